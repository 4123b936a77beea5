"""Pictures of what a radar saw: Figures 7a, 2 and 5 of White et al. (2002)."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from apps.figures import style
from bbh import Detection, Explanation, Profiles
from hydro.core import units
from hydro.core.units import System

#: Most profiles and heights that a picture holds.
COLUMNS, _ROWS = 900, 160
_POWER = {"snr": "Range-corrected SNR (dB)", "dbz": "Reflectivity (dBZ)"}
_SPEED = "Fall speed (m/s)"
_MARKERS = (
    {"symbol": "circle", "size": 9, "color": "black", "line": {"color": "white", "width": 1.5}},
    {"symbol": "diamond", "size": 9, "color": style.FLOOD, "line": {"color": "white", "width": 1.5}},
)


def time_height(
    profiles: Profiles,
    detections: Sequence[Detection | pd.DataFrame] = (),
    *,
    system: System = "us",
    field: Literal["velocity", "reflectivity"] = "velocity",
) -> go.Figure:
    """Draw fall speed or power against time and height, with each detection's hourly levels on it.

    A detection may also be given as its ``hourly`` table. A level is drawn at the middle of its hour.
    Long records are thinned to ``COLUMNS`` profiles.
    """
    shown, figure = profiles.thin(COLUMNS), go.Figure()
    placed = bool(np.isfinite(shown.site_elevation_m).all())
    tables = [found if isinstance(found, pd.DataFrame) else found.hourly for found in detections]
    highest_m = max((hourly["bright_band_msl_m"].fillna(0).max() for hourly in tables), default=0)
    if len(shown):
        figure.add_trace(_heatmap(shown, field, system, highest_m))
    for number, found in enumerate(detections):
        label = f"Bright band ({found.method})" if isinstance(found, Detection) else "Bright band"
        figure.add_traces(_levels(tables[number], label, _MARKERS[number % len(_MARKERS)], system))
    if len(shown) > 1:
        # Markers would pad the axis. A level stands at mid-hour, which a short record may not reach.
        times = pd.DatetimeIndex(np.concatenate([trace.x for trace in figure.data]))
        margin = (times.max() - times.min()) / 200
        figure.update_xaxes(range=[times.min() - margin, times.max() + margin])
    return style.finish(
        figure,
        synthetic=profiles.synthetic,
        height=440,
        showlegend=True,
        xaxis={"title": style.TIME_AXIS, "showgrid": False},
        yaxis={"title": _height_title(system, placed), "showgrid": False, "tickformat": ",d"},
    )


def levels(found: Detection, system: System) -> go.Figure:
    """Draw a detection's hourly levels alone, without the profiles that they were found in."""
    figure = go.Figure(_levels(found.hourly, f"Bright band ({found.method})", {"color": style.LEVEL}, system))
    return style.finish(
        figure,
        title="Bright-band height" if figure.data else "No bright band was found",
        synthetic=found.synthetic,
        height=440,
        showlegend=True,
        xaxis={"title": style.TIME_AXIS},
        yaxis={"title": _height_title(system), "tickformat": ",d"},
    )


def _height_title(system: System, placed: bool = True) -> str:
    return f"Height above {'sea level' if placed else 'the radar'} ({units.label('height', system)})"


def _heatmap(shown: Profiles, field: str, system: System, highest_level_m: float) -> go.Heatmap:
    """Put profiles of any gates on one grid, leaving blank the times and heights that were not observed."""
    height = shown.height_agl_m + np.nan_to_num(shown.site_elevation_m)[:, None]
    values = shown.velocity_down_ms if field == "velocity" else shown.reflectivity_db
    bottom = np.nanmin(height)
    top = min(np.nanmax(height), max(bottom + 6000, highest_level_m + 2500))
    gate_m = np.fmax(shown.gate_m, 1)
    rows_m = np.arange(bottom, top + 1, max((top - bottom) / _ROWS, gate_m.min()))
    grid = np.full((len(shown), len(rows_m)), np.nan, np.float32)
    for row, known in enumerate(np.isfinite(height)):
        if known.any():
            gates = height[row, known]
            nearest = np.searchsorted((gates[1:] + gates[:-1]) / 2, rows_m)
            near = np.abs(gates[nearest] - rows_m) <= 0.8 * gate_m[row]
            grid[row] = np.where(near, values[row, known][nearest], np.nan)

    time = shown.time.asi8.astype(float)
    usual = np.median(np.diff(time)) if len(time) > 1 else 60_000
    gaps = np.flatnonzero(np.diff(time) > 4 * usual)
    edges = np.stack([time[gaps] + usual, time[gaps + 1] - usual], axis=1).ravel()
    places = np.repeat(gaps + 1, 2)
    time, grid = np.insert(time, places, edges), np.insert(grid, places, np.nan, 0)
    title, unit = _SPEED if field == "velocity" else _POWER[shown.scale], units.label("height", system)
    low, high = (-1, 9) if field == "velocity" or np.isnan(grid).all() else np.nanpercentile(grid, [5, 99.8])
    return go.Heatmap(
        x=pd.to_datetime(time, unit="ms"),
        y=units.from_si(rows_m, "height", system),
        z=grid.T,
        zmin=low,
        zmax=high,
        colorscale="Viridis",
        colorbar={"title": {"text": title, "side": "right"}, "thickness": 12},
        hoverongaps=False,
        hovertemplate=f"%{{x}}<br>%{{y:,.0f}} {unit}<br>{title}: %{{z:.1f}}<extra></extra>",
    )


