"""How the detectors' loops are compiled, and two statistics whose NumPy forms take seconds to compile."""

import numpy as np
from numba import njit

kernel = njit(cache=True, error_model="numpy", no_cfunc_wrapper=True)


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
