"""What a gauge knows beyond its daily means: flow within the day, the crests in that, and annual peaks."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from hydro.basin import Basin
from hydro.core.files import Source
from hydro.core.hours import HOUR, hours_since
from hydro.errors import SnowlevelError
from hydro.io import TimeSeries
from hydro.tables.options import ReadOptions
from hydro.tables.table import Column, read_table

#: Flow is of parts of a day if its values usually come at least this often. [h]
LONGEST_STEP_H = 12
#: Of the highest crests, so many are kept for each year of readings.
CRESTS_PER_YEAR = 5
#: A crest stands this share of its height above the flow on both sides, and is the highest for so long. [h]
PROMINENCE, APART_H = 0.3, 72
#: The simulated crest is the highest flow within this long of the observed one. [h]
REACH_H = 24
_READING = ("timezone", "utc_offset_h", "date_order", "decimal")
_PEAKS = (
    Column("peak_m3s", ("peak_flow", "annual_peak", "flow", "discharge"), required=True),
    Column("location", ("usgs_id", "site_no", "site", "station", "station_id"), key=True, kind="text"),
)


def within_days(gauges: Sequence[TimeSeries]) -> pd.DataFrame:
    """Give the values of parts of a day, at most one an hour, by the time that each ends.

    The columns are ``observed_m3s``, its ``period_h``, and ``stands_for_h``, the usual step of its file.
    """
    tables = []
    for gauge in gauges:
        times = pd.DatetimeIndex(gauge.values.index)
        step_h = np.median(np.diff(hours_since(times, times[0]))) if len(times) > 1 else math.inf
        columns = {"observed_m3s": gauge.values, "period_h": (times - gauge.starts) / HOUR}
        table = pd.DataFrame(columns).assign(stands_for_h=max(round(min(step_h, 24)), 1)).dropna()
        tables.append(table[(table["period_h"] <= LONGEST_STEP_H) & (step_h <= LONGEST_STEP_H)])
    table = pd.concat(tables)
    return table[~pd.DatetimeIndex(table.index).floor("h").duplicated()].sort_index()


def of_floods(values: pd.DataFrame) -> pd.Series:
    """Pick the highest crests among some values of `within_days`. One beside a gap may be none."""
    from scipy.signal import find_peaks

    flow = values["observed_m3s"]
    if len(flow) < 3:
        return flow.iloc[:0]
    hours, usual_h = hours_since(flow.index, flow.index[0]), values["stands_for_h"].to_numpy()
    tops, found = find_peaks(flow, prominence=0)
    unbroken = hours[tops + 1] - hours[tops - 1] <= 3 * usual_h[tops]
    tops = tops[unbroken & (found["prominences"] >= PROMINENCE * flow.iloc[tops].to_numpy())]
    kept: list[int] = []
    for top in tops[np.argsort(-flow.iloc[tops].to_numpy(), kind="stable")]:
        if (
            len(kept) < CRESTS_PER_YEAR * usual_h.sum() / 8766
            and (abs(hours[kept] - hours[top]) >= APART_H).all()
        ):
            kept.append(top)
    return flow.iloc[sorted(kept)]


def read_annual(source: Source, basin: Basin, options: ReadOptions) -> pd.Series:
    """Read a table of each water year's instantaneous peak, by a time within its day. [m³/s]"""
    table = read_table(source, _PEAKS, ReadOptions(**{name: getattr(options, name) for name in _READING}))
    rows = table.frame.dropna(subset="peak_m3s")
    sites = set(rows["location"]) - {""} if "location" in rows else set()
    own = sites & {basin.usgs_id, basin.nws_id, basin.id}
    if own:
        rows = rows[rows["location"].isin(own)]
    elif len(sites) > 1 or (sites and basin.usgs_id):
        problem = f"the peaks are of {', '.join(sorted(sites)[:5])}, and not of this basin's gauge"
        raise SnowlevelError(problem, file=source, remedy="Keep only its rows, or set the basin's usgs_id.")
    if (rows["peak_m3s"] <= 0).any():
        line = int(rows["line"][rows["peak_m3s"] <= 0].iloc[0])
        raise SnowlevelError("a peak must be above zero", file=source, line=line)
    times = pd.DatetimeIndex(rows["time"]) - (12 if table.dated else 0) * HOUR
    return pd.Series(rows["peak_m3s"].to_numpy(), times).sort_index()
