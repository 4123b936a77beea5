"""The path from a scenario to a case: read its inputs, lay them on the timeline, put them on one grid."""

from dataclasses import replace

import numpy as np

from hydro import io
from hydro import state as states
from hydro.basin import Basin, Soil
from hydro.core.hours import HOUR
from hydro.core.notes import Note, remark, warning
from hydro.core.units import format_both, format_time
from hydro.engine.case import Case
from hydro.engine.grid import Forcing, PrecipSource
from hydro.errors import SnowlevelError
from hydro.forcing import account, flows, inputs, shares, timeline, weather
from hydro.forcing.inputs import Reader, series_of
from hydro.forcing.present import Purpose
from hydro.forcing.timeline import Timeline
from hydro.scenario import Scenario
from hydro.state import State

#: A record that starts in these months starts on dry soil, unless told otherwise.
DRY_MONTHS = range(7, 11)
#: For so long an assumed first soil can decide a flood. Assumed. [h]
SOIL_MEMORY_H = 30 * 24


def prepare(scenario: Scenario, *, reader: Reader = io.read, purpose: Purpose = "run") -> Case:
    """Read a scenario's files and settle all that it leaves open. ``reader`` can keep what it has read."""
    basin = scenario.open_basin()
    return case_of(timeline.lay_out(scenario, basin, inputs.load(scenario, basin, reader), purpose))


def case_of(line: Timeline) -> Case:
    """Turn a timeline into arrays and a first state. The engine needs nothing else."""
    scenario, notes = line.scenario, list[Note]()
    forcing, uses = weather.on_grid(line)
    edges = forcing.edges
    forcing = replace(forcing, past_h=max(((line.now or edges[0]) - edges[0]) / HOUR, 0))
    forcing = flows.with_inflows(forcing, line, notes)
    forcing = shares.with_shares(forcing, line, notes)
    state = flows.with_reaches(line.given.state or _first_state(line, forcing, notes), forcing, line)
    readings = flows.readings(line, forcing, state, notes)
    if line.basin.is_coarse:
        text = (
            "The basin has a sharp snow line and five bands, as files of format version 1 do, so its peaks "
            "rise with the level in steps. A refit (snowlevel calibrate) makes them smooth."
        )
        notes.append(remark("coarse-basin", text))
    basin = _with_thresholds(line.basin, scenario, notes)
    known = _known_part(line, forcing, notes) if line.keeps_known else None
    table, said = account.draw_up(line, uses, edges[-1], readings.values.index[-1] if readings else None)
    all_notes = tuple(dict.fromkeys([*line.given.notes, *said, *line.notes, *notes, *forcing.notes]))
    forecast = next(iter(line.roles.predicted or line.roles.observed), None)
    return Case(
        basin=basin,
        forcing=replace(forcing, notes=all_notes).scaled(scenario.qpf_factor).shifted(scenario.shift_m),
        state=state,
        now=line.now,
        account=table,
        precip_end=line.precip_end,
        issued=forecast.issued if forecast else None,
        observed=line.given.observed.series["flow"] if line.given.observed else None,
        readings=readings,
        flow_fade_h=scenario.flow_fade_h,
        known=known,
    )


def _with_thresholds(basin: Basin, scenario: Scenario, notes: list[Note]) -> Basin:
    """Put a scenario's monitor and flood flow in place of the basin's."""
    asked = {"monitor": scenario.monitor_flow_m3s, "flood": scenario.flood_flow_m3s}
    given = {name: flow for name, flow in asked.items() if flow is not None}
    if not given:
        return basin
    both = basin.gauge.thresholds_m3s | given
    if both.get("monitor", 0) >= both.get("flood", np.inf):
        flood, monitor = (format_both(both[name], "flow") for name in ("flood", "monitor"))
        raise SnowlevelError(
            f"a flood flow of {flood} is not above the monitor flow of {monitor}",
            remedy="Give both `monitor_flow_m3s` and `flood_flow_m3s`, and check their unit.",
            option="flood_flow_m3s" if "flood" in given else "monitor_flow_m3s",
        )
    listed = " and ".join(f"a {name} flow of {format_both(flow, 'flow')}" for name, flow in given.items())
    rating = " Stage is still estimated from the basin's own rating." if basin.gauge.rating_flow_m3s else ""
    notes.append(remark("thresholds-given", f"The river is judged by {listed}, as given.{rating}"))
    return basin.replace(
        gauge=basin.gauge.replace(**{f"{name}_flow_m3s": flow for name, flow in given.items()})
    )


def _first_state(line: Timeline, forcing: Forcing, notes: list[Note]) -> State:
    scenario, pack = line.scenario, line.scenario.snowpack
    is_record = bool(series_of((one for one in line.roles.weather if one.key == "forcing"), "precip"))
    dry = is_record and forcing.start.month in DRY_MONTHS and line.basin.latitude_deg > 0
    soil: Soil = scenario.soil or ("dry" if dry else "midwinter")
    snow = "no snow"
    if pack:
        edge = format_both(pack.lower_edge_msl_m, "height")
        snow = f"{format_both(pack.swe_mm, 'depth')} of water in snow above {edge}"
    notes.append(
        remark("first-state", f"The run starts with {soil} soil and {snow} on the ground.", option="soil")
    )
    recent = (line.now or line.end) - line.start < SOIL_MEMORY_H * HOUR
    if recent and not scenario.soil and (dry or line.purpose == "watch"):
        text = (
            f"the soil at {format_time(line.start)} is assumed to be {soil} (`soil`), and so short a record "
            "cannot put that right. After a wet spell, the river may rise much higher than this."
        )
        notes.append(warning("soil-assumed", text, option="soil"))
    return states.start(
        line.basin, soil=soil, snowpack=pack, bands=scenario.bands, step_hours=forcing.step_hours
    )


def _known_part(line: Timeline, forcing: Forcing, notes: list[Note]) -> Forcing:
    """Cut out the steps whose end state may be saved: no forecast's precipitation falls in them."""
    steps = (line.known_until - forcing.start) // (forcing.step_hours * HOUR)
    seen = forcing.precip_source == PrecipSource.OBSERVED
    known = replace(forcing, precip_mm=np.where(seen, forcing.precip_mm, 0)).window(0, steps)
    if seen[known.source.size + forcing.step_hours // forcing.grid_hours :].any():
        text = (
            f"A saved state stops at {format_time(known.edges[-1])}, at a gap in the observed precipitation."
        )
        notes.append(remark("state-gap", text))
    return known
