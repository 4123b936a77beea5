"""What a heading says: its quantity, its unit and its datum."""

import functools
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from hydro.core import units
from hydro.core.units import Unit
from hydro.core.zones import find_zone
from hydro.errors import SnowlevelError
from hydro.tables.grid import Grid
from hydro.tables.options import ReadOptions

# Dimensions that only tables have, by the ending of their SI name. An empty spelling needs no unit.
_OTHER_UNITS = {
    "ms": {"ms ms1 msec mps": 1.0, "cms": 0.01, "fts fps": units.FOOT_M},
    "db": {"db": 1.0, "": 1.0},
    "dbz": {"dbz": 1.0, "": 1.0},
    "deg": {"deg degree degrees": 1.0, "": 1.0},
    "pct": {"pct percent": 1.0},
    "hpa": {"hpa mb mbar": 1.0, "pa": 0.01, "kpa": 10.0},
}
# Depths that only tables have. A kilogram on a square metre is a millimetre.
_DEPTHS = {**dict.fromkeys(["m", "meters", "metres"], Unit("m", 1000)), "kgm2": Unit("mm", 1)}
_RATE = re.compile(r"(.+?) (?:per )?(s|sec|second|min|minute|h|hr|hour|d|day)(?: ?1)?|(mm|in)(h|hr|d|day)1?")
_RATES = ("mm_per_h", "in_per_h", "mm_per_s", "mm_per_day", "in_per_day")
DIMENSIONS = {units.shown(dimension, "si"): dimension for dimension in units.UNITS}
_DATUMS = {"msl": "msl", "asl": "msl", "amsl": "msl", "agl": "agl"}
# Words that say nothing about which quantity a column holds.
_FILLER = re.compile(
    r"obs|observed|forecast|fcst|mean|avg|average|total|basin|areal|hourly|daily|air|amount|value|in|of|sh"
    r"|increment(al)?|\d+(h|hr|hour)"
)


@dataclass(frozen=True)
class Column:
    """A column to look for.

    Attributes
    ----------
    name : str
        Its plain-table name. An ending among ``m mm m3s c km2 m3 h ms db dbz deg pct hpa`` gives the
        dimension, and any unit of that dimension is converted to it. With none, it is a plain number.
    aliases : tuple of str
        Other words for it, without a unit.
    required : bool
        Whether a table without it is refused.
    key : bool
        Whether it tells apart rows of one time.
    kind : {"number", "text", "time"}
    amount : bool
        Whether it adds up over time, and so may be given as a rate. A rate is converted to mm/h.
    lesser : str
        A pattern for the headings that are taken only if there is no other.
    """

    name: str
    aliases: tuple[str, ...] = ()
    required: bool = False
    key: bool = False
    kind: Literal["number", "text", "time"] = "number"
    amount: bool = False
    lesser: str = ""

    @property
    def ending(self) -> str:
        ending = self.name.rpartition("_")[2]
        return ending if self.kind == "number" and (ending in DIMENSIONS or ending in _OTHER_UNITS) else ""

    def unit(self, text: str) -> Unit | None:
        """Give the unit that the text spells, if it is one of this column's dimension."""
        word = "".join(words(text))
        if self.ending == "mm":
            rate = _rate(" ".join(words(text))) if self.amount else None
            return _depth(word) or rate
        if dimension := DIMENSIONS.get(self.ending):
            found = units.find(word, dimension)
            return units.UNITS[dimension][found] if found else None
        for spellings, factor in _OTHER_UNITS.get(self.ending, {"": 1.0}).items():
            if word in spellings.split(" "):
                return Unit(spellings.split(" ")[0], factor)
        return None

    def spellings(self) -> list[str]:
        """List its name in each unit."""
        if self.ending not in DIMENSIONS:
            return [self.name]
        endings = [*units.UNITS[DIMENSIONS[self.ending]], *(["m"] if self.ending == "mm" else [])]
        return [self.name.removesuffix(self.ending) + ending for ending in endings]

    def rate_spellings(self) -> list[str]:
        """List its name in the usual units of a rate, if it can be one."""
        return [self.name.removesuffix(self.ending) + rate for rate in _RATES if self.amount]


def _depth(word: str) -> Unit | None:
    found = units.find(word, "depth")
    return units.UNITS["depth"][found] if found else _DEPTHS.get(word)


def _rate(text: str) -> Unit | None:
    """Read a depth per time, into mm/h.

    >>> _rate("kg m 2 s 1"), _rate("in per hr")
    (Unit(label='mm/s', factor=3600.0, offset=0.0), Unit(label='in/h', factor=25.4, offset=0.0))
    """
    match = _RATE.fullmatch(text)
    depth = match and _depth((match[1] or match[3]).replace(" ", ""))
    if not match or not depth:
        return None
    label, per_hour = {"s": ("s", 3600), "m": ("min", 60), "h": ("h", 1), "d": ("day", 1 / 24)}[
        (match[2] or match[4])[0]
    ]
    return Unit(f"{depth.label}/{label}", float(depth.factor * per_hour))


