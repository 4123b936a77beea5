"""One rain-snow elevation for every hour, from levels with gaps, and where each came from."""

from dataclasses import dataclass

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


@dataclass(frozen=True, eq=False)
class Snowline:
    """Heights, NaN only before the first known one; their sources; and for how many entries each was held."""

    height_msl_m: np.ndarray
    source: np.ndarray
    held_for: np.ndarray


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


def _heights_and_bounds(levels: LevelSeries | None, origin: pd.Timestamp, hours: int) -> list[np.ndarray]:
    columns = [None, None] if levels is None else [levels.height_msl_m, levels.upper_bound_msl_m]
    return [
        np.full(hours, np.nan) if levels is None or column is None else _hourly(column, levels, origin, hours)
        for column in columns
    ]


def _fading_error(observed: np.ndarray, forecast: np.ndarray, fade_h: float) -> np.ndarray:
    """Give what to add to a forecast: its latest error, shrinking in a straight line to nothing."""
    error = observed - pd.Series(forecast).bfill(limit=FORECAST_REACH_H).to_numpy()
    last = latest(np.isfinite(error))
    age = np.arange(error.size) - last
    return np.where((last >= 0) & (age < fade_h), error[last] * (1 - age / max(fade_h, 1)), 0.0)


def first_known(levels: LevelSeries) -> pd.Timestamp | None:
    """Give the time from which there are heights."""
    if (time := levels.height_msl_m.first_valid_index()) is None:
        return None
    return pd.Timestamp(str(time)) - (0 if levels.instantaneous else own_step_h(levels)) * HOUR


def last_known(levels: LevelSeries, until: pd.Timestamp | None = None) -> pd.Timestamp | None:
    """Give the time of the latest height or bound."""
    columns = [column for column in (levels.height_msl_m, levels.upper_bound_msl_m) if column is not None]
    times = [column.loc[:until].last_valid_index() for column in columns]
    return max((pd.Timestamp(str(time)) for time in times if time is not None), default=None)


def resolve(
    start: pd.Timestamp,
    from_temperature_m: np.ndarray,
    *,
    levels: LevelSeries | None,
    forecast: LevelSeries | None,
    previous_m: float | None,
    offset_m: float,
    bridge_h: float,
    fade_h: float,
) -> Snowline:
    """Choose the rain-snow elevation of each entry of ``from_temperature_m``, which is NaN where unknown.

    Entries are the hours after ``start``, or steps of any length when there is neither ``levels`` nor
    ``forecast``. Levels outside the run count too, so that cutting a run in two changes nothing.
    """
    given = [series for series in (levels, forecast) if series is not None]
    earliest = min((last_known(series, start) or start for series in given), default=start)
    margin = LONGEST_STEP_H + int(max(bridge_h, fade_h, FORECAST_BRIDGE_H)) if given else 1
    before = int((start - earliest) / HOUR) + margin
    origin, hours = start - before * HOUR, before + from_temperature_m.size + margin
    run = slice(before, hours - margin)

    observed, bound = _heights_and_bounds(levels and levels.to_kind("rain-snow", offset_m), origin, hours)
    predicted, predicted_bound = _heights_and_bounds(
        forecast and forecast.to_kind("rain-snow", offset_m), origin, hours
    )
    predicted = np.where(np.isfinite(predicted_bound), predicted, bridge(predicted, FORECAST_BRIDGE_H))
    correction = _fading_error(observed, predicted, fade_h)
    fallback = np.full(hours, np.nan)
    fallback[run] = from_temperature_m

    heights, source = np.full(hours, np.nan), np.full(hours, Source.HELD, dtype=np.int8)
    for candidate, name in [
        (observed, Source.RADAR if levels and levels.kind == "bright-band" else Source.GIVEN),
        (bridge(observed, bridge_h), Source.BRIDGED),
        (np.where(correction != 0, predicted + correction, np.nan), Source.CORRECTED_FORECAST),
        (predicted, Source.FORECAST),
        (fallback, Source.TEMPERATURE),
    ]:
        taken = np.isnan(heights) & np.isfinite(candidate)
        heights[taken], source[taken] = candidate[taken], name
    bound = np.where(np.isnan(bound) & (source >= Source.TEMPERATURE), predicted_bound, bound)
    capped = np.isfinite(bound) & np.isnan(observed) & ~(heights <= bound)
    heights[capped], source[capped] = bound[capped], Source.BOUND

    if previous_m is not None and np.isnan(heights[before - 1]):
        heights[before - 1] = previous_m
    last = latest(np.isfinite(heights))[run]
    age = np.where(last >= 0, np.arange(hours)[run] - last, 0)
    return Snowline(np.where(last >= 0, heights[last], np.nan), source[run], age)
