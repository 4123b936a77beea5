"""The Sacramento soil moisture accounting model (Burnash, Ferral and McGuire 1973)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from hydro.core import checks
from hydro.core.display import Shown
from hydro.core.stored import Settings

__all__ = ["Parameters", "Result", "State", "run"]


class Parameters(Settings):
    """SAC-SMA's parameters, under their NWS names."""

    uztwm: float = Field(gt=0, le=5000, description="Upper tension water capacity [mm]")
    uzfwm: float = Field(gt=0, le=5000, description="Upper free water capacity [mm]")
    uzk: float = Field(ge=0, le=1, description="Share of upper free water that drains in a day")
    pctim: float = Field(ge=0, le=1, description="Share of the area that is always impervious")
    adimp: float = Field(ge=0, le=1, description="Share of the area that turns impervious as it wets")
    riva: float = Field(ge=0, le=1, description="Riparian share of the area")
    zperc: float = Field(ge=0, description="Rise of percolation from a full to an empty lower zone")
    rexp: float = Field(ge=0, description="Exponent of the percolation curve")
    lztwm: float = Field(gt=0, le=5000, description="Lower tension water capacity [mm]")
    lzfsm: float = Field(gt=0, le=5000, description="Lower supplementary (fast) free water capacity [mm]")
    lzfpm: float = Field(gt=0, le=5000, description="Lower primary (slow) free water capacity [mm]")
    lzsk: float = Field(ge=0, le=1, description="Share of supplementary water that drains in a day")
    lzpk: float = Field(ge=0, le=1, description="Share of primary water that drains in a day")
    pfree: float = Field(ge=0, le=1, description="Share of percolation that skips lower tension water")
    side: float = Field(0, ge=0, description="Baseflow lost to deep ground, per unit reaching the channel")
    rserv: float = Field(0.3, ge=0, le=1, description="Share of lower free capacity out of reach of roots")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.pctim + self.adimp > 1:
            raise ValueError("pctim and adimp add up to more than the whole area")
        if max(self.lzsk, self.lzpk) < 1e-9:
            raise ValueError("lzsk and lzpk are both zero, so the lower zone could never drain")
        return self


class State(Settings):
    """The contents of SAC-SMA's stores. [mm]"""

    uztwc: float = Field(0, ge=0, description="Upper tension water")
    uzfwc: float = Field(0, ge=0, description="Upper free water")
    lztwc: float = Field(0, ge=0, description="Lower tension water")
    lzfsc: float = Field(0, ge=0, description="Lower supplementary free water")
    lzfpc: float = Field(0, ge=0, description="Lower primary free water")
    adimc: float = Field(0, ge=0, description="Tension water of the area that can turn impervious")

    def within(self, p: Parameters) -> "State":
        """Cut each store to its capacity and raise ADIMC to UZTWC, as NWSRFS does before a run."""
        uztwc = min(self.uztwc, p.uztwm)
        return State(
            uztwc=uztwc,
            uzfwc=min(self.uzfwc, p.uzfwm),
            lztwc=min(self.lztwc, p.lztwm),
            lzfsc=min(self.lzfsc, p.lzfsm),
            lzfpc=min(self.lzfpc, p.lzfpm),
            adimc=max(min(self.adimc, p.uztwm + p.lztwm), uztwc),
        )

    def refilled(self, old: Parameters, new: Parameters) -> "State":
        """Fill each store of another soil to the same share of its capacity."""
        names = ("uztw", "uzfw", "lztw", "lzfs", "lzfp")
        filled = {
            f"{n}c": getattr(self, f"{n}c") * getattr(new, f"{n}m") / getattr(old, f"{n}m") for n in names
        }
        return State(**filled, adimc=self.adimc * (new.uztwm + new.lztwm) / (old.uztwm + old.lztwm))

    def water_mm(self, p: Parameters) -> float:
        """Give the water held, as a mean over the whole zone."""
        pervious = self.uztwc + self.uzfwc + self.lztwc + self.lzfsc + self.lzfpc
        return (1 - p.pctim - p.adimp) * pervious + p.adimp * self.adimc


