"""Synthetic profiles of a storm whose melting level is known."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bbh.detectors.outcomes import hour_ending
from bbh.profiles import Profiles, range_correction_db
from hydro.core.display import Shown
from hydro.errors import SnowlevelError, unknown
from hydro.levels import OFFSET_M

WEATHER = ("stratiform", "warm rain", "ice cloud", "clear")
#: Range-corrected SNR of 0 dBZ, and the SNR of noise alone, for a radar like the paper's. [dB]
_RADAR_CONSTANT_DB, _NOISE_SNR_DB = 57.0, -19.0
_TILT_DEG = 75.0
#: Points at which a gate samples the sky, in gates from its centre, and their weights.
_OFFSETS = np.linspace(-0.8, 0.8, 9)
_WEIGHTS = np.exp(-0.5 * (_OFFSETS / 0.35) ** 2) / np.exp(-0.5 * (_OFFSETS / 0.35) ** 2).sum()


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Shown):
    """Synthetic profiles and the truth behind them.

    Attributes
    ----------
    profiles : Profiles
        ``profiles.to_csv()`` is a table that ``detect`` reads.
    truth : pandas.DataFrame
        For each hour, by its end (``time``): mean ``melting_level_msl_m``, mean ``bright_band_msl_m`` (NaN if
        no snow melts above the radar), and ``origin``.
    """

    profiles: Profiles
    truth: pd.DataFrame

    def _facts(self) -> dict[str, object]:
        return {**self.profiles._facts(), "origin": "synthetic"}

    def _shown_table(self) -> pd.DataFrame:
        return self.truth


def simulate(
    melting_level_msl_m: pd.Series,
    *,
    rain_mm_h: pd.Series | float = 3.0,
    weather: pd.Series | str = "stratiform",
    band_db: pd.Series | float = 7.0,
    site_elevation_m: float = 12.0,
    gate_m: float = 105.0,
    top_m: float = 6000.0,
    cycle_s: float = 450.0,
    beams: int = 3,
    nyquist_ms: float = 10.0,
    turbulence_ms: float = 0.25,
    clutter: bool = True,
    seed: int = 0,
) -> Simulation:
    """Simulate a profiling radar, by default one like the 915 MHz profiler of White et al. (2002).

    Parameters
    ----------
    melting_level_msl_m : pandas.Series
        The 0 °C level, interpolated between its times, which span the simulation. [m]
    rain_mm_h : float or pandas.Series
        Each value of a series holds for the period that its time ends. Zero is clear air. [mm/h]
    weather : {"stratiform", "warm rain", "ice cloud", "clear"} or pandas.Series
        Stratiform snow melts on its way down, or reaches the radar if the level is lower.
    band_db : float or pandas.Series
        How far the bright band stands above the rain. [dB]
    site_elevation_m, gate_m, top_m : float
        The radar's elevation, its gate spacing and its greatest range. [m]
    cycle_s : float
        Time from one vertical profile to the next. [s]
    beams : {1, 3}
    nyquist_ms : float
        Velocities fold beyond plus and minus this. [m/s]
    turbulence_ms : float
        Standard deviation of the air's vertical motion. [m/s]
    clutter : bool
        Whether there is ground clutter in the lowest gates, and a bird or aircraft now and then.
    seed : int
    """
    level = melting_level_msl_m.dropna()
    if len(level) < 2 or beams not in (1, 3) or min(gate_m, cycle_s, nyquist_ms) <= 0 or top_m < 2 * gate_m:
        raise SnowlevelError("a simulation needs levels at two times, 1 or 3 beams, and positive sizes")
    known_ms, dwell_ms = _milliseconds(level), round(1000 * cycle_s / beams)
    time_ms = np.arange(known_ms[0] + dwell_ms, known_ms[-1] + 1, dwell_ms)
    kind, rate, band = (_held(values, time_ms) for values in (weather, rain_mm_h, band_db))
    for name in set(kind) - set(WEATHER):
        raise unknown("weather", str(name), WEATHER)
    kind = np.where((rate > 0) | (kind == "ice cloud"), kind, "clear")
    rng, count = np.random.default_rng(seed), len(time_ms)

    def wander(minutes: float) -> np.ndarray:
        knots = np.arange(time_ms[0], time_ms[-1] + 120_000 * minutes, 60_000 * minutes)
        return np.interp(time_ms, knots, 1.2 * rng.standard_normal(len(knots)))

    melting_m = np.interp(time_ms, known_ms, level.to_numpy(float)) - site_elevation_m
    rate = np.maximum(rate.astype(float), 0.01) * np.exp(0.3 * wander(10))
    # Larger flakes, in heavier rain, fall further before they have melted.
    sink_m = np.clip(OFFSET_M * (rate / 3) ** 0.15 + 15 * wander(20), 80, 350)
    sky = np.stack([melting_m, sink_m, rate, band + wander(15), wander(30), wander(20)], axis=1)

    beam = np.arange(count) % beams
    elevation, azimuth = np.where(beam, _TILT_DEG, 90.0), np.where(beam == 2, 90.0, 0.0)
    range_m = gate_m * np.arange(1, int(top_m / gate_m) + 1) + gate_m / 2
    height = np.round(range_m * np.sin(np.radians(elevation))[:, None], 1)
    echo, speed = np.zeros((2, *height.shape))
    for offset, weight in zip(_OFFSETS, _WEIGHTS, strict=True):
        z, fall = _sky(height + offset * gate_m, kind[:, None], *sky.T[:, :, None])
        echo, speed = echo + weight * z, speed + weight * z * fall
    speed /= echo
    for wavelength_m in (900, 2300, 5000):
        amplitude_ms = turbulence_ms * 0.8 * wander(4)[:, None]
        speed += amplitude_ms * np.sin(2 * np.pi * height / wavelength_m + wander(30)[:, None])
    wind = np.where(beam, (8 + height.T / 300) * np.cos(np.radians(_TILT_DEG)), 0).T
    speed = speed * np.sin(np.radians(elevation))[:, None] + wind + 0.1 * rng.standard_normal(speed.shape)
    snr = 10 * np.log10(echo) + _RADAR_CONSTANT_DB - range_correction_db(range_m)
    snr, speed, noise = _received(snr, speed, nyquist_ms, clutter, rng)

    time = pd.to_datetime(time_ms, unit="ms", utc=True)
    profiles = Profiles(
        time=time,
        height_agl_m=height,
        velocity_down_ms=speed.round(2),
        reflectivity_db=(snr + range_correction_db(range_m)).round(1),
        noise_db=noise.round(1),
        site_elevation_m=site_elevation_m,
        beam_elevation_deg=elevation,
        beam_azimuth_deg=azimuth,
        nyquist_ms=nyquist_ms,
        synthetic=True,
    )
    peak_m = np.where((kind == "stratiform") & (melting_m > sink_m), melting_m - sink_m, np.nan)
    truth = pd.DataFrame({"melting_level_msl_m": melting_m, "bright_band_msl_m": peak_m}) + site_elevation_m
    hours = pd.to_datetime(hour_ending(time_ms) * 1000, unit="us", utc=True).rename("time")
    return Simulation(profiles, truth.groupby(hours).mean().reset_index().assign(origin="synthetic"))


def _milliseconds(series: pd.Series) -> np.ndarray:
    if not isinstance(series.index, pd.DatetimeIndex) or not series.index.is_monotonic_increasing:
        raise SnowlevelError("a series to simulate needs times that are in order")
    return series.index.as_unit("ms").asi8


def _held(values: pd.Series | float | str, time_ms: np.ndarray) -> np.ndarray:
    if not isinstance(values, pd.Series):
        return np.full(len(time_ms), values)
    return values.to_numpy()[np.minimum(np.searchsorted(_milliseconds(values), time_ms), len(values) - 1)]


def _sky(
    height: np.ndarray,
    kind: np.ndarray,
    melting_m: np.ndarray,
    sink_m: np.ndarray,
    rate: np.ndarray,
    band_db: np.ndarray,
    riming: np.ndarray,
    growth: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Give the reflectivity [mm6/m3] and its mean fall speed [m/s] at heights above the radar."""
    rain_dbz = 10 * np.log10(200 * rate**1.6)  # Marshall and Palmer
    thin_air = np.exp(height / 25_000)
    rain_ms, snow_ms = 5.2 * rate**0.12 * thin_air, np.clip(1.15 + 0.15 * riming, 0.7, 1.7) * thin_air

    # Depth below the 0 °C level, as 1 at the peak. Melting ends at about 2.3.
    depth = (melting_m - height) / sink_m
    melted = 1 / (1 + np.exp(np.clip(-(depth - 1.3) / 0.27, -50, 50)))
    aloft_db = -2 + growth - 5e-3 * np.maximum(height - np.maximum(melting_m, 0), 0)
    side_db = np.where(depth < 1, aloft_db, 0)
    peak_db = np.maximum(band_db, 0)
    bump = np.exp(-0.5 * ((depth - 1) / np.where(depth < 1, 0.45, 0.55)) ** 2)
    stratiform = rain_dbz + side_db + (peak_db - side_db) * bump, snow_ms + (rain_ms - snow_ms) * melted

    # Warm rain grows from cloud drops at its top, under the 0 °C level, gaining power and speed together.
    top_m = np.clip(melting_m - 400, 600, 3000) * (1 + 0.05 * growth)
    grown = np.clip((top_m - height) / (0.6 * top_m), 0, 1)
    warm_dbz = np.where(height < top_m, rain_dbz - 5 - 30 * (1 - grown) ** 2, -99)
    warm = warm_dbz, 0.3 + 0.65 * rain_ms * grown**0.8
    ice = 8 - ((height - np.maximum(melting_m, 1500) - 2000) / 250) ** 2, 0.8 * snow_ms

    kinds = [kind == name for name in WEATHER[:3]]
    dbz = np.select(kinds, [stratiform[0], warm[0], ice[0]], -99)
    fall = np.select(kinds, [stratiform[1], warm[1], ice[1]], 0)
    # Clear air echoes too, most of all at the top of the boundary layer, and does not fall.
    air = 10 ** ((-2 - 6e-3 * height + 10 * np.exp(-(((height - 1100 - 100 * riming) / 120) ** 2))) / 10)
    drops = 10 ** (np.maximum(dbz, -99) / 10)
    return drops + air, fall * drops / (drops + air)


def _received(
    snr: np.ndarray, speed: np.ndarray, nyquist_ms: float, clutter: bool, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Add what the radar does: fluctuation, clutter, noise, folding, and noise raised by a strong signal."""
    snr = snr + 0.7 * rng.standard_normal(snr.shape)
    if clutter:
        target = np.where(rng.random(snr.shape) < 0.003, rng.uniform(10, 50, snr.shape), -99)
        target[:, :2] = [32, 22] + 3 * rng.standard_normal((len(snr), 2))
        moving = np.where(np.arange(snr.shape[1]) < 2, 0, rng.uniform(-3, 3, snr.shape))
        snr, speed = np.maximum(snr, target), np.where(target > snr, moving, speed)
    floor = _NOISE_SNR_DB + rng.standard_normal(snr.shape)
    speed = np.where(snr < floor, rng.uniform(-nyquist_ms, nyquist_ms, snr.shape), speed)
    snr = np.maximum(snr, floor)
    raised = 10 * np.log10(1 + 10 ** ((snr - 40) / 10))
    return snr - raised, (speed + nyquist_ms) % (2 * nyquist_ms) - nyquist_ms, 30 + raised
