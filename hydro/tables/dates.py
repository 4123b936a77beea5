"""Dates and times as people write them.

Texts are grouped by their shape, with every digit made a 9. One match of a pattern then serves all the
texts of that shape, whose digits are read together by position.
"""

import functools
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hydro.core.times import YEARS, full_year
from hydro.core.zones import OFFSETS_H
from hydro.errors import SnowlevelError

NAT = np.datetime64("NaT", "us")

_NINES = str.maketrans("0123456789\xa0\u202f−\n", "9999999999  - ")
_NAMES = "january february march april may june july august september october november december"
MONTHS = {name[:length]: number for number, name in enumerate(_NAMES.split(), 1) for length in (3, 4, 9)}
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+)?"
_DATES = (
    r"(?P<year>9999)[-/. ](?P<month>99?)[-/. ](?P<day>99?)",
    r"(?P<year>9999)(?P<month>99)(?P<day>99)",
    r"(?P<first>99?)(?P<mark>[-/.]) ?(?P<second>99?)[-/.] ?(?P<year>9999|99)(?!9)",
    r"(?P<day>99?)(?:st|nd|rd|th)?[-/. ]*(?P<name>[a-z]{3,9})[-/., ]*(?P<year>9999|99)(?!9)",
    r"(?P<name>[a-z]{3,9})[-/. ]*(?P<day>99?)(?:st|nd|rd|th)?[-/, ]+(?P<year>9999|99)(?!9)",
    r"(?P<year>9999)[-/. ]*(?P<name>[a-z]{3,9})[-/. ]*(?P<day>99?)",
    r"(?P<year>9999)(?P<ordinal>-d)(?P<day>99?9?)(?!9)",
)
_CLOCK = (
    r"(?P<hour>99?)(?:[:.h]?(?P<minute>99)(?::?(?P<seconds>99)(?:[.,](?P<fraction>9{1,6})9*)?)?)?"
    r" *(?:(?P<half>[ap])\.?m\.?)?"
)
_ZONE = (
    rf" *\(?(?P<zone>{'|'.join(OFFSETS_H)})? *(?:(?P<sign>[-+])(?P<east>99?)(?::?(?P<east_minute>99))?)?\)?"
)
_ORDERS = {"mdy": "month first", "dmy": "day first", "ymd": "year first"}
_MONTHS = np.arange(str(YEARS[0]), str(YEARS[-1] + 2), dtype="datetime64[M]")
_FIRST_DAYS = _MONTHS.astype("datetime64[D]")
_DAY = np.timedelta64(1, "D")
_DIGITS = ("year", "month", "day", "first", "second", "hour", "minute", "seconds", "east", "east_minute")


class Stamps(NamedTuple):
    """Times as written, before any zone is applied."""

    wall: np.ndarray  #: datetime64; NaT where the text is no time.
    offset_min: np.ndarray  #: East of Greenwich; NaN where the text names no zone.
    has_clock: np.ndarray
    note: str = ""


@functools.cache
def _patterns() -> list[re.Pattern[str]]:
    after = [rf"{_WEEKDAY}{date}(?:(?:t|[-_:,/ ]*|,? at ){_CLOCK}{_ZONE}| *(?:z|utc))?" for date in _DATES]
    before = [rf"{_CLOCK}{_ZONE}[, ]+{_WEEKDAY}{date}" for date in _DATES]
    return [re.compile(pattern) for pattern in after + before]


def _match(shape: str) -> re.Match[str] | None:
    for pattern in _patterns() if len(shape) < 60 else ():
        match = pattern.fullmatch(shape)
        if match and match.groupdict().get("name", "may") in MONTHS:
            # Run together with its date, an hour has two digits.
            joined = match["hour"] and shape[: match.start("hour")].endswith("9")
            return None if joined and len(match["hour"]) == 1 else match
    return None


def _by_shape(texts: np.ndarray) -> Iterator[tuple[str, np.ndarray | slice, str]]:
    """Give each shape, the places of its texts, and those texts with a bar after each."""
    joined = "|".join(texts.tolist()) + "|"
    first = texts[0].translate(_NINES) if len(texts) else "|"
    if "|" not in first and joined.translate(_NINES) == f"{first}|" * len(texts):
        yield first, slice(None), joined
        return
    codes, shapes = pd.factorize(np.fromiter((text.translate(_NINES) for text in texts), object, len(texts)))
    order = np.argsort(codes, kind="stable")
    for shape, rows in zip(shapes, np.split(order, np.cumsum(np.bincount(codes))[:-1]), strict=False):
        yield shape, rows, "|".join(texts[rows]) + "|"


