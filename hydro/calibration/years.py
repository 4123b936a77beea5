"""Water years."""

import re
from typing import TypeVar

import numpy as np
import pandas as pd

from hydro.basin import Basin
from hydro.core.hours import HOUR
from hydro.errors import SnowlevelError

#: The first and last water year, each named by the calendar year in which it ends on 30 September.
Years = tuple[int, int]
Daily = TypeVar("Daily", pd.Series, pd.DataFrame)


def parse_years(text: str, name: str = "years") -> Years:
    """Read water years.

    >>> parse_years("1981:1995"), parse_years("1997")
    ((1981, 1995), (1997, 1997))
    """
    if not (match := re.fullmatch(r"\s*(\d{4})\s*(?:[-–:]\s*(\d{4})\s*)?", text)):
        raise SnowlevelError(f"{name} {text!r} is not water years", remedy="Write them like 1981:1995.")
    return int(match[1]), int(match[2] or match[1])


def overlap(one: Years, other: Years) -> bool:
    """Tell whether two periods share a year."""
    return one[0] <= other[1] and other[0] <= one[1]


def say(period: Years) -> str:
    """Write water years for a sentence."""
    return f"{period[0]}-{period[1]}" if period[0] != period[1] else str(period[0])


def water_years(dates: pd.Index) -> np.ndarray:
    """Name the water year of each date."""
    days = pd.DatetimeIndex(dates)
    return np.asarray(days.year + (days.month >= 10))


def within(days: Daily, period: Years) -> Daily:
    """Keep the days of some water years."""
    year = water_years(days.index)
    return days[(year >= period[0]) & (year <= period[1])]


def year_start(year: int, basin: Basin) -> pd.Timestamp:
    """Give the moment at which a water year begins in a basin."""
    return pd.Timestamp(year - 1, 10, 1, tz="UTC") - basin.utc_offset_h * HOUR
