"""Metek MRR-2 text files of moments: ``.ave`` and ``.pro``."""

import re
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from bbh.profiles import Profiles, stack
from bbh.radar import Radar
from bbh.readers import heights
from bbh.readers.records import full_year, none_whole
from hydro.core.notes import remark
from hydro.errors import SnowlevelError

#: The spectrum spans 64 lines of 0.1887 m/s. [m/s]
_NYQUIST_MS = 6.04
_TAG, _FIELD = 3, 7
_STAMP = re.compile(r" *(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)(\d\d) +(?:UTC|GMT)(?:([-+])(\d\d?)(?::?(\d\d))?)? ")
_HEADER = re.compile(r"^MRR +\d{12} .*", re.MULTILINE)
_NUMBERS = re.compile(r"[-\d. ]*", re.ASCII)


def recognises(text: str) -> bool:
    """Tell whether text holds MRR-2 records."""
    return bool(_HEADER.search(text[:200_000]))


def read(text: str, radar: Radar) -> Profiles:
    """Read measured reflectivity (``z``) and fall speed (``W``)."""
    records, damaged = [], 0
    # Each record keeps the ending of its last line.
    for chunk in ("\n" + text).replace("\nMRR", "\n\nMRR").split("\nMRR"):
        if not chunk.strip():
            continue
        # A record whose header is damaged stays joined to the one before it.
        damaged += max(chunk.count("\nH  "), 1)
        try:
            records.append(_record(chunk))
            damaged -= 1
        except (ValueError, IndexError):
            continue
    if not records:
        header = _HEADER.search(text)
        if header and "TYP RAW" in header[0]:
            raise SnowlevelError(
                "this MRR-2 file holds raw spectra, not moments",
                remedy="Bring the .ave or .pro file that the MRR software writes beside it, "
                "or the netCDF file that IMProToo makes from it.",
            )
        if header and not _STAMP.match(header[0][3:]):
            raise SnowlevelError(f"the time zone of {header[0][:28]!r} is not UTC or an offset from it")
        raise none_whole("MRR-2")
    time, site, height, power, speed = zip(*records, strict=True)
    unset = "The MRR's site elevation (ASL) is 0 m, as if it was never set; `site_elevation_m` overrides it."
    placed = heights.place(
        heights.Coordinate(stack(height), "H", "height above the radar"), np.array(site), radar
    )
    if 0 in site:
        placed.notes.append(remark("site-elevation-zero", unset, option="site_elevation_m"))
    return Profiles(
        time=pd.DatetimeIndex(time),
        height_agl_m=placed.height_agl_m,
        velocity_down_ms=stack(speed),
        reflectivity_db=stack(power),
        scale="dbz",
        site_elevation_m=placed.site_m,
        nyquist_ms=_NYQUIST_MS,
        preset="mrr2",
        damaged=damaged,
        notes=tuple(placed.notes),
    )


def _record(chunk: str) -> tuple[datetime, float, np.ndarray, np.ndarray, np.ndarray]:
    header = chunk[: chunk.index("\n")]
    stamp = _STAMP.match(header)
    if not stamp:
        raise ValueError(header)
    year, month, day, hour, minute, second = map(int, stamp.groups()[:6])
    offset = timedelta(hours=int(stamp[8] or 0), minutes=int(stamp[9] or 0)) * (-1 if stamp[7] == "-" else 1)
    time = datetime(full_year(year), month, day, hour, minute, second) - offset
    words = header.split()
    site = float(words[words.index("ASL") + 1]) if "ASL" in words else np.nan

    own = "\nH  " + chunk.split("\nH  ", 2)[1]
    height = _line(own, "H", 0)
    power, speed = (_line(own, tag, len(height)) for tag in "zW")
    if not len(height) == len(power) == len(speed) > 1 or not np.ptp(np.diff(height)) <= 2:
        raise ValueError(header)
    if height[1] <= height[0] or (np.abs(speed) > 20).any() or (np.abs(power) > 150).any():
        raise ValueError(header)
    return time, site, height, power, speed


def _line(record: str, tag: str, gates: int) -> np.ndarray:
    """Cut a line into fields by position: a blank one is missing, and numbers can touch.

    A line that has its ending may have lost its trailing blanks, and is filled up to so many gates.
    """
    found = re.search(rf"\n{tag}(?: {{{_TAG - 1}}}(.*)| *)(\n|\Z)", record)
    if not found:
        raise ValueError(tag)
    line = found[1] or ""
    if found[2] and not len(line.rstrip()) % _FIELD:
        line = line.ljust(gates * _FIELD)
    line, rest = line[: len(line) - len(line) % _FIELD], line[len(line) - len(line) % _FIELD :]
    if rest.strip() or not _NUMBERS.fullmatch(line):
        raise ValueError(line)
    fields = (line[at : at + _FIELD] for at in range(0, len(line), _FIELD))
    return np.array([np.nan if field.isspace() else float(field) for field in fields])
