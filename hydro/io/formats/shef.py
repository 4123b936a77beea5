"""The Standard Hydrometeorological Exchange Format, through shef-parser."""

import io
import re
from collections.abc import Iterator
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd
from shef.constants import DURATION_CODES
from shef.shef_parser import ShefParser

from hydro.core import limits
from hydro.errors import SnowlevelError
from hydro.io.draft import STEP, Draft
from hydro.io.formats import coded
from hydro.tables.grid import text_lines

# By physical element: the quantity, and the English unit in which the parser gives it.
_ELEMENTS = {
    "HZ": ("melting_level", "kft"),
    "PP": ("precip", "in"),
    "PC": ("precip", "in"),
    "TA": ("temp", "f"),
    "QR": ("flow", "kcfs"),
    "HG": ("stage", "ft"),
    "SW": ("swe", "in"),
}
_EXTREMES = {"X": "tmax", "N": "tmin"}
# The thousands of a duration's number give its unit: minutes, hours or days.
_DURATION_H = {0: 1 / 60, 1: 1, 2: 24}
_COLUMNS = ["location", "code", "duration", "time", "issued", "value", "revised", "line"]
_SHOWN_ERRORS = 5
# A message's first line has a location and a date; an unnumbered continuation has neither.
_START = re.compile(r"\.[ABE]R? +([A-Z]\w* +\d{4}|\w+ +\d{4}(\d\d){0,2} +[A-Z])")


class _Parser(ShefParser):
    """Keeps the complaints that the library would log or exit on."""

    def __init__(self, text: str) -> None:
        super().__init__(1)
        self.complaints: list[str] = []
        self.set_input(io.StringIO(text))

    def error(self, message_text: str, count_error: bool = True) -> None:
        self.complaints.append(re.sub(r"^\w+Exception: ", "", " ".join(message_text.split()))[:150])

    warning = critical = error

    def info(self, message_text: str) -> None:
        pass

    debug = info


def _messages(lines: list[str]) -> Iterator[tuple[int, list[str]]]:
    """Group lines by the message they belong to, so that each is parsed alone and its line is known."""
    start, message = 0, list[str]()
    for number, line in enumerate(lines, 1):
        if _START.match(line):
            if message:
                yield start, message
            start, message = number, []
        if line and (start or line[0] == "."):
            start = start or number
            message.append(line)
    if message:
        yield start, message


def _clock(time: Any) -> datetime | None:
    return time._dt.replace(tzinfo=None) if time else None


def _code(record: Any) -> tuple[str, int]:
    """Give a value's code and the number of its duration.

    In ``.E`` the library puts the interval in place of the duration, even one that the message states: it
    would take 24-hour totals that are sent every hour for hourly amounts.
    """
    code, stated = record.parameter_code, record.orig_parameter_code[2:3]
    if stated in DURATION_CODES and stated not in "ZV":
        return code[:2] + stated + code[3:], DURATION_CODES[stated]
    return code, record.duration_code_number


def _parse(message: list[str], line: int) -> tuple[list[tuple[Any, ...]], list[str]]:
    """Give a message's values, and what was wrong with it."""
    parser, rows = _Parser("\n".join(message) + "\n"), []
    try:
        while parser.get_next_message():
            rows += [
                (
                    r.location,
                    *_code(r),
                    _clock(r.obstime),
                    _clock(r.create_time),
                    r.value,
                    r.revised,
                    line,
                )
                for r in parser.parse_message()
            ]
    except Exception as error:  # On damaged text the library raises errors of every kind.
        parser.error(str(error))
    if message[0].startswith(".E"):
        numbers = [int(match[1]) for text in message if (match := re.match(r"\.ER?(\d{1,4})\b", text))]
        if any(
            after not in (before, before + 1, 0, 1)
            for before, after in zip([0, *numbers], numbers, strict=False)
        ):
            parser.error("a continuation line is missing")
        if parser.complaints:  # Each value's time follows from those before it.
            rows, parser.complaints[0] = [], f"{parser.complaints[0]}; the whole message is left out"
    return rows, parser.complaints


