"""Remake the manual's pictures: ``make pictures``. Needs the dev extra, and ``chromium`` on the path.

The two of skill need the real records, in the folder that ``SNOWLEVEL_DATA`` names.
"""

import io
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import plotly.graph_objects as go
from PIL import Image
from playwright.sync_api import Page

from apps import demo
from docs.tools import figures
from tests.apps.web import driver

DOCS = Path(__file__).parents[1]


def save(name: str, shot: bytes) -> None:
    picture = Image.open(io.BytesIO(shot)).convert("RGB").quantize(256, Image.Quantize.FASTOCTREE)
    picture.save(DOCS / "images" / f"{name}.png", optimize=True)


def of_figure(page: Page, name: str, figure: go.Figure, folder: Path) -> None:
    ground = {"template": "plotly_white", "paper_bgcolor": "white"}
    figure.update_layout(**ground).write_html(folder / "figure.html", config={"displayModeBar": False})
    page.goto((folder / "figure.html").as_uri())
    save(name, page.locator(".plotly-graph-div").screenshot())


def of_tutorial(page: Page, folder: Path) -> None:
    """Run the tutorial as it is written, and take the first figure of each page that it draws."""
    demo.make(folder / "demo", "us")
    text = (DOCS / "tutorial.md").read_text(encoding="utf-8")
    script = "\n".join(re.findall(r"^```sh\n(.*?)^```", text, re.MULTILINE | re.DOTALL))
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(["bash", "-ec", script], cwd=folder, env={**os.environ, "PATH": path}, check=True)
    for name in re.findall(r"--plot (\w+)\.html", script):
        page.goto((folder / f"{name}.html").as_uri())
        page.wait_for_selector(".xtick", state="attached")
        save(f"tutorial-{name}", page.locator(".js-plotly-plot").first.screenshot())


def of_app(page: Page) -> None:
    page.set_viewport_size({"width": 1366, "height": 768})
    with driver.server() as address:
        for name, view in (("home", ""), ("learn", "learn?scene=mountain&kiosk=1"), ("briefing", "forecast")):
            page.goto(f"{address}/{view}")
            driver.settle(page)
            save(name, page.screenshot())


def main() -> None:
    drawn = {
        "three-heights": figures.three_heights(),
        "bright-band": figures.bright_band(),
        "timeline": figures.timeline(),
        "paper-curves": figures.paper_curves(),
    }
    if data := os.environ.get("SNOWLEVEL_DATA"):
        days = figures.checking_days(Path(data))
        drawn |= {"floods": figures.floods(Path(data), days), "reliability": figures.reliability(days)}
    else:
        sys.stderr.write("SNOWLEVEL_DATA is not set, so the pictures of floods and reliability are kept.\n")
    with tempfile.TemporaryDirectory() as folder, driver.chromium() as browser:
        page = browser.new_page(viewport={"width": 1000, "height": 800}, color_scheme="light")
        for name, figure in drawn.items():
            of_figure(page, name, figure, Path(folder))
        of_tutorial(page, Path(folder))
        of_app(page)


if __name__ == "__main__":
    main()
