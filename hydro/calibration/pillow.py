"""Fit SNOW-17 to the water that a snow pillow weighs."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hydro import skill, snow17
from hydro.calibration import objectives, space
from hydro.calibration.search import GENERATIONS, search
from hydro.calibration.years import Years, water_years

FREE = ("scf", "mfmax", "mfmin", "uadj", "daygm")


def fit_snow(
    start: snow17.Parameters,
    hourly: pd.DataFrame,
    periods: Sequence[Years],
    *,
    latitude_deg: float,
    elevation_m: float,
    generations: int = GENERATIONS,
) -> tuple[dict[str, float], list[float]]:
    """Give the values of `FREE` that fit the first period best, and the NSE of each period's hours with snow.

    ``hourly`` has ``precip_mm``, ``temp_c`` and ``swe_mm`` by the end of each hour; SWE may have gaps.
    A pillow is one point, so any snow covers it fully.
    """
    free = space.Space({name: space.BOUNDS[name] for name in FREE})
    weighed, year = hourly["swe_mm"].to_numpy(), water_years(hourly.index)
    hours = [(year >= first) & (year <= last) & (weighed > 0) for first, last in periods]

    def swe_mm(values: dict[str, float]) -> np.ndarray:
        return snow17.run(
            start.replace(si=0, adc=(1,) * 11, **values),
            snow17.State(),
            times=hourly.index,
            precip_mm=hourly["precip_mm"],
            temp_c=hourly["temp_c"],
            latitude_deg=latitude_deg,
            elevation_m=elevation_m,
            step_hours=1,
        ).swe_mm

    def errors(point: np.ndarray) -> np.ndarray:
        return objectives.nse(swe_mm(free.values(point))[hours[0]], weighed[hours[0]], year)

    found = search(errors, free.point(dict(start)), generations=generations)
    values = {name: space.rounded(value) for name, value in free.values(found.point).items()}
    return values, [skill.nse(swe_mm(values)[these], weighed[these]) for these in hours]
