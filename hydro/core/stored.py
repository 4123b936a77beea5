"""Checked settings, and the versioned TOML files that hold them."""

import re
import tomllib
from collections.abc import Mapping
from typing import Any, Self, TypeVar

import tomli_w
from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from hydro.core import limits
from hydro.core.files import Source, decode, read_bytes
from hydro.core.native import native
from hydro.errors import SnowlevelError

#: The version of the basin, radar, scenario and state files that this release writes.
FORMAT_VERSION = 2


class Settings(BaseModel):
    """A frozen model that refuses unknown keys, NaN and values out of range with the package's own error."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise _explain(error) from None

    # Nested models are then validated by pydantic itself, which keeps the path to a bad value.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    @model_validator(mode="before")
    @classmethod
    def _native(cls, given: Any) -> Any:
        return {key: native(value) for key, value in given.items()} if isinstance(given, dict) else given

    @classmethod
    def migrated(cls, values: dict[str, Any], version: int) -> dict[str, Any]:
        """Give what a file of this version means in today's keys. A key with a default needs nothing."""
        return values

    def replace(self, **changes: Any) -> Self:
        """Copy with some values changed, and checked again."""
        return type(self)(**{**{name: getattr(self, name) for name in self.model_fields_set}, **changes})


S = TypeVar("S", bound=Settings)


def _explain(error: ValidationError) -> SnowlevelError:
    problems = []
    for item in error.errors()[:4]:
        key = ".".join(str(part) for part in item["loc"])
        reason = item["msg"].removeprefix("Value error, ").rstrip(".")
        if item["type"] == "missing":
            problems.append(f"{key} is missing")
        elif item["type"] == "extra_forbidden":
            problems.append(f"{key} is not a known setting")
        else:
            value = f" = {item['input']!r}" if isinstance(item["input"], str | int | float) else ""
            problems.append(f"{key}{value}: {reason[0].lower()}{reason[1:]}" if key else reason)
    option = next((part for part in error.errors()[0]["loc"][::-1] if isinstance(part, str)), None)
    return SnowlevelError("; ".join(problems), option=option)


def read_toml(source: Source, model: type[Settings] = Settings) -> dict[str, Any]:
    """Read a stored file's values, migrated for a model. One without ``format_version`` is of version 1."""
    data = read_bytes(source)
    limits.within(len(data), limits.MAX_TOML_BYTES, "bytes of TOML", source)
    try:
        values = tomllib.loads(decode(data))
    except (ValueError, RecursionError) as error:
        remedy = "Use plain spaces and straight quotes, and single quotes round a Windows path."
        if re.search(r"(?m)^[^#\"'\n]*= *\d+/\d+/\d+", decode(data)):
            remedy = "Write a date year first, like 2026-02-14, and a time like 2026-02-14T12:00:00Z."
        raise SnowlevelError(f"not valid TOML: {error}", file=source, remedy=remedy) from None
    version = values.pop("format_version", 1)
    check_version(version, source)
    return model.migrated(values, version)


def check_version(version: object, source: object) -> None:
    """Refuse a stored file that a later release wrote."""
    if type(version) is not int or version < 1:
        raise SnowlevelError(f"format_version = {version!r} is not a version number", file=source)
    if version > FORMAT_VERSION:
        problem = f"format_version {version} is newer than this release reads ({FORMAT_VERSION})"
        raise SnowlevelError(problem, file=source, remedy="Upgrade snowlevel.")


def validate(model: type[S], values: Mapping[str, Any], source: Source) -> S:
    """Check a file's values against a model, naming the file in any error."""
    try:
        return model(**values)
    except SnowlevelError as error:
        raise SnowlevelError(error.problem, file=source, remedy=error.remedy) from None


def load(model: type[S], source: Source) -> S:
    """Read a stored file into a model."""
    return validate(model, read_toml(source, model), source)


def dumps(settings: Settings) -> str:
    """Write a model as the text of a stored file."""
    return tomli_w.dumps({"format_version": FORMAT_VERSION, **settings.model_dump(exclude_none=True)})
