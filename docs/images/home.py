"""Remake ``home.png``: ``python docs/images/home.py``. Needs the dev extra, and ``chromium`` on the path."""

import io
import sys
from pathlib import Path

from PIL import Image

sys.path.insert(0, str(Path(__file__).parents[2]))

from tests.apps.web import driver

with driver.server() as address, driver.chromium() as browser:
    page = browser.new_page(viewport={"width": 1400, "height": 860}, color_scheme="light")
    page.goto(address)
    driver.settle(page)
    last = page.locator(".st-key-curve-0").bounding_box()
    shot = page.screenshot(clip={"x": 0, "y": 0, "width": 1400, "height": last["y"] + last["height"] + 4})
picture = Image.open(io.BytesIO(shot)).convert("RGB").quantize(256, Image.Quantize.FASTOCTREE)
picture.save(Path(__file__).with_suffix(".png"), optimize=True)
