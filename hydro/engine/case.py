"""A scenario made ready to run: its files read, its defaults chosen and said."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hydro import basin as basins
from hydro import io
from hydro import state as states
from hydro.basin import Basin, Corrections, Soil
from hydro.core.hours import HOUR, hours_since
from hydro.core.units import format_both, format_time
from hydro.engine import observed, simulation, upstream
from hydro.engine.grid import Forcing
from hydro.engine.simulation import Run
from hydro.errors import SnowlevelError, unknown
from hydro.forcing import inputs, snowline, storm
from hydro.forcing.inputs import Reader
from hydro.forcing.weather import Weather, span
from hydro.io import TimeSeries
from hydro.scenario import Scenario
from hydro.state import State

#: A record that starts in these months starts on dry soil, unless told otherwise.
DRY_MONTHS = range(7, 11)
#: Formats that are one known data set, so that a basin's corrections of that name belong to them.
DATA_SETS = ("mopex",)


@dataclass(frozen=True, eq=False)
class Case:
    """What a scenario comes to.

    Attributes
    ----------
    readings : TimeSeries, optional
        The observed flow from which the run goes on.
    now : pandas.Timestamp
        Where observations end and the forecast begins, as given or as the files suggest.
    issued : pandas.Timestamp, optional
        When the levels were forecast.
    """

    scenario: Scenario
    basin: Basin
    forcing: Forcing
    state: State
    observed: TimeSeries | None
    readings: TimeSeries | None
    now: pd.Timestamp
    issued: pd.Timestamp | None
    storm_start: pd.Timestamp

    @property
    def reading_m3s(self) -> pd.Series | None:
        """The gauge's last reading, if it is of the outlook's first step: a peak can be no lower."""
        if self.readings is None or self.readings.period_h != 0:
            return None
        last, forcing = self.readings.values.iloc[-1:], self.forcing
        fresh = hours_since(last.index, forcing.start)[0] > forcing.past_h - forcing.step_hours
        return last if fresh else None

    def _correction(self, flow_m3s: np.ndarray, readings: TimeSeries) -> np.ndarray:
        return observed.correction(flow_m3s, self.forcing.edges, readings, self.scenario.flow_fade_h)

    def flows(self, forcing: Forcing | None = None) -> np.ndarray:
        """Give the flow (members, times) under this forcing, or a variant of it."""
        flow = simulation.flows(self.basin, forcing or self.forcing, self.state)
        return flow + self._correction(flow, self.readings) if self.readings else flow

    def peaks(self, flow_m3s: np.ndarray) -> np.ndarray:
        """Give the highest flow of each of those members, leaving out the past."""
        least = 0 if self.reading_m3s is None else self.reading_m3s.iloc[0]
        return flow_m3s[:, simulation.first_ahead(self.forcing) :].max(axis=1, initial=least)

    def run(self) -> Run:
        """Run it in full."""
        result = simulation.run(self.basin, self.forcing, self.state)
        result = replace(result, notes=(*result.notes, *_one_phase_note(self.basin, self.forcing)))
        if self.readings is None:
            return result
        added = self._correction(result.flow_m3s.to_numpy()[None], self.readings)[0]
        table = result.table.assign(
            flow_m3s=result.table["flow_m3s"] + added[1:], correction_part_m3s=added[1:]
        )
        if "stage_estimated_m" in table:
            table["stage_estimated_m"] = self.basin.gauge.stage_m(table["flow_m3s"])
        initial = result.initial_flow_m3s + float(added[0])
        return replace(result, table=table, initial_flow_m3s=initial, reading_m3s=self.reading_m3s)

    def daily_pairs(self) -> pd.DataFrame:
        """Give observed and simulated daily flow. The simulation has seen no observed flow."""
        if self.observed is None:
            raise SnowlevelError("there is no observed flow to compare with", remedy="Give --observed.")
        flow = simulation.flows(self.basin, self.forcing, self.state)[0]
        return observed.daily_pairs(pd.Series(flow, self.forcing.edges), self.observed, self.basin)


def _corrections(scenario: Scenario, basin: Basin, formats: frozenset[str], notes: list[str]) -> Corrections:
    name = scenario.corrections
    if name is None and len(formats) == 1 and formats <= set(DATA_SETS) & set(basin.corrections):
        (name,) = formats
    if name is None or name == "none":
        return Corrections()
    if name not in basin.corrections:
        raise unknown("corrections", name, [*basin.corrections, "none"])
    chosen = basin.corrections[name]
    notes.append(
        f"The basin's corrections for {name} data are applied to the forcing: precipitation × "
        f"{chosen.precip_factor:.3g}, temperature {chosen.temp_bias_c:+.2f} °C (see --corrections)."
    )
    return chosen


def _first_state(
    scenario: Scenario, basin: Basin, forcing: Forcing, is_record: bool, notes: list[str]
) -> State:
    dry = is_record and forcing.start.month in DRY_MONTHS and basin.latitude_deg > 0
    soil: Soil = scenario.soil or ("dry" if dry else "midwinter")
    pack = scenario.snowpack
    snow = (
        f"{format_both(pack.swe_mm, 'depth')} of water in snow above "
        f"{format_both(pack.lower_edge_msl_m, 'height')}"
        if pack
        else "no snow"
    )
    notes.append(f"The run starts with {soil} soil and {snow} on the ground.")
    bands = scenario.bands or states.BANDS
    return states.start(basin, soil=soil, snowpack=pack, bands=bands, step_hours=forcing.step_hours)


def _one_phase_note(basin: Basin, forcing: Forcing) -> list[str]:
    wet = forcing.rain_snow_msl_m[forcing.precip_mm > 0]
    if wet.size and wet.max() <= basin.terrain.elevation_m[0]:
        return ["The snow line is below the whole basin: all the precipitation is snow."]
    return []


def _observed_until(weather: Weather, end: pd.Timestamp) -> list[pd.Timestamp]:
    """Give the ends of what looks observed: a radar's levels, or the first of a gauge and a forecast."""
    levels = weather.levels
    seen = (
        snowline.last_known(levels) if levels and (weather.forecast or levels.kind == "bright-band") else None
    )
    gauge = span(weather.precip[:1])[1] if len(weather.precip) > 1 else end
    return [time for time in (seen, gauge if gauge < end else None) if time is not None]


