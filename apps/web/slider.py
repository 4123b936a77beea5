"""Sensitivity's slider. The browser gets the storm at every level at once, and follows the hand by itself."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import streamlit as st

from apps.figures import relief, style
from apps.figures.sensitivity import river_and_gauge
from apps.figures.sketch import MIN_AXIS_SHARE
from apps.figures.tables import format_height
from apps.reports import sentences
from apps.web import cached, curves, scripts
from apps.web.options import LEVEL
from apps.web.settings import held, system
from hydro import sensitivity
from hydro.core.units import System, format_quantity, from_si, label
from hydro.engine.case import Case
from hydro.scenario import Scenario
from hydro.sensitivity import STEP_M, Sweep

#: The melting level at each place of the slider.
LEVELS_M = np.arange(round(LEVEL.limits[1] / STEP_M) + 1) * STEP_M
#: The what-if beside each, in places of the slider.
RISE = 10
RISE_M = RISE * STEP_M
#: A change of the peak smaller than this share is none.
_UNCHANGED = 0.005
#: The hydrographs go on for so long after the storm, or after their latest crest. [h]
_AFTER_H = 42
_MAX_POINTS = 240
_KEY = "slider"


def _answer(case: Case, before_m3s: float, after_m3s: float, system: System) -> str:
    """Say what a rise of the level does to a river."""
    basin, which = case.basin, "local peak" if case.forcing.lower_bound else "peak"
    start = f"{river_and_gauge(basin)[0]}: a {format_quantity(RISE_M, 'height', system)} rise"
    first, second = (format_quantity(flow, "flow", system) for flow in (before_m3s, after_m3s))
    if abs(after_m3s - before_m3s) <= _UNCHANGED * before_m3s:
        return f"{start} leaves the {which} at {first}."
    size = f"{after_m3s / before_m3s - 1:+.0%}" if before_m3s else "new"
    if 0 < 2 * before_m3s <= after_m3s:
        size = f"×\N{NO-BREAK SPACE}{after_m3s / before_m3s:.1f}"
    crossed = basin.category(after_m3s) != basin.category(before_m3s) and after_m3s > before_m3s
    verdict = f", past {basin.category(after_m3s)} flow" if crossed else ""
    return f"{start} takes the {which} from {first} to {second} ({size}){verdict}."


def _passes(sweep: Sweep, system: System) -> str:
    """Say which thresholds a sweep passes, and at what level, as the end of a sentence."""
    or_lower, clauses = " or lower" if sweep.lower_bound else "", []
    for name, level in sweep.critical_msl_m.items():
        if math.isfinite(level):
            clauses.append(f"{name} flow is passed at {sentences.critical_level(level, system)}{or_lower}")
        elif level == -math.inf:
            clauses.append(f"{name} flow is passed at any level")
        elif sweep.lower_bound:
            clauses.append(f"the local share alone never reaches {name} flow, and the whole river is unknown")
            break
        else:
            clauses.append(f"no level brings this storm to {name} flow")
            break
    return f"{(sweep.scenario and sweep.scenario.soil) or 'midwinter'} soil, {'; '.join(clauses)}."


def critical_levels(scenario: Scenario, system: System) -> str:
    """Say at which levels the river floods; and on saturated soil too, if that passes one more threshold."""
    sweep, wetter = cached.sweep(scenario), cached.if_saturated(scenario)
    if not sweep.critical_msl_m:
        return sentences.critical_levels(sweep, system)
    return f"On {_passes(sweep, system)}" + (f" But on {_passes(wetter, system)}" if wetter else "")


def _place(case: Case, level_m: float, peaks_m3s: Sequence[float], system: System) -> dict[str, Any]:
    line_m = level_m - case.forcing.offset_m
    line = format_height(line_m, system).replace(" ", "\N{NO-BREAK SPACE}") if line_m > 0 else "sea level"
    return {
        "level": format_quantity(level_m, "height", system),
        "higher": format_quantity(level_m + RISE_M, "height", system),
        "answer": _answer(case, peaks_m3s[0], peaks_m3s[1], system),
        "rain": float(case.basin.share_below(line_m)),
        "caption": [
            "of the land is below the snow line, in the rain (green).",
            f"Snow falls down to {line}.",
        ],
    }


def _hydrographs(case: Case, flows_m3s: np.ndarray, system: System) -> dict[str, Any]:
    """Cut the flows to the storm and its flood, and thin a long storm's so that every crest stays."""
    forcing, basin = case.forcing, case.basin
    wet_h = (np.flatnonzero(forcing.precip_mm).max(initial=0) + 1) * forcing.grid_hours
    last_h = max(wet_h, flows_m3s.argmax(axis=1).max() * forcing.step_hours) + _AFTER_H
    flows_m3s = flows_m3s[:, : int(last_h // forcing.step_hours) + 1]
    starts = np.arange(0, flows_m3s.shape[1], math.ceil(flows_m3s.shape[1] / _MAX_POINTS))
    shown = from_si(np.maximum.reduceat(flows_m3s, starts, axis=1), "flow", system)

    highest_m3s, thresholds = float(flows_m3s.max()), basin.gauge.thresholds_m3s
    in_reach = any(flow * MIN_AXIS_SHARE <= highest_m3s for flow in thresholds.values())
    whose = " (whole river)" if case.forcing.lower_bound else ""
    words = {
        name: f"{name} {format_quantity(flow, 'flow', system)}{whose}" for name, flow in thresholds.items()
    }
    what = "Local share of the flow" if case.forcing.lower_bound else "Flow at the gauge"
    near = thresholds if in_reach else {}
    top = from_si(max([highest_m3s, *near.values()]), "flow", system) * (1.18 if in_reach else 1.3) or 1
    return {
        "title": f"{what} ({label('flow', system)})",
        "hours": (starts * forcing.step_hours).tolist(),
        "flows": shown.round(max(3 - math.floor(math.log10(top)), 0)).tolist(),
        "top": top,
        "thresholds": [
            {
                "name": name,
                "flow": from_si(flow, "flow", system),
                "words": words[name],
                "colour": style.THRESHOLDS[name]["color"],
            }
            for name, flow in near.items()
        ],
        "far": [f"↑ {words[name]}" for name in reversed(thresholds) if name not in near],
    }


def _rail(sweep: Sweep, system: System) -> dict[str, Any]:
    """Place, along the slider, the levels at which the snow line crosses the basin, and the critical ones."""
    case, top_m = sweep.case, LEVELS_M[-1]
    foot_m, *_, summit_m = case.basin.terrain.elevation_m
    start, end = np.clip((np.array([foot_m, summit_m]) + case.forcing.offset_m) / top_m, 0, 1)
    return {
        "land": {"from": start, "to": end, "words": "the snow line crosses the basin" if end > start else ""},
        "ends": ["← colder", "warmer →"],
        "thresholds": [
            {"share": level / top_m, "colour": style.THRESHOLDS[name]["color"]}
            for name, level in sweep.critical_msl_m.items()
            if 0 <= level <= top_m
        ],
    }


@cached.remembered(6)
def _results(scenarios: Sequence[Scenario], system: System) -> dict[str, Any]:
    sweeps = [cached.sweep(scenario) for scenario in scenarios]
    case = sweeps[0].case
    flows_m3s = sensitivity.hydrographs(case, np.arange(len(LEVELS_M) + RISE) * STEP_M)
    peaks = case.peaks(flows_m3s).tolist()
    return {
        "name": case.basin.name,
        "critical": critical_levels(scenarios[0], system),
        "rise": RISE,
        "places": [
            _place(case, level, (peaks[i], peaks[i + RISE]), system) for i, level in enumerate(LEVELS_M)
        ],
        "hydrographs": _hydrographs(case, flows_m3s, system),
        "rail": _rail(sweeps[0], system),
        "relief": relief.layers(case.basin, system),
        "curves": curves.marks(sweeps, LEVELS_M, system),
    }


def _moved() -> None:
    move = st.session_state[_KEY].get("move")
    if isinstance(move, dict) and move.get("place") in range(len(LEVELS_M)):
        LEVEL.put(move["place"] * STEP_M)
        held(_KEY + "-heard")["turn"] = move.get("turn")


def draw(scenarios: Sequence[Scenario], seen_msl_m: Sequence[float]) -> None:
    """Draw the answer, slider, map and hydrograph of the first scenario, and mark the curves of all.

    ``seen_msl_m`` are observed melting levels, to tick on the slider.
    """
    results = _results(scenarios, system())
    shares = np.unique(np.round(np.divide(seen_msl_m, LEVELS_M[-1]), 3))
    data = results | {
        "rail": results["rail"] | {"seen": shares[(shares >= 0) & (shares <= 1)].tolist()},
        "place": round(LEVEL.get() / STEP_M),
        "turn": held(_KEY + "-heard").get("turn", 0),
    }
    scripts.component("slider", "drawing")(key=_KEY, data=data, on_move_change=_moved)
