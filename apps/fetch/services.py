"""What to ask NOAA PSL, the NWS and Open-Meteo for, where to keep it, and the address of every service."""

import json
import re
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Literal
from urllib.parse import urlencode

from apps.fetch.client import Connection, connect
from apps.fetch.saving import DIRECT, Fetched, Progress, is_final, json_with, lacking, save, until
from hydro.core.files import write_whole
from hydro.core.notes import remark, warning
from hydro.errors import LimitError, SnowlevelError, unknown

PSL_URL = "https://downloads.psl.noaa.gov/psd2/data/realtime"
NWS_URL = "https://api.weather.gov"
USGS_URL = "https://api.waterdata.usgs.gov/ogcapi/v1"
OPEN_METEO_URL = "https://api.open-meteo.com"
CDEC_URL = "https://cdec.water.ca.gov"
IEM_URL = "https://mesonet.agron.iastate.edu"

_PSL_FOLDERS = {"psl-fmcw": "RadarFMCW", "psl-sband": "Radar3000"}
_HOUR = timedelta(hours=1)
# How long after its period ends a file may still grow at the service. It is assumed.
_RADAR_SETTLES = timedelta(hours=2)
_MAX_HOURS = 366 * 24
# Open-Meteo's hours: the last few, to stand in for a gauge that is late, and a week.
_OPEN_METEO_HOURS = {"past_hours": 6, "forecast_hours": 168}
_OPEN_METEO_VARIABLES = ("precipitation", "freezing_level_height", "temperature_2m")


def _not_a_page(body: bytes) -> str | None:
    return "a web page, not radar moments," if body.lstrip()[:1] in (b"<", b"{") else None


def _check_radar(site: str, instrument: str | None, hours: int) -> None:
    if not re.fullmatch(r"[a-z0-9]{3}", site):
        raise SnowlevelError(f"{site!r} is not a PSL site code", remedy="Give three letters, such as cff.")
    if instrument is not None and instrument not in _PSL_FOLDERS:
        raise unknown("radar", instrument, _PSL_FOLDERS)
    if not 1 <= hours <= _MAX_HOURS:
        raise LimitError(f"{hours} hours is not between 1 and {_MAX_HOURS:,}")


def radar(
    site: str,
    out: str | Path,
    *,
    hours: int = 24,
    end: datetime | None = None,
    instrument: str | None = None,
    refresh: bool = False,
    connection: Connection = DIRECT,
    progress: Progress | None = None,
) -> Fetched:
    """Save a NOAA PSL radar's hourly moments files under their own names.

    Parameters
    ----------
    site : str
        PSL's three-character code, such as ``cff``.
    out : path
        The folder to fill.
    hours, end
        The last ``hours`` files that start before ``end`` (by default now; UTC if it has no zone).
    instrument : {"psl-fmcw", "psl-sband"}, optional
        By default both are asked for until one answers.
    refresh : bool
        Download even the files that are already there.
    """
    site = site.strip().lower()
    _check_radar(site, instrument, hours)
    folders = [_PSL_FOLDERS[instrument]] if instrument else list(_PSL_FOLDERS.values())
    last = (until(end) - timedelta(microseconds=1)).replace(minute=0, second=0, microsecond=0)
    starts = [last - back * _HOUR for back in reversed(range(hours))]
    saved, kept, absent = [], [], []
    with connect(PSL_URL, connection) as service:
        for done, start in enumerate(starts):
            if progress:
                progress(done, hours)
            path = Path(out) / f"{site}{start:%y%j%H}.raw"
            if not refresh and is_final(path, start + _HOUR + _RADAR_SETTLES):
                kept.append(path)
                continue
            for folder in folders:
                body = service.get(f"{folder}/PopMoments/{site}/{start:%Y/%j}/{path.name}", _not_a_page)
                if body and body.strip():
                    write_whole(path, body)
                    saved.append(path)
                    folders = [folder]
                    break
            else:
                if path.is_file():
                    kept.append(path)
                else:
                    absent.append(f"{start:%Y-%m-%d %H}Z")
        if not saved and not kept:
            raise SnowlevelError(
                f"{service.host} has no moments for {site} "
                f"from {starts[0]:%Y-%m-%d %H}Z to {last + _HOUR:%Y-%m-%d %H}Z",
                remedy="Check the site code and the hours. Only FM-CW and S-band radars publish moments.",
            )
    return Fetched(tuple(saved), tuple(kept), lacking("No data for the hours starting", absent))


