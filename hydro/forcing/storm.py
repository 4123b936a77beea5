"""A storm that a forecaster types: its precipitation, and its level through time."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from hydro.basin import Basin
from hydro.core.hours import HOUR
from hydro.core.units import format_both, format_time
from hydro.errors import SnowlevelError
from hydro.forcing import snowline
from hydro.forcing.weather import Weather, span
from hydro.io import TimeSeries
from hydro.levels import LevelSeries
from hydro.scenario import PAPER_QPF_MM, Scenario

#: When a storm with no date falls.
MIDWINTER = pd.Timestamp("2001-01-15T12:00Z")
#: Time for the soil's quick stores to drain, before the unit hydrograph has its own. [h]
DRAINING_H = 72
LONGEST_DRY_H = 366 * 24


def recession_h(basin: Basin) -> int:
    """Give the whole days, in hours, after which a storm's flood has passed."""
    travel_h = np.searchsorted(np.cumsum(basin.unit_hydrograph.weights(1)), 0.95)
    return 24 * math.ceil((DRAINING_H + travel_h) / 24)


def precipitation(
    amounts_mm: Sequence[float], start: pd.Timestamp, period_h: int, dry_h: float
) -> TimeSeries:
    """Lay out amounts from a start, followed by at least so many dry hours."""
    values = np.concatenate([amounts_mm, np.zeros(math.ceil(dry_h / period_h))])
    ends = pd.date_range(start + period_h * HOUR, periods=values.size, freq=period_h * HOUR)
    return TimeSeries.of(pd.Series(values, ends), period_h)


def _levels(
    scenario: Scenario, storm_start: pd.Timestamp, first: pd.Timestamp, last: pd.Timestamp
) -> LevelSeries | None:
    """Give the scenario's typed level, or its front, for each hour from ``first`` to ``last``."""
    ends = pd.date_range(first + HOUR, last + HOUR, freq="h")
    middles = ((ends - storm_start) / HOUR).to_numpy() - 0.5
    if front := scenario.front:
        final = front.start_msl_m if front.end_msl_m is None else front.end_msl_m
        corners = np.cumsum([0, front.rise_h, front.hold_h, front.fall_h])
        heights = np.interp(middles, corners, [front.start_msl_m, front.peak_msl_m, front.peak_msl_m, final])
    elif scenario.level_msl_m:
        heights = np.take(scenario.level_msl_m, (middles // scenario.qpf_hours).astype(int), mode="clip")
    else:
        return None
    return LevelSeries(scenario.level_kind, pd.Series(heights, ends))


def _start(
    scenario: Scenario, basin: Basin, weather: Weather, start: pd.Timestamp | None
) -> tuple[pd.Timestamp, str]:
    """Give the start of a typed storm, and why it is then."""
    levels, forecast = weather.levels, weather.forecast
    temp_from = span(weather.temp or weather.tmax)[0] if weather.has_temperature else None
    for time, why in [
        (span(weather.precip)[1] if weather.precip else None, "where the given precipitation ends"),
        (start, "as asked" if scenario.start else "the time of the state"),
        (scenario.time("now", basin), "now"),
        (levels and snowline.last_known(levels), "the time of the latest level (--start moves it)"),
        (forecast and snowline.first_known(forecast), "where the forecast begins"),
        (temp_from, "where the temperature begins"),
    ]:
        if time is not None:
            return pd.Timestamp(str(time)), why
    return MIDWINTER, "a stand-in for any day in midwinter"


def _with_precipitation(
    scenario: Scenario, basin: Basin, weather: Weather, start: pd.Timestamp | None, notes: list[str]
) -> tuple[Weather, pd.Timestamp]:
    amounts, end = scenario.qpf_mm or PAPER_QPF_MM, scenario.time("end", basin)
    first, why = _start(scenario, basin, weather, start)
    hours = len(amounts) * scenario.qpf_hours
    if (start and start > first) or (end and end <= first):
        raise SnowlevelError(
            f"the storm starts at {format_time(first)}, {why}, which is outside the run",
            remedy="Check --start, --end and the state's time.",
        )
    dry_h = max(recession_h(basin), min(((end or first) - first) / HOUR, LONGEST_DRY_H))
    total = format_both(sum(amounts) * scenario.precip_factor * scenario.qpf_factor, "depth")
    which = (
        "The storm"
        if scenario.qpf_mm
        else "No precipitation is given (--qpf), so the paper's storm is used. It"
    )
    notes.append(f"{which} brings {total} in {hours} h from {format_time(first)}, {why}.")
    if end and end < first + hours * HOUR:
        notes.append(f"Warning: the run ends at {format_time(end)}, before the storm does.")
    typed = precipitation(amounts, first, scenario.qpf_hours, dry_h)
    return replace(weather, precip=(*weather.precip, typed)), first


def add(
    scenario: Scenario, basin: Basin, weather: Weather, start: pd.Timestamp | None, notes: list[str]
) -> tuple[Weather, pd.Timestamp, pd.Timestamp | None]:
    """Add what a scenario types to the weather of its files.

    Also give when the storm, or else the record, starts; and when the past ends, if there is one.
    """
    is_record, past = bool(weather.precip), scenario.time("now", basin)
    if scenario.forcing and not is_record and not scenario.qpf_mm:
        raise SnowlevelError(
            "the forcing holds no precipitation", remedy="Add a file that does, or give --qpf."
        )
    if scenario.qpf_mm or not is_record:
        weather, storm_start = _with_precipitation(scenario, basin, weather, start, notes)
        past = past or (storm_start if is_record else None)
    else:
        storm_start = start or span(weather.precip)[0]

    first, last = span(weather.precip)
    first, last = start or first, scenario.time("end", basin) or last
    if not (scenario.level_msl_m or scenario.front):
        return weather, storm_start, past
    if past and first < past < last and (weather.levels or weather.has_temperature):
        coming = _levels(scenario, storm_start, first + (past - first).floor("h"), last)
        return (
            replace(weather, levels=weather.levels and weather.levels.until(past), forecast=coming),
            storm_start,
            past,
        )
    if weather.levels:
        notes.append("The levels in the forcing are not used, as another is given.")
    if past and first < past:
        notes.append(
            "The record has no level or temperature of its own, so the given level serves for it too."
        )
    return (
        replace(weather, levels=_levels(scenario, storm_start, first, last), forecast=None),
        storm_start,
        past,
    )
