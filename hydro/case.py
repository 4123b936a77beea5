"""A scenario made ready to run: its files read, its defaults chosen and said."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
import pandas as pd

from hydro import basin as basins
from hydro import io, observed, simulation, snowline, storm
from hydro import state as states
from hydro.basin import Basin, Corrections, Soil
from hydro.errors import SnowlevelError, unknown
from hydro.forcing import Forcing
from hydro.io import Dataset, TimeSeries
from hydro.io.files import Source
from hydro.io.options import ReadOptions
from hydro.io.zones import find_zone
from hydro.levels import LevelSeries
from hydro.scenario import PAPER_QPF_MM, Scenario
from hydro.simulation import Run
from hydro.snowline import HOUR, hours_since
from hydro.state import State
from hydro.units import both, when
from hydro.weather import QUANTITIES, Weather, span

LEVEL_QUANTITIES = frozenset({"melting_level", "bright_band", "rain_snow", "upper_bound"})
#: A record that starts in these months starts on dry soil, unless told otherwise.
DRY_MONTHS = range(7, 11)
#: Formats that are one known data set, so that a basin's corrections of that name belong to them.
DATA_SETS = ("mopex",)
Reader = Callable[[Source, ReadOptions], Dataset]


@dataclass(frozen=True, eq=False)
class Case:
    """What a scenario comes to.

    ``now`` divides what was observed from what is forecast; it is the start if nothing was observed.
    """

    scenario: Scenario
    basin: Basin
    forcing: Forcing
    state: State
    observed: TimeSeries | None
    now: pd.Timestamp
    storm_start: pd.Timestamp

    def _correction(self, flow_m3s: np.ndarray) -> tuple[np.ndarray, str]:
        assert self.observed
        edges, now = self.forcing.edges, _time(self.scenario, self.basin, "now")
        return observed.correction(flow_m3s, edges, self.observed, now, self.scenario.flow_fade_h)

    def flows(self, forcing: Forcing | None = None) -> np.ndarray:
        """Give the flow (members, times) under this forcing, or a variant of it."""
        flow = simulation.flows(self.basin, forcing or self.forcing, self.state)
        return flow + self._correction(flow)[0] if self.scenario.from_observed else flow

    def run(self) -> Run:
        """Run it in full."""
        result = simulation.run(self.basin, self.forcing, self.state)
        if not self.scenario.from_observed:
            return result
        added, note = self._correction(result.flow_m3s.to_numpy()[None])
        table = result.table.assign(
            flow_m3s=result.table["flow_m3s"] + added[0, 1:], correction_part_m3s=added[0, 1:]
        )
        if "stage_estimated_m" in table:
            table["stage_estimated_m"] = self.basin.gauge.stage_m(table["flow_m3s"])
        initial = result.initial_flow_m3s + float(added[0, 0])
        return replace(result, table=table, initial_flow_m3s=initial, notes=(*result.notes, note))

    def daily_pairs(self) -> pd.DataFrame:
        """Give observed and simulated daily flow. The simulation has seen no observed flow."""
        if self.observed is None:
            raise SnowlevelError("there is no observed flow to compare with", remedy="Give --observed.")
        flow = simulation.flows(self.basin, self.forcing, self.state)[0]
        return observed.daily_pairs(pd.Series(flow, self.forcing.edges), self.observed, self.basin)


def _time(scenario: Scenario, basin: Basin, key: str) -> pd.Timestamp | None:
    """Give one of a scenario's times in UTC. A bare date is a local day, which ``end`` includes."""
    if (value := getattr(scenario, key)) is None:
        return None
    if not isinstance(value, datetime):
        return pd.Timestamp(value, tz="UTC") + (24 * (key == "end") - basin.utc_offset_h) * HOUR
    zone = value.tzinfo or find_zone(scenario.reading.timezone or "UTC")
    if (
        value.replace(tzinfo=zone, fold=0).utcoffset() != value.replace(tzinfo=zone, fold=1).utcoffset()
        and not value.tzinfo
    ):
        raise SnowlevelError(
            f"{key} {value} falls in a clock change", remedy="Add its offset, or give it in UTC."
        )
    return pd.Timestamp(value.replace(tzinfo=zone)).tz_convert("UTC")


def _state_time(state: State | None) -> pd.Timestamp | None:
    return pd.Timestamp(state.time).tz_convert("UTC") if state and state.time else None


def _until(levels: LevelSeries, now: pd.Timestamp) -> LevelSeries:
    past, bound = levels.height_msl_m.index <= now, levels.upper_bound_msl_m
    bound = None if bound is None else bound.where(bound.index <= now)
    return replace(levels, height_msl_m=levels.height_msl_m.where(past), upper_bound_msl_m=bound)


