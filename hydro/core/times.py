"""A time that a user types, as an option or in a scenario."""

from datetime import UTC, date, datetime, time, timedelta

from hydro.core.native import native
from hydro.core.zones import find_zone
from hydro.errors import SnowlevelError

YEARS = range(1800, 2201)


def parse(value: object, name: str = "time") -> date:
    """Read an ISO time, or a bare date, which stays one until its zone is known."""
    for kind in (date, datetime):
        try:
            read = kind.fromisoformat(value.strip().upper()) if isinstance(value, str) else native(value)
        except ValueError:
            continue
        if isinstance(read, date) and read.year in YEARS:
            return read
    raise SnowlevelError(f"{name} {value!r} is not a time", remedy="Write it like 2026-02-14T12:00Z.")


def moment(value: object, name: str, *, zone: str | None = None, utc_offset_h: float = -8) -> datetime | None:
    """Give such a time in UTC, which it is taken to be in unless it or ``zone`` says otherwise.

    A bare date is a day in local standard time: its end if ``name`` is ``end`` or ``--end``, else its start.

    >>> moment("2026-02-14", "--end").isoformat(), moment("2026-02-14 04:00", "now", zone="PST").isoformat()
    ('2026-02-15T08:00:00+00:00', '2026-02-14T12:00:00+00:00')
    """
    if value is None:
        return None
    if not isinstance(read := parse(value, name), datetime):
        return datetime.combine(read, time(), UTC) + timedelta(hours=24 * name.endswith("end") - utc_offset_h)
    if read.tzinfo is None:
        read = read.replace(tzinfo=find_zone(zone or "UTC"))
        if read.utcoffset() != read.replace(fold=1).utcoffset():
            raise SnowlevelError(f"{name} {value} falls in a clock change", remedy="Add its offset from UTC.")
    return read.astimezone(UTC)
