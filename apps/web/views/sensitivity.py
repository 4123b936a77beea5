"""The home page: peak flow against melting level."""

import math
from collections.abc import Sequence
from functools import partial

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from apps.figures import hydrograph
from apps.figures import sensitivity as figures
from apps.reports import sentences
from apps.web import address, cached, curves, radars, show, storm, words
from apps.web import options as o
from apps.web.reading import Reading, understood
from apps.web.settings import system
from apps.web.uploads import Slot
from hydro.basin import PAPER
from hydro.core.units import format_quantity
from hydro.engine.simulation import Run
from hydro.io import Upload, write
from hydro.levels import LevelSeries
from hydro.scenario import Scenario
from hydro.sensitivity import STEP_M, Sweep

RISE_M = 10 * STEP_M
#: Fixed margins spare Plotly a second drawing, and keep the axes still under the slider.
_STILL = {
    "height": 370,
    "margin": {"l": 74, "r": 14, "t": 62, "b": 50, "autoexpand": False},
    "legend": {"xref": "paper", "yref": "paper", "y": 1.01},
    "xaxis_automargin": False,
    "yaxis": {"automargin": False, "title_standoff": 4},
    "dragmode": False,
}
READING = Reading("overlay")
LEVELS = Slot(
    "overlay",
    "A file of levels",
    "Such as snowlevel detect writes. Without one, the Radar page's levels are shown.",
    removed=READING.forget,
)


def _scenario(river: str | Upload) -> Scenario:
    keys = {"qpf_mm": o.QPF.get(), "qpf_hours": o.QPF_HOURS.get(), **storm.ground()}
    keys["upstream_m3s"] = storm.upstream(river).get()
    if keys["soil"] == "midwinter":  # The page looks the same whether that was chosen or is the default.
        keys["soil"] = None
    scenario = Scenario(basin=str(river), **keys)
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
        seen = levels.to_kind("melting").height_msl_m.dropna()
        if len(seen):  # Those beyond a chart's edge have no tick there.
            low, high = (format_quantity(height, "height", system()) for height in (seen.min(), seen.max()))
            said += f" They run from {low} to {high}."
        (show.synthetic if levels.synthetic else show.small)(said)
        show.warnings(notes)
    return levels


def _runs(scenario: Scenario) -> dict[str, Run]:
    """Run the storm at the slider's level, and at one above it."""
    return {
        f"At {format_quantity(level, 'height', system())}": cached.run(scenario.replace(level_msl_m=level))[1]
        for level in (o.LEVEL.get(), o.LEVEL.get() + RISE_M)
    }


@st.fragment
def _at_the_level(scenario: Scenario, sweeps: Sequence[Sweep], river_place: DeltaGenerator) -> None:
    """Draw the slider and all that follows it. A move of the slider runs only this."""
    sweep, basin, runs = sweeps[0], sweeps[0].case.basin, _runs(scenario)
    lower, higher = runs.values()
    show.answer(
        words.rise(lower, higher, RISE_M, system()),
        words.rain_share(basin, o.LEVEL.get(), scenario.offset_m, system()),
    )
    level_m = o.LEVEL.slider()
    with st.container(key="mark"):
        curves.mark(sweeps, level_m)
    with river_place:
        highest = sweep.table["peak_flow_m3s"].max()
        figure = hydrograph.flows(runs, system(), title=basin.name, reach_m3s=highest)
        show.chart(figure.update_layout(_STILL), "Hydrographs", displayModeBar=False)
        show.text(words.critical_levels(sweep, cached.if_saturated(scenario), system()))
        show.warnings([*lower.notes, *higher.notes, *sweep.notes])
    address.write()


def _results() -> None:
    river = storm.river()
    scenarios = [_scenario(one) for one in dict.fromkeys([river, *PAPER])]
    sweeps = [cached.sweep(scenario) for scenario in scenarios]
    top = st.container(key="level")
    river_place, curves_place = st.columns([2, 3], gap="medium")
    with top:
        _at_the_level(scenarios[0], sweeps, river_place.container())
    with curves_place:
        chart_place = st.container()
        marked = any(math.isfinite(level) for sweep in sweeps for level in sweep.critical_msl_m.values())
        show.small(
            "Percentages: the share of the basin below that level." + " Diamonds: critical levels." * marked,
            *(
                f"{sweep.case.basin.name}. {words.critical_levels(sweep, wetter, system())}"
                for scenario, sweep in zip(scenarios[1:], sweeps[1:], strict=True)
                if (wetter := cached.if_saturated(scenario))
            ),
        )
        with st.container():
            observed = _observed()
        with chart_place:
            curves.draw(sweeps, observed)
    if o.PEAK_MAP.get():
        figure = figures.peak_map(cached.peak_map(scenarios[0]), sweeps[0].case.basin, system())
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
