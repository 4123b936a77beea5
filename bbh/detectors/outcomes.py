"""What is kept of each profile once it has been searched, and the words for it."""

from enum import IntEnum, StrEnum
from typing import NamedTuple

import numpy as np

HOUR_MS = 3_600_000
#: An hour's row depends on no record further than this outside the hour.
MARGIN_MS = 1_800_000


class Status(StrEnum):
    """What an hour held."""

    BAND = "bright band"
    NO_CONSENSUS = "no consensus"
    RAIN = "rain without band"
    SNOW = "snow to the radar"
    LIGHT = "snow or drizzle"
    DRY = "no precipitation"
    NO_RAIN = "no rain"
    NO_DATA = "no data"


class Reason(IntEnum):
    """Why a profile has a height, or has none."""

    ACCEPTED = 0
    FOUND = 1
    FAINT = 2
    OUTLIER = 3
    TOO_FEW = 4
    NO_ECHO = 5
    NO_RAIN = 6
    GAUGE_DRY = 7
    NO_JUMP = 8
    WEAK_JUMP = 9
    TILTED = 10
    DRY = 11
    RAIN = 12
    SNOW = 13
    LIGHT = 14


REASONS = {
    Reason.ACCEPTED: "bright band",
    Reason.FOUND: "bright band found in this profile",
    Reason.FAINT: "faint step in fall speed that no clear band nearby confirms",
    Reason.OUTLIER: "height not borne out by the profiles around it",
    Reason.TOO_FEW: "too few heights agree",
    Reason.NO_ECHO: "no echo",
    Reason.NO_RAIN: "too few gates look like rain",
    Reason.GAUGE_DRY: "no rain at the gauge",
    Reason.NO_JUMP: "no jump in power with a drop in fall speed",
    Reason.WEAK_JUMP: "jump too weak or too slow at its ends",
    Reason.TILTED: "off-vertical beam not searched",
    Reason.DRY: "no precipitation near the ground",
    Reason.RAIN: "rain with no melting layer",
    Reason.SNOW: "snow down to the radar",
    Reason.LIGHT: "slow shallow echo that may be snow or drizzle",
}

#: One profile. The first four fields identify it.
RECORD = np.dtype(
    [
        ("time_ms", "i8"),
        ("elevation_deg", "i1"),
        ("azimuth_deg", "i2"),
        ("mode", "i2"),
        ("filled_gates", "i2"),
        ("reason", "i1"),
        ("wet", "?"),  # passed the radar's own rain test
        ("peaked", "?"),  # the height is that of a reflectivity peak
        ("strong", "?"),  # and the peak is twice as prominent as it need be
        ("heavy", "?"),  # found under heavy rain's rules, which place it less well
        ("height_msl_m", "f4"),
        ("base_msl_m", "f4"),  # of the jump (white2002), or of the snow that reaches the radar (tracked)
        ("gate_m", "f4"),
        ("site_m", "f4"),
        ("slanted", "?"),  # of a beam that only stands in for the vertical one
        ("radar", "i1"),  # which of a run's settings it was searched under
    ]
)
KEYS = ("time_ms", "elevation_deg", "azimuth_deg", "mode")


class Hour(NamedTuple):
    """One row of the hourly table."""

    status: Status
    count: int = 0  # type: ignore[assignment]
    bright_band_msl_m: float = np.nan
    uncertainty_m: float = np.nan
    upper_bound_msl_m: float = np.nan


class Check(NamedTuple):
    """One test of one profile."""

    test: str
    found: str
    needed: str
    passed: bool


def hour_ending(time_ms: np.ndarray) -> np.ndarray:
    """Give the end of the hour that holds each time. An hour includes its end and not its start."""
    return -(-time_ms // HOUR_MS) * HOUR_MS


def interval_ms(time_ms: np.ndarray) -> float:
    """Give the usual time between profiles, from their sorted times."""
    steps = np.diff(time_ms)
    steps = np.sort(steps[steps > 0])
    return float(steps[len(steps) // 2]) if len(steps) else HOUR_MS


def needed(count: int, minutes: float, time_ms: np.ndarray) -> int:
    """Scale a least count to the dwell: enough profiles to fill some minutes, or half of a shorter file.

    >>> needed(6, 3, np.arange(360) * 10_000), needed(6, 3, np.arange(60) * 60_000)
    (18, 6)
    """
    return max(count, min(round(minutes * 60_000 / interval_ms(time_ms)), len(time_ms) // 2))
