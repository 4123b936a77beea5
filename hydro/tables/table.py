"""The one reader of tables as people save them: CSV, TSV or a workbook, into SI columns and UTC times."""

import functools
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from hydro.core.files import Source, read_bytes
from hydro.core.notes import Note
from hydro.errors import SnowlevelError
from hydro.tables import clock, numbers
from hydro.tables.grid import Grid, load
from hydro.tables.headings import (
    Column,
    Pick,
    ask_name,
    choose,
    given_name,
    names_for,
    resemblance,
    understand,
)
from hydro.tables.notebook import Notebook
from hydro.tables.options import ReadOptions

__all__ = ["Column", "Table", "read_table"]

ORIGIN = Column("origin", kind="text")
_FOOTER_ROWS = 30
_NO_MEASUREMENT = (
    r"(?i)^$|\b(id|no|number|record|index|lat\w*|lon\w*|elev\w*|station|site|batt\w*|flag|code)\b"
)
_ROW_REMEDY = (
    "Give each row one field for each heading, and put quotes round a value that holds the separator."
)
_TIME_REMEDY = "Write it like 2024-02-04 12:00."


@dataclass(frozen=True, eq=False)
class Table:
    """What a table holds.

    Attributes
    ----------
    frame : pandas.DataFrame
        ``line``, ``time`` (UTC) if there is one, and those wanted columns that were found, in SI and in the
        file's order. Missing is NaN, or "" for text. Rows that repeat exactly appear once.
    headings : dict
        The file's heading over each column of the frame.
    units : dict
        The unit that each was written in.
    ignored : tuple of str
        Headings of the other columns that hold something.
    notes : tuple of Note
    skipped : int
        Damaged rows that were dropped.
    synthetic : bool
        Whether a column ``origin`` says so.
    dated : bool
        Whether the times are bare dates, each stamped at the end of its local day.
    zone : str
        The zone of the times, and how it is known.
    """

    frame: pd.DataFrame
    headings: dict[str, str]
    units: dict[str, str]
    ignored: tuple[str, ...]
    notes: tuple[Note, ...]
    skipped: int
    synthetic: bool
    dated: bool
    zone: str


def read_table(
    source: Source,
    columns: Sequence[Column],
    options: ReadOptions | None = None,
    *,
    time: Literal["required", "optional", "none"] = "required",
    drop_damaged: bool = False,
) -> Table:
    """Read the wanted columns of a table.

    Parameters
    ----------
    source : path or Upload
    columns : sequence of Column
        If any is a ``key``, rows that agree in time and keys must agree in the rest.
    options : ReadOptions, optional
    time : {"required", "optional", "none"}
    drop_damaged : bool
        Drop and count a row that cannot be read, in place of refusing the file.

    Examples
    --------
    >>> from hydro.core.files import Upload
    >>> file = Upload("storm.csv", b"Date;Time;QPF (in)\\n13.02.2019;24:00;0,5")
    >>> frame = read_table(file, [Column("precip_mm", aliases=("qpf",))]).frame
    >>> str(frame.time[0]), float(frame.precip_mm[0])
    ('2019-02-14 00:00:00+00:00', 12.7)
    """
    options = options or ReadOptions()
    grid = open_grid(read_bytes(source), str(source), columns, options)
    parts = {} if time == "none" else time_columns(grid, options, required=time == "required")
    picks = choose(grid, [*columns, *[ORIGIN] * (ORIGIN not in columns)], options, list(parts.values()))
    for column in columns:
        if column.required and column not in (pick.column for pick in picks):
            raise lacking(grid, parts, picks, f"no column holds {column.name}", [column])
    return tabulate(grid, parts, picks, options, drop_damaged=drop_damaged)


def open_grid(
    data: bytes,
    name: str,
    columns: Sequence[Column],
    options: ReadOptions,
    also: re.Pattern[str] | None = None,
) -> Grid:
    """Cut a file into cells, under the row that has the most of the wanted headings, or those of ``also``."""

    @functools.cache
    def known(heading: str) -> bool:
        named = (
            given_name(heading, options) or clock.role(heading) or (also and also.fullmatch(heading[:200]))
        )
        return bool(named or any(understand(heading, column) for column in columns))

    return load(data, name, lambda row: sum(map(known, filter(None, row[:100]))), options.sheet)


def time_columns(grid: Grid, options: ReadOptions, *, required: bool = True) -> dict[str, int]:
    """Find the columns that make up the time."""
    parts = clock.find(grid, options)
    if required and not parts:
        found = ", ".join(repr(heading[:40]) for heading in grid.headings[:12])
        problem = f"no column holds the time (the headings are {found})"
        if grid.header_line is None:
            remedy = "A table needs a row of headings, such as time,precip_mm."
            raise grid.error("not a table with times, nor another known format", remedy=remedy)
        dated = (
            heading
            for heading, cells in zip(grid.headings, grid.columns, strict=True)
            if clock.holds_dates(cells)
        )
        raise ask_name(grid, next(dated, grid.headings[0]), problem, ["time", "date"])
    return parts


