"""Results in plain words, for the command line, the reports and the app."""

import math
from collections.abc import Mapping

from hydro.basin import Basin
from hydro.core.units import System, format_quantity, format_time
from hydro.engine.simulation import Run
from hydro.ensemble import Ensemble
from hydro.sensitivity import RISE_M, Sweep, if_saturated


def against_thresholds(basin: Basin, flow_m3s: float, system: System) -> str:
    """Place a flow among a basin's thresholds, as a clause."""
    thresholds, category = basin.gauge.thresholds_m3s, basin.category(flow_m3s)
    if category == "unknown":
        return "no flood flow is known here"
    word, name = ("below", next(iter(thresholds))) if category == "none" else ("above", category)
    return f"{word} the {name} flow of {format_quantity(thresholds[name], 'flow', system)}"


def run(result: Run, system: System) -> list[str]:
    """Give a run's peak, and where its water came from."""
    row, water = result.summary(), result.origins
    stage = row["peak_stage_estimated_m"]
    at_stage = (
        ""
        if math.isnan(stage)
        else f" (estimated stage {format_quantity(stage, 'height', system, decimals=1)})"
    )
    peak = "coming peak" if len(result.outlook_m3s) < len(result.steps) else "peak"
    lines = [
        f"{result.basin.name}{' (synthetic input)' if result.state.synthetic else ''}: "
        f"{peak} {format_quantity(row['peak_flow_m3s'], 'flow', system)}{at_stage} at "
        f"{format_time(row['peak_time'])}; "
        f"{against_thresholds(result.basin, row['peak_flow_m3s'], system)}."
    ]
    left = f"{format_quantity(water.left_as_snow_mm, 'depth', system)} of the precipitation is left as snow."
    if water.to_soil_mm < 0.05:
        return [*lines, f"No rain or melt reached the soil; {left}"]
    rain, old, new = (
        part / water.to_soil_mm for part in (water.rain_mm, water.old_snow_mm, water.new_snow_mm)
    )
    return [
        *lines,
        f"Of the water that fed the runoff, an estimated {rain:.0%} was rain, {old:.0%} melted old snow and "
        f"{new:.0%} melted new snow; {left}",
    ]


def skill(scores: Mapping[str, float], first: object, last: object) -> str:
    """Give the scores against observed flow."""
    return (
        f"Against observed flow on {scores['days']:,} days, {first:%Y-%m-%d} to {last:%Y-%m-%d}: daily NSE "
        f"{scores['nse']:.2f}, KGE {scores['kge']:.2f}, volume {scores['bias_pct']:+.0f}%."
    )


def critical_levels(sweep: Sweep, system: System) -> str:
    """Say at which melting level each threshold is passed."""
    clauses = []
    for name, level in sweep.critical_msl_m.items():
        flow = f"{name} flow ({format_quantity(sweep.case.basin.gauge.thresholds_m3s[name], 'flow', system)})"
        if math.isfinite(level):
            clauses.append(
                f"{flow} is passed at a melting level of {format_quantity(level, 'height', system)}"
            )
        else:
            clauses.append(f"{flow} is {'never passed' if level > 0 else 'passed at every level'}")
    text = "; ".join(clauses) or "no monitor or flood flow is known"
    return f"{text[0].upper()}{text[1:]}."


def sweep(result: Sweep, system: System) -> str:
    """Give a basin's largest rise in peak, and its critical levels."""
    rise = ""
    if not math.isnan(result.rise_factor):
        peaks = (format_quantity(flow, "flow", system) for flow in result.rise_peaks_m3s)
        rise = (
            f"a rise of {format_quantity(RISE_M, 'height', system)} multiplies the peak by up to "
            f"{result.rise_factor:.1f} (from a level of "
            f"{format_quantity(result.rise_from_msl_m, 'height', system)}: "
            f"{' to '.join(peaks)}). "
        )
    text = f"{result.case.basin.name}: {rise}{critical_levels(result, system)}"
    if wetter := if_saturated(result):
        text += f" But with `soil='saturated'`: {critical_levels(wetter, system)}"
    return text


def _chance(share: float, members: int) -> str:
    count = round(share * members)
    return (
        f"{share:.0%} ({count:,} of {members:,} members)"
        if 0.005 < share < 0.995
        else f"{count:,} of {members:,} members"
    )


def ensemble(result: Ensemble, system: System) -> list[str]:
    """Give the range of the peak, the chance of each threshold, and what the spread is due to."""
    low, middle, high = (
        format_quantity(flow, "flow", system) for flow in result.peaks_m3s.quantile([0.1, 0.5, 0.9])
    )
    label = " (synthetic input)" if result.case.forcing.synthetic else ""
    lines = [f"{result.case.basin.name}{label}: median peak {middle}; 8 members in 10 give {low} to {high}."]
    for name, share in result.chance.items():
        flow = format_quantity(result.case.basin.gauge.thresholds_m3s[name], "flow", system)
        lines.append(f"Chance of passing {name} flow ({flow}): {_chance(share, len(result.peaks_m3s))}.")
    if not result.chance:
        lines.append("No monitor or flood flow is known here, so there is no chance to give.")
    if not math.isnan(share := result.level_share):
        lines.append(
            f"The peak's variance is {share:.0%} from the level and {1 - share:.0%} from precipitation."
        )
    return lines
