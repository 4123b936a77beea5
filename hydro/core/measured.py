"""Settings whose keys may end in any unit, as in ``flood_flow_cfs = 10500``."""

from typing import Any

from pydantic import model_validator

from hydro.core import units
from hydro.core.stored import Settings


def _convert(key: str, value: Any, dimension: units.Dimension, unit: str) -> Any:
    if isinstance(value, list | tuple):
        return [_convert(key, item, dimension, unit) for item in value]
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(f"{key} = {value!r} is not a number")
    return units.to_si(value, dimension, unit)


class Measured(Settings):
    """Settings that convert a key in another unit to the SI field of the same name."""

    @model_validator(mode="before")
    @classmethod
    def _to_si(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        values = dict(given)
        for key in given.keys() - cls.model_fields.keys():
            if near := [name for name in cls.model_fields if name.startswith(f"{key}_")]:
                raise ValueError(f"{key} is not a known setting; {near[0]} is, and may end in another unit")
            stem, _, unit = key.rpartition("_")
            for dimension, known in units.UNITS.items():
                field = f"{stem}_{units.shown(dimension, 'si')}"
                # Temperatures are left out: a bias in °F would convert like a temperature, wrongly.
                if unit in known and field in cls.model_fields and dimension != "temperature":
                    if field in values:
                        raise ValueError(f"{stem} is given twice, in different units")
                    values[field] = _convert(key, values.pop(key), dimension, unit)
        return values
