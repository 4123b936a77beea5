"""What a netCDF variable is, from its standard name, its own name, or the name that the user gives it."""

import re
from collections.abc import Mapping
from typing import Any

from hydro.errors import SnowlevelError
from hydro.io.grids.fields import GROUND, HIGHEST, KINDS, RATE, Measure, measure, quantity_of
from hydro.io.quantities import QUANTITIES

#: Standard names, and the names that GFE, wgrib2, THREDDS, cfgrib and the common data sets use. They are in
#: lower case, with nothing between their words.
_NAMES = {
    "precip": r"precip(itation)?(amount|flux|rate)?|lwe(thicknessofprecipitationamount|precipitationrate)"
    r"|(totalprecipitation|precipitationrate)(surface.*)?|(apcp|prate)(surface)?|tp|pr|prcp|ppt|qp[fe]"
    r"|rainrate",
    "melting_level": r"(freezing|melting)level(altitude|height)?|f(r?z|rzg)(level|lvl|l)|hzerocl|deg0l"
    r"|hgt0cisotherm|geopotentialheightzerodegcisotherm|ghisothermzero",
    HIGHEST: r"(hgt|gh|geopotentialheight)highesttroposphericfreezing(level)?",
    "rain_snow": r"snow(level|lvl)(altitude|0mabovemeansealevel)?|rainsnow(elevation|level)",
    "temp": r"(air)?temp(erature)?(2m)?|t|t2m?|2t|tas|tair|tmean|tavg"
    r"|tmp2maboveground|temperatureheightaboveground",
    "tmax": r"tmax|tasmax|tmmx",
    "tmin": r"tmin|tasmin|tmmn",
    GROUND: r"surface(altitude|geopotential)|orog(raphy)?|topo(graphy)?|terrain|elevation|hsurf|zsurface"
    r"|geopotential|(hgt|geopotentialheight)surface",
}


def text(variable: Any, name: str) -> str:
    """Give an attribute as text; empty if there is none."""
    return str(variable.getncattr(name)).strip() if name in variable.ncattrs() else ""


def described(variable: Any) -> str:
    """Give all that a variable says of itself in words."""
    return " ".join(text(variable, name) for name in ("long_name", "description", "descriptiveName")).lower()


def _kind(variable: Any) -> str | None:
    own = variable.name.lower().removesuffix("_sfc")
    level = text(variable, "GRIB_typeOfLevel")
    for name in (own + level, own, text(variable, "standard_name")):
        word = re.sub(r"[^a-z0-9]", "", name.lower())
        kind = next((kind for kind, pattern in _NAMES.items() if re.fullmatch(pattern, word)), None)
        if kind == "temp":  # That of the surface is the ground's own.
            return _temperature(variable) if level in ("", "heightAboveGround") else None
        if word == "geopotential" and level not in ("", "surface"):
            return None
        if kind:
            return kind
    return None


def _temperature(variable: Any) -> str:
    said = f"{text(variable, 'cell_methods')} {described(variable)}"
    if re.search(r"\bmax", said):
        return "tmax"
    return "tmin" if re.search(r"\bminimum", said) else "temp"


def identify(variable: Any, columns: Mapping[str, str]) -> Measure | None:
    """Give a variable's kind and unit, or None if it has no use here. The user's name for it counts first."""
    given = next((name for own, name in columns.items() if own.lower() == variable.name.lower()), None)
    kind, unit = _kind(variable), text(variable, "units")
    if given is not None:
        return _as_named(variable.name, given.lower(), unit)
    if kind is None:
        return None
    found = measure(kind, unit)
    if found is None and kind not in (GROUND, HIGHEST):
        about = QUANTITIES[quantity_of(kind)]
        problem = f"{variable.name} is in {unit[:30]!r}, which is no unit of {about.label}"
        remedy = f"Name it with `columns={ {variable.name: about.column.name} }`, in its unit."
        choices = [f"{variable.name}={name}" for name in [*about.column.spellings(), "ignore"]]
        raise SnowlevelError(
            problem if unit else f"{variable.name} has no unit",
            remedy=remedy,
            option="columns",
            choices=choices,
        )
    return found


def may_be_precipitation(variable: Any) -> bool:
    """Tell a variable that speaks of precipitation, and has a unit of it."""
    said = f"{variable.name.lower()} {text(variable, 'standard_name')} {described(variable)}"
    return bool(re.search("prec(?!ipitable)|rain", said) and measure("precip", text(variable, "units")))


def _as_named(own: str, given: str, stated_unit: str) -> Measure | None:
    """Take the kind from the user. The unit in the name serves only where the file states none that suits."""
    if given == "ignore":
        return None
    stem, _, unit = given.replace("_msl", "").replace("_per_", "/").rpartition("_")
    found = measure(stem, unit) if stem in KINDS - {RATE} else None
    if found is None:
        remedy = "Use a name like precip_in, melting_level_m, rain_snow_ft, temp_k, ground_m or ignore."
        raise SnowlevelError(
            f"{own} cannot be read from a grid as {given!r}", remedy=remedy, option="columns"
        )
    return measure(stem, stated_unit) or found
