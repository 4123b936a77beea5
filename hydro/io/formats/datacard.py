"""NWS DATACARD: two header lines, then each month's values in fixed fields."""

import re
from collections.abc import Iterator
from datetime import UTC

import numpy as np
import pandas as pd

from hydro.core import limits
from hydro.core.times import YEARS
from hydro.core.zones import find_zone, standard_offset_h
from hydro.io.draft import Draft
from hydro.io.formats import coded
from hydro.io.quantities import AMOUNTS, NWS_TYPES
from hydro.tables import dates
from hydro.tables.grid import text_lines

_SPAN = re.compile(r"\s*(\d\d?)\s+(\d{4})\s+(\d\d?)\s+(\d{4})\s+(\d\d?)\s+\(?\d*[A-Za-z]([1-9]\d?)\.\d")
# A day's volume in these units is that day's mean flow.
_DAILY_VOLUMES = {"CMSD": "cms", "CFSD": "cfs"}
_INSTANTANEOUS = {"QIN", "QINE", "SQIN", "RQIN", "STG", "SSTG", "STGE", "SWE", "SNWE", "TAIN", "ZELV", "RSEL"}
#: Stands for an amount that is included in the next one given.
_ACCUMULATED = re.compile(r"-998\.?0*")


def read(data: bytes, draft: Draft) -> None:
    """Read one series. The ``$`` comments are often stale, so only the header lines are trusted."""
    limits.within(len(data), limits.MAX_CODED_BYTES, "bytes of DATACARD", draft.name)
    draft.format = "datacard"
    numbered = enumerate(text_lines(data, draft.name), 1)
    lines = ((at, line.rstrip()) for at, line in numbered if line.strip(" \t\n\x1a") and line[0] != "$")
    (_, header), (number, second) = next(lines, (0, "")), next(lines, (0, ""))
    code, unit, location = header[14:18].strip(), header[24:28].strip(), header[34:46].strip()
    span, step = _SPAN.match(second), header[29:31].strip()
    if not span or step not in ("1", "2", "3", "4", "6", "8", "12", "24", "01", "03", "06"):
        remedy = "They give the type, unit and step, then the first and last month and the format."
        raise draft.error("the two DATACARD header lines cannot be read", number, remedy)
    month, year, step_h = int(span[1]), int(span[2]), int(step)
    if not (1 <= month <= 12 and year in YEARS):
        raise draft.error(f"{month}/{year} is not a month", number)
    first = pd.Timestamp(year, month, 1)
    texts, numbers = _values(lines, first, step_h, span, draft)
    wall = first + pd.to_timedelta(step_h * np.arange(1, len(texts) + 1), "h")
    offset_h = _offset_h(step_h, draft)
    held = np.array([bool(_ACCUMULATED.fullmatch(text.strip())) for text in texts], bool)
    kept = np.flatnonzero(~held)
    steps = np.diff(kept, prepend=-1) if NWS_TYPES.get(code) in AMOUNTS else code not in _INSTANTANEOUS
    coded.add(
        draft,
        code,
        _DAILY_VOLUMES.get(unit, unit) if step_h == 24 else unit,
        dates.to_utc(wall.to_numpy()[kept], offset_h * 60),
        np.array(texts, object)[kept],
        period_h=1.0 * step_h * steps,
        location=location,
        line=np.array(numbers, int)[kept],
    )


def _values(
    lines: Iterator[tuple[int, str]], first: pd.Timestamp, step_h: int, span: re.Match[str], draft: Draft
) -> tuple[list[str], list[int]]:
    """Give each value's text and line, checking that every month has all of its values."""
    last_month, last_year, per_line, width = map(int, span.groups()[2:])
    texts, numbers = list[str](), list[int]()
    due, left = pd.Period(first, "M") - 1, 0
    for number, line in lines:
        if left == 0:
            due += 1
            left = due.days_in_month * 24 // step_h
        fields = [line[at : at + width] for at in range(20, min(len(line), 20 + width * per_line), width)]
        in_month = line[12:16].replace(" ", "0") == f"{due.month:02}{due.year % 100:02}"
        if not in_month or not 0 < len(fields) <= left or len(fields[-1]) < width:
            problem = f"{left} more values of {width} characters were due for {due.month}/{due.year}"
            remedy = "A line is missing, repeated or cut short at or above this one."
            raise draft.error(problem, number, remedy)
        texts += fields
        numbers += [number] * len(fields)
        left -= len(fields)
    if left or (due.month, due.year) != (last_month, last_year):
        text = f"the header says that the values run through {last_month}/{last_year}, but they do not"
        draft.note("cut-short", text)
    return texts, numbers


def _offset_h(step_h: int, draft: Draft) -> float:
    """Settle the zone. The format names none and has no daylight saving: its days are local ones."""
    if step_h == 24:
        draft.zone = f"calendar days at UTC{draft.options.utc_offset_h:+g}"
        return draft.options.utc_offset_h
    if not draft.options.timezone:
        text = "DATACARD names no zone, so its times are taken as UTC; if they are local, give `timezone`"
        draft.note("zone-assumed", text, option="timezone")
    offset_h = standard_offset_h(find_zone(draft.options.timezone or "") or UTC)
    draft.zone = f"UTC{offset_h:+g}"
    return offset_h
