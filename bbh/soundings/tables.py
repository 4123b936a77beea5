"""Soundings in tables: the plain one, and the University of Wyoming's CSV."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hydro.core.files import Upload, decode
from hydro.core.notes import Note
from hydro.errors import SnowlevelError
from hydro.tables.options import ReadOptions
from hydro.tables.table import Column, read_table
from hydro.upper_air.profile import POSSIBLE_HEIGHT_M, POSSIBLE_TEMP_C, Sounding, one_way

_COLUMNS = (
    Column("height_msl_m", aliases=("geopotential height", "altitude", "alt", "hght", "gph"), required=True),
    Column("temp_c", aliases=("temperature", "t", "tdry"), required=True),
    Column("station", aliases=("location", "site"), kind="text"),
)
#: Rows further apart in time than this are not of one ascent.
_PAUSE = pd.Timedelta(minutes=30)
#: Two temperatures at one height that differ by more than this are not of one ascent. [°C]
_DISAGREE_C = 3.0
#: No ascent ends lower than this, nor sinks further on its way up. [m]
_SHALLOW_M = 100.0


def holds_sounding(file: Upload, options: ReadOptions) -> bool:
    """Tell whether a file is a table with a column of heights and one of temperatures."""
    try:
        read_table(file, _COLUMNS, options, time="none", drop_damaged=True)
    except SnowlevelError:
        return False
    return True


def _check(frame: pd.DataFrame, headings: dict[str, str]) -> None:
    """Refuse values that show a wrong unit. Those that are too low are marks for missing data."""
    for name, highest in (("height_msl_m", POSSIBLE_HEIGHT_M[1]), ("temp_c", POSSIBLE_TEMP_C[1])):
        marks = frame[name].round().isin([99, 100, 999, 1000, 9999, 10_000, 99_999, 100_000, 999_999])
        if len(wrong := frame[(frame[name] > highest) & ~marks]):
            problem = f"column {headings[name]!r} gives {name} = {wrong[name].iloc[0]:g}, which is impossible"
            remedy = "Check the value, and the unit in the heading."
            raise SnowlevelError(problem, line=int(wrong["line"].iloc[0]), remedy=remedy)


def _refuse_impossible(ascent: pd.DataFrame) -> None:
    """Refuse rows that cannot be one ascent in the units given."""
    possible = ascent["temp_c"].between(*POSSIBLE_TEMP_C) & ascent["height_msl_m"].between(*POSSIBLE_HEIGHT_M)
    known = ascent[possible]
    several = "If the table holds several soundings, give each its own time or station."
    first_c = known.groupby("height_msl_m")["temp_c"].transform("first")
    if len(clash := known[(known["temp_c"] - first_c).abs() > _DISAGREE_C]):
        problem = f"a second, different temperature at {clash['height_msl_m'].iloc[0]:,.0f} m"
        raise SnowlevelError(problem, line=int(clash["line"].iloc[0]), remedy=several)
    if known.empty:
        return
    height, temp, line = (known[name].to_numpy() for name in ("height_msl_m", "temp_c", "line"))
    if height.max() < _SHALLOW_M and np.ptp(temp) > _DISAGREE_C + 0.1 * np.ptp(height):
        problem = f"the temperature changes by {np.ptp(temp):.3g} °C within {np.ptp(height):.3g} m"
        remedy = "If the heights are in km, end their heading so."
        raise SnowlevelError(problem, line=int(line[0]), remedy=remedy)
    # Listed from the ground up twice: mandatory and significant levels agree, and two soundings do not.
    first, *later = np.split(np.arange(height.size), np.flatnonzero(np.diff(height) < -_SHALLOW_M) + 1)
    for rows in later if min(map(len, (first, *later))) >= 3 else ():
        apart_c = temp[rows] - np.interp(height[rows], height[first], temp[first], np.nan, np.nan)
        compared = np.isfinite(apart_c).sum()
        if compared >= 2 and (np.abs(apart_c) > _DISAGREE_C).sum() > 0.75 * compared:
            problem = "the heights start again, with other temperatures"
            raise SnowlevelError(problem, line=int(line[rows[0]]), remedy=several)


def _ascents(rows: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """Part one station's rows into ascents, whether they share a time or each level has its own."""
    if "time" not in rows:
        yield rows
        return
    stamps = rows.groupby("time")["height_msl_m"].agg(["min", "max", "size"])
    restarts = (stamps["size"] > 1) & (stamps["min"] < (stamps["min"] + stamps["max"]).shift() / 2)
    ascent = (restarts | (stamps.index.to_series().diff() > _PAUSE)).cumsum()
    for _, part in rows.groupby(rows["time"].map(ascent)):
        in_order = part.sort_values("time", kind="stable")
        times = in_order["time"].iloc[one_way(in_order["height_msl_m"].to_numpy())]
        yield part[part["time"].between(times.iloc[0], times.iloc[-1])]


def read(file: Upload, options: ReadOptions, notes: list[Note]) -> Iterator[Sounding]:
    """Read a table's soundings, adding to ``notes`` what the table reader assumed."""
    wyoming = "geopotential height_m" in decode(file.data[:500])
    table = read_table(file, _COLUMNS, options, time="optional", drop_damaged=wyoming)
    notes += table.notes
    frame = table.frame if "station" in table.frame else table.frame.assign(station="")
    _check(frame, table.headings)
    if table.dated:
        remedy = "Write them like 2024-02-04 12:00."
        raise SnowlevelError("the soundings have dates but no hours", remedy=remedy)
    for station, rows in frame.groupby("station", sort=False):
        for ascent in _ascents(rows):
            if not wyoming:
                _refuse_impossible(ascent)
            time = ascent["time"].min().to_pydatetime() if "time" in ascent else None
            launched = wyoming or ("time" in ascent and ascent["time"].nunique() > 1)
            ends_file = ascent["line"].max() == frame["line"].max()
            yield Sounding(
                ascent["height_msl_m"].to_numpy(),
                ascent["temp_c"].to_numpy(),
                time,
                time if launched else None,
                str(station),
                cut=bool(table.skipped and ends_file and not file.data.endswith(b"\n")),
                synthetic=table.synthetic,
            )
