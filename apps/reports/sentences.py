"""Results in plain words, for the command line, the reports and the app."""

import math
from collections.abc import Mapping, Sequence

from hydro.basin import Basin
from hydro.core.units import System, format_quantity, format_time, from_si, label
from hydro.engine.simulation import Run
from hydro.ensemble import Ensemble
from hydro.sensitivity import RISE_M, Sweep, if_saturated

#: A chance is given to this many per cent, and a critical level to this many feet or metres.
CHANCE_STEP_PCT = 5
LEVEL_STEP = {"us": 100, "si": 50}
#: With this share of an ensemble's variance, the level is worth watching. Assumed.
LEVEL_MATTERS = 0.25


def against_thresholds(basin: Basin, flow_m3s: float, system: System, *, lower_bound: bool = False) -> str:
    """Place a flow among a basin's thresholds, as a clause. A ``lower_bound`` is never below one."""
    named = {
        name: f"the {name} flow of {format_quantity(flow, 'flow', system)}"
        for name, flow in basin.gauge.thresholds_m3s.items()
    }
    category = basin.category(flow_m3s)
    if category == "unknown":
        return "no flood flow is known here"
    if category == "none":
        if lower_bound:
            return f"whether the whole river passes {' or '.join(named.values())} is unknown"
        return f"below {next(iter(named.values()))}"
    if lower_bound and category == "monitor" and "flood" in named:
        return f"above {named['monitor']}, and whether the whole river passes {named['flood']} is unknown"
    return f"above {named[category]}"


def peak(result: Run, system: System) -> str:
    """Give the size of a run's peak, with its stage if there is one."""
    row, at_least = result.summary(), "at least " if result.lower_bound else ""
    remarks = ["the local share"] if result.lower_bound else []
    if not math.isnan(stage := row["peak_stage_estimated_m"]):
        remarks.append(f"estimated stage {at_least}{format_quantity(stage, 'height', system, decimals=1)}")
    size = f"{at_least}{format_quantity(row['peak_flow_m3s'], 'flow', system)}"
    return f"{size} ({'; '.join(remarks)})" if remarks else size


def uncorrected(result: Run, system: System) -> list[str]:
    """Give the model's own peak, if the run goes on from the gauge."""
    if result.peak_uncorrected_m3s is None:
        return []
    flow = format_quantity(result.peak_uncorrected_m3s, "flow", system)
    verdict = against_thresholds(
        result.basin, result.peak_uncorrected_m3s, system, lower_bound=result.lower_bound
    )
    return [f"Uncorrected by the gauge, the peak is {flow}; {verdict}."]


