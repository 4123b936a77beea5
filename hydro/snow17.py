"""The SNOW-17 snow accumulation and ablation model (Anderson 1973)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import Field, field_validator, model_validator

from hydro.core import checks
from hydro.core.display import Shown
from hydro.core.stored import Settings
from hydro.errors import SnowlevelError

__all__ = ["Parameters", "Result", "State", "run"]

Share = Annotated[float, Field(ge=0, le=1)]
# The model counts days from 21 March (366), and takes every year as a leap year.
_MONTH_OFFSETS = np.array([285, 316, 345, 10, 40, 71, 101, 132, 163, 193, 224, 254])
_LAG_SLOTS = 7


class Parameters(Settings):
    """SNOW-17's parameters, under their NWS names. Rates are quoted for 6 h, whatever the step."""

    scf: float = Field(gt=0, le=10, description="Multiplier on snowfall")
    mfmax: float = Field(gt=0, le=20, description="Melt factor on 21 June [mm/°C/6 h]")
    mfmin: float = Field(ge=0, le=20, description="Melt factor on 21 December [mm/°C/6 h]")
    uadj: float = Field(ge=0, le=5, description="Wind function during rain on snow [mm/hPa/6 h]")
    si: float = Field(ge=0, description="Water equivalent above which cover is always complete [mm]")
    nmf: float = Field(ge=0, le=10, description="Largest negative melt factor [mm/°C/6 h]")
    tipm: float = Field(ge=0, le=1, description="Weight of the last 6 h in the temperature index")
    mbase: float = Field(0, ge=-10, le=10, description="Temperature above which snow melts [°C]")
    pxtemp: float = Field(1, ge=-10, le=10, description="Temperature that divides snow from rain [°C]")
    plwhc: float = Field(ge=0, le=0.4, description="Liquid held per unit of ice")
    daygm: float = Field(ge=0, le=10, description="Melt at the ground [mm/day]")
    adc: tuple[Share, ...] = Field(min_length=11, max_length=11, description="Areal depletion curve")
    smfv: tuple[Share, ...] | None = Field(
        None, min_length=12, max_length=12, description="Weight of mfmax on the 16th of each month"
    )

    @field_validator("adc")
    @classmethod
    def _rises(cls, adc: tuple[float, ...]) -> tuple[float, ...]:
        if any(later < earlier for earlier, later in pairwise(adc)):
            raise ValueError("the depletion curve must never go down")
        return adc


class State(Settings):
    """The snowpack, as means over the whole zone; all zero without snow. [mm]"""

    we: float = Field(0, ge=0, le=1e6, description="Ice")
    liqw: float = Field(0, ge=0, le=1e6, description="Liquid held in the pack")
    neghs: float = Field(0, ge=0, description="Heat deficit, as water that would have to freeze")
    tindex: float = Field(0, le=0, description="Antecedent temperature index [°C]")
    accmax: float = Field(0, ge=0, description="Largest pack of this accumulation period")
    sb: float = Field(0, ge=0, description="Pack when it last stood on the depletion curve")
    sbaesc: Share = Field(0, description="Cover at that time [share]")
    sbws: float = Field(0, ge=0, description="Pack above which fresh snow keeps the cover complete")
    storge: float = Field(0, ge=0, description="Draining water in the attenuating store")
    exlag: tuple[Annotated[float, Field(ge=0)], ...] = Field(
        (0.0,) * _LAG_SLOTS, max_length=_LAG_SLOTS, description="Draining water delayed by 1, 2, ... steps"
    )

    @field_validator("exlag")
    @classmethod
    def _padded(cls, exlag: tuple[float, ...]) -> tuple[float, ...]:
        return exlag + (0.0,) * (_LAG_SLOTS - len(exlag))

    @model_validator(mode="after")
    def _has_ice(self) -> Self:
        if self.we == 0 and self.swe_mm > 0:
            raise ValueError("a pack with no ice (we) cannot hold water")
        return self

    @property
    def swe_mm(self) -> float:
        """All the water in the pack."""
        return self.we + self.liqw + self.storge + sum(self.exlag)


@dataclass(frozen=True, eq=False, repr=False)
class Result(Shown):
    """What a run gives: outflow in each step, water equivalent and cover at its end, and the last state."""

    rain_melt_mm: np.ndarray
    swe_mm: np.ndarray
    cover: np.ndarray
    state: State

    def _facts(self) -> dict[str, object]:
        outflow_mm = self.rain_melt_mm
        return {"steps": outflow_mm.size, "rain_melt_mm": outflow_mm.sum(), "end swe_mm": self.state.swe_mm}


class Sets(NamedTuple):
    """As `Result`, for several parameter sets. The arrays are (steps, sets)."""

    rain_melt_mm: np.ndarray
    swe_mm: np.ndarray
    cover: np.ndarray
    states: list[State]


