"""Every page in Chromium, against one real server."""

import os
import re
import shutil
from pathlib import Path

import pytest

pytest.importorskip("playwright")

from playwright.sync_api import expect

from apps.web import exhibit
from hydro import whatif
from hydro.core.units import format_quantity
from hydro.scenario import Scenario
from tests.apps.web import driver

DESK, PHONE = {"width": 1400, "height": 900}, {"width": 390, "height": 844}
PAGES = ("Sensitivity", "Forecast", "Radar", "Verification", "Learn")


@pytest.fixture(scope="module")
def site():
    if not shutil.which("chromium"):
        (pytest.fail if os.environ.get("SNOWLEVEL_REQUIRE_ALL") else pytest.skip)(
            "chromium is not on the path"
        )
    with driver.server() as address, driver.chromium() as browser:
        context = browser.new_context(base_url=address, reduced_motion="reduce")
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

    def open_at(path, size=DESK):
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


def peak(**keys):
    return format_quantity(whatif.run(Scenario(basin="truckee", **keys)).flow_m3s.max(), "flow", "us")


def go(page, title):
    driver.settle(page)
    page.get_by_role("link", name=title, exact=True).click()
    expect(page.locator(".st-key-here").first).to_have_text(title)
    driver.settle(page)


def upload(page, slot, file):
    page.locator(f'[class*="st-key-upload-{slot}-"] input[type=file]').set_input_files(file)


def type_in_first_cell(page, text):
    """The grid takes in each action only at its next frame, which no hand can beat but a program can."""
    driver.settle(page)
    grid, cell = page.get_by_test_id("stDataFrame"), page.locator("#portal input")
    for action in (lambda: grid.dblclick(position={"x": 200, "y": 50}), cell.focus, lambda: cell.fill(text)):
        action()
        page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    cell.press("Enter")


def download(page, label):
    driver.settle(page)
    with page.expect_download() as arrival:
        page.get_by_test_id("stDownloadButton").filter(has_text=label).get_by_role("button").first.click()
    return Path(arrival.value.path())


def test_the_slider_and_the_table_move_the_number_and_the_address_keeps_them(browse):
    page = browse("/")
    answer = page.locator(".sl-answer").first
    expect(answer).to_contain_text(f"from {peak(level_msl_ft=7000)}")
    page.get_by_role("slider").press("ArrowRight")
    expect(answer).to_contain_text(f"from {peak(level_msl_ft=7100)}")
    expect(page.locator(".legendtext").first).to_have_text("At 7,100 ft")
    expect(page).to_have_url(re.compile("level=7100ft"))
    assert page.get_by_test_id("stPlotlyChart").count() == 5
    off_px = page.locator(".st-key-curve-0").evaluate(
        """box => {
            const axis = box.querySelector('.js-plotly-plot')._fullLayout.xaxis
            return parseFloat(getComputedStyle(box, '::after').left) + 1 - axis._offset - axis.l2p(7100)
        }"""
    )
    assert abs(off_px) < 1.5

    for typed, refused in (("-1", "-1"), ("", "an empty cell"), ("999", "999"), ("2", None)):
        type_in_first_cell(page, typed)
        if refused:
            expect(page.locator(".sl-error")).to_contain_text(f"hours 0–6: {refused} was not used")
            expect(page.get_by_text("4.00 in over 24 h")).to_be_visible()
    edited = f"from {peak(level_msl_ft=7100, qpf_in=[2, 1.5, 1.5, 0.5])}"
    expect(answer).to_contain_text(edited)
    driver.settle(page)
    page.go_back()
    expect(answer).to_contain_text(f"from {peak(level_msl_ft=7100)}")
    driver.settle(page)
    page.go_forward()
    expect(answer).to_contain_text(edited)
    go(page, "Learn")
    go(page, "Sensitivity")
    expect(answer).to_contain_text(edited)
    browse(f"{page.url}&soil=mud")
    expect(answer).to_contain_text(edited)
    expect(page.get_by_role("alert").first).to_contain_text("soil=mud in the address was not used")


