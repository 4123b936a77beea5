"""Time-series files, read and written."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hydro.core.files import Upload
    from hydro.io.dataset import Dataset
    from hydro.io.formats import read
    from hydro.io.series import LevelForecasts, TimeSeries
    from hydro.tables.options import ReadOptions

__all__ = ["Dataset", "LevelForecasts", "ReadOptions", "TimeSeries", "Upload", "read"]

# Imported on first use, so that opening a settings file does not load pandas.
_HOMES = {
    "read": "io.formats",
    "Dataset": "io.dataset",
    "ReadOptions": "tables.options",
    "Upload": "core.files",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"hydro.{_HOMES.get(name, 'io.series')}"), name)
