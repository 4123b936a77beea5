"""Checks on the arrays and steps that callers hand to the models."""

import numpy as np
from numpy.typing import ArrayLike

from hydro.errors import SnowlevelError

STEPS_HOURS = (1, 2, 3, 4, 6, 8, 12, 24)
#: Several times the heaviest fall ever measured in a day. [mm]
MAX_WATER_MM = 10_000.0
TEMP_RANGE_C = (-100.0, 80.0)
MAX_FLOW_M3S = 1e6


def step(step_hours: float) -> int:
    """Refuse a step that does not divide the day."""
    if step_hours not in STEPS_HOURS:
        choices = ", ".join(map(str, STEPS_HOURS))
        raise SnowlevelError(f"the models cannot take a step of {step_hours:g} h", remedy=f"Use {choices} h.")
    return int(step_hours)


def series(values: ArrayLike, name: str, low: float, high: float, length: int | None = None) -> np.ndarray:
    """Give one float per step, refusing any that is missing or out of range. One number fills ``length``."""
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise SnowlevelError(f"{name} must hold numbers") from None
    if array.ndim == 0 and length is not None:
        array = np.full(length, array)
    if array.ndim != 1 or length not in (None, array.size):
        raise SnowlevelError(f"{name} has shape {array.shape}, where it needs one value for each step")
    if array.size and not low <= array.min() <= array.max() <= high:
        index = np.argmin((array >= low) & (array <= high))
        remedy = f"It must be a number from {low:g} to {high:g}."
        raise SnowlevelError(f"{name}[{index}] is {array[index]:g}", remedy=remedy)
    return np.ascontiguousarray(array)
