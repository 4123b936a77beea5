"""The home page's curves, and the line that follows the slider across them.

Streamlit draws a chart afresh whenever its figure changes, and four of them take too long. So the charts stay
as they are, and the line is laid over them by a style sheet.
"""

from collections.abc import Sequence

import streamlit as st

from apps.figures import sensitivity as figures
from apps.figures import style
from apps.web import show
from apps.web.settings import system
from hydro.core.units import format_quantity
from hydro.levels import LevelSeries
from hydro.sensitivity import Sweep

_HEIGHT = 272
_LEFT, _RIGHT, _TOP, _BOTTOM = 54, 14, 46, 48


def draw(sweeps: Sequence[Sweep], observed: LevelSeries | None) -> None:
    """Draw a chart for each basin, as many abreast as fit."""
    margin = {"l": _LEFT, "r": _RIGHT, "t": _TOP, "b": _BOTTOM, "pad": 2, "autoexpand": False}
    with st.grid(2, min_column_width=260, gap="xsmall"):
        for number, sweep in enumerate(sweeps):
            figure = figures.curves([sweep], system(), observed=observed)
            figure.update_layout(height=_HEIGHT, margin=margin, showlegend=False, dragmode=False)
            figure.update_xaxes(title_standoff=4).update_yaxes(title_standoff=2)
            with st.container(key=f"curve-{number}"):
                show.chart(figure, f"Peak flow against melting level, {number + 1}", displayModeBar=False)


def mark(sweeps: Sequence[Sweep], level_msl_m: float) -> None:
    """Put the line at a level; or where that is off a chart, an arrow at its edge."""
    rules = []
    for number, sweep in enumerate(sweeps):
        low, high = sweep.table["melting_level_msl_m"].iloc[[0, -1]]
        share = round((level_msl_m - low) / (high - low), 5)
        words = format_quantity(level_msl_m, "height", system())
        if share > 1:
            look = f'content: "{words} →"; right: {_RIGHT}px'
        elif share < 0:
            look = f'content: "← {words}"; left: {_LEFT + 4}px'
        else:
            left = f"calc({_LEFT - 1}px + {share:.5f} * (100% - {_LEFT + _RIGHT}px))"
            look = f'content: ""; left: {left}; border-left: 2px solid'
        place = f"position: absolute; top: {_TOP}px; bottom: {_BOTTOM}px; color: {style.LEVEL}"
        rules.append(f".st-key-curve-{number}::after {{ {place}; {look} }}")
    st.html(f"<style>{''.join(rules)}</style><span></span>")
