"""An inflow from upstream as a user gives it: ``[NAME=]FLOW|FILE``."""

import os
import re
from collections.abc import Callable, Mapping
from numbers import Real
from pathlib import Path
from typing import Any, Self

from pydantic import Field, model_validator

from hydro.core import units
from hydro.core.measured import Measured
from hydro.errors import SnowlevelError

_NAMED = re.compile(r"([^\W_][\w -]*?)\s*=\s*(.*)")
_FLOW = re.compile(r"[-+.,\d]+\s*[\w/³]*")


class Inflow(Measured):
    """A file of flow, or a steady flow. With no name it stands for all the water from upstream."""

    name: str = ""
    file: str | None = Field(None, min_length=1)
    flow_m3s: float | None = Field(None, ge=0, le=1e6)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.file is None) == (self.flow_m3s is None):
            raise ValueError("an inflow needs either a file or a flow")
        return self


def same_name(one: str, other: str) -> bool:
    """Compare names by their letters and digits alone.

    >>> same_name("Burnt Ranch", "burnt_ranch")
    True
    """
    return re.sub(r"[\W_]", "", one.casefold()) == re.sub(r"[\W_]", "", other.casefold())


def is_there(name: str | Path) -> bool:
    """Tell whether a text is the name of a file or folder."""
    return os.path.exists(name)  # noqa: PTH110  (Path raises for a text that is too long to be a name)


def listed(
    given: Any, *, is_file: Callable[[str], bool] = is_there, system: units.System | None = None
) -> list[dict[str, Any]]:
    """Give the keys of each `Inflow` in one value, a list of them, or a mapping from names to them.

    A text that names a file is that file, whatever it looks like. A flow with no unit is in ``system``'s.

    >>> listed(["lewiston=8m3s", "creek.csv"])
    [{'name': 'lewiston', 'flow_m3s': 8.0}, {'file': 'creek.csv'}]
    """

    def source(value: Any) -> dict[str, Any]:
        if isinstance(value, Real):
            raise SnowlevelError(f"the inflow {value} has no unit", remedy=f"Write it like '{value}cfs'.")
        if isinstance(value, str) and not value:
            raise SnowlevelError("an inflow is empty", remedy="Give a flow or a file.", option="upstream")
        if isinstance(value, str) and _FLOW.fullmatch(value) and not is_file(value):
            return {"flow_m3s": units.parse(value, "flow", system, name="the inflow")}
        return {"file": value}

    def keys(value: Any) -> dict[str, Any]:
        if isinstance(value, Inflow):
            return value.model_dump(exclude_defaults=True)
        if isinstance(value, Mapping):
            return dict(value)
        named = _NAMED.fullmatch(value) if isinstance(value, str) and not is_file(value) else None
        return {"name": named[1], **source(named[2])} if named else source(value)

    def by_name(name: str, value: Any) -> dict[str, Any]:
        return {"name": name, **(value if isinstance(value, Mapping) else source(value))}

    if isinstance(given, Mapping):
        return [by_name(name, value) for name, value in given.items()]
    is_list = isinstance(given, list | tuple)
    return [keys(value) for value in (given if is_list else [given])]


def shortest(inflows: list[dict[str, Any]]) -> Any:
    """Write a file with no name as its path alone, if that cannot be misread, and a lone one in no list."""

    def short(keys: dict[str, Any]) -> Any:
        file = keys.get("file")
        bare = isinstance(file, str) and keys.keys() == {"file"}
        return (
            file
            if bare and not (_NAMED.fullmatch(str(file)) or _FLOW.fullmatch(str(file)))
            else Inflow(**keys)
        )

    values = [short(keys) for keys in inflows]
    return values[0] if len(values) == 1 and isinstance(values[0], str) else values or None
