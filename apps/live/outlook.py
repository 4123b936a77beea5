"""A basin carried forward on what was observed, and on from there by the forecast.

Every update runs the basin again from its first state, so that data of any lateness reach today's state.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from apps.live import weather
from hydro import basin as basins
from hydro import io, storm
from hydro import state as states
from hydro.basin import Basin
from hydro.case import LEVEL_QUANTITIES, Case, prepare
from hydro.errors import SnowlevelError
from hydro.io import Dataset, ReadOptions, TimeSeries, Upload, align, stored
from hydro.io.files import Source
from hydro.scenario import Scenario
from hydro.simulation import Run
from hydro.snowline import HOUR
from hydro.state import State
from hydro.units import both, when
from hydro.weather import Weather, span

#: How much of the past an outlook shows. [h]
SHOWN_H = 48
#: The keys of a scenario that a watch takes. The others would put a what-if into the carried state.
KEYS = {"name", "basin", "bands", "reading", "forcing", "forecast", "observed", "upstream", "upstream_m3s"}
KEYS |= {"state", "soil", "snowpack", "precip_factor", "fill_precip", "temperature_elevation_m"}
KEYS |= {"offset_m", "bridge_h", "level_fade_h", "flow_fade_h"}
#: Observed precipitation that ends longer ago than this gets a warning. [h]
_LATE_H = 3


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
    return [Path(name) for name in names if name] + [
        path for path in [Path(scenario.basin)] if path.is_file()
    ]


def _only(dataset: Dataset, quantities: Iterable[str]) -> Dataset:
    return replace(dataset, records=dataset.records[dataset.records["quantity"].isin(quantities)], notes=())


def _scaled(dataset: Dataset, factor: float) -> Dataset:
    rows = dataset.records
    return replace(
        dataset, records=rows.assign(value=rows["value"] * np.where(rows["quantity"] == "precip", factor, 1))
    )


def _dry(start: pd.Timestamp, end: pd.Timestamp) -> Dataset:
    ends = pd.date_range(start + HOUR, end, freq="h")
    labels = {"location": "", "quantity": "precip", "issued": pd.NaT, "member": ""}
    return Dataset(
        "no precipitation", "table", pd.DataFrame({"time": ends, "value": 0.0, "period_h": 1.0, **labels})
    )


def _hourly_mm(datasets: Sequence[Dataset], edges: pd.DatetimeIndex) -> np.ndarray:
    """Give each hour's precipitation from the first data set that has it."""
    amounts = pd.Series(np.nan, range(len(edges) - 1))
    for series in Weather.of(datasets).precip:
        amounts = amounts.fillna(pd.Series(align.amounts(series, edges)))
    return amounts.to_numpy()


@dataclass(frozen=True, eq=False)
class _Runs:
    """Prepares hourly runs of one scenario, on data sets that are held in memory."""

    scenario: Scenario
    levels: Dataset | None
    forecast: Dataset | None
    now: pd.Timestamp

    def case(
        self,
        forcing: Sequence[Dataset],
        start: pd.Timestamp,
        end: pd.Timestamp,
        state: State | None = None,
        **keys: Any,
    ) -> Case:
        named = {f"<forcing {place}>": one for place, one in enumerate(forcing)}
        held = named | {f"<{key}>": one for key in ("levels", "forecast") if (one := getattr(self, key))}
        keys = {"observed": None, "upstream": None, "upstream_m3s": None, **keys}
        keys |= {key: f"<{key}>" if getattr(self, key) else None for key in ("levels", "forecast")}
        scenario = self.scenario.replace(
            forcing=list(named), start=start, end=end, now=self.now, step_hours=1, precip_factor=1, **keys
        )
        if state:
            scenario = scenario.overridden(state="<state>").attach(
                Upload("<state>", stored.dumps(state).encode())
            )

        def reader(source: Source, options: ReadOptions) -> Dataset:
            return held.get(str(source)) or io.read(source, options)

        return prepare(scenario, reader=reader)

    def first_phase(self, forcing: Sequence[Dataset]) -> pd.Timestamp | None:
        """Give the first time from which rain can be told from snow."""
        starts = []
        for dataset in filter(None, (self.levels, self.forecast, *forcing)):
            rows = dataset.records.dropna(subset="value")
            rows = rows[rows["quantity"].isin({*LEVEL_QUANTITIES, "temp", "tmax"})]
            starts += [(rows["time"] - rows["period_h"] * HOUR).min().ceil("h")] if len(rows) else []
        return min(starts, default=None)


