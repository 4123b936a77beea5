"""Keep a command from writing over a file that it reads."""

from collections.abc import Iterable
from pathlib import Path

from hydro.errors import SnowlevelError


def spare_inputs(inputs: Iterable[Path | None], outputs: Iterable[Path | None]) -> None:
    """Refuse an output that is also an input, under any name."""
    read = [path for path in inputs if path and path.exists()]
    for written in outputs:
        if written and written.exists() and any(map(written.samefile, read)):
            remedy = "Choose another name."
            raise SnowlevelError("this is an input, and would be overwritten", file=written, remedy=remedy)
