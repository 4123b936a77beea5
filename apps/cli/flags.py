"""The command line's own names for the options that messages give as Python keywords."""

import re
import shlex

from hydro.core.notes import name_options

#: Keywords whose flag is more than the keyword with hyphens and without its unit.
_FLAGS = {"step_hours": "--step", "columns": "--column", "snowpack": "--snow-edge"}
_UNIT = re.compile(r"(_msl)?_(m|mm|h|s|m3s|km2|deg)$")


def _flag(keyword: str, value: object) -> str:
    flag = _FLAGS.get(keyword) or "--" + _UNIT.sub("", keyword).replace("_", "-")
    if value is None or value is True:
        return flag
    values = [f"{key}={item}" for key, item in value.items()] if isinstance(value, dict) else [value]
    return " ".join(f"{flag} {shlex.quote(str(one))}" for one in values)


def with_flags(message: str) -> str:
    """Name a message's options as they are typed.

    >>> with_flags("Give `level_msl_m`, `step_hours=6` or `columns={'Rain (in)': 'precip_in'}`.")
    "Give --level, --step 6 or --column 'Rain (in)=precip_in'."
    """
    return name_options(message, _flag)
