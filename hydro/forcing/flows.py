"""The flows that a run is given: inflow from upstream, and the gauge's readings to go on from."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from hydro.basin import Basin
from hydro.core.hours import HOUR, hours_since
from hydro.core.inflow import same_name
from hydro.core.notes import Note, remark, warning
from hydro.core.units import format_both, format_time
from hydro.engine import updating, upstream
from hydro.engine.grid import Forcing
from hydro.errors import SnowlevelError, unknown
from hydro.forcing.inputs import Input
from hydro.forcing.timeline import Timeline
from hydro.io import TimeSeries
from hydro.river import River
from hydro.state import State

#: Inflow from longer before a time than this says nothing about it. [h]
STALE_H = 24
#: Shorter gaps in it are filled without a word. [h]
QUIET_GAP_H = 6
#: No reach still holds inflow from longer ago than this. [h]
REACH_MEMORY_H = 10 * 24


def with_inflows(forcing: Forcing, line: Timeline, notes: list[Note]) -> Forcing:
    """Add the inflows to a forcing, and tell it which are missing."""
    inflows = _inflows_m3s(line, forcing.edges)
    for given in line.given.upstream:
        _check_cover(given, line, forcing.edges, notes)
    notes += _counted_twice(line)
    missing = [_missing(line.basin, inflows.keys(), notes)]
    missing += [
        f"the land above the local share in {one.name}" for one in line.given.upstream if one.lower_bound
    ]
    return replace(
        forcing,
        upstream_m3s=np.array(list(inflows.values())) if inflows else None,
        upstream_names=tuple(inflows),
        missing_inflow=" and ".join(filter(None, missing)),
    )


def with_reaches(state: State, forcing: Forcing, line: Timeline) -> State:
    """Give a first state that has no reaches the water that passed the gauges upstream before the run."""
    if state.reaches or not line.scenario.inflows:
        return state
    hours = forcing.step_hours
    earlier = pd.date_range(end=forcing.start, periods=REACH_MEMORY_H // hours + 1, freq=hours * HOUR)
    inflows = _inflows_m3s(line, earlier)
    if not any(np.ptp(flow) for flow in inflows.values()):
        return state
    return state.with_reaches(upstream.after(line.basin, inflows, hours))


def _inflows_m3s(line: Timeline, times: pd.DatetimeIndex) -> dict[str, np.ndarray]:
    """Give each inflow at some times. Those with no name add up to one."""
    files = {one.name: one for one in line.given.upstream}
    inflows: dict[str, np.ndarray] = {}
    for inflow in line.scenario.inflows:
        name = _known_name(inflow.name, line.basin)
        if name and name in inflows:
            remedy = "Give it once: inflows add, so its water would count twice."
            raise SnowlevelError(f"the inflow {name} is given twice", remedy=remedy, option="upstream")
        if inflow.file:
            starts, ends, values = _periods(files[inflow.file], times[0])
            flow = np.interp(hours_since(times, times[0]), (starts + ends) / 2, values)
        else:
            flow = np.full(len(times), inflow.flow_m3s)
        inflows[name] = inflows.get(name, 0) + flow
    return inflows


def _counted_twice(line: Timeline) -> Iterator[Note]:
    """Warn of two files that are added, but look like one gauge's: the same, or one after the other."""
    flows = {one.name: one.series["flow"].values.dropna() for one in line.given.upstream}
    for names in combinations([one.file for one in line.scenario.inflows if one.file and not one.name], 2):
        one, other = (flows[name] for name in names)
        apart = max(one.index[0], other.index[0]) >= min(one.index[-1], other.index[-1])
        if apart or one.equals(other):
            text = (
                f"{' and '.join(names)} {'cover different times' if apart else 'hold the same flows'}, and "
                "inflows add. If they are of one gauge, its water counts twice: give it in one file."
            )
            yield warning("inflow-twice", text, option="upstream")


def _known_name(given: str, basin: Basin) -> str:
    """Give an inflow's name as the basin spells it."""
    if not given:
        return ""
    names = list(basin.upstream.inflows) if basin.upstream else []
    for name in names:
        if same_name(name, given):
            return name
    if isinstance(basin, River) and (area := _modelled(given, basin)):
        remedy = f"Give only {' and '.join(names)}, or leave" if names else "Leave"
        raise SnowlevelError(
            f"{area} is modelled with `whole_river`, so its inflow would count twice",
            remedy=f"{remedy} out `whole_river`.",
            option="upstream",
        )
    farther = basin.whole_river.upstream if basin.whole_river else None
    if farther and any(same_name(name, given) for name in farther.inflows):
        remedy = f"Give `whole_river`, or else the flow at {' and '.join(names) or 'the gauges upstream'}."
        raise SnowlevelError(
            f"{given} lies above land that is not modelled", remedy=remedy, option="whole_river"
        )
    if not names:
        remedy = "Give it with no name, or name it in the basin file under [upstream.inflows]."
        raise SnowlevelError(f"{basin.name} has no inflow named {given!r}", remedy=remedy, option="upstream")
    raise unknown("inflow", given, names, otherwise=", or give the sum with no name")