def make(scenario: Scenario, archive: Path, kept: Path, now: pd.Timestamp) -> Outlook:
    """Run the basin on the archive's levels and the weather, whose record is in the folder ``kept``.

    Whatever prevents that becomes a note, but for a failure to write.
    """
    notes: list[str] = []
    basin = state = None
    try:
        basin = basins.load(scenario.basin)
        options = scenario.reading.replace(utc_offset_h=basin.utc_offset_h)
        forecast = Path(scenario.forecast) if scenario.forecast else None
        known = weather.gather(kept, [*map(Path, scenario.forcing)], forecast, options, now)
        notes += known.notes
        with_levels = [one for one in known.expected if one.quantities & LEVEL_QUANTITIES]
        levels = replace(io.read(archive), notes=()) if archive.exists() else None
        runs = _Runs(scenario, levels, _only(with_levels[0], LEVEL_QUANTITIES) if with_levels else None, now)
        observed = [_scaled(one, scenario.precip_factor) for one in known.observed]
        # A forecast's temperature belongs to an elevation of its own, so its level is the better guide.
        expected = [
            _only(one, {"precip"} if with_levels else one.quantities)
            for one in known.expected
            if "precip" in one.quantities or not with_levels
        ]
        edges = _hours(runs, observed, expected, notes)
        state = _carried(runs, observed, edges, notes)
        outlook = _ahead(runs, basin, observed, expected, edges, notes)
    except SnowlevelError as error:
        if isinstance(error.__cause__, OSError) and Path(error.file or "").parent == kept:
            raise
        error.remedy = _REMEDIES.get(error.option or "", error.remedy)
        notes.insert(0, f"Warning: there is no outlook: {error}")
        outlook = Outlook(())
    for path in (*files(scenario), archive, kept):  # a published page should not give away folders
        notes = [note.replace(str(path), path.name) for note in notes]
    return replace(outlook, basin=basin, state=state, notes=tuple(dict.fromkeys(notes)))


_REMEDIES = {
    "fill_precip": "Mend it, add a second --forcing that has it, or count it as none with --fill-precip."
}


def _hours(
    runs: _Runs, observed: list[Dataset], expected: list[Dataset], notes: list[str]
) -> pd.DatetimeIndex:
    """Give the edges of the hours from the basin's first state to the end of all precipitation."""
    scenario, measured, precip = (
        runs.scenario,
        Weather.of(observed).precip,
        Weather.of([*observed, *expected]).precip,
    )
    if not precip:
        raise SnowlevelError("no precipitation has been read", remedy="Give --forcing, --forecast or both.")
    (first, last), given = span(precip), scenario.state and states.load(scenario.state).time
    if given:
        first = pd.Timestamp(given)
    elif measured:
        first = span(measured)[0].ceil("h")
    else:
        # Old forecasts would stand in for the whole past, so only those of the last two days are run.
        recent = pd.date_range(
            (min(runs.now, last) - SHOWN_H * HOUR).floor("h"), min(runs.now, last), freq="h"
        )
        first = max([first.ceil("h"), *recent[1:][np.isnan(_hourly_mm(expected, recent))][-1:], recent[0]])
    phase = runs.first_phase([*observed, *expected])
    if not given and (phase is None or phase >= last):
        raise SnowlevelError(
            "there is neither a level nor a temperature to tell rain from snow",
            remedy="Give a --forecast with a level, or temperature in the --forcing.",
        )
    if not given and phase is not None and phase > first:
        left_mm = np.nansum(_hourly_mm([*observed, *expected], pd.date_range(first, phase, freq="h")))
        if left_mm:
            first = phase
            notes.append(
                f"Warning: {both(left_mm, 'depth')} of precipitation before {when(phase)} is left out, "
                "as there is neither a level nor a temperature for it."
            )
    if len(edges := pd.date_range(first.tz_convert("UTC"), last, freq="h")) < 2:
        raise SnowlevelError(f"there is no whole hour of precipitation after {when(first)}")
    return edges