def unused(grid: Grid, parts: dict[str, int], picks: Sequence[Pick]) -> list[int]:
    """List the columns that hold something and were not taken."""
    taken = {*parts.values(), *(pick.place for pick in picks)}
    return [place for place, cells in enumerate(grid.columns) if place not in taken and any(cells.texts)]


def lacking(
    grid: Grid, parts: dict[str, int], picks: Sequence[Pick], problem: str, columns: Sequence[Column]
) -> SnowlevelError:
    """Make the error for a wanted column that is not there, offering to name the likeliest that is."""

    def likelihood(place: int) -> tuple[int, bool, bool]:
        heading, texts = grid.headings[place], grid.columns[place].texts
        counts_rows = len(texts) > 2 and all(text.isdigit() for text in texts[:50])
        counts_rows = counts_rows and bool((np.diff(texts[:50].astype(float)) == 1).all())
        measures = not counts_rows and not re.search(_NO_MEASUREMENT, heading.replace("_", " "))
        wanted = [len(columns) - at for at, column in enumerate(columns) if resemblance(heading, column)]
        return max(wanted, default=0), measures, len(texts) > 1

    spare = [place for place in unused(grid, parts, picks) if grid.has_data(place)]
    if not spare:
        return grid.error(problem, grid.header_line, f"Add one, such as {columns[0].name}.")
    spare.sort(key=likelihood, reverse=True)
    listed = ", ".join(repr(grid.headings[place][:40]) for place in spare[:12])
    what = "the headings that say too little are"
    if grid.header_line is None:
        what = "with no headings, numbers are in column"
    heading = grid.headings[spare[0]]
    likeliest_first = sorted(columns, key=lambda column: -resemblance(heading, column))
    names = [name for column in likeliest_first for name in names_for(heading, column)]
    return ask_name(grid, heading, f"{problem} ({what} {listed})", names)


def tabulate(
    grid: Grid,
    parts: dict[str, int],
    picks: Sequence[Pick],
    options: ReadOptions,
    *,
    drop_damaged: bool = False,
    repeats: Literal["settle", "keep"] = "settle",
) -> Table:
    """Read the chosen columns of a grid. A caller that keeps repeated rows settles them itself."""
    _drop_footer(grid, parts, picks)
    if not len(grid.lines):
        raise grid.error("there are headings but no rows")
    faults = _Faults(grid)
    misfits = _misfits(grid, parts, picks)
    problem = f"{grid.widths[misfits.argmax()]} fields under {len(grid.headings)} headings"
    faults.add(misfits, problem, _ROW_REMEDY)
    values: dict[str, object] = {"line": grid.lines}
    keys = {pick.column.name: grid.columns[pick.place] for pick in picks if pick.column.key}
    stamps = clock.read(grid, parts, options, list(keys.values())) if parts else None
    if stamps:
        values["time"], bad = stamps.utc, stamps.utc.isna()
        faults.add(bad, f"{stamps.cells.at(bad.argmax())[:60]!r} is not a date and time", _TIME_REMEDY)
    values |= _read_columns(grid, picks, options, faults)
    frame = faults.dropped_from(pd.DataFrame(values, copy=False), allowed=drop_damaged)
    if repeats == "settle" and picks:
        frame = frame[~frame.duplicated(list(frame.columns[1:]))]
    if repeats == "settle" and keys:
        frame = settle_duplicates(frame, ["time", *keys] if parts else list(keys), options, grid)
    return Table(
        frame.reset_index(drop=True),
        {pick.column.name: grid.headings[pick.place] for pick in picks},
        {pick.column.name: pick.unit.label for pick in picks if pick.unit},
        tuple(grid.headings[place] or f"column {place + 1}" for place in unused(grid, parts, picks)),
        tuple(dict.fromkeys(grid.notes)),
        int(faults.rows.sum()),
        "origin" in frame and "synthetic" in " ".join(frame["origin"].unique()).lower(),
        bool(stamps and stamps.dated),
        stamps.zone if stamps else "",
    )


