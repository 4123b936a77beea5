"""A basin from above, in shaded relief: green where it rains and white where it snows.

The grid's cells are coarse and flatten the summits. So the picture is coloured by the order of its heights,
and the share of it that is green is the share of the basin's own area-elevation curve.
"""

import base64
import io
from collections import defaultdict
from dataclasses import dataclass
from functools import cache, lru_cache
from html import escape
from typing import Any

import numpy as np
from PIL import Image
from scipy import ndimage

from apps.figures import streams, style
from apps.figures.page import Markup
from apps.figures.tables import format_height
from hydro import river
from hydro.basin import Basin
from hydro.core import cells
from hydro.core.units import System

#: The drawing's width and greatest height, its margin, and the pixels of the picture to each of those units.
_WIDTH, _MARGIN, _PIXELS = 400, 22, 1.6
#: The colours of ground in shadow and in full light. They differ in lightness, for those who see no colour.
_RAIN = ((16, 84, 66), (132, 204, 140))
_SNOW = ((146, 170, 204), (255, 255, 255))
_EDGE, _RIVER, _INK = (96, 112, 128), "#0A58B0", "#22303F"
#: Toward the sun: south, east and up. It stands in the north-west, as on any map.
_SUN = np.array([-0.5, -0.5, 0.7])
_STEEPENED = 2.2
_SCALE_BARS = {"us": ("5 mi", 8.047), "si": ("10 km", 10.0)}


@dataclass(frozen=True, eq=False)
class _Ground:
    """Each pixel's light, its cover by the basin, and the share of the basin that is lower. All 0 to 1."""

    light: np.ndarray
    cover: np.ndarray
    below: np.ndarray

    @classmethod
    def of(cls, heights: np.ndarray, inside: np.ndarray, pixel: float) -> "_Ground":
        """Shade heights whose pixels are ``pixel`` of their unit apart. ``inside`` passes 0.5 at the edge."""
        south, east = np.gradient(_STEEPENED * heights, pixel)
        facing = (_SUN[2] - _SUN[0] * south - _SUN[1] * east) / np.sqrt(1 + south**2 + east**2)
        cover = np.clip(4 * ndimage.gaussian_filter((inside > 0.5).astype(float), 1.2) - 1.5, 0, 1)
        order = np.sort(heights[cover > 0.5])
        below = np.searchsorted(order, heights) / order.size
        return cls(np.clip(1.25 * facing - 0.12, 0, 1), cover, below)

    def coloured(self, shadow_and_light: tuple[tuple[int, ...], ...]) -> np.ndarray:
        """Give red, green, blue and opacity, with a thin edge that holds white snow on a white page."""
        shadow, full = np.array(shadow_and_light)
        colours = shadow + self.light[..., None] * (full - shadow)
        edge = 1 - ndimage.minimum_filter(self.cover, 3)[..., None]
        return np.dstack([colours + edge * (np.array(_EDGE) - colours), 255 * self.cover])


@dataclass(frozen=True)
class _Frame:
    """Where a grid lies in the drawing."""

    grid: cells.Cells

    @property
    def cell_km(self) -> np.ndarray:
        """A cell's size from north to south, and from west to east."""
        narrowing = np.cos(np.radians(self.grid.row_latitude_deg.mean()))
        return self.grid.size_deg * cells.KM_PER_DEGREE * np.array([1, narrowing])

    @property
    def units_per_km(self) -> float:
        return (_WIDTH - 2 * _MARGIN) / (self.cell_km * self.grid.grid_msl_m.shape).max()

    @property
    def height(self) -> int:
        return round(self.cell_km[0] * self.grid.grid_msl_m.shape[0] * self.units_per_km) + 2 * _MARGIN

    def place(self, row_and_column: np.ndarray) -> np.ndarray:
        """Give the y and x of a place on the grid."""
        from_middle = row_and_column - (np.array(self.grid.grid_msl_m.shape) - 1) / 2
        return from_middle * self.cell_km * self.units_per_km + np.array([self.height, _WIDTH]) / 2

    def pixels(self) -> np.ndarray:
        """Give the row and column on the grid of each pixel."""
        drawn = (np.indices((round(self.height * _PIXELS), round(_WIDTH * _PIXELS))) + 0.5) / _PIXELS
        first, each = self.place(np.zeros(2)), self.cell_km * self.units_per_km
        return (drawn - first[:, None, None]) / each[:, None, None]


