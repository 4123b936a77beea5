"""Precipitation from a gauge's running total, which jitters, drops out, spikes and is emptied."""

from itertools import islice

import numpy as np
import pandas as pd

from hydro.core.notes import Severity
from hydro.io.draft import Draft

#: A fall of more than this is not evaporation or jitter. [mm]
BIG_FALL_MM = 25.0
#: A rise of this times the square root of the hours is more likely a fault than rain. [mm]
HEAVY_HOUR_MM = 40.0
#: How long a reading can stay wrong and still come back. [h]
GLITCH_H = 72.0
#: Longest stretch without a reading over which the catch is spread. [h]
LONGEST_SPREAD_H = 24.0
#: A gauge's jitter and evaporation lower its reading by less than this at a time. [mm]
JITTER_MM = 1.3
_SERIES_LOOKED_AT = 50


def are_amounts(time: pd.Series, reading_mm: pd.Series, series: pd.Series) -> bool:
    """Tell readings that are plainly no running total: all zero, or dying away as often as storms do.

    A total falls only when it is emptied, which is seldom beside its rises, or at one time of day.
    """
    rows = pd.DataFrame({"time": time, "mm": reading_mm, "series": series}).dropna().sort_values("time")
    if (rows["mm"] == 0).all():
        return len(rows) > 0
    falls = rows.groupby("series")["mm"].transform(_dying_away).astype(bool)
    rises = rows.groupby("series")["mm"].diff() > 0
    if falls.sum() < max(2, rises.sum() / 3):
        return False
    since_h = (rows["time"][falls] - rows["time"][falls].iloc[0]) / pd.Timedelta(hours=1)
    same_hour = ((since_h + 1) % 24 <= 2).all() and since_h.diff().min() >= 23  # Clocks change by an hour.
    return not (same_hour and rows.groupby("series")["time"].diff().median() < pd.Timedelta(hours=23))


def _dying_away(mm: pd.Series) -> pd.Series:
    """Mark each fall in a decline that loses a quarter of the reading, and is no drop-out or spike."""

    def near(one: pd.Series, other: pd.Series) -> pd.Series:
        return (one - other).abs() < 0.1 * other

    decline = mm.groupby((mm.diff() > 0).cumsum())
    top, bottom = decline.transform("max"), decline.transform("min")
    next_reading = mm.where(mm.diff() != 0).shift(-1).bfill()
    drop_out = near(mm.shift(2), mm.shift(1)) & near(next_reading, mm.shift(1))
    spike = near(mm.shift(2), mm) & near(mm.shift(-1), mm)
    return (mm.diff() < 0) & (top - bottom > np.maximum(top / 4, JITTER_MM)) & ~drop_out & ~spike


