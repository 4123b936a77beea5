"""What a table's precipitation is: which rows count, over what period, and whether it is all that fell."""

import re

import pandas as pd

from hydro.io import gauges, routine
from hydro.io.draft import Draft
from hydro.io.formats.known import Held
from hydro.tables.grid import Grid
from hydro.tables.headings import given_name, is_rate, understand, words
from hydro.tables.table import Table

_HOUR = pd.Timedelta(hours=1)


def series_numbers(rows: pd.DataFrame) -> pd.Series:
    """Number the rows by location, member and forecast."""
    labels = [name for name in ("location", "member", "issued", "lead_h") if name in rows]
    return rows.groupby(labels, dropna=False).ngroup() if labels else pd.Series(0, rows.index)


def only_regular(rows: pd.DataFrame, amount: pd.Series, period_h: float, draft: Draft) -> pd.DataFrame:
    """Keep one row for each period, and give it ``period_h``."""
    series = rows["time"].groupby(series_numbers(rows))
    periods = pd.concat(
        [routine.regular(time, amount[time.index], period_h) for _, time in series]
    ).sort_index()
    if left := len(rows) - len(periods):
        text = f"reports between the regular ones, which repeat part of a total, are left out: {left:,}"
        draft.note("special-reports", text)
    return rows.loc[periods.index].assign(period_h=periods)


def _overlap(rows: pd.DataFrame, period_h: float) -> bool:
    return any(routine.overlap(time, period_h) for _, time in rows["time"].groupby(series_numbers(rows)))


def is_running_total(table: Table, held: Held, draft: Draft) -> bool:
    """Follow the source, else the user; but one ``cumulative`` serves many files, and some hold amounts."""
    rows, name = table.frame, held.pick.column.name
    if held.running_total is not None:
        return held.running_total
    if not draft.options.cumulative or draft.made_by:
        return False
    if "time" not in rows or "cum" in table.headings[name].lower():
        return True
    if is_rate(table.units[name]) or gauges.are_amounts(rows["time"], rows[name], series_numbers(rows)):
        text = "`cumulative` is not applied, since this precipitation is plainly not a running total"
        draft.note("not-running-total", text, option="cumulative")
        draft.options = draft.options.replace(cumulative=False)
    return draft.options.cumulative


def amounts(table: Table, held: Held, draft: Draft) -> pd.DataFrame:
    """Give the rows of amounts, heeding what the source or the heading ("6-hr QPF") says of their period."""
    rows, name = table.frame, held.pick.column.name
    heading = table.headings[name]
    given = given_name(heading, draft.options)
    said = " ".join(words(f"{given or ''} {heading}"))
    if "period_h" in rows or "time" not in rows:
        return rows
    if held.period_h:
        return only_regular(rows, rows[name], held.period_h, draft)
    if hours := re.search(r"\b(\d{1,3})h(r|our)?\b", said):
        period_h = float(hours[1])
        if period_h and _overlap(rows[rows[name].notna()], period_h):
            return only_regular(rows.drop_duplicates(["time", name]), rows[name], period_h, draft)
        return _without_spacers(rows, name, period_h, draft).assign(period_h=period_h)
    if "cum" in said and not given and held.running_total is None:
        remedy = "Give `cumulative` if it is. If it holds each step's amount, name it with `columns`."
        raise draft.error(f"column {heading!r} may be a running total", remedy=remedy, option="cumulative")
    if not is_rate(table.units[name]) and held.running_total is None:
        _doubt_amounts(table, held, draft)
    return _on_its_own_step(rows, name, draft)


def _doubt_amounts(table: Table, held: Held, draft: Draft) -> None:
    """Warn where adding up the rows is likely to give the wrong total."""
    rows, name = table.frame, held.pick.column.name
    heading, unit = table.headings[name], table.units[name]
    own = understand(heading, held.pick.column)
    if own and own.unit and is_rate(own.unit.label):
        step_h = rows["time"].sort_values().diff().median() / _HOUR
        if abs(own.unit.factor * step_h / held.pick.unit.factor - 1) > 0.01:  # type: ignore[union-attr]
            text = f"column {heading!r} is a rate, but `columns` has it taken as each step's amount"
            draft.note("rate-as-amount", text, option="columns", severity="warning")
    series = rows[["time", name]].groupby(series_numbers(rows))
    if routine.overlap(rows["time"], 1) and any(
        routine.has_specials(one["time"], one[name]) for _, one in series
    ):
        text = (
            "there are reports between the hourly ones, and all are added up. If those repeat the hour's "
            f"total so far, as an airport's do, give `columns={ {heading: f'precip_1h_{unit}'} }`"
        )
        draft.note("maybe-special-reports", text, option="columns", severity="warning")


def doubt_rain(grid: Grid, heading: str, unused: list[int], draft: Draft) -> None:
    """Warn if rain is taken for all precipitation, while snowfall stands beside it."""
    if not re.search(r"(?i)rain", heading):
        return
    for place in unused:
        is_snowfall = re.fullmatch(
            r"(?i)(?!.*(depth|level|line|water|ground|grnd|flag)).*snow.*", grid.headings[place]
        )
        if is_snowfall and re.search(r"[1-9]", "".join(grid.columns[place].texts)):
            text = (
                f"precipitation is taken from {heading!r} alone, which leaves out the water in "
                f"{grid.headings[place]!r}. Add a column of all precipitation"
            )
            draft.note("rain-only", text, severity="warning")
            return


def _on_its_own_step(rows: pd.DataFrame, name: str, draft: Draft) -> pd.DataFrame:
    """Take amounts that stand only in every so-manyth row, such as QPF beside hourly levels, as totals."""
    count = rows[name].count()
    if count < 3 or 2 * count > len(rows) + 1 or not rows["time"].is_unique:
        return rows
    steps_h = (
        rows["time"][rows[name].notna()].sort_values().diff().dropna() / pd.Timedelta(hours=1)
    ).unique()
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
