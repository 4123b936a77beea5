"""Whether the level could have come down to the radar since its last band."""

import numpy as np
import pandas as pd

from bbh.detectors.outcomes import Status
from hydro.core.hours import HOUR

#: The most that one cold front lowers the level, and that the air behind it goes on to. [m], [m/h]
_FRONT_M, _COOLING_M_PER_H = 2000.0, 250.0
#: After this long, the level could have come down from any height.
MEMORY = 16 * HOUR


def without_unreachable(hourly: pd.DataFrame) -> pd.DataFrame:
    """Take the bound from each hour that follows a high band too soon. The rows are indexed by time."""
    band_m, bound_m = hourly["bright_band_msl_m"], hourly["upper_bound_msl_m"]
    if bound_m.isna().all():
        return hourly
    time = hourly.index.to_series()
    since = time - time.where(band_m.notna()).ffill()
    reach_m = _FRONT_M + _COOLING_M_PER_H * (since / HOUR)
    too_far = (since <= MEMORY) & (band_m.ffill() - bound_m > reach_m)
    status = hourly["status"].mask(too_far, Status.LIGHT.value)
    return hourly.assign(status=status, upper_bound_msl_m=bound_m.mask(too_far, np.nan))
