"""Vertically pointing radars in netCDF: MRR-PRO, IMProToo, ARM, Cloudnet and CF/Radial."""

import re
from typing import Any

import numpy as np
import pandas as pd

from bbh.profiles import Profiles, range_correction_db
from bbh.radar import Radar
from bbh.readers.dataset import opened, values
from bbh.readers.records import FARTHEST_M, Positive, no_site_elevation
from hydro.core import units
from hydro.core.notes import warning
from hydro.errors import LimitError, SnowlevelError

MAX_PROFILES = 2_000_000
MAX_GATES = 10_000
#: Above this, drops are not small beside the wavelength and the bright band fades. [GHz]
_HIGHEST_GHZ = 30
_YEAR_2100_S = 4_102_444_800
_SHORT_ZONE = re.compile(r"(:\d\d(?:\.\d+)?) +([-+]?)(\d):(\d\d)$")
# The names tried in order, then a word of the CF standard name.
_NAMES = {
    "reflectivity": (
        "Zea Ze Zh reflectivity_copol reflectivity DBZ DBZH Z Za Zg reflectivity_best_estimate",
        "reflectivity_factor",
    ),
    "velocity": (
        "VEL W v mean_doppler_velocity_copol mean_doppler_velocity VRADH VELg velocity",
        "radial_velocity",
    ),
    "range": ("range height", "range_coordinate"),
    "time": ("time", "time"),
}


def read(data: bytes, radar: Radar) -> tuple[Profiles, Positive]:
    """Read the moments with the velocity as stored, and say which way the file has it positive."""
    with opened(data) as dataset:
        power, speed, clock = (_find(dataset, radar, what) for what in ("reflectivity", "velocity", "time"))
        _check_shapes(power, speed, clock)
        count = len(clock)
        maker = " ".join(_attribute(dataset, name) for name in ("title", "source", "description"))
        improtoo = "IMProToo" in maker or {"Ze", "W", "height"} <= set(dataset.variables)
        preset = "mrr-pro" if "mrr pro" in maker.lower() else "generic-dbz"
        if improtoo:
            preset = "mrr2"

        reflectivity, velocity = _by_time(power, clock), _by_time(speed, clock)
        time_ms = _times_ms(clock)
        site = _scalar(dataset, ("altitude", "alt"))
        gates = dataset["height"] if improtoo and not radar.range_variable else _find(dataset, radar, "range")
        range_m = _by_time(gates, clock) * _metres(gates)
        if re.search("sea.level|msl", _labels(gates)):
            site = site if radar.site_elevation_m is None else radar.site_elevation_m
            if np.isnan(site):
                raise no_site_elevation()
            range_m -= site
        elevation = _elevation_deg(dataset, count)
        azimuth = _per_profile(dataset, "azimuth", count, 0.0)
        # Signal-to-noise ratios are not range corrected; every reflectivity is.
        snr = bool(re.search("snr|signal.to.noise", f"{power.name.lower()} {_labels(power)}"))
        if _attribute(power, "units").lower().startswith("mm"):
            reflectivity = 10 * np.log10(np.where(reflectivity > 0, reflectivity, np.nan))
        positive = _positive(speed, metek=preset != "generic-dbz")
        nyquist, frequency = _nyquist_ms(dataset, speed), _frequency_ghz(dataset)

    range_m, reflectivity, velocity = _from_the_ground_up(range_m, reflectivity, velocity)
    if snr:
        reflectivity += range_correction_db(range_m)
    rows, damaged = _usable_rows(time_ms, range_m, elevation)
    height = range_m[rows] if range_m.ndim == 2 else range_m
    if (elevation[rows] < 89.5).any():
        height = height * np.sin(np.radians(elevation[rows, None]), dtype=np.float32)
    too_high = (
        f"this radar works at {frequency:.0f} GHz, where the bright band is weak or absent and rain "
        "dims the beam. The paper's method does not hold at this frequency; treat any level with care."
    )
    return Profiles(
        time=pd.DatetimeIndex(time_ms[rows].astype("int64").astype("datetime64[ms]")),
        height_agl_m=height,
        velocity_down_ms=velocity[rows],
        reflectivity_db=reflectivity[rows],
        scale="snr" if snr else "dbz",
        site_elevation_m=site,
        beam_elevation_deg=elevation[rows],
        beam_azimuth_deg=azimuth[rows],
        nyquist_ms=nyquist,
        preset=None if snr else preset,
        damaged=damaged,
        notes=(warning("high-frequency", too_high),) if frequency > _HIGHEST_GHZ else (),
    ), positive


