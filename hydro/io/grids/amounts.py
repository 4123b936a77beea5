"""Precipitation over any periods, which may overlap, as amounts that follow one another.

Totals from the start of a run, buckets that reset and plain amounts are all differences of one running total,
so one method serves them all, and any mixture of them.
"""

from itertools import pairwise

import numpy as np

#: Totals may fall by this much through packing. [mm]
PACKING_MM = 0.5
#: The buckets that models use, the longest first; the first is a whole run. [h]
_BUCKETS_H = (10**6, 24, 12, 6, 3)


def consecutive(starts: np.ndarray, ends: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """Give rows of start, end and amount: the shortest periods that the totals settle, with no overlap.

    Where totals disagree, the shorter periods win. An amount is below zero if a total fell.

    >>> consecutive(np.array([0, 0, 6, 6]), np.array([3, 6, 9, 12]), np.array([1, 5, 2, 2])).tolist()
    [[0.0, 3.0, 1.0], [3.0, 6.0, 4.0], [6.0, 9.0, 2.0], [9.0, 12.0, 0.0]]
    """
    # Times that totals tie together form a chain, in which each has a running total.
    chains: dict[float, dict[float, float]] = {}
    for row in np.lexsort([starts, ends - starts]):
        start, end = starts[row], ends[row]
        first, second = (chains.setdefault(time, {time: 0.0}) for time in (start, end))
        if first is second:
            continue
        shift = first[start] + totals[row] - second[end]
        if len(first) < len(second):
            first, second, shift = second, first, -shift
        for time, total in second.items():
            first[time], chains[time] = total + shift, first
    following = {}
    for chain in {id(chain): chain for chain in chains.values()}.values():
        for start, end in pairwise(sorted(chain)):
            following[start] = [start, end, chain[end] - chain[start]]
    rows: list[list[float]] = []
    for start in sorted(following):
        if not rows or start >= rows[-1][1]:
            rows.append(following[start])
    return np.array(rows, float).reshape(-1, 3)


def bucket_h(leads_h: np.ndarray, totals: np.ndarray) -> int | None:
    """Find the longest bucket within which totals never fall; None if they can only be plain amounts.

    >>> bucket_h(np.array([3, 6, 9, 12]), np.array([1, 5, 2, 2]))
    6
    """
    for hours in _BUCKETS_H:
        same = np.diff(np.ceil(leads_h / hours)) == 0
        if same.any() and not (np.diff(totals)[same] < -PACKING_MM).any():
            return hours
    return None


def steps(ends: np.ndarray) -> np.ndarray:
    """Give the period before each time. A step that is longer than both its neighbours has a gap in it.

    >>> steps(np.array([1, 2, 4, 5, 8, 11])).tolist()
    [1.0, 1.0, 1.0, 1.0, 3.0, 3.0]
    """
    apart = np.diff(ends).astype(float)
    if not apart.size:
        return np.array([np.nan])
    around = np.pad(apart, 1, constant_values=np.nan)
    apart = np.fmin(apart, np.fmax(around[:-2], around[2:]))
    return np.append(apart[0], apart)
