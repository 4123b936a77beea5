"""The tables that come with the package: the terrain of 353 forecast basins, and California's radar sites."""

import difflib
import math
from collections.abc import Collection, Iterator, Sequence
from functools import cache
from importlib import resources
from statistics import median
from typing import Any

import numpy as np
import pandas as pd

from hydro import basin
from hydro.basin import Area, Upstream, WholeRiver
from hydro.core import units
from hydro.core.cells import KM_PER_DEGREE
from hydro.core.notes import Note, remark, warning
from hydro.core.terrain import Terrain
from hydro.errors import SnowlevelError, unknown
from hydro.land import ASSUMED_REACHES, Land

__all__ = ["basins", "built_in", "land", "radar_sites"]

_PERCENTS = range(0, 101, 5)
_TERRAIN = "3 arc-second DEM (J. de Ferranti, Viewfinder Panoramas) inside CNRFC's"
#: Along the straight line between two gauges, as Lewiston Dam's releases go from Burnt Ranch to Hoopa.
SPEED_KM_PER_H, K_PER_LAG = 7.0, 0.2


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


@cache
def _catalogue() -> pd.DataFrame:
    """Give each area's terrain and facts by its id. A number that is not known is NaN."""
    table = _table("catalogue.csv").merge(_table("catalogue_facts.csv"), on="id").set_index("id")
    numbers = ["gauge_lat", "gauge_lon", "mean_precip_in"]
    table[numbers] = table[numbers].apply(pd.to_numeric)
    return table.assign(checked=table["flows_to_checked"] == "yes")


def _row(name: str) -> pd.Series:
    table, key = _catalogue(), name.strip().upper()
    if key not in table.index:
        named = basins(name)["id"].tolist()[:5] if key else []
        near = named or difflib.get_close_matches(key, table.index, 3, 0.7)
        hint = f"Did you mean {' or '.join(near)}? " if near else ""
        raise SnowlevelError(
            f"{name!r} is not in the catalogue",
            remedy=f"{hint}Search it with snowlevel basin list WORD, or bring a DEM or an "
            f"area-elevation table.",
        )
    return table.loc[key]


def _sources(key: str) -> list[str]:
    """List the areas that flow into one."""
    table = _catalogue()
    return table.index[table["flows_to"] == key].tolist()


def _site(key: str) -> dict[str, Any]:
    """Give what a `Land` and an `Area` both hold. The position is the area's centre."""
    row = _row(key)
    return {
        "name": row["name"] or key,
        "nws_id": key,
        "area_km2": units.to_si(float(row["area_mi2"]), "area", "mi2"),
        "latitude_deg": float(row["centre_lat"]),
        "longitude_deg": float(row["centre_lon"]),
        "terrain": Terrain(percent_below=_PERCENTS, elevation_m=[row[f"p{n}_m"] for n in _PERCENTS]),
    }


def _reach(source: str, outlet: str) -> dict[str, float]:
    """Estimate lag and K from the straight line between two areas' gauges, or else their centres."""

    def place(key: str) -> np.ndarray:
        row = _row(key)
        kind = "centre" if pd.isna(row["gauge_lat"]) else "gauge"
        return row[[f"{kind}_lat", f"{kind}_lon"]].to_numpy(float)

    north, east = (place(source) - place(outlet)) * KM_PER_DEGREE
    lag_h = math.hypot(north, east * math.cos(math.radians(place(outlet)[0]))) / SPEED_KM_PER_H
    return {"lag_h": round(lag_h), "k_h": round(lag_h * K_PER_LAG)}


def _upstream(sources: Sequence[str], outlet: str) -> Upstream | None:
    """Give the inflows from some areas. Their sum, given with no name, takes the median of their reaches."""
    if not sources:
        return None
    inflows = {key.lower(): _reach(key, outlet) for key in sources}
    usual = {name: median(reach[name] for reach in inflows.values()) for name in ("lag_h", "k_h")}
    words = [f"{'' if _row(key)['checked'] else 'perhaps '}{key} ({_row(key)['name']})" for key in sources]
    return Upstream(gauges=" and ".join(words), inflows=inflows, **usual)


