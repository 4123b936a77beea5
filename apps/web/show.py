"""Put words, tables and figures on the page.

Streamlit reads Markdown in nearly every string, so whatever may hold a visitor's or a file's text is written
here, as escaped HTML.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from html import escape
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from apps.cli.flags import with_flags
from apps.figures import tables
from apps.web.settings import Setting, system
from hydro.core import units
from hydro.core.files import Upload
from hydro.core.notes import name_options, remarks_in, warnings_in

#: Longer tables scroll in a grid that draws only what is in view.
_MAX_PLAIN_ROWS = 200
#: What a page calls the files that the library's messages name by their keywords.
_FILES = {
    "forcing": "Observed weather",
    "levels": "Observed levels",
    "forecast": "Forecast",
    "observed": "Observed flow",
    "state": "Saved state",
    "upstream": "Upstream inflow",
}
_CHART = {"displaylogo": False, "modeBarButtons": [["toImage", "zoom2d", "pan2d", "resetScale2d"]]}


def in_page_terms(message: str) -> str:
    """Name the page's own control for each option in a message, or the flag of one that has none."""
    introduced = set[str]()

    def named(keyword: str, value: object) -> str | None:
        label = _FILES.get(keyword) or Setting.LABELS.get(keyword)
        if label is None:
            return None
        if isinstance(value, dict):
            value = "; ".join(f"{key}={item}" for key, item in value.items())
        if value is None or value is True:
            introduced.add(keyword)
            return f"“{label}”"
        if keyword.endswith("_m") and isinstance(value, int | float):
            value = units.format_quantity(value, "height", system())
        return str(value) if keyword in introduced else f"“{label}” as {value}"

    return with_flags(name_options(message, named))


def _words(kind: str, lines: Iterable[str], role: str = "") -> None:
    attribute = f' role="{role}"' if role else ""
    body = "".join(f'<p class="sl-{kind}"{attribute}>{escape(in_page_terms(line))}</p>' for line in lines)
    if body:
        st.html(body)


def answer(sentence: str, *details: str) -> None:
    """Write what a page has found, with any lesser findings under it."""
    rest = f'<p class="sl-text">{escape(in_page_terms(" ".join(details)))}</p>' if details else ""
    st.html(f'<p class="sl-answer" role="status">{escape(sentence)}</p>{rest}')


def text(*lines: str) -> None:
    """Write lesser findings."""
    _words("text", lines)


def small(*lines: str) -> None:
    """Write fine print."""
    _words("small", lines)


def in_force(settings: Iterable[Setting]) -> None:
    """Name settings that change the result but are folded out of sight."""
    said = (one.label + ("" if one.get() is True else f": {one.text(one.get())}") for one in settings)
    small(f"In force: {'; '.join(said)}.")


def synthetic(sentence: str) -> None:
    """Say that what follows is made up."""
    st.html(f'<p class="sl-small sl-synthetic"><b>Synthetic</b> {escape(sentence)}</p>')


def error(*messages: str) -> None:
    """Say what went wrong."""
    _words("error", messages, "alert")


def warnings(notes: Iterable[str], *, about: str = "") -> None:
    """Write those notes that must be seen, and what they are about if that is not plain."""
    _words("warning", (f"{note} [{about}]" if about else note for note in warnings_in(notes)), "note")


def notes(lines: Iterable[str], title: str = "What was assumed") -> None:
    """Keep the other notes a click away."""
    if rest := remarks_in(lines):
        with st.expander(title):
            small(*rest)


def table(frame: pd.DataFrame, *, wrap: bool = False, as_it_is: bool = False) -> None:
    """Show a table of SI columns in the visitor's units, under readable headings; or one already laid out."""
    cells = tables.readable(frame if as_it_is else units.display(frame, system()))
    if len(cells) > _MAX_PLAIN_ROWS:
        st.dataframe(cells, hide_index=True)
    else:
        html = cells.to_html(index=False, border=0, escape=True)
        st.html(f'<div class="sl-table{" sl-wrap" * wrap}" tabindex="0">{html}</div>')


def chart(figure: go.Figure, alt: str, **config: Any) -> None:
    """Show a figure, with a description for those who cannot see it."""
    st.plotly_chart(figure, config=_CHART | config, alt=alt, key=alt)


def download(label: str, name: str, make: Callable[[], str]) -> None:
    """Offer a file. ``make`` runs on the click, in a thread that cannot read the settings."""
    name = re.sub(r"[^\w.-]+", "_", name)[-100:]
    st.download_button(label, make, name, icon=":material/download:", on_click="ignore")


def desk(inputs: str) -> tuple[DeltaGenerator, DeltaGenerator]:
    """Give the places of the controls and the results: side by side, or on a phone the results first.

    There a link, named ``inputs``, leads down to the controls, and another back.
    """
    with st.container(key="desk"):
        results, controls = st.columns([3, 1], gap="medium")
    results.html(f'<a class="sl-jump" id="results" href="#inputs">{inputs} ↓</a>')
    controls.html('<a class="sl-jump" id="inputs" href="#results">Results ↑</a>')
    return controls, results


def file_name(name: str) -> None:
    """Write the name of a file that is in use."""
    st.html(f'<p class="sl-file">{escape(name)}</p>')


def file_names(files: Sequence[Upload]) -> str:
    """Name some files by the first."""
    return files[0].name + (f" and {len(files) - 1:,} more" if files[1:] else "")
