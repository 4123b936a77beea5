"""Soundings in netCDF: ARM's, and those that follow the CF conventions."""

from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from typing import Any

import numpy as np

from bbh.readers import dataset
from bbh.readers.dataset import attribute
from bbh.readers.heights import named_datums
from hydro.core import units
from hydro.errors import SnowlevelError
from hydro.upper_air.profile import Sounding, one_way

# CF standard names, and then the usual names of variables.
_TEMPERATURE = ("air_temperature", "tdry", "ta", "temperature", "temp")
_HEIGHT = ("geopotential_height", "altitude", "height_above_mean_sea_level", "alt", "gpsalt", "height")
_TIME = ("launch_time", "time", "flight_time")


def _named(file: Any, names: tuple[str, ...]) -> list[Any]:
    return [
        variable
        for name in names
        for key, variable in file.variables.items()
        if name in (attribute(variable, "standard_name"), key)
    ]


def _profile_variables(file: Any) -> tuple[Any, Any]:
    """Find a temperature, and a height above sea level along its levels."""
    for temp in _named(file, _TEMPERATURE):
        for height in _named(file, _HEIGHT) if temp.ndim in (1, 2) else ():
            said = named_datums(f"{attribute(height, 'standard_name')} {dataset.labels(height)}")
            above_sea = said == ["msl"] or (not said and height.name != "height")
            if above_sea and height.dimensions in (temp.dimensions, temp.dimensions[-1:]):
                return temp, height
    problem = "not a sounding: it has no air temperature along heights above sea level"
    raise SnowlevelError(problem, remedy="A radar's file goes through snowlevel detect.")


def _usual_span_m(heights_m: np.ndarray) -> float:
    """Give the mean range of the heights in a row, which is far greater along a flight than across."""
    return float(np.nan_to_num(np.fmax.reduce(heights_m, 1) - np.fmin.reduce(heights_m, 1)).mean())


def _flights(
    file: Any, temp: Any, heights_m: np.ndarray
) -> tuple[str, Callable[[np.ndarray], list[np.ndarray]]]:
    """Give the dimension along which flights lie, and what cuts a variable's values into flights."""
    ragged = [
        one for one in file.variables.values() if (attribute(one, "sample_dimension"),) == temp.dimensions
    ]
    if ragged and ragged[0].ndim == 1:
        ends = np.nan_to_num(dataset.values(ragged[0])).astype(int).cumsum()
        return ragged[0].dimensions[0], lambda values: np.split(values, ends)[:-1]
    if heights_m.ndim == 2 and heights_m.size and _usual_span_m(heights_m.T) > _usual_span_m(heights_m):
        return temp.dimensions[1], lambda values: list(values.T)
    return temp.dimensions[0], lambda values: list(np.atleast_2d(values))


def _launches(file: Any, along: str, count: int) -> list[datetime | None]:
    """Give each sounding's first time. ``along`` is the dimension of the flights."""
    seconds = np.full(count, np.nan)
    if {"base_time", "time_offset"} <= set(file.variables):
        seconds[:] = dataset.values(file["base_time"]) + dataset.values(file["time_offset"]).flat[0]
    else:
        for clock in _named(file, _TIME):
            its_own = count == 1 or clock.dimensions[:1] == (along,)
            if its_own and "since" in attribute(clock, "units").lower():
                seconds = np.fmin.reduce(dataset.times_ms(clock).reshape(count, -1), axis=1) // 1000
                break
    return [datetime.fromtimestamp(one, UTC) if 0 < one < 2**32 else None for one in seconds]


def read(data: bytes) -> Iterator[Sounding]:
    """Read one sounding, or several with a row each."""
    with dataset.opened(data) as file:
        temp, height = _profile_variables(file)
        named = {variable.name: attribute(variable, "units") for variable in (height, temp)}
        unit_m = dataset.metres(named[height.name])
        temp_unit = units.find(named[temp.name].replace("degree_", "degrees"), "temperature")
        if not unit_m or not temp_unit:
            raise SnowlevelError(f"the height and the temperature are not in known units ({named})")
        every_m = np.broadcast_to(dataset.values(height) * unit_m, temp.shape)
        along, cut = _flights(file, temp, every_m)
        heights_m, temps_c = cut(every_m), cut(units.to_si(dataset.values(temp), "temperature", temp_unit))
        launches = _launches(file, along, len(temps_c))
        station = attribute(file, "site_id") + attribute(file, "facility_id").partition(":")[0]
        station = station or attribute(file, "platform") or attribute(file, "station")
    for height_m, temp_c, launch in zip(heights_m, temps_c, launches, strict=True):
        levels = one_way(height_m)
        yield Sounding(height_m[levels], temp_c[levels], launch, launch, station)
