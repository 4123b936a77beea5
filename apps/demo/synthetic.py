"""The synthetic storm of the demo and the app's examples: a warm front, then a cold one."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

import bbh
from hydro.io import Upload, write

START = pd.Timestamp("2026-02-10T00:00Z")
HOURS = 60
DRY_HOURS_AFTER = 108
#: Corners of the storm: hours, melting level [m], precipitation [mm/h].
_CORNERS = np.array(
    [(0, 1000, 2.0), (12, 1200, 2.5), (22, 2700, 4.5), (34, 2900, 5.5), (42, 1500, 3.0), (HOURS, 900, 1.0)]
)
#: These hours have warm rain, so that the radar sees no bright band.
_WARM_RAIN = range(27, 32)
_LEADS_H = (6, 24, 48)


@dataclass(frozen=True, eq=False)
class Storm:
    """Synthetic files, each labelled so inside, and the radar simulation with its true levels.

    Attributes
    ----------
    profiles : Upload
        What the radar saw.
    forcing : Upload
        Hourly precipitation, and the dry days after it.
    forecast : Upload
        One forecast of the melting level: too low, and late with the warm front.
    forecasts : Upload
        Forecasts at three leads, to verify.
    """

    simulation: "bbh.Simulation"
    profiles: Upload
    forcing: Upload
    forecast: Upload
    forecasts: Upload


def as_file(name: str, table: pd.DataFrame) -> Upload:
    """Make a CSV file that says, in its name and in each row, that it is synthetic."""
    return Upload(f"synthetic_{name}.csv", write.dumps(table.assign(origin="synthetic"), units="si").encode())


@cache
def storm() -> Storm:
    """Make the storm. It is the same every time."""
    random = np.random.default_rng(2002)
    hours = np.arange(HOURS + DRY_HOURS_AFTER + 1)
    times = START + pd.to_timedelta(hours, unit="h")
    corners, levels_m, rates_mm_h = _CORNERS.T
    rain = (np.interp(hours, corners, rates_mm_h, right=0) * random.uniform(0.75, 1.25, hours.size)).round(1)
    wet = slice(HOURS + 1)
    simulation = bbh.simulate(
        pd.Series(np.interp(hours, corners, levels_m), times)[wet],
        rain_mm_h=pd.Series(rain, times)[wet],
        weather=pd.Series(np.where(np.isin(hours, _WARM_RAIN), "warm rain", "stratiform"), times)[wet],
    )

    def forecast(lead_h: int) -> pd.DataFrame:
        error_m = -4.0 * lead_h + np.interp(
            hours, hours[::6], random.normal(0, 60 + 3 * lead_h, hours[::6].size)
        )
        level_m = np.interp(hours - 0.5 - lead_h / 8, corners, levels_m) + error_m
        return pd.DataFrame({"time": times, "lead_h": lead_h, "melting_level_msl_m": level_m.round(-1)})[1:]

    forecasts = {lead_h: forecast(lead_h) for lead_h in _LEADS_H}
    return Storm(
        simulation=simulation,
        profiles=Upload("synthetic_profiles.csv", simulation.profiles.to_csv().encode()),
        forcing=as_file("forcing", pd.DataFrame({"time": times, "precip_mm": rain})[1:]),
        forecast=as_file("forecast", forecasts[24].drop(columns="lead_h")),
        forecasts=as_file("forecasts", pd.concat(table[:HOURS] for table in forecasts.values())),
    )
