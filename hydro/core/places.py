"""Where a grid is read: the land of a basin as points, or one point."""

from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from hydro.core import cells
from hydro.core.inflow import same_name
from hydro.core.stored import Settings

Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=180)]
#: An outline is filled with points on a lattice of this many rows and columns.
_LATTICE = 120


class Points(NamedTuple):
    """Points that stand for equal steps of latitude and longitude."""

    latitude_deg: np.ndarray
    longitude_deg: np.ndarray

    @property
    def shares(self) -> np.ndarray:
        """Each point's share of the area."""
        widths = np.cos(np.radians(self.latitude_deg))
        return widths / widths.sum()


class Outline(Settings):
    """A basin's boundary: rings one after another, each ending on its first point. Holes are rings too."""

    longitude_deg: tuple[Longitude, ...] = Field(min_length=4, max_length=100_000)
    latitude_deg: tuple[Latitude, ...]

    @model_validator(mode="after")
    def _encloses_land(self) -> Self:
        if len(self.longitude_deg) != len(self.latitude_deg):
            raise ValueError("the outline needs one latitude for each longitude")
        if not self.inside().latitude_deg.size:
            raise ValueError("the outline encloses no land")
        return self

    def _sides(self) -> np.ndarray:
        """Give each side as its two longitudes and latitudes: x0, y0, x1, y1."""
        corners, sides, first = list(zip(self.longitude_deg, self.latitude_deg, strict=True)), [], 0
        for place in range(1, len(corners)):
            if place > first:
                sides.append((*corners[place - 1], *corners[place]))
                first = place + 1 if corners[place] == corners[first] else first
        if first != len(corners):
            raise ValueError("each ring of the outline must end on its first point")
        return np.array(sides).T

    def inside(self) -> Points:
        """Fill the outline with points: those that have an odd number of sides to their west."""
        x0, y0, x1, y1 = self._sides()
        middles = (np.arange(_LATTICE) + 0.5) / _LATTICE
        longitudes, latitudes = (ends.min() + np.ptp(ends) * middles for ends in (x0, y0))
        inside = np.empty((_LATTICE, _LATTICE), bool)
        for row, y in enumerate(latitudes):
            cut = (y0 > y) != (y1 > y)
            crossings = x0[cut] + (y - y0[cut]) * (x1 - x0)[cut] / (y1 - y0)[cut]
            inside[row] = np.searchsorted(np.sort(crossings), longitudes) % 2 == 1
        rows, columns = np.nonzero(inside)
        return Points(latitudes[rows], longitudes[columns])


class Place(Settings):
    """What the reader of a grid needs to know of a basin. `hydro.basin.Basin.place` makes one.

    Attributes
    ----------
    id, nws_id : str
        With the area, these find the cells of a built-in basin or area.
    mean_height_m : float
        Stands in for a model's ground where the grid has none. [m]
    thermometer_m : float, optional
        The height to which temperature is brought; by default the mean height. [m]
    parts : tuple of Place
        The areas of a whole river, each of which gets its own precipitation.
    """

    id: str
    nws_id: str | None = None
    area_km2: float
    latitude_deg: Latitude
    longitude_deg: Longitude | None = None
    outline: Outline | None = None
    mean_height_m: float
    lapse_c_per_km: float
    thermometer_m: float | None = None
    parts: tuple["Place", ...] = ()

    def is_called(self, name: str) -> bool:
        """Tell whether a name is this land's own, or its forecast point's."""
        return any(same_name(name, own) for own in (self.id, self.nws_id) if own)

    def land(self) -> Points | None:
        """Give the points that fill the basin, or None if no more than its position is known."""
        if self.outline:
            return self.outline.inside()
        own = cells.of(self)
        return Points(own.latitude_deg, own.longitude_deg) if own else None
