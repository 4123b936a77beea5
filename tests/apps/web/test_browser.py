"""Forecast in Chromium: what is shown is what was run, and it fits a screen, a phone and a sheet of paper."""

import re
from pathlib import Path

import pytest

pytest.importorskip("playwright")

from playwright.sync_api import expect

from hydro.core.units import format_quantity, to_si
from tests.apps.web import driver
from tests.apps.web.driver import PHONE, go

CASES = Path(__file__).parents[2] / "cases" / "runs"
_SPILT = """[...document.querySelectorAll('[data-testid=stElementContainer], .sl-card, .gtitle, .legend')]
    .filter(one => one.getBoundingClientRect().right > innerWidth + 1).map(one => one.textContent)"""


@pytest.fixture
def shows_peak_of(snowlevel):
    """Check that a page's crest is that of ``snowlevel run`` with these arguments."""

    def check(page, *arguments):
        peak_cfs = snowlevel("run", *arguments, "--summary").table["peak_flow_cfs"][0]
        peak = format_quantity(to_si(peak_cfs, "flow", "cfs"), "flow", "us")
        expect(page.locator(".sl-crest .sl-figure")).to_have_text(peak)
        driver.settle(page)

    return check


def drop(page, *files):
    page.locator(".st-key-drop input[type=file]").set_input_files(list(files))


def fill(page, label, text):
    driver.settle(page)
    page.get_by_label(label, exact=True).fill(text)
    page.get_by_label(label, exact=True).press("Enter")


def paste_into_table(page, text):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.evaluate("text => navigator.clipboard.writeText(text)", text)
    page.get_by_test_id("stDataFrame").click(position={"x": 200, "y": 50})
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    page.keyboard.press("Control+v")


def hover_text(page):
    page.locator(".nsewdrag").first.hover(force=True)
    hover = page.locator(".hoverlayer")
    expect(hover).to_contain_text("Melting level")
    return hover.text_content()


def download(page, label):
    with page.expect_download() as arrival:
        page.get_by_test_id("stDownloadButton").filter(has_text=label).get_by_role("button").first.click()
    return Path(arrival.value.path())


def test_what_is_shown_is_what_was_run(browse, shows_peak_of):
    # A storm pasted on Sensitivity keeps all its rows, and is the storm of Forecast.
    page = browse("/?basin=smith&level=3500ft")
    paste_into_table(page, "1\n2\n3\n2\n1\n0.5\n0.25\n")
    expect(page.get_by_text("9.75 in over 42 h")).to_be_visible()
    go(page, "Forecast")
    shows_peak_of(page, "smith", "--qpf", "1,2,3,2,1,0.5,0.25", "--level", "3500ft")
    expect(page.locator(".sl-synthetic")).to_have_count(0)
    assert re.search(r"Melting level 3,500 ft.*Snow line or bright band 2,870 ft", hover_text(page))

    # A file's precipitation gives way to nothing, and its name stays text.
    forecast = CASES / "forecast_qpf_and_level.csv"
    name = "![x](x.png) <img src=x.png> **forecast**.csv"
    file = {"name": name, "mimeType": "text/csv", "buffer": forecast.read_bytes()}
    drop(page, file)
    shows_peak_of(page, "smith", "--forecast", forecast)
    expect(page.locator(".sl-input p b").first).to_have_text(name)
    assert page.locator("img[src*='x.png']").count() == 0
    for part in (".sl-cards", "[data-testid=stPlotlyChart]"):
        expect(page.locator(part)).to_be_in_viewport(ratio=1)

    # After a reload there is no number until the file is back.
    page.reload()
    expect(page.get_by_role("alert")).to_contain_text(f"Missing: {name}")
    driver.settle(page)
    expect(page.locator(".sl-cards, [data-testid=stPlotlyChart]")).to_have_count(0)
    drop(page, file)
    shows_peak_of(page, "smith", "--forecast", forecast)

    # A run that is cut short is called rising before its crest, and not after.
    fill(page, "End", "2026-02-08 12:00")
    expect(page.locator(".st-key-aside")).to_contain_text("still rising")
    fill(page, "End", "2026-02-09 18:00")
    shows_peak_of(page, "smith", "--forecast", forecast, "--end", "2026-02-09 18:00")
    expect(page.locator(".st-key-aside")).not_to_contain_text("still rising")

    headline, sheet = page.locator(".sl-answer").inner_text(), download(page, "Briefing")
    page.set_viewport_size(PHONE)
    page.wait_for_function(f"{_SPILT}.length == 0")
    page.goto("about:blank")
    page.set_content(sheet.read_text(encoding="utf-8"))
    expect(page.locator("h1")).to_have_text(headline)
    expect(page.locator(".xtitle")).to_have_text("Time (PST)")
    for paper in ("Letter", "A4"):
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 1


