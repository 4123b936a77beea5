"""The river through time, under slim strips of precipitation and level."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from apps.figures import strips, style
from apps.figures.sketch import FLOW_FORMAT, Sketch
from apps.figures.timeaxis import DAY, UTC, Clock, TimeAxis, storm_span
from hydro.core.units import System, format_quantity, from_si, label
from hydro.engine.simulation import Run
from hydro.ensemble import Ensemble
from hydro.io import TimeSeries

#: The palette's blue, light enough to stand out from its own ensemble on a dark page.
_RIVER = "#1A88CF"
#: Colour and dash of each run's flow, unlike those of the thresholds.
RUNS = (
    (_RIVER, "solid"),
    (style.LEVEL, "18px,4px"),
    (style.RAIN, "dashdot"),
    (style.SNOW, "5px,3px"),
    (style.MONITOR, "longdashdot"),
    (style.NEUTRAL, "dot"),
    (style.FLOOD, "dot"),
)
#: Marks of stage are at least this share of the axis apart.
_TICKS_APART = 0.08


def _title(words: str) -> dict[str, Any]:
    return {"title": {"text": words, "font": {"size": 12}, "standoff": 6}}


@dataclass
class _River:
    """The panel of flow. With ``stage``, its scale is that of the gauge's staff."""

    sketch: Sketch
    time: TimeAxis
    system: System
    stage: bool = False
    highest_m3s: list[float] = field(default_factory=lambda: [0.0])

    def add(self, flow_m3s: pd.Series, name: str, **look: Any) -> None:
        """Draw a line."""
        flow_m3s = flow_m3s[self.time.holds(flow_m3s.index)]
        self.highest_m3s.append(flow_m3s[self.time.shows(flow_m3s.index)].max())
        trace = {
            "x": self.time.x(flow_m3s.index),
            "y": from_si(flow_m3s.to_numpy(), "flow", self.system),
            "name": style.text(name),
            "mode": "lines",
            "hovertemplate": f"%{{y:{FLOW_FORMAT}}} {label('flow', self.system)}",
        }
        if self.stage:
            trace["text"] = [self._stage(one) for one in self.time.run.basin.gauge.stage_m(flow_m3s)]
            trace["hovertemplate"] = f"%{{text}}, {trace['hovertemplate']}"
        self.sketch.trace(**trace | look)

    def _stage(self, stage_m: float) -> str:
        if np.isnan(stage_m):
            return "outside the rating"
        return format_quantity(stage_m, "height", self.system, decimals=1)

    def add_ensemble(self, ensemble: Ensemble) -> None:
        """Shade the spread of the members."""
        table = (ensemble.table if ensemble.steps.empty else ensemble.steps).set_index("time")
        band = {"line": {"width": 0, "color": _RIVER}, "legendrank": 1001}
        for low, high, opacity in ((5, 95, 0.14), (25, 75, 0.24)):
            fill = {"fill": "tonexty", "fillcolor": style.faint(_RIVER, opacity)}
            self.add(table[f"flow_p{low:02}_m3s"], f"Ensemble {low}%", showlegend=False, **band)
            self.add(table[f"flow_p{high}_m3s"], f"Ensemble {low}–{high}%", **fill, **band)

    def add_observed(self, observed: TimeSeries) -> None:
        """Draw the gauge's flow, as steps if it is of means."""
        edges = self.time.run.forcing.edges
        seen = observed.values.loc[edges[0] - DAY : edges[-1]]
        if seen.notna().any():
            line = {"color": style.FLOOD, "width": 1.5, "shape": "vh" if observed.period_h else "linear"}
            name = "Observed" if observed.period_h == 0 else "Observed (means)"
            self.add(seen, name, line=line, mode="lines+markers" if seen.count() < 30 else "lines")

    def add_runs(self, runs: Mapping[str, Run]) -> None:
        """Draw some runs, the first one boldest and on top."""
        brief = self.time.end - self.time.start < 40 * DAY
        for number, (name, run) in reversed(list(enumerate(runs.items()))):
            colour, dash = RUNS[number % len(RUNS)]
            width = 3 if number == 0 and brief else 1.6
            self.add(
                run.flow_m3s,
                name,
                line={"color": colour, "dash": dash, "width": width},
                legendrank=1 + number,
            )

    def add_uncorrected(self) -> None:
        """Draw the first run as it would be without the gauge, if it goes on from that."""
        steps = self.time.run.steps
        if "correction_part_m3s" in steps:
            alone = (steps["flow_m3s"] - steps["correction_part_m3s"]).set_axis(steps["time"])
            self.add(alone, "Uncorrected", line={"color": _RIVER, "dash": "dot", "width": 1.2})

    def mark_crest(self) -> None:
        """Put a dot on the first run's peak."""
        row = self.time.run.summary()
        crest = pd.Series([row["peak_flow_m3s"]], pd.DatetimeIndex([row["peak_time"]]))
        dot = {"mode": "markers", "marker": {"color": _RIVER, "size": 10}, "showlegend": False}
        self.add(crest, "Crest", hoverinfo="skip", hovertemplate=None, **dot)

    def axes(self, *, with_thresholds: bool) -> dict[str, Any]:
        """Give the axis of flow; with ``stage``, that goes to the right, and stage takes its place."""
        run, system = self.time.run, self.system
        what = "Local share of the flow" if run.lower_bound else "Flow"
        flow = {**_title(f"{what} ({label('flow', system)})"), "rangemode": "tozero", "tickformat": ","}
        if not with_thresholds:
            return {"yaxis": flow}
        highest_m3s = float(np.nanmax(self.highest_m3s))
        top = self.sketch.thresholds(
            run.basin, highest_m3s, system, side="right", lower_bound=run.lower_bound
        )
        flow["range"] = [0, top]
        if not self.stage:
            return {"yaxis": flow}
        self.sketch.trace(x=[], y=[], yaxis="y4", showlegend=False)  # Plotly draws no axis without a trace.
        what = "Stage, at least" if run.lower_bound else "Stage"
        stage = _title(f"{what} ({label('height', system)}, estimated)") | self._stage_ticks(top)
        beside = {"overlaying": "y", "side": "right", "showgrid": False, "tickmode": "auto"}
        return {"yaxis": flow | stage, "yaxis4": flow | beside | {"matches": "y", "automargin": True}}

    def _stage_ticks(self, top: float) -> dict[str, Any]:
        """Mark the thresholds and round stages at their flows. The rating is never extrapolated."""
        gauge, system = self.time.run.basin.gauge, self.system
        flows = from_si(np.array(gauge.rating_flow_m3s), "flow", system)
        stages = from_si(np.array(gauge.rating_stage_m), "height", system).round(6)
        step = 1 if system == "us" else 0.5
        rounds = np.arange(np.ceil(stages[0] / step), np.floor(stages[-1] / step) + 1) * step
        thresholds = from_si(np.array([*gauge.thresholds_m3s.values()][::-1]), "flow", system)
        ticks: dict[float, float] = {}
        for flow in (*thresholds, *np.interp(rounds[::-1], stages, flows)):
            apart = all(abs(flow - other) >= _TICKS_APART * top for other in ticks)
            if apart and flows[0] <= flow <= min(flows[-1], top):
                ticks[flow] = round(float(np.interp(flow, flows, stages)), 1)
        return {"tickvals": sorted(ticks), "ticktext": [f"{ticks[flow]:g}" for flow in sorted(ticks)]}


