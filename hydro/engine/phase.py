"""How a basin's precipitation is shared among its bands, and how much of each band's is snow."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hydro.basin import Basin
from hydro.core.terrain import Terrain

#: The change from snow to rain is a normal curve, cut off at so many standard deviations.
REACH = 3
#: The basin is cut into at least so many slices of equal area, over which each band's share is summed.
SLICES = 400
#: Rows of the table for each standard deviation, and the most rows.
ROWS_PER_DEVIATION, MAX_ROWS = 8, 2000
#: No height gets less than this share of the precipitation at the mean elevation, whatever the gradient.
LEAST_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Phase:
    """A basin's bands under any snow line.

    Attributes
    ----------
    elevations_m : ndarray
        Each band's mean.
    precip_share : ndarray
        Each band's precipitation over the basin's mean. They average 1.
    snow_share : ndarray
        (rows, bands): the snow in each band's precipitation, from a low snow line to a high one.
    heights_msl_m, rows : ndarray
        Which row, with a fraction, belongs to a snow line. It is linear between these points.
    """

    elevations_m: np.ndarray
    precip_share: np.ndarray
    snow_share: np.ndarray
    heights_msl_m: np.ndarray
    rows: np.ndarray

    def row(self, rain_snow_msl_m: np.ndarray) -> np.ndarray:
        """Give the place of each snow line in the table."""
        return np.interp(rain_snow_msl_m, self.heights_msl_m, self.rows, left=0, right=self.rows[-1])


def reach_m(basin: Basin) -> float:
    """Give how far above the snow line some rain falls, and how far below it some snow."""
    return REACH * basin.climate.transition_m


def of(basin: Basin, bands: int) -> Phase:
    """Tabulate a basin. One band is the lumped method of NWSRFS: a sharp line, and even precipitation."""
    terrain, climate = basin.terrain, basin.climate
    slices_m = _slices_m(terrain, bands)
    wetness = np.maximum(
        1 + climate.precip_gradient_per_km * (slices_m - slices_m.mean()) / 1000, LEAST_SHARE
    )
    if bands == 1 or climate.transition_m == 0:
        lines_m, rows = np.array(terrain.elevation_m), np.divide(terrain.percent_below, 100) * bands
        snow_share = np.triu(np.ones((bands + 1, bands)))
    else:
        lines_m, snowy = _snow_by_slice(terrain, bands, climate.transition_m)
        rows = np.arange(lines_m.size, dtype=float)
        snow_share = np.einsum("rbs,bs->rb", snowy, wetness / wetness.sum(axis=1, keepdims=True)).clip(0, 1)
        snow_share[0] = 1  # exactly, so that no trace of rain falls far above the line
    return Phase(slices_m.mean(axis=1), wetness.mean(axis=1) / wetness.mean(), snow_share, lines_m, rows)


@lru_cache(maxsize=32)
def _slices_m(terrain: Terrain, bands: int) -> np.ndarray:
    """Give the mean elevations of thin slices of equal area, as (bands, slices)."""
    return terrain.band_elevations_m(bands * math.ceil(SLICES / bands)).reshape(bands, -1)


@lru_cache(maxsize=32)
def _snow_by_slice(terrain: Terrain, bands: int, deviation_m: float) -> tuple[np.ndarray, np.ndarray]:
    """Give evenly spaced snow lines, and the share of snow under each as (lines, bands, slices)."""
    from scipy.special import ndtr

    slices_m = _slices_m(terrain, bands)
    lowest, highest = slices_m.min() - REACH * deviation_m, slices_m.max() + REACH * deviation_m
    rows = min(math.ceil((highest - lowest) / deviation_m * ROWS_PER_DEVIATION), MAX_ROWS)
    lines_m = np.linspace(lowest, highest, rows + 1)
    above = (slices_m - lines_m[:, None, None]) / deviation_m
    snowy = (ndtr(above) - ndtr(-REACH)) / (ndtr(REACH) - ndtr(-REACH))
    snowy[-1] = 0
    return lines_m, snowy.clip(0, 1)
