"""One profile's echo: unfolded, freed of noise, and named by how it falls."""

from typing import Any

import numpy as np
from numba import njit

from bbh.outcomes import Reason

#: A folded velocity that rises faster than this is taken to be falling. [m/s]
_FASTEST_RISE_MS = 2.0
#: So many zigzags show that a profile's noise has not been masked.
_NOISE_GATES = 4
#: Depth of echo that is called precipitation. [m]
_LAYER_M = 250.0
#: Clear air and cloud seldom sink faster than this through such a depth. [m/s]
_FALLING_MS = 0.7


@njit(cache=True)
def clean(
    height: np.ndarray, speed: np.ndarray, power: np.ndarray, nyquist_ms: float, s: Any, echo: np.ndarray
) -> int:
    """Copy the gates that hold echo into the rows of ``echo`` (height, speed, power), and count them."""
    h, v, p = echo[0], echo[1], echo[2]
    count = 0
    for gate in range(len(height)):
        if height[gate] >= max(s.min_height_m, 1.0) and np.isfinite(speed[gate] + power[gate]):
            h[count], v[count], p[count] = height[gate], speed[gate], power[gate]
            count += 1
    if nyquist_ms > 0:
        _unfold(v[:count], 2 * nyquist_ms, s.rough_ms)

    zigzags = np.zeros(count, np.bool_)
    for gate in range(1, count - 1):
        below, above = v[gate] - v[gate - 1], v[gate] - v[gate + 1]
        zigzags[gate] = below * above > 0 and min(abs(below), abs(above)) > s.rough_ms
    if not zigzags.any():
        return count
    # Noise has a random velocity, and the same power at every gate until it is corrected for range.
    keep = ~zigzags
    if zigzags.sum() >= _NOISE_GATES:
        received = p[:count] - 20 * np.log10(h[:count])
        noise_db = np.median(received[zigzags])
        if noise_db <= received[-5:].max():
            keep &= received > noise_db + s.noise_margin_db
    kept = 0
    for gate in np.flatnonzero(keep):
        h[kept], v[kept], p[kept] = h[gate], v[gate], p[gate]
        kept += 1
    return kept


@njit(cache=True)
def _unfold(v: np.ndarray, width_ms: float, rough_ms: float) -> None:
    """Take the alias that continues the gate below, or else the one that falls."""
    for gate in range(len(v)):
        continued = v[gate] + width_ms * np.rint((v[gate - 1] - v[gate]) / width_ms)
        if gate and abs(continued - v[gate - 1]) < rough_ms and -3 * _FASTEST_RISE_MS < continued < 11:
            v[gate] = continued
        else:
            v[gate] = (v[gate] + _FASTEST_RISE_MS) % width_ms - _FASTEST_RISE_MS


@njit(cache=True)
def _run(h: np.ndarray, v: np.ndarray, gate_m: float, low_ms: float, under_m: float, s: Any) -> bool:
    """Tell whether three or more steady, neighbouring gates fall this fast, starting under a height."""
    start = -1
    for gate in range(len(h)):
        if v[gate] < low_ms:
            start = -1
        elif start < 0 or h[gate] - h[gate - 1] > 2.5 * gate_m or abs(v[gate] - v[gate - 1]) > s.rough_ms:
            start = gate
        elif gate - start >= 2 and h[gate] - h[start] >= _LAYER_M - gate_m and h[start] <= under_m:
            return True
    return False


@njit(cache=True)
def _snow_to_ground(h: np.ndarray, v: np.ndarray, gate_m: float, s: Any) -> bool:
    """Tell snow by an echo that is deep and falls at one slow speed; drizzle speeds up on its way down."""
    depth_m = max(s.snow_depth_m, 5 * gate_m)
    top = np.searchsorted(h, h[0] + depth_m)
    if top >= len(h) or top < 0.8 * (h[top] - h[0]) / gate_m:
        return False
    column = v[: top + 1]
    third = max(len(column) // 3, 2)
    lower, upper = column[:third].mean(), column[-third:].mean()
    snowlike = ((column >= s.snow_min_ms) & (column <= s.snow_max_ms)).mean()
    return (
        snowlike >= 0.9
        and max(lower, column[0], column[1]) <= s.snow_ground_ms
        and min(lower, upper) >= _FALLING_MS
        and lower - upper <= 0.5
    )


@njit(cache=True)
def classify(h: np.ndarray, v: np.ndarray, gate_m: float, s: Any) -> int:
    """Name what falls near the ground in a profile that has no melting layer."""
    if not len(h):
        return Reason.NO_ECHO.value
    ground_m = max(s.ground_m, 2.1 * gate_m)
    if _run(h, v, gate_m, s.rain_min_ms, 2 * ground_m, s):
        return Reason.RAIN.value
    if h[0] <= ground_m and _snow_to_ground(h, v, gate_m, s):
        return Reason.SNOW.value
    return Reason.LIGHT.value if _run(h, v, gate_m, _FALLING_MS, ground_m, s) else Reason.DRY.value
