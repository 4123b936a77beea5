"""The one drop zone: it puts each file in its role, and asks only where that cannot be known."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from itertools import count

import pandas as pd
import streamlit as st

from apps.web import lost, recognise, roles, scenarios, show, storm
from apps.web import options as o
from apps.web.roles import DROPPED, READING, SLOTS
from apps.web.settings import held
from apps.web.uploads import Slot
from hydro import state
from hydro.basin import BUILT_IN
from hydro.errors import SnowlevelError
from hydro.forcing.inputs import LEVEL_QUANTITIES
from hydro.io import Upload

PASTED = "pasted-"
_TEMPLATE = "time, precip_in, melting_level_msl_ft\n2026-01-15 12:00, 0.5, 7000\n2026-01-15 18:00, 1.5, 8500"
#: For each file that waits: the roles to choose among, its one role on another river, or why it is not read.
Questions = list[tuple[Upload, list[Slot] | SnowlevelError]]


def _age_s(file: Upload) -> float:
    """Give a number that is smaller for a later forecast, and smallest for one that does not say."""
    with suppress(SnowlevelError):
        if pd.notna(issued := roles.dataset(file).records["issued"].max()):
            return -issued.timestamp()
    return -math.inf


def _make_way(file: Upload, slot: Slot) -> None:
    """Let a new file count: nothing typed before it hides its weather, and a state brings its river."""
    if slot is SLOTS["forecast"]:
        quantities = roles.dataset(file).quantities
        if "precip" in quantities:
            o.ADD_STORM.reset()
        if quantities & LEVEL_QUANTITIES:
            o.TYPE_LEVELS.reset()
    if slot is SLOTS["state"] and (saved := state.load(file)).basin in BUILT_IN:
        o.BASIN.put(saved.basin)
        o.WHOLE_RIVER.put(bool(saved.areas))


def assign(files: Sequence[Upload], source: Slot, slot: Slot) -> None:
    """Give files another role. One that they displace is kept, as not used."""
    displaced = [] if slot.many else [*slot.files(), *files[1:]]
    files = files if slot.many else files[:1]
    slot.take(files)
    for file in files:
        held("rivers").pop(file, None)
    if aside := [one for one in displaced if one.name != files[0].name]:
        roles.UNUSED.take(aside)
    if slot is SLOTS["forecast"]:  # The first wins.
        slot.hold(sorted([*files, *slot.files()[: -len(files)]], key=_age_s))
    with suppress(SnowlevelError):  # The run says why a file does not suit its role.
        _make_way(files[0], slot)
    source.remove(files)


def _restore(file: Upload) -> bool:
    """Put a lost file back where the address has it, if it does."""
    ranks = lost.places(file)
    slots = [slot for slot in map(roles.named, ranks) if slot]
    for slot in slots:
        others = [one for one in slot.files() if one.name != file.name]
        slot.hold(sorted([*others, file], key=lambda one: lost.places(one).get(slot.name, math.inf)))
    if slots:
        DROPPED.remove([file])
    return bool(slots)


def _recall() -> None:
    """Take each file out of a role that the address does not give it, as after Back, to be placed again."""
    missing = {mark.slot for mark in lost.marks()}
    placed = [(slot, file) for slot in roles.every_slot() if slot is not DROPPED for file in slot.files()]
    for slot, file in placed:
        wanted = lost.places(file).keys()
        if missing & (wanted - {slot.name}):
            if slot.name not in wanted:
                slot.hold([one for one in slot.files() if one != file])
            DROPPED.take([file])


def _place(file: Upload) -> list[Slot]:
    """Put a file in its role, or give the roles among which that is in doubt."""
    if _restore(file):
        return []
    in_use = [slot for slot in roles.choices().values() if slot is not roles.UNUSED]
    updated = [slot for slot in in_use if file.name in (one.name for one in slot.files())]
    possible = updated[:1] or recognise.possible(file)
    if len(possible) > 1:
        return possible
    if possible[0] is roles.SCENARIO:
        scenarios.adopt(file)
        held("rivers").clear()
    elif possible[0] is storm.BASIN_FILE:
        storm.use_basin(file)
    else:
        assign([file], DROPPED, possible[0])
    DROPPED.remove([file])
    return []


def _of_another_river() -> Questions:
    """Note the river that each flow is brought for, and give those that were brought for another."""
    rivers, river = held("rivers"), storm.basin().name
    slots = (SLOTS["observed"], *roles.inflow_slots().values())
    flows = {file: slot for slot in slots for file in slot.files()}
    for gone in rivers.keys() - flows.keys():
        del rivers[gone]
    return [(file, [slot]) for file, slot in flows.items() if rivers.setdefault(file, river) != river]


def sort() -> Questions:
    """Put the dropped files in their roles, and give what must be asked about the rest."""
    questions: Questions = []
    _recall()
    # A scenario sets the page, and a basin or a state the river, so those come before what they bear on.
    for file in sorted(DROPPED.files(), key=lambda file: not recognise.is_stored(file)):
        try:
            if possible := _place(file):
                questions.append((file, possible))
        except SnowlevelError as error:
            questions.append((file, error))
    return [*questions, *_of_another_river()]


def ask(questions: Questions) -> None:
    """Ask about the first file that waits. Its answer may settle the others."""
    file, doubt = questions[0]
    others = f" ({len(questions) - 1:,} more wait after it.)" if questions[1:] else ""
    if isinstance(doubt, SnowlevelError):
        show.answer(f"What is in {file.name}?{others}")
        with READING.guard():
            raise doubt
        doubt = []
    elif len(doubt) == 1:
        brought = f"It was brought for the {held('rivers')[file]}."
        show.answer(f"Does {file.name} belong to the {storm.basin().name} too?{others}", brought)
    else:
        show.answer(f"What part does {file.name} play?{others}", "That cannot be told from the file.")
    with st.container(horizontal=True):
        for slot in (*doubt, roles.UNUSED):
            label = "Leave it out" if slot is roles.UNUSED else slot.label
            st.button(label, f"answer-{slot.name}", on_click=partial(assign, [file], DROPPED, slot))


def _pasted() -> None:
    text, st.session_state["pasted"] = st.session_state["pasted"], ""
    taken = {file.name for slot in roles.every_slot() for file in slot.files()}
    if text.strip():
        name = next(name for number in count(1) if (name := f"{PASTED}{number}.txt") not in taken)
        DROPPED.take([Upload(name, text.encode())])


def draw() -> None:
    """Draw the drop zone, a box to paste a table into, and what each file was taken for."""
    with st.container(key="drop", gap="xxsmall"):
        DROPPED.draw(labelled=False)
        with st.popover("Or paste a table", type="tertiary"):
            st.text_area("Paste a table", key="pasted", on_change=_pasted, placeholder=_TEMPLATE, width=420)
        for slot in roles.every_slot():
            if slot.files() and slot is not DROPPED:
                show.file_name(f"{slot.label}: {show.file_names(slot.files())}")
