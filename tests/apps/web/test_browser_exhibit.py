"""The slider, the maps and the exhibit in Chromium."""

import re

import pytest
from playwright.sync_api import expect
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from apps.web import exhibit
from hydro import basin, whatif
from hydro.core.units import format_quantity
from hydro.scenario import Scenario
from tests.apps.web import driver

#: The share of the map's land that is green.
GREEN = """canvas => {
    const {data} = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height)
    let [land, green] = [0, 0]
    for (let i = 0; i < data.length; i += 4) {
        land += data[i + 3] === 255
        green += data[i + 3] === 255 && data[i + 1] > data[i + 2] + 10
    }
    return green / land
}"""
FITS = "document.querySelector('[data-testid=stMain]').scrollWidth <= innerWidth"
SCROLLED = "document.querySelector('[data-testid=stMain]').scrollTop > 0"
#: How far the line over a curve is from a level on Plotly's own axis. [px]
OFF = """(box, level) => {
    const axis = box.querySelector('.js-plotly-plot')._fullLayout.xaxis
    return parseFloat(getComputedStyle(box, '::before').left) - axis._offset - axis.l2p(level)
}"""


def peak(river="truckee", **keys):
    return format_quantity(whatif.run(Scenario(basin=river, **keys)).flow_m3s.max(), "flow", "us")


def test_all_follows_the_hand_and_the_address_follows_its_release(browse):
    page = browse("/")
    answer, slider, flow = page.locator(".sl-answer"), page.get_by_role("slider"), page.locator(".chosen")
    expect(answer).to_contain_text(f"from {peak(level_msl_ft=7000)}")
    before, box = flow.get_attribute("d"), slider.bounding_box()
    page.mouse.move(box["x"] + 0.5 * box["width"], box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.55 * box["width"], box["y"] + box["height"] / 2)
    level_ft = 100 * int(slider.input_value())
    assert level_ft > 7500
    expect(answer).to_contain_text(f"from {peak(level_msl_ft=level_ft)}")
    assert flow.get_attribute("d") != before
    share = basin.load("truckee").share_below(0.3048 * level_ft - 192)
    assert page.locator(".sl-map canvas").evaluate(GREEN) == pytest.approx(share, abs=0.02)
    assert abs(page.locator(".st-key-curve-0").evaluate(OFF, level_ft)) < 1.5
    assert "level" not in page.url
    page.mouse.up()
    expect(page).to_have_url(re.compile(f"level={level_ft}ft"))
    slider.press("ArrowRight")
    expect(page).to_have_url(re.compile(f"level={level_ft + 100}ft"))
    expect(slider).to_be_focused()

    driver.type_in_first_cell(page, "-1")
    expect(page.locator(".sl-error")).to_contain_text("hours 0–6: -1 was not used")
    driver.type_in_first_cell(page, "2")
    expect(answer).to_contain_text(f"from {peak(level_msl_ft=level_ft + 100, qpf_in=[2, 1.5, 1.5, 0.5])}")
    for level in (level_ft + 100, level_ft):
        driver.settle(page)
        page.go_back()
        expect(answer).to_contain_text(f"from {peak(level_msl_ft=level)}")
    page.get_by_role("button", name="Smith", exact=True).locator("rect").click()
    expect(answer).to_contain_text("Smith River")
    expect(answer).to_contain_text(peak("smith", level_msl_ft=level_ft))
    expect(page).to_have_url(re.compile("basin=smith"))

    page.set_viewport_size(driver.PHONE)
    page.wait_for_function(FITS)
    page.get_by_role("link", name="Change the river").click()
    expect(page.get_by_role("button", name="Smith", exact=True)).to_be_in_viewport()


@pytest.mark.parametrize(("path", "key"), [("/", "level="), ("/learn?scene=mountain", "snow_line=")])
def test_a_finger_drags_a_slider_and_scrolls_over_it_without_moving_it(browse, path, key):
    page = browse(path, {"width": 390, "height": 760})
    slider, first = page.get_by_role("slider"), int(page.get_by_role("slider").input_value())
    driver.swipe(page, slider, 0.5, 100, 5)
    expect(page).to_have_url(re.compile(key))
    driver.settle(page)
    dragged, address = int(slider.input_value()), page.url
    assert dragged > first
    driver.swipe(page, slider, 0.1, 2, -120)
    page.wait_for_function(SCROLLED)
    driver.settle(page)
    assert (int(slider.input_value()), page.url) == (dragged, address)