def run(result: Run, system: System) -> list[str]:
    """Give a run's peak, and where its water came from."""
    row, water = result.summary(), result.origins
    which = "coming peak" if result.forcing.first_ahead > 1 else "peak"
    verdict = against_thresholds(result.basin, row["peak_flow_m3s"], system, lower_bound=result.lower_bound)
    lines = [
        f"{result.basin.name}{' (synthetic input)' if result.state.synthetic else ''}: "
        f"{which} {peak(result, system)} at {format_time(row['peak_time'])}; {verdict}.",
        *uncorrected(result, system),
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
    """Give the scores against observed flow. One that never varies has only that of its volume."""
    forms = {"nse": "daily NSE {:.2f}", "kge": "KGE {:.2f}", "bias_pct": "volume {:+.0f}%"}
    known = ", ".join(form.format(scores[key]) for key, form in forms.items() if math.isfinite(scores[key]))
    span = f"{scores['days']:,} days, {first:%Y-%m-%d} to {last:%Y-%m-%d}"
    return f"Against observed flow on {span}: {known or 'no score can be given'}."


def critical_level(level_msl_m: float, system: System) -> str:
    """Write a critical level no more exactly than it is known.

    >>> critical_level(2497.3, "us"), critical_level(2497.3, "si")
    ('8,200 ft', '2,500 m')
    """
    step = LEVEL_STEP[system]
    return f"{step * round(from_si(level_msl_m, 'height', system) / step):,} {label('height', system)}"


def critical_levels(sweep: Sweep, system: System) -> str:
    """Say at which melting level each threshold is passed."""
    clauses = []
    for name, level in sweep.critical_msl_m.items():
        flow = f"{name} flow ({format_quantity(sweep.case.basin.gauge.thresholds_m3s[name], 'flow', system)})"
        if math.isnan(level):
            clauses.append(f"whether the whole river passes {flow} is unknown")
        elif math.isinf(level):
            clauses.append(f"{flow} is {'never passed' if level > 0 else 'passed at every level'}")
        else:
            or_lower = ", or lower with water from upstream" if sweep.lower_bound else ""
            clauses.append(
                f"{flow} is passed at a melting level of {critical_level(level, system)}{or_lower}"
            )
    text = "; ".join(clauses) or "no monitor or flood flow is known"
    return f"{text[0].upper()}{text[1:]}."


def largest_rise(sweeps: Sequence[Sweep], system: System) -> str:
    """Say where, among some basins, a rise of the level matters most."""
    known = [one for one in sweeps if not math.isnan(one.rise_factor)]
    if not known:
        return "This storm gives no flow at any melting level."
    most = max(known, key=lambda one: one.rise_factor)
    which = "local peak" if most.lower_bound else "peak"
    return (
        f"A melting level {format_quantity(RISE_M, 'height', system)} higher multiplies the {which} of the "
        f"{most.case.basin.name} by up to {most.rise_factor:.{1 if most.rise_factor < 10 else 0}f}."
    )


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
    name = f"{result.case.basin.name}{' (local share)' if result.lower_bound else ''}"
    name += " (synthetic input)" if result.case.forcing.synthetic else ""
    text = f"{name}: {rise}{critical_levels(result, system)}"
    if wetter := if_saturated(result):
        text += f" But with `soil='saturated'`: {critical_levels(wetter, system)}"
    return text


def chance(share: float, *, lower_bound: bool = False) -> str:
    """Write a chance no more exactly than it is known.

    >>> chance(0), chance(0.385), chance(1), chance(0.385, lower_bound=True)
    ('under 5 %', 'about 40 %', 'over 95 %', 'at least 35 %')
    """
    percent, step = round(100 * share, 6), CHANCE_STEP_PCT
    if math.isnan(share):
        return "unknown"
    if percent > 100 - step and not lower_bound:
        return f"over {100 - step} %"
    if percent < step:
        return "unknown, though the local share alone may do so" if lower_bound else f"under {step} %"
    if lower_bound:
        return f"at least {min(step * math.floor(percent / step), 100 - step)} %"
    return f"about {step * round(percent / step)} %"


def chances(result: Ensemble, system: System) -> list[str]:
    """Give the chance of each threshold."""
    thresholds = result.case.basin.gauge.thresholds_m3s
    return [
        f"Chance of passing {name} flow ({format_quantity(thresholds[name], 'flow', system)}): "
        f"{chance(share, lower_bound=result.lower_bound)}."
        for name, share in result.chance.items()
    ]


def spread(result: Ensemble) -> list[str]:
    """Say what the spread of the peak is due to, and so whether the radar can narrow it."""
    if math.isnan(result.level_share):
        return []
    shares = {
        "the level": result.level_share,
        "precipitation": result.precip_share,
        "the model": result.model_share,
    }
    *others, last = (f"{chance(share)} from {source}" for source, share in shares.items())
    helps = "will narrow it" if result.level_share >= LEVEL_MATTERS else "will not narrow it much"
    return [f"The peak's variance is {', '.join(others)} and {last}, so watching the radar {helps}."]


def ensemble(result: Ensemble, system: System) -> list[str]:
    """Give the range of the peak, the chance of each threshold, and what the spread is due to."""
    low, middle, high = (
        format_quantity(flow, "flow", system) for flow in result.peaks_m3s.quantile([0.1, 0.5, 0.9])
    )
    name = f"{result.case.basin.name}{' (synthetic input)' if result.case.forcing.synthetic else ''}"
    which = "median peak of the local share" if result.lower_bound else "median peak"
    lines = [f"{name}: {which} {middle}; 8 members in 10 give {low} to {high}."]
    lines += chances(result, system) or [
        "No monitor or flood flow is known here, so there is no chance to give."
    ]
    return lines + spread(result)
