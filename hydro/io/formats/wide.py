"""Levels that are kept in a column for each lead or member."""

import re
from collections.abc import Iterable
from pathlib import PurePath
from typing import NamedTuple

from hydro.io.draft import Draft
from hydro.io.quantities import BY_COLUMN, LEVELS, QUANTITIES
from hydro.levels import Kind
from hydro.tables.grid import Grid
from hydro.tables.headings import Column, Pick, choose, given_name, understand, words

HEIGHT = Column("height_msl_m")
_LEAD = re.compile(r"(\d{1,4})(?:h|hr|hrs|hour|hours)|f(\d{2,3})")
_MEMBER = re.compile(r"\b(?:member|mem|ens|m) ?(\d{1,4})\b")
_KIND_WORDS: dict[Kind, str] = {
    "melting": "freezing|melting",
    "bright-band": "bright ?band",
    "rain-snow": "snow ?l(evel|ine)|rain snow",
}
_OBSERVED = {"obs", "observed", "observation", "radiosonde", "sonde", "sounding"}


def _kind_in(text: str) -> Kind | None:
    kinds = [kind for kind, pattern in _KIND_WORDS.items() if re.search(pattern, " ".join(words(text)))]
    return kinds[0] if len(kinds) == 1 else None


class Level(NamedTuple):
    """What the heading of one of several columns of levels says."""

    kind: Kind | None
    model: str
    lead_h: float | None
    member: str

    @property
    def is_forecast(self) -> bool:
        return self.lead_h is not None or bool(self.member)


def _level_column(grid: Grid, place: int, draft: Draft) -> dict[Pick, Level]:
    """Understand a column of heights that is of one lead or member, or observed. Empty for any other."""
    heading = grid.headings[place]
    name = given_name(heading, draft.options)
    parts = [word for word in words(name or f"{heading} {grid.units[place]}") if word not in ("msl", "asl")]
    unit = HEIGHT.unit(parts[-1]) if parts and "agl" not in parts else None
    others = (column for column in BY_COLUMN if column.ending != "m")
    if unit is None or any(understand(" ".join(parts), column) for column in others):
        return {}
    # A name from the user gives the kind and unit; the heading may still give the lead.
    stem = parts[:-1] + list(words(heading) if name else ())
    level = _level_in(stem)
    if not level.is_forecast and not _OBSERVED & set(stem):
        return {}
    return {Pick(place, Column(f"column{place}_m"), unit): level}


def _level_in(stem: list[str]) -> Level:
    lead, member = next(filter(None, map(_LEAD.fullmatch, stem)), None), _MEMBER.search(" ".join(stem))
    model = _MEMBER.sub("", " ".join(word for word in stem if not _LEAD.fullmatch(word))).strip()
    lead_h = float(lead[1] or lead[2]) if lead else None
    return Level(_kind_in(" ".join(stem)), model, lead_h, member[1] if member else "")


def _common_kind(grid: Grid, draft: Draft, levels: Iterable[Level]) -> Kind | None:
    """Give the kind of the columns that name none: the user's, another column's, or the title's."""
    stated = draft.options.level_kind or next((level.kind for level in levels if level.kind), None)
    titled = _kind_in(" ".join(grid.titles)) or _kind_in(PurePath(grid.name).name)
    if titled and not stated:
        label = QUANTITIES[LEVELS[titled]].label
        text = f"the heights are taken as the {label}, from the file's name or title"
        draft.note("kind-from-title", text, option="level_kind")
    return stated or titled


def find(grid: Grid, draft: Draft, taken: list[int]) -> dict[Pick, Level]:
    """Find levels kept in a column for each lead or member."""
    found: dict[Pick, Level] = {}
    for place in range(len(grid.headings)):
        found |= {} if place in taken else _level_column(grid, place, draft)
    if not any(level.is_forecast for level in found.values()):
        return {}
    common = _common_kind(grid, draft, found.values())
    if common is None:
        if choose(grid, list(BY_COLUMN), draft.options, taken):
            return {}  # Some other height, beside what the table is for.
        heading = grid.headings[next(iter(found)).place]
        problem = f"column {heading!r} does not say which kind of level it holds"
        remedy = "Give `level_kind='melting'` (freezing level), bright-band or rain-snow (snow level)."
        raise grid.error(problem, grid.header_line, remedy, "level_kind", list(LEVELS))
    several_models = len({(level.lead_h, level.member) for level in found.values()}) < len(found)
    for pick, level in found.items():
        model = level.model if several_models and level.is_forecast else ""
        found[pick] = level._replace(kind=level.kind or common, model=model)
    return found
