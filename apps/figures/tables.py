"""Tables and heights as a person reads them: named columns, and no more digits than are known."""

import pandas as pd

from hydro.core import units
from hydro.core.units import System

_UNITS = {key: unit.label for known in units.UNITS.values() for key, unit in known.items()} | {"pct": "%"}
#: Amounts that are known to a share of their size, and so are written to three or four digits.
_RELATIVE = {*units.UNITS["flow"], *units.UNITS["volume"]}


def format_height(height_m: float, system: System) -> str:
    """Write a level to the nearest ten: no radar or forecast knows it better.

    >>> format_height(1941.6, "us")
    '6,370 ft'
    """
    return f"{round(units.from_si(height_m, 'height', system), -1):z,.0f} {units.label('height', system)}"


def heading(column: str) -> str:
    """Turn ``peak_flow_cfs`` into ``Peak flow (cfs)``."""
    stem, _, ending = column.rpartition("_")
    words = column
    if stem and ending in _UNITS:
        datum = " MSL" if stem.endswith("_msl") else ""
        words = f"{stem.removesuffix('_msl')} ({_UNITS[ending]}{datum})"
    words = words.replace("_", " ")
    return words[:1].upper() + words[1:]


def _significant(value: float) -> str:
    return f"{float(f'{value:.4g}' if abs(value) >= 1e5 else f'{value:.3g}'):z,.10g}"


def _cells(column: pd.Series) -> pd.Series:
    ending = str(column.name).rpartition("_")[2].lower()
    if pd.api.types.is_datetime64_any_dtype(column):
        return column.dt.strftime("%Y-%m-%d %H:%M").fillna("")
    if pd.api.types.is_bool_dtype(column):
        return column.map({True: "✓ yes", False: "✗ no"})
    if not pd.api.types.is_numeric_dtype(column) or ending.endswith("year"):
        return column.map(str, na_action="ignore").astype(object).fillna("")
    largest = column.abs().max()
    if ending == "pct" or (column.dropna() % 1 == 0).all() or largest >= 100:
        decimals = 0
    else:
        decimals = 1 if largest >= 10 else 2
    write = _significant if ending in _RELATIVE else f"{{:z,.{decimals}f}}".format
    return column.map(lambda value: "" if pd.isna(value) else write(value))


def readable(frame: pd.DataFrame) -> pd.DataFrame:
    """Turn a table that is already in the reader's units into text, under headings in words."""
    times = frame.select_dtypes("datetimetz").columns
    zones = {name: f" ({frame[name].dt.tz})" for name in times}
    return pd.DataFrame({heading(str(name)) + zones.get(name, ""): _cells(frame[name]) for name in frame})
