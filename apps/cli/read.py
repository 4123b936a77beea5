"""``snowlevel read``: how a time-series file was understood."""

from pathlib import Path
from typing import Annotated

import typer

from apps.cli import what_if
from apps.cli.groups import option
from apps.cli.output import Output, aligned, note
from apps.cli.overwriting import spare_inputs
from apps.cli.reading import Point, Reading, at_place
from hydro.errors import SnowlevelError

_SUMMARY_ROWS = 30


def command(
    file: Annotated[list[Path], typer.Argument(help="A file, or several or a folder to be joined.")],
    reading: Reading,
    output: Output,
    basin: Annotated[str | None, option("Average grids over this basin.", "NAME")] = None,
    whole_river: Annotated[
        bool, option("And over each of its areas upstream.", None, "--whole-river")
    ] = False,
    point: Point = None,
) -> None:
    """Show how a time-series file is understood, or convert it to another format."""
    from hydro import io
    from hydro.io.dataset import without_blank_labels
    from hydro.io.draft import listed

    if basin and point:
        raise SnowlevelError("give only one of --basin and --point")
    spare_inputs(file, [output.out])
    options = at_place(reading.options(), what_if.open_basin(basin, whole_river), point)
    dataset = io.read(file, options).chosen()
    summary = dataset.summary()
    locations = [name for name in summary["location"].unique() if name]
    note(f"Format: {dataset.format}{' (synthetic data)' if dataset.synthetic else ''}")
    note(f"Time zone: {dataset.zone}")
    if len(locations) > 1:
        note(f"Locations, for --location: {listed(locations, 200)}")
    if len(summary):
        note(*aligned(without_blank_labels(summary).head(_SUMMARY_ROWS)).split("\n"))
    if len(summary) > _SUMMARY_ROWS:
        note(f"... and {len(summary) - _SUMMARY_ROWS:,} more series")
    note(*dataset.notes)
    output.table(dataset.table(output.units))
