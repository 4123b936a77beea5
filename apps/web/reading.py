"""How a page's files are read: its options, the questions that a reader asks, and what was understood."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from apps.web import show
from apps.web.options import KINDS
from apps.web.settings import Choice, Number, Setting, Switch
from apps.web.uploads import Slot
from bbh.radar import POSSIBLE_SITE_M, Radar
from hydro.core.notes import options_in
from hydro.core.units import UNITS
from hydro.errors import SnowlevelError
from hydro.io import Dataset, ReadOptions
from hydro.io.dataset import without_blank_labels
from hydro.io.quantities import QUANTITIES

#: Options that hold several answers. Headings and places may hold commas, so semicolons part them.
_LISTS = ("columns", "location")


def _choice(*values: str, **worded: str) -> dict[str, Any]:
    return {"kind": Choice, "options": {value: value for value in values} | worded}


_TABLES: dict[str, tuple[str, dict[str, Any]]] = {
    "timezone": ("Time zone", {"hint": "UTC, PST, America/Los_Angeles"}),
    "columns": ("Column names", {"hint": "BBH=bright_band_msl_km; X=ignore"}),
    "location": ("Location", {}),
    "issued": ("Issue time", {"hint": "a time, latest or observed"}),
    "member": ("Ensemble member", {}),
    "level_kind": ("Kind of level", {"kind": Choice, "options": KINDS}),
    "date_order": (
        "Date order",
        _choice(mdy="mdy: month first", dmy="dmy: day first", ymd="ymd: year first"),
    ),
    "decimal": ("Decimal mark", _choice("point", "comma")),
    "sheet": ("Sheet", {}),
    "duplicates": ("Row to keep", _choice("first", "last")),
    "shef_flow_unit": ("Unit of flow in SHEF", _choice("kcfs", "cfs")),
    "cumulative": ("Precipitation is a running total", {"kind": Switch, "default": False}),
    "stamped_at_start": ("Amounts are stamped at their start", {"kind": Switch, "default": False}),
    "keep_flat_levels": ("Keep levels that lie flat", {"kind": Switch, "default": False}),
}
_SITE = {"kind": Number, "limits": POSSIBLE_SITE_M, "dimension": "height", "hint": "above sea level"}
_VARIABLES = ("reflectivity", "velocity", "range", "time")
_RADAR: dict[str, tuple[str, dict[str, Any]]] = {
    "site_elevation_m": ("Site elevation", _SITE),
    "heights": ("Heights are above", _choice(agl="agl: the radar", msl="msl: sea level")),
    "preset": ("Radar preset", {**_choice(*Radar.presets()), "keyword": "radar"}),
    "velocity_positive": ("Positive velocity is", _choice("down", "up", "auto")),
    **{f"{what}_variable": (f"Variable of {what}", {}) for what in _VARIABLES},
}


def _made(page: str, table: dict[str, tuple[str, dict[str, Any]]], shared: bool) -> dict[str, Setting]:
    made = {}
    for name, (label, given) in table.items():
        more = {"kind": Setting, "keyword": name, **given}
        made[name] = more.pop("kind")(f"{page}_{name}", label, shared=shared, **more)
    return made


def _given(settings: dict[str, Setting]) -> dict[str, Any]:
    return {name: one.get() for name, one in settings.items() if one.get() != one.default}


def _items(text: str | None) -> list[str]:
    return [item.strip() for item in (text or "").split(";") if item.strip()]


def _worded(choice: str) -> str:
    """Put an answer like ``BBH=bright_band_msl_km`` into words, and leave any other as it is."""
    heading, _, column = choice.rpartition("=")
    stem, _, unit = column.rpartition("_")
    for about in QUANTITIES.values() if heading else ():
        if about.column.name.rpartition("_")[0] == stem and unit in UNITS[about.dimension]:
            return f"{heading} is {about.label}, in {UNITS[about.dimension][unit].label}"
    return choice


class Reading:
    """One page's options for its files. They are ``shared`` in the address if the files are marked."""

    def __init__(self, page: str, *, radar: bool = False, shared: bool = False) -> None:
        self._tables = _made(page, _TABLES, shared)
        self._radar = _made(page, _RADAR, shared) if radar else {}
        self._all = self._radar | self._tables

    def options(self) -> ReadOptions:
        """Give the options as the readers take them."""
        given = _given(self._tables)
        pairs = [item.rpartition("=") for item in _items(given.get("columns"))]
        if not all(heading and name for heading, _, name in pairs):
            raise SnowlevelError("`columns` is not like BBH=bright_band_msl_km", option="columns")
        columns = {heading.strip(): name.strip() for heading, _, name in pairs}
        return ReadOptions(**given | {"columns": columns, "location": _items(given.get("location"))})

    def adopt(self, options: ReadOptions) -> None:
        """Take over the options of a scenario."""
        values = options.model_dump()
        values["columns"] = "; ".join(map("=".join, options.columns.items())) or None
        values["location"] = "; ".join(options.location) or None
        for name, setting in self._tables.items():
            setting.put(values[name])

    def radar(self) -> dict[str, Any]:
        """Give the settings of `bbh.Radar` that the visitor has given."""
        return _given(self._radar)

    def forget(self, *, radar_only: bool = False) -> None:
        """Go back to the defaults, so that one radar's elevation is never taken for another's."""
        for setting in (self._radar if radar_only else self._all).values():
            setting.reset()

    def tidy(self, slots: Iterable[Slot]) -> None:
        """Forget the options once the last of the files that they were for has gone."""
        if not any(slot.files() for slot in slots):
            self.forget()

    def draw(self) -> None:
        """Draw every option folded up, and say which are in force."""
        with st.expander("How to read the files", icon=":material/rule:"):
            for setting in self._all.values():
                setting.draw()
        if given := [self._all[name] for name in _given(self._all)]:
            show.in_force(given)
            st.button("Forget these", on_click=self.forget, type="tertiary")

    def _answer(self, name: str, key: str) -> None:
        setting, answer = self._all[name], st.session_state[key]
        if answer is not None:
            setting.put("; ".join([answer, *_items(setting.get())]) if name in _LISTS else answer)

    def _offer(self, error: SnowlevelError, others: Iterable[Setting]) -> None:
        message, asked = str(error), self._all.get(error.option or "")
        if asked and error.choices:
            key = f"answer-{asked.name}-{hash(message)}"
            answered = partial(self._answer, str(error.option), key)
            st.selectbox(asked.label, error.choices, None, _worded, key=key, on_change=answered, width=420)
        named = {error.option, *options_in(message)}
        for setting in (*self._all.values(), *others):
            if setting.keyword in named and not (setting is asked and error.choices):
                setting.draw("-asked", width=420)

    @contextmanager
    def guard(self, others: Iterable[Setting] = ()) -> Iterator[None]:
        """Show bad input as a message, with the control of each option that the message names."""
        try:
            yield
        except SnowlevelError as error:
            listed = error.option == "columns" and error.choices  # The box below names them all.
            show.error(str(SnowlevelError(error.problem, file=error.file) if listed else error))
            self._offer(error, others)


def understood(datasets: Sequence[Dataset]) -> None:
    """Show what was made of some files."""
    for dataset in datasets:
        left_out = dataset.skipped + dataset.impossible
        show.small(
            f"{dataset.name}: read as {dataset.format}{' (synthetic)' * dataset.synthetic}. "
            f"Times: {dataset.zone}.{f' Rows or values left out: {left_out:,}.' * bool(left_out)}"
        )
        summary: pd.DataFrame = dataset.summary()
        summary["quantity"] = [QUANTITIES[name].label for name in summary["quantity"]]
        show.table(without_blank_labels(summary).rename(columns={"unit": "unit in the file"}))
