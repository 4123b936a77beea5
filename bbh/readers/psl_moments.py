"""NOAA PSL PopMoments ``.raw`` files, from FM-CW snow-level radars and S-band profilers.

Written from PSL's description of the format (Zenodo record 10552807); untried on a real file.
"""

import re
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from bbh.profiles import Profiles, range_correction_db, stack
from bbh.readers.records import FARTHEST_M, JUST_AFTER, full_year, none_whole, numbers, unmarked
from hydro.errors import SnowlevelError

_NUMBER = r"[-+]?\d{1,12}(?:\.\d{0,12})?"
_SITE = re.compile(rf"\s*\S{{1,40}}\s+{_NUMBER}\s+{_NUMBER}\s+({_NUMBER})\s+({_NUMBER})\s*")
_DWELL = re.compile(
    rf"^[ \t]*(?:{_NUMBER}[ \t]+){{7}}{_NUMBER}[ \t]*\n[ \t]*(?:{_NUMBER}[ \t]+){{8}}{_NUMBER}[ \t]*$",
    re.MULTILINE,
)
#: PSL's S-band profilers send on 2.875 GHz, written as GHz times 1e5.
_SBAND = (285_000, 290_000)


class _Dwell(NamedTuple):
    time: datetime
    elevation_deg: float
    azimuth_deg: float
    coherent_samples: float
    height_agl_m: np.ndarray
    moments: np.ndarray


def recognises(text: str) -> bool:
    """Tell whether text holds the two header lines of a dwell."""
    return bool(_DWELL.search(text[:50_000]))


def read(text: str, *, site_known: bool) -> Profiles:
    """Read every whole dwell. Velocity is taken as positive toward the radar."""
    lines = [line for line in text.split("\n") if line and not line.isspace()]
    site = _SITE.fullmatch(lines[0])
    if not site and not site_known:
        problem = f"{lines[0][:60]!r} is not a site, latitude, longitude, altitude and frequency"
        raise SnowlevelError(problem, line=1, remedy="Give `site_elevation_m` to read the file without them.")
    dwells, damaged, at, lost = [], 0, 1 if len(lines[0].split()) < 8 else 0, False
    while at < len(lines):
        header = bool(_DWELL.match("\n".join(lines[at : at + 2])))
        try:
            if header:
                dwells.append(_dwell(lines, at))
                at, lost = at + 2 + len(dwells[-1].moments), False
                continue
        except (ValueError, OverflowError):
            pass
        if not _SITE.fullmatch(lines[at]):  # which comes again where files were joined
            damaged += header or not lost
            lost = True
        at += 1
    if not dwells:
        raise none_whole("PSL moments")

    time, elevation, azimuth, samples, heights, moments = zip(*dwells, strict=True)
    height = stack(heights)
    speed, snr, noise = (unmarked(stack([block[:, column] for block in moments])) for column in (0, 1, 4))
    return Profiles(
        time=pd.DatetimeIndex(time),
        height_agl_m=height,
        velocity_down_ms=speed,
        reflectivity_db=snr + range_correction_db(height, np.array(elevation)[:, None]),
        noise_db=noise,
        site_elevation_m=float(site[1]) if site else np.nan,
        beam_elevation_deg=elevation,
        beam_azimuth_deg=azimuth,
        coherent_samples=samples,
        preset="psl-sband" if site and _SBAND[0] <= float(site[2]) <= _SBAND[1] else "psl-fmcw",
        damaged=damaged,
    )


def _dwell(lines: list[str], at: int) -> _Dwell:
    first, second, third, year, day, hour, minute, seconds = map(float, lines[at].split())
    _, _, first_gate_m, spacing_m, gates, integrations, _, points, _ = map(float, lines[at + 1].split())
    # Index, azimuth, elevation; or, by another account, azimuth, elevation, code. No code is as large as 45.
    azimuth, elevation = (second, third) if 45 <= third <= 90 else (first, second)
    new_year = datetime(full_year(int(year)), 1, 1, int(hour), int(minute))
    time = new_year + timedelta(days=int(day) - 1, seconds=seconds)
    if time.year != new_year.year or not 0 <= seconds <= 60 or not 45 <= elevation <= 90:
        raise ValueError(lines[at])
    if spacing_m < 1 or abs(first_gate_m) + gates * spacing_m > FARTHEST_M:
        raise ValueError(lines[at + 1])
    # The last column is not used, so a row that has begun it holds no cut number.
    moments = numbers(lines[at + 2 : at + 2 + int(gates)], int(gates), 6)
    height = (first_gate_m + spacing_m * np.arange(len(moments))) * np.sin(np.radians(elevation))
    samples = integrations * points if min(integrations, points) > 0 else np.nan
    return _Dwell(time + JUST_AFTER, elevation, azimuth, samples, height, moments)
