"""A visitor to the app, without a browser."""

import html
import io
import json
import os
import re
import shutil

import pandas as pd
import pytest
from streamlit.components.v2.component_manager import BidiComponentManager
from streamlit.testing.v1 import AppTest
from streamlit.testing.v1.util import patch_config_options

from apps.web import server, show
from tests.apps.web import driver
from tests.apps.web.driver import PATIENCE_S

_WIDGETS = "selectbox slider select_slider number_input text_input text_area toggle button_group"


class Visitor:
    """Finds each control by its label, as a person does. Every step fails if the page raised."""

    def __init__(self, downloads, page, address):
        self.downloads = downloads
        self.app = AppTest.from_file(server.SCRIPT, default_timeout=PATIENCE_S)
        self.app.query_params.update(address)
        self.go(page)

    def _run(self):
        self.downloads.clear()
        self.app.run()
        assert not self.app.exception, self.app.exception[0].stack_trace
        return self

    def go(self, page):
        if page != "sensitivity" or "page" in self.app.session_state:
            self.app.switch_page(f"views/{page}.py")
        return self._run()

    def controls(self, label):
        found = (widget for kind in _WIDGETS.split() for widget in getattr(self.app, kind))
        return [widget for widget in found if widget.label == label]

    def set(self, label, value, which=0):
        self.controls(label)[which].set_value(value)
        return self._run()

    def click(self, label, which=0):
        [button for button in self.app.button if button.label == label][which].click()
        return self._run()

    def upload(self, label, *files):
        """Each file is a path, or a name and its text."""
        pairs = [file if isinstance(file, tuple) else (file.name, file.read_bytes()) for file in files]
        files = [(name, data.encode() if isinstance(data, str) else data, "") for name, data in pairs]
        (box,) = (box for box in self.app.file_uploader if box.label == label)
        box.set_value(files if box.proto.multiple_files else files[0])
        return self._run()

    def drop(self, *files):
        """Bring files to Forecast's drop zone."""
        return self.upload("Files", *files)

    @property
    def roles(self):
        """What each of Forecast's files was taken for."""
        names = re.findall(r'<p class="sl-file">([^:<]*(?:: [A-Z][^:.<]*)?): (.*?)</p>', self.html)
        return {html.unescape(name): role for role, name in names}

    @property
    def cards(self):
        """The words on each of the briefing's cards, by its title."""
        cards = re.split(r'<div class="sl-card ', self.html.partition('class="sl-cards">')[2].split("\n")[0])
        lines = [re.findall("<p.*?</p>", card) for card in cards[1:]]
        texts = [[" ".join(re.sub("<.*?>", " ", line).split()) for line in card] for card in lines]
        return {title: " | ".join(rest) for title, *rest in texts}

    def said(self, kind=r"\w+"):
        """The page's own sentences of a kind, such as answer, warning or error."""
        found = re.findall(rf'<p class="sl-{kind}[^>]*>(.*?)</p>', self.html, re.DOTALL)
        return " ".join(html.unescape(re.sub("</?b>", "", line)) for line in found)

    @property
    def html(self):
        return "\n".join(element.value for element in self.app.get("html"))

    def drawn(self, name):
        """What a part of the page that the browser draws has been sent."""
        (part,) = (one for one in self.app.get("bidi_component") if one.proto.component_name == name)
        return json.loads(part.proto.json)

    @property
    def at_the_slider(self):
        """Sensitivity's answer."""
        sent = self.drawn("slider")
        return sent["places"][sent["place"]]["answer"]

    @property
    def charts(self):
        return [json.loads(chart.proto.spec) for chart in self.app.get("plotly_chart")]

    @property
    def address(self):
        return {
            key: value if isinstance(value, str) else value[0] for key, value in self.app.query_params.items()
        }

    def download(self, label):
        return self.downloads[label]()

    def table(self, label):
        return pd.read_csv(io.StringIO(self.download(label)))


@pytest.fixture
def visit(monkeypatch):
    """Open a page: ``visit("forecast", units="si")``."""
    downloads, offer = {}, show.download

    def record(label, name, make):
        downloads[label] = make
        offer(label, name, make)

    monkeypatch.setattr(show, "download", record)
    # The app has no installed components, and the search for them takes half a second a visitor.
    monkeypatch.setattr(BidiComponentManager, "discover_and_register_components", lambda *_, **__: None)
    with patch_config_options({"runner.magicEnabled": False}):  # as in the app's own configuration
        yield lambda page="sensitivity", **address: Visitor(downloads, page, address)


@pytest.fixture(scope="session")
def site():
    if not shutil.which("chromium"):
        (pytest.fail if os.environ.get("SNOWLEVEL_REQUIRE_ALL") else pytest.skip)(
            "chromium is not on the path"
        )
    with driver.server() as address, driver.chromium() as browser:
        context = browser.new_context(base_url=address, reduced_motion="reduce", has_touch=True)
        context.set_default_timeout(1000 * driver.PATIENCE_S)
        yield address, context


@pytest.fixture
def browse(site):
    """Open a page. Afterwards, check that it raised nothing and asked only its own server for anything."""
    address, context = site
    page, asked, raised = context.new_page(), [], []
    page.on("request", lambda request: asked.append(request.url))
    page.on("websocket", lambda socket: asked.append(socket.url.replace("ws:", "http:")))
    page.on("pageerror", lambda error: raised.append(error))

    def open_at(path, size=driver.DESK):
        page.set_viewport_size(size)
        page.goto(path)
        driver.settle(page)
        return page

    yield open_at
    failed = page.get_by_test_id("stException").count()
    page.close()
    assert asked
    assert [url for url in asked if not url.startswith((f"{address}/", f"blob:{address}/", "data:"))] == []
    assert (raised, failed) == ([], 0)
