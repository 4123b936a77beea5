"""The skill of daily flow, and of each year's peak."""

import pandas as pd

from hydro.calibration.record import water_years
from hydro.engine import observed

#: A year with fewer observed days has no annual peak.
MIN_DAYS = 180


def annual_peaks(days: pd.DataFrame) -> pd.DataFrame:
    """Give each water year's largest observed and largest simulated daily flow, whatever their dates."""
    by_year = days[["observed_m3s", "simulated_m3s"]].groupby(water_years(days.index))
    return by_year.max()[by_year.size() >= MIN_DAYS].rename_axis("water_year")


def skill(days: pd.DataFrame) -> dict[str, float]:
    """Add to the daily skill the annual peaks' mean error and mean absolute error, over their mean."""
    peaks = annual_peaks(days)
    errors = 100 * (peaks["simulated_m3s"] - peaks["observed_m3s"]) / peaks["observed_m3s"].mean()
    return {**observed.skill(days), "peak_bias_pct": errors.mean(), "peak_error_pct": errors.abs().mean()}
