"""The whole river: a basin's own area together with the areas upstream that its file describes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from hydro.basin import Area, Basin, Models, WholeRiver
from hydro.core.places import Place
from hydro.core.terrain import Terrain
from hydro.routing import LagK, UnitHydrograph

__all__ = ["whole"]

_MODELS = tuple(Models.model_fields)
#: What a fit of the whole river changes, beside the models. The local area's own do not hold for it.
_OF_THE_WHOLE = ("corrections", "model_error")


class River(Basin):
    """A basin with its areas upstream, as `whole` makes it: one area, one terrain and one gauge for all.

    Its models are those of the basin's own area, and of every area that has none of its own. Its
    ``upstream`` is only what must still be given.
    """

    local: Basin

    @property
    def layout(self) -> WholeRiver:
        """The areas, as the basin file describes them."""
        assert self.local.whole_river
        return self.local.whole_river

    @property
    def place(self) -> Place:
        """What the reader of a grid needs to know, of the whole and of each area."""
        return super().place.replace(parts=[part.basin.place for part in parts(self)])

    def stored(self) -> Basin:
        """Give the basin whose whole river this is, with any change that was made to the models."""
        models = {name: getattr(self, name) for name in _MODELS}
        own = {name: model for name, model in models.items() if model != getattr(self.local, name)}
        said = {key: text for key, text in self.provenance.items() if text != self.local.provenance.get(key)}
        fitted = {name: getattr(self, name) for name in _OF_THE_WHOLE}
        layout = self.layout.replace(**dict.fromkeys(_MODELS) | own, **fitted, provenance=said)
        return self.local.replace(whole_river=layout)


@dataclass(frozen=True, eq=False)
class Part:
    """One area of a river.

    Attributes
    ----------
    basin : Basin
        The area as a plain basin, whose unit hydrograph reaches all the way to the river's gauge.
    weight : float
        Its share of the river's area.
    wetness : float
        Its mean annual precipitation over the river's.
    """

    basin: Basin
    weight: float = 1
    wetness: float = 1


def whole(basin: Basin) -> Basin:
    """Give a basin's whole river, or the basin itself if its file describes no areas upstream.

    >>> from hydro.basin import load
    >>> [part.basin.nws_id for part in parts(whole(load("trinity")))]
    ['HOOC1', 'BURC1', 'TRJC1', 'HYMC1']
    """
    layout = basin.whole_river
    if layout is None:
        return basin
    lands: list[Basin | Area] = [basin, *layout.areas.values()]
    areas_km2 = [land.area_km2 for land in lands]
    changes = {
        "name": f"{basin.name}, with the areas upstream",
        "area_km2": sum(areas_km2),
        "terrain": joined([land.terrain for land in lands], areas_km2),
        "response_time_h": None,
        "upstream": layout.upstream,
        "provenance": basin.provenance | layout.provenance,
        "whole_river": None,
        **{name: getattr(layout, name) for name in _OF_THE_WHOLE},
    }
    return River(**dict(basin) | _models_of(layout) | changes, local=basin)


def joined(terrains: Sequence[Terrain], areas_km2: Sequence[float]) -> Terrain:
    """Give the one area-elevation curve of several lands."""
    heights = np.unique(np.concatenate([terrain.elevation_m for terrain in terrains]))
    below = np.average([terrain.share_below(heights) for terrain in terrains], axis=0, weights=areas_km2)
    percents = (100 * below).round(6)
    # Level ground at the lowest height gives a first point that is not at zero.
    first = [] if percents[0] == 0 else [0]
    return Terrain(
        percent_below=[*first, *percents.tolist()], elevation_m=[*heights[first].tolist(), *heights.tolist()]
    )


def _models_of(holder: Models) -> dict[str, Any]:
    return {name: model for name in _MODELS if (model := getattr(holder, name)) is not None}


def _downstream(name: str, layout: WholeRiver) -> Iterator[Area]:
    """Go from an area through those that its water passes."""
    passed: str | None = name
    while passed:
        yield layout.areas[passed]
        passed = layout.areas[passed].flows_to


@lru_cache(maxsize=64)
def _at_the_gauge(curve: UnitHydrograph, reaches: tuple[LagK, ...]) -> UnitHydrograph:
    for reach in reaches:
        curve = curve.through(reach)
    return curve


def _as_basin(name: str, own: Basin, layout: WholeRiver) -> Basin:
    """Make a plain basin of an area. Each model that it lacks is that of the area into which it flows."""
    way = list(_downstream(name, layout))
    area, models = way[0], {"unit_hydrograph": own.unit_hydrograph}
    for passed in reversed(way):
        models |= _models_of(passed)
    reaches = tuple(LagK(lag_h=passed.lag_h, k_h=passed.k_h) for passed in way)
    models["unit_hydrograph"] = _at_the_gauge(models["unit_hydrograph"], reaches)
    site = {key: value for key, value in area if key in Basin.model_fields and value is not None}
    bare: dict[str, Any] = {
        **dict.fromkeys(("nws_id", "usgs_id", "longitude_deg", "outline", "upstream")),
        "gauge": {},
    }
    return own.replace(**bare | {"id": name, "name": name} | site | models)


def parts(basin: Basin) -> list[Part]:
    """List the areas that a run models, the one at the gauge first. A plain basin is its only area."""
    if not isinstance(basin, River):
        return [Part(basin)]
    layout = basin.layout
    land = {"area_km2": basin.local.area_km2, "terrain": basin.local.terrain}
    own = Basin(**{name: getattr(basin, name) for name in Basin.model_fields} | land)
    basins = [own, *(_as_basin(name, own, layout) for name in layout.areas)]
    weights = np.array([one.area_km2 for one in basins]) / basin.area_km2
    yearly_mm = np.array([layout.mean_precip_mm, *(area.mean_precip_mm for area in layout.areas.values())])
    wetness = yearly_mm / (weights @ yearly_mm)
    return [Part(*each) for each in zip(basins, weights.tolist(), wetness.tolist(), strict=True)]


def response(basin: Basin, step_hours: int) -> np.ndarray:
    """Give the share of a step's runoff, from all of the areas, that reaches the gauge in each step."""
    areas = parts(basin)
    curves = [part.basin.unit_hydrograph.weights(step_hours) for part in areas]
    total = np.zeros(max(curve.size for curve in curves))
    for part, curve in zip(areas, curves, strict=True):
        total[: curve.size] += part.weight * part.wetness * curve
    return total
