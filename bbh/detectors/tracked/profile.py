"""Searching profiles one by one, and saying which tests one passed."""

from dataclasses import replace

import numpy as np

from bbh.detectors.compiled import announce
from bbh.detectors.outcomes import Check, Reason
from bbh.detectors.tracked.layer import FOUND, search_all
from bbh.profiles import Profiles, blocks, with_true_noise
from bbh.radar import Radar, as_record


def _measure(profiles: Profiles, radar: Radar) -> tuple[np.ndarray, np.ndarray]:
    """Give what is found in each profile, and the last one's cleaned heights, speeds and powers."""
    found, echo, count = np.zeros(len(profiles), FOUND), np.empty((4, profiles.height_agl_m.shape[1])), 0
    found["height_m"] = found["bottom_m"] = found["top_m"] = np.nan
    gate_m, nyquist_ms = np.fmax(profiles.gate_m.astype(float), 1), profiles.nyquist_ms.copy()
    settings = as_record(radar, "tracked")
    announce(search_all)
    for rows, *moments in blocks(with_true_noise(profiles, radar.noise_gates)):
        count = search_all(*moments, gate_m[rows], nyquist_ms[rows], settings, echo, found[rows])
    return found, echo[:3, :count]


def search(profiles: Profiles, radar: Radar, records: np.ndarray) -> None:
    """Search each profile, filling in its record."""
    found, _ = _measure(profiles, radar)
    hit = found["reason"] <= Reason.FAINT
    records["reason"], records["wet"], records["peaked"] = found["reason"], True, hit & found["peaked"]
    records["strong"] = (found["reason"] == Reason.FOUND) & (found["peak_db"] >= 2 * radar.peak_db)
    records["height_msl_m"] = np.where(hit, found["height_m"], np.nan) + profiles.site_elevation_m
    records["base_msl_m"] = found["ground_m"] + profiles.site_elevation_m


def checks(profile: Profiles, s: Radar) -> tuple[list[Check], tuple[float, float], Profiles]:
    """List one profile's tests, with the heights of the layer's ends and the profile as it was searched."""
    (f,), echo = _measure(profile, s)
    cleaned = np.full((2, profile.height_agl_m.shape[1]), np.nan)
    cleaned[:, np.nanargmin(np.abs(profile.height_agl_m - echo[0][:, None]), axis=1)] = echo[1:]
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
    if np.isnan(f["bottom_m"]):
        tests = [tests[0]._replace(found="none")]
    seen = replace(profile, velocity_down_ms=cleaned[0], reflectivity_db=cleaned[1])
    return tests, (f["bottom_m"], f["top_m"]), seen
