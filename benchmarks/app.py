"""Time from a move of the hand to the frame that shows it, during a drag of a slider in Chromium.

Sensitivity and Learn's mountain are dragged with the mouse, to a new level at every move. The peer is the
least that Streamlit can do with a trip to its server: a slider and one Plotly line, moved by a key.
Needs the dev extra, and ``chromium`` on the path.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser, Page

sys.path.insert(0, str(Path(__file__).parents[1]))

from apps.web.server import LOOPBACK
from tests.apps.web import driver

MOVES, WARM_UP = 30, 3
PEER = """
import plotly.graph_objects as go
import streamlit as st

level = st.slider("Melting level", 0, 14000, 7000, 100)
st.html('<p class="sl-answer">The peer</p>')
st.plotly_chart(go.Figure(go.Scatter(y=[0, level, 0], name=f"At {level:,} ft", showlegend=True)))
"""
# From an event to the end of the first frame in which a part of the page has new words.
WATCH = """([event, part]) => {
    const words = () => document.querySelector(part)?.textContent
    const before = words()
    window.redraw = new Promise(done => document.addEventListener(event, ({timeStamp}) => {
        const finish = () => done(performance.now() - timeStamp)
        const look = () => words() && words() !== before ? setTimeout(finish) : requestAnimationFrame(look)
        requestAnimationFrame(look)
    }, {once: true, capture: true}))
}"""


def opened(browser: Browser, address: str) -> Page:
    """Open a page, and wait until it is drawn."""
    page = browser.new_page(viewport=driver.DESK)
    page.goto(address)
    driver.settle(page)
    return page


def dragged_ms(page: Page, part: str) -> tuple[list[float], float]:
    """Drag the slider a step at a time. Gives each move's time, and the page's processor time for a move."""
    slider, meter = page.get_by_role("slider"), page.context.new_cdp_session(page)
    meter.send("Performance.enable", {"timeDomain": "threadTicks"})

    def used_ms() -> float:
        metrics = meter.send("Performance.getMetrics")["metrics"]
        return 1000 * next(one["value"] for one in metrics if one["name"] == "TaskDuration")

    box, places = slider.bounding_box(), int(slider.get_attribute("max"))
    x, y, step = box["x"] + 0.35 * box["width"], box["y"] + box["height"] / 2, box["width"] / places
    page.mouse.move(x, y)
    page.mouse.down()
    times, start_ms = [], used_ms()
    for move in range(1, WARM_UP + MOVES + 1):
        page.evaluate(WATCH, ["pointermove", part])
        page.mouse.move(x + move * step, y)
        times.append(page.evaluate("window.redraw"))
    processor_ms = (used_ms() - start_ms) / len(times)
    page.close()
    return times[WARM_UP:], processor_ms


def keyed_ms(page: Page) -> list[float]:
    """Move the peer's slider a step at a time, and give each redraw's time."""
    times = []
    for _ in range(WARM_UP + MOVES // 3):
        page.evaluate(WATCH, ["keydown", ".legendtext"])
        page.get_by_role("slider").press("ArrowLeft")
        times.append(page.evaluate("window.redraw"))
        driver.settle(page)
    page.close()
    return times[WARM_UP:]


def main() -> None:
    """Print the times of both sliders and of the peer."""
    with driver.chromium() as browser, tempfile.TemporaryDirectory() as folder:
        with driver.server() as address:
            ours = {
                "Sensitivity": dragged_ms(opened(browser, address), ".sl-slider .flows"),
                "Learn": dragged_ms(opened(browser, f"{address}/learn?scene=mountain"), ".stage"),
            }
        (script := Path(folder, "peer.py")).write_text(PEER)
        flags = [f"--server.address={LOOPBACK}", "--server.headless=true", "--browser.gatherUsageStats=false"]
        flags += ["--runner.postScriptGC=false", "--server.port"]
        with driver.server([sys.executable, "-m", "streamlit", "run", str(script), *flags]) as address:
            peer_ms = np.median(keyed_ms(opened(browser, address)))
    print(f"{'bare Streamlit':15} median {peer_ms:.0f} ms")
    for name, (times, processor_ms) in ours.items():
        middle, slow = np.percentile(times, [50, 90])
        print(
            f"{name:15} median {middle:.0f} ms ({middle / peer_ms:.2f} of the peer's), "
            f"90th percentile {slow:.0f} ms, processor {processor_ms:.0f} ms a move"
        )


if __name__ == "__main__":
    main()
