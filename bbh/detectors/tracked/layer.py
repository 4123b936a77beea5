"""The melting layer in one profile.

Snow falls at about 1 m/s and rain at 3 to 9, and the one becomes the other within a few hundred metres,
with the same water flux on both sides. Warm rain also slows upward, but gradually, and its echo fades as it
does. So a melting layer is an abrupt step in fall speed with rain under it and about as strong a snow echo
over it, confirmed by a reflectivity peak or else by being large and very sharp.

``h``, ``v`` and ``p`` are the height, fall speed and power of the gates with echo; ``s`` is the settings.
"""

import math
from typing import Any

import numpy as np

from bbh.detectors.compiled import kernel, mean
from bbh.detectors.tracked.echo import falling_layer

#: Share of its gain in speed that melting snow has made where it reflects most.
PEAK_SHARE = 0.3
#: A faint step need reach only this share of the thresholds. It counts only beside clear ones.
FAINT = 0.7
#: Heavy snow takes up to this many times the usual depth to melt.
DEEP = 1.5
#: Depth of the snow over a step, and of the rain under it, that can vouch for a modest one. [m]
COLUMN_M = 1200.0
#: The grade of a layer that surely melts.
CLEAR = 2
_MEASURES = "height_m bottom_m top_m ground_m rain_ms snow_ms contrast_db peak_db sharpness rough_ms"
_TESTS = "rain snow step abrupt balanced smooth peaked sharp heavy"
#: What is found in a profile: the best layer's measures, the tests it passed, and the outcome.
FOUND = np.dtype(
    [(name, "f8") for name in _MEASURES.split()]
    + [(name, "?") for name in _TESTS.split()]
    + [("reason", "i1")]
)


@kernel
def end_of(h: np.ndarray, start: int, depth_m: float, reach_m: float) -> int:
    """Find the last gate within a depth above ``start`` (below, if negative), or else the next in reach."""
    end, way = start, 1 if depth_m > 0 else -1
    while 0 <= end + way < len(h):
        if abs(h[end + way] - h[start]) > max(abs(depth_m), reach_m if end == start else 0):
            break
        end += way
    return end


@kernel
def _crossing_m(h: np.ndarray, v: np.ndarray, low: int, high: int, speed_ms: float, gap_m: float) -> float:
    """Find where the fall speed last drops through a value, between gates that are not far apart."""
    for gate in range(high - 1, low - 1, -1):
        if v[gate] >= speed_ms > v[gate + 1]:
            if h[gate + 1] - h[gate] > gap_m:
                break
            return h[gate] + (h[gate + 1] - h[gate]) * (v[gate] - speed_ms) / (v[gate] - v[gate + 1])
    return np.nan


@kernel
def zigzag_ms(v: np.ndarray, first: int, last: int) -> float:
    """Give how far the fall speed strays, for each gate, from only slowing upward."""
    gained_ms = 0.0
    for gate in range(first, last):
        gained_ms += max(v[gate + 1] - v[gate], 0)
    return 2 * gained_ms / (last - first)


@kernel
def _vertex_m(h: np.ndarray, p: np.ndarray, gate: int, gate_m: float) -> float:
    """Place a peak between gates, by the parabola through it and its neighbours."""
    down, up = h[gate] - h[gate - 1], h[gate + 1] - h[gate]
    rise, fall = (p[gate] - p[gate - 1]) / down, (p[gate] - p[gate + 1]) / up
    if min(rise, fall) < 0 or max(down, up) > 1.7 * gate_m:
        return np.nan
    return h[gate] - down / 2 + (down + up) / 2 * rise / (rise + fall)


@kernel
def snows_aloft(
    h: np.ndarray, v: np.ndarray, p: np.ndarray, high: int, snow_db: float, up_m: float, s: Any
) -> bool:
    """Tell deep snow that surely falls from the top of warm rain, which fades and slows to nothing."""
    aloft = end_of(h, high, COLUMN_M, up_m)
    snow_m = h[aloft] - h[high]
    lasting = snow_db - mean(p, aloft - 1, aloft) <= s.fade_db_per_km * (snow_m - s.layer_m) / 1000
    return snow_m >= FAINT * COLUMN_M and lasting and mean(v, high, aloft) >= 2 * s.snow_min_ms


