"""Which cells of a grid lie under a basin or a point, and how much each counts.

Every point of a basin takes its nearest cell. Nothing is interpolated, since a level on the ground can lie
beside one that is kilometres up.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import block_diag
from scipy.spatial import KDTree

from hydro.core.places import Place, Points
from hydro.errors import LimitError, SnowlevelError
from hydro.io.draft import Draft

#: Cells in one field. The National Blend's 2.5 km grid of the United States has 3.7 million.
MAX_CELLS = 10_000_000
#: A cell with this many times the basin's area gets a warning. A point counts as a basin of `POINT_KM2`.
COARSE, POINT_KM2 = 10, 1000.0
_EARTH_KM = 6371.0
#: Cells at a pole have no width.
_SMALLEST_KM = 0.001


@dataclass(frozen=True, eq=False)
class Footprint:
    """The rows and columns of the cells that count, each with its share of the place.

    ``area_shares`` has a row for each area of a whole river. ``extent`` is the whole grid's, in words.
    """

    rows: np.ndarray
    columns: np.ndarray
    shares: np.ndarray
    area_shares: np.ndarray
    extent: str


def extent(latitude_deg: np.ndarray, longitude_deg: np.ndarray) -> str:
    """Put the span of some positions in words.

    >>> extent(np.array([38.9, 39.3]), np.array([239.0, 239.7]))
    '38.90 to 39.30° N, -121.00 to -120.30° E'
    """
    eastward = longitude_deg if np.nanmin(longitude_deg) < 180 else longitude_deg - 360
    ends = [
        dict.fromkeys(f"{end(one):.2f}" for end in (np.nanmin, np.nanmax)) for one in (latitude_deg, eastward)
    ]
    return f"{' to '.join(ends[0])}° N, {' to '.join(ends[1])}° E"


def _in_space_km(latitude_deg: np.ndarray, longitude_deg: np.ndarray) -> np.ndarray:
    """Give positions from the earth's centre, where neither a pole nor the date line is special."""
    north, east = np.radians(latitude_deg, dtype=float), np.radians(longitude_deg, dtype=float)
    return _EARTH_KM * np.stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], -1
    )


@dataclass(frozen=True)
class _Mesh:
    """The centres of a grid's cells, as two arrays of rows and columns."""

    latitude_deg: np.ndarray
    longitude_deg: np.ndarray

    def at(self, cells: np.ndarray) -> np.ndarray:
        return _in_space_km(self.latitude_deg[*cells], self.longitude_deg[*cells])

    def step(self, cells: np.ndarray, axis: int) -> np.ndarray:
        """Give the way from each cell to its next along an axis; from the last, the way that led to it."""
        before = cells.copy()
        before[axis] = np.minimum(cells[axis], self.latitude_deg.shape[axis] - 2)
        after = before.copy()
        after[axis] += 1
        return self.at(after) - self.at(before)

    def cell_km(self, cell: np.ndarray) -> np.ndarray:
        return np.array([np.linalg.norm(self.step(cell, axis)) for axis in (0, 1)])

    def nearest(self, points: Points) -> np.ndarray:
        """Give the row and column of each point's nearest cell, searching only those round about."""
        north, east = points.latitude_deg[0], points.longitude_deg[0]
        across = ((self.longitude_deg - np.float32(east) + 180) % 360 - 180) * np.float32(
            np.cos(np.radians(north))
        )
        apart_km = np.hypot(self.latitude_deg - np.float32(north), across) * np.float32(np.radians(_EARTH_KM))
        first = np.array(np.unravel_index(np.nanargmin(apart_km), apart_km.shape))
        wanted = _in_space_km(*points)
        reach_km = np.linalg.norm(wanted - wanted[0], axis=1).max() + np.nansum(self.cell_km(first))
        near = np.array(np.nonzero(apart_km <= apart_km[*first] + 1.5 * reach_km))
        return near[:, KDTree(self.at(near)).query(wanted)[1]]

    def holds(self, points: Points, cells: np.ndarray) -> np.ndarray:
        """Tell which points lie in their nearest cell, and not beyond the grid's edge."""
        offset = _in_space_km(*points) - self.at(cells)
        inside = np.ones(len(offset), bool)
        for axis, size in enumerate(self.latitude_deg.shape):
            step = self.step(cells, axis)
            length = np.linalg.norm(step, axis=1)
            position = cells[axis] + (offset * step).sum(axis=1) / np.maximum(length, _SMALLEST_KM) ** 2
            inside &= (position >= -0.51) & (position <= size - 0.49)
            inside &= np.linalg.norm(offset, axis=1) <= 3 * np.fmax(
                length, np.linalg.norm(self.step(cells, 1 - axis), axis=1)
            )
        return inside


