"""Where results and notes go, and in which units."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from hydro import units as unit_table
from hydro.units import Dimension

if TYPE_CHECKING:
    import pandas as pd

Plot = Annotated[Path | None, typer.Option(help="Write a self-contained figure to this HTML file.")]
Units = Annotated[
    Literal["us", "si"], typer.Option(case_sensitive=False, help="us: ft, in, cfs. si: m, mm, m³/s.")
]


def note(*lines: str) -> None:
    """Tell the user something, on standard error."""
    for line in lines:
        typer.echo(line, err=True)


@dataclass(frozen=True)
class Output:
    """The options of every command that prints a table."""

    units: Units = "us"
    out: Annotated[Path | None, typer.Option(help="Write the result to this file.")] = None

    def value(self, text: str, dimension: Dimension, option: str) -> float:
        """Read an option's value into SI, saying which unit a bare height or flow was taken in."""
        value = unit_table.parse(text, dimension, self.units, name=option)
        if dimension != "duration" and value and text.strip()[-1] in "0123456789.":
            note(f"{option} {text} is taken as {text} {unit_table.label(dimension, self.units)}.")
        return value

    def table(self, frame: "pd.DataFrame") -> None:
        """Write a table of SI columns: to --out, else aligned on a terminal, else as CSV."""
        from hydro.io.files import write_whole

        text = unit_table.display(frame, self.units).to_csv(index=False, date_format="%Y-%m-%dT%H:%M:%SZ")
        if self.out:
            write_whole(self.out, text)
        else:
            sys.stdout.write(text)
