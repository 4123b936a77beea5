"""The home page: peak flow against melting level."""

from collections.abc import Sequence

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from apps import sentences
from apps.figures import hydrograph
from apps.figures import sensitivity as figures
from apps.web import cached, radars, show, storm, words
from apps.web import options as o
from apps.web.reading import Reading, understood
from apps.web.settings import system
from apps.web.uploads import Slot
from hydro.basin import PAPER
from hydro.io import Upload, write
from hydro.levels import LevelSeries
from hydro.scenario import Scenario
from hydro.sensitivity import STEP_M, Sweep
from hydro.units import say

RISE_M = 10 * STEP_M
READING = Reading("overlay")
LEVELS = Slot(
    "overlay",
    "A file of levels",
    "Such as snowlevel detect writes. Without one, the Radar page's levels are shown.",
    arrived=lambda files: READING.forget(),
)


def _scenario(river: str | Upload) -> Scenario:
    keys = {
        "qpf_mm": o.QPF.get(),
        "qpf_hours": o.QPF_HOURS.get(),
        "upstream_m3s": storm.upstream(river).get(),
    }
    scenario = Scenario(basin=str(river), **keys, **storm.ground())
    return scenario.attach(river) if isinstance(river, Upload) else scenario


def _controls() -> None:
    storm.draw_river()
    storm.draw_table()
    o.SOIL.buttons("midwinter", width="stretch")
    storm.draw_snow()
    storm.upstream(storm.river()).draw()
    if o.OVERLAY.draw():
        LEVELS.folded()
        if LEVELS.files():
            READING.draw()
    o.PEAK_MAP.draw()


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
        said = f"Green ticks: {levels.height_msl_m.count():,} levels"
        said += "" if LEVELS.files() else " from the Radar page"
        said += "." if levels.kind == "melting" else ", raised to the melting level that goes with each."
        (show.synthetic if levels.synthetic else show.small)(said)
        show.warnings(notes)
    return levels


def _panel(sweep: Sweep, level_m: float, observed: LevelSeries | None) -> go.Figure:
    figure = figures.curves([sweep], system(), level_msl_m=level_m, observed=observed)
    return figure.update_layout(height=262, showlegend=False, dragmode=False, margin={"b": 44})


def _downloads(scenario: Scenario, sweeps: Sequence[Sweep]) -> None:
    units = system()
    with st.container(horizontal=True):
        table = pd.concat([sweep.table for sweep in sweeps], ignore_index=True)
        show.download("Curves", "sensitivity.csv", lambda: write.dumps(table, units=units))
        show.download("Scenario", "scenario.toml", scenario.dumps)


def _results() -> None:
    river = storm.river()
    scenarios = {one: _scenario(one) for one in (river, *(name for name in PAPER if name != river))}
    sweeps = {one: cached.sweep(scenario) for one, scenario in scenarios.items()}
    scenario, sweep = scenarios[river], sweeps[river]
    top = st.container()
    level_m = o.LEVEL.slider()
    runs = {
        f"At {say(level, 'height', system())}": cached.run(scenario.replace(level_msl_m=level))[1]
        for level in (level_m, level_m + RISE_M)
    }
    lower, higher = runs.values()
    notes = [*lower.notes, *higher.notes, *sweep.notes]
    with top:
        show.answer(
            words.rise(lower, higher, RISE_M, system()),
            words.rain_share(sweep.case.basin, level_m, scenario.offset_m, system()),
        )
    with st.container():
        observed = _observed()
    left, right = st.columns([2, 3], gap="medium")
    with left:
        figure = hydrograph.flows(runs, system(), title=sweep.case.basin.name)
        show.chart(figure.update_layout(height=400, dragmode=False), "Hydrographs", displayModeBar=False)
        show.small(sentences.critical_levels(sweep, system()))
        show.warnings(notes)
    with right:
        with st.grid(2, min_column_width=260, gap="xsmall"):
            for number, one in enumerate(sweeps.values()):
                show.chart(
                    _panel(one, level_m, observed), f"Peak flow by level {number + 1}", displayModeBar=False
                )
        show.small("Percentages: the share of the basin below that level. Diamonds: critical levels.")
    if o.PEAK_MAP.get():
        figure = figures.peak_map(cached.peak_map(scenario), sweep.case.basin, system())
        show.chart(figure, "Peak flow by level and storm total")
    show.warnings(note for one in sweeps.values() for note in one.notes if note not in notes)
    show.notes(
        [*(sentences.sweep(one, system()) for one in sweeps.values()), *notes], "Findings and assumptions"
    )
    _downloads(scenario.replace(level_msl_m=level_m), list(sweeps.values()))


def main() -> None:
    """Draw the page."""
    controls, results = show.desk()
    with controls:
        _controls()
    with results, READING.guard():
        _results()


if __name__ == "__main__":
    main()
