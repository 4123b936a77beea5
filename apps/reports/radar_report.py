"""What a radar found, in words and as a table, for the Radar page, the live page and ``detect --plot``."""

import pandas as pd

from apps.figures import page
from apps.figures import radar as figures
from apps.figures.tables import format_height
from bbh import Detection, Explanation, Profiles
from hydro.core import units
from hydro.core.units import System, format_time

_TABLE_HOURS = 240
_COLUMNS = {
    "time": "hour_ending",
    "bright_band_msl_m": "bright_band_msl_m",
    "uncertainty_m": "uncertainty_m",
    "count": "profiles_that_agree",
    "status": "outcome",
    "upper_bound_msl_m": "at_or_below_msl_m",
    "origin": "origin",
}


def latest(found: Detection, system: System) -> str:
    """Say what a radar saw last, or why it gave no level."""
    hourly = found.hourly
    seen = hourly.dropna(subset="bright_band_msl_m")
    if seen.empty:
        return f"No bright band in any hour. Most often: {hourly['status'].mode()[0]}."
    last = seen.iloc[-1]
    height, ending = format_height(last["bright_band_msl_m"], system), format_time(last["time"])
    return f"Snow was last seen turning to rain at {height} above sea level, in the hour ending {ending}."


def coverage(found: Detection, system: System) -> str:
    """Say how many hours have a level, and its range."""
    heights, span = found.hourly["bright_band_msl_m"], ""
    if heights.count() > 1:
        span = f", from {format_height(heights.min(), system)} to {format_height(heights.max(), system)}"
    gaps = found.hourly["status"][heights.isna()].value_counts()
    reasons = ", ".join(f"{status} {count:,}" for status, count in gaps.items())
    others = f" The others: {reasons}." if reasons else ""
    return f"Hours with a level: {heights.count():,} of {len(heights):,}{span}.{others}"


def hours_table(hourly: pd.DataFrame, system: System) -> pd.DataFrame:
    """Give the hours in the reader's units, with heights to the nearest ten, and no empty column."""
    table = hourly.filter(list(_COLUMNS)).dropna(axis=1, how="all").rename(columns=_COLUMNS)
    table = units.display(table, system)
    unit = units.shown("height", system)
    return table.round({name: -1 for name in table if str(name).endswith(f"_{unit}")})


def parts(profiles: Profiles, found: Detection, one: Explanation, system: System) -> list[page.Part]:
    """Make the parts of a page about one detection."""
    shown: list[page.Part] = [
        coverage(found, system),
        figures.time_height(profiles, [found], system=system, field="velocity"),
        figures.time_height(profiles, [found], system=system, field="reflectivity"),
        page.Heading("One profile"),
        f"Outcome: {one.reason}.",
        figures.profile(one, system=system),
        one.tests,
    ]
    if found.gauge_counts is not None:
        shown += [page.Heading("Against the rain gauge"), units.display(found.gauge_counts, system)]
    title = "Hours" if len(found.hourly) <= _TABLE_HOURS else f"The last {_TABLE_HOURS} hours"
    shown.append(page.Folded(title, [hours_table(found.hourly.tail(_TABLE_HOURS), system)]))
    label = "Synthetic data. " if found.synthetic else ""
    return page.report([label + latest(found, system)], shown, found.notes)
