"""The Standard Hydrometeorological Exchange Format, read through shef-parser, and written."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from hydro.core import limits, units
from hydro.core.notes import Note, remark
from hydro.errors import SnowlevelError
from hydro.io import outgoing
from hydro.io.draft import STEP, Draft
from hydro.io.formats import coded, shef_messages
from hydro.io.quantities import QUANTITIES
from hydro.levels import OFFSET_M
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
# By quantity: the physical element and the extremum that are written.
_WRITTEN = {quantity: (element, "Z") for element, (quantity, _) in _ELEMENTS.items() if element != "PC"}
_WRITTEN |= {"tmax": ("TA", "X"), "tmin": ("TA", "N"), "bright_band": ("HZ", "Z")}
_DURATION_MINUTES = (0, 1, 5, 10, 15, 30, *(60 * hours for hours in (1, 2, 3, 4, 6, 8, 12, 18, 24)))
_DURATION_LETTERS = dict(zip(_DURATION_MINUTES, "IUEGCJHBTFQAKLD", strict=True))
# The thousands of a duration's number give its unit: minutes, hours or days.
_DURATION_H = {0: 1 / 60, 1: 1, 2: 24}
_SHOWN_ERRORS = 5
# Bad by manual check, flagged by the sensor or telemetry, and rejected.
_BAD_QUALIFIERS = ("B", "F", "R")


def read(data: bytes, draft: Draft) -> None:
    """Read ``.A``, ``.B`` and ``.E`` messages. A bad one is noted and counted, and costs only itself."""
    limits.within(len(data), limits.MAX_CODED_BYTES, "bytes of SHEF", draft.name)
    draft.format, draft.zone = "shef", "as each message states"
    lines = [
        line.strip(" \t\n\x01\x03\x1a\x1e").expandtabs(1).upper() for line in text_lines(data, draft.name)
    ]
    remarks = "\n".join(line.partition(":")[2] for line in lines if ":" in line)
    draft.synthetic |= "ORIGIN SYNTHETIC" in remarks
    draft.lower_bound |= "LOCAL FLOW ONLY" in remarks
    rows: list[tuple[Any, ...]] = []
    errors: list[tuple[int, str]] = []
    for line, message in shef_messages.messages(lines):
        values, complaints = shef_messages.parse(message, line)
        rows += values
        errors += [(line, complaint) for complaint in complaints[:1]]

    if errors and not rows:
        line, complaint = errors[0]
        raise draft.error(f"no SHEF message could be read: {complaint}", line)
    for line, complaint in errors[:_SHOWN_ERRORS]:
        draft.note("shef-error", f"SHEF error: {complaint}", line)
    if len(errors) > _SHOWN_ERRORS:
        draft.note("shef-error", f"{len(errors) - _SHOWN_ERRORS:,} more messages have errors")
    draft.skipped += len(errors)
    frame = pd.DataFrame(rows, columns=shef_messages.COLUMNS)
    is_forecast = frame["code"].map(lambda code: code[3] in "FC").astype(bool)
    frame["issued"] = frame["issued"].where(is_forecast)
    if (undated := is_forecast & frame["issued"].isna()).any():
        draft.note(
            "issue-unknown",
            "a forecast has no DC, so its time of issue is unknown",
            frame["line"][undated].iloc[0],
        )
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
        marked_bad=rows["qualifier"].isin(_BAD_QUALIFIERS),
        sensor=sensor,
        revised=rows["revised"].astype(bool),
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
        text = "flow is read in cfs, as CDEC's comment says, and not in SHEF's kcfs"
        draft.note("flow-in-cfs", text, option="shef_flow_unit")
        return "cfs"
    flows = rows["value"][(rows["value"] > 0) & ~rows["qualifier"].isin(_BAD_QUALIFIERS)]
    looks_like_cfs = flows.max() > 2500 or (flows.max() >= 100 and not (flows % 1).any())
    if len(flows) and not says_kcfs and (says_cfs or looks_like_cfs):
        problem = f"a flow of {flows.max():,g} should be in kcfs, as SHEF has it, but looks like cfs"
        remedy = "Give `shef_flow_unit='cfs'` or `shef_flow_unit='kcfs'`."
        raise draft.error(problem, rows["line"][flows.idxmax()], remedy, "shef_flow_unit", ("cfs", "kcfs"))
    return "kcfs"


def notes(frame: pd.DataFrame) -> list[Note]:
    """Say what SHEF leaves out of a table, or changes."""
    said = outgoing.left_out(frame, "SHEF", QUANTITIES.keys() - _WRITTEN.keys())
    if "bright_band" in outgoing.quantities_in(frame).values():
        text = f"SHEF's HZ is the melting level, so it is written as the bright band plus {OFFSET_M:g} m."
        said.append(remark("bright-band-raised", text))
    return said


def dumps(frame: pd.DataFrame, location: str | None, station: str | None) -> str:
    """Write ``.E`` messages in zone Z and English units, a new one wherever the step changes."""
    lines = [": Written by snowlevel. Flow is in kcfs and HZ in kft."]
    if station:  # A second colon would end the comment.
        lines.append(": STATION " + " ".join(re.sub(r"[^ -9;-~]", " ", station).split())[:68])
    if outgoing.is_synthetic(frame):
        lines.append(": ORIGIN SYNTHETIC")
    if outgoing.is_local(frame):
        lines.append(": LOCAL FLOW ONLY, without the water from upstream. The gauge's flow is at least this.")
    found = [series for series in outgoing.series_in(frame, location, "SHEF") if series.quantity in _WRITTEN]
    if len({series.member for series in found}) != 1:
        what = "an ensemble" if found else "this result"
        raise SnowlevelError(f"SHEF has no place for {what}", remedy="Use PI-XML.")
    melting = any(series.quantity == "melting_level" for series in found)
    for series in found:
        if series.quantity == "bright_band":
            if melting:
                continue
            lines.append(f": HZ is the radar bright band plus {OFFSET_M:g} m.")
            series = series._replace(values=series.values + OFFSET_M)
        # A run's flow must not pass for a reading, which is type R; and type F must have a date.
        issued = series.issued or (series.times[0] if "level_source" in frame else None)
        lines += _written_messages(series, issued)
    return "\n".join([*lines, ""])


def _written_messages(series: outgoing.Series, issued: pd.Timestamp | None) -> Iterator[str]:
    element, extremum = _WRITTEN[series.quantity]
    name = re.sub(r"[^A-Z0-9_]", "", series.location.upper().partition("/")[0])[:8].ljust(3, "X")
    if series.suffix:  # SHEF has no element for local flow, and decoders drop comments.
        name = name[:7] + series.suffix
    _, factor, offset = units.UNITS[QUANTITIES[series.quantity].dimension][_ELEMENTS[element][1]]
    texts = [_number(value) for value in series.values / factor - offset]
    minutes = 0 if extremum != "Z" else round(series.period_h * 60)
    duration = _DURATION_LETTERS.get(minutes)
    if not duration and not _interval(minutes * 60):
        raise SnowlevelError(f"SHEF cannot state a period of {series.period_h:g} h", remedy="Use PI-XML.")
    variable = "" if duration else f"DV{_interval(minutes * 60)}/"
    code = f"{variable}{element}{duration or 'V'}{'F' if issued else 'R'}Z{extremum}"
    created = f"DC{issued:%Y%m%d%H%M}/" if issued else ""
    for start, stop, step_s in _even_stretches(series.times, minutes * 60):
        first = series.times[start]
        heading = f"{name} {first:%Y%m%d} Z DH{first:%H%M{'%S' if first.second else ''}}/{created}{code}"
        if not duration:
            yield f".A {heading} {texts[start]}"
            continue
        yield f".E {heading}/DI{_interval(step_s)}"
        for number, place in enumerate(range(start, stop, 6), 1):
            yield f".E{number} {'/'.join(texts[place : min(place + 6, stop)])}"


def _number(value: float) -> str:
    """Always with a point: without one, precipitation is in hundredths of an inch."""
    if not np.isfinite(value):
        return "M"
    return np.format_float_positional(round(value, 8) + 0.0, 7, fractional=False, trim="0")


def _interval(seconds: float) -> str:
    """Write a step in SHEF's two digits, or give "" if it cannot be."""
    for letter, length in (("H", 3600), ("N", 60), ("S", 1), ("D", 86400)):
        if seconds % length == 0 and 0 < seconds // length < 100:
            return f"{letter}{seconds // length:02.0f}"
    return ""


def _even_stretches(times: pd.DatetimeIndex, period_s: float) -> Iterator[tuple[int, int, float]]:
    """Cut times into stretches of one step, each short enough for 99 continuation lines.

    Values with a period run on only at that step, since parsers take the one for the other.
    """
    steps, start = times.diff()[1:].total_seconds().tolist(), 0
    while start < len(times):
        step_s, stop = period_s or (steps[start] if start < len(steps) else 0), start + 1
        runs_on = _interval(step_s) and period_s / 60 in _DURATION_LETTERS
        while runs_on and stop < min(len(times), start + 6 * 99) and steps[stop - 1] == step_s:
            stop += 1
        yield start, stop, step_s if runs_on else 3600
        start = stop
