"""The pages' own sentences."""

import math

from apps.figures.sensitivity import river_and_gauge
from apps.reports import sentences
from bbh import Detection, Profiles
from hydro.basin import Basin
from hydro.core.notes import warning
from hydro.core.units import System, format_quantity, format_time
from hydro.engine.simulation import Run
from hydro.sensitivity import Sweep

#: A change of the peak smaller than this share is none.
_UNCHANGED = 0.005


def rise(lower: Run, higher: Run, rise_m: float, system: System) -> str:
    """Say what a rise of the level does to a river."""
    basin, (before, after) = lower.basin, (float(run.flow_m3s.max()) for run in (lower, higher))
    start = f"{river_and_gauge(basin)[0]}: a {format_quantity(rise_m, 'height', system)} rise"
    first, second = (format_quantity(flow, "flow", system) for flow in (before, after))
    which = "local peak" if higher.lower_bound else "peak"
    if abs(after - before) <= _UNCHANGED * before:
        return f"{start} leaves the {which} at {first}."
    size = f"{after / before - 1:+.0%}" if before else "new"
    if 0 < 2 * before <= after:
        size = f"×\N{NO-BREAK SPACE}{after / before:.1f}"
    crossed = basin.category(after) != basin.category(before) and after > before
    verdict = f", past {basin.category(after)} flow" if crossed else ""
    return f"{start} takes the {which} from {first} to {second} ({size}){verdict}."


def rain_share(basin: Basin, level_msl_m: float, offset_m: float, system: System) -> str:
    """Say how much of a basin a melting level puts in the rain."""
    level = format_quantity(level_msl_m, "height", system)
    line = format_quantity(max(level_msl_m - offset_m, 0), "height", system)
    share = basin.share_below(level_msl_m - offset_m)
    return (
        f"{basin.share_below(level_msl_m):.0%} of the basin lies below a melting level of {level}. "
        f"Snow falls down to {line}, so {share:.0%} gets rain."
    )


def critical_levels(sweep: Sweep, wetter: Sweep | None, system: System) -> str:
    """Say at which level each threshold is passed, on which soil; and then on saturated soil, if given."""

    def on(one: Sweep) -> str:
        said, levels = sentences.critical_levels(one, system), one.critical_msl_m
        if set(levels.values()) == {math.inf}:
            said = f"no melting level brings this storm to {next(iter(levels))} flow."
        return f"{(one.scenario and one.scenario.soil) or 'midwinter'} soil, {said[0].lower()}{said[1:]}"

    if not sweep.critical_msl_m:
        return sentences.critical_levels(sweep, system)
    return f"On {on(sweep)}" + (f" But on {on(wetter)}" if wetter else "")


def hours(found: Detection, system: System) -> str:
    """Say what a radar saw last, or why it gave no level."""
    hourly = found.hourly
    seen = hourly.dropna(subset="bright_band_msl_m")
    if seen.empty:
        return f"No bright band in any hour. Most often: {hourly['status'].mode()[0]}."
    last = seen.iloc[-1]
    height, ending = format_quantity(last["bright_band_msl_m"], "height", system), format_time(last["time"])
    return f"Snow was last seen turning to rain at {height} above sea level, in the hour ending {ending}."


def coverage(found: Detection, system: System) -> str:
    """Say how many hours have a level, and its range."""
    heights = found.hourly["bright_band_msl_m"]
    low, high = (format_quantity(height, "height", system) for height in (heights.min(), heights.max()))
    span = f", from {low} to {high}" if heights.count() > 1 else ""
    gaps = found.hourly["status"][heights.isna()].value_counts()
    reasons = ", ".join(f"{status} {count:,}" for status, count in gaps.items())
    others = f" The others: {reasons}." if reasons else ""
    return f"Hours with a level: {heights.count():,} of {len(heights):,}{span}.{others}"


def wetter_peak(run: Run, wetter: Run, system: System) -> list[str]:
    """Warn if a run on saturated soil passes a threshold that the one on assumed soil does not."""
    usual, high = (one.summary()["peak_flow_m3s"] for one in (run, wetter))
    if high <= usual or run.basin.category(high) == run.basin.category(usual):
        return []
    flow, verdict = (
        format_quantity(high, "flow", system),
        sentences.against_thresholds(run.basin, high, system, lower_bound=run.lower_bound),
    )
    text = f"the starting soil is assumed. On saturated soil the peak is {flow}, {verdict}."
    return [warning("soil-assumed", text, option="soil")]


def radar(found: Detection, profiles: Profiles, system: System) -> str:
    """Say what was understood of a radar's files."""
    times, site = found.profiles["time"], format_quantity(profiles.site_elevation_m[0], "height", system)
    period = f"{format_time(times.min())} to {format_time(times.max())}"
    said = f"Read {len(times):,} profiles, {period}, from a site at {site}"
    said += f", with the {found.radar.preset} preset."
    return f"{said} Damaged records left out: {found.damaged:,}." if found.damaged else said
