"""The Forecast page's inputs on their timeline, each with the control that changes its role."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import streamlit as st

from apps.reports import input_bars
from apps.reports.input_bars import Bars
from apps.web import options as o
from apps.web import roles, scenarios, show, tray
from apps.web.reading import understood
from apps.web.uploads import Slot
from hydro.errors import SnowlevelError
from hydro.io import Upload

TIMES = ("start", "now", "end")


def _role_box(slot: Slot, files: Sequence[Upload], key: str) -> None:
    choices = roles.choices()

    def chosen() -> None:
        tray.assign(files, slot, choices[st.session_state[key]])

    if slot is not roles.SCENARIO:
        st.selectbox(
            "Role",
            choices,
            list(choices).index(slot.name) if slot.name in choices else None,
            lambda name: choices[name].label,
            key=key,
            on_change=chosen,
            placeholder="Choose its role",
            label_visibility="collapsed",
            filter_mode=None,
        )


def _edit_box(slot: Slot, file: Upload, key: str) -> None:
    def edited() -> None:
        slot.take([Upload(file.name, st.session_state[key].encode())])

    with st.expander("Edit the pasted text"):
        st.text_area("Pasted text", file.data.decode(), key=key, on_change=edited)


def _file_row(slot: Slot, files: Sequence[Upload], bars: Bars | None) -> None:
    title, name = show.file_names(files), scenarios.name_inside(slot, files[0])
    if bars and slot is not roles.UNUSED and name in bars.inputs:
        body = bars.bar(name, title)
    else:
        gives = f"gives {', '.join(scenarios.kept())}" if slot is roles.SCENARIO else ""
        body = input_bars.row(title, gives)
    key = f"{slot.name}-{hash(tuple(files))}"
    with st.container(horizontal=True, vertical_alignment="center", key=f"input-{key}"):
        st.html(body)
        with st.container(horizontal=True, wrap=False, vertical_alignment="center", width=250, gap="xsmall"):
            _role_box(slot, files, f"role-{key}")
            st.button("Remove", f"remove-{key}", on_click=partial(slot.remove, files), type="tertiary")
    if files[0].name.startswith(tray.PASTED) and len(files) == 1:
        _edit_box(slot, files[0], f"edit-{key}")


def _understood() -> None:
    """Show what was made of each table that could be read."""
    datasets = []
    for slot in {**roles.SLOTS, **roles.inflow_slots()}.values():
        for file in () if slot is roles.SLOTS["state"] else slot.files():
            with suppress(SnowlevelError):
                datasets.append(roles.dataset(file))
    if datasets:
        with st.expander("What was read in each file"):
            understood(list({dataset.name: dataset for dataset in datasets}.values()))


def draw(bars: Bars | None) -> None:
    """Draw a row for each file and each other input. With no run, there are no bars."""
    st.html('<h2 class="sl-section" id="timeline">Inputs</h2>')
    merged = (roles.RADAR, roles.SOUNDINGS)
    groups = [
        (slot, files)
        for slot in roles.every_slot()
        for files in ([slot.files()] if slot in merged else [(file,) for file in slot.files()])
        if files
    ]
    with st.container(gap=None, key="rows-of-files" if groups else "rows"):
        if bars:
            st.html(f'<div class="sl-bare">{bars.scale()}</div>')
        for slot, files in groups:
            _file_row(slot, files, bars)
        if bars:
            drawn = {scenarios.name_inside(slot, files[0]) for slot, files in groups}
            rest = "".join(bars.bar(name) for name in bars.inputs if name not in drawn)
            st.html(f'<div class="sl-bare">{rest}{bars.key()}</div>')
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for key in TIMES:
            o.MORE[key].draw(width=175)
        show.small("Type a time in UTC, as 2026-01-15 12:00, or with its offset: 2026-01-15 04:00-08:00.")
    if groups:
        _understood()
        roles.READING.draw()
