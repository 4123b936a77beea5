"""One look for every figure: Okabe and Ito's colour-blind-safe palette, legible on light and dark."""

import textwrap
from typing import Any

import plotly.graph_objects as go

RAIN = "#009E73"
SNOW = "#56B4E9"
#: Snow beside rain. It is much the lighter, as its hue is that of rain to those who lack blue cones.
PALE_SNOW = "#A9C8EC"
FLOW = "#0072B2"
LEVEL = "#CC79A7"
MONITOR = "#E69F00"
FLOOD = "#D55E00"
NEUTRAL = "#8A8A8A"
#: For series that have no colour of their own.
SERIES = (FLOW, MONITOR, RAIN, LEVEL, SNOW, FLOOD, NEUTRAL)
#: The markers that go with those colours, for those who cannot tell them apart.
SYMBOLS = ("circle", "square", "diamond", "cross", "triangle-up", "x", "star")
#: The line of each of a gauge's thresholds. They differ in dash too, for those who see no colour.
THRESHOLDS = {
    "monitor": {"color": MONITOR, "dash": "dot", "width": 1.5},
    "flood": {"color": FLOOD, "dash": "dash", "width": 1.5},
}
#: Lines of reference.
DASHED, DOTTED = {"color": NEUTRAL, "dash": "dash"}, {"color": NEUTRAL, "dash": "dot"}
TIME_AXIS = "Time (UTC)"
#: Characters of a title that fit across a phone.
_TITLE_WIDTH = 44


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
    lines = textwrap.wrap(title.replace("synthetic data", "synthetic\0data"), _TITLE_WIDTH)
    figure.update_layout(
        title={
            "text": "<br>".join(map(text, lines)).replace("\0", " "),
            "font": {"size": 14},
            "x": 0,
            "y": 1,
            "yanchor": "top",
            "pad": {"l": 4, "t": 8 if len(lines) == 1 else 18},
        },
        colorway=SERIES,
        legend={
            "orientation": "h",
            "xref": "container",
            "yref": "container",
            "y": 0,
            "yanchor": "bottom",
            "x": 0,
        },
        margin={"l": 50, "r": 12, "t": 28 + 20 * len(lines), "b": 50},
    )
    return figure.update_layout(**layout)
