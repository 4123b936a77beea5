"""From the melting layers of single profiles to an hour's level.

A melting layer is set by temperature, so it stays put from one profile to the next. Downdrafts, fall
streaks and birds come and go, or move far faster than any front.
"""

import numpy as np

from bbh.detectors.compiled import kernel, near_median
from bbh.detectors.outcomes import HOUR_MS, MARGIN_MS, Hour, Reason, Status, interval_ms, needed
from bbh.radar import Radar

#: A layer must last through half of the profiles this far to either side; at least two profiles.
_STEADY_MS = 300_000
#: Errors of profiles closer in time than this are not independent.
_MEMORY_MS = 600_000
#: What averaging does not remove: the band's lopsidedness, and placing it by fall speed alone. [m]
_PEAK_ERROR_M, _STEP_ERROR_M = 25.0, 70.0
#: The same in heavy rain, where ice melts through a greater depth and the step's upper end is vague. [m]
_HEAVY_ERROR_M = 150.0
#: A trend seen in a small part of an hour is believed only up to this much in the whole. [m]
_USUAL_DRIFT_M = 500.0
#: Of two separate layers in an hour, one must hold this share of the heights to give the level.
_MAIN_SHARE = 0.7
#: Shares of an hour's profiles that make it one of snow, of light precipitation, or of rain.
_SNOW_SHARE, _LIGHT_SHARE, _RAIN_SHARE = 0.65, 0.3, 0.05


@kernel
def _agrees(
    time: np.ndarray, height: np.ndarray, among: np.ndarray, hit: int, least: int, limits: tuple[float, ...]
) -> bool:
    """Tell whether so many marked heights lie on one line with one. ``limits`` are as in `_on_track`."""
    reach_ms, window_m, m_per_ms = limits
    count = 0
    for way in (-1, 1):
        other = hit if way < 0 else hit + 1
        while 0 <= other < len(time) and abs(time[other] - time[hit]) <= reach_ms:
            moved_m = m_per_ms * abs(time[other] - time[hit])
            if among[other] and abs(height[other] - height[hit]) <= window_m + moved_m:
                count += 1
                if count >= least:
                    return True
            other += way
    return False


