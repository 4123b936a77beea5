"""A real server and a real browser, for the tests, the benchmark and the README's picture."""

import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

#: Generous, for a busy machine that may have to compile the models first.
PATIENCE_S = 180
DESK, PHONE = {"width": 1366, "height": 768}, {"width": 390, "height": 844}
_QUIET = "gpu quic background-networking component-update sync"
_APP = (sys.executable, "-c", "from apps.cli.main import main; main()", "app", "--no-browser", "--port")
_SETTLED = """() => document.querySelector('[data-test-script-state=notRunning]')
    && document.querySelector('.sl-answer, .sl-error, .st-key-exhibit, [data-testid=stException]')
    && !document.querySelector('[data-testid=stSkeleton], [data-stale=true]')
    && [...document.querySelectorAll('[data-testid=stPlotlyChart]')].every(c => c.querySelector('.xtick'))"""
#: A grid that is made anew asks for one more run a moment later, so one look is not enough.
_STILL_LOOKS = 10

expect.set_options(timeout=1000 * PATIENCE_S)


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def server(command=_APP):
    """Run ``snowlevel app``, or another command that ends in a port, in an empty folder; yield its URL."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with (
        tempfile.TemporaryDirectory() as folder,
        tempfile.TemporaryFile("w+") as log,
        subprocess.Popen([*command, str(port)], cwd=folder, stdout=log, stderr=log) as process,
    ):
        try:
            deadline = time.monotonic() + PATIENCE_S
            while not listening(port):
                if process.poll() is not None or time.monotonic() > deadline:
                    log.seek(0)
                    raise RuntimeError(f"the server did not start: {log.read()}")
                time.sleep(0.2)
            yield f"http://127.0.0.1:{port}"
        finally:
            process.kill()


@contextmanager
def chromium():
    flags = ["--no-first-run", *(f"--disable-{name}" for name in _QUIET.split())]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        try:
            yield browser
        finally:
            browser.close()


def settle(page):
    """Wait until the page has run, and its charts are drawn."""
    page.evaluate("window.stillLooks = 0")
    page.wait_for_function(
        f"() => (window.stillLooks = ({_SETTLED})() ? window.stillLooks + 1 : 0) >= {_STILL_LOOKS}",
        timeout=1000 * PATIENCE_S,
        polling=50,
    )


def go(page, title):
    settle(page)
    page.get_by_role("link", name=title, exact=True).click()
    expect(page.locator(".st-key-here").first).to_have_text(title)
    settle(page)


def swipe(page, target, share, right, down):
    """Put a finger on something, a share of the way across it, move it by so many pixels, and lift it."""
    box, session = target.bounding_box(), page.context.new_cdp_session(page)
    x, y = box["x"] + share * box["width"], box["y"] + box["height"] / 2
    for step in range(9):
        point = {"x": x + right * step / 8, "y": y + down * step / 8}
        kind = "touchMove" if step else "touchStart"
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def upload(page, slot, file):
    page.locator(f'[class*="st-key-upload-{slot}-"] input[type=file]').set_input_files(file)


def type_in_first_cell(page, text):
    """The grid takes in each action only at its next frame, which no hand can beat but a program can."""
    settle(page)
    grid, cell = page.get_by_test_id("stDataFrame"), page.locator("#portal input")
    for _ in range(PATIENCE_S):  # One click selects the cell, and the next that the grid notices opens it.
        grid.click(position={"x": 200, "y": 50})
        page.wait_for_timeout(500)
        if cell.count():
            break
    for action in (cell.focus, lambda: cell.fill(text)):
        action()
        page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    cell.press("Enter")