def _names(basin: Basin) -> tuple[str, ...]:
    """Name the grid of each of a river's areas, the gauge's first; or none, unless every area has one."""
    grids = [cells.of(part.basin) for part in river.parts(basin)]
    return tuple(grid.name for grid in grids if grid) if all(grids) else ()


@cache
def _joined(names: tuple[str, ...]) -> cells.Cells:
    """Lay neighbouring grids, whose cells are of one size, on one."""
    grids = [cells.load(name) for name in names]
    size = grids[0].size_deg
    latitudes, longitudes, heights = (
        np.concatenate([getattr(grid, column) for grid in grids])
        for column in ("latitude_deg", "longitude_deg", "height_msl_m")
    )
    rows = np.rint((latitudes.max() - latitudes) / size).astype(int)
    columns = np.rint((longitudes - longitudes.min()) / size).astype(int)
    joined = np.full((rows.max() + 1, columns.max() + 1), np.nan)
    joined[rows, columns] = heights
    southward, eastward = (size * np.arange(count) for count in joined.shape)
    return cells.Cells(names[0], joined, latitudes.max() - southward, longitudes.min() + eastward, size)


@cache
def _real_ground(names: tuple[str, ...]) -> _Ground:
    frame = _Frame(_joined(names))
    grid, pixels = frame.grid, frame.pixels()
    nearest = ndimage.distance_transform_edt(~grid.inside, return_distances=False, return_indices=True)
    heights_m = ndimage.map_coordinates(grid.grid_msl_m[tuple(nearest)], pixels, order=3, mode="nearest")
    rounded = ndimage.gaussian_filter(grid.inside.astype(float), 0.6, mode="constant")
    inside = ndimage.map_coordinates(rounded, pixels, order=2, mode="grid-constant")
    return _Ground.of(heights_m, inside, 1000 / (frame.units_per_km * _PIXELS))


@cache
def _plain_ground() -> _Ground:
    """Make up a mountain for a basin whose shape is not known."""
    size = round(_WIDTH * _PIXELS)
    down, across = np.indices((round(0.8 * size), size)) - np.array([0.4 * size, 0.5 * size])[:, None, None]
    out = np.hypot(down, across) / (0.36 * size)
    return _Ground.of(1 - out, 1.5 - out, 1 / (0.04 * size))


def _ground(basin: Basin) -> _Ground:
    names = _names(basin)
    return _real_ground(names) if names else _plain_ground()


@cache
def _drawn_over(names: tuple[str, ...], system: System) -> str:
    """Draw a grid's rivers, its gauge and a scale. A page can widen the rivers with ``--swell``."""
    frame, outlet = _Frame(_joined(names)), cells.OUTLETS[names[0]]
    grid = frame.grid
    away = np.hypot(grid.latitude_deg - outlet.latitude_deg, grid.longitude_deg - outlet.longitude_deg)
    row, column = (int(index) for index in np.argwhere(grid.inside)[away.argmin()])
    by_width = defaultdict(list)
    for start, end, share in streams.reaches(grid.grid_msl_m, (row, column)):
        (y0, x0), (y1, x1) = frame.place(start), frame.place(end)
        by_width[round(0.4 + 2.8 * share**0.5, 1)].append(f"M{x0:.1f} {y0:.1f}L{x1:.1f} {y1:.1f}")
    rivers = "".join(
        f'<path d="{"".join(lines)}" style="stroke-width:calc({width}px*var(--swell,1))"/>'
        for width, lines in by_width.items()
    )
    y, x = frame.place(np.array([row, column]))
    label_x, label_y = (x + 11 if x > _WIDTH / 2 else x - 63), y - 10
    if not 0 < label_x < _WIDTH - 52:  # No room beside the gauge.
        label_x, label_y = (x - 63 if x > _WIDTH / 2 else x + 11), y
    words, length_km = _SCALE_BARS[system]
    bar = length_km * frame.units_per_km
    return (
        f'<g fill="none" stroke="{_RIVER}" stroke-linecap="round">{rivers}</g>'
        f'<circle cx="{x:.1f}" cy="{y:.1f}" r="6.5" fill="{style.MONITOR}" stroke="{_INK}" stroke-width="2"/>'
        f'<rect x="{label_x:.0f}" y="{label_y:.0f}" width="52" height="20" rx="10" fill="{_INK}"/>'
        f'<text x="{label_x + 26:.0f}" y="{label_y + 14:.0f}" text-anchor="middle" fill="#fff">Gauge</text>'
        f'<g transform="translate({_WIDTH - 8 - bar:.1f} {frame.height - 8})" fill="{style.NEUTRAL}">'
        f'<path d="M0 0h{bar:.1f}v2H0z"/>'
        f'<text x="-6" y="4" text-anchor="end">{words}</text></g>'
    )


