"""Parameters, states and series as the records that kernels read by name, with a lane for each zone."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False)
class Layout:
    """The fields of a record.

    Attributes
    ----------
    names : str
        Of the floats that come from a model's attributes.
    arrays : dict
        The same for arrays of floats, with their lengths.
    working : str
        Of floats that only the kernel fills.
    """

    names: str
    arrays: dict[str, int] = field(default_factory=dict)
    working: str = ""

    @property
    def given(self) -> list[str]:
        """The fields that a model has."""
        return [*self.names.split(), *self.arrays]

    def zeros(self, count: int, lanes: int) -> np.ndarray:
        """Make so many empty records."""
        return np.zeros(count, _dtype(self, lanes))

    def filled(self, lanes: int, **values: Any) -> np.ndarray:
        """Lay out a value for each zone, in as many records as it takes. Spare lanes repeat the last zone."""
        zones = len(next(iter(values.values())))
        zone_of_lane = np.arange(zones + -zones % lanes).clip(max=zones - 1).reshape(-1, lanes)
        records = self.zeros(len(zone_of_lane), lanes)
        for name, of_zones in values.items():
            records[name] = np.asarray(of_zones, dtype=float)[zone_of_lane].swapaxes(1, -1)
        return records

    def pack(self, models: Sequence[Any], lanes: int) -> np.ndarray:
        """Lay out the attributes of a model for each zone."""
        return self.filled(lanes, **{name: [getattr(one, name) for one in models] for name in self.given})

    def unpack(self, records: np.ndarray, zones: int) -> list[dict[str, Any]]:
        """Give each zone's fields as plain floats and lists."""
        columns = [by_zone(records, name)[:zones].tolist() for name in self.given]
        return [dict(zip(self.given, values, strict=True)) for values in zip(*columns, strict=True)]


@cache
def _dtype(layout: Layout, lanes: int) -> np.dtype:
    floats = [(name, "f8", (lanes,)) for name in (*layout.names.split(), *layout.working.split())]
    return np.dtype(floats + [(name, "f8", (rows, lanes)) for name, rows in layout.arrays.items()])


def by_zone(records: np.ndarray, name: str) -> np.ndarray:
    """Give one field of all the lanes of some records."""
    values = records[name].swapaxes(1, -1)
    return values.reshape(-1, *values.shape[2:])


_SERIES = Layout("value")


def series(values: np.ndarray) -> np.ndarray:
    """View an array (rows, lanes) as records whose one field is ``value``."""
    return np.ascontiguousarray(values).view(_dtype(_SERIES, values.shape[1]))[:, 0]