class _Faults:
    """The rows of a grid that cannot be read, and why."""

    def __init__(self, grid: Grid) -> None:
        self.grid, self.rows, self.errors = grid, np.zeros(len(grid.lines), bool), list[SnowlevelError]()

    def add(self, rows: np.ndarray, problem_of_first: str, remedy: str) -> None:
        if rows.any():
            self.errors.append(self.grid.error(problem_of_first, self.grid.lines[rows][0], remedy))
            self.rows |= rows

    def dropped_from(self, frame: pd.DataFrame, *, allowed: bool) -> pd.DataFrame:
        if not self.errors:
            return frame
        first = min(self.errors, key=lambda error: error.line or 0)
        if not allowed or self.rows.all():
            raise first
        text = f"damaged rows left out: {self.rows.sum():,}, first at line {first.line} ({first.problem})"
        self.grid.note("damaged-rows", text)
        return frame[~self.rows]


def _read_columns(grid: Grid, picks: Sequence[Pick], options: ReadOptions, faults: _Faults) -> dict[str, Any]:
    values = {}
    marks = numbers.choose_marks(grid, [pick for pick in picks if pick.column.kind == "number"], options)
    for pick in picks:
        cells, name, heading = grid.columns[pick.place], pick.column.name, grid.headings[pick.place]
        if pick.column.kind == "text":
            values[name] = pd.array([_label(text) for text in cells.texts], "str").take(cells.codes)
            continue
        if pick.column.kind == "time":
            values[name] = clock.read(grid, {"time": pick.place}, options, days=False).utc
            bad = values[name].isna() & ~cells.where(numbers.is_missing)
            what, remedy = "a date and time", _TIME_REMEDY
        else:
            distinct, bad = numbers.parse(cells.texts, pick, marks[pick.place])
            values[name], bad = distinct[cells.codes], bad[cells.codes]
            what, remedy = "a number", "Correct it, or write M if it is missing."
        faults.add(bad, f"{cells.at(bad.argmax())[:60]!r} under {heading!r} is not {what}", remedy)
    return values


def settle_duplicates(
    frame: pd.DataFrame, keys: list[str], options: ReadOptions, file: Notebook
) -> pd.DataFrame:
    """Keep one of the rows that share their keys, as the options say. Exact repeats must be gone already."""
    later = frame.duplicated(keys)
    if not later.any():
        return frame
    groups = frame.groupby(keys, dropna=False, sort=False).ngroup()
    pair = frame[groups == groups[later].iloc[0]]
    when = f" for {pair['time'].iloc[0]:%Y-%m-%d %H:%M} UTC" if "time" in keys else ""
    first, second = (int(line) for line in pair["line"].iloc[:2])
    if options.duplicates is None:
        problem = f"duplicate rows{when} disagree" + (f" (the other is line {first})" if first else "")
        remedy = (
            "Remove one, or give `duplicates='first'` or `duplicates='last'`. If they are the hour when the "
            "clocks go back, give `timezone`."
        )
        raise file.error(problem, second, remedy, "duplicates", ("first", "last"))
    text = f"duplicates that disagree: {later.sum():,}, first{when}; the {options.duplicates} is kept"
    file.note("duplicates-settled", text, option="duplicates")
    return frame[~frame.duplicated(keys, keep=options.duplicates)]


def _label(text: str) -> str:
    """Take off the mark that kept a name from being a formula, and spell its accents one way."""
    return unicodedata.normalize("NFC", re.sub(r"^'(?=[-+=@])", "", text))


def _drop_footer(grid: Grid, parts: dict[str, int], picks: Sequence[Pick]) -> None:
    """Leave out totals and remarks below the last row of data."""
    places = list(parts.values()) or [pick.place for pick in picks if pick.column.kind == "number"]
    count, end = len(grid.lines), len(grid.lines)
    while places and end > max(1, count - _FOOTER_ROWS):
        text = grid.columns[places[0]].at(end - 1)
        words_first = re.match(r"[^\d+.,-]", text) and not clock.is_date(text)
        timeless = parts and not any(grid.columns[place].at(end - 1) for place in places)
        if not words_first and not timeless:
            break
        end -= 1
    if end < count:
        text = " ".join(cells.at(end) for cells in grid.columns).strip()[:40]
        grid.note("footer", f"{text!r} and all below it is left out as a footer", grid.lines[end])
        grid.keep(np.arange(count) < end)


def _misfits(grid: Grid, parts: dict[str, int], picks: Sequence[Pick]) -> np.ndarray:
    """Mark the rows whose fields may stand under the wrong headings."""
    long, short = grid.widths > len(grid.headings), grid.widths < len(grid.headings)
    if not short.any():
        return long
    # A row may stop early where only remarks would follow, or right after its time.
    numeric = list(filter(grid.has_data, range(len(grid.columns))))
    needed = max([*numeric, *(pick.place for pick in picks if pick.column.kind != "text")], default=0) + 1
    only_time = sorted(parts.values()) == list(range(len(parts)))
    return long | ((grid.widths < needed) & ~(only_time & (grid.widths == len(parts))))
