"""Peak flow against melting level (White et al. 2002, Figure 3), and over storm totals too."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from apps.figures import style
from apps.figures.hydrograph import add_thresholds
from hydro.basin import Basin
from hydro.sensitivity import Sweep
from hydro.units import System, from_si, label

#: Rows of a sweep between the posted shares of the basin: 1,000 ft.
POSTED_EVERY = 10


def _level_title(system: System) -> str:
    return f"Melting level ({label('height', system)} MSL)"


def _add_curve(figure: go.Figure, sweep: Sweep, system: System, first: bool, **place: int) -> None:
    table, basin = sweep.table, sweep.case.basin
    levels = from_si(table["melting_level_msl_m"], "height", system)
    peaks = from_si(table["peak_flow_m3s"], "flow", system)
    figure.add_scatter(
        x=levels,
        y=peaks,
        customdata=table["area_below_pct"],
        mode="lines",
        line={"color": style.FLOW, "width": 2.5},
        name="Peak flow",
        showlegend=False,
        hovertemplate=f"%{{y:,.0f}} {label('flow', system)} at %{{x:,.0f}} {label('height', system)}"
        "<br>%{customdata:.0f}% of the basin below<extra></extra>",
        **place,
    )
    figure.add_scatter(
        x=levels[::POSTED_EVERY],
        y=peaks[::POSTED_EVERY],
        text=[f"{share:.0f}%" for share in table["area_below_pct"][::POSTED_EVERY]],
        mode="markers+text",
        textposition="top left",
        textfont_size=11,
        marker={"color": style.FLOW, "size": 6},
        cliponaxis=False,
        name="Share of the basin below the level",
        showlegend=first,
        hoverinfo="skip",
        **place,
    )
    for name, level in sweep.critical_msl_m.items():
        if math.isfinite(level):
            figure.add_scatter(
                x=[from_si(level, "height", system)],
                y=[from_si(basin.gauge.thresholds_m3s[name], "flow", system)],
                mode="markers+text",
                text=[f" {from_si(level, 'height', system):,.0f} {label('height', system)}"],
                textposition="bottom right",
                textfont_size=11,
                marker={
                    "color": style.FLOOD if name == "flood" else style.MONITOR,
                    "symbol": "diamond",
                    "size": 11,
                },
                name=f"Critical level, {name}",
                showlegend=False,
                **place,
            )
    add_thresholds(figure, basin, math.inf, system, **place)
    top = max([table["peak_flow_m3s"].max(), *basin.gauge.thresholds_m3s.values()])
    figure.update_yaxes(range=[0, 1.15 * from_si(top, "flow", system)], **place)


def _name(basin: Basin) -> str:
    return basin.name + (" (local area)" if basin.upstream else "")


def curves(
    sweeps: Sequence[Sweep], system: System = "us", *, level_msl_m: float | None = None, columns: int = 2
) -> go.Figure:
    """Draw a panel for each basin, with a line at one level if it is given."""
    columns = min(columns, len(sweeps))
    rows = math.ceil(len(sweeps) / columns)
    titles = [style.text(_name(sweep.case.basin)) for sweep in sweeps]
    figure = make_subplots(
        rows, columns, subplot_titles=titles, horizontal_spacing=0.1, vertical_spacing=0.34 / rows
    )
    figure.update_annotations(font_size=14)
    for number, sweep in enumerate(sweeps):
        place = {"row": number // columns + 1, "col": number % columns + 1}
        _add_curve(figure, sweep, system, number == 0, **place)
        if level_msl_m is not None:
            figure.add_vline(from_si(level_msl_m, "height", system), line={"color": style.LEVEL}, **place)
    figure.update_xaxes(title=_level_title(system), tickformat=",")
    figure.update_yaxes(title=f"Peak flow ({label('flow', system)})", tickformat=",")
    return style.finish(
        figure, synthetic=any(s.case.forcing.synthetic for s in sweeps), height=60 + 340 * rows
    )


def peak_map(table: pd.DataFrame, basin: Basin, system: System = "us") -> go.Figure:
    """Draw `hydro.sensitivity.peak_map`, with the contours of monitor and flood flow."""
    peaks = table.pivot_table(index="storm_total_mm", columns="melting_level_msl_m", values="peak_flow_m3s")
    grid = {
        "x": from_si(np.asarray(peaks.columns), "height", system),
        "y": from_si(np.asarray(peaks.index), "depth", system),
        "z": from_si(peaks.to_numpy(), "flow", system),
    }
    flow_title = f"Peak flow ({label('flow', system)})"
    figure = go.Figure(
        go.Contour(
            **grid,
            colorscale="Blues",
            line_width=0,
            ncontours=20,
            colorbar={"title": {"text": flow_title, "side": "right"}, "tickformat": ","},
            hovertemplate="level %{x:,.0f}, storm %{y:.1f}: %{z:,.0f}<extra></extra>",
        )
    )
    for name, flow in basin.gauge.thresholds_m3s.items():
        at = from_si(flow, "flow", system)
        figure.add_contour(
            **grid,
            contours={"start": at, "end": at, "size": 1, "coloring": "none"},
            line={
                "color": style.FLOOD if name == "flood" else style.MONITOR,
                "width": 3,
                "dash": "solid" if name == "flood" else "dash",
            },
            name=f"{name.title()} flow, {at:,.0f}",
            showscale=False,
            showlegend=True,
            hoverinfo="skip",
        )
    figure.update_xaxes(title=_level_title(system), tickformat=",")
    figure.update_yaxes(title=f"Storm total ({label('depth', system)})")
    return style.finish(figure, title=_name(basin), synthetic="origin" in table, height=480)
