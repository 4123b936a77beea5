"""A stand-in for the services, on 127.0.0.1."""

import contextlib
import threading
from collections import defaultdict
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest

from apps.fetch import Connection, client, services


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        address = urlsplit(self.path)
        self.query = dict(parse_qsl(address.query))
        self.route = address.path
        self.server.asked.append(self)
        replies = self.server.replies[address.path] or [(404, {}, b"")]
        reply = replies.pop(0) if len(replies) > 1 else replies[0]
        reply = reply(self) if callable(reply) else reply
        if reply is None:
            return
        status, headers, body = (200, {}, reply) if isinstance(reply, bytes) else reply
        with contextlib.suppress(OSError):
            self.send_response(status)
            for name, value in {"Content-Length": len(body), **headers}.items():
                if value is not None:
                    self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    """Keep every request on this machine, and record the pauses between tries instead of taking them."""
    for name in ("PSL_URL", "NWS_URL", "USGS_URL", "OPEN_METEO_URL", "CDEC_URL", "IEM_URL"):
        monkeypatch.setattr(services, name, "no default address in tests")
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.setenv(name, "*")
    for name in ("SNOWLEVEL_USGS_KEY", "SNOWLEVEL_CONTACT"):
        monkeypatch.delenv(name, raising=False)
    taken = []
    monkeypatch.setattr(client, "sleep", taken.append)
    return taken


@pytest.fixture
def server():
    """``replies[path]`` lists what to answer in turn; the last is repeated.

    A reply is a body, (status, headers, body), None to hang up, or a function of the request giving one.
    """
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        running.replies, running.asked = defaultdict(list), []
        running.url = f"http://127.0.0.1:{running.server_port}"
        running.connection = Connection(base_url=running.url)
        thread = threading.Thread(target=running.serve_forever, args=(0.005,))
        thread.start()
        yield running
        running.shutdown()
        thread.join()
