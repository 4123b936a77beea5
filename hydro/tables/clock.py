"""A table's time columns: which they are, and the UTC times that they give together."""

import re
from collections.abc import Iterable, Sequence
from datetime import UTC, tzinfo
from typing import NamedTuple

import numpy as np
import pandas as pd

from hydro.core.times import full_year
from hydro.core.zones import find_zone, standard_offset_h
from hydro.tables import dates, stated
from hydro.tables.grid import Cells, Grid
from hydro.tables.headings import given_name, words
from hydro.tables.options import ReadOptions

_ROLES = {
    "time": "time datetime dateandtime timestamp valid validtime validdatetime timevalid obstime endtime"
    " periodend periodending ending timeend observationtime launchtime",
    "date": "date validdate obsdate enddate",
    "year": "year yr yyyy yy",
    "month": "month mon mo mnth",
    "day": "day dd dy",
    "yday": "yday doy dayofyear julianday jday",
    "hour": "hour hr hh hhmm timeofday hourending",
    "minute": "minute min mi mn",
    "second": "second sec ss",
    "zone": "zone tz tzcd timezone",
}
_ROLE_OF = {word: role for role, spellings in _ROLES.items() for word in spellings.split()}
_LOCAL = {"local", "lst", "ldt", "lt"}
_PATTERN = re.compile(r"(?:y+|m+|d+|h+|s+|t){2,}|iso|8601|standard|daylight|time|\d+")
_SERIAL = re.compile(r"\d{5}([.,]\d+)?")
_MARK_BEFORE = {
    "month": "-",
    "day": "-",
    "yday": "-d",
    "hour": " ",
    "minute": ":",
    "second": ":",
    "zone": " ",
}
#: What is said of the zone when nothing gives one.
UNNAMED = "UTC, since the file names none"
ZONE_CHOICES = ("America/Los_Angeles", "PST", "UTC")


class Clock(NamedTuple):
    """The times of a table's rows."""

    utc: pd.DatetimeIndex  #: NaT where a row has none.
    dated: bool  #: Whether they are bare dates, stamped at the end of the local day.
    zone: str  #: How the zone was known, for people.
    cells: Cells


def without_zone(heading: str) -> str:
    """Leave out of a heading what it says of zone and layout, as in ``Date (MM/DD/YYYY, PST)``."""
    parts = words(re.sub(r"\([A-Za-z]+/[A-Za-z_]+\)", "", heading))
    kept = [w for w in parts if not find_zone(w) and w not in _LOCAL]
    while len(kept) > 1 and _PATTERN.fullmatch(kept[-1]) and "".join(kept) not in _ROLE_OF:
        kept.pop()
    return " ".join(kept)


def role(heading: str) -> str | None:
    """Tell which part of a time a heading names, if any."""
    stem = without_zone(heading).replace(" ", "")
    return _ROLE_OF.get(stem) or ("time" if not stem and words(heading) in [("utc",), ("gmt",)] else None)


def _by_heading(grid: Grid, options: ReadOptions) -> dict[str, int]:
    """Give the best column for each role: the user's, else the plainest heading, else the one in UTC."""
    offers: dict[str, list[tuple[bool, bool, bool, int]]] = {}
    for place, heading in enumerate(grid.headings):
        name = given_name(heading, options)
        if part := role(name or heading):
            in_utc = stated.in_label(heading) == UTC
            offers.setdefault(part, []).append((not name, heading.lower() != part, not in_utc, place))
    return {part: min(places)[-1] for part, places in offers.items()}


def _by_content(grid: Grid, found: dict[str, int]) -> dict[str, int]:
    """Correct the roles by what the columns hold: a "day" may be a date, and a "time" only an hour."""
    if "day" in found and not found.keys() & {"date", "month"} and holds_dates(grid.columns[found["day"]]):
        found["date"] = found["day"]
    if (
        "time" in found
        and not holds_dates(grid.columns[found["time"]])
        and found.keys() & {"date", "day", "yday"}
    ):
        found["hour"] = found.pop("time")
    if "date" in found and "hour" in found:
        texts = grid.columns[found["date"]].texts
        if ":" in "".join(texts[:50]) and any(re.search(r"[1-9]\d?:|:\d?[1-9]", text) for text in texts):
            return {"date": found["date"]}  # It has its own time of day.
    return found


def find(grid: Grid, options: ReadOptions) -> dict[str, int]:
    """Find the columns that make up the time, by role."""
    found = _by_content(grid, _by_heading(grid, options))
    for needed, parts in (
        ({"time"}, ("time", "zone")),
        ({"date"}, ("date", "hour", "minute", "second", "zone")),
        ({"year", "month", "day"}, ("year", "month", "day", "hour", "minute", "second", "zone")),
        ({"year", "yday"}, ("year", "yday", "hour", "minute", "second", "zone")),
    ):
        if needed <= found.keys():
            return {part: found[part] for part in parts if part in found}
    # A time needs no heading: pandas writes none over its index.
    nameless = (place for place, name in enumerate(grid.headings) if not name or grid.header_line is None)
    return next(({"time": place} for place in nameless if holds_dates(grid.columns[place])), {})


