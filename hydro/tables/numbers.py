"""Numbers as people write them: decimal commas, thousands separators, marks for missing."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from hydro.core.units import Unit
from hydro.tables.grid import Grid
from hydro.tables.headings import Pick, is_rate
from hydro.tables.options import ReadOptions

MISSING_WORDS = frozenset(
    [
        *("", "m", "mm", "na", "n/a", "#n/a", "n.a.", "nan", "-nan", "<na>", "nat", "null", "none", "\\n"),
        *("missing", "msg", "nd", "no data", "nodata", "?", ".", "*", "***", "–", "—", "−"),
    ]
)
#: Numbers that stand for a missing value, in whatever unit.
MISSING_NUMBERS = (
    *(-99, -99.9, -99.99, -999, -999.9, -999.99, -999.999, -9998, -9999, -9999.9, -9999.99),
    *(-32768, -99999, -100000, -999999, -9999999),
)
TRACE_WORDS = frozenset(["t", "tr", "trace"])

# Such as #DIV/0!, #NAME? and #N/A, in any language, or LibreOffice's Err:502.
_SHEET_ERROR = re.compile(r"#\S{2,15}[!?]|#n/?[abdv]|err:\d{3}", re.IGNORECASE)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_STYLES = {
    "point": re.compile(r"[-+]?(?:[1-9]\d{0,2}(?:,\d{3})+|\d+|(?=\.\d))(?:\.\d*)?(?:e[-+]?\d+)?"),
    "comma": re.compile(r"[-+]?(?:[1-9]\d{0,2}(?:\.\d{3})+|\d+|(?=,\d))(?:,\d*)?(?:e[-+]?\d+)?"),
}
_GROUPING = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")


def _tidy(text: str) -> str:
    return _GROUPING.sub("", text[:60].lower().replace("−", "-").replace("–", "-").removeprefix("'"))


def is_missing(text: str) -> bool:
    """Tell whether a cell is empty, or holds a word or dashes for missing, or a spreadsheet's error."""
    return text.lower() in MISSING_WORDS or not text.strip("-") or bool(_SHEET_ERROR.fullmatch(text))


def decimal_marks(texts: Iterable[str]) -> dict[str, int]:
    """Count the numbers that can be read with only one of the two decimal marks.

    >>> decimal_marks(["0,5", "1.234,5", "1,234", "7", "2.50"])
    {'point': 1, 'comma': 2}
    """
    counts = dict.fromkeys(_STYLES, 0)
    for text in map(_tidy, texts):
        fits = [mark for mark, style in _STYLES.items() if style.fullmatch(text)]
        if len(fits) == 1:
            counts[fits[0]] += 1
    return counts


def either_way(texts: Iterable[str], sign: str) -> str | None:
    """Find a number such as 1,234, whose one separator could be a decimal mark or not."""
    return next((text for text in texts if sign in text and _EITHER.fullmatch(_tidy(text))), None)


def parse(texts: np.ndarray, pick: Pick, mark: str = "point") -> tuple[np.ndarray, np.ndarray]:
    """Read cells into SI. Gives the values, NaN where missing, and a mask of those that are no number."""
    assert pick.unit is not None
    values = np.full(len(texts), np.nan)
    if mark == "point" and "\0" not in "".join(texts):
        values = np.array(pd.to_numeric(texts, errors="coerce"), dtype=float)
    bad = np.zeros(len(texts), bool)
    factor, offset = (np.full(len(texts), number, float) for number in pick.unit[1:])
    for index in np.flatnonzero(~np.isfinite(values)):
        text, values[index] = _tidy(texts[index]), np.nan
        if text in TRACE_WORDS and pick.column.ending == "mm":
            values[index] = 0
        elif not is_missing(text):
            number = _STYLES[mark].match(text)
            rest = text[number.end() :].strip() if number else ""
            own_unit = _unit_in_cell(rest, pick)
            if not number or (rest and not own_unit):
                bad[index] = True
                continue
            values[index] = float(number[0].replace("," if mark == "point" else ".", "").replace(",", "."))
            if own_unit:
                _, factor[index], offset[index] = own_unit
    bad |= np.abs(values) > 1e300
    values[bad | np.isin(values, MISSING_NUMBERS)] = np.nan
    return (values + offset) * factor, bad


def _unit_in_cell(text: str, pick: Pick) -> Unit | None:
    """Read the unit typed after a number. Beside a depth, an M is more likely a flag than metres."""
    unit = pick.column.unit(text) if re.fullmatch(r"°? ?[a-z%\"'].*", text) else None
    if not unit or not pick.unit or (text == "m" and pick.column.ending == "mm"):
        return None
    return unit if is_rate(unit.label) == is_rate(pick.unit.label) else None


def choose_marks(grid: Grid, picks: Sequence[Pick], options: ReadOptions) -> dict[int, str]:
    """Give each column's decimal mark: from its own numbers, else the file's, else the user."""
    texts = {pick.place: grid.columns[pick.place].texts for pick in picks}
    if grid.separator != ";" and not options.decimal and not any("," in "".join(t) for t in texts.values()):
        return dict.fromkeys(texts, "point")
    counts = {place: decimal_marks(column[:5000]) for place, column in texts.items()}
    seen = {mark for count in counts.values() for mark in count if count[mark]}
    own = {place: max(count, key=count.__getitem__) for place, count in counts.items() if any(count.values())}
    return {pick.place: own.get(pick.place) or _likely_mark(grid, pick, seen, options) for pick in picks}


def _likely_mark(grid: Grid, pick: Pick, seen: set[str], options: ReadOptions) -> str:
    """Give the mark of a column whose own numbers do not settle it. ``seen`` has the other columns' marks."""
    cells, label = grid.columns[pick.place], pick.unit.label if pick.unit else ""
    with_comma = either_way(cells.texts, ",")
    if not grid.separator and not with_comma:
        return "point"
    if options.decimal and (grid.separator != "," or with_comma or "comma" in seen):
        return options.decimal
    if with_comma and label in ("km", "kft", "in", "kcfs", "°C", "°F", "ms", "db", "dbz"):
        return "comma"  # Never in the thousands.
    if len(seen) == 1:
        return next(iter(seen))
    text = with_comma
    if label in ("ft", "m", "cfs"):  # Never in thousandths, but semicolons go with either mark.
        text = (with_comma or either_way(cells.texts, ".")) if grid.separator == ";" else None
    if not text:
        return "point"
    problem = (
        f"{text!r} under {grid.headings[pick.place]!r} is ambiguous: that could be a decimal "
        f"mark or a thousands separator"
    )
    remedy = "Give `decimal='point'` or `decimal='comma'`."
    raise grid.error(problem, grid.lines[cells.values == text][0], remedy, "decimal", ("point", "comma"))
