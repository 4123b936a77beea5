"""The method of White et al. (2002), J. Atmos. Oceanic Technol. 19, section 4."""

from typing import Any

import numpy as np

from bbh.detectors.compiled import kernel
from bbh.detectors.outcomes import Check, Hour, Reason, Status, needed
from bbh.profiles import Profiles, blocks, with_true_noise
from bbh.radar import Radar, as_record

#: Lets a value that equals a threshold pass it after rounding.
_TIE = 1e-4
#: Depths are whole gates, whose heights files round: five gates of 101.4 m make the paper's 505 m.
_SLACK = 1.01
#: An off-vertical profile further than this from a vertical one is not of the same cycle.
PAIRING_MS = 600_000
_MEASURES = ("rain_gates", "base_m", "top_m", "peak_m", "rise_db", "drop_ms", "speed_ms", "power_db")
_TESTS = ("rises", "drops", "falls", "strong")
_FOUND = np.dtype([(name, "f8") for name in _MEASURES] + [(name, "?") for name in _TESTS])


def floor_shift_db(profiles: Profiles, radar: Radar) -> np.ndarray:
    """Give how far each profile's two floors move with its coherent integrations and FFT points."""
    samples = profiles.coherent_samples
    known = (samples > 0) & (profiles.scale == "snr")
    return 10 * np.log10(np.where(known, samples, radar.reference_samples) / radar.reference_samples)


@kernel
def _peak_m(height: np.ndarray, power: np.ndarray, base: int, layer_m: float) -> float:
    peak_m, greatest = np.nan, -np.inf
    for gate in range(base, len(height)):
        if height[gate] - height[base] > layer_m * _SLACK:
            break
        if power[gate] > greatest:
            peak_m, greatest = height[gate], power[gate]
    return peak_m


@kernel
def _search_one(
    height: np.ndarray,
    speed: np.ndarray,
    power: np.ndarray,
    gate_m: float,
    shift_db: float,
    s: Any,
    found: Any,
) -> None:
    """Take the rain test, and find the lowest jump; failing one, keep the span that came nearest."""
    for gate in range(len(height)):
        found.rain_gates += (
            (s.min_height_m <= height[gate] <= s.rain_layer_m)
            & (speed[gate] >= s.rain_speed_ms - _TIE)
            & (power[gate] >= s.rain_floor_db + shift_db - _TIE)
        )
    span_m = max(s.jump_span_m, gate_m)
    margin_m = max(gate_m / 2, span_m / 10)
    top, best = 0, -np.inf
    for base in range(len(height) - 1):
        if not (height[base] >= s.min_height_m and np.isfinite(speed[base] + power[base])):
            continue
        goal_m, top = height[base] + span_m, max(top, base + 1)
        while top + 1 < len(height) and (height[top] + height[top + 1]) / 2 < goal_m:
            top += 1
        rise_db, drop_ms = power[top] - power[base], speed[base] - speed[top]
        if not (abs(height[top] - goal_m) <= margin_m and np.isfinite(rise_db + drop_ms)):
            continue
        rises, drops = rise_db >= s.jump_db - _TIE, drop_ms >= s.jump_speed_ms - _TIE
        nearness = 1000 * (rises & drops) + drop_ms
        if nearness <= best and not (rises & drops):
            continue
        slower, weaker = min(speed[base], speed[top]), min(power[base], power[top])
        falls, strong = slower >= s.band_speed_ms - _TIE, weaker >= s.band_floor_db + shift_db - _TIE
        best = nearness
        found.base_m, found.top_m, found.rise_db, found.drop_ms = height[base], height[top], rise_db, drop_ms
        found.speed_ms, found.power_db = slower, weaker
        found.rises, found.drops, found.falls, found.strong = rises, drops, falls, strong
        if rises and drops and falls and strong:
            found.peak_m = _peak_m(height, power, base, max(s.peak_layer_m, height[top] - height[base]))
            return


@kernel
def _search_all(
    height: np.ndarray,
    speed: np.ndarray,
    power: np.ndarray,
    gate_m: np.ndarray,
    shift_db: np.ndarray,
    s: Any,
    found: np.ndarray,
) -> None:
    for row in range(len(height)):
        _search_one(height[row], speed[row], power[row], gate_m[row], shift_db[row], s, found[row])


def _measure(profiles: Profiles, radar: Radar) -> np.ndarray:
    found = np.zeros(len(profiles), _FOUND)
    found["base_m"] = found["peak_m"] = np.nan
    gate_m, shift_db = profiles.gate_m.astype(float), floor_shift_db(profiles, radar)
    for rows, *moments in blocks(with_true_noise(profiles, radar.noise_gates)):
        _search_all(*moments, gate_m[rows], shift_db[rows], as_record(radar, "white2002"), found[rows])
    return found


def search(profiles: Profiles, radar: Radar, records: np.ndarray) -> None:
    """Search each profile, filling in its record. The rain test is noted, for a gauge may replace it."""
    found = _measure(profiles, radar)
    hit = np.isfinite(found["peak_m"])
    failure = np.where(found["rises"] & found["drops"], Reason.WEAK_JUMP, Reason.NO_JUMP)
    records["reason"] = np.where(hit, Reason.FOUND, failure)
    records["wet"], records["peaked"] = found["rain_gates"] >= radar.rain_gates, hit
    records["height_msl_m"] = found["peak_m"] + profiles.site_elevation_m
    records["base_msl_m"] = np.where(hit, found["base_m"], np.nan) + profiles.site_elevation_m