def is_date(text: str) -> bool:
    """Tell whether a text is a date, in either order."""
    return bool(dates.are_dates([text])[0])


def holds_dates(cells: Cells) -> bool:
    """Tell whether a column holds mostly dates."""
    found = dates.are_dates(cells.texts[:20])
    return bool(2 * found.sum() >= max(len(found), 1))


def _spelt(texts: Iterable[str], part: str, parts: dict[str, int]) -> list[str]:
    """Write one part of a time as ISO 8601 would, undoing what spreadsheets do to it."""
    texts = list(texts)
    if part in ("time", "date") and all(map(_SERIAL.fullmatch, texts[:20])):
        return [_from_serial(text) for text in texts]
    if part == "time":
        return texts
    if part == "date" and "hour" in parts:
        return [re.sub(r"[ T]0?0:00(:00)?$", "", text) for text in texts]
    texts = [re.sub(r"^(\d+)[.,]0+$", r"\1", text) for text in texts]
    if part in ("hour", "minute", "second"):
        return _padded(texts, part)
    return [_full_year(text) for text in texts] if part == "year" else texts


def _padded(texts: list[str], part: str) -> list[str]:
    packed = part == "hour" and any(len(text) > 2 and text.isdigit() for text in texts)  # 630 is 06:30.
    return [text.zfill(4 if packed else 2) if text.isdigit() else text or "?" for text in texts]


def _region(grid: Grid, parts: dict[str, int]) -> tzinfo | None:
    """Give the zone of a column that names one region throughout, such as America/Los_Angeles."""
    names = set(grid.columns[parts["zone"]].texts) - {""} if "zone" in parts else set()
    return find_zone(name) if len(names) == 1 and "/" in (name := names.pop()) else None


