"""Confidence intervals from resampling whole blocks, within which errors hang together."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

#: With fewer blocks even their whole range holds the truth less than nine times in ten.
MIN_BLOCKS = 5
_DRAWS = 2000


@lru_cache(maxsize=16)
def _draws(count: int, seed: int) -> tuple[np.ndarray, float]:
    """Give how often each block is taken in each resample, and the share to cut off each tail.

    Plain percentiles are too narrow for few blocks, so they are widened to Student's t (the expanded
    percentile interval).
    """
    from scipy.special import ndtr, stdtrit

    taken = np.random.default_rng(seed).integers(count, size=(_DRAWS, count))
    weights = np.array([np.bincount(row, minlength=count) for row in taken], dtype=float)
    return weights, float(ndtr(np.sqrt(count / (count - 1)) * stdtrit(count - 1, 0.025)))


def interval(
    terms: np.ndarray, block: np.ndarray, statistic: Callable[..., np.ndarray], seed: int
) -> tuple[float, float]:
    """Give the 95 % interval of a function of means; NaN from fewer than five blocks.

    Parameters
    ----------
    terms : ndarray
        Shape (terms, pairs).
    block : ndarray
        The block of each pair.
    statistic : callable
        Takes the mean of each term.
    """
    labels, place = np.unique(block, return_inverse=True)
    if labels.size < MIN_BLOCKS:
        return np.nan, np.nan
    weights, tail = _draws(labels.size, seed)
    counts = weights @ np.bincount(place)
    with np.errstate(divide="ignore", invalid="ignore"):
        values = statistic(*(weights @ np.bincount(place, term) / counts for term in terms))
    if not np.isfinite(values).all():
        return np.nan, np.nan
    low, high = np.quantile(values, [tail, 1 - tail])
    return float(low), float(high)
