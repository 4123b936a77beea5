"""Opening netCDF from bytes, within limits, with the package's own errors."""

import math
import re
import struct
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from hydro.errors import LimitError, SnowlevelError

#: Most values in one variable: a day of 2 s profiles with 900 gates.
MAX_VALUES = 40_000_000
_SLAB = 2_000_000
_LOCK = threading.RLock()  # the netCDF library is not thread-safe


def recognises(data: bytes) -> bool:
    """Tell whether bytes are netCDF, classic or HDF5."""
    return data.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF\r\n\x1a\n"))


@contextmanager
def opened(data: bytes) -> Iterator[Any]:
    """Open a dataset. What the library raises for a damaged one, also while reading, becomes our error."""
    import netCDF4

    with _LOCK, warnings.catch_warnings(action="ignore"):
        try:
            _check_heaps(data)
            with netCDF4.Dataset("in-memory", memory=data) as dataset:
                yield dataset
        except SnowlevelError:
            raise
        except (OSError, RuntimeError, ValueError, TypeError, LookupError, AttributeError) as error:
            reason = getattr(error, "strerror", None) or error
            raise SnowlevelError(f"the netCDF file is damaged or cut short ({reason})") from error


def _check_heaps(data: bytes) -> None:
    """Walk HDF5's global heaps, since the library loops for ever on an object whose size is wrong."""
    for heap in re.finditer(b"GCOL\x01\x00\x00\x00(.{8})", data, re.DOTALL):
        at, end = heap.end(), heap.start() + int.from_bytes(heap[1], "little")
        while at + 16 <= min(end, len(data)):
            index, size = struct.unpack_from("<H6xQ", data, at)
            at += 16 + -(-size // 8) * 8 if index else size  # object 0 is the free space
            if at > end or not (index or size):
                raise ValueError("a broken heap")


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
