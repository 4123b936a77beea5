"""A storm that a forecaster types: its precipitation, and its level through time."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from hydro.basin import Basin
from hydro.io import TimeSeries
from hydro.levels import LevelSeries
from hydro.scenario import Scenario
from hydro.snowline import HOUR

#: When a storm with no date falls.
MIDWINTER = pd.Timestamp("2001-01-15T12:00Z")
#: Time for the soil's quick stores to drain, before the unit hydrograph has its own. [h]
DRAINING_H = 72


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


def levels(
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
