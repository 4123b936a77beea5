"""A storm that a forecaster types, its level through time, and the dry weather after it."""

import math

import numpy as np
import pandas as pd

from hydro import river
from hydro.basin import Basin
from hydro.core.hours import HOUR
from hydro.forcing.inputs import Input
from hydro.io import TimeSeries
from hydro.levels import LevelSeries
from hydro.scenario import PAPER_QPF_MM, Scenario

#: When a storm with no date falls, north and south of the equator.
MIDWINTERS = (pd.Timestamp("2001-01-15T12:00Z"), pd.Timestamp("2001-07-15T12:00Z"))
#: Time for the soil's quick stores to drain, before the unit hydrograph has its own. [h]
DRAINING_H = 72


def midwinter(basin: Basin) -> pd.Timestamp:
    """Give the time that stands in for any day of a basin's midwinter."""
    north, south = MIDWINTERS
    return south if basin.latitude_deg < 0 else north


def recession(basin: Basin) -> pd.Timedelta:
    """Give the whole days after which a storm's flood has passed."""
    travel_h = np.searchsorted(np.cumsum(river.response(basin, 1)), 0.95)
    return 24 * math.ceil((DRAINING_H + travel_h) / 24) * HOUR


def length(scenario: Scenario) -> pd.Timedelta:
    """Give how long the typed storm, or else the paper's, lasts."""
    return len(scenario.qpf_mm or PAPER_QPF_MM) * scenario.qpf_hours * HOUR


def precipitation(scenario: Scenario, start: pd.Timestamp) -> Input:
    """Lay out the typed storm, or else the paper's, from a start."""
    period = scenario.qpf_hours * HOUR
    ends = pd.date_range(start + period, start + length(scenario), freq=period)
    series = TimeSeries.of(pd.Series(scenario.qpf_mm or PAPER_QPF_MM, ends, float), scenario.qpf_hours)
    name = "the typed storm" if scenario.qpf_mm else "the paper's storm"
    return Input(name, "qpf_mm", {"precip": series}, precip_factor=scenario.precip_factor)


def dry(start: pd.Timestamp, end: pd.Timestamp) -> Input:
    """Make a time with no precipitation."""
    series = TimeSeries(pd.Series([0.0], pd.DatetimeIndex([end])), pd.DatetimeIndex([start]))
    return Input("dry weather", "assumed", {"precip": series})


def level(scenario: Scenario, storm_start: pd.Timestamp, first: pd.Timestamp, last: pd.Timestamp) -> Input:
    """Give the scenario's typed level, or its front, for each hour from ``first`` to ``last``."""
    ends = pd.date_range(first + HOUR, last + HOUR, freq="h")
    middles = ((ends - storm_start) / HOUR).to_numpy() - 0.5
    front = scenario.front
    if front:
        final = front.start_msl_m if front.end_msl_m is None else front.end_msl_m
        corners = np.cumsum([0, front.rise_h, front.hold_h, front.fall_h])
        heights = np.interp(middles, corners, [front.start_msl_m, front.peak_msl_m, front.peak_msl_m, final])
    else:
        periods = (middles // scenario.qpf_hours).astype(int)
        heights = np.take(np.asarray(scenario.level_msl_m), periods, mode="clip")
    return Input(
        "the typed level", "level_msl_m", levels=LevelSeries(scenario.level_kind, pd.Series(heights, ends))
    )
