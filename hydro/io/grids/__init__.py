"""Grids as time series: each field's mean over a basin, or its value at a point.

    archive -> netcdf, grib -> fields on a footprint -> means -> amounts, series -> the draft

One file is open at a time, and only a row of numbers is kept of each field.
"""

import re
from pathlib import Path

from hydro.core import netcdf as netcdf_files
from hydro.core.files import Source, Upload, open_bytes
from hydro.io.objects import Frame

#: Every grid's `Dataset.format` starts so.
FORMAT = "grid"
GRIB_START = re.compile(rb"GRIB...[\x01\x02]", re.DOTALL)
#: Enough of a file to get past the bulletin heading that some GRIB files have.
_HEAD_BYTES = 256


def container(source: Source) -> str | None:
    """Tell from its first bytes whether a file is ``netcdf``, ``grib`` or neither. A pipe is left unread."""
    if isinstance(source, Frame) or not (isinstance(source, Upload) or Path(source).is_file()):
        return None
    with open_bytes(source) as stream:
        head = stream.read(_HEAD_BYTES)
    if netcdf_files.recognises(head):
        return "netcdf"
    return "grib" if GRIB_START.search(head) else None


def is_grid(source: Source) -> bool:
    """Tell a grid from any other file, such as a radar's or a sounding's netCDF."""
    kind = container(source)
    if kind != "netcdf":
        return kind == "grib"
    from hydro.io.grids.netcdf import has_map

    return has_map(source)
