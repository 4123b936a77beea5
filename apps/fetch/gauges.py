"""A gauge's recent weather, from CDEC or, for an airport, the Iowa Environmental Mesonet."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Literal
from urllib.parse import urlencode
from zoneinfo import ZoneInfo

from apps.fetch import services
from apps.fetch.client import Connection, connect
from apps.fetch.saving import DIRECT, Fetched, save, until
from hydro import io
from hydro.core.notes import Note, remark, warning
from hydro.core.units import format_both, format_time
from hydro.errors import LimitError, SnowlevelError, unknown

_MAX_DAYS = 5 * 366
# CDEC's sensors and durations, in the order of trial: accumulated, incremental, tipping bucket.
_CDEC_SERIES = ((2, "H"), (45, "H"), (2, "E"), (16, "H"), (16, "E"), (45, "E"))
_CDEC_AIR = 4
# A gauge that has been silent for longer gets a warning.
_LATE = timedelta(hours=6)


def _cdec_requests(station: str, first: datetime, last: datetime) -> Iterator[str]:
    start, end = (
        f"{time.astimezone(ZoneInfo('America/Los_Angeles')):%Y-%m-%dT%H:%M}" for time in (first, last)
    )
    for sensor, duration in _CDEC_SERIES:
        query = {
            "Stations": station,
            "SensorNums": f"{sensor},{_CDEC_AIR}",
            "dur_code": duration,
            "Start": start,
            "End": end,
        }
        yield f"dynamicapp/req/CSVDataServlet?{urlencode(query)}"


def _airport_requests(station: str, first: datetime, last: datetime) -> Iterator[str]:
    """Ask for the routine reports. The Mesonet knows an airport of the lower 48 states without its K."""
    query = {"station": station.removeprefix("K") if len(station) == 4 else station, "data": "p01i"}
    for number, time in enumerate((first, last), 1):
        query |= {
            f"{part}{number}": str(getattr(time, part)) for part in ("year", "month", "day", "hour", "minute")
        }
    query |= {"tz": "Etc/UTC", "format": "onlycomma", "missing": "M", "trace": "T", "report_type": "3"}
    yield f"cgi-bin/request/asos.py?{urlencode(query)}&data=tmpf"


def _not_a_table(body: bytes) -> str | None:
    is_table = not body.strip() or body.lstrip().lower().startswith(b"station")
    return None if is_table else "something other than a table of stations"


def _with_precipitation(name: str, body: bytes) -> io.Dataset | None:
    """Read a reply as a run would, so that one with no values never replaces one with some."""
    try:
        dataset = io.read(io.Upload(name, body))
        dataset.series("precip")
    except SnowlevelError:
        return None
    return dataset


def _about(station: str, dataset: io.Dataset, last: datetime) -> list[Note]:
    amounts = dataset.series("precip")
    known = amounts.values.dropna()
    span = f"from {format_time(amounts.starts[0])} to {format_time(known.index[-1])}"
    notes = [remark("gauge-total", f"{station} caught {format_both(known.sum(), 'depth')} {span}.")]
    if (silent := last - known.index[-1]) > _LATE:
        hours = silent / timedelta(hours=1)
        notes.append(warning("gauge-late", f"{station} has no value for the last {hours:,.0f} h."))
    if "temp" in dataset.quantities:
        text = "It has temperature too: give a run the gauge's height as `temperature_elevation_m`."
    else:
        text = "It has no temperature, so a run needs `levels` or `level_msl_m` for its wet hours."
    return [*notes, remark("gauge-temperature", text)]


def precip(
    station: str,
    out: str | Path,
    *,
    source: Literal["cdec", "airport"] | None = None,
    days: int = 14,
    end: datetime | None = None,
    connection: Connection = DIRECT,
) -> Fetched:
    """Save a gauge's precipitation and air temperature as ``latest.csv``, in place of the last one.

    Parameters
    ----------
    station : str
        A CDEC station such as ``GAS``, or an airport such as ``KCEC``.
    out : path
        The folder to fill. It holds one gauge.
    source : {"cdec", "airport"}, optional
        By default, three characters name a CDEC station and four an airport.
    days, end
        Cover ``days`` before ``end`` (by default now; UTC if it has no zone).
    """
    station = station.strip().upper()
    if not re.fullmatch(r"[A-Z0-9]{3,4}", station):
        remedy = "Give a CDEC station, such as GAS, or an airport, such as KCEC."
        raise SnowlevelError(f"{station!r} is not a gauge", remedy=remedy)
    if source not in (None, "cdec", "airport"):
        raise unknown("source", str(source), ["cdec", "airport"])
    if not 1 <= days <= _MAX_DAYS:
        raise LimitError(f"{days} days is not between 1 and {_MAX_DAYS:,}")
    at_cdec = source == "cdec" or (source is None and len(station) == 3)
    address, requests = (
        (services.CDEC_URL, _cdec_requests) if at_cdec else (services.IEM_URL, _airport_requests)
    )
    last = until(end)
    first = last - timedelta(days=days)
    with connect(address, connection) as service:
        for request in requests(station, first, last):
            body = service.get(request, _not_a_table)
            if body and (dataset := _with_precipitation(station, body)):
                return save(body, [Path(out) / "latest.csv"], _about(station, dataset, last))
        problem = f"{service.host} has no precipitation at {station} from {first:%Y-%m-%d} to {last:%Y-%m-%d}"
    other = "airport" if at_cdec else "cdec"
    raise SnowlevelError(problem, remedy=f"Check the station and the dates, or give `source={other!r}`.")
