"""What a file's vertical coordinate means: range along the beam, or height above the radar or the sea.

A wrong choice moves every level by the site's elevation. So the file's words are set against where its
first gate lies, and where the two conflict the user is asked.
"""

import re
from typing import Any, Literal, NamedTuple

import numpy as np

from bbh.radar import Radar
from hydro.core.notes import Note, remark
from hydro.errors import SnowlevelError

Datum = Literal["agl", "msl"]
_WORDS: dict[Datum, str] = {
    "msl": r"sea.?level|(\b|_|\bk?m)(a?msl|a\.?s\.?l)(\b|_)|geopotential|geoid|ellipsoid",
    "agl": r"(above|from|over).(the.)?(ground|radar|instrument|antenna|surface|launch|release)"
    r"|(\b|_|\bk?m)a\.?g\.?l(\b|_)",
}
#: A radar's first gate is seldom further from it than this, or than three gates. [m]
_BLIND_M = 400.0
#: At a site lower than this, the two datums differ by less than a level's uncertainty. [m]
_LOW_SITE_M = 50.0
#: No profiler sees less far. [m]
_MIN_REACH_M = 25.0


class Coordinate(NamedTuple):
    """A file's vertical coordinate, and what the file says of it.

    Attributes
    ----------
    values_m : array (gates,) or (profiles, gates)
    name, words : str
        The variable or column, and its labels in lower case, beginning with its standard name.
    may_hold_site : bool
        Whether this maker adds the site's elevation to its "range" once it has been told it, as Metek does.
    """

    values_m: np.ndarray
    name: str
    words: str = ""
    may_hold_site: bool = False

    @property
    def along_beam(self) -> bool:
        """Whether it is a distance along the beam, and not a height."""
        for text in (self.words, self.name.lower()):
            if noun := re.search("range|distance|height|altitude", text):
                return noun[0] in ("range", "distance")
        return False


class Placed(NamedTuple):
    """Gates above the radar, the site's elevation (NaN if unknown), and what was decided."""

    height_agl_m: np.ndarray
    site_m: Any
    notes: list[Note]
    site_estimated: bool = False


def named_datums(words: str) -> list[Datum]:
    """List the datums that some labels name.

    >>> named_datums("height m a.s.l."), named_datums("height above instrument"), named_datums("height")
    (['msl'], ['agl'], [])
    """
    return [datum for datum, pattern in _WORDS.items() if re.search(pattern, words.lower())]


def place(coordinate: Coordinate, site_m: Any, radar: Radar, elevation_deg: Any = 90.0) -> Placed:
    """Turn a coordinate into heights above the radar.

    ``site_m`` is the file's own, NaN if it has none. It and the beam's angle are one value, or one a profile.
    """
    values_m, notes = coordinate.values_m, list[Note]()
    if not np.isfinite(values_m).any():
        return Placed(values_m, site_m, notes)
    first_m, gate_m = _first_gate(coordinate)
    known = np.atleast_1d(site_m if radar.site_elevation_m is None else radar.site_elevation_m)
    usual_m = float(np.median(known[np.isfinite(known)])) if np.isfinite(known).any() else np.nan
    datum, why = (radar.heights, "") if radar.heights else _datum(coordinate, first_m, gate_m, usual_m)
    if why:
        above = "sea level" if datum == "msl" else "the radar"
        text = f"{coordinate.name!r} is taken as height above {above}, since {why}."
        notes.append(remark("height-datum", text, option="heights"))
    if datum == "agl":
        if coordinate.along_beam and np.any(elevation_deg < 89.5):
            values_m = values_m * np.sin(np.radians(np.reshape(elevation_deg, (-1, 1))), dtype=np.float32)
        return Placed(values_m, site_m, notes)
    if np.isnan(usual_m):
        estimate_m = first_m - gate_m
        text = f"The site elevation is estimated at {estimate_m:,.0f} m, one gate under the lowest height."
        notes.append(remark("site-elevation-estimated", text, option="site_elevation_m"))
        return Placed(values_m - estimate_m, estimate_m, notes, site_estimated=True)
    return Placed(values_m - (known[0] if known.size == 1 else known[:, None]), site_m, notes)


