"""Time from a move of the home page's slider to its redraw, in Chromium. The aim is 0.3 s.

The peer is the least that Streamlit can do: a slider and one Plotly line. Every move is to a new level, so
that no result comes from a cache. Needs the dev extra, and ``chromium`` on the path.
"""

import statistics
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Browser

sys.path.insert(0, str(Path(__file__).parents[1]))

from apps.web.server import LOOPBACK
from tests.apps.web import driver

MOVES, WARM_UP = 20, 3
PEER = """
import plotly.graph_objects as go
import streamlit as st

level = st.slider("Melting level", 0, 14000, 7000, 100)
st.html(f'<p class="sl-answer">{level:,} ft</p>')
st.plotly_chart(go.Figure(go.Scatter(y=[0, level, 0], name=f"At {level:,} ft", showlegend=True)))
"""
# From the key's press to the frame after the one in which the words and the hydrograph show the new level.
WATCH = """level => {
    const words = level.toLocaleString('en-US')
    const has = kind => [...document.querySelectorAll(kind)].some(one => one.textContent.includes(words))
    const drawn = () => has('.sl-answer, .sl-text') && has('.legendtext')
    window.redraw = new Promise(done => document.addEventListener('keydown', ({timeStamp}) => {
        const finish = () => done(performance.now() - timeStamp)
        const look = () => drawn() ? setTimeout(finish) : requestAnimationFrame(look)
        look()
    }, {once: true, capture: true}))
}"""


def redraws_s(browser: Browser, address: str) -> list[float]:
    """Move the slider down a step at a time, and give each redraw's time."""
    page = browser.new_page(viewport={"width": 1400, "height": 900})
    page.goto(address)
    driver.settle(page)
    times = []
    for move in range(1, WARM_UP + MOVES + 1):
        page.evaluate(WATCH, 7000 - 100 * move)
        page.get_by_role("slider").press("ArrowLeft")
        times.append(page.evaluate("window.redraw") / 1000)
        driver.settle(page)
    page.close()
    return times[WARM_UP:]


def main() -> None:
    """Print the median and the slowest redraw of the app and of the peer."""
    with driver.chromium() as browser, tempfile.TemporaryDirectory() as folder:
        with driver.server() as address:
            ours = redraws_s(browser, address)
        (script := Path(folder, "peer.py")).write_text(PEER)
        flags = [f"--server.address={LOOPBACK}", "--server.headless=true", "--browser.gatherUsageStats=false"]
        flags += ["--runner.postScriptGC=false", "--server.port"]
        with driver.server([sys.executable, "-m", "streamlit", "run", str(script), *flags]) as address:
            peer = redraws_s(browser, address)
    for name, times in (("home page", ours), ("bare Streamlit", peer)):
        middle = statistics.median(times)
        print(f"{name:15} median {middle:.3f} s, best {min(times):.3f} s, worst {max(times):.3f} s")
    print(f"ratio of the medians {statistics.median(ours) / statistics.median(peer):.2f}; the aim is 0.3 s")


if __name__ == "__main__":
    main()
