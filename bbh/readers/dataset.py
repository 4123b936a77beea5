"""Reading a netCDF variable whole, within limits."""

import math
from typing import Any

import numpy as np

from hydro.core.netcdf import opened, recognises
from hydro.errors import LimitError

__all__ = ["MAX_VALUES", "opened", "recognises", "values"]

#: Most values in one variable: a day of 2 s profiles with 900 gates.
MAX_VALUES = 40_000_000
_SLAB = 2_000_000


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