def _land(basin: Place, draft: Draft) -> Points:
    """Give the points of a basin, or failing those its position."""
    if land := basin.land():
        return land
    if basin.longitude_deg is None:
        remedy = "Make its file anew with `outline`, or put longitude_deg in it."
        raise draft.error(f"{basin.id} has no outline and no position to find on a grid", remedy=remedy)
    text = (
        f"{basin.id} has no outline, so the one cell nearest its position stands for all of it. In "
        "mountains that can be far from the mean; make the basin anew with `outline`"
    )
    draft.note("nearest-cell", text, severity="warning")
    return Points(np.array([basin.latitude_deg]), np.array([basin.longitude_deg]))


@dataclass(frozen=True, eq=False)
class Target:
    """The place at which an archive is read. It keeps the footprint of each grid that it has met."""

    label: str
    points: Points
    #: Each point's share of the whole, in a row for each area.
    shares: np.ndarray
    basin: Place | None
    draft: Draft
    _footprints: dict[Hashable, Footprint] = field(default_factory=dict)

    @classmethod
    def of(cls, draft: Draft) -> "Target":
        """Take the options' point, or else their basin."""
        point, basin = draft.options.point, draft.options.basin
        if point:
            return cls(
                f"{point[0]:g},{point[1]:g}", Points(*np.array(point)[:, None]), np.ones((1, 1)), None, draft
            )
        if basin is None:
            remedy = "Give `basin` for the mean over one, or `point`."
            raise draft.error("a grid needs a place at which to be read", remedy=remedy, option="point")
        parts = basin.parts or (basin,)
        lands = [_land(part, draft) for part in parts]
        shares = block_diag(*(land.shares * part.area_km2 for land, part in zip(lands, parts, strict=True)))
        points = Points(*np.concatenate(lands, axis=1))
        return cls(basin.id, points, shares / shares.sum(), basin, draft)

    @property
    def areas(self) -> list[str]:
        """The name of each area."""
        return [part.id for part in self.basin.parts] if self.basin and self.basin.parts else [self.label]

    @property
    def name(self) -> str:
        """The place, for a sentence."""
        return f"the basin {self.label}" if self.basin else "the point"

    def uncovered(self, problem: str, grid_extent: str) -> SnowlevelError:
        """Make the error for a grid that has too little of the place."""
        spans = f"the grid spans {grid_extent}, and {self.name} is at {extent(*self.points)}"
        return self.draft.error(f"{problem}: {spans}", remedy="Bring a grid that covers all of it.")

    def footprint(self, key: Hashable, positions: Callable[[], tuple[np.ndarray, np.ndarray]]) -> Footprint:
        """Give the footprint on a grid. ``positions`` is called only if its ``key`` is new."""
        if key not in self._footprints:
            self._footprints[key] = self._laid_on(_Mesh(*np.broadcast_arrays(*positions())))
        return self._footprints[key]

    def _laid_on(self, mesh: _Mesh) -> Footprint:
        latitudes, longitudes = mesh.latitude_deg, mesh.longitude_deg
        placed = np.isfinite(latitudes) & np.isfinite(longitudes)
        if min(placed.shape) < 2:
            remedy = "Cut out at least two rows and two columns."
            raise SnowlevelError("the grid is one cell wide, so its cells have no known size", remedy=remedy)
        if not placed.any() or np.nanmax(np.abs(latitudes)) > 90.001 or np.nanmax(np.abs(longitudes)) > 720:
            raise SnowlevelError("the grid's latitudes and longitudes are not degrees")
        cells, spanned = mesh.nearest(self.points), extent(latitudes, longitudes)
        inside = mesh.holds(self.points, cells)
        if not inside.any():
            raise self.uncovered(f"the grid misses {self.name}", spanned)
        if not inside.all():
            percent = np.clip(100 * self.shares[:, inside].sum(), 1, 99)
            raise self.uncovered(f"the grid covers only {percent:.0f} % of {self.name}", spanned)
        self._doubt_size(*mesh.cell_km(cells[:, 0]))
        (rows, columns), which = np.unique(cells, axis=1, return_inverse=True)
        shares = np.array([np.bincount(which.ravel(), area) for area in self.shares])
        return Footprint(
            rows, columns, shares.sum(axis=0), shares / shares.sum(axis=1, keepdims=True), spanned
        )

    def _doubt_size(self, height_km: float, width_km: float) -> None:
        if height_km * width_km <= COARSE * (self.basin.area_km2 if self.basin else POINT_KM2):
            return
        against = (
            f", {height_km * width_km / self.basin.area_km2:,.0f} times the basin's area"
            if self.basin
            else ""
        )
        text = (
            f"its cells are {width_km:,.0f} by {height_km:,.0f} km{against}. They know nothing of the "
            "mountains here, so precipitation and level can be far off"
        )
        self.draft.note("coarse-grid", text, severity="warning")


def check_size(rows: int, columns: int) -> None:
    """Refuse a grid that declares too many cells, before any is read."""
    if rows * columns > MAX_CELLS:
        problem = f"the grid has {rows * columns:,} cells, over the limit of {MAX_CELLS:,}"
        raise LimitError(problem, remedy="Cut out the region round the basin.")
