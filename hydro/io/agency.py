"""Results as PI-XML and as SHEF ``.E``."""

import re
from collections.abc import Iterator
from typing import NamedTuple
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd

from hydro.core import units
from hydro.core.notes import Note, remark
from hydro.errors import SnowlevelError
from hydro.io.quantities import AMOUNTS, PERCENTILE, QUANTITIES
from hydro.levels import OFFSET_M

_PI_TYPES = {
    **{"precip": "MAP", "temp": "MAT", "tmax": "TAMX", "tmin": "TAMN", "pet": "MAPE", "flow": "QINE"},
    **{"stage": "STG", "swe": "SWE", "melting_level": "ZELV", "rain_snow": "RSEL"},
}
_PI_UNITS = {"m3s": "CMS", "c": "DEGC", "f": "DEGF"}
# By quantity: the physical element, the extremum and the unit.
_SHEF = {
    "precip": ("PP", "Z", "in"),
    "temp": ("TA", "Z", "f"),
    "tmax": ("TA", "X", "f"),
    "tmin": ("TA", "N", "f"),
    "flow": ("QR", "Z", "kcfs"),
    "stage": ("HG", "Z", "ft"),
    "swe": ("SW", "Z", "in"),
    "melting_level": ("HZ", "Z", "kft"),
    "bright_band": ("HZ", "Z", "kft"),
}
_SHEF_DURATIONS = {0: "I", 1: "U", 5: "E", 10: "G", 15: "C", 30: "J"} | {
    60 * hours: letter for hours, letter in zip([1, 2, 3, 4, 6, 8, 12, 18, 24], "HBTFQAKLD", strict=True)
}
_COLUMNS = {about.column.name: quantity for quantity, about in QUANTITIES.items()}
_LABELS = (
    "time",
    "location",
    "member",
    "issued",
    "lead_h",
    "origin",
    "quantity",
    "value",
    "unit",
    "period_h",
)


class _Series(NamedTuple):
    location: str
    quantity: str
    member: str
    issued: pd.Timestamp | None
    times: pd.DatetimeIndex
    values: np.ndarray  #: SI.
    period_h: float


def _columns(frame: pd.DataFrame) -> dict[str, tuple[str, str]]:
    """Give the quantity and member of each column that has a known quantity."""
    known = {name: (_COLUMNS[name], "") for name in frame if name in _COLUMNS}
    return known | {name: ("flow", match[1]) for name in frame if (match := PERCENTILE.fullmatch(str(name)))}


def _series(frame: pd.DataFrame, location: str | None, format: str) -> Iterator[_Series]:
    """Take apart a table with a column for each quantity, or one with a value on each row."""
    if "time" not in frame or not ("quantity" in frame or _columns(frame)):
        raise SnowlevelError(
            f"{format} holds time series, and this result is not one", remedy="Use CSV or JSON."
        )
    frame = frame[frame["time"].notna()].assign(time=lambda rows: pd.to_datetime(rows["time"], utc=True))
    defaults = {"location": "", "member": "", "issued": pd.NaT, "period_h": np.nan}
    frame = frame.assign(**{name: value for name, value in defaults.items() if name not in frame})
    if "quantity" in frame:
        parts = [
            rows.assign(value=units.to_si(rows["value"], QUANTITIES[quantity].dimension, unit))
            for (quantity, unit), rows in frame.groupby(["quantity", "unit"], sort=False)
            if quantity in QUANTITIES
        ]
    else:
        parts = [
            frame.assign(quantity=quantity, value=frame[name], member=member or frame["member"])
            for name, (quantity, member) in _columns(frame).items()
        ]
    for part in parts:
        keys = ["location", "quantity", "member", "issued", "period_h"]
        for (place, quantity, member, issued, period_h), rows in part.groupby(keys, dropna=False, sort=False):
            rows = rows.sort_values("time")
            times = pd.DatetimeIndex(rows["time"])
            if not times.is_unique:
                raise SnowlevelError(
                    f"{format} holds one value a time, and this result has more", remedy="Use CSV."
                )
            if np.isnan(period_h):
                instant = quantity in ("flow", "stage", "swe") or "crossings" in frame
                period_h = (
                    0 if instant else times.diff().min() / pd.Timedelta(hours=1) if len(times) > 1 else 1
                )
            issued = None if pd.isna(issued) else pd.Timestamp(issued).tz_convert("UTC")
            name = str(place or location or "SNOWLVL")
            yield _Series(name, quantity, str(member), issued, times, rows["value"].to_numpy(float), period_h)


def _is_synthetic(frame: pd.DataFrame) -> bool:
    return "origin" in frame and bool(frame["origin"].eq("synthetic").any())


def notes(frame: pd.DataFrame, format: str) -> tuple[Note, ...]:
    """Say what PI-XML or SHEF leaves out of a table, or changes."""
    held = {name: quantity for name, (quantity, _) in _columns(frame).items()}
    held |= {name: name for name in frame["quantity"].unique()} if "quantity" in frame else {}
    left = [str(name) for name in frame if name not in held and name not in _LABELS]
    left += [name for name, quantity in held.items() if format == "shef" and quantity not in _SHEF]
    said = (
        [remark("columns-left-out", f"Left out, having no place in {format.upper()}: {', '.join(left)}.")]
        if left
        else []
    )
    if format == "shef" and "bright_band" in held.values():
        said.append(
            remark(
                "bright-band-raised",
                f"SHEF's HZ is the melting level, so it is written as the bright band plus {OFFSET_M:g} m.",
            )
        )
    return tuple(said)


