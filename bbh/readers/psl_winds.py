"""NOAA PSL wind-profiler files ("WINDS rev 5.1"), which keep each beam's radial velocity and SNR."""

import re
from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd

from bbh.profiles import Profiles, join, range_correction_db
from bbh.readers.records import FARTHEST_M, JUST_AFTER, full_year, none_whole, numbers, unmarked
from hydro.errors import SnowlevelError

_KIND = re.compile(r"^ *WINDS +rev", re.MULTILINE)


def recognises(text: str) -> bool:
    """Tell whether text holds blocks of winds."""
    return bool(_KIND.search(text[:50_000]))


def read(text: str) -> Profiles:
    """Read every whole block: a profile for each beam of each mode."""
    starts = [match.start() for match in _KIND.finditer(text)]
    blocks, failure = [], none_whole("PSL winds")
    for start, end in zip(starts, [*starts[1:], len(text)], strict=True):
        try:
            blocks.append(_block([line for line in text[start:end].split("\n") if line.strip()]))
        except SnowlevelError as error:
            failure = error
        except (ValueError, IndexError, OverflowError):
            continue
    if not blocks:
        raise failure
    unfinished = bool(text.rpartition("$")[2].strip())
    damaged = max(len(starts), text.count("\n$") + unfinished) - len(blocks)
    return replace(join(blocks), damaged=damaged)


def _block(lines: list[str]) -> Profiles:
    _, _, site_m = map(float, lines[1].split())
    year, month, day, hour, minute, second, offset = map(int, lines[2].split())
    if offset:
        raise SnowlevelError(f"the times are offset from UTC by {offset}, which is not read")
    time = datetime(full_year(year), month, day, hour, minute, second)
    _, beams, gates = map(int, lines[3].split())
    azimuth, elevation = numbers(lines[7:8], 1, 2 * beams).reshape(beams, 2).T
    names = np.array(lines[8].split())
    if lines[9 + gates].strip() != "$" or names[0] != "HT":
        raise ValueError(lines[2])
    table = numbers(lines[9 : 9 + gates], gates, len(names))
    speed, count, snr = (unmarked(table[:, names == name].T) for name in ("RAD", "CNT", "SNR"))
    steep = (elevation >= 45) & (elevation <= 90)
    if not steep.all() or not (np.abs(table[:, 0]) < FARTHEST_M / 1000).all():
        raise ValueError(lines[7])
    uneven = gates > 2 and np.ptp(np.diff(table[:, 0])) > 0.003
    if uneven or not len(speed) == len(count) == len(snr) == beams:
        raise ValueError(lines[8])

    # HT follows the tilted beams; every beam has its gates at the same ranges.
    sine = np.sin(np.radians(elevation))[:, None]
    height = 1000 * table[:, 0] * sine / sine.min()
    tilted_ms, vertical_ms = unmarked(np.array(lines[6].split()[:2], dtype=float))
    return Profiles(
        time=pd.DatetimeIndex([time + JUST_AFTER] * beams),
        height_agl_m=height,
        velocity_down_ms=np.where(count > 0, speed, np.nan),  # a missing velocity is written as 0.0
        reflectivity_db=np.where(count > 0, snr, np.nan) + range_correction_db(height, elevation[:, None]),
        site_elevation_m=site_m,
        beam_elevation_deg=elevation,
        beam_azimuth_deg=azimuth,
        nyquist_ms=np.where(elevation == 90, vertical_ms, tilted_ms),
        preset="psl-profiler",
    )
