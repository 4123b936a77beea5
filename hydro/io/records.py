"""From what a reader found to sorted series: locations, duplicates, periods and running totals."""

import numpy as np
import pandas as pd

from hydro.io import checks, gauges
from hydro.io.draft import Draft, listed, repeated
from hydro.io.quantities import AMOUNTS, LEVELS, QUANTITIES
from hydro.tables.table import settle_duplicates

SERIES = ["location", "issued", "member"]
_HOUR_US = 3.6e9
COLUMNS = ["time", "location", "quantity", "value", "period_h", "issued", "member"]


def tidy(draft: Draft) -> list[pd.DataFrame]:
    """Give the draft's values as checked frames, each of one quantity and sorted by series and time."""
    frames = {
        name: _tell_apart(pd.concat(draft.parts.pop(name), ignore_index=True))
        for name in QUANTITIES
        if name in draft.parts
    }
    states_bounds = "upper_bound" in frames and frames["upper_bound"]["value"].notna().any()
    done = []
    for quantity, frame in _at_locations(frames, draft).items():
        if quantity == "upper_bound" and frame["value"].isna().all():
            continue
        frame = _sorted(frame, draft)
        if frame["period_h"].notna().all():
            draft.stated_periods.add(quantity)
        frame = _with_periods(frame, quantity, draft, alone=set(frames) <= {quantity, "upper_bound"})
        if frame["rate"].any():
            frame["value"] = frame["value"].mask(frame["rate"], frame["value"] * frame["period_h"])
        if frame["running_total"].any():
            frame = gauges.increments(frame, draft)
        elif quantity == "precip" and draft.may_be_totals:
            gauges.suspect_running_total(frame, draft)
        frame = checks.possible(frame, quantity, draft)
        if quantity in LEVELS.values() and not states_bounds:
            frame, bounds = checks.on_the_ground(frame, quantity, draft)
            draft.guessed_bounds |= len(bounds) > 0
            done += [bounds.assign(quantity="upper_bound")[COLUMNS]] if len(bounds) else []
        done.append(frame.assign(quantity=repeated(quantity, len(frame)))[COLUMNS])
    return done


def joined(done: list[pd.DataFrame]) -> pd.DataFrame:
    """Put the frames of `tidy` together."""
    if not done:
        times = pd.DatetimeIndex([], dtype="datetime64[us, UTC]")
        empty = pd.DataFrame({"time": times, "issued": times, "value": [], "period_h": []})
        return empty.assign(location="", quantity="", member="")[COLUMNS]
    return pd.concat(done, ignore_index=True)


def is_at(location: str, wanted: str) -> bool:
    """Tell whether a location, perhaps with a series' code after a slash, is the one asked for."""
    wanted = wanted.casefold().removeprefix("usgs-")
    name, _, number = location.casefold().removesuffix(")").rpartition(" (")
    parts = (name, number) if name else ()  # Bear Lake (322)
    return wanted in (location.casefold(), location.rpartition("/")[0].casefold(), *parts)


def _varies(column: pd.Series) -> bool:
    first = column.iloc[0]
    return bool(column.notna().any() if pd.isna(first) else (column != first).any())


def _tell_apart(frame: pd.DataFrame) -> pd.DataFrame:
    """Where one location has two series of a quantity, put each one's code after the location."""
    if _varies(frame["code"]):
        several = frame.groupby(["location", "issued"], dropna=False)["code"].transform("nunique") > 1
        frame["location"] = frame["location"].where(~several, frame["location"] + "/" + frame["code"])
    return frame.drop(columns="code")


def _at_locations(frames: dict[str, pd.DataFrame], draft: Draft) -> dict[str, pd.DataFrame]:
    """Keep the locations that the user asks for. A file of one location is kept whole."""
    if not (wanted := draft.options.location):
        return frames
    present = sorted({name for frame in frames.values() for name in frame["location"].unique() if name})
    kept = [name for name in present if any(is_at(name, one) for one in wanted)]
    if not present:
        return frames
    if not kept and len({name.rpartition("/")[0] or name for name in present}) == 1:
        text = f"its only location, {present[0]}, is used although `location` is {listed(list(wanted))}"
        draft.note("other-location", text, option="location")
        return frames
    if not kept:
        problem = f"no location is {listed(list(wanted))}"
        remedy = f"Choose with `location`, which can name several: {listed(present, 200)}."
        raise draft.error(problem, remedy=remedy, option="location", choices=present)
    # Choosing one of a location's two gauges keeps that location's other quantities.
    kept += ["", *(name.rpartition("/")[0] for name in kept)]
    chosen = {quantity: frame[frame["location"].isin(kept)] for quantity, frame in frames.items()}
    return {quantity: frame for quantity, frame in chosen.items() if len(frame)}


