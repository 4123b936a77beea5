"""Open-Meteo's replies: a table of places and their offsets from UTC, then a table for each time step."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hydro.io.draft import Draft
from hydro.io.formats import known, plain
from hydro.io.formats.sources import OPEN_METEO, OPEN_METEO_ENDING
from hydro.io.quantities import QUANTITIES
from hydro.tables import numbers
from hydro.tables.grid import Cells, Grid, all_rows
from hydro.tables.headings import Pick, given_name, words
from hydro.tables.options import ReadOptions

#: The service reckons snowfall as this many times the depth of its water.
SNOW_RATIO = 7
_PART = re.compile(
    rf"(?P<kind>rain|showers|snowfall)(?P<sum>_sum)?(?P<ending>{OPEN_METEO_ENDING})", re.IGNORECASE
)
_OFFSET = "utc_offset_seconds"
_PLACE = "location_id"


def _tables(data: bytes, draft: Draft, separator: str) -> Iterator[pd.DataFrame]:
    """Cut the file at each row of headings. A table's index is the line of each row."""
    headings, rows = list[str](), dict[int, list[str]]()
    for number, row in enumerate(all_rows(data, draft.name, separator), 1):
        names = [" ".join(cell.lower().split()) for cell in row]
        if _OFFSET in names or any(re.fullmatch(r"(current_weather_)?time", name) for name in names):
            yield pd.DataFrame.from_dict(rows, "index", columns=headings)
            headings, rows = [" ".join(cell.split()) for cell in row], {}
            headings = [
                name if name in (_OFFSET, _PLACE, "time") else text
                for name, text in zip(names, headings, strict=True)
            ]
            headings = headings[: max(place for place, name in enumerate(headings) if name) + 1]
        elif (headings and sum(map(bool, row)) > 1) or (headings and re.match(r"\d", "".join(row))):
            if len(row) < len(headings) or any(row[len(headings) :]):
                problem = f"{len(row)} fields under {len(headings)} headings"
                raise draft.error(problem, number, "It may be cut short: save it again.")
            rows[number] = row[: len(headings)]
    yield pd.DataFrame.from_dict(rows, "index", columns=headings)


def read(data: bytes, whole: Grid, draft: Draft) -> None:
    """Read CSV or a workbook. One whose places are cut off is a plain table with the same headings."""
    if not any(_OFFSET in title.lower() for title in [*whole.titles, *whole.headings]):
        _read_grid(whole, draft)
        return
    tables = [table for table in _tables(data, draft, whole.separator) if len(table)]
    for _, place in pd.concat(table for table in tables if _OFFSET in table).iterrows():
        name = place.get(_PLACE, "")
        own = [table[table[_PLACE] == name] if _PLACE in table else table for table in tables]
        _read_place([table for table in own if "time" in table], name, place[_OFFSET], whole.separator, draft)


def read_json(places: list[dict[str, Any]], draft: Draft) -> None:
    """Read the reply for one place, or the list for several."""
    for number, place in enumerate(places):
        tables = []
        for step in (step for step in ("hourly", "daily", "minutely_15") if step in place):
            units = place[f"{step}_units"]
            columns = {
                f"{name} ({units[name]})": values for name, values in place[step].items() if name != "time"
            }
            texts = {name: ["" if v is None else str(v) for v in values] for name, values in columns.items()}
            times = list(map(str, place[step]["time"]))
            tables.append(pd.DataFrame({"time": times, **texts}, index=[0] * len(times)))
        name = str(place.get(_PLACE, number)) if len(places) > 1 else ""
        _read_place(tables, name, str(place[_OFFSET]), ",", draft)


