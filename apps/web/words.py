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
