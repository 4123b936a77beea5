"""A basin carried forward on what was observed, and on from there by the forecast.

Every update runs the basin again from its first state, so that data of any lateness reach today's state.
"""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from apps.live import weather
from apps.live.runs import Runs, dry, hourly_mm, only, scaled
from hydro import basin as basins
from hydro import io
from hydro import state as states
from hydro.basin import Basin
from hydro.core.hours import HOUR
from hydro.core.units import format_both, format_time
from hydro.engine.simulation import Run
from hydro.errors import SnowlevelError
from hydro.forcing import storm
from hydro.forcing.inputs import LEVEL_QUANTITIES
from hydro.forcing.weather import Weather, span
from hydro.io import Dataset, ReadOptions, TimeSeries
from hydro.scenario import Scenario
from hydro.state import State

#: How much of the past an outlook shows. [h]
SHOWN_H = 48
#: And at most how much of the future. [h]
AHEAD_H = 15 * 24
#: The keys of a scenario that a watch takes. The others would put a what-if into the carried state.
KEYS = {"name", "basin", "bands", "reading", "forcing", "forecast", "observed", "upstream", "upstream_m3s"}
KEYS |= {"state", "soil", "snowpack", "precip_factor", "fill_precip", "temperature_elevation_m"}
KEYS |= {"offset_m", "bridge_h", "level_fade_h", "flow_fade_h", "instant_levels"}
#: Observed precipitation that ends longer ago than this gets a warning. [h]
_LATE_H = 3
#: A model that is out by more than this factor at the gauge's last reading gets a warning. Assumed.
_FAR_OUT = 1.5
#: A first soil that was not given gets a warning for this long. Assumed. [h]
_SOIL_MEMORY_H = 30 * 24
_GIVE_A_PHASE = "Give a --forecast with a level, or temperature in the --forcing."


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

    notes: tuple[str, ...]
    basin: Basin | None = None
    state: State | None = None
    run: Run | None = None
    table: pd.DataFrame | None = None
    gauged: TimeSeries | None = None


def files(scenario: Scenario) -> list[Path]:
    """List the files and folders that an outlook is made from."""
    names = (*scenario.forcing, scenario.forecast, scenario.observed, scenario.upstream, scenario.state)
    basin_file = scenario.basin if Path(scenario.basin).is_file() else None
    return [Path(name) for name in (*names, basin_file) if name]


def _options(scenario: Scenario, basin: Basin) -> ReadOptions:
    return scenario.reading.replace(utc_offset_h=basin.utc_offset_h)


def make(scenario: Scenario, archive: Path, kept: Path, now: pd.Timestamp) -> Outlook:
    """Run the basin on the archive's levels and the weather, whose record is in the folder ``kept``.

    Whatever prevents that becomes a note, but for a failure to write.
    """
    notes: list[str] = []
    basin = state = None
    try:
        basin = basins.load(scenario.basin)
        forecast = Path(scenario.forecast) if scenario.forecast else None
        known = weather.gather(kept, [*map(Path, scenario.forcing)], forecast, _options(scenario, basin), now)
        notes += known.notes
        expected = [
            *filter(None, [known.forecast]),
            *(scaled(one, scenario.precip_factor) for one in known.ahead),
        ]
        with_levels = [one for one in expected if one.quantities & LEVEL_QUANTITIES]
        levels = replace(io.read(archive), notes=()) if archive.exists() else None
        runs = Runs(scenario, levels, only(with_levels[0], LEVEL_QUANTITIES) if with_levels else None, now)
        observed = [scaled(one, scenario.precip_factor) for one in known.observed]
        # A forecast's temperature belongs to an elevation of its own, so its level is the better guide.
        expected = [
            only(one, {"precip"} if with_levels else one.quantities)
            for one in expected
            if "precip" in one.quantities or not with_levels
        ]
        edges = _hours(runs, observed, expected, notes)
        state = _carried(runs, observed, edges, notes)
        outlook = _ahead(runs, basin, observed, expected, edges, notes)
    except SnowlevelError as error:
        if isinstance(error.__cause__, OSError) and Path(error.file or "").parent == kept:
            raise
        if error.option == "fill_precip":
            error.remedy = "Mend it, add a --forcing that has it, or count it as none with --fill-precip."
        elif "--levels" in (error.remedy or ""):  # which a watch does not take
            error.remedy = _GIVE_A_PHASE
        notes.insert(0, f"Warning: there is no outlook: {error}")
        outlook = Outlook(())
    for path in (*files(scenario), archive, kept):  # a published page should not give away folders
        notes = [note.replace(str(path), path.name) for note in notes]
    return replace(outlook, basin=basin, state=state, notes=tuple(dict.fromkeys(notes)))


def _hours(
    runs: Runs, observed: list[Dataset], expected: list[Dataset], notes: list[str]
) -> pd.DatetimeIndex:
    """Give the edges of the hours from the basin's first state to the end of all precipitation."""
    scenario, measured = runs.scenario, Weather.of(observed).precip
    precip = (*measured, *Weather.of(expected).precip)
    if not precip:
        raise SnowlevelError("no precipitation has been read", remedy="Give --forcing, --forecast or both.")
    (first, last), given = span(precip), scenario.state and states.load(scenario.state).time
    last = min(last, runs.now.ceil("h") + AHEAD_H * HOUR)
    if given:
        first = pd.Timestamp(given)
    elif measured:
        first = span(measured)[0].ceil("h")
    else:
        # Old forecasts would stand in for the whole past, so only those of the last two days are run.
        recent = pd.date_range(end=min(runs.now, last).floor("h"), periods=SHOWN_H + 1, freq="h")
        first = max([first.ceil("h"), *recent[1:][np.isnan(hourly_mm(expected, recent))][-1:], recent[0]])
    phase = runs.first_phase([*observed, *expected])
    if not given and (phase is None or phase >= last):
        raise SnowlevelError(
            "there is neither a level nor a temperature to tell rain from snow",
            remedy=_GIVE_A_PHASE,
        )
    if not given and phase is not None and phase > first:
        left_mm = np.nansum(hourly_mm([*observed, *expected], pd.date_range(first, phase, freq="h")))
        if left_mm:
            first = phase
            notes.append(
                f"Warning: {format_both(left_mm, 'depth')} of precipitation before "
                f"{format_time(phase)} is left out, "
                "as there is neither a level nor a temperature for it."
            )
    if len(edges := pd.date_range(first.tz_convert("UTC"), last, freq="h")) < 2:
        raise SnowlevelError(f"there is no whole hour of precipitation after {format_time(first)}")
    return edges


