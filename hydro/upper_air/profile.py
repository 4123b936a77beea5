"""One balloon ascent or model column, and where its temperature crosses 0 °C."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hydro.errors import SnowlevelError
from hydro.levels import POSSIBLE_MSL_M

Status = Literal[
    "ok", "multiple crossings", "at or below the ground", "above the top", "cut short", "no data"
]

#: Values beyond these are marks for missing data, or damage. [m], [°C]
POSSIBLE_HEIGHT_M = (-450.0, 60_000.0)
POSSIBLE_TEMP_C = (-98.0, 60.0)
#: Depth of the layer under the melting level whose lapse rate is given. [m]
LAPSE_DEPTH_M = 500.0
#: No air above freezing is looked for over air this cold. [°C]
DEEP_COLD_C = -20.0
# One level is a spike if it is this much warmer or colder than both its neighbours, and the air on one
# side of it would cool with height by this much more than twice the dry adiabatic rate. [°C], [°C/m]
_SPIKE_C = 5.0
_STEEPEST_C_PER_M = 0.02


@dataclass(frozen=True, eq=False)
class Sounding:
    """Temperature against height, as a file gave them.

    Attributes
    ----------
    height_msl_m, temp_c : numpy.ndarray
        In any order; NaN where missing. [m], [°C]
    time : datetime, optional
        The nominal time, or the launch if the file gives no other.
    launch_time : datetime, optional
    station : str
    cut : bool
        Whether the file shows that the record's end is lost.
    damaged : int
        Lines of the record that could not be read.
    synthetic : bool
    issued : datetime, optional
        The start of the model's run, if this is a forecast.
    """

    height_msl_m: NDArray[np.float64]
    temp_c: NDArray[np.float64]
    time: datetime | None = None
    launch_time: datetime | None = None
    station: str = ""
    cut: bool = False
    damaged: int = 0
    synthetic: bool = False
    issued: datetime | None = None


@dataclass(frozen=True)
class MeltingLevel:
    """What one temperature profile says about melting. Heights that do not apply are NaN.

    Attributes
    ----------
    status : str
    height_msl_m : float
        The top of the highest air above 0 °C. [m]
    crossings_msl_m : tuple of float
        Every crossing of 0 °C, lowest first. [m]
    lapse_c_per_km : float
        Mean cooling with height over the 500 m below the level, or down to the ground. [°C/km]
    ground_msl_m : float
        The lowest level with a temperature. [m]
    gap_m : float
        The distance between the two levels that the height is interpolated from. [m]
    top_c : float
        Temperature at the highest level looked at. [°C]
    spikes : int
        Levels left out as spikes.
    """

    status: Status
    height_msl_m: float = np.nan
    crossings_msl_m: tuple[float, ...] = ()
    lapse_c_per_km: float = np.nan
    ground_msl_m: float = np.nan
    gap_m: float = np.nan
    top_c: float = np.nan
    spikes: int = 0

    @property
    def upper_bound_msl_m(self) -> float:
        """The ground, if the level is at or below it. [m]"""
        return self.ground_msl_m if self.status == "at or below the ground" else np.nan


def usable_levels(
    height_msl_m: ArrayLike, temp_c: ArrayLike
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Sort the levels, average those at one height, and drop the missing and the impossible."""
    height, temp = np.asarray(height_msl_m, float), np.asarray(temp_c, float)
    if height.ndim != 1 or height.shape != temp.shape:
        problem = f"a profile needs one temperature per height, not {temp.shape} for {height.shape}"
        raise SnowlevelError(problem)
    usable = (height >= POSSIBLE_HEIGHT_M[0]) & (height <= POSSIBLE_HEIGHT_M[1])
    usable &= (temp >= POSSIBLE_TEMP_C[0]) & (temp <= POSSIBLE_TEMP_C[1])
    height, place = np.unique(height[usable], return_inverse=True)
    return height, np.bincount(place, temp[usable]) / np.bincount(place)


