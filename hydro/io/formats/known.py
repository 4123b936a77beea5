"""Tells which known source wrote a table, and applies what `sources` says of it."""

import re
import unicodedata
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from hydro.core.zones import find_zone, offset_name, standard_offset_h
from hydro.io.formats.sources import PLAIN, SOURCES, Field, Source
from hydro.io.quantities import QUANTITIES
from hydro.tables import clock, dates, numbers
from hydro.tables.grid import Cells, Grid
from hydro.tables.headings import Pick, given_name, understand
from hydro.tables.options import ReadOptions

#: Headings of known sources that a plain table would not have, by which their row is found.
HEADINGS = re.compile(
    r"p01[im]|tmp[fc]|report_type|\w+_set_\d+d?|(\w+_)?000(60|65|45)(_.*)?|apcp_surface|hpcp|record"
    r"|.*(lgr s/n|of day values).*|ch: ?\d+ - .*"
    r"|(temperature_2m|freezing_?level_height|precipitation_sum)\w* \(.*",
    re.IGNORECASE,
)
# Among a logger's thermometers: those that are not in the air, and those that say that they are.
_NOT_AIR = r"(?i)ptemp|panel|batt|soil|water|intern|logger|cpu|encl|surf|snow|ground"
_AIR = r"(?i)air|ambient"


class Held(NamedTuple):
    """A column that is taken, and what is known of it beyond its quantity and unit."""

    pick: Pick
    quantity: str
    period_h: float | None = None
    running_total: bool | None = None  #: None leaves it to the user.
    place: str = ""
    member: str = ""


def _cells(grid: Grid, heading: str) -> Cells | None:
    places = (place for place, text in enumerate(grid.headings) if re.fullmatch(heading, text, re.IGNORECASE))
    return next((grid.columns[place] for place in places), None)


def _wanted_rows(grid: Grid, source: Source) -> np.ndarray:
    cells = _cells(grid, source.rows[0]) if source.rows else None
    if cells is None or source.rows is None:
        return np.ones(len(grid.lines), bool)
    return cells.where(re.compile(source.rows[1], re.IGNORECASE).fullmatch)


def recognise(grid: Grid) -> Source:
    """Give the source whose sign a table bears."""
    text = "\n".join([f"|{'|'.join(heading[:200] for heading in grid.headings[:500])}|", *grid.titles])
    fitting = (source for source in SOURCES if re.search(source.sign, text, re.IGNORECASE | re.MULTILINE))
    return next((source for source in fitting if _wanted_rows(grid, source).any()), PLAIN)


def prepare(grid: Grid, source: Source, options: ReadOptions) -> ReadOptions:
    """Leave only the rows and times that count, and add to the options what the source leaves unsaid."""
    if source is PLAIN:
        return options
    grid.keep(_wanted_rows(grid, source))
    names = {heading: name for heading, name in source.names.items() if not given_name(heading, options)}
    options = options.replace(
        columns=options.columns | names, date_order=source.date_order or options.date_order
    )
    if source.remark:
        grid.note("about-the-source", source.remark)
    if source.zone or source.day_ends_utc_h is not None:
        grid.above = []  # A zone there is that of the download.
    if source.day_ends_utc_h is not None:
        return options.replace(utc_offset_h=24 - source.day_ends_utc_h)
    parts = clock.find(grid, options)
    hours = set(grid.columns[parts["hour"]].texts) if "hour" in parts else set()
    if source.noon_is_a_day and hours and hours <= {"12", "12.0"}:
        return options.replace(columns=options.columns | {grid.headings[parts["hour"]]: "ignore"})
    if source.daily:
        _as_days(grid, parts, options)
        return options.replace(columns=options.columns | {"tz_cd": "ignore"})
    if source.clock == "standard":
        return options.replace(timezone=standard_zone(options) or _ask_zone(grid))
    return options.replace(timezone=options.timezone or source.zone or None)


def standard_zone(options: ReadOptions) -> str | None:
    """Name the local standard time that the user or the basin gives, if either does."""
    if zone := find_zone(options.timezone or ""):
        return offset_name(standard_offset_h(zone))
    return offset_name(options.utc_offset_h) if "utc_offset_h" in options.model_fields_set else None


def _ask_zone(grid: Grid) -> str:
    problem = "the times are the station's standard time, in a zone that the file does not name"
    remedy = "Give `timezone`, such as PST or EST."
    raise grid.error(
        problem, grid.header_line, remedy, "timezone", ("PST", "MST", "CST", "EST", "AKST", "HST")
    )


