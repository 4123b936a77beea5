"""The California Data Exchange Center's CSV, in today's layout and the old one."""

import re
from itertools import islice

import numpy as np
import pandas as pd

from hydro.errors import SnowlevelError
from hydro.io.draft import Draft, expecting
from hydro.io.formats import coded
from hydro.tables.grid import Grid, load, text_lines
from hydro.tables.workbook import is_workbook

# By sensor number: the quantity, and how the old layout's description starts.
_SENSORS = {
    "1": ("stage", "RIVER STAGE"),
    "2": ("precip", "PRECIPITATION, ACCUMULATED"),
    "3": ("swe", "SNOW, WATER CONTENT"),
    "4": ("temp", "TEMPERATURE, AIR ("),
    "8": ("flow", "FULL NATURAL FLOW"),
    "16": ("precip", "PRECIPITATION, TIPPING BUCKET"),
    "20": ("flow", "FLOW, RIVER DISCHARGE"),
    "30": ("temp", "TEMPERATURE, AIR AVERAGE"),
    "31": ("tmax", "TEMPERATURE, AIR MAXIMUM"),
    "32": ("tmin", "TEMPERATURE, AIR MINIMUM"),
    "41": ("flow", "FLOW, MEAN DAILY"),
    "45": ("precip", "PRECIPITATION, INCREMENTAL"),
    "76": ("flow", "RESERVOIR INFLOW"),
    "82": ("swe", "SNOW, WATER CONTENT(REVISED)"),
}
_RUNNING_TOTALS = ("2", "16")
_HEADINGS = ["STATION_ID", "DURATION", "SENSOR_NUMBER", "SENSOR_TYPE", "VALUE", "UNITS"]
_OLD = re.compile(r'Title: "?(\w+).*\n\d+,(P[SD]T),\W?(.*\((.*)\))')


def read(data: bytes, draft: Draft) -> None:
    """Read each station's sensors. Times are Pacific; a daily value belongs to its date."""
    draft.format = "cdec"
    lines = iter(()) if is_workbook(data) else text_lines(data, draft.name)
    old = _OLD.match("".join(islice(lines, 2)).lstrip())
    if old:
        grid = _old_layout(old, list(lines), draft.name)
    else:
        grid = load(data, draft.name, lambda row: 2 * ("VALUE" in map(str.upper, row)), draft.options.sheet)
    places = {heading.upper().replace(" ", "_"): place for place, heading in enumerate(grid.headings)}
    with expecting("CDEC CSV", draft.name):
        parts, value_places = {"time": places["DATE_TIME"]}, [places[heading] for heading in _HEADINGS]
    try:
        frame = coded.timed(grid, parts, draft, old[2] if old else "America/Los_Angeles").frame
    except SnowlevelError as error:
        if error.option != "timezone":
            raise
        frame = coded.timed(grid, parts, draft, "PST").frame  # It has the hour that the clocks skip.
    for name, place in zip(_HEADINGS, value_places, strict=True):
        frame[name] = pd.Series(grid.columns[place].values, dtype="str").str.upper()
    keys = [heading for heading in _HEADINGS if heading != "VALUE"]
    for (station, duration, sensor, label, unit), rows in frame.groupby(keys, sort=False):
        sensor = sensor.removesuffix(".0")
        quantity = _SENSORS[sensor][0] if sensor in _SENSORS and duration != "M" else None
        time, period_h = rows["time"], np.nan if quantity == "precip" else 0.0
        if duration == "D":
            # The day's midnight is at 07:00 or 08:00 UTC.
            time, period_h = (time - pd.Timedelta(hours=7)).dt.floor("D") + pd.Timedelta(hours=32), 24.0
        coded.add(
            draft,
            f"sensor {sensor}, {label}",
            unit,
            time,
            rows["VALUE"],
            quantity=quantity,
            missing=("BRT", "ART"),  # Below or above the rating table.
            sensor=f"{sensor}{duration}",
            period_h=period_h,
            location=station,
            line=rows["line"],
            running_total=sensor in _RUNNING_TOTALS,
        )


def _old_layout(title: re.Match[str], lines: list[str], name: str) -> Grid:
    """Put rows of date, time and value into today's layout."""
    station, _, description, unit = title.groups()
    rows = {number: line.strip().split(",") for number, line in enumerate(lines, 3) if line.strip()}
    for number, row in rows.items():
        if len(row) != 3:
            raise SnowlevelError(f"{len(row)} fields, not a date, a time and a value", file=name, line=number)
    fits = [number for number, (_, start) in _SENSORS.items() if description.upper().startswith(start)]
    duration = "D" if all(clock == "0000" for _, clock, _ in rows.values()) else "E"
    same = {"STATION_ID": station, "DURATION": duration, "SENSOR_NUMBER": fits[-1] if fits else "?"}
    same |= {"SENSOR_TYPE": description, "UNITS": unit}
    columns = {heading: [text] * len(rows) for heading, text in same.items()}
    columns["DATE_TIME"] = [f"{date} {clock}" for date, clock, _ in rows.values()]
    return Grid.of(name, columns | {"VALUE": [value for *_, value in rows.values()]}, list(rows))
