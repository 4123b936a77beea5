"""Series as they were given, with their gaps and their own steps, and how they become a forcing."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydro.basin import Basin
from hydro.core import checks
from hydro.core.hours import HOUR, hours_since
from hydro.core.units import format_both, format_time
from hydro.engine.grid import SOURCE_NAMES, Forcing, Source
from hydro.errors import LimitError, SnowlevelError
from hydro.forcing import snowline
from hydro.io import Dataset, TimeSeries, align
from hydro.levels import OFFSET_M, LevelSeries
from hydro.scenario import BRIDGE_H, FADE_H

QUANTITIES = ("precip", "temp", "tmax", "tmin", "pet")
WARMEST_LOCAL_HOUR = 15
DISAGREEMENT_M = 800.0
#: How the notes on where the level came from begin. They do not hold once the level is replaced.
OF_THE_LEVEL = (
    "Source of the level",
    "Warning: precipitation falls with no level",
    "In dry weather the latest",
)
LONGEST_RUN_H = 160 * 8766


def _merged(
    series: Sequence[TimeSeries],
    edges: pd.DatetimeIndex,
    onto: Callable[[TimeSeries, pd.DatetimeIndex], np.ndarray],
) -> np.ndarray:
    """Put several series on one grid. Where they overlap, the first wins."""
    values = np.full(len(edges) - 1, np.nan)
    for one in series:
        values = np.where(np.isnan(values), onto(one, edges), values)
    return values


def span(series: Sequence[TimeSeries]) -> tuple[pd.Timestamp, pd.Timestamp]:
    """Give the start of the first period with a value, and the end of the last."""
    periods = [
        (one.starts[known], one.values.index[known])
        for one in series
        if (known := one.values.notna().to_numpy()).any()
    ]
    if not periods:
        raise SnowlevelError("there is no precipitation", remedy="Give a --forcing file with some, or --qpf.")
    return min(starts[0] for starts, _ in periods), max(ends[-1] for _, ends in periods)


def _normal_pet_mm(basin: Basin, edges: pd.DatetimeIndex, hours: int) -> np.ndarray:
    """Spread the monthly normals, whose daily rates hold on the 16th and are linear between."""
    days = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
    rates = np.divide(basin.climate.pet_monthly_mm, days)
    return np.interp(edges[:-1].day_of_year, np.cumsum(days) - days + 16, rates, period=365.25) * hours / 24


@dataclass(frozen=True, eq=False)
class Weather:
    """What is known of the weather. Where series of one quantity overlap, the first wins.

    Attributes
    ----------
    precip, temp, tmax, tmin, pet : tuple of TimeSeries
    levels : LevelSeries, optional
        The levels to use wherever they have a value.
    forecast : LevelSeries, optional
        The levels to fall back on, corrected by their latest error.
    """

    precip: tuple[TimeSeries, ...] = ()
    temp: tuple[TimeSeries, ...] = ()
    tmax: tuple[TimeSeries, ...] = ()
    tmin: tuple[TimeSeries, ...] = ()
    pet: tuple[TimeSeries, ...] = ()
    levels: LevelSeries | None = None
    forecast: LevelSeries | None = None
    synthetic: bool = False

    @classmethod
    def of(cls, datasets: Sequence[Dataset]) -> "Weather":
        """Take the precipitation, temperature and evaporation from files."""
        found = {name: tuple(d.series(name) for d in datasets if name in d.quantities) for name in QUANTITIES}
        return cls(**found, synthetic=any(d.synthetic for d in datasets))  # type: ignore[arg-type]

    @property
    def has_temperature(self) -> bool:
        """Whether there is a mean temperature, or both daily extremes."""
        return bool(self.temp or (self.tmax and self.tmin))

    def _own_step_hours(self) -> int:
        shortest = min(((one.values.index - one.starts) / HOUR).min() for one in self.precip)
        return 6 if shortest >= 23 else int(shortest) if shortest in checks.STEPS_HOURS else 1

    def _precip_mm(self, edges: pd.DatetimeIndex, hours: int, fill: bool, notes: list[str]) -> np.ndarray:
        precip = _merged(self.precip, edges, align.amounts)
        if (missing := np.isnan(precip)).any():
            first = format_time(edges[missing.argmax()])
            problem = f"precipitation is missing for {missing.sum() * hours:,} h, first after {first}"
            if not fill:
                remedy = "Mend it, run only a part (--start, --end), or count it as none with --fill-precip."
                raise SnowlevelError(problem, remedy=remedy, option="fill_precip")
            notes.append(f"Warning: {problem}, and is counted as none.")
        return np.nan_to_num(precip)

    def _temp_c(self, edges: pd.DatetimeIndex, hours: int, utc_offset_h: float) -> np.ndarray:
        """Give measured temperature, with a daily cycle between the extremes where those are known."""
        high, low = _merged(self.tmax, edges, align.means), _merged(self.tmin, edges, align.means)
        local = hours_since(edges[:-1], edges[0].normalize()) + hours / 2 + utc_offset_h
        cycle = np.cos((local - WARMEST_LOCAL_HOUR) * np.pi / 12) * np.sinc(hours / 24)  # the step's mean
        cycled = (high + low) / 2 + (high - low) / 2 * cycle
        within_day = _merged([one for one in self.temp if one.period_h != 24], edges, align.means)
        temp = np.where(np.isnan(within_day), cycled, within_day)
        return np.where(np.isnan(temp), _merged(self.temp, edges, align.means), temp)

    def forcing(
        self,
        basin: Basin,
        *,
        start: pd.Timestamp | None = None,
        end: pd.Timestamp | None = None,
        step_hours: int | None = None,
        temperature_elevation_m: float | None = None,
        offset_m: float = OFFSET_M,
        bridge_h: float = BRIDGE_H,
        fade_h: float = FADE_H,
        fill_precip: bool = False,
        previous_level_msl_m: float | None = None,
    ) -> Forcing:
        """Put everything on one grid and fill what is missing, noting how.

        By default the run spans the precipitation, at its step; daily amounts are spread over 6 h steps.
        ``previous_level_msl_m`` is the rain-snow elevation at the start, to hold if there is no other.
        """
        first, last = span(self.precip)
        step_hours = checks.step(self._own_step_hours() if step_hours is None else step_hours)
        has_levels = self.levels is not None or self.forecast is not None
        hours = 1 if has_levels else math.gcd(step_hours, self._own_step_hours())
        rows, notes = [one for one in self.precip if len(one.values)], []
        if start is None:
            notes += _cut_short("first", first - min(one.starts[0] for one in rows), "starts", first)
            start = first.ceil("h") if self.precip[0].period_h and self.precip[0].period_h < 1 else first
        if end is None:
            notes += _cut_short("last", max(one.values.index[-1] for one in rows) - last, "ends", last)
            end = last
        start = start.tz_convert("UTC")
        steps, left_over = divmod((end - start) / HOUR, step_hours)
        if steps < 1:
            raise SnowlevelError(
                f"there is no whole {step_hours} h step of precipitation from {format_time(start)} to "
                f"{format_time(end)}"
            )
        if steps * step_hours > LONGEST_RUN_H:
            raise LimitError(
                f"a run from {format_time(start)} to {format_time(end)} is longer than the limit of 160 years"
            )
        edges = pd.date_range(start, periods=int(steps) * step_hours // hours + 1, freq=hours * HOUR)
        notes += [f"The last {left_over:g} h are less than a step, and are left out."] if left_over else []

        precip = self._precip_mm(edges, hours, fill_precip, notes)
        temp = snowline.bridge(self._temp_c(edges, hours, basin.utc_offset_h), bridge_h / hours)
        measured, lapse = np.isfinite(temp), basin.climate.lapse_c_per_km / 1000
        if temperature_elevation_m is None:
            temperature_elevation_m = basin.terrain.mean_m
            if measured.any():
                notes.append(
                    "Temperature is taken to be that at the basin's mean elevation, "
                    f"{format_both(temperature_elevation_m, 'height')}. For a station, give "
                    f"--temperature-elevation."
                )
        from_temperature_m = temperature_elevation_m + (temp - basin.snow17.pxtemp) / lapse
        line = snowline.resolve(
            start,
            from_temperature_m,
            levels=self.levels,
            forecast=self.forecast,
            previous_m=previous_level_msl_m,
            offset_m=offset_m,
            bridge_h=bridge_h,
            fade_h=fade_h,
        )
        heights = _back_to_start(line.height_msl_m, precip, edges)
        notes += self._notes(line, precip, measured, hours) + _disagreement(line, from_temperature_m, precip)
        notes += _out_of_reach(self.levels, "levels", edges) + _out_of_reach(
            self.forecast, "forecast levels", edges
        )
        pet = _merged(self.pet, edges, align.amounts)
        return Forcing(
            start=start,
            grid_hours=hours,
            step_hours=step_hours,
            precip_mm=precip,
            temp_c=np.where(measured, temp, lapse * (heights + offset_m - temperature_elevation_m)),
            temp_measured=measured,
            temperature_elevation_m=temperature_elevation_m,
            lapse_c_per_m=lapse,
            pet_mm=np.where(np.isnan(pet), _normal_pet_mm(basin, edges, hours), pet),
            rain_snow_msl_m=heights,
            source=line.source,
            offset_m=offset_m,
            last_level_msl_m=float(heights[-1]),
            notes=tuple(notes),
            synthetic=self.synthetic or any(one.synthetic for one in (self.levels, self.forecast) if one),
        )

    def _notes(
        self, line: snowline.Snowline, precip: np.ndarray, measured: np.ndarray, hours: int
    ) -> list[str]:
        notes = []
        shares = np.bincount(line.source, precip, len(Source)) / (precip.sum() or 1)
        if shares.any() and shares[Source.GIVEN] < 1 - 1e-9:
            parts = [
                f"{SOURCE_NAMES[s]} {shares[s]:.0%}" if shares[s] >= 0.005 else f"{SOURCE_NAMES[s]} under 1%"
                for s in Source
                if shares[s]
            ]
            notes.append(f"Source of the level, by share of the precipitation: {', '.join(parts)}.")
        if shares[Source.BOUND]:
            notes.append("Warning: a 'bound' is the highest that the level can be, so flow may be too high.")
        if wet_held_h := line.held_for[precip > 0].max(initial=0) * hours:
            notes.append(
                "Warning: precipitation falls with no level or temperature known, "
                f"so the latest level is held, up to {wet_held_h:,} h after it was known."
            )
        elif held_h := line.held_for.max() * hours:
            notes.append(f"In dry weather the latest level is held, for up to {held_h:,} h.")
        if self.has_temperature and not measured.all():
            notes.append(
                f"Temperature is missing for {(~measured).sum() * hours:,} h, and estimated from the level."
            )
        elif not measured.any():
            notes.append("Temperature is estimated from the level.")
        return notes


def _cut_short(side: str, missing: pd.Timedelta, verb: str, time: pd.Timestamp) -> list[str]:
    """Warn where the run starts or ends at a time only because the rows beyond it have no value."""
    lacking = f"the {side} {missing / HOUR:,g} h have no precipitation value"
    return [f"Warning: {lacking}, so the run {verb} at {format_time(time)}."] if missing else []


def _out_of_reach(levels: LevelSeries | None, name: str, edges: pd.DatetimeIndex) -> list[str]:
    """Warn of levels that have no row within a day of the run, as from a file of another year."""
    day = snowline.LONGEST_STEP_H * HOUR
    if levels is None or len(levels.height_msl_m.loc[edges[0] - day : edges[-1] + day]):
        return []
    return [f"Warning: none of the given {name} falls within this run."]


def _disagreement(line: snowline.Snowline, from_temperature_m: np.ndarray, precip: np.ndarray) -> list[str]:
    """Warn where levels and temperature cannot both be right, as after a wrong unit or elevation."""
    compared = (line.source < Source.TEMPERATURE) & np.isfinite(from_temperature_m) & (precip > 0)
    if not compared.any():
        return []
    gap_m = np.average((line.height_msl_m - from_temperature_m)[compared], weights=precip[compared])
    if abs(gap_m) < DISAGREEMENT_M:
        return []
    return [
        f"Warning: the levels are {format_both(abs(gap_m), 'height')} "
        f"{'higher' if gap_m > 0 else 'lower'} than the "
        "temperature implies. Check their units and --temperature-elevation; --shift moves both together."
    ]


def _back_to_start(heights: np.ndarray, precip: np.ndarray, edges: pd.DatetimeIndex) -> np.ndarray:
    """Give the first known level to the dry steps before it, and refuse a wet one."""
    unknown = np.isnan(heights)
    if unknown.all() or precip[unknown].any():
        raise SnowlevelError(
            "there is neither a level nor a temperature for the precipitation after "
            f"{format_time(edges[np.argmax(precip > 0)])}",
            remedy="Give --level, --levels or --forecast for that time, or temperature in the forcing.",
        )
    return np.where(unknown, heights[np.argmin(unknown)], heights)
