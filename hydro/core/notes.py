"""Results carry notes. Those that start with "Warning" must be seen; the rest may be a click away."""

from collections.abc import Iterable


def is_warning(note: str) -> bool:
    """Tell whether a note must be seen."""
    return note.startswith("Warning")


def warnings_in(notes: Iterable[str]) -> list[str]:
    """Pick the warnings, each once."""
    return [note for note in dict.fromkeys(notes) if is_warning(note)]


def remarks_in(notes: Iterable[str]) -> list[str]:
    """Pick the other notes, each once."""
    return [note for note in dict.fromkeys(notes) if not is_warning(note)]
