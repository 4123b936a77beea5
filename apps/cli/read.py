"""``snowlevel read``: how a time-series file was understood."""

from pathlib import Path
from typing import Annotated

import typer

from apps.cli.output import Output, aligned, note
from apps.cli.overwriting import spare_inputs
from apps.cli.reading import Reading

_SUMMARY_ROWS = 30


def command(
    file: Annotated[list[Path], typer.Argument(help="A file, or several or a folder to be joined.")],
    reading: Reading,
    output: Output,
) -> None:
    """Show how a time-series file is understood, or convert it to another format."""
    from hydro import io
    from hydro.io.dataset import without_blank_labels
    from hydro.io.draft import listed

    spare_inputs(file, [output.out])
    dataset = io.read(file, reading.options()).chosen()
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
