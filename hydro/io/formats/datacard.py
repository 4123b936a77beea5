"""NWS DATACARD: two header lines, then each month's values in fixed fields."""

import re

import numpy as np
import pandas as pd

from hydro.core import limits
from hydro.core.times import YEARS
from hydro.core.zones import find_zone
from hydro.errors import SnowlevelError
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
    lines = (
        (number, line.rstrip()) for number, line in numbered if line.strip(" \t\n\x1a") and line[0] != "$"
    )
    (_, header), (number, second) = next(lines, (0, "")), next(lines, (0, ""))
    code, unit, step, location = (
        header[14:18].strip(),
        header[24:28].strip(),
        header[29:31],
        header[34:46].strip(),
    )
    span = _SPAN.match(second)
    if not span or step.strip() not in ("1", "2", "3", "4", "6", "8", "12", "24", "01", "03", "06"):
        remedy = "They give the type, unit and step, then the first and last month and the format."
        raise SnowlevelError(
            "the two DATACARD header lines cannot be read", file=draft.name, line=number, remedy=remedy
        )
    month, year, last_month, last_year, _, width = map(int, span.groups())
    if not (1 <= month <= 12 and year in YEARS):
        raise SnowlevelError(f"{month}/{year} is not a month", file=draft.name, line=number)
    step_h, first = int(step), pd.Timestamp(year, month, 1)
    texts: list[str] = []
    numbers: list[int] = []
    due, left = pd.Period(first, "M") - 1, 0
    for number, line in lines:
        if left == 0:
            due += 1
            left = due.days_in_month * 24 // step_h
        fields = [
            line[start : start + width]
            for start in range(20, min(len(line), 20 + width * int(span[5])), width)
        ]
        stamp = line[12:16].replace(" ", "0")
        if (
            stamp != f"{due.month:02}{due.year % 100:02}"
            or len(fields) > left
            or not fields
            or len(fields[-1]) < width
        ):
            raise SnowlevelError(
                f"{left} more values of {width} characters were due for {due.month}/{due.year}",
                file=draft.name,
                line=number,
                remedy="A line is missing, repeated or cut short at or above this one.",
            )
        texts += fields
        numbers += [number] * len(fields)
        left -= len(fields)
    if left or (due.month, due.year) != (last_month, last_year):
        draft.note(
            "cut-short",
            f"the header says that the values run through {last_month}/{last_year}, but they do not",
        )
    wall = first + pd.to_timedelta(step_h * np.arange(1, len(texts) + 1), "h")
    # The format names no zone and has no daylight saving: its days are local ones.
    zone = find_zone(draft.options.timezone or "UTC")
    assert zone is not None
    local = first.to_pydatetime().replace(tzinfo=zone)
    offset_h = (local.utcoffset() or pd.Timedelta(0)).total_seconds() / 3600 - bool(local.dst())
    offset_h = draft.options.utc_offset_h if step_h == 24 else offset_h
    draft.zone = f"{'calendar days at ' if step_h == 24 else ''}UTC{offset_h:+g}"
    if step_h < 24 and not draft.options.timezone:
        draft.note(
            "zone-assumed",
            "DATACARD names no zone, so its times are taken as UTC; if they are local, give `timezone`",
            option="timezone",
        )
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
