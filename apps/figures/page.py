"""Self-contained HTML pages made of headings, sentences, tables and figures."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import TypeAlias

import pandas as pd
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from apps.cli.flags import with_flags
from hydro.core.files import write_whole
from hydro.core.notes import is_warning

DISCLAIMER = "Decision support, not an official forecast. The parameters are not the river forecast centre's."
_STYLE = """
body{font:16px/1.5 system-ui,sans-serif;max-width:70rem;margin:1.5rem auto;padding:0 1rem;color:#222}
.table{overflow-x:auto}table{border-collapse:collapse;font-variant-numeric:tabular-nums;font-size:.9rem}
th,td{padding:.2rem .7rem;text-align:right;border-bottom:1px solid #ddd}
.warning{background:#fdf0d5;border-left:4px solid #E69F00;padding:.5rem 1rem}
.panels{display:grid;grid-template-columns:repeat(auto-fill,minmax(min(26rem,100%),1fr))}
footer{color:#666;margin-top:2rem}
"""


@dataclass(frozen=True)
class Heading:
    """The title of a section."""

    text: str


@dataclass(frozen=True)
class Alert:
    """A sentence that must not be missed."""

    text: str


Part: TypeAlias = str | Heading | Alert | pd.DataFrame | go.Figure | list[go.Figure]


def marked(lines: Iterable[str]) -> list[Part]:
    """Turn notes into paragraphs, with the warnings marked."""
    return [Alert(line) if is_warning(line) else line for line in lines]


def notes(lines: Iterable[str]) -> list[Part]:
    """Make a closing section of a result's notes."""
    return [Heading("Notes"), *marked(lines)]


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _html(part: Part, number: object, worded: Callable[[str], str]) -> str:
    if isinstance(part, list):  # side by side, as far as they fit
        cells = "".join(_html(figure, f"{number}-{place}", worded) for place, figure in enumerate(part))
        return f'<div class="panels">{cells}</div>' if len(part) > 1 else cells
    if isinstance(part, go.Figure):
        figure, name = go.Figure(part).update_layout(template="plotly_white"), f"figure{number}"
        return figure.to_html(
            full_html=False, include_plotlyjs=False, div_id=name, config={"displaylogo": False}
        )
    if isinstance(part, pd.DataFrame):
        table = part.to_html(index=False, border=0, na_rep="", float_format=_number)
        return f'<div class="table">{table}</div>'
    if isinstance(part, Heading):
        return f"<h2>{escape(part.text)}</h2>"
    if isinstance(part, Alert):
        return f'<p class="warning">{escape(worded(part.text))}</p>'
    return f"<p>{escape(worded(part))}</p>"


def render(title: str, parts: Iterable[Part], worded: Callable[[str], str] = with_flags) -> str:
    """Make a page that needs no network. Every string stays text; ``worded`` names the options in it."""
    body = "\n".join(_html(part, number, worded) for number, part in enumerate(parts))
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><link rel="icon" href="data:,">'
        '<meta name="viewport" content="width=device-width,initial-scale=1">'
        f"<title>{escape(title)}</title><style>{_STYLE}</style><script>{get_plotlyjs()}</script></head>\n"
        f"<body><h1>{escape(title)}</h1>\n{body}\n<footer>{escape(DISCLAIMER)}</footer></body></html>\n"
    )


def write(path: str | Path, title: str, parts: Iterable[Part]) -> None:
    """Save such a page."""
    write_whole(path, render(title, parts))
