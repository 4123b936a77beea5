"""The static page. It says how old it is, also when nothing is left running to rewrite it."""

from dataclasses import dataclass, replace
from html import escape
from importlib.resources import files

import pandas as pd

import bbh
from apps.figures import hydrograph, page, style
from apps.figures import radar as radar_figures
from apps.figures.page import Alert, Heading, Part, marked
from apps.live import archive as archives
from apps.live import hours, nearby
from apps.live.outlook import Outlook, without_paths
from apps.live.records import Records
from apps.reports import sentences
from bbh.profiles import join
from hydro.core.hours import HOUR
from hydro.core.notes import Note, remarks_in, warning, warnings_in
from hydro.core.units import System, display, format_quantity, format_time
from hydro.errors import SnowlevelError

NAME = "index.html"
#: The hours in the picture and the table.
RECENT_H = 24
#: How far a radar's clock may be ahead without remark.
_EARLY = pd.Timedelta(minutes=15)
_PROBLEMS_SHOWN = 3


@dataclass(frozen=True, eq=False)
class View:
    """All that the page is made from. ``newest`` is the time of the latest record."""

    archive: pd.DataFrame
    records: Records
    now: pd.Timestamp
    newest: pd.Timestamp | None
    stale_h: float
    units: System
    position: str | None
    outlook: Outlook | None

    @property
    def recent(self) -> pd.DataFrame:
        """The archive's last hours, with a column ``time``; empty if it is."""
        last = self.archive[self.archive.index > self.archive.index.max() - RECENT_H * HOUR]
        return archives.every_hour(last) if len(last) else last.reset_index()


def is_stale(newest: pd.Timestamp, now: pd.Timestamp, stale_h: float) -> bool:
    """Tell whether the latest record is too old to stand for now."""
    return now - newest > stale_h * HOUR


def age_warnings(view: View) -> list[Note]:
    """Say if there are no records, or the latest is stale or in the future."""
    if view.newest is None:
        return [warning("no-records", "the radar's folder holds no record that can be read.")]
    if is_stale(view.newest, view.now, view.stale_h):
        since = format_time(view.newest)
        return [warning("stale", f"the data are stale. The radar has given nothing since {since}.")]
    if view.newest > view.now + _EARLY:
        text = "the newest record is dated ahead of the clock. Check both clocks, and the time zone."
        return [warning("ahead-of-clock", text)]
    return []


def render(title: str, view: View) -> str:
    """Make the page."""
    notes: list[str] = []
    parts: list[Part] = [*map(Alert, age_warnings(view)), *_level(view), *_picture(view, notes)]
    if view.outlook:
        parts += _outlook(view, view.outlook)
        notes += remarks_in(view.outlook.notes)
    if len(recent := view.recent):
        table = recent.iloc[::-1].drop(columns=["method", "settings", "release"])
        table = table.assign(time=table["time"].map(format_time)).rename(columns={"time": "hour_ending"})
        parts += [Heading("Recent levels"), display(table, view.units)]
    notes += _archive_notes(view)
    text = page.render(title or "Snow level", [*parts, *(page.notes(notes) if notes else ())])
    head, closing, body = text.rpartition("</h1>")
    return head + closing + _age(view) + body


def _age(view: View) -> str:
    """State the times in words, and hand them to a script that keeps their age up to date."""
    words = f"Page made {format_time(view.now)}."
    times = f'data-made="{view.now.timestamp():.0f}" data-stale="{view.stale_h * 3600:.0f}"'
    if view.newest is not None:
        minutes = max((view.now - view.newest) / pd.Timedelta(minutes=1), 0)
        age = f"{minutes:.0f} min" if minutes < 120 else f"{minutes / 60:,.0f} h"
        words += f" Newest radar record {format_time(view.newest)}, then {age} old."
        if not is_stale(view.newest, view.now, view.stale_h):
            times += f' data-newest="{view.newest.timestamp():.0f}"'
    script = files("apps.live").joinpath("age.js").read_text(encoding="utf-8")
    return (
        f'\n<p id="stale" class="warning" role="alert" hidden></p><p id="age" {times}>{escape(words)} '
        "<span><noscript>Compare these times with your clock: without scripts, the page cannot tell that "
        f"it has gone stale.</noscript></span></p><script>{script}</script>"
    )


