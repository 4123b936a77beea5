"""Where results and notes go, and in which units."""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from apps.cli.flags import with_flags
from hydro.core import units as unit_table
from hydro.core.units import Dimension

if TYPE_CHECKING:
    import pandas as pd

Plot = Annotated[Path | None, typer.Option(help="Write a self-contained figure to this HTML file.")]
Units = Annotated[
    Literal["us", "si"], typer.Option(case_sensitive=False, help="us: ft, in, cfs. si: m, mm, m³/s.")
]


def note(*lines: str) -> None:
    """Tell the user something, on standard error."""
    for line in lines:
        typer.echo(_printable(with_flags(line)), err=True)


@dataclass(frozen=True)
class Output:
    """The options of every command that prints a table."""

    units: Units = "us"
    out: Annotated[Path | None, typer.Option(help="Write the result to this file.")] = None
    format: Annotated[
        Literal["csv", "json", "pi-xml", "shef"] | None,
        typer.Option(case_sensitive=False, help="By default, from the suffix of --out: .json, .xml, .shef."),
    ] = None

    def value(self, text: str, dimension: Dimension, option: str) -> float:
        """Read an option's value into SI, saying which unit a bare height or flow was taken in."""
        value = unit_table.parse(text, dimension, self.units, name=option)
        if dimension != "duration" and value and re.fullmatch(r"[-+−\d.,eE\s]+", text):
            note(f"{option} {text} is taken as {text} {unit_table.label(dimension, self.units)}.")
        return value

    def table(self, frame: "pd.DataFrame", location: str | None = None, **about: Any) -> None:
        """Write a table of SI columns: to --out, else aligned on a terminal, else as CSV.

        ``location`` is the identifier that PI-XML and SHEF give the series. They also take ``issued`` and
        ``station``, as `hydro.io.write.dumps` does.
        """
        from hydro.core.files import write_whole
        from hydro.io import write

        if not (self.format or self.out) and sys.stdout.isatty():
            typer.echo(aligned(unit_table.display(frame, self.units)))
            return
        chosen = self.format or write.format_of(self.out or "")
        text = write.dumps(frame, chosen, units=self.units, location=location, **about)
        note(*write.notes(frame, chosen))
        if self.out:
            write_whole(self.out, text)
        else:
            sys.stdout.write(text)


def aligned(frame: "pd.DataFrame") -> str:
    """Lay out a table for reading: words to the left, numbers to the right, four or five digits of each."""
    import numpy as np
    import pandas as pd

    from hydro.io.write import with_time_text

    columns = []
    for name, values in with_time_text(frame).items():
        spec = ""
        if pd.api.types.is_float_dtype(values):
            known = values.dropna().to_numpy(float)
            known = np.abs(known[np.isfinite(known)])
            whole = (known.round(6) % 1 == 0).all()
            decimals = 0 if whole else int(np.clip(3 - np.floor(np.log10(known.max())), 0, 6))
            spec = "z,.6g" if name == "value" else f"z,.{decimals}f"
        cells = [_printable(str(name)), *("" if pd.isna(v) else _printable(format(v, spec)) for v in values)]
        pad, width = str.rjust if pd.api.types.is_numeric_dtype(values) else str.ljust, max(map(len, cells))
        columns.append([pad(cell, width) for cell in cells])
    return "\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True))


def _printable(text: str) -> str:
    """Keep text from a file from steering the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


@contextmanager
def progress(description: str) -> Iterator[Callable[[int, int], None]]:
    """Show a progress bar on standard error, if that is a terminal. Yields a callback of (done, total)."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(escape(description), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