def _first_gate(coordinate: Coordinate) -> tuple[float, float]:
    """Give the lowest gate and the gates' spacing, refusing a coordinate that cannot be in metres."""
    values_m = coordinate.values_m
    first_m, last_m = float(np.nanmin(values_m)), float(np.nanmax(values_m))
    if values_m.shape[-1] > 2 and max(-first_m, last_m) < _MIN_REACH_M:
        heading = f"{coordinate.name.removesuffix('_m')}_km"
        remedy = f"If the heights are in km, head them {heading} in a table, or give netCDF that unit."
        raise SnowlevelError(f"the highest gate is at only {last_m:g} m", remedy=remedy)
    return first_m, float(np.fmin.reduce(np.abs(np.diff(values_m)), axis=None, initial=300))


def _datum(coordinate: Coordinate, first_m: float, gate_m: float, site_m: float) -> tuple[Datum, str]:
    """Choose the datum, with the reason where it is not plain. Comparisons with an unknown site are false."""
    said = named_datums(f"{coordinate.name} {coordinate.words}")
    if not said and coordinate.words.startswith("altitude "):  # as a CF standard name
        said = ["msl"]
    elif not said and (coordinate.along_beam or coordinate.words.startswith("height ")):
        said = ["agl"]
    if coordinate.may_hold_site and said == ["agl"]:
        return _datum_of_metek(coordinate, first_m, gate_m, site_m)

    blind_m, over_site_m = max(_BLIND_M, 3 * gate_m), first_m - site_m
    underground = over_site_m < -max(gate_m, _LOW_SITE_M)
    exactly_at_site = any(abs(over_site_m - gates * gate_m) < 1 for gates in (0, 0.5, 1))
    from_radar = first_m <= 2 * gate_m or site_m < _LOW_SITE_M
    near_site = not underground and over_site_m <= blind_m
    from_site = not from_radar and (exactly_at_site or (near_site and first_m > blind_m))
    starts = f"it starts at {first_m:,.0f} m" + (
        "" if np.isnan(site_m) else f" and the site is at {site_m:,.0f} m"
    )

    if said == ["msl"]:
        if underground:
            raise _ask(coordinate, f"is labelled as above sea level, but {starts}")
        return "msl", "" if coordinate.name == "height_msl_m" else "the file says so"
    if said == ["agl"]:
        if from_site:
            raise _ask(coordinate, f"is labelled as counted from the radar, but {starts}")
        return "agl", ""
    if from_site:
        return "msl", starts
    if from_radar or underground or np.isnan(site_m):
        return "agl", starts
    raise _ask(coordinate, f"does not say from where it counts; {starts}")


def _datum_of_metek(
    coordinate: Coordinate, first_m: float, gate_m: float, site_m: float
) -> tuple[Datum, str]:
    """Choose for a range whose first gate is at most one gate from the radar, unless the site is in it."""
    if first_m <= gate_m + 0.5:
        return "agl", ""
    if np.isnan(site_m):
        problem = f"{coordinate.name!r} starts at {first_m:,.0f} m, and the radar's elevation is not given"
        remedy = (
            "An MRR-PRO that has been told its elevation adds it to the range. Give it with "
            f"`site_elevation_m`: probably `site_elevation_m={first_m:.0f}`."
        )
        raise SnowlevelError(problem, remedy=remedy, option="site_elevation")
    if abs(first_m - site_m) > gate_m + _LOW_SITE_M:
        raise _ask(
            coordinate, f"starts at {first_m:,.0f} m, neither at the radar nor at the site's {site_m:,.0f} m"
        )
    return "msl", f"it starts at the site's elevation, {first_m:,.0f} m"


def _ask(coordinate: Coordinate, doubt: str) -> SnowlevelError:
    remedy = (
        "Check the site's elevation. Then give `heights='msl'` if the values are above sea level, "
        "or `heights='agl'` if they count from the radar."
    )
    return SnowlevelError(
        f"{coordinate.name!r} {doubt}", remedy=remedy, option="heights", choices=("agl", "msl")
    )
