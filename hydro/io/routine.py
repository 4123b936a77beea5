"""Regular reports, told from those in between, which repeat the period's total so far."""

import numpy as np
import pandas as pd

#: A minute is a routine one if it has this share of the reports of the commonest.
_OFTEN = 0.6
#: How early or late a report may come, as a share of the period, and stand for a routine one that is absent.
_EARLY, _LATE = 1 / 6, 1 / 10


def _seconds(time: pd.Series) -> np.ndarray:
    return pd.DatetimeIndex(time).as_unit("s").asi8


def overlap(time: pd.Series, period_h: float) -> bool:
    """Tell whether periods that end at these times overlap by more than a change of the clocks."""
    gaps_h = np.diff(np.sort(_seconds(time), kind="stable")) / 3600
    gaps_h = gaps_h[gaps_h > 0]
    return bool((gaps_h < (period_h - 1.01 if period_h > 1 else 0.8 * period_h)).any())


def _routine_minute(seconds: np.ndarray, amount: np.ndarray, period_s: int) -> np.ndarray:
    """Give the minute of the period at which reports are due, for each report: stations change theirs.

    Of the minutes that are common over 72 periods, it is the one with the largest totals, since it has the
    whole period's. In dry weather it is the last, or one that is off a five-minute feed.
    """
    rows = pd.DataFrame({"minute": seconds % period_s // 60, "day": seconds // (24 * period_s), "mm": amount})
    counts = (
        rows[~pd.Series(seconds // 60).duplicated()].groupby(["day", "minute"]).size().unstack(fill_value=0)
    )
    counts = counts.rolling(3, center=True, min_periods=1).sum()
    caught = rows.groupby([rows["day"] // 30, "minute"])["mm"].sum().unstack(fill_value=0).round(3)
    minutes = counts.columns.to_numpy()
    merit = caught.loc[counts.index // 30].to_numpy() + np.where(minutes % 5, 1e-4, 0) + 1e-8 * minutes
    often = counts.ge(_OFTEN * counts.max(axis="columns"), axis="index")
    best = pd.Series(minutes[np.where(often, merit, -np.inf).argmax(axis=1)], counts.index)
    return rows["day"].map(best).to_numpy()


def regular(time: pd.Series, amount: pd.Series, period_h: float) -> pd.Series:
    """Pick one report for each period, giving the hours since the one before it, or the period after a gap.

    >>> time = pd.Series(pd.to_datetime([352, 375, 412, 472], unit="m", utc=True))  # 5:52, 6:15, 6:52, 7:52
    >>> regular(time, pd.Series([0, 1, 3, 2]), 1).to_dict()
    {0: 1.0, 2: 1.0, 3: 1.0}
    """
    seconds, period_s = _seconds(time), max(round(period_h * 3600), 60)
    due_s = 60 * _routine_minute(seconds, amount.fillna(0).to_numpy(), period_s)
    late_s = (seconds - due_s + period_s // 2) % period_s - period_s // 2
    rows = pd.DataFrame({"due": seconds - late_s, "off": late_s // 60 != 0, "mm": amount, "at": seconds})
    rows = rows[~rows["off"] | ((-_EARLY * period_s <= late_s) & (late_s <= _LATE * period_s))]
    rows = rows.sort_values(["due", "off", "mm"], ascending=[True, True, False]).drop_duplicates("due")
    rows = rows.sort_values("at").drop_duplicates("at")
    gap_h = rows["at"].diff() / 3600
    return gap_h.where(gap_h < 1.5 * period_h, period_h).astype(float)


def has_specials(time: pd.Series, amount: pd.Series) -> bool:
    """Tell hourly amounts with odd reports between them, none of which exceeds its hour's."""
    if len(time) < 4 or not overlap(time, 1):
        return False
    rows = pd.DataFrame({"time": time, "mm": amount}).dropna().sort_values("time")
    minutes = rows["time"].dt.minute.value_counts()
    if len(minutes) < 2 or minutes.iloc[1] > 0.9 * minutes.iloc[0] or minutes.iloc[0] < len(rows) / 6:
        return False
    on_time = rows["time"].dt.minute == minutes.index[0]
    between = ~on_time & (rows["mm"] > 0)
    within = rows["mm"] <= rows["mm"].where(on_time).bfill().fillna(np.inf)
    return bool(between.any() and within[between].mean() >= 0.8)
