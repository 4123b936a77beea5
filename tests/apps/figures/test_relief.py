"""The map of a basin."""

import base64
import io
import re

import numpy as np
import pytest
from PIL import Image

from apps.figures import relief, streams
from hydro import basin

SMITH = basin.load("smith")
OWN = SMITH.model_copy(update={"id": "own", "nws_id": None, "name": '"><b>Mine'})


def decoded(text):
    return base64.b64decode(re.search(r"base64,([^\"]+)", text)[1])


@pytest.mark.parametrize("one", [SMITH, OWN], ids=["map", "diagram"])
@pytest.mark.parametrize("line_m", [0, 600, 1200, 3000])
def test_the_green_share_of_the_picture_is_the_share_below_the_line(one, line_m):
    html = relief.picture(one, line_m).html
    pixels = np.asarray(Image.open(io.BytesIO(decoded(decoded(html).decode()))), float)
    _, green, blue, _ = pixels[pixels[..., 3] == 255].T
    assert np.mean(green > blue + 10) == pytest.approx(one.share_below(line_m), abs=0.02)
    assert f"on {one.share_below(line_m):.0%} of the basin" in html


def test_a_basin_with_no_grid_gets_a_diagram_that_says_so():
    html = relief.picture(OWN, 900).html
    assert "not a map" in html
    assert "<b>" not in html
    assert b"Gauge" not in decoded(html)
    assert b"Gauge" in decoded(relief.picture(SMITH, 900).html)


def test_water_runs_down_a_valley_and_out_of_a_hollow():
    heights = np.add.outer(np.arange(9.0), 10 * np.abs(np.arange(-3, 4)))
    heights[5, 3] = -5
    drains = streams.downstream(heights, (0, 3))
    assert [drains[row, 3] for row in range(1, 9)] == [(row, 3) for row in range(8)]
    assert drains[2, 0] == (2, 1)
    assert streams.reaches(heights, (0, 3))[-1][2] == pytest.approx(1)
