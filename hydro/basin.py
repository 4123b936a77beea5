"""A basin: its terrain, gauge, model parameters, and where each came from."""

from functools import cache
from importlib import resources
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from hydro import sacsma, snow17
from hydro.core import stored, toml_text
from hydro.core.display import Shown
from hydro.core.files import Source, Upload, write_whole
from hydro.core.measured import Measured
from hydro.core.model_error import ModelError
from hydro.core.places import Outline, Place
from hydro.core.terrain import Terrain
from hydro.errors import unknown
from hydro.routing import Hours, LagK, UnitHydrograph
from hydro.sacsma import Parameters as SoilParameters
from hydro.snow17 import Parameters as SnowParameters

__all__ = ["BUILT_IN", "Basin", "load", "save"]

#: The four basins of White et al. (2002), and all that come with the package.
PAPER = ("klamath", "smith", "trinity", "truckee")
BUILT_IN = (*PAPER, "american")
#: With this many bands, peaks are within 3 % of those with the most.
BANDS, MAX_BANDS = 48, 100
#: Assumed. It lies within what reports of rain and snow at the ground allow. [m]
TRANSITION_M = 150.0
#: How a basin file of version 1 was run, and so what its parameters were fitted to.
VERSION_1_BANDS = 5
_VERSION_1_CLIMATE = {"transition_m": 0, "precip_gradient_per_km": 0}
Soil = Literal["dry", "midwinter", "saturated"]
Positive = Annotated[float, Field(gt=0)]
#: The wettest places on Earth have 12 m a year. Less than 20 mm is more likely inches.
YearlyDepth = Annotated[float, Field(ge=20, le=15_000)]
#: Upstream of one basin.
MAX_AREAS = 40
#: Of an inflow or an area.
Name = Annotated[str, Field(pattern=r"^[^\W_][\w-]*$", max_length=64)]
#: Where a group of values came from. The first word is the kind of evidence.
Provenance = Annotated[str, Field(pattern=r"^(published|derived|fitted|transferred|assumed)\b")]


class Gauge(Measured):
    """The outlet's thresholds, and the points between which flow can be turned into stage."""

    monitor_flow_m3s: Positive | None = None
    flood_flow_m3s: Positive | None = None
    monitor_stage_m: float | None = None
    flood_stage_m: float | None = None
    record_flow_m3s: Positive | None = None
    rating_flow_m3s: tuple[Positive, ...] = ()
    rating_stage_m: tuple[float, ...] = ()
    drainage_area_km2: Positive | None = Field(None, description="All the land above a local area's gauge")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if len(self.rating_flow_m3s) != len(self.rating_stage_m):
            raise ValueError("the rating needs one stage for each flow")
        for values in (self.rating_flow_m3s, self.rating_stage_m, self.thresholds_m3s.values()):
            if any(later <= earlier for earlier, later in pairwise(values)):
                raise ValueError("the rating must rise, and flood flow must be above monitor flow")
        return self

    @property
    def thresholds_m3s(self) -> dict[str, float]:
        """The known ones of ``monitor`` and ``flood`` flow."""
        flows = {"monitor": self.monitor_flow_m3s, "flood": self.flood_flow_m3s}
        return {name: flow for name, flow in flows.items() if flow is not None}

    def stage_m(self, flow_m3s: ArrayLike) -> Any:
        """Estimate stage; NaN outside the rating, which is never extrapolated."""
        flow = np.asarray(flow_m3s, dtype=float)
        if not self.rating_flow_m3s:
            return flow * np.nan
        return np.interp(flow, self.rating_flow_m3s, self.rating_stage_m, left=np.nan, right=np.nan)


