"""The Published Interface XML of Delft-FEWS, which the NWS runs as CHPS."""

import re
from collections.abc import Iterator
from typing import Any
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from hydro.core import limits, units
from hydro.core.files import open_text
from hydro.core.zones import find_zone, offset_name
from hydro.io import outgoing
from hydro.io.draft import STEP, Draft, expecting
from hydro.io.formats import coded
from hydro.io.quantities import AMOUNTS, QUANTITIES, WRITTEN_TYPES
from hydro.tables import dates

_UNIT_H = {"second": 1 / 3600, "minute": 1 / 60, "hour": 1, "day": 24, "week": 168}
_WRITTEN_UNITS = {"m3s": "CMS", "c": "DEGC", "f": "DEGF"}
_CLOCKS = {"PST": "Pacific", "MST": "Mountain", "CST": "Central", "EST": "Eastern"}
_CLOCKS |= {"WET": "Europe/Lisbon", "CET": "Europe/Berlin", "EET": "Europe/Helsinki"}
# Original, corrected and completed values that are unreliable; and those that are missing.
_BAD_FLAGS = ("6", "7", "8", "9")
_BLOCK = 1 << 16


class _Series:
    """Takes the parser's events, and hands each series to the draft as it closes. No tree is built."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.parser = DefusedXMLParser(target=self, forbid_dtd=True)
        self.depth = 0
        self.untagged_blocks = 0
        self.text = ""
        self.zone = draft.options.timezone or "UTC"
        self.header: dict[str, Any] = {}
        self.events: list[tuple[str, str, str, int]] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        name, line = tag.rpartition("}")[2], self.parser.parser.CurrentLineNumber
        self.depth += 1
        self.text, self.untagged_blocks = "", 0
        limits.within(self.depth, limits.MAX_XML_DEPTH, "levels of XML", self.draft.name, line)
        if self.depth == 1 and name != "TimeSeries":
            remedy = "PI-XML has the root <TimeSeries>. If this is a web page, save the data behind it."
            raise self.draft.error(f"XML or HTML with the root <{name[:40]}>", remedy=remedy)
        if name == "event":
            self.events.append(
                (_stamp(attributes), attributes.get("value", ""), attributes.get("flag", ""), line)
            )
        elif name == "series":
            self.header, self.events = {}, []
        elif attributes and name in ("timeStep", "forecastDate"):
            self.header[name] = attributes

    def data(self, text: str) -> None:
        self.text = (self.text + text)[:1000]

    def end(self, tag: str) -> None:
        name, text = tag.rpartition("}")[2], self.text.strip()
        self.depth -= 1
        if name == "timeZone":
            is_hours = re.fullmatch(r"[-+]?\d*\.?\d+", text)
            self.zone = offset_name(float(text)) if is_hours else text or self.zone
        elif name == "daylightSavingObservingTimeZone":
            self.zone = _CLOCKS.get(text, text or self.zone)
        elif name == "series":
            self._add()
        elif name == "qualifierId":
            self.draft.synthetic |= text == "synthetic"
            self.draft.lower_bound |= text == "local"
            self.header[name] = f"{self.header.get(name, '')}.{text}"
        elif self.depth == 3:
            self.header.setdefault(name, text)

    def close(self) -> None:
        self.draft.zone = str(find_zone(self.zone))

    def _utc(self, texts: list[str]) -> pd.DatetimeIndex:
        if (zone := find_zone(self.zone)) is None:
            raise ValueError(f"{self.zone!r} is not a time zone")
        wall = dates.instants(texts, self.draft.name).tz_localize(None)
        return wall.tz_localize(zone, ambiguous=~wall.duplicated()).tz_convert("UTC")

    def _add(self) -> None:
        header, code, unit = self.header, self.header["parameterId"], self.header.get("units", "")
        step = header.get("timeStep", {})
        multiple = float(step.get("multiplier", 1)) / max(float(step.get("divider", 1)), 1)
        step_h = _UNIT_H.get(step.get("unit"), STEP) * multiple
        if step_h <= 0 or step_h > 24 * 366:
            raise ValueError(f"a time step of {step_h:g} h")
        unit = unit[:3] if unit.upper() in ("CMSD", "CFSD") and step_h == 24 else unit
        over_step = header.get("type", "instantaneous") != "instantaneous" or code.endswith("ME")
        ensemble = f".{header['ensembleId']}" if "ensembleId" in header else ""
        stamps, values, flags, lines = zip(*self.events, strict=True) if self.events else ((), (), (), ())
        coded.add(
            self.draft,
            code,
            unit,
            self._utc(list(stamps)),
            values,
            missing=(header.get("missVal", "NaN"),),
            marked_bad=[flag in _BAD_FLAGS for flag in flags],
            sensor=code + header.get("qualifierId", "") + ensemble,
            period_h=step_h if over_step or self.draft.identify(code, unit)[0] in AMOUNTS else 0.0,
            location=header["locationId"],
            issued=self._utc([_stamp(header["forecastDate"])])[0] if "forecastDate" in header else pd.NaT,
            member=header.get("ensembleMemberIndex") or header.get("ensembleMemberId", ""),
            line=np.array(lines, int),
        )


def _stamp(attributes: dict[str, str]) -> str:
    return f"{attributes['date']} {attributes['time']}"


def read(data: bytes, draft: Draft) -> None:
    """Read every series, applying its zone, ``missVal`` and flags. Entities are refused, never expanded."""
    draft.format = "pi-xml"
    series, text = _Series(draft), open_text(data)
    with expecting("PI-XML", draft.name):
        try:
            block = text.read(_BLOCK).lstrip()
            while block:
                series.parser.feed(block)
                series.untagged_blocks += 1
                untagged = series.untagged_blocks * _BLOCK
                limits.within(untagged, 10**7, "characters between two tags", draft.name)
                block = text.read(_BLOCK)
            series.parser.close()
        except DefusedXmlException:
            remedy = "PI-XML has none. If this is a web page, save the data behind it."
            raise draft.error("XML with a DOCTYPE or entities is not read", remedy=remedy) from None
        except ParseError as error:
            problem = f"not valid XML ({str(error).partition(':')[0]})"
            raise draft.error(problem, error.position[0], "It may be cut short: save it again.") from None


def dumps(frame: pd.DataFrame, system: units.System, location: str | None, station: str | None) -> str:
    """Write a series for each quantity, location, forecast and member, in UTC."""
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<TimeSeries xmlns="http://www.wldelft.nl/fews/PI" version="1.14">',
        "  <timeZone>0.0</timeZone>",
    ]
    for series in outgoing.series_in(frame, location, "PI-XML"):
        dimension = QUANTITIES[series.quantity].dimension
        header = _header(
            series,
            units.shown(dimension, system),
            outgoing.is_synthetic(frame),
            outgoing.is_local(frame),
            station,
        )
        values = np.nan_to_num(units.from_si(series.values, dimension, system), nan=-999)
        stamps = np.datetime_as_string(series.times.tz_localize(None).to_numpy(), "s").tolist()
        lines += ["  <series>", "    <header>", *(f"      {line}" for line in header), "    </header>"]
        lines += [
            f'    <event date="{stamp[:10]}" time="{stamp[11:]}" '
            f'value="{value:z.7g}" flag="{9 if value == -999 else 0}"/>'
            for stamp, value in zip(stamps, values.tolist(), strict=True)
        ]
        lines.append("  </series>")
    return "\n".join([*lines, "</TimeSeries>", ""])


def _header(
    series: outgoing.Series, unit: str, synthetic: bool, local: bool, station: str | None
) -> Iterator[str]:
    kind, code = "instantaneous", WRITTEN_TYPES.get(series.quantity, series.quantity)
    if series.period_h:
        kind, code = "mean", "QME" if series.quantity == "flow" else code
    yield _element("type", "accumulative" if series.quantity in AMOUNTS else kind)
    yield _element("locationId", series.location + series.suffix)
    yield _element("parameterId", code)
    if local:
        yield _element("qualifierId", "local")
    if synthetic:
        yield _element("qualifierId", "synthetic")
    if series.member:
        yield _element("ensembleId", "snowlevel")
        tag = "ensembleMemberIndex" if series.member.isdecimal() else "ensembleMemberId"
        yield _element(tag, series.member)
    steps_s = series.times.diff()[1:].total_seconds().unique()
    step_s = series.period_h * 3600 or (steps_s[0] if len(steps_s) == 1 else 0)
    step = f'unit="second" multiplier="{step_s:.0f}"' if step_s else 'unit="nonequidistant"'
    yield f"<timeStep {step}/>"
    times = {"startDate": series.times[0], "endDate": series.times[-1], "forecastDate": series.issued}
    yield from (f'<{tag} date="{at:%Y-%m-%d}" time="{at:%H:%M:%S}"/>' for tag, at in times.items() if at)
    yield _element("missVal", "-999")
    if station:
        yield _element("stationName", station)
    yield _element("units", _WRITTEN_UNITS.get(unit, unit.upper()))


def _element(tag: str, text: str) -> str:
    return f"<{tag}>{escape(''.join(filter(str.isprintable, text)))}</{tag}>"