def test_back_misses_no_file_that_is_here_and_undoes_an_answer(browse):
    page = browse("/forecast?basin=smith&ensemble=0&whatifs=0")
    drop(page, CASES / "forecast_qpf_and_level.csv")
    expect(page).to_have_url(re.compile("files=forecast"))
    driver.settle(page)
    headline = page.locator(".sl-answer").inner_text()
    page.go_back()
    expect(page).to_have_url(re.compile("files=forecast"), timeout=30_000)
    expect(page.locator(".sl-answer")).to_have_text(headline)

    levels = b"time,melting_level_msl_ft\n2026-02-08 00:00,3000\n2026-02-08 06:00,3100\n"
    drop(page, {"name": "heights.csv", "mimeType": "text/csv", "buffer": levels})
    page.get_by_role("button", name="Observed levels", exact=True).click()
    expect(page.locator(".sl-cards")).to_be_visible()
    driver.settle(page)
    page.go_back()
    expect(page.locator(".sl-answer")).to_have_text("What part does heights.csv play?")


def test_two_forecasts_from_real_files_have_the_command_lines_peaks(browse, shows_peak_of, data):
    page = browse("/forecast?basin=smith&whatifs=0")
    grid = data / "grids" / "cnrfc_qpf.20221208_1200.nc.gz"
    drop(page, grid)
    expect(page.locator(".st-key-aside")).to_contain_text("from no file")
    fill(page, "Forecast level (ft)", "3000")
    shows_peak_of(page, "smith", "--forecast", grid, "--level", "3000ft")

    names = ("snow_lab_wy2019_hourly", "CFF_2019_2021", "nf_american_daily_flow")
    forcing, levels, flow = (data / "event" / f"{name}.csv" for name in names)
    browse(
        "/forecast?basin=american&thermometer=2100m&precip_factor=0.75&members=10"
        "&now=2019-02-13T00:00Z&end=2019-02-18"
    )
    drop(page, forcing, levels, flow)
    expect(page.locator(".sl-answer")).to_have_text("What is in CFF_2019_2021.csv?")
    driver.settle(page)
    page.locator(".st-key-briefing").get_by_role("combobox").fill("bright-band height, in km")
    page.get_by_role("option", name="BBH is bright-band height, in km").click()
    shows_peak_of(
        page,
        *("american", "--forcing", forcing, "--levels", levels, "--column", "BBH=bright_band_msl_km"),
        *("--temperature-elevation", "2100m", "--precip-factor", "0.75"),
        *("--now", "2019-02-13T00:00Z", "--end", "2019-02-18"),
    )
    expect(page.locator(".legend")).to_contain_text("Observed")
    expect(page.get_by_text("daily NSE")).to_be_visible()


def test_the_pages_that_take_files_fit_a_phone(browse):
    page = browse("/radar", PHONE)
    for title in ("Radar", "Forecast", "Verification"):
        go(page, title)
        assert page.evaluate(_SPILT) == [], title
        expect(page.get_by_text("not an official forecast")).to_have_count(1)
        expect(page.locator(".sl-answer").first).to_be_in_viewport()
    page.get_by_role("link", name="Bring forecasts").click()
    expect(page.get_by_test_id("stFileUploader").first).to_be_in_viewport()