def _storm_start(
    scenario: Scenario, basin: Basin, weather: Weather, state: State | None
) -> tuple[pd.Timestamp, str]:
    """Give the start of a typed storm, and why it is then."""
    levels, forecast = weather.levels, weather.forecast
    forecast_from = forecast and forecast.height_msl_m.first_valid_index()
    if forecast and forecast_from is not None and not forecast.instantaneous:
        forecast_from = pd.Timestamp(str(forecast_from)) - snowline.own_step_h(forecast) * HOUR
    for time, why in [
        (span(weather.precip)[1] if weather.precip else None, "where the given precipitation ends"),
        (_time(scenario, basin, "start"), "as asked"),
        (_state_time(state), "the time of the state"),
        (_time(scenario, basin, "now"), "now"),
        (levels and snowline.last_known(levels), "the time of the latest level (--start moves it)"),
        (forecast_from, "where the forecast begins"),
        (
            span(weather.temp or weather.tmax)[0] if weather.has_temperature else None,
            "where the temperature begins",
        ),
    ]:
        if time is not None:
            return pd.Timestamp(str(time)), why
    return storm.MIDWINTER, "a stand-in for any day in midwinter"


def _corrections(
    scenario: Scenario, basin: Basin, datasets: Sequence[Dataset], notes: list[str]
) -> Corrections:
    name = scenario.corrections
    formats = {d.format for d in datasets if d.quantities & set(QUANTITIES)}
    if name is None and len(formats) == 1 and formats <= set(DATA_SETS) & set(basin.corrections):
        name = formats.pop()
    if name in (None, "none"):
        return Corrections()
    if name not in basin.corrections:
        raise unknown("corrections", str(name), [*basin.corrections, "none"])
    chosen = basin.corrections[str(name)]
    notes.append(
        f"The basin's corrections for {name} data are applied to the forcing: precipitation × "
        f"{chosen.precip_factor:.3g}, temperature {chosen.temp_bias_c:+.2f} °C (see --corrections)."
    )
    return chosen


def _upstream(series: TimeSeries, edges: pd.DatetimeIndex, notes: list[str]) -> np.ndarray:
    known = series.values.notna().to_numpy()
    starts, ends = (
        hours_since(series.starts[known], edges[0]),
        hours_since(series.values.index[known], edges[0]),
    )
    hours = hours_since(edges, edges[0])
    if not known.any() or ends[-1] < -24 or starts[0] > hours[-1]:
        raise SnowlevelError(f"the upstream inflow has no value from {when(edges[0])} to {when(edges[-1])}")
    gaps = np.append(starts, np.inf).clip(0, hours[-1]) - np.insert(ends, 0, -np.inf).clip(0, hours[-1])
    if gaps.max() > max(hours[1], 6):
        notes.append(
            f"Warning: upstream inflow is estimated for up to {gaps.max():,.0f} h at a stretch: "
            "in a straight line across gaps, and constant beyond its ends."
        )
    return np.interp(hours, (starts + ends) / 2, series.values.to_numpy()[known])


