"""A time that a user types, as an option or in a scenario, and the century of a two-digit year."""

from datetime import UTC, date, datetime, time, timedelta
from typing import Any, Literal

from hydro.core.native import native
from hydro.core.zones import find_zone
from hydro.errors import SnowlevelError

YEARS = range(1800, 2201)
Edge = Literal["start", "end"]


def full_year(two_digits: Any, *, not_before: int = YEARS[0]) -> Any:
    """Give the latest year that ends in these digits and is at most ten years ahead. Takes arrays too.

    No year comes before ``not_before``, the first in which such a record can have been made.

    >>> full_year(98), full_year(24), full_year(64, not_before=1970)
    (1998, 2024, 2064)
    """
    earliest = max(date.today().year + 10 - 99, not_before)
    return earliest + (two_digits - earliest) % 100


def parse(value: object, name: str = "time") -> date:
    """Read an ISO time, or a bare date, which stays one until its zone is known."""
    for kind in (date, datetime):
        try:
            read = kind.fromisoformat(value.strip().upper()) if isinstance(value, str) else native(value)
        except ValueError:
            continue
        if isinstance(read, date) and read.year in YEARS:
            return read
    raise SnowlevelError(
        f"{name} {value!r} is not a time", remedy="Write it like 2026-02-14T12:00Z, or 2026-02-14 for a day."
    )


def day_edge(day: date, edge: Edge, *, utc_offset_h: float) -> datetime:
    """Give the moment, in UTC, at which a local calendar day starts or ends."""
    midnight = datetime.combine(day, time(), UTC) - timedelta(hours=utc_offset_h)
    return midnight + timedelta(days=1) if edge == "end" else midnight


def utc_time(
    value: object, name: str, edge: Edge = "start", *, zone: str | None = None, utc_offset_h: float = -8
) -> datetime | None:
    """Give a typed time in UTC, which it is taken to be in unless it or ``zone`` says otherwise.

    A bare date stands for that ``edge`` of the day, in local standard time.

    >>> str(utc_time("2026-02-14", "until", "end")), str(utc_time("2026-02-14 04:00", "now", zone="PST"))
    ('2026-02-15 08:00:00+00:00', '2026-02-14 12:00:00+00:00')
    """
    if value is None:
        return None
    read = parse(value, name)
    if not isinstance(read, datetime):
        return day_edge(read, edge, utc_offset_h=utc_offset_h)
    if read.tzinfo is None:
        read = read.replace(tzinfo=find_zone(zone or "UTC"))
        if read.utcoffset() != read.replace(fold=1).utcoffset():
            raise SnowlevelError(f"{name} {value} falls in a clock change", remedy="Add its offset from UTC.")
    return read.astimezone(UTC)
