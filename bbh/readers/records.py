"""What the readers share."""

from datetime import timedelta
from typing import Literal

import numpy as np

from hydro.core import times
from hydro.errors import SnowlevelError

#: The direction in which a file's velocities are positive.
Positive = Literal["down", "up"]
#: Added to a time that marks a dwell's start, so that one begun on the hour counts in the hour it begins.
JUST_AFTER = timedelta(milliseconds=1)
#: No gate is farther than this. [m]
FARTHEST_M = 100_000
#: The years in which a radar's record can lie.
RADAR_YEARS = range(1970, 2100)


def full_year(year: int) -> int:
    """Give a radar record's year in full, raising ValueError if it cannot be one.

    >>> full_year(98), full_year(24), full_year(64), full_year(2024)
    (1998, 2024, 2064, 2024)
    """
    if 0 <= year < 100:
        return times.full_year(year, not_before=RADAR_YEARS[0])
    if year not in RADAR_YEARS:
        raise ValueError(year)
    return year


def numbers(lines: list[str], rows: int, columns: int) -> np.ndarray:
    """Read a block of blank-separated numbers, raising ValueError unless it has just this shape."""
    if not rows or len(lines) != rows or not lines[0].strip():
        raise ValueError(rows)
    block = np.loadtxt(lines, comments=None, ndmin=2)
    if block.shape != (rows, columns):
        raise ValueError(block.shape)
    return block


def unmarked(values: np.ndarray) -> np.ndarray:
    """Turn marks such as 999999 and -9999 into NaN. No moment comes near them."""
    return np.where(np.abs(values) < 999, values, np.nan)


def none_whole(kind: str) -> SnowlevelError:
    """Make the error for a file in which every record is damaged."""
    remedy = "It is damaged, or still being written."
    return SnowlevelError(f"this {kind} file holds no whole record", remedy=remedy)


def no_site_elevation(file: object = None) -> SnowlevelError:
    """Make the error for profiles that cannot be placed above sea level."""
    problem = "the radar's elevation above sea level is not given"
    remedy = "Give `site_elevation_m`, such as `site_elevation_m=640`."
    return SnowlevelError(problem, file=file, remedy=remedy, option="site_elevation")