def _without_glitches(hours: np.ndarray, total_mm: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Mark the readings to keep, and those at which the gauge has been emptied."""
    keep, emptied = np.ones(len(total_mm), bool), np.zeros(len(total_mm), bool)
    change = np.diff(total_mm, prepend=total_mm[:1])
    before = total_mm - change
    for fall in np.flatnonzero((change < -BIG_FALL_MM) | ((change < -0.2) & (total_mm < before / 2))):
        size = -change[fall]
        first, last = np.searchsorted(hours, [hours[fall] - GLITCH_H, hours[fall] + GLITCH_H], "right")
        first = max(first, fall - 1000)
        returns = fall + np.flatnonzero(change[fall : min(last, fall + 1000)] > 0.9 * size)
        if size < HEAVY_HOUR_MM * np.sqrt(hours[fall] - hours[fall - 1]):  # rain could refill this much
            returns = returns[total_mm[returns - 1] - total_mm[fall] < 0.1 * size]
        leaps = first + np.flatnonzero(np.abs(change[first:fall] - size) < 0.1 * size)
        if not keep[fall]:
            continue
        if leaps.size and keep[leaps[-1] - 1] and (size > 4 * BIG_FALL_MM or before[leaps[-1]] > 0):
            keep[leaps[-1] : fall] = False
        elif returns.size:
            keep[fall : returns[0]] = False
        else:
            emptied[fall] = True
    return keep, emptied


def _recurring_resets(hours: np.ndarray, total_mm: np.ndarray) -> np.ndarray | None:
    """Mark the first reading after each reset, if the total starts afresh at one time of the day or hour."""
    before = np.concatenate([[np.nan], total_mm[:-1]])
    fell = total_mm < 0.75 * before
    steps_h = np.diff(hours, prepend=np.nan)
    if fell.sum() < 2:
        return None
    step_h = np.median(steps_h[1:])
    for cycle_h in (cycle_h for cycle_h in (24, 1) if step_h <= cycle_h / 2):
        phase_h = np.round(hours % cycle_h, 3)
        usual_h = pd.Series(phase_h[fell]).mode().iloc[0]
        cycle = np.floor(np.round((hours - usual_h) / cycle_h, 4))
        due = np.diff(cycle, prepend=cycle[0]) > 0
        off_h = np.abs((phase_h - usual_h + cycle_h / 2) % cycle_h - cycle_h / 2)
        resets = fell & (due | ((off_h <= 1) & (cycle_h == 24)))  # Clocks change by an hour.
        others = ~resets & (fell | (total_mm < before - JITTER_MM))
        if resets.sum() < 2 or others.sum() > resets.sum() / 4:
            continue
        # If it falls nearly every time, it starts afresh even when the new total is the greater.
        always = (resets <= due).all() and fell[due & (before > 0)].mean() >= 0.75
        return due if always else resets
    return None


def _cycle_total(hours: np.ndarray, total_mm: np.ndarray, resets: np.ndarray) -> np.ndarray:
    """Give each reading's amount. The first after a reset is all new, unless a whole cycle may be missing."""
    highest = pd.Series(total_mm).groupby(np.cumsum(resets)).cummax()
    amount_mm = np.where(resets, total_mm, highest.diff().clip(lower=0))
    steps_h = np.diff(hours, prepend=np.nan)
    return np.where(resets & (steps_h > 1.5 * np.median(steps_h[1:]) + 1), np.nan, amount_mm)


def _hours(rows: pd.DataFrame) -> np.ndarray:
    return ((rows["time"] - rows["time"].iloc[0]) / pd.Timedelta(hours=1)).to_numpy()


def increments(frame: pd.DataFrame, draft: Draft) -> pd.DataFrame:
    """Turn running totals into amounts: only a rise above the highest reading since emptying counts.

    The amount after a short gap in the readings covers the gap. The first reading gives no amount.
    """
    done = [frame[~frame["running_total"]]]
    glitches = resets = recurring = spread = 0
    lost_mm = 0.0
    for _, rows in frame[frame["running_total"] & frame["value"].notna()].groupby("series"):
        hours, total_mm = _hours(rows), rows["value"].to_numpy()
        if (afresh := _recurring_resets(hours, total_mm)) is not None:
            keep, emptied = np.ones(len(rows), bool), np.zeros(len(rows), bool)
            amount_mm = pd.Series(_cycle_total(hours, total_mm, afresh), rows.index)
            recurring += int(afresh.sum())
        else:
            keep, emptied = _without_glitches(hours, total_mm)
            rows = rows[keep]
            amount_mm = rows["value"].groupby(np.cumsum(emptied[keep])).cummax().diff().clip(lower=0)
        period_h = np.diff(hours[keep], prepend=np.nan)
        step_h = np.median(period_h[1:]) if len(rows) > 1 else 0
        gap = (period_h > 1.5 * step_h) & (amount_mm > 0)
        unplaced = gap & (period_h > LONGEST_SPREAD_H)
        done.append(rows.assign(value=amount_mm.mask(unplaced), period_h=period_h).iloc[1:])
        glitches, resets = glitches + int((~keep).sum()), resets + int(emptied[keep].sum())
        spread, lost_mm = spread + int((gap & ~unplaced).sum()), lost_mm + amount_mm[unplaced].sum()
    counts = {
        "resets, each counted as dry": resets,
        "regular resets, after each of which the whole reading counts": recurring,
        "stray readings left out, which loses rain if the gauge was emptied there": glitches,
        "gaps spread evenly": spread,
    }
    details = [f"; {what}: {count:,}" for what, count in counts.items() if count]
    details += [f"; {lost_mm:,.1f} mm caught during long gaps is left as missing"] if lost_mm else []
    draft.note("running-total", f"precipitation is taken from the rises of a running total{''.join(details)}")
    return pd.concat(done).sort_index().reset_index(drop=True)


def _doubt(rows: pd.DataFrame) -> tuple[str, Severity] | None:
    """Say how one series of amounts looks like a running total, if it does."""
    hours, mm = _hours(rows), rows["value"].to_numpy()
    change = np.diff(mm)
    stays = (change == 0) & (mm[1:] > 0)
    rises, falls, held = (change > 0).sum(), (change < 0).sum(), stays.sum()
    if rises + held >= 2.5 * falls and _recurring_resets(hours, mm) is not None:
        return "climbs, and starts afresh at regular times", "warning"
    too_heavy = len(mm) > 3 and mm.min() > HEAVY_HOUR_MM * np.sqrt(np.median(np.diff(hours[:1000])))
    if too_heavy and np.median(np.abs(change)) < 0.05 * np.median(mm):
        return "is large and hardly changes", "warning"
    if rises >= 2 and not falls and held >= 4 and np.diff(hours)[stays].sum() >= 24:
        return "never decreases, and stays at one value for a day or more", "warning"
    if rises >= 3 and falls <= rises / 10:
        # A storm that is still building at the end of a forecast rises a few times too.
        return "hardly ever decreases", "warning" if rises >= 8 or held >= 24 else "info"
    return None


def suspect_running_total(frame: pd.DataFrame, draft: Draft) -> None:
    """Warn of amounts that look like a running total."""
    series = frame[["series", "time", "value"]][frame["value"].notna() & ~frame["rate"]].groupby("series")
    doubts = [_doubt(rows) for _, rows in islice(series, _SERIES_LOOKED_AT)]
    found = sorted(filter(None, doubts), key=lambda doubt: doubt[1] != "warning")
    # Among many forecasts or members, some will happen to rise all the way.
    if found and 2 * len(found) >= len(doubts):
        text = f"precipitation {found[0][0]}; if it is a running total, give `cumulative`"
        draft.note("maybe-running-total", text, option="cumulative", severity=found[0][1])