@kernel
def _on_track(
    time: np.ndarray, height: np.ndarray, kinds: np.ndarray, wanted: int, limits: tuple[float, ...]
) -> None:
    """Mark the steady heights, and those in line with one.

    The rows of ``kinds`` mark every height, the clear and the strong; the last two are filled in. ``limits``
    are how far to look in time, how far off a height may lie, and how fast that distance grows.
    """
    every, clear, strong, steady, on_track = kinds[0], kinds[1], kinds[2], kinds[3], kinds[4]
    for hit in range(len(time)):
        steady[hit] = _agrees(time, height, strong, hit, max(wanted - 1, 2), limits) or (
            _agrees(time, height, every, hit, wanted, limits)
            and _agrees(time, height, clear, hit, wanted // 2 + 1, limits)
        )
    for hit in range(len(time)):
        on_track[hit] = _agrees(time, height, steady, hit, np.int64(1), limits)


@kernel
def _near_median(
    time: np.ndarray, height: np.ndarray, window_m: float, front_m_per_h: float, near: np.ndarray
) -> None:
    """Mark the heights near their running median, which drops strays yet keeps ramps and jumps."""
    first, last = 0, 0
    for hit in range(len(time)):
        while time[first] < time[hit] - MARGIN_MS:
            first += 1
        while last + 1 < len(time) and time[last + 1] <= time[hit] + MARGIN_MS:
            last += 1
        # Where the neighbours lie to one side in time, a front may have moved the level meanwhile.
        moved_m = front_m_per_h * abs(time[hit] - time[(first + last) // 2]) / HOUR_MS
        near[hit] = near_median(height, first, last, height[hit], window_m + moved_m)


def _window_m(found: np.ndarray, radar: Radar) -> float:
    return max(radar.track_window_m, 0.75 * float(found["gate_m"].max()))


def _one_layer(used: np.ndarray, radar: Radar) -> np.ndarray:
    """Mark the heights to average: of two layers that no front could join, the main one or neither."""
    height, time = used["height_msl_m"], used["time_ms"]
    ordered = np.sort(height)
    gaps = np.diff(ordered, append=ordered[-1])
    upper = height > ordered[gaps.argmax()]
    # The shortest time in which the level would have had to cross the gap.
    crossing_ms = np.diff(time)[upper[1:] != upper[:-1]].min(initial=HOUR_MS)
    moved_m = radar.front_m_per_h * max(crossing_ms, _STEADY_MS) / HOUR_MS
    if gaps.max() <= 2 * _window_m(used, radar) + moved_m:
        return np.ones(len(used), bool)
    main = upper if upper.mean() > 0.5 else ~upper
    if main.mean() < _MAIN_SHARE:
        return np.zeros(len(used), bool)
    main[main] = _one_layer(used[main], radar)
    return main


def _follow(found: np.ndarray, times: np.ndarray, radar: Radar) -> np.ndarray:
    """Mark the heights that are on the track, given the times of all the profiles around."""
    time, height = found["time_ms"].astype(float), found["height_msl_m"].astype(float)
    interval, window_m = interval_ms(times), _window_m(found, radar)
    either_side = max(round(_STEADY_MS / interval), 2)
    reach_ms = float(min((either_side + 0.25) * interval, MARGIN_MS))
    wanted = max(radar.track_count, min(either_side + 1, len(times) // 2))
    kinds = np.ones((5, len(found)), bool)
    kinds[1], kinds[2] = found["reason"] == Reason.FOUND, found["strong"]
    # The window itself takes up the other half of a front's movement.
    _on_track(time, height, kinds, wanted, (reach_ms, float(window_m), radar.front_m_per_h / 2 / HOUR_MS))
    on_track, front_m_per_h = kinds[4], float(radar.front_m_per_h)
    near = np.empty(on_track.sum(), bool)
    # At the turn of a front, the running median lags by up to 15 minutes of its movement.
    _near_median(time[on_track], height[on_track], window_m + front_m_per_h / 5, front_m_per_h, near)
    on_track[on_track] = near
    return on_track


def hour(records: np.ndarray, own: slice, reasons: np.ndarray, radar: Radar) -> Hour:
    """Give an hour's row from its records and the margins', and put each one's fate in ``reasons``."""
    vertical = records["elevation_deg"] == 90
    times = records["time_ms"][own][vertical[own]]
    # Clear air can sink like snow for a while, so snow must last through the margins too.
    snowy = float(np.mean(records["reason"][vertical] == Reason.SNOW)) >= _SNOW_SHARE
    hits = np.flatnonzero(records["reason"] <= Reason.FAINT)
    if not len(hits):
        return _without_level(records[own], reasons, len(times), snowy=snowy)
    found, mine = records.take(hits), (hits >= own.start) & (hits < own.stop)
    on_track = _follow(found, records["time_ms"][vertical], radar)
    followed = np.flatnonzero(on_track & mine)
    if followed.size:
        on_track[followed] = _one_layer(found.take(followed), radar)
    used = found.compress(on_track & mine)
    enough = len(used) >= needed(radar.hour_count, radar.hour_minutes, times)
    off_track = np.where(found["reason"] == Reason.FOUND, Reason.OUTLIER, Reason.FAINT)
    fate = np.where(on_track, Reason.ACCEPTED if enough else Reason.TOO_FEW, off_track)
    reasons[hits[mine] - own.start] = fate[mine]
    if not followed.size:
        return _without_level(records[own], reasons, len(times), snowy=snowy and not on_track.any())
    if not enough:
        return Hour(Status.NO_CONSENSUS, len(used))
    return Hour(Status.BAND, len(used), *_level(used, interval_ms(times), records["time_ms"][own].mean()))


def _level(used: np.ndarray, interval: float, middle_ms: float) -> tuple[float, float]:
    """Give the hour's mean height and its standard error, given the mean time of all its profiles."""
    height, time = used["height_msl_m"].astype(float), used["time_ms"]
    hours = (time - middle_ms) / HOUR_MS
    level_m, centre = height.mean(), hours.mean()
    slope = (hours - centre) @ (height - level_m) / (((hours - centre) ** 2).sum() or 1)
    scatter, drift_m = height - level_m, min(abs(slope), _USUAL_DRIFT_M) * centre * np.ptp(hours)
    if len(used) > 2 and np.ptp(hours) >= 0.7:
        # The heights span the hour, so a front's trend is read at its middle, wherever most of them lie.
        level_m, scatter, drift_m = level_m - slope * centre, scatter - slope * (hours - centre), 0
    independent = min(len(used), max(len(used) * interval / _MEMORY_MS, 1))
    placing_m = np.where(used["peaked"], _PEAK_ERROR_M, _STEP_ERROR_M)
    placing_m = np.where(used["heavy"], _HEAVY_ERROR_M, placing_m).mean()
    gate_error_m = float(used["gate_m"].max()) / 5
    sampling_m2 = scatter @ scatter / len(used) / independent
    return level_m, np.sqrt(sampling_m2 + drift_m**2 + placing_m**2 + gate_error_m**2)


def _without_level(records: np.ndarray, reasons: np.ndarray, profiles: int, *, snowy: bool) -> Hour:
    """Say what the hour held instead. Snow bounds the basin's level, so it needs the most evidence."""
    tally = np.bincount(reasons, minlength=len(Reason))
    rain = tally[Reason.RAIN] + tally[Reason.FAINT] + tally[Reason.OUTLIER]
    snow, slow = tally[Reason.SNOW], tally[Reason.SNOW] + tally[Reason.LIGHT]
    if snow >= max(_SNOW_SHARE * profiles, 3) and rain <= 2 * _RAIN_SHARE * profiles and snowy:
        bound_m = np.median(records["base_msl_m"][reasons == Reason.SNOW])
        return Hour(Status.SNOW, upper_bound_msl_m=float(bound_m))
    if rain >= _RAIN_SHARE * profiles and rain >= max(slow / 2, 4 * snow):
        # Too few profiles to follow is not the same as no band.
        return Hour(Status.NO_CONSENSUS if tally[Reason.OUTLIER] > rain / 2 else Status.RAIN)
    return Hour(Status.LIGHT if rain + slow >= _LIGHT_SHARE * profiles else Status.DRY)
