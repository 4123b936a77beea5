"""The melting layer in heavy rain.

The ice over heavy rain is rimed. It falls at up to 4 m/s, slows only gradually with height, and hardly
brightens as it melts, so the layer has neither a peak nor slow snow over it. But the step is still there.
Rain alone cannot make one: its speed goes as about the tenth root of its reflectivity, so to slow by a third
it must fade by some 17 dB, and it fades as it slows. Melting ice is slower but no dimmer than its rain; only
the dry ice over it is a few dB weaker, and that lasts far upward.

``h``, ``v`` and ``p`` are the height, fall speed and power of the gates with echo; ``s`` is the settings.
"""

import math
from typing import Any

import numpy as np

from bbh.detectors.compiled import kernel, mean
from bbh.detectors.tracked.layer import (
    COLUMN_M,
    DEEP,
    FAINT,
    PEAK_SHARE,
    end_of,
    measure_peak,
    snows_aloft,
    zigzag_ms,
)

#: Least share of its speed that the rain loses across the layer.
LEAST_DROP = 0.3
#: Graupel falls no faster. [m/s]
FASTEST_ICE_MS = 4.0
#: Ice reflects 7 dB less than the same water. An updraft in rain slows it with no loss. [dB]
_LEAST_LOSS_DB = 3.0


@kernel
def _even_rain_ms(h: np.ndarray, v: np.ndarray, low: int, gate_m: float, s: Any) -> float:
    """Give the speed of a deep column of rain under a gate, or NaN if it slows upward as warm rain does."""
    deepest = end_of(h, low, -COLUMN_M, 2.5 * gate_m)
    rain_ms, to_ground_ms = mean(v, deepest, low), mean(v, np.int64(0), low)
    deep = h[low] - h[deepest] >= FAINT * COLUMN_M
    even = abs(to_ground_ms - rain_ms) <= LEAST_DROP * rain_ms
    return rain_ms if deep and even and rain_ms >= s.heavy_rain_ms else np.nan


@kernel
def _step_m(h: np.ndarray, v: np.ndarray, low: int, high: int, speed_ms: float, gate_m: float) -> float:
    """Find where the fall speed first drops through a value.

    Quality control often removes the gates just over a strong band. The gate under such a gap must already
    be melting, and the height is put within one gate of it.
    """
    for gate in range(low, high):
        if v[gate] >= speed_ms > v[gate + 1]:
            if h[gate + 1] - h[gate] > 2.5 * gate_m and v[gate] > (v[low] + v[high]) / 2:
                break
            apart_m = min(h[gate + 1] - h[gate], 2 * gate_m)
            return h[gate] + apart_m * (v[gate] - speed_ms) / (v[gate] - v[gate + 1])
    return np.nan


@kernel
def _ice_ms(h: np.ndarray, v: np.ndarray, high: int, gate_m: float, s: Any) -> float:
    """Give the speed of what falls over a gate, or NaN unless it is ice, which only slows upward."""
    aloft = end_of(h, high, COLUMN_M, 6.5 * gate_m)
    for gate in range(high + 1, aloft + 1):
        if v[gate] > v[high] + s.rough_ms / 3:
            return np.nan
    ice_ms = mean(v, high, aloft)
    return ice_ms if aloft > high and 2 * s.snow_min_ms <= ice_ms <= FASTEST_ICE_MS else np.nan


@kernel
def _melting_db(v: np.ndarray, p: np.ndarray, low: int, high: int) -> float:
    """Give the greatest power among the gates of a layer that are plainly slower than the rain."""
    brightest_db = -np.inf
    for gate in range(low + 1, high + 1):
        if v[low] - v[gate] >= (v[low] - v[high]) / 3:
            brightest_db = max(brightest_db, p[gate])
    return brightest_db


@kernel
def _melts(
    h: np.ndarray, v: np.ndarray, p: np.ndarray, low: int, high: int, gate_m: float, s: Any, f: Any
) -> bool:
    """Tell whether the layer between two gates is where ice turns to heavy rain; if so, put it in ``f``."""
    down_m, up_m, depth_m, drop_ms = 2.5 * gate_m, 6.5 * gate_m, h[high] - h[low], v[low] - v[high]
    rain_ms, ice_ms = _even_rain_ms(h, v, low, gate_m, s), _ice_ms(h, v, high, gate_m, s)
    height_m = _step_m(h, v, low, high, v[high] + PEAK_SHARE * drop_ms, gate_m)
    if not (ice_ms <= (1 - LEAST_DROP) * rain_ms and math.isfinite(height_m)):
        return False

    below_ms = abs(v[end_of(h, low, -1.05 * depth_m, down_m)] - v[low])
    above_ms = abs(v[high] - v[end_of(h, high, 1.05 * depth_m, up_m)])
    abrupt = drop_ms >= max(s.clean_sharpness * below_ms, s.sharpness * above_ms)
    first, last = end_of(h, low, -s.layer_m, down_m), end_of(h, high, s.layer_m, up_m)
    rough_ms = zigzag_ms(v, first, last)
    rain_db, melting_db, ice_db = mean(p, first, low), _melting_db(v, p, low, high), mean(p, high, last)
    bright = melting_db >= max(rain_db - s.peak_db, ice_db + _LEAST_LOSS_DB)
    if not (abrupt and bright and rough_ms <= s.rough_ms / 3 and abs(rain_db - ice_db) <= s.contrast_db):
        return False
    if melting_db < rain_db + s.peak_db and not snows_aloft(h, v, p, high, ice_db, up_m, s):
        return False

    f.height_m, f.bottom_m, f.top_m, f.rain_ms, f.snow_ms = height_m, h[low], h[high], rain_ms, ice_ms
    f.sharpness = drop_ms / max(below_ms, above_ms, 0.1)
    f.contrast_db, f.rough_ms = abs(rain_db - ice_db), rough_ms
    measure_peak(h, v, p, (low, high, last), rain_db, gate_m, s, f)
    f.peak_db = melting_db - max(rain_db, ice_db)
    return True


@kernel
def heavy_layer(h: np.ndarray, v: np.ndarray, p: np.ndarray, gate_m: float, s: Any, f: Any) -> bool:
    """Leave in ``f`` the greatest step from ice to heavy rain, and tell whether there is one."""
    depth_m = DEEP * max(s.melt_depth_m, 2 * gate_m)
    greatest_ms, high = 0.0, 0
    for low in range(1, len(h) - 2):
        while high < len(h) - 2 and h[high] - h[low] < depth_m - gate_m / 2:
            high += 1
        if h[low] > s.max_height_m:
            break
        drop_ms = v[low] - v[high]
        if v[low] < s.heavy_rain_ms or h[high] - h[low] > 2 * depth_m:
            continue
        if drop_ms > max(greatest_ms, LEAST_DROP * v[low]) and _melts(h, v, p, low, high, gate_m, s, f):
            greatest_ms = drop_ms
    return greatest_ms > 0
