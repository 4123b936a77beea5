"""A timeline's weather on one even grid, with its gaps filled and a note of how."""

import math
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from hydro.basin import Basin
from hydro.core import checks
from hydro.core.hours import HOUR, hours_since
from hydro.core.notes import Note, remark, warning
from hydro.core.units import format_both, format_time
from hydro.engine.grid import Forcing, PrecipSource
from hydro.errors import LimitError, SnowlevelError
from hydro.forcing import level_notes, snowline
from hydro.forcing.account import Use
from hydro.forcing.inputs import TEMPERATURES, Input
from hydro.forcing.roles import levels_of
from hydro.forcing.splice import splice
from hydro.forcing.timeline import Timeline
from hydro.io import TimeSeries, align

WARMEST_LOCAL_HOUR = 15
#: The step over which daily amounts are spread, and the length of a record that is run on it. [h]
DAILY_STEP_H, LONG_RECORD_H = 6, 60 * 24
LONGEST_RUN_H = 160 * 8766
_PRECIP_SOURCES = {"forcing": PrecipSource.OBSERVED, "assumed": PrecipSource.ASSUMED}


def on_grid(line: Timeline) -> tuple[Forcing, list[Use]]:
    """Put a timeline's weather on one grid, and tell which input gave what."""
    grid = _Grid(line)
    return grid.forcing(), grid.uses


def _shortest_period_h(line: Timeline) -> float:
    """Give the shortest period of the precipitation that is used."""
    inputs, whole_run = line.roles.weather, pd.DatetimeIndex([line.start, max(line.end, line.start + HOUR)])
    owners = splice(inputs, whole_run).owners if any(one.key == "forecast" for one in inputs) else np.empty(0)
    series = [
        one.series["precip"]
        for place, one in enumerate(inputs)
        if "precip" in one.series
        and (one.key in ("forcing", "qpf_mm") or (one.key == "forecast" and place in owners))
    ]
    return min(((one.values.index - one.starts).min() / HOUR for one in series), default=1)


def _steps_h(line: Timeline) -> tuple[int, int, int]:
    """Choose the hours of the weather's entries, of the models' steps and of the rows.

    The models run hourly, whatever the rows, so that a crest between two rows is not lost. Only a long record
    of days, which cannot tell the hour of a crest, runs on the rows' step.
    """
    shortest_h, state = _shortest_period_h(line), line.given.state
    daily = shortest_h >= 23  # the clock's change makes a short day
    own = int(shortest_h) if shortest_h in checks.STEPS_HOURS else 1
    step = rows = own = DAILY_STEP_H if daily else own
    if line.scenario.step_hours is not None:
        step = rows = checks.step(line.scenario.step_hours)
    else:
        # The later part of a record keeps the step of the first, so that cutting it changes nothing.
        long = state.step_hours == DAILY_STEP_H if state else line.end - line.start > LONG_RECORD_H * HOUR
        looks_ahead = any(one.key != "forcing" and "precip" in one.series for one in line.roles.weather)
        step = step if daily and long and not looks_ahead else 1
    has_levels = line.roles.observed or line.roles.predicted
    return 1 if has_levels else math.gcd(step, own), step, rows


def _normal_pet_mm(basin: Basin, edges: pd.DatetimeIndex, hours: int) -> np.ndarray:
    """Spread the monthly normals, whose daily rates hold on the 16th and are linear between."""
    days = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
    rates = np.divide(basin.climate.pet_monthly_mm, days)
    return np.interp(edges[:-1].day_of_year, np.cumsum(days) - days + 16, rates, period=365.25) * hours / 24


