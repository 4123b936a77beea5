"""What a netCDF file says of the radar itself: its site, its beam, its Nyquist speed and its frequency.

Each may be a variable of any shape or an attribute. Names are compared in lower case, without separators.
"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from bbh.profiles import LOWEST_BEAM_DEG
from bbh.readers.dataset import attribute, labels, metres, values
from bbh.readers.heights import named_datums
from bbh.readers.netcdf.moments import metres_per_second
from hydro.errors import SnowlevelError

_OF_THE_SITE = (
    "(site|station|radar|instrument)(alt(itude)?|elev(ation)?|height)(a?msl|asl)?m?|asl|msl"
    "|(alt(itude)?|elev(ation)?)(m|m?(a?msl|asl))"
)
# Patterns, the best first. An antenna's altitude is often that above the ground, so it is not among them.
_SITE = ("alt(itude)?", _OF_THE_SITE)
_BEAM = "(beam|antenna|ant|ray|radar|sensor|inst|instrument|scan|pointing)?"
_ELEVATION = (f"{_BEAM}(elevation|elev|elv|ele|el)(angle|ang|deg)?",)
_ZENITH = (f"{_BEAM}(off)?(zenith|zen)(angle|ang|deg)?",)
# These count from the horizon for some makers, and from the zenith for others.
_TILT = ("(beam|antenna)?tilt(angle)?|(beam|pointing)angle",)
#: A smaller tilt is that of a vertical beam, or is its width. [°]
_SLIGHT_DEG = 5
#: An elevation up to this, beside a greater one, is a mast's height or was never set. Two that differ by
#: more cannot both be right. [m]
_MAST_M = 30.0
_NYQUIST = (
    "v?nyq(uist)?(vel(ocity)?|speed)?",
    "(unambiguous|folding)(doppler)?vel(ocity)?|max(doppler)?vel(ocity)?",
)
_NUMBER = re.compile(r"\[?\s*([-+]?\d+(?:,\d{3}\b)*(?:[.,]\d*)?(?:[eE][-+]?\d+)?)\s*\]?\s*(.*)")
_LIGHT_M_PER_NS = 0.299792458


class _Fact(NamedTuple):
    values: np.ndarray
    unit: str
    words: str = ""
    dimensions: tuple[str, ...] = ()

    @property
    def constant(self) -> float:
        """The one value that a constant has, however it is spread along time or range; else NaN."""
        known = self.values[np.isfinite(self.values)]
        return float(np.median(known)) if np.ptp(known) <= max(0.1 * abs(known[0]), 30) else np.nan


def _facts(dataset: Any, patterns: tuple[str, ...], standard: str = "") -> Iterator[_Fact]:
    """Give the variables, and then the attributes, that have such a name and hold a number."""
    for pattern in patterns:
        for name, variable in dataset.variables.items():
            labelled = standard and attribute(variable, "standard_name").endswith(standard)
            if (labelled or _is_named(name, pattern)) and np.dtype(variable.dtype).kind in "fiu":
                found = values(variable)
                found = np.where(found > -999, found, np.nan)
                if np.isfinite(found).any():
                    words = f"{name.lower()} {labels(variable)}"
                    yield _Fact(found, attribute(variable, "units"), words, variable.dimensions)
        yield from _attributes(dataset, pattern)


def _attributes(owner: Any, pattern: str) -> Iterator[_Fact]:
    """Give a file's or a variable's attributes of such a name that begin with a number, like "541 m"."""
    for name in owner.ncattrs():
        if _is_named(name, pattern) and (number := _NUMBER.match(attribute(owner, name))):
            value = float(re.sub(r",(?=\d{3}\b)", "", number[1]).replace(",", "."))
            if value > -999:
                unit = number[2] or attribute(owner, f"{name}_units") or attribute(owner, f"{name}_unit")
                yield _Fact(np.array(value), unit, name.lower())


def _is_named(name: str, pattern: str) -> bool:
    return bool(re.fullmatch(pattern, re.sub(r"[\W_]", "", name.lower())))


def site_m(dataset: Any) -> float:
    """Give the radar's elevation above sea level; NaN if the file has none, or several that disagree."""
    # The word "elevation" is the site's only with a unit of length.
    lengths = (fact for fact in _facts(dataset, ("elevation",)) if fact.unit)
    stated_m = [
        fact.constant * unit_m
        for fact in (*_facts(dataset, _SITE), *lengths)
        if (unit_m := metres(fact.unit))
        and np.isfinite(fact.constant)
        and named_datums(f"{fact.words} {fact.unit}") != ["agl"]
    ]
    if stated_m and np.ptp(stated_m) > _MAST_M:
        stated_m = [one for one in stated_m if not 0 <= one <= _MAST_M]
    return stated_m[0] if stated_m and np.ptp(stated_m) <= _MAST_M else np.nan


