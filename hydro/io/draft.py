"""What a reader found in a file, before it is sorted and checked."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from hydro.errors import SnowlevelError
from hydro.io.quantities import AMOUNTS, NWS_TYPES, QUANTITIES
from hydro.tables.headings import Pick, given_name, is_rate, understand
from hydro.tables.notebook import Notebook
from hydro.tables.options import ReadOptions

#: The period of values that belong to their series' step, whatever that turns out to be.
STEP = np.nan


@dataclass
class Draft(Notebook):
    """Values in SI and UTC, gathered by a reader through :meth:`add`."""

    options: ReadOptions
    format: str = ""
    zone: str = "as the times state"
    parts: dict[str, list[pd.DataFrame]] = field(default_factory=dict)
    others: list[pd.DataFrame] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)
    synthetic: bool = False
    skipped: int = 0
    impossible: int = 0
    #: The command of this package that wrote the file, if one did.
    made_by: str = ""
    #: The quantities whose periods the file states, as against those worked out from the times.
    stated_periods: set[str] = field(default_factory=set)
    #: Whether levels that lie flat were taken for bounds.
    guessed_bounds: bool = False
    #: Values that were made missing because their source marks them bad.
    marked_bad: int = 0
    #: Whether nothing but the user says that the precipitation is not a running total.
    may_be_totals: bool = False
    #: Whether the flow is marked as only a local share of the river's.
    lower_bound: bool = False

    def add(
        self,
        quantity: str,
        time: Any,
        value: Any,
        *,
        unit: str,
        period_h: Any,
        location: Any = "",
        issued: Any = pd.NaT,
        member: Any = "",
        line: Any = 0,
        code: Any = "",
        running_total: Any = False,
        stamped_at_start: bool = False,
        revised: Any = False,
    ) -> None:
        """Take values of one quantity. Each keyword but ``unit`` is one value, or one for each time.

        Parameters
        ----------
        quantity : str
            A key of ``QUANTITIES``, or the file's own name for something that is only to be listed.
        unit : str
            What the file had; the values are SI already, and a rate's are in mm/h.
        period_h : float
            Length of the period that each time ends: 0 for an instant, or ``STEP``.
        code : str
            Tells apart two series of one quantity at one location.
        revised : bool
            Whether the value replaces others of its time.
        """
        columns = {"time": _utc(time), "location": location, "value": value, "period_h": period_h}
        columns["issued"] = _utc(issued if np.ndim(issued) else [issued]).repeat(
            1 if np.ndim(issued) else len(time)
        )
        columns |= {"member": member, "line": line, "code": code, "running_total": running_total}
        columns["revised"] = revised
        texts = {
            text: repeated(text, len(time)) for text in (location, member, code) if isinstance(text, str)
        }
        arrays = {
            name: texts[v] if isinstance(v, str) else getattr(v, "array", v) for name, v in columns.items()
        }
        frame = pd.DataFrame(arrays, copy=False)
        frame["stamped_at_start"], frame["rate"] = stamped_at_start, quantity in AMOUNTS and is_rate(unit)
        if quantity not in QUANTITIES:
            self.others.append(frame.assign(quantity=quantity[:60], unit=unit[:20]))
        elif len(frame):
            self.parts.setdefault(quantity, []).append(frame)
            self.units[quantity] = unit

    def identify(self, code: str, unit: str, quantity: str | None = None) -> tuple[str, Pick | None]:
        """Give the quantity of an agency's series and how to convert it; or its code and None.

        The user's name for the code counts first, then ``quantity``, then NWS types and plain-table names.
        """
        given = given_name(code, self.options)
        quantity = None if given else quantity or NWS_TYPES.get(code.upper())
        for name, about in QUANTITIES.items():
            named = understand(given or code, about.column)
            if name == quantity or (named and not quantity):
                stated = about.column.unit(unit) or (named.unit if named and given else None)
                if stated:
                    return name, Pick(0, about.column, stated)
        if quantity:
            about = QUANTITIES[quantity]
            problem = f"{code} is in {unit[:20]!r}, which is no unit of {about.label}"
            remedy = f"Name it with `columns={{{code!r}: {about.column.name!r}}}`, in its unit."
            choices = [f"{code}={name}" for name in [*about.column.spellings(), "ignore"]]
            raise self.error(problem, remedy=remedy, option="columns", choices=choices)
        return f"other ({code})", None

    def list_others(self) -> None:
        """Note what the file holds that has no use here."""
        counts: Counter[str] = Counter()
        for frame in self.others:
            counts.update(frame["quantity"].str.removeprefix("other (").str.removesuffix(")"))
        if counts:
            codes = [f"{code} ({count:,})" for code, count in counts.items()]
            self.note("codes-unused", f"codes not used, with their counts: {listed(codes)}", option="columns")


def repeated(text: str, count: int) -> Any:
    """Make a column of one text, which pandas itself is slow to do."""
    return pd.Series([text]).array.take(np.zeros(count, np.int32))


def _utc(times: Any) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(pd.to_datetime(times, utc=True, cache=False)).as_unit("us")


def listed(names: list[str], most: int = 20) -> str:
    """Join names for a message, cutting a long list short.

    >>> listed(["a", "b", "c"], most=2)
    'a, b and 1 more'
    """
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


@contextmanager
def expecting(what: str, name: str) -> Iterator[None]:
    """Turn the errors of walking a nested structure that is not as its format says into a refusal."""
    try:
        yield
    except SnowlevelError:
        raise
    except (LookupError, TypeError, AttributeError, ValueError, OverflowError) as error:
        detail = f"{error} is missing" if isinstance(error, KeyError) else str(error)[:100]
        remedy = "Save it again from its source."
        raise SnowlevelError(f"not valid {what} ({detail})", file=name, remedy=remedy) from None