def forecast(
    latitude_deg: float,
    longitude_deg: float,
    out: str | Path,
    *,
    source: Literal["nws", "open-meteo"] = "nws",
    connection: Connection = DIRECT,
) -> Fetched:
    """Save the forecast for a place as ``latest.json``.

    Parameters
    ----------
    latitude_deg, longitude_deg : float
        North and east are positive. [°]
    out : path
        The folder to fill. It holds the forecasts of one place.
    source : {"nws", "open-meteo"}
        The NWS gridpoint forecast states its time of issue, so each issue is also kept in ``issued/``.
    """
    if not (abs(latitude_deg) <= 90 and abs(longitude_deg) <= 180):
        raise SnowlevelError(f"{latitude_deg:g},{longitude_deg:g} is not a latitude and a longitude")
    if source not in ("nws", "open-meteo"):
        raise unknown("source", source, ["nws", "open-meteo"])
    fetcher = _gridpoint if source == "nws" else _open_meteo
    return fetcher(latitude_deg, longitude_deg, Path(out), connection)


def _open_meteo(latitude_deg: float, longitude_deg: float, out: Path, connection: Connection) -> Fetched:
    query = {"latitude": f"{latitude_deg:.4f}", "longitude": f"{longitude_deg:.4f}", "timezone": "GMT"}
    query |= {"hourly": ",".join(_OPEN_METEO_VARIABLES)}
    with connect(OPEN_METEO_URL, connection) as service:
        body = service.get(f"v1/forecast?{urlencode(query | _OPEN_METEO_HOURS)}", json_with("hourly", dict))
        if body is None:
            raise SnowlevelError(f"{service.host} has no forecast", remedy="Check `base_url`, or try later.")
    hourly = json.loads(body)["hourly"]
    text = f"Weather data by Open-Meteo.com (CC BY 4.0), at {query['latitude']},{query['longitude']}."
    notes = [remark("credit", text)]
    for name in _OPEN_METEO_VARIABLES[:2]:
        if not isinstance(hourly.get(name), list) or all(value is None for value in hourly[name]):
            notes.append(warning("empty-layer", f"this forecast has no {name} values."))
    return save(body, [out / "latest.json"], notes)


def _gridpoint(latitude_deg: float, longitude_deg: float, out: Path, connection: Connection) -> Fetched:
    # The service takes four decimals at most.
    place = ",".join(f"{degrees:.4f}".rstrip("0").rstrip(".") for degrees in (latitude_deg, longitude_deg))
    check = json_with("properties", dict)
    with connect(NWS_URL, connection, {"Accept": "application/geo+json"}) as service:
        point = service.get(f"points/{place}", check)
        link = point and json.loads(point)["properties"].get("forecastGridData")
        grid = re.search(r"gridpoints/([A-Za-z]+)/(\d+),(\d+)$", str(link))
        if not grid:
            remedy = "It covers the United States only; west longitudes are negative."
            raise SnowlevelError(f"{service.host} has no forecast grid at {place}", remedy=remedy)
        body = service.get(grid[0], check)
        if body is None:
            raise SnowlevelError(f"{service.host} has no forecast for {grid[0]}", remedy="Try again later.")
    layers = json.loads(body)["properties"]
    try:
        issued = datetime.fromisoformat(layers["updateTime"]).astimezone(UTC)
    except (KeyError, TypeError, ValueError):
        raise SnowlevelError(f"{service.host} sent a forecast with no time of issue") from None
    dated = out / "issued" / f"{issued:%Y%m%dT%H%M%SZ}_{'_'.join(grid.groups())}.json"
    text = f"Grid square {grid[1]} {grid[2]},{grid[3]} at {place}, issued {issued:%Y-%m-%d %H:%M} UTC."
    notes = [remark("grid-square", text)]
    if (age := datetime.now(UTC) - issued) > timedelta(days=1):
        notes.append(warning("old-forecast", f"this forecast is {age / _HOUR:,.0f} h old."))
    for layer in ("snowLevel", "quantitativePrecipitation"):
        if not (isinstance(layers.get(layer), dict) and layers[layer].get("values")):
            notes.append(warning("empty-layer", f"this forecast has no {layer} values."))
    return save(body, [dated, out / "latest.json"], notes)
