"""The controls beside the briefing: the river, its weather, the what-ifs, and the ground."""

import streamlit as st

from apps.web import inputs, lost, roles, scenarios, show, storm, tray
from apps.web import options as o
from apps.web.roles import SLOTS
from apps.web.scenarios import Needs
from apps.web.settings import system
from hydro.core.units import label
from hydro.errors import SnowlevelError

#: How far the slider shifts the level either way, and in which steps.
_SHIFTS = {"us": (3000, 100), "si": (1000, 50)}
_UNFOLDED = (*inputs.TIMES, "shift_m", "qpf_factor")


def _heading(words: str) -> None:
    st.html(f'<h2 class="sl-section">{words}</h2>')


def _typed_weather() -> None:
    try:
        needs = Needs.now()
    except SnowlevelError:  # The results say why.
        return
    _heading("Weather")
    with st.container(horizontal=True):
        if needs.has_precip:
            o.ADD_STORM.draw()
        if needs.has_level:
            o.TYPE_LEVELS.draw()
    if needs.storm:
        storm.draw_table(with_levels=needs.levels)
    elif needs.levels:
        o.STEADY_LEVEL.draw()
    if needs.levels:
        show.small(f"Typed: the {o.KINDS[o.MORE['level_kind'].get()].lower()}, above sea level.")
    if needs.has_temperature:  # No file says where its thermometer stands.
        o.MORE["temperature_elevation_m"].draw("-rail")


def _weather() -> None:
    if scenarios.is_example():
        _heading("Weather")
        soil = o.SOIL.get() or scenarios.EXAMPLE_SOIL
        show.small(f"This is a made-up storm on {soil} soil, seen by a simulated radar.")
        st.button("Type my own storm", on_click=storm.make_own, icon=":material/edit:")
    elif not (roles.DROPPED.files() or lost.marks()):
        _typed_weather()


def _unchanged() -> None:
    o.SHIFT.reset()
    o.QPF_FACTOR.reset()


def _what_if() -> None:
    _heading("What if")
    reach, step = _SHIFTS[system()]
    with st.container(key="what-if", gap=None):
        o.SHIFT.slide(-reach, reach, step, f"%+d {label('height', system())}")
        o.QPF_FACTOR.slide(0.5, 2, 0.05, "× %.2f")
        if o.SHIFT.get() or o.QPF_FACTOR.get() != 1:
            st.button("Back to the weather as given", on_click=_unchanged, type="tertiary")


def _ground() -> None:
    _heading("Ground and upstream")
    if not SLOTS["state"].files():
        o.SOIL.draw()
        storm.draw_snow()
    scenarios.steady_inflow().draw(disabled=bool(SLOTS["upstream"].files()))
    by_name = scenarios.named_inflows()
    if len(by_name) > 1 or any(one.get() is not None for one in by_name.values()):
        with st.expander("Inflow, gauge by gauge"):
            for setting in by_name.values():
                setting.draw()
    if SLOTS["observed"].files() or SLOTS["forcing"].files() or o.FROM_OBSERVED.get():
        o.FROM_OBSERVED.draw()


def draw() -> None:
    """Draw them all."""
    storm.draw_river(label_visibility="collapsed")
    if storm.basin().whole_river:
        o.WHOLE_RIVER.draw()
    tray.draw()
    _what_if()
    _weather()
    _ground()
    folded = [one for key, one in scenarios.keyed().items() if key not in _UNFOLDED]
    with st.expander("More settings", icon=":material/tune:"):
        for setting in (o.ENSEMBLE, o.DRAWN, o.PRECIP_ERROR, o.MODEL_ERROR, *folded):
            setting.draw()
    if changed := [one for one in folded if one.get() != one.default]:
        show.in_force(changed)
    if not scenarios.is_example():
        st.button("Start over", on_click=scenarios.start_over, type="tertiary", icon=":material/restart_alt:")
