"""US Geological Survey series: what their codes mean, and their layouts of JSON."""

from typing import Any

import numpy as np
import pandas as pd

from hydro.io.draft import STEP, Draft
from hydro.io.formats import coded
from hydro.io.formats.sources import USGS_REASONS
from hydro.tables import dates
from hydro.tables.grid import Grid

_PARAMETERS = {
    "00060": ("flow", "cfs"),
    "30208": ("flow", "m3s"),
    "00065": ("stage", "ft"),
    "30207": ("stage", "m"),
    "00045": ("precip", "in"),
    "00020": ("temp", "c"),
    "00021": ("temp", "f"),
}
_MAXIMUM, _MINIMUM = "00001", "00002"
#: The headings of the OGC API's values, saved as a table.
TABLE_HEADINGS = {"monitoring_location_id", "parameter_code", "time", "value"}
_DAILY = ("00001", "00002", "00003", "00006")


def add(
    draft: Draft,
    site: str,
    parameter: str,
    statistic: str,
    time: Any,
    values: Any,
    *,
    dated: bool,
    unit: str = "",
    missing: str = "",
    **labels: Any,
) -> None:
    """Add one series, by its five-digit parameter and statistic."""
    quantity, usual_unit = _PARAMETERS.get(parameter, (None, ""))
    if statistic in (_MAXIMUM, _MINIMUM):
        quantity = ("tmax" if statistic == _MAXIMUM else "tmin") if quantity == "temp" else None
    coded.add(
        draft,
        f"{parameter}_{statistic}" if dated else parameter,
        usual_unit or unit,
        time,
        values,
        quantity=quantity,
        missing=(*USGS_REASONS, missing),
        period_h=24.0 if dated else STEP if quantity == "precip" else 0.0,
        location=site.removeprefix("USGS-"),
        **labels,
    )


def _times(texts: list[str], draft: Draft) -> tuple[pd.DatetimeIndex, bool]:
    """Read instants, which carry an offset, or the dates of daily values, which do not."""
    if all(":" not in text or text.endswith(("T00:00:00.000", "T00:00:00")) for text in texts):
        draft.zone = f"calendar days at UTC{draft.options.utc_offset_h:+g}"
        return dates.instants(texts, draft.name, draft.options.utc_offset_h) + pd.Timedelta(days=1), True
    return dates.instants(texts, draft.name), False


def read_waterml(document: dict[str, Any], draft: Draft) -> None:
    """Read a reply of the Water Services, in WaterML 1.1 as JSON."""
    draft.format = "usgs-waterml"
    for series in document["value"]["timeSeries"]:
        variable = series["variable"]
        options = variable.get("options", {}).get("option") or [{}]
        for number, method in enumerate(series["values"], 1):
            time, dated = _times([point["dateTime"] for point in method["value"]], draft)
            add(
                draft,
                series["sourceInfo"]["siteCode"][0]["value"],
                variable["variableCode"][0]["value"],
                options[0].get("optionCode", ""),
                time,
                [point["value"] for point in method["value"]],
                dated=dated,
                unit=variable["unit"]["unitCode"],
                missing=str(variable.get("noDataValue", "")),
                sensor=f"{'daily' if dated else 'method'}{number}",
            )


def read_ogc(document: dict[str, Any], draft: Draft) -> None:
    """Read a page of the Water Data OGC API's ``continuous`` or ``daily`` collection."""
    draft.format = "usgs-ogc"
    keys = ("monitoring_location_id", "parameter_code", "statistic_id", "unit_of_measure", "time_series_id")
    series: dict[tuple[str, ...], list[tuple[str, Any]]] = {}
    for feature in document["features"]:
        point = feature["properties"]
        key = (point[keys[0]], point[keys[1]], *(point.get(name) or "" for name in keys[2:]))
        series.setdefault(key, []).append((point["time"], point["value"]))
    for (site, parameter, statistic, unit, identifier), points in series.items():
        time, dated = _times([time for time, _ in points], draft)
        values = np.fromiter((value for _, value in points), object)
        add(draft, site, parameter, statistic, time, values, dated=dated, unit=unit, sensor=identifier[:8])


def read_grid(grid: Grid, draft: Draft) -> None:
    """Read the same values from a table, in which a code may have lost its zeros and a day gained a time."""
    table = pd.DataFrame(
        {text.lower(): cells.values for text, cells in zip(grid.headings, grid.columns, strict=True)}
    )
    for name in {"parameter_code", "statistic_id"} & set(table):
        table[name] = table[name].str.removesuffix(".0").str.zfill(5)
    if "statistic_id" in table:
        table["time"] = table["time"].mask(
            table["statistic_id"].isin(_DAILY), table["time"].str.split(r"[ T]").str[0]
        )
    read_ogc({"features": [{"properties": row} for row in table.to_dict("records")]}, draft)
    draft.format = "usgs-table"
