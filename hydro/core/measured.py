"""Settings whose keys may end in any unit, as in ``flood_flow_cfs = 10500``."""

from numbers import Real
from typing import Any, Self

from pydantic import model_validator

from hydro.core import units
from hydro.core.native import native
from hydro.core.stored import Settings
from hydro.errors import SnowlevelError


def _convert(key: str, value: Any, dimension: units.Dimension, unit: str) -> Any:
    value = native(value)
    if value is None:
        return None
    if isinstance(value, list | tuple):
        return [_convert(key, item, dimension, unit) for item in value]
    if isinstance(value, bool) or not isinstance(value, Real):
        raise SnowlevelError(f"{key} = {value!r} is not a number")
    return units.to_si(value, dimension, unit)


class Measured(Settings):
    """Settings that convert a key in another unit to the SI field of the same name."""

    @model_validator(mode="before")
    @classmethod
    def _to_si(cls, given: Any) -> Any:
        return cls._in_si(given) if isinstance(given, dict) else given

    @classmethod
    def _in_si(cls, given: dict[str, Any]) -> dict[str, Any]:
        values = dict(given)
        for key in given.keys() - cls.model_fields.keys():
            if near := [name for name in cls.model_fields if name.startswith(f"{key}_")]:
                problem = f"{key} is not a known setting; {near[0]} is, and may end in another unit"
                raise SnowlevelError(problem)
            stem, _, unit = key.rpartition("_")
            for dimension, known in units.UNITS.items():
                field = f"{stem}_{units.shown(dimension, 'si')}"
                # Temperatures are left out: a bias in °F would convert like a temperature, wrongly.
                if unit in known and field in cls.model_fields and dimension != "temperature":
                    if field in values:
                        raise SnowlevelError(f"{stem} is given twice, in different units")
                    values[field] = _convert(key, values.pop(key), dimension, unit)
        return values

    def replace(self, **changes: Any) -> Self:
        """Copy with some values changed, in any unit, and checked again."""
        return super().replace(**self._in_si(changes))
