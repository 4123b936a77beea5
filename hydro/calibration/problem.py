"""Some records and a plan, as the errors that the search makes small."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydro.basin import Basin, Corrections
from hydro.calibration import objectives, space
from hydro.calibration.plan import Plan
from hydro.calibration.record import Record
from hydro.core.units import format_both
from hydro.errors import SnowlevelError

#: A parameter within this share of its range from an end counts as on it.
ON_BOUND = 0.01


@dataclass(frozen=True, eq=False)
class Problem:
    """All that a worker needs to try a point. Its records hold no flow of the checking years.

    ``records`` are by the names of their corrections. ``start`` has the starting or held value of every
    parameter of ``basin`` and of those.
    """

    basin: Basin
    records: dict[str, Record]
    plan: Plan
    start: dict[str, float]
    free: space.Space

    def __post_init__(self) -> None:
        """Refuse a river that carries more than falls on it: no fit can mend that, but one could hide it."""
        for place, (name, record) in enumerate(self.records.items()):
            flow, forcing, key = record.observed_m3s, record.forcing, f"{name}.precip_factor"
            key = key if place else "precip_factor"
            factor = self.free.bounds.get(key, (0, self.start[key]))[1]
            most = self.basin.flow_m3s(forcing.precip_mm.mean() * factor, forcing.grid_hours)
            most += 0 if forcing.upstream_m3s is None else forcing.upstream_m3s.sum(axis=0).mean()
            if record.years > 0.99 and flow.mean() > most:
                raise SnowlevelError(
                    f"the observed flow averages {format_both(flow.mean(), 'flow')}, but precipitation × "
                    f"{factor:g} supplies only {format_both(most, 'flow')}",
                    remedy="Check the units and the basin's area, give any inflow with `upstream`, "
                    f"or allow for a dry gauge with `free={{'{key}': (1, 2)}}`.",
                )

    @property
    def record(self) -> Record:
        """The first record."""
        return next(iter(self.records.values()))

    @property
    def years(self) -> float:
        """How much observed flow there is to fit."""
        return sum(record.years for record in self.records.values())

    def _with(self, basin: Basin, values: dict[str, float]) -> tuple[Basin, dict[str, Corrections]]:
        basin, first = space.with_values(basin, values)
        return basin, {next(iter(self.records)): first} | space.others_of(values)

    def _values(self, basin: Basin, corrections: dict[str, Corrections]) -> dict[str, float]:
        (_, first), *others = corrections.items()
        return space.values_of(basin, first, dict(others))

    def _variant(self, values: dict[str, float]) -> tuple[Basin, dict[str, Corrections]]:
        old = self.basin
        basin, corrections = self._with(old, self.start | values)
        basin = basin.replace(soil={name: s.refilled(old.sacsma, basin.sacsma) for name, s in old.soil})
        return space.peaking_on_time(basin) if "shape" in self.free.bounds else basin, corrections

    def __call__(self, point: np.ndarray) -> np.ndarray:
        """Give each record's errors, weighted by its length, and then the parameters' drift."""
        basin, corrections = self._variant(self.free.values(point))
        errors = [
            objectives.of_record(self.plan.objective, record, record.flow_m3s(basin, corrections[name]))
            * np.sqrt(record.years / self.years)
            for name, record in self.records.items()
        ]
        drift = (point - self.free.point(self.start)) * np.sqrt(self.plan.pull / self.years)
        return np.concatenate([*errors, drift])

    def settled(self, point: np.ndarray) -> tuple[Basin, dict[str, Corrections]]:
        """Give the basin and each record's corrections at a point, in numbers fit to print."""
        basin, corrections = self._variant(self.free.values(point))
        exact = self._values(basin, corrections)
        rounded = {name: space.rounded(exact[name]) for name in self.free.bounds}
        basin, corrections = self._with(basin, exact | rounded)
        soil = {name: {store: round(mm, 1) for store, mm in stores} for name, stores in basin.soil}
        return basin.replace(soil=soil), corrections

    def table(self, point: np.ndarray) -> pd.DataFrame:
        """Give each parameter's start, value at a point, bounds, and what decided it."""
        values, searched = self._values(*self.settled(point)), self.free.values(point)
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
