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


def _symbol(number: int) -> str:
    return style.SYMBOLS[number % len(style.SYMBOLS)]


def lead_label(lead_h: float) -> str:
    """Name the forecasts of one lead."""
    return f"{lead_h:g} h ahead" if np.isfinite(lead_h) else "Forecast"


def each_forecast(names: Sequence[str], table: pd.DataFrame) -> Iterator[tuple[str, str, pd.DataFrame]]:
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


def _thinned(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.iloc[:: 1 + len(rows) * _MAX_LEADS // _MAX_POINTS]


def _error_bars(rows: pd.DataFrame, column: str, scale: float) -> dict[str, object] | None:
    stem, _, ending = column.rpartition("_")
    if f"{stem}_low_{ending}" not in rows:
        return None
    down, up = (scale * (rows[f"{stem}_{end}_{ending}"] - rows[column]).abs() for end in ("low", "high"))
    return {"array": up, "arrayminus": down, "thickness": 1, "width": 3}


def _panels(table: pd.DataFrame, system: System, panels: Sequence[tuple[str, str, str | None]]) -> go.Figure:
    """Draw scores against lead. A panel is a title, a column, and a column of reference to draw dotted."""
    titles = [title for title, *_ in panels]
    figure = make_subplots(cols=len(panels), horizontal_spacing=0.16, subplot_titles=titles)
    names = list(table["forecast"].unique()) if "forecast" in table else []
    dimensions: dict[str, Dimension] = {"m": "height", "m3s": "flow"}
    for place, (title, column, reference) in enumerate(panels, 1):
        dimension = dimensions.get(column.rpartition("_")[2])
        scale = units.from_si(1, dimension, system) if dimension else 1
        for number, (name, colour, rows) in enumerate(each_forecast(names, table)):
            trace = {"x": rows["lead_h"].fillna(0), "mode": "lines+markers", "row": 1, "col": place}
            figure.add_scatter(
                y=scale * rows[column],
                error_y=_error_bars(rows, column, scale),
                name=name or title,
                line_color=colour,
                marker={"symbol": _symbol(number), "size": 7},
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
    figure.update_xaxes(rangemode="tozero").update_yaxes(
        rangemode="tozero", tickformat=",", hoverformat=",.3r"
    )
    figure.update_xaxes(title="Lead (h)")
    return style.finish(figure, synthetic="origin" in table, height=400, showlegend=True)


def by_lead(scores: pd.DataFrame, system: System) -> go.Figure:
    """Draw MAE and bias against lead, with their intervals and the MAE of persistence."""
    panels = [("Average miss", "mae_m", "persistence_mae_m"), ("Bias", "bias_m", None)]
    return _panels(scores, system, panels)


def spread(scores: pd.DataFrame, system: System) -> go.Figure:
    """Draw an ensemble's CRPS, and its spread against the error of its mean."""
    return _panels(scores, system, [("CRPS", "crps_m", None), ("RMSE", "rmse_m", "spread_m")])


def cost_by_lead(scores: pd.DataFrame, system: System) -> go.Figure:
    """Draw the share of the basin in the wrong phase, and the error in peak flow."""
    panels = [("Wrong phase", "wrong_phase_pct", None), ("Miss in the peak", "peak_mae_m3s", None)]
    return _panels(scores, system, panels)


def _against(
    pairs: Pairs, table: pd.DataFrame, columns: tuple[str, str], dimension: Dimension, system: System
) -> go.Figure:
    """Draw forecast against observed, a panel for each forecast and a marker for each of a few leads."""
    each = list(each_forecast(pairs.names, table))
    figure = make_subplots(cols=len(each), shared_yaxes=True, subplot_titles=[name for name, *_ in each])
    values = units.from_si(table[list(columns)], dimension, system)
    ends = [values.min().min(), values.max().max()]
    for place, (_, _, rows) in enumerate(each, 1):
        where = {"row": 1, "col": place, "showlegend": place == 1}
        figure.add_scatter(x=ends, y=ends, mode="lines", name="Perfect", line=style.DASHED, **where)
        for number, (lead_h, some) in enumerate(_some_leads(rows) if len(rows) else []):
            some = _thinned(some)
            x, y = (values.loc[some.index, column] for column in columns)
            marker = {"color": _colour(number), "symbol": _symbol(number), "opacity": 0.65, "size": 7}
            label, times = lead_label(lead_h), some["time"].map(units.format_time)
            words = {"name": label, "legendgroup": label, "hovertext": times}
            figure.add_scatter(x=x, y=y, mode="markers", marker=marker, **words, **where)
    numbers = {"tickformat": ",", "hoverformat": ",.3r", "title_standoff": 10}
    figure.update_xaxes(**numbers).update_yaxes(**numbers)
    return style.finish(figure, synthetic=pairs.synthetic, height=400)


def scatter(pairs: Pairs, system: System) -> go.Figure:
    """Draw each forecast level against the observed one."""
    table, unit = pairs.table.dropna(subset="error_m"), units.label("height", system)
    figure = _against(pairs, table, ("observed_msl_m", "forecast_msl_m"), "height", system)
    figure.update_xaxes(title=f"Observed {pairs.label} ({unit} MSL)")
    return figure.update_layout(yaxis_title=f"Forecast {pairs.label} ({unit} MSL)")


def of_errors(pairs: Pairs, scores: pd.DataFrame, system: System) -> dict[str, go.Figure]:
    """Draw, by description, those figures of the errors for which there are leads and pairs enough."""
    drawn = {}
    if scores["lead_h"][scores["n"] > 0].nunique() > 1:
        drawn["Errors by lead"] = by_lead(scores, system)
    if pairs.table.dropna(subset="error_m")["observed_msl_m"].nunique() > 1:
        drawn["Forecast against observed level"] = scatter(pairs, system)
    return drawn


def of_cost(pairs: Pairs, cost: Cost, scores: pd.DataFrame, system: System) -> dict[str, go.Figure]:
    """Draw those of the cost likewise."""
    drawn = {}
    if cost.phases["lead_h"].nunique() > 1:
        drawn["Cost by lead"] = cost_by_lead(scores, system)
    if len(cost.peaks) > 1:
        drawn["Peaks from forecast and observed levels"] = peaks(pairs, cost, system)
    return drawn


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


def ranks(pairs: Pairs) -> go.Figure:
    """Draw an ensemble's rank histogram at a few leads. The dotted line is a reliable ensemble's."""
    leads = _some_leads(verify.rank_histogram(pairs))
    titles = [lead_label(lead) for lead, _ in leads]
    figure = make_subplots(cols=len(leads), shared_yaxes=True, subplot_titles=titles)
    for place, (_, table) in enumerate(leads, 1):
        for name, colour, rows in each_forecast(pairs.names, table):
            if len(rows):
                look = {"name": name, "marker_color": colour, "showlegend": bool(name) and place == 1}
                figure.add_bar(x=rows["rank"], y=rows["share_pct"], row=1, col=place, **look)
                figure.add_hline(100 / len(rows), line=style.DOTTED, row=1, col=place)
    figure.update_xaxes(title="Rank")
    return style.finish(figure, synthetic=pairs.synthetic, height=340, yaxis_title="Observations (%)")
