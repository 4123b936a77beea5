"""Ask one web service for whole replies, with time-outs and bounded retries."""

import math
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from importlib.metadata import version
from time import monotonic, sleep

import httpx

from hydro.core.files import MAX_BYTES
from hydro.errors import LimitError, SnowlevelError

#: A service that asks for a longer pause than this is left alone until the next run. [s]
LONGEST_PAUSE_S = 120.0
_PASSING = {408, 429, 500, 502, 503, 504}
_MAX_REDIRECTS = 5
# A reply that trickles in may take this many time-outs in all.
_TIMEOUTS_PER_REPLY = 10

#: Says what is wrong with a reply's body, or gives None if it will do.
Check = Callable[[bytes], str | None]


@dataclass(frozen=True, kw_only=True)
class Connection:
    """How to reach a service.

    Attributes
    ----------
    base_url : str, optional
        An address to use in place of the service's own.
    timeout_s : float
        Longest wait to connect, and for each part of a reply. [s]
    retries : int
        Further tries after a failure that may pass.
    contact : str, optional
        An e-mail or web address for the User-Agent, which the NWS asks for.
    """

    base_url: str | None = None
    timeout_s: float = 30.0
    retries: int = 3
    contact: str | None = None

    def __post_init__(self) -> None:
        if not 0 < self.timeout_s <= 3600:
            raise SnowlevelError(f"a time-out of {self.timeout_s:g} s is not between 0 and 3,600 s")
        if not 0 <= self.retries <= 10:
            raise SnowlevelError(f"{self.retries} retries is not between 0 and 10")


class _PassingError(Exception):
    """A failure that another try may not meet."""

    def __init__(self, problem: str, pause_s: float | None = None, remedy: str = "Try again later.") -> None:
        self.problem, self.pause_s, self.remedy = problem, pause_s, remedy


def _retry_after_s(header: str | None) -> float | None:
    """Read ``Retry-After``, which is seconds or a date (RFC 9110, section 10.2.3)."""
    if header is None:
        return None
    try:
        seconds = float(header)
    except ValueError:
        try:
            when = parsedate_to_datetime(header)
        except (ValueError, OverflowError):
            return None
        seconds = (when.replace(tzinfo=when.tzinfo or UTC) - datetime.now(UTC)).total_seconds()
    return max(seconds, 0.0) if math.isfinite(seconds) else None


