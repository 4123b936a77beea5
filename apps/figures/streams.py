"""Where water would run on a height grid: the rivers of a map, estimated from the land alone."""

import heapq
import math
from itertools import product

import numpy as np

Cell = tuple[int, int]
#: A cell is on a river if this share of the basin drains through it.
RIVER_SHARE = 0.008


def downstream(heights_m: np.ndarray, outlet: Cell) -> dict[Cell, Cell]:
    """Give the neighbour into which each cell drains, the outlet's being itself. A cell follows its own.

    The grid is flooded from the outlet, lowest cell first, so that water finds its way out of every hollow.
    """
    inside = {(int(row), int(column)) for row, column in np.argwhere(np.isfinite(heights_m))}
    drains: dict[Cell, Cell] = {}
    shore, seen = [(heights_m[outlet], outlet)], {outlet}
    while shore:
        height, cell = heapq.heappop(shore)
        around = [(cell[0] + down, cell[1] + across) for down, across in product((-1, 0, 1), repeat=2)]
        slopes = {one: (height - heights_m[one]) / math.dist(one, cell) for one in around if one in drains}
        drains[cell] = max(slopes, key=slopes.__getitem__, default=cell)
        for one in around:
            if one in inside and one not in seen:
                seen.add(one)
                heapq.heappush(shore, (heights_m[one], one))
    return drains


def reaches(heights_m: np.ndarray, outlet: Cell) -> list[tuple[np.ndarray, np.ndarray, float]]:
    """Give each reach's two ends, as row and column, and the share of the basin that drains through it."""
    drains = downstream(heights_m, outlet)
    shares = dict.fromkeys(drains, 1 / len(drains))
    for cell in reversed(list(drains)[1:]):
        shares[drains[cell]] += shares[cell]
    rivers = sorted((cell for cell in drains if shares[cell] >= RIVER_SHARE), key=shares.__getitem__)
    main_source = {drains[cell]: cell for cell in rivers if cell != outlet}

    def smoothed(cell: Cell) -> np.ndarray:
        return np.mean([main_source.get(cell, cell), cell, cell, drains[cell]], axis=0)

    return [(smoothed(cell), smoothed(drains[cell]), shares[cell]) for cell in rivers]
