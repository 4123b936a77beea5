"""Soundings as the University of Wyoming, the Iowa Environmental Mesonet, the SPC and ARM serve them."""

import json
import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np

from bbh.readers import dataset
from bbh.soundings.profile import Sounding
from hydro.core import units
from hydro.core.times import full_year
from hydro.errors import SnowlevelError

WYOMING_COLUMNS = re.compile(r"^ +PRES +HGHT +TEMP\b.*$", re.MULTILINE)
_WYOMING_TITLE = re.compile(
    r"^(?:<\w+>)?(\d+) +([A-Z]{3,4}\b)?.*Observations at (\d\d)Z (\d\d) (\w{3}) (\d{4})"
)
_MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
_WYOMING_ROW = re.compile(r"[ \d]{4}\d\.\d([-\d ]{7})([-\d ]{4}\d\.\d| {7})(?: |$)")


def _sounding(rows: Sequence[tuple[float, float]], **facts: Any) -> Sounding:
    height_m, temp_c = np.array(rows, float).reshape(-1, 2).T
    return Sounding(height_m, temp_c, **facts)


def _station(code: object) -> str:
    """Drop the K of a United States ICAO code, so that every archive names a station alike."""
    return re.sub(r"^K(?=[A-Z]{3}$)", "", str(code or "").strip().upper())


def _wyoming_title(before: str) -> dict[str, Any]:
    """Find the station and time in the last title before a table."""
    for line in reversed(before.split("\n")):
        if title := _WYOMING_TITLE.match(line.strip()[:200]):
            number, code, hour, day, month, year = title.groups()
            try:
                time = datetime(int(year), _MONTHS.index(month) + 1, int(day), int(hour), tzinfo=UTC)
            except ValueError:
                break
            return {"station": _station(code or number), "time": time}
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


def arm(data: bytes) -> Iterator[Sounding]:
    """Read an ARM radiosonde netCDF file, up to the balloon's highest point."""
    with dataset.opened(data) as file:
        names = ("alt", "tdry", "base_time", "time_offset")
        if lacking := [name for name in names if name not in file.variables]:
            problem = f"not an ARM sounding: it has no variable {', '.join(lacking)}"
            raise SnowlevelError(problem, remedy="A radar's file goes through snowlevel detect.")
        height, temp, base_s, offset_s = (dataset.values(file[name]) for name in names)
        named = {name: str(getattr(file[name], "units", "")) for name in ("alt", "tdry")}
        height_unit = units.find(named["alt"].partition(" ")[0], "height")
        temp_unit = units.find(named["tdry"], "temperature")
        if not height_unit or not temp_unit or height.ndim != 1 or height.shape != temp.shape:
            raise SnowlevelError(f"alt and tdry are not one profile in known units ({named})")
        seconds = float(base_s + offset_s[0])
        launch = datetime.fromtimestamp(seconds, UTC) if 0 < seconds < 2**32 else None
        station = f"{getattr(file, 'site_id', '')}{str(getattr(file, 'facility_id', '')).partition(':')[0]}"
    top = int(np.argmax(np.nan_to_num(height, nan=-np.inf))) + 1
    height_m, temp_c = units.to_si(height, "height", height_unit), units.to_si(temp, "temperature", temp_unit)
    yield Sounding(height_m[:top], temp_c[:top], launch, launch, station)