def test_a_finger_on_a_chart_scrolls_the_page_and_a_tap_reads_it(browse):
    page = browse("/forecast?ensemble=0", {"width": 390, "height": 1100})
    panel, ticks = page.locator(".nsewdrag").first, page.locator(".ytick")
    before = ticks.all_text_contents()
    panel.tap(force=True)
    expect(page.locator(".hoverlayer")).to_contain_text("cfs")
    driver.swipe(page, panel, 0.5, 10, -90)
    page.wait_for_function(SCROLLED)
    assert ticks.all_text_contents() == before


def test_a_view_that_comes_back_is_sent_whole_as_the_browser_may_have_dropped_it(browse):
    page, kinds = browse("/learn?scene=mountain"), set()

    def heard(frame):
        kinds.add(ForwardMsg.FromString(frame).WhichOneof("type"))

    page.on("websocket", lambda socket: socket.on("framereceived", heard))
    page.reload()
    for key in ("Home", "End", "Home"):
        page.get_by_role("slider").press(key)
        driver.settle(page)
    assert "delta" in kinds
    assert "ref_hash" not in kinds


def test_a_child_can_drive_each_scene(browse):
    scenes = exhibit.scenes.__wrapped__("truckee", "us")
    stills, page = scenes["stills"], browse("/learn", driver.PHONE)
    story, slider, depths = page.locator(".story"), page.get_by_role("slider"), []
    slider.press("End")
    expect(page.locator(".stage")).to_contain_text(f"Bright band, {stills[-1]['height']}")

    page.get_by_role("button", name="Next").click()
    for key, words in (("Home", "It snows on the whole"), ("End", f"{round(stills[-1]['times'])} times")):
        slider.press(key)
        expect(story).to_contain_text(words)
        depths.append(float(page.locator(".water").get_attribute("height")))
    assert depths[1] / depths[0] == pytest.approx(stills[-1]["flow"] / stills[0]["flow"])
    expect(page).to_have_url(re.compile(f"snow_line={round(stills[-1]['line'] / 0.3048)}ft"))

    page.get_by_role("button", name="Next").click()
    page.locator(".storm").nth(scenes["guesses"][0]["higher"]).click()
    expect(story).to_contain_text("You got it!")
    page.get_by_role("button", name="Two more storms").click()
    page.locator(".storm").nth(1 - scenes["guesses"][1]["higher"]).click()
    expect(story).to_contain_text("Surprise!")

    page.get_by_role("button", name="Next").click()
    slider.press("End")
    forecast, real = (stills[scenes["miss"]["place"] + error] for error in (0, exhibit.MISS))
    expect(story).to_contain_text(f"Rain falls on {real['rain']}% of the land, not {forecast['rain']}%")
    expect(page).to_have_url(re.compile("scene=forecast"))
    assert page.evaluate(FITS)


def test_a_kiosk_hides_the_app_and_starts_over_when_left_alone(browse):
    page = browse("/learn?kiosk=1")
    expect(page.get_by_role("link", name="Forecast")).to_have_count(0)
    expect(page.get_by_text("not an official forecast")).to_have_count(1)
    page.clock.install()
    title, story = page.locator(".exhibit h1"), page.locator(".story")
    page.get_by_role("button", name="Guess").click()
    page.locator(".storm").first.click()
    page.clock.fast_forward(46_000)
    expect(page.get_by_role("button", name="Stop")).to_be_visible()
    page.clock.run_for(10_000)
    expect(story).to_contain_text("The storm has passed")
    page.clock.run_for(5_000)
    expect(title).to_contain_text("radar")
    page.get_by_role("button", name="Guess").click()
    expect(story).to_contain_text("Tap a storm")
    assert page.url.endswith("/learn?kiosk=1")
