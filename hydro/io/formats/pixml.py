"""The Published Interface XML of Delft-FEWS, which the NWS runs as CHPS."""

from typing import Any

import numpy as np
import pandas as pd
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from hydro.core import limits
from hydro.core.files import open_text
from hydro.core.zones import find_zone
from hydro.errors import SnowlevelError
from hydro.io.draft import STEP, Draft, expecting
from hydro.io.formats import coded
from hydro.io.quantities import AMOUNTS
from hydro.tables import dates

_UNIT_H = {"second": 1 / 3600, "minute": 1 / 60, "hour": 1, "day": 24, "week": 168}
_BLOCK = 1 << 16


class _Series:
    """Takes the parser's events, and hands each series to the draft as it closes. No tree is built."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.parser = DefusedXMLParser(target=self, forbid_dtd=True)
        self.depth = 0
        self.blocks_since_element = 0
        self.text = ""
        self.zone = draft.options.timezone or "UTC"
        self.header: dict[str, Any] = {}
        self.events: list[tuple[str, str, int]] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        name, line = tag.rpartition("}")[2], self.parser.parser.CurrentLineNumber
        self.depth += 1
        self.text, self.blocks_since_element = "", 0
        limits.within(self.depth, limits.MAX_XML_DEPTH, "levels of XML", self.draft.name, line)
        if self.depth == 1 and name != "TimeSeries":
            remedy = "PI-XML has the root <TimeSeries>. If this is a web page, save the data behind it."
            raise SnowlevelError(
                f"XML or HTML with the root <{name[:40]}>", file=self.draft.name, remedy=remedy
            )
        if name == "event":
            self.events.append((_stamp(attributes), attributes.get("value", ""), line))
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
            minutes = round(float(text) * 60)
            self.zone = f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"
        elif name == "daylightSavingObservingTimeZone":
            self.zone = {"PST": "Pacific", "MST": "Mountain", "CST": "Central", "EST": "Eastern"}.get(
                text, text
            )
        elif name == "series":
            self._add()
        elif name == "qualifierId":
            self.draft.synthetic |= text == "synthetic"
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
        step_h = (
            _UNIT_H.get(step.get("unit"), STEP)
            * float(step.get("multiplier", 1))
            / max(float(step.get("divider", 1)), 1)
        )
        if step_h <= 0 or step_h > 24 * 366:
            raise ValueError(f"a time step of {step_h:g} h")
        unit = unit[:3] if unit.upper() in ("CMSD", "CFSD") and step_h == 24 else unit
        over_step = header.get("type", "instantaneous") != "instantaneous" or code.endswith("ME")
        stamps, values, lines = zip(*self.events, strict=True) if self.events else ((), (), ())
        coded.add(
            self.draft,
            code,
            unit,
            self._utc(list(stamps)),
            values,
            missing=(header.get("missVal", "NaN"),),
            sensor=code
            + header.get("qualifierId", "")
            + (f".{header['ensembleId']}" if "ensembleId" in header else ""),
            period_h=step_h if over_step or self.draft.identify(code, unit)[0] in AMOUNTS else 0.0,
            location=header["locationId"],
            issued=self._utc([_stamp(header["forecastDate"])])[0] if "forecastDate" in header else pd.NaT,
            member=header.get("ensembleMemberIndex") or header.get("ensembleMemberId", ""),
            line=np.array(lines, int),
        )


def _stamp(attributes: dict[str, str]) -> str:
    return f"{attributes['date']} {attributes['time']}"


def read(data: bytes, draft: Draft) -> None:
    """Read every series, applying ``timeZone`` and ``missVal``. Entities are refused, never expanded."""
    draft.format = "pi-xml"
    series, text = _Series(draft), open_text(data)
    with expecting("PI-XML", draft.name):
        try:
            block = text.read(_BLOCK).lstrip()
            while block:
                series.parser.feed(block)
                series.blocks_since_element += 1
                limits.within(
                    series.blocks_since_element * _BLOCK, 10**7, "characters between two tags", draft.name
                )
                block = text.read(_BLOCK)
            series.parser.close()
        except DefusedXmlException:
            remedy = "PI-XML has none. If this is a web page, save the data behind it."
            raise SnowlevelError(
                "XML with a DOCTYPE or entities is not read", file=draft.name, remedy=remedy
            ) from None
        except ParseError as error:
            problem, remedy = (
                f"not valid XML ({str(error).partition(':')[0]})",
                "It may be cut short: save it again.",
            )
            raise SnowlevelError(problem, file=draft.name, line=error.position[0], remedy=remedy) from None
