"""The quantities that time-series files can hold, and the names that they go by."""

import re
from typing import NamedTuple

from hydro.core.units import Dimension
from hydro.levels import COLUMNS, POSSIBLE_MSL_M, Kind
from hydro.tables.headings import Column


class Quantity(NamedTuple):
    """A quantity, with its plain-table column and the range of values that can be real, in SI."""

    label: str
    dimension: Dimension
    column: Column
    possible: tuple[float, float]


def _column(name: str, aliases: str = "") -> Column:
    return Column(name, tuple(aliases.split()))


_AIR_C = (-90.0, 60.0)
_PRECIP = (
    "precipitation prcp ppt pcp pcpn prec qpf qpe map rain rainfall precip_accum precipitation_accumulation"
    " accum_precip accumulated_precip accumulated_precipitation cumulative_precip cumulative_precipitation"
)
_MELTING = (
    "freezing_level freezing_lvl fzl fzlvl frz_lvl fz_level freezing_height melting_height zero_degree_level"
)
_RAIN_SNOW = "snow_level snow_lvl snow_line rain_snow_elevation rain_snow_elev rain_snow_level rain_snow_line"

QUANTITIES = {
    "precip": Quantity("precipitation", "depth", _column("precip_mm", _PRECIP), (0, 30_000)),
    "temp": Quantity(
        "temperature", "temperature", _column("temp_c", "temperature tmean tavg tair mat"), _AIR_C
    ),
    "tmax": Quantity(
        "maximum temperature",
        "temperature",
        _column("tmax_c", "max_temp max_temperature maximum_temperature temp_max max_t high_temp"),
        _AIR_C,
    ),
    "tmin": Quantity(
        "minimum temperature",
        "temperature",
        _column("tmin_c", "min_temp min_temperature minimum_temperature temp_min min_t low_temp"),
        _AIR_C,
    ),
    "pet": Quantity(
        "potential evaporation",
        "depth",
        _column("pet_mm", "eto mape potential_evaporation potential_evapotranspiration"),
        (-5, 1000),
    ),
    # Natural flow that is worked back from a reservoir's storage can be slightly negative.
    "flow": Quantity(
        "flow", "flow", _column("flow_m3s", "discharge streamflow river_flow q"), (-100, 100_000)
    ),
    "flow_depth": Quantity("flow as a depth", "depth", _column("flow_depth_mm", "flow"), (0, 30_000)),
    "stage": Quantity(
        "stage", "height", _column("stage_m", "gage_height gauge_height river_stage"), (-100, 5000)
    ),
    "swe": Quantity(
        "snow water equivalent", "depth", _column("swe_mm", "snow_water_equivalent wteq"), (-50, 15_000)
    ),
    "melting_level": Quantity(
        "melting level", "height", _column(COLUMNS["melting"], _MELTING), POSSIBLE_MSL_M
    ),
    "bright_band": Quantity(
        "bright-band height", "height", _column(COLUMNS["bright-band"], "bright_band_height"), POSSIBLE_MSL_M
    ),
    "rain_snow": Quantity(
        "rain-snow elevation", "height", _column(COLUMNS["rain-snow"], _RAIN_SNOW), POSSIBLE_MSL_M
    ),
    "upper_bound": Quantity(
        "upper bound of the level", "height", _column("upper_bound_msl_m"), POSSIBLE_MSL_M
    ),
}
#: The quantity that holds each kind of level.
LEVELS: dict[Kind, str] = {"melting": "melting_level", "bright-band": "bright_band", "rain-snow": "rain_snow"}
#: The column of flow at a percentile of an ensemble, such as flow_p90_m3s.
PERCENTILE = re.compile(r"flow_(p\d+)_([a-z3]+)")
#: Quantities that add up over time.
AMOUNTS = ("precip", "pet", "flow_depth")

_NWS_TYPES = {
    "precip": "MAP FMAP MAPX PTPX QPF",
    "temp": "MAT FMAT TAIN TAVG",
    "tmax": "TAMX TMAX",
    "tmin": "TAMN TMIN",
    "pet": "MAPE",
    "flow": "QIN QINE SQIN QME SQME RQIN RQME",
    "stage": "STG SSTG STGE",
    "swe": "SWE SNWE",
    "melting_level": "ZELV HZ",
    "rain_snow": "RSEL",
}
#: The quantity of each data type of the NWS river forecast system, as DATACARD, CHPS and CNRFC name them.
NWS_TYPES = {code: quantity for quantity, codes in _NWS_TYPES.items() for code in codes.split()}