def _carried(runs: Runs, observed: list[Dataset], edges: pd.DatetimeIndex, notes: list[str]) -> State | None:
    """Give the state at the end of the observed precipitation, or at its first gap."""
    seen = np.isfinite(hourly_mm(observed, edges))
    last = int(np.flatnonzero(seen).max(initial=-1)) + 1
    hours = last if runs.scenario.fill_precip or seen[:last].all() else int(seen.argmin())
    if hours < last:
        notes.append(
            f"Warning: the saved state stops at {format_time(edges[hours])}, at a gap in the observed "
            f"precipitation."
        )
    elif not hours:
        notes.append(
            "Warning: there is no observed precipitation (--forcing), so no state is carried forward."
        )
    try:
        return runs.case(observed, edges[0], edges[hours]).run().state if hours else None
    except SnowlevelError as error:
        notes.append(f"Warning: no state is saved: {error}")
        return None


def _ahead(
    runs: Runs,
    basin: Basin,
    observed: list[Dataset],
    expected: list[Dataset],
    edges: pd.DatetimeIndex,
    notes: list[str],
) -> Outlook:
    scenario, now, forcing, known_until = runs.scenario, runs.now, [*observed, *expected], edges[-1]
    if known_until <= now + HOUR:
        edges = pd.date_range(edges[0], known_until + storm.recession_h(basin) * HOUR, freq="h")
        forcing.append(dry(known_until, edges[-1]))
        notes.append(
            f"Warning: no precipitation is known or forecast after {format_time(known_until)}. The flow from "
            "then on is what follows if none falls."
        )
    seen, amounts = np.isfinite(hourly_mm(observed, edges)), hourly_mm([*observed, *expected], edges)
    sources = np.select([seen, np.isfinite(amounts)], ["observed", "forecast"], "assumed")
    if (standing_in := (sources == "forecast") & (edges[1:] <= now)).any():
        first = edges[standing_in.argmax()]
        opening = "Warning: for" if now - first > _LATE_H * HOUR else "For"
        notes.append(
            f"{opening} {standing_in.sum():,} h that have passed, the first after {format_time(first)}, "
            f"precipitation is estimated from the forecast: "
            f"{format_both(amounts[standing_in].sum(), 'depth')}."
        )
    if not (scenario.soil or scenario.state) and now - edges[0] < _SOIL_MEMORY_H * HOUR:
        notes.append(
            f"Warning: the soil at {format_time(edges[0])} is assumed (--soil). "
            "After a wet spell, the river may rise much higher than this."
        )
    if scenario.precip_factor != 1:
        notes.append(f"The precipitation of --forcing is multiplied by {scenario.precip_factor:g}.")

    start, state = edges[max(int((min(now, known_until) - edges[0]) / HOUR) - SHOWN_H, 0)], None
    if start > edges[0]:
        lead_in = runs.case(forcing, edges[0], start).run()
        state = lead_in.state
        notes += [
            f"{note} [{format_time(edges[0])} to {format_time(start)}]" for note in lead_in.forcing.notes
        ]
    keys = {key: getattr(scenario, key) for key in ("upstream", "upstream_m3s")}
    case = partial(runs.case, forcing, start, edges[-1], state, **keys)
    run, gauged = case().run(), None
    if scenario.observed:
        try:
            corrected = case(observed=scenario.observed, from_observed=True)
            run, gauged = corrected.run(), corrected.observed
            notes += _against_gauge(run, gauged, now, scenario.flow_fade_h) if gauged else []
        except SnowlevelError as error:
            notes.append(f"Warning: the outlook does not go on from observed flow: {error.problem}.")
    notes += run.notes
    table = run.table.copy()
    table.insert(4, "precip_source", sources[-len(table) :])
    return Outlook((), run=run, table=table, gauged=gauged)


def _against_gauge(run: Run, gauged: TimeSeries, now: pd.Timestamp, fade_h: float) -> list[str]:
    """Warn where the correction by observed flow hides, for a while, what it cannot mend."""
    read, table = gauged.values[gauged.values.index <= now].dropna(), run.table
    if now - read.index[-1] > fade_h * HOUR:
        return [
            f"Warning: the last observed flow, of {format_time(read.index[-1])}, is too old to "
            f"correct the outlook."
        ]
    row = table.iloc[min(int(table["time"].searchsorted(read.index[-1])), len(table) - 1)]
    corrected, model = row["flow_m3s"], row["flow_m3s"] - row["correction_part_m3s"]
    if max(corrected, model) <= _FAR_OUT * min(corrected, model):
        return []
    return [
        f"Warning: the model alone gives {format_both(model, 'flow')}, far from the gauge. The "
        f"correction fades in "
        f"{fade_h:g} h, so later flows may be too {'low' if model < corrected else 'high'}."
    ]
