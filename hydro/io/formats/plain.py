"""The plain tables: forcing, levels and forecasts, with a column for each quantity, lead or member."""

import re
from collections.abc import Callable, Iterable
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hydro.core import stored
from hydro.errors import unknown
from hydro.io import gauges
from hydro.io.draft import STEP, Draft, listed
from hydro.io.quantities import AMOUNTS, INSTANTS, LEVELS, PERCENTILE, QUANTITIES
from hydro.io.records import usual_step_h
from hydro.levels import Kind
from hydro.tables import clock
from hydro.tables.grid import Grid
from hydro.tables.headings import Column, Pick, choose, given_name, understand, words
from hydro.tables.table import ORIGIN, Table, lacking, open_grid, tabulate, time_columns, unused

_ISSUED = (
    "issue issue_time issued_at issue_date issuance init init_time initialized reference_time forecast_date"
)
_LOCATION = ("station", "station_id", "site", "site_no", "site_id", "basin", "lid")
_LABELS = (
    Column("location", _LOCATION, key=True, kind="text"),
    Column("member", ("ensemble_member", "ens"), key=True, kind="text"),
    Column("issued", tuple(_ISSUED.split()), key=True, kind="time"),
    Column("lead_h", ("lead_time",), key=True),
    Column("period_h"),
    ORIGIN,
)
_VALUES = {about.column: quantity for quantity, about in QUANTITIES.items()}
_NAMES = [name for column in _VALUES for name in column.spellings()]
_LONG = (Column("quantity", key=True, kind="text"), Column("value"), Column("unit", kind="text"))
# A column that shows which of this package's commands wrote a table.
_MAKERS = {"level_source": "run", "crossings": "sounding", "count": "detect"}
_HEIGHT = Column("height_msl_m")
_LEAD = re.compile(r"(\d{1,4})(?:h|hr|hrs|hour|hours)|f(\d{2,3})")
_MEMBER = re.compile(r"\b(?:member|mem|ens|m) ?(\d{1,4})\b")
_KIND_WORDS: dict[Kind, str] = {
    "melting": "freezing|melting",
    "bright-band": "bright ?band",
    "rain-snow": "snow ?l(evel|ine)|rain snow",
}
_OBSERVED = {"obs", "observed", "observation", "radiosonde", "sonde", "sounding"}


def cut(data: bytes, draft: Draft) -> Grid:
    """Cut a file into cells under the headings of a plain table."""
    return open_grid(data, draft.name, [*_VALUES, *_LABELS, *_LONG], draft.options)


def read_grid(grid: Grid, draft: Draft, tabulate: Callable[..., Table] = tabulate) -> None:
    """Read cells that have been cut. ``tabulate`` gives the values of the columns that are chosen."""
    options, draft.format = draft.options, draft.format or "table"
    draft.made_by = _maker(grid)
    parts = _times(grid, draft)
    labels = choose(grid, _LABELS, options, list(parts.values()))
    taken = [*parts.values(), *(pick.place for pick in labels)]
    wide, percentiles = _wide(grid, draft, taken), _percentiles(grid)
    is_long = {column.name for column in _LONG} <= {heading.lower() for heading in grid.headings}
    values = choose(grid, _LONG, options, taken) if is_long else _quantities(grid, draft, taken, wide)
    picks = [*labels, *percentiles, *values, *wide]
    _check_names(grid, draft, [*parts.values(), *(pick.place for pick in picks)])
    if not (values or wide or percentiles):
        raise lacking(grid, parts, labels, "no column names both a quantity and its unit", _NAMES)
    table = tabulate(grid, parts, picks, options, repeats="keep")
    draft.notes += table.notes
    draft.zone, draft.synthetic = table.zone, table.synthetic
    _note_unused(grid, unused(grid, parts, picks), draft)
    if is_long:
        _add_long(table, draft)
    else:
        _add_columns(table, values, draft)
    for pick in percentiles:
        name, rows = pick.column.name, table.frame
        _add(table, rows, draft, "flow", rows[name], table.units[name], member=name.split("_")[1])
    for pick, level in wide.items():
        _add_wide(table, draft, pick, level)


