"""The controls that several pages share: the river, the typed storm, and the ground that it falls on."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd
import streamlit as st

from apps.web import cached, show
from apps.web import options as o
from apps.web.settings import MOST_PERIODS, Number, Numbers, system
from apps.web.uploads import Slot
from hydro.basin import Basin
from hydro.io import Upload
from hydro.units import say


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

    def edited(edits: dict[str, Any]) -> None:
        for setting in settings:
            values = list(each_period(setting))
            for row, cells in edits["edited_rows"].items():
                if (number := cells.get(setting.name)) is not None and math.isfinite(number):
                    values[int(row)] = setting.stored(number)
            if tuple(values) != each_period(setting):
                setting.put(tuple(values))

    frame = pd.DataFrame(
        {one.name: [float(one.shown(value)) for value in each_period(one)] for one in settings}
    )
    frame.insert(0, "hours", [f"{period * hours}–{(period + 1) * hours}" for period in range(periods)])
    columns = {
        one.name: st.column_config.NumberColumn(
            one.title,
            required=True,
            min_value=one.shown(one.limits[0]),
            max_value=one.shown(one.limits[1]),
            format="%.2f" if one is o.QPF else "%,.0f",
        )
        for one in settings
    }
    st.data_editor(
        frame,
        hide_index=True,
        disabled=["hours"],
        column_config={"hours": st.column_config.TextColumn("Hours", width=58), **columns},
        row_height=30,
        alt="The storm, period by period",
        **o.QPF.bound("", edited, lambda: (system(), with_levels, o.LEVELS.get())),
    )
    with st.container(horizontal=True, wrap=False, vertical_alignment="center", gap="xsmall"):
        show.small(f"{say(sum(o.QPF.get()), 'depth', system())} over {periods * hours} h")
        for words, change in ((f"− {hours} h", -1), (f"\\+ {hours} h", 1)):
            fits = 1 <= periods + change <= max(MOST_PERIODS, periods)
            st.button(words, on_click=_resize, args=(periods + change,), disabled=not fits)