@kernel
def _grade(f: Any, snowing: bool, s: Any) -> int:
    """Give 2 if a measured layer clearly melts, 1 if faintly, else 0."""
    if not (f.snow and f.abrupt and f.balanced and f.smooth):
        return 0
    if f.rain and f.step and (f.peaked or f.sharp):
        return CLEAR
    step_ms = f.rain_ms - f.snow_ms
    if not (f.rain_ms >= 0.9 * s.rain_min_ms and step_ms >= FAINT * s.step_ms):
        return 0
    steep = step_ms >= max(s.step_ms, FAINT * f.snow_ms) and f.sharpness >= FAINT * s.clean_sharpness
    return 1 if f.peaked or (snowing and steep) else 0


@kernel
def measure_peak(
    h: np.ndarray,
    v: np.ndarray,
    p: np.ndarray,
    gates: tuple[int, int, int],
    rain_db: float,
    gate_m: float,
    s: Any,
    f: Any,
) -> None:
    """Measure the most prominent peak near the layer's height, and move the height there if it counts."""
    low, high, last = gates
    peak, near_m = high, max(1.2 * gate_m, s.melt_depth_m / 2)
    f.peak_db, snow_db = -np.inf, mean(p, high, last)
    for gate in range(low + 1, min(high + 1, last)):
        over_db = snow_db if gate < high else mean(p, high + 1, last)
        peak_db = p[gate] - max(rain_db, over_db)
        if abs(h[gate] - f.height_m) <= near_m and v[gate] >= s.snow_min_ms and peak_db > f.peak_db:
            peak, f.peak_db = gate, peak_db
    f.peaked = f.peak_db >= s.peak_db
    if f.peaked:
        vertex_m = _vertex_m(h, p, peak, gate_m)
        f.height_m = vertex_m if math.isfinite(vertex_m) else (f.height_m + h[peak]) / 2