@dataclass(frozen=True, eq=False, repr=False)
class Result(Shown):
    """What a run gives. Storage gains the water and the adjustment, and loses the other three.

    Attributes
    ----------
    channel_inflow_mm, evaporation_mm : ndarray
        One value per step.
    state : State
        The stores at the end.
    deep_loss_mm : float
        Total baseflow lost to deep ground.
    adjustment_mm : float
        Net water made by the model's own clean-ups; nil or tiny with usual parameters.
    """

    channel_inflow_mm: np.ndarray
    evaporation_mm: np.ndarray
    state: State
    deep_loss_mm: float
    adjustment_mm: float

    def _facts(self) -> dict[str, object]:
        totals = {name: getattr(self, name).sum() for name in ("channel_inflow_mm", "evaporation_mm")}
        return {"steps": self.channel_inflow_mm.size, **totals}


class Sets(NamedTuple):
    """As `Result`, for several parameter sets. The arrays are (steps, sets)."""

    channel_inflow_mm: np.ndarray
    evaporation_mm: np.ndarray
    states: list[State]
    deep_loss_mm: list[float]
    adjustment_mm: list[float]


def end_states(records: np.ndarray, zones: int) -> list[State]:
    """Turn a kernel's records into states, dropping any rounding error below zero."""
    from hydro.engine.kernels.sacsma import STATE

    return [
        State(**{name: max(mm, 0.0) for name, mm in zone.items()}) for zone in STATE.unpack(records, zones)
    ]


def run_sets(
    sets: Sequence[Parameters],
    states: Sequence[State],
    *,
    rain_melt_mm: np.ndarray,
    demand_mm: np.ndarray,
    step_hours: int,
) -> Sets:
    """Run parameter sets side by side, on arrays of (steps, sets). About 16 at once are the quickest."""
    from hydro.engine.kernels import read_only, records, sacsma

    step_hours, zones = checks.step(step_hours), len(sets)
    shape = (len(rain_melt_mm), zones)
    water, demand = (
        checks.series(values.ravel(), name, 0, checks.MAX_WATER_MM, shape[0] * zones).reshape(shape)
        for name, values in (("rain_melt_mm", rain_melt_mm), ("demand_mm", demand_mm))
    )
    packed = sacsma.STATE.pack([state.within(p) for p, state in zip(sets, states, strict=True)], zones)
    channel, evaporation = np.empty((2, *shape))
    sacsma.simulate(
        sacsma.PARAMETERS.pack(sets, zones),
        packed,
        *(read_only(records.series(values)) for values in (water, demand)),
        step_hours,
        *map(records.series, (channel, evaporation)),
    )
    totals = (packed[name][0].tolist() for name in ("deep_loss", "made"))
    return Sets(channel, evaporation, end_states(packed, zones), *totals)


def run(
    parameters: Parameters, state: State, *, rain_melt_mm: ArrayLike, demand_mm: ArrayLike, step_hours: int
) -> Result:
    """Turn rain and melt into channel inflow, for one zone.

    Parameters
    ----------
    parameters : Parameters
    state : State
        The stores at the start.
    rain_melt_mm, demand_mm : array_like
        Water reaching the soil, and evaporative demand, in each step. [mm]
    step_hours : {1, 2, 3, 4, 6, 8, 12, 24}
    """
    water = checks.series(rain_melt_mm, "rain_melt_mm", 0, checks.MAX_WATER_MM)[:, None]
    demand = checks.series(demand_mm, "demand_mm", 0, checks.MAX_WATER_MM, water.size)[:, None]
    ran = run_sets([parameters], [state], rain_melt_mm=water, demand_mm=demand, step_hours=step_hours)
    series = ran.channel_inflow_mm[:, 0], ran.evaporation_mm[:, 0]
    return Result(*series, ran.states[0], ran.deep_loss_mm[0], ran.adjustment_mm[0])
