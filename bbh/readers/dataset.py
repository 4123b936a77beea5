"""Reading a netCDF variable whole, within limits, with its labels and units."""

import math
import re
from typing import Any

import numpy as np
import pandas as pd

from hydro.core import units
from hydro.core.netcdf import opened, recognises
from hydro.errors import LimitError, SnowlevelError

__all__ = ["MAX_VALUES", "attribute", "labels", "metres", "opened", "recognises", "times_ms", "values"]

#: Most values in one variable: a day of 2 s profiles with 900 gates.
MAX_VALUES = 40_000_000
_SLAB = 2_000_000
_YEAR_2100_S = 4_102_444_800
_SHORT_ZONE = re.compile(r"(:\d\d(?:\.\d+)?) +([-+]?)(\d):(\d\d)$")
_SINCE = re.compile(r"(\w+) since (?!0?1[./]0?1[./]\d{4})(.+)", re.IGNORECASE)
#: As Metek and RPG describe their clocks.
_SECONDS_SINCE_YEAR = re.compile(
    r"seconds since (?:0?1[./]0?1[./](\d{4})|(\d{4})-0?1-0?1\b)(?![ t][0:]*[1-9])"
)
_LABELS = ("standard_name", "standard name", "long_name", "description", "units")


def values(variable: Any, kind: type = np.float64) -> np.ndarray:
    """Read a variable unpacked, with NaN for missing, unless it declares more values than the limit."""
    chunks = variable.chunking()
    size = max(math.prod(variable.shape), math.prod(chunks) if isinstance(chunks, list) else 0)
    if max(size, *variable.shape, 0) > MAX_VALUES:
        raise LimitError(
            f"variable {variable.name!r} declares {max(size, *variable.shape):,} values, "
            f"over the limit of {MAX_VALUES:,}",
            remedy="Split the file by time; a folder of any length can be read.",
        )
    if not variable.shape:
        return np.ma.filled(np.ma.asarray(variable[...], dtype=kind), np.nan)
    result: np.ndarray = np.empty(variable.shape, kind)
    rows = max(_SLAB // max(math.prod(variable.shape[1:]), 1), 1)
    for start in range(0, len(result), rows):
        result[start : start + rows] = np.ma.filled(variable[start : start + rows].astype(kind), np.nan)
    return result


def attribute(owner: Any, name: str) -> str:
    """Give an attribute of a variable or a file as text; empty if there is none."""
    return str(owner.getncattr(name)) if name in owner.ncattrs() else ""


def labels(variable: Any) -> str:
    """Give all that a variable says of itself, in lower case."""
    return " ".join(attribute(variable, name) for name in _LABELS).lower()


def metres(label: str) -> float | None:
    """Give the metres in the unit that a label begins with, or None if that is no length.

    >>> metres("km a.s.l."), metres("mMSL"), metres(""), metres("degree")
    (1000.0, 1.0, 1.0, None)
    """
    word = re.sub(r"^gp|[\s_(,].*|(a?msl|a\.?[sg]\.?l\.?)$", "", label.strip().lower())
    unit = units.find(word or "m", "height")
    return None if unit is None else float(units.to_si(1.0, "height", unit))


def times_ms(clock: Any) -> np.ndarray:
    """Read milliseconds since 1970, with NaN for a time that cannot be right."""
    import netCDF4

    unit, counts = attribute(clock, "units"), values(clock)
    if stated := _SINCE.search(unit):
        unit = f"{stated[1].lower()} since {stated[2]}"
    elif stated := _SECONDS_SINCE_YEAR.search(labels(clock)):
        unit = f"seconds since {stated[1] or stated[2]}-01-01"
    else:
        if not (counts > 6e8).any():
            raise SnowlevelError(f"the time's units, {unit!r}, do not say since when it counts")
        unit = "seconds since 1970-01-01"
    # ARM writes its zone as "0:00", and the library ignores a zone without a sign and two-digit hours.
    unit = _SHORT_ZONE.sub(lambda m: f"{m[1]} {m[2] or '+'}0{m[3]}:{m[4]}", unit)
    try:
        dates: Any = netCDF4.num2date(
            [0, 1], unit, only_use_cftime_datetimes=False, only_use_python_datetimes=True
        )
    except (ValueError, TypeError, OverflowError):
        raise SnowlevelError(f"the time's units, {unit!r}, are not understood") from None
    seconds = pd.Timestamp(dates[0].isoformat()).timestamp() + counts * (dates[1] - dates[0]).total_seconds()
    return np.where((seconds > 0) & (seconds < _YEAR_2100_S), np.round(1000 * seconds), np.nan)
