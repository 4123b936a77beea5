"""BUFKIT: one model run's forecast soundings at a station, and then its weather at the ground."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import numpy as np

from hydro.core.times import full_year
from hydro.errors import SnowlevelError
from hydro.upper_air.profile import Sounding

MARK = re.compile(r"^SNPARM *= *(\S+)", re.MULTILINE)
_HEAD = re.compile(r"STID *= *(?:(\S+) +)?STNM *= *(\d+) +TIME *= *(\d{6}/\d{4})")
_SURFACE = re.compile(r"^ *STN +YYMMDD/HHMM((?:\s+[A-Z]\w{3}\b)+)", re.MULTILINE)
_SURFACE_ROW = re.compile(r"\b\d+ +(\d{6}/\d{4})\s")
_MISSING = -9999.0


class Amount(NamedTuple):
    """Precipitation in the period that a time ends."""

    time: datetime
    period_h: float
    precip_mm: float


def _time(stamp: str) -> datetime:
    """Read YYMMDD/HHMM, raising ValueError if it is no time."""
    return datetime.strptime(f"{full_year(int(stamp[:2]))}{stamp[2:]}", "%Y%m%d/%H%M").replace(tzinfo=UTC)


def _rows(text: str, columns: int, *, cut: bool = False) -> np.ndarray:
    """Read numbers that run on over lines, raising ValueError unless they fill their rows."""
    words = text.split()
    if cut:  # the last word may have lost its end
        words = words[: max(len(words) - 1, 0) // columns * columns]
    rows = np.array(words, float).reshape(-1, columns)
    return np.where(rows == _MISSING, np.nan, rows)


def soundings(text: str) -> Iterator[Sounding]:
    """Read each forecast sounding. One that is damaged has no levels, since its columns may have shifted."""
    mark, surface = MARK.search(text), _SURFACE.search(text)
    names = mark[1].split(";") if mark else []
    if not {"HGHT", "TMPC"} <= set(names):
        raise SnowlevelError("this BUFKIT file's soundings lack HGHT or TMPC")
    headings = re.compile(r"\s+".join(map(re.escape, names)))
    records = re.split(r"\n(?= *STID)", text[: surface.start() if surface else None])[1:]
    for number, record in enumerate(records, 1):
        head, lead = _HEAD.search(record), re.search(r"STIM *= *(\d{1,3})\s", record)
        table, cut = headings.search(record), number == len(records) and not surface
        try:
            if not (head and lead and table):
                raise ValueError(record[:80])
            time, rows = _time(head[3]), _rows(record[table.end() :], len(names), cut=cut)
        except ValueError:
            yield Sounding(np.empty(0), np.empty(0), damaged=record.count("\n"))
            continue
        height_m, temp_c = rows[:, names.index("HGHT")], rows[:, names.index("TMPC")]
        station, issued = (head[1] or head[2]).upper(), time - timedelta(hours=int(lead[1]))
        yield Sounding(height_m, temp_c, time, station=station, cut=cut, issued=issued)


def amounts(text: str) -> Iterator[Amount]:
    """Read the precipitation, which a model gives for each hour (P01M) or each three (P03M)."""
    surface = _SURFACE.search(text)
    names = surface[1].split() if surface else []
    name = next((name for name in ("P01M", "P03M", "P06M") if name in names), None)
    if not (surface and name):
        return
    _, *parts = _SURFACE_ROW.split(text[surface.end() :])
    for stamp, numbers in zip(parts[::2], parts[1::2], strict=True):
        try:
            time, (row,) = _time(stamp), _rows(numbers, len(names))
        except ValueError:
            continue
        yield Amount(time, int(name[1:3]), row[names.index(name)])