def _is_beam_angle(fact: _Fact) -> bool:
    if "solar" in fact.words:
        return False
    if fact.unit:
        return bool(re.search("deg|rad|°", fact.unit.lower()))
    # A lone number called "elevation" may as well be the site's, and so may the radar's along time.
    if _is_named(fact.words.partition(" ")[0], _OF_THE_SITE):
        return False
    return bool(fact.values.ndim or re.search("angle|zen|elv", fact.words))


def _angles_deg(
    dataset: Any, patterns: tuple[str, ...], standard: str, along: str, count: int
) -> np.ndarray | None:
    """Give an angle for each profile, or None if the file has none."""
    for fact in _facts(dataset, patterns, standard):
        if not _is_beam_angle(fact):
            continue
        angle = np.degrees(fact.values) if fact.unit.lower().startswith("rad") else fact.values
        angle = np.where(angle > 370, angle - 720, angle)  # MIRA marks the middle of a moving beam so
        angle = np.nan_to_num(angle, nan=np.nanmedian(angle))
        if along in fact.dimensions or angle.shape == (count,):
            axis = fact.dimensions.index(along) if along in fact.dimensions else 0
            return np.moveaxis(angle, axis, 0).reshape(count, -1)[:, 0]
        if np.ptp(angle) < 1:
            return np.full(count, angle.mean())
        if angle.ndim == 1 and "sweep_start_ray_index" in dataset.variables:
            sweep = np.searchsorted(values(dataset["sweep_start_ray_index"]), np.arange(count), side="right")
            return angle[np.maximum(sweep - 1, 0)]
        raise SnowlevelError(
            "the beam's angle changes, but not with time", remedy="Bring a vertically pointing scan."
        )
    return None


def elevation_deg(dataset: Any, along: str, count: int) -> np.ndarray:
    """Give each profile's angle above the horizon. ``along`` is the dimension of time."""
    elevation = _angles_deg(dataset, _ELEVATION, "elevation_angle", along, count)
    if elevation is None:
        zenith = _angles_deg(dataset, _ZENITH, "zenith_angle", along, count)
        elevation = (
            _angles_deg(dataset, ("(sweep)?fixedangle",), "", along, count) if zenith is None else 90 - zenith
        )
    if elevation is None:
        elevation = _tilted_deg(_angles_deg(dataset, _TILT, "", along, count))
    return np.full(count, 90.0) if elevation is None else 90 - np.abs(90 - elevation)


def _tilted_deg(tilt: np.ndarray | None) -> np.ndarray | None:
    """Take a steep tilt for the elevation. A low one could be a scan near the horizon, or near the zenith."""
    if tilt is None or np.abs(tilt).max() < _SLIGHT_DEG:
        return None
    if tilt.max() <= LOWEST_BEAM_DEG:
        problem = f"the beam is tilted {tilt.max():.3g}°, and the file does not say from where"
        raise SnowlevelError(problem, remedy="Rename that variable to zenith_angle or to elevation_angle.")
    return np.where(np.abs(tilt) < _SLIGHT_DEG, 90, tilt)


def azimuth_deg(dataset: Any, along: str, count: int) -> np.ndarray:
    """Give each profile's azimuth; 0 if the file has none."""
    known = (fact for fact in _facts(dataset, ("azi(muth)?(angle)?",)) if fact.dimensions in ((), (along,)))
    fact = next(known, _Fact(np.zeros(1), ""))
    return np.broadcast_to(np.nan_to_num(fact.values), count)


def nyquist_ms(dataset: Any, speed: Any, along: str) -> Any:
    """Give half the interval into which velocities fold: one value, one for each profile, or NaN.

    Where it changes with range, it is that of the lowest gates, in which the rain falls.
    """
    unit = attribute(speed, "units")
    low, high = (attribute(speed, f"fold_limit_{end}") for end in ("lower", "upper"))
    if low and high and float(high) > float(low):
        return (float(high) - float(low)) / 2 * (metres_per_second(unit) or 1)
    for fact in (*_facts(dataset, _NYQUIST), *_attributes(speed, "|".join(_NYQUIST))):
        found = np.abs(fact.values) * (metres_per_second(fact.unit or unit) or 1)
        if (found > 0).any():
            usable = found[found > 0]
            return np.where(found > 0, found, usable[0]) if fact.dimensions == (along,) else float(usable[0])
    return np.nan


def frequency_ghz(dataset: Any) -> float:
    """Give the radar's frequency, or NaN."""
    for fact in _facts(dataset, ("(radar)?(operating)?freq(uency)?",)):
        frequency = fact.constant
        if frequency > 1e6:  # in Hz
            return frequency / 1e9
        return frequency / 1e3 if frequency > 300 else frequency
    for fact in _facts(dataset, ("lambda|(radar)?wavelength",)):
        unit_m = {"mm": 0.001, "cm": 0.01}.get(fact.unit, 1)
        if fact.constant > 0:
            return _LIGHT_M_PER_NS / (fact.constant * unit_m)
    return np.nan
