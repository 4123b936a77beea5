"""One rain-snow elevation for every hour, from levels with gaps, and where each came from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hydro.core.hours import HOUR, hours_since
from hydro.engine.grid import Source
from hydro.levels import LevelSeries

#: No level speaks for longer than this. [h]
LONGEST_STEP_H = 24
#: A forecast is smooth, so longer gaps in it are bridged. [h]
FORECAST_BRIDGE_H = 12
#: How long before its first value a forecast may be compared with an observation. [h]
FORECAST_REACH_H = 6
#: Observed levels are compared with each other from this long before the first hour that counts. [h]
COMPARED_H = 12


@dataclass(frozen=True, eq=False)
class Snowline:
    """The level of each entry of a run.

    Attributes
    ----------
    height_msl_m : ndarray
        NaN before the first known one, and where only a bound that has lapsed comes before.
    source, held_for : ndarray
        Each one's `Source`, and for how many entries it has been held.
    anchored : ndarray
        How far each is tied to an observation: 1 where there is one, falling as the forecast's error fades.
    drawn_on : list
        For each series, the observed and then the forecast ones, the span of its hours that counted, or None.
    capped_m : ndarray
        How far a bound lowers each from the higher of what the forecast and the temperature give.
    lapsed : ndarray
        Where an earlier level is held, because the bound that followed it is too old.
    above_m : ndarray (series, series, hours)
        How far each observed series lies above each other one, or above its bound, around the run.
    """

    height_msl_m: np.ndarray
    source: np.ndarray
    held_for: np.ndarray
    anchored: np.ndarray
    drawn_on: list[tuple[pd.Timestamp, pd.Timestamp] | None]
    capped_m: np.ndarray
    lapsed: np.ndarray
    above_m: np.ndarray


def latest(known: np.ndarray) -> np.ndarray:
    """Give the index of the latest known entry at or before each entry; -1 before the first."""
    return np.maximum.accumulate(np.where(known, np.arange(known.size), -1))


def bridge(values: np.ndarray, longest: float) -> np.ndarray:
    """Fill gaps of at most so many entries with straight lines."""
    known = np.flatnonzero(np.isfinite(values))
    if known.size in (0, values.size):
        return values
    index = np.arange(values.size)
    gap = np.diff(known, prepend=-np.inf, append=np.inf)[np.searchsorted(known, index)] - 1
    return np.where(gap <= longest, np.interp(index, known, values[known]), values)


def own_step_h(levels: LevelSeries) -> float:
    """Give the usual time between a series' rows."""
    times = levels.height_msl_m.index
    usual = float(np.median(np.diff(hours_since(times, times[0])))) if len(times) > 1 else 1.0
    return usual if usual <= LONGEST_STEP_H else 1.0


def _hourly(heights: pd.Series, levels: LevelSeries, origin: pd.Timestamp, hours: int) -> np.ndarray:
    """Put one of a series' columns on the hours that follow an origin."""
    heights, step_h = heights.dropna(), own_step_h(levels)
    times, values, middles = (
        hours_since(heights.index, origin),
        heights.to_numpy(float),
        np.arange(hours) + 0.5,
    )
    hour = np.ceil(times).astype(int) - 1
    inside = (hour >= 0) & (hour < hours)
    with np.errstate(invalid="ignore"):
        within = np.bincount(hour[inside], values[inside], hours) / np.bincount(hour[inside], minlength=hours)
    if step_h < 1 or not times.size:
        return within
    following = np.searchsorted(times, middles)
    if levels.instantaneous:
        spanned = np.diff(times, prepend=-np.inf, append=np.inf)[following] <= 1.25 * step_h
        return np.where(spanned, np.interp(middles, times, values), within)
    covered = np.append(times, np.inf)[following] - middles < step_h
    return np.where(covered, np.append(values, np.nan)[following], np.nan)


def _on_hours(
    ranked: Sequence[LevelSeries], origin: pd.Timestamp, hours: int, offset_m: float
) -> tuple[np.ndarray, np.ndarray]:
    """Give the rain-snow elevations and their bounds, with a row for each series."""
    heights, bounds = np.full((2, len(ranked), hours), np.nan)
    for place, series in enumerate(ranked):
        levels = series.to_kind("rain-snow", offset_m)
        heights[place] = _hourly(levels.height_msl_m, levels, origin, hours)
        if levels.upper_bound_msl_m is not None:
            bounds[place] = _hourly(levels.upper_bound_msl_m, levels, origin, hours)
    return heights, bounds


