"""Self-contained HTML pages made of headings, sentences, tables and figures."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import TypeAlias

import pandas as pd
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from apps.cli.flags import with_flags
from apps.figures import tables
from hydro.core.files import write_whole
from hydro.core.notes import is_warning, remarks_in, warnings_in

DISCLAIMER = "Decision support, not an official forecast. The parameters are not the river forecast centre's."
_STYLE = Path(__file__).with_suffix(".css")
#: Lets a finger scroll a page over its figures.
TOUCH = f"<script>{Path(__file__).with_name('touch.js').read_text(encoding='utf-8')}</script>"
_GRID = {"gridcolor": "rgba(138,138,138,0.22)", "zerolinecolor": "rgba(138,138,138,0.4)", "automargin": True}
#: Figures show the page through them, light or dark. The style sheet knows their ink by this colour.
_TEMPLATE = {
    "layout": {
        "font": {"color": "#23282F", "family": "system-ui, sans-serif"},
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "hoverlabel": {"bgcolor": "#FFFFFF", "font": {"color": "#222222"}},
        "modebar": {"bgcolor": "rgba(0,0,0,0)", "color": "#8A8A8A"},
        "xaxis": _GRID,
        "yaxis": _GRID,
    }
}


@dataclass(frozen=True)
class Finding:
    """The sentence that a page opens with."""

    text: str


@dataclass(frozen=True)
class Heading:
    """The title of a section."""

    text: str


@dataclass(frozen=True)
class Alert:
    """A sentence that must not be missed."""

    text: str


@dataclass(frozen=True)
class Markup:
    """HTML that this package has made, with any text in it already escaped."""

    html: str


@dataclass(frozen=True)
class Folded:
    """Detail that is a click away."""

    title: str
    parts: "Sequence[Part]"


@dataclass(frozen=True)
class Beside:
    """A wide column and a narrow one; on a phone, one under the other."""

    wide: "Sequence[Part]"
    narrow: "Sequence[Part]"


Part: TypeAlias = (
    str | Finding | Heading | Alert | Markup | Folded | Beside | pd.DataFrame | go.Figure | list[go.Figure]
)


def marked(lines: Iterable[str]) -> list[Part]:
    """Turn notes into paragraphs, with the warnings marked."""
    return [Alert(line) if is_warning(line) else line for line in lines]


def notes(lines: Iterable[str]) -> list[Part]:
    """Make a closing section of a result's notes."""
    return [Heading("Notes"), *marked(lines)]


def report(findings: Sequence[str], shown: Sequence[Part], lines: Sequence[str]) -> list[Part]:
    """Put a result in order: its first finding, any warnings, the figures, the other findings, the notes."""
    remarks = remarks_in(lines)
    opening: list[Part] = [*map(Finding, findings[:1]), *marked(warnings_in(lines))]
    return [*opening, *shown, *findings[1:], *(notes(remarks) if remarks else ())]


def _joined(parts: Iterable[Part], within: str, worded: Callable[[str], str]) -> str:
    return "\n".join(_html(part, f"{within}-{place}", worded) for place, part in enumerate(parts))


def _html(part: Part, name: str, worded: Callable[[str], str]) -> str:
    match part:
        case list():  # side by side, as far as they fit
            cells = _joined(part, name, worded)
            return f'<div class="panels">{cells}</div>' if len(part) > 1 else cells
        case Beside(wide, narrow):
            left, right = _joined(wide, f"{name}-wide", worded), _joined(narrow, name, worded)
            return f'<div class="beside"><div>{left}</div><div>{right}</div></div>'
        case Folded(title, parts):
            return f"<details><summary>{escape(title)}</summary>{_joined(parts, name, worded)}</details>"
        case go.Figure():
            figure = go.Figure(part)
            figure.layout.template = _TEMPLATE
            config = {"displaylogo": False}
            return figure.to_html(full_html=False, include_plotlyjs=False, div_id=name, config=config)
        case pd.DataFrame():
            return f'<div class="table">{tables.readable(part).to_html(index=False, border=0)}</div>'
        case Markup(html):
            return html
        case Heading(text):
            return f"<h2>{escape(text)}</h2>"
        case Finding(text):
            return f'<p class="finding">{escape(worded(text))}</p>'
        case Alert(text):
            return f'<p class="warning">{escape(worded(text))}</p>'
    return f"<p>{escape(worded(part))}</p>"


def render(title: str, parts: Iterable[Part], worded: Callable[[str], str] = with_flags) -> str:
    """Make a page that needs no network. Every string stays text; ``worded`` names the options in it."""
    body, style = _joined(parts, "figure", worded), _STYLE.read_text(encoding="utf-8")
    # Each figure is drawn as the page arrives, before a neighbour has taken its share of the width.
    refit = "addEventListener('load', () => dispatchEvent(new Event('resize')))"
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><link rel="icon" href="data:,">'
        '<meta name="viewport" content="width=device-width,initial-scale=1">'
        f"<title>{escape(title)}</title><style>{style}</style>"
        f"<script>{get_plotlyjs()}</script><script>{refit}</script>{TOUCH}</head>\n"
        f"<body><h1>{escape(title)}</h1>\n{body}\n<footer>{escape(DISCLAIMER)}</footer></body></html>\n"
    )


def write(path: str | Path, title: str, parts: Iterable[Part]) -> None:
    """Save such a page."""
    write_whole(path, render(title, parts))
