"""One time axis: precipitation by phase, the level against the terrain, and the river."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from apps.figures import style
from hydro.basin import Basin
from hydro.ensemble import Ensemble
from hydro.io import TimeSeries
from hydro.simulation import Run
from hydro.units import System, from_si, label

#: Colour, marker and legend entry of each source of a level.
SOURCES = {
    "radar": (style.LEVEL, "circle", "Snow line: radar"),
    "given": (style.LEVEL, "square", "Snow line: given"),
    "bridged": (style.LEVEL, "circle-open", "Snow line: bridged (estimated)"),
    "bound": (style.FLOOD, "triangle-down", "Snow line: at or below"),
    "corrected-forecast": (style.MONITOR, "diamond", "Snow line: corrected forecast"),
    "forecast": (style.MONITOR, "diamond-open", "Snow line: forecast"),
    "temperature": (style.NEUTRAL, "circle", "Snow line: from temperature (estimated)"),
    "held": (style.FLOOD, "x-thin-open", "Snow line: held (estimated)"),
}
#: Above this many steps, precipitation is drawn as totals over longer periods.
MOST_BARS = 400
MOST_MARKERS = 8000
#: A threshold is drawn unless it would flatten the curve to less than this share of the axis.
LEAST_AXIS_SHARE = 0.2


def _clock(times: pd.Index | pd.Series) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(times).tz_convert(None)


def add_thresholds(figure: go.Figure, basin: Basin, highest_m3s: float, system: System, **place: int) -> None:
    """Draw monitor and flood flow, as far as they fit on an axis that reaches ``highest_m3s``."""
    for name, flow in basin.gauge.thresholds_m3s.items():
        if flow * LEAST_AXIS_SHARE <= highest_m3s:
            colour, side = (style.FLOOD, "top") if name == "flood" else (style.MONITOR, "bottom")
            height = from_si(flow, "flow", system)
            figure.add_hline(
                height,
                line={"color": colour, "dash": "dash", "width": 1.5},
                annotation={"text": f"{name} {height:,.0f}", "font": {"color": colour, "size": 11}},
                annotation_position=f"{side} left",
                **place,
            )


def _add_precipitation(figure: go.Figure, run: Run, system: System) -> int:
    step = run.forcing.step_hours
    fitting = (
        h for h in (step, 6, 12, 24, 168, 720) if h % step == 0 and len(run.table) * step / h <= MOST_BARS
    )
    hours = next(fitting, 720)
    totals = run.table.groupby(np.arange(len(run.table)) * step // hours)
    starts = _clock(totals["time"].first()) - pd.Timedelta(hours=step)
    for column, name, colour in (
        ("rainfall_part_mm", "Rain", style.RAIN),
        ("snowfall_part_mm", "Snow", style.SNOW),
    ):
        amounts = from_si(totals[column].sum(), "depth", system)
        bars = go.Bar(x=starts, y=amounts, offset=0, width=hours * 3.6e6, name=name, yhoverformat=".2f")
        figure.add_trace(bars.update(marker={"color": colour, "line_width": 0}), row=1, col=1)
    return hours


def _add_levels(figure: go.Figure, run: Run, system: System) -> None:
    terrain, table = run.basin.terrain, run.table.iloc[:: 1 + len(run.table) // MOST_MARKERS]
    ends = _clock(run.forcing.edges[[0, -1, -1, 0]])
    for low, high, name in ((0, 100, "Basin, lowest to highest"), (25, 75, "Middle half of its area")):
        heights = from_si(
            np.interp([low, low, high, high], terrain.percent_below, terrain.elevation_m), "height", system
        )
        fill = style.faint(style.NEUTRAL, 0.12 if low == 0 else 0.25)
        band = go.Scatter(
            x=ends, y=heights, fill="toself", fillcolor=fill, mode="none", name=name, hoverinfo="skip"
        )
        figure.add_trace(band, row=2, col=1)
    for source, (colour, symbol, name) in reversed(SOURCES.items()):
        if len(rows := table[table["level_source"] == source]):
            size = 6 if len(table) < 500 else 2 if source == "temperature" else 4
            figure.add_scatter(
                x=_clock(rows["time"]),
                y=from_si(rows["rain_snow_msl_m"], "height", system),
                mode="markers",
                marker={"color": colour, "symbol": symbol, "size": size},
                name=name,
                yhoverformat=",.0f",
                row=2,
                col=1,
            )


def _add_flows(
    figure: go.Figure,
    runs: Mapping[str, Run],
    system: System,
    observed: TimeSeries | None,
    ensemble: Ensemble | None,
    **place: int,
) -> None:
    first = next(iter(runs.values()))
    highest = [run.flow_m3s.max() for run in runs.values()]

    def add(times: pd.Index | pd.Series, flow: pd.Series, name: str, **look: object) -> None:
        values = from_si(flow.to_numpy(), "flow", system)
        figure.add_scatter(
            x=_clock(times),
            y=values,
            name=style.text(name),
            mode="lines",
            yhoverformat=",.0f",
            **look,
            **place,
        )

    if ensemble:
        table = ensemble.table
        highest.append(table["flow_p95_m3s"].max())
        for low, high, opacity in (("05", "95", 0.15), ("25", "75", 0.3)):
            add(table["time"], table[f"flow_p{low}_m3s"], f"{int(low)}%", line_width=0, showlegend=False)
            fill = {"fill": "tonexty", "fillcolor": style.faint(style.FLOW, opacity)}
            add(
                table["time"],
                table[f"flow_p{high}_m3s"],
                f"Ensemble {int(low)}–{high}%",
                line_width=0,
                **fill,
            )
    if observed:
        edges = first.forcing.edges
        seen = observed.values.loc[edges[0] - pd.Timedelta(hours=24) : edges[-1]]  # type: ignore[misc]
        if seen.notna().any():
            highest.append(seen.max())
            name = "Observed" if observed.period_h == 0 else "Observed (period means)"
            add(
                seen.index,
                seen,
                name,
                line={"color": style.FLOOD, "width": 1.5, "shape": "vh" if observed.period_h else "linear"},
            )
    for number, (name, run) in enumerate(runs.items()):
        line = {
            "color": style.SERIES[number % len(style.SERIES)],
            "dash": ("solid", "dot", "dashdot")[(number + 1) // 2 % 3],
        }
        add(run.flow_m3s.index, run.flow_m3s, name, line=line)
    if len({run.basin.id for run in runs.values()}) == 1:
        add_thresholds(figure, first.basin, max(highest), system, **place)
    figure.update_yaxes(title=f"Flow ({label('flow', system)})", rangemode="tozero", tickformat=",", **place)
    figure.update_xaxes(title=style.TIME_AXIS, **place)


def hydrograph(
    run: Run,
    system: System = "us",
    *,
    name: str = "Simulated",
    others: Mapping[str, Run] | None = None,
    observed: TimeSeries | None = None,
    ensemble: Ensemble | None = None,
) -> go.Figure:
    """Draw a run in three panels, with other runs, observed flow and an ensemble beside its flow."""
    figure = make_subplots(3, 1, shared_xaxes=True, vertical_spacing=0.04, row_heights=[0.2, 0.3, 0.5])
    hours = _add_precipitation(figure, run, system)
    _add_levels(figure, run, system)
    _add_flows(figure, {name: run, **(others or {})}, system, observed, ensemble, row=3, col=1)
    figure.update_yaxes(
        title=f"Precip. ({label('depth', system)}/{hours} h)", rangemode="tozero", row=1, col=1
    )
    figure.update_yaxes(title=f"Snow line ({label('height', system)} MSL)", tickformat=",", row=2, col=1)
    figure.update_xaxes(range=_clock(run.forcing.edges[[0, -1]]))
    layout = {"height": 720, "barmode": "stack", "hovermode": "x unified", "legend_traceorder": "normal"}
    return style.finish(figure, title=run.basin.name, synthetic=run.state.synthetic, **layout)


def flows(runs: Mapping[str, Run], system: System = "us", *, title: str = "") -> go.Figure:
    """Draw only the flow of some named runs."""
    figure = go.Figure()
    _add_flows(figure, runs, system, None, None)
    synthetic = any(run.state.synthetic for run in runs.values())
    return style.finish(
        figure, title=title, synthetic=synthetic, height=380, hovermode="x unified", showlegend=True
    )