def _number(letters: np.ndarray, start: int, stop: int) -> np.ndarray:
    number = np.zeros(len(letters), np.int32)
    for place in range(start, stop):
        number = number * 10 + (letters[:, place] - ord("0"))
    return number


def _fields(texts: Sequence[str] | np.ndarray) -> dict[str, np.ndarray]:
    """Read the numbers in each text. One that fits no pattern has year 0."""
    texts = np.asarray(texts, dtype=object)
    names = (*_DIGITS, "micro", "has_clock", "unordered", "dotted", "short", "two_digits", "ordinal")
    fields = {name: np.zeros(len(texts), np.int32) for name in names}
    fields["offset"] = np.full(len(texts), np.nan)
    for shape, rows, joined in _by_shape(texts):
        if not shape.isascii() or not (match := _match(shape.lower())):
            continue
        said = match.groupdict()
        letters = np.frombuffer(joined.encode("ascii", "replace"), np.uint8).reshape(-1, len(shape) + 1)
        found: dict[str, Any] = {
            name: _number(letters, *match.span(name)) for name in (*_DIGITS, "fraction") if said.get(name)
        }
        if "fraction" in found:
            found["micro"] = found.pop("fraction") * 10 ** (6 - len(said["fraction"]))
        if len(said["year"]) == 2:
            found["year"], found["short"] = full_year(found["year"]), True
        if said["half"]:
            afternoon = 12 * (said["half"] == "p")
            found["hour"] = np.where(found["hour"] > 12, 99, found["hour"] % 12 + afternoon)
        if said["zone"] or said["sign"]:
            minutes = found.get("east", 0) * 60 + found.get("east_minute", 0)
            east = -minutes if said["sign"] == "-" else minutes
            found["offset"] = east if said["sign"] else OFFSETS_H[said["zone"]] * 60
        if said.get("name"):
            found["month"] = MONTHS[said["name"]]
        if said.get("ordinal"):
            found["month"], found["ordinal"] = 1, True
        if said.get("first"):
            found["unordered"], found["dotted"] = True, said["mark"] == "."
            found["two_digits"] = len(said["first"]) == len(said["second"]) == len(said["year"]) == 2
        found["has_clock"] = bool(said["hour"])
        for name, values in found.items():
            fields[name][rows] = values
    return fields


def _first_days(months: np.ndarray) -> np.ndarray:
    """Look each month up in a table, which is many times quicker than numpy's own conversion."""
    return _FIRST_DAYS.take((months - _MONTHS[0]).astype(int), mode="clip")


def _compose(fields: dict[str, np.ndarray], order: str) -> np.ndarray:
    year, month, day, hour = (fields[name].astype(int) for name in ("year", "month", "day", "hour"))
    first, second, unordered = fields["first"], fields["second"], fields["unordered"] > 0
    if order == "ymd":
        month, day = month + second, np.where(unordered, year % 100, day)
        year = np.where(unordered, np.where(fields["two_digits"], full_year(first), 0), year)
    else:
        month, day = (month + first, day + second) if order == "mdy" else (month + second, day + first)
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = _first_days(months) + (day - 1).astype("timedelta64[D]")
    minute, seconds = fields["minute"], fields["seconds"]
    clock = (hour * 60 + minute) * 60 + seconds
    valid = (YEARS[0] <= year) & (year <= YEARS[-1]) & (month >= 1) & (month <= 12) & (day >= 1)
    valid &= (clock <= 86400) & (minute < 60) & (seconds <= 60) & ~(np.abs(fields["offset"]) > 14 * 60)
    late = np.flatnonzero(day > 28)
    following = months[late] + np.where(fields["ordinal"][late], 12, 1).astype("timedelta64[M]")
    valid[late] &= days[late] < _first_days(following)
    return np.where(valid, days + (clock * 10**6 + fields["micro"]).astype("timedelta64[us]"), NAT)