def _carried(runs: _Runs, observed: list[Dataset], edges: pd.DatetimeIndex, notes: list[str]) -> State | None:
    """Give the state at the end of the observed precipitation, or at its first gap."""
    seen = np.isfinite(_hourly_mm(observed, edges))
    last = int(np.flatnonzero(seen).max(initial=-1)) + 1
    hours = last if runs.scenario.fill_precip or seen[:last].all() else int(seen.argmin())
    if hours < last:
        notes.append(
            f"Warning: the saved state stops at {when(edges[hours])}, at a gap in the observed precipitation."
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
    runs: _Runs,
    basin: Basin,
    observed: list[Dataset],
    expected: list[Dataset],
    edges: pd.DatetimeIndex,
    notes: list[str],
) -> Outlook:
    scenario, now, forcing, known_until = runs.scenario, runs.now, [*observed, *expected], edges[-1]
    if known_until <= now + HOUR:
        edges = pd.date_range(edges[0], known_until + storm.recession_h(basin) * HOUR, freq="h")
        forcing.append(_dry(known_until, edges[-1]))
        notes.append(
            f"Warning: no precipitation is known or forecast after {when(known_until)}. The flow from "
            "then on is what follows if none falls."
        )
    seen, amounts = np.isfinite(_hourly_mm(observed, edges)), _hourly_mm([*observed, *expected], edges)
    sources = np.select([seen, np.isfinite(amounts)], ["observed", "forecast"], "assumed")
    if (standing_in := (sources == "forecast") & (edges[1:] <= now)).any():
        first = edges[standing_in.argmax()]
        opening = "Warning: for" if now - first > _LATE_H * HOUR else "For"
        notes.append(
            f"{opening} {standing_in.sum():,} h that have passed, the first after {when(first)}, "
            f"precipitation is estimated from the forecast: {both(amounts[standing_in].sum(), 'depth')}."
        )
    if scenario.precip_factor != 1:
        notes.append(
            f"Observed precipitation is multiplied by {scenario.precip_factor:g}; the forecast's is not."
        )

    start, state = edges[max(int((min(now, known_until) - edges[0]) / HOUR) - SHOWN_H, 0)], None
    if start > edges[0]:
        lead_in = runs.case(forcing, edges[0], start).run()
        state = lead_in.state
        notes += [f"{note} [{when(edges[0])} to {when(start)}]" for note in lead_in.forcing.notes]
    keys = {key: getattr(scenario, key) for key in ("upstream", "upstream_m3s")}
    case = runs.case(forcing, start, edges[-1], state, **keys)
    try:
        gauged = runs.case(forcing, start, edges[-1], state, observed=scenario.observed, **keys)
        case = replace(gauged, scenario=gauged.scenario.replace(from_observed=bool(scenario.observed)))
        run = case.run()
    except SnowlevelError as error:
        case = replace(case, scenario=case.scenario.replace(from_observed=False))
        run = case.run()
        notes.append(f"Warning: the outlook does not go on from observed flow: {error.problem}.")
    else:
        if case.observed and now - (latest := span([case.observed])[1]) > scenario.flow_fade_h * HOUR:
            notes.append(
                f"Warning: the last observed flow, of {when(latest)}, is too old to correct the outlook."
            )
    notes += run.notes
    table = run.table.copy()
    table.insert(4, "precip_source", sources[-len(table) :])
    return Outlook((), run=run, table=table, gauged=case.observed)
