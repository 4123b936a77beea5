"""A text file or workbook cut into titles, headings and cells, with no meaning given to any."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import Literal, TypeVar

import numpy as np

from hydro.core import limits
from hydro.core.files import open_text
from hydro.errors import SnowlevelError
from hydro.tables import cutting, workbook
from hydro.tables.cutting import INVISIBLE, Cells
from hydro.tables.notebook import Notebook

#: How many of a row's cells are headings that the caller knows.
Score = Callable[[Sequence[str]], int]
Row = TypeVar("Row", str, list[str])

_HEAD_ROWS = 200
_MOST_COMMENTS = 2000
_SEPARATORS = ",\t;| "
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATA = re.compile(
    r"[-+−]?[.,]?\d[-+:/.,\dTZ ]*|([a-z]+,? )?\d+[-/:.]\d.*|\d+T\d.*"
    rf"|.*\d[-/. ]*{_MONTH}[-/., ]*\d.*|([a-z]+,? )?{_MONTH}[-/. ]*\d.*",
    re.IGNORECASE,
)


@dataclass
class Grid(Notebook):
    """The cells under a row of headings. Without such a row, the headings are the columns' numbers."""

    separator: str  #: Empty for a workbook.
    above: list[list[str]]  #: The rows over the headings.
    headings: list[str]
    header_line: int | None
    units: list[str]  #: The row under the headings, where it holds no data.
    columns: list[Cells]
    lines: np.ndarray
    widths: np.ndarray  #: Fields in each row, not counting empty ones beyond the headings.

    @classmethod
    def of(cls, name: str, columns: Mapping[str, Sequence[str]], lines: Sequence[int] | np.ndarray) -> "Grid":
        """Hold cells that another format's reader has cut. A line of 0 is not known."""
        cells, width = [Cells.of(texts) for texts in columns.values()], len(columns)
        widths = np.full(len(lines), width)
        return cls(name, ",", [], list(columns), 0, [""] * width, cells, np.asarray(lines), widths)

    @property
    def titles(self) -> list[str]:
        """The rows over the headings, each as one text."""
        return [" ".join(filter(None, row)) for row in self.above]

    def has_data(self, place: int) -> bool:
        """Tell whether a column has numbers or times near its top."""
        return any(map(looks_like_data, self.columns[place].texts[:50]))

    def keep(self, rows: np.ndarray) -> None:
        """Drop the rows where the mask is false."""
        if not rows.all():
            self.columns = [cells.take(rows) for cells in self.columns]
            self.lines, self.widths = self.lines[rows], self.widths[rows]


def looks_like_data(cell: str) -> bool:
    """Tell a number, date or time from a word."""
    return len(cell) < 60 and bool(_DATA.fullmatch(cell))


def load(data: bytes, name: str, score: Score, sheet: str | None = None) -> Grid:
    """Find the separator or sheet, and the row, that have the most known headings; cut the rest to fit."""
    if workbook.is_workbook(data):
        return _from_workbook(data, name, score, sheet)
    line_ends = max(data.count(b"\n"), data.count(b"\r") if b"\r" in data else 0)
    limits.within(line_ends, limits.MAX_ROWS, "rows", name)
    head = _head(text_lines(data, name))
    if sum(line.count("\0") for line in head[:3]) > 3:
        raise SnowlevelError("not a text file or a workbook", file=name, remedy="Save it as CSV or .xlsx.")

    def merit(separator: str) -> tuple[int, int]:
        rows = [next(_split([line], separator, name), []) for line in head]
        known, place = _find_header(rows, score)
        counts = [len(row) for row in rows if len(row) > 1 and any(map(looks_like_data, row))]
        usual = max(set(counts), key=counts.count, default=0)
        if separator == " ":  # Spaces also part words, so they count only if the headings fit the data.
            fits = known > 1 and len(rows[place]) == usual
            return known - 1 if fits else 0, 0
        return known, counts.count(usual) + (separator != ",") * bool(counts)

    separator = max(_SEPARATORS, key=merit)
    # Where nothing is quoted, one stray quote is a damaged cell and must not swallow the lines after it.
    quoted = data.find(b'"') != data.rfind(b'"')
    rows = _split(text_lines(data, name), separator, name, quoted)
    return _assemble(rows, name, separator, score, line_ends, data)


def _head(rows: Iterator[Row]) -> list[Row]:
    """Take the first lines or rows, among which the headings must be. Comments hardly count."""
    head = list(islice(rows, _HEAD_ROWS))
    while 0 < len(head) < _MOST_COMMENTS and any(row and row[0][:1] == "#" for row in head[-30:]):
        if not (more := list(islice(rows, _HEAD_ROWS))):
            break
        head += more
    return head


def all_rows(data: bytes, name: str, separator: str) -> Iterator[list[str]]:
    """Give every row of a text, or of a workbook's sheets, for a file that holds several tables."""
    if separator:
        rows = _split(text_lines(data, name), separator, name)
    else:
        rows = chain.from_iterable(rows for _, rows in workbook.sheets(data, name))
    return ([cell.strip(INVISIBLE) for cell in row] for row in rows)


def text_lines(data: bytes, name: str) -> Iterator[str]:
    """Decode a file a line at a time, refusing a line past the limit before all of it is held."""
    text, rest = open_text(data), ""
    while block := text.read(1 << 18):
        lines = (rest + block).split("\n")
        limits.within(max(map(len, lines)), limits.MAX_LINE, "characters on a line", name)
        rest = lines.pop()
        yield from [line + "\n" for line in lines]
    yield rest


