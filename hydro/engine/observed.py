"""Simulated flow beside observed flow: daily means, and their skill."""

from datetime import date

import numpy as np
import pandas as pd

from hydro.basin import Basin
from hydro.core.hours import HOUR, hours_since
from hydro.errors import SnowlevelError
from hydro.io import TimeSeries, align
from hydro.skill import kge, nse


def period_means(hours: np.ndarray, flow: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Average a hydrograph, straight between its points, over periods.

    Times are hours from any one origin. A period of no length gives its instant; one not wholly inside, NaN.

    >>> period_means(*map(np.array, ([0, 6], [10, 40], [0, 2, 3, 3], [6, 2, 6, 7])))
    array([25. , 20. , 32.5,  nan])
    """
    totals = np.concatenate([[0], np.cumsum((flow[1:] + flow[:-1]) / 2 * np.diff(hours))])

    def total(times: np.ndarray) -> np.ndarray:
        before = np.clip(np.searchsorted(hours, times) - 1, 0, hours.size - 1)
        return totals[before] + (times - hours[before]) * (flow[before] + np.interp(times, hours, flow)) / 2

    length = ends - starts
    means = np.where(
        length > 0,
        (total(ends) - total(starts)) / np.where(length > 0, length, 1),
        np.interp(ends, hours, flow),
    )
    return np.where((starts >= hours[0]) & (ends <= hours[-1]), means, np.nan)


def daily_pairs(flow_m3s: pd.Series, observed: TimeSeries, basin: Basin) -> pd.DataFrame:
    """Give observed and simulated mean flow for each calendar day, in local standard time, that has both."""
    offset, origin = basin.utc_offset_h * HOUR, flow_m3s.index[0]
    edges = (
        pd.date_range((origin + offset).floor("D"), (flow_m3s.index[-1] + offset).ceil("D"), freq="D")
        - offset
    )
    hours = hours_since(edges, origin)
    simulated = period_means(hours_since(flow_m3s.index, origin), flow_m3s.to_numpy(), hours[:-1], hours[1:])
    days = pd.Index((edges[:-1] + offset).tz_localize(None), name="date")
    return pd.DataFrame(
        {"observed_m3s": align.means(observed, edges), "simulated_m3s": simulated}, days
    ).dropna()


def between(pairs: pd.DataFrame, days: str | None) -> pd.DataFrame:
    """Keep the days from one date to another, written ``2019-02-02:2019-04-15``. Either may be left out."""
    try:
        first, last = (
            pd.Timestamp(date.fromisoformat(day)) if day else None for day in (days or ":").split(":")
        )
    except ValueError:
        raise SnowlevelError(
            f"{days!r} is not two dates", remedy="Write them like 2019-02-02:2019-04-15."
        ) from None
    return pairs.loc[first:last]


def skill(pairs: pd.DataFrame) -> dict[str, float]:
    """Score the days of `daily_pairs`: their number, NSE, KGE and the bias of volume."""
    simulated, observed = pairs["simulated_m3s"].to_numpy(), pairs["observed_m3s"].to_numpy()
    bias = float(100 * (simulated.sum() / observed.sum() - 1)) if observed.sum() > 0 else np.nan
    return {
        "days": len(pairs),
        "nse": nse(simulated, observed) if len(pairs) else np.nan,
        "kge": kge(simulated, observed) if len(pairs) else np.nan,
        "bias_pct": bias,
    }
