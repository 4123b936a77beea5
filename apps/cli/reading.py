"""The options of every command that reads files."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from apps.cli.groups import option
from hydro.errors import SnowlevelError

if TYPE_CHECKING:
    from hydro.basin import Basin
    from hydro.tables.options import ReadOptions

Point = Annotated[str | None, option("Read grids here: LAT,LON, or a radar site's code.", "PLACE")]


def at_place(options: "ReadOptions", basin: "Basin | None", point: str | None) -> "ReadOptions":
    """Tell the readers the basin, for its days and its mean, and the point at which grids are read."""
    from hydro.catalogue import position

    options = options.replace(utc_offset_h=basin.utc_offset_h, basin=basin) if basin else options
    return options.replace(point=position(point)) if point else options


@dataclass(frozen=True)
class Reading:
    """What the user says about the files, where they do not say it themselves."""

    timezone: Annotated[
        str | None, option("Zone of times that name none: PST, America/Los_Angeles. [default: UTC]", "ZONE")
    ] = None
    column: Annotated[
        list[str] | None,
        option("Name a column: BBH=bright_band_msl_km, or X=ignore. Repeatable.", "HEADING=NAME"),
    ] = None
    location: Annotated[
        list[str] | None, option("Location to take from a file with several. Repeatable.", "ID")
    ] = None
    issued: Annotated[
        str | None, option("Forecast to take: its time of issue, latest or observed.", "TIME")
    ] = None
    member: Annotated[str | None, option("Ensemble member to take.", "ID")] = None
    level_kind: Annotated[
        Literal["melting", "bright-band", "rain-snow"] | None,
        option("Kind of level in a file that has several, or names none."),
    ] = None
    date_order: Annotated[Literal["mdy", "dmy", "ymd"] | None, option("How to read 01/02/03.")] = None
    decimal: Annotated[Literal["point", "comma"] | None, option("The decimal mark in 1,234.")] = None
    sheet: Annotated[str | None, option("Sheet of a workbook.", "NAME")] = None
    duplicates: Annotated[
        Literal["first", "last"] | None, option("Which row to keep where two disagree.")
    ] = None
    cumulative: Annotated[bool, typer.Option("--cumulative", help="Precipitation is a running total.")] = (
        False
    )
    stamped_at_start: Annotated[
        bool, typer.Option("--stamped-at-start", help="Amounts are stamped at the start of their period.")
    ] = False
    keep_flat_levels: Annotated[
        bool,
        typer.Option(
            "--keep-flat-levels", help="A level that lies flat for a day is real, not a model's ground."
        ),
    ] = False
    shef_flow_unit: Annotated[Literal["kcfs", "cfs"] | None, option("Unit of flow in SHEF.")] = None

    def options(self) -> "ReadOptions":
        """Check the options, and give them as the library takes them. Only those given are set."""
        from hydro.tables.options import ReadOptions

        given = {name: value for name, value in asdict(self).items() if value}
        for text in given.pop("column", ()):
            heading, _, name = (part.strip() for part in text.rpartition("="))
            if not heading or not name:
                remedy = "Write it like BBH=bright_band_msl_km."
                raise SnowlevelError(f"--column {text!r} is not HEADING=NAME", remedy=remedy)
            given.setdefault("columns", {})[heading] = name
        return ReadOptions(**given)
