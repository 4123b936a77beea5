"""NumPy's and pandas' values as Python's own, without importing either."""

from typing import Any


def native(value: Any) -> Any:
    """Give an array, Series or range as a list, and a NumPy number or time as Python's. Leave all else.

    >>> import numpy as np
    >>> native(np.arange(2)), native(np.float32(0.5)), str(native(np.datetime64("2026-02-14T12", "ns")))
    ([0, 1], 0.5, '2026-02-14 12:00:00')
    """
    if isinstance(value, range):
        return list(value)
    if not hasattr(value, "tolist"):
        return value
    if str(getattr(value, "dtype", "")) == "datetime64[ns]":  # which would become a count
        value = value.astype("datetime64[us]")
    return value.tolist()