def _svg(basin: Basin, system: System, under: str = "") -> str:
    names, height = _names(basin), _ground(basin).cover.shape[0] / _PIXELS
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {height:.0f}" font-size="13" '
        f'font-family="system-ui,sans-serif">{under}{_drawn_over(names, system) if names else ""}</svg>'
    )


def _address(data: bytes, kind: str) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"


def _encoded(pixels: np.ndarray, kind: str) -> str:
    file = io.BytesIO()
    Image.fromarray(pixels.round().astype(np.uint8)).save(file, kind, quality=88, method=1)
    return _address(file.getvalue(), kind)


@lru_cache(maxsize=16)
def _at_share(ground: _Ground, rain_share: float) -> str:
    snow = (ground.below >= rain_share if rain_share < 1 else np.zeros_like(ground.cover)).astype(float)
    rain = ground.coloured(_RAIN)
    return _encoded(
        rain + ndimage.gaussian_filter(snow, 0.7)[..., None] * (ground.coloured(_SNOW) - rain), "webp"
    )


@cache
def _layers(ground: _Ground) -> dict[str, str]:
    colours = {
        name: _encoded(ground.coloured(pair), "webp") for name, pair in (("rain", _RAIN), ("snow", _SNOW))
    }
    return {**colours, "below": _encoded(255 * ground.below * (ground.cover > 0), "png")}


def credit(basin: Basin) -> str:
    """Say what the picture is made from."""
    if not _names(basin):
        return "A diagram, not a map: this basin has no height grid. The shares of rain and snow are its own."
    return f"{cells.CREDIT}. Rivers are estimated from the heights."


def layers(basin: Basin, system: System) -> dict[str, Any]:
    """Give what a browser needs to colour the map at any level.

    That is a picture all in ``rain``, one all in ``snow``, one whose grey is the share of the basin ``below``
    each pixel, and the ``drawing`` to lay over them.
    """
    return {**_layers(_ground(basin)), "drawing": _svg(basin, system), "credit": credit(basin)}


def picture(
    basin: Basin, snow_line_msl_m: float, system: System = "us", *, when: str = "", width_px: int = 420
) -> Markup:
    """Draw a basin at one snow line, with a caption, as HTML that needs no script and no style sheet.

    The snow line is the rain-snow elevation, not the melting level. ``when`` begins the caption.
    """
    share = float(basin.share_below(snow_line_msl_m))
    ground = f'<image href="{_at_share(_ground(basin), share)}" width="100%" height="100%"/>'
    line = format_height(snow_line_msl_m, system)
    rest = ", snow (white) on the rest" if share < 1 else ""
    land = "modelled area" if basin.upstream else "basin"
    said = f"{when}: snow line {line}. " if when else f"Snow line {line}. "
    said += f"Rain (green) on {share:.0%} of the {land}{rest}."
    return Markup(
        f'<figure class="relief" style="margin:0;max-width:{width_px}px">'
        f'<img style="width:100%" alt="{escape(f"{basin.name} from above")}" '
        f'src="{_address(_svg(basin, system, ground).encode(), "svg+xml")}">'
        f'<figcaption style="font-size:.87rem;line-height:1.3">{escape(said)} '
        f'<span style="display:block;font-size:.7rem;opacity:.75">{escape(credit(basin))}</span>'
        "</figcaption></figure>"
    )
