"""Peak flow against melting level (White et al. 2002, Figure 3), and over storm totals too."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from apps.figures import style
from apps.figures.sketch import FLOW_FORMAT, Sketch
from apps.reports import sentences
from hydro.basin import Basin
from hydro.core.units import System, format_quantity, from_si, label
from hydro.levels import LevelSeries
from hydro.sensitivity import Sweep

#: Rows of a sweep between the posted shares of the basin: 1,000 ft.
POSTED_EVERY = 10
#: Heights of a panel, and of the titles and axis between two rows of them. [px]
_PANEL_PX, _BETWEEN_PX = 205, 85


def _level_title(system: System) -> str:
    return f"Melting level ({label('height', system)} MSL)"


def river_and_gauge(basin: Basin) -> list[str]:
    """Part a name like "Truckee River at Farad" in two, if it has such parts."""
    return re.split(r" (?=(?:at|near|above|below) )", basin.name, maxsplit=1)


def _heading(sweep: Sweep) -> str:
    """Put the river on one line and its gauge on another, so that a narrow panel holds both."""
    river, *gauge = river_and_gauge(sweep.case.basin)
    rest = " ".join([*gauge, "(local share)"] if sweep.lower_bound else gauge)
    return f'<b>{style.text(river)}</b><br><span style="font-size:10px">{style.text(rest)} </span>'


def _hover(system: System) -> str:
    return f"%{{y:{FLOW_FORMAT}}} {label('flow', system)} at %{{x:,.0f}} {label('height', system)}"


def _add_curve(sketch: Sketch, sweep: Sweep, system: System, axes: str) -> None:
    table, place = sweep.table, {"xaxis": f"x{axes}", "yaxis": f"y{axes}"}
    levels = from_si(table["melting_level_msl_m"].to_numpy(), "height", system)
    peaks = from_si(table["peak_flow_m3s"].to_numpy(), "flow", system)
    shares = table["area_below_pct"].to_numpy()
    sketch.trace(
        x=levels,
        y=peaks,
        customdata=shares,
        mode="lines",
        line={"color": style.FLOW, "width": 2.5},
        name="Peak flow",
        showlegend=False,
        hovertemplate=_hover(system) + "<br>%{customdata:.0f}% of the basin below<extra></extra>",
        **place,
    )
    posted = np.arange(0, len(table), POSTED_EVERY)
    posted = posted[(shares[posted] >= 0.5) & (np.append(0, shares[posted[:-1]]) < 95)]
    places = np.full(len(posted), "top left", object)
    for flow in sweep.case.basin.gauge.thresholds_m3s.values():  # A threshold's line would strike through.
        under = from_si(flow, "flow", system) - peaks[posted]
        places[(under > 0.06 * peaks.max()) & (under < 0.13 * peaks.max())] = "middle left"
    sketch.trace(
        x=levels[posted],
        y=peaks[posted],
        text=[f"{share:.0f}%" for share in shares[posted]],
        mode="markers+text",
        textposition=places,
        textfont={"size": 11},
        marker={"color": style.FLOW, "size": 6},
        cliponaxis=False,
        name="% of basin below",
        legendgroup="shares",
        showlegend=not axes,
        hoverinfo="skip",
        **place,
    )
    _add_critical_levels(sketch, sweep, system, place)


def _add_critical_levels(sketch: Sketch, sweep: Sweep, system: System, place: dict[str, str]) -> None:
    flows = list(sweep.case.basin.gauge.thresholds_m3s.values())
    crowded = len(flows) > 1 and flows[1] - flows[0] < 0.1 * sweep.table["peak_flow_m3s"].max()
    for name, level in sweep.critical_msl_m.items():
        if math.isfinite(level):
            sketch.trace(
                x=[from_si(level, "height", system)],
                y=[from_si(sweep.case.basin.gauge.thresholds_m3s[name], "flow", system)],
                mode="markers+text",
                text=[f" {'≤ ' if sweep.lower_bound else ''}{sentences.critical_level(level, system)}"],
                textposition="top right" if crowded and name == "flood" else "bottom right",
                textfont={"size": 11, "weight": "bold"},
                marker={"color": style.THRESHOLDS[name]["color"], "symbol": "diamond", "size": 11},
                cliponaxis=False,
                name="Critical level",
                legendgroup="critical",
                showlegend=all(trace["name"] != "Critical level" for trace in sketch.data),
                hovertemplate=f"{name} flow: {_hover(system)}<extra></extra>",
                **place,
            )


def _add_thresholds(sketch: Sketch, sweep: Sweep, system: System, axes: str = "") -> float:
    highest_m3s = sweep.table["peak_flow_m3s"].max()
    return sketch.thresholds(sweep.case.basin, highest_m3s, system, axes)


def flow_axis_top(sweep: Sweep, system: System) -> float:
    """Give the flow at the top of a sweep's panel, in the system's unit."""
    return _add_thresholds(Sketch(), sweep, system)


def _add_level(sketch: Sketch, level: float, span: Sequence[float], axes: str) -> None:
    """Draw a line at a level, or point to where it lies off the axis."""
    if span[0] <= level <= span[1]:
        ends = {"xref": f"x{axes}", "x0": level, "x1": level, "yref": f"y{axes} domain", "y0": 0, "y1": 1}
        sketch.shapes.append({"type": "line", "line": {"color": style.LEVEL}, **ends})
    else:
        above = level > span[1]
        words = f"{level:,.0f} →" if above else f"← {level:,.0f}"
        edge = {"xref": f"x{axes} domain", "x": int(above), "xanchor": "right" if above else "left"}
        font = {"color": style.LEVEL, "size": 12, "weight": "bold"}
        sketch.remark(words, yref=f"y{axes} domain", y=0.2, font=font, **edge)


def _add_observed(sketch: Sketch, levels: np.ndarray, name: str, span: Sequence[float], axes: str) -> None:
    """Shade the range of some levels, with a tick at the foot for each; or point to where they all lie."""
    if levels.min() > span[1] or levels.max() < span[0]:
        above = levels.min() > span[1]
        edge = {"xref": f"x{axes} domain", "x": int(above), "xanchor": "right" if above else "left"}
        words = "radar levels →" if above else "← radar levels"
        sketch.remark(words, yref=f"y{axes} domain", y=0.14, font={"color": style.RAIN, "size": 12}, **edge)
        return
    ends = {"xref": f"x{axes}", "x0": levels.min(), "x1": levels.max(), "yref": f"y{axes} domain"}
    shade = {"fillcolor": style.faint(style.RAIN, 0.12), "line": {"width": 0}, "layer": "below"}
    sketch.shapes.append({"type": "rect", "y0": 0, "y1": 1, **ends, **shade})
    ticks = np.unique(levels.round(-1))
    sketch.trace(
        x=ticks,
        y=np.zeros(len(ticks)),
        xaxis=f"x{axes}",
        yaxis=f"y{axes}",
        mode="markers",
        marker={"symbol": "line-ns-open", "size": 18, "color": style.RAIN, "line": {"width": 1.5}},
        name=name,
        legendgroup="observed",
        showlegend=not axes,
        hovertemplate=f"{name}: %{{x:,.0f}}<extra></extra>",
    )


def curves(
    sweeps: Sequence[Sweep],
    system: System = "us",
    *,
    level_msl_m: float | None = None,
    columns: int = 2,
    observed: LevelSeries | None = None,
) -> go.Figure:
    """Draw a panel for each basin, with a line at one level and ticks at observed ones, if they are given."""
    columns = min(columns, len(sweeps))
    rows, sketch, layout = math.ceil(len(sweeps) / columns), Sketch(), dict[str, Any]()
    panel_px = _PANEL_PX if rows > 1 else 320
    height_px = rows * (panel_px + _BETWEEN_PX) - _BETWEEN_PX
    for number, sweep in enumerate(sweeps):
        (row, column), axes = divmod(number, columns), str(number + 1) if number else ""
        table = sweep.table
        span = list(from_si(table["melting_level_msl_m"].iloc[[0, -1]], "height", system))
        _add_curve(sketch, sweep, system, axes)
        if observed and observed.height_msl_m.notna().any():
            seen = observed.to_kind("melting", sweep.case.forcing.offset_m).height_msl_m.dropna().to_numpy()
            name = "Synthetic radar levels" if observed.synthetic else "Observed levels"
            _add_observed(sketch, from_si(seen, "height", system), name, span, axes)
        if level_msl_m is not None:
            _add_level(sketch, from_si(level_msl_m, "height", system), span, axes)
        corner = {"xref": f"x{axes} domain", "x": 0, "yref": f"y{axes} domain", "y": 1}
        sketch.remark(_heading(sweep), font={"size": 13}, align="left", xshift=-24, yshift=6, **corner)
        left, top = column / columns, 1 - row * (panel_px + _BETWEEN_PX) / height_px
        gap, lowest = 0.12 / columns, number + columns >= len(sweeps)
        layout[f"xaxis{axes}"] = {
            "anchor": f"y{axes}",
            "domain": [left + gap * (column > 0), left + 1 / columns - gap * (column < columns - 1)],
            "range": span,
            "title": {"text": _level_title(system) if lowest else "", "font": {"size": 12}},
            "tickformat": ",",
            "tickangle": 0,
            "dtick": (2000 if system == "us" else 500)
            * math.ceil(len(table) / (101 if system == "us" else 85)),
            "zeroline": False,
        }
        peak = "Local peak" if sweep.lower_bound else "Peak flow"
        layout[f"yaxis{axes}"] = {
            "anchor": f"x{axes}",
            "domain": [max(top - panel_px / height_px, 0), top],
            "range": [0, _add_thresholds(sketch, sweep, system, axes)],
            "title": {"text": "" if column else f"{peak} ({label('flow', system)})", "font": {"size": 12}},
            "tickformat": "~s",
        }
    synthetic = any(sweep.case.forcing.synthetic for sweep in sweeps)
    figure = sketch.figure(height=height_px + 130, showlegend=True, **layout)
    return style.finish(figure, synthetic=synthetic, margin={"t": 70 if synthetic else 46})


def peak_map(table: pd.DataFrame, sweep: Sweep, system: System = "us") -> go.Figure:
    """Draw `hydro.sensitivity.peak_map` of a sweep's storm, with the contours of monitor and flood flow."""
    basin, local = sweep.case.basin, sweep.lower_bound
    peaks = table.pivot_table(index="storm_total_mm", columns="melting_level_msl_m", values="peak_flow_m3s")
    grid = {
        "x": from_si(np.asarray(peaks.columns), "height", system),
        "y": from_si(np.asarray(peaks.index), "depth", system),
        "z": from_si(peaks.to_numpy(), "flow", system),
    }
    alone = ", from the local area alone" if local else ""
    flow_title = f"{'Local peak' if local else 'Peak flow'} ({label('flow', system)})"
    figure = go.Figure(
        go.Contour(
            **grid,
            colorscale=[(0, "#EAF3F9"), (1, style.FLOW)],
            line_width=0,
            ncontours=20,
            colorbar={"title": {"text": flow_title, "side": "right"}, "tickformat": ",", "thickness": 12},
            hovertemplate="level %{x:,.0f}, storm %{y:.1f}: %{z:,.0f}<extra></extra>",
        )
    )
    for name, flow in basin.gauge.thresholds_m3s.items():
        at = from_si(flow, "flow", system)
        figure.add_contour(
            **grid,
            contours={"start": at, "end": at, "size": 1, "coloring": "none"},
            line={**style.THRESHOLDS[name], "width": 3},
            name=f"{name.title()} flow, {format_quantity(flow, 'flow', system)}{alone}",
            showscale=False,
            showlegend=True,
            hoverinfo="skip",
        )
    figure.update_xaxes(title=_level_title(system), tickformat=",")
    figure.update_yaxes(title=f"Storm total ({label('depth', system)})")
    title = f"{basin.name} (local share)" if local else basin.name
    return style.finish(figure, title=title, synthetic="origin" in table, height=480, showlegend=True)
