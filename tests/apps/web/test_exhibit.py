"""What the Learn page is given to draw."""

import pytest

from apps.web import exhibit
from hydro import basin, whatif


@pytest.mark.parametrize("river", basin.BUILT_IN)
def test_each_scene_is_a_run_of_the_model(river):
    scenes = exhibit.scenes.__wrapped__(river, "us")
    stills, front = scenes["stills"], scenes["front"]
    assert (stills[0]["rain"], stills[-1]["rain"]) == (0, 100)
    middle = stills[len(stills) // 3]
    size = exhibit.storm_size(river)
    run = whatif.run(exhibit.storm(river, middle["line"], size))
    assert middle["flow"] == pytest.approx(run.flow_m3s.max())
    assert size == 1 or stills[0]["category"] != "flood" == stills[-1]["category"]
    assert front[0]["rain"] < 5 < 95 < front[exhibit.FRONT_HOURS - 1]["rain"]
    assert front[-1]["flow"] < max(scene["flow"] for scene in front) > 3 * front[0]["flow"]
    assert [scene["wet"] for scene in front].count(True) == exhibit.FRONT_HOURS
    assert f"made-up storm ({4 * size:.0f} in" in scenes["about"]

    for pair in scenes["guesses"]:
        peaks = [
            whatif.run(exhibit.storm(river, one["line"], one["drops"] / 4)).flow_m3s.max()
            for one in pair["storms"]
        ]
        assert [one["flow"] for one in pair["storms"]] == pytest.approx(peaks)
        assert pair["verdict"].startswith(f"Storm {'AB'[peaks.index(max(peaks))]}")
    assert {pair["higher"] for pair in scenes["guesses"]} == {0, 1}
    forecast = scenes["miss"]["place"]
    assert forecast >= exhibit.MISS
    assert stills[forecast + exhibit.MISS]["flow"] > 1.1 * stills[forecast]["flow"]


def test_the_radar_sees_slow_snow_over_a_bright_band_over_fast_rain():
    radar = exhibit.scenes.__wrapped__("truckee", "si")["radar"]
    assert radar["above"][radar["echo"].index(1)] == 0
    assert radar["speed"][-1] < 2 < 5 < radar["speed"][0]  # m/s, as in section 3 of White et al. (2002)


@pytest.mark.parametrize(
    ("address", "scene"),
    [
        ({}, "radar"),
        ({"snow_line": "6000ft"}, "mountain"),
        ({"snow_line": "6000ft", "scene": "guess"}, "guess"),
    ],
)
def test_a_link_opens_its_scene(visit, address, scene):
    sent = visit("learn", **address).drawn("exhibit")
    assert sent["scene"] == scene
    assert not address or sent["stills"][sent["place"]]["height"] == "6,000 ft"
