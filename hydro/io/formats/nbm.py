"""The text bulletins of the National Blend of Models: a block for each station, a row for each element."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from hydro.core import limits
from hydro.io.draft import Draft, expecting
from hydro.io.formats import coded
from hydro.tables.grid import text_lines

_TITLE = re.compile(r"\s*(\S+) +NBM\b.* (NB[HSEXP]) +GUIDANCE +(\d+)/(\d+)/(\d{4}) +(\d\d)(\d\d) UTC")
_WIDTH = 3
_MISSING = "-99"


class _Element(NamedTuple):
    quantity: str
    unit: str
    per_unit: int  #: How many of the printed numbers make one unit.
    period_h: float


# Of the amounts, the first that a block has is taken.
_ELEMENTS = {
    "SLV": _Element("rain_snow", "kft", 10, 0),
    "TMP": _Element("temp", "f", 1, 0),
    **{f"Q{hours:02}": _Element("precip", "in", 100, hours) for hours in (1, 6, 12, 24)},
}


def _blocks(data: bytes, name: str) -> Iterator[tuple[re.Match[str], dict[str, tuple[int, str]]]]:
    """Give each station's title, and its rows by element: their line, and the text from the element on."""
    title, rows = None, dict[str, tuple[int, str]]()
    for number, line in enumerate(text_lines(data, name), 1):
        line = line.strip().upper()
        if following := _TITLE.match(line):
            yield from [(title, rows)] if title else []
            title, rows = following, {}
        rows.setdefault(line[:3], (number, line))
    yield from [(title, rows)] if title else []


def _columns(issued: pd.Timestamp, rows: dict[str, tuple[int, str]]) -> dict[int, pd.Timestamp]:
    """Give the time of each column, by where it ends. The hourly bulletin has no row of leads."""
    if "FHR" in rows:
        leads = re.finditer(r"\d{1,3}", rows["FHR"][1])
        return {lead.end(): issued + pd.Timedelta(hours=int(lead[0])) for lead in leads}
    time, times = issued, {}
    for hour in re.finditer(r"\d\d", rows["UTC"][1]):
        time += pd.Timedelta(hours=(int(hour[0]) - time.hour - 1) % 24 + 1)
        times[hour.end()] = time
    return times


def _values(line: str, columns: dict[int, pd.Timestamp]) -> Iterator[tuple[pd.Timestamp, float]]:
    """Numbers may touch one another, so they are cut by position."""
    for end, time in columns.items():
        text = line[end - _WIDTH : end]
        if text.strip() and not re.fullmatch(r" *-?\d+", text.ljust(_WIDTH)):
            raise ValueError(f"{line[:3]} does not line up with the hours")
        if text.strip():
            yield time, float("nan") if text == _MISSING else int(text)


def read(data: bytes, draft: Draft) -> None:
    """Read the snow level, temperature and precipitation of every station."""
    limits.within(len(data), limits.MAX_CODED_BYTES, "bytes of bulletin", draft.name)
    draft.format, draft.zone = "nbm", "UTC"
    found: dict[tuple[str, str], list[tuple[object, ...]]] = {}
    with expecting("NBM text", draft.name):
        for title, rows in _blocks(data, draft.name):
            month, day, year, hour, minute = map(int, title.groups()[2:])
            issued = pd.Timestamp(year, month, day, hour, minute, tz="UTC")
            columns = _columns(issued, rows)
            by_quantity = {_ELEMENTS[code].quantity: code for code in reversed(_ELEMENTS) if code in rows}
            for code in by_quantity.values():
                number, line = rows[code]
                labelled = [(title[1], issued, number, *value) for value in _values(line, columns)]
                found.setdefault((code, title[2]), []).extend(labelled)
    for (code, product), values in found.items():
        element = _ELEMENTS[code]
        frame = pd.DataFrame(values, columns=["location", "issued", "line", "time", "value"])
        coded.add(
            draft,
            code,
            element.unit,
            frame["time"],
            frame["value"] / element.per_unit,
            quantity=element.quantity,
            sensor=product,
            period_h=float(element.period_h),
            **{name: frame[name] for name in ("location", "issued", "line")},
        )