class _Grid:
    """The grid of a run, and a method for each quantity. They add to ``notes`` and ``uses``."""

    def __init__(self, line: Timeline) -> None:
        self.line, self.scenario, self.basin, self.roles = line, line.scenario, line.basin, line.roles
        self.notes: list[Note] = []
        self.uses: list[Use] = []
        self.hours, self.step_hours, self.row_hours = _steps_h(line)
        self.edges = self._edges(line.start.tz_convert("UTC"), line.end)

    def _edges(self, start: pd.Timestamp, end: pd.Timestamp) -> pd.DatetimeIndex:
        steps, left_over = divmod((end - start) / HOUR, self.row_hours)
        during = f"from {format_time(start)} to {format_time(end)}"
        if steps < 1:
            raise SnowlevelError(f"there is no whole {self.row_hours} h step of precipitation {during}")
        if steps * self.row_hours > LONGEST_RUN_H:
            raise LimitError(f"a run {during} is longer than the limit of 160 years")
        if left_over and end - left_over * HOUR < self.line.precip_end:
            self.notes.append(
                remark("part-step", f"The last {left_over:.3g} h are less than a step, and are left out.")
            )
        return pd.date_range(
            start, periods=int(steps) * self.row_hours // self.hours + 1, freq=self.hours * HOUR
        )

    def forcing(self) -> Forcing:
        """Fill every quantity."""
        precip, precip_source = self._precip_mm()
        temp = snowline.bridge(self._temp_c(), self.scenario.bridge_h / self.hours)
        measured, lapse = np.isfinite(temp), self.basin.climate.lapse_c_per_km / 1000
        thermometer_m = self._thermometer_m(measured)
        from_temperature_m = thermometer_m + (temp - self.basin.snow17.pxtemp) / lapse
        line = self._snowline(from_temperature_m)
        heights, offset_m = _back_to_start(line.height_msl_m, precip, self.edges), self.scenario.offset_m
        names = [one.name for one in self.roles.observed]
        self.notes += level_notes.about(line, from_temperature_m, precip, self.hours, names)
        pet, owners = self._first_wins(self.roles.weather, "pet", align.amounts)
        self._used(self.roles.weather, "pet", owners)
        return Forcing(
            start=self.edges[0],
            grid_hours=self.hours,
            step_hours=self.step_hours,
            row_hours=self.row_hours,
            precip_mm=precip,
            precip_source=precip_source,
            temp_c=np.where(measured, temp, lapse * (heights + offset_m - thermometer_m)),
            temp_measured=measured,
            temperature_elevation_m=thermometer_m,
            lapse_c_per_m=lapse,
            pet_mm=np.where(np.isnan(pet), _normal_pet_mm(self.basin, self.edges, self.hours), pet),
            rain_snow_msl_m=heights,
            unshifted_msl_m=heights,
            source=line.source,
            anchored=line.anchored,
            offset_m=offset_m,
            notes=tuple(self.notes),
            synthetic=any(one.synthetic for one in self.line.given.all),
        )

    def _precip_mm(self) -> tuple[np.ndarray, np.ndarray]:
        """Give each entry's precipitation, and the least certain `PrecipSource` that it has."""
        inputs = self.roles.weather
        pieces = splice(inputs, self.edges)
        missing = pieces.owners < 0
        if missing.any():
            missing_h = np.diff(hours_since(pieces.cuts, self.edges[0]))[missing].sum()
            first = format_time(pieces.cuts[missing.argmax()])
            problem = f"precipitation is missing for {missing_h:,g} h, first after {first}"
            if not self.scenario.fill_precip:
                remedy = (
                    "Give a `forcing` or a `forecast` that has it, run only a part (`start`, `end`), "
                    "or count it as none with `fill_precip`."
                )
                raise SnowlevelError(problem, remedy=remedy, option="fill_precip")
            self.notes.append(warning("precip-filled", f"{problem}, and is counted as none."))
        # The last place is that of an owner of -1.
        factors = np.array([*(one.precip_factor for one in inputs), 0])
        sources = [
            *(_PRECIP_SOURCES.get(one.key, PrecipSource.FORECAST) for one in inputs),
            PrecipSource.ASSUMED,
        ]
        firsts = pieces.cuts.searchsorted(self.edges[:-1])
        amounts = np.add.reduceat(np.nan_to_num(pieces.amounts_mm) * factors[pieces.owners], firsts)
        return amounts, np.maximum.reduceat(np.array(sources, np.int8)[pieces.owners], firsts)

    def _first_wins(
        self,
        inputs: Sequence[Input],
        quantity: str,
        onto: Callable[[TimeSeries, pd.DatetimeIndex], np.ndarray],
    ) -> tuple[np.ndarray, np.ndarray]:
        """Give each entry's value from the first input that has it, and that input's place in the weather."""
        values, owners = np.full(len(self.edges) - 1, np.nan), np.full(len(self.edges) - 1, -1)
        for one in (one for one in inputs if quantity in one.series):
            own = onto(one.series[quantity], self.edges) + (
                one.temp_bias_c if quantity in TEMPERATURES else 0
            )
            taken = np.isnan(values) & np.isfinite(own)
            values[taken], owners[taken] = own[taken], self.roles.weather.index(one)
        return values, owners

    def _used(self, inputs: Sequence[Input], quantity: str, owners: np.ndarray) -> None:
        for place, one in enumerate(inputs):
            entries = np.flatnonzero(owners == place)
            if entries.size:
                self.uses.append(Use(one, quantity, self.edges[entries[0]], self.edges[entries[-1] + 1]))

    def _temp_c(self) -> np.ndarray:
        """Give the forcing's temperature, and the forecasts' where it has none.

        Within each, values for parts of a day beat a cycle between the extremes, which beats daily means.
        """
        local = (
            hours_since(self.edges[:-1], self.edges[0].normalize()) + self.hours / 2 + self.basin.utc_offset_h
        )
        cycle = np.cos((local - WARMEST_LOCAL_HOUR) * np.pi / 12) * np.sinc(
            self.hours / 24
        )  # the step's mean
        temp, owners = np.full(cycle.size, np.nan), np.full((2, cycle.size), -1)
        for key in ("forcing", "forecast"):
            inputs = [one for one in self.roles.weather if one.key == key]
            if not inputs:
                continue
            daily = [one for one in inputs if "temp" in one.series and one.series["temp"].period_h == 24]
            within_day, of_day = self._first_wins(
                [one for one in inputs if one not in daily], "temp", align.means
            )
            (high, of_high), (low, of_low) = (
                self._first_wins(inputs, name, align.means) for name in ("tmax", "tmin")
            )
            mean, of_mean = self._first_wins(daily, "temp", align.means)
            cycled = (high + low) / 2 + (high - low) / 2 * cycle
            for values, *these in (
                (within_day, of_day, of_day),
                (cycled, of_high, of_low),
                (mean, of_mean, of_mean),
            ):
                taken = np.isnan(temp) & np.isfinite(values)
                temp, owners = np.where(taken, values, temp), np.where(taken, these, owners)
        self._used(self.roles.weather, "temp", owners[0])
        self._used(self.roles.weather, "temp", np.where(owners[1] != owners[0], owners[1], -1))
        return temp

    def _thermometer_m(self, measured: np.ndarray) -> float:
        """Give the elevation to which the temperature belongs, and say where it is estimated."""
        given_m, mean_m = self.scenario.temperature_elevation_m, self.basin.terrain.mean_m
        if not measured.any():
            self.notes.append(remark("temperature-estimated", "Temperature is estimated from the level."))
        elif not measured.all():
            missing_h = (~measured).sum() * self.hours
            text = f"Temperature is estimated from the level in {missing_h:,} h that have none."
            self.notes.append(remark("temperature-estimated", text))
        if given_m is None and measured.any():
            text = (
                f"Temperature is taken to be that at the basin's mean elevation, "
                f"{format_both(mean_m, 'height')}. For a station, give `temperature_elevation_m`."
            )
            self.notes.append(remark("temperature-elevation", text, option="temperature_elevation_m"))
        return mean_m if given_m is None else given_m

    def _snowline(self, from_temperature_m: np.ndarray) -> snowline.Snowline:
        roles, state = self.roles, self.line.given.state
        line = snowline.resolve(
            self.edges[0],
            from_temperature_m,
            levels=levels_of(roles.observed),
            forecasts=levels_of(roles.predicted),
            previous_m=state.rain_snow_msl_m if state else None,
            offset_m=self.scenario.offset_m,
            bridge_h=self.scenario.bridge_h,
            fade_h=self.scenario.level_fade_h if roles.corrects_forecast else 0,
            typed=[place for place, one in enumerate(roles.predicted) if one.key == "level_msl_m"],
        )
        drawn = zip((*roles.observed, *roles.predicted), line.drawn_on, strict=True)
        self.uses += [Use(one, "level", *times) for one, times in drawn if times]
        return line


def _back_to_start(heights: np.ndarray, precip: np.ndarray, edges: pd.DatetimeIndex) -> np.ndarray:
    """Give each dry step with no level the nearest before it, or else the first, and refuse a wet one."""
    unknown = np.isnan(heights)
    if unknown.all() or precip[unknown].any():
        first = format_time(edges[np.argmax(unknown & (precip > 0))])
        raise SnowlevelError(
            f"there is neither a level nor a temperature for the precipitation after {first}",
            remedy="Give `level_msl_m`, `levels` or `forecast` for that time, or temperature in the forcing.",
            option="level_msl_m",
        )
    return heights[np.maximum(snowline.latest(~unknown), np.argmin(unknown))]
