"""The California Data Exchange Center's JSON and CSV, in today's layout and the old one."""

import re
from itertools import islice

import numpy as np
import pandas as pd

from hydro.core.zones import find_zone
from hydro.errors import SnowlevelError
from hydro.io.draft import STEP, Draft, expecting
from hydro.io.formats import coded
from hydro.tables import dates
from hydro.tables.grid import Cells, Grid, load, text_lines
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
_SNOW_PILLOWS = ("3", "82")
# An error in the data, and out of the valid range.
_BAD_FLAGS = ("N", "V")
_JSON_HEADINGS = {
    **{"STATIONID": "STATION_ID", "DURCODE": "DURATION", "SENSOR_NUM": "SENSOR_NUMBER", "DATE": "DATE_TIME"},
    **{"SENSORTYPE": "SENSOR_TYPE", "OBSDATE": "OBS_DATE", "DATAFLAG": "DATA_FLAG"},
}
_HEADINGS = ["STATION_ID", "DURATION", "SENSOR_NUMBER", "SENSOR_TYPE", "VALUE", "UNITS"]
_OLD = re.compile(r'Title: "?(\w+).*\n\d+,(P[SD]T),\W?(.*\((.*)\))')


def read(data: bytes, draft: Draft) -> None:
    """Read a CSV file or a workbook."""
    lines = iter(()) if is_workbook(data) else text_lines(data, draft.name)
    if old := _OLD.match("".join(islice(lines, 2)).lstrip()):
        read_grid(_old_layout(old, list(lines), draft.name), draft, old[2])
    else:
        grid = load(data, draft.name, lambda row: 2 * ("VALUE" in map(str.upper, row)), draft.options.sheet)
        read_grid(grid, draft)


def read_grid(grid: Grid, draft: Draft, zone: str = "") -> None:
    """Read each station's sensors, from the cells of CSV or JSON."""
    draft.format = "cdec"
    headings = (heading.upper().replace(" ", "_") for heading in grid.headings)
    grid.headings = [_JSON_HEADINGS.get(heading, heading) for heading in headings]
    with expecting("CDEC CSV", draft.name):
        places = {heading: place for place, heading in enumerate(grid.headings)}
        parts, texts = {"time": places["DATE_TIME"]}, {name: places[name] for name in _HEADINGS}
    texts |= {name: places[name] for name in ("DATA_FLAG", "OBS_DATE") if name in places}
    # One option serves many files, and the only other time that these can be in is standard time.
    standard = find_zone(draft.options.timezone or "") == find_zone("PST")
    zone = zone or ("PST" if standard else "America/Los_Angeles")
    _drop_skipped_hour(grid, grid.columns[parts["time"]], zone, draft)
    frame = coded.timed(grid, parts, draft, zone).frame.assign(DATA_FLAG="", OBS_DATE="")
    for name, place in texts.items():
        frame[name] = pd.Series(grid.columns[place].values, dtype="str").str.upper()
    keys = [heading for heading in _HEADINGS if heading != "VALUE"]
    for (station, duration, sensor, label, unit), rows in frame.groupby(keys, sort=False):
        sensor = sensor.removesuffix(".0")
        quantity = _SENSORS[sensor][0] if sensor in _SENSORS and duration != "M" else None
        time, period_h = rows["time"], STEP if quantity == "precip" else 0.0
        if duration == "D":
            time, period_h = _daily_times(rows, sensor, zone)
        coded.add(
            draft,
            f"sensor {sensor}, {label}",
            unit,
            time,
            rows["VALUE"],
            quantity=quantity,
            missing=("BRT", "ART"),  # Below or above the rating table.
            marked_bad=rows["DATA_FLAG"].isin(_BAD_FLAGS),
            sensor=f"{sensor}{duration}",
            period_h=period_h,
            location=station,
            line=rows["line"],
            running_total=sensor in _RUNNING_TOTALS,
        )


def _in_zone(texts: np.ndarray, zone: str, skipped: str) -> pd.DatetimeIndex:
    wall = pd.DatetimeIndex(dates.parse(texts, "mdy").wall)
    local = wall.tz_localize(find_zone(zone), ambiguous=np.ones(len(wall), bool), nonexistent=skipped)
    return local.tz_convert("UTC")


def _drop_skipped_hour(grid: Grid, times: Cells, zone: str, draft: Draft) -> None:
    """Leave out the rows of the hour that the clocks skip: they must not change how the others are read."""
    skipped = (_in_zone(times.texts, zone, "NaT").isna() & dates.are_dates(times.texts))[times.codes]
    if skipped.any():
        text = (
            f"rows in the hour that the clocks skip are left out: {skipped.sum():,}. If all times are "
            "standard time, give `timezone='PST'`"
        )
        draft.note("skipped-hour", text, grid.lines[skipped][0], option="timezone")
        draft.skipped += int(skipped.sum())
        grid.keep(~skipped)


def _daily_times(rows: pd.DataFrame, sensor: str, zone: str) -> tuple[pd.Series, float]:
    """Give a mean to its date, and a gauge's reading to the time at which it was read."""
    # The day's midnight is at 07:00 or 08:00 UTC.
    day_end = (rows["time"] - pd.Timedelta(hours=7)).dt.floor("D") + pd.Timedelta(hours=32)
    read_at = pd.Series(_in_zone(rows["OBS_DATE"].to_numpy(object), zone, "shift_forward"), rows.index)
    delay = (read_at - rows["time"]).dropna()
    is_reading = sensor in (*_RUNNING_TOTALS, *_SNOW_PILLOWS)
    if delay.empty or not (is_reading or (sensor == "45" and delay.median() != pd.Timedelta(0))):
        return day_end, 24.0
    return read_at.fillna(rows["time"] + delay.median()), 0.0 if is_reading else STEP if len(
        rows
    ) > 1 else 24.0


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
