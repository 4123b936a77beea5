"""How well simulated flow matches observed flow.

Each score takes ``(simulated, observed)``: two Series, compared at the times that both have, or two arrays
of one length. A pair with a missing value is left out. Nothing is resampled: to score against daily means,
average the simulated flow over the same days first.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hydro.errors import SnowlevelError

__all__ = ["kge", "nse", "peak_error"]


def nse(simulated: ArrayLike, observed: ArrayLike) -> float:
    """Give the Nash-Sutcliffe efficiency: 1 is perfect, 0 no better than the mean. NaN if nothing varies.

    >>> nse([1, 2, 4], [1, 2, 3])
    0.5
    """
    simulated, observed = _pairs(simulated, observed)
    spread = np.sum((observed - observed.mean()) ** 2)
    return float(1 - np.sum((simulated - observed) ** 2) / spread) if spread > 0 else np.nan


def kge(simulated: ArrayLike, observed: ArrayLike) -> float:
    """Give the Kling-Gupta efficiency (Gupta et al. 2009): 1 is perfect. NaN if either does not vary."""
    simulated, observed = _pairs(simulated, observed)
    if not (simulated.std() > 0 and observed.std() > 0 and observed.mean()):
        return np.nan
    correlation = np.corrcoef(simulated, observed)[0, 1]
    ratios = correlation, simulated.std() / observed.std(), simulated.mean() / observed.mean()
    return float(1 - np.linalg.norm(np.subtract(ratios, 1)))


def peak_error(simulated: ArrayLike, observed: ArrayLike) -> float:
    """Give the error of the highest flow as a share of the observed one: 0.25 is a quarter too high.

    The two peaks need not come at one time. NaN if nothing flowed.

    >>> peak_error([1, 5, 2], [1, 2, 4])
    0.25
    """
    simulated, observed = _pairs(simulated, observed)
    return float(simulated.max() / observed.max() - 1) if observed.max() > 0 else np.nan


def _pairs(simulated: ArrayLike, observed: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    if isinstance(simulated, pd.Series) and isinstance(observed, pd.Series):
        simulated, observed = _by_time(simulated, "simulated").align(_by_time(observed, "observed"), "inner")
    try:
        ours, theirs = np.asarray(simulated, float), np.asarray(observed, float)
    except (TypeError, ValueError):
        raise SnowlevelError("simulated and observed must each be one series of numbers") from None
    if ours.ndim != 1 or ours.shape != theirs.shape:
        remedy = "Give two Series on their times, or two arrays of one length."
        raise SnowlevelError(f"simulated has shape {ours.shape}, and observed {theirs.shape}", remedy=remedy)
    known = np.isfinite(ours) & np.isfinite(theirs)
    if not known.any():
        problem = "simulated and observed flow have no time at which both have a value"
        raise SnowlevelError(problem, remedy="Check their dates, steps and time zones.")
    return ours[known], theirs[known]


def _by_time(flow: pd.Series, name: str) -> pd.Series:
    """Put times in UTC, which they are taken to be in if they have no zone."""
    if not flow.index.is_unique:
        raise SnowlevelError(f"{name} has more than one value at {flow.index[flow.index.duplicated()][0]}")
    if isinstance(flow.index, pd.DatetimeIndex):
        return flow.set_axis(pd.to_datetime(flow.index, utc=True))
    return flow