def _what_if(scenario: Scenario, forcing: Forcing, now: pd.Timestamp, notes: list[str]) -> Forcing:
    """Apply the shift and the factor, saying which hours they change."""
    changed = scenario.shift_m or scenario.qpf_factor != 1
    if forcing.past_h and forcing.to_come.any():
        since = format_time(forcing.start + forcing.past_h * HOUR)
        notes.append(
            f"What came before {since} is past: no what-if changes it, and peaks count from then on."
        )
    elif changed and forcing.past_h:
        notes.append("Warning: the whole run is in the past, so --shift and --qpf-factor change nothing.")
    elif changed and now > forcing.start:
        notes.append(
            "--shift and --qpf-factor change the observed hours too; --now keeps those as they were."
        )
    return forcing.scaled(scenario.qpf_factor).shifted(scenario.shift_m)


def prepare(scenario: Scenario, *, reader: Reader = io.read) -> Case:
    """Read a scenario's files and settle all that it leaves open. ``reader`` can keep what it has read."""
    basin = basins.load(scenario.source(scenario.basin))
    files = inputs.load(scenario, basin, reader)
    notes, state, is_record = list(files.notes), files.state, bool(files.weather.precip)
    start, now = scenario.time("start", basin), scenario.time("now", basin)
    if start is None and state and state.time:
        start = pd.Timestamp(state.time).tz_convert("UTC")
    weather, storm_start, past = storm.add(scenario, basin, files.weather, start, notes)

    forcing = weather.forcing(
        basin,
        start=start,
        end=scenario.time("end", basin),
        step_hours=scenario.step_hours,
        temperature_elevation_m=scenario.temperature_elevation_m,
        offset_m=scenario.offset_m,
        bridge_h=scenario.bridge_h,
        fade_h=0 if scenario.level_msl_m or scenario.front else scenario.level_fade_h,
        fill_precip=scenario.fill_precip,
        previous_level_msl_m=state.rain_snow_msl_m if state else None,
    )
    edges, corrections = forcing.edges, _corrections(scenario, basin, files.formats, notes)
    if scenario.qpf_mm and is_record:  # corrections belong to the data, and not to the typed storm
        typed = replace(forcing, past_h=(storm_start - forcing.start) / HOUR)
        forcing = replace(typed.scaled(1 / corrections.precip_factor), past_h=0)
    forcing = forcing.corrected(corrections).scaled(scenario.precip_factor)

    readings = None
    if scenario.from_observed and files.gauged:
        until = min(now or edges[-1], edges[-1])
        readings = observed.readings_for(files.gauged, edges[0], until, scenario.flow_fade_h)
        time, value = readings.values.index[-1], readings.values.iloc[-1]
        past = max(past or time, time) if now is None else past
        notes.append(
            f"Flow goes on from the {format_both(value, 'flow')} observed at {format_time(time)}; "
            f"the model's error then fades out over {scenario.flow_fade_h:g} h."
        )
    now = now or max(storm_start, past or storm_start, *_observed_until(files.weather, edges[-1]))
    forcing = replace(forcing, past_h=max(((past or edges[0]) - edges[0]) / HOUR, 0))
    forcing = _what_if(scenario, forcing, now, notes)

    if files.upstream:
        forcing = replace(forcing, upstream_m3s=upstream.inflow_m3s(files.upstream, edges, notes))
    elif scenario.upstream_m3s is not None:
        forcing = replace(forcing, upstream_m3s=np.full(len(edges), scenario.upstream_m3s))
    state = state or _first_state(scenario, basin, forcing, is_record, notes)
    forcing = replace(forcing, notes=tuple(dict.fromkeys([*notes, *forcing.notes])))
    return Case(scenario, basin, forcing, state, files.gauged, readings, now, files.issued, storm_start)
