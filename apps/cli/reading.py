"""The options of every command that reads files."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from hydro.errors import SnowlevelError

if TYPE_CHECKING:
    from hydro.tables.options import ReadOptions


def _option(text: str, *flags: str, metavar: str | None = None) -> Any:
    return typer.Option(*flags, help=text, metavar=metavar, case_sensitive=False, show_default=False)


@dataclass(frozen=True)
class Reading:
    """What the user says about the files, where they do not say it themselves."""

    timezone: Annotated[
        str | None,
        _option("Zone of times that name none: PST, America/Los_Angeles. [default: UTC]", metavar="ZONE"),
    ] = None
    column: Annotated[
        list[str] | None,
        _option("Name a column: BBH=bright_band_msl_km, or X=ignore. Repeatable.", metavar="HEADING=NAME"),
    ] = None
    location: Annotated[
        list[str] | None, _option("Location to take from a file with several. Repeatable.", metavar="ID")
    ] = None
    issued: Annotated[
        str | None, _option("Forecast to take: its time of issue, latest or observed.", metavar="TIME")
    ] = None
    member: Annotated[str | None, _option("Ensemble member to take.", metavar="ID")] = None
    level_kind: Annotated[
        Literal["melting", "bright-band", "rain-snow"] | None,
        _option("Kind of level in a file that has several, or names none."),
    ] = None
    date_order: Annotated[Literal["mdy", "dmy"] | None, _option("How to read 01/02/2024.")] = None
    decimal: Annotated[Literal["point", "comma"] | None, _option("The decimal mark in 1,234.")] = None
    sheet: Annotated[str | None, _option("Sheet of a workbook.", metavar="NAME")] = None
    duplicates: Annotated[
        Literal["first", "last"] | None, _option("Which row to keep where two disagree.")
    ] = None
    cumulative: Annotated[bool, _option("Precipitation is a running total.", "--cumulative")] = False
    stamped_at_start: Annotated[
        bool, _option("Amounts are stamped at the start of their period.", "--stamped-at-start")
    ] = False
    keep_flat_levels: Annotated[
        bool, _option("A level that lies flat for a day is real, not a model's ground.", "--keep-flat-levels")
    ] = False
    shef_flow_unit: Annotated[Literal["kcfs", "cfs"] | None, _option("Unit of flow in SHEF.")] = None

    def options(self) -> "ReadOptions":
        """Check the options, and give them as the library takes them. Only those given are set."""
        from hydro.tables.options import ReadOptions

        given = {name: value for name, value in asdict(self).items() if value}
        for text in given.pop("column", ()):
            heading, _, name = (part.strip() for part in text.rpartition("="))
            if not heading or not name:
                raise SnowlevelError(
                    f"--column {text!r} is not HEADING=NAME", remedy="Write it like BBH=bright_band_msl_km."
                )
            given.setdefault("columns", {})[heading] = name
        return ReadOptions(**given)
