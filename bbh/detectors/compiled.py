"""How the detectors' loops are compiled, and statistics whose NumPy forms take seconds to compile."""

import logging
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np

# numba renews a cached function when its own file changes, but not when one that it calls into does.
_CALLED_INTO = ("compiled.py", "outcomes.py", "tracked/echo.py", "tracked/layer.py", "tracked/heavy.py")
_VERSION = zlib.crc32(b"".join(Path(__file__).parent.joinpath(name).read_bytes() for name in _CALLED_INTO))


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function when it is first called, caching the code wherever a folder can be written.

    A kernel cannot make an array. Without numba's runtime it does not count references to those that it is
    given, which would take longer than most kernels' own work.
    """
    options: dict[str, Any] = {"error_model": "numpy", "nogil": True, "_nrt": False}
    function.__qualname__ += f"_{_VERSION:x}"
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        return numba.njit(**options)(function)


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
def _stride(first: int, last: int) -> int:
    """Give the step that takes at most 32 values from one position to another."""
    return (last - first) // 32 + 1


@kernel
def median(values: np.ndarray, first: int, last: int) -> float:
    """Give the median from one position to another, taken from at most 32 evenly spread values."""
    stride = _stride(first, last)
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


@kernel
def near_median(values: np.ndarray, first: int, last: int, value: float, distance: float) -> bool:
    """Tell whether a value is within a distance of that median. It is if most values are."""
    near = count = 0
    for at in range(first, last + 1, _stride(first, last)):
        near += abs(values[at] - value) <= distance
        count += 1
    return 2 * near > count or abs(value - median(values, first, last)) <= distance
