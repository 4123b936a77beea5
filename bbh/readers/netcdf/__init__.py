"""Vertically pointing radars in netCDF: MRR-PRO, IMProToo, RaProM, MIRA, ARM, Cloudnet and CF/Radial."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bbh.profiles import LOWEST_BEAM_DEG, Profiles, range_correction_db
from bbh.radar import Radar
from bbh.readers import heights
from bbh.readers.dataset import attribute, labels, opened, times_ms
from bbh.readers.netcdf import instrument, moments
from bbh.readers.netcdf.layout import Layout
from bbh.readers.records import FARTHEST_M, Positive, no_site_elevation
from hydro.core.notes import Note, warning
from hydro.errors import SnowlevelError

#: Above this, drops are not small beside the wavelength and the bright band fades. [GHz]
_HIGHEST_GHZ = 30


def read(data: bytes, radar: Radar) -> tuple[Profiles, Positive]:
    """Read the moments with the velocity as stored, and say which way the file has it positive."""
    with opened(data) as dataset:
        file, preset = Layout(dataset, radar), _preset(dataset)
        along, count = file.clock.dimensions[0], len(file.clock)
        notes = _frequency_notes(instrument.frequency_ghz(dataset))
        power = moments.decibels(file.power, file.by_time(file.power), notes)
        speed = moments.speeds_ms(file.speed, file.by_time(file.speed))
        time_ms, site_m = times_ms(file.clock), instrument.site_m(dataset)
        gates_m, name, words = file.gates_m(), file.gates.name, labels(file.gates)
        elevation = instrument.elevation_deg(dataset, along, count)
        azimuth = instrument.azimuth_deg(dataset, along, count)
        nyquist_ms = instrument.nyquist_ms(dataset, file.speed, along)
        # Signal-to-noise ratios are not range corrected; every reflectivity is.
        snr = bool(re.search("snr|signal.to.noise", f"{file.power.name.lower()} {labels(file.power)}"))
        positive = moments.positive(file.speed, metek=preset != "generic-dbz")

    gates_m, power, speed = _from_the_ground_up(gates_m, power, speed)
    rows, damaged = _usable_rows(time_ms, gates_m, elevation)
    gates_m = gates_m[rows] if gates_m.ndim == 2 else gates_m
    coordinate = heights.Coordinate(gates_m, name, words, may_hold_site=preset == "mrr-pro")
    placed = heights.place(coordinate, site_m, radar, elevation[rows])
    power, speed = power[rows], speed[rows]
    if snr and placed.site_estimated:
        raise no_site_elevation()
    if snr:
        power += range_correction_db(placed.height_agl_m, elevation[rows, None])
    if np.isnan(nyquist_ms).all() and radar.nyquist_ms is None:
        nyquist_ms = moments.evident_nyquist_ms(speed, notes)
    profiles = Profiles(
        time=pd.DatetimeIndex(time_ms[rows].astype("int64").astype("datetime64[ms]")),
        height_agl_m=placed.height_agl_m,
        velocity_down_ms=speed,
        reflectivity_db=power,
        scale="snr" if snr else "dbz",
        site_elevation_m=placed.site_m,
        beam_elevation_deg=elevation[rows],
        beam_azimuth_deg=azimuth[rows],
        nyquist_ms=np.broadcast_to(nyquist_ms, count)[rows],
        preset=None if snr else preset,
        damaged=damaged,
        notes=(*notes, *placed.notes),
    )
    return profiles if profiles.vertical.any() else _stood_upright(profiles), positive


def _preset(dataset: Any) -> str:
    maker = " ".join(attribute(dataset, name) for name in ("title", "source", "description")).lower()
    names = set(dataset.variables)
    if "improtoo" in maker or ({"Ze", "W"} <= names and names & {"height", "Height"}):
        return "mrr2"
    return "mrr-pro" if re.search("mrr.?pro", maker) else "generic-dbz"


def _frequency_notes(frequency_ghz: float) -> list[Note]:
    text = (
        f"this radar works at {frequency_ghz:.0f} GHz, where the bright band is weak or absent and rain "
        "dims the beam. The paper's method does not hold at this frequency; treat any level with care."
    )
    return [warning("high-frequency", text)] if frequency_ghz > _HIGHEST_GHZ else []


def _from_the_ground_up(range_m: np.ndarray, power: np.ndarray, speed: np.ndarray) -> tuple[np.ndarray, ...]:
    """Put the gates in rising order, with NaN for any value that cannot be real."""
    if range_m.shape not in (speed.shape, speed.shape[1:]) or power.shape != speed.shape:
        raise SnowlevelError("the range, reflectivity and velocity do not have the same gates")
    for array, limit in ((range_m, FARTHEST_M), (power, moments.MOST_DB), (speed, 90)):
        array[~(np.abs(array) < limit)] = np.nan
    if (np.diff(range_m) < 0).any() and not (np.diff(range_m) > 0).any():
        return range_m[..., ::-1], power[:, ::-1], speed[:, ::-1]
    return range_m, power, speed


def _usable_rows(time_ms: np.ndarray, range_m: np.ndarray, elevation_deg: np.ndarray) -> tuple[Any, int]:
    """Select the whole profiles that point upward, and count the damaged ones."""
    steep = elevation_deg >= LOWEST_BEAM_DEG
    if steep.size and not steep.any():
        problem = f"the beam never points upward: it is at most {elevation_deg.max():.3g}° above the horizon"
        remedy = f"Bring a vertically pointing scan: under {LOWEST_BEAM_DEG:g}°, a beam sees mostly the wind."
        raise SnowlevelError(problem, remedy=remedy)
    whole = np.isfinite(time_ms) & np.isfinite(range_m).any(axis=-1) & ~(np.diff(range_m) <= 0).any(axis=-1)
    keep = whole & steep
    if not keep.any():
        raise SnowlevelError("no profile has both a usable time and usable heights")
    return slice(None) if keep.all() else keep, int((~whole).sum())


def _stood_upright(profiles: Profiles) -> Profiles:
    """Let a beam that is fixed at a slant stand in for the vertical one. A scanning beam cannot."""
    elevation, turned = profiles.beam_elevation_deg, profiles.beam_azimuth_deg - profiles.beam_azimuth_deg[0]
    if np.ptp(elevation) > 1 or (np.abs((turned + 180) % 360 - 180) > 2).any():
        return profiles
    sine = np.sin(np.radians(elevation))
    text = (
        f"the beam is {elevation[0]:.0f}° above the horizon, and heights and fall speeds are corrected. "
        "But wind along the beam passes for fall speed, so treat any level with care. Snow gives no bound."
    )
    return replace(
        profiles,
        velocity_down_ms=profiles.velocity_down_ms / sine[:, None],
        nyquist_ms=profiles.nyquist_ms / sine,
        beam_elevation_deg=90.0,
        slanted=True,
        notes=(*profiles.notes, warning("slanted-beam", text)),
    )