def _joined(grid: Grid, parts: dict[str, int]) -> Cells:
    """Write the parts of each row's time as one text. A region is no offset, and is applied later."""
    if _region(grid, parts):
        parts = {part: place for part, place in parts.items() if part != "zone"}
    whole = grid.columns[next(iter(parts.values()))]
    if list(parts) in (["time"], ["date"]) and not all(map(_SERIAL.fullmatch, whole.texts[:20])):
        return whole
    joined = Cells(np.array([""], object), np.zeros(len(grid.lines), np.int32))
    for part, place in parts.items():
        texts = np.array(_spelt(grid.columns[place].texts, part, parts), object)
        codes, before = grid.columns[place].codes, _MARK_BEFORE.get(part, "")
        if len(parts) == 1:
            return Cells(texts, codes)
        pairs, used = pd.factorize(joined.codes.astype(np.int64) * len(texts) + codes)
        joined = Cells(joined.texts[used // len(texts)] + before + texts[used % len(texts)], pairs)
    return Cells(np.array([text.strip() for text in joined.texts], object), joined.codes)


def _full_year(text: str) -> str:
    return str(full_year(int(text))) if re.fullmatch(r"\d\d?", text) else text


def _from_serial(text: str) -> str:
    """Write a spreadsheet's count of days as a date, with its time of day if it has one."""
    if not _SERIAL.fullmatch(text):
        return text
    time = pd.Timestamp("1899-12-30") + pd.Timedelta(seconds=round(float(text.replace(",", ".")) * 86400))
    return f"{time:%Y-%m-%d}" if text.isdigit() else str(time)


def _labels(grid: Grid, parts: dict[str, int]) -> str:
    return " ".join(f"{grid.headings[place]} {grid.units[place]}" for place in parts.values())


def _zone(grid: Grid, parts: dict[str, int], options: ReadOptions) -> tuple[tzinfo, str]:
    """Give the zone of times that name none, and how it is known."""
    labels, titled = _labels(grid, parts), stated.above(grid.above)
    if zone := stated.in_label(labels):
        return zone, f"{zone}, from the heading"
    if zone := _region(grid, parts):
        return zone, f"{zone}, from its column"
    if options.timezone and (zone := find_zone(options.timezone)):
        if titled and standard_offset_h(titled) != standard_offset_h(zone):
            text = f"times are read as {options.timezone}, as given, but a title line says {titled}"
            grid.note("zone-overruled", text, option="timezone", severity="warning")
        return zone, f"{options.timezone}, as given"
    if titled:
        grid.note("zone-from-title", f"times are read as {titled}, as the file says", option="timezone")
        return titled, f"{titled}, from the title"
    if _LOCAL & set(words(labels)) or stated.said_to_be_local(grid.above):
        problem = "the times are local, in a zone that the file does not name"
        remedy = "Give `timezone`, such as America/Los_Angeles, or PST for standard time all year."
        raise grid.error(problem, grid.header_line, remedy, "timezone", ZONE_CHOICES)
    return UTC, UNNAMED


def _calendar_days(wall: np.ndarray, cells: Cells, zone: tzinfo | None, options: ReadOptions) -> Clock:
    """Stamp dates at the end of their day: in the zone that the file states, else in local standard time."""
    offset_h = standard_offset_h(zone) if zone else options.utc_offset_h
    ends = dates.to_utc(wall + np.timedelta64(1, "D"), offset_h * 60)
    return Clock(ends[cells.codes], True, f"calendar days at UTC{offset_h:+g}", cells)


def _warn_of_midnights(grid: Grid, heading: str) -> None:
    text = (
        f"every time under {heading!r} is 00:00, and is taken as the end of its 24 h. If the rows are "
        f"calendar days, give `columns={ {heading: 'date'} }`"
    )
    grid.note("midnights", text, option="columns", severity="warning")


def localize(wall: np.ndarray, zone: tzinfo, grid: Grid, keys: Sequence[Cells] = ()) -> pd.DatetimeIndex:
    """Turn each row's clock time into UTC. An hour that comes twice is settled by the order of the rows."""
    index = pd.DatetimeIndex(wall)
    summer, winter = (
        index.tz_localize(zone, ambiguous=np.full(len(index), flag), nonexistent="NaT")
        for flag in (True, False)
    )
    if (skipped := summer.isna() & index.notna()).any():
        problem = f"{index[skipped][0]} does not exist in {zone}, where the clocks skip that hour"
        remedy = "If the clock keeps standard time all year, give that: `timezone='PST'`."
        raise grid.error(problem, grid.lines[skipped][0], remedy, "timezone", ZONE_CHOICES)
    twice = np.flatnonzero((summer != winter) & index.notna())
    second = np.zeros(len(index), bool)
    if twice.size:
        known = index.dropna()
        rows = pd.DataFrame(dict(enumerate([wall[twice], *(cells.codes[twice] for cells in keys)])))
        second[twice] = rows.duplicated(keep="first" if known[0] <= known[-1] else "last")
        if not second.any():
            text = f"{index[twice[0]]} comes twice when the clocks go back, and is taken as the first"
            grid.note("hour-comes-twice", text, grid.lines[twice[0]], option="timezone")
    return summer.where(~second, winter).tz_convert("UTC").as_unit("us")


def _at_midnight(wall: np.ndarray) -> bool:
    return bool((wall == wall.astype("datetime64[D]")).all())


def read(
    grid: Grid, parts: dict[str, int], options: ReadOptions, keys: Sequence[Cells] = (), *, days: bool = True
) -> Clock:
    """Read each row's time. With ``days``, a bare date is a local day; without, it is that day's 00:00."""
    cells = _joined(grid, parts)
    wall, offset_min, has_clock, note = dates.parse(
        cells.texts, options.date_order, grid.name, lambda at: int(grid.lines[(cells.codes == at).argmax()])
    )
    if note:
        grid.note("date-reading", note, option="date_order")
    valid = ~np.isnat(wall)
    zoneless = valid & np.isnan(offset_min)
    midnights = days and valid.any() and (zoneless == valid).all() and _at_midnight(wall[valid])
    # Programs write a date as its midnight, but so are soundings stamped: only the user can tell.
    heading = grid.headings[parts["date"]] if list(parts) == ["date"] else ""
    if midnights and (not has_clock[valid].any() or given_name(heading, options) == "date"):
        own_zone = stated.in_label(_labels(grid, parts)) or _region(grid, parts) or stated.above(grid.above)
        return _calendar_days(wall, cells, own_zone, options)
    if midnights and heading and valid.sum() > 1 and stated.in_label(heading) != UTC:
        _warn_of_midnights(grid, heading)
    utc = dates.to_utc(wall, offset_min)[cells.codes]
    if not zoneless.any():
        return Clock(utc, False, "as the times state", cells)
    zone, how = _zone(grid, parts, options)
    if how == UNNAMED and (np.nan_to_num(offset_min[valid]) != 0).any():
        row = int(zoneless[cells.codes].argmax())
        problem = f"{cells.at(row)!r} names no zone, while other times do"
        remedy = "Add its zone, or give `timezone`."
        raise grid.error(problem, grid.lines[row], remedy, "timezone", ZONE_CHOICES)
    if zone != UTC:
        local = localize(np.where(zoneless, wall, dates.NAT)[cells.codes], zone, grid, keys)
        utc = utc.where(~zoneless[cells.codes], local)
    return Clock(utc, False, how, cells)