def is_rate(label: str) -> bool:
    """Tell whether a unit is a depth per time."""
    return "/" in label and _rate(" ".join(words(label))) is not None


class Pick(NamedTuple):
    """A file's column, and what it was taken for. The unit is None where the heading gives none."""

    place: int
    column: Column
    unit: Unit | None = Unit("", 1)
    rank: int = 0  #: 2 if the user named it, 1 for the plain-table name, 0 for other words.


@functools.lru_cache(maxsize=4096)
def words(heading: str) -> tuple[str, ...]:
    """Cut a heading into lower-case words.

    >>> words("Flow (m³/s)"), words('Rain "'), words("6-hr QPF"), words("Level, ft above sea level")
    (('flow', 'm3', 's'), ('rain', 'in'), ('6hr', 'qpf'), ('level', 'ft', 'msl'))
    """
    text = unicodedata.normalize("NFKC", heading[:200].replace("º", " ").replace("Â", "")).lower()
    text = text.replace("%", " pct ").replace("_", " ")
    text = re.sub(r"""^([^"']*)(["'])\)?$""", lambda m: m[1] + (" in" if m[2] == '"' else " ft"), text)
    text = re.sub(r"above (mean )?sea level|\ba\.s\.l\b|\bm\.s\.l\b", "msl", text)
    text = re.sub(r"above (the )?(ground|radar)( level)?", "agl", text)
    text = re.sub(r"(?<=\d)[- ](?=(h|hr|hour)\b)", "", text)
    return tuple(re.findall(r"[^\W_]+", text))


@functools.lru_cache(maxsize=256)
def _stems(column: Column) -> tuple[str, set[str], str | None]:
    """Give a column's own stem, every stem it answers to, and its datum."""
    parts = words(column.name.removesuffix(f"_{column.ending}"))
    own = "".join(word for word in parts if word not in _DATUMS)
    others = ("".join(word for word in words(alias) if word not in _DATUMS) for alias in column.aliases)
    return own, {own, *others}, next((word for word in parts if word in _DATUMS), None)


@functools.lru_cache(maxsize=65536)
def understand(heading: str, column: Column) -> Pick | None:
    """Match a heading to a column. A heading that names the quantity but no usable unit has unit None."""
    own, stems, datum = _stems(column)
    if column.kind == "time":  # Its zone is the clock's concern.
        heading = " ".join(word for word in words(heading.partition("(")[0]) if not find_zone(word))
    parts = [word for word in words(heading) if word not in _DATUMS]
    stated = next((_DATUMS[word] for word in words(heading) if word in _DATUMS), None)
    found = None
    for cut in range(len(parts), max(len(parts) - 7, -1), -1):
        stem = "".join(parts[:cut])
        pared = "".join(word for word in parts[:cut] if not _FILLER.fullmatch(word))
        if stem not in stems and pared not in stems:
            continue
        unit = column.unit(" ".join(parts[cut:]))
        if stated and datum and stated != datum:
            return Pick(0, column, None, -1)
        if unit:
            return Pick(0, column, unit, int(stem == own and stated == datum))
        if cut == len(parts) or (cut > len(parts) - 4 and column.unit(parts[cut])):  # None, or an odd one.
            found = Pick(0, column, None)
    if column.ending == "m3s" and (unit := column.unit(heading)):
        return Pick(0, column, unit)  # "cfs" alone can only be flow.
    return found


def given_name(heading: str, options: ReadOptions) -> str | None:
    """Give the name that the user has for a heading."""
    if heading in options.columns:
        return options.columns[heading]
    names = (name for key, name in options.columns.items() if words(key) == words(heading) != ())
    return next(names, None)


def _in_short(names: Sequence[str]) -> str:
    """List names, with each quantity's units after it: ``flow_m3s|cfs``."""
    endings: dict[str, list[str]] = {}
    for name in names:
        ending = next((rate for rate in _RATES if name.endswith(rate)), name.rpartition("_")[2])
        endings.setdefault(name.removesuffix(ending), []).append(ending)
    listing = ", ".join(stem + ("|" if stem else ", ").join(units) for stem, units in endings.items())
    return f"NAME is one of {listing}." if len(names) > 1 else "That leaves it out."


def ask_name(grid: Grid, heading: str, problem: str, names: Sequence[str]) -> SnowlevelError:
    """Make the error that asks what a column holds. Its choices are ``HEADING=NAME``."""
    example = {heading: names[0] if len(names) == 1 else "NAME"}
    remedy = f"Give `columns={example}`. {_in_short(names)}"
    return grid.error(problem, grid.header_line, remedy, "columns", [f"{heading}={name}" for name in names])


