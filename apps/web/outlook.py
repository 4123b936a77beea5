"""All the runs behind the Forecast page, and what there is to say of them."""

from dataclasses import dataclass

import pandas as pd
import plotly.graph_objects as go

from apps.figures import hydrograph
from apps.figures.timeaxis import UTC, Clock, format_moment
from apps.reports import radar_report, sentences
from apps.reports.briefing import Briefing, storm_level
from apps.web import cached, roles, scenarios, words
from apps.web import options as o
from apps.web.settings import system
from hydro import whatif
from hydro.core.notes import is_warning, warning
from hydro.core.units import format_quantity
from hydro.engine import observed
from hydro.engine.case import Case
from hydro.engine.grid import Source
from hydro.engine.simulation import Run
from hydro.ensemble import Ensemble
from hydro.errors import SnowlevelError
from hydro.io import grids
from hydro.scenario import Scenario

#: Hundreds of runs of a longer outlook would keep the visitor waiting.
LONGEST_DAYS = 45
_TOO_LONG = f"Given for {LONGEST_DAYS} days ahead at most. Set “Now” and “End”, under Inputs."
_OF_THE_GROUND = ("first-state", "factor", "corrections")
_COMPARED = {
    "scenario": "run",
    "peak_flow_m3s": "crest_m3s",
    "peak_change_pct": "change_pct",
    "peak_time": "time",
    "peak_stage_estimated_m": "estimated_stage_m",
    "category": "passes",
    "above_monitor_h": "above_monitor_h",
    "above_flood_h": "above_flood_h",
}


@dataclass(frozen=True, eq=False)
class Outlook:
    """A briefing, with the scenario and run of the base and each what-if, and any score against the gauge."""

    briefing: Briefing
    scenarios: dict[str, Scenario]
    runs: dict[str, Run]
    notes: list[str]
    skill: list[str]

    @property
    def ensemble(self) -> Ensemble | None:
        """The ensemble, if there is one."""
        return None if isinstance(self.briefing.ensemble, str) else self.briefing.ensemble

    def ground(self) -> str:
        """Say what the run starts from, what multiplies a gauge, and what steady flow is added."""
        system, said = self.briefing.system, []
        for inflow in next(iter(self.scenarios.values())).inflows:
            if inflow.flow_m3s is not None:
                source = inflow.name.replace("_", " ").title() or "upstream"
                said.append(
                    f"A steady {format_quantity(inflow.flow_m3s, 'flow', system)} comes from {source}."
                )
        notes = [note for note in self.briefing.run.notes if note.code in _OF_THE_GROUND]
        return " ".join([*notes, *said])

    def figure(self) -> go.Figure:
        """Draw the hydrograph."""
        briefing, (name, *others) = self.briefing, self.runs
        critical = briefing.critical_msl_m
        return hydrograph.hydrograph(
            briefing.run,
            briefing.system,
            name=name,
            others={other: self.runs[other] for other in others},
            ensemble=self.ensemble,
            clock=briefing.clock,
            stage=briefing.stage,
            critical_msl_m=None if isinstance(critical, str) else critical,
            title="",
        )

    def compared(self) -> pd.DataFrame:
        """Give the crest of each run, in SI."""
        table = whatif.compare(self.runs)
        crests = zip(self.runs.values(), table["peak_time"], strict=True)
        table["peak_time"] = [format_moment(run, time, self.briefing.clock) for run, time in crests]
        names = dict(_COMPARED)
        if self.briefing.run.lower_bound:
            names |= {
                "peak_flow_m3s": "crest, at least_m3s",
                "peak_stage_estimated_m": "est. stage, at least_m",
            }
        if not self.briefing.run.basin.gauge.thresholds_m3s:
            del names["category"]
        return table[list(names)].dropna(axis=1, how="all").rename(columns=names)


def clock() -> Clock:
    """Give the clock by which the page tells the time."""
    return Clock.of(roles.basin()) if o.CLOCK.get() == "local" else UTC


def _is_long(case: Case) -> bool:
    return (case.forcing.edges[-1] - (case.now or case.forcing.start)).days > LONGEST_DAYS


def _ensemble(scenario: Scenario, case: Case, of_members: bool) -> Ensemble | str:
    """Give the ensemble, or why there is none."""
    if not o.ENSEMBLE.get():
        return "The ensemble is off, under “More settings”."
    if _is_long(case):
        return _TOO_LONG
    errors = (None if one.get() is None else one.get() / 100 for one in (o.PRECIP_ERROR, o.MODEL_ERROR))
    try:
        return cached.ensemble(scenario, None if of_members else o.DRAWN.get(), *errors)
    except SnowlevelError as error:
        return f"No ensemble: {error}"


