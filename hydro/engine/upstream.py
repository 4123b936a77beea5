"""Water that is given from upstream: each inflow down its own reach, and their sum at the gauge."""

from collections.abc import Sequence

import numpy as np

from hydro.basin import Basin
from hydro.engine.grid import Forcing
from hydro.routing import LagK, LagKState
from hydro.state import State


def routed(basin: Basin, forcing: Forcing, state: State) -> tuple[np.ndarray, dict[str, LagKState]]:
    """Give all the routed inflow at the start and at each step's end, and each reach's last state."""
    if forcing.upstream_m3s is None:
        return np.zeros(1), {}
    inflows = dict(zip(forcing.upstream_names, forcing.upstream_m3s, strict=True))
    total, lasts = np.zeros(forcing.upstream_m3s.shape[1]), {}
    for name, first in _firsts(basin, {name: flow[0] for name, flow in inflows.items()}, state).items():
        flow, lasts[name] = _reach(basin, name).route(
            inflows[name][1:], step_hours=state.step_hours, state=first
        )
        total += np.append(max(first.outflow_m3s, 0), flow)
    return total, lasts


def after(basin: Basin, inflows_m3s: dict[str, np.ndarray], step_hours: int) -> dict[str, LagKState]:
    """Give the water that each reach holds after some inflow, which was steady before its first value."""
    reaches = {}
    for name, flow_m3s in inflows_m3s.items():
        _, last = _reach(basin, name).route(flow_m3s, step_hours=step_hours)
        reaches[name] = last.replace(step_hours=step_hours)
    return reaches


def _reach(basin: Basin, name: str) -> LagK:
    if basin.upstream is None:
        return LagK()
    return basin.upstream.inflows[name] if name else basin.upstream


def _firsts(basin: Basin, inflows_m3s: dict[str, float], state: State) -> dict[str, LagKState]:
    """Start each reach where the state left it, or else steady.

    Where the state knows the inflows by other names, such as one sum for what are now two gauges, the
    rise or fall that was on its way is shared among the new reaches by their flow.
    """
    held, hours = state.reaches, state.step_hours
    renamed = [one for name, one in held.items() if name not in inflows_m3s]
    new_m3s = sum(flow for name, flow in inflows_m3s.items() if name not in held)
    whole_m3s = max(new_m3s, sum(one.inflow_m3s for one in renamed))
    firsts = {}
    for name, flow_m3s in inflows_m3s.items():
        reach, own = _reach(basin, name), held.get(name)
        if own is None:
            share = flow_m3s / whole_m3s if whole_m3s else 1 / len(inflows_m3s.keys() - held.keys())
            firsts[name] = _resumed(reach, flow_m3s, renamed, share, hours)
        elif own.step_hours in (None, hours):
            firsts[name] = own
        else:
            firsts[name] = _resumed(reach, own.inflow_m3s, [own], 1, hours)
    return firsts


def _resumed(reach: LagK, flow_m3s: float, olds: Sequence[LagKState], share: float, hours: int) -> LagKState:
    """Lay on a steady flow a share of what some reaches still held above or below their last inflow."""
    due_h = np.arange(len(reach.steady(flow_m3s, step_hours=hours).lagged_m3s)) * hours
    lag_h = float(reach.lag_at_h(flow_m3s))
    lagged, outflow = np.full(due_h.size, flow_m3s), flow_m3s
    for old in olds:
        known_h = np.arange(len(old.lagged_m3s)) * (old.step_hours or hours)
        excess = np.subtract(old.lagged_m3s, old.inflow_m3s)
        if lag_h > known_h[-1]:  # the last inflow itself arrives then
            known_h, excess = np.append(known_h, lag_h), np.append(excess, 0)
        lagged += share * np.interp(due_h, known_h, excess)
        outflow += share * (old.outflow_m3s - old.inflow_m3s)
    leaving = reach.steady(max(outflow, 0), step_hours=hours)
    return leaving.replace(inflow_m3s=flow_m3s, lagged_m3s=lagged.clip(0).tolist())
