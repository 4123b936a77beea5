"""Forecasts and observations through time: the whole record, and storm by storm."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from apps.figures import style
from apps.figures.verification import each_forecast, lead_label
from hydro.core import units
from hydro.core.units import System
from hydro.verify import Pairs, blocks

#: A record with no pause is cut into weeks once it is longer than this.
_LONGEST_STORM = pd.Timedelta(days=10)
_WEEK = pd.Timedelta(days=7)
#: Points in one line; more are thinned evenly.
_MAX_POINTS = 4000
_DASHES = ("solid", "dash", "dot")
_COLOURS = (style.FLOW, style.RAIN, style.MONITOR)
_BOUND = {"symbol": "triangle-down", "size": 8}


@dataclass(frozen=True)
class Storm:
    """A run of pairs, with the largest error or proven error in it."""

    start: pd.Timestamp
    end: pd.Timestamp
    worst_m: float

    @property
    def label(self) -> str:
        """Its dates, such as ``13 Feb to 15 Feb 2019``."""
        first, last = (f"{time.day} {time:%b}" for time in (self.start, self.end))
        return f"{last if first == last else f'{first} to {last}'} {self.end.year}"


def storms(pairs: Pairs) -> list[Storm]:
    """Cut the pairs where a day has none."""
    table = pairs.table
    number, times = blocks.storms(table["observed_time"]), table["time"]
    since = times - times.groupby(number).transform("min")
    week = (since // _WEEK).where(since.groupby(number).transform("max") > _LONGEST_STORM, 0)
    size = table["error_m"].fillna(table["least_error_m"]).abs()
    return [
        Storm(own.min(), own.max(), size[own.index].max())
        for _, own in times.groupby([number, week.to_numpy()])
    ]


def _line(times: pd.Series, heights: pd.Series, longest: pd.Timedelta) -> dict[str, object]:
    """Give a trace's points, with a break wherever they are further apart than their usual step allows."""
    line = pd.Series(heights.to_numpy(), pd.DatetimeIndex(times)).sort_index()
    line = line.iloc[:: 1 + len(line) // _MAX_POINTS]
    apart = line.index.to_series().diff()
    breaks = line.index[apart > max(1.5 * apart.median(), longest)] if len(line) > 1 else line.index[:0]
    line = pd.concat([line, pd.Series(np.nan, breaks - pd.Timedelta(minutes=1))]).sort_index()
    return {"x": line.index, "y": line.to_numpy()}


def _some_lines(rows: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """Join forecasts by lead, or by issue if that makes fewer lines; give the first, middle and last."""
    if 0 < rows["issued"].nunique() < rows["lead_h"].nunique():
        groups = [(f"Issued {time.day} {time:%b %H:%M}", own) for time, own in rows.groupby("issued")]
    else:
        groups = [(lead_label(lead_h), own) for lead_h, own in rows.groupby("lead_h", dropna=False)]
    return [groups[place] for place in sorted({0, len(groups) // 2, len(groups) - 1})] if groups else []


def _add_levels(
    figure: go.Figure, rows: pd.DataFrame, side: str, name: str, system: System, line: dict, **more: object
) -> None:
    """Draw one side's levels as a line, and its bounds as triangles that point down."""
    times = rows["observed_time" if side == "observed" else "time"]
    heights, bounds = (
        units.from_si(rows[f"{side}{end}_msl_m"], "height", system).round(-1) for end in ("", "_bound")
    )
    common = {"legendgroup": name, "hovertemplate": f"%{{y:,.0f}} {units.label('height', system)}", **more}
    points = _line(times, heights, pd.Timedelta(hours=3))
    marker: dict[str, object] = {"size": 5 if len(rows) < 200 else 2}
    figure.add_scatter(**points, name=name, mode="lines+markers", line=line, marker=marker, **common)
    if bounds.notna().any():
        marker = _BOUND | {"color": line["color"]}
        figure.add_scatter(
            x=times, y=bounds, name=f"{name}: at or below", mode="markers", marker=marker, **common
        )


def _add_misses(figure: go.Figure, misses: pd.DataFrame, system: System) -> None:
    """Draw each miss as a bar from what was observed to what was forecast, under its rank."""
    for place, (rank, miss) in enumerate(misses.iterrows()):
        sides = [
            np.fmin(miss[f"{side}_msl_m"], miss[f"{side}_bound_msl_m"]) for side in ("observed", "forecast")
        ]
        figure.add_scatter(
            x=[miss["time"]] * 2,
            y=units.from_si(np.array(sides), "height", system),
            mode="lines+text",
            text=["", str(rank + 1)],
            textposition="top center" if miss["miss_m"] > 0 else "bottom center",
            textfont_color=style.FLOOD,
            line={"color": style.FLOOD, "width": 2},
            name="Worst misses",
            legendgroup="misses",
            showlegend=place == 0,
            hoverinfo="skip",
            cliponaxis=False,
        )


def through_time(pairs: Pairs, misses: pd.DataFrame, system: System, storm: Storm | None = None) -> go.Figure:
    """Draw the observed level and a few lines of each forecast, with `hydro.verify.misses.worst` marked."""
    table, figure = pairs.table, go.Figure()
    if storm:
        table, misses = (one[one["time"].between(storm.start, storm.end)] for one in (table, misses))
    seen = table.drop_duplicates("observed_time") if pairs.observations is None else pairs.observations
    first = (table["observed_time"] - table["period_h"] * pd.Timedelta(hours=1)).min()
    seen = seen[seen["observed_time"].between(first, table["observed_time"].max())]
    # A mean is drawn in the middle of its period.
    table, misses = (
        one.assign(time=one["time"] - one["period_h"] * pd.Timedelta(minutes=30)) for one in (table, misses)
    )
    for name, colour, rows in each_forecast(pairs.names, table):
        lines = _some_lines(rows)
        for place, (label, own) in enumerate(lines):
            crowded = name or (storm is None and len(table) > 300)
            line = {"color": colour if name else _COLOURS[place], "dash": _DASHES[place], "width": 1.5}
            visible = "legendonly" if crowded and place else True
            _add_levels(figure, own, "forecast", f"{name} {label}".strip(), system, line, visible=visible)
    _add_levels(
        figure,
        seen,
        "observed",
        "Observed",
        system,
        {"color": style.NEUTRAL, "width": 3},
        legendrank=1,
        zorder=-1,
    )
    _add_misses(figure, misses, system)
    axis = f"{pairs.label.capitalize()} ({units.label('height', system)} MSL)"
    layout = {
        "xaxis_title": style.TIME_AXIS,
        "yaxis_title": axis,
        "yaxis_tickformat": ",",
        "yaxis_title_standoff": 10,
        "xaxis_nticks": 6,
        "xaxis_tickangle": 0,
        "hovermode": "x unified",
    }
    title = storm.label if storm else ""
    return style.finish(figure, title=title, synthetic=pairs.synthetic, height=400, **layout)
