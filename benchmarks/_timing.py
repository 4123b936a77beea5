"""Timing that the benchmarks share."""

import time
from collections.abc import Callable

import numpy as np

Work = Callable[[], object]


def best_s(work: Work, repeats: int = 5) -> float:
    """Give the shortest of some timings."""
    timings = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        timings.append(time.perf_counter() - start)
    return min(timings)


def race(name: str, own: Work, peer: Work, *, target: float, rounds: int) -> None:
    """Print the median ratio of two times. Taking turns exposes both to the machine's changes of speed."""
    turns = [(best_s(peer, 1), best_s(own, 1)) for _ in range(rounds + 1)]
    peer_s, own_s = np.transpose(turns[1:])  # the first turn warms up
    low, middle, high = np.percentile(peer_s / own_s, [25, 50, 75])
    print(
        f"{name}: {np.median(own_s) * 1e3:.1f} ms, {middle:.1f} times as fast "
        f"(quartiles {low:.1f} and {high:.1f}; target {target})"
    )
