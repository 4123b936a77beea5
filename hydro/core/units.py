"""Units: SI inside, converted only where values come in and go out."""

from __future__ import annotations

import math
import re
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from hydro.errors import SnowlevelError

if TYPE_CHECKING:
    import pandas as pd

System = Literal["us", "si"]
Dimension = Literal["height", "depth", "flow", "temperature", "area", "volume", "duration"]

FOOT_M = 0.3048
INCH_MM = 25.4


class Unit(NamedTuple):
    """A unit, as ``si = (value + offset) * factor``."""

    label: str
    factor: float
    offset: float = 0.0


# The key is how the unit ends a column name.
UNITS: dict[Dimension, dict[str, Unit]] = {
    "height": {
        "m": Unit("m", 1),
        "ft": Unit("ft", FOOT_M),
        "km": Unit("km", 1000),
        "kft": Unit("kft", 1000 * FOOT_M),
    },
    "depth": {"mm": Unit("mm", 1), "in": Unit("in", INCH_MM), "cm": Unit("cm", 10)},
    "flow": {"m3s": Unit("m³/s", 1), "cfs": Unit("cfs", FOOT_M**3), "kcfs": Unit("kcfs", 1000 * FOOT_M**3)},
    "temperature": {"c": Unit("°C", 1), "f": Unit("°F", 5 / 9, -32), "k": Unit("K", 1, -273.15)},
    "area": {"km2": Unit("km²", 1), "mi2": Unit("mi²", 1.609344**2)},
    "volume": {"m3": Unit("m³", 1), "acft": Unit("acre-ft", 43560 * FOOT_M**3)},
    "duration": {"h": Unit("h", 1), "min": Unit("min", 1 / 60), "d": Unit("days", 24)},
}
_SHOWN: dict[Dimension, dict[System, str]] = {
    "height": {"si": "m", "us": "ft"},
    "depth": {"si": "mm", "us": "in"},
    "flow": {"si": "m3s", "us": "cfs"},
    "temperature": {"si": "c", "us": "f"},
    "area": {"si": "km2", "us": "mi2"},
    "volume": {"si": "m3", "us": "acft"},
    "duration": {"si": "h", "us": "h"},
}
_SPELLINGS = {
    "m": "meter meters metre metres",
    "ft": "feet foot '",
    "km": "kilometers kilometres",
    "kft": "1000ft",
    "mm": "millimeters millimetres",
    "in": 'inch inches "',
    "m3s": "cms cumecs m3/s m3/sec m3s-1",
    "cfs": "ft3/s ft3s ft3/sec ft3s-1",
    "c": "degc celsius degreesc",
    "f": "degf fahrenheit degreesf",
    "k": "kelvin kelvins degk",
    "h": "hr hrs hour hours",
    "min": "minute minutes",
    "d": "day days",
}
_ALIASES = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_VALUE = re.compile(r"([-+]?(?:[1-9]\d{0,2}(?:,\d{3})+|\d+|(?=\.\d))(?:\.\d*)?(?:[eE][-+]?\d+)?)\s*(.*)")


def find(text: str, dimension: Dimension) -> str | None:
    """Name the unit that ``text`` spells, or give None.

    >>> find("°F", "temperature"), find("ft³/s", "flow"), find("mm", "height")
    ('f', 'cfs', None)
    """
    word = re.sub(r"[\s°º^_]", "", text.lower().replace("³", "3").replace("²", "2"))
    word = _ALIASES.get(word, word)
    return word if word in UNITS[dimension] else None


def shown(dimension: Dimension, system: System) -> str:
    """Name the unit in which a system shows a dimension."""
    return _SHOWN[dimension][system]


def label(dimension: Dimension, system: System) -> str:
    """Spell that unit for people."""
    return UNITS[dimension][shown(dimension, system)].label


def to_si(values: Any, dimension: Dimension, unit: str) -> Any:
    """Convert numbers or arrays from a named unit."""
    _, factor, offset = UNITS[dimension][unit]
    return (values + offset) * factor


def from_si(values: Any, dimension: Dimension, system: System) -> Any:
    """Convert numbers or arrays to the unit that a system shows."""
    _, factor, offset = UNITS[dimension][shown(dimension, system)]
    return values / factor - offset


def parse(text: str, dimension: Dimension, system: System | None = None, *, name: str = "value") -> float:
    """Read a value such as ``6,500 ft`` into SI. A bare number is in ``system``'s unit, or refused.

    >>> parse("2km", "height"), parse("2", "depth", "us")
    (2000.0, 50.8)
    """
    remedy = f"Give a number and one of {', '.join(UNITS[dimension])}."
    match = _VALUE.fullmatch(text.strip().replace("−", "-"))
    if not match or not math.isfinite(number := float(match[1].replace(",", ""))):
        raise SnowlevelError(f"{name} {text!r} is not a number", remedy=remedy)
    unit = find(match[2], dimension) if match[2] else system and shown(dimension, system)
    if unit is None:
        raise SnowlevelError(f"{name} {text!r} has no {dimension} unit", remedy=remedy)
    return float(to_si(number, dimension, unit))


def format_quantity(
    value_si: float, dimension: Dimension, system: System, *, decimals: int | None = None
) -> str:
    """Write a value for a sentence, no more exactly than it deserves.

    >>> format_quantity(1981.2, "height", "us"), format_quantity(365.29, "flow", "us")
    ('6,500 ft', '12,900 cfs')
    """
    value = from_si(value_si, dimension, system)
    if decimals is None and dimension in ("flow", "volume", "area") and value and math.isfinite(value):
        digits = (4 if abs(value) >= 1e5 else 3) - 1 - math.floor(math.log10(abs(value)))
        value, decimals = round(value, digits), min(max(digits, 0), 3)
    elif decimals is None:
        decimals = {"in": 2, "mm": 1, "c": 1, "f": 1}.get(shown(dimension, system), 0)
    return f"{value:z,.{decimals}f} {label(dimension, system)}"


def display(frame: pd.DataFrame, system: System) -> pd.DataFrame:
    """Convert and rename every column whose name ends in an SI unit.

    A column of temperature differences would come out wrong: end its name otherwise.
    """
    frame = frame.copy()
    dimensions = {units["si"]: dimension for dimension, units in _SHOWN.items()}
    names = {}
    for column in frame.columns:
        stem, _, ending = str(column).rpartition("_")
        if stem and not stem.endswith("_per") and (dimension := dimensions.get(ending)):
            if shown(dimension, system) != ending:
                frame[column] = from_si(frame[column].astype(float), dimension, system)
            names[column] = f"{stem}_{shown(dimension, system)}"
    return frame.rename(columns=names)


def format_both(value_si: float, dimension: Dimension) -> str:
    """Write a value in both systems, for a note that does not know which the reader uses."""
    return f"{format_quantity(value_si, dimension, 'us')} ({format_quantity(value_si, dimension, 'si')})"


def format_time(time: pd.Timestamp) -> str:
    """Write a time for a sentence."""
    return f"{time.tz_convert('UTC'):%Y-%m-%d %H:%M} UTC"
