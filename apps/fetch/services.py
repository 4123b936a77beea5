"""What to ask NOAA PSL, the NWS and the USGS for, and where to keep it."""

import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any
from urllib.parse import urlencode, urlsplit

import pandas as pd

from apps.fetch.client import Check, Connection, Service, connect
from hydro.core.files import write_whole
from hydro.core.notes import Note, remark, warning
from hydro.core.times import utc_time
from hydro.errors import LimitError, SnowlevelError, unknown
from hydro.io.draft import listed

PSL_URL = "https://downloads.psl.noaa.gov/psd2/data/realtime"
NWS_URL = "https://api.weather.gov"
USGS_URL = "https://api.waterdata.usgs.gov/ogcapi/v1"

_PSL_FOLDERS = {"psl-fmcw": "RadarFMCW", "psl-sband": "Radar3000"}
_HOUR = timedelta(hours=1)
# How long after its period ends a file may still grow at the service. Both are assumed.
_RADAR_SETTLES = timedelta(hours=2)
_FLOW_SETTLES = timedelta(days=2)
_MAX_HOURS = 366 * 24
_MAX_DAYS = 150 * 366
_MAX_PAGES = 200
_DIRECT = Connection()

#: Told the number of periods done and the number in all.
Progress = Callable[[int, int], None]


@dataclass(frozen=True)
class Fetched:
    """The files that a fetch wrote, those that were there already, and what the service lacked."""

    saved: tuple[Path, ...]
    kept: tuple[Path, ...]
    notes: tuple[Note, ...] = ()


def _until(end: datetime | None) -> datetime:
    now = datetime.now(UTC)
    return min(now, utc_time(end, "end", "end") or now)


def _is_final(path: Path, settled: datetime) -> bool:
    """Tell whether a file was saved late enough to hold all of its period."""
    return path.is_file() and path.stat().st_size > 0 and path.stat().st_mtime >= settled.timestamp()


def _lacking(what: str, periods: list[str]) -> tuple[Note, ...]:
    return (remark("not-served", f"{what} {listed(periods, 6)}."),) if periods else ()


def _json_with(key: str, kind: type) -> Check:
    def check(body: bytes) -> str | None:
        try:
            document = json.loads(body)
        except (ValueError, RecursionError):
            return "a reply that is not whole JSON" if body.strip() else "an empty reply"
        fits = isinstance(document, dict) and isinstance(document.get(key), kind)
        return None if fits else f"JSON with no {key}"

    return check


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
    connection: Connection = _DIRECT,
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
    last = (_until(end) - timedelta(microseconds=1)).replace(minute=0, second=0, microsecond=0)
    starts = [last - back * _HOUR for back in reversed(range(hours))]
    saved, kept, absent = [], [], []
    with connect(PSL_URL, connection) as service:
        for done, start in enumerate(starts):
            if progress:
                progress(done, hours)
            path = Path(out) / f"{site}{start:%y%j%H}.raw"
            if not refresh and _is_final(path, start + _HOUR + _RADAR_SETTLES):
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
    return Fetched(tuple(saved), tuple(kept), _lacking("No data for the hours starting", absent))


def forecast(
    latitude_deg: float, longitude_deg: float, out: str | Path, *, connection: Connection = _DIRECT
) -> Fetched:
    """Save the NWS gridpoint forecast for a place as ``latest.json``, and keep each issue in ``issued/``.

    Parameters
    ----------
    latitude_deg, longitude_deg : float
        North and east are positive. [°]
    out : path
        The folder to fill. It holds the forecasts of one place.
    """
    if not (abs(latitude_deg) <= 90 and abs(longitude_deg) <= 180):
        raise SnowlevelError(f"{latitude_deg:g},{longitude_deg:g} is not a latitude and a longitude")
    # The service takes four decimals at most.
    place = ",".join(f"{degrees:.4f}".rstrip("0").rstrip(".") for degrees in (latitude_deg, longitude_deg))
    check = _json_with("properties", dict)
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
    dated = Path(out) / "issued" / f"{issued:%Y%m%dT%H%M%SZ}_{'_'.join(grid.groups())}.json"
    text = f"Grid square {grid[1]} {grid[2]},{grid[3]} at {place}, issued {issued:%Y-%m-%d %H:%M} UTC."
    notes = [remark("grid-square", text)]
    if (age := datetime.now(UTC) - issued) > timedelta(days=1):
        notes.append(warning("old-forecast", f"this forecast is {age / _HOUR:,.0f} h old."))
    for layer in ("snowLevel", "quantitativePrecipitation"):
        if not (isinstance(layers.get(layer), dict) and layers[layer].get("values")):
            notes.append(warning("empty-layer", f"this forecast has no {layer} values."))
    saved, kept = [], []
    for path in (dated, Path(out) / "latest.json"):
        if path.is_file() and path.read_bytes() == body:
            kept.append(path)
        else:
            write_whole(path, body)
            saved.append(path)
    return Fetched(tuple(saved), tuple(kept), tuple(notes))