def test_the_real_mrr2_file_reaches_a_hydrograph(browse, data, snowlevel, tmp_path):
    file, levels = data / "radar/mrr2/0308.ave.gz", tmp_path / "levels.csv"
    page = browse("/radar?units=si")
    upload(page, "radar", file)
    expect(page.locator(".sl-answer").first).to_contain_text("2024-03-09 00:00 UTC")
    level_m = int(re.search(r"([\d,]+) m", page.locator(".sl-answer").first.inner_text())[1].replace(",", ""))
    assert level_m == pytest.approx(2020, abs=100)
    driver.settle(page)
    page.get_by_role("button", name="Send levels to Forecast").click()
    snowlevel("detect", file, "--units", "si", "--out", levels)
    theirs = snowlevel("run", "truckee", "--levels", levels, "--units", "si").table
    expect(page.locator(".sl-answer").first).to_contain_text(
        f"Peak {format_quantity(theirs['flow_m3s'].max(), 'flow', 'si')}"
    )
    driver.settle(page)
    expect(page.locator(".xtitle")).to_have_text("Time (UTC)")
    expect(page.locator(".sl-synthetic")).to_have_count(0)


def test_a_bad_file_loses_nothing_and_a_scenario_goes_out_and_comes_back(browse, snowlevel):
    page = browse("/forecast?weather=own&qpf=1,2,1in&levels=8200&ensemble=0")
    answer, expected = page.locator(".sl-answer").first, f"Peak {peak(qpf_in=[1, 2, 1], level_msl_ft=8200)}"
    name = "![x](x.png) <img src=x.png> **bad**.csv"
    page.get_by_text("Precipitation", exact=True).first.click()
    upload(page, "forcing", {"name": name, "mimeType": "text/csv", "buffer": b"not,a\n\x00table"})
    expect(page.get_by_role("alert").first).to_contain_text(name)
    assert page.locator("img[src*='x.png']").count() == 0
    driver.settle(page)
    page.locator(".st-key-remove-forcing-0").get_by_role("button").click()
    expect(answer).to_contain_text(expected)

    saved = download(page, "Scenario")
    assert snowlevel("run", "--scenario", saved).out == download(page, "Hydrograph").read_text(
        encoding="utf-8"
    )
    browse("/forecast?ensemble=0")
    page.get_by_text("Open a scenario or a basin").click()
    upload(page, "scenario", saved)
    expect(answer).to_contain_text(expected)


def test_every_page_fits_a_phone(browse):
    page = browse("/", PHONE)
    for title in PAGES:
        go(page, title)
        spilt = page.evaluate(
            """[...document.querySelectorAll('[data-testid=stElementContainer], .gtitle, .legend')]
                .filter(one => one.getBoundingClientRect().right > innerWidth + 1)
                .map(one => one.textContent)"""
        )
        assert spilt == [], title
        expect(page.get_by_text("not an official forecast")).to_have_count(1)
        expect(page.locator(".sl-answer, .exhibit h1").first).to_be_in_viewport()
        if title == "Sensitivity":
            assert max(one.bounding_box()["x"] for one in page.locator(".ytitle").all()) < 40
            page.get_by_role("link", name="Change the river").click()
            expect(page.get_by_text("Midwinter", exact=True)).to_be_in_viewport()
        if title == "Verification":
            assert "Synthetic data" in download(page, "Report").read_text(encoding="utf-8")


def test_the_exhibit_follows_a_finger_and_plays(browse):
    stills = exhibit.scenes.__wrapped__("truckee", "us")["stills"]
    page = browse("/learn", PHONE)
    story, slider, depths = page.locator(".story"), page.get_by_role("slider"), []
    for key, words in (
        ("Home", "It snows on the whole mountain"),
        ("End", f"{round(stills[-1]['times'])} times"),
    ):
        slider.press(key)
        expect(story).to_contain_text(words)
        depths.append(float(page.locator(".water").get_attribute("height")))
    assert depths[1] / depths[0] == pytest.approx(stills[-1]["flow"] / stills[0]["flow"])
    expect(page).to_have_url(re.compile(f"snow_line={round(stills[-1]['line'] / 0.3048)}ft"))

    page.clock.install()
    browse("/learn?kiosk=1")
    expect(page.get_by_role("link", name="Forecast")).to_have_count(0)
    expect(page.get_by_text("not an official forecast")).to_have_count(1)
    page.get_by_role("button", name="Play a warm storm").click()
    page.clock.run_for(10_000)
    expect(story).to_contain_text("The storm has passed")
    page.clock.run_for(10_000)
    expect(page.get_by_role("button", name="Play a warm storm")).to_be_visible()
    page.clock.run_for(41_000)
    expect(page.get_by_role("button", name="Stop")).to_be_visible()
