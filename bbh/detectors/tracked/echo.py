"""One profile's echo: unfolded, freed of noise, and named by how it falls.

``h``, ``v`` and ``p`` are the height, fall speed and power of the gates with echo; ``s`` is the settings.
"""

import math
from typing import Any

import numpy as np

from bbh.detectors.compiled import kernel, mean, median
from bbh.detectors.outcomes import Reason

#: A folded velocity that rises faster than this is taken to be falling. [m/s]
_FASTEST_RISE_MS = 2.0
#: What a velocity may be unfolded to, to continue the gate below. [m/s]
_UNFOLDED_MS = (-6.0, 11.0)
#: So many zigzags show that a profile's noise has not been masked.
_NOISE_GATES = 4
#: Depth of echo that is called precipitation. [m]
_LAYER_M = 250.0
#: Clear air and cloud seldom sink faster than this through such a depth. [m/s]
_FALLING_MS = 0.7
#: Most that snow gains in speed through the lowest layer; drizzle gains more. [m/s]
_SNOW_GAIN_MS = 0.5
#: Snow grows as it falls, so its echo is at least this much weaker at its top. [dB]
_SNOW_GROWTH_DB = 5.0
#: Through a deep layer, clear air echoes less than this even to a wind profiler. [dBZ]
_SURELY_PRECIPITATION_DBZ = 5.0


@kernel
def clean(
    height: np.ndarray,
    speed: np.ndarray,
    power: np.ndarray,
    correction_db: np.ndarray,
    nyquist_ms: float,
    s: Any,
    echo: np.ndarray,
) -> int:
    """Copy the gates that hold echo into ``echo``, and count them. Its rows are h, v, p and two spares."""
    h, v, p, received, noise = echo[0], echo[1], echo[2], echo[3], echo[4]
    count, floor_m = 0, max(s.min_height_m, 1.0)
    for gate in range(len(height)):
        if height[gate] >= floor_m and math.isfinite(speed[gate] + power[gate]):
            h[count], v[count], p[count] = height[gate], speed[gate], power[gate]
            received[count] = power[gate] - correction_db[gate]
            if nyquist_ms > 0:
                v[count] = _unfolded(v[count], v[count - 1] if count else np.nan, 2 * nyquist_ms, s)
            count, floor_m = count + 1, height[gate] + 0.001

    # Noise has a random velocity, and the same power at every gate until it is corrected for range.
    zigzags = 0
    for gate in range(1, count - 1):
        below, above = v[gate] - v[gate - 1], v[gate] - v[gate + 1]
        if min(below, above) > s.rough_ms or max(below, above) < -s.rough_ms:
            noise[zigzags], received[gate] = received[gate], np.nan
            zigzags += 1
    if not zigzags:
        return count
    least_db = -np.inf
    if zigzags >= _NOISE_GATES:
        # Nothing is much weaker than noise; zigzags that are strong come from birds or turbulence.
        noise_db, weaker = median(noise, np.int64(0), zigzags - 1), 0
        for gate in range(count):
            weaker += received[gate] < noise_db - s.noise_margin_db
        if weaker <= count / 10:
            least_db = noise_db + s.noise_margin_db
    kept = 0
    for gate in range(count):
        if received[gate] > least_db:
            h[kept], v[kept], p[kept] = h[gate], v[gate], p[gate]
            kept += 1
    return kept


@kernel
def _unfolded(speed_ms: float, below_ms: float, width_ms: float, s: Any) -> float:
    """Take the alias that continues the gate below, or else the one that falls."""
    continued = speed_ms + width_ms * np.rint((below_ms - speed_ms) / width_ms)
    if abs(continued - below_ms) < s.rough_ms and _UNFOLDED_MS[0] < continued < _UNFOLDED_MS[1]:
        return continued
    return (speed_ms + _FASTEST_RISE_MS) % width_ms - _FASTEST_RISE_MS


