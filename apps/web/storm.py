"""The controls that several pages share: the river, the typed storm, and the ground that it falls on."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import streamlit as st

from apps.web import cached, lost, show
from apps.web import options as o
from apps.web.settings import MAX_PERIODS, Number, Numbers, held, system
from apps.web.uploads import Slot
from hydro.basin import Basin
from hydro.core.units import format_quantity
from hydro.io import Upload

_MAX_PROBLEMS = 3


BASIN_FILE = Slot("basin", "Basin file", marked=True)


def use_basin(file: Upload) -> None:
    """Let an uploaded basin serve every page, if it can be opened. It takes no flows over from another."""
    cached.basin(file)
    if not lost.places(file):
        for setting in (upstream(file), upstream(file, whole=True), *flood_flows(file).values()):
            setting.reset()
    BASIN_FILE.hold([file])


def river() -> str | Upload:
    """Give the uploaded basin, or else the name of the chosen one."""
    return next(iter(BASIN_FILE.files()), o.BASIN.get())


def basin() -> Basin:
    """Open it."""
    return cached.basin(river())


def upstream(source: str | Upload, *, whole: bool = False) -> Number:
    """Give the setting of the inflow to a river's own area, or to the ``whole`` of it."""
    return (o.ABOVE_WHOLE if whole else o.UPSTREAM)["uploaded" if isinstance(source, Upload) else source]


def flood_flows(source: str | Upload) -> dict[str, Number]:
    """Give the settings of a river's thresholds, by their keys in a scenario."""
    return o.FLOOD_FLOWS["uploaded" if isinstance(source, Upload) else source]


def ground() -> dict[str, Any]:
    """Give a scenario's keys for the soil and the snow on it."""
    snowpack = {"lower_edge_msl_m": o.SNOW_EDGE.get(), "swe_mm": o.SNOW_WATER.get()}
    return {"soil": o.SOIL.get(), "snowpack": snowpack if o.SNOW.get() else None}


def draw_river(**more: Any) -> None:
    """Draw the choice of river, or the uploaded basin that stands in its place."""
    if BASIN_FILE.files():
        show.small(f"River: {basin().name}")
        BASIN_FILE.listing()
    else:
        o.BASIN.draw(**more)


def draw_snow() -> None:
    """Draw the snow on the ground."""
    if o.SNOW.draw():
        with st.container(horizontal=True):
            o.SNOW_EDGE.draw()
            o.SNOW_WATER.draw()


def is_typed() -> bool:
    """Whether the visitor has changed the storm, on any page."""
    return any(one.text(one.get()) != one.text(one.default) for one in (o.QPF, o.QPF_HOURS))


def _values(setting: Numbers) -> tuple[float, ...]:
    """Give a column of the storm. One that was typed on Sensitivity has the level of that page's slider."""
    from_sensitivity = o.WEATHER.get() == "example" and is_typed() and o.LEVELS.get() == o.LEVELS.default
    return (o.LEVEL.get(),) if setting is o.LEVELS and from_sensitivity else setting.get()


def make_own() -> None:
    """Leave the example for good, with the levels as they stand."""
    o.LEVELS.put(_values(o.LEVELS))
    o.WEATHER.put("own")


def each_period(setting: Numbers) -> tuple[float, ...]:
    """Give a value for each period of the storm, the last one serving for those that have none."""
    values, periods = _values(setting), len(o.QPF.get())
    return (*values, *values[-1:] * periods)[:periods]


def _resize(periods: int) -> None:
    o.QPF.put((*o.QPF.get(), *[0.0] * periods)[:periods])


def _span(period: int) -> str:
    return f"{period * o.QPF_HOURS.get()}–{(period + 1) * o.QPF_HOURS.get()}"


