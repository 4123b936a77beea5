"""The report of a calibration: hydrographs, flow duration, annual peaks and parameters."""

from pathlib import Path

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from apps.figures import page, style
from hydro.calibration import Fit
from hydro.calibration.space import GROUPS
from hydro.core import units
from hydro.core.units import System

_PERIODS = {"fit": "Fitting years", "check": "Checking years"}
_COLOURS = {"fit": style.FLOW, "check": style.MONITOR}
_SYMBOLS = {"fit": "circle", "check": "diamond"}
_SERIES = {"observed_m3s": ("Observed", style.NEUTRAL), "simulated_m3s": ("Simulated", style.FLOW)}
_SCORES = {
    "record": "Record",
    "period": "Period",
    "years": "Water years",
    "days": "Days",
    "nse": "NSE",
    "kge": "KGE",
    "bias_pct": "volume_bias_pct",
    "peak_bias_pct": "peak_bias_pct",
    "peak_error_pct": "peak_error_pct",
    "nse_before": "NSE before the fit",
    "subdaily_nse": "NSE within days",
    "flood_crest_bias_pct": "flood_crest_bias_pct",
    "flood_crest_error_pct": "flood_crest_error_pct",
    "annual_crest_bias_pct": "annual_crest_bias_pct",
    "annual_crest_error_pct": "annual_crest_error_pct",
    "band_coverage_pct": "high_flows_in_band_pct",
}
#: Of the parameters whose fields do not say.
_MEANINGS = {
    "precip_factor": "Multiplies this data’s precipitation",
    "temp_bias_c": "Added to this data’s temperature [°C]",
}
#: Days shown on each side of the largest flood.
_FLOOD_DAYS = 20


def _flow(values: pd.Series | np.ndarray, system: System) -> np.ndarray:
    return units.from_si(np.asarray(values), "flow", system)


def _axis(what: str, system: System) -> dict[str, object]:
    return {"title": f"{what} ({units.label('flow', system)})", "hoverformat": ",.4~r"}


def hydrograph(fit: Fit, period: str, system: System, *, largest_flood: bool = False) -> go.Figure:
    """Draw observed and simulated daily flow in ``fit`` or ``check``, or only round its largest flood."""
    days, title = fit.days[fit.days["period"] == period].asfreq("D"), _PERIODS[period]
    if largest_flood:
        crest, reach = pd.Timestamp(days["observed_m3s"].idxmax()), pd.Timedelta(days=_FLOOD_DAYS)
        days, title = days.loc[crest - reach : crest + reach], f"{title}: the largest flood"
    figure = go.Figure()
    for (column, (name, colour)), width in zip(_SERIES.items(), (2.5, 1.2), strict=True):
        line = {"color": colour, "width": 2.5 if largest_flood else width}
        figure.add_scatter(x=days.index, y=_flow(days[column], system), name=name, mode="lines", line=line)
    layout = {"yaxis": _axis("Daily flow", system), "hovermode": "x unified", "height": 340}
    return style.finish(figure, title=title, synthetic=fit.synthetic, **layout)


def duration(fit: Fit, system: System) -> go.Figure:
    """Draw how often each flow is exceeded, on axes that spread out both floods and low water."""
    figure = go.Figure()
    for period, days in fit.days.groupby("period", sort=False):
        ranks = np.unique(np.geomspace(1, len(days), 400).round().astype(int))
        for column, (name, _) in _SERIES.items():
            figure.add_scatter(
                x=100 * ranks / (len(days) + 1),
                y=_flow(np.sort(days[column])[-ranks], system),
                name=f"{name}, {_PERIODS[str(period)].lower()}",
                mode="lines",
                line={"color": _COLOURS[str(period)], "dash": "dot" if name == "Observed" else "solid"},
            )
    return style.finish(
        figure,
        title="Flow duration",
        synthetic=fit.synthetic,
        xaxis={"title": "Days with more flow (%)", "type": "log", "dtick": 1},
        yaxis={**_axis("Daily flow", system), "type": "log", "dtick": 1},
        height=440,
    )


def peaks(fit: Fit, system: System) -> go.Figure:
    """Draw each water year's simulated peak against the observed one."""
    return _against_observed(fit, fit.peaks, "Largest daily flow of each year", system)


