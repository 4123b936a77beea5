"""Searching profiles one by one, and saying which tests one passed."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from bbh.detectors.compiled import announce, kernel
from bbh.detectors.outcomes import Check, Reason
from bbh.detectors.tracked import heavy
from bbh.detectors.tracked.echo import classify, clean
from bbh.detectors.tracked.heavy import heavy_layer
from bbh.detectors.tracked.layer import CLEAR, FOUND, best_layer
from bbh.profiles import Profiles, blocks, with_true_noise
from bbh.radar import Radar, as_record


@kernel
def _search_all(
    height: np.ndarray,
    speed: np.ndarray,
    power: np.ndarray,
    gate_m: np.ndarray,
    nyquist_ms: np.ndarray,
    in_dbz: bool,
    s: Any,
    echo: np.ndarray,
    layers: np.ndarray,
    found: np.ndarray,
) -> int:
    """Search each profile into ``found``. The last one's gates are left in ``echo``, and counted."""
    count, correction_db = 0, echo[5]
    for row in range(len(height)):
        for gate in range(height.shape[1]):
            if not row or height[row, gate] != height[row - 1, gate]:
                correction_db[gate] = 20 * math.log10(np.float64(height[row, gate]))
        count = clean(height[row], speed[row], power[row], correction_db, nyquist_ms[row], s, echo)
        h, v, p, f = echo[0, :count], echo[1, :count], echo[2, :count], found[row]
        grade = best_layer(h, v, p, gate_m[row], s, layers, f)
        f.heavy = grade != CLEAR and heavy_layer(h, v, p, gate_m[row], s, f)
        if grade == CLEAR or f.heavy:
            f.reason = Reason.FOUND.value
        elif grade:
            f.reason = Reason.FAINT.value
        else:
            f.reason, f.ground_m = classify(h, v, p, gate_m[row], in_dbz, s)
    return count


def _measure(profiles: Profiles, radar: Radar) -> tuple[np.ndarray, np.ndarray]:
    """Give what is found in each profile, and the last one's cleaned heights, speeds and powers."""
    gates = profiles.height_agl_m.shape[1]
    found, echo, layers = np.zeros(len(profiles), FOUND), np.empty((6, gates)), np.empty((2 * gates, 3))
    found["height_m"] = found["bottom_m"] = found["top_m"] = np.nan
    gate_m, nyquist_ms = np.fmax(profiles.gate_m.astype(float), 1), profiles.nyquist_ms.copy()
    in_dbz, settings, count = profiles.scale == "dbz", as_record(radar, "tracked"), 0
    announce(_search_all)
    for rows, *moments in blocks(with_true_noise(profiles, radar.noise_gates)):
        count = _search_all(
            *moments, gate_m[rows], nyquist_ms[rows], in_dbz, settings, echo, layers, found[rows]
        )
    return found, echo[:3, :count]


def search(profiles: Profiles, radar: Radar, records: np.ndarray) -> None:
    """Search each profile, filling in its record."""
    found, _ = _measure(profiles, radar)
    hit = found["reason"] <= Reason.FAINT
    records["reason"], records["wet"], records["peaked"] = found["reason"], True, hit & found["peaked"]
    records["strong"] = (found["reason"] == Reason.FOUND) & (found["peak_db"] >= 2 * radar.peak_db)
    records["heavy"] = found["heavy"]
    if profiles.slanted:  # wind along the beam can make anything fall like snow
        records["reason"][found["reason"] == Reason.SNOW] = Reason.LIGHT
    records["height_msl_m"] = np.where(hit, found["height_m"], np.nan) + profiles.site_elevation_m
    records["base_msl_m"] = found["ground_m"] + profiles.site_elevation_m


def checks(profile: Profiles, s: Radar) -> tuple[list[Check], tuple[float, float], Profiles]:
    """List one profile's tests, with the heights of the layer's ends and the profile as it was searched."""
    (f,), echo = _measure(profile, s)
    cleaned = np.full((2, profile.height_agl_m.shape[1]), np.nan)
    cleaned[:, np.nanargmin(np.abs(profile.height_agl_m - echo[0][:, None]), axis=1)] = echo[1:]
    seen = replace(profile, velocity_down_ms=cleaned[0], reflectivity_db=cleaned[1])
    return _heavy_tests(f, s) if f["heavy"] else _tests(f, s), (f["bottom_m"], f["top_m"]), seen


def _heavy_tests(f: Any, s: Radar) -> list[Check]:
    """List the tests that a layer in heavy rain has passed."""
    abrupt = f"at least {s.sharpness:g} times, and {s.clean_sharpness:g} times the change in the rain"
    ice = f"at most {heavy.FASTEST_ICE_MS:g} m/s, and {heavy.LEAST_DROP:.0%} slower; deep, or with a peak"
    tests = [
        ("Deep, even, heavy rain", f"{f['rain_ms']:.1f} m/s", f"at least {s.heavy_rain_ms:g} m/s"),
        ("Step over the change beside it", f"{f['sharpness']:.1f} times", abrupt),
        ("Ice over it", f"{f['snow_ms']:.1f} m/s", ice),
        ("Power of the layer over its sides", f"{f['peak_db']:.1f} dB", f"at least {-s.peak_db:g} dB"),
        ("Difference in their power", f"{f['contrast_db']:.1f} dB", f"at most {s.contrast_db:g} dB"),
        ("Zigzag", f"{f['rough_ms']:.2f} m/s", f"at most {s.rough_ms / 3:.2g} m/s"),
    ]
    return [Check(*test, passed=True) for test in tests]


def _tests(f: Any, s: Radar) -> list[Check]:
    step, times = f"{f['rain_ms'] - f['snow_ms']:.1f} m/s", f"{f['sharpness']:.1f} times"
    peak = f"{f['peak_db']:.1f} dB" if np.isfinite(f["peak_db"]) else "none"
    rain, snow, contrast = f"{f['rain_ms']:.1f} m/s", f"{f['snow_ms']:.1f} m/s", f"{f['contrast_db']:.1f} dB"
    big_step = f"at least {s.step_ms:g} m/s; twice the speed, or thrice over shallow rain"
    slow_snow = f"{s.snow_min_ms:g} to {s.snow_max_ms:g} m/s, and no strong rain higher up"
    smooth = f"at most {s.rough_ms / 3:.2g} m/s, in unbroken echo"
    sharp = f"{s.clean_step_ms:g} m/s, {s.clean_sharpness:g} times, under deep snow"
    tests = [
        Check("Step in fall speed", step, big_step, f["step"]),
        Check("Step over the change beside it", times, f"at least {s.sharpness:g} times", f["abrupt"]),
        Check("Rain under it", rain, f"at least {s.rain_min_ms:g} m/s", f["rain"]),
        Check("Snow over it", snow, slow_snow, f["snow"]),
        Check("Difference in their power", contrast, f"at most {s.contrast_db:g} dB", f["balanced"]),
        Check("Zigzag", f"{f['rough_ms']:.2f} m/s", smooth, f["smooth"]),
        Check("Either a reflectivity peak", peak, f"at least {s.peak_db:g} dB", f["peaked"]),
        Check("Or a large, sharp step", f"{step}, {times}", sharp, f["sharp"]),
    ]
    return [tests[0]._replace(found="none")] if np.isnan(f["bottom_m"]) else tests
