"""``snowlevel basin``: list, show and make basins."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from apps.cli.groups import grouped, option
from apps.cli.output import Output, Units, _printable, note
from apps.cli.reading import Reading
from hydro.errors import SnowlevelError

if TYPE_CHECKING:
    from hydro.land import Land

command = typer.Typer(
    help="Basins: built in, or from the catalogue or your own terrain.",
    no_args_is_help=True,
    rich_markup_mode=None,
)


@command.command("list")
@grouped
def list_(
    words: Annotated[list[str] | None, typer.Argument(help="Search the catalogue for these words.")] = None,
    catalogue: Annotated[bool, typer.Option("--catalogue", help="List the whole terrain catalogue.")] = False,
    radars: Annotated[bool, typer.Option("--radars", help="List California's radar sites.")] = False,
    *,
    output: Output,
) -> None:
    """The built-in basins, or those of the catalogue."""
    from hydro import catalogue as tables

    if radars and (words or catalogue):
        raise SnowlevelError("--radars is a list of its own", remedy="Give it alone.")
    if radars:
        output.table(tables.radar_sites())
    elif words or catalogue:
        found = tables.basins(" ".join(words or ()))
        output.table(found)
        note("snowlevel basin new ID --like NAME makes a basin of one." if len(found) else "Nothing matches.")
    else:
        output.table(tables.built_in())
        note("For the terrain of other basins, give a word to search for, or --catalogue.")


@command.command()
def show(
    basin: Annotated[str, typer.Argument(metavar="BASIN", help="A built-in name, or a basin file.")],
    toml: Annotated[
        bool, typer.Option("--toml", help="Give the basin file itself, to save and edit.")
    ] = False,
    units: Units = "us",
) -> None:
    """What a basin is, and where its values came from."""
    from apps.reports.basin_text import describe
    from hydro import basin as basins
    from hydro.core import toml_text

    loaded = basins.load(basin)
    typer.echo(_printable(toml_text.dumps(loaded).rstrip() if toml else describe(loaded, units)))


def _land(
    id: str,
    dem: Path | None,
    outline: Path | None,
    dem_unit: str | None,
    table: Path | None,
    reading: Reading,
    whole_river: bool,
    given: list[str],
) -> "Land":
    import hydro.catalogue
    import hydro.dem
    import hydro.land

    if table and dem:
        remedy = "Give either --table, or --dem and --outline."
        raise SnowlevelError("the terrain is given twice", remedy=remedy)
    if (whole_river or given) and (table or dem):
        remedy = "For terrain of your own, describe them in the basin file, under [whole_river]."
        raise SnowlevelError("only the catalogue knows the areas upstream", remedy=remedy)
    if dem and outline:
        return hydro.dem.land(dem, outline, height_unit=dem_unit)
    if dem or dem_unit:
        raise SnowlevelError("terrain from a DEM needs both --dem and --outline")
    if table:
        land = hydro.land.from_table(table, options=reading.options())
    else:
        land = hydro.catalogue.land(id, whole_river=whole_river, given=given)
    return hydro.dem.outlined(land, outline) if outline else land


@command.command()
@grouped
def new(
    id: Annotated[
        str, typer.Argument(metavar="ID", help="An id from the catalogue, or your own for your terrain.")
    ],
    like: Annotated[str, option("The basin whose parameters to start from.", "BASIN")],
    out: Annotated[Path | None, option("The basin file to write. [default: ID.toml]", "FILE")] = None,
    dem: Annotated[Path | None, option("Elevations: a GeoTIFF or Esri ASCII grid.", "FILE")] = None,
    outline: Annotated[
        Path | None, option("The basin's boundary, as GeoJSON. It is kept, for grids.", "FILE")
    ] = None,
    dem_unit: Annotated[Literal["m", "ft"] | None, option("Unit of the DEM's heights.")] = None,
    table: Annotated[Path | None, option("An area-elevation table, in place of a DEM.", "FILE")] = None,
    area: Annotated[str | None, option("The basin's area: 250mi2 or 650km2.", "AREA")] = None,
    name: Annotated[str | None, option("The river and gauge, in words.")] = None,
    latitude: Annotated[float | None, option("Degrees north.", "DEGREES")] = None,
    longitude: Annotated[float | None, option("Degrees east; negative in America.", "DEGREES")] = None,
    utc_offset: Annotated[float | None, option("Local standard time: -8 for Pacific.", "HOURS")] = None,
    whole_river: Annotated[
        bool, option("Describe the catalogue's areas upstream too.", None, "--whole-river")
    ] = False,
    given: Annotated[
        list[str] | None, option("With that, an area whose flow is given, as at a dam. Repeatable.", "ID")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace a file that is already there.")] = False,
    column: Annotated[
        list[str] | None, option("Name a column of the table: Z=elevation_ft.", "HEADING=NAME")
    ] = None,
    decimal: Annotated[Literal["point", "comma"] | None, option("The table's decimal mark in 1,234.")] = None,
    sheet: Annotated[str | None, option("Sheet of a workbook.", "NAME")] = None,
    units: Units = "us",
) -> None:
    """Make a basin file from the catalogue, a DEM or an area-elevation table."""
    from apps.reports.basin_text import extent
    from hydro import basin as basins
    from hydro.land import new_basin

    reading = Reading(column=column, decimal=decimal, sheet=sheet)
    land = _land(id, dem, outline, dem_unit, table, reading, whole_river, given or [])
    basin, notes = new_basin(
        land.nws_id.lower() if land.nws_id else id,
        land,
        basins.load(like),
        name=name,
        area_km2=None if area is None else Output(units).value(area, "area", "--area"),
        latitude_deg=latitude,
        longitude_deg=longitude,
        utc_offset_h=utc_offset,
    )
    out = out or Path(f"{basin.id}.toml")
    if out.is_file() and not force:
        remedy = "Give another --out, or --force to replace it."
        raise SnowlevelError("is already there", file=out, remedy=remedy)
    basins.save(basin, out)
    note(*notes, f"Wrote {out}: {basin.name}, {extent(basin, units)}.")