def one_way(height_m: NDArray[np.float64]) -> slice:
    """Select a flight's way up; or its way down, where that is nearly all there is, as from a dropsonde.

    >>> one_way(np.array([0.0, 900, 2000, 1500])), one_way(np.array([1990.0, 2000, 900, 0]))
    (slice(None, 3, None), slice(1, None, None))
    """
    known_m = np.where(height_m >= POSSIBLE_HEIGHT_M[0], height_m, np.nan)
    if np.isnan(known_m).all():
        return slice(None)
    top = int(np.nanargmax(known_m))
    up_m, down_m = (known_m[top] - np.nanmin(part) for part in (known_m[: top + 1], known_m[top:]))
    return slice(top, None) if up_m < down_m / 10 else slice(top + 1)


def _spikes(height_m: NDArray[np.float64], temp_c: NDArray[np.float64]) -> NDArray[np.bool_]:
    warming = np.diff(temp_c)
    impossible = -warming > _SPIKE_C + _STEEPEST_C_PER_M * np.diff(height_m)
    jump = warming > _SPIKE_C
    spike = np.zeros(temp_c.size, bool)
    spike[1:-1] = (jump[:-1] & impossible[1:]) | (impossible[:-1] & jump[1:])
    # The level before a cold spike can look like a warm one; the greater departure is the spike.
    departure = np.zeros(temp_c.size + 2)
    departure[2:-2] = np.abs(np.diff(warming)) * spike[1:-1]
    return spike & (departure[1:-1] >= departure[:-2]) & (departure[1:-1] >= departure[2:])


def melting_level(height_msl_m: ArrayLike, temp_c: ArrayLike, *, cut: bool = False) -> MeltingLevel:
    """Find the highest 0 °C crossing, linearly between levels.

    Levels may be in any order; missing and impossible ones, and lone spikes, are left out.
    Air at exactly 0 °C melts nothing, so it counts as cold.

    Parameters
    ----------
    height_msl_m, temp_c : array_like
        One value per level. [m], [°C]
    cut : bool
        Whether the profile's upper part is known to be lost. It then gives no level unless it reaches
        -20 °C, since a warm layer could lie above.

    Examples
    --------
    >>> level = melting_level([0, 500, 1000, 2000], [-2, 2, 1, -5])
    >>> round(level.height_msl_m), level.crossings_msl_m[0], level.status
    (1167, 250.0, 'multiple crossings')
    """
    height, temp = usable_levels(height_msl_m, temp_c)
    # The stratosphere can be above 0 °C: keep only the first level over the highest possible one, if cold.
    end = int(np.searchsorted(height, POSSIBLE_MSL_M[1]))
    end += bool(end < height.size and temp[end] <= 0)
    height, temp = height[:end], temp[:end]
    if height.size < 2:
        return MeltingLevel("no data")
    spike = _spikes(height, temp)
    height, temp = height[~spike], temp[~spike]
    warm = temp > 0
    below = np.flatnonzero(warm[:-1] != warm[1:])
    gaps = height[below + 1] - height[below]
    crossings = height[below] + gaps * temp[below] / (temp[below] - temp[below + 1])

    status: Status
    level = lapse = gap = np.nan
    if cut and temp[-1] > DEEP_COLD_C:
        status = "cut short"
    elif warm[-1]:
        status = "above the top"
    elif not warm.any():
        status = "at or below the ground"
    else:
        status = "ok" if crossings.size == 1 else "multiple crossings"
        level, gap = float(crossings[-1]), float(gaps[-1])
        depth = min(LAPSE_DEPTH_M, level - height[0])
        lapse = float(1000 * np.interp(level - depth, height, temp) / depth) if depth > 0 else np.nan
    found = tuple(crossings.tolist())
    return MeltingLevel(status, level, found, lapse, float(height[0]), gap, float(temp[-1]), int(spike.sum()))
