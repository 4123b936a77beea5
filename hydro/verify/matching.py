"""Which observation goes with each forecast: the nearest in time, or the mean over the forecast's period."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydro.core.hours import HOUR, hours_since
from hydro.forcing.snowline import own_step_h
from hydro.io import TimeSeries
from hydro.levels import LevelSeries
from hydro.verify.sides import drop

#: Persistence takes no observation older than this at the time of issue. [h]
PERSISTENCE_H = 12.0
#: The share of a period that must have been observed.
OBSERVED_SHARE = 0.5
TOO_FEW_HOURS = "forecasts for a period of which less than half was observed"


def _integral(starts: np.ndarray, ends: np.ndarray, values: np.ndarray, between: np.ndarray) -> np.ndarray:
    """Integrate values that each hold from a start to an end, between each pair of times."""
    so_far = np.append(0, np.cumsum(values * (ends - starts)))
    totals = np.interp(between, np.ravel([starts, ends], "F"), so_far.repeat(2)[1:-1])
    return totals[1] - totals[0]


@dataclass(frozen=True, eq=False)
class Observations:
    """A series, and its usable rows as `hydro.verify.sides.observations` gives them."""

    series: LevelSeries
    rows: pd.DataFrame

    def match(self, table: pd.DataFrame, tolerance_h: float, counts: Counter[str]) -> pd.DataFrame:
        """Give forecasts their observations, each of which is used once for each issue and each lead."""
        lasting = table["period_h"] > 1
        keys = {"left_on": "time", "right_on": "observed_time", "tolerance": tolerance_h * HOUR}
        nearest = pd.merge_asof(table[~lasting], self.rows, direction="nearest", **keys)
        nearest = drop(nearest, nearest["observed_time"].isna(), "forecasts with no observation", counts)
        table = pd.concat([nearest, self._over_periods(table[lasting], counts)], ignore_index=True)
        table = table.assign(apart=(table["time"] - table["observed_time"]).abs())
        table = table.sort_values(["apart", "issued"])
        for key in ("issued", "lead_h"):
            twice = table.duplicated([key, "observed_time"])
            table = drop(table, twice, "forecasts whose observation is already paired", counts)
        return table.drop(columns="apart")

    def _over_periods(self, table: pd.DataFrame, counts: Counter[str]) -> pd.DataFrame:
        """Average the observations over each period. An hour that has only a bound makes the mean one."""
        origin, rows = self.rows["observed_time"].iloc[0], self.rows
        ends = hours_since(pd.Index(rows["observed_time"]), origin)
        # A mean speaks for its step, and an instant for at most the hour round it.
        step_h = own_step_h(self.series)
        if self.series.instantaneous:
            step_h = min(step_h, 1)
            ends = ends + step_h / 2
        starts = np.maximum(ends - step_h, np.append(-np.inf, ends[:-1]))
        period_h, last = table["period_h"].to_numpy(), hours_since(pd.Index(table["time"]), origin)
        bounded = rows["observed_msl_m"].isna().to_numpy()
        level = rows["observed_msl_m"].fillna(rows["observed_bound_msl_m"]).to_numpy()
        observed_h, bounded_h, total = (
            _integral(starts, ends, values, np.array([last - period_h, last]))
            for values in (np.ones(len(rows)), bounded, level)
        )
        mean = total / np.where(observed_h > 0, observed_h, np.nan)
        table = table.assign(
            observed_time=table["time"],
            observed_msl_m=np.where(bounded_h < 1e-6, mean, np.nan),
            observed_bound_msl_m=np.where(bounded_h < 1e-6, np.nan, mean),
        )
        enough = (observed_h >= OBSERVED_SHARE * period_h - 1e-6) & (step_h <= period_h)
        return drop(table, pd.Series(~enough, table.index), TOO_FEW_HOURS, counts)

    def unpaired(self, table: pd.DataFrame) -> int:
        """Count the observed levels that no pair draws on."""
        times = pd.DatetimeIndex(self.rows.dropna(subset="observed_msl_m")["observed_time"])
        lasting = table[table["period_h"] > 1]
        begun = (
            pd.DatetimeIndex(lasting["time"] - lasting["period_h"] * HOUR).sort_values().searchsorted(times)
        )
        ended = pd.DatetimeIndex(lasting["time"]).sort_values().searchsorted(times)
        return int(((begun == ended) & ~times.isin(table["observed_time"])).sum())

    def persistence_m(self, table: pd.DataFrame) -> np.ndarray:
        """Give the latest observation at each time of issue, unless it is old or the one forecast."""
        times = pd.DatetimeIndex(self.rows["observed_time"])
        issued = pd.DatetimeIndex(table["issued"].fillna(times[0] - HOUR))
        found = times.get_indexer(issued, "pad", tolerance=PERSISTENCE_H * HOUR)
        usable = (found >= 0) & (times[found] < pd.DatetimeIndex(table["observed_time"]))
        return np.where(usable, self.rows["observed_msl_m"].to_numpy()[found], np.nan)


def wet(table: pd.DataFrame, precip: TimeSeries) -> pd.Series:
    """Tell whether anything fell in each pair's period or hour, or in a longer period that holds it."""
    ends, amounts, times = precip.values.index, precip.values.to_numpy(), table["observed_time"]
    first = ends.searchsorted(times - table["period_h"].clip(lower=1) * HOUR, "right")
    last = np.maximum(precip.starts.searchsorted(times, "left"), first)
    fell, known = (
        np.diff(np.append(0, np.cumsum(flag))[[first, last]], axis=0)[0]
        for flag in (amounts > 0, amounts >= 0)
    )
    return pd.Series(fell > 0, times.index, dtype="boolean").where(known > 0)
