"""Figures of soundings, and of a radar's bright band against them."""

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from apps.figures import style
from apps.figures.tables import format_height
from bbh.soundings import SiteOffset, Soundings
from hydro.core import units
from hydro.core.units import System
from hydro.levels import POSSIBLE_MSL_M
from hydro.upper_air.profile import usable_levels

#: More soundings than this are drawn as a series of levels, not as profiles.
_MAX_PROFILES = 6


def _profiles(soundings: Soundings, system: System) -> go.Figure:
    figure = go.Figure()
    freezing = units.from_si(0, "temperature", system)
    first = soundings.profiles[:_MAX_PROFILES]
    for number, (one, row) in enumerate(zip(first, soundings.table.itertuples(), strict=False)):
        height_m, temp_c = usable_levels(one.height_msl_m, one.temp_c)
        shown = height_m <= POSSIBLE_MSL_M[1]
        level_m, colour = row.melting_level_msl_m, style.SERIES[number]
        when = f"{one.time:%Y-%m-%d %H:%M} UTC" if one.time else f"Sounding {number + 1}"
        name = f"{one.station} {when}"
        result = units.format_quantity(level_m, "height", system) if np.isfinite(level_m) else row.status
        figure.add_scatter(
            x=units.from_si(temp_c[shown], "temperature", system),
            y=units.from_si(height_m[shown], "height", system),
            mode="lines",
            name=style.text(f"{name.strip()}: {result}"),
            line_color=colour,
        )
        marker = {"color": colour, "size": 11}
        level = units.from_si(level_m, "height", system)
        figure.add_scatter(x=[freezing], y=[level], marker=marker, name="Melting level", showlegend=False)
    figure.add_vline(freezing, line=style.DASHED)
    axis = f"Temperature ({units.label('temperature', system)})"
    return figure.update_layout(xaxis_title=axis, showlegend=True)


def _series(soundings: Soundings, system: System) -> go.Figure:
    figure, table = go.Figure(), soundings.table
    for column, name, colour, symbol in (
        ("melting_level_msl_m", "Melting level", style.LEVEL, "circle"),
        ("lowest_crossing_msl_m", "Lowest of several crossings", style.MONITOR, "x"),
        ("upper_bound_msl_m", "At or below the ground", style.SNOW, "triangle-down"),
    ):
        rows = table[table[column].notna()]
        figure.add_scatter(
            x=rows["time"],
            y=units.from_si(rows[column], "height", system),
            mode="markers",
            name=name,
            hovertext=rows["station"].map(style.text),
            marker={"color": colour, "symbol": symbol},
        )
    return figure.update_layout(xaxis_title=style.TIME_AXIS)


def finding(found: Soundings, system: System) -> str:
    """Say which melting levels some soundings gave."""
    levels, count = found.table["melting_level_msl_m"].dropna(), len(found.table)
    if levels.empty:
        return f"No sounding has a melting level. Most often: {found.table['status'].mode()[0]}."
    low, high = format_height(levels.min(), system), format_height(levels.max(), system)
    if count == 1:
        return f"The melting level is {low} above sea level."
    span = f"is {low}" if low == high else f"runs from {low} to {high}"
    return f"The melting level {span} above sea level, in {len(levels):,} of {count:,} soundings."


def overview(soundings: Soundings, system: System) -> go.Figure:
    """Draw a few soundings as temperature profiles, or many as their levels through time."""
    many = len(soundings.profiles) > _MAX_PROFILES and soundings.table["time"].notna().any()
    figure = _series(soundings, system) if many else _profiles(soundings, system)
    height = f"Height above sea level ({units.label('height', system)})"
    return style.finish(figure, synthetic=soundings.synthetic, yaxis_title=height, height=560)


def offset(compared: SiteOffset, system: System) -> go.Figure:
    """Draw Figure 6 of White et al. (2002): bright band against melting level, with the lapse rate."""
    pairs, unit = compared.pairs, units.label("height", system)
    melting, band, depth = (
        units.from_si(pairs[name], "height", system)
        for name in ("melting_level_msl_m", "bright_band_msl_m", "offset_m")
    )
    points = {
        "mode": "markers",
        "marker": {"color": style.LEVEL, "size": 9},
        "hovertext": pairs["time"].map(units.format_time),
        "name": "Soundings",
    }
    figure = make_subplots(cols=2, column_widths=(0.58, 0.42), horizontal_spacing=0.1)
    ends = np.array([min(melting.min(), band.min()), max(melting.max(), band.max())])
    figure.add_scatter(x=ends, y=ends, mode="lines", name="1:1", line=style.DASHED)
    title = f"Offset {units.format_quantity(compared.offset_m, 'height', system)}, n = {len(pairs)}"
    if np.isfinite(compared.slope):
        intercept = units.from_si(compared.intercept_m, "height", system)
        name = f"Regression: slope {compared.slope:.2f}, intercept {intercept:,.0f} {unit}"
        fitted = compared.slope * ends + intercept
        figure.add_scatter(x=ends, y=fitted, mode="lines", name=name, line_color=style.FLOW)
        title += f", r = {compared.correlation:.3f}"
    figure.add_scatter(x=melting, y=band, **points)
    figure.add_scatter(x=pairs["lapse_c_per_km"].round(2), y=depth, showlegend=False, row=1, col=2, **points)
    figure.add_hline(depth.mean(), line=style.DOTTED, annotation_text="Mean", row=1, col=2)
    return style.finish(
        figure,
        title=title,
        synthetic=compared.synthetic,
        height=560,
        xaxis_title=f"Sounding's melting level ({unit} MSL)",
        yaxis_title=f"Bright-band height ({unit} MSL)",
        xaxis2_title="Lapse rate below the level (°C/km)",
        yaxis2_title=f"Offset ({unit})",
    )