def crests(fit: Fit, system: System) -> go.Figure:
    """Draw each simulated instantaneous crest against the observed one."""
    dates = pd.DatetimeIndex(fit.crests.index).strftime("%Y-%m-%d")
    return _against_observed(fit, fit.crests.set_axis(dates), "Instantaneous crests", system)


def _against_observed(fit: Fit, table: pd.DataFrame, title: str, system: System) -> go.Figure:
    top = 1.05 * _flow(table[list(_SERIES)], system).max(initial=0)
    line = {"color": style.NEUTRAL, "width": 1}
    figure = go.Figure(go.Scatter(x=[0, top], y=[0, top], name="Equal", mode="lines", line=line))
    for period, rows in table.groupby("period", sort=False):
        figure.add_scatter(
            x=_flow(rows["observed_m3s"], system),
            y=_flow(rows["simulated_m3s"], system),
            text=rows.index.astype(str),
            name=_PERIODS[str(period)],
            mode="markers",
            marker={"color": _COLOURS[str(period)], "size": 9, "symbol": _SYMBOLS[str(period)]},
        )
    axes = {"xaxis": _axis("Observed", system), "yaxis": _axis("Simulated", system)}
    return style.finish(figure, title=title, synthetic=fit.synthetic, height=440, **axes)


def _periods(fit: Fit) -> list[str]:
    return [period for period in _PERIODS if period in set(fit.days["period"])]


def _finding(fit: Fit) -> str:
    """Say how good the fit is, in years that it has not seen if there are any."""
    period = _periods(fit)[-1]
    row = fit.scores[fit.scores["period"] == period].iloc[0]  # The first record's rows come first.
    years = "which the fit never saw" if period == "check" else "the fit’s own years, so expect worse"
    peaks = ""
    if pd.notna(row["peak_error_pct"]):
        peaks = f", and misses each year’s largest by {row['peak_error_pct']:.0f}% on average"
    return f"In {row['years']}, {years}, the model follows daily flow with an NSE of {row['nse']:.2f}{peaks}."


def _parameters(fit: Fit) -> pd.DataFrame:
    """Give each parameter with its meaning, to three digits."""
    groups = (type(getattr(fit.basin, group)) for group in GROUPS)
    meanings = {name: field.description for group in groups for name, field in group.model_fields.items()}
    meanings |= _MEANINGS
    numbers = fit.parameters.select_dtypes("number").map(
        lambda x: "" if np.isnan(x) else f"{float(f'{x:.3g}'):g}"
    )
    table = fit.parameters.assign(**dict(numbers.items()), meaning=fit.parameters["parameter"].map(meanings))
    return table.rename(columns={"value": "fitted", "low": "lowest_allowed", "high": "highest_allowed"})


def write_report(path: str | Path, fit: Fit, system: System) -> None:
    """Write the whole report as one page."""
    periods, parameters = _periods(fit), _parameters(fit)
    on_bound = parameters[parameters["status"].str.endswith("bound")]
    caution = "The record would push these further. That can hide an error in the data."
    scores = fit.scores.replace({"period": _PERIODS}).filter(list(_SCORES))
    yearly = fit.peaks.reset_index().replace({"period": _PERIODS})
    shown: list[page.Part] = [
        hydrograph(fit, periods[-1], system, largest_flood=True),
        scores.dropna(axis=1, how="all").rename(columns=_SCORES),
        "Scores are of daily mean flow: an NSE of 1 is perfect, and 0 no better than the mean. Peak bias and "
        "error are the mean error and the mean absolute error of each water year's largest daily flow, over "
        "the mean observed one. The search uses only the fitting years. Crests are instantaneous. "
        "Hydrographs and annual peaks are of the first record.",
        page.Heading("Hydrographs"),
        *(hydrograph(fit, period, system) for period in periods),
        page.Heading("Annual peaks and flow duration"),
        [peaks(fit, system), duration(fit, system)],
        page.Folded("Each year’s peak", [units.display(yearly, system)]),
        *([page.Heading("Crests"), crests(fit, system)] if len(fit.crests) else []),
        page.Heading("Parameters that ended on a bound"),
        *([caution, on_bound] if len(on_bound) else ["None."]),
        page.Folded("All parameters", [parameters]),
    ]
    notes = [fit.modelled.provenance["fit"].replace("fitted:", "Fitted") + ".", *fit.notes]
    page.write(path, f"Calibration of {fit.modelled.name}", page.report([_finding(fit)], shown, notes))
