"""Describe the public interface. Run as a module to add today's to the record of what was released."""

import dataclasses
import importlib
import inspect
import json
import re
from pathlib import Path

import typer
from pydantic import BaseModel

from apps.cli.main import cli

RECORD = Path(__file__).with_name("interface.json")
PAGE = Path(__file__).parents[2] / "docs" / "python.md"


def arguments(thing):
    """Name each argument, with its place if it has one, and a ! if it must be given."""
    if inspect.isclass(thing) and issubclass(thing, BaseModel):
        return [name + "!" * field.is_required() for name, field in thing.model_fields.items()]
    if dataclasses.is_dataclass(thing):
        return [field.name for field in dataclasses.fields(thing)]
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return []
    return [
        f"{place}:" * (one.kind == one.POSITIONAL_OR_KEYWORD) + name + "!" * (one.default is one.empty)
        for place, (name, one) in enumerate(inspect.signature(thing).parameters.items())
    ]


def options(command, path="snowlevel"):
    found = {path: sorted(flag for one in command.params for flag in one.opts if flag.startswith("-"))}
    for name, child in getattr(command, "commands", {}).items():
        found |= options(child, f"{path} {name}")
    return found


def current():
    found = options(typer.main.get_command(cli))
    for module, names in re.findall(
        r"^\| `([\w.]+)` \| (.*) \|$", PAGE.read_text(encoding="utf-8"), re.MULTILINE
    ):
        for name in re.findall(r"\w+", names):
            found[f"{module}.{name}"] = arguments(getattr(importlib.import_module(module), name))
    return found


if __name__ == "__main__":
    released = json.loads(RECORD.read_text()) if RECORD.exists() else {}
    merged = {key: list(dict.fromkeys([*released.get(key, []), *now])) for key, now in current().items()}
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in (released | merged).items()]
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")
