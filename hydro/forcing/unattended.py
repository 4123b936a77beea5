"""Where a watch starts: it has nobody to ask for a start, so it leaves out what it cannot run."""

import numpy as np
import pandas as pd

from hydro.core.hours import HOUR
from hydro.core.notes import Note, warning
from hydro.core.units import format_both, format_time
from hydro.errors import SnowlevelError
from hydro.forcing.inputs import series_of
from hydro.forcing.roles import Roles
from hydro.forcing.splice import span, splice

#: How far back old forecasts may stand in, where no precipitation was ever observed. [h]
BEHIND_H = 48
#: How far a watch looks ahead at most. [h]
AHEAD_H = 15 * 24


def start(roles: Roles, first: pd.Timestamp, now: pd.Timestamp, notes: list[Note]) -> pd.Timestamp:
    """Give the first whole hour, from the first precipitation on, that can be run."""
    first, last = first.ceil("h"), span(series_of(roles.weather, "precip"))[1]
    if not any(one.key == "forcing" and "precip" in one.series for one in roles.weather):
        recent = splice(
            roles.weather, pd.date_range(end=min(now, last).floor("h"), periods=2, freq=BEHIND_H * HOUR)
        )
        first = max([first, recent.cuts[0], *recent.cuts[1:][recent.owners < 0].ceil("h")])
    phase = roles.first_phase()
    if phase is None or phase >= last:
        raise SnowlevelError(
            "there is neither a level nor a temperature to tell rain from snow", option="level_msl_m"
        )
    if phase.ceil("h") <= first:
        return first
    left_mm = np.nansum(splice(roles.weather, pd.DatetimeIndex([first, phase.ceil("h")])).amounts_mm)
    if not left_mm:
        return first
    text = (
        f"{format_both(left_mm, 'depth')} of precipitation before {format_time(phase.ceil('h'))} is left "
        "out, as there is neither a level nor a temperature for it."
    )
    notes.append(warning("no-phase", text))
    return phase.ceil("h")
