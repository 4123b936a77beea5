"""Write the reference of the commands and of Python from the code: ``python -m docs.tools.reference``."""

import importlib
import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pydantic
import typer

from apps.cli.main import cli

FOLDER = Path(__file__).parents[1] / "reference"
_MADE = "`make docs` writes this page from the code."
_SECTION = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)


def public_names() -> dict[str, list[str]]:
    """Read each module's public names from the table that promises them."""
    page = (FOLDER / "python.md").read_text(encoding="utf-8").partition("## The public interface")[2]
    rows = re.findall(r"^\| `([\w.]+)` \| (.*) \|$", page, re.MULTILINE)
    return {module: re.findall(r"`(\w+)`", listed) for module, listed in rows}


def _command(command: Any, words: str) -> Iterator[str]:
    context = typer.Context(command, info_name=words, terminal_width=120, max_content_width=120)
    yield f"## {words}\n\n```text\n{command.get_help(context)}\n```"
    for name, part in getattr(command, "commands", {}).items():
        yield from _command(part, f"{words} {name}")


def commands() -> str:
    """Give every command's help."""
    opening = f"# Commands\n\n{_MADE} [Output](output.md) has what the commands share, and their columns."
    return "\n\n".join([opening, *_command(typer.main.get_command(cli), "snowlevel")]) + "\n"


def _docstring(thing: Any) -> Iterator[str]:
    """Set a docstring's prose as it is, and its sections and examples as fixed text."""
    prose, *sections = _SECTION.split(inspect.cleandoc(thing.__doc__ or ""))
    prose, prompt, example = prose.partition(">>>")
    yield prose.strip().replace("]_", "]")
    if example:
        yield f"```pycon\n{prompt}{example.strip(chr(10))}\n```"
    for title, text in zip(sections[::2], sections[1::2], strict=True):
        yield f"{title}:\n\n```text\n{text.strip()}\n```"


def _default(value: object) -> object:
    """Keep a plain default, and put an ellipsis for an object."""
    plain = value is None or value is inspect.Parameter.empty or isinstance(value, str | int | float | tuple)
    return value if plain else ...


def _signature(name: str, thing: Any) -> str:
    own = [one for one in inspect.signature(thing).parameters.values() if one.name != "self"]
    bare = inspect.Signature(
        [one.replace(annotation=one.empty, default=_default(one.default)) for one in own]
    )
    call = textwrap.fill(f"{name}{bare}".replace("Ellipsis", "..."), 110, subsequent_indent="    ")
    return f"```text\n{call}\n```"


def _members(name: str, kind: type) -> Iterator[str]:
    if issubclass(kind, pydantic.BaseModel):
        fields = {key: field.description for key, field in kind.model_fields.items() if field.description}
        yield from (f"- `{key}`: {text}." for key, text in fields.items())
    for key, member in vars(kind).items():
        if not key.startswith(("_", "model_")) and inspect.isroutine(getattr(member, "fget", member)):
            summary = inspect.cleandoc(member.__doc__ or "").partition("\n")[0]
            yield f"- `{name}.{key}{'()' if inspect.isfunction(member) else ''}`: {summary}"


def python() -> str:
    """Give the signature and the docstring of every public name."""
    parts = [f"# Python, name by name\n\n{_MADE} [Python](python.md) shows how the names are used."]
    for path, names in public_names().items():
        module = importlib.import_module(path)
        parts.append(f"## {path}")
        for name in names:
            thing = getattr(module, name)
            parts += [f"### {path}.{name}", _signature(name, thing), *_docstring(thing)]
            parts.append("\n".join(_members(name, thing)) if inspect.isclass(thing) else "")
    return "\n\n".join(filter(None, parts)) + "\n"


PAGES = {"commands.md": commands, "api.md": python}

if __name__ == "__main__":
    for page, text in PAGES.items():
        (FOLDER / page).write_text(text(), encoding="utf-8")
