"""Time zones by the names that people give them."""

import re
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

#: Hours east of Greenwich. A name that several countries use has its North American meaning.
OFFSETS_H = {
    **dict.fromkeys(["z", "ut", "utc", "gmt", "zulu"], 0),
    **{"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7},
    **{"akst": -9, "akdt": -8, "hst": -10, "cet": 1, "cest": 2, "jst": 9},
}
_CLOCKS = {
    **dict.fromkeys(["pt", "pacific", "pst/pdt", "pdt/pst"], "America/Los_Angeles"),
    **dict.fromkeys(["mt", "mountain", "mst/mdt"], "America/Denver"),
    **dict.fromkeys(["ct", "central", "cst/cdt"], "America/Chicago"),
    **dict.fromkeys(["et", "eastern", "est/edt"], "America/New_York"),
}


def find_zone(name: str) -> tzinfo | None:
    """Give the zone that a name, an abbreviation or an offset stands for, or None.

    >>> str(find_zone("PST")), str(find_zone("UTC+5:30")), str(find_zone("Pacific")), find_zone("local")
    ('UTC-08:00', 'UTC+05:30', 'America/Los_Angeles', None)
    """
    word = name.strip().lower().replace("−", "-")
    if word in OFFSETS_H:
        return timezone(timedelta(hours=OFFSETS_H[word]))
    if match := re.fullmatch(r"(?:utc|gmt)? ?([-+])(0?\d|1[0-4])(?::?([0-5]\d))?", word):
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset)
    if word not in _CLOCKS and not re.fullmatch(r"[a-z]+(/[\w+-]+){1,2}|[a-z]st\d[a-z]dt", word):
        return None
    for key in (_CLOCKS.get(word, name.strip()), word.title()):
        try:
            return ZoneInfo(key)
        except (KeyError, ValueError, OSError):
            continue
    return None


def standard_offset_h(zone: tzinfo) -> float:
    """Give a zone's hours east of Greenwich, without daylight saving.

    >>> standard_offset_h(find_zone("Australia/Sydney")), standard_offset_h(find_zone("PDT"))
    (10.0, -7.0)
    """
    offsets = (datetime(2020, month, 1, tzinfo=zone).utcoffset() or timedelta() for month in (1, 7))
    return min(offsets) / timedelta(hours=1)


def offset_name(offset_h: float) -> str:
    """Name a fixed offset as `find_zone` takes it.

    >>> offset_name(-3.5)
    'UTC-03:30'
    """
    hours, minutes = divmod(round(abs(offset_h) * 60), 60)
    return f"UTC{'-' if offset_h < 0 else '+'}{hours:02}:{minutes:02}"
