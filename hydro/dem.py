"""A basin's terrain from an elevation raster and an outline. This needs rasterio, the ``gis`` extra."""

import json
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hydro.core import stored, units
from hydro.core.files import Source, decode, read_bytes
from hydro.core.notes import remark
from hydro.core.places import Outline
from hydro.core.terrain import LAND_M, Terrain
from hydro.errors import LimitError, SnowlevelError
from hydro.land import Land

__all__ = ["land"]

MAX_CELLS = 100_000_000
#: The share of the outline that may have no elevation.
MAX_MISSING = 0.02
MIN_CELLS = 100
#: A basin file keeps about so many corners of its outline.
_KEPT_CORNERS = 500
_LONGITUDE_LATITUDE = "OGC:CRS84"
#: Cylindrical and equal-area, on the WGS 84 ellipsoid.
_EQUAL_AREA = "+proj=cea +datum=WGS84"
#: Only formats that hold their own values: others can name further files, or addresses.
_DRIVERS = ("GTiff", "AAIGrid")
_SAVE_AS_GEOJSON = "Save the basin's boundary as GeoJSON."


def _polygons(item: Any) -> list[list[np.ndarray]]:
    """Give the rings of every polygon in any GeoJSON object."""
    kind = item["type"] if item else None
    if kind in ("Polygon", "MultiPolygon"):
        polygons = [item["coordinates"]] if kind == "Polygon" else item["coordinates"]
        return [[np.array(ring, dtype=float)[:, :2] for ring in rings] for rings in polygons if rings]
    parts = [*item.get("features", ()), *item.get("geometries", ()), item.get("geometry")] if item else []
    return [polygon for part in parts for polygon in _polygons(part)]


def _outline(source: Source) -> tuple[list[list[np.ndarray]], Any]:
    from rasterio.crs import CRS

    text = decode(read_bytes(source))
    try:
        document = json.loads(text)
        polygons = _polygons(document)
        # Older GeoJSON names its system. Only a code is taken, as GDAL would open a path or an address.
        code = (document.get("crs") or {}).get("properties", {}).get("name", "CRS84").rpartition(":")[2]
        system = CRS.from_string(_LONGITUDE_LATITUDE) if code == "CRS84" else CRS.from_epsg(int(code))
    except json.JSONDecodeError as error:
        problem = f"not a GeoJSON outline ({error.msg})"
        raise SnowlevelError(problem, file=source, line=error.lineno, remedy=_SAVE_AS_GEOJSON) from None
    except (ValueError, TypeError, KeyError, IndexError, AttributeError, RecursionError):
        raise SnowlevelError("not a GeoJSON outline", file=source, remedy=_SAVE_AS_GEOJSON) from None
    rings = [ring for polygon in polygons for ring in polygon]
    if not rings or any(len(ring) < 4 or not np.isfinite(ring).all() for ring in rings):
        raise SnowlevelError("holds no whole polygon", file=source, remedy=_SAVE_AS_GEOJSON)
    if system.is_geographic and (np.abs(np.concatenate(rings)) > (180, 90)).any():
        remedy = "Save it in longitude and latitude, in that order (EPSG:4326)."
        raise SnowlevelError("the coordinates are not longitude and latitude", file=source, remedy=remedy)
    return polygons, system


def _moved(points: np.ndarray, source: Any, target: Any) -> np.ndarray:
    from rasterio.warp import transform

    return np.transpose(transform(source, target, *points.T))


def _ring_area(ring: np.ndarray) -> float:
    x, y = (ring - ring[0]).T
    return float(abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2)


