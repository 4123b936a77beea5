"""Series on one step, put on another."""

import numpy as np
import pandas as pd

from hydro.errors import SnowlevelError
from hydro.io.series import TimeSeries

__all__ = ["amounts", "means"]

#: Instantaneous values are joined over this long, or over one and a half usual steps if that is longer. [h]
LONGEST_JOIN_H = 6.0


def amounts(series: TimeSeries, edges: pd.DatetimeIndex) -> np.ndarray:
    """Total a series of amounts between each pair of edges, each spread evenly over its own period.

    Returns
    -------
    numpy.ndarray
        One total for each interval; NaN where values do not cover all of it.

    Examples
    --------
    >>> ends = pd.date_range("2024-02-04 06:00Z", periods=2, freq="6h")
    >>> six_hourly = TimeSeries.of(pd.Series([6.0, 12.0], ends), 6)
    >>> amounts(six_hourly, pd.date_range("2024-02-04 00:00Z", periods=5, freq="4h")).tolist()
    [4.0, 6.0, 8.0, nan]
    """
    starts, ends, values = _periods(series)
    if (starts == ends).any():
        raise SnowlevelError("an amount needs a period, but these values are instantaneous")
    rates = values / (ends - starts)
    return _integrate(starts, ends, rates, rates, _ticks(edges), values)


def means(series: TimeSeries, edges: pd.DatetimeIndex) -> np.ndarray:
    """Average a series over the time between each pair of edges.

    A value holds through its period. Instantaneous values are joined by straight lines, but not across a gap
    longer than both :data:`LONGEST_JOIN_H` and one and a half of their usual steps.

    Returns
    -------
    numpy.ndarray
        One mean for each interval; NaN where values do not cover all of it.
    """
    starts, ends, values = _periods(series)
    first = last = values
    if (starts == ends).any():
        steps = np.diff(_ticks(series.values.index))
        longest = max(LONGEST_JOIN_H * 3.6e9, 1.5 * np.median(steps) if len(steps) else 0)
        joined = np.diff(ends) <= longest
        starts, ends = ends[:-1][joined], ends[1:][joined]
        first, last = values[:-1][joined], values[1:][joined]
    ticks = _ticks(edges)
    return _integrate(starts, ends, first, last, ticks, (first + last) / 2 * (ends - starts)) / np.diff(ticks)


def _ticks(times: pd.Index) -> np.ndarray:
    return pd.DatetimeIndex(times).as_unit("us").asi8


def _periods(series: TimeSeries) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    values = series.values.to_numpy(float)
    known = ~np.isnan(values)
    starts, ends = _ticks(series.starts)[known], _ticks(series.values.index)[known]
    if (overlap := starts[1:] < ends[:-1]).any():
        time = series.values.index[known][1:][overlap][0]
        problem = f"the period that ends at {time:%Y-%m-%d %H:%M} UTC overlaps the one before it"
        raise SnowlevelError(problem, remedy="Give a series whose periods follow one another.")
    return starts, ends, values[known]


def _integrate(
    starts: np.ndarray,
    ends: np.ndarray,
    first: np.ndarray,
    last: np.ndarray,
    edges: np.ndarray,
    whole: np.ndarray,
) -> np.ndarray:
    """Integrate straight segments between edges. A segment that no edge cuts gives exactly its ``whole``."""
    count = max(len(edges) - 1, 0)
    if not len(starts) or not count:
        return np.full(count, np.nan)
    cuts = np.sort(np.concatenate([starts, ends, edges]), kind="stable")
    cuts = cuts[(cuts >= edges[0]) & (cuts <= edges[-1]) & (np.diff(cuts, prepend=cuts[0] - 1) > 0)]
    left, right = cuts[:-1], cuts[1:]
    segment = np.minimum(np.searchsorted(ends, right), len(ends) - 1)
    start, length = starts[segment], (ends - starts)[segment]
    middle = ((left - start) + (right - start)) / 2 / length
    piece = (first[segment] + (last - first)[segment] * middle) * (right - left)
    piece = np.where(right - left == length, whole[segment], piece)
    piece[(left < start) | (right > ends[segment])] = np.nan
    return np.bincount(np.searchsorted(edges, right) - 1, piece, count)
