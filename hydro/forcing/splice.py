"""The precipitation of several inputs as one series, in which the first that has a time wins."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydro.forcing.inputs import Input
from hydro.io import TimeSeries, align


def stretches(series: TimeSeries) -> tuple[pd.DatetimeIndex, pd.DatetimeIndex]:
    """Give the starts and the ends of the unbroken stretches of a series' values."""
    known = np.flatnonzero(~np.isnan(series.values.to_numpy(float)))
    ends = pd.DatetimeIndex(series.values.index)
    broken = series.starts.array[known[1:]] != ends.array[known[:-1]]
    firsts, lasts = np.append(known[:1], known[1:][broken]), np.append(known[:-1][broken], known[-1:])
    return series.starts.take(firsts), ends.take(lasts)


def span(series: Sequence[TimeSeries]) -> tuple[pd.Timestamp, pd.Timestamp]:
    """Give the start of the first period with a value, and the end of the last."""
    found = [stretches(one) for one in series]
    return min(starts[0] for starts, _ in found), max(ends[-1] for _, ends in found)


@dataclass(frozen=True, eq=False)
class Pieces:
    """The pieces of time between ``cuts``, each with its amount as given, and which input gave it.

    Where none did, ``amounts_mm`` is NaN and ``owners`` -1.
    """

    cuts: pd.DatetimeIndex
    amounts_mm: np.ndarray
    owners: np.ndarray


def splice(inputs: Sequence[Input], edges: pd.DatetimeIndex) -> Pieces:
    """Cut time at some edges, and wherever an input begins or ends. A period that is cut is shared out."""
    ranked = {place: one.series["precip"] for place, one in enumerate(inputs) if "precip" in one.series}
    ends = [times.as_unit("us").asi8 for series in ranked.values() for times in stretches(series)]
    ticks = edges.as_unit("us").asi8
    inside = [times[(times > ticks[0]) & (times < ticks[-1])] for times in ends]
    more = np.unique(np.concatenate([ticks[:0], *inside]))
    more = more[ticks[ticks.searchsorted(more)] != more]
    cuts = edges
    if more.size:
        cuts = pd.DatetimeIndex(np.insert(ticks, ticks.searchsorted(more), more).astype("M8[us]"), tz="UTC")
    amounts, owners = np.full(len(cuts) - 1, np.nan), np.full(len(cuts) - 1, -1)
    for place, series in ranked.items():
        own = align.amounts(series, cuts)
        taken = (owners < 0) & np.isfinite(own)
        amounts[taken], owners[taken] = own[taken], place
    return Pieces(cuts, amounts, owners)