class Climate(Measured):
    """How temperature, precipitation and its phase change with height, and what evaporates."""

    lapse_c_per_km: float = Field(ge=1, le=10, description="Cooling with height, positive")
    pet_monthly_mm: tuple[Annotated[float, Field(ge=0, le=1000)], ...] = Field(min_length=12, max_length=12)
    pet_factor: float = Field(1, ge=0, le=5, description="Demand per unit of potential evaporation")
    efc: float = Field(0.5, ge=0, le=1, description="Effective forest cover: demand left under full snow")
    transition_m: float = Field(
        TRANSITION_M, ge=0, le=1000, description="Standard deviation of the height where snow turns to rain"
    )
    precip_gradient_per_km: float = Field(
        0, ge=-1, le=2, description="Growth of precipitation with height, as a share of the basin's mean"
    )


class Upstream(LagK):
    """The reach that brings water from above a local area, and that of each inflow that has a name."""

    gauges: str = Field(description="Where that water is measured, in words")
    inflows: dict[Name, LagK] = {}


class Soils(Measured):
    """The soil's stores from which a run can start."""

    dry: sacsma.State
    midwinter: sacsma.State
    saturated: sacsma.State


class Corrections(Measured):
    """What one source of weather data needs to suit the basin. Never applied to a forecaster's storm."""

    precip_factor: float = Field(1, gt=0, le=10)
    temp_bias_c: float = Field(0, ge=-20, le=20, description="Added to the temperature")


class Models(Measured):
    """Tables that take the place of a basin's own in a part of its river."""

    unit_hydrograph: UnitHydrograph | None = None
    climate: Climate | None = None
    snow17: SnowParameters | None = None
    sacsma: SoilParameters | None = None
    soil: Soils | None = None


class Area(Models):
    """Land upstream of a basin, and the reach from its outlet to that of the area into which it flows."""

    name: str | None = None
    nws_id: str | None = None
    area_km2: float = Field(gt=0, le=1e7)
    latitude_deg: float | None = Field(None, ge=-90, le=90)
    longitude_deg: float | None = Field(None, ge=-180, le=180)
    mean_precip_mm: YearlyDepth
    flows_to: Name | None = Field(None, description="Another area; by default the basin itself")
    lag_h: Hours
    k_h: Hours = 0
    terrain: Terrain
    outline: Outline | None = None


class WholeRiver(Models):
    """The areas upstream that a run can model, and what holds for the river when it does."""

    mean_precip_mm: YearlyDepth = Field(description="Of the basin's own area")
    provenance: dict[str, Provenance] = {}
    upstream: Upstream | None = Field(None, description="What is still to be given, such as a dam's release")
    corrections: dict[str, Corrections] = {}
    areas: dict[Name, Area] = Field(min_length=1, max_length=MAX_AREAS)
    model_error: ModelError | None = None

    @model_validator(mode="after")
    def _reaches_the_basin(self) -> Self:
        for name, area in self.areas.items():
            passed = [name]
            while area.flows_to:
                if area.flows_to not in self.areas:
                    raise ValueError(
                        f"{passed[-1]} flows to {area.flows_to}, which is not among the areas. "
                        "Leave flows_to out for an area that flows into the basin itself"
                    )
                if area.flows_to in passed:
                    raise ValueError(f"{' and '.join(passed)} flow in a circle")
                passed.append(area.flows_to)
                area = self.areas[area.flows_to]
        return self


