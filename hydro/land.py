"""A new basin: the land that a user brings, with the parameters of a basin like it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from hydro.basin import Basin, Upstream, WholeRiver
from hydro.core import stored
from hydro.core.files import Source
from hydro.core.notes import Note, remark, warning
from hydro.core.places import Outline
from hydro.core.terrain import Terrain
from hydro.errors import SnowlevelError
from hydro.tables.options import ReadOptions
from hydro.tables.table import Column, read_table

__all__ = ["Land", "from_table", "new_basin"]

_TRANSFERRED = ("unit_hydrograph", "pet", "climate", "snow17", "sacsma", "soil")
ASSUMED_REACHES = "assumed: travel times from the straight distance between the gauges"
#: Beyond this ratio of areas, a borrowed unit hydrograph gets a warning of its own.
_UNLIKE_AREA = 3
_COLUMNS = (
    Column("elevation_m", ("elevation_msl", "elev", "height", "height_msl", "altitude"), required=True),
    Column("percent_below", ("percent_area_below", "area_below_pct", "percent", "pct_below", "area_pct")),
    Column("area_below_km2", ("cumulative_area", "area")),
)


@dataclass(frozen=True)
class Land:
    """What is known of a basin before any model: its terrain, and perhaps its site and what is upstream.

    ``source`` says in words where the terrain is from.
    """

    terrain: Terrain
    source: str
    area_km2: float | None = None
    latitude_deg: float | None = None
    longitude_deg: float | None = None
    name: str | None = None
    nws_id: str | None = None
    notes: tuple[Note, ...] = ()
    upstream: Upstream | None = None
    whole_river: WholeRiver | None = None
    outline: Outline | None = None


def from_table(source: Source, *, options: ReadOptions | None = None) -> Land:
    """Read a table of ``elevation_m``, and ``percent_below`` or ``area_below_km2``, in any unit.

    >>> from hydro.core.files import Upload
    >>> land = from_table(Upload("curve.csv", b"elevation_m,area_below_km2\\n500,0\\n1000,30\\n2000,40"))
    >>> land.area_km2, land.terrain.percent_below
    (40.0, (0.0, 75.0, 100.0))
    """
    table = read_table(source, _COLUMNS, options, time="none")
    rows = table.frame
    if not (given := [column.name for column in _COLUMNS[1:] if column.name in rows]):
        remedy = "Head it percent_below, area_below_km2 or area_below_mi2, or name it with `columns`."
        raise SnowlevelError("no column holds the area below each elevation", file=source, remedy=remedy)
    rows = rows[["line", "elevation_m", given[0]]].set_axis(["line", "elevation_m", "below"], axis=1)
    rows = rows.sort_values(["elevation_m", "below"])
    below, by_area = rows["below"], given[0] == "area_below_km2"
    whole = below.max() if by_area else 100
    for faulty, problem in [
        (rows.isna().any(axis=1), "a value is missing"),
        (below.diff() < 0, "less area lies below this elevation than below a lower one"),
        ((below != 0) & (below.index == below.index[:1].max()), "the lowest elevation has area below it"),
    ]:
        if faulty.any():
            remedy = "Give the total below each elevation, from 0 at the outlet to all of it at the summit."
            raise SnowlevelError(problem, file=source, line=int(rows["line"][faulty].iloc[0]), remedy=remedy)
    if not below.max() > 0:
        raise SnowlevelError("the table holds no area", file=source)
    curve = {
        "percent_below": (100 * below / whole).round(4).tolist(),
        "elevation_m": rows["elevation_m"].round(1).tolist(),
    }
    return Land(
        terrain=stored.validate(Terrain, curve, source),
        source=f"the area-elevation table {Path(str(source)).name}",
        area_km2=float(whole) if by_area else None,
        notes=table.notes,
    )


def new_basin(
    id: str,
    land: Land,
    like: Basin,
    *,
    name: str | None = None,
    area_km2: float | None = None,
    latitude_deg: float | None = None,
    longitude_deg: float | None = None,
    utc_offset_h: float | None = None,
) -> tuple[Basin, tuple[Note, ...]]:
    """Make a basin from its land and the model parameters of another, and say what is only borrowed.

    The other's gauge, thresholds, upstream reach, identifiers and data corrections stay behind. The options
    take the place of what ``land`` holds.
    """
    given = {"name": name, "area_km2": area_km2, "latitude_deg": latitude_deg, "longitude_deg": longitude_deg}
    land = replace(land, **{key: value for key, value in given.items() if value is not None})  # type: ignore[arg-type]
    if land.area_km2 is None:
        raise SnowlevelError("a table of percentages gives no area", remedy="Give `area_km2`.", option="area")
    if not re.fullmatch(r"\w[\w.-]*", id):
        remedy = "Use one word, and give the rest as `name`."
        raise SnowlevelError(f"{id!r} cannot be a basin's id", remedy=remedy)
    site = "assumed: area as given" if area_km2 else "derived: area from the same source as the terrain"
    if land.latitude_deg is None:
        site += f"; no latitude is known, so that of {like.id} stands in"
    elif latitude_deg is None:
        site += "; the position is the outline's centre"
    else:
        site += "; position as given"
    basin = Basin(
        id=id,
        name=land.name or id,
        area_km2=land.area_km2,
        latitude_deg=like.latitude_deg if land.latitude_deg is None else land.latitude_deg,
        longitude_deg=land.longitude_deg,
        utc_offset_h=_likely_utc_offset_h(land, like) if utc_offset_h is None else utc_offset_h,
        nws_id=land.nws_id,
        provenance={
            "site": site,
            "terrain": f"derived: {land.source}",
            **({"upstream": ASSUMED_REACHES} if land.upstream else {}),
            **dict.fromkeys(_TRANSFERRED, f"transferred: from {like.id} ({like.name}), untested here"),
        },
        terrain=land.terrain,
        upstream=land.upstream,
        whole_river=land.whole_river,
        outline=land.outline,
        **{table: getattr(like, table) for table in _TRANSFERRED if table != "pet"},
    )
    return basin, (*land.notes, *_borrowed(basin, land, like, zone_given=utc_offset_h is not None))


def _likely_utc_offset_h(land: Land, like: Basin) -> float:
    if land.longitude_deg is None or abs(land.longitude_deg / 15 - like.utc_offset_h) <= 1:
        return like.utc_offset_h
    return round(land.longitude_deg / 15)


def _borrowed(basin: Basin, land: Land, like: Basin, *, zone_given: bool) -> Iterator[Note]:
    """Say what a new basin has only from the other."""
    text = (
        f"every model parameter is transferred from {like.id} and untested here. Fit them with "
        "snowlevel calibrate before relying on a flow."
    )
    yield warning("parameters-transferred", text)
    yield remark("no-thresholds", "There are no monitor or flood flows: add them under [gauge].")
    if land.latitude_deg is None:
        text = (
            f"The table has no latitude, so that of {like.id}, "
            f"{like.latitude_deg:.2f}°, stands in (see `latitude_deg`). From 0° to 54° N it changes no flow."
        )
        yield remark("latitude-assumed", text, option="latitude_deg")
    if not zone_given:
        text = f"Calendar days are taken to be those of UTC{basin.utc_offset_h:+g} (see `utc_offset_h`)."
        yield remark("zone-assumed", text, option="utc_offset_h")
    if land.latitude_deg is not None and land.latitude_deg < 0 and not like.snow17.smfv:
        text = "south of the equator, set smfv under [snow17] and pet_monthly_mm before any run."
        yield warning("southern-hemisphere", text)
    ratio = basin.area_km2 / like.area_km2
    if max(ratio, 1 / ratio) > _UNLIKE_AREA:
        text = (
            f"this basin has {ratio:.2g} times the area of {like.id}, "
            f"so the unit hydrograph is probably too {'slow' if ratio < 1 else 'fast'}."
        )
        yield warning("unlike-area", text)
