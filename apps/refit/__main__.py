"""Refit the built-in basins: ``python -m apps.refit DATA --out basins``.

``docs/reference/records.md`` says how.
"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from apps.cli.groups import grouped
from apps.cli.output import aligned, note, progress
from apps.cli.workers import Workers
from apps.figures.calibration import write_report
from hydro import basin
from hydro.calibration.built_in import Refit
from hydro.calibration.search import GENERATIONS
from hydro.core.notes import is_warning
from hydro.errors import SnowlevelError


def command(
    data: Annotated[
        Path, typer.Argument(help="The folder that holds calibration/, crests/, event/ and flow/.")
    ],
    out: Annotated[Path, typer.Option(help="The folder for the five basin files.")],
    reports: Annotated[Path | None, typer.Option(help="A folder for the report of each fit.")] = None,
    generations: int = GENERATIONS,
    *,
    pool: Workers,
) -> None:
    """Refit the built-in basins, and print their scores and the checks on their routing."""
    with pool.executor() as run, progress("Each fit in turn") as advance:
        refit = Refit(data, generations, run, advance)
        basins = refit.basins()
    for one in basins:
        basin.save(one, out / f"{one.id}.toml")
    for name, fit in refit.fits.items():
        note(*(f"{name}: {line}" for line in fit.notes if is_warning(line) or line.code == "on-bound"))
        if reports:
            write_report(reports / f"{name}.html", fit, "us")
    typer.echo("\n\n".join(aligned(table) for table in refit.tables()))


if __name__ == "__main__":
    try:
        typer.run(grouped(command))
    except SnowlevelError as error:
        note(f"Error: {error}")
        sys.exit(2)
