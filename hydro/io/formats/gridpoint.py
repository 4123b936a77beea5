"""The National Weather Service's gridpoint forecast, from api.weather.gov."""

import re
from typing import Any

import numpy as np
import pandas as pd

from hydro.io.draft import Draft
from hydro.io.formats import coded
from hydro.tables import dates

_LAYERS = {"snowLevel": "rain_snow", "quantitativePrecipitation": "precip", "temperature": "temp"}
_DURATION = re.compile(r"P(?:(\d{1,3})D)?(?:T(?:(\d{1,3})H)?(?:(\d{1,3})M)?)?")


def _hours(duration: str) -> float:
    match = _DURATION.fullmatch(duration)
    days, hours, minutes = map(int, match.groups("0")) if match else (0, 0, 0)
    if not days + hours + minutes:
        raise ValueError(f"{duration!r} is not a duration")
    return days * 24 + hours + minutes / 60


def read(forecast: dict[str, Any], draft: Draft) -> None:
    """Read the snow level, precipitation and temperature. Each value has a start and a duration."""
    draft.format = "gridpoint"
    location = f"{forecast.get('gridId', '')} {forecast.get('gridX', '')},{forecast.get('gridY', '')}"
    issued = dates.instants([forecast["updateTime"]], draft.name)[0]
    for name, quantity in _LAYERS.items():
        points = (forecast.get(name) or {}).get("values")
        if not points:
            draft.note("all-missing", f"the forecast has no values of {name}")
            continue
        starts, durations = zip(*(point["validTime"].split("/") for point in points), strict=True)
        period_h = np.array([_hours(duration) for duration in durations])
        coded.add(
            draft,
            name,
            forecast[name]["uom"].rpartition(":")[2],
            dates.instants(starts, draft.name) + pd.to_timedelta(np.round(period_h * 60), "min"),
            [point["value"] for point in points],
            quantity=quantity,
            period_h=period_h,
            location=location,
            issued=issued,
        )
