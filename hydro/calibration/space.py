"""The parameters that a fit may move, their bounds, and where each lives in a basin."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hydro.basin import Basin, Corrections
from hydro.routing import UnitHydrograph

Bounds = Mapping[str, tuple[float, float]]

#: For the two models, the span of Anderson's (2002) guidance as the Northwest River Forecast Center tabulates
#: it and of that centre's own search limits. Those from ``scale_h`` on are this project's.
BOUNDS: Bounds = {
    "uztwm": (25, 175),
    "uzfwm": (10, 125),
    "uzk": (0.11, 0.6),
    "pctim": (0, 0.05),
    "adimp": (0, 0.2),
    "riva": (0, 0.2),
    "zperc": (1, 300),
    "rexp": (1.09, 4.5),
    "lztwm": (10, 300),
    "lzfsm": (15, 300),
    "lzfpm": (40, 635),
    "lzsk": (0.015, 0.25),
    "lzpk": (0.001, 0.03),
    "pfree": (0, 0.6),
    "scf": (0.7, 1.6),
    "mfmax": (0.5, 2.2),
    "mfmin": (0.1, 0.6),
    "uadj": (0.05, 0.2),
    "si": (1, 9999),
    "nmf": (0.05, 0.3),
    "tipm": (0.05, 0.2),
    "pxtemp": (0.5, 2),
    "plwhc": (0.02, 0.3),
    "daygm": (0, 0.3),
    "shape": (1.01, 3.3),
    "scale_h": (2, 24),
    "pet_factor": (0.6, 1.4),
    "precip_gradient_per_km": (0, 1),
    "precip_factor": (0.8, 1.25),
    "temp_bias_c": (-4, 3),
}
#: Held unless freed. Flow says little about most, and ``scf`` would carry a gauge's catch into every storm.
HELD = ("pctim", "riva", "scf", "nmf", "tipm", "pxtemp", "plwhc", "daygm")
GROUPS = ("sacsma", "snow17", "unit_hydrograph", "climate")
#: Searched by their logarithms, since they act by ratio over a wide range.
_BY_RATIO = frozenset({"uzfwm", "uzk", "zperc", "lzfsm", "lzfpm", "lzsk", "lzpk", "si", "scale_h"})
#: How far inside its limits a shape is kept, so that rounding cannot move the peak to another ordinate.
_SHAPE_MARGIN = 0.01


@dataclass(frozen=True)
class Space:
    """Some parameters, each laid from 0 at its lower bound to 1 at its upper."""

    bounds: Bounds

    def _by_ratio(self, name: str) -> bool:
        return name in _BY_RATIO and self.bounds[name][0] > 0

    def values(self, point: np.ndarray) -> dict[str, float]:
        """Give the parameters at a point."""
        return {
            name: float(low * (high / low) ** share if self._by_ratio(name) else low + share * (high - low))
            for (name, (low, high)), share in zip(self.bounds.items(), point, strict=True)
        }

    def point(self, values: Mapping[str, float]) -> np.ndarray:
        """Give the point nearest to some parameters."""
        shares = []
        for name, ends in self.bounds.items():
            places = np.array([ends[0], np.clip(values[name], *ends), ends[1]])
            low, value, high = np.log(places) if self._by_ratio(name) else places
            shares.append((value - low) / (high - low))
        return np.array(shares)


def group(name: str) -> str:
    """Name the table of a basin file that holds a parameter."""
    for table in GROUPS:
        if name in Basin.model_fields[table].annotation.model_fields:  # type: ignore[union-attr]
            return table
    return "corrections"


def values_of(
    basin: Basin, corrections: Corrections, others: Mapping[str, Corrections] | None = None
) -> dict[str, float]:
    """Give every parameter of `BOUNDS` that the basin has. A tabulated unit hydrograph has none."""
    tables = {**dict(basin), "corrections": corrections}
    found = {name: getattr(tables[group(name)], name) for name in BOUNDS}
    found |= {f"{data}.{name}": value for data, own in (others or {}).items() for name, value in own}
    return {name: value for name, value in found.items() if value is not None}


def others_of(values: Mapping[str, float]) -> dict[str, Corrections]:
    """Give the corrections of each further record among some parameters."""
    tables: dict[str, dict[str, float]] = {}
    for data, _, name in (key.rpartition(".") for key in values if "." in key):
        tables.setdefault(data, {})[name] = values[f"{data}.{name}"]
    return {data: Corrections(**table) for data, table in tables.items()}


def shape_limits(scale_h: float, response_time_h: float) -> tuple[float, float]:
    """Give the gamma shapes between which the largest 6 h ordinate is that of the response time."""
    from scipy.optimize import brentq
    from scipy.special import gammainc

    def tie(ordinate: int) -> float:
        edges = 6 * np.arange(ordinate - 1, ordinate + 2) / scale_h
        by_mode = 1 + edges  # the ordinates can only be equal while the curve's mode lies within the two
        return brentq(lambda shape: np.diff(gammainc(shape, edges), 2)[0], by_mode[0], by_mode[-1])

    peak = max(1, round(response_time_h / 6))
    return tie(peak - 1) + _SHAPE_MARGIN if peak > 1 else 0.0, tie(peak) - _SHAPE_MARGIN


def with_values(basin: Basin, values: Mapping[str, float]) -> tuple[Basin, Corrections]:
    """Put parameters into a basin, and apart from it those that belong to the first record."""
    tables: dict[str, dict[str, float]] = {}
    for name, value in values.items():
        if "." not in name:
            tables.setdefault(group(name), {})[name] = value
    corrections = Corrections(**tables.pop("corrections", {}))
    changes = {table: getattr(basin, table).replace(**changed) for table, changed in tables.items()}
    return basin.replace(**changes), corrections


def peaking_on_time(basin: Basin) -> Basin:
    """Move the gamma curve's shape as little as brings its 6 h peak to the basin's response time."""
    curve = basin.unit_hydrograph
    if not (basin.response_time_h and curve.shape and curve.scale_h):
        return basin
    shape = float(np.clip(curve.shape, *shape_limits(curve.scale_h, basin.response_time_h)))
    return basin.replace(unit_hydrograph=UnitHydrograph(shape=shape, scale_h=curve.scale_h))


def rounded(value: float) -> float:
    """Keep four digits, which is more than any record can tell, and no dust beside zero.

    >>> rounded(0.00123456), rounded(6.1e-9)
    (0.001235, 0.0)
    """
    return round(float(f"{value:.4g}"), 6)