def checks(profile: Profiles, radar: Radar) -> tuple[list[Check], tuple[float, float], Profiles]:
    """List one profile's tests, with the heights of the jump's ends and the profile as it was searched."""
    found, shift_db = _measure(profile, radar)[0], floor_shift_db(profile, radar)[0]
    rain = f"{radar.rain_gates} with {radar.rain_speed_ms:g} m/s and {radar.rain_floor_db + shift_db:.3g} dB"
    gates = found["rain_gates"]
    tests = [Check("Gates of rain", f"{gates:.0f}", rain, gates >= radar.rain_gates)]
    if np.isfinite(found["base_m"]):
        tests += [
            Check(test, f"{found[value]:.1f} {unit}", f"at least {least:.3g} {unit}", found[passed])
            for test, value, least, unit, passed in (
                ("Rise in power", "rise_db", radar.jump_db, "dB", "rises"),
                ("Drop in fall speed", "drop_ms", radar.jump_speed_ms, "m/s", "drops"),
                ("Fall speed at both ends", "speed_ms", radar.band_speed_ms, "m/s", "falls"),
                ("Power at both ends", "power_db", radar.band_floor_db + shift_db, "dB", "strong"),
            )
        ]
    return tests, (found["base_m"], found["top_m"]), with_true_noise(profile, radar.noise_gates)


def pair_tilted(records: np.ndarray, banded: np.ndarray) -> np.ndarray:
    """Give each off-vertical record the vertical one whose band it is to be searched for, or -1.

    For every banded vertical profile, each beam's profile nearest in time is taken. None is taken twice.
    """
    partner, time_ms = np.full(len(records), -1), records["time_ms"]
    beam = records["elevation_deg"].astype(int) * 1000 + records["azimuth_deg"]
    vertical, off = np.flatnonzero(banded), records["elevation_deg"] < 90
    if len(np.unique(beam[off])) == 1:
        # With no azimuths to tell them apart, the two beams are the ones that follow each vertical dwell.
        times, place = np.unique(time_ms[off], return_inverse=True)
        cycle = np.searchsorted(time_ms[~off], times, side="right")
        beam[off] += ((np.arange(len(times)) - np.searchsorted(cycle, cycle)) % 2)[place]
    for one in np.unique(beam[off]) if len(vertical) else ():
        rows = np.flatnonzero(beam == one)
        chosen = time_ms[rows][_nearest(time_ms[rows], time_ms[vertical])]
        close = np.abs(chosen - time_ms[vertical]) <= PAIRING_MS
        for row, when in zip(vertical[close], chosen[close], strict=True):
            for tilted in rows[slice(*np.searchsorted(time_ms[rows], [when, when + 1]))]:
                if partner[tilted] < 0 or abs(time_ms[row] - when) < abs(time_ms[partner[tilted]] - when):
                    partner[tilted] = row
    return partner


def _nearest(times: np.ndarray, goals: np.ndarray) -> np.ndarray:
    after = np.minimum(np.searchsorted(times, goals), len(times) - 1)
    before = np.maximum(after - 1, 0)
    return np.where(np.abs(times[before] - goals) < np.abs(times[after] - goals), before, after)


def tilted_peaks_msl_m(profiles: Profiles, base_msl_m: np.ndarray, radar: Radar) -> np.ndarray:
    """Find each off-vertical profile's peak above the gate nearest the base of the vertical beam's jump."""
    peaks = np.full(len(profiles), np.nan)
    base_m = base_msl_m - profiles.site_elevation_m
    for rows, height, _, power in blocks(with_true_noise(profiles, radar.noise_gates)):
        distance = np.nan_to_num(np.abs(height - base_m[rows, None]), nan=np.inf)
        for row in np.flatnonzero(distance.min(axis=1) <= profiles.gate_m[rows]):
            peaks[rows][row] = _peak_m(height[row], power[row], distance[row].argmin(), radar.tilted_layer_m)
    return peaks + profiles.site_elevation_m


def consensus(heights_m: np.ndarray, window_m: float) -> np.ndarray:
    """Mark the heights that lie within a window of their median.

    >>> consensus(np.array([800.0, 800, 800, 1010, 1011]), 210).tolist()
    [True, True, True, True, False]
    """
    ordered = np.sort(heights_m)
    median = (ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2
    return np.abs(heights_m - median) <= window_m + 0.01


def hour(records: np.ndarray, own: slice, reasons: np.ndarray, radar: Radar) -> Hour:
    """Take the consensus of an hour's records, and mark in ``reasons`` what became of each height."""
    records = records[own]
    hits = np.flatnonzero(reasons == Reason.FOUND)
    if not len(hits):
        wet = (reasons == Reason.NO_JUMP) | (reasons == Reason.WEAK_JUMP)
        return Hour(Status.RAIN if wet.any() else Status.NO_RAIN)
    heights, gate_m = records["height_msl_m"][hits].astype(float), float(records["gate_m"][hits].max())
    window_m = radar.consensus_window_m
    agree = consensus(heights, radar.consensus_gates * gate_m if window_m is None else window_m)
    count = int(agree.sum())
    enough = count >= needed(radar.consensus_count, radar.consensus_minutes, records["time_ms"])
    reasons[hits] = np.where(agree, Reason.ACCEPTED if enough else Reason.TOO_FEW, Reason.OUTLIER)
    if not enough:
        return Hour(Status.NO_CONSENSUS, count)
    # The paper gives no uncertainty: this is the mean's standard error, with the rounding to a gate.
    uncertainty_m = np.sqrt(heights[agree].var() / count + gate_m**2 / 12)
    return Hour(Status.BAND, count, heights[agree].mean(), uncertainty_m)