def _levels(hourly: pd.DataFrame, label: str, marker: dict, system: System) -> list[go.Scatter]:
    traces, unit = [], units.label("height", system)
    bound = {**marker, "symbol": "triangle-down", "color": style.SNOW}
    for column, name, look in (
        ("bright_band_msl_m", label, marker),
        ("upper_bound_msl_m", "Snow down to here or lower", bound),
    ):
        hours = hourly.dropna(subset=column)
        hours = hours.iloc[:: len(hours) // (5 * COLUMNS) + 1]
        if hours.empty:
            continue
        spread, few = units.from_si(hours["uncertainty_m"], "height", system), len(hours) < 200
        trace = go.Scatter(
            x=hours["time"].dt.tz_localize(None) - pd.Timedelta(minutes=30),
            y=units.from_si(hours[column], "height", system),
            error_y={"array": spread, "color": look["color"], "width": 0, "visible": few},
            customdata=hours["time"].dt.strftime("%Y-%m-%d %H:%M"),
            mode="markers",
            marker=look if few else {**look, "size": 4, "line": {"width": 0}},
            name=name,
            hovertemplate=f"Hour ending %{{customdata}}<br>%{{y:,.0f}} {unit}",
        )
        traces.append(trace)
    return traces


def profile(one: Explanation, *, system: System = "us") -> go.Figure:
    """Draw one profile's power and fall speed, with the layer that was tested and the band's height."""
    figure = make_subplots(cols=2, shared_yaxes=True, horizontal_spacing=0.04)
    gates, (bottom, top) = one.gates, units.from_si(np.array(one.layer_msl_m), "height", system)
    highest_m = np.fmax(gates["height_msl_m"].min() + 5000, one.layer_msl_m[1] + 2000)
    gates = gates[gates["height_msl_m"] <= highest_m]
    height = units.from_si(gates["height_msl_m"], "height", system)
    panels = ("reflectivity_db", _POWER[one.scale], style.FLOW), ("velocity_down_ms", _SPEED, style.RAIN)
    for place, (column, title, colour) in enumerate(panels, 1):
        line = go.Scatter(x=gates[column], y=height, mode="lines+markers", name=title, showlegend=False)
        figure.add_trace(line.update(line_color=colour, marker_size=4), row=1, col=place)
        figure.update_xaxes(title=title, col=place)
        if np.isfinite(bottom):
            shade = {"fillcolor": style.faint(style.NEUTRAL, 0.25), "line_width": 0, "showlegend": place == 1}
            figure.add_hrect(bottom, top, col=place, row=1, name="Layer tested", **shade)
        if np.isfinite(one.bright_band_msl_m):
            figure.add_hline(
                units.from_si(one.bright_band_msl_m, "height", system),
                line={"color": style.LEVEL, "dash": "dash"},
                name=f"Bright band, {units.format_quantity(one.bright_band_msl_m, 'height', system)}",
                showlegend=place == 1,
                col=place,
                row=1,
            )
    figure.update_yaxes(title=_height_title(system), tickformat=",d", col=1)
    title = f"{one.time:%Y-%m-%d %H:%M:%S} UTC, {one.method}"
    return style.finish(figure, title=title, synthetic=one.synthetic, height=460, showlegend=True)


def typical_time(found: Detection) -> pd.Timestamp:
    """Choose a profile worth showing: the middle one of those with a level, or else of all."""
    rows = found.profiles[found.profiles["beam_elevation_deg"] == 90]
    times = next(part["time"] for part in (rows[rows["used"]], rows, found.profiles) if len(part))
    return times.iloc[len(times) // 2]
