"""A USGS gauge's flow from the Water Data OGC API, in as few requests as it allows."""

import json
import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlencode, urlsplit

import pandas as pd

from apps.fetch import services
from apps.fetch.client import Connection, Service, connect
from apps.fetch.saving import DIRECT, Fetched, Progress, is_final, json_with, lacking, until
from hydro.core.files import write_whole
from hydro.errors import LimitError, SnowlevelError

# How long after its period ends a file may still grow at the service. It is assumed.
_SETTLES = timedelta(days=2)
_MAX_DAYS = 150 * 366
_MAX_PAGES = 200
# The service's limits: the values on a page, and the months of continuous values in a query.
_PAGE_VALUES = 50_000
_MOST_MONTHS = 36


class _Span(NamedTuple):
    """Whole months or years that are asked for together, and saved under one name."""

    first: pd.Period
    last: pd.Period

    def __str__(self) -> str:
        return str(self.first) if self.first == self.last else f"{self.first}_{self.last}"

    @property
    def periods(self) -> pd.PeriodIndex:
        return pd.period_range(self.first, self.last)

    @property
    def settled(self) -> datetime:
        return self.last.end_time.floor("s").tz_localize(UTC) + _SETTLES


class _Folder:
    """One gauge's files. A span that had no values leaves a hidden, empty page, which readers pass over."""

    def __init__(self, path: Path, stem: str, step: str) -> None:
        self.path, self.stem = path, stem
        self.held: dict[_Span, list[Path]] = {}
        period = r"\d{4}" if step == "Y" else r"\d{4}-(?:0[1-9]|1[0-2])"
        for file in sorted(path.glob("*.json")):
            if match := re.fullmatch(rf"\.?{stem}_({period})(?:_({period}))?_page\d{{3}}\.json", file.name):
                span = _Span(pd.Period(match[1], step), pd.Period(match[2] or match[1], step))
                self.held.setdefault(span, []).append(file)

    def _page(self, span: _Span, number: int, hidden: bool = False) -> Path:
        return self.path / f"{'.' if hidden else ''}{self.stem}_{span}_page{number:03}.json"

    def pages(self, span: _Span) -> list[Path]:
        """List the files with values that lie within a span."""
        within = (
            files for one, files in self.held.items() if span.first <= one.first and one.last <= span.last
        )
        return [file for files in within for file in files if file.name[0] != "."]

    def spans_of(self, periods: pd.PeriodIndex) -> list[_Span]:
        """Give the saved span that holds each period, or the period alone: a file is replaced only whole."""
        holding = {
            period: span
            for span in sorted(self.held, key=lambda one: len(one.periods))
            for period in span.periods
        }
        return list(dict.fromkeys(holding.get(period, _Span(period, period)) for period in periods))

    def has_all_of(self, span: _Span) -> bool:
        return any(is_final(self._page(span, 1, hidden), span.settled) for hidden in (False, True))

    def put(self, span: _Span, pages: list[bytes]) -> list[Path]:
        """Save a span in place of what lay within it. No values never replace some."""
        if not pages and self.pages(span):
            return []
        paths = [self._page(span, number, not pages) for number in range(1, max(len(pages), 1) + 1)]
        # The first page marks the span as whole, so it is written last.
        for path, body in reversed(list(zip(paths, pages or [b'{"features": []}\n'], strict=True))):
            write_whole(path, body)
        for one in [one for one in self.held if span.first <= one.first and one.last <= span.last]:
            for stale in set(self.held.pop(one)) - set(paths):
                stale.unlink()
        return paths if pages else []


def _merged(spans: list[_Span], most: int) -> list[_Span]:
    """Join neighbours. One that may still grow stays apart, so that it alone is fetched again."""
    merged: list[_Span] = []
    for span in spans:
        follows = merged and merged[-1].last + 1 == span.first and span.settled < datetime.now(UTC)
        if follows and (span.last - merged[-1].first).n < most:
            merged[-1] = _Span(merged[-1].first, span.last)
        else:
            merged.append(span)
    return merged


def _pages(service: Service, collection: str, query: str) -> Iterator[tuple[bytes, list[str]]]:
    """Follow a query's ``next`` links, giving each page that holds values, and their times."""
    asked: set[str] = set()
    while query not in asked and len(asked) < _MAX_PAGES:
        asked.add(query)
        body = service.get(f"collections/{collection}/items?{query}", json_with("features", list))
        if body is None:
            raise SnowlevelError(f"{service.host} has no page {len(asked)} of its {collection} values")
        page: dict[str, Any] = json.loads(body)
        try:
            following = [link["href"] for link in page.get("links") or [] if link.get("rel") == "next"]
            query = urlsplit(following[0]).query if following else query  # A mirror's links name the service.
            times = [str(feature["properties"]["time"]) for feature in page["features"]]
        except (AttributeError, KeyError, TypeError, ValueError):
            raise SnowlevelError(f"{service.host} sent a page whose values or links cannot be read") from None
        if times:
            yield body, times
        if not following:
            return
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
    connection: Connection = DIRECT,
    progress: Progress | None = None,
) -> Fetched:
    """Save a USGS gauge's flow from the Water Data OGC API, a JSON file for each page.

    Whole calendar months are fetched (years, if ``daily``), so that a later call knows what it has, and as
    many at once as the service allows, since it limits the requests in an hour.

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
    last = until(end).replace(tzinfo=None)
    first = last - timedelta(days=days)
    collection, step, stamp = (
        ("daily", "Y", "%Y-%m-%d") if daily else ("continuous", "M", "%Y-%m-%dT%H:%M:%SZ")
    )
    folder = _Folder(Path(out), f"USGS-{usgs_id}_{collection}", step)
    spans = folder.spans_of(pd.period_range(first, last - timedelta(microseconds=1), freq=step))
    whole = [span for span in spans if not refresh and folder.has_all_of(span)]
    due = _merged([span for span in spans if span not in whole], _MAX_DAYS if daily else _MOST_MONTHS)
    kept = [path for span in whole for path in folder.pages(span)]
    absent = [period for span in whole if not folder.pages(span) for period in span.periods]
    saved = []
    query = {"f": "json", "monitoring_location_id": f"USGS-{usgs_id}", "parameter_code": "00060"}
    query |= {"limit": str(_PAGE_VALUES)} | ({"statistic_id": "00003"} if daily else {})
    with connect(
        services.USGS_URL, connection, {"X-Api-Key": api_key.strip()} if api_key else None
    ) as service:
        for done, span in enumerate(due):
            if progress:
                progress(done, len(due))
            time = f"{span.first.start_time:{stamp}}/{span.last.end_time:{stamp}}"
            pages = list(_pages(service, collection, urlencode(query | {"time": time})))
            seen = {text[: len(str(span.first))] for _, times in pages for text in times}
            absent += [period for period in span.periods if str(period) not in seen]
            kept += [] if pages else folder.pages(span)
            saved += folder.put(span, [body for body, _ in pages])
        if not saved and not kept:
            raise SnowlevelError(
                f"{service.host} has no flow at gauge {usgs_id} from {first:%Y-%m-%d} to {last:%Y-%m-%d}",
                remedy="Check the gauge number and the dates. `refresh` asks again for what was empty.",
            )
    return Fetched(
        tuple(saved), tuple(kept), lacking("The service has no flow for", list(map(str, sorted(absent))))
    )
