"""Working out hours of the archive again, without ever trading a row for a poorer one."""

import math
from collections.abc import Iterable, Iterator
from itertools import groupby

import pandas as pd

import bbh
from apps.live import archive as archives
from apps.live.records import Records
from bbh.detectors.tracked import bounds
from hydro.core.hours import HOUR
from hydro.core.units import format_time
from hydro.errors import SnowlevelError

#: How many hours to either side a record can change.
REACH = math.ceil(bbh.Detection.MARGIN / HOUR)
_EPOCH = pd.Timestamp(0, tz="UTC")


def end_of(hour: int) -> pd.Timestamp:
    """Give the time that ends a numbered hour."""
    return _EPOCH + hour * HOUR


def number(time: pd.Timestamp) -> int:
    """Number the hour that holds a time."""
    return math.ceil((time - _EPOCH) / HOUR)


def renewed(archive: pd.DataFrame, records: Records, due: Iterable[int]) -> pd.DataFrame:
    """Give the archive with these hours worked out from the records at hand, a day at a time."""
    days = (list(hours) for _, hours in groupby(sorted(due), lambda hour: hour // 24))
    parts = [part for hours in days for part in _rows(archive, records, hours) if len(part)]
    if not parts:
        return archive
    fresh = pd.concat(parts)
    whole = pd.concat([archive[~archive.index.isin(fresh.index)], fresh]).sort_index()
    # The last band before an hour of snow may be known only to the archive.
    first, last = fresh.index.min(), fresh.index.max() + bounds.MEMORY
    checked = bounds.without_unreachable(whole[first - bounds.MEMORY : last])[first:]
    return pd.concat([whole[whole.index < first], checked, whole[whole.index > last]])


def _rows(archive: pd.DataFrame, records: Records, hours: list[int]) -> Iterator[pd.DataFrame]:
    method, settings = records.ledger.choices
    if not (profiles := list(records.between(hours[0] - REACH, hours[-1] + REACH))):
        return
    try:
        found = bbh.detect(profiles, radar=records.radar, method=method)
    except SnowlevelError as error:
        if len(hours) > 1:
            for hour in hours:
                yield from _rows(archive, records, [hour])
        else:
            ending = format_time(end_of(hours[0]))
            records.log(f"Warning: the hour ending {ending} is left as it was: {error}")
        return

    window = pd.date_range(end_of(hours[0] - REACH), end_of(hours[-1] + REACH), freq="h")
    ends = found.profiles["time"].dt.ceil("h").dt.as_unit("us")
    at_hand = ends.value_counts().reindex(window, fill_value=0)
    before = archive.reindex(window)
    gained = at_hand - before["profiles"].fillna(0)
    all_there = gained.rolling(2 * REACH + 1, center=True, min_periods=1).min() >= 0
    otherwise_made = (before["method"] != method) | (before["settings"] != settings)
    due = window.isin([end_of(hour) for hour in hours]) & (at_hand > 0)
    if len(poorer := window[due & (gained < 0)]):
        first = format_time(poorer[0])
        records.log(f"Rows kept, as some of their records are gone: {len(poorer)}, from {first}.")
    better = (gained > 0) | all_there | ((gained == 0) & otherwise_made)
    yield archives.rows(found.hourly, at_hand[due & better], method, settings)
