"""One time axis: precipitation by phase, the level against the terrain, and the river."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from apps.figures import style
from apps.figures.sketch import FLOW_FORMAT, Sketch
from hydro.core.hours import HOUR, hours_since
from hydro.core.units import System, from_si, label
from hydro.engine.simulation import Run
from hydro.ensemble import Ensemble
from hydro.forcing.storm import MIDWINTERS
from hydro.io import TimeSeries

#: Colour, marker and legend entry of each source of a level.
SOURCES = {
    "radar": (style.LEVEL, "circle", "Radar level"),
    "given": (style.LEVEL, "square", "Given level"),
    "bridged": (style.LEVEL, "circle-open", "Bridged (estimated)"),
    "bound": (style.FLOOD, "triangle-down", "At or below"),
    "corrected-forecast": (style.MONITOR, "diamond", "Corrected forecast"),
    "forecast": (style.MONITOR, "diamond-open", "Forecast level"),
    "temperature": (style.NEUTRAL, "circle", "From temp. (estimated)"),
    "held": (style.FLOOD, "x-thin-open", "Held (estimated)"),
}
#: Colour and dash of each run's flow, unlike those of the thresholds.
RUNS = (
    (style.FLOW, "solid"),
    (style.LEVEL, "dash"),
    (style.RAIN, "dashdot"),
    (style.SNOW, "longdash"),
    (style.MONITOR, "longdashdot"),
    (style.NEUTRAL, "dot"),
)
#: Above this many steps, precipitation is drawn as totals over longer periods.
MAX_BARS = 400
MAX_MARKERS = 8000


def dated(run: Run) -> bool:
    """Whether a run has real times, and not the stand-in of a storm that was given no date."""
    return run.forcing.start not in MIDWINTERS


def _x(run: Run, times: pd.Index | pd.Series) -> Any:
    """Place times on the axis: in UTC, or for a storm that has no date, in hours from its start."""
    index = pd.DatetimeIndex(times)
    return hours_since(index, run.forcing.start) if not dated(run) else index.tz_convert(None)


def _time_axis(run: Run, *others: Run) -> dict[str, Any]:
    edges = [one.forcing.edges for one in (run, *others)]
    ends = pd.Index([min(times[0] for times in edges), max(times[-1] for times in edges)])
    axis = {"range": list(_x(run, ends)), "showgrid": True, "zeroline": False}
    if dated(run):
        return {**axis, "title": {"text": style.TIME_AXIS}, "hoverformat": "%Y-%m-%d %H:%M UTC"}
    days = (ends[1] - ends[0]).days
    return {**axis, "title": {"text": "Hours since the storm began"}, "dtick": 24 * (1 + days // 10)}


def _add_precipitation(sketch: Sketch, run: Run, system: System) -> dict[str, Any]:
    step, steps = run.forcing.row_hours, len(run.table)
    hours = next((h for h in (step, 6, 12, 24, 168) if h % step == 0 and steps * step / h <= MAX_BARS), 720)
    totals = run.table.groupby(np.arange(steps) * step // hours)
    starts = _x(run, totals["time"].first() - step * HOUR)
    for name, colour in (("Rain", style.RAIN), ("Snow", style.SNOW)):
        sketch.data.append(
            {
                "type": "bar",
                "x": starts,
                "y": from_si(totals[f"{name.lower()}fall_part_mm"].sum().to_numpy(), "depth", system),
                "yaxis": "y3",
                "offset": 0,
                "width": hours if not dated(run) else hours * 3.6e6,
                "name": name,
                "hovertemplate": f"%{{y:.2f}} {label('depth', system)} in the next {hours} h",
                "marker": {"color": colour, "line": {"width": 0}},
            }
        )
    return {"title": {"text": f"Precip. ({label('depth', system)}/{hours} h)"}, "rangemode": "tozero"}


def _add_levels(sketch: Sketch, run: Run, system: System) -> dict[str, Any]:
    terrain, table = run.basin.terrain, run.table
    if len(table) > MAX_BARS:  # In a long record, guesses for dry weather would hide the levels that count.
        dry = table["rainfall_part_mm"] + table["snowfall_part_mm"] == 0
        table = table[~(dry & table["level_source"].isin(["temperature", "held"]))]
    table = table.iloc[:: 1 + len(table) // MAX_MARKERS]
    heights = from_si(
        np.interp([0, 25, 50, 75, 100], terrain.percent_below, terrain.elevation_m), "height", system
    )
    across = {"xref": "x domain", "yref": "y2"}
    ground = {"fillcolor": style.faint(style.NEUTRAL, 0.1), "line": {"width": 0}, "layer": "below"}
    sketch.shapes += [
        {"type": "rect", "x0": 0, "x1": 1, "y0": heights[0], "y1": top, **across, **ground}
        for top in heights[1:]
    ]
    last = from_si(run.table["rain_snow_msl_m"].iloc[-1], "height", system)  # The words keep clear of it.
    for words, height in (("basin’s summit", heights[4]), ("median height", heights[2])):
        side = "bottom" if 0 < (height - last) / (heights[4] - heights[0] or 1) < 0.15 else "top"
        sketch.remark(words, x=1, y=height, xanchor="right", yanchor=side, **across)
    for source, (colour, symbol, name) in SOURCES.items():
        if len(rows := table[table["level_source"] == source]):
            size = 6 if len(table) < 100 else 2 if source == "temperature" and len(table) > 500 else 4
            sketch.data.append(
                {
                    "x": _x(run, rows["time"]),
                    "y": from_si(rows["rain_snow_msl_m"].to_numpy(), "height", system),
                    "yaxis": "y2",
                    "mode": "markers",
                    "marker": {"color": colour, "symbol": symbol, "size": size},
                    "name": name,
                    "zorder": int(source == "radar"),
                    "hovertemplate": f"%{{y:,.0f}} {label('height', system)}",
                }
            )
    return {
        "title": {"text": f"Snow line ({label('height', system)} MSL)"},
        "tickformat": ",",
        "zeroline": False,
    }


def _add_flows(
    sketch: Sketch,
    runs: Mapping[str, Run],
    system: System,
    observed: TimeSeries | None = None,
    ensemble: Ensemble | None = None,
    reach_m3s: float = 0,
) -> dict[str, Any]:
    first, highest = next(iter(runs.values())), [reach_m3s]

    def add(flow: pd.Series, name: str, **look: Any) -> None:
        highest.append(flow.max())
        sketch.data.append(
            {
                "x": _x(first, flow.index),
                "y": from_si(flow.to_numpy(), "flow", system),
                "name": style.text(name),
                "mode": "lines",
                "hovertemplate": f"%{{y:{FLOW_FORMAT}}} {label('flow', system)}",
                **look,
            }
        )

    if ensemble:
        table, unseen = ensemble.table.set_index("time"), {"line": {"width": 0, "color": style.FLOW}}
        for low, high, opacity in ((5, 95, 0.16), (25, 75, 0.28)):
            name, fill = f"Ensemble {low}–{high}%", style.faint(style.FLOW, opacity)
            band = {**unseen, "legendrank": 1001}
            add(table[f"flow_p{low:02}_m3s"], f"Ensemble {low}%", showlegend=False, **band)
            add(table[f"flow_p{high}_m3s"], name, fill="tonexty", fillcolor=fill, **band)
    if observed:
        edges = first.forcing.edges
        seen = observed.values.loc[edges[0] - 24 * HOUR : edges[-1]]
        if seen.notna().any():
            line = {"color": style.FLOOD, "width": 1.5, "shape": "vh" if observed.period_h else "linear"}
            name = "Observed" if observed.period_h == 0 else "Observed (means)"
            add(seen, name, line=line, mode="lines+markers" if seen.count() < 30 else "lines")
    for number, (name, run) in enumerate(runs.items()):
        colour, dash = RUNS[number % len(RUNS)]
        width = 2.5 if number == 0 and len(run.table) < 1000 else 1.8
        add(run.flow_m3s, name, line={"color": colour, "dash": dash, "width": width})
    axis: dict[str, Any] = {
        "title": {"text": f"Flow ({label('flow', system)})"},
        "rangemode": "tozero",
        "tickformat": ",",
    }
    if len({run.basin.id for run in runs.values()}) == 1:
        axis["range"] = [0, sketch.thresholds(first.basin, max(highest), system, side="right")]
    return axis


def hydrograph(
    run: Run,
    system: System = "us",
    *,
    name: str = "Simulated",
    others: Mapping[str, Run] | None = None,
    observed: TimeSeries | None = None,
    ensemble: Ensemble | None = None,
    now: pd.Timestamp | None = None,
) -> go.Figure:
    """Draw a run in three panels, with other runs, observed flow and an ensemble beside its flow.

    A line at ``now``, by default the ensemble's or the run's, divides the past from what is forecast.
    """
    sketch = Sketch()
    precipitation = _add_precipitation(sketch, run, system)
    levels = _add_levels(sketch, run, system)
    flow = _add_flows(sketch, {name: run, **(others or {})}, system, observed or run.observed, ensemble)
    now = now or (ensemble.case.now if ensemble else run.now)
    if now and run.forcing.start < now < run.forcing.edges[-1]:
        x = _x(run, pd.Index([now]))[0]
        line = {"color": style.NEUTRAL, "width": 1}
        sketch.shapes.append(
            {"type": "line", "x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1, "line": line}
        )
        sketch.remark("forecast →", x=x, yref="paper", y=1)
    figure = sketch.figure(
        xaxis=_time_axis(run, *(others or {}).values()),
        yaxis={**flow, "domain": [0, 0.47]},
        yaxis2={**levels, "domain": [0.51, 0.79]},
        yaxis3={**precipitation, "domain": [0.83, 1]},
        height=740,
        barmode="stack",
        hovermode="x unified",
        hoversubplots="axis",
        legend={"traceorder": "normal", "font": {"size": 11}},
    )
    return style.finish(figure, title=run.basin.name, synthetic=run.state.synthetic)


def flows(
    runs: Mapping[str, Run], system: System = "us", *, title: str = "", reach_m3s: float = 0
) -> go.Figure:
    """Draw only the flow of some named runs, on an axis that reaches at least ``reach_m3s``."""
    sketch = Sketch()
    flow = _add_flows(sketch, runs, system, reach_m3s=reach_m3s)
    time = _time_axis(*runs.values())
    figure = sketch.figure(xaxis=time, yaxis=flow, height=380, hovermode="x unified", showlegend=True)
    return style.finish(figure, title=title, synthetic=any(run.state.synthetic for run in runs.values()))