def _modelled(name: str, basin: River) -> str | None:
    return next((area.id for area in basin.place.parts[1:] if area.is_called(name)), None)


def _missing(basin: Basin, given: Collection[str], notes: list[Note]) -> str:
    """Name the water from upstream that is not given. An inflow with no name stands for all the rest."""
    if basin.upstream is None:
        return ""
    if not given:
        return basin.upstream.gauges
    others = [name for name in basin.upstream.inflows if name not in given]
    if "" not in given:
        return " and ".join(others)
    if len(basin.upstream.inflows) > 1 or isinstance(basin, River):
        if len(given) == 1:
            text = f"Inflow with no name is taken to be all the flow from {basin.upstream.gauges}."
        else:
            text = f"Inflow with no name is taken to be {' and '.join(others) or 'further water'}."
        notes.append(remark("inflow-sum", text, option="upstream"))
    return ""


def _periods(given: Input, origin: pd.Timestamp) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give the start and the end of each of a file's flows, in hours from an origin, and the flows."""
    series = given.series["flow"]
    known = series.values.notna().to_numpy()
    values = series.values[known]
    return hours_since(series.starts[known], origin), hours_since(values.index, origin), values.to_numpy()


def _check_cover(given: Input, line: Timeline, edges: pd.DatetimeIndex, notes: list[Note]) -> None:
    """Refuse an inflow of another time, and note long stretches that are estimated and still matter."""
    starts, ends, _ = _periods(given, edges[0])
    hours = hours_since(edges, edges[0])
    if not ((ends >= -STALE_H) & (starts <= hours[-1])).any():
        problem = f"the upstream inflow has no value from {format_time(edges[0])} to {format_time(edges[-1])}"
        remedy = "Give a file or a constant flow for that time, or date a typed storm with `start`."
        raise SnowlevelError(problem, file=given.name, remedy=remedy)
    looks_ahead = line.now and line.now < edges[-1]
    mattering = (max((line.now - edges[0]) / HOUR - STALE_H, 0) if looks_ahead else 0, hours[-1])
    gaps = np.append(starts, np.inf).clip(*mattering) - np.insert(ends, 0, -np.inf).clip(*mattering)
    if gaps.max() > max(line.scenario.step_hours or 0, QUIET_GAP_H):
        text = (
            f"upstream inflow is estimated for up to {gaps.max():,.0f} h at a stretch: "
            "in a straight line across gaps, and constant beyond its ends."
        )
        notes.append(warning("upstream-estimated", text, file=given.name))


def readings(line: Timeline, forcing: Forcing, state: State, notes: list[Note]) -> TimeSeries | None:
    """Give the observations to go on from: those in the run up to now, or else the last before it.

    Of means over periods, only the last is of use.
    """
    if not (line.scenario.from_observed and line.given.observed):
        return None
    observed, fade_h, edges = line.given.observed.series["flow"], line.scenario.flow_fade_h, forcing.edges
    times, earliest, until = (
        observed.values.index,
        edges[0] - fade_h * HOUR,
        min(line.now or edges[-1], edges[-1]),
    )
    usable = np.flatnonzero(observed.values.notna().to_numpy() & (times > earliest) & (times <= until))
    if not usable.size:
        raise SnowlevelError(
            f"no flow was observed from {format_time(earliest)} to {format_time(until)}",
            remedy="Give newer observations, or leave out `from_observed`.",
        )
    usable = usable[(usable == usable[-1]) | ((times[usable] >= edges[0]) & (observed.period_h == 0))]
    time, value = times[usable[-1]], format_both(observed.values.iloc[usable[-1]], "flow")
    found = TimeSeries(observed.values.iloc[usable], observed.starts[usable])
    if line.given.state and not updating.is_comparable(line.basin, forcing, state, found):
        text = (
            f"the last observed flow, of {format_time(time)}, is older than the state, and the river is "
            "rising or falling, so the run does not go on from it. Give a newer one, or an earlier `state`."
        )
        notes.append(warning("reading-before-state", text, file=line.given.observed.name, option="observed"))
        return None
    if until - time > fade_h * HOUR:
        text = f"the last observed flow, of {format_time(time)}, is too old to correct much of the outlook."
        notes.append(warning("old-reading", text, file=line.given.observed.name))
    else:
        text = (
            f"Flow goes on from the {value} observed at {format_time(time)}. The ratio to the model stays on "
            f"the water then in the basin, and fades over {fade_h:g} h on later rain and melt."
        )
        notes.append(remark("from-observed", text, option="flow_fade_h"))
    return found
