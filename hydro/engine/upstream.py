"""Water that enters a local area from upstream."""

import numpy as np

from hydro.basin import Basin
from hydro.engine.grid import Forcing
from hydro.routing import LagK, LagKState
from hydro.state import State


def routed(basin: Basin, forcing: Forcing, state: State) -> tuple[np.ndarray, LagKState | None]:
    """Give the routed inflow at the start and at each step's end."""
    if forcing.upstream_m3s is None:
        return np.zeros(1), None
    reach, hours = basin.upstream or LagK(), forcing.step_hours
    first = state.upstream or reach.steady(forcing.upstream_m3s[0], step_hours=hours)
    flow, last = reach.route(forcing.upstream_m3s[1:], step_hours=hours, state=first)
    return np.append(max(first.outflow_m3s, 0), flow), last
