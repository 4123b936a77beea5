"""The quantities that time-series files can hold, and the names that they go by."""

import re
from typing import Any, NamedTuple

from hydro.core.units import Dimension
from hydro.levels import COLUMNS, POSSIBLE_MSL_M, Kind
from hydro.tables.headings import DIMENSIONS, Column


class Quantity(NamedTuple):
    """A quantity, with its plain-table column and the range of values that can be real, in SI."""

    label: str
    dimension: Dimension
    column: Column
    possible: tuple[float, float]


def _quantity(
    label: str, name: str, possible: tuple[float, float], aliases: str = "", **more: Any
) -> Quantity:
    column = Column(name, tuple(aliases.split()), **more)
    return Quantity(label, DIMENSIONS[column.ending], column, possible)


_AIR_C = (-90.0, 60.0)
_PRECIP = (
    "precipitation prcp ppt pcp pcpn prec qpf qpe map rain rainfall precip_accum precipitation_accumulation"
    " accum_precip accumulated_precip accumulated_precipitation cumulative_precip cumulative_precipitation"
    " prcpsa precip_rate precipitation_rate rain_rate rainfall_rate prate precip_intensity rain_intensity"
)
_MELTING = (
    "freezing_level freezing_lvl fzl fzlvl frz_lvl fz_level freezing_height melting_height zero_degree_level"
)
_RAIN_SNOW = "snow_level snow_lvl snow_line rain_snow_elevation rain_snow_elev rain_snow_level rain_snow_line"
_BAND = "bright_band_height"
_TMAX = "max_temp max_temperature maximum_temperature temp_max max_t high_temp"
_TMIN = "min_temp min_temperature minimum_temperature temp_min min_t low_temp"
_PET = "eto mape potential_evaporation potential_evapotranspiration"

QUANTITIES = {
    "precip": _quantity("precipitation", "precip_mm", (0, 30_000), _PRECIP, amount=True, lesser="rain|cum"),
    "temp": _quantity("temperature", "temp_c", _AIR_C, "temperature tmean tavg tair mat"),
    "tmax": _quantity("maximum temperature", "tmax_c", _AIR_C, _TMAX),
    "tmin": _quantity("minimum temperature", "tmin_c", _AIR_C, _TMIN),
    "pet": _quantity("potential evaporation", "pet_mm", (-5, 1000), _PET, amount=True),
    # Natural flow that is worked back from a reservoir's storage can be slightly negative.
    "flow": _quantity("flow", "flow_m3s", (-100, 100_000), "discharge streamflow river_flow q"),
    "flow_depth": _quantity("flow as a depth", "flow_depth_mm", (0, 30_000), "flow", amount=True),
    "stage": _quantity("stage", "stage_m", (-100, 5000), "gage_height gauge_height river_stage"),
    "swe": _quantity("snow water equivalent", "swe_mm", (-50, 15_000), "snow_water_equivalent wteq"),
    "melting_level": _quantity("melting level", COLUMNS["melting"], POSSIBLE_MSL_M, _MELTING),
    "bright_band": _quantity("bright-band height", COLUMNS["bright-band"], POSSIBLE_MSL_M, _BAND),
    "rain_snow": _quantity("rain-snow elevation", COLUMNS["rain-snow"], POSSIBLE_MSL_M, _RAIN_SNOW),
    "upper_bound": _quantity("upper bound of the level", "upper_bound_msl_m", POSSIBLE_MSL_M),
}
#: The quantity of each plain-table column.
BY_COLUMN = {about.column: quantity for quantity, about in QUANTITIES.items()}
#: The quantity that holds each kind of level.
LEVELS: dict[Kind, str] = {"melting": "melting_level", "bright-band": "bright_band", "rain-snow": "rain_snow"}
#: The column of flow at a percentile of an ensemble, such as flow_p90_m3s.
PERCENTILE = re.compile(r"flow_(p\d+)_([a-z3]+)")
#: Quantities that add up over time.
AMOUNTS = ("precip", "pet", "flow_depth")
#: Quantities that belong to an instant, unless a file says otherwise.
INSTANTS = ("flow", "stage", "swe")

_NWS_TYPES = {
    "precip": "MAP FMAP MAPX PTPX QPF",
    "temp": "MAT FMAT TAIN TAVG",
    "tmax": "TAMX TMAX",
    "tmin": "TAMN TMIN",
    "pet": "MAPE",
    "flow": "QINE QIN SQIN QME SQME RQIN RQME",
    "stage": "STG SSTG STGE",
    "swe": "SWE SNWE",
    "melting_level": "ZELV HZ",
    "rain_snow": "RSEL",
}
#: The quantity of each data type of the NWS river forecast system, as DATACARD, CHPS and CNRFC name them.
NWS_TYPES = {code: quantity for quantity, codes in _NWS_TYPES.items() for code in codes.split()}
#: The type under which each quantity is written.
WRITTEN_TYPES = {quantity: codes.split()[0] for quantity, codes in _NWS_TYPES.items()}
