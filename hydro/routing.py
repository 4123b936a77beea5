"""From channel inflow to the gauge: the unit hydrograph, and Lag-K for water from upstream."""

import math
from itertools import pairwise
from typing import Annotated, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from hydro.core import checks
from hydro.core.measured import Measured
from hydro.core.stored import Settings

__all__ = ["LagK", "LagKState", "UnitHydrograph"]

NotNegative = Annotated[float, Field(ge=0)]
Hours = Annotated[float, Field(ge=0, le=1000)]
#: The share of a gamma curve that lies beyond its last ordinate, and is added to that one.
_TAIL = 1e-7
#: A curve goes down a reach as a flow of this size, since Lag-K rounds a trickle to nothing.
_PULSE_M3S = 1e4


def restep(amounts: ArrayLike, from_hours: int, to_hours: int) -> np.ndarray:
    """Share out amounts per step among steps of another length, losing nothing.

    >>> restep([6, 3], 6, 4)
    array([4., 3., 2.])
    """
    amounts = np.asarray(amounts, dtype=float)
    if from_hours == to_hours:
        return amounts
    edges = np.arange(math.ceil(amounts.size * from_hours / to_hours) + 1) * to_hours
    totals = np.concatenate([[0], np.cumsum(amounts)])
    return np.diff(np.interp(edges, np.arange(totals.size) * from_hours, totals))


class UnitHydrograph(Measured):
    """How runoff spreads in time: a gamma curve (``shape``, ``scale_h``) or a table of ordinates."""

    shape: float | None = Field(None, ge=0.1, le=100, description="Shape of the gamma curve")
    scale_h: float | None = Field(None, ge=0.01, le=500, description="Scale of the gamma curve")
    ordinates: tuple[NotNegative, ...] | None = Field(None, description="Share of the runoff in each step")
    step_hours: int | None = Field(None, ge=1, le=24, description="The step of those ordinates")

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        given = {name for name, value in self if value is not None}
        if given not in ({"shape", "scale_h"}, {"ordinates", "step_hours"}):
            raise ValueError("give either shape and scale_h, or ordinates and step_hours")
        if self.ordinates is not None and abs(sum(self.ordinates) - 1) > 0.02:
            raise ValueError(f"the ordinates are shares and must add up to 1, not {sum(self.ordinates):g}")
        return self

    def weights(self, step_hours: int) -> np.ndarray:
        """Give the ordinates for a step; they add up to 1.

        The gamma curve is integrated over each step, which gives the exact flow at the step's end for
        runoff that is steady within it. NWSRFS samples the curve, and can lose water at short steps.
        """
        step_hours = checks.step(step_hours)
        if self.ordinates and self.step_hours:
            return restep(np.divide(self.ordinates, sum(self.ordinates)), self.step_hours, step_hours)

        from scipy.special import gammainc, gammaincinv

        assert self.scale_h is not None
        steps = math.ceil(gammaincinv(self.shape, 1 - _TAIL) * self.scale_h / step_hours)
        return np.diff(gammainc(self.shape, np.arange(steps) * step_hours / self.scale_h), append=1.0)

    @property
    def response_time_h(self) -> int:
        """The time of the largest 6 h ordinate."""
        return 6 * (int(np.argmax(self.weights(6))) + 1)

    def through(self, reach: "LagK") -> "UnitHydrograph":
        """Give the hourly curve at the far end of a reach whose lag and K are the same at every flow."""
        longer_h = math.ceil(np.max(reach.lag_h) - math.log(_TAIL) * np.max(reach.k_h)) + 1
        inflow = np.append(self.weights(1), np.zeros(longer_h)) * _PULSE_M3S
        outflow, _ = reach.route(inflow, step_hours=1, state=reach.steady(0, step_hours=1))
        passed = np.cumsum(outflow) / outflow.sum()
        ordinates = np.diff(passed[passed < 1 - _TAIL], prepend=0, append=1)
        return UnitHydrograph(ordinates=ordinates.tolist(), step_hours=1)

    def route(
        self, inflow_mm: ArrayLike, *, step_hours: int, pending_mm: ArrayLike = ()
    ) -> tuple[np.ndarray, np.ndarray]:
        """Route channel inflow, with time on its last axis.

        Returns the outflow at each step's end, in mm per step, and the water still due in later steps,
        which a continuing run passes as ``pending_mm``.
        """
        inflow, pending = np.asarray(inflow_mm, dtype=float), np.asarray(pending_mm, dtype=float)
        weights, steps = self.weights(step_hours), inflow.shape[-1]
        routed = np.zeros((*inflow.shape[:-1], max(steps + weights.size - 1, pending.size)))
        for row in np.ndindex(inflow.shape[:-1]):
            routed[row][: steps + weights.size - 1] = np.convolve(inflow[row], weights)
        routed[..., : pending.size] += pending
        return routed[..., :steps], routed[..., steps:]


