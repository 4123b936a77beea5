"""Start the app's server."""

import errno
import ipaddress
import os
import socket
from pathlib import Path

from hydro.errors import SnowlevelError

LOOPBACK = "127.0.0.1"
SCRIPT = Path(__file__).with_name("main.py")


def check(host: str, port: int) -> None:
    """Refuse an address on which the server could not listen."""
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        remedy = "Give one of this machine's, or 0.0.0.0 for all of them."
        raise SnowlevelError(f"`host` {host!r} is not an IP address", remedy=remedy) from None
    with socket.socket(socket.AF_INET6 if address.version == 6 else socket.AF_INET) as probe:
        if os.name == "posix":  # On Windows this would let the probe share a port that is in use.
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((host, port))
        except OSError as error:
            if error.errno == errno.EADDRINUSE:
                remedy = "Stop what is using it, or choose another with `port`."
                raise SnowlevelError(f"port {port} is already in use on {host}", remedy=remedy) from None
            problem = f"cannot listen on {host}, port {port} ({error.strerror})"
            raise SnowlevelError(problem, remedy="Check `host` and `port`.") from None


def _own_address(host: str) -> str:
    """Give the address at which a browser on this machine finds the server."""
    address = ipaddress.ip_address(host)
    return LOOPBACK if address.is_unspecified else f"[{host}]" if address.version == 6 else host


def url(host: str, port: int) -> str:
    """Give the app's address."""
    return f"http://{_own_address(host)}:{port}"


def flags(host: str, port: int, *, browser: bool) -> list[str]:
    """Give Streamlit's flags. They outrank any configuration file or variable of the user's."""
    options = [
        ("server.address", host),
        ("server.port", port),
        ("server.showEmailPrompt", "false"),
        ("browser.serverAddress", _own_address(host)),
        ("browser.gatherUsageStats", "false"),
        ("logger.hideWelcomeMessage", "true"),
    ]
    if not browser:
        options.append(("server.headless", "true"))
    if host == LOOPBACK:  # Keeps out a web page whose own name has been pointed at this machine.
        options += [("server.allowedHosts", name) for name in (LOOPBACK, "localhost")]
    return [f"--{name}={value}" for name, value in options]


def serve(host: str, port: int, *, browser: bool) -> None:
    """Serve the app until interrupted."""
    from streamlit import net_util
    from streamlit.web import cli

    # On a request from an unknown origin Streamlit would ask the internet for this machine's address.
    net_util.get_external_ip = net_util.get_internal_ip = lambda: None  # type: ignore[assignment]
    cli.main(["run", str(SCRIPT), *flags(host, port, browser=browser)], "streamlit", standalone_mode=False)