def _level(view: View) -> list[Part]:
    """Give the latest level, and how much of each nearby basin lies below it."""
    recent = view.recent
    if recent.empty:
        return ["No hour has closed yet."]
    label = " (synthetic data)" if "origin" in recent else ""
    last, known = recent.iloc[-1], recent.dropna(subset=["bright_band_msl_m", "upper_bound_msl_m"], how="all")
    parts: list[Part] = [Heading(f"Latest level{label}")]
    if known.empty or known["time"].iloc[-1] != last["time"]:
        parts.append(f"The hour ending {format_time(last['time'])} has no level: {last['status']}.")
    if known.empty:
        return [*parts, f"The radar gave none in the {len(recent)} h up to then."]
    row = known.iloc[-1]
    is_bound = pd.isna(row["bright_band_msl_m"])
    height_m = row["upper_bound_msl_m"] if is_bound else row["bright_band_msl_m"]
    height = f"{format_quantity(height_m, 'height', view.units)} above sea level"
    what = (
        f"snow reached the radar, so the level was at or below {height}"
        if is_bound
        else f"the bright band was at {height}"
    )
    parts.append(f"In the hour ending {format_time(row['time'])} {what}.")
    if is_stale(row["time"] + HOUR, view.now, view.stale_h):
        parts.append(Alert("Warning: that level is not current, nor are the shares below."))
    place = nearby.place(view.position, view.records.ledger.files)
    table, lines = nearby.shares(place, view.outlook.basin if view.outlook else None, height_m)
    table = table.rename(columns={"area_below_pct": "area_below_at_most_pct"} if is_bound else {})
    parts += marked(lines)
    return parts + [display(table, view.units)] * bool(len(table))


def _picture(view: View, notes: list[str]) -> list[Part]:
    if view.newest is None:
        return []
    last, records = hours.number(view.newest), view.records
    try:
        if not (profiles := list(records.between(last - RECENT_H, last))):
            return []
        found = bbh.detect(profiles, radar=records.radar, method=records.ledger.choices[0])
        shown = join([part.thin(radar_figures.COLUMNS) for part in profiles])
    except SnowlevelError as error:
        return [Alert(f"Warning: the latest records cannot be used: {error}")]
    said = [without_paths(note, [records.folder]) for note in found.notes]
    notes += remarks_in(said)
    rows = view.recent[view.recent["time"] >= hours.end_of(last - RECENT_H)]
    figure = radar_figures.time_height(shown, [replace(found, hourly=rows)], system=view.units)
    return [Heading("What the radar saw"), *marked(warnings_in(said)), figure]


def _outlook(view: View, outlook: Outlook) -> list[Part]:
    heading = Heading(f"Flow outlook: {outlook.basin.name}" if outlook.basin else "Flow outlook")
    warnings = marked(warnings_in(outlook.notes))
    run, table = outlook.run, outlook.table
    if run is None or table is None:
        return [heading, *warnings]
    flow, since, findings = run.flow_m3s, view.now.floor("h"), []
    if outlook.gauged and len(read := outlook.gauged.values.loc[: view.now].dropna()):
        since = max(since, read.index[-1])  # the hours before a reading are not corrected by it
        value, time = format_quantity(read.iloc[-1], "flow", view.units), format_time(read.index[-1])
        what = f"read {value} at" if outlook.gauged.period_h == 0 else f"averaged {value} in the period to"
        findings.append(
            f"The gauge {what} {time}; {sentences.against_thresholds(run.basin, read.iloc[-1], view.units)}."
        )
    if flow.index[-1] > view.now:
        flow = flow[flow.index >= since]
    else:
        warnings.insert(
            0, Alert(f"Warning: this is no outlook for now: it ends at {format_time(flow.index[-1])}.")
        )
    first, peak = (format_quantity(value, "flow", view.units) for value in (flow.iloc[0], flow.max()))
    verdict = sentences.against_thresholds(run.basin, flow.max(), view.units, lower_bound=run.lower_bound)
    which = "local share of the flow" if run.lower_bound else "flow"
    findings.append(
        f"{'From synthetic input: the' if run.state.synthetic else 'The'} {which} is estimated at {first} at "
        f"{format_time(flow.index[0])}. From then to {format_time(flow.index[-1])} its highest is {peak}, at "
        f"{format_time(flow.idxmax())}; {verdict}."
    )
    findings += sentences.uncorrected(run, view.units)
    figure = hydrograph.hydrograph(run, view.units, observed=outlook.gauged, now=view.now)
    unseen, ends = table["precip_source"] != "observed", table["time"].dt.tz_convert(None)
    for _, stretch in ends[unseen].groupby((~unseen).cumsum()):
        times = {"x0": str(stretch.iloc[0] - HOUR), "x1": str(stretch.iloc[-1])}
        shade = {"fillcolor": style.faint(style.MONITOR, 0.07), "line_width": 0, "layer": "below"}
        figure.add_shape(type="rect", yref="paper", y0=0, y1=1, **times, **shade)
    return [heading, *findings, *warnings, figure, "In the tinted hours, precipitation was not observed."]


def _archive_notes(view: View) -> list[str]:
    notes, problems = list[str](), view.records.problems()
    ways = view.archive.reset_index().groupby(["method", "settings"], sort=False)["time"].agg(["min", "max"])
    for (method, settings), (first, last) in zip(ways.index, ways.to_numpy(), strict=True):
        made = (
            f"Hours from {format_time(first)} to {format_time(last)}: method {method}, settings {settings}."
        )
        mixed = warning("mixed-archive", f"the archive was not all made in one way. {made}")
        notes.append(mixed if len(ways) > 1 else made)
    notes += [f"Passed over {problem}" for problem in problems[:_PROBLEMS_SHOWN]]
    if len(problems) > _PROBLEMS_SHOWN:
        notes.append(f"More files passed over: {len(problems) - _PROBLEMS_SHOWN:,}.")
    return notes
