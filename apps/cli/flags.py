"""The command line's own names for the options that messages give as Python keywords."""

import re
import shlex

from hydro.core.notes import name_options

#: Keywords whose flag is more than the keyword with hyphens and without its unit.
_FLAGS = {
    "height_unit": "--dem-unit",
    "precip": "--forcing",
    "warm_up_years": "--warm-up",
    "step_hours": "--step",
    "columns": "--column",
    "snowpack": "--snow-edge",
}
_UNIT = re.compile(r"(_msl)?_(m|mm|h|s|m3s|km2|deg)$")


def _typed(value: object) -> str:
    return ":".join(map(str, value)) if isinstance(value, tuple) else str(value)


def _flag(keyword: str, value: object) -> str:
    flag = _FLAGS.get(keyword) or "--" + _UNIT.sub("", keyword).replace("_", "-")
    if value is None or value is True:
        return flag
    unit = re.search(r"_(m|mm|m3s|km2)$", keyword)
    if unit and isinstance(value, int | float):  # A bare number could be taken as feet.
        return f"{flag} {value:g}{unit[1]}"
    values = [f"{key}={_typed(item)}" for key, item in value.items()] if isinstance(value, dict) else [value]
    return " ".join(f"{flag} {shlex.quote(str(one))}" for one in values)


def with_flags(message: str) -> str:
    """Name a message's options as they are typed.

    >>> with_flags("Give `level_msl_m`, `step_hours=6` or `columns={'Rain (in)': 'precip_in'}`.")
    "Give --level, --step 6 or --column 'Rain (in)=precip_in'."
    >>> with_flags("Give `site_elevation_m=640` and `free={'uzk': (0.1, 0.5)}`.")
    'Give --site-elevation 640m and --free uzk=0.1:0.5.'
    """
    return name_options(message, _flag)
