"""How a result shows itself: a few lines at the prompt, and a table in a notebook."""

from datetime import datetime
from html import escape
from typing import TYPE_CHECKING

from hydro.core.notes import warnings_in

if TYPE_CHECKING:
    import pandas as pd

MAX_FACT_CHARACTERS = 100
MAX_ROWS = 10


class Shown:
    """Gives a result its ``repr`` and its look in a notebook. A dataclass must say ``repr=False``.

    Examples
    --------
    >>> class Crest(Shown):
    ...     def _facts(self):
    ...         return {"basin": "smith", "peak_m3s": 3785.9624, "stage_m": None}
    >>> Crest()
    Crest
      basin: smith
      peak_m3s: 3785.96
    """

    def _facts(self) -> dict[str, object]:
        """Name the few things that sum the result up. Those that are None are left out."""
        raise NotImplementedError

    def _shown_table(self) -> "pd.DataFrame | None":
        """Give the table that a notebook shows under the facts: by default ``table``, if there is one."""
        return getattr(self, "table", None)

    def _fact_lines(self) -> list[str]:
        """Give the facts, and after them whether the result is synthetic and what it warns of."""
        facts = dict(self._facts())
        if getattr(self, "synthetic", False):
            facts.setdefault("origin", "synthetic")
        if warned := warnings_in(getattr(self, "notes", ())):
            facts.setdefault("warnings", f"{len(warned)}; see .notes")
        return [f"{name}: {_format_fact(fact)}" for name, fact in facts.items() if fact is not None]

    def __repr__(self) -> str:
        return "\n  ".join([type(self).__name__, *self._fact_lines()])

    def _repr_html_(self) -> str:
        facts = "".join(f"<br>{escape(line)}" for line in self._fact_lines())
        table = self._shown_table()
        rows = "" if table is None else table.to_html(max_rows=MAX_ROWS, show_dimensions="truncate")
        return f"<div><p><b>{type(self).__name__}</b>{facts}</p>{rows}</div>"


def span(times: "pd.Index | pd.Series") -> str | None:
    """Give the first and last of some times as one fact, or None if there are none."""
    return f"{_format_fact(times.min())} to {_format_fact(times.max())}" if len(times) else None


def _format_fact(fact: object) -> str:
    if isinstance(fact, float):
        return f"{fact:.6g}"
    if isinstance(fact, datetime) and fact == fact:  # pandas' missing time is a datetime, unequal to itself.
        return f"{fact:%Y-%m-%d %H:%M %Z}".strip()
    text = " ".join(str(fact).split())
    return text if len(text) <= MAX_FACT_CHARACTERS else text[: MAX_FACT_CHARACTERS - 3] + "..."
