"""The basins near a radar, and how much of each lies below its level."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd

from hydro import basin as basins
from hydro import catalogue
from hydro.basin import Basin
from hydro.core.notes import warning
from hydro.errors import SnowlevelError, unknown

#: A basin is nearby if its gauge is within this distance of the radar. Assumed. [km]
NEAR_KM = 150.0
_EARTH_KM = 6371.0
#: NOAA PSL begins a file's name with the site's code, the year and the day.
_PSL_NAME = re.compile(r"(?:^|/)([a-z]{3})\d{5}(?:\d\d\.raw|\.\d\dw)(?:\.gz)?$")


class Place(NamedTuple):
    """Where a radar stands."""

    name: str
    latitude_deg: float
    longitude_deg: float


def _sites() -> dict[str, Place]:
    sites = catalogue.radar_sites()
    places = map(Place, sites["name"], sites["latitude_deg"], sites["longitude_deg"])
    return dict(zip(sites["id"].str.lower(), places, strict=True))


def place(position: str | None, file_names: Iterable[str]) -> Place | None:
    """Find the radar from a site's code or ``LAT,LON``, or else from the names of its files."""
    if position is None:
        codes = {match[1] for name in file_names if (match := _PSL_NAME.search(name))}
        return _sites().get(codes.pop()) if len(codes) == 1 else None
    if "," not in position:
        if (code := position.strip().lower()) not in (sites := _sites()):
            raise unknown("radar site", position, sites, otherwise=", or give LAT,LON")
        return sites[code]
    try:
        latitude_deg, longitude_deg = map(float, position.split(","))
    except ValueError:
        latitude_deg = longitude_deg = math.nan
    if not (abs(latitude_deg) <= 90 and abs(longitude_deg) <= 180):
        remedy = "Write it like 41.79,-123.39."
        raise SnowlevelError(f"{position!r} is not a latitude and a longitude", remedy=remedy)
    return Place(f"{latitude_deg:g}, {longitude_deg:g}", latitude_deg, longitude_deg)


def distance_km(radar: Place, basin: Basin) -> float:
    """Give the great-circle distance to a basin's gauge; NaN if it has no longitude."""
    if basin.longitude_deg is None:
        return math.nan
    ours, theirs = math.radians(radar.latitude_deg), math.radians(basin.latitude_deg)
    east = math.radians(basin.longitude_deg - radar.longitude_deg)
    cosine = math.sin(ours) * math.sin(theirs) + math.cos(ours) * math.cos(theirs) * math.cos(east)
    return _EARTH_KM * math.acos(max(min(cosine, 1), -1))


def around(radar: Place | None, own: Basin | None) -> list[Basin]:
    """List the watch's own basin, and then the built-in ones known to be near the radar, nearest first."""
    chosen = [own] if own else []
    if radar is None:
        return chosen
    others = [basins.load(name) for name in basins.BUILT_IN if not own or name != own.id]
    near = [basin for basin in others if distance_km(radar, basin) <= NEAR_KM]
    return chosen + sorted(near, key=lambda basin: distance_km(radar, basin))


def shares(radar: Place | None, own: Basin | None, height_msl_m: float) -> tuple[pd.DataFrame, list[str]]:
    """Give the share below a height of the watch's own basin and those nearby, and say which they are."""
    chosen = around(radar, own)
    lead = "The share of each basin below that level, where precipitation would fall as rain."
    if radar is None:
        chosen = chosen or [basins.load(name) for name in basins.BUILT_IN]
        lines = [f"{lead} The radar's position is not known (`position`), so it may be far from them."]
    else:
        within = f"within {NEAR_KM:.0f} km of the radar ({radar.name})"
        which = f"{lead} Nearby basins have their gauge" if chosen else "No built-in basin is"
        lines = [f"{which} {within}."]
        if own and distance_km(radar, own) > NEAR_KM:
            lines.append(warning("far-radar", f"{own.name} is not {within}, whose level may not hold there."))
    table = pd.DataFrame({"basin": [basin.name for basin in chosen]})
    if radar:
        table["distance_km"] = [round(distance_km(radar, basin), 0) for basin in chosen]
    table["area_below_pct"] = [round(100 * basin.share_below(height_msl_m)) for basin in chosen]
    return table, lines
