"""The home page: peak flow against melting level."""

import math
from collections.abc import Sequence
from functools import partial

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from apps.figures import locator, relief
from apps.figures import sensitivity as figures
from apps.figures.tables import format_height
from apps.reports import sentences
from apps.web import address, cached, curves, radars, roles, scripts, show, slider, storm
from apps.web import options as o
from apps.web.reading import Reading, understood
from apps.web.settings import system
from apps.web.uploads import Slot
from hydro.basin import PAPER
from hydro.io import Upload, write
from hydro.levels import LevelSeries
from hydro.scenario import Scenario

READING = Reading("overlay")
LEVELS = Slot(
    "overlay",
    "A file of levels",
    "Such as snowlevel detect writes. Without one, the Radar page's levels are shown.",
    removed=READING.forget,
)


def _scenario(river: str | Upload) -> Scenario:
    keys = {"qpf_mm": o.QPF.get(), "qpf_hours": o.QPF_HOURS.get(), **storm.ground()}
    whole = river == storm.river() and roles.is_whole()
    keys |= {"whole_river": whole, "upstream_m3s": storm.upstream(river, whole=whole).get()}
    keys |= {key: setting.get() for key, setting in storm.flood_flows(river).items()}
    if keys["soil"] == "midwinter":  # The page looks the same whether that was chosen or is the default.
        keys["soil"] = None
    scenario = Scenario(basin=str(river), **keys)
    return scenario.attach(river) if isinstance(river, Upload) else scenario


def _picked() -> None:
    if (river := st.session_state["locator"].get("river")) in list(o.RIVERS):
        o.BASIN.put(river)


def _controls() -> None:
    storm.draw_river()
    if not isinstance(storm.river(), Upload):
        drawing = locator.svg(o.RIVERS, o.BASIN.get())
        scripts.component("locator")(key="locator", data={"svg": drawing}, on_river_change=_picked)
    storm.draw_table()
    o.SOIL.buttons("midwinter", width="stretch")
    storm.draw_snow()
    if storm.basin().whole_river:
        o.WHOLE_RIVER.draw()
    storm.upstream(storm.river(), whole=roles.is_whole()).draw()
    if own_thresholds := [one for one in storm.flood_flows(storm.river()).values() if one.get() is not None]:
        show.in_force(own_thresholds)
    if o.OVERLAY.draw():
        LEVELS.folded()
        if LEVELS.files():
            READING.draw()
    o.PEAK_MAP.draw()


def _ticks(levels: LevelSeries) -> str:
    """Say what the ticks are, or why there are none."""
    source = "the file" if LEVELS.files() else "the Radar page"
    seen = levels.to_kind("melting").height_msl_m.dropna()
    if seen.empty:
        return f"There are no ticks: no hour of {source} has a level. An upper bound is not one."
    low, high = (format_height(height, system()) for height in (seen.min(), seen.max()))
    raised = "" if levels.kind == "melting" else ", raised to the melting level that goes with each"
    return (
        f"Ticks on the slider and the curves: {len(seen):,} levels from {source}{raised}. "
        f"They run from {low} to {high}."
    )


def _observed() -> LevelSeries | None:
    """Give the levels to lay over the curves, and say what they are."""
    if not o.OVERLAY.get():
        return None
    levels = None
    with (READING if LEVELS.files() else radars.READING).guard():
        if LEVELS.files():
            dataset = cached.read(LEVELS.files()[0], READING.options())
            levels, notes = dataset.levels(), dataset.notes
            with st.expander("What was understood"):
                understood([dataset])
        else:
            levels, notes = radars.detection().levels, radars.detection().notes
        (show.synthetic if levels.synthetic else show.small)(_ticks(levels))
        show.warnings(notes)
    return levels


@st.fragment
def _at_the_level(scenarios: Sequence[Scenario], seen_msl_m: Sequence[float], below: DeltaGenerator) -> None:
    """Draw the slider, and the warnings that hold at its level. Letting go of it runs only this."""
    scenario, sweep = scenarios[0], cached.sweep(scenarios[0])
    slider.draw(scenarios, seen_msl_m)
    levels_m = (o.LEVEL.get(), o.LEVEL.get() + slider.RISE_M)
    notes = [note for level in levels_m for note in cached.run(scenario.replace(level_msl_m=level))[1].notes]
    with below:
        show.warnings(notes)
        codes = {note.code for note in notes}
        show.warnings([note for note in sweep.notes if note.code not in codes], about="at the curve’s top")
        marked = any(
            math.isfinite(at) for one in scenarios for at in cached.sweep(one).critical_msl_m.values()
        )
        diamonds = " Diamonds: critical levels." if marked else ""
        show.small(
            f"On the curves, percentages are the share of the basin below that melting level.{diamonds}",
            relief.credit(sweep.case.basin),
        )
    address.write()


def _results() -> None:
    scenarios = [_scenario(one) for one in dict.fromkeys([storm.river(), *PAPER])]
    sweeps = [cached.sweep(scenario) for scenario in scenarios]
    slider_place, curves_place, ticks_place, below = (st.container() for _ in range(4))
    with ticks_place:
        observed = _observed()
    seen_msl_m = observed.to_kind("melting").height_msl_m.dropna().tolist() if observed else []
    with slider_place:
        _at_the_level(scenarios, seen_msl_m, below.container())
    with curves_place:
        curves.draw(sweeps, observed)
    show.small(
        *(
            f"{sweep.case.basin.name}. {slider.critical_levels(scenario, system())}"
            for scenario, sweep in zip(scenarios[1:], sweeps[1:], strict=True)
            if cached.if_saturated(scenario)
        )
    )
    if o.PEAK_MAP.get():
        figure = figures.peak_map(cached.peak_map(scenarios[0]), sweeps[0], system())
        show.chart(figure, "Peak flow by level and storm total")
    for sweep in sweeps[1:]:
        show.warnings(sweep.notes, about=sweep.case.basin.id)
    findings = (sentences.sweep(sweep, system()) for sweep in sweeps)
    show.notes([*findings, *sweeps[0].notes], "Findings and assumptions")
    table = pd.concat([sweep.table for sweep in sweeps], ignore_index=True)
    show.download("Curves", "sensitivity.csv", partial(write.dumps, table, units=system()))


def main() -> None:
    """Draw the page."""
    controls, results = show.desk("Change the river or the storm")
    with controls:
        _controls()
    with results, READING.guard():
        _results()


if __name__ == "__main__":
    main()
