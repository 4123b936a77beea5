"""The scores of a verification, cut into tables narrow enough to read."""

import pandas as pd

from hydro.core import units
from hydro.core.units import System

_KEYS = {
    "forecast": "Forecast",
    "week_starting": "Week from",
    "month_starting": "Month from",
    "lead_h": "Lead",
}
ERRORS = {
    "n": "Pairs",
    "bias_m": "Bias",
    "mae_m": "MAE",
    "rmse_m": "RMSE",
    "correlation": "Correlation",
    "too_low_pct": "Too low",
    "too_high_pct": "Too high",
}
SKILL = {
    "persistence_n": "Pairs",
    "persistence_mae_m": "MAE of persistence",
    "skill": "Skill",
    "mae_difference_m": "MAE less the first forecast's",
}
EVENTS = {
    "hits": "Hits",
    "misses": "Misses",
    "false_alarms": "False alarms",
    "correct_negatives": "Correct negatives",
    "detection_pct": "Detected",
    "false_alarm_ratio_pct": "False-alarm ratio",
    "critical_success_pct": "Critical success",
}
ENSEMBLE = {"crps_m": "CRPS", "spread_m": "Spread", "rmse_m": "RMSE", "spread_error_ratio": "Spread / error"}
COST = {
    "wrong_phase_pct": "Wrong phase",
    "peaks": "Peaks",
    "peak_bias_m3s": "Peak bias",
    "peak_mae_m3s": "Peak MAE",
    "peak_mae_pct": "Peak MAE",
    "category_too_low_pct": "Category too low",
    "category_too_high_pct": "Category too high",
}


def readable(scores: pd.DataFrame, headings: dict[str, str], system: System) -> pd.DataFrame:
    """Lay out some of the scores for reading, each with its interval in brackets."""
    shown = {}
    labels = {"m": units.label("height", system), "m3s": units.label("flow", system), "pct": "%", "h": "h"}
    converted = units.display(scores, system).set_axis(scores.columns, axis=1)
    for column, heading in (_KEYS | headings).items():
        if column not in scores:
            continue
        stem, _, ending = column.rpartition("_")
        stem, ending = (stem, f"_{ending}") if ending in labels else (column, "")
        values = converted[column]
        if pd.api.types.is_float_dtype(values):
            spec = {"": "z.2f", "_pct": "z.1f", "_h": "g"}.get(ending, "z,.0f")
            values = _written(values, spec)
            if f"{stem}_low{ending}" in scores:
                low, high = (_written(converted[f"{stem}_{end}{ending}"], spec) for end in ("low", "high"))
                values += (" (" + low + " to " + high + ")").where(low != "", "")
        shown[f"{heading} ({labels[ending[1:]]})" if ending else heading] = values
    return pd.DataFrame(shown)


def sections(scores: pd.DataFrame, system: System) -> dict[str, pd.DataFrame]:
    """Give every table that these scores fill, by title."""
    titled = {
        "Error by lead": ERRORS,
        "Skill against persistence": SKILL,
        "Snow down to the elevation": EVENTS,
        "Ensemble": ENSEMBLE,
        "What the error cost": COST,
    }
    filled = {title: headings for title, headings in titled.items() if next(iter(headings)) in scores}
    return {title: readable(scores, headings, system) for title, headings in filled.items()}


def _written(values: pd.Series, spec: str) -> pd.Series:
    return values.map(lambda value: "" if pd.isna(value) else format(value, spec))
