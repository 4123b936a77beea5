"""A basin carried forward on what was observed, and on from there by the forecast.

Every update runs the basin again from its first state, so that data of any lateness reach today's state.
"""

from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from apps.live import weather
from hydro import io
from hydro import state as states
from hydro.basin import Basin
from hydro.core.files import Source
from hydro.core.hours import HOUR
from hydro.core.notes import Note, warning
from hydro.core.units import format_both, format_time
from hydro.engine import resume
from hydro.engine.grid import PrecipSource
from hydro.engine.simulation import Run
from hydro.errors import SnowlevelError
from hydro.forcing import inputs
from hydro.forcing.prepare import case_of
from hydro.forcing.splice import span
from hydro.forcing.timeline import Timeline, lay_out
from hydro.io import Dataset, ReadOptions, TimeSeries
from hydro.scenario import Scenario
from hydro.state import State

#: How much of the past an outlook shows. [h]
SHOWN_H = 48
#: The keys of a scenario that a watch takes. The others would put a what-if into the carried state.
KEYS = {"name", "basin", "bands", "reading", "forcing", "forecast", "observed", "upstream", "upstream_m3s"}
KEYS |= {"state", "soil", "snowpack", "precip_factor", "fill_precip", "temperature_elevation_m"}
KEYS |= {"offset_m", "bridge_h", "level_fade_h", "flow_fade_h", "instant_levels", "whole_river"}
KEYS |= {"monitor_flow_m3s", "flood_flow_m3s"}
#: A model that is out by more than this factor at the gauge's last reading gets a warning. Assumed.
_FAR_OUT = 1.5
#: Remedies that name only the options of a watch.
_REMEDIES = {
    "fill_precip": "Mend it, add a `forcing` that has it, or count it as none with `fill_precip`.",
    "level_msl_m": "Give a `forecast` with a level, or temperature in the `forcing`.",
}


@dataclass(frozen=True, eq=False)
class Outlook:
    """The river's recent past and its future.

    Attributes
    ----------
    run : Run or None
        None if there can be none; a note then says why.
    table : pandas.DataFrame or None
        The run's table, with ``precip_source``: observed, forecast, or assumed (to be none).
    state : State or None
        After the last hour of unbroken observed precipitation. No forecast precipitation has entered it.
    """

    notes: tuple[Note, ...]
    basin: Basin | None = None
    state: State | None = None
    run: Run | None = None
    table: pd.DataFrame | None = None
    gauged: TimeSeries | None = None


def files(scenario: Scenario) -> list[Path]:
    """List the files and folders that an outlook is made from."""
    names = [
        name
        for key in ("forcing", "forecast", "observed", "upstream", "state")
        for name in scenario.names(key)
    ]
    basin_files = [scenario.basin] if Path(scenario.basin).is_file() else []
    return [Path(name) for name in (*names, *basin_files)]


def without_paths(note: Note, paths: list[Path]) -> Note:
    """Keep the places of files off a page that may be public."""
    for path in paths:
        text, file = (part and part.replace(str(path), path.name) for part in (note.text, note.file))
        note = note.replaced(text=text, file=file)
    return note


def make(scenario: Scenario, archive: Path, kept: Path, now: pd.Timestamp) -> Outlook:
    """Run the basin on the archive's levels and the weather, whose record is in the folder ``kept``.

    Whatever prevents that becomes a note, but for a failure to write.
    """
    notes: list[Note] = []
    basin = state = run = None
    try:
        basin = scenario.open_basin()
        known = weather.gather(kept, scenario, scenario.reading_for(basin), now)
        notes += known.notes
        if archive.exists():
            known.datasets["levels"][archive.name] = replace(io.read(archive), notes=())
        keys = {key: list(named) for key, named in known.datasets.items()}
        runs = _Runs(scenario.replace(**keys, now=now, step_hours=1), basin, known)
        state = runs.carried(notes)
        run = runs.ahead(notes)
    except SnowlevelError as error:
        if isinstance(error.__cause__, OSError) and Path(error.file or "").parent == kept:
            raise
        error.remedy = _REMEDIES.get(error.option or "", error.remedy)
        notes.insert(0, warning("no-outlook", f"there is no outlook: {error}"))
    # A radar with no band and a forecast that has passed are common here, and have notes of their own.
    said = [without_paths(note, [*files(scenario), archive, kept]) for note in notes if note.code != "unused"]
    if run is None:
        return Outlook(tuple(dict.fromkeys(said)), basin, state)
    table = run.table.copy()
    table.insert(4, "precip_source", [PrecipSource(one).name.lower() for one in run.forcing.precip_source])
    return Outlook(tuple(dict.fromkeys(said)), basin, state, run, table, run.observed)


