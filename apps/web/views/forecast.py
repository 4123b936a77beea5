"""One river under one forecast, with what-ifs beside it."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial

import streamlit as st

from apps.figures import hydrograph, page
from apps.figures.timeaxis import dated
from apps.reports import sentences
from apps.web import cached, scenarios, show, storm, words
from apps.web import options as o
from apps.web.reading import understood
from apps.web.scenarios import RADAR, READING, SLOTS, Needs
from apps.web.settings import system
from hydro import whatif
from hydro.core import units
from hydro.core.notes import warning
from hydro.engine import observed
from hydro.engine.case import Case
from hydro.engine.simulation import Run
from hydro.ensemble import Ensemble
from hydro.errors import SnowlevelError
from hydro.io import write
from hydro.scenario import Scenario

#: An ensemble of a longer outlook would keep the visitor waiting.
LONGEST_ENSEMBLE_DAYS = 45
_ASKED = (*o.MORE.values(), o.ADD_STORM, o.TYPE_LEVELS, o.FROM_OBSERVED)
_COMPARED = {
    "scenario": "run",
    "peak_flow_m3s": "peak_m3s",
    "peak_change_pct": "change_pct",
    "peak_time": "time_of_peak",
    "peak_delay_h": "delay_h",
    "peak_stage_estimated_m": "estimated_stage_m",
    "category": "threshold_passed",
    "above_monitor_h": "above_monitor_h",
    "above_flood_h": "above_flood_h",
    "volume_m3": "volume_m3",
    "lower_bound": "at_least",
}
_FORMATS = {"csv": "CSV", "xml": "PI-XML", "shef": "SHEF", "json": "JSON"}


def _typed_weather() -> None:
    try:
        needs = Needs.now()
    except SnowlevelError:  # The results say why.
        needs = Needs()
    if needs.has_precip:
        o.ADD_STORM.draw()
    if needs.has_level:
        o.TYPE_LEVELS.draw()
    if needs.storm:
        storm.draw_table(with_levels=needs.levels)
    elif needs.levels:
        o.STEADY_LEVEL.draw()
    if needs.levels:
        show.small(f"Typed levels: {o.KINDS[o.MORE['level_kind'].get()].lower()}, above sea level.")
    if scenarios.kept():
        show.small(f"From the scenario file: {', '.join(scenarios.kept())}.")
        st.button("Drop that", on_click=scenarios.kept().clear, type="tertiary")


def _controls() -> None:
    storm.draw_river()
    o.WEATHER.buttons(width="stretch")
    own = not scenarios.is_example()
    if own:
        _typed_weather()
    with st.container(gap="xxsmall"):
        for slot in (RADAR, SLOTS["levels"], SLOTS["forcing"], SLOTS["forecast"]):
            slot.folded()
        SLOTS["observed"].folded(o.FROM_OBSERVED.draw)
        if own:
            READING.draw()
    if not (own and SLOTS["state"].files()):
        o.SOIL.draw()
        storm.draw_snow()
    storm.upstream(storm.river()).draw(disabled=own and bool(SLOTS["upstream"].files()))
    with st.container(gap="xxsmall"):
        with st.expander("Open a scenario or a basin", icon=":material/folder_open:"):
            scenarios.SCENARIO.draw()
            storm.BASIN_FILE.draw()
        with st.expander("More settings", icon=":material/tune:"):
            o.ENSEMBLE.draw()
            o.DRAWN.draw()
            o.PRECIP_ERROR.draw()
            for setting in o.MORE.values() if own else ():
                setting.draw()
            SLOTS["upstream"].draw()
            SLOTS["state"].draw()
        if changed := [one for one in o.MORE.values() if own and one.get() != one.default]:
            show.in_force(changed)
        SLOTS["upstream"].listing()
        SLOTS["state"].listing()


def _remove(place: int) -> None:
    for earlier, later in zip(o.WHAT_IFS[place:], o.WHAT_IFS[place + 1 :], strict=False):
        for setting, next_one in zip(earlier, later, strict=True):
            setting.put(next_one.get())
    for setting in o.WHAT_IFS[-1]:
        setting.reset()
    o.WHAT_IF_COUNT.put(o.WHAT_IF_COUNT.get() - 1)


def _what_if_controls() -> None:
    count = o.WHAT_IF_COUNT.get()
    for place, one in enumerate(o.WHAT_IFS[:count]):
        with st.container(horizontal=True, vertical_alignment="bottom", key=f"what-if-{place}"):
            for setting in one:
                setting.draw(width=165)
            st.button("Remove", f"remove-what-if-{place}", on_click=_remove, args=(place,), type="tertiary")
    add = partial(o.WHAT_IF_COUNT.put, count + 1)
    st.button("Add a what-if", on_click=add, icon=":material/add:", disabled=count == len(o.WHAT_IFS))


def _ensemble(scenario: Scenario, case: Case, of_members: bool) -> tuple[Ensemble | None, list[str]]:
    """Give the ensemble and its findings, or why there is none."""
    if not o.ENSEMBLE.get():
        return None, []
    if (case.forcing.edges[-1] - (case.now or case.forcing.start)).days > LONGEST_ENSEMBLE_DAYS:
        return None, [
            f"An ensemble looks {LONGEST_ENSEMBLE_DAYS} days ahead at most. "
            "For one, set `now` or `end` under “More settings”."
        ]
    try:
        count = None if of_members else o.DRAWN.get()
        percent = o.PRECIP_ERROR.get()
        result = cached.ensemble(scenario, count, None if percent is None else percent / 100)
    except SnowlevelError as error:
        return None, [f"No ensemble: {error}"]
    return result, words.chances(result, system())


def _skill(case: Case) -> list[str]:
    if case.observed and len(pairs := case.daily_pairs()) > 1:
        return [sentences.skill(observed.skill(pairs), pairs.index[0], pairs.index[-1])]
    return []


def _downloads(
    made: Mapping[str, Scenario], runs: Mapping[str, Run], ensemble: Ensemble | None, report: list[page.Part]
) -> None:
    shown, basin = system(), storm.basin()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.selectbox("Run", list(runs), width=165, filter_mode=None) or "Base"
        suffix = st.selectbox(
            "Format", _FORMATS, format_func=_FORMATS.__getitem__, width=110, filter_mode=None
        )
        dumps = partial(
            write.dumps, format=write.format_of(f"_.{suffix}"), units=shown, location=basin.nws_id or basin.id
        )
        stem = f"{'synthetic_' * runs[name].state.synthetic}{basin.id}"
        show.download("Scenario", f"{stem}_{name.lower()}.toml", made[name].dumps)
        show.download("Hydrograph", f"{stem}_{name.lower()}.{suffix}", partial(dumps, runs[name].table))
        if ensemble:
            show.download("Ensemble", f"{stem}_ensemble.{suffix}", partial(dumps, ensemble.table))
        show.download(
            "Comparison", f"{stem}_comparison.csv", partial(write.dumps, whatif.compare(runs), units=shown)
        )
        show.download("Report", f"{stem}_report.html", partial(page.render, "River flow", report))
    with READING.guard():
        dumps(runs[name].table.head(2))  # A download can show no message, so find any now.
        show.small(*write.notes(runs[name].table, write.format_of(f"_.{suffix}")))


def _notes(base: Scenario, runs: Mapping[str, Run], ensemble: Ensemble | None, of_members: bool) -> list[str]:
    run = next(iter(runs.values()))
    notes: list[str] = [
        *whatif.notes(runs),
        *(note for note in (ensemble.notes if ensemble else ()) if note not in run.notes),
    ]
    from_radar = scenarios.radar_detection() if RADAR.files() and not scenarios.is_example() else None
    notes += from_radar.notes if from_radar else ()
    if run.basin.gauge.thresholds_m3s and not (base.soil or base.state):
        wetter = cached.run(base.replace(soil="saturated"), mean_of_members=of_members)[1]
        notes += words.wetter_peak(run, wetter, system())
    if of_members:
        notes.append(
            warning("member-mean", "the base run and the what-ifs use the mean of the members' weather.")
        )
    return notes


def _results() -> None:
    base = scenarios.base()
    of_members = scenarios.has_members(base)
    case, run = cached.run(base, mean_of_members=of_members)
    answer, what_if_place = st.container(), st.container()
    made, runs = {"Base": base}, {"Base": run}
    with what_if_place:
        st.subheader("What-ifs", anchor=False)
        table_place = st.container()
        _what_if_controls()
        reach = "what is still to come" if run.forcing.past_h else "the whole run"
        show.small(f"Level and precipitation change for {reach}. Temperature moves with the level.")
        with READING.guard():
            made = scenarios.what_ifs(base)
            runs = {name: cached.run(one, mean_of_members=of_members)[1] for name, one in made.items()}

    ensemble, chances = _ensemble(base, case, of_members)
    notes = _notes(base, runs, ensemble, of_members)
    others = dict(list(runs.items())[1:])
    figure = hydrograph.hydrograph(run, system(), name="Base", others=others, ensemble=ensemble)
    lines = [words.peak(run, system()), *chances, *_skill(case)]
    compared = whatif.compare(runs)
    with answer:
        if run.state.synthetic:
            example = f"A made-up storm on {base.soil} soil, seen by a simulated radar."
            show.synthetic(example if scenarios.is_example() else "input.")
        show.answer(*lines)
        show.warnings(notes)
        show.chart(figure, "Precipitation, snow line and flow")
    with table_place:
        columns = compared[list(_COMPARED)].dropna(axis=1, how="all").rename(columns=_COMPARED)
        columns = columns if run.lower_bound else columns.drop(columns="at_least")
        show.table(columns.drop(columns=[] if dated(run) else ["time_of_peak"]))
    st.subheader("Downloads", anchor=False)
    report = [*lines, figure, units.display(compared, system()), *page.notes(notes)]
    _downloads(made, runs, ensemble, report)
    show.notes([*sentences.run(run, system())[1:], *notes])


def _understood() -> None:
    """Show what was made of each file that could be read, whether or not there was a run."""
    files = [file for key, slot in SLOTS.items() if key != "state" for file in slot.files()]
    datasets, lines = [], []
    for file in files:
        with suppress(SnowlevelError):
            datasets.append(scenarios.dataset(file))
    if RADAR.files():
        with suppress(SnowlevelError):
            found = scenarios.radar_detection()
            lines.append(f"{words.hours(found, system())} {words.coverage(found, system())}")
    if (datasets or lines) and not scenarios.is_example():
        with st.expander("What was understood", expanded=True):
            show.small(*lines)
            understood(datasets)


def main() -> None:
    """Draw the page."""
    controls, results = show.desk("Bring files, or change the river")
    with controls:
        _controls()
    with results, READING.guard(_ASKED):
        _results()
    with results:
        _understood()


if __name__ == "__main__":
    main()
