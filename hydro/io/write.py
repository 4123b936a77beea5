"""Results as text: CSV, JSON, and the two formats that go back into CHPS."""

import json
from pathlib import PurePath
from typing import Literal, cast

import numpy as np
import pandas as pd

from hydro.core import units as unit_table
from hydro.core.notes import Note
from hydro.errors import SnowlevelError, unknown
from hydro.io import outgoing

__all__ = ["Format", "dumps", "format_of", "notes"]

Format = Literal["csv", "json", "pi-xml", "shef"]
#: Significant digits of a number that is written.
DIGITS = 7
_SUFFIXES: dict[str, Format] = {".csv": "csv", ".json": "json", ".xml": "pi-xml", ".shef": "shef"}


def format_of(path: str | PurePath) -> Format:
    """Give the format that a file's suffix asks for; CSV for any other but a workbook's."""
    if PurePath(path).suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise SnowlevelError("workbooks are not written", file=path, remedy="Use .csv, which Excel opens.")
    return _SUFFIXES.get(PurePath(path).suffix.lower(), "csv")


def dumps(
    frame: pd.DataFrame,
    format: Format = "csv",
    *,
    units: unit_table.System = "us",
    location: str | None = None,
    issued: pd.Timestamp | None = None,
    station: str | None = None,
) -> str:
    """Write a table whose columns are in SI, each name ending in its unit.

    Parameters
    ----------
    frame : pandas.DataFrame
        The index is not written. PI-XML and SHEF need a column ``time``, and hold only known quantities.
    format : {"csv", "json", "pi-xml", "shef"}
    units : {"us", "si"}
        SHEF is always in its own English units.
    location : str, optional
        The identifier for PI-XML and SHEF, where the table has no column ``location``.
    issued : pandas.Timestamp, optional
        A forecast's time of issue, for those formats, where the table has no column ``issued``.
    station : str, optional
        The name of the place, for those formats.

    Examples
    --------
    >>> print(dumps(pd.DataFrame({"basin": ["=smith"], "level_msl_m": [3048.0]})), end="")
    basin,level_msl_ft
    '=smith,10000
    """
    if format in ("pi-xml", "shef") and issued is not None and "issued" not in frame:
        frame = frame.assign(issued=issued)
    if format == "pi-xml":
        from hydro.io.formats import pixml

        return pixml.dumps(frame, units, location, station)
    if format == "shef":
        from hydro.io.formats import shef

        return shef.dumps(frame, location, station)
    shown = with_time_text(unit_table.display(frame, units))
    if format == "json":
        finite = shown.notna() & ~shown.isin([np.inf, -np.inf])
        rows = shown.astype(object).where(finite, None).to_dict("records")
        lines = (json.dumps({key: _rounded(cell) for key, cell in row.items()}, default=str) for row in rows)
        return "[\n" + ",\n".join(lines) + "\n]\n"
    if format != "csv":
        raise unknown("format", format, _SUFFIXES.values())
    for name in shown.columns:
        if not pd.api.types.is_numeric_dtype(shown[name]):
            shown[name] = shown[name].map({value: _defused(value) for value in shown[name].dropna().unique()})
    text = shown.rename(columns=_defused).to_csv(index=False, float_format=_number, lineterminator="\n")
    return cast(str, text)


def notes(frame: pd.DataFrame, format: Format) -> tuple[Note, ...]:
    """Say what a format leaves out of a table, or changes."""
    if format == "shef":
        from hydro.io.formats import shef

        return tuple(shef.notes(frame))
    return tuple(outgoing.left_out(frame, "PI-XML")) if format == "pi-xml" else ()


def with_time_text(frame: pd.DataFrame) -> pd.DataFrame:
    """Write every column of times in ISO 8601, in UTC."""
    frame = frame.copy()
    for name in frame.columns:
        if pd.api.types.is_datetime64_any_dtype(frame[name]):
            wall = pd.to_datetime(frame[name], utc=True).dt.tz_localize(None).to_numpy()
            whole_seconds = (wall.astype("datetime64[s]") == wall)[~np.isnat(wall)].all()
            stamps = np.datetime_as_string(wall, "s" if whole_seconds else "ms", "UTC")
            frame[name] = pd.Series(stamps, frame.index, dtype="str").mask(np.isnat(wall))
    return frame


def _number(value: float) -> str:
    return f"{value:.0f}" if 10**DIGITS <= abs(value) < 1e15 else f"{value:z.{DIGITS}g}"


def _rounded(value: object) -> object:
    return float(_number(value)) if isinstance(value, float) else value


def _defused(value: object) -> object:
    """Keep a spreadsheet from running text as a formula."""
    if not isinstance(value, str):
        return value
    formula = value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))
    return ("'" if formula else "") + value.replace("\r", " ")
