"""Figures of forecast errors. Each takes the pairs, and most a table from `hydro.verify.scores`."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from apps.figures import style
from hydro import verify
from hydro.core import units
from hydro.core.units import Dimension, System
from hydro.verify import Cost, Pairs

#: Points in one figure; more are thinned evenly.
_MAX_POINTS = 6000
#: Leads drawn each in its own colour or panel.
_MAX_LEADS = 5


def _colour(number: int) -> str:
    return style.SERIES[number % len(style.SERIES)]


def _lead(lead_h: float) -> str:
    return f"{lead_h:g} h" if np.isfinite(lead_h) else "No lead"


def _each_forecast(names: Sequence[str], table: pd.DataFrame) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """Give each forecast's name (empty if it is alone), colour and rows."""
    if len(names) <= 1:
        yield "", style.FLOW, table
        return
    for number, name in enumerate(names):
        yield style.text(name), _colour(number), table[table["forecast"] == name]


def _some_leads(table: pd.DataFrame) -> list[tuple[float, pd.DataFrame]]:
    """Give the rows of a few leads, from the shortest to the longest."""
    groups = [(rows["lead_h"].iloc[0], rows) for _, rows in table.groupby("lead_h", dropna=False)]
    return [groups[i] for i in np.unique(np.linspace(0, len(groups) - 1, _MAX_LEADS).round().astype(int))]