def _cells(raster: Any, polygons: list[list[np.ndarray]], system: Any, dem: Source) -> tuple[np.ndarray, ...]:
    """Give each cell inside the outline its value, NaN for none, and its true area; and their centre."""
    from rasterio.features import geometry_mask
    from rasterio.transform import Affine
    from rasterio.windows import Window

    own, place = raster.crs or system, raster.transform
    to_map = np.reshape(place, (3, 3))
    to_cell = np.linalg.inv(to_map)
    in_cells = [
        [_moved(ring, system, own) @ to_cell[:2, :2].T + to_cell[:2, 2] for ring in polygon]
        for polygon in polygons
    ]
    corners, size = np.concatenate([polygon[0] for polygon in in_cells]), (raster.width, raster.height)
    low, high = np.floor(corners.min(axis=0)).clip(0, size), np.ceil(corners.max(axis=0)).clip(0, size)
    if not (high > low).all():
        unplaced = "" if raster.crs else ", and give the DEM its coordinate system"
        remedy = f"Check that they are of one place{unplaced}."
        raise SnowlevelError("the outline lies outside the DEM", file=dem, remedy=remedy)
    width, height = (high - low).astype(int)
    if width * height > MAX_CELLS:
        raise LimitError(f"the outline spans over {MAX_CELLS:,} cells", file=dem, remedy="Use a coarser DEM.")
    shapes = [{"type": "Polygon", "coordinates": [ring.tolist() for ring in polygon]} for polygon in in_cells]
    inside = geometry_mask(shapes, (height, width), Affine.translation(*low), invert=True)
    values = raster.read(1, window=Window(*low, width, height), masked=True)[inside]

    # A cell's true area changes with its row alone, near enough, in any usual coordinate system.
    cell = np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]) + low + (width // 2, 0)
    rings = (cell + np.arange(height)[:, None, None] * (0, 1)).reshape(-1, 2)
    rings = rings @ to_map[:2, :2].T + to_map[:2, 2]
    row_areas = [_ring_area(ring) for ring in _moved(rings, own, _EQUAL_AREA).reshape(height, 5, 2)]
    counts = inside.sum(axis=1)
    if counts.sum() < MIN_CELLS:
        problem = f"only {counts.sum()} cells lie inside the outline"
        raise SnowlevelError(problem, file=dem, remedy="Use a finer DEM that covers it.")
    middle = low + 0.5 + [np.average(np.arange(n.size), weights=n) for n in (inside.sum(axis=0), counts)]
    centre = _moved((to_map @ [*middle, 1])[None, :2], own, _LONGITUDE_LATITUDE)[0]
    heights = values.astype(float).filled(np.nan) * raster.scales[0] + raster.offsets[0]
    return heights, np.repeat(row_areas, counts), centre


def _rasterio(for_what: str) -> Any:
    try:
        import rasterio
    except ImportError:
        remedy = "Install snowlevel with its gis extra."
        raise SnowlevelError(f"{for_what} needs rasterio", remedy=remedy) from None
    return rasterio


def _kept(polygons: list[list[np.ndarray]], system: Any, source: Source) -> Outline:
    """Thin an outline to what a basin file needs in order to average a grid."""
    rings = [_moved(ring, system, _LONGITUDE_LATITUDE).round(4) for polygon in polygons for ring in polygon]
    every = 1 + sum(map(len, rings)) // _KEPT_CORNERS
    corners = []
    for ring in rings:
        some = ring[:: every if len(ring) > 8 * every else 1]
        corners += [ring[0], *some[(some != ring[0]).any(axis=1)], ring[0]]
    east, north = np.transpose(corners).tolist()
    return stored.validate(Outline, {"longitude_deg": east, "latitude_deg": north}, source)


def outlined(land: Land, outline: Source) -> Land:
    """Give land from the catalogue or a table its outline, from GeoJSON, and the centre of that."""
    with _rasterio("an outline").Env():
        kept = _kept(*_outline(outline), outline)
    north, east = np.mean(kept.inside(), axis=1).round(4).tolist()
    return replace(land, outline=kept, latitude_deg=north, longitude_deg=east)


def land(dem: Source, outline: Source, *, height_unit: str | None = None) -> Land:
    """Measure the area, centre and area-elevation curve of the land inside an outline.

    Parameters
    ----------
    dem : path or Upload
        A GeoTIFF or an Esri ASCII grid, in any coordinate system. One that names none is taken to share the
        outline's. Cells count by their true area.
    outline : path or Upload
        GeoJSON. All its polygons together are the basin.
    height_unit : {"m", "ft"}, optional
        By default the DEM's own, or else metres.
    """
    rasterio = _rasterio("a DEM")
    from rasterio._err import CPLE_BaseError

    data, notes = read_bytes(dem), []
    with rasterio.Env(), rasterio.MemoryFile(data or b" ") as file, warnings.catch_warnings():
        warnings.simplefilter("error", rasterio.errors.NotGeoreferencedWarning)
        polygons, system = _outline(outline)
        try:
            with rasterio.io.DatasetReader(file.name, driver=list(_DRIVERS)) as raster:
                heights, areas_m2, centre = _cells(raster, polygons, system, dem)
                own_unit = raster.units[0] or ""
                if not raster.crs:
                    text = "the DEM names no coordinate system, and is taken to share the outline's."
                    notes.append(remark("no-coordinate-system", text, file=dem))
        except (rasterio.errors.RasterioError, CPLE_BaseError, rasterio.errors.NotGeoreferencedWarning):
            remedy = "Give a whole GeoTIFF or Esri ASCII grid with map coordinates that cover the outline."
            raise SnowlevelError("cannot be read as a DEM of this outline", file=dem, remedy=remedy) from None
        outlined_m2 = sum(
            _ring_area(_moved(ring, system, _EQUAL_AREA)) * (-1 if hole else 1)
            for polygon in polygons
            for hole, ring in enumerate(polygon)
        )

    unit = units.find(height_unit or own_unit.lower().removeprefix("us survey "), "height")
    if not unit:
        if height_unit:
            raise SnowlevelError(f"{height_unit!r} is not a unit of height", remedy="Use m or ft.")
        text = "the DEM names no unit of height, so it is taken to be metres (see `height_unit`)."
        notes.append(remark("unit-assumed", text, file=dem, option="height_unit"))
    heights = units.to_si(heights, "height", unit or "m")
    known = heights >= LAND_M[0]  # lower values are marks for none
    missing = 1 - areas_m2[known].sum() / outlined_m2
    if missing > MAX_MISSING:
        remedy = "Use a DEM that covers it all, and an outline whose polygons do not overlap."
        raise SnowlevelError(f"{missing:.0%} of the outline has no elevation", file=dem, remedy=remedy)
    if not known.all():
        text = f"{(~known).sum():,} of {known.size:,} cells have no elevation, and are left out of the curve."
        notes.append(remark("cells-missing", text))
    if heights[known].max() > LAND_M[1]:
        problem = f"no land lies at {heights[known].max():g} m"
        raise SnowlevelError(problem, file=dem, remedy="If heights are in feet, give `height_unit='ft'`.")
    if len(polygons) > 1:
        text = f"The outline's {len(polygons)} polygons together are taken as the basin."
        notes.append(remark("several-polygons", text))
    percents = np.arange(101)
    curve = np.percentile(heights[known], percents, weights=areas_m2[known], method="inverted_cdf")
    terrain = {"percent_below": percents.tolist(), "elevation_m": curve.round().tolist()}
    return Land(
        terrain=stored.validate(Terrain, terrain, dem),
        source=f"the DEM {Path(str(dem)).name} inside the outline {Path(str(outline)).name}",
        area_km2=float(f"{outlined_m2 / 1e6:.5g}"),
        latitude_deg=round(float(centre[1]), 4),
        longitude_deg=round(float(centre[0]), 4),
        notes=tuple(notes),
        outline=_kept(polygons, system, outline),
    )
