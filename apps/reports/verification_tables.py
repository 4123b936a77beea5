"""The scores of a verification, cut into tables narrow enough to read."""

import pandas as pd

from apps.figures.tables import format_height
from hydro.core import units
from hydro.core.units import System, format_quantity

_KEYS = {
    "forecast": "Forecast",
    "week_starting": "Week from",
    "month_starting": "Month from",
    "lead_h": "Lead",
}
ERRORS = {
    "n": "Pairs",
    "mae_m": "Average miss",
    "bias_m": "Bias",
    "rmse_m": "RMSE",
    "correlation": "Correlation",
    "too_low_pct": "Too low",
    "too_high_pct": "Too high",
}
#: These stand beside the errors, where there are any.
_APART = {
    "proven_too_low_n": "More pairs proven too low",
    "proven_too_low_m": "Low by at least",
    "proven_too_high_n": "More pairs proven too high",
    "proven_too_high_m": "High by at least",
    "flat_n": "Pairs lying flat",
}
SKILL = {
    "persistence_n": "Pairs",
    "persistence_mae_m": "Average miss of persistence",
    "skill": "Skill",
    "mae_difference_m": "Average miss less the first forecast's",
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
    "wrong_phase_pct": "Basin in the wrong phase",
    "peaks": "Peaks",
    "peak_bias_m3s": "Bias of the peak",
    "peak_mae_m3s": "Miss in the peak",
    "peak_mae_pct": "Miss in the peak",
    "category_too_low_pct": "Category too low",
    "category_too_high_pct": "Category too high",
}


#: What the headings of the errors mean.
KEY = (
    "Average miss is the mean absolute error (MAE), and bias the mean of forecast less observed. "
    "Brackets and bars are 95 % intervals, where the record is long enough."
)


def readable(scores: pd.DataFrame, headings: dict[str, str], system: System) -> pd.DataFrame:
    """Lay out some of the scores for reading, each with its interval in brackets."""
    shown = {}
    labels = {"m": units.label("height", system), "m3s": units.label("flow", system), "pct": "%", "h": "h"}
    converted = units.display(scores, system).set_axis(scores.columns, axis=1)
    for column, heading in (_KEYS | headings).items():
        if column not in scores or (scores[column].isna().all() and column in headings):
            continue
        stem, _, ending = column.rpartition("_")
        stem, ending = (stem, f"_{ending}") if ending in labels else (column, "")
        values = converted[column]
        if pd.api.types.is_float_dtype(values):
            values = _written(values, ending)
            if f"{stem}_low{ending}" in scores:
                low, high = (_written(converted[f"{stem}_{end}{ending}"], ending) for end in ("low", "high"))
                values += (" (" + low + " to " + high + ")").where(low != "", "")
        shown[f"{heading} ({labels[ending[1:]]})" if ending else heading] = values
    return pd.DataFrame(shown)


def errors(scores: pd.DataFrame, system: System) -> pd.DataFrame:
    """Lay out the errors, and beside them what was counted apart."""
    apart = {column: heading for column, heading in _APART.items() if scores[column].any()}
    return readable(scores, ERRORS | apart, system)


def _level(miss: pd.Series, side: str, system: System) -> str:
    if pd.notna(miss[f"{side}_msl_m"]):
        return format_height(miss[f"{side}_msl_m"], system)
    return f"{format_height(miss[f'{side}_bound_msl_m'], system)} or lower"


def _peak(miss: pd.Series, side: str, system: System) -> str:
    flow_m3s, category = miss[f"peak_from_{side}_m3s"], miss[f"category_from_{side}"]
    passed = f" ({category})" if category in ("monitor", "flood") else ""
    return "" if pd.isna(flow_m3s) else format_quantity(flow_m3s, "flow", system) + passed


def misses(worst: pd.DataFrame, system: System) -> pd.DataFrame:
    """Lay out `hydro.verify.misses.worst` for reading."""
    rows = []
    for rank, miss in worst.iterrows():
        size = f"{format_height(abs(miss['miss_m']), system)} too {'high' if miss['miss_m'] > 0 else 'low'}"
        row = {"Valid (UTC)": f"{rank + 1}. {miss['time']:%Y-%m-%d %H:%M}"}
        if len(worst["forecast"].cat.categories) > 1:
            row["From"] = miss["forecast"]
        row["Lead"] = "" if pd.isna(miss["lead_h"]) else f"{miss['lead_h']:g} h"
        row["Miss"] = size if pd.notna(miss["error_m"]) else f"at least {size}"
        row["Forecast"] = _level(miss, "forecast", system) + (" (flat)" if miss["flat"] else "")
        row["Observed"] = _level(miss, "observed", system)
        if "wrong_phase_pct" in miss:
            row["Basin in the wrong phase"] = f"{miss['wrong_phase_pct']:.0f} %"
            row["Peak from the forecast"] = _peak(miss, "forecast", system)
            row["Peak from the observed"] = _peak(miss, "observed", system)
        rows.append(row)
    return pd.DataFrame(rows)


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
    return {
        title: errors(scores, system) if headings is ERRORS else readable(scores, headings, system)
        for title, headings in filled.items()
    }


def _written(values: pd.Series, ending: str) -> pd.Series:
    """Write heights to the nearest ten, flows to three digits and shares to a whole percent."""

    def write(value: float) -> str:
        if ending == "_m":
            return f"{round(value, -1):z,.0f}"
        if ending == "_m3s":
            return f"{float(f'{value:.3g}'):z,.10g}" if abs(value) >= 1 else f"{value:z.2f}"
        return format(value, {"_pct": "z.0f", "_h": "g"}.get(ending, "z.2f"))

    return values.map(lambda value: "" if pd.isna(value) else write(value))
