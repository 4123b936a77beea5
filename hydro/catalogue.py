"""The tables that come with the package: the terrain of 353 forecast basins, and California's radar sites."""

import difflib
from importlib import resources

import pandas as pd

from hydro import basin
from hydro.core import units
from hydro.core.notes import remark
from hydro.core.terrain import Terrain
from hydro.errors import SnowlevelError, unknown
from hydro.land import Land

__all__ = ["basins", "built_in", "land", "radar_sites"]

_PERCENTS = range(0, 101, 5)


def _table(name: str) -> pd.DataFrame:
    with resources.files("basins").joinpath(name).open(encoding="utf-8") as file:
        return pd.read_csv(file, comment="#", keep_default_na=False)


def radar_sites() -> pd.DataFrame:
    """List the radars: ``id, name, latitude_deg, longitude_deg, elevation_m`` and what stands there."""
    return _table("radar_sites.csv")


def position(text: str) -> tuple[float, float]:
    """Read ``LAT,LON`` in degrees north and east, or give the position of a radar site.

    >>> position("39.08, 239.06"), position("CFF")
    ((39.08, -120.94), (39.079756, -120.937859))
    """
    if "," not in text:
        sites, code = radar_sites().set_index("id"), text.strip().lower()
        if code not in sites.index:
            raise unknown("radar site", text, sites.index, otherwise=", or give LAT,LON")
        return float(sites.loc[code, "latitude_deg"]), float(sites.loc[code, "longitude_deg"])
    try:
        north, east = map(float, text.split(","))
    except ValueError:
        north = east = float("nan")
    if not (abs(north) <= 90 and -180 <= east <= 360):
        remedy = "Write the latitude first, and a western longitude with a minus: 39.08,-120.94."
        raise SnowlevelError(f"{text!r} is no latitude and longitude", remedy=remedy, option="point")
    return north, round(east - 360, 9) if east > 180 else east


def built_in() -> pd.DataFrame:
    """List the basins that come with parameters, and the kind of evidence behind their soil model."""
    rows = [
        {
            "id": one.id,
            "name": one.name,
            "area_km2": one.area_km2,
            "lowest_msl_m": one.terrain.elevation_m[0],
            "highest_msl_m": one.terrain.elevation_m[-1],
            "monitor_flow_m3s": one.gauge.monitor_flow_m3s,
            "flood_flow_m3s": one.gauge.flood_flow_m3s,
            "covers": "local area" if one.upstream else "whole river",
            "parameters": one.provenance["sacsma"].partition(":")[0],
        }
        for one in map(basin.load, basin.BUILT_IN)
    ]
    return pd.DataFrame(rows)


def basins(words: str = "") -> pd.DataFrame:
    """List the California Nevada River Forecast Center's basins whose id, name or region has all the words.

    >>> basins("yuba goodyears")["id"].tolist()
    ['GYRC1']
    """
    table = _table("catalogue.csv")
    text = (table["id"] + " " + table["name"] + " " + table["region"]).str.lower()
    table = table.loc[[all(word in line for word in words.lower().split()) for line in text]]
    return table[["id", "name", "region"]].assign(
        area_km2=units.to_si(table["area_mi2"], "area", "mi2"),
        lowest_msl_m=table["p0_m"],
        median_msl_m=table["p50_m"],
        highest_msl_m=table["p100_m"],
    )


def land(name: str) -> Land:
    """Give the area and terrain of a catalogued basin. The catalogue has no positions."""
    table, key = _table("catalogue.csv").set_index("id"), name.strip().upper()
    if key not in table.index:
        named = basins(name)["id"].tolist()[:5] if key else []
        near = named or difflib.get_close_matches(key, table.index, 3, 0.7)
        hint = f"Did you mean {' or '.join(near)}? " if near else ""
        raise SnowlevelError(
            f"{name!r} is not in the catalogue",
            remedy=f"{hint}Search it with snowlevel basin list WORD, or bring a DEM or an "
            f"area-elevation table.",
        )
    row = table.loc[key]
    text = (
        "A catalogued basin is only the land below any forecast point upstream. If there is one, "
        "add [upstream] to the file, and give that point's flow with `upstream`."
    )
    return Land(
        area_km2=units.to_si(float(row["area_mi2"]), "area", "mi2"),
        terrain=Terrain(percent_below=_PERCENTS, elevation_m=[row[f"p{n}_m"] for n in _PERCENTS]),
        source=f"3 arc-second DEM (J. de Ferranti, Viewfinder Panoramas) inside CNRFC's boundary of {key}",
        name=row["name"] or key,
        nws_id=key,
        notes=(remark("local-area", text, option="upstream"),),
    )
