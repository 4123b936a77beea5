"""``snowlevel app``, short of serving."""

import socket

import pytest

from apps.web import server


def test_a_port_in_use_is_one_message(snowlevel):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        finished = snowlevel("app", "--port", port)
    assert finished.status == 2
    assert finished.err.startswith(f"Error: port {port} is already in use on 127.0.0.1.")
    assert "--port" in finished.err


@pytest.mark.parametrize("arguments", [("--host", ""), ("--host", "not an address"), ("--port", "70000")])
def test_a_bad_address_is_refused(snowlevel, arguments):
    finished = snowlevel("app", *arguments)
    assert finished.status == 2
    assert arguments[0] in finished.err


def test_it_stays_on_this_machine_and_sends_no_statistics(snowlevel, monkeypatch):
    from streamlit import net_util
    from streamlit.web import cli

    started = []
    monkeypatch.setattr(server, "check", lambda host, port: None)
    monkeypatch.setattr(cli, "main", lambda arguments, *_, **__: started.extend(arguments))
    for name in ("get_external_ip", "get_internal_ip"):
        monkeypatch.setattr(net_util, name, lambda: "looked up")
    assert "http://127.0.0.1:8501" in snowlevel("app").err
    assert {"--server.address=127.0.0.1", "--browser.gatherUsageStats=false"} <= set(started)
    assert net_util.get_external_ip() is net_util.get_internal_ip() is None
