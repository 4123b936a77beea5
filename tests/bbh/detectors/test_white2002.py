"""Cases worked by hand from section 4 of White et al. (2002), and a plain loop as a second opinion."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bbh
from tests.bbh.builders import START, storm
from tests.bbh.plain import bright_band_m

HEIGHT = 105.0 * np.arange(1, 41)


def ideal(base=9, *, rise=2.5, drop=1.5, rain_ms=5.0, rain_db=70.0):
    """Make a profile with its one jump from gate ``base``, and its peak three gates higher."""
    speed, power = np.full(40, rain_ms, float), np.full(40, rain_db, float)
    speed[base + 2 :] -= drop
    power[base + 2 : base + 4] += rise, rise + 1
    return speed, power


def hour_of(moments, **extra):
    speed, power = np.array(moments).transpose(1, 0, 2)
    times = START + pd.to_timedelta(np.arange(1, len(moments) + 1), "min")
    return bbh.Profiles(times, HEIGHT, speed, power, **{"site_elevation_m": 0, **extra})


def paper(profiles, **options):
    return bbh.detect(profiles, method="white2002", **options)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({}, "bright band"),
        ({"rise": 1.4}, "no jump"),
        ({"drop": 1.49}, "no jump"),
        ({"rain_db": 62}, "bright band"),
        ({"rain_db": 61.9}, "jump too weak"),
        ({"rain_db": 52}, "jump too weak"),
        ({"rain_db": 48}, "too few gates"),
        ({"drop": 4.2}, "bright band"),
        ({"drop": 4.21}, "jump too weak"),
        ({"rain_ms": 2.5}, "bright band"),
        ({"rain_ms": 2.49}, "too few gates"),
        ({"rain_ms": 1, "drop": 0, "rise": 10}, "too few gates"),
    ],
)
def test_each_threshold(change, reason):
    found = paper(hour_of([ideal(**change)] * 6))
    assert found.profiles["reason"][0].startswith(reason)
    expected = 1365 if reason == "bright band" else np.nan
    assert found.hourly["bright_band_msl_m"][0] == pytest.approx(expected, nan_ok=True)


def test_the_peak_is_sought_only_525_m_above_the_lowest_jump():
    speed, power = ideal()
    power[[14, 15]] = 80, 90
    speed[30:], power[30] = 1, 99
    assert paper(hour_of([(speed, power)] * 6)).hourly["bright_band_msl_m"][0] == HEIGHT[9] + 525


@pytest.mark.parametrize(("gates", "wet"), [([25, 26, 27], True), ([26, 27, 28], False)])
def test_rain_needs_three_gates_under_3_km(gates, wet):
    speed = np.where(np.isin(np.arange(40), gates), 5.0, 1)
    status = paper(hour_of([(speed, np.full(40, 70.0))])).hourly["status"][0]
    assert status == ("rain without band" if wet else "no rain")


@pytest.mark.parametrize(
    ("bases", "height_m", "count"),
    [([4] * 6 + [19], 840, 6), ([4] * 5 + [6], 875, 6), ([4] * 5 + [7], np.nan, 5), ([4] * 5, np.nan, 5)],
)
def test_consensus_needs_six_heights_within_two_gates(bases, height_m, count):
    row = paper(hour_of([ideal(base) for base in bases])).hourly.iloc[0]
    assert (row["bright_band_msl_m"], row["count"]) == (pytest.approx(height_m, nan_ok=True), count)
    assert row["status"] == ("no consensus" if np.isnan(height_m) else "bright band")


def test_the_site_is_added_once():
    assert paper(hour_of([ideal()] * 6), site_elevation_m=1600).levels.height_msl_m.iloc[0] == 2965


@pytest.mark.parametrize(("samples", "rain_db", "count"), [(102400, 72, 6), (102400, 71, 0), (1024, 52, 6)])
def test_the_floors_move_with_coherent_processing(samples, rain_db, count):
    assert paper(hour_of([ideal(rain_db=rain_db)] * 6, coherent_samples=samples)).hourly["count"][0] == count


def test_noise_raised_by_the_band_is_put_right_from_the_top_five_gates():
    speed, power = ideal()
    noise = np.where(power > 70, 36.0, 30)
    hidden = hour_of([(speed, power - (noise - 30))] * 6)
    assert paper(hidden).hourly["count"][0] == 0
    assert paper(replace(hidden, noise_db=noise)).hourly["bright_band_msl_m"][0] == 1365


def test_tilted_beams_give_their_own_peaks_within_505_m():
    tilted = np.full(40, 70.0)
    tilted[[14, 15]] = 80, 90
    elevation = np.array([90, 75, 75] * 2 + [75])
    profiles = hour_of([ideal() if angle == 90 else (0 * tilted, tilted) for angle in elevation])
    profiles = replace(
        profiles,
        height_agl_m=HEIGHT * np.sin(np.radians(elevation))[:, None],
        beam_elevation_deg=elevation,
        beam_azimuth_deg=[0, 0, 90, 0, 0, 90, 0],
        time=START + pd.to_timedelta([1, 2, 3, 11, 12, 13, 20], "min"),
    )
    found = paper(profiles)
    # The base, at 1,050 m, is nearest the tilted beams' tenth gate; the fifteenth is five above that.
    peak_m = 15 * 105 * np.sin(np.radians(75))
    assert found.profiles["bright_band_msl_m"][:6].tolist() == pytest.approx(
        [1365, peak_m, peak_m] * 2, abs=0.1
    )
    assert found.profiles["reason"][6] == "off-vertical beam not searched"
    assert found.hourly["count"][0] == 6


def test_a_gauge_replaces_the_rain_test_and_gives_table_2():
    profiles = storm(
        [1700] * 5, weather=pd.Series(["stratiform", "warm rain"], START + pd.to_timedelta([3, 4], "h"))
    ).profiles
    gauge = pd.Series([3, 0, np.nan, 1.0], pd.date_range(START, periods=5, freq="h")[1:])
    found = paper(profiles, gauge=gauge)
    assert found.hourly["status"].tolist() == ["bright band", "no rain", "bright band", "rain without band"]
    assert found.gauge_counts["hours"].tolist() == [2, 1, 1, 1, 1, 1]
    assert found.gauge_counts["precip_pct"][:3].tolist() == [100, 75, 75]
    faint = hour_of([ideal(rain_ms=2.4)] * 6)
    assert [paper(faint, gauge=given).hourly["count"][0] for given in (None, gauge)] == [0, 6]


@given(st.integers(0, 10**6))
def test_agrees_with_a_plain_loop_on_random_profiles(seed):
    rng = np.random.default_rng(seed)
    speed, power = rng.normal(2, 1, (20, 40)), rng.normal(60, 4, (20, 40))
    power[rng.random(power.shape) < 0.1] = np.nan
    profiles = hour_of(list(zip(speed, power, strict=True)))
    expected = [bright_band_m(HEIGHT, *row) for row in zip(speed, power, strict=True)]
    np.testing.assert_array_equal(paper(profiles).profiles["bright_band_msl_m"], expected)
