"""What each reader of grids gives: the cells under a place, in SI, with their times."""

import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hydro.core import units
from hydro.io.grids.footprint import Footprint
from hydro.io.quantities import QUANTITIES
from hydro.tables.numbers import MISSING_NUMBERS

#: Beside the quantities of a time series, a grid can hold the model's ground, the highest 0 °C level, and
#: precipitation as a rate in mm/h.
GROUND, HIGHEST, RATE = "ground", "highest_melting_level", "precip_rate"
LEVEL_KINDS = frozenset({"melting_level", "rain_snow", HIGHEST})
TEMPERATURES = frozenset({"temp", "tmax", "tmin"})
KINDS = LEVEL_KINDS | TEMPERATURES | {"precip", RATE, GROUND}
_QUANTITIES = {GROUND: "melting_level", HIGHEST: "melting_level", RATE: "precip"}
NAT = np.datetime64("NaT", "s")
_GRAVITY_M_S2 = 9.80665
_HEIGHTS = {"gpm": 1.0, "m2s-2": 1 / _GRAVITY_M_S2, "m2/s2": 1 / _GRAVITY_M_S2}
_DEPTHS = {"kgm-2": 1.0, "kg/m2": 1.0, "m": 1000.0, "mofwaterequivalent": 1000.0}
_PER_HOUR = {"s": 3600.0, "sec": 3600.0, "h": 1.0, "hr": 1.0, "hour": 1.0, "d": 1 / 24, "day": 1 / 24}
#: Packing leaves amounts a little below zero. [mm]
_ROUNDING_MM = 0.1


def quantity_of(kind: str) -> str:
    """Name the quantity whose unit and possible values a kind of field shares."""
    return _QUANTITIES.get(kind, kind)


class Measure(NamedTuple):
    """A kind of field, and the unit in which a file has it."""

    kind: str
    unit: units.Unit

    def in_si(self, values: np.ndarray) -> np.ndarray:
        """Convert cells, making those missing that hold a mark or cannot be right."""
        converted = (values + self.unit.offset) * self.unit.factor
        low, high = (-500, 9000) if self.kind == GROUND else QUANTITIES[quantity_of(self.kind)].possible
        if self.kind in ("precip", RATE):
            converted = np.where((converted < 0) & (converted > -_ROUNDING_MM), 0, converted)
            converted[values == 9999] = np.nan
        wrong = (converted < low) | (converted > high) | np.isin(values, MISSING_NUMBERS)
        return np.where(wrong, np.nan, converted)


def measure(kind: str, text: str) -> Measure | None:
    """Understand a unit as grids spell it; None if it does not suit the kind. The unit tells a rate.

    >>> measure("precip", "kg m**-2 s**-1")
    Measure(kind='precip_rate', unit=Unit(label='kg m**-2 s**-1', factor=3600.0, offset=0.0))
    >>> measure("melting_level", "gpm").unit.factor, measure("temp", "m")
    (1.0, None)
    """
    word = re.sub(r"[\s*^.()]", "", text.lower())
    dimension = QUANTITIES[quantity_of(kind)].dimension
    per_time = re.fullmatch(r"(.+?)(?:/({0})|({0})-1)".format("|".join(_PER_HOUR)), word)
    if dimension == "depth" and per_time and (amount := measure("precip", per_time[1])):
        return Measure(RATE, units.Unit(text, amount.unit.factor * _PER_HOUR[per_time[2] or per_time[3]]))
    if name := units.find(re.sub(r"^degrees?_?(?=.)", "", word), dimension):
        return Measure(kind, units.UNITS[dimension][name])
    factor = {"height": _HEIGHTS, "depth": _DEPTHS}.get(dimension, {}).get(word)
    return Measure(kind, units.Unit(text, factor)) if factor else None


@dataclass(frozen=True, eq=False)
class Field:
    """One quantity at one or more times. Each of ``start`` to ``member`` is one value, or one for each.

    Attributes
    ----------
    values : ndarray
        A row of the footprint's cells for each time, in SI.
    start, end, issued : datetime64
        In UTC. An instant starts at its end. NaT where the file does not say.
    member : str
        Empty unless it is one of an ensemble.
    above_ground : bool
        Whether a level counts from the model's ground, and not from the sea.
    accumulated : bool
        Whether the file calls its precipitation a total so far, without saying since when.
    analysis : bool
        Whether the file says that it is no forecast.
    """

    format: str
    measure: Measure
    footprint: Footprint
    values: np.ndarray
    start: Any = NAT
    end: Any = NAT
    issued: Any = NAT
    member: Any = ""
    above_ground: bool = False
    accumulated: bool = False
    analysis: bool = False

    @property
    def needs_ground(self) -> bool:
        """Whether the model's ground bears on what the values mean."""
        return self.measure.kind in LEVEL_KINDS | TEMPERATURES
