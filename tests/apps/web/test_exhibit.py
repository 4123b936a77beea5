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
    assert size == 1 or (stills[0]["category"], stills[-1]["category"]) == ("none", "flood")
    assert front[0]["rain"] < 5 < 95 < front[exhibit.FRONT_HOURS - 1]["rain"]
    assert front[-1]["flow"] < max(scene["flow"] for scene in front) > 3 * front[0]["flow"]
    assert [scene["wet"] for scene in front].count(True) == exhibit.FRONT_HOURS
    assert f"made-up storm ({4 * size:.0f} in" in scenes["about"]
