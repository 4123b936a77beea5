"""JSON, handed to the reader of whichever service wrote it."""

import json

from hydro.core import limits
from hydro.core.files import decode
from hydro.errors import LimitError
from hydro.io.draft import Draft, expecting
from hydro.io.formats import cdec, gridpoint, nwps, openmeteo, plain, usgs
from hydro.tables.grid import Grid


def read(data: bytes, draft: Draft) -> None:
    """Read a known service's reply, or a plain table as a list of rows."""
    limits.within(len(data), limits.MAX_JSON_BYTES, "bytes of JSON", draft.name)
    limits.within(sum(map(data.count, b",[{")), limits.MAX_JSON_ITEMS, "items of JSON", draft.name)
    try:
        document = json.loads(decode(data))
    except RecursionError:
        raise LimitError("the JSON is nested too deeply", file=draft.name) from None
    except ValueError as error:
        problem = f"not valid JSON ({getattr(error, 'msg', 'a number is too long')})"
        remedy = "It may be cut short: save it again."
        raise draft.error(problem, getattr(error, "lineno", None), remedy) from None
    with expecting("JSON of its kind", draft.name):
        first = document[0] if isinstance(document, list) and document else document
        if "utc_offset_seconds" in first:
            openmeteo.read_json(document if isinstance(document, list) else [document], draft)
        elif isinstance(document, list):
            draft.format = "json"
            headings = dict.fromkeys(heading for row in document for heading in row)
            limits.within(len(headings) * len(document), limits.MAX_CELLS, "cells", draft.name)
            columns = {h: ["" if row.get(h) is None else str(row[h]) for row in document] for h in headings}
            reader = cdec.read_grid if {"stationId", "durCode"} <= headings.keys() else plain.read_grid
            reader(Grid.of(draft.name, columns, [0] * len(document)), draft)
        elif nwps.holds_series(document):
            nwps.read(document, draft)
        elif "features" in document:
            usgs.read_ogc(document, draft)
        elif "timeSeries" in document.get("value", ()):
            usgs.read_waterml(document, draft)
        elif "updateTime" in (forecast := document.get("properties", document)) and "periods" not in forecast:
            gridpoint.read(forecast, draft)
        else:
            remedy = "Bring that of the USGS, CDEC, Open-Meteo, NWPS (stageflow) or the NWS (gridpoints)."
            raise draft.error("JSON of an unknown kind", remedy=remedy)
