"""A record and a plan, as the errors that the search makes small."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from hydro.basin import Basin, Corrections
from hydro.calibration import space
from hydro.calibration.objectives import OBJECTIVES
from hydro.calibration.plan import Plan
from hydro.calibration.record import Record, refilled, water_years
from hydro.core.units import format_both
from hydro.errors import SnowlevelError

#: A parameter within this share of its range from an end counts as on it.
ON_BOUND = 0.01


@dataclass(frozen=True, eq=False)
class Problem:
    """All that a worker needs to try a point. Its record holds no flow of the checking years.

    ``start`` has the starting or held value of every parameter.
    """

    record: Record
    plan: Plan
    start: dict[str, float]
    free: space.Space

    def __post_init__(self) -> None:
        """Refuse a river that carries more than falls on it: no fit can mend that, but one could hide it."""
        flow, forcing = self.record.observed_m3s, self.record.forcing
        factor = self.free.bounds.get("precip_factor", (0, self.start["precip_factor"]))[1]
        most = self.record.basin.flow_m3s(forcing.precip_mm.mean() * factor, forcing.grid_hours)
        most += 0 if forcing.upstream_m3s is None else forcing.upstream_m3s.sum(axis=0).mean()
        if self.years > 0.99 and flow.mean() > most:
            raise SnowlevelError(
                f"the observed flow averages {format_both(flow.mean(), 'flow')}, but precipitation × "
                f"{factor:g} supplies only {format_both(most, 'flow')}",
                remedy="Check the units and the basin's area, give any inflow with `upstream`, "
                "or allow for a dry gauge with `free={'precip_factor': (1, 2)}`.",
            )

    @property
    def years(self) -> float:
        """How much observed flow there is to fit."""
        return len(self.record.observed_m3s) / 365.25

    @cached_property
    def _year_starts(self) -> np.ndarray:
        return np.flatnonzero(np.diff(water_years(self.record.observed_m3s.index), prepend=0))

    def _variant(self, values: dict[str, float]) -> tuple[Basin, Corrections]:
        old = self.record.basin
        basin, corrections = space.with_values(old, self.start | values)
        basin = basin.replace(soil={name: refilled(s, old.sacsma, basin.sacsma) for name, s in old.soil})
        return space.peaking_on_time(basin) if "shape" in self.free.bounds else basin, corrections

    def __call__(self, point: np.ndarray) -> np.ndarray:
        """Give the objective's errors, and then each parameter's drift from its start."""
        gauged = self.record.observed_m3s.to_numpy()
        simulated = self.record.simulated_m3s(*self._variant(self.free.values(point)))
        drift = (point - self.free.point(self.start)) * np.sqrt(self.plan.pull / self.years)
        return np.append(OBJECTIVES[self.plan.objective](simulated, gauged, self._year_starts), drift)

    def settled(self, point: np.ndarray) -> tuple[Basin, Corrections]:
        """Give the basin and the data's corrections at a point, in numbers fit to print."""
        basin, corrections = self._variant(self.free.values(point))
        exact = space.values_of(basin, corrections)
        rounded = {name: space.rounded(exact[name]) for name in self.free.bounds}
        basin, corrections = space.with_values(basin, exact | rounded)
        soil = {name: {store: round(mm, 1) for store, mm in stores} for name, stores in basin.soil}
        return basin.replace(soil=soil), corrections

    def table(self, point: np.ndarray) -> pd.DataFrame:
        """Give each parameter's start, value at a point, bounds, and what decided it."""
        values, searched = space.values_of(*self.settled(point)), self.free.values(point)
        status = dict.fromkeys(values, "held")
        for name, share in zip(searched, point, strict=True):
            status[name] = "fitted"
            if not ON_BOUND <= share <= 1 - ON_BOUND:
                status[name] = "lower bound" if share < ON_BOUND else "upper bound"
        if "shape" in searched and not np.isclose(values["shape"], searched["shape"], rtol=0.002):
            status["shape"] = "response time"
        rows = [
            (name, self.start[name], value, *self.free.bounds.get(name, (np.nan, np.nan)), status[name])
            for name, value in values.items()
        ]
        return pd.DataFrame(rows, columns=["parameter", "start", "value", "low", "high", "status"])
