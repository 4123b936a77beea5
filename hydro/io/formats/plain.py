"""The plain tables: forcing, levels and forecasts, with a column for each quantity, lead or member."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hydro.core import stored
from hydro.errors import unknown
from hydro.io.draft import STEP, Draft, listed
from hydro.io.formats import known, precipitation, wide
from hydro.io.formats.known import Held
from hydro.io.formats.sources import PLAIN, Source
from hydro.io.quantities import AMOUNTS, BY_COLUMN, INSTANTS, LEVELS, PERCENTILE, QUANTITIES
from hydro.io.records import usual_step_h
from hydro.tables import clock
from hydro.tables.grid import Grid
from hydro.tables.headings import Column, Pick, choose, given_name, understand, words
from hydro.tables.table import ORIGIN, Table, lacking, open_grid, tabulate, time_columns, unused

_ISSUED = (
    "issue issue_time issued_at issue_date issuance init init_time initialized reference_time forecast_date"
    " issuance_time issuance_date issuance_date_time issue_date_time"
)
_LOCATION = ("station", "station_id", "site", "site_no", "site_id", "basin", "lid")
_LABELS = (
    Column("location", _LOCATION, key=True, kind="text"),
    Column("member", ("ensemble_member", "ens"), key=True, kind="text"),
    Column("issued", tuple(_ISSUED.split()), key=True, kind="time"),
    Column("lead_h", ("lead_time",), key=True),
    Column("period_h"),
    ORIGIN,
    Column("lower_bound", kind="text"),
)
_NAMES = [name for column in BY_COLUMN for name in column.spellings()]
_LONG = (Column("quantity", key=True, kind="text"), Column("value"), Column("unit", kind="text"))
# The columns, without their units, by which a table is known for the output of one of our commands.
_MAKERS = {
    "run": {"flow", "rain_snow_msl", "level_source"},
    "sounding": {"melting_level_msl", "crossings", "status"},
    "detect": {"bright_band_msl", "count", "status", "uncertainty"},
}
_FLAG = re.compile(
    r"(.*?) ?\b(?:(?:data|quality|qc|qa) )?(?:flags?|quality|qc|qa|qualifier|status)(?: code)?"
)
_BAD = re.compile(r"bad|rejected|invalid|erroneous|error|unreliable|fail(ed)?", re.IGNORECASE)
_START_OF_DAY = re.compile(r"(start|beginning) of (the )?day")


def cut(data: bytes, draft: Draft) -> Grid:
    """Cut a file into cells under the headings of a plain table."""
    return open_grid(data, draft.name, [*BY_COLUMN, *_LABELS, *_LONG], draft.options, known.HEADINGS)


def read_grid(
    grid: Grid, draft: Draft, tabulate: Callable[..., Table] = tabulate, source: Source | None = None
) -> None:
    """Read cells that have been cut. ``tabulate`` gives the values of the columns that are chosen."""
    source, given = source or known.recognise(grid), draft.options
    draft.format = (draft.format or source.name) if source is PLAIN else source.name
    draft.made_by = _maker(grid)
    draft.options = known.prepare(grid, source, given)
    _read(grid, draft, tabulate, source)
    draft.options = given


def _read(grid: Grid, draft: Draft, tabulate: Callable[..., Table], source: Source) -> None:
    options, parts = draft.options, _times(grid, draft)
    labels = choose(grid, _LABELS, options, list(parts.values()))
    taken = [*parts.values(), *(pick.place for pick in labels)]
    levels, percentiles = wide.find(grid, draft, taken) if not source.fields else {}, _percentiles(grid)
    is_long = {column.name for column in _LONG} <= {heading.lower() for heading in grid.headings}
    held = [] if is_long else _quantities(grid, draft, source, [*taken, *(pick.place for pick in levels)])
    values = choose(grid, _LONG, options, taken) if is_long else [one.pick for one in held]
    picks = [*labels, *percentiles, *values, *levels]
    _check_names(grid, draft, [*parts.values(), *(pick.place for pick in picks)])
    if not (values or levels or percentiles):
        raise lacking(grid, parts, labels, "no column names both a quantity and its unit", list(BY_COLUMN))
    spare = unused(grid, parts, picks)
    flags = {} if draft.made_by else _flags(grid, spare, values)
    known.clean(grid, source, [pick.place for pick in values])
    table = tabulate(grid, parts, [*picks, *flags], options, repeats="keep")
    draft.notes += table.notes
    draft.zone = table.zone
    draft.synthetic |= table.synthetic
    draft.lower_bound |= any(text.lower() == "true" for text in set(table.frame.get("lower_bound", ())))
    _note_unused(grid, spare, draft)
    _ask_location(grid, table, spare, draft)
    table = _as_the_source_has_it(grid, _without_bad(table, flags, draft), source, held, draft)
    if is_long:
        _add_long(table, draft)
    for one in held:
        _add_column(table, one, draft)
        if one.quantity == "precip":
            precipitation.doubt_rain(grid, grid.headings[one.pick.place], spare, draft)
    for pick in percentiles:
        name, rows = pick.column.name, table.frame
        _add(table, rows, draft, "flow", rows[name], table.units[name], member=name.split("_")[1])
    for pick, level in levels.items():
        _add_wide(table, draft, pick, level)


def _maker(grid: Grid) -> str:
    """Name the command of this package that wrote a table, if one did. Refuse a later release's."""
    if "format_version" in grid.headings:
        for text in grid.columns[grid.headings.index("format_version")].texts:
            stored.check_version(int(text) if re.fullmatch(r"\d{1,9}", text) else 1, grid.name)
    if _percentiles(grid) and not any(
        understand(text, QUANTITIES["precip"].column) for text in grid.headings
    ):
        return "ensemble"
    stems = {re.sub(r"_(m|ft|m3s|cfs)$", "", heading) for heading in grid.headings}
    return next((maker for maker, columns in _MAKERS.items() if columns <= stems), "")


