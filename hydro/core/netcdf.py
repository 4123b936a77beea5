"""Opening netCDF from bytes, with the package's own errors."""

import re
import struct
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from hydro.errors import SnowlevelError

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
