"""California, with the built-in basins and the radars: Figure 1 of White et al. (2002), as it is today."""

import math
from collections.abc import Mapping
from html import escape

import numpy as np

from hydro import catalogue
from hydro.core import cells

#: A sketch of the state's border, as latitude and longitude, clockwise from the north-west.
_BORDER = """
42.00,-124.21 42.00,-120.00 39.00,-120.00 35.00,-114.63 34.87,-114.63 34.45,-114.38 34.29,-114.13
34.09,-114.43 33.93,-114.53 33.55,-114.53 33.40,-114.72 33.04,-114.67 33.03,-114.52 32.85,-114.47
32.72,-114.72 32.53,-117.12 32.67,-117.25 32.85,-117.27 33.20,-117.39 33.46,-117.71 33.75,-118.11
33.74,-118.41 34.01,-118.50 34.00,-118.81 34.15,-119.22 34.39,-119.52 34.40,-119.88 34.47,-120.14
34.45,-120.47 34.58,-120.65 35.14,-120.64 35.25,-120.90 35.43,-120.88 35.67,-121.29 36.31,-121.90
36.63,-121.94 36.80,-121.79 36.97,-121.90 36.95,-122.06 37.18,-122.39 37.50,-122.50 37.79,-122.51
37.81,-122.40 37.60,-122.37 37.46,-122.04 37.80,-122.31 38.06,-122.26 38.12,-122.48 37.83,-122.48
38.02,-122.85 37.99,-123.02 38.24,-122.98 38.31,-123.08 38.51,-123.25 38.95,-123.74 39.35,-123.83
39.70,-123.81 40.03,-124.08 40.26,-124.36 40.44,-124.41 40.77,-124.23 41.00,-124.12 41.14,-124.16
41.45,-124.06 41.78,-124.26
"""
_NORTH, _WEST, _MIDDLE_DEG, _PER_DEGREE = 42.15, -127.9, 38.0, 26.0
_WIDTH, _HEIGHT = 286, 254
#: Where each basin's name stands, out at sea or over the border: x, y and the name's width.
_NAMES = {
    "smith": (1, 1, 60),
    "klamath": (1, 28, 64),
    "trinity": (1, 55, 60),
    "truckee": (188, 46, 66),
    "american": (204, 74, 74),
}
_NAME_HEIGHT = 24


def _place(latitude_deg: float, longitude_deg: float) -> tuple[float, float]:
    x = (longitude_deg - _WEST) * _PER_DEGREE * math.cos(math.radians(_MIDDLE_DEG))
    return round(x, 1), round((_NORTH - latitude_deg) * _PER_DEGREE, 1)


def _basin(name: str, label: str, chosen: bool) -> str:
    grid, strips = cells.load(name), []
    for latitude, inside in zip(grid.row_latitude_deg, grid.inside, strict=True):
        if inside.any():
            (west, y), (east, _) = (
                _place(latitude, end) for end in grid.column_longitude_deg[inside][[0, -1]]
            )
            strips.append(f"M{west} {y}H{east}")
    x, y = _place(float(np.mean(grid.latitude_deg)), float(np.mean(grid.longitude_deg)))
    left, top, width = _NAMES[name]
    middle, edge = top + _NAME_HEIGHT / 2, left + width if left < x else left
    return (
        f'<g class="basin" role="button" tabindex="0" data-river="{name}" aria-label="{escape(label)}" '
        f'aria-pressed="{str(chosen).lower()}"><path class="leader" d="M{edge} {middle}L{x} {y}"/>'
        f'<path class="land" d="{"".join(strips)}"/>'
        f'<rect x="{left}" y="{top}" width="{width}" height="{_NAME_HEIGHT}" rx="12"/>'
        f'<text x="{left + width / 2}" y="{middle + 4}">{name.title()}</text></g>'
    )


def svg(rivers: Mapping[str, str], chosen: str) -> str:
    """Draw the map, for a style sheet to colour. Each of the ``rivers``, by name and label, is a button."""
    corners = (_place(*map(float, corner.split(","))) for corner in _BORDER.split())
    radars = []
    for site in catalogue.radar_sites().to_dict("records"):
        x, y = _place(site["latitude_deg"], site["longitude_deg"])
        title = escape(f"{site['name']} ({site['id']}): {site['instrument']}")
        radars.append(f'<circle class="radar" cx="{x}" cy="{y}" r="2.6"><title>{title}</title></circle>')
    return (
        f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="group" aria-label="Rivers and radars of California">'
        f'<polygon class="state" points="{" ".join(f"{x},{y}" for x, y in corners)}"/>'
        f"{''.join(_basin(name, label, name == chosen) for name, label in rivers.items())}{''.join(radars)}"
        '<circle class="radar" cx="8" cy="232" r="2.6"/><text class="key" x="16" y="236">Radar</text>'
        "</svg>"
    )