def _thinned(rows: pd.DataFrame, share: int = _MAX_LEADS) -> pd.DataFrame:
    return rows.iloc[:: 1 + len(rows) * share // _MAX_POINTS]


def _error_bars(rows: pd.DataFrame, column: str, scale: float) -> dict[str, object] | None:
    stem, _, ending = column.rpartition("_")
    if f"{stem}_low_{ending}" not in rows:
        return None
    down, up = (scale * (rows[f"{stem}_{end}_{ending}"] - rows[column]).abs() for end in ("low", "high"))
    return {"array": up, "arrayminus": down, "thickness": 1, "width": 3}


def _panels(table: pd.DataFrame, system: System, panels: Sequence[tuple[str, str, str | None]]) -> go.Figure:
    """Draw scores against lead. A panel is a title, a column, and a column of reference to draw dotted."""
    titles = [title for title, *_ in panels]
    figure = make_subplots(cols=len(panels), horizontal_spacing=0.1, subplot_titles=titles)
    names = list(table["forecast"].unique()) if "forecast" in table else []
    dimensions: dict[str, Dimension] = {"m": "height", "m3s": "flow"}
    for place, (title, column, reference) in enumerate(panels, 1):
        dimension = dimensions.get(column.rpartition("_")[2])
        scale = units.from_si(1, dimension, system) if dimension else 1
        for name, colour, rows in _each_forecast(names, table):
            trace = {"x": rows["lead_h"].fillna(0), "mode": "lines+markers", "row": 1, "col": place}
            figure.add_scatter(
                y=scale * rows[column],
                error_y=_error_bars(rows, column, scale),
                name=name or title,
                line_color=colour,
                showlegend=bool(name) and place == 1,
                **trace,
            )
            if reference and rows[reference].notna().any():
                own = name if reference == "spread_m" else ""  # persistence is the same for every forecast
                label = f"{own} spread" if own else reference.split("_")[0].capitalize()
                if all(drawn.name != label for drawn in figure.data):
                    line = {"color": colour if own else style.NEUTRAL, "dash": "dot"}
                    figure.add_scatter(y=scale * rows[reference], name=label, line=line, **trace)
        unit = f" ({units.label(dimension, system)})" if dimension else " (%)"
        figure.layout.annotations[place - 1].update(text=title + unit, font_size=13)
    figure.update_xaxes(rangemode="tozero").update_yaxes(rangemode="tozero")
    figure.update_xaxes(title="Lead (h)", col=(len(panels) + 1) // 2)
    return style.finish(figure, synthetic="origin" in table, height=400, showlegend=True)


def by_lead(scores: pd.DataFrame, system: System) -> go.Figure:
    """Draw bias, MAE and RMSE against lead, with their intervals and the MAE of persistence."""
    panels = [("Bias", "bias_m", None), ("MAE", "mae_m", "persistence_mae_m"), ("RMSE", "rmse_m", None)]
    return _panels(scores, system, panels)


def spread(scores: pd.DataFrame, system: System) -> go.Figure:
    """Draw an ensemble's CRPS, and its spread against the error of its mean."""
    return _panels(scores, system, [("CRPS", "crps_m", None), ("RMSE", "rmse_m", "spread_m")])


def cost_by_lead(scores: pd.DataFrame, system: System) -> go.Figure:
    """Draw the share of the basin in the wrong phase, and the error in peak flow."""
    panels = [("Wrong phase", "wrong_phase_pct", None), ("Peak MAE", "peak_mae_m3s", None)]
    return _panels(scores, system, panels)


def _against(
    pairs: Pairs, table: pd.DataFrame, columns: tuple[str, str], dimension: Dimension, system: System
) -> go.Figure:
    """Draw forecast against observed, a panel for each forecast and a colour for each of a few leads."""
    each = list(_each_forecast(pairs.names, table))
    figure = make_subplots(cols=len(each), shared_yaxes=True, subplot_titles=[name for name, *_ in each])
    values = units.from_si(table[list(columns)], dimension, system)
    ends = [values.min().min(), values.max().max()]
    for place, (_, _, rows) in enumerate(each, 1):
        where = {"row": 1, "col": place, "showlegend": place == 1}
        figure.add_scatter(x=ends, y=ends, mode="lines", name="1:1", line=style.DASHED, **where)
        for number, (lead_h, some) in enumerate(_some_leads(rows) if len(rows) else []):
            some = _thinned(some)
            x, y = (values.loc[some.index, column] for column in columns)
            marker = {"color": _colour(number), "opacity": 0.65, "size": 7}
            label, times = _lead(lead_h), some["time"].map(units.format_time)
            words = {"name": label, "legendgroup": label, "hovertext": times}
            figure.add_scatter(x=x, y=y, mode="markers", marker=marker, **words, **where)
    return style.finish(figure, synthetic=pairs.synthetic, height=480)


def scatter(pairs: Pairs, system: System) -> go.Figure:
    """Draw each forecast level against the observed one."""
    table, unit = pairs.table.dropna(subset="error_m"), units.label("height", system)
    figure = _against(pairs, table, ("observed_msl_m", "forecast_msl_m"), "height", system)
    figure.update_xaxes(title=f"Observed {pairs.label} ({unit} MSL)")
    return figure.update_layout(yaxis_title=f"Forecast {pairs.label} ({unit} MSL)")


def peaks(pairs: Pairs, cost: Cost, system: System) -> go.Figure:
    """Draw the peak from each forecast level against that from the observed, with the thresholds in reach."""
    columns, unit = ("peak_from_observed_m3s", "peak_from_forecast_m3s"), units.label("flow", system)
    figure = _against(pairs, cost.peaks, columns, "flow", system)
    for name, flow_m3s in cost.basin.gauge.thresholds_m3s.items():
        if flow_m3s < 1.2 * cost.peaks[list(columns)].max().max():
            line = {"color": style.FLOOD if name == "flood" else style.MONITOR, "dash": "dot", "width": 1}
            flow = units.from_si(flow_m3s, "flow", system)
            label = {"annotation_text": name.capitalize(), "annotation_position": "top left"}
            figure.add_hline(flow, line=line, **label)
            figure.add_vline(flow, line=line)
    figure.update_xaxes(title=f"Peak from the observed level ({unit})")
    return figure.update_layout(yaxis_title=f"Peak from the forecast level ({unit})")


def through_time(pairs: Pairs, system: System) -> go.Figure:
    """Draw the observed levels, and each forecast at its shortest lead; the legend brings in others."""
    table, figure = pairs.table.dropna(subset="error_m"), go.Figure()
    for name, colour, rows in _each_forecast(pairs.names, table):
        for number, (lead_h, some) in enumerate(_some_leads(rows)):
            some = _thinned(some)
            figure.add_scatter(
                x=some["time"],
                y=units.from_si(some["forecast_msl_m"], "height", system),
                mode="markers",
                name=f"{name} {_lead(lead_h)}".strip(),
                marker={"color": colour if name else _colour(number), "symbol": "circle-open", "size": 7},
                visible="legendonly" if number else True,
            )
    seen = _thinned(table.drop_duplicates("observed_time").sort_values("observed_time"), 1)
    height = units.from_si(seen["observed_msl_m"], "height", system)
    marker = {"color": style.NEUTRAL, "symbol": "diamond", "size": 6}
    figure.add_scatter(x=seen["observed_time"], y=height, mode="markers", name="Observed", marker=marker)
    axis = f"{pairs.label.capitalize()} ({units.label('height', system)} MSL)"
    titles = {"xaxis_title": style.TIME_AXIS, "yaxis_title": axis}
    return style.finish(figure, synthetic=pairs.synthetic, height=420, **titles)


def ranks(pairs: Pairs) -> go.Figure:
    """Draw an ensemble's rank histogram at a few leads. The dotted line is a reliable ensemble's."""
    leads = _some_leads(verify.rank_histogram(pairs))
    titles = [_lead(lead) for lead, _ in leads]
    figure = make_subplots(cols=len(leads), shared_yaxes=True, subplot_titles=titles)
    for place, (_, table) in enumerate(leads, 1):
        for name, colour, rows in _each_forecast(pairs.names, table):
            if len(rows):
                look = {"name": name, "marker_color": colour, "showlegend": bool(name) and place == 1}
                figure.add_bar(x=rows["rank"], y=rows["share_pct"], row=1, col=place, **look)
                figure.add_hline(100 / len(rows), line=style.DOTTED, row=1, col=place)
    figure.update_xaxes(title="Rank")
    return style.finish(figure, synthetic=pairs.synthetic, height=340, yaxis_title="Observations (%)")
