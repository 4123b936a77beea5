"""The one family of errors that bad input raises."""

import difflib
from collections.abc import Iterable, Sequence


class SnowlevelError(ValueError):
    """Input that cannot be used, with where it is and what to do about it.

    Parameters
    ----------
    problem : str
        What is wrong, with the offending value. No closing full stop.
    file, line : optional
        Where it is. Lines count from 1.
    remedy : str, optional
        What the user can do, as a sentence.
    option : str, optional
        The option that settles it, as a Python name (``date_order``), so that a page can offer it.
    choices : sequence of str
        The values which that option can take here.
    """

    def __init__(
        self,
        problem: str,
        *,
        file: object = None,
        line: int | None = None,
        remedy: str | None = None,
        option: str | None = None,
        choices: Sequence[str] = (),
    ) -> None:
        super().__init__(problem)
        self.problem = problem
        self.file = None if file is None else str(file)
        self.line = line
        self.remedy = remedy
        self.option = option
        self.choices = tuple(choices)

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.file, f"line {self.line}" if self.line else None]))
        return f"{place + ': ' if place else ''}{self.problem}.{' ' + self.remedy if self.remedy else ''}"


class LimitError(SnowlevelError):
    """Input beyond a stated limit of size or length."""


def unknown(what: str, given: str, known: Iterable[str], *, otherwise: str = "") -> SnowlevelError:
    """Make the error for a name that is not among the known ones, suggesting the nearest."""
    names = list(known)
    near = difflib.get_close_matches(given.lower(), names, n=1)
    hint = f"Did you mean {near[0]}? " if near else ""
    return SnowlevelError(
        f"unknown {what} {given!r}", remedy=f"{hint}Choose from {', '.join(names)}{otherwise}.", choices=names
    )
