"""Dates and times as people write them.

Texts are grouped by their shape, with every digit made a 9. One match of a pattern then serves all the
texts of that shape, whose digits are read together by position.
"""

import calendar
import functools
import re
from collections.abc import Callable, Sequence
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
)
_CLOCK = (
    r"(?P<hour>99?)(?:[:.h]?(?P<minute>99)(?::?(?P<seconds>99)(?:[.,](?P<fraction>9{1,6})9*)?)?)?"
    r" *(?:(?P<half>[ap])\.?m\.?)?"
)
_ZONE = (
    rf" *\(?(?P<zone>{'|'.join(OFFSETS_H)})? *(?:(?P<sign>[-+])(?P<east>99?)(?::?(?P<east_minute>99))?)?\)?"
)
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


def _fields(texts: Sequence[str] | np.ndarray) -> dict[str, np.ndarray]:
    """Read the numbers in each text. One that fits no pattern has year 0."""
    texts = np.asarray(texts, dtype=object)
    names = (*_DIGITS, "micro", "has_clock", "dotted", "short")
    fields = {name: np.zeros(len(texts), np.int32) for name in names}
    fields["offset"] = np.full(len(texts), np.nan)
    codes, shapes = pd.factorize(np.fromiter((text.translate(_NINES) for text in texts), object, len(texts)))
    order = np.argsort(codes, kind="stable")
    for shape, rows in zip(shapes, np.split(order, np.cumsum(np.bincount(codes))[:-1]), strict=False):
        if not shape.isascii() or not (match := _match(shape.lower())):
            continue
        said = match.groupdict()
        joined = "".join(texts[rows]).encode("ascii", "replace")
        letters = np.frombuffer(joined, np.uint8).reshape(len(rows), -1)
        found: dict[str, Any] = {
            name: (letters[:, slice(*match.span(name))] - 48) @ 10 ** np.arange(len(said[name]))[::-1]
            for name in (*_DIGITS, "fraction")
            if said.get(name)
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
        found["has_clock"], found["dotted"] = bool(said["hour"]), said.get("mark") == "."
        for name, values in found.items():
            fields[name][rows] = values
    return fields


def _compose(fields: dict[str, np.ndarray], order: str) -> np.ndarray:
    first, second = fields["first"], fields["second"]
    month = fields["month"] + (first if order == "mdy" else second)
    day = fields["day"] + (second if order == "mdy" else first)
    year, hour, minute, seconds = np.array([fields[n] for n in ("year", "hour", "minute", "seconds")], int)
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    clock = (hour * 60 + minute) * 60 + seconds
    valid = (YEARS[0] <= year) & (year <= YEARS[-1]) & (month >= 1) & (month <= 12)
    valid &= (days.astype("datetime64[M]") == months) & (clock <= 86400) & (minute < 60) & (seconds <= 60)
    valid &= ~(np.abs(fields["offset"]) > 14 * 60)
    return np.where(valid, days + (clock * 10**6 + fields["micro"]).astype("timedelta64[us]"), NAT)


def _date_order(fields: dict[str, np.ndarray]) -> str | None:
    """Give the order of day and month, if the dates leave only one."""
    first, second = fields["first"], fields["second"]
    day_first, month_first = int((first > 12).sum()), int((second > 12).sum())
    if day_first or month_first:
        return "dmy" if day_first > month_first else "mdy"
    if (first == second).all() or fields["dotted"][first > 0].all():
        return "dmy"
    # Hours that run on through midnight into the next day settle it too.
    for order in ("mdy", "dmy"):
        wall = _compose(fields, order)
        wall = np.unique(wall[~np.isnat(wall)])
        crosses = len(wall) > 2 and wall[0].astype("datetime64[D]") != wall[-1].astype("datetime64[D]")
        if crosses and np.diff(wall).max() < np.timedelta64(24, "h"):
            return order
    return None


def parse(
    texts: Sequence[str] | np.ndarray,
    order: str | None,
    file: str = "",
    line_of: Callable[[int], int] | None = None,
) -> Stamps:
    """Read dates with or without a time of day.

    Parameters
    ----------
    order : {"mdy", "dmy", None}
        For dates whose own numbers do not settle it.
    line_of : callable
        Gives the line of a text from its place, for a message.

    Examples
    --------
    >>> stamps = parse(["4 Feb 2024 24:00 PST", "12Z 2/13/2024"], None)
    >>> stamps.wall.astype("datetime64[h]").astype(str).tolist(), stamps.offset_min.tolist()
    (['2024-02-05T00', '2024-02-13T12'], [-480.0, 0.0])
    """
    fields = _fields(texts)
    settled = max(fields["first"].max(initial=0), fields["second"].max(initial=0)) > 12
    chosen = order if order and not settled else _date_order(fields)
    differing = np.flatnonzero(fields["first"] != fields["second"])
    if chosen is None:
        place = int(differing[0])
        names = (calendar.month_name[fields[name][place]] for name in ("first", "second"))
        raise SnowlevelError(
            f"the date {texts[place]!r} is ambiguous: it could be in {' or in '.join(names)}",
            file=file,
            line=line_of(place) if line_of else None,
            remedy="Give `date_order='mdy'` (month first) or `date_order='dmy'` (day first).",
            option="date_order",
            choices=("mdy", "dmy"),
        )
    wall = _compose(fields, chosen)
    note = ""
    surprising = differing.size and chosen != order and (chosen == "dmy" or order or not settled)
    if surprising or fields["short"].any():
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