class Service:
    """An open line to one host. No request leaves that host, whatever a reply links to."""

    def __init__(self, client: httpx.Client, connection: Connection) -> None:
        self._client, self._connection = client, connection
        self.host = client.base_url.netloc.decode()

    def get(self, path: str, check: Check) -> bytes | None:
        """Fetch a path and query below the base address; None if the service has no such thing."""
        url = self._client.build_request("GET", path).url
        tries = 0
        while True:
            tries += 1
            try:
                body = self._once(url)
                if body is not None and (fault := check(body)):
                    raise _PassingError(f"{self.host} sent {fault} for {url.path}")
                return body
            except _PassingError as failure:
                pause_s = min(2.0**tries, 60) if failure.pause_s is None else failure.pause_s
                if pause_s > LONGEST_PAUSE_S:
                    remedy = f"It asks for a pause of {math.ceil(pause_s / 60)} min: try again then."
                    raise SnowlevelError(failure.problem, remedy=remedy) from None
                if tries > self._connection.retries:
                    count = f" ({tries} tries)" if tries > 1 else ""
                    raise SnowlevelError(failure.problem + count, remedy=failure.remedy) from None
                sleep(pause_s)

    def _once(self, url: httpx.URL) -> bytes | None:
        try:
            for _ in range(_MAX_REDIRECTS):
                with self._client.stream("GET", url) as reply:
                    if reply.next_request is None:
                        return self._body(reply)
                    moved = reply.next_request.url
                if (moved.scheme, moved.netloc) != (url.scheme, url.netloc):
                    problem = f"{self.host} redirects to another address, {moved.copy_with(query=None)}"
                    raise SnowlevelError(problem, remedy="If you trust it, give its base with `base_url`.")
                url = moved
        except (httpx.ConnectError, httpx.ConnectTimeout, httpx.ProxyError) as error:
            remedy = "Are you offline? Check the network, any proxy and `base_url`."
            raise _PassingError(f"cannot reach {self.host}: {error}", remedy=remedy) from None
        except httpx.TimeoutException:
            problem = f"{self.host} did not answer within {self._connection.timeout_s:g} s"
            raise _PassingError(problem, remedy="Try again later, or raise `timeout_s`.") from None
        except httpx.HTTPError:
            raise _PassingError(f"the reply from {self.host} was cut short or damaged") from None
        raise SnowlevelError(f"{self.host} redirects {url.path} without end")

    def _body(self, reply: httpx.Response) -> bytes | None:
        answer = f"{self.host} answered {reply.status_code} {reply.reason_phrase} for {reply.url.path}"
        if reply.status_code in (404, 410):
            return None
        if reply.status_code in _PASSING:
            raise _PassingError(answer, _retry_after_s(reply.headers.get("Retry-After")))
        if reply.status_code not in (200, 204):
            refused = reply.status_code in (401, 403)
            raise SnowlevelError(answer, remedy="Check any key, and give `contact`." if refused else None)
        deadline = monotonic() + _TIMEOUTS_PER_REPLY * self._connection.timeout_s
        body = bytearray()
        for chunk in reply.iter_bytes():
            body += chunk
            if len(body) > MAX_BYTES:
                raise LimitError(f"{self.host} sent more than {MAX_BYTES // 10**6} MB for {reply.url.path}")
            if monotonic() > deadline:
                raise httpx.ReadTimeout("the reply trickles")
        # With no stated length, only the last byte can show that the connection broke.
        stated = "Content-Length" in reply.headers or "Transfer-Encoding" in reply.headers
        if body and not stated and not body.endswith((b"\n", b"}")):
            raise httpx.ReadError("the reply ends in mid-line")
        return bytes(body)


def _client(url: httpx.URL, headers: Mapping[str, str], timeout_s: float) -> httpx.Client:
    """Make a client from the environment. No message repeats a proxy, which may hold a password."""
    try:
        return httpx.Client(base_url=url, headers=headers, timeout=timeout_s)
    except OSError:
        remedy = "Check SSL_CERT_FILE and SSL_CERT_DIR."
        raise SnowlevelError("the trusted certificates cannot be read", remedy=remedy) from None
    except ImportError:
        remedy = "Install the package socksio, or unset the proxy."
    except (ValueError, httpx.InvalidURL):
        remedy = "Write a proxy like http://HOST:PORT, and NO_PROXY as host names between commas."
    names = sorted(name for name, value in os.environ.items() if value and name.lower().endswith("_proxy"))
    raise SnowlevelError(
        f"the proxy setting ({', '.join(names) or 'of this system'}) cannot be used", remedy=remedy
    )


@contextmanager
def connect(
    default_url: str, connection: Connection, headers: Mapping[str, str] | None = None
) -> Iterator[Service]:
    """Open a line to a service, at its own address unless ``connection`` gives another."""
    address = default_url if connection.base_url is None else connection.base_url
    try:
        url = httpx.URL(address)
    except httpx.InvalidURL:
        url = httpx.URL()
    if url.scheme not in ("http", "https") or not url.host or url.query or (url.port or 0) > 65535:
        raise SnowlevelError(f"{address!r} is not a base address", remedy=f"Write it like {default_url}.")
    agent = f"snowlevel/{version('snowlevel')}" + (f" ({connection.contact})" if connection.contact else "")
    sent = {"User-Agent": agent, **(headers or {})}
    for name, value in sent.items():
        if not (value.isascii() and value.isprintable()):
            raise SnowlevelError(f"the {name} header can hold only one line of plain ASCII")
    with _client(url, sent, connection.timeout_s) as client:
        yield Service(client, connection)