def _quantities(grid: Grid, draft: Draft, source: Source, taken: list[int]) -> list[Held]:
    """Find a column for each quantity. Of a run's levels, only the one that it used is taken."""
    held = known.columns(grid, source, draft.options, taken)
    wanted = [
        column for column, quantity in BY_COLUMN.items() if all(one.quantity != quantity for one in held)
    ]
    taken = [*taken, *(one.pick.place for one in held)]
    # No run needs the snow's water, so its unit is not worth a question.
    picks = choose(grid, wanted, draft.options, taken, optional=[QUANTITIES["swe"].column])
    held += [known.described(grid, source, pick, BY_COLUMN[pick.column]) for pick in picks]
    if draft.made_by == "run":
        return [one for one in held if one.quantity not in ("melting_level", "bright_band")]
    return held


def _flags(grid: Grid, spare: list[int], values: list[Pick]) -> dict[Pick, list[Pick]]:
    """Find the columns that grade values: all of a row's, or those whose heading starts as their own does."""
    found = {}
    for place in spare:
        if match := _FLAG.fullmatch(" ".join(words(grid.headings[place]))):
            graded = [
                pick for pick in values if " ".join(words(grid.headings[pick.place])).startswith(match[1])
            ]
            found[Pick(place, Column(f"flag{place}", kind="text"))] = graded
    return found


def _without_bad(table: Table, flags: dict[Pick, list[Pick]], draft: Draft) -> Table:
    rows = table.frame
    for flag, graded in flags.items():
        bad = rows[flag.column.name].isin(list(filter(_BAD.fullmatch, rows[flag.column.name].unique())))
        for name in (pick.column.name for pick in graded if pick.column.kind == "number"):
            draft.marked_bad += int((bad & rows[name].notna()).sum())
            rows = rows.assign(**{name: rows[name].mask(bad)})
    return replace(table, frame=rows)


def _ask_location(grid: Grid, table: Table, spare: list[int], draft: Draft) -> None:
    """Where times repeat because an unknown column tells places apart, ask about that column."""
    rows = table.frame
    if not spare or draft.options.duplicates or "time" not in rows or len(rows) != len(grid.lines):
        return
    if (
        rows.columns.isin(["location", "member", "issued", "lead_h", "quantity"]).any()
        or rows["time"].is_unique
    ):
        return
    repeated = rows.drop(columns="line").drop_duplicates()["time"].duplicated()
    for place in spare if 3 * repeated.sum() >= len(rows) else ():
        heading, cells = grid.headings[place], grid.columns[place]
        if (
            len(cells.texts) <= rows["time"].value_counts().max()
            and not rows[["time"]].assign(at=cells.codes).duplicated().any()
        ):
            remedy = (
                f"If it names places, give `columns={ {heading: 'location'} }`; if an ensemble's, member."
            )
            choices = [f"{heading}=location", f"{heading}=member"]
            raise grid.error(
                f"each time comes once for each {heading!r}", grid.header_line, remedy, "columns", choices
            )