def _as_days(grid: Grid, parts: dict[str, int], options: ReadOptions) -> None:
    """Leave only the date of each time. A midnight that a program has moved to another zone is moved back."""
    place = parts.get("time", parts.get("date"))
    if place is None:
        return
    texts, codes = grid.columns[place]
    stamps = dates.parse(texts, options.date_order, grid.name)
    days = stamps.wall.astype("datetime64[D]")
    in_utc = dates.to_utc(stamps.wall, stamps.offset_min).tz_localize(None).to_numpy().astype("datetime64[D]")
    written = np.where(stamps.wall == days, days, in_utc).astype(str).astype(object)
    grid.columns[place] = Cells(np.where(np.isnat(days), texts, written), codes)


def _figures(grid: Grid, heading: str) -> pd.Series:
    cells = _cells(grid, heading)
    texts = pd.Series(cells.texts if cells else [], dtype=object).str.replace(",", ".")
    return pd.to_numeric(texts, errors="coerce").dropna()


def _lcd_units(grid: Grid) -> dict[str, str]:
    """Tell version 2 of Local Climatological Data from version 1. No one sign is sure, so they vote."""
    station, pressure = _cells(grid, "station"), _figures(grid, "(hourly|dailyaverage)stationpressure")
    temp = _figures(grid, "(hourly|dailymaximum)drybulbtemperature")
    precip = _figures(grid, "hourlyprecip.*|dailyprecipitation").round(3)
    metric = [_cells(grid, "name") is not None]
    if station:
        metric.append(bool(re.match(r"[A-Za-z]{2}[A-Za-z0-9]\w{8}$", station.at(0))))
    if len(pressure):
        metric.append(pressure.median() > 100)
    if len(temp):
        metric.append((temp % 1 != 0).any())
    if (precip > 0).any():
        metric.append((precip == precip.round(1)).all())
    if 2 * sum(metric) == len(metric):
        return {}
    precip_unit, temp_unit = ("mm", "c") if 2 * sum(metric) > len(metric) else ("in", "f")
    return {"precip": precip_unit, "temp": temp_unit, "tmax": temp_unit, "tmin": temp_unit}


def _has_values(cells: Cells, source: Source) -> bool:
    absent = re.compile(source.missing, re.IGNORECASE).fullmatch
    return not all(numbers.is_missing(text) or absent(text) for text in cells.texts)


def _held(grid: Grid, place: int, field: Field, usual_unit: str) -> Held | None:
    """Take a column for a field, if its heading fits and its unit is one of that quantity."""
    match = re.fullmatch(
        field.heading, unicodedata.normalize("NFKC", grid.headings[place][:200]), re.IGNORECASE
    )
    if not match:
        return None
    said, column = match.groupdict(), QUANTITIES[field.quantity].column
    unit = column.unit(field.unit or said.get("unit") or grid.units[place] or usual_unit)
    pick = Pick(place, replace(column, name=f"column{place}_{column.ending}"), unit)
    labels = said.get("place") or "", said.get("member") or ""
    return Held(pick, field.quantity, field.period_h, field.running_total, *labels)


def _as_extreme(grid: Grid, held: Held) -> Held:
    """Take a logger's temperature for the highest or lowest of its period, if its heading says so."""
    match = re.search(
        r"(?<![a-z])(?<!\d)(?<!\d[ _])(max|min)(imum)?(?![a-z])", grid.headings[held.pick.place].lower()
    )
    return held._replace(quantity=f"t{match[1]}") if match else held


def _one_of(grid: Grid, source: Source, rivals: list[Held]) -> list[Held]:
    """Ask which of several columns to take, the likeliest first. A panel's temperature is not the air's."""

    def unlikelihood(held: Held) -> tuple[bool, bool, bool]:
        heading = grid.headings[held.pick.place]
        extreme = re.search(r"(?i)max|min", heading)
        return bool(re.search(_NOT_AIR, heading)), not re.search(_AIR, heading), bool(extreme)

    if source.clock == "logger" and rivals[0].quantity == "temp":
        in_air = [held for held in rivals if not unlikelihood(held)[0]]
        extremes = [_as_extreme(grid, held) for held in in_air]
        kinds = {held.quantity for held in extremes}
        if (in_air or len(rivals) == 1) and "temp" not in kinds and len(kinds) == len(extremes):
            return extremes
    if len(rivals) == 1:
        return rivals
    rivals = sorted(rivals, key=unlikelihood)
    about, names = QUANTITIES[rivals[0].quantity], {}
    for held in rivals:
        same = (name for name in about.column.spellings() if _unit_of(name, held) == held.pick.unit)
        names[grid.headings[held.pick.place]] = next(same, about.column.name)
    likeliest = next(iter(names))
    problem = f"{len(names)} columns could be the {about.label}: {', '.join(map(repr, list(names)[:12]))}"
    remedy = f"Name one, as with `columns={ {likeliest: names[likeliest]} }`."
    raise grid.error(problem, grid.header_line, remedy, "columns", [f"{a}={b}" for a, b in names.items()])


