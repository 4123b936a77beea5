"""Made-up grids over northern California, in the layouts that services use."""

import netCDF4
import numpy as np
import pandas as pd
import pytest

from hydro import basin, io
from hydro.io import Upload

T0 = pd.Timestamp("2026-02-08T00:00Z")
LAT, LON = np.arange(38.0, 42.6, 0.1), np.arange(-124.6, -119.5, 0.1)
NORTH, EAST = np.meshgrid(LAT, LON, indexing="ij")
HOURS = "hours since 2026-02-08 00:00"
#: Differs from every cell to the next, both ways, so that any wrong cell shows.
SLOPE = 10 * (NORTH - 38) + (EAST + 125)


def read(source, over="smith", **options):
    place = {"point": over} if isinstance(over, tuple) else {"basin": basin.load(over)}
    return io.read(source, io.ReadOptions(**place, **options))


def codes(dataset):
    return {note.code: note.severity for note in dataset.notes}


def layers(*values):
    return np.array([np.broadcast_to(one, NORTH.shape) for one in values], float)


def netcdf(variables, name="grid.nc", **attributes):
    """``variables`` maps a name to its dimensions, values and attributes."""
    file = netCDF4.Dataset(name, "w", memory=1, format="NETCDF3_64BIT_OFFSET")
    file.setncatts(attributes)
    for own, (dimensions, values, facts) in variables.items():
        values = np.asarray(values)
        values = values.astype("i4") if values.dtype == np.int64 else values
        for dimension, size in zip(dimensions.split(), values.shape, strict=True):
            if dimension not in file.dimensions:
                file.createDimension(dimension, size)
        variable = file.createVariable(own, values.dtype, dimensions.split())
        variable[...] = values
        variable.setncatts(facts)
    return Upload(name, bytes(file.close()))


def cf(hours, starts=None, issued_h=0, lat=LAT, lon=LON, name="grid.nc", **fields):
    """Each field is its values and attributes, with or without an axis of time."""
    variables = {
        "lat": ("lat", lat, {"units": "degrees_north"}),
        "lon": ("lon", lon, {"units": "degrees_east"}),
        "time": ("time", hours, {"units": HOURS} | ({} if starts is None else {"bounds": "edges"})),
    }
    if starts is not None:
        variables["edges"] = ("time two", np.transpose([starts, hours]), {})
    if issued_h is not None:
        variables["forecast_reference_time"] = ("", issued_h, {"units": HOURS})
    for own, (values, facts) in fields.items():
        variables[own] = ("time lat lon" if np.ndim(values) == 3 else "lat lon", values, facts)
    return netcdf(variables, name)


PARAMETERS = {
    "precip": (1, 8, 1),
    "rate": (1, 7, 1),
    "level": (3, 5, 4),
    "highest": (3, 5, 204),
    "snow_level": (19, 236, 102),
    "ground": (3, 5, 1),
    "temp": (0, 0, 103),
}
REGULAR = {
    "Ni": LON.size,
    "Nj": LAT.size,
    "jScansPositively": 1,
    "latitudeOfFirstGridPointInDegrees": LAT[0],
    "latitudeOfLastGridPointInDegrees": LAT[-1],
    "longitudeOfFirstGridPointInDegrees": LON[0] + 360,
    "longitudeOfLastGridPointInDegrees": LON[-1] + 360,
    "iDirectionIncrementInDegrees": 0.1,
    "jDirectionIncrementInDegrees": 0.1,
}


def grib(what, values, end_h=0, start_h=None, issued_h=0, member=None, grid=REGULAR, **keys):
    """One message. With ``start_h`` it is a total, or for a rate a mean."""
    eccodes = pytest.importorskip("eccodes")
    issued, (category, number, surface) = T0 + pd.Timedelta(hours=issued_h), PARAMETERS[what]
    template = (0, 1, 8, 11)[2 * (start_h is not None) + (member is not None)]
    own = {"centre": 7, "productDefinitionTemplateNumber": keys.pop("template", template)}
    own |= {"dataDate": int(f"{issued:%Y%m%d}"), "dataTime": 100 * issued.hour, "typeOfProcessedData": 1}
    own |= {"parameterCategory": category, "parameterNumber": number, "typeOfGeneratingProcess": 2}
    own |= {"typeOfFirstFixedSurface": surface, "scaleFactorOfFirstFixedSurface": 0}
    own |= {"scaledValueOfFirstFixedSurface": 2 if what == "temp" else 0, "forecastTime": end_h}
    if start_h is not None:
        end = issued + pd.Timedelta(hours=end_h)
        own |= {"forecastTime": start_h, "typeOfStatisticalProcessing": int(what == "precip")}
        own |= {"indicatorOfUnitForTimeRange": 1, "lengthOfTimeRange": end_h - start_h}
        for part in ("year", "month", "day", "hour", "minute", "second"):
            own[f"{part}OfEndOfOverallTimeInterval"] = getattr(end, part)
    if member is not None:
        own["perturbationNumber"] = member
    handle = eccodes.codes_grib_new_from_samples("GRIB2")
    for key, value in (grid | own | {"bitsPerValue": 20} | keys).items():
        eccodes.codes_set(handle, key, value)
    values = np.broadcast_to(values, NORTH.shape) if np.ndim(values) == 0 else values
    eccodes.codes_set_values(handle, np.array(values, float).ravel())
    message = eccodes.codes_get_message(handle)
    eccodes.codes_release(handle)
    return message


def gribs(*messages):
    return Upload("model.grib2", b"".join(messages))