def _maker(grid: Grid) -> str:
    """Name the command of this package that wrote a table, if one did. Refuse a later release's."""
    if "format_version" in grid.headings:
        for text in grid.columns[grid.headings.index("format_version")].texts:
            stored.check_version(int(text) if re.fullmatch(r"\d{1,9}", text) else 1, grid.name)
    if _percentiles(grid):
        return "ensemble"
    own = {"status", "level_source"} & set(grid.headings)
    return next((maker for heading, maker in _MAKERS.items() if own and heading in grid.headings), "")


def _quantities(grid: Grid, draft: Draft, taken: list[int], wide: Iterable[Pick]) -> list[Pick]:
    """Find a column for each quantity. Of a run's levels, only the one that it used is taken."""
    picks = choose(grid, list(_VALUES), draft.options, [*taken, *(pick.place for pick in wide)])
    if draft.made_by == "run" and any(_VALUES[pick.column] == "rain_snow" for pick in picks):
        return [pick for pick in picks if _VALUES[pick.column] not in ("melting_level", "bright_band")]
    return picks


def _note_unused(grid: Grid, places: list[int], draft: Draft) -> None:
    headings = [grid.headings[place] or str(place + 1) for place in places]
    shown = [repr(heading[:40]) for heading in headings if given_name(heading, draft.options) != "ignore"]
    if shown and not draft.made_by:
        draft.note("columns-unused", f"columns not used: {listed(shown, 8)}", option="columns")


def _add_columns(table: Table, picks: list[Pick], draft: Draft) -> None:
    if draft.options.cumulative and "precip_mm" in table.frame and not draft.made_by:
        _doubt_cumulative(table, draft)
    for pick in picks:
        quantity, name = _VALUES[pick.column], pick.column.name
        rows = _as_headed(table, pick, draft) if quantity == "precip" else table.frame
        _add(table, rows, draft, quantity, rows[name], table.units[name])


def _doubt_cumulative(table: Table, draft: Draft) -> None:
    """Set ``cumulative`` aside for this file if it plainly holds amounts: one option serves many files."""
    rows = table.frame
    if "time" not in rows or "cum" in table.headings["precip_mm"].lower():
        return
    labels = rows.reindex(columns=["location", "member", "issued"])
    series = labels.groupby(list(labels), dropna=False).ngroup()
    if gauges.are_amounts(rows["time"], rows["precip_mm"], series):
        text = "`cumulative` is not applied, since this precipitation is plainly not a running total"
        draft.note("not-running-total", text, option="cumulative")
        draft.options = draft.options.replace(cumulative=False)


def _as_headed(table: Table, pick: Pick, draft: Draft) -> pd.DataFrame:
    """Heed what precipitation's heading says of its period: "6-hr QPF", or "Accumulated precip"."""
    heading = table.headings[pick.column.name]
    said = " ".join(words(heading))
    if draft.options.cumulative or "period_h" in table.frame:
        return table.frame
    if hours := re.search(r"\b(\d{1,3})h(r|our)?\b", said):
        period_h = float(hours[1])
        return _without_spacers(table.frame, pick.column.name, period_h, draft).assign(period_h=period_h)
    if "cum" in said and not given_name(heading, draft.options):
        remedy = "Give `cumulative` if it is. If it holds each step's amount, name it with `columns`."
        raise draft.error(f"column {heading!r} may be a running total", remedy=remedy, option="cumulative")
    return _on_its_own_step(table.frame, pick.column.name, draft)


def _on_its_own_step(rows: pd.DataFrame, name: str, draft: Draft) -> pd.DataFrame:
    """Take amounts that stand only in every so-manyth row, such as QPF beside hourly levels, as totals."""
    filled = rows[rows[name].notna()]
    if len(filled) < 3 or 2 * len(filled) > len(rows) + 1 or "time" not in rows or not rows["time"].is_unique:
        return rows
    steps_h = (filled["time"].sort_values().diff().dropna() / pd.Timedelta(hours=1)).unique()
    if len(steps_h) > 1 or steps_h[0] not in (1, 3, 6, 12, 24):
        return rows
    if len(kept := _without_spacers(rows, name, steps_h[0], draft)) < len(rows):
        text = f"precipitation stands only every {steps_h[0]:g} h, and is taken as totals over that time"
        draft.note("own-step", text)
    return kept