@kernel
def falling_layer(h: np.ndarray, v: np.ndarray, first: int, gate_m: float, least_ms: float, s: Any) -> int:
    """Find the first gate of the lowest layer, from a gate up, that falls steadily at a speed; or -1."""
    start = -1
    for gate in range(first, len(h)):
        if v[gate] < least_ms:
            start = -1
        elif start < 0 or h[gate] - h[gate - 1] > 2.5 * gate_m or abs(v[gate] - v[gate - 1]) > s.rough_ms:
            start = gate
        elif gate - start >= 2 and h[gate] - h[start] >= _LAYER_M - gate_m:
            return start
    return -1


@kernel
def _is_snow(h: np.ndarray, v: np.ndarray, gate_m: float, s: Any) -> bool:
    """Tell snow by an echo that is deep and falls at one slow speed; drizzle speeds up on its way down."""
    snowlike = 0
    for top in range(len(h)):
        snowlike += s.snow_min_ms <= v[top] <= s.snow_max_ms
        if h[top] - h[0] >= max(s.snow_depth_m, 5 * gate_m):
            third = max(top // 3, 1)
            lower, upper = mean(v, np.int64(0), third), mean(v, top - third, top)
            return (
                snowlike >= 0.85 * (1 + (h[top] - h[0]) / gate_m)
                and max(lower, v[0], v[1]) <= s.snow_ground_ms
                and min(lower, upper) >= _FALLING_MS
                and lower - upper <= _SNOW_GAIN_MS
            )
    return False


@kernel
def _is_precipitation(h: np.ndarray, p: np.ndarray, gate_m: float, in_dbz: bool, s: Any) -> bool:
    """Tell snow from clear air that sinks as fast, by the power of the unbroken echo over the first gate.

    Snow falls through every height, so its power has one broad hump and fades toward the top. Clear air
    echoes from layers of turbulence and humidity, with dips between them.
    """
    top = deep = 0
    while top + 1 < len(h) and h[top + 1] - h[top] <= 2.5 * gate_m:
        top += 1
        if h[top] - h[0] <= s.snow_depth_m:
            deep = top
    if in_dbz and mean(p, np.int64(0), deep) >= _SURELY_PRECIPITATION_DBZ:
        return True
    gates = min(max(round(_LAYER_M / gate_m), 1), top + 1)
    lowest_db = last_db = strongest_db = mean(p, np.int64(0), gates - 1)
    rises_db = 0.0
    for first in range(gates, top + 2 - gates, gates):
        layer_db = mean(p, first, first + gates - 1)
        rises_db += max(layer_db - last_db, 0)
        last_db, strongest_db = layer_db, max(strongest_db, layer_db)
    dips_db = rises_db - (strongest_db - lowest_db)
    depth_m = h[top] - h[0] + gate_m
    allowed_db = s.snow_dips_db_per_km * depth_m / 1000
    if strongest_db - last_db >= _SNOW_GROWTH_DB:
        return dips_db <= allowed_db
    # The top may be out of the radar's reach. Then the echo must be deeper and smoother.
    return depth_m >= 2 * s.snow_depth_m and dips_db <= allowed_db / 4


@kernel
def classify(
    h: np.ndarray, v: np.ndarray, p: np.ndarray, gate_m: float, in_dbz: bool, s: Any
) -> tuple[int, float]:
    """Name what falls near the ground in a profile with no melting layer, and say how low snow is seen."""
    if not len(h):
        return Reason.NO_ECHO.value, np.nan
    ground_m, lowest = max(s.ground_m, 2.1 * gate_m), np.int64(0)
    rain = falling_layer(h, v, lowest, gate_m, s.rain_min_ms, s)
    if rain >= 0 and h[rain] <= 2 * ground_m:
        return Reason.RAIN.value, np.nan
    for base in range(len(h) if rain < 0 else 0):
        if h[base] <= ground_m and v[base] >= s.snow_min_ms and _is_snow(h[base:], v[base:], gate_m, s):
            if _is_precipitation(h[base:], p[base:], gate_m, in_dbz, s):
                return Reason.SNOW.value, h[base]
            return Reason.LIGHT.value, np.nan
    slow = falling_layer(h, v, lowest, gate_m, _FALLING_MS, s)
    return Reason.LIGHT.value if slow >= 0 and h[slow] <= ground_m else Reason.DRY.value, np.nan