def _sorted(frame: pd.DataFrame, draft: Draft) -> pd.DataFrame:
    """Sort, keep one value for each time, and number the series."""
    labels = [name for name in SERIES if _varies(frame[name])]
    frame = frame.assign(series=frame.groupby(labels, dropna=False).ngroup() if labels else 0)
    if not labels and (np.diff(frame["time"].array.asi8) > 0).all():
        return frame.reset_index(drop=True)
    frame = frame.take(np.lexsort([frame["time"].array.asi8, frame["series"]]))
    if (frame["time"].diff().eq(pd.Timedelta(0)) & frame["series"].diff().eq(0)).any():
        keys = ["series", "time"]
        replaced = frame.groupby(keys)["revised"].transform("any") & ~frame["revised"]
        frame = frame[~replaced & ~(frame["revised"] & frame.duplicated([*keys, "revised"], keep="last"))]
        frame = frame[~frame.assign(value=frame["value"].round(9)).duplicated([*keys, "value"])]
        frame = frame[frame["value"].notna() | frame.groupby(keys)["value"].transform("count").eq(0)]
        frame = settle_duplicates(frame, keys, draft.options, draft)
    return frame.reset_index(drop=True)


def usual_step_h(gap_h: pd.Series, series: pd.Series) -> pd.Series:
    """Give each row the commonest interval of its series, the shortest among equals. NaN for a lone row."""
    counts = pd.DataFrame({"series": series, "gap": gap_h}).groupby(["series", "gap"]).size()
    best = counts.sort_values(ascending=False, kind="stable").reset_index().drop_duplicates("series")
    return series.map(best.set_index("series")["gap"]).astype(float)


def _with_periods(frame: pd.DataFrame, quantity: str, draft: Draft, *, alone: bool) -> pd.DataFrame:
    """Work out the periods that the file does not state. Absent rows are gaps, not longer periods."""
    unknown = frame["period_h"].isna()
    if not unknown.any() and not frame["stamped_at_start"].any():
        return frame
    steps_h = np.diff(frame["time"].array.asi8) / _HOUR_US
    is_even = len(frame) > 2 and not _varies(frame["series"]) and (steps_h == steps_h[0]).all()
    if is_even and not frame["stamped_at_start"].any():
        return frame.assign(period_h=frame["period_h"].fillna(steps_h[0]))
    before_h = (frame["time"].diff() / pd.Timedelta(hours=1)).where(frame["series"].diff() == 0)
    after_h = before_h.shift(-1)
    step_h = usual_step_h(before_h, frame["series"])
    step_h = step_h.fillna(step_h.dropna().median())
    at_start = frame["stamped_at_start"] & unknown
    own_h, other_h = after_h.where(at_start, before_h), before_h.where(at_start, after_h)
    # A period is an hour long or short when the clocks change, and a logger's times wander.
    first_h = other_h.where(own_h.isna() & (other_h < step_h - 1))
    period_h = own_h.where(own_h < 1.5 * step_h, np.fmin(step_h, first_h))
    if quantity not in AMOUNTS:
        period_h = period_h.fillna(1.0)
    if quantity == "bright_band" and alone:
        only_hits = frame["value"].notna().all() and (len(frame) < 3 or before_h.nunique() > 1)
        period_h = period_h.clip(upper=1.0) if only_hits else period_h
    uneven = unknown & (period_h - step_h).abs().gt(np.maximum(step_h / 10, 1 / 60))
    if quantity == "precip" and uneven.any():
        row = uneven.idxmax()
        text = f"the step is {step_h[row]:g} h, but this amount is taken to cover {period_h[row]:g} h"
        draft.note("uneven-step", text, frame["line"][row])
    frame = frame.assign(period_h=frame["period_h"].fillna(period_h))
    if frame["stamped_at_start"].any():
        shift = pd.to_timedelta(frame["period_h"].where(frame["stamped_at_start"], 0).fillna(0), "h")
        frame["time"] += shift.dt.round("ms").dt.as_unit("us")
    return frame