def _split(lines: Iterable[str], separator: str, name: str, quoted: bool = True) -> Iterator[list[str]]:
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    quoting: Literal[0, 3] = csv.QUOTE_MINIMAL if quoted else csv.QUOTE_NONE
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, quoting=quoting)
    try:
        yield from reader
    except csv.Error:
        problem = "a quotation mark above is never closed"
        raise SnowlevelError(problem, file=name, line=reader.line_num) from None


def _from_workbook(data: bytes, name: str, score: Score, wanted: str | None) -> Grid:
    known: dict[str, int] = {}
    asked: list[str] = []
    kept: dict[str, Iterator[list[str]]] = {}
    for title, rows in workbook.sheets(data, name):
        head = _head(rows)
        known[title] = _find_header(head, score)[0]
        if wanted and title.casefold() == wanted.casefold():
            asked.append(title)
        # Only one sheet is kept in memory: the one asked for, else the likeliest so far.
        if asked == [title] or (not asked and known[title] == max(known.values())):
            kept = {title: chain(head, rows)}
    enough = min(2, max(known.values(), default=0))
    chosen = asked or [title for title in known if known[title] >= enough and (not wanted or len(known) == 1)]
    if len(chosen) != 1:
        problem = f"no sheet is named {wanted!r}" if wanted else "several sheets could hold the table"
        choices = chosen or list(known)
        remedy = f"Choose with `sheet`: {', '.join(choices)}."
        raise SnowlevelError(problem, file=name, remedy=remedy, option="sheet", choices=choices)
    grid = _assemble(kept[chosen[0]], name, "", score, 0)
    if len(known) > 1:
        grid.note("sheet-chosen", f"sheet {chosen[0]!r} was read", option="sheet")
    return grid


def _find_header(rows: Sequence[Sequence[str]], score: Score) -> tuple[int, int]:
    """Give the best row's count of known headings, and its place: -1 if data come first."""
    best, place, data_rows = (0, 0), -1, 0
    for index, row in enumerate(rows):
        cells = [cell.strip(INVISIBLE) for cell in row[: limits.MAX_COLUMNS]]
        filled = [cell for cell in cells if cell]
        has_data = any(map(looks_like_data, filled))
        data_rows = data_rows + 1 if has_data and not filled[0].startswith("#") else 0
        if data_rows > 30:
            break
        if len(filled) > 1 and not all(map(looks_like_data, filled)):
            merit = (score(cells), len(filled))
            if merit > best and (merit[0] > 1 or not has_data):
                best, place = merit, index
    return best[0], place


def _assemble(
    rows: Iterator[list[str]], name: str, separator: str, score: Score, row_count: int, data: bytes = b""
) -> Grid:
    raw = _head(rows)
    limits.within(max(map(len, raw), default=0), limits.MAX_COLUMNS, "columns", name)
    head = [[" ".join(cell.strip(INVISIBLE).split()) for cell in row] for row in raw]
    if not any(map(any, head)):
        raise SnowlevelError("the file is empty", file=name)
    place = _find_header(head, score)[1]
    headings, units, start = _under_headings(head, place) if place >= 0 else _without_headings(head)
    width = len(headings)
    limits.within(row_count * width, limits.MAX_CELLS, "cells", name)
    above = [row for row in head[: place if place >= 0 else start] if any(row)]

    def line_after(count: int) -> int:
        return count + 1 + sum(cell.count("\n") for row in raw[:count] for cell in row if separator)

    first = line_after(start)
    tidy = cutting.at_once(data, first, width, separator) if row_count > _HEAD_ROWS else None
    columns, lines, widths = tidy or cutting.by_rows(chain(raw[start:], rows), width, first, name, separator)
    header_line = line_after(place) if place >= 0 else None
    grid = Grid(name, separator, above, headings, header_line, units, columns, lines, widths)
    _drop_other_rows(grid)
    return grid


def _under_headings(head: list[list[str]], place: int) -> tuple[list[str], list[str], int]:
    """Give the headings, the units under them, and the row at which the data start."""
    headings, blank = head[place], [""] * len(head[place])
    below = next((index for index in range(place + 1, len(head)) if any(head[index])), None)
    if below is None or any(map(looks_like_data, head[below])):
        return headings, blank, place + 1
    return headings, (head[below] + blank)[: len(blank)], below + 1


def _without_headings(head: list[list[str]]) -> tuple[list[str], list[str], int]:
    """Give the columns' numbers for headings, no units, and the row at which the data start."""
    first = (index for index, row in enumerate(head) if len(row) > 1 and any(map(looks_like_data, row)))
    start = next(first, next(index for index, row in enumerate(head) if any(row)))
    return [str(number + 1) for number in range(len(head[start]))], [""] * len(head[start]), start


def _drop_other_rows(grid: Grid) -> None:
    """Leave out blank rows, comments, and repeats of the headings or units."""

    def equal_to(row: list[str]) -> np.ndarray:
        equal = np.ones(len(grid.lines), bool)
        for cells, text in sorted(zip(grid.columns, row, strict=True), key=lambda pair: len(pair[0].texts)):
            if equal.any():
                equal &= (cells.texts == text)[cells.codes]
        return equal

    width = len(grid.headings)
    comment = np.zeros(len(grid.lines), bool)
    if "#" in "".join(grid.columns[0].texts):
        comment = grid.columns[0].where(lambda text: text[:1] == "#" and not text[1:2].isupper())
    if (whole := comment & (grid.widths == width)).any():
        grid.note("rows-commented-out", "rows that start with # are left out", grid.lines[whole][0])
    other = comment | (equal_to([""] * width) & (grid.widths <= width))
    if grid.header_line is not None:
        other |= equal_to(grid.headings) | (any(grid.units) and equal_to(grid.units))
    grid.keep(~other)