def _check_shapes(power: Any, speed: Any, clock: Any) -> None:
    if clock.ndim != 1 or any(v.ndim != 2 or clock.dimensions[0] not in v.dimensions for v in (power, speed)):
        raise SnowlevelError(f"{power.name!r} and {speed.name!r} do not run over time and range")
    gates = power.shape[1 - power.dimensions.index(clock.dimensions[0])]
    if len(clock) > MAX_PROFILES or gates > MAX_GATES:
        raise LimitError(
            f"{power.name!r} declares the shape {power.shape}, over the limit of "
            f"{MAX_PROFILES:,} profiles or {MAX_GATES:,} gates",
            remedy="Split the file by time; a folder of any length can be read.",
        )


def _by_time(variable: Any, clock: Any) -> np.ndarray:
    table = values(variable, np.float32)
    return table.T if variable.dimensions[1:] == clock.dimensions else table


def _from_the_ground_up(range_m: np.ndarray, power: np.ndarray, speed: np.ndarray) -> tuple[np.ndarray, ...]:
    """Put the gates in rising order, with NaN for any value that cannot be real."""
    if range_m.shape not in (speed.shape, speed.shape[1:]) or power.shape != speed.shape:
        raise SnowlevelError("the range, reflectivity and velocity do not have the same gates")
    for array, limit in ((range_m, FARTHEST_M), (power, 300), (speed, 90)):
        array[~(np.abs(array) < limit)] = np.nan
    if (np.diff(range_m) < 0).any() and not (np.diff(range_m) > 0).any():
        return range_m[..., ::-1], power[:, ::-1], speed[:, ::-1]
    return range_m, power, speed


def _usable_rows(time_ms: np.ndarray, range_m: np.ndarray, elevation_deg: np.ndarray) -> tuple[Any, int]:
    """Select the whole profiles that point upward, and count the damaged ones."""
    steep = (elevation_deg >= 45) & (elevation_deg <= 90)
    if steep.size and not steep.any():
        raise SnowlevelError("the beam never points upward", remedy="Bring a vertically pointing scan.")
    whole = np.isfinite(time_ms) & np.isfinite(range_m).any(axis=-1) & ~(np.diff(range_m) <= 0).any(axis=-1)
    keep = whole & steep
    if not keep.any():
        raise SnowlevelError("no profile has both a usable time and usable heights")
    return slice(None) if keep.all() else keep, int((~whole).sum())


def _attribute(owner: Any, name: str) -> str:
    return str(owner.getncattr(name)) if name in owner.ncattrs() else ""


def _labels(variable: Any) -> str:
    return " ".join(_attribute(variable, name) for name in ("standard_name", "long_name", "units")).lower()


def _find(dataset: Any, radar: Radar, what: str) -> Any:
    given, (names, standard) = getattr(radar, f"{what}_variable"), _NAMES[what]
    known = dataset.variables
    labelled = [name for name, variable in known.items() if standard in _attribute(variable, "standard_name")]
    for name in [given] if given else [*names.split(), *labelled]:
        if name in known:
            return known[name]
    ranks = {"time": (1,), "range": (1, 2)}.get(what, (2,))
    choices = [name for name, variable in known.items() if variable.ndim in ranks]
    offered = ", ".join(choices[:30]) or "the file has none that fits"
    raise SnowlevelError(
        f"there is no variable {given!r}" if given else f"no variable is recognised as a radar's {what}",
        remedy=f"Name one with `{what}_variable`: {offered}.",
        option=f"{what}_variable",
        choices=choices,
    )