@lru_cache(maxsize=4)
def day_numbers(start: np.datetime64, step_hours: int, steps: int) -> np.ndarray:
    """Give the model's day number, 11 (1 April) to 376 (31 March), at the start of each step."""
    months = np.arange(
        start.astype("M8[M]"), (start + np.timedelta64(steps * step_hours, "h")).astype("M8[M]") + 2
    )
    first_days = (months - months[0].astype("M8[D]")).astype(int)
    by_month = _MONTH_OFFSETS[months[:-1].astype(int) % 12] + 1 - first_days[:-1]
    by_day = np.arange(first_days[-1]) + np.repeat(by_month, np.diff(first_days))
    skipped = (start - months[0]) // np.timedelta64(step_hours, "h")
    numbers = np.repeat(by_day, 24 // step_hours)[skipped : skipped + steps]
    numbers.flags.writeable = False  # It is kept for the next run over the same times.
    return numbers


def season(parameters: Parameters, latitude_deg: float) -> np.ndarray:
    """Give the weight of MFMAX against MFMIN for each day number."""
    day = np.arange(377)
    if parameters.smfv:
        return np.interp(day, _MONTH_OFFSETS + 16, parameters.smfv, period=366)
    if not 0 <= latitude_deg <= 90:
        remedy = "In the southern hemisphere, give twelve monthly weights as smfv."
        raise SnowlevelError(f"SNOW-17 has no melt season for latitude {latitude_deg:g}", remedy=remedy)
    weight = 0.5 + 0.5 * np.sin(2 * 3.1416 * day / 366)
    if latitude_deg < 54:
        return weight
    sun = np.select([day < 92, day < 275], [91 + day, 275 - day], day - 275) / 183
    return weight * np.clip((sun - 0.48) / 0.22, 0, 1)


def pressure_hpa(elevation_m: np.ndarray) -> np.ndarray:
    """Give the model's standard air pressure."""
    hundreds = elevation_m / 100
    return 33.86 * (29.9 - 0.335 * hundreds + 0.00022 * np.maximum(hundreds, 0) ** 2.4)


def end_states(records: np.ndarray, zones: int) -> list[State]:
    """Turn a kernel's records into states, dropping any rounding error below zero."""
    from hydro.engine.kernels.snow17 import STATE

    return [State(**{**zone, "liqw": max(zone["liqw"], 0.0)}) for zone in STATE.unpack(records, zones)]


def _start(times: Any, step_hours: int) -> tuple[np.datetime64, int]:
    """Give the start of the first step and the number of steps, which must be even."""
    try:
        if not isinstance(times, pd.DatetimeIndex):
            times = pd.to_datetime(pd.Index(times), utc=True, format="ISO8601")
    except (TypeError, ValueError) as error:
        raise SnowlevelError(f"times cannot be read: {error}") from None
    ticks, step = times.asi8, np.timedelta64(step_hours, "h")
    if not ticks.size or times[0] is pd.NaT:
        raise SnowlevelError("times must begin with a time")
    uneven = ticks[1:] - ticks[:-1] != step // np.timedelta64(1, times.unit)
    if uneven.any():
        raise SnowlevelError(f"times are not {step_hours} h apart after {times[uneven.argmax()]}")
    return times[0].to_datetime64() - step, ticks.size


def run(
    parameters: Parameters,
    state: State,
    *,
    times: ArrayLike,
    precip_mm: ArrayLike,
    temp_c: ArrayLike,
    snow_fraction: ArrayLike | None = None,
    latitude_deg: float,
    elevation_m: float,
    step_hours: int,
) -> Result:
    """Turn precipitation and temperature into rain plus melt, for one zone.

    Parameters
    ----------
    parameters : Parameters
    state : State
        The pack at the start.
    times : array_like
        The end of each step; UTC if they have no zone.
    precip_mm, temp_c : array_like
        Total precipitation and mean air temperature of each step.
    snow_fraction : array_like, optional
        Share of the precipitation that is snow. Where it is negative, or not given, PXTEMP decides.
    latitude_deg, elevation_m : float
        The zone's latitude and mean elevation.
    step_hours : {1, 2, 3, 4, 6, 8, 12, 24}
    """
    weather = {"times": times, "precip_mm": precip_mm, "temp_c": temp_c, "snow_fraction": snow_fraction}
    site = {"latitude_deg": latitude_deg, "elevation_m": elevation_m}
    ran = run_sets([parameters], [state], **weather, **site, step_hours=step_hours)
    return Result(ran.rain_melt_mm[:, 0], ran.swe_mm[:, 0], ran.cover[:, 0], ran.states[0])


def run_sets(
    sets: Sequence[Parameters],
    states: Sequence[State],
    *,
    times: Any,
    precip_mm: Any,
    temp_c: Any,
    snow_fraction: Any = None,
    latitude_deg: Any,
    elevation_m: Any,
    step_hours: int,
) -> Sets:
    """Run parameter sets side by side in the same weather, as `run` does. About 16 are the quickest."""
    step_hours, zones = checks.step(step_hours), len(sets)
    start, steps = _start(times, step_hours)
    given_share = -1 if snow_fraction is None else snow_fraction
    weather = (
        day_numbers(start, step_hours, steps),
        checks.series(precip_mm, "precip_mm", 0, checks.MAX_WATER_MM, steps),
        checks.series(temp_c, "temp_c", *checks.TEMP_RANGE_C, steps),
        checks.series(given_share, "snow_fraction", -np.inf, np.inf, steps),
    )
    pressure = float(pressure_hpa(checks.series(elevation_m, "elevation_m", -500, 9000, 1))[0])
    seasons = np.column_stack([season(parameters, latitude_deg) for parameters in sets])

    from hydro.engine.kernels import read_only, records, snow17

    packed = snow17.STATE.pack([state for _, state in zip(sets, states, strict=True)], zones)
    results = np.empty((3, steps, zones))
    snow17.simulate(
        snow17.PARAMETERS.pack(sets, zones),
        packed,
        pressure,
        records.series(seasons),
        *map(read_only, weather),
        step_hours,
        *map(records.series, results),
    )
    outflow, swe, cover = results
    return Sets(outflow, swe, cover, end_states(packed, zones))