def _as_the_source_has_it(grid: Grid, table: Table, source: Source, held: list[Held], draft: Draft) -> Table:
    """Keep the rows that are measurements, and say what the source's times were taken for."""
    rows = table.frame
    if source.day_ends_utc_h is not None and table.dated:
        draft.zone = f"days that end at {source.day_ends_utc_h:g} UTC"
    if source.zone == draft.options.timezone and not table.dated:
        draft.zone = f"{source.zone}, as the source keeps it; `timezone` gives another"
    if source.clock == "logger":
        # A row with empty cells logs an event, such as a download. One with NAN is a reading that failed.
        measured = np.logical_or.reduce([grid.columns[one.pick.place].where(bool) for one in held])
        rows = rows[measured] if measured.any() else rows
        if table.zone == clock.UNNAMED:
            text = "the logger's times name no zone, and are taken as UTC. If they are local, give `timezone`"
            draft.note("zone-assumed", text, option="timezone", severity="warning")
    if source.hourly_reports:
        known.check_metar_times(grid, rows["time"])
        name = next((one.pick.column.name for one in held if one.quantity == "precip"), None)
        down = pd.Series(known.gauge_is_down(grid, source), rows.index)
        rows = precipitation.only_regular(rows, rows[name] if name else pd.Series(0.0, rows.index), 1, draft)
        if name:
            unmeasured = down[rows.index] & (rows[name] == 0)
            draft.marked_bad += int(unmeasured.sum())
            rows = rows.assign(**{name: rows[name].mask(unmeasured)})
    return replace(table, frame=rows)


def _note_unused(grid: Grid, places: list[int], draft: Draft) -> None:
    headings = [grid.headings[place] or str(place + 1) for place in places]
    shown = [repr(heading[:40]) for heading in headings if given_name(heading, draft.options) != "ignore"]
    if shown and not draft.made_by:
        draft.note("columns-unused", f"columns not used: {listed(shown, 8)}", option="columns")


def _add_column(table: Table, held: Held, draft: Draft) -> None:
    name, rows = held.pick.column.name, table.frame
    given: dict[str, Any] = {"member": held.member} if held.member else {}
    if held.place:
        given |= {"code": held.place} if "location" in rows else {"location": held.place}
    running_total = held.quantity == "precip" and precipitation.is_running_total(table, held, draft)
    if held.quantity == "precip" and not running_total:
        rows = precipitation.amounts(table, held, draft)
        explained = any(note.code == "maybe-special-reports" for note in draft.notes)
        draft.may_be_totals |= held.running_total is None and not (draft.made_by or explained)
    elif held.period_h == 0 and not table.dated:
        given["period_h"] = 0.0
    is_reading = running_total or held.quantity in INSTANTS
    if table.dated and is_reading and _START_OF_DAY.search(" ".join(words(table.headings[name]))):
        rows, given["period_h"] = rows.assign(time=rows["time"] - pd.Timedelta(days=1)), 0.0
    open_to_options = held.running_total is None and not (draft.made_by or table.dated or running_total)
    at_start = draft.options.stamped_at_start and held.quantity in ("precip", "pet") and open_to_options
    given |= {"running_total": running_total, "stamped_at_start": at_start}
    _add(table, rows, draft, held.quantity, rows[name], table.units[name], **given)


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
        meant = (understand(name or "", column) for column in [*BY_COLUMN, *_LABELS, wide.HEIGHT])
        if name and name != "ignore" and place not in taken and not clock.role(name) and not any(meant):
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

    time = rows.get("time")
    labels: dict[str, Any] = {
        name: rows[name] for name in ("location", "member", "issued", "line") if name in rows
    }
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
    about: dict[str, Any] = labels | {"period_h": period_h} | given
    draft.add(quantity, time, value, unit=unit, **about)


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


def _add_wide(table: Table, draft: Draft, pick: Pick, level: wide.Level) -> None:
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
