"""What an ensemble's members say about one observation. Members are a row, padded with NaN."""

import numpy as np


def crps_m(members_m: np.ndarray, observed_m: np.ndarray) -> np.ndarray:
    """Give the continuous ranked probability score of each row, its members taken as the distribution.

    It is ``mean|x - y| - mean|x - x'| / 2``; for one member, the absolute error. [m]

    >>> crps_m(np.array([[0.0, 200.0]]), np.array([100.0]))
    array([50.])
    """
    ordered = np.sort(members_m - observed_m[:, None], axis=1)
    count = np.isfinite(ordered).sum(axis=1)
    weights = 2 * np.arange(ordered.shape[1]) + 1 - count[:, None]
    return np.nansum(np.abs(ordered), axis=1) / count - np.nansum(weights * ordered, axis=1) / count**2


def spread_m(members_m: np.ndarray) -> np.ndarray:
    """Give the error that each row's mean should have, if the truth were one more member; NaN for one member.

    It is the members' standard deviation times ``sqrt((M + 1) / M)``. [m]
    """
    count = np.isfinite(members_m).sum(axis=1)
    squares = np.nansum((members_m - np.nanmean(members_m, axis=1, keepdims=True)) ** 2, axis=1)
    return np.sqrt(squares / np.where(count > 1, count - 1, np.nan) * (count + 1) / count)


def rank_counts(members_m: np.ndarray, observed_m: np.ndarray) -> np.ndarray:
    """Count the observations in each rank, from below all members to above all. Ties share their ranks.

    Only the rows with the commonest number of members are counted.
    """
    count = np.isfinite(members_m).sum(axis=1)
    size = int(np.bincount(count).argmax())
    difference = (members_m - observed_m[:, None])[count == size].round(6)
    below, tied = (difference < 0).sum(axis=1)[:, None], (difference == 0).sum(axis=1)[:, None]
    ranks = np.arange(size + 1)
    return (((ranks >= below) & (ranks <= below + tied)) / (tied + 1)).sum(axis=0)
