"""The controls that several pages share: the river, the typed storm, and the ground that it falls on."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import streamlit as st

from apps.web import cached, show
from apps.web import options as o
from apps.web.settings import MAX_PERIODS, Number, Numbers, held, system
from apps.web.uploads import Slot
from hydro.basin import Basin
from hydro.core.units import format_quantity
from hydro.io import Upload

_MAX_PROBLEMS = 3


def _check_basin(files: Sequence[Upload]) -> None:
    cached.basin(files[0])
    o.UPSTREAM["uploaded"].reset()


BASIN_FILE = Slot(
    "basin", "Basin file", "A TOML file from snowlevel basin new or calibrate.", arrived=_check_basin
)


def river() -> str | Upload:
    """Give the uploaded basin, or else the name of the chosen one."""
    return next(iter(BASIN_FILE.files()), o.BASIN.get())


def basin() -> Basin:
    """Open it."""
    return cached.basin(river())


def upstream(source: str | Upload) -> Number:
    """Give the setting of a river's inflow."""
    return o.UPSTREAM["uploaded" if isinstance(source, Upload) else source]


def ground() -> dict[str, Any]:
    """Give a scenario's keys for the soil and the snow on it."""
    snowpack = {"lower_edge_msl_m": o.SNOW_EDGE.get(), "swe_mm": o.SNOW_WATER.get()}
    return {"soil": o.SOIL.get(), "snowpack": snowpack if o.SNOW.get() else None}


def draw_river() -> None:
    """Draw the choice of river, or the uploaded basin that stands in its place."""
    if BASIN_FILE.files():
        show.small(f"River: {basin().name}")
        BASIN_FILE.listing()
    else:
        o.BASIN.draw()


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


def draw_table(*, with_levels: bool = False) -> None:
    """Draw the typed storm: precipitation, and perhaps the level, for each period."""
    settings, hours, periods = [o.QPF, *[o.LEVELS] * with_levels], o.QPF_HOURS.get(), len(o.QPF.get())
    spans, table = [f"{period * hours}–{(period + 1) * hours}" for period in range(periods)], held("table")

    def edited(edits: dict[str, Any]) -> None:
        # Given limits, Streamlit's grid would silently drop a minus sign, or put a limit for what was typed.
        for setting in settings:
            values, (low, high) = list(each_period(setting)), map(setting.shown, setting.limits)
            for row, cells in edits["edited_rows"].items():
                number = cells.get(setting.name, setting.shown(values[int(row)]))
                if number is None or not low <= number <= high:
                    typed = "an empty cell" if number is None else f"{number:,g}"
                    table["refusals"] = table.get("refusals", 0) + 1  # which makes the grid anew
                    table.setdefault("problems", []).append(
                        f"{setting.title}, hours {spans[int(row)]}: {typed} was not used. "
                        f"Type a number {setting.span}."
                    )
                elif setting.name in cells:
                    values[int(row)] = setting.stored(number)
            if tuple(values) != each_period(setting):
                setting.put(tuple(values))

    typed = {one.name: [float(one.shown(value)) for value in each_period(one)] for one in settings}
    frame = pd.DataFrame({"hours": spans, **typed})
    tie = o.QPF.bound(f"-{table.get('refusals', 0)}", edited, lambda: (system(), with_levels, o.LEVELS.get()))
    columns = {
        one.name: st.column_config.NumberColumn(one.title, format="%.2f" if one is o.QPF else "%,.0f")
        for one in settings
    }
    st.data_editor(
        frame,
        hide_index=True,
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
