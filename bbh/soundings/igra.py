"""IGRA version 2 sounding data, from NOAA NCEI: fixed columns, many soundings to a file."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

import numpy as np

from hydro.upper_air.profile import POSSIBLE_TEMP_C, Sounding

HEADER = re.compile(r"^#(\w{11}) (\d{4}) (\d\d) (\d\d) (\d\d) ([ \d]{2})([ \d]{2}) ( *\d+) ", re.MULTILINE)
_LEVEL = re.compile(r"[123][012] [-\d ]{5} ([-\d ]{5}\d)[ AB]([-\d ]{4}\d)[ AB]([-\d ]{4}\d)[ AB]")
_MISSING = (-9999, -8888)
#: The gas constant of dry air over standard gravity. [m/K]
_METRES_PER_KELVIN = 287.05 / 9.80665
#: Levels above this pressure, near 10 km, cannot matter, and are most of a file. [Pa]
_TOP_PA = 25_000


def _heights_m(pressure_pa: np.ndarray, height_m: np.ndarray, temp_c: np.ndarray) -> np.ndarray:
    """Give heights to the levels that have only a pressure, which are most of the significant ones.

    Thickness comes from the hypsometric equation, and is tied to every height that the sounding reports.
    """
    possible = (temp_c >= POSSIBLE_TEMP_C[0]) & (temp_c <= POSSIBLE_TEMP_C[1])
    usable = np.flatnonzero((pressure_pa > 0) & possible)
    usable = usable[np.argsort(-pressure_pa[usable], kind="stable")]
    known = np.isfinite(height_m[usable])
    if not known.any():
        return height_m
    kelvin = temp_c[usable] + 273.15
    layers = -_METRES_PER_KELVIN * (kelvin[:-1] + kelvin[1:]) / 2 * np.diff(np.log(pressure_pa[usable]))
    rise = np.concatenate([[0], np.cumsum(layers)])
    filled = height_m.copy()
    filled[usable] = rise + np.interp(rise, rise[known], (height_m[usable] - rise)[known])
    return filled


def _times(header: re.Match[str]) -> tuple[datetime | None, datetime | None]:
    """Read the nominal and release times. The date is the nominal time's; 99 is missing."""
    day = datetime(int(header[2]), int(header[3]), int(header[4]), tzinfo=UTC)
    hour, launch_hour, launch_minute = (int(header[group].replace(" ", "0")) for group in (5, 6, 7))
    launch = None
    if launch_hour < 24 and (launch_minute < 60 or hour > 23):
        launch = day.replace(hour=launch_hour, minute=launch_minute if launch_minute < 60 else 0)
    if hour > 23:
        return launch, launch
    nominal = day.replace(hour=hour)
    return nominal, launch and launch + timedelta(days=round((nominal - launch) / timedelta(days=1)))


def read(text: str) -> Iterator[Sounding]:
    """Read every sounding. A damaged header costs that sounding, and a damaged line that level."""
    for record in re.split(r"\n(?=#)", text[text.find("#") :]):
        first, *lines = record.rstrip("\n").split("\n")
        header = HEADER.match(first)
        try:
            time, launch = _times(header) if header else (None, None)
        except (ValueError, OverflowError):
            header = None
        if not header:
            yield Sounding(np.empty(0), np.empty(0), damaged=1 + len(lines))
            continue
        lines = [line for line in lines if line.strip()]
        count = int(header[8])
        rows: list[tuple[int, int, int]] = []
        damaged = max(len(lines) - count, 0)  # the levels of a sounding that has lost its header
        for line in lines[:count]:
            level = _LEVEL.match(line)
            try:
                pressure, height, tenths = map(int, level.groups() if level else ())
            except ValueError:
                damaged += 1
                continue
            if 0 < pressure < _TOP_PA and rows and rows[-1][0] < 2 * _TOP_PA:
                break
            rows.append((pressure, height, tenths))
        values = np.array(rows, float).reshape(-1, 3)
        values[np.isin(values, _MISSING)] = np.nan
        temp_c = values[:, 2] / 10
        height_m = _heights_m(values[:, 0], values[:, 1], temp_c)
        yield Sounding(height_m, temp_c, time, launch, header[1], cut=len(lines) < count, damaged=damaged)