def _mark_now(sketch: Sketch, time: TimeAxis, now: pd.Timestamp) -> None:
    x, line = time.x([now])[0], {"color": style.NEUTRAL, "width": 1.5}
    for axis in ("y", "y2", "y3"):
        ends = {"x0": x, "x1": x, "yref": f"{axis} domain", "y0": 0, "y1": 1}
        sketch.shapes.append({"type": "line", "line": line, **ends})
    sketch.remark("now", x=x, yref="y domain", y=1, yanchor="top", xanchor="right")


def hydrograph(
    run: Run,
    system: System = "us",
    *,
    name: str = "Simulated",
    others: Mapping[str, Run] | None = None,
    observed: TimeSeries | None = None,
    ensemble: Ensemble | None = None,
    now: pd.Timestamp | None = None,
    clock: Clock = UTC,
    stage: bool = False,
    critical_msl_m: Mapping[str, float] | None = None,
    title: str | None = None,
) -> go.Figure:
    """Draw a run over the span of its storm, with other runs, observed flow and an ensemble beside its flow.

    A line at ``now``, by default the ensemble's or the run's, divides the past from what is forecast.
    ``stage`` scales the flow by the gauge's rating, if it has one. The title is by default the basin's name.
    """
    runs, sketch = {name: run, **(others or {})}, Sketch()
    now = now or (ensemble.case.now if ensemble else run.now)
    time = TimeAxis(run, clock, *storm_span(list(runs.values()), now))
    precipitation = strips.precipitation(sketch, time, system)
    level = strips.level(sketch, time, system, critical_msl_m or {})
    river = _River(sketch, time, system, stage and bool(run.basin.gauge.rating_flow_m3s))
    if ensemble:
        river.add_ensemble(ensemble)
    if gauged := observed or run.observed:
        river.add_observed(gauged)
    river.add_runs(runs)
    river.add_uncorrected()
    river.mark_crest()
    if now and run.forcing.start < now < run.forcing.edges[-1]:
        _mark_now(sketch, time, now)
    axes = river.axes(with_thresholds=len({one.basin.id for one in runs.values()}) == 1)
    figure = sketch.figure(
        **axes | {"yaxis": {**axes["yaxis"], "domain": [0, 0.6]}},
        xaxis=time.layout(),
        yaxis2={**level, "domain": [0.635, 0.825]},
        yaxis3={**precipitation, "domain": [0.885, 1]},
        height=580,
        barmode="stack",
        hovermode="x unified",
        hoversubplots="axis",
        showlegend=True,
        legend={"traceorder": "normal", "font": {"size": 11}},
    )
    title = run.basin.name if title is None else title
    return style.finish(figure, title=title, synthetic=run.state.synthetic)
