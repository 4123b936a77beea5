"""The static page. It says how old it is, also when nothing is left running to rewrite it."""

from dataclasses import dataclass, replace
from html import escape
from importlib.resources import files

import pandas as pd
import plotly.graph_objects as go

import bbh
from apps.figures import hydrograph, page, relief, style
from apps.figures import radar as radar_figures
from apps.figures.page import Alert, Beside, Finding, Folded, Heading, Part, marked
from apps.figures.tables import format_height
from apps.figures.timeaxis import Clock
from apps.live import archive as archives
from apps.live import hours, nearby
from apps.live.outlook import Outlook, without_paths
from apps.live.records import Records
from apps.reports import radar_report, sentences
from bbh.profiles import join
from hydro.core.hours import HOUR
from hydro.core.notes import Note, remarks_in, warning, warnings_in
from hydro.core.units import System, display, format_quantity, format_time
from hydro.engine.simulation import Run
from hydro.errors import SnowlevelError

NAME = "index.html"
#: The hours in the picture and the table.
RECENT_H = 24
#: How far a radar's clock may be ahead without remark.
_EARLY = pd.Timedelta(minutes=15)
_PROBLEMS_SHOWN = 3
_MILE_KM = 1.609344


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
    """Make the page. It opens with the river's outlook if there is one, and else with the level."""
    notes: list[str] = []
    (said, *more), basins = _level(view)
    picture, outlook = _picture(view, notes), view.outlook
    parts: list[Part] = [*map(Alert, age_warnings(view))]
    if outlook and outlook.run and outlook.table is not None:
        finding, *lesser = _outlook_findings(view, outlook, outlook.run)
        figure = _outlook_figure(view, outlook, outlook.run, outlook.table)
        tinted = "In the tinted hours, precipitation was not observed."
        parts += [finding, *marked([said, *more]), *marked(warnings_in(outlook.notes))]
        parts.append(Beside([figure, *lesser, tinted], basins))
        parts += [Heading("What the radar saw"), *picture] if picture else []
    else:
        parts += [Finding(said), *marked([*more, *warnings_in(outlook.notes if outlook else ())])]
        parts += [Beside(picture, basins)] if picture else basins
    if len(view.recent):
        parts.append(Folded("Recent levels", [radar_report.hours_table(view.recent.iloc[::-1], view.units)]))
    notes += [*remarks_in(outlook.notes if outlook else ()), *_archive_notes(view)]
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


def _level(view: View) -> tuple[list[str], list[Part]]:
    """Say what the latest level is, and show how much of each nearby basin lies below it."""
    recent = view.recent
    if recent.empty:
        return ["No hour has closed yet."], []
    label = "Synthetic data. " if "origin" in recent else ""
    last, known = recent.iloc[-1], recent.dropna(subset=["bright_band_msl_m", "upper_bound_msl_m"], how="all")
    none_now = f"The hour ending {format_time(last['time'])} has no level: {last['status']}."
    if known.empty:
        return [label + none_now, f"The radar gave none in the {len(recent)} h up to then."], []
    row = known.iloc[-1]
    is_bound = pd.isna(row["bright_band_msl_m"])
    height_m = row["upper_bound_msl_m"] if is_bound else row["bright_band_msl_m"]
    height = f"{format_height(height_m, view.units)} above sea level"
    what = "reached the radar, so the level was at or below" if is_bound else "was turning to rain at"
    said = [f"{label}Snow {what} {height}, in the hour ending {format_time(row['time'])}."]
    if row["time"] != last["time"]:
        said.append(none_now)
    if is_stale(row["time"] + HOUR, view.now, view.stale_h):
        said.append(warning("old-level", "that level is not current, nor are the map and the shares below."))
    return said, _basins(view, height_m, is_bound=is_bound)


def _basins(view: View, height_m: float, *, is_bound: bool) -> list[Part]:
    """Draw the nearest basin at a level, and give the share below it of each that is near."""
    place = nearby.place(view.position, view.records.ledger.files)
    own = view.outlook.basin if view.outlook else None
    level = "at the highest" if is_bound else "at the radar’s last level"
    maps = [
        relief.picture(one, height_m, view.units, when=f"{one.name}, {level}")
        for one in nearby.around(place, own)[:1]
    ]
    table, lines = nearby.shares(place, own, height_m)
    table = table.rename(columns={"area_below_pct": "area_below_at_most_pct"} if is_bound else {})
    if view.units == "us" and "distance_km" in table:
        table["distance_km"] = (table["distance_km"] / _MILE_KM).round()
        table = table.rename(columns={"distance_km": "Distance (mi)"})
    return [*maps, *([display(table, view.units)] if len(table) else []), *marked(lines)]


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
    return [*marked(warnings_in(said)), figure]


def _outlook_findings(view: View, outlook: Outlook, run: Run) -> list[Part]:
    """Give the highest flow to come, and then where the river stands now."""
    flow, since, lesser = run.flow_m3s, view.now.floor("h"), list[Part]()
    if outlook.gauged and len(read := outlook.gauged.values.loc[: view.now].dropna()):
        since = max(since, read.index[-1])  # the hours before a reading are not corrected by it
        value, time = format_quantity(read.iloc[-1], "flow", view.units), format_time(read.index[-1])
        what = f"read {value} at" if outlook.gauged.period_h == 0 else f"averaged {value} in the period to"
        lesser.append(
            f"The gauge {what} {time}; {sentences.against_thresholds(run.basin, read.iloc[-1], view.units)}."
        )
    is_ahead = flow.index[-1] > view.now
    if is_ahead:
        flow = flow[flow.index >= since]
    first, peak = (format_quantity(value, "flow", view.units) for value in (flow.iloc[0], flow.max()))
    verdict = sentences.against_thresholds(run.basin, flow.max(), view.units, lower_bound=run.lower_bound)
    which, end = "local share of the flow" if run.lower_bound else "flow", format_time(flow.index[-1])
    name = f"{run.basin.name} (synthetic input)" if run.state.synthetic else run.basin.name
    crest = f"{Clock.of(run.basin).format(flow.idxmax())} ({flow.idxmax():%H:%M} UTC)"
    found = f"{name}: the highest {which} {'ahead is' if is_ahead else 'was'} {peak}, on {crest}; {verdict}."
    start = format_time(flow.index[0])
    lesser.append(f"The {which} is estimated at {first} at {start}. The outlook ends at {end}.")
    lesser += sentences.uncorrected(run, view.units)
    if is_ahead:
        return [Finding(found), *lesser]
    return [Alert(f"Warning: this is no outlook for now: it ends at {end}."), found, *lesser]


def _outlook_figure(view: View, outlook: Outlook, run: Run, table: pd.DataFrame) -> go.Figure:
    figure = hydrograph.hydrograph(run, view.units, observed=outlook.gauged, now=view.now)
    unseen, ends = table["precip_source"] != "observed", table["time"].dt.tz_convert(None)
    for _, stretch in ends[unseen].groupby((~unseen).cumsum()):
        times = {"x0": str(stretch.iloc[0] - HOUR), "x1": str(stretch.iloc[-1])}
        shade = {"fillcolor": style.faint(style.MONITOR, 0.07), "line_width": 0, "layer": "below"}
        figure.add_shape(type="rect", yref="paper", y0=0, y1=1, **times, **shade)
    return figure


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