def _first_wins(heights: np.ndarray, bounds: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give each hour's height and bound from the first series that has either, and which series that is."""
    hours = heights.shape[1]
    height, bound, owners = np.full(hours, np.nan), np.full(hours, np.nan), np.full(hours, -1)
    for place in reversed(range(len(heights))):
        has = np.isfinite(heights[place]) | np.isfinite(bounds[place])
        height[has], bound[has], owners[has] = heights[place, has], bounds[place, has], place
    return height, bound, owners


def _held(heights: np.ndarray, bounded: np.ndarray, bridge_h: float) -> tuple[np.ndarray, np.ndarray]:
    """Give the entry whose height each entry takes, or -1, and mark where a bound has lapsed.

    A bound is not a level: it stands for ``bridge_h``, and then the latest level does.
    """
    known = np.isfinite(heights)
    last = latest(known)
    lapsed = (last >= 0) & bounded[last] & (np.arange(heights.size) - last > bridge_h)
    return np.where(lapsed, latest(known & ~bounded), last), lapsed


def _bridged_forecast(heights: np.ndarray, bounds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Join a forecast's heights and bounds across gaps. A line that ends on a bound is only a bound."""
    either = np.where(np.isnan(heights), bounds, heights)
    line = bridge(either, FORECAST_BRIDGE_H)
    bounded = bridge(np.where(np.isnan(either), np.nan, np.isnan(heights)), FORECAST_BRIDGE_H) > 0
    return np.where(bounded, np.nan, line), np.where(bounded, line, bounds)


def _fading_error(observed: np.ndarray, forecast: np.ndarray, fade_h: float) -> tuple[np.ndarray, np.ndarray]:
    """Give a forecast's latest error, and the share of it that counts, which shrinks in a straight line."""
    error = observed - pd.Series(forecast).bfill(limit=FORECAST_REACH_H).to_numpy()
    last = latest(np.isfinite(error))
    age = np.arange(error.size) - last
    counts = (last >= 0) & (age < max(fade_h, 1))
    return np.where(counts, error[last], 0.0), np.where(counts, 1 - age / max(fade_h, 1), 0.0)


def _valued(levels: LevelSeries, until: pd.Timestamp | None = None) -> pd.Index:
    """Give the times that have a height or a bound."""
    times, known = levels.height_msl_m.index, ~np.isnan(levels.height_msl_m.to_numpy(float))
    if levels.upper_bound_msl_m is not None:
        known |= ~np.isnan(levels.upper_bound_msl_m.to_numpy(float))
    return times[known if until is None else known & (times <= until)]


def first_known(ranked: Sequence[LevelSeries]) -> pd.Timestamp | None:
    """Give the time from which there are heights or bounds."""
    starts = [
        time - (0 if levels.instantaneous else own_step_h(levels)) * HOUR
        for levels in ranked
        for time in _valued(levels)[:1]
    ]
    return min(starts, default=None)


def last_known(ranked: Sequence[LevelSeries], until: pd.Timestamp | None = None) -> pd.Timestamp | None:
    """Give the time of the latest height or bound."""
    return max((time for levels in ranked for time in _valued(levels, until)[-1:]), default=None)


def _drawn_on(
    owners: np.ndarray, hours: np.ndarray, count: int, origin: pd.Timestamp
) -> list[tuple[pd.Timestamp, pd.Timestamp] | None]:
    """Give the span in which each series was the latest to have spoken at these hours."""
    spoken = latest(owners >= 0)[hours]
    own = [spoken[(spoken >= 0) & (owners[spoken] == place)] for place in range(count)]
    return [(origin + one.min() * HOUR, origin + (one.max() + 1) * HOUR) if one.size else None for one in own]


def resolve(
    start: pd.Timestamp,
    from_temperature_m: np.ndarray,
    *,
    levels: Sequence[LevelSeries],
    forecasts: Sequence[LevelSeries],
    previous_m: float | None,
    offset_m: float,
    bridge_h: float,
    fade_h: float,
    typed: Sequence[int] = (),
) -> Snowline:
    """Choose the rain-snow elevation of each entry of ``from_temperature_m``, which is NaN where unknown.

    Entries are the hours after ``start``, or steps of any length when there are neither ``levels`` nor
    ``forecasts``. Levels outside the run count too, so that cutting a run in two changes nothing. The
    forecasts in the places ``typed`` are taken as they are.
    """
    given = [*levels, *forecasts]
    unbounded = [replace(series, upper_bound_msl_m=None) for series in given]
    earliest = min((last_known([series], start) or start for series in (*given, *unbounded)), default=start)
    margin = LONGEST_STEP_H + int(max(bridge_h, fade_h, FORECAST_BRIDGE_H)) if given else 1
    before = int((start - earliest) / HOUR) + margin
    origin, hours = start - before * HOUR, before + from_temperature_m.size + margin
    run = np.arange(before, hours - margin)

    seen, limits = _on_hours(levels, origin, hours, offset_m)
    # A band that any radar measured says more than another's bound, and is less often false.
    unmeasured = np.isnan(seen).all(axis=0)
    observed, bound, observers = _first_wins(seen, np.where(unmeasured, limits, np.nan))
    predicted, predicted_bound, forecasters = _first_wins(*_on_hours(forecasts, origin, hours, offset_m))
    predicted, predicted_bound = _bridged_forecast(predicted, predicted_bound)
    as_typed = np.isin(forecasters, typed)
    error, anchored = _fading_error(observed, np.where(as_typed, np.nan, predicted), fade_h)
    error[as_typed] = anchored[as_typed] = 0
    by_radar = np.isin(observers, [place for place, one in enumerate(levels) if one.kind == "bright-band"])
    fallback = np.full(hours, np.nan)
    fallback[run] = from_temperature_m

    heights, source = np.full(hours, np.nan), np.full(hours, Source.HELD, dtype=np.int8)
    for candidate, name in [
        (np.where(by_radar, observed, np.nan), Source.RADAR),
        (observed, Source.GIVEN),
        (bridge(observed, bridge_h), Source.BRIDGED),
        (np.where(error != 0, predicted + error * anchored, np.nan), Source.CORRECTED_FORECAST),
        (predicted, Source.FORECAST),
        (fallback, Source.TEMPERATURE),
    ]:
        taken = np.isnan(heights) & np.isfinite(candidate)
        heights[taken], source[taken] = candidate[taken], name
    forecast_bounds = np.isnan(bound) & (source >= Source.TEMPERATURE) & np.isfinite(predicted_bound)
    of_observed = (source <= Source.BRIDGED) | np.isfinite(bound) | (anchored > 0)
    of_forecast = np.isin(source, (Source.CORRECTED_FORECAST, Source.FORECAST)) | forecast_bounds
    bound = np.where(forecast_bounds, predicted_bound, bound)
    capped = np.isfinite(bound) & np.isnan(observed) & ~(heights <= bound)
    capped_m = np.where(capped, np.nan_to_num(np.fmax(predicted, fallback) - bound), 0)
    heights[capped], source[capped] = bound[capped], Source.BOUND

    if previous_m is not None and np.isnan(heights[before - 1]):
        heights[before - 1] = previous_m
    last, lapsed = (values[run] for values in _held(heights, capped, bridge_h))
    still_bound = np.where(last >= 0, capped[last], lapsed)
    counted = last[last >= 0]
    compared = slice(max(counted.min(initial=before) - COMPARED_H, 0), hours - margin)
    above_m = seen[:, None, compared] - np.where(np.isnan(seen), limits, seen)[None, :, compared]
    return Snowline(
        height_msl_m=np.where(last >= 0, heights[last], np.nan),
        source=np.where(still_bound, Source.BOUND, source[run]).astype(np.int8),
        held_for=np.where((last >= 0) & ~still_bound, run - last, 0),
        anchored=anchored[run],
        drawn_on=_drawn_on(observers, counted[of_observed[counted]], len(levels), origin)
        + _drawn_on(forecasters, counted[of_forecast[counted]], len(forecasts), origin),
        capped_m=capped_m[run],
        lapsed=lapsed,
        above_m=above_m,
    )
