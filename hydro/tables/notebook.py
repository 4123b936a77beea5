"""The notes that a reader keeps on one file."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from hydro.core.notes import Note, Severity
from hydro.errors import SnowlevelError


@dataclass
class Notebook:
    """A file's name, and what is to be said of the file."""

    name: str
    notes: list[Note] = field(default_factory=list, kw_only=True)

    def note(
        self, code: str, text: str, line: int = 0, *, option: str | None = None, severity: Severity = "info"
    ) -> None:
        """Tell the user something about the file. A line of 0 is not known."""
        place = f"line {line}: " if line else ""
        self.notes.append(Note(f"{place}{text}.", code, severity, self.name, option))

    def error(
        self,
        problem: str,
        line: int | None = None,
        remedy: str | None = None,
        option: str | None = None,
        choices: Sequence[str] = (),
    ) -> SnowlevelError:
        """Make the error that refuses the file."""
        line = int(line) if line else None
        return SnowlevelError(
            problem, file=self.name, line=line, remedy=remedy, option=option, choices=choices
        )