def _read_place(tables: list[pd.DataFrame], name: str, offset_s: str, separator: str, draft: Draft) -> None:
    """Take each quantity from the hourly table if that has it, else from the daily, else from another."""
    if not re.fullmatch(r"[-+]?\d{1,5}(\.0*)?", offset_s):
        raise draft.error(f"{offset_s!r} under {_OFFSET!r} is not an offset from UTC")
    # The file's offset holds for all of its times, even across a change of the clocks.
    options = draft.options.replace(timezone=None)
    grids = []
    for table in tables:
        table = table.drop(columns=_PLACE, errors="ignore").assign(time=_times(table, float(offset_s)))
        columns = dict(table.items()) | ({"location": [name] * len(table)} if name else {})
        grid = Grid.of(draft.name, columns, table.index.to_numpy())
        grids.append(replace(grid, separator=separator, above=[[_OFFSET, offset_s]]))
    given, taken = draft.options, set[str]()
    several = [grid for grid in grids if len(grid.lines) > 1] or grids  # Not the current weather.
    for grid in sorted(several, key=_preference):
        _add_up_precipitation(grid, draft)
        held = known.columns(grid, OPEN_METEO, options, [])
        again = {grid.headings[one.pick.place]: "ignore" for one in held if one.quantity in taken}
        is_named = any(given_name(heading, options) for heading in grid.headings)
        if len(again) < len(held) or is_named or (len(several) == 1):
            draft.options = options.replace(columns=options.columns | again)
            plain.read_grid(grid, draft, source=OPEN_METEO)
        taken |= {one.quantity for one in held}
        taken |= {"tmax", "tmin"} if "temp" in taken else set()
    draft.options = given


def _read_grid(grid: Grid, draft: Draft) -> None:
    _add_up_precipitation(grid, draft)
    plain.read_grid(grid, draft, source=OPEN_METEO)


def _preference(grid: Grid) -> int:
    texts = grid.columns[grid.headings.index("time")].texts[:4]
    if any(re.search(r"\d:(15|30|45)", text) for text in texts[1:2]) and any(":00" in text for text in texts):
        return 2
    return 0 if any(":" in text for text in texts) else 1


def _times(table: pd.DataFrame, offset_s: float) -> pd.Series:
    """Write times that were asked for as seconds since 1970 as the others are written."""
    if not table["time"].str.fullmatch(r"-?\d{9,10}").all():
        return table["time"]
    wall = pd.to_datetime(table["time"].astype(int) + offset_s, unit="s")
    daily = len(wall) > 1 and (wall == wall.dt.normalize()).all()
    return wall.dt.strftime("%Y-%m-%d" if daily else "%Y-%m-%dT%H:%M")


def _add_up_precipitation(grid: Grid, draft: Draft) -> None:
    """Where there is no column of all precipitation, make one of rain, showers and the water in snowfall."""
    column = QUANTITIES["precip"].column
    has_total = any(one.quantity == "precip" for one in known.columns(grid, OPEN_METEO, draft.options, []))
    is_named = any(words(given_name(text, draft.options) or "")[:1] == ("precip",) for text in grid.headings)
    parts: dict[str, dict[str, Pick]] = {}
    for place, heading in enumerate(grid.headings):
        match = _PART.fullmatch(heading)
        if match and not given_name(heading, draft.options) and (unit := column.unit(match["unit"])):
            model = match["ending"].partition(" ")[0]
            parts.setdefault(model, {})[match["kind"].lower()] = Pick(place, column, unit)
    for model, picks in parts.items() if not (has_total or is_named) else ():
        if "rain" not in picks:
            continue
        depths = {kind: _depth_mm(grid, pick, draft.options) for kind, pick in picks.items()}
        total_mm = sum(depth / SNOW_RATIO if kind == "snowfall" else depth for kind, depth in depths.items())
        grid.headings[picks["rain"].place] = f"precipitation{model} (mm)"
        grid.columns[picks["rain"].place] = Cells.of(map(repr, np.round(total_mm, 6).tolist()))
        for pick in (pick for kind, pick in picks.items() if kind != "rain"):
            grid.columns[pick.place] = Cells.of([""] * len(grid.lines))
        if "snowfall" in picks:
            draft.note(
                "parts-added",
                f"precipitation is the sum of {', '.join(picks)}, at {SNOW_RATIO} of snow to 1 of water",
            )
        else:
            text = "it has rain but not snowfall, so snow is left out. Download the variable precipitation"
            draft.note("rain-only", text, severity="warning")


def _depth_mm(grid: Grid, pick: Pick, options: ReadOptions) -> np.ndarray:
    cells = grid.columns[pick.place]
    depth_mm, bad = numbers.parse(cells.texts, pick, numbers.choose_marks(grid, [pick], options)[pick.place])
    if bad.any():
        row = int(bad[cells.codes].argmax())
        raise grid.error(
            f"{cells.at(row)[:60]!r} under {grid.headings[pick.place]!r} is not a number", grid.lines[row]
        )
    return depth_mm[cells.codes]
