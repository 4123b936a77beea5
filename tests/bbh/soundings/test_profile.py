import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bbh.soundings import melting_level
from hydro.errors import SnowlevelError

HEIGHTS, TEMPS = [0, 500, 1000, 2000], [-2, 2, 1, -5]


def test_the_highest_crossing_is_the_level_and_the_lower_is_flagged():
    level = melting_level(HEIGHTS, TEMPS)
    assert level.crossings_msl_m == pytest.approx((250, 1166.67), abs=0.01)
    assert (level.height_msl_m, level.status) == (level.crossings_msl_m[1], "multiple crossings")
    assert level.lapse_c_per_km == pytest.approx(2 * (2 - 1 / 3))  # 1.67 °C at 667 m


@pytest.mark.parametrize(
    ("height_m", "temp_c"),
    [
        pytest.param(1000, 1, id="repeated level"),
        pytest.param(995, 1.03, id="the balloon dips"),
        pytest.param(1100, np.nan, id="wind only"),
        pytest.param(1100, -9999, id="missing temperature"),
        pytest.param(1100, -99.9, id="another mark"),
        pytest.param(-9999, 5, id="missing height"),
        pytest.param(1900, 25, id="warm spike"),
        pytest.param(900, -25, id="cold spike"),
    ],
)
def test_an_odd_row_leaves_the_level_alone(height_m, temp_c):
    level = melting_level([*HEIGHTS, height_m], [*TEMPS, temp_c])
    assert level.crossings_msl_m == pytest.approx((250, 1166.67), abs=0.01)


@pytest.mark.parametrize(
    ("heights_m", "temps_c", "status", "level_m"),
    [
        ([100, 900], [-1, -6], "at or below the ground", np.nan),
        ([100, 500, 900], [-1, 0, -6], "at or below the ground", np.nan),
        ([100, 900], [8, 3], "above the top", np.nan),
        ([0, 500, 1000], [2, -1, 1], "above the top", np.nan),
        ([100], [8], "no data", np.nan),
        ([], [], "no data", np.nan),
        ([0, 500, 800, 1000], [3, 0, 0, -1], "ok", 500),
        ([0, 2000, 9000, 48000], [6, -6, -50, 2], "ok", 1000),
        ([0, 100, 300, 1300], [-15, 4, 5, -5], "multiple crossings", 800),  # a cold pool is no spike
    ],
)
def test_statuses(heights_m, temps_c, status, level_m):
    level = melting_level(heights_m, temps_c)
    assert (level.status, level.height_msl_m) == (status, pytest.approx(level_m, nan_ok=True))


def test_arrays_must_match():
    with pytest.raises(SnowlevelError, match="one temperature per height"):
        melting_level([1, 2], [1])


@given(st.floats(200, 5000), st.floats(2, 9.8), st.lists(st.integers(1, 6999), max_size=30))
def test_a_straight_profile_gives_back_its_level_from_any_sampling(level_m, lapse, inner_m):
    heights = np.array([7000, *inner_m, 0])
    level = melting_level(heights, lapse * (level_m - heights) / 1000)
    assert (level.height_msl_m, level.lapse_c_per_km) == pytest.approx((level_m, lapse))
