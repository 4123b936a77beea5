"""A link to the app that someone has shared still opens the same view.

``addresses.json`` gives each key's default, which a link leaves out, and other values. Add to it by hand.
"""

import pytest
import streamlit as st
from streamlit.components.v2.component_manager import BidiComponentManager
from streamlit.testing.v1 import AppTest

from apps.web.server import SCRIPT
from tests.released import record

KEYS = record.read(record.HERE / "addresses.json")


@pytest.fixture
def pages(monkeypatch):
    """The pages that the app offers. They are not drawn: the frame around them reads the address."""
    found, navigation = [], st.navigation

    def offer(offered, **options):
        found[:] = [page.url_path for page in offered]
        page = navigation(offered, **options)
        monkeypatch.setattr(type(page), "run", lambda _: None)
        return page

    monkeypatch.setattr(st, "navigation", offer)
    monkeypatch.setattr(BidiComponentManager, "discover_and_register_components", lambda *_, **__: None)
    return found


def kept(address):
    """Open an address, and give the one that the app writes back: what it took, less its defaults."""
    app = AppTest.from_file(str(SCRIPT), default_timeout=120)
    app.query_params.update(address)
    app.run()
    assert not app.exception
    assert [one.value for one in app.get("html") if "was not used" in one.value] == []
    return {key: value if isinstance(value, str) else value[0] for key, value in app.query_params.items()}


def test_the_pages(pages):
    kept({})
    assert {"", "forecast", "radar", "verification", "learn"} <= set(pages)


def test_the_manuals_link(pages):
    link = {"basin": "smith", "level": "3500ft", "qpf": "1,3,3,1in", "soil": "saturated"}
    assert kept(link) == link | {"qpf": "1in,3in,3in,1in"}


def test_what_a_link_leaves_out(pages):
    assert kept({key: one["default"] for key, one in KEYS.items() if one["default"] is not None}) == {}


@pytest.mark.parametrize("turn", range(max(len(one["others"]) for one in KEYS.values())))
def test_every_key_and_choice(pages, turn):
    address = {key: one["others"][turn] for key, one in KEYS.items() if turn < len(one["others"])}
    address.pop("units", None)
    assert kept(address) == address


def test_units(pages):
    assert kept({"units": "si", "shift": "100"}) == {"units": "si", "shift": "100m"}