def _times_ms(clock: Any) -> np.ndarray:
    """Read milliseconds since 1970, with NaN for a time that cannot be right."""
    import netCDF4

    unit, counts = _attribute(clock, "units"), values(clock)
    if " since " not in unit:
        if not (counts > 6e8).any():
            raise SnowlevelError(f"the time's units, {unit!r}, do not say since when it counts")
        unit = "seconds since 1970-01-01"
    # ARM writes its zone as "0:00", and the library ignores a zone without a sign and two-digit hours.
    unit = _SHORT_ZONE.sub(lambda m: f"{m[1]} {m[2] or '+'}0{m[3]}:{m[4]}", unit)
    try:
        dates: Any = netCDF4.num2date(
            [0, 1], unit, only_use_cftime_datetimes=False, only_use_python_datetimes=True
        )
    except (ValueError, TypeError, OverflowError):
        raise SnowlevelError(f"the time's units, {unit!r}, are not understood") from None
    seconds = pd.Timestamp(dates[0].isoformat()).timestamp() + counts * (dates[1] - dates[0]).total_seconds()
    return np.where((seconds > 0) & (seconds < _YEAR_2100_S), np.round(1000 * seconds), np.nan)


def _metres(variable: Any) -> float:
    label = _attribute(variable, "units") or "m"
    unit = units.find(label.split()[0], "height")
    if unit is None:
        problem = f"{variable.name!r} is in {label!r}, not a unit of length"
        remedy = "Name another variable with `range_variable`."
        raise SnowlevelError(problem, remedy=remedy, option="range_variable")
    return float(units.to_si(1.0, "height", unit))


def _scalar(dataset: Any, names: tuple[str, ...]) -> float:
    """Read a constant, which files also spread along time or range, or write as an attribute."""
    for name in names:
        if name in dataset.variables:
            found = values(dataset[name])
            found = found[np.isfinite(found)]
            if found.size and np.ptp(found) <= max(0.1 * abs(found[0]), 30):
                return float(np.median(found)) * (_metres(dataset[name]) if name.startswith("alt") else 1)
        elif number := re.match(r"\d+(\.\d+)?", _attribute(dataset, name)):
            return float(number[0])
    return np.nan


def _per_profile(dataset: Any, name: str, count: int, default: float) -> np.ndarray:
    variable = dataset.variables.get(name)
    if variable is None or variable.shape not in ((), (count,)):
        return np.full(count, default)
    return np.broadcast_to(np.nan_to_num(values(variable), nan=default), count)


def _elevation_deg(dataset: Any, count: int) -> np.ndarray:
    if "elevation" in dataset.variables and "deg" in _attribute(dataset["elevation"], "units").lower():
        return 90 - np.abs(90 - _per_profile(dataset, "elevation", count, 90.0))
    return 90 - np.abs(_per_profile(dataset, "zenith_angle", count, 0.0))


def _positive(speed: Any, metek: bool) -> Positive:
    """Go by the variable's own labels, then by the maker, then by CF's convention."""
    words = f"{_attribute(speed, 'positive').lower()} {_labels(speed)}"
    if re.search(r"^up|away|upward", words):
        return "up"
    return "down" if metek or re.search(r"^down|toward|downward|fall", words) else "up"


def _nyquist_ms(dataset: Any, speed: Any) -> float:
    low, high = (_attribute(speed, f"fold_limit_{end}") for end in ("lower", "upper"))
    if low and high and float(high) > float(low):
        return (float(high) - float(low)) / 2
    return _scalar(dataset, ("nyquist_velocity",))


def _frequency_ghz(dataset: Any) -> float:
    frequency = _scalar(dataset, ("radar_frequency", "frequency", "radar_operating_frequency"))
    if frequency > 1e6:  # in Hz
        return frequency / 1e9
    return frequency / 1e3 if frequency > 300 else frequency
