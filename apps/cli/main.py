"""The command table, and the one place where errors become messages."""

import atexit
import gc
import importlib
import io
import logging
import sys
from typing import Annotated

import typer

from apps.cli.groups import grouped
from apps.cli.output import note
from hydro.errors import SnowlevelError

COMMANDS = (
    "demo app detect sounding sensitivity run ensemble verify calibrate basin read watch reprocess fetch"
)

cli = typer.Typer(
    help="Where is snow turning to rain, and what will that do to the river?",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"max_content_width": 120},
)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"snowlevel {version('snowlevel')}")
        raise typer.Exit


@cli.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    pass


for _name in COMMANDS.split():
    _command = importlib.import_module(f"apps.cli.{_name}").command
    if isinstance(_command, typer.Typer):
        cli.add_typer(_command, name=_name)
    else:
        cli.command(_name)(grouped(_command))


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


def main() -> None:
    """Run the command line. Bad input ends in one message and exit status 2."""
    atexit.register(gc.freeze)  # Or Python spends a quarter of a short run taking numba and pandas apart.
    for name in ("hydro.engine.kernels", "bbh"):  # these say when they have to compile
        log = logging.getLogger(name)
        log.handlers = [_Notes()]
        log.setLevel(logging.INFO)
    if isinstance(sys.stdout, io.TextIOWrapper):  # A pipe gets UTF-8, and a console what it can show.
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="replace")
    try:
        cli(prog_name="snowlevel")
    except SnowlevelError as error:
        note(f"Error: {error}")
        sys.exit(2)
