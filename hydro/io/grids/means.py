"""Each field as one number for the place: its mean, or for a level on the model's ground a bound."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from hydro.core.units import format_both
from hydro.io.draft import Draft
from hydro.io.grids.fields import HIGHEST, LEVEL_KINDS, TEMPERATURES, Field, quantity_of
from hydro.io.grids.footprint import Footprint, Target
from hydro.io.quantities import QUANTITIES

#: A field needs values over this share of the place. The rest may be sea, or beyond a mask's edge.
COVERED = 0.98
#: A level this near the ground is on it, since both are packed to a few metres. [m]
ON_GROUND_M = 5.0
_COLUMNS = [
    "kind",
    "location",
    "start",
    "end",
    "issued",
    "member",
    "value",
    "bound",
    "accumulated",
    "analysis",
]


def _mean(values: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Average each row over the cells that have a value; NaN if none has."""
    counted = np.isfinite(values) @ shares
    return np.nan_to_num(values) @ shares / np.where(counted > 0, counted, np.nan)


def level_m(levels_m: np.ndarray, ground_m: np.ndarray, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give each row's mean level, and its upper bound where every cell's level is on or under the ground.

    A cell whose level is only known to be under its ground takes the mean of the cells that have one, or its
    ground if that is lower. So high ground does not lift the level.

    >>> levels, ground = np.array([[1500.0, 2000.0], [400.0, 400.0]]), np.array([500.0, 2000.0])
    >>> level_m(levels, ground, np.array([0.5, 0.5]))
    (array([1500.,   nan]), array([ nan, 500.]))
    """
    grounded = levels_m <= ground_m + ON_GROUND_M
    free_m = _mean(np.where(grounded, np.nan, levels_m), shares)
    mean_m = _mean(np.where(grounded, np.minimum(ground_m, free_m[:, None]), levels_m), shares)
    lowest_m = np.where(grounded, ground_m, np.inf).min(axis=1)
    return mean_m, np.where(np.isnan(free_m) & grounded.any(axis=1), lowest_m, np.nan)


@dataclass
class Means:
    """Gathers a row of numbers for each field of an archive."""

    target: Target
    draft: Draft
    units: dict[str, str] = field(default_factory=dict)
    formats: dict[str, None] = field(default_factory=dict)
    _rows: list[tuple] = field(default_factory=list)
    #: For each kind and area, the most of it that any field has values for, and on which grid.
    _best: dict[tuple[str, str], tuple[float, Footprint]] = field(default_factory=dict)
    _partial: int = 0
    _said: set[str] = field(default_factory=set)

    def add(self, one: Field, ground_m: np.ndarray | None) -> None:
        """Reduce a field. ``ground_m`` is the model's own, in the same cells."""
        if quantity_of(one.measure.kind) != "precip":
            self._add(one, ground_m, self.target.label, one.footprint.shares)
            return
        for area, shares in zip(self.target.areas, one.footprint.area_shares, strict=True):
            self._add(one, ground_m, area, shares)

    def _add(self, one: Field, ground_m: np.ndarray | None, location: str, shares: np.ndarray) -> None:
        kind = one.measure.kind
        value, bound = _mean(one.values, shares), np.full(len(one.values), np.nan)
        if kind in LEVEL_KINDS and ground_m is not None:
            value, bound = level_m(one.values + (ground_m if one.above_ground else 0), ground_m, shares)
        elif one.above_ground:
            problem = "its level counts from the model's ground, whose height is not in the grid"
            raise self.draft.error(
                problem, remedy="Put a file with the model's orography in the same folder."
            )
        elif kind in LEVEL_KINDS - {HIGHEST}:
            text = (
                "it does not hold the model's ground, so a level that lies on or under that is taken as it is"
            )
            self._say_once("no-ground", text)
        elif kind in TEMPERATURES:
            value = value + self._warming_c(ground_m, shares)
        covered = np.isfinite(one.values) @ shares
        value, bound = (np.where(covered >= COVERED, column, np.nan) for column in (value, bound))
        self._partial += int(((covered > 0) & (covered < COVERED)).sum())
        if covered.max() > self._best.get((kind, location), (-1,))[0]:
            self._best[kind, location] = covered.max(), one.footprint
        self.units[kind], self.formats[one.format] = one.measure.unit.label, None
        columns = (
            kind,
            location,
            one.start,
            one.end,
            one.issued,
            one.member,
            value,
            bound,
            one.accumulated,
            one.analysis,
        )
        self._rows += zip(*(column.tolist() for column in np.broadcast_arrays(*columns)), strict=True)

    def _warming_c(self, ground_m: np.ndarray | None, shares: np.ndarray) -> float:
        """Give what brings temperature from the model's ground to the height at which a run takes it."""
        basin = self.target.basin
        if basin is None:
            return 0.0
        from_m, whose = basin.mean_height_m, "the basin's mean elevation"
        if ground_m is not None and np.isfinite(ground_m).any():
            from_m, whose = _mean(ground_m[None], shares)[0], "the model's ground"
        to_m = basin.mean_height_m if basin.thermometer_m is None else basin.thermometer_m
        if from_m != to_m:
            text = (
                f"temperature is brought from {whose}, {format_both(from_m, 'height')}, to "
                f"{format_both(to_m, 'height')} at {basin.lapse_c_per_km:g} °C/km"
            )
            self._say_once("temperature-moved", text)
        return (from_m - to_m) * basin.lapse_c_per_km / 1000

    def _say_once(self, code: str, text: str) -> None:
        if code not in self._said:
            self._said.add(code)
            self.draft.note(code, text)

    def table(self) -> pd.DataFrame:
        """Give the rows, unless a quantity never has values for the whole place."""
        if not self._rows:
            problem = "the grid holds no precipitation, 0 °C level, snow level or 2 m temperature"
            remedy = (
                f"If a netCDF variable is one of these, name it: `columns={ {'VARIABLE': 'precip_mm'} }`."
            )
            raise self.draft.error(problem, remedy=remedy, option="columns")
        valued = {kind for (kind, _), (covered, _) in self._best.items() if covered}
        for (kind, area), (covered, footprint) in self._best.items():
            if covered < COVERED and (kind in valued or not valued):
                label = QUANTITIES[quantity_of(kind)].label
                problem = f"the grid has usable {label} for only {100 * covered:.0f} % of {area}"
                raise self.target.uncovered(problem, footprint.extent)
        if self._partial:
            text = f"fields with holes over {self.target.name}, taken as missing: {self._partial:,}"
            self.draft.note("part-covered", text)
        if self.target.basin and self.target.shares.size > 1:
            cells = max(len(footprint.shares) for _, footprint in self._best.values())
            self.draft.note(
                "grid-mean", f"values are means over {self.target.name}; cells under it: {cells:,}"
            )
        table = pd.DataFrame(self._rows, columns=_COLUMNS)
        return table.astype(dict.fromkeys(["start", "end", "issued"], "datetime64[s]"))
