"""The melting layer in one profile.

Snow falls at about 1 m/s and rain at 3 to 9, and the one becomes the other within a few hundred metres,
with the same water flux on both sides. Warm rain also slows upward, but gradually, and its echo fades as it
does. So a melting layer is a step in fall speed with rain under it and as strong a snow echo over it,
confirmed by a reflectivity peak or else by being large and sharp.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numba import njit

from bbh.outcomes import Check, Reason
from bbh.profiles import Profiles, blocks
from bbh.radar import Radar, as_record
from bbh.tracked.echo import classify, clean

#: Share of its gain in speed that melting snow has made where it reflects most.
_PEAK_SHARE = 0.3
#: A faint step need reach only this share of the thresholds. It counts only beside clear ones.
_FAINT = 0.7
_NUMBERS = "height_m bottom_m top_m rain_ms snow_ms contrast_db peak_db sharpness rough_ms ground_m"
_TESTS = "rain snow step balanced smooth peaked sharp"
_FOUND = np.dtype(
    [
        *((name, "f8") for name in _NUMBERS.split()),
        *((name, "?") for name in _TESTS.split()),
        ("reason", "i1"),
    ]
)


@njit(cache=True)
def _layer(h: np.ndarray, start: int, way: int, depth_m: float, reach_m: float) -> slice:
    """Take gates from ``start`` one way until they span a depth; at least two, if within reach."""
    end = start
    while 0 <= end + way < len(h) and abs(h[end + way] - h[start]) <= (reach_m if end == start else depth_m):
        end += way
    return slice(min(start, end), max(start, end) + 1)


@njit(cache=True)
def _crossing_m(h: np.ndarray, v: np.ndarray, low: int, high: int, speed_ms: float, gap_m: float) -> float:
    """Find where the fall speed last drops through a value, between gates that are not far apart."""
    for gate in range(high - 1, low - 1, -1):
        if v[gate] >= speed_ms > v[gate + 1]:
            if h[gate + 1] - h[gate] > gap_m:
                break
            return h[gate] + (h[gate + 1] - h[gate]) * (v[gate] - speed_ms) / (v[gate] - v[gate + 1])
    return np.nan


@njit(cache=True)
def _vertex_m(h: np.ndarray, p: np.ndarray, gate: int, gate_m: float) -> float:
    """Place a peak between gates, by the parabola through it and its neighbours."""
    down, up = h[gate] - h[gate - 1], h[gate + 1] - h[gate]
    rise, fall = (p[gate] - p[gate - 1]) / down, (p[gate] - p[gate + 1]) / up
    if min(rise, fall) < 0 or rise + fall == 0 or max(down, up) > 1.7 * gate_m:
        return np.nan
    return h[gate] - down / 2 + (down + up) / 2 * rise / (rise + fall)


@njit(cache=True)
def _judge(
    h: np.ndarray, v: np.ndarray, p: np.ndarray, low: int, high: int, gate_m: float, s: Any, f: Any
) -> int:
    """Measure the layer between two gates into ``f``. Gives 2 for a clear melting layer, 1 for a faint one."""
    rain = _layer(h, low, -1, s.layer_m, 2.5 * gate_m)
    snow = _layer(h, high, 1, s.layer_m, 6.5 * gate_m)
    f.bottom_m, f.top_m, f.rain_ms, f.snow_ms = h[low], h[high], v[rain].mean(), v[snow].mean()
    step_ms, rain_db, snow_db = f.rain_ms - f.snow_ms, p[rain].mean(), p[snow].mean()
    f.contrast_db = rain_db - snow_db

    # What the speed zigzags, beyond the step itself, for each gate.
    path_ms = 0.0
    for gate in range(rain.start, snow.stop - 1):
        path_ms += max(v[gate + 1] - v[gate], 0)
    f.rough_ms = 2 * path_ms / (snow.stop - 1 - rain.start)
    # How much the speed changes over the same depth under and over the layer.
    depth_m = h[high] - h[low]
    under, over = (
        _layer(h, low, -1, depth_m * 1.05, 2.5 * gate_m),
        _layer(h, high, 1, depth_m * 1.05, 6.5 * gate_m),
    )
    beside_ms = max(v[under.start] - v[low], v[high] - v[over.stop - 1], 0.1)
    f.sharpness = (v[low] - v[high]) / beside_ms
    deep = h[over.stop - 1] - h[high] >= depth_m / 2 and h[low] - h[under.start] >= min(
        depth_m / 2, s.layer_m
    )

    gap_m = max(2.5 * gate_m, s.melt_depth_m / 4)
    f.height_m = _crossing_m(h, v, rain.start, snow.stop - 1, f.snow_ms + _PEAK_SHARE * step_ms, gap_m)
    peak, near_m = -1, max(1.2 * gate_m, s.melt_depth_m / 2)
    for gate in range(max(rain.start, 1), min(snow.stop, len(h) - 1)):
        if (
            abs(h[gate] - f.height_m) <= near_m
            and v[gate] >= s.snow_min_ms
            and (peak < 0 or p[gate] > p[peak])
        ):
            peak = gate
    f.peak_db = -np.inf
    if peak >= 0:
        # Against the rain's strongest gate too, since rain that only wanes downward has no peak.
        over_db = p[max(peak + 1, snow.start) : max(peak + 2, snow.stop)].mean()
        under_db = p[min(peak - 1, rain.start) : min(peak, rain.stop)].mean()
        f.peak_db = p[peak] - max(under_db, over_db)

    f.rain = f.rain_ms >= s.rain_min_ms and rain.stop - rain.start >= 2
    f.snow = s.snow_min_ms <= f.snow_ms <= s.snow_max_ms and snow.stop - snow.start >= 2
    f.step = step_ms >= s.step_ms
    f.balanced = abs(f.contrast_db) <= s.contrast_db
    f.smooth = f.rough_ms <= s.rough_ms / 3 and np.isfinite(f.height_m)
    f.peaked = f.peak_db >= s.peak_db
    # With no peak, only snow that surely falls will do: the top of warm rain slows to nothing.
    snowing = deep and v[over].min() >= 2 * s.snow_min_ms and f.contrast_db <= _FAINT * s.contrast_db
    f.sharp = snowing and step_ms >= s.clean_step_ms and f.sharpness >= s.sharpness
    vertex_m = _vertex_m(h, p, peak, gate_m) if f.peaked else np.nan
    if np.isfinite(vertex_m):
        f.height_m = vertex_m
    if not (f.snow and f.balanced and f.smooth):
        return 0
    if f.rain and f.step and (f.peaked or f.sharp):
        return 2
    steep = snowing and f.step and f.sharpness >= _FAINT * s.sharpness
    return int(f.rain_ms >= 0.9 * s.rain_min_ms and step_ms >= _FAINT * s.step_ms and (f.peaked or steep))


@njit(cache=True)
def _search_one(
    h: np.ndarray, v: np.ndarray, p: np.ndarray, gate_m: float, s: Any, found: np.ndarray, trial: np.ndarray
) -> None:
    """Judge every layer across which the fall speed drops, and keep the best in ``found[0]``."""
    depth_m = max(s.melt_depth_m, 1.9 * gate_m)
    stride = max(int(depth_m / gate_m / 10), 1)  # finer gates than this add nothing
    high, best, grade = 0, -np.inf, 0
    for low in range(1, len(h) - 2, stride):
        # Near the radar or the echo's top, half the depth will do.
        while high < len(h) - 2 and h[high] - h[low] < depth_m - gate_m / 2:
            high += 1
        drop_ms = v[low] - v[high]
        if high <= low or h[high] - h[low] < depth_m / 2 or drop_ms < s.step_ms / 2:
            continue
        trial_grade = _judge(h, v, p, low, high, gate_m, s, trial[0])
        score = 100 * trial_grade + drop_ms
        if score > best:
            best, grade, found[0] = score, trial_grade, trial[0]
    found[0].reason = (
        Reason.FOUND.value if grade == 2 else Reason.FAINT.value if grade else classify(h, v, gate_m, s)
    )
    found[0].ground_m = h[0] if len(h) else np.nan


@njit(cache=True)
def _search_all(
    height: np.ndarray,
    speed: np.ndarray,
    power: np.ndarray,
    gate_m: np.ndarray,
    nyquist_ms: np.ndarray,
    s: Any,
    found: np.ndarray,
) -> None:
    echo, trial = np.empty((3, height.shape[1])), found[:1].copy()
    for row in range(len(height)):
        n = clean(height[row], speed[row], power[row], nyquist_ms[row], s, echo)
        _search_one(echo[0, :n], echo[1, :n], echo[2, :n], gate_m[row], s, found[row : row + 1], trial)


def _measure(profiles: Profiles, radar: Radar) -> np.ndarray:
    found = np.zeros(len(profiles), _FOUND)
    found["height_m"] = found["bottom_m"] = np.nan
    gate_m, nyquist_ms = np.nan_to_num(profiles.gate_m.astype(float), nan=1), profiles.nyquist_ms.copy()
    for rows, *moments in blocks(profiles):
        _search_all(*moments, gate_m[rows], nyquist_ms[rows], as_record(radar, "tracked"), found[rows])
    return found


def search(profiles: Profiles, radar: Radar, records: np.ndarray) -> None:
    """Search each profile, filling in its record."""
    found = _measure(profiles, radar)
    hit = found["reason"] <= Reason.FAINT
    records["reason"], records["wet"], records["peaked"] = found["reason"], True, hit & found["peaked"]
    records["height_msl_m"] = np.where(hit, found["height_m"], np.nan) + profiles.site_elevation_m
    records["base_msl_m"] = found["ground_m"] + profiles.site_elevation_m


def checks(profile: Profiles, radar: Radar) -> tuple[list[Check], tuple[float, float], Profiles]:
    """List one profile's tests, with the heights of the layer's ends and the profile as it was searched."""
    f, s = _measure(profile, radar)[0], radar
    _, height, speed, power = next(blocks(profile))
    echo = np.empty((3, height.shape[1]))
    count = clean(height[0], speed[0], power[0], profile.nyquist_ms[0], as_record(radar, "tracked"), echo)
    kept = np.isin(height[0], echo[0, :count])
    speed[0, ~kept] = power[0, ~kept] = np.nan
    speed[0, kept] = echo[1, :count]
    step = f"{f['rain_ms'] - f['snow_ms']:.1f} m/s"
    peak = f"{f['peak_db']:.1f} dB" if np.isfinite(f["peak_db"]) else "none"
    tests = [
        Check("Step in fall speed", step, f"at least {s.step_ms:g} m/s", f["step"]),
        Check("Rain under it", f"{f['rain_ms']:.1f} m/s", f"at least {s.rain_min_ms:g} m/s", f["rain"]),
        Check(
            "Snow over it",
            f"{f['snow_ms']:.1f} m/s",
            f"{s.snow_min_ms:g} to {s.snow_max_ms:g} m/s",
            f["snow"],
        ),
        Check(
            "Rain's power over the snow's",
            f"{f['contrast_db']:.1f} dB",
            f"within {s.contrast_db:g} dB",
            f["balanced"],
        ),
        Check(
            "Zigzag, in unbroken echo",
            f"{f['rough_ms']:.2f} m/s",
            f"at most {s.rough_ms / 3:.2f} m/s",
            f["smooth"],
        ),
        Check("Either a reflectivity peak", peak, f"at least {s.peak_db:g} dB", f["peaked"]),
        Check(
            "Or a sharp step under deep snow",
            f"{step}, {f['sharpness']:.1f} times that beside it",
            f"{s.clean_step_ms:g} m/s and {s.sharpness:g} times",
            f["sharp"],
        ),
    ]
    if np.isnan(f["bottom_m"]):
        tests = [tests[0]._replace(found="none")]
    return tests, (f["bottom_m"], f["top_m"]), replace(profile, velocity_down_ms=speed, reflectivity_db=power)
