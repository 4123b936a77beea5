"""``snowlevel app``."""

from typing import Annotated

import typer

from apps.cli.output import note
from apps.web import server


def command(
    port: Annotated[int, typer.Option(min=1, max=65535, metavar="N", help="The port to listen on.")] = 8501,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="The address to listen on; 0.0.0.0 lets others in.")
    ] = server.LOOPBACK,
    browser: Annotated[bool, typer.Option(help="Open a browser, where there is a screen.")] = True,
) -> None:
    """The app: sensitivity, forecast, radar, verification and an exhibit."""
    host = server.LOOPBACK if host.lower() == "localhost" else host
    server.check(host, port)
    if not host.startswith("127.") and host != "::1":
        note("Warning: anyone who can reach this machine can use the app. It has no login.")
    note(f"The app is at {server.url(host, port)} (Ctrl+C stops it).")
    server.serve(host, port, browser=browser)