class LagKState(Settings):
    """The water on its way down a reach."""

    inflow_m3s: NotNegative = Field(description="The last inflow")
    lagged_m3s: tuple[float, ...] = Field(min_length=1, description="Lagged flow now, and due in later steps")
    outflow_m3s: float
    storage_m3s_h: float
    step_hours: int | None = Field(None, ge=1, le=24, description="Of those steps, if not the state's own")


class LagK(Measured):
    """A reach that delays and attenuates flow. Lag and K are constant, or tables over ``flow_m3s``."""

    lag_h: tuple[Hours, ...] | Hours = 0.0
    k_h: tuple[Hours, ...] | Hours = 0.0
    flow_m3s: tuple[NotNegative, ...] = Field((0.0,), min_length=1)

    @model_validator(mode="after")
    def _tables_fit(self) -> Self:
        if any(isinstance(t, tuple) and len(t) != len(self.flow_m3s) for t in (self.lag_h, self.k_h)):
            raise ValueError("a table of lag_h or k_h needs one value for each of flow_m3s")
        if any(later <= earlier for earlier, later in pairwise(self.flow_m3s)):
            raise ValueError("flow_m3s must rise")
        return self

    def lag_at_h(self, flow_m3s: ArrayLike) -> np.ndarray:
        """Give the lag of each flow."""
        lags = np.full(len(self.flow_m3s), self.lag_h)
        return np.interp(np.asarray(flow_m3s, dtype=float), self.flow_m3s, lags)

    def _storage_table(self, step_hours: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Give K at each of ``flow_m3s``, and outflows with the storage at each."""
        k = np.full(len(self.flow_m3s), self.k_h, dtype=float)
        if np.ptp(k) == 0 and k[0] < step_hours / 2:  # too small for the step: NWSRFS rounds it
            k[:] = 0 if k[0] <= step_hours / 4 else step_hours / 2
        nodes = [0.0, *self.flow_m3s, checks.MAX_FLOW_M3S]
        for (low, high), change in zip(pairwise(self.flow_m3s), np.abs(np.diff(k)), strict=True):
            if change:
                parts = min(20, int((high - low + 12 * change) / 100 + 1.5))
                nodes += np.linspace(low, high, parts + 1).tolist()
        outflows = np.unique(nodes)
        pieces = np.interp((outflows[1:] + outflows[:-1]) / 2, self.flow_m3s, k) * np.diff(outflows)
        return k, outflows, np.concatenate([[0], np.cumsum(pieces)])

    def steady(self, flow_m3s: float, *, step_hours: int) -> LagKState:
        """Give the state after a long time at one flow."""
        _, outflows, storages = self._storage_table(step_hours)
        return LagKState(
            inflow_m3s=flow_m3s,
            lagged_m3s=(flow_m3s,) * (1 + int(self.lag_at_h(flow_m3s) / step_hours)),
            outflow_m3s=flow_m3s,
            storage_m3s_h=np.interp(flow_m3s, outflows, storages),
        )

    def route(
        self, inflow_m3s: ArrayLike, *, step_hours: int, state: LagKState | None = None
    ) -> tuple[np.ndarray, LagKState]:
        """Route the flows at the ends of steps, from ``state`` or else from steady flow at the first."""
        step_hours = checks.step(step_hours)
        inflow = checks.series(inflow_m3s, "inflow_m3s", 0, checks.MAX_FLOW_M3S)
        state = state or self.steady(inflow[0], step_hours=step_hours)

        from hydro.engine.kernels import lagk

        flows = np.concatenate([[state.inflow_m3s], inflow])
        arrivals = np.arange(flows.size) + self.lag_at_h(flows) / step_hours
        lagged = np.zeros(max(int(arrivals.max()) + 1, len(state.lagged_m3s)))
        lagged[: len(state.lagged_m3s)] = state.lagged_m3s
        lagk.add_crossings(arrivals, flows, lagged[1:])
        k, outflows, storages = self._storage_table(step_hours)
        outflow, storage = lagk.attenuate(
            lagged[: flows.size],
            state.outflow_m3s,
            state.storage_m3s_h,
            np.array(self.flow_m3s, dtype=float),
            k,
            outflows,
            2 * storages / step_hours + outflows,
            8 * storages / step_hours + outflows,
            step_hours,
        )
        return np.maximum(outflow, 0), LagKState(
            inflow_m3s=inflow[-1],
            lagged_m3s=lagged[inflow.size :].tolist(),
            outflow_m3s=outflow[-1],
            storage_m3s_h=storage,
        )
