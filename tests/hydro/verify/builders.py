"""Small forecasts and observations, with times in hours."""

import numpy as np
import pandas as pd

from hydro.io import LevelForecasts, TimeSeries
from hydro.levels import LevelSeries

START = pd.Timestamp("2024-01-15T00:00Z")


def at(hours):
    return START + pd.to_timedelta(np.asarray(hours, float), "h")


def forecasts(hours, heights, lead_h=24.0, member="", kind="melting"):
    table = pd.DataFrame({"time": at(hours), "lead_h": lead_h, "member": member, "height_msl_m": heights})
    table = table.astype({"lead_h": float, "height_msl_m": float})
    return LevelForecasts(kind, table.assign(issued=table["time"] - pd.to_timedelta(table["lead_h"], "h")))


def observed(hours, heights, kind="melting", bounds=None):
    bound = None if bounds is None else pd.Series(bounds, at(hours), float)
    return LevelSeries(kind, pd.Series(heights, at(hours), float), upper_bound_msl_m=bound)


def precip(amounts_mm, period_h=1):
    return TimeSeries.of(
        pd.Series(amounts_mm, at(period_h * (1 + np.arange(len(amounts_mm)))), float), period_h
    )
