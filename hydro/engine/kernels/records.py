"""Parameters and states as the NumPy records that kernels read by name."""

from collections.abc import Sequence
from typing import Any

import numpy as np


def layout(names: str, **arrays: int) -> np.dtype:
    """Describe a record of named floats, and of arrays of floats with the given lengths."""
    return np.dtype([(name, "f8") for name in names.split()] + [(n, "f8", (k,)) for n, k in arrays.items()])


def pack(models: Sequence[Any], dtype: np.dtype) -> np.ndarray:
    """Copy the attributes that ``dtype`` names into one record per model."""
    return np.array([tuple(getattr(model, name) for name in dtype.names or ()) for model in models], dtype)


def unpack(record: np.void) -> dict[str, Any]:
    """Give a record's fields as plain floats and lists."""
    return {name: record[name].tolist() for name in record.dtype.names or ()}
