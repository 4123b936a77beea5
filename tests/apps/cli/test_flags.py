"""Messages name options by keyword, and only the command line spells flags."""

import ast
import re
from pathlib import Path

import typer

from apps.cli.flags import with_flags
from apps.cli.main import cli

ROOT = Path(__file__).parents[3]


def strings():
    """Every piece of text in the source that is no docstring, with its file."""
    for path in (path for package in ("apps", "bbh", "hydro") for path in (ROOT / package).rglob("*.py")):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            if isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in docstrings:
                yield path.relative_to(ROOT).as_posix(), node.value


def flags_of(command):
    own = {flag for parameter in command.params for flag in parameter.opts}
    return own.union(*map(flags_of, getattr(command, "commands", {}).values()))


def test_only_the_command_line_spells_flags():
    flags = flags_of(typer.main.get_command(cli))
    spelled = {
        (file, flag)
        for file, text in strings()
        for flag in re.findall(r"--[a-z-]+", text)
        if flag in flags and not file.startswith(("apps/cli/", "apps/refit/"))
    }
    assert spelled == set()


def test_every_keyword_in_a_message_has_a_real_flag():
    named = {(file, key) for file, text in strings() for key in re.findall(r"`([a-z][a-z0-9_]*)[=`]", text)}
    flags = flags_of(typer.main.get_command(cli))
    assert len(named) > 20
    assert {(file, key) for file, key in named if with_flags(f"`{key}`") not in flags} == set()
