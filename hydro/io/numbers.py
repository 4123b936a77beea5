"""Numbers as people write them: decimal commas, thousands separators, marks for missing."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from hydro.io.headings import Pick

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

_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_STYLES = {
    "point": re.compile(r"[-+]?(?:[1-9]\d{0,2}(?:,\d{3})+|\d+|(?=\.\d))(?:\.\d*)?(?:e[-+]?\d+)?"),
    "comma": re.compile(r"[-+]?(?:[1-9]\d{0,2}(?:\.\d{3})+|\d+|(?=,\d))(?:,\d*)?(?:e[-+]?\d+)?"),
}
_GROUPING = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")


def _tidy(text: str) -> str:
    return _GROUPING.sub("", text[:60].lower().replace("−", "-").replace("–", "-").removeprefix("'"))


def is_missing(text: str) -> bool:
    """Tell whether a cell is empty or holds a word or dashes for missing."""
    return text.lower() in MISSING_WORDS or not text.strip("-")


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
    factor, offset = (
        np.full(len(texts), pick.unit.factor, float),
        np.full(len(texts), pick.unit.offset, float),
    )
    for index in np.flatnonzero(~np.isfinite(values)):
        text, values[index] = _tidy(texts[index]), np.nan
        if text in TRACE_WORDS and pick.column.ending == "mm":
            values[index] = 0
        elif not is_missing(text):
            number = _STYLES[mark].match(text)
            rest = text[number.end() :].strip() if number else ""
            own_unit = pick.column.unit(rest) if re.fullmatch(r"°? ?[a-z%\"'].*", rest) else None
            if not number or (rest and not own_unit):
                bad[index] = True
                continue
            digits = (
                number[0].replace(",", "")
                if mark == "point"
                else number[0].replace(".", "").replace(",", ".")
            )
            values[index] = float(digits)
            if own_unit:
                _, factor[index], offset[index] = own_unit
    bad |= np.abs(values) > 1e300
    values[bad | np.isin(values, MISSING_NUMBERS)] = np.nan
    return (values + offset) * factor, bad