def _possible(fields: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Give the times in each order that makes dates of the most texts."""
    readings = {
        order: _compose(fields, order) for order in (_ORDERS if fields["unordered"].any() else ["mdy"])
    }
    counts = {order: int((~np.isnat(wall)).sum()) for order, wall in readings.items()}
    return {order: wall for order, wall in readings.items() if counts[order] == max(counts.values())}


def _distinct(wall: np.ndarray) -> np.ndarray:
    return np.sort(pd.unique(wall[~np.isnat(wall)]), kind="stable")


def _is_even(wall: np.ndarray) -> bool:
    """Tell whether times keep to one step, but for some gaps. Two times always do, as do months' firsts."""
    times = _distinct(wall)
    days = _distinct(times.astype("datetime64[D]"))
    if len(times) < 3 or (len(days) == len(times) and (days == days.astype("datetime64[M]")).all()):
        return True
    steps = np.diff(times)
    if steps.max() < _DAY:
        return True
    lengths, counts = np.unique(steps, return_counts=True)
    usual = lengths[counts.argmax()]
    kept_to = 2 * counts.max() > len(steps) and 2 * len(steps) * usual >= times[-1] - times[0]
    return bool(kept_to and usual < 28 * _DAY)


def _likely(readings: dict[str, np.ndarray], fields: dict[str, np.ndarray]) -> list[str]:
    """Narrow the possible orders down, leaving more than one only if they give different dates."""
    orders = list(readings)
    if "dmy" in orders and fields["dotted"][fields["unordered"] > 0].all():
        orders = [order for order in orders if order != "mdy"]
    if "dmy" in orders and (fields["first"] == fields["second"]).all():
        orders = [order for order in orders if order != "mdy"]
    if len(orders) == 1 or np.isnat(readings[orders[0]]).all():
        return orders[:1]
    even = [order for order in orders if _is_even(readings[order])]
    spans = {order: np.ptp(_distinct(readings[order])) for order in orders}
    # Few people put a short year first, so without an even step that order needs the closest dates.
    return even or [order for order in orders if order != "ymd" or spans[order] == min(spans.values())]


def are_dates(texts: Sequence[str] | np.ndarray) -> np.ndarray:
    """Mark the texts that are dates in some order."""
    return ~np.isnat(next(iter(_possible(_fields(texts)).values())))


def parse(
    texts: Sequence[str] | np.ndarray,
    order: str | None,
    file: str = "",
    line_of: Callable[[int], int] | None = None,
) -> Stamps:
    """Read dates with or without a time of day.

    Parameters
    ----------
    order : {"mdy", "dmy", "ymd", None}
        For dates that can be read in more than one order. Without it, an even step decides.
    line_of : callable
        Gives the line of a text from its place, for a message.

    Examples
    --------
    >>> stamps = parse(["4 Feb 2024 24:00 PST", "12Z 2/13/2024"], None)
    >>> stamps.wall.astype("datetime64[h]").astype(str).tolist(), stamps.offset_min.tolist()
    (['2024-02-05T00', '2024-02-13T12'], [-480.0, 0.0])
    """
    fields = _fields(texts)
    readings = _possible(fields)
    orders = [order] if order in readings else _likely(readings, fields)
    wall = readings[orders[0]]
    if len(orders) > 1:
        place = int(((wall != readings[orders[1]]) & ~np.isnat(wall)).argmax())
        days = (str(readings[one][place].astype("datetime64[D]")) for one in orders)
        raise SnowlevelError(
            f"the date {texts[place]!r} is ambiguous: it could be {' or '.join(days)}",
            file=file,
            line=line_of(place) if line_of else None,
            remedy=f"Give {' or '.join(f'`date_order={one!r}` ({_ORDERS[one]})' for one in orders)}.",
            option="date_order",
            choices=orders,
        )
    note = ""
    differing = np.flatnonzero(fields["first"] != fields["second"])
    expected = orders[0] == order or (list(readings) == ["mdy"] and not order)
    if (differing.size and not expected) or fields["short"].any():
        place = int(differing[0] if differing.size else fields["short"].argmax())
        note = f"the date {texts[place]!r} is read as {wall[place].astype('datetime64[D]')}"
    return Stamps(wall, fields["offset"], fields["has_clock"].astype(bool), note)


def to_utc(wall: np.ndarray, offset_min: np.ndarray | float) -> pd.DatetimeIndex:
    """Apply offsets from Greenwich. NaN counts as none."""
    shift = (np.nan_to_num(offset_min) * 60 * np.ones(len(wall))).astype("timedelta64[s]")
    return pd.DatetimeIndex(wall - shift).as_unit("us").tz_localize("UTC")


def instants(texts: Sequence[str], file: str, offset_h: float = 0) -> pd.DatetimeIndex:
    """Read the times of an agency's format into UTC, refusing any that is not one."""
    stamps = parse(texts, "mdy", file)
    if (bad := np.isnat(stamps.wall)).any():
        raise SnowlevelError(f"{texts[bad.argmax()][:60]!r} is not a date and time", file=file)
    return to_utc(stamps.wall, np.where(np.isnan(stamps.offset_min), offset_h * 60, stamps.offset_min))


def iso_text(time: pd.Timestamp) -> str:
    """Write a UTC time for a message."""
    return f"{time:%Y-%m-%dT%H:%M:%S}".removesuffix(":00") + "Z"
