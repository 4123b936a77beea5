"""A time typed as an option."""

from datetime import UTC, date, datetime, timedelta

from hydro.errors import SnowlevelError


def moment(
    text: str | None, option: str, *, zone: str | None = None, utc_offset_h: float = -8
) -> datetime | None:
    """Read an ISO time, in UTC unless it or ``zone`` says otherwise.

    A bare date is a day in local standard time: its end for ``--end``, else its start.
    """
    from hydro.io.zones import find_zone

    if text is None:
        return None
    try:
        time = datetime.fromisoformat(text.strip().upper())
    except ValueError:
        time = datetime.min
    if not 1850 <= time.year <= 2200:
        raise SnowlevelError(f"{option} {text!r} is not a time", remedy="Write it like 2026-02-14T12:00Z.")
    try:
        date.fromisoformat(text.strip())
    except ValueError:
        return time.replace(tzinfo=time.tzinfo or find_zone(zone or "UTC")).astimezone(UTC)
    return time.replace(tzinfo=UTC) + timedelta(hours=24 * (option == "--end") - utc_offset_h)