def _without_spacers(rows: pd.DataFrame, name: str, period_h: float, draft: Draft) -> pd.DataFrame:
    """Drop the blank rows between amounts. One where an amount is due stays, as a missing amount."""
    filled = rows[name].notna()
    if "time" not in rows or not filled.any() or not period_h:
        return rows
    time = rows["time"]
    due = (time - time[filled].min()) % pd.Timedelta(hours=period_h) == pd.Timedelta(0)
    if due.all():
        return rows
    edge = time.max() if draft.options.stamped_at_start else time.min()  # its period is outside the table
    return rows[filled | (due & (time != edge))]


def _percentiles(grid: Grid) -> list[Pick]:
    """Find the flows of the ``ensemble`` command, which are read as members."""
    picks = []
    for place, heading in enumerate(grid.headings):
        if match := PERCENTILE.fullmatch(heading):
            column = Column(f"flow_{match[1]}_m3s")
            picks.append(Pick(place, column, column.unit(match[2])))
    return [pick for pick in picks if pick.unit]


def _check_names(grid: Grid, draft: Draft, taken: list[int]) -> None:
    """Refuse a name from the user that is no name, for a column that this file has."""
    for place, heading in enumerate(grid.headings):
        name = given_name(heading, draft.options)
        known = (understand(name or "", column) for column in [*_VALUES, *_LABELS, _HEIGHT])
        if name and name != "ignore" and place not in taken and not clock.role(name) and not any(known):
            error = unknown("column name", name, [*_NAMES, "ignore"])
            raise grid.error(error.problem, remedy=error.remedy)


def _times(grid: Grid, draft: Draft) -> dict[str, int]:
    """Find the time. A table of forecasts may have only a time of issue and a lead."""
    if not clock.find(grid, draft.options):
        found = {pick.column.name: pick for pick in choose(grid, _LABELS, draft.options)}
        if {"issued", "lead_h"} <= found.keys():
            return {}
    return time_columns(grid, draft.options)


def _add(
    table: Table, rows: pd.DataFrame, draft: Draft, quantity: str, value: Any, unit: str, **given: Any
) -> None:
    def refuse(bad: pd.Series, problem: str) -> None:
        if bad.any():
            row = rows[bad].iloc[0]
            raise draft.error(problem.format_map(row), row["line"])

    options, time = draft.options, rows.get("time")
    labels = {name: rows[name] for name in ("location", "member", "issued", "line") if name in rows}
    if "lead_h" in rows:
        refuse(rows["lead_h"].abs() > 24 * 1000, "a lead of {lead_h:g} h cannot be right")
        lead = pd.to_timedelta((rows["lead_h"] * 3600).round(), "s")
        time = rows["issued"] + lead if time is None else time
        labels.setdefault("issued", time - lead)
    refuse(time.isna(), "the time of issue or the lead is missing")
    instant = quantity in INSTANTS or draft.made_by == "sounding"
    period_h = _implied_period_h(table, draft, instant)
    if "period_h" in rows and (not instant or "quantity" in rows):
        stated = rows["period_h"]
        impossible = (stated < 0) | (stated > 24 * 366) | ((stated == 0) & (quantity in AMOUNTS))
        refuse(impossible, "a period of {period_h:g} h cannot be right")
        period_h = stated.fillna(period_h)
    amount = quantity in ("precip", "pet") and not draft.made_by and "quantity" not in rows
    running_total = amount and options.cumulative and quantity == "precip"
    at_start = amount and options.stamped_at_start and not table.dated and not running_total
    labels |= {"period_h": period_h, "running_total": running_total, "stamped_at_start": at_start}
    draft.add(quantity, time, value, unit=unit, **(labels | given))


def _implied_period_h(table: Table, draft: Draft, instant: bool) -> float:
    if table.dated or instant:
        return 24.0 if table.dated else 0.0
    return 1.0 if draft.made_by == "detect" else STEP


def _add_long(table: Table, draft: Draft) -> None:
    """Add a table with one value a row, as the ``read`` command writes it."""
    for (code, written), rows in table.frame.groupby(["quantity", "unit"], sort=False):
        quantity, pick = draft.identify(code, written, code if code in QUANTITIES else None)
        label, factor, offset = pick.unit if pick and pick.unit else (written, 1, 0)
        _add(table, rows, draft, quantity, (rows["value"] + offset) * factor, label)


