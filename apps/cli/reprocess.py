"""``snowlevel reprocess``: the hourly levels of every radar in a network's archive."""

from pathlib import Path
from typing import Annotated

import typer

from apps.cli.detect import RadarOptions
from apps.cli.output import Output, Units, note, progress
from apps.cli.reading import Reading
from apps.cli.workers import Workers
from hydro.errors import SnowlevelError


def command(
    network: Annotated[
        Path,
        typer.Argument(
            metavar="DIR",
            help="Holds a folder for each radar. NAME.toml beside one replaces the radar options.",
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the level files, NAME.csv.")],
    pool: Workers,
    instrument: RadarOptions,
    resume: Annotated[
        bool, typer.Option("--resume", help="Skip the radars whose file is there already.")
    ] = False,
    units: Units = "us",
    *,
    reading: Reading,
) -> None:
    """Find the hourly levels of every radar in a network's archive."""
    from apps.live import reprocess

    output = Output(units)
    if instrument.site_elevation is not None:
        note("Warning: --site-elevation holds for every radar that has no NAME.toml of its own.")
    radar = instrument.settings(output)
    with progress("Radars") as advance:
        result = reprocess(
            network,
            out,
            radar=radar,
            method=instrument.method,
            options=reading.options(),
            units=units,
            resume=resume,
            workers=pool.workers,
            scheduler=pool.scheduler,
            progress=advance,
        )
    note(*result.notes)
    output.table(result.table)
    if failed := result.table["radar"][result.table["outcome"] == "failed"].tolist():
        problem = f"{len(failed)} of {len(result.table)} radars failed: {', '.join(failed)}"
        remedy = "The causes are above. --resume does only the radars that have no file."
        raise SnowlevelError(problem, remedy=remedy)