class Basin(Shown, Measured):
    """Everything that a run needs to know about a basin. ``docs/reference/basins.md`` describes each key."""

    id: str = Field(pattern=r"^\w[\w.-]*$", max_length=64)
    name: str
    area_km2: float = Field(gt=0, le=1e7)
    latitude_deg: float = Field(ge=-90, le=90)
    longitude_deg: float | None = Field(None, ge=-180, le=180)
    utc_offset_h: float = Field(-8, ge=-12, le=14, description="Local standard time, for calendar days")
    nws_id: str | None = None
    usgs_id: str | None = None
    response_time_h: Positive | None = Field(None, description="Published peak of the 6 h unit hydrograph")
    provenance: dict[str, Provenance] = {}
    gauge: Gauge = Gauge()
    upstream: Upstream | None = None
    unit_hydrograph: UnitHydrograph
    climate: Climate
    snow17: snow17.Parameters
    sacsma: sacsma.Parameters
    soil: Soils
    corrections: dict[str, Corrections] = {}
    terrain: Terrain
    outline: Outline | None = None
    bands: int = Field(BANDS, ge=1, le=MAX_BANDS, description="Elevation bands, unless a run asks for others")
    whole_river: WholeRiver | None = None
    model_error: ModelError | None = None

    @model_validator(mode="after")
    def _areas_differ(self) -> Self:
        if self.whole_river and self.id in self.whole_river.areas:
            raise ValueError(f"an area of whole_river has the basin's own id, {self.id}")
        return self

    @classmethod
    def migrated(cls, values: dict[str, Any], version: int) -> dict[str, Any]:
        """Give a file of version 1 the sharp snow line, even precipitation and five bands that it had."""
        climate = values.get("climate")
        if version > 1 or not isinstance(climate, dict):
            return values
        if any(key.startswith("transition_") for key in climate):  # typed, without a version
            return values
        return {"bands": VERSION_1_BANDS, **values, "climate": _VERSION_1_CLIMATE | climate}

    @property
    def is_coarse(self) -> bool:
        """Whether it has the sharp snow line and the five bands of format version 1."""
        return self.climate.transition_m == 0 and self.bands == VERSION_1_BANDS

    @property
    def place(self) -> Place:
        """What the reader of a grid needs to know."""
        site = ("id", "nws_id", "area_km2", "latitude_deg", "longitude_deg", "outline")
        air = {"mean_height_m": self.terrain.mean_m, "lapse_c_per_km": self.climate.lapse_c_per_km}
        return Place(**{name: getattr(self, name) for name in site}, **air)

    def share_below(self, height_msl_m: ArrayLike) -> Any:
        """Give the share of the area, 0 to 1, that lies below each height."""
        return self.terrain.share_below(height_msl_m)

    def category(self, flow_m3s: float, *, lower_bound: bool = False) -> str:
        """Name the highest threshold that a flow reaches: ``flood``, ``monitor``, ``none`` or ``unknown``.

        A ``lower_bound``, such as a local area's share of the river, cannot show that none is reached.
        """
        thresholds = self.gauge.thresholds_m3s
        if not thresholds or np.isnan(flow_m3s):
            return "unknown"
        reached = [name for name, flow in thresholds.items() if flow_m3s >= flow]
        if reached:
            return reached[-1]
        return "unknown" if lower_bound else "none"

    def flow_m3s(self, depth_mm: Any, hours: float) -> Any:
        """Turn a depth of runoff in so many hours into flow."""
        return depth_mm * (self.area_km2 / (3.6 * hours))

    def stored(self) -> "Basin":
        """Give the basin as its file holds it. Only a whole river differs from that."""
        return self

    def _facts(self) -> dict[str, object]:
        site = {"id": self.id, "name": self.name, "area_km2": self.area_km2}
        return site | {f"{name}_flow_m3s": flow for name, flow in self.gauge.thresholds_m3s.items()}


@cache
def _built_in(name: str) -> Basin:
    return stored.load(Basin, Upload(name, resources.files("basins").joinpath(f"{name}.toml").read_bytes()))


def load(source: Source) -> Basin:
    """Open a built-in basin by name, or a basin file."""
    if isinstance(source, str) and (name := source.strip().lower()) in BUILT_IN:
        return _built_in(name)
    if isinstance(source, str) and not Path(source).suffix and not Path(source).is_file():
        raise unknown("basin", source, BUILT_IN, otherwise=", or give the path of a basin file")
    return stored.load(Basin, source)


def save(basin: Basin, path: str | Path) -> None:
    """Write a basin file."""
    write_whole(path, toml_text.dumps(basin.stored()))