def _unit_of(name: str, held: Held) -> object:
    pick = understand(name, QUANTITIES[held.quantity].column)
    return pick and pick.unit


def columns(grid: Grid, source: Source, options: ReadOptions, taken: list[int]) -> list[Held]:
    """Find the source's columns, but not for a quantity whose column the user has named."""
    names = {place: given_name(heading, options) for place, heading in enumerate(grid.headings)}
    named = {
        quantity
        for name in filter(None, names.values())
        for quantity, about in QUANTITIES.items()
        if understand(name, about.column)
    }
    free = [place for place, name in names.items() if not name and place not in taken]
    usual_units = _lcd_units(grid) if source.name == "lcd" else {}
    filled: dict[tuple[str, str, str], list[Held]] = {}
    empty: dict[str, list[Held]] = {}
    for field in (field for field in source.fields if field.quantity not in named):
        found: dict[tuple[str, str, str], list[Held]] = {}
        for held in (_held(grid, place, field, usual_units.get(field.quantity, "")) for place in free):
            if held and held.pick.unit and _has_values(grid.columns[held.pick.place], source):
                found.setdefault((held.quantity, held.place, held.member), []).append(held)
            elif held and held.pick.unit:
                empty.setdefault(held.quantity, [held])
        filled = found | filled
    chosen = [held for rivals in filled.values() for held in _one_of(grid, source, rivals)]
    chosen = [held for held in chosen if held.quantity not in named]
    # An ensemble's control run bears no number.
    numbered = {(held.quantity, held.place) for held in chosen if held.member}
    chosen = [
        held._replace(member=held.member or "00") if (held.quantity, held.place) in numbered else held
        for held in chosen
    ]
    # A column with no value is taken only to say so.
    lacking = empty.keys() - {held.quantity for held in chosen}
    return sorted(chosen + [empty[quantity][0] for quantity in lacking], key=lambda held: held.pick.place)


def described(grid: Grid, source: Source, pick: Pick, quantity: str) -> Held:
    """Give a column that was chosen by its name what the source says of its period."""
    fields = (field for field in source.fields if field.quantity == quantity)
    held = next(filter(None, (_held(grid, pick.place, field, "") for field in fields)), None)
    return held._replace(pick=pick) if held else Held(pick, quantity)


def clean(grid: Grid, source: Source, places: list[int]) -> None:
    """Write NaN for the source's marks for missing, and take its mark of doubt off values."""
    absent = re.compile(source.missing, re.IGNORECASE).fullmatch
    doubted = re.compile(rf"(?i)(.*[\dT]){source.suspect or '(?!)'}").fullmatch
    suspect = 0
    for place in places if source is not PLAIN else ():
        cells = grid.columns[place]
        suspect += int(cells.where(doubted).sum())
        texts = ["NaN" if absent(text) else text[:-1] if doubted(text) else text for text in cells.texts]
        grid.columns[place] = Cells(np.array(texts, object), cells.codes)
    if suspect:
        grid.note(
            "suspect-values", f"values marked suspect, and used as in the source's own totals: {suspect:,}"
        )


def gauge_is_down(grid: Grid, source: Source) -> np.ndarray:
    """Mark the reports that say that the rain gauge is not operating."""
    reports = _cells(grid, source.report_text)
    return reports.where(re.compile(r"\bPNO\b").search) if reports else np.zeros(len(grid.lines), bool)


def check_metar_times(grid: Grid, utc: pd.Series) -> None:
    """Refuse times that differ from those in the reports' own text, which are always UTC."""
    reports = _cells(grid, "metar")
    if reports is None:
        return
    hour = pd.to_numeric(pd.Series(reports.values[:500]).str.extract(r"\b\d\d(\d\d)\d\dZ")[0]).dropna()
    behind_h = (hour - utc.dt.hour[:500]).dropna() % 24
    if len(behind_h) and (behind_h != 0).mean() > 0.5:
        problem = f"the times are read {behind_h.median():g} h behind those in the METAR reports"
        remedy = (
            "Give the zone in which they were downloaded, as `timezone`, such as UTC or America/Los_Angeles."
        )
        raise grid.error(problem, grid.header_line, remedy, "timezone", clock.ZONE_CHOICES)
