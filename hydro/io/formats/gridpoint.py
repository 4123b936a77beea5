"""The National Weather Service's gridpoint forecast, from api.weather.gov."""

from typing import Any

import pandas as pd

from hydro.io.draft import Draft
from hydro.io.formats import coded
from hydro.tables import dates

_LAYERS = {"snowLevel": "rain_snow", "quantitativePrecipitation": "precip", "temperature": "temp"}
_LONGEST = pd.Timedelta(days=1000)


def _period(duration: str) -> pd.Timedelta:
    """Read an ISO 8601 duration. pandas would take a month for a minute."""
    period = pd.Timedelta(duration)
    if duration[:1] != "P" or "M" in duration.partition("T")[0] or not pd.Timedelta(0) < period <= _LONGEST:
        raise ValueError(f"{duration!r} is not a duration")
    return period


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
        periods = pd.TimedeltaIndex([_period(duration) for duration in durations])
        coded.add(
            draft,
            name,
            forecast[name]["uom"].rpartition(":")[2],
            dates.instants(starts, draft.name) + periods,
            [point["value"] for point in points],
            quantity=quantity,
            period_h=periods / pd.Timedelta(hours=1),
            location=location,
            issued=issued,
        )
