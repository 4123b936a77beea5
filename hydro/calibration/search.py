"""The search for the least sum of squares in a unit cube: differential evolution, then Gauss-Newton steps."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from hydro.parallel import Map

Errors = Callable[[np.ndarray], np.ndarray]
Progress = Callable[[int, int], None]

GENERATIONS = 30
MEMBERS_PER_PARAMETER = 3
#: Trial steps of the closing descent.
DESCENT_STEPS = 30
#: Slopes are taken over this share of a parameter's range, because SAC-SMA jumps slightly over less.
_SLOPE_STEP = 0.004


@dataclass(frozen=True, eq=False)
class Found:
    """The best point that was tried, its sum of squares, and how many points were tried."""

    point: np.ndarray
    cost: float
    runs: int
    interrupted: bool


def _each(errors: Errors, points: np.ndarray) -> np.ndarray:
    return np.array([errors(point) for point in points])


@dataclass
class _Trials:
    """Tries points, a batch to each worker, and remembers the best."""

    errors: Errors
    run: Map
    best: np.ndarray
    least: float = np.inf
    runs: int = 0
    last: np.ndarray = field(default_factory=lambda: np.empty(0))

    def many(self, points: np.ndarray) -> np.ndarray:
        batches = np.array_split(points, min(self.run.workers, len(points)))
        rows = np.concatenate(list(self.run(partial(_each, self.errors), batches)))
        costs = np.square(rows).sum(axis=1)
        self.runs += len(points)
        if costs.min() < self.least:
            self.best, self.least = points[costs.argmin()].copy(), float(costs.min())
        return rows

    def one(self, point: np.ndarray) -> np.ndarray:
        self.last = self.many(point[None])[0]
        return self.last

    def slopes(self, point: np.ndarray) -> np.ndarray:
        """Give the Jacobian at the point that `one` has just tried, stepping toward the middle."""
        steps = np.where(point < 0.5, _SLOPE_STEP, -_SLOPE_STEP)
        return (self.many(point + np.diag(steps)) - self.last).T / steps


def search(
    errors: Errors,
    start: np.ndarray,
    *,
    seed: int = 1,
    generations: int = GENERATIONS,
    run: Map | None = None,
    progress: Progress | None = None,
) -> Found:
    """Find the point whose errors have the least sum of squares. Ctrl-C gives the best so far.

    Differential evolution finds the right valley, and a bounded least-squares descent reaches its floor in a
    small part of the runs that evolution would need. The result does not depend on ``run``.

    Parameters
    ----------
    errors : callable
        From a point to a vector. It is sent to the workers, so it must pickle.
    start : ndarray
        A member of the first generation, so the result is never worse than it.
    """
    from scipy.optimize import differential_evolution, least_squares
    from scipy.stats import qmc

    trials, random = _Trials(errors, run or Map(), start), np.random.default_rng(seed)
    total, done = generations + DESCENT_STEPS // 3, 0

    def advance(intermediate_result: Any = None) -> None:
        nonlocal done
        done += 1
        if progress:
            progress(min(done, total), total)

    interrupted = False
    try:
        if generations:
            count = max(10, MEMBERS_PER_PARAMETER * start.size)
            members = qmc.LatinHypercube(start.size, rng=random).random(count)
            differential_evolution(
                lambda points: np.square(trials.many(points.T)).sum(axis=1),
                [(0, 1)] * start.size,
                strategy="currenttobest1bin",
                maxiter=generations,
                mutation=(0.4, 0.9),
                recombination=0.9,
                tol=0,
                init=np.vstack([start, members[1:]]),
                rng=random,
                callback=advance,
                polish=False,
                updating="deferred",
                vectorized=True,
            )
        least_squares(
            trials.one,
            trials.best.clip(0.001, 0.999),
            trials.slopes,
            bounds=(0, 1),
            ftol=2e-4,
            max_nfev=DESCENT_STEPS,
            callback=advance,
        )
    except KeyboardInterrupt:
        if not trials.runs:
            raise
        interrupted = True
    return Found(trials.best, trials.least, trials.runs, interrupted)
