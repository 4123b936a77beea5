"""Cutting a record into blocks whose errors are as good as independent, for the intervals to resample."""

from typing import Literal

import numpy as np
import pandas as pd

from hydro.errors import unknown

Block = Literal["storm", "day"]

#: A pause longer than this parts two storms.
STORM_GAP = pd.Timedelta(hours=24)
#: A block lasts this many correlation times, which loses about an eighth of the variance of its mean.
CORRELATION_TIMES = 8
#: No block need be longer than this, or than a sixth of the record: so 90 days always make enough. [h]
_LONG_ENOUGH_H = 15 * 24
_SHORTEST_H = 24
#: So much of the variance may be scatter from one time to the next, which would hide what persists.
_MOST_SCATTER = 0.5
#: The standard error of an estimated correlation time, in units of its size times √(size / record).
_CAUTION = 3
#: A record this long has blocks enough whatever its persistence seems to be. A shorter one gets few blocks
#: just when it happens to look calm, so it must have `MIN_BLOCKS_IF_SHORT`. [h]
LONG_RECORD_H = 80 * 24
MIN_BLOCKS_IF_SHORT = 8
_MAX_SLOTS = 200_000


def storms(times: pd.Series) -> np.ndarray:
    """Number the storm of each time."""
    place, distinct = pd.factorize(times, sort=True)
    return (pd.Series(distinct).diff() > STORM_GAP).to_numpy().cumsum()[place]


def as_asked(times: pd.Series, block: Block) -> np.ndarray:
    """Number the storm or the UTC day of each time."""
    if block not in ("storm", "day"):
        raise unknown("block", str(block), ("storm", "day"))
    return storms(times) if block == "storm" else pd.factorize(times.dt.floor("D"), sort=True)[0]


def _lagged_sums(values: np.ndarray) -> np.ndarray:
    spectrum = np.fft.rfft(values, 2 * values.size)
    return np.fft.irfft(np.abs(spectrum) ** 2)[: values.size]


def correlation_time_h(hours: np.ndarray, errors: np.ndarray) -> float:
    """Estimate how long errors persist, from times in order that may have gaps.

    This is the area under their autocorrelation up to its first zero: for AR(1), the time in which it falls
    to 1/e. Scatter from one time to the next does not count. A short record looks less persistent than
    it is, so the estimate is raised by about its own standard error.
    """
    if hours.size < 3 or not np.ptp(hours):
        return np.inf
    step_h = max(float(np.median(np.diff(hours))), 1, np.ptp(hours) / _MAX_SLOTS)
    slots = np.round((hours - hours[0]) / step_h).astype(int)
    products = _lagged_sums(np.bincount(slots, errors - errors.mean()))
    counts = _lagged_sums(np.bincount(slots).astype(float))
    lags = np.flatnonzero(counts > 0.5)
    covariance = np.interp(np.arange(counts.size), lags, products[lags] / counts[lags])
    lasting = covariance[: np.argmax(np.append(covariance, 0)[1:] <= 1e-9) + 1]
    steps = 0.5
    if lasting.size > 1:
        without_scatter = lasting[1:].sum() / max(lasting[1], (1 - _MOST_SCATTER) * lasting[0])
        steps = max(without_scatter, lasting.sum() / lasting[0] - 0.5)
    return float(step_h * steps * (1 + _CAUTION * np.sqrt(steps / hours.size)))


def by_persistence(hours: np.ndarray, time_h: float) -> np.ndarray:
    """Number blocks of times in order, for errors with a correlation time.

    A pause lets errors be forgotten, so a block may end sooner before one: storms far apart are a block each.

    >>> by_persistence(np.array([0, 10, 20, 30, 40, 50, 60, 70, 200, 210]), 24).tolist()
    [0, 0, 0, 0, 0, 0, 0, 0, 1, 1]
    """
    length_h = min(CORRELATION_TIMES * time_h, max(_LONG_ENOUGH_H, np.ptp(hours) / 6))
    apart_h = np.diff(hours)
    pauses_h = (apart_h - np.median(apart_h if apart_h.size else 0)).clip(0)
    needed_h = np.maximum(length_h * np.exp(-pauses_h / time_h), _SHORTEST_H)
    starts = [0]
    for place, (needed, pause) in enumerate(zip(needed_h, pauses_h, strict=True), 1):
        leaves_a_stub = pause + hours[-1] - hours[place] < needed / 2
        if hours[place] - hours[starts[-1]] >= needed and not leaves_a_stub:
            starts.append(place)
    return np.searchsorted(starts, np.arange(hours.size), "right") - 1


def chosen(hours: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """Number the blocks that suit errors at times in order."""
    return by_persistence(hours, correlation_time_h(hours, errors))


def earn_an_interval(hours: np.ndarray, block: np.ndarray) -> bool:
    """Tell whether a record, in `chosen` blocks, is long enough for its persistence."""
    count = np.unique(block).size
    return count >= MIN_BLOCKS_IF_SHORT or bool(count and np.ptp(hours) >= LONG_RECORD_H)
