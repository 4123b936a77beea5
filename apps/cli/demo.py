"""``snowlevel demo``."""

from pathlib import Path
from typing import Annotated

import typer

from apps.cli.output import Output, Units, note


def command(
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Folder for the report and its input files.")
    ] = Path("demo"),
    units: Units = "us",
) -> None:
    """Take a synthetic storm from radar profiles to four rivers."""
    from apps import demo

    note("Simulating a storm, finding its bright band and running four basins. All the weather is synthetic.")
    Output(units).table(demo.make(out, units))
    note(
        f"Open {out / 'report.html'} in a browser. Its input files are beside it; next, try:",
        f"  snowlevel run --scenario {out / 'synthetic_storm.toml'} --shift 1000ft --summary",
        "  snowlevel app",
    )
