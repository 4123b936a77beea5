"""Settings as TOML that is pleasant to read and edit, and reads back exactly."""

import re
import textwrap
from typing import Any

import tomli_w

from hydro.core import units
from hydro.core.measured import Measured
from hydro.core.stored import FORMAT_VERSION, Settings

_WIDTH = 100


def _whole(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_whole(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value


def _in_own_unit(key: str, value: Any) -> tuple[str, Any]:
    """Give a value in US units if it evidently came in them: they make it shorter, and lose nothing."""
    stem, _, ending = key.rpartition("_")
    numbers = value if isinstance(value, tuple) else (value,)
    for dimension in ("height", "depth", "flow", "area"):
        if ending == units.shown(dimension, "si"):
            unit = units.shown(dimension, "us")
            other = tuple(float(f"{units.from_si(number, dimension, 'us'):.9g}") for number in numbers)
            exact = numbers == tuple(units.to_si(number, dimension, unit) for number in other)
            if exact and len(str(other)) < len(str(numbers)):
                return f"{stem}_{unit}", other if isinstance(value, tuple) else other[0]
    return key, value


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if not isinstance(value, Settings):
        return _whole(value)
    given = [(key, item) for key, item in value if key in value.model_fields_set and item not in (None, {})]
    return _plain(dict(_in_own_unit(*pair) if isinstance(value, Measured) else pair for pair in given))


def _folded(array: re.Match[str]) -> str:
    items = " ".join(array[2].split())
    if len(line := f"{array[1]} = [{items.rstrip(',')}]") <= _WIDTH:
        return line
    lines = textwrap.fill(items, _WIDTH, initial_indent="    ", subsequent_indent="    ")
    return f"{array[1]} = [\n{lines}\n]"


def dumps(settings: Settings) -> str:
    """Write the keys that were given, with arrays of numbers run together into lines."""
    text = tomli_w.dumps({"format_version": FORMAT_VERSION, **_plain(settings)})
    return re.sub(r"^(\w+) = \[\n([-+.,e\d\s]+)\]", _folded, text, flags=re.MULTILINE)
