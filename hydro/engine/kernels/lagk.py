"""Lag-K channel routing, as in NWSRFS. Flows are instantaneous, in m³/s; times are in steps or hours."""

import math

import numba
import numpy as np

from hydro.engine.kernels import IN_1D, kernel, part


@kernel(IN_1D, IN_1D, numba.float64[::1])
def add_crossings(times: np.ndarray, flows: np.ndarray, lagged: np.ndarray) -> None:
    """Read the line through the points at steps 1, 2, ..., subtracting where it doubles back."""
    for i in range(times.size - 1):
        start, end = times[i], times[i + 1]
        for step in range(math.floor(min(start, end)) + 1, math.floor(max(start, end)) + 1):
            flow = flows[i] + (flows[i + 1] - flows[i]) * (step - start) / (end - start)
            lagged[step - 1] += flow if end > start else -flow


@part
def _interpolate(x: float, xs: np.ndarray, ys: np.ndarray) -> float:
    if x <= xs[0]:
        return ys[0]
    for i in range(1, xs.size):
        if x < xs[i]:
            return ys[i - 1] + (ys[i] - ys[i - 1]) * (x - xs[i - 1]) / (xs[i] - xs[i - 1])
    return ys[-1]


@kernel(IN_1D, numba.float64, numba.float64, IN_1D, IN_1D, IN_1D, IN_1D, IN_1D, numba.float64)
def attenuate(
    inflow: np.ndarray,
    outflow: float,
    storage: float,
    flows: np.ndarray,
    k_hours: np.ndarray,
    nodes: np.ndarray,
    whole: np.ndarray,
    quarter: np.ndarray,
    hours: float,
) -> tuple[np.ndarray, float]:
    """Route ``inflow``, whose first value precedes the run, and give the outflows and the last storage.

    ``whole`` and ``quarter`` are 2S/h + O at the outflows ``nodes``, for a whole and a quarter step.
    """
    routed = np.empty(inflow.size - 1)
    for t in range(routed.size):
        first, last = inflow[t], inflow[t + 1]
        total = first + last + 2 * storage / hours - outflow
        if total < 1e-7:
            total = 0.0
        new = _interpolate(total, whole, nodes)
        k_old, k_new = _interpolate(outflow, flows, k_hours), _interpolate(new, flows, k_hours)
        negligible = max(k_old, k_new) <= hours / 8
        if negligible or min(k_old, k_new) >= hours / 2:
            outflow = min(last, total) if negligible else new
            storage = (total - outflow) * hours / 2
        else:
            for i in range(4):
                start, end = first + (last - first) * i / 4, first + (last - first) * (i + 1) / 4
                total = start + end + 8 * storage / hours - outflow
                new = _interpolate(total, quarter, nodes)
                if min(_interpolate(outflow, flows, k_hours), _interpolate(new, flows, k_hours)) < hours / 8:
                    new = min(end, total)
                outflow, storage = new, (total - new) * hours / 8
        routed[t] = outflow
    return routed, storage