def _pages(service: Service, collection: str, query: str) -> Iterator[bytes]:
    """Follow a query's ``next`` links, giving each page that holds values."""
    asked: set[str] = set()
    while query not in asked and len(asked) < _MAX_PAGES:
        asked.add(query)
        body = service.get(f"collections/{collection}/items?{query}", _json_with("features", list))
        if body is None:
            raise SnowlevelError(f"{service.host} has no page {len(asked)} of its {collection} values")
        page: dict[str, Any] = json.loads(body)
        if page["features"]:
            yield body
        try:
            following = [link["href"] for link in page.get("links") or [] if link.get("rel") == "next"]
            if not following:
                return
            query = urlsplit(following[0]).query  # a mirror's links still name the service's own host
        except (AttributeError, KeyError, TypeError, ValueError):
            raise SnowlevelError(f"{service.host} sent a page whose links cannot be read") from None
    raise SnowlevelError(f"the pages from {service.host} do not end", remedy="Try again later.")


def flow(
    usgs_id: str,
    out: str | Path,
    *,
    days: int = 7,
    end: datetime | None = None,
    daily: bool = False,
    api_key: str | None = None,
    refresh: bool = False,
    connection: Connection = _DIRECT,
    progress: Progress | None = None,
) -> Fetched:
    """Save a USGS gauge's flow from the Water Data OGC API, a JSON file for each page.

    Whole calendar months are fetched (years, if ``daily``), so that a later call knows what it has.

    Parameters
    ----------
    usgs_id : str
        The gauge's number, such as ``11532500``.
    out : path
        The folder to fill.
    days, end
        Cover at least ``days`` before ``end`` (by default now; UTC if it has no zone).
    daily : bool
        Daily means, in place of instantaneous values.
    api_key : str, optional
        A USGS key, for a higher rate limit.
    refresh : bool
        Download even the periods that are already there, to take up revised values.
    """
    if not re.fullmatch(r"[0-9]{8,15}", usgs_id):
        raise SnowlevelError(f"{usgs_id!r} is not a USGS gauge number", remedy="Give 8 to 15 digits.")
    if not 1 <= days <= _MAX_DAYS:
        raise LimitError(f"{days} days is not between 1 and {_MAX_DAYS:,}")
    last = _until(end).replace(tzinfo=None)
    first = last - timedelta(days=days)
    periods = pd.period_range(first, last - timedelta(microseconds=1), freq="Y" if daily else "M")
    collection, stamp = ("daily", "%Y-%m-%d") if daily else ("continuous", "%Y-%m-%dT%H:%M:%SZ")
    query = {"f": "json", "monitoring_location_id": f"USGS-{usgs_id}", "parameter_code": "00060"}
    query |= {"limit": "10000"} | ({"statistic_id": "00003"} if daily else {})
    saved, kept, absent = [], [], []
    with connect(USGS_URL, connection, {"X-Api-Key": api_key.strip()} if api_key else None) as service:
        for done, period in enumerate(periods):
            if progress:
                progress(done, len(periods))
            stem = f"USGS-{usgs_id}_{collection}_{period}_page"
            there = sorted(Path(out).glob(f"{stem}*.json"))
            settled = period.end_time.tz_localize(UTC) + _FLOW_SETTLES
            if not refresh and _is_final(Path(out) / f"{stem}001.json", settled):
                kept += there
                continue
            span = f"{period.start_time:{stamp}}/{period.end_time:{stamp}}"
            pages = list(_pages(service, collection, urlencode(query | {"time": span})))
            if not pages:
                kept += there
                absent.append(str(period))
                continue
            paths = [Path(out) / f"{stem}{number:03}.json" for number in range(1, len(pages) + 1)]
            # The first page marks the period as whole, so it is written last.
            for path, body in reversed(list(zip(paths, pages, strict=True))):
                write_whole(path, body)
            for stale in set(there) - set(paths):
                stale.unlink()
            saved += paths
        if not saved and not kept:
            raise SnowlevelError(
                f"{service.host} has no flow at gauge {usgs_id} from {first:%Y-%m-%d} to {last:%Y-%m-%d}",
                remedy="Check the gauge number and the dates.",
            )
    return Fetched(tuple(saved), tuple(kept), _lacking("The service has no flow for", absent))
