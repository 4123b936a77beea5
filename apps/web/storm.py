"""The controls that several pages share: the river, the typed storm, and the ground that it falls on."""

from collections.abc import Sequence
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


def each_period(setting: Numbers) -> tuple[float, ...]:
    """Give a value for each period of the storm, the last one serving for those that have none."""
    values, periods = setting.get(), len(o.QPF.get())
    return (*values, *values[-1:] * periods)[:periods]


def _resize(periods: int) -> None:
    o.QPF.put((*o.QPF.get(), *[0.0] * periods)[:periods])


def _span(period: int) -> str:
    return f"{period * o.QPF_HOURS.get()}–{(period + 1) * o.QPF_HOURS.get()}"


def _take_edits(settings: Sequence[Numbers], edits: dict[str, Any]) -> list[str]:
    """Take what was typed or pasted into the table, further rows included, and say what could not be."""
    before = len(o.QPF.get())
    added = edits["added_rows"][: max(MAX_PERIODS - before, 0)]
    problems = []
    if left_out := len(edits["added_rows"]) - len(added):
        problems.append(
            f"The last {left_out:,} rows were not used: the table holds {MAX_PERIODS}. Bring them as a file."
        )
    rows = {int(row): cells for row, cells in edits["edited_rows"].items()}
    for row, cells in enumerate(added, before):
        typed = {name: number for name, number in cells.items() if number is not None}
        rows[row] = typed if typed or len(added) == 1 else {o.QPF.name: None}
    if added:
        _resize(before + len(added))
    # Given limits, Streamlit's grid would silently drop a minus sign, or put a limit for what was typed.
    for setting in settings:
        values, (low, high) = list(each_period(setting)), map(setting.shown, setting.limits)
        for row, number in (
            (row, cells[setting.name]) for row, cells in rows.items() if setting.name in cells
        ):
            if number is not None and low <= number <= high:
                values[row] = setting.stored(number)
                continue
            said = "an empty cell" if number is None else f"{number:,g}"
            problems.append(
                f"{setting.title}, hours {_span(row)}: {said} was not used. Type a number {setting.span}."
            )
        if tuple(values) != each_period(setting):
            setting.put(tuple(values))
    return problems


def draw_table(*, with_levels: bool = False) -> None:
    """Draw the typed storm: precipitation, and perhaps the level, for each period."""
    settings, hours, periods = [o.QPF, *[o.LEVELS] * with_levels], o.QPF_HOURS.get(), len(o.QPF.get())
    table = held("table")

    def edited(edits: dict[str, Any]) -> None:
        table["problems"] = _take_edits(settings, edits)
        if table["problems"] or edits["added_rows"]:
            table["remade"] = table.get("remade", 0) + 1

    tie = o.QPF.bound(
        f"-{table.get('remade', 0)}", edited, lambda: (system(), with_levels, hours, o.LEVELS.get())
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
