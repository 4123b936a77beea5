"""Soundings as the University of Wyoming, the Iowa Environmental Mesonet, the SPC and NOAA GSD serve them."""

import json
import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np

from hydro.core.times import full_year
from hydro.errors import SnowlevelError
from hydro.upper_air.profile import Sounding

WYOMING_COLUMNS = re.compile(r"^ +PRES +HGHT +TEMP\b.*$", re.MULTILINE)
_WYOMING_DAY = r"(?P<hour>\d\d)(?:Z| UTC) (?P<day>\d\d?) (?P<month>\w{3}) (?P<year>\d{4})"
_WYOMING_TITLES = (
    re.compile(rf"^(?:<\w+>)?(?P<number>\d+) +(?P<code>[A-Z]{{3,4}}\b)?.*Observations at {_WYOMING_DAY}"),
    re.compile(rf"Observations for Station (?P<number>\w+)(?P<code>) at {_WYOMING_DAY}"),
)
GSD_STATION = re.compile(r"^ +1 +\d+ +(\d+) .*\n +2 .*\n +3 +([A-Z]\w*)?.*\b(?:kt|ms) *$", re.MULTILINE)
_GSD_HEAD = re.compile(r"^ *\S+ +(\d\d?) +(\d\d?) +([A-Za-z]{3}) +(\d{4}) *$", re.MULTILINE)
_GSD_MISSING = (99999, 32767)
_GSD_SURFACE = 9
_MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
_WYOMING_ROW = re.compile(r"[ \d]{4}\d\.\d([-\d ]{7})([-\d ]{4}\d\.\d| {7})(?: |$)")


def _sounding(rows: Sequence[tuple[float, float]], **facts: Any) -> Sounding:
    height_m, temp_c = np.array(rows, float).reshape(-1, 2).T
    return Sounding(height_m, temp_c, **facts)


def _station(code: object) -> str:
    """Drop the K of a United States ICAO code, so that every archive names a station alike."""
    return re.sub(r"^K(?=[A-Z]{3}$)", "", str(code or "").strip().upper())


def _hour(hour: str, day: str, month: str, year: str) -> datetime | None:
    try:
        return datetime(int(year), _MONTHS.index(month.title()) + 1, int(day), int(hour), tzinfo=UTC)
    except ValueError:
        return None


def _wyoming_title(before: str) -> dict[str, Any]:
    """Find the station and time in the last title before a table."""
    for line in reversed(before.split("\n")):
        for form in _WYOMING_TITLES:
            if title := form.search(line.strip()[:200]):
                time = _hour(*title.group("hour", "day", "month", "year"))
                return {"station": _station(title["code"] or title["number"]), "time": time} if time else {}
    return {}


def wyoming(text: str) -> Iterator[Sounding]:
    """Read Wyoming's text lists, as a saved page or as copied text. Columns are 7 characters wide."""
    start = 0
    for columns in WYOMING_COLUMNS.finditer(text):
        facts = _wyoming_title(text[start : columns.start()])
        start = columns.end()
        end = re.compile(r"</?(?:PRE|H\d)|Station|Observations|PRES +HGHT", re.IGNORECASE).search(text, start)
        table = text[start : end.start() if end else None]
        lines = table.split("\n")
        cut = not end and ("<PRE>" in text.upper() or 0 < len(lines[-1]) < 21)
        rows, damaged = [], 0
        for line in lines[:-1] if end or cut else lines:
            if not re.search(r"\d", line):
                continue
            row = _WYOMING_ROW.match(line.ljust(21))
            try:
                height, temp = row.groups() if row else ("?", "?")
                rows.append((float(height.strip() or "nan"), float(temp.strip() or "nan")))
            except ValueError:
                damaged += 1
        yield _sounding(rows, cut=cut, damaged=damaged, **facts)


def spc(text: str) -> Iterator[Sounding]:
    """Read the Storm Prediction Center's text, which SHARPpy also writes. -9999 is missing."""
    for record in re.split("%TITLE%", text):
        head, found, body = record.partition("%RAW%")
        if not found:
            continue
        facts: dict[str, Any] = {}
        if title := re.match(r"\s*(\S+) +(\d{6}|\d{8})/(\d{4})\b", head):
            try:
                day = title[2] if len(title[2]) == 8 else f"{full_year(int(title[2][:2]))}{title[2][2:]}"
                facts = {"time": datetime.strptime(day + title[3], "%Y%m%d%H%M").replace(tzinfo=UTC)}
            except ValueError:
                pass
            facts["station"] = _station(title[1])
        table, ended, _ = body.partition("%END%")
        rows, damaged = [], 0
        for line in filter(str.strip, table.split("\n")):
            try:
                _, height, temp, _, _, _ = line.split(",")[:6]
                rows.append((float(height), float(temp)))
            except ValueError:
                damaged += 1
        yield _sounding(rows, cut=not ended, damaged=damaged, **facts)


def iowa(text: str) -> Iterator[Sounding]:
    """Read the Iowa Environmental Mesonet's JSON."""
    try:
        for record in json.loads(text)["profiles"]:
            time = datetime.fromisoformat(record["valid"])
            levels = [(level.get("hght"), level.get("tmpc")) for level in record["profile"]]
            time = time.replace(tzinfo=time.tzinfo or UTC).astimezone(UTC)
            yield _sounding(levels, time=time, station=_station(record.get("station")))
    except json.JSONDecodeError as error:
        raise SnowlevelError(f"the JSON is damaged or cut short ({error.msg})", line=error.lineno) from None
    except (AttributeError, KeyError, TypeError, ValueError, OverflowError, RecursionError) as error:
        raise SnowlevelError(f"not Iowa Mesonet sounding JSON ({type(error).__name__}: {error})") from None


def gsd(text: str) -> Iterator[Sounding]:
    """Read NOAA's GSD (or FSL) text. A level is its type, pressure, height and tenths of a degree."""
    heads = list(_GSD_HEAD.finditer(text))
    edges = [*(head.start() for head in heads), len(text)]
    for head, end in zip(heads, edges[1:], strict=True):
        station = GSD_STATION.search(text, head.end(), end)
        if not station:
            yield Sounding(np.empty(0), np.empty(0), damaged=text.count("\n", head.start(), end))
            continue
        # The line after the last ending is empty, or else cut short.
        *lines, rest = text[station.end() : end].split("\n")
        rows, damaged, ground_m = [], 0, -np.inf
        for line in filter(re.compile(r" +\d").match, lines):
            try:
                kind, _, height, tenths, _, _, _ = map(int, line.split()[:7])
            except ValueError:
                damaged += 1
                continue
            if height not in _GSD_MISSING and tenths not in _GSD_MISSING:
                rows.append((height, tenths / 10))
                ground_m = height if kind == _GSD_SURFACE else ground_m
        time = _hour(*head.groups())
        lead = re.search(r"(\d{1,3}) h forecast[^\n]*\s*\Z", text[max(head.start() - 200, 0) : head.start()])
        yield _sounding(
            [row for row in rows if row[0] >= ground_m],  # standard levels are given under the ground too
            time=time,
            issued=time - timedelta(hours=int(lead[1])) if time and lead else None,
            station=_station(station[2] or station[1]),
            cut=bool(rest.strip()),
            damaged=damaged,
        )