def _with_unit_below(grid: Grid, pick: Pick, place: int) -> Pick:
    """Heed the unit and datum in the row under a heading."""
    heading, below, column = grid.headings[place], grid.units[place], pick.column
    stated = column.unit(" ".join(word for word in words(below) if word not in _DATUMS))
    if stated and pick.unit and not is_rate(stated.label) and stated[1:] != pick.unit[1:]:
        problem = f"column {heading!r} has {below!r} under it, which is another unit"
        raise ask_name(grid, heading, problem, column.spellings())
    if stated and is_rate(stated.label):
        return pick._replace(unit=stated)
    if not pick.unit or {"agl", "msl"} & set(words(below)):
        return understand(f"{heading} {below}", column) or pick
    return pick


def _candidates(grid: Grid, place: int, columns: Sequence[Column], options: ReadOptions) -> list[Pick]:
    name = given_name(grid.headings[place], options)
    picks = []
    for column in columns:
        pick = understand(name or grid.headings[place], column)
        if pick and not name and column.ending and grid.units[place]:
            pick = _with_unit_below(grid, pick, place)
        if pick:
            picks.append(pick._replace(place=place, rank=2 if name and pick.rank >= 0 else pick.rank))
    best = max((pick.rank for pick in picks), default=0)
    return [pick for pick in picks if pick.rank == best]


def _offers(
    grid: Grid, columns: Sequence[Column], options: ReadOptions, taken: Sequence[int]
) -> dict[Column, list[Pick]]:
    """Give the headings that could be each column, in the file's order."""
    offers: dict[Column, list[Pick]] = {}
    for place, heading in enumerate(grid.headings):
        picks = [] if place in taken else _candidates(grid, place, columns, options)
        if len(picks) > 1 and not any(pick.unit for pick in picks):
            picks = picks[:1]
        if len(picks) > 1:
            names = [name for pick in picks for name in pick.column.spellings()]
            raise ask_name(grid, heading, f"column {heading!r} could be more than one thing", names)
        for pick in picks:
            offers.setdefault(pick.column, []).append(pick)
    return offers


def _standing(grid: Grid, pick: Pick) -> tuple[bool, int, bool, bool]:
    """Order the headings that could be one column, the best first."""
    lesser = pick.column.lesser and re.search(pick.column.lesser, " ".join(words(grid.headings[pick.place])))
    return pick.unit is None, -pick.rank, bool(pick.unit and is_rate(pick.unit.label)), bool(lesser)


def names_for(heading: str, column: Column) -> list[str]:
    """List the names that a heading could have as a column: only those of rates, if it speaks of one."""
    is_a_rate = re.search(r"rate\b|intensity|/ ?(s|h|hr|min|day)\b", heading.replace("_", " "), re.IGNORECASE)
    if is_a_rate and column.amount:
        return column.rate_spellings()
    return [*column.spellings(), *column.rate_spellings()]


def _ask_unit(grid: Grid, unitless: Sequence[Pick]) -> SnowlevelError:
    heading, *others = (grid.headings[pick.place] for pick in unitless)
    problem = f"column {heading!r} has no unit that can be used"
    problem += f", nor has {' or '.join(map(repr, others))}" if others else ""
    return ask_name(grid, heading, problem, [*names_for(heading, unitless[0].column), "ignore"])


def choose(
    grid: Grid,
    columns: Sequence[Column],
    options: ReadOptions,
    taken: Sequence[int] = (),
    *,
    optional: Sequence[Column] = (),
) -> list[Pick]:
    """Find each wanted column among the headings that are not taken. Nothing is guessed.

    A heading with no unit is asked about, unless its column is ``optional`` and there is another.
    """
    chosen, unitless = [], []
    for picks in _offers(grid, columns, options, taken).values():
        best, *others = sorted(picks, key=lambda pick: _standing(grid, pick))
        heading = grid.headings[best.place]
        if best.unit is None and not re.search(r"\d", "".join(grid.columns[best.place].texts[:50])):
            continue
        if best.rank < 0:
            problem = f"column {heading!r} is not measured from the datum of {best.column.name}"
            remedy = f"Convert it, or leave it out with `columns={{{heading!r}: 'ignore'}}`."
            raise grid.error(problem, grid.header_line, remedy)
        if best.unit is None:
            unitless.append(best)
            continue
        if others and _standing(grid, others[0]) == _standing(grid, best):
            other = grid.headings[others[0].place]
            problem = f"columns {heading!r} and {other!r} both hold {best.column.name}"
            if other == heading:
                raise grid.error(problem, grid.header_line, "Rename one.")
            remedy = f"Leave one out, as with `columns={{{other!r}: 'ignore'}}`."
            raise grid.error(
                problem, grid.header_line, remedy, "columns", [f"{other}=ignore", f"{heading}=ignore"]
            )
        chosen.append(best)
    needed = [pick for pick in unitless if pick.column not in optional]
    if needed or (unitless and not chosen):
        raise _ask_unit(grid, sorted(needed or unitless, key=lambda pick: columns.index(pick.column)))
    return chosen


def resemblance(heading: str, column: Column) -> int:
    """Give the length of the longest of a column's names that a heading holds, to suggest it by."""
    joined = "".join(words(heading))
    return max((len(stem) for stem in _stems(column)[1] if len(stem) > 2 and stem in joined), default=0)