def _first_state(
    scenario: Scenario, basin: Basin, forcing: Forcing, is_record: bool, notes: list[str]
) -> State:
    dry = is_record and forcing.start.month in DRY_MONTHS and basin.latitude_deg > 0
    soil: Soil = scenario.soil or ("dry" if dry else "midwinter")
    pack = scenario.snowpack
    snow = (
        f"{both(pack.swe_mm, 'depth')} of water in snow above {both(pack.lower_edge_msl_m, 'height')}"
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


def prepare(scenario: Scenario, *, reader: Reader = io.read) -> Case:
    """Read a scenario's files and settle all that it leaves open. ``reader`` can keep what it has read."""
    basin = basins.load(scenario.source(scenario.basin))
    options = scenario.reading.replace(utc_offset_h=basin.utc_offset_h)
    used: list[Dataset] = []

    def read(name: str) -> Dataset:
        used.append(reader(scenario.source(name), options))
        return used[-1]

    notes: list[str] = []
    datasets = [read(name) for name in scenario.forcing]
    for dataset in datasets:
        if not dataset.quantities & {*QUANTITIES, *LEVEL_QUANTITIES}:
            raise SnowlevelError(
                "holds no precipitation, temperature or level to drive a run", file=dataset.name
            )
    state = states.load(scenario.source(scenario.state)) if scenario.state else None
    if state and scenario.bands not in (None, len(state.soil)):
        raise SnowlevelError(
            f"the state has {len(state.soil)} bands, not {scenario.bands}", file=scenario.state
        )

    now, typed_level = _time(scenario, basin, "now"), bool(scenario.level_msl_m or scenario.front)
    levels = read(scenario.levels).levels() if scenario.levels else None
    forecast = read(scenario.forecast).levels() if scenario.forecast else None
    for dataset in (d for d in datasets if d.quantities & LEVEL_QUANTITIES):
        if typed_level or (levels and forecast):
            notes.append(f"The levels in {dataset.name} are not used, as others are given.")
        elif levels:
            forecast = dataset.levels()
        else:
            levels = dataset.levels()
    if levels and now and (scenario.levels or forecast):
        levels = _until(levels, now)
    weather = replace(Weather.of(datasets), levels=levels, forecast=forecast)

    is_record = bool(weather.precip)
    start, end = _time(scenario, basin, "start") or _state_time(state), _time(scenario, basin, "end")
    if datasets and not is_record and not scenario.qpf_mm:
        raise SnowlevelError(
            "the forcing holds no precipitation", remedy="Add a file that does, or give --qpf."
        )
    if scenario.qpf_mm or not is_record:
        amounts = scenario.qpf_mm or PAPER_QPF_MM
        storm_start, why = _storm_start(scenario, basin, weather, state)
        dry_h = max(storm.recession_h(basin), min(((end or storm_start) - storm_start) / HOUR, 8784))
        weather = replace(
            weather,
            precip=(*weather.precip, storm.precipitation(amounts, storm_start, scenario.qpf_hours, dry_h)),
        )
        which = (
            "The storm"
            if scenario.qpf_mm
            else "No precipitation is given (--qpf), so the paper's storm is used. It"
        )
        notes.append(
            f"{which} brings {both(sum(amounts) * scenario.precip_factor, 'depth')} in "
            f"{len(amounts) * scenario.qpf_hours} h from {when(storm_start)}, {why}."
        )
    else:
        storm_start = start or span(weather.precip)[0]
    if typed_level:
        first, last = span(weather.precip)
        weather = replace(weather, levels=storm.levels(scenario, storm_start, start or first, end or last))

    forcing = weather.forcing(
        basin,
        start=start,
        end=end,
        step_hours=scenario.step_hours,
        temperature_elevation_m=scenario.temperature_elevation_m,
        offset_m=scenario.offset_m,
        bridge_h=scenario.bridge_h,
        fade_h=scenario.level_fade_h,
        fill_precip=scenario.fill_precip,
        previous_level_msl_m=state.rain_snow_msl_m if state else None,
    )
    corrections = _corrections(scenario, basin, datasets, notes)
    if scenario.qpf_mm and corrections != Corrections():  # they belong to the data, not to the typed storm
        in_record = np.arange(forcing.source.size) * forcing.grid_hours < (storm_start - forcing.start) / HOUR
        forcing = forcing.scaled(np.where(in_record, 1, 1 / corrections.precip_factor))
    forcing = forcing.corrected(corrections).scaled(scenario.precip_factor).shifted(scenario.shift_m)

    if scenario.upstream:
        inflow = _upstream(read(scenario.upstream).series("flow"), forcing.edges, notes)
        forcing = replace(forcing, upstream_m3s=inflow)
    elif scenario.upstream_m3s is not None:
        forcing = replace(forcing, upstream_m3s=np.full(len(forcing.edges), scenario.upstream_m3s))
    with_flow = (
        [read(scenario.observed)]
        if scenario.observed
        else [d for d in datasets if d.quantities & observed.FLOW_QUANTITIES]
    )
    gauged = observed.flow_series(with_flow[0], basin) if with_flow else None
    if scenario.from_observed and gauged is None:
        raise SnowlevelError("there is no observed flow to start from", remedy="Give --observed.")

    state = state or _first_state(scenario, basin, forcing, is_record, notes)
    from_files = [note if d.name in note else f"{d.name}: {note}" for d in used for note in d.notes]
    all_notes = tuple(dict.fromkeys([*from_files, *notes, *forcing.notes, *_one_phase_note(basin, forcing)]))
    forcing = replace(forcing, notes=all_notes, synthetic=forcing.synthetic or any(d.synthetic for d in used))
    seen_until = (
        snowline.last_known(levels) if levels and (forecast or levels.kind == "bright-band") else None
    )
    now = now or max(seen_until or storm_start, storm_start)
    return Case(scenario, basin, forcing, state, gauged, now, storm_start)
