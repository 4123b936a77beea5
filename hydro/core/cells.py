"""The height grids that come with the package: where a basin's land lies, cell by cell."""

from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import NamedTuple, Protocol

import numpy as np


class Outlet(NamedTuple):
    """A forecast point, and where CNRFC places its gauge."""

    nws_id: str
    latitude_deg: float
    longitude_deg: float


#: Each grid in ``basins/heights``, and its outlet.
OUTLETS = {
    "klamath": Outlet("KLMC1", 41.5111, -123.9783),
    "smith": Outlet("CREC1", 41.7915, -124.0762),
    "trinity": Outlet("HOOC1", 41.05, -123.6725),
    "truckee": Outlet("FARC1", 39.4281, -120.0331),
    "american": Outlet("NFDC1", 38.936, -121.0238),
    "TRJC1": Outlet("TRJC1", 40.7286, -123.0608),
    "BURC1": Outlet("BURC1", 40.7887, -123.44),
    "HYMC1": Outlet("HYMC1", 40.6499, -123.4942),
}
CREDIT = "Heights: J. de Ferranti, Viewfinder Panoramas. Boundaries: NOAA/NWS CNRFC"
KM_PER_DEGREE = 111.195
_SAME_AREA = 0.05
_HEADER_LINES = 6


class Place(Protocol):
    """What tells one piece of land from another. A ``Basin`` has it."""

    @property
    def id(self) -> str: ...
    @property
    def nws_id(self) -> str | None: ...
    @property
    def area_km2(self) -> float: ...


@dataclass(frozen=True, eq=False)
class Cells:
    """A height grid whose rows run from north to south, with NaN outside the basin.

    The properties list the cells inside the basin, all in one order.
    """

    name: str
    grid_msl_m: np.ndarray
    row_latitude_deg: np.ndarray
    column_longitude_deg: np.ndarray
    size_deg: float

    @property
    def inside(self) -> np.ndarray:
        """Whether each cell of the grid belongs to the basin."""
        return np.isfinite(self.grid_msl_m)

    @property
    def latitude_deg(self) -> np.ndarray:
        """The latitude of each cell's centre."""
        return self.row_latitude_deg[np.nonzero(self.inside)[0]]

    @property
    def longitude_deg(self) -> np.ndarray:
        """The longitude of each cell's centre, negative in the west."""
        return self.column_longitude_deg[np.nonzero(self.inside)[1]]

    @property
    def height_msl_m(self) -> np.ndarray:
        """The mean height of each cell."""
        return self.grid_msl_m[self.inside]

    @property
    def area_km2(self) -> np.ndarray:
        """The area of each cell: its weight in a mean over the basin."""
        return (self.size_deg * KM_PER_DEGREE) ** 2 * np.cos(np.radians(self.latitude_deg))


@cache
def load(name: str) -> Cells:
    """Open one of the grids in `OUTLETS`. Its arrays are shared, and so are read-only."""
    lines = resources.files("basins").joinpath("heights", f"{name}.asc").read_text("ascii").splitlines()
    header = {key.lower(): float(value) for key, value in map(str.split, lines[:_HEADER_LINES])}
    grid = np.loadtxt(lines[_HEADER_LINES:])
    grid[grid == header["nodata_value"]] = np.nan
    size, (rows, columns) = header["cellsize"], grid.shape
    latitudes = header["yllcorner"] + (np.arange(rows)[::-1] + 0.5) * size
    longitudes = header["xllcorner"] + (np.arange(columns) + 0.5) * size
    for array in (grid, latitudes, longitudes):
        array.flags.writeable = False
    return Cells(name, grid, latitudes, longitudes, size)


def of(basin: Place) -> Cells | None:
    """Give a basin's cells, or None if the package has none for it.

    The name or the forecast point must agree, and so must the area: a refitted copy of the Smith has the
    Smith's cells, but today's FARC1, which is half of the paper's Truckee, has not the Truckee's.
    """
    names = {basin.id.lower(), (basin.nws_id or "").lower()}
    for name, outlet in OUTLETS.items():
        if names & {name.lower(), outlet.nws_id.lower()}:
            cells = load(name)
            if abs(cells.area_km2.sum() / basin.area_km2 - 1) <= _SAME_AREA:
                return cells
    return None
