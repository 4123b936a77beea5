"""What a result says of itself, and how any message names an option.

A message names an option by its Python keyword in backticks, perhaps with a value: "give `step_hours=6`".
That is right as it stands in Python, and `name_options` lets another front end put its own name there.
"""

import ast
import re
from collections.abc import Callable, Iterable
from typing import Literal, TypeVar

Severity = Literal["info", "warning"]
Text = TypeVar("Text", bound=str)
_OPTION = re.compile(r"`([a-z][a-z0-9_]*)(?:=([^`]+))?`")


class Note(str):
    """A sentence that carries its facts, so that no code need read its words.

    Attributes
    ----------
    text : str
        The sentence alone. The note itself reads ``[Warning: ][file: ]text``.
    code : str
        What kind of note it is, such as ``still-rising``. The words may change; this does not.
    severity : {"info", "warning"}
        A warning is rare, and could change the reader's decision.
    file : str, optional
        The input that it is about.
    option : str, optional
        The keyword that settles it.

    Examples
    --------
    >>> note = warning("gap", "3 h are missing.", option="fill_precip").replaced(file="gauge.csv")
    >>> note, note.code
    ('Warning: gauge.csv: 3 h are missing.', 'gap')
    """

    text: str
    code: str
    severity: Severity
    file: str | None
    option: str | None

    def __new__(
        cls,
        text: str,
        code: str = "",
        severity: Severity = "info",
        file: object = None,
        option: str | None = None,
    ) -> "Note":
        label = "Warning: " if severity == "warning" else ""
        place = "" if file is None else f"{file}: "
        note = super().__new__(cls, f"{label}{place}{text}")
        note.text, note.code, note.severity, note.option = text, code, severity, option
        note.file = None if file is None else str(file)
        return note

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Note, (self.text, self.code, self.severity, self.file, self.option)

    def replaced(self, **changes: object) -> "Note":
        """Copy with some attributes changed."""
        return Note(**{**vars(self), **changes})


def remark(code: str, text: str, *, file: object = None, option: str | None = None) -> Note:
    """Make a note that may be a click away."""
    return Note(text, code, "info", file, option)


def warning(code: str, text: str, *, file: object = None, option: str | None = None) -> Note:
    """Make a note that must be seen."""
    return Note(text, code, "warning", file, option)


def is_warning(note: str) -> bool:
    """Tell whether a note must be seen."""
    return isinstance(note, Note) and note.severity == "warning"


def warnings_in(notes: Iterable[Text]) -> list[Text]:
    """Pick the warnings, each once."""
    return [note for note in dict.fromkeys(notes) if is_warning(note)]


def remarks_in(notes: Iterable[Text]) -> list[Text]:
    """Pick the other notes, each once."""
    return [note for note in dict.fromkeys(notes) if not is_warning(note)]


def options_in(message: str) -> list[str]:
    """List the keywords of the options that a message names."""
    return [match[1] for match in _OPTION.finditer(message)]


def name_options(message: str, name: Callable[[str, object], str | None]) -> str:
    """Put ``name(keyword, value)`` for each option in a message, unless it gives None.

    >>> name_options("Give `step_hours=6`.", lambda keyword, value: f"a step of {value} h")
    'Give a step of 6 h.'
    """

    def named(match: re.Match[str]) -> str:
        try:
            value = ast.literal_eval(match[2]) if match[2] else None
        except (ValueError, SyntaxError, TypeError, RecursionError):
            return match[0]
        return name(match[1], value) or match[0]

    return _OPTION.sub(named, message)
