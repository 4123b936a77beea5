"""What the readers share."""

from datetime import timedelta
from typing import Literal

import numpy as np

from hydro.core import times
from hydro.core.notes import Note, remark
from hydro.errors import SnowlevelError

#: The direction in which a file's velocities are positive.
Positive = Literal["down", "up"]
#: Added to a time that marks a dwell's start, so that one begun on the hour counts in the hour it begins.
JUST_AFTER = timedelta(milliseconds=1)
#: No gate is farther than this. [m]
FARTHEST_M = 100_000
#: The years in which a radar's record can lie.
RADAR_YEARS = range(1970, 2100)
#: No profiler has half its velocities faster. [m/s]
_FASTEST_USUAL_MS = 30.0
_YEAR_MS = 365 * 86_400_000
#: The years at whose start a clock that has lost its time begins.
_CLOCK_YEARS = (1970, 1980, 1990, 2000, 2001, 2010)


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


def check_speeds(speeds_ms: np.ndarray) -> None:
    """Refuse cm/s under a label of m/s, which would read as no band."""
    usual_ms = np.median(np.abs(speeds_ms)) if speeds_ms.size else 0
    if usual_ms > _FASTEST_USUAL_MS:
        raise SnowlevelError(
            f"a usual velocity of {usual_ms:g} m/s cannot be right", remedy="Give it in m/s."
        )


def unset_clock(time_ms: np.ndarray) -> np.ndarray:
    """Mark the records stamped before the radar's clock was set, or by a slip of it.

    They lie over a year from all others, and are either alone or begin on a day at which clocks start.

    >>> unset_clock(np.array([946_684_800_000, *range(1_707_000_000_000, 1_707_000_000_003)])).tolist()
    [True, False, False, False]
    """
    unset = np.zeros(len(time_ms), bool)
    if not len(time_ms) or np.ptp(time_ms) <= _YEAR_MS:
        return unset
    times = np.unique(time_ms)
    groups = np.split(times, np.flatnonzero(np.diff(times) > _YEAR_MS) + 1)
    for group in groups:
        day = group[0].astype("datetime64[ms]").astype("datetime64[D]").item()
        restarted = day.year in _CLOCK_YEARS and (day.month, day.day) == (1, 1) and group is not groups[-1]
        restarted = restarted and group[-1] - group[0] < _YEAR_MS / 12
        if restarted or (len(group) == 1 and max(map(len, groups)) > 2):
            unset |= (time_ms >= group[0]) & (time_ms <= group[-1])
    return unset


def unset_clock_notes(time_ms: np.ndarray) -> list[Note]:
    """Count the records that `unset_clock` has marked, given their times."""
    if not len(time_ms):
        return []
    day = time_ms.min().astype("datetime64[ms]").astype("datetime64[D]")
    text = f"Records left out, as from a clock that was not set (it read {day}): {len(time_ms):,}."
    return [remark("unset-clock", text)]


def none_whole(kind: str) -> SnowlevelError:
    """Make the error for a file in which every record is damaged."""
    remedy = "It is damaged, or still being written."
    return SnowlevelError(f"this {kind} file holds no whole record", remedy=remedy)


def no_site_elevation(file: object = None) -> SnowlevelError:
    """Make the error for profiles that cannot be placed above sea level."""
    problem = "the radar's elevation above sea level is not given, or the file has two that disagree"
    remedy = "Give `site_elevation_m`, such as `site_elevation_m=640`."
    return SnowlevelError(problem, file=file, remedy=remedy, option="site_elevation")