def _take_cells(setting: Numbers, rows: Mapping[int, Mapping[str, float | None]]) -> list[str]:
    """Take a column's cells, and say which could not be.

    Given limits, Streamlit's grid would silently drop a minus sign, or put a limit for what was typed.
    """
    values, (low, high), problems = list(each_period(setting)), map(setting.shown, setting.limits), []
    for row, cells in rows.items():
        if setting.name not in cells:
            continue
        number = cells[setting.name]
        if number is not None and low <= number <= high:
            values[row] = setting.stored(number)
        else:
            said = "an empty cell" if number is None else f"{number:,g}"
            where = f"{setting.title}, hours {_span(row)}"
            problems.append(f"{where}: {said} was not used. Type a number {setting.span}.")
    if tuple(values) != each_period(setting):
        setting.put(tuple(values))
    return problems


def _take_edits(settings: Sequence[Numbers], edits: dict[str, Any]) -> list[str]:
    """Take what was typed or pasted into the table, further rows included, and say what could not be."""
    before, periods = [each_period(one) for one in settings], len(o.QPF.get())
    added = [{name: cell for name, cell in row.items() if cell is not None} for row in edits["added_rows"]]
    ends_empty = bool(added) and not added[-1]
    while added and not added[-1]:  # A spreadsheet ends what it copies with an empty line.
        added.pop()
    kept, problems = added[: max(MAX_PERIODS - periods, 0)], []
    if left_out := len(added) - len(kept):
        problems.append(f"The last {left_out:,} rows were not used. Over {MAX_PERIODS} belong in a file.")
    rows = {int(row): cells for row, cells in edits["edited_rows"].items()}
    rows |= {row: cells or {o.QPF.name: None} for row, cells in enumerate(kept, periods)}
    _resize(periods + len(kept))
    problems += [problem for setting in settings for problem in _take_cells(setting, rows)]
    if ends_empty and periods < MAX_PERIODS and before == [each_period(one) for one in settings]:
        _resize(periods + 1)  # That was no paste, but a click on the last, empty row.
    return problems


def draw_table(*, with_levels: bool = False) -> None:
    """Draw the typed storm: precipitation, and perhaps the level, for each period."""
    settings, hours, periods = [o.QPF, *[o.LEVELS] * with_levels], o.QPF_HOURS.get(), len(o.QPF.get())
    table = held("table")

    def edited(edits: dict[str, Any]) -> None:
        if with_levels:
            make_own()
        table["problems"] = _take_edits(settings, edits)
        if table["problems"] or edits["added_rows"]:
            table["remade"] = table.get("remade", 0) + 1

    tie = o.QPF.bound(
        f"-{table.get('remade', 0)}",
        edited,
        lambda: (system(), with_levels, hours, with_levels and each_period(o.LEVELS)),
    )
    # A grid that can grow is made anew, and loses its focus, whenever it is given other values.
    if table.get("key") != tie["key"] or tie["key"] not in st.session_state:
        typed = {one.name: [float(one.shown(value)) for value in each_period(one)] for one in settings}
        table["key"], table["frame"] = (
            tie["key"],
            pd.DataFrame({"hours": map(_span, range(periods)), **typed}),
        )
    columns = {
        one.name: st.column_config.NumberColumn(one.title, format="%.2f" if one is o.QPF else "%,.0f")
        for one in settings
    }
    st.data_editor(
        table["frame"],
        hide_index=True,
        num_rows="add",
        disabled=["hours"],
        column_config={"hours": st.column_config.TextColumn("Hours", width=58), **columns},
        row_height=30,
        alt="The storm, period by period",
        **tie,
    )
    with st.container(key="table-problems"):
        show.error(*table.pop("problems", [])[:_MAX_PROBLEMS])
    with st.container(horizontal=True, wrap=False, vertical_alignment="center", gap="xsmall"):
        show.small(f"{format_quantity(sum(o.QPF.get()), 'depth', system())} over {periods * hours} h")
        for words, change in ((f"− {hours} h", -1), (f"\\+ {hours} h", 1)):
            fits = 1 <= periods + change <= max(MAX_PERIODS, periods)
            st.button(words, on_click=_resize, args=(periods + change,), disabled=not fits)
