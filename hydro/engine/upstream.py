"""Water that enters a local area from upstream."""

import numpy as np
import pandas as pd

from hydro.basin import Basin
from hydro.core.hours import hours_since
from hydro.core.units import format_time
from hydro.engine.grid import Forcing
from hydro.errors import SnowlevelError
from hydro.io import TimeSeries
from hydro.routing import LagK, LagKState
from hydro.state import State

#: A reading older than this at the start of a run says nothing about it. [h]
STALE_H = 24
#: Shorter gaps are filled without a word. [h]
QUIET_GAP_H = 6


def inflow_m3s(series: TimeSeries, edges: pd.DatetimeIndex, said: list[str]) -> np.ndarray:
    """Give the inflow at each time, noting long stretches that are estimated."""
    known = series.values.notna().to_numpy()
    starts, ends = (
        hours_since(series.starts[known], edges[0]),
        hours_since(series.values.index[known], edges[0]),
    )
    hours = hours_since(edges, edges[0])
    if not ((ends >= -STALE_H) & (starts <= hours[-1])).any():
        raise SnowlevelError(
            f"the upstream inflow has no value from {format_time(edges[0])} to {format_time(edges[-1])}"
        )
    gaps = np.append(starts, np.inf).clip(0, hours[-1]) - np.insert(ends, 0, -np.inf).clip(0, hours[-1])
    if gaps.max() > max(hours[1], QUIET_GAP_H):
        said.append(
            f"Warning: upstream inflow is estimated for up to {gaps.max():,.0f} h at a stretch: "
            "in a straight line across gaps, and constant beyond its ends."
        )
    return np.interp(hours, (starts + ends) / 2, series.values.to_numpy()[known])


def routed(basin: Basin, forcing: Forcing, state: State) -> tuple[np.ndarray, LagKState | None]:
    """Give the routed inflow at the start and at each step's end."""
    if forcing.upstream_m3s is None:
        return np.zeros(1), None
    reach, hours = basin.upstream or LagK(), forcing.step_hours
    first = state.upstream or reach.steady(forcing.upstream_m3s[0], step_hours=hours)
    flow, last = reach.route(forcing.upstream_m3s[1:], step_hours=hours, state=first)
    return np.append(max(first.outflow_m3s, 0), flow), last


def notes(basin: Basin, forcing: Forcing) -> tuple[str, ...]:
    """Say where a flow leaves out water from upstream, or takes it without routing."""
    if basin.upstream and forcing.upstream_m3s is None:
        return (
            f"Warning: {basin.name} is a local area below {basin.upstream.gauges}, and there is no upstream "
            "inflow here (--upstream). Flow is the local share only; thresholds are the whole river's.",
        )
    if forcing.upstream_m3s is not None and not basin.upstream:
        return (f"{basin.name} has no reach from upstream, so the inflow is added with no delay.",)
    return ()
