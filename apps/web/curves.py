"""The home page's curves, and where on each the slider's line and dot belong."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import streamlit as st

from apps.figures import sensitivity as figures
from apps.web import show
from apps.web.settings import system
from hydro.core.units import System, format_quantity, from_si
from hydro.levels import LevelSeries
from hydro.sensitivity import STEP_M, Sweep

_HEIGHT = 244
#: Fixed, so that a style sheet can find a place on a chart. [px]
_TOP, _RIGHT, _BOTTOM, _LEFT = 42, 14, 44, 52


def draw(sweeps: Sequence[Sweep], observed: LevelSeries | None) -> None:
    """Draw a chart for each basin, as many abreast as fit."""
    margin = {"l": _LEFT, "r": _RIGHT, "t": _TOP, "b": _BOTTOM, "pad": 2, "autoexpand": False}
    with st.grid(4, min_column_width=230, gap="xsmall"):
        for number, sweep in enumerate(sweeps):
            figure = figures.curves([sweep], system(), observed=observed)
            figure.update_layout(height=_HEIGHT, margin=margin, showlegend=False, dragmode=False)
            figure.update_xaxes(title_standoff=4, fixedrange=True)
            figure.update_yaxes(title_standoff=2, fixedrange=True)
            with st.container(key=f"curve-{number}"):
                show.chart(figure, f"Peak flow against melting level, {number + 1}", displayModeBar=False)


def _marks(sweep: Sweep, levels_msl_m: np.ndarray, system: System) -> list[tuple[float, float | None, str]]:
    drawn_m, peaks_m3s = (sweep.table[name].to_numpy() for name in ("melting_level_msl_m", "peak_flow_m3s"))
    top, marks = figures.flow_axis_top(sweep, system), list[tuple[float, float | None, str]]()
    for level_m in levels_msl_m:
        row = round((level_m - drawn_m[0]) / STEP_M)
        if row < 0:
            marks.append((0, None, f"← {format_quantity(level_m, 'height', system)}"))
        elif row >= len(drawn_m):
            marks.append((1, None, f"{format_quantity(level_m, 'height', system)} →"))
        else:
            across, up = row / (len(drawn_m) - 1), from_si(peaks_m3s[row], "flow", system) / top
            marks.append((round(across, 4), round(up, 4), format_quantity(peaks_m3s[row], "flow", system)))
    return marks


def marks(sweeps: Sequence[Sweep], levels_msl_m: np.ndarray, system: System) -> dict[str, Any]:
    """Give the charts' margins, and for each chart and level the shares of the way across and up, and words.

    A level that is off a chart has no height there, and its words point to it.
    """
    inset = [_TOP, _RIGHT, _BOTTOM, _LEFT]
    return {"inset": inset, "marks": [_marks(sweep, levels_msl_m, system) for sweep in sweeps]}