@kernel
def _judge(
    h: np.ndarray, v: np.ndarray, p: np.ndarray, low: int, high: int, gate_m: float, s: Any, f: Any
) -> int:
    """Measure the layer between two gates into ``f``. Gives its grade."""
    # Quality control often removes the gates just over a band, so the snow is sought further off.
    down_m, up_m, depth_m = 2.5 * gate_m, 6.5 * gate_m, h[high] - h[low]
    first, last = end_of(h, low, -s.layer_m, down_m), end_of(h, high, s.layer_m, up_m)
    f.bottom_m, f.top_m, f.rain_ms, f.snow_ms = h[low], h[high], mean(v, first, low), mean(v, high, last)
    step_ms, snow_db = f.rain_ms - f.snow_ms, mean(p, high, last)
    # The rain's extremes: an echo that only wanes downward (near the antenna, or in dry air) has no peak.
    strongest_db, weakest_db = -np.inf, np.inf
    for gate in range(first, low + 1):
        strongest_db, weakest_db = max(strongest_db, p[gate]), min(weakest_db, p[gate])
    f.contrast_db, f.rough_ms = max(strongest_db - snow_db, snow_db - weakest_db), zigzag_ms(v, first, last)

    under, over = end_of(h, low, -1.05 * depth_m, down_m), end_of(h, high, 1.05 * depth_m, up_m)
    # A slope that goes on beside the layer counts in full; one that turns back, as at a downdraft, by half.
    below_ms, above_ms = v[under] - v[low], v[high] - v[over]
    f.sharpness = (v[low] - v[high]) / max(below_ms, above_ms, -below_ms / 2, -above_ms / 2, 0.1)
    gap_m = max(down_m, s.melt_depth_m / 4)
    f.height_m = _crossing_m(h, v, low, min(high + 1, last), f.snow_ms + PEAK_SHARE * step_ms, gap_m)
    measure_peak(h, v, p, (low, high, last), strongest_db, gate_m, s, f)

    f.rain = first < low and f.rain_ms >= s.rain_min_ms
    f.snow = high < last and s.snow_min_ms <= f.snow_ms <= s.snow_max_ms
    rain_aloft = falling_layer(h, v, high, gate_m, s.snow_max_ms + s.step_ms, s) if f.snow else -1
    f.snow = f.snow and (rain_aloft < 0 or p[rain_aloft] < snow_db)
    # Melting doubles the speed, but so can a downdraft: it must triple unless rain goes on well below.
    deepest = end_of(h, low, -COLUMN_M, down_m)
    raining = h[low] - h[deepest] >= FAINT * COLUMN_M and strongest_db - p[deepest] <= s.contrast_db
    raining = raining and mean(v, deepest, low) >= FAINT * f.rain_ms
    f.step = step_ms >= max(s.step_ms, f.snow_ms if raining else 2 * f.snow_ms)
    f.abrupt = f.sharpness >= s.sharpness
    f.balanced = f.contrast_db <= s.contrast_db
    f.smooth = f.rough_ms <= s.rough_ms / 3 and math.isfinite(f.height_m)
    # With no peak, only a step with rain under it and falling snow over it will do.
    flanked = (
        h[low] - h[under] >= min(depth_m / 2, s.layer_m) and min(f.snow_ms, v[over]) >= 2 * s.snow_min_ms
    )
    snowing = flanked and snows_aloft(h, v, p, high, snow_db, up_m, s)
    f.sharp = snowing and step_ms >= s.clean_step_ms and f.sharpness >= s.clean_sharpness
    return _grade(f, snowing, s)


@kernel
def _candidates(h: np.ndarray, v: np.ndarray, gate_m: float, s: Any, layers: np.ndarray) -> int:
    """List the layers across which the fall speed drops, and count them.

    A row of ``layers`` holds the lowest gate, the highest, and the drop over the usual depth.
    """
    usual_m = max(s.melt_depth_m, 2 * gate_m)
    stride = max(int(usual_m / gate_m / 10), 1)  # finer gates than this add nothing
    count = 0
    for depth_m in (usual_m, DEEP * usual_m):
        high = 0
        for low in range(1, len(h) - 2, stride):
            while high < len(h) - 2 and h[high] - h[low] < depth_m - gate_m / 2:
                high += 1
            if h[low] > s.max_height_m:
                break
            drop_ms = v[low] - v[high]
            if drop_ms >= s.step_ms / 2 and high > low and h[high] - h[low] >= depth_m / 2:
                layers[count, 0], layers[count, 1], layers[count, 2] = low, high, drop_ms * usual_m / depth_m
                count += 1
    return count


@kernel
def best_layer(
    h: np.ndarray, v: np.ndarray, p: np.ndarray, gate_m: float, s: Any, layers: np.ndarray, f: Any
) -> int:
    """Leave the best layer in ``f``, and give its grade. Grade counts first, then a peak, then the drop."""
    count = _candidates(h, v, gate_m, s, layers)
    best, grade, bottom, top = -1, 0, 0, 0
    for _ in range(count):
        # Taken by falling drop, the first clear layer with a peak cannot be bettered.
        steepest = 0
        for layer in range(1, count):
            if layers[layer, 2] > layers[steepest, 2]:
                steepest = layer
        low, high, layers[steepest, 2] = int(layers[steepest, 0]), int(layers[steepest, 1]), -np.inf
        judged = _judge(h, v, p, low, high, gate_m, s, f)
        if judged == CLEAR and f.peaked:
            return judged
        score = 2 * judged + 1 if judged and f.peaked else 2 * judged
        if score > best:
            best, grade, bottom, top = score, judged, low, high
    if top:
        _judge(h, v, p, bottom, top, gate_m, s, f)
    return grade
