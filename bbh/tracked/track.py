"""From the melting layers of single profiles to an hour's level."""

from typing import Any

import numpy as np
from numba import njit

from bbh.outcomes import HOUR_MS, MARGIN_MS, Hour, Reason, Status, interval_ms, needed
from bbh.radar import Radar, as_record

#: Neighbours are taken from this far either side where they are plenty, else from the whole margin.
_NEAR_MS = 600_000
#: Errors of profiles closer in time than this are not independent.
_MEMORY_MS = 600_000
#: What averaging does not remove: the band's lopsidedness, and placing it by fall speed alone. [m]
_PEAK_ERROR_M, _STEP_ERROR_M = 25.0, 70.0


@njit(cache=True)
def _follow(
    time: np.ndarray, height: np.ndarray, gate_m: np.ndarray, clear: np.ndarray, plenty: int, s: Any
) -> np.ndarray:
    """Mark the heights that lie on the running median of the clear ones around them.

    A running median drops strays yet keeps ramps and jumps. Where the neighbours lie to one side in time,
    the window widens by what a front could have done meanwhile.
    """
    on_track = np.zeros(len(time), np.bool_)
    clear_time, clear_height = time[clear], height[clear]
    for hit in range(len(time)):
        for reach in (_NEAR_MS, MARGIN_MS):
            first = np.searchsorted(clear_time, time[hit] - reach)
            last = np.searchsorted(clear_time, time[hit] + reach, side="right")
            if last - first >= plenty:
                break
        if last - first < min(2, s.track_count):
            continue
        middle_m = np.median(clear_height[first : last : (last - first) // 32 + 1])
        middle_ms = (clear_time[(first + last) // 2] + clear_time[(first + last - 1) // 2]) / 2
        window_m = max(s.track_window_m, gate_m[hit])
        m_per_ms = s.front_m_per_h / HOUR_MS
        if abs(height[hit] - middle_m) > window_m + clear[hit] * m_per_ms * abs(time[hit] - middle_ms):
            continue
        support = 0
        for other in range(np.searchsorted(time, time[hit] - reach), len(time)):
            if time[other] > time[hit] + reach or support >= s.track_count:
                break
            support += (
                abs(height[other] - height[hit]) <= window_m + m_per_ms * abs(time[other] - time[hit]) / 2
            )
        on_track[hit] = support >= s.track_count
    return on_track


def hour(records: np.ndarray, own: slice, reasons: np.ndarray, radar: Radar) -> Hour:
    """Give an hour's row from its records and those of the margins, and mark each height's fate in ``reasons``."""
    vertical = records["elevation_deg"] == 90
    times = records["time_ms"][own][vertical[own]]
    hits = np.flatnonzero(records["reason"] <= Reason.FAINT)
    mine = (hits >= own.start) & (hits < own.stop)
    if not mine.any():
        return _without_level(records[own], reasons, len(times), tracked=False)
    found = records[hits]
    clear = found["reason"] == Reason.FOUND
    time_ms, height = found["time_ms"].astype(float), found["height_msl_m"].astype(float)
    interval = interval_ms(times)
    plenty = max(round(_NEAR_MS / interval), 5)
    on_track = _follow(
        time_ms, height, found["gate_m"].astype(float), clear, plenty, as_record(radar, "tracked")
    )
    used = on_track & mine
    count = int(used.sum())
    enough = count >= needed(radar.hour_count, radar.hour_minutes, times)
    off_track = np.where(clear, Reason.OUTLIER, Reason.FAINT)
    fate = np.where(on_track, Reason.ACCEPTED if enough else Reason.TOO_FEW, off_track)
    reasons[hits[mine] - own.start] = fate[mine]
    if not enough:
        return _without_level(records[own], reasons, len(times), tracked=count > 0)._replace(count=count)

    # The hour is a finite population: what is unknown is the part of it that showed no band.
    unseen = max(1 - count * interval / HOUR_MS, 0.1)
    independent = min(count, max(count * interval / _MEMORY_MS, 1))
    placing_m = np.where(found["peaked"][used], _PEAK_ERROR_M, _STEP_ERROR_M).mean()
    variance = (
        height[used].var() * unseen / independent + placing_m**2 + (found["gate_m"][used].mean() / 5) ** 2
    )
    return Hour(Status.BAND, count, height[used].mean(), float(np.sqrt(variance)))


def _without_level(records: np.ndarray, reasons: np.ndarray, profiles: int, *, tracked: bool) -> Hour:
    """Say what the hour held instead. Snow bounds the basin's level, so it needs the most evidence."""
    tally = np.bincount(reasons, minlength=len(Reason))
    rain = tally[: Reason.TOO_FEW + 1].sum() + tally[Reason.RAIN]
    snow, light = tally[Reason.SNOW], tally[Reason.LIGHT]
    if tracked:
        return Hour(Status.NO_CONSENSUS)
    if snow >= max(profiles / 2, 2) and rain <= profiles / 10:
        return Hour(
            Status.SNOW, upper_bound_msl_m=float(np.median(records["base_msl_m"][reasons == Reason.SNOW]))
        )
    if rain + snow + light < profiles / 20:
        return Hour(Status.DRY)
    return Hour(Status.RAIN if rain >= max((snow + light) / 2, 1) else Status.LIGHT)
