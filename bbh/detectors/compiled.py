"""How the detectors' loops are compiled, and two statistics whose NumPy forms take seconds to compile."""

import logging
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np

# numba renews a cached function when its own file changes, but not when one that it calls into does.
_CALLED_INTO = ("compiled.py", "outcomes.py", "tracked/echo.py")
_VERSION = zlib.crc32(b"".join(Path(__file__).parent.joinpath(name).read_bytes() for name in _CALLED_INTO))


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function when it is first called, caching the code wherever a folder can be written."""
    function.__qualname__ += f"_{_VERSION:x}"
    try:
        return numba.njit(cache=True, error_model="numpy", nogil=True)(function)
    except RuntimeError:
        return numba.njit(error_model="numpy", nogil=True)(function)


def announce(compiled: Any) -> None:
    """Log that a kernel is about to be compiled, unless it is ready or cached."""
    pattern = f"*.{compiled.py_func.__qualname__}-*.nbi"
    if not compiled.signatures and not any(Path(compiled.stats.cache_path or "").glob(pattern)):
        logging.getLogger("bbh").info("Compiling the detector. This takes some seconds, the first time only.")


@kernel
def mean(values: np.ndarray, first: int, last: int) -> float:
    """Average from one position to another, both included."""
    total = 0.0
    for at in range(first, last + 1):
        total += values[at]
    return total / (last + 1 - first)


@kernel
def median(values: np.ndarray, first: int, last: int) -> float:
    """Give the median from one position to another, taken from at most 32 evenly spread values."""
    stride = (last - first) // 32 + 1
    count = (last - first) // stride + 1
    lower, upper = np.inf, np.inf
    for at in range(first, last + 1, stride):
        rank = 0
        for other in range(first, last + 1, stride):
            rank += values[other] <= values[at]
        if 2 * rank >= count:
            lower = min(lower, values[at])
        if 2 * rank > count:
            upper = min(upper, values[at])
    return (lower + upper) / 2