def read(data: bytes, draft: Draft) -> None:
    """Read ``.A``, ``.B`` and ``.E`` messages. A bad one is noted and counted, and costs only itself."""
    limits.within(len(data), limits.MAX_CODED_BYTES, "bytes of SHEF", draft.name)
    draft.format, draft.zone = "shef", "as each message states"
    lines = [
        line.strip(" \t\n\x01\x03\x1a\x1e").expandtabs(1).upper() for line in text_lines(data, draft.name)
    ]
    remarks = "\n".join(line.partition(":")[2] for line in lines if ":" in line)
    draft.synthetic = "ORIGIN SYNTHETIC" in remarks
    rows: list[tuple[Any, ...]] = []
    errors: list[tuple[int, str]] = []
    for line, message in _messages(lines):
        values, complaints = _parse(message, line)
        rows += values
        errors += [(line, complaint) for complaint in complaints[:1]]

    if errors and not rows:
        line, complaint = errors[0]
        raise SnowlevelError(f"no SHEF message could be read: {complaint}", file=draft.name, line=line)
    for line, complaint in errors[:_SHOWN_ERRORS]:
        draft.note("shef-error", f"SHEF error: {complaint}", line)
    if len(errors) > _SHOWN_ERRORS:
        draft.note("shef-error", f"{len(errors) - _SHOWN_ERRORS:,} more messages have errors")
    draft.skipped += len(errors)
    frame = pd.DataFrame(rows, columns=_COLUMNS)
    frame["issued"] = frame["issued"].where(frame["code"].map(lambda code: code[3] in "FC").astype(bool))
    # A revision replaces what was sent before it.
    order, keys = np.arange(len(frame)), [frame[key] for key in ("location", "code", "time", "issued")]
    last_revision = (
        pd.Series(np.where(frame["revised"], frame["line"], 0), order)
        .groupby(keys, dropna=False)
        .transform("max")
    )
    frame = frame[frame["line"] >= last_revision]
    # Amounts over different durations are one series, unless they end together as hours and their day do.
    amounts = frame[frame["code"].map(lambda code: code[:2] == "PP").astype(bool)]
    joined = amounts.groupby(["location", "time", "issued"], dropna=False)["duration"].nunique().le(1).all()
    for (code, duration), group in frame.groupby(["code", "duration"], sort=False):
        sensor = f"PP{code[3:]}" if joined and code[:2] == "PP" else code
        _add(draft, code, duration, sensor, group, remarks)


def _add(draft: Draft, code: str, duration: int, sensor: str, rows: pd.DataFrame, remarks: str) -> None:
    """Add the values of one seven-letter code: element, duration, type, source, extremum, probability."""
    quantity, unit = _ELEMENTS.get(code[:2], (None, ""))
    period_h = duration % 1000 * _DURATION_H.get(duration // 1000, STEP)
    if code[5] != "Z":
        quantity, period_h = _EXTREMES.get(code[5]) if quantity == "temp" else None, 24.0
    if code[6] != "Z" or (code[:2] == "PP" and not period_h > 0):
        quantity = None
    if quantity == "flow":
        unit = _flow_unit(draft, rows, remarks)
    coded.add(
        draft,
        code,
        unit,
        rows["time"],
        rows["value"],
        quantity=quantity,
        missing=("-9002",),
        sensor=sensor,
        period_h=np.nan_to_num(period_h),
        location=rows["location"],
        issued=rows["issued"],
        line=rows["line"],
        running_total=code[:2] == "PC",
    )


def _flow_unit(draft: Draft, rows: pd.DataFrame, remarks: str) -> str:
    """The standard's unit is kcfs, but CDEC writes cfs."""
    says_cfs, says_kcfs = bool(re.search(r"\bCFS\b", remarks)), "KCFS" in remarks
    if draft.options.shef_flow_unit:
        return draft.options.shef_flow_unit
    if says_cfs and not says_kcfs and "CDEC" in remarks:
        draft.note(
            "flow-in-cfs",
            "flow is read in cfs, as CDEC's comment says, and not in SHEF's kcfs",
            option="shef_flow_unit",
        )
        return "cfs"
    flows = rows["value"][rows["value"] > 0]
    if (
        len(flows)
        and not says_kcfs
        and (says_cfs or flows.max() > 2500 or (flows.max() >= 100 and not (flows % 1).any()))
    ):
        raise SnowlevelError(
            f"a flow of {flows.max():,g} should be in kcfs, as SHEF has it, but looks like cfs",
            file=draft.name,
            line=int(rows["line"][flows.idxmax()]),
            remedy="Give `shef_flow_unit='cfs'` or `shef_flow_unit='kcfs'`.",
            option="shef_flow_unit",
            choices=("cfs", "kcfs"),
        )
    return "kcfs"
