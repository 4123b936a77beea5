"""A rain gauge beside the radar: in place of the rain test, and to count what the radar finds."""

import numpy as np
import pandas as pd

from hydro.errors import SnowlevelError

#: One tip of the paper's bucket is 0.01 in; a metric one is 0.2 mm or less. Any tip is rain. [mm]
MEASURABLE_MM = 0.05


def hourly_mm(gauge: pd.Series, hours: pd.DatetimeIndex) -> np.ndarray:
    """Sum amounts stamped at their period's end into hours. An hour is NaN if dry but partly missing."""
    if not isinstance(gauge.index, pd.DatetimeIndex) or gauge.index.tz is None or (gauge < 0).any():
        raise SnowlevelError("the gauge needs amounts of zero or more, on times with a zone")
    gauge = gauge.tz_convert("UTC").sort_index()
    if len(gauge) > 1 and (step := gauge.index.diff()[1:].min()) > pd.Timedelta(hours=1):
        problem = f"the gauge reports only every {step / pd.Timedelta(hours=1):g} h"
        raise SnowlevelError(problem, remedy="It must be hourly or finer.")
    ends = gauge.index.ceil("h")
    total = gauge.groupby(ends).sum()
    total = total.mask((total < MEASURABLE_MM) & gauge.isna().groupby(ends).any()).reindex(hours)
    if total.isna().all():
        period = f"{hours[0]:%Y-%m-%d %H:%M} to {hours[-1]:%Y-%m-%d %H:%M} UTC"
        raise SnowlevelError(f"the gauge has no value in the radar's hours, {period}")
    return total.to_numpy(float)


def counts(
    rain_mm: np.ndarray, observed: np.ndarray, any_height: np.ndarray, level: np.ndarray
) -> pd.DataFrame:
    """Make Table 2 of White et al. (2002), over the hours that both the radar and the gauge observed."""
    rows = []
    for gauge, hours in (("rain", rain_mm >= MEASURABLE_MM), ("no rain", rain_mm < MEASURABLE_MM)):
        hours = hours & observed
        for radar, among in (
            ("all hours", hours),
            ("any height found", hours & any_height),
            ("hourly level", hours & level),
        ):
            fallen, whole = rain_mm[among].sum(), rain_mm[hours].sum()
            share = 100 * among.sum() / hours.sum() if hours.any() else np.nan
            rows.append((gauge, radar, among.sum(), share, fallen, 100 * fallen / whole if whole else np.nan))
    return pd.DataFrame(rows, columns=["gauge", "radar", "hours", "hours_pct", "precip_mm", "precip_pct"])
