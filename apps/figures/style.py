"""One look for every figure: Okabe and Ito's colour-blind-safe palette, legible on light and dark."""

from typing import Any

import plotly.graph_objects as go

RAIN = "#009E73"
SNOW = "#56B4E9"
FLOW = "#0072B2"
LEVEL = "#CC79A7"
MONITOR = "#E69F00"
FLOOD = "#D55E00"
NEUTRAL = "#8A8A8A"
#: For series that have no colour of their own.
SERIES = (FLOW, MONITOR, RAIN, LEVEL, SNOW, FLOOD, NEUTRAL)
TIME_AXIS = "Time (UTC)"


def faint(colour: str, opacity: float) -> str:
    """Make a palette colour translucent."""
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def text(words: object) -> str:
    """Keep a name from a file as text, where Plotly would read tags and templates."""
    return str(words).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;").replace("%{", "%&#123;")


def finish(figure: go.Figure, *, title: str = "", synthetic: bool = False, **layout: Any) -> go.Figure:
    """Give a figure the common layout. The title is plain text; backgrounds are left to the page."""
    if synthetic:
        title = f"{title} (synthetic data)" if title else "Synthetic data"
    figure.update_layout(
        title={"text": text(title), "x": 0, "xref": "paper", "font": {"size": 16}},
        colorway=SERIES,
        legend={"orientation": "h", "yref": "container", "y": 0, "yanchor": "bottom", "x": 0},
        margin={"l": 60, "r": 20, "t": 60 if title else 30, "b": 50},
    )
    return figure.update_layout(**layout)
