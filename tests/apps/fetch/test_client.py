import gzip
import socket
import threading
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import pytest

from apps import fetch
from apps.fetch import client
from hydro.errors import SnowlevelError

PATH = "/RadarFMCW/PopMoments/cff/2019/045/cff1904511.raw"
BODY = b"cff 3908 12094 644\r\n1 0 90 19 45 11 0 0\r\n"


def one_hour(connection, out):
    end = datetime(2019, 2, 14, 12)
    return fetch.radar("cff", out, hours=1, end=end, instrument="psl-fmcw", connection=connection)


FAULTS = {
    "server error": ((503, {}, b"busy"), "answered 503"),
    "rate limit": ((429, {}, b""), "answered 429"),
    "no reply": (None, "cut short"),
    "cut body": ((200, {"Content-Length": 500}, BODY), "cut short"),
    "cut chunks": (
        (200, {"Content-Length": None, "Transfer-Encoding": "chunked"}, b"5\r\ncff 3"),
        "cut short",
    ),
    "cut with no stated length": ((200, {"Content-Length": None}, BODY[:-5]), "cut short"),
    "bad gzip": ((200, {"Content-Encoding": "gzip"}, BODY), "damaged"),
    "login page": (b"<html>Sign in to the wifi</html>", "a web page"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_passing_fault_is_tried_again(server, tmp_path, pauses, fault):
    server.replies[PATH] = [FAULTS[fault][0], BODY]
    assert one_hour(server.connection, tmp_path).saved[0].read_bytes() == BODY
    assert pauses == [2]


@pytest.mark.parametrize("fault", FAULTS)
def test_a_lasting_fault_ends_after_the_retries_and_leaves_no_file(server, tmp_path, pauses, fault):
    server.replies[PATH] = [FAULTS[fault][0]]
    with pytest.raises(SnowlevelError, match=f"{FAULTS[fault][1]}.*4 tries"):
        one_hour(server.connection, tmp_path)
    assert (len(server.asked), pauses, list(tmp_path.iterdir())) == (4, [2, 4, 8], [])


@pytest.mark.parametrize(("header", "pause_s"), [("7", 7), ("-3", 0), ("soon", 2), ("nan", 2), (None, 60)])
def test_retry_after_is_honoured_in_seconds_or_as_a_date(server, tmp_path, pauses, header, pause_s):
    date = format_datetime(datetime.now(UTC) + timedelta(seconds=60), usegmt=True)
    server.replies[PATH] = [(429, {"Retry-After": header or date}, b""), BODY]
    one_hour(server.connection, tmp_path)
    assert pauses == [pytest.approx(pause_s, abs=0 if header else 15)]


def test_a_long_retry_after_is_reported_and_not_cut_short(server, tmp_path, pauses):
    server.replies[PATH] = [(429, {"Retry-After": "3600"}, b""), BODY]
    with pytest.raises(SnowlevelError, match="pause of 60 min"):
        one_hour(server.connection, tmp_path)
    assert (len(server.asked), pauses) == (1, [])


@pytest.mark.parametrize("status", [400, 403])
def test_a_refusal_is_not_tried_again(server, tmp_path, status):
    server.replies[PATH] = [(status, {}, b"no"), BODY]
    with pytest.raises(SnowlevelError, match=f"answered {status}"):
        one_hour(server.connection, tmp_path)
    assert len(server.asked) == 1


def test_a_silent_server_times_out(server, tmp_path):
    released = threading.Event()
    server.replies[PATH] = [lambda _: released.wait(30) and None]
    with pytest.raises(SnowlevelError, match=r"did not answer within 0\.05 s"):
        one_hour(replace(server.connection, timeout_s=0.05, retries=0), tmp_path)
    released.set()


def test_a_reply_that_trickles_or_never_ends_is_dropped(server, tmp_path, monkeypatch):
    server.replies[PATH] = [BODY]
    with monkeypatch.context() as patch:
        patch.setattr(client, "monotonic", iter(range(0, 10_000, 301)).__next__)
        with pytest.raises(SnowlevelError, match="did not answer"):
            one_hour(server.connection, tmp_path)
    monkeypatch.setattr(client, "MAX_BYTES", 10)
    with pytest.raises(SnowlevelError, match="sent more than"):
        one_hour(server.connection, tmp_path)


def test_offline_is_one_plain_message(snowlevel, tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"http://127.0.0.1:{closed.getsockname()[1]}"
        finished = snowlevel("fetch", "radar", "cff", "--base-url", address, "--out", tmp_path / "new")
    assert (finished.status, finished.out, finished.err.count("\n")) == (2, "", 1)
    assert "Are you offline?" in finished.err
    assert not (tmp_path / "new").exists()


def test_the_user_agent_names_the_program_and_the_contact(server, tmp_path):
    server.replies[PATH] = [(200, {"Content-Encoding": "gzip"}, gzip.compress(BODY))]
    fetched = one_hour(replace(server.connection, contact="desk@example.org"), tmp_path)
    agent = server.asked[0].headers["User-Agent"]
    assert (agent.split("/")[0], agent.split(" ")[1]) == ("snowlevel", "(desk@example.org)")
    assert fetched.saved[0].read_bytes() == BODY


def test_redirects_are_followed_only_within_the_service(server, tmp_path):
    server.replies[PATH] = [(301, {"Location": "/moved"}, b"")]
    server.replies["/moved"] = [BODY]
    assert one_hour(server.connection, tmp_path / "a").saved
    server.replies["/moved"] = [(302, {"Location": PATH}, b"")]
    with pytest.raises(SnowlevelError, match="without end"):
        one_hour(server.connection, tmp_path / "b")
    with socket.socket() as other:
        other.bind(("127.0.0.1", 0))
        server.replies[PATH] = [(302, {"Location": f"http://127.0.0.1:{other.getsockname()[1]}/x"}, b"")]
        with pytest.raises(SnowlevelError, match="redirects to another address"):
            one_hour(server.connection, tmp_path / "c")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"base_url": "127.0.0.1"}, "not a base address"),
        ({"base_url": ""}, "not a base address"),
        ({"base_url": "http://127.0.0.1:port"}, "not a base address"),
        ({"contact": "two\nlines"}, "plain ASCII"),
        ({"timeout_s": float("nan")}, "time-out"),
        ({"retries": -1}, "retries"),
    ],
)
def test_bad_settings_are_refused_before_any_request(server, tmp_path, change, message):
    with pytest.raises(SnowlevelError, match=message):
        one_hour(replace(server.connection, **change), tmp_path)
    assert not server.asked