def after(ahead: Outlook, saved: Path) -> Outlook:
    """Add a warning to the first outlook under a refitted basin, which the state that it replaces shows."""
    try:
        refitted = ahead.basin and resume.predates_refit(states.load(saved), ahead.basin)
    except SnowlevelError:  # there is none yet, or it is damaged and about to be replaced
        return ahead
    if not refitted:
        return ahead
    text = (
        "the basin has been refitted since the last update. Its state is worked out again from all the "
        "weather that was kept, so flows may differ from those of the last outlook."
    )
    return replace(ahead, notes=(*ahead.notes, warning("basin-refitted", text)))


@dataclass(frozen=True, eq=False)
class _Runs:
    """The runs of one update, on the weather that is held in memory."""

    scenario: Scenario
    basin: Basin
    known: weather.Known

    def _read(self, source: Source, options: ReadOptions) -> Dataset:
        held = {name: one for named in self.known.datasets.values() for name, one in named.items()}
        return held.get(str(source)) or io.read(source, options)

    def _timeline(self, **keys: object) -> Timeline:
        scenario = self.scenario.replace(**keys)
        given = inputs.load(scenario, self.basin, self._read)
        if not inputs.series_of(given.all, "precip"):
            raise SnowlevelError(
                "no precipitation has been read", remedy="Give `forcing`, `forecast` or both."
            )
        return lay_out(scenario, self.basin, given, "watch")

    def carried(self, notes: list[Note]) -> State | None:
        """Give the state at the end of the observed precipitation, or at its first gap."""
        line = self._timeline(observed=None, upstream=None, upstream_m3s=None)
        measured = inputs.series_of(line.given.forcing, "precip")
        if not measured or span(measured)[1] < line.start + HOUR:
            text = "there is no observed precipitation (`forcing`), so no state is carried forward."
            notes.append(warning("no-state", text, option="forcing"))
            return None
        try:
            case = case_of(replace(line, end=line.known_until))
        except SnowlevelError as error:
            notes.append(warning("no-state", f"no state is saved: {error}"))
            return None
        if case.forcing.edges[-1] + HOUR <= span(measured)[1]:
            time = format_time(case.forcing.edges[-1])
            text = f"the saved state stops at {time}, at a gap in the observed precipitation."
            notes.append(warning("state-gap", text))
        return case.run().state

    def ahead(self, notes: list[Note]) -> Run:
        """Run on to the end of the forecast's flood, and keep the last days of the past."""
        try:
            case = case_of(self._timeline(from_observed=bool(self.scenario.observed)))
        except SnowlevelError as error:
            case = case_of(self._timeline(observed=None))
            notes.append(
                warning("no-reading", f"the outlook does not go on from observed flow: {error.problem}.")
            )
        shown_from = min(case.now or case.precip_end, case.precip_end) - SHOWN_H * HOUR
        run = case.since(max(int((shown_from - case.forcing.start) / HOUR), 0)).run()
        notes += [note for note in run.notes if note.code != "state-gap"]
        if case.readings and any(note.code == "from-observed" for note in run.notes):
            notes += _against_gauge(run, case.readings.values.index[-1], case.flow_fade_h)
        return run


def _against_gauge(run: Run, read_at: pd.Timestamp, fade_h: float) -> list[Note]:
    """Warn where the correction by observed flow hides, for a while, what it cannot mend."""
    table = run.table
    row = table.iloc[min(int(table["time"].searchsorted(read_at)), len(table) - 1)]
    corrected, model = row["flow_m3s"], row["flow_m3s"] - row["correction_part_m3s"]
    if max(corrected, model) <= _FAR_OUT * min(corrected, model):
        return []
    text = (
        f"the model alone gives {format_both(model, 'flow')}, far from the gauge. On new runoff the "
        f"correction fades in {fade_h:g} h, so later flows may be "
        f"too {'low' if model < corrected else 'high'}."
    )
    return [warning("far-from-gauge", text)]
