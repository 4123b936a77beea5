"""The figures of "How it works, and how good it is"."""

from pathlib import Path
from statistics import NormalDist

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

import bbh
from apps.demo import synthetic
from apps.figures import radar, sensitivity, style
from hydro import basin
from hydro.calibration import model_error, sources
from hydro.core.units import from_si
from hydro.forcing.prepare import prepare
from hydro.levels import OFFSET_M
from hydro.scenario import Scenario
from hydro.sensitivity import sweep

CHECKING_YEARS = slice("1995-10-01", "2002-09-30")
RIVERS = {"smith": "Smith", "american": "North Fork American"}


def three_heights() -> go.Figure:
    """Sketch the melting level, the bright band and the snow line beside a mountain."""
    melting_m, line_m = 1500, 1500 - OFFSET_M
    figure = go.Figure()
    figure.add_hrect(y0=line_m - 150, y1=melting_m, fillcolor=style.LEVEL, opacity=0.15, line_width=0)
    for top_m, colour in ((2200, "#dfe7ef"), (line_m, "#6a9f73")):
        half = 3 * (1 - top_m / 2200)
        outline = {"x": [4, 7 - half, 7 + half, 10], "y": [0, top_m, top_m, 0]}
        figure.add_scatter(**outline, fill="toself", fillcolor=colour, mode="lines", line={"color": "#789"})
    for height_m, dash in ((melting_m, "dash"), (line_m, "solid")):
        figure.add_hline(y=height_m, line={"color": style.LEVEL, "dash": dash})
    labels = [
        (0.1, 1950, "Snow"),
        (0.1, melting_m + 70, "<b>Melting level</b>: 0 °C"),
        (0.1, line_m - 70, f"<b>Bright band</b>: the echo's peak, {OFFSET_M:.0f} m lower"),
        (8.4, line_m + 70, "<b>Snow line</b> on the ground"),
        (0.1, 600, "Rain"),
    ]
    for x, y, text in labels:
        figure.add_annotation(x=x, y=y, text=text, showarrow=False, xanchor="left")
    figure.update_xaxes(visible=False, range=[0, 11])
    figure.update_yaxes(title="Height above sea level (m)", range=[0, 2350], showgrid=False)
    return figure.update_layout(showlegend=False, height=400, margin={"t": 10, "b": 20, "r": 10})


def bright_band() -> go.Figure:
    """Draw one profile of the synthetic storm."""
    profiles = synthetic.storm().simulation.profiles
    return radar.profile(bbh.explain(profiles, synthetic.START + pd.Timedelta(hours=24)))


def timeline() -> go.Figure:
    """Sketch what is known and what is to come, in days from now."""
    roles = {"Known": style.FLOW, "To come": style.MONITOR, "Assumed dry": "#ccc"}
    spans = [
        ("Rain gauge: --forcing", "Known", -3, 0),
        ("Radar: --levels", "Known", -1.5, 0),
        ("River gauge: --observed", "Known", -2, 0),
        ("--forecast, or --qpf and --level", "To come", 0, 2),
        ("Until the flood has passed", "Assumed dry", 2, 6),
    ]
    figure = go.Figure()
    for role, colour in roles.items():
        names, _, starts, ends = zip(*(span for span in spans if span[1] == role), strict=True)
        bars = {"y": names, "base": starts, "x": np.subtract(ends, starts), "orientation": "h"}
        figure.add_bar(**bars, name=role, marker_color=colour, width=0.55)
    figure.add_vline(x=0, annotation_text="<b>now</b>", annotation_position="top")
    figure.update_xaxes(title="Days from now").update_yaxes(autorange="reversed")
    return figure.update_layout(barmode="overlay", height=270, margin={"t": 30, "b": 40})


def paper_curves() -> go.Figure:
    """Repeat the paper's Figure 3."""
    return sensitivity.curves([sweep(Scenario(basin=name)) for name in basin.PAPER], "us")


def checking_days(data: Path) -> dict[str, pd.DataFrame]:
    """Run the two fitted rivers, and keep the days that no fit has seen."""
    cases = {name: prepare(sources.mopex(data, basin.load(name))) for name in RIVERS}
    return {name: case.daily_pairs().loc[CHECKING_YEARS] for name, case in cases.items()}


def floods(data: Path, days: dict[str, pd.DataFrame]) -> go.Figure:
    """Draw each river's largest flood of the checking years, and the American's of February 2019."""
    winter = prepare(sources.winter_2019(data, basin.load("american"), radar=True)).daily_pairs()
    records = {f"{RIVERS[name]}, daily weather": pairs for name, pairs in days.items()}
    records["American, hourly weather and radar"] = winter.loc["2019-02"]
    figure = make_subplots(cols=3, subplot_titles=list(records))
    for column, pairs in enumerate(records.values(), 1):
        crest = pairs["observed_m3s"].idxmax()
        flood = from_si(pairs.loc[crest - pd.Timedelta(days=9) : crest + pd.Timedelta(days=9)], "flow", "us")
        for name, key, line in (
            ("Gauged (USGS)", "observed_m3s", {"color": "#333", "dash": "dot"}),
            ("Modelled", "simulated_m3s", {"color": style.FLOW}),
        ):
            trace = {"name": name, "line": line, "mode": "lines", "showlegend": column == 1}
            figure.add_scatter(x=flood.index, y=flood[key], row=1, col=column, **trace)
    figure.update_yaxes(rangemode="tozero", tickformat=",").update_annotations(font_size=13)
    figure.update_yaxes(title="Daily mean flow (cfs)", col=1)
    return figure.update_layout(height=380, legend={"orientation": "h", "y": -0.2}, margin={"t": 40, "r": 10})


def reliability(days: dict[str, pd.DataFrame]) -> go.Figure:
    """Set the chance that the gauge passes a flow against how often it did, on the days of highest flow."""
    chances = np.arange(5, 100, 5)
    figure = go.Figure()
    figure.add_scatter(
        x=[0, 100], y=[0, 100], name="Perfect", mode="lines", line={"color": "#999", "dash": "dot"}
    )
    for (name, pairs), colour, symbol in zip(
        days.items(), (style.FLOW, style.LEVEL), ("circle", "square"), strict=True
    ):
        high = pairs.nlargest(round(model_error.HIGH_SHARE * len(pairs)), "simulated_m3s")
        errors = np.log(high["observed_m3s"] / high["simulated_m3s"])
        band = NormalDist(0, basin.load(name).model_error.share)
        passed = [100 * (errors > band.inv_cdf(1 - chance / 100)).mean() for chance in chances]
        look = {"mode": "lines+markers", "line": {"color": colour}, "marker": {"symbol": symbol}}
        figure.add_scatter(x=chances, y=passed, name=f"{RIVERS[name]} ({len(high)} days)", **look)
    figure.update_xaxes(title="Chance given of passing a flow (%)", range=[0, 100])
    figure.update_yaxes(title="How often the gauge passed it (%)", range=[0, 100])
    return figure.update_layout(width=720, height=440, margin={"t": 10})
