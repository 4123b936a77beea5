"""The time zone that a table states in a heading, or in the lines above its headings."""

import re
from collections.abc import Iterator, Sequence
from datetime import timedelta, timezone, tzinfo
from itertools import pairwise

from hydro.core.zones import find_zone

_OFFSET = r"(?:UTC|GMT) ?[-+−]\d[\d:]*"
_WORD = re.compile(rf"{_OFFSET}|[A-Z]+/[A-Z_]{{3,}}|[A-Z]+", re.IGNORECASE)
_KEY = r"time[ _]?zone|tz|(?:utc|gmt)[ _]?offset(?:[ _(]*(?:seconds|hours)\)?)?"
_KEYED = re.compile(
    rf"\b({_KEY}|times|timestamps|all data)\b"
    r"(?:[\s:=(]|\b(?:is|are|in|given|shown|reported|expressed)\b)*(.*)",
    re.IGNORECASE,
)
# What can only be a zone, wherever it stands in a title.
_NAMED = re.compile(
    rf"(?i:{_OFFSET}|\b(?:pacific|mountain|central|eastern)(?: standard| daylight)? time\b)"
    r"|\b(?:America|US|Europe|Canada)/\w+"
    r"|\b(?:[PMCE][SD]T(?:/[PMCE][SD]T)?|AK[SD]T|HST|CES?T|UTC|GMT)\b(?!\. \d)"
)
# A zone after a time of day is that time's own, as in "Retrieved 16:35 EST".
_AFTER_A_CLOCK = re.compile(r"(\d:\d\d(\.\d+)? ?([ap]m)?[ (]*|(\b\d{4}|\d ?[ap]m|\b\d\d) ?)$", re.IGNORECASE)


def in_label(text: str) -> tzinfo | None:
    """Find the zone in a heading.

    >>> str(in_label("Date-Time (Pacific Standard Time)")), str(in_label("Time (PDT PST)"))
    ('UTC-08:00', 'America/Los_Angeles')
    """
    text = re.sub(r"(?i)\b([PMCE])[SD]T[ /]\1[SD]T\b", r"\1ST/\1DT", text[:200])
    season = re.search(r"standard|daylight", text, re.IGNORECASE)
    for word in _WORD.findall(text):
        for part in (word, *word.split("/")):
            if zone := find_zone(part):
                is_region = part.isalpha() and len(part) > 4
                return find_zone(f"{part[0]}{season[0][0]}t") if season and is_region else zone
    return None


def _value(key: str, text: str) -> tzinfo | None:
    """Read what follows a key such as "Time zone": a zone's name, or a number of hours or seconds."""
    number = re.match(r"[-+]?\d+(\.\d+)?(?![\d:./-])", text)
    if number and re.fullmatch(_KEY, key, re.IGNORECASE):
        hours = float(number[0]) / (3600 if "second" in key.lower() else 1)
        if abs(hours) <= 14:
            return timezone(timedelta(hours=hours))
    first = text.split(" ")[0].strip(".,;()")
    return (in_label(text) or find_zone(first)) if find_zone(first) else None


def _keyed_values(rows: Sequence[Sequence[str]]) -> Iterator[tuple[str, str]]:
    """Give each key, with the cell under it and with the words after it."""
    for row, below in pairwise([*rows, []]):
        if sum(map(bool, row)) > 2:
            for cell, under in zip(row, below, strict=False):
                if re.fullmatch(_KEY, cell, re.IGNORECASE):
                    yield cell, under
        for match in _KEYED.finditer(" ".join(filter(None, row))):
            yield match[1], match[2]


def above(rows: Sequence[Sequence[str]]) -> tzinfo | None:
    """Find the zone that the rows above the headings give to the table.

    >>> str(above([["site", "utc_offset_seconds", "timezone"], ["A", "-28800", "America/Los_Angeles"]]))
    'UTC-08:00'
    >>> str(above([["Hourly rain (CET)"]])), above([["Mt Shasta, retrieved 16:35 EST"]])
    ('UTC+01:00', None)
    """
    for key, text in _keyed_values(rows):
        if zone := _value(key, text):
            return zone
    titles = (" ".join(filter(None, row))[:500] for row in rows)
    named = {
        in_label(match[0])
        for title in titles
        for match in _NAMED.finditer(title)
        if not _AFTER_A_CLOCK.search(title[: match.start()])
    }
    return named.pop() if len(named) == 1 else None


def said_to_be_local(rows: Sequence[Sequence[str]]) -> bool:
    """Tell whether the rows above the headings say that the times are local."""
    return any(re.match(r"(?i)(local|l[sd]t)\b", text) for _, text in _keyed_values(rows))