def _critical(scenario: Scenario, case: Case, of_members: bool) -> dict[str, float] | str:
    """Give the critical levels, or why there are none. No shift of the level can move them."""
    if not case.basin.gauge.thresholds_m3s:
        return {}
    if not case.forcing.to_come.any():
        return "Nothing is still to come."
    if _is_long(case):
        return _TOO_LONG
    return cached.critical_levels(scenario.replace(shift_m=0), mean_of_members=of_members)


def _change(base: Scenario) -> str:
    changes = []
    if base.shift_m:
        height = format_quantity(abs(base.shift_m), "height", system())
        changes.append(f"level {height} {'higher' if base.shift_m > 0 else 'lower'}")
    if base.qpf_factor != 1:
        changes.append(f"precipitation × {base.qpf_factor:.3g}")
    return ", ".join(changes)


def _untyped(base: Scenario) -> list[str]:
    """Warn where files were brought, and a box that nobody has touched stands in for what they lack."""
    if not any(slot.files() for slot in roles.every_slot()) or roles.SCENARIO.files():
        return []
    needs, notes = scenarios.Needs.now(), list[str]()
    if needs.storm and base.qpf_mm == o.QPF.default:
        text = "the precipitation is the paper's storm, not a forecast. Type yours, or drop a file of it."
        notes.append(warning("untyped", text))
    if needs.levels and set(base.level_msl_m or ()) == {o.LEVEL.default}:
        level = format_quantity(o.LEVEL.default, "height", system())
        notes.append(warning("untyped", f"the level is the page's own {level}, from no file. Type yours."))
    return notes


def _unplaced_thermometer(base: Scenario, run: Run) -> list[str]:
    """Warn where the storm's level rests on a temperature whose elevation nobody has given."""
    if base.temperature_elevation_m is not None or storm_level(run).source != Source.TEMPERATURE:
        return []
    stations = [file for file in roles.weather_files() if not grids.is_grid(file)]  # A grid has its ground.
    if not roles.have_temperature(stations):
        return []
    mean = format_quantity(run.forcing.temperature_elevation_m, "height", system())
    text = (
        f"the level is estimated from a temperature taken to be at the basin's mean elevation, {mean}. "
        "For a station, type `temperature_elevation_m`."
    )
    return [warning("untyped", text)]


def radar_finding() -> str:
    """Say what was found in the radar's files."""
    found = roles.radar_detection()
    return f"{radar_report.latest(found, system())} {radar_report.coverage(found, system())}"


def _of_the_files(base: Scenario, case: Case, run: Run, of_members: bool) -> list[str]:
    notes = [*_untyped(base), *_unplaced_thermometer(base, run)]
    if roles.RADAR.files():
        notes += [*roles.radar_detection().notes, radar_finding()]
    if roles.SOUNDINGS.files():
        notes += roles.soundings().notes
    if base.whole_river and case.basin.upstream and roles.SLOTS["upstream"].files():
        text = f"for the whole river, this must be only the flow from {case.basin.upstream.gauges}."
        notes.append(warning("inflow-of-whole", text, file=roles.SLOTS["upstream"].files()[0]))
    if of_members:
        text = "the base run and the what-ifs use the mean of the members' weather."
        notes.append(warning("member-mean", text))
    return notes


def _skill(case: Case) -> list[str]:
    if case.observed and len(pairs := case.daily_pairs()) > 1:
        return [sentences.skill(observed.skill(pairs), pairs.index[0], pairs.index[-1])]
    return []


def make() -> Outlook:
    """Run what the page describes."""
    base = scenarios.base()
    of_members, made = scenarios.has_members(base), scenarios.what_ifs(base)
    case, run = cached.run(base, mean_of_members=of_members)
    runs = {name: cached.run(one, mean_of_members=of_members)[1] for name, one in made.items()}
    ensemble, change = _ensemble(base, case, of_members), _change(base)

    notes: list[str] = [*whatif.notes(runs), *sentences.run(run, system())[1:]]
    if not isinstance(ensemble, str):
        codes = {note.code for note in run.notes}
        own = [note for note in ensemble.notes if note.code not in codes]
        notes += [note.replaced(text=f"{note.text} [ensemble]") if is_warning(note) else note for note in own]
    if run.basin.gauge.thresholds_m3s and not (base.soil or base.state):
        wetter = cached.run(base.replace(soil="saturated"), mean_of_members=of_members)[1]
        notes += words.wetter_peak(run, wetter, system())
    briefing = Briefing(
        run,
        system(),
        clock(),
        ensemble,
        _critical(base, case, of_members),
        stage=o.AXIS.get() == "stage",
        change=change,
        as_given=list(runs.values())[-1] if change else None,
    )
    return Outlook(briefing, made, runs, [*_of_the_files(base, case, run, of_members), *notes], _skill(case))
