"""The pages' own sentences."""

from apps.reports import sentences
from bbh import Detection, Profiles
from hydro.core.notes import warning
from hydro.core.units import System, format_quantity, format_time
from hydro.engine.simulation import Run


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
