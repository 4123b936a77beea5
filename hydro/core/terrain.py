"""A basin's area-elevation curve, and its equal-area bands."""

from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from hydro.core.measured import Measured

LAND_M = (-450.0, 8850.0)


class Terrain(Measured):
    """The share of a basin below each elevation, linear between points."""

    percent_below: tuple[float, ...] = Field(min_length=2)
    elevation_m: tuple[float, ...] = Field(min_length=2)

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        if len(self.percent_below) != len(self.elevation_m):
            raise ValueError("percent_below and elevation_m must be equally long")
        for height in self.elevation_m:
            if not LAND_M[0] <= height <= LAND_M[1]:
                raise ValueError(f"no land lies at {height:g} m. Check the unit: feet go under elevation_ft")
        for name in ("elevation_m", "percent_below"):
            for earlier, later in pairwise(getattr(self, name)):
                if later < earlier:
                    raise ValueError(f"{name} goes down from {earlier:g} to {later:g}. Order it lowest first")
        if self.percent_below[0] != 0 or abs(self.percent_below[-1] - 100) > 1e-6:
            raise ValueError("percent_below must run from 0 to 100")
        return self

    def share_below(self, height_msl_m: ArrayLike) -> Any:
        """Give the share of the area, 0 to 1, that lies below each height."""
        heights = np.asarray(height_msl_m, dtype=float)
        return np.interp(heights, self.elevation_m, self.percent_below, left=0, right=100) / 100

    def band_elevations_m(self, bands: int) -> np.ndarray:
        """Give the mean elevation of each of so many equal-area bands, lowest first."""
        edges = np.linspace(0, 100, bands + 1)
        percents = np.union1d(self.percent_below, edges)
        middles = (percents[1:] + percents[:-1]) / 2
        areas = np.interp(middles, self.percent_below, self.elevation_m) * np.diff(percents)
        return np.diff(np.interp(edges, percents, np.concatenate([[0], np.cumsum(areas)]))) * bands / 100

    def band_shares_above(self, height_msl_m: ArrayLike, bands: int) -> np.ndarray:
        """Give the share of each band that lies above each height. Bands are the last axis but one."""
        below = np.atleast_1d(self.share_below(height_msl_m))[..., None, :]
        return np.clip(np.arange(1, bands + 1)[:, None] - bands * below, 0, 1)

    @property
    def mean_m(self) -> float:
        """The mean elevation."""
        return float(self.band_elevations_m(1)[0])