def mean_precip_mm(key: str) -> float:
    """Give the mean annual precipitation of a catalogued area."""
    inches = float(_row(key)["mean_precip_in"])
    if math.isnan(inches):
        remedy = f"Where it lies upstream, leave its flow to be given: `given={key!r}`."
        raise SnowlevelError(f"the catalogue has no mean precipitation for {key}", remedy=remedy)
    return units.to_si(inches, "depth", "in")


def _whole_river(outlet: str, given: Collection[str]) -> WholeRiver:
    """Follow the checked links upstream, as far as the areas whose flow is to be given."""
    areas: dict[str, Area] = {}
    left_out: list[str] = []

    def take_in(key: str) -> None:
        for source in _sources(key):
            if source in given or not _row(source)["checked"]:
                left_out.append(source)
                continue
            link = {"flows_to": None if key == outlet else key.lower(), **_reach(source, key)}
            areas[source.lower()] = Area(**_site(source), mean_precip_mm=mean_precip_mm(source), **link)
            take_in(source)

    take_in(outlet)
    if strangers := [key for key in given if key not in left_out]:
        raise SnowlevelError(f"{strangers[0]} does not flow into the land that is modelled", option="given")
    if not areas:
        remedy = "Leave out `whole_river`, or describe the areas in the file, under [whole_river]."
        raise SnowlevelError(f"no area with a checked link to {outlet} is left to model", remedy=remedy)
    return WholeRiver(
        mean_precip_mm=mean_precip_mm(outlet),
        provenance={
            "areas": f"derived: {_TERRAIN} boundaries; mean precipitation from CNRFC",
            "reaches": ASSUMED_REACHES,
        },
        upstream=_upstream(left_out, outlet),
        areas=areas,
    )


def _of_the_links(key: str, upstream: Upstream | None, river: WholeRiver | None) -> Iterator[Note]:
    """Say what lies upstream, and how sure that is."""
    if upstream is None:
        yield remark("headwater", "No area of the catalogue flows into this one.")
        return
    example = {next(iter(upstream.inflows)): "FILE"}
    text = (
        f"{key} is only the land below {upstream.gauges}. Give the flow from there with "
        f"`upstream={example}`{'' if len(upstream.inflows) == 1 else ' and so on'}, after checking the "
        "assumed reaches under [upstream]."
    )
    yield remark("local-area", text, option="upstream")
    named = [*upstream.inflows, *(river.upstream.inflows if river and river.upstream else ())]
    if unchecked := [name.upper() for name in dict.fromkeys(named) if not _row(name)["checked"]]:
        text = (
            f"where {', '.join(unchecked)} flows is derived, and unchecked. Look at a map, and take out of "
            "the file any inflow that goes elsewhere."
        )
        yield warning("link-unchecked", text)
    if river:
        text = (
            f"with `whole_river`, {', '.join(area.nws_id or '' for area in river.areas.values())} will be "
            "modelled as if there were no dam. Leave out any area that ends at one with `given`."
        )
        yield warning("dams-unknown", text, option="given")


def land(name: str, *, whole_river: bool = False, given: Collection[str] = ()) -> Land:
    """Give the area, terrain and centre of a catalogued basin, and the inflows from the areas above it.

    Parameters
    ----------
    whole_river : bool
        Describe those areas too, and those above them, so that a run can model them.
    given : collection of str
        With that, the areas whose flow is still to be given, such as those that end at a dam.

    >>> list(land("HOOC1").upstream.inflows)
    ['burc1', 'hymc1']
    """
    key = str(_row(name).name)
    if given and not whole_river:
        raise SnowlevelError("`given` needs `whole_river`", option="whole_river")
    upstream = _upstream(_sources(key), key)
    river = _whole_river(key, [str(_row(one).name) for one in given]) if whole_river else None
    return Land(
        **_site(key),
        source=f"{_TERRAIN} boundary of {key}",
        notes=tuple(_of_the_links(key, upstream, river)),
        upstream=upstream,
        whole_river=river,
    )