def pi_xml(frame: pd.DataFrame, system: units.System, location: str | None) -> str:
    """Write a series for each quantity, location, forecast and member, in UTC."""
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<TimeSeries xmlns="http://www.wldelft.nl/fews/PI" version="1.23">',
        "  <timeZone>0.0</timeZone>",
    ]
    for series in _series(frame, location, "PI-XML"):
        dimension = QUANTITIES[series.quantity].dimension
        unit, steps = units.shown(dimension, system), series.times.diff()[1:].total_seconds().unique()
        step_s = series.period_h * 3600 or (steps[0] if len(steps) == 1 else 0)
        kind = (
            "accumulative" if series.quantity in AMOUNTS else "mean" if series.period_h else "instantaneous"
        )
        code = (
            "QME"
            if series.quantity == "flow" and series.period_h
            else _PI_TYPES.get(series.quantity, series.quantity)
        )
        member_tag = "ensembleMemberIndex" if series.member.isdecimal() else "ensembleMemberId"
        members = [_element("ensembleId", "snowlevel"), _element(member_tag, series.member)]
        header = [
            _element("type", kind),
            _element("locationId", series.location),
            _element("parameterId", code),
            *[_element("qualifierId", "synthetic")] * _is_synthetic(frame),
            *members * bool(series.member),
            f'<timeStep unit="second" multiplier="{step_s:.0f}"/>'
            if step_s
            else '<timeStep unit="nonequidistant"/>',
            f"<startDate {_when(series.times[0])}/>",
            f"<endDate {_when(series.times[-1])}/>",
            *([f"<forecastDate {_when(series.issued)}/>"] if series.issued else []),
            _element("missVal", "-999"),
            _element("units", _PI_UNITS.get(unit, unit.upper())),
        ]
        values = np.nan_to_num(units.from_si(series.values, dimension, system), nan=-999)
        stamps = np.datetime_as_string(series.times.tz_localize(None).to_numpy(), "s").tolist()
        lines += ["  <series>", "    <header>", *(f"      {line}" for line in header), "    </header>"]
        lines += [
            f'    <event date="{stamp[:10]}" time="{stamp[11:]}" '
            f'value="{value:z.7g}" flag="{9 * (value == -999)}"/>'
            for stamp, value in zip(stamps, values.tolist(), strict=True)
        ]
        lines.append("  </series>")
    return "\n".join([*lines, "</TimeSeries>", ""])


def _element(tag: str, text: str) -> str:
    return f"<{tag}>{escape(''.join(filter(str.isprintable, text)))}</{tag}>"


def _when(time: pd.Timestamp) -> str:
    return f'date="{time:%Y-%m-%d}" time="{time:%H:%M:%S}"'


def shef(frame: pd.DataFrame, location: str | None) -> str:
    """Write ``.E`` messages in zone Z and English units, a new one wherever the step changes."""
    lines = [": Written by snowlevel. Flow is in kcfs and HZ in kft."]
    lines += [": ORIGIN SYNTHETIC"] * _is_synthetic(frame)
    found = [series for series in _series(frame, location, "SHEF") if series.quantity in _SHEF]
    if not found or len({series.member for series in found}) > 1:
        raise SnowlevelError(
            f"SHEF has no place for {'an ensemble' if found else 'this result'}", remedy="Use PI-XML."
        )
    modelled = "level_source" in frame  # A run's flow must not pass for a reading, which is type R.
    melting = any(series.quantity == "melting_level" for series in found)
    for series in found:
        element, extremum, unit = _SHEF[series.quantity]
        name = re.sub(r"[^A-Z0-9_]", "", series.location.upper().partition("/")[0])[:8].ljust(3, "X")
        values = series.values
        if series.quantity == "bright_band":
            if melting:
                continue
            lines.append(f": HZ is the radar bright band plus {OFFSET_M:g} m.")
            values = values + OFFSET_M
        _, factor, offset = units.UNITS[QUANTITIES[series.quantity].dimension][unit]
        texts = [_shef_number(value) for value in values / factor - offset]
        minutes = 0 if extremum != "Z" else round(series.period_h * 60)
        duration = _SHEF_DURATIONS.get(minutes)
        if not duration and not _interval(minutes * 60):
            raise SnowlevelError(f"SHEF cannot state a period of {series.period_h:g} h", remedy="Use PI-XML.")
        issued = series.issued or (series.times[0] if modelled else None)  # Type F must have a date.
        variable = "" if duration else f"DV{_interval(minutes * 60)}/"
        code = f"{variable}{element}{duration or 'V'}{'F' if issued else 'R'}Z{extremum}"
        created = f"DC{issued:%Y%m%d%H%M}/" if issued else ""
        for start, stop, step_s in _even_stretches(series.times, minutes * 60):
            first = series.times[start]
            clock = f"{first:%H%M%S}" if first.second else f"{first:%H%M}"
            heading = f"{name} {first:%Y%m%d} Z DH{clock}/{created}{code}"
            if not duration:
                lines.append(f".A {heading} {texts[start]}")
                continue
            lines.append(f".E {heading}/DI{_interval(step_s)}")
            lines += [
                f".E{number} {'/'.join(texts[place : min(place + 6, stop)])}"
                for number, place in enumerate(range(start, stop, 6), 1)
            ]
    return "\n".join([*lines, ""])


def _shef_number(value: float) -> str:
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
        runs_on = _interval(step_s) and period_s / 60 in _SHEF_DURATIONS
        while runs_on and stop < min(len(times), start + 6 * 99) and steps[stop - 1] == step_s:
            stop += 1
        yield start, stop, step_s if runs_on else 3600
        start = stop