def _kind_in(text: str) -> Kind | None:
    kinds = [kind for kind, pattern in _KIND_WORDS.items() if re.search(pattern, " ".join(words(text)))]
    return kinds[0] if len(kinds) == 1 else None


class _Level(NamedTuple):
    """What the heading of one of several columns of levels says."""

    kind: Kind | None
    model: str
    lead_h: float | None
    member: str

    @property
    def is_forecast(self) -> bool:
        return self.lead_h is not None or bool(self.member)


def _level_column(grid: Grid, place: int, draft: Draft) -> dict[Pick, _Level]:
    """Understand a column of heights that is of one lead or member, or observed. Empty for any other."""
    heading = grid.headings[place]
    name = given_name(heading, draft.options)
    parts = [word for word in words(name or f"{heading} {grid.units[place]}") if word not in ("msl", "asl")]
    unit = _HEIGHT.unit(parts[-1]) if parts and "agl" not in parts else None
    if unit is None or any(understand(" ".join(parts), column) for column in _VALUES if column.ending != "m"):
        return {}
    # A name from the user gives the kind and unit; the heading may still give the lead.
    stem = parts[:-1] + list(words(heading) if name else ())
    level = _level_in(stem)
    if not level.is_forecast and not _OBSERVED & set(stem):
        return {}
    return {Pick(place, Column(f"column{place}_m"), unit): level}


def _level_in(stem: list[str]) -> _Level:
    lead, member = next(filter(None, map(_LEAD.fullmatch, stem)), None), _MEMBER.search(" ".join(stem))
    model = _MEMBER.sub("", " ".join(word for word in stem if not _LEAD.fullmatch(word))).strip()
    lead_h = float(lead[1] or lead[2]) if lead else None
    return _Level(_kind_in(" ".join(stem)), model, lead_h, member[1] if member else "")


def _common_kind(grid: Grid, draft: Draft, levels: Iterable[_Level]) -> Kind | None:
    """Give the kind of the columns that name none: the user's, another column's, or the title's."""
    stated = draft.options.level_kind or next((level.kind for level in levels if level.kind), None)
    titled = _kind_in(" ".join(grid.titles)) or _kind_in(PurePath(grid.name).name)
    if titled and not stated:
        label = QUANTITIES[LEVELS[titled]].label
        text = f"the heights are taken as the {label}, from the file's name or title"
        draft.note("kind-from-title", text, option="level_kind")
    return stated or titled


def _wide(grid: Grid, draft: Draft, taken: list[int]) -> dict[Pick, _Level]:
    """Find levels kept in a column for each lead or member."""
    found: dict[Pick, _Level] = {}
    for place in range(len(grid.headings)):
        found |= {} if place in taken else _level_column(grid, place, draft)
    if not any(level.is_forecast for level in found.values()):
        return {}
    common = _common_kind(grid, draft, found.values())
    if common is None:
        if choose(grid, list(_VALUES), draft.options, taken):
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


def _add_wide(table: Table, draft: Draft, pick: Pick, level: _Level) -> None:
    kind, model, lead_h, member = level
    assert kind is not None
    rows = table.frame if lead_h is None else table.frame.assign(lead_h=lead_h)
    if not level.is_forecast:
        rows = rows.drop(columns=["issued", "lead_h", "member"], errors="ignore")
    given: dict[str, Any] = {"code": model} if "location" in rows else {"location": model}
    if "time" not in rows:
        lead = pd.to_timedelta(table.frame["lead_h"].clip(-1e5, 1e5), "h")
        rows = rows.assign(time=table.frame["issued"] + lead)
    if lead_h is not None:
        gap_h = rows["time"].drop_duplicates().sort_values().diff() / pd.Timedelta(hours=1)
        given["period_h"] = np.nan_to_num(usual_step_h(gap_h, gap_h.isna() * 0).iloc[0], nan=1.0)
    given |= {"member": member} if member else {}
    _add(table, rows, draft, LEVELS[kind], rows[pick.column.name], table.units[pick.column.name], **given)
