"""A synthetic winter of forecasts whose errors are known."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydro.core.hours import HOUR
from hydro.io import LevelForecasts, TimeSeries
from hydro.levels import OFFSET_M, LevelSeries

#: The made-up error of the members' mean at each lead: (lead, bias, standard deviation). [h], [m], [m]
ERRORS = ((12, -40, 220), (24, -60, 280), (48, -90, 370), (72, -120, 450), (120, -150, 600))
_START = pd.Timestamp("2000-11-01T00:00Z")
_MEMBERS = 10
#: Members spread this share of what they should, as real ensembles spread too little.
_SPREAD_SHARE = 0.75


@dataclass(frozen=True, eq=False)
class Example:
    """Synthetic ensemble forecasts of the melting level, a radar's bright band, and precipitation.

    ``errors`` holds the ``lead_h, bias_m, sd_m`` that the forecasts were given.
    """

    forecasts: LevelForecasts
    observed: LevelSeries
    precip: TimeSeries
    errors: pd.DataFrame


def _wander(rng: np.random.Generator, size: int, steps: float) -> np.ndarray:
    """Give standard normal noise that takes about so many steps to forget itself."""
    kernel = np.exp(-np.arange(int(8 * steps)) / steps)
    return np.convolve(rng.standard_normal(size + kernel.size - 1), kernel / np.linalg.norm(kernel), "valid")


def example(*, seed: int = 0, days: int = 150) -> Example:
    """Simulate a winter, with a storm about every five days and a forecast every six hours."""
    rng = np.random.default_rng(seed)
    times = pd.date_range(_START + HOUR, periods=24 * days, freq="h", name="time")
    precip_mm, hour = np.zeros(len(times)), 24
    while hour < len(times):
        length = int(rng.integers(24, 72))
        rates = rng.uniform(1, 6) * np.sin(np.linspace(0, np.pi, length)) * rng.gamma(4, 1 / 4, length)
        precip_mm[hour : hour + length] = rates[: len(times) - hour].round(1)
        hour += length + int(rng.integers(36, 110))
    melting_m = 700 + 1200 * np.exp(0.35 * _wander(rng, len(times), 36))
    seen = (precip_mm > 0.5) & (rng.random(len(times)) < 0.8)
    observed = LevelSeries("bright-band", pd.Series(melting_m - OFFSET_M, times).where(seen), synthetic=True)

    valid, tables = slice(5, None, 6), []
    for lead_h, bias_m, sd_m in ERRORS:
        mean_m = melting_m[valid] + bias_m + sd_m * _wander(rng, 4 * days, 2)
        apart = rng.standard_normal((4 * days, _MEMBERS))
        members_m = mean_m[:, None] + _SPREAD_SHARE * sd_m * (apart - apart.mean(axis=1, keepdims=True))
        time = times[valid].repeat(_MEMBERS)
        names = np.tile(np.arange(1, _MEMBERS + 1).astype(str), 4 * days)
        columns = {"time": time, "issued": time - lead_h * HOUR, "lead_h": float(lead_h), "member": names}
        tables.append(pd.DataFrame(columns | {"height_msl_m": members_m.ravel()}))
    forecasts = LevelForecasts("melting", pd.concat(tables, ignore_index=True), True, synthetic=True)
    errors = pd.DataFrame(ERRORS, columns=["lead_h", "bias_m", "sd_m"], dtype=float)
    return Example(forecasts, observed, TimeSeries.of(pd.Series(precip_mm, times), 1), errors)
