"""The two slim strips above a hydrograph: precipitation by phase, and the level against the terrain."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from apps.figures import style
from apps.figures.sketch import Sketch
from apps.figures.timeaxis import TimeAxis, dated
from hydro.core.hours import HOUR
from hydro.core.units import System, from_si, label
from hydro.engine.grid import Source

#: Where an hour's level came from, in words.
SOURCES = {
    Source.RADAR: "radar",
    Source.GIVEN: "as given",
    Source.BRIDGED: "estimated across a gap",
    Source.BOUND: "at or below this",
    Source.CORRECTED_FORECAST: "forecast, corrected",
    Source.FORECAST: "forecast",
    Source.TEMPERATURE: "estimated from temperature",
    Source.HELD: "estimated: the last one, held",
}
_LINE = {"color": style.LEVEL, "shape": "vh"}
#: What is drawn over the dotted line of the level: its name, its key, its sources and its look.
_KNOWN = (
    ("Radar level", "● radar", [Source.RADAR], {"mode": "markers", "marker_size": 5}),
    (
        "Given level",
        "━ forecast or given",
        [Source.GIVEN, Source.CORRECTED_FORECAST, Source.FORECAST],
        {"mode": "lines", "line": {**_LINE, "width": 2.5}},
    ),
    ("At or below", "▼ at or below", [Source.BOUND], {"mode": "markers", "marker_symbol": "triangle-down"}),
)
#: Above this many steps in view, precipitation is drawn as totals over longer periods.
MAX_BARS = 400
MAX_LEVELS = 8000
_SLIM = {"nticks": 4, "tickfont": {"size": 10}, "zeroline": False, "fixedrange": True}


def _caption(sketch: Sketch, axis: str, words: str, *keys: tuple[str, str]) -> None:
    """Name a strip above its left end, with the keys to its marks in their colours."""
    legend = [f'<span style="color:{colour}">{key[0]}</span>{key[1:]}' for key, colour in keys]
    text = "  ".join([f"<b>{words}</b>", *legend])
    sketch.remark(text, xref="paper", x=0, yref=f"{axis} domain", y=1, yshift=-1)


def precipitation(sketch: Sketch, time: TimeAxis, system: System) -> dict[str, Any]:
    """Draw rain and snow on the third axis, and give that axis."""
    step, span_h = time.run.forcing.row_hours, (time.end - time.start) / HOUR
    hours = next((h for h in (step, 6, 12, 24, 168) if h % step == 0 and span_h / h <= MAX_BARS), 720)
    table = time.run.table[time.holds(time.run.table["time"])]
    periods = table.groupby(np.arange(len(table)) * step // hours)
    totals, starts = periods[["rainfall_part_mm", "snowfall_part_mm"]].sum(), periods["time"].first()
    starts, unit = starts - step * HOUR, label("depth", system)
    for name, colour in (("Rain", style.RAIN), ("Snow", style.PALE_SNOW)):
        sketch.trace(
            type="bar",
            x=time.x(starts),
            y=from_si(totals[f"{name.lower()}fall_part_mm"].to_numpy(), "depth", system),
            yaxis="y3",
            offset=0,
            width=hours * 3.6e6 if dated(time.run) else hours,
            name=name,
            showlegend=False,
            hovertemplate=f"%{{y:.2f}} {unit} in the next {hours} h",
            marker={"color": colour, "line": {"width": 0}},
        )
    _caption(
        sketch,
        "y3",
        f"Precipitation ({unit} per {hours} h)",
        ("■ rain", style.RAIN),
        ("■ snow", style.PALE_SNOW),
    )
    in_view = time.shows(starts) | time.shows(starts + hours * HOUR)
    highest_mm = totals.sum(axis=1).to_numpy()[in_view].max(initial=0) or 1
    return {**_SLIM, "nticks": 3, "range": [0, 1.08 * from_si(highest_mm, "depth", system)]}


def _hours(time: TimeAxis) -> pd.DataFrame:
    """Give the snow line and its source, by the end of each entry that is drawn."""
    forcing = time.run.forcing
    step = forcing.grid_hours * HOUR
    ends = pd.date_range(forcing.start + step, periods=forcing.source.size, freq=step)
    hours = pd.DataFrame({"line_m": forcing.rain_snow_msl_m, "source": forcing.source}, ends)
    if (time.end - time.start) / HOUR > MAX_BARS:  # Guesses for dry weather would hide the levels that count.
        guessed = (forcing.precip_mm == 0) & (forcing.source >= Source.TEMPERATURE)
        hours["line_m"] = hours["line_m"].mask(guessed)
    hours = hours[time.holds(ends)]
    return hours.iloc[:: 1 + len(hours) // MAX_LEVELS]


def _add_terrain(sketch: Sketch, heights: np.ndarray) -> None:
    """Shade the basin, darker under each quarter of its area."""
    across = {"xref": "x domain", "yref": "y2"}
    ground = {"fillcolor": style.faint(style.NEUTRAL, 0.07), "line": {"width": 0}, "layer": "below"}
    for top in heights[1:]:
        sketch.shapes.append(
            {"type": "rect", "x0": 0, "x1": 1, "y0": heights[0], "y1": top, **across, **ground}
        )
    sketch.remark("summit", x=0, y=heights[-1], yanchor="top", font={"size": 10}, opacity=0.8, **across)


def level(
    sketch: Sketch, time: TimeAxis, system: System, critical_msl_m: Mapping[str, float]
) -> dict[str, Any]:
    """Draw the melting level on the second axis, with any critical ones, and give that axis."""
    hours, terrain, unit = _hours(time), time.run.basin.terrain, label("height", system)
    lines = from_si(hours["line_m"].to_numpy(), "height", system)
    levels = lines + from_si(time.run.forcing.offset_m, "height", system)
    place = {"x": time.x(hours.index), "yaxis": "y2", "showlegend": False}
    sketch.trace(
        y=levels,
        customdata=lines,
        text=hours["source"].map(SOURCES).to_numpy(),
        name="Melting level",
        mode="lines",
        line={**_LINE, "dash": "dot", "width": 1.2},
        hovertemplate=(
            f"Melting level %{{y:,.0f}} {unit} (%{{text}})<br>"
            f"Snow line or bright band %{{customdata:,.0f}} {unit}<extra></extra>"
        ),
        **place,
    )
    keys, in_view = [], time.shows(hours.index)
    estimated = in_view & np.isfinite(levels)
    for name, key, sources, look in _KNOWN:
        these = hours["source"].isin(sources).to_numpy()
        estimated &= ~these
        if these.any():
            known = np.where(these, levels, np.nan)
            sketch.trace(y=known, name=name, hoverinfo="skip", marker_color=style.LEVEL, **look, **place)
        if (these & in_view).any():
            keys.append((key, style.LEVEL))
    if estimated.any():
        keys.append(("┄ estimated", style.LEVEL))
    _caption(sketch, "y2", f"Melting level ({unit})", *keys)

    quarters_m = np.interp([0, 25, 50, 75, 100], terrain.percent_below, terrain.elevation_m)
    heights = from_si(quarters_m, "height", system)
    _add_terrain(sketch, heights)
    critical = {name: from_si(m, "height", system) for name, m in critical_msl_m.items() if math.isfinite(m)}
    for name, height in critical.items():
        ends = {"xref": "x domain", "x0": 0, "x1": 1, "yref": "y2", "y0": height, "y1": height}
        sketch.shapes.append({"type": "line", "line": {**style.THRESHOLDS[name], "width": 1}, **ends})
    if critical:
        name, height = list(critical.items())[-1]
        sketch.remark(f"critical for {name}", xref="x domain", x=1, xanchor="right", yref="y2", y=height)
    reach = np.concatenate([levels[in_view], heights, list(critical.values())])
    low, high = np.nanmin(reach), np.nanmax(reach)
    return {**_SLIM, "tickformat": ",", "range": [low - 0.08 * (high - low), high + 0.08 * (high - low)]}
