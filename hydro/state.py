"""The water that a basin holds at one moment: where a run starts, and what it leaves."""

import tomllib
from importlib import resources
from pathlib import Path
from typing import Any, Self, get_args

import numpy as np
from pydantic import AwareDatetime, Field, model_validator

from hydro import river, sacsma, snow17
from hydro.basin import MAX_BANDS, Basin, Soil
from hydro.core import checks, stored
from hydro.core.display import Shown
from hydro.core.files import Source, write_whole
from hydro.core.measured import Measured
from hydro.core.terrain import LAND_M
from hydro.errors import SnowlevelError, unknown
from hydro.routing import LagKState, NotNegative, restep

__all__ = ["State", "load", "save"]


class Snowpack(Measured):
    """Snow already on the ground: ripe, and equally deep everywhere above its lower edge."""

    lower_edge_msl_m: float = Field(ge=LAND_M[0], le=LAND_M[1])
    swe_mm: float = Field(ge=0, le=10_000, description="Water content where there is snow")


class State(Shown, stored.Settings):
    """Snow and soil in each band, lowest first, and the water on its way to the gauge."""

    basin: str
    time: AwareDatetime | None = Field(None, description="When it holds; a starting state fits any time")
    step_hours: int = Field(ge=1, le=24, description="The step of the delays in snow, channel and reach")
    flow_m3s: NotNegative = Field(description="Flow from the basin itself, without upstream inflow")
    rain_snow_msl_m: float | None = Field(None, description="The last level, to hold if there is no other")
    synthetic: bool = False
    channel_mm: tuple[NotNegative, ...] = Field(description="Runoff due at the gauge in each later step")
    upstream: LagKState | None = None
    snow: tuple[snow17.State, ...] = Field(min_length=1, max_length=MAX_BANDS)
    soil: tuple[sacsma.State, ...]
    inflows: dict[str, LagKState] = Field(
        {}, description="The reach of each inflow that has a name", exclude_if=lambda named: not named
    )
    areas: dict[str, "State"] = Field(
        {}, description="In a whole river, each area upstream", exclude_if=lambda named: not named
    )
    made_with: sacsma.Parameters | None = Field(None, description="If its basin has been refitted since")

    @classmethod
    def migrated(cls, values: dict[str, Any], version: int) -> dict[str, Any]:
        """Give a state of version 1 the soil that its built-in basin then had."""
        if version > 1:
            return values
        soils = tomllib.loads(resources.files("basins").joinpath("version1_soils.toml").read_text("utf-8"))
        return {"made_with": soils.get(str(values.get("basin"))), **values}

    @model_validator(mode="after")
    def _bands_agree(self) -> Self:
        if len(self.snow) != len(self.soil):
            raise ValueError("snow and soil must have the same number of bands")
        return self

    @property
    def reaches(self) -> dict[str, LagKState]:
        """The water in each reach from upstream. That of the inflow with no name is under an empty one."""
        return ({"": self.upstream} if self.upstream else {}) | self.inflows

    def with_reaches(self, reaches: dict[str, LagKState]) -> "State":
        """Copy with other `reaches`."""
        named = {name: reach for name, reach in reaches.items() if name}
        return self.replace(upstream=reaches.get(""), inflows=named)

    def at_step(self, step_hours: int) -> "State":
        """Move the delayed water onto another step. A reach's keeps its own, until it is routed."""
        if checks.step(step_hours) == self.step_hours:
            return self
        reaches = {
            name: reach.replace(step_hours=reach.step_hours or self.step_hours)
            for name, reach in self.reaches.items()
        }
        packs = []
        for pack in self.snow:
            slots = len(pack.exlag)
            delayed = restep(pack.exlag, self.step_hours, step_hours)
            packs.append(pack.replace(exlag=[*delayed[: slots - 1], delayed[slots - 1 :].sum()]))
        channel = np.maximum(restep(self.channel_mm, self.step_hours, step_hours), 0)
        areas = {name: area.at_step(step_hours) for name, area in self.areas.items()}
        moved = self.replace(step_hours=step_hours, snow=packs, channel_mm=channel.tolist(), areas=areas)
        return moved.with_reaches(reaches)

    def _facts(self) -> dict[str, object]:
        swe_mm = np.mean([pack.swe_mm for pack in self.snow])
        facts = {"basin": self.basin, "time": self.time, "flow_m3s": self.flow_m3s, "swe_mm": swe_mm}
        return facts | ({"areas upstream": ", ".join(self.areas)} if self.areas else {})


def _ripe_pack(p: snow17.Parameters, swe_mm: float, cover: float) -> snow17.State:
    """Put a pack where the depletion curve gives it this cover, as far as SI allows."""
    water = swe_mm * cover
    if water < 1e-6:
        return snow17.State()
    depletion = np.interp(cover, p.adc, np.linspace(0, 1, 11)) if cover < 1 else 1
    ice = water / (1 + p.plwhc)
    largest = water / max(depletion, 0.01)
    return snow17.State(we=ice, liqw=water - ice, accmax=largest, sb=water, sbws=water, sbaesc=cover)


def start(
    basin: Basin,
    *,
    soil: Soil = "midwinter",
    snowpack: Snowpack | None = None,
    bands: int | None = None,
    step_hours: int = 6,
) -> State:
    """Make a starting state, with the river running steadily at the baseflow of that soil."""
    if soil not in get_args(Soil):
        raise unknown("soil", soil, get_args(Soil))
    bands = basin.bands if bands is None else bands
    if not 1 <= bands <= MAX_BANDS:
        raise SnowlevelError(f"a basin cannot have {bands} bands", remedy=f"Use 1 to {MAX_BANDS}.")
    own, *above = (_steady(part.basin, soil, snowpack, bands, step_hours) for part in river.parts(basin))
    return own.replace(areas={area.basin: area for area in above}) if above else own


def _steady(basin: Basin, soil: Soil, snowpack: Snowpack | None, bands: int, step_hours: int) -> State:
    stores = getattr(basin.soil, soil).within(basin.sacsma)
    drained = sacsma.run(basin.sacsma, stores, rain_melt_mm=[0], demand_mm=0, step_hours=step_hours)
    baseflow_mm = float(drained.channel_inflow_mm[0])
    still_due = np.cumsum(basin.unit_hydrograph.weights(step_hours)[:0:-1])[::-1]
    packs = [snow17.State()] * bands
    if snowpack:
        covers = basin.terrain.band_shares_above(snowpack.lower_edge_msl_m, bands)[:, 0]
        packs = [_ripe_pack(basin.snow17, snowpack.swe_mm, cover) for cover in covers]
    return State(
        basin=basin.id,
        step_hours=step_hours,
        flow_m3s=basin.flow_m3s(baseflow_mm, step_hours),
        channel_mm=(baseflow_mm * still_due).tolist(),
        snow=packs,
        soil=[stores] * bands,
    )


def load(source: Source) -> State:
    """Open a state file."""
    return stored.load(State, source)


def save(state: State, path: str | Path) -> None:
    """Write a state file."""
    write_whole(path, stored.dumps(state))
