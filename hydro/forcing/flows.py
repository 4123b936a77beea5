"""The flows that a run is given: inflow from upstream, and the gauge's readings to go on from."""

import numpy as np
import pandas as pd

from hydro.core.hours import HOUR, hours_since
from hydro.core.notes import Note, remark, warning
from hydro.core.units import format_both, format_time
from hydro.errors import SnowlevelError
from hydro.forcing.timeline import Timeline
from hydro.io import TimeSeries

#: Inflow from longer before a time than this says nothing about it. [h]
STALE_H = 24
#: Shorter gaps in it are filled without a word. [h]
QUIET_GAP_H = 6


def inflow_m3s(line: Timeline, edges: pd.DatetimeIndex, notes: list[Note]) -> np.ndarray | None:
    """Give the inflow at each time, noting long stretches that are estimated and still matter."""
    if not line.given.upstream:
        steady_m3s = line.scenario.upstream_m3s
        return None if steady_m3s is None else np.full(len(edges), steady_m3s)
    (given,) = line.given.upstream
    series = given.series["flow"]
    known = series.values.notna().to_numpy()
    starts, ends = (
        hours_since(series.starts[known], edges[0]),
        hours_since(series.values.index[known], edges[0]),
    )
    hours = hours_since(edges, edges[0])
    if not ((ends >= -STALE_H) & (starts <= hours[-1])).any():
        problem = f"the upstream inflow has no value from {format_time(edges[0])} to {format_time(edges[-1])}"
        raise SnowlevelError(problem, file=given.name)
    looks_ahead = line.now and line.now < edges[-1]
    mattering = (max((line.now - edges[0]) / HOUR - STALE_H, 0) if looks_ahead else 0, hours[-1])
    gaps = np.append(starts, np.inf).clip(*mattering) - np.insert(ends, 0, -np.inf).clip(*mattering)
    if gaps.max() > max(hours[1], QUIET_GAP_H):
        text = (
            f"upstream inflow is estimated for up to {gaps.max():,.0f} h at a stretch: "
            "in a straight line across gaps, and constant beyond its ends."
        )
        notes.append(warning("upstream-estimated", text, file=given.name))
    return np.interp(hours, (starts + ends) / 2, series.values.to_numpy()[known])


def readings(line: Timeline, edges: pd.DatetimeIndex, notes: list[Note]) -> TimeSeries | None:
    """Give the observations to go on from: those in the run up to now, or else the last before it.

    Of means over periods, only the last is of use.
    """
    if not (line.scenario.from_observed and line.given.observed):
        return None
    observed, fade_h = line.given.observed.series["flow"], line.scenario.flow_fade_h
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
    if until - time > fade_h * HOUR:
        text = f"the last observed flow, of {format_time(time)}, is too old to correct the outlook."
        notes.append(warning("old-reading", text, file=line.given.observed.name))
    else:
        text = (
            f"Flow goes on from the {value} observed at {format_time(time)}; "
            f"the model's error then fades out over {fade_h:g} h."
        )
        notes.append(remark("from-observed", text, option="flow_fade_h"))
    return TimeSeries(observed.values.iloc[usable], observed.starts[usable])
