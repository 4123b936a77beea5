from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bbh
from tests.bbh.builders import START, storm

RADARS = [
    pytest.param({}, id="three beams"),
    pytest.param({"gate_m": 45, "cycle_s": 40, "beams": 1}, id="fine"),
    pytest.param({"gate_m": 220, "cycle_s": 600, "beams": 1}, id="coarse"),
]


def errors_m(made, **options):
    return (
        bbh.detect(made.profiles, **options).hourly["bright_band_msl_m"] - made.truth["bright_band_msl_m"]
    ).abs()


@pytest.mark.parametrize("radar", RADARS)
def test_keeps_up_with_fronts_of_1500_m_in_an_hour(radar):
    error = errors_m(storm([1400, 1400, 2900, 2900, 1400, 1400], **radar))
    assert error.max(skipna=False) < 120


@pytest.mark.parametrize("radar", RADARS)
def test_finds_melting_in_heavy_rain_with_no_peak(radar):
    made = storm([2200] * 7, band_db=0, rain_mm_h=15, **radar)
    assert errors_m(made).max(skipna=False) < 150
    assert errors_m(made, method="white2002").count() < 6


@pytest.mark.parametrize("radar", RADARS)
@pytest.mark.parametrize(
    ("sky", "status"),
    [
        ({"weather": "warm rain", "rain_mm_h": 8}, "rain without band"),
        ({"weather": "ice cloud"}, "no precipitation"),
        ({"weather": "clear"}, "no precipitation"),
        ({"site_elevation_m": 3000, "clutter": False, "turbulence_ms": 0.1}, "snow to the radar"),
    ],
)
def test_tells_the_weathers_apart(radar, sky, status):
    assert set(bbh.detect(storm([2500] * 5, **sky, **radar).profiles).hourly["status"]) == {status}


def test_snow_bounds_the_level_at_the_lowest_gate_that_shows_it():
    levels = bbh.detect(storm([500, 500], site_elevation_m=1600, clutter=False).profiles).levels
    assert levels.height_msl_m.isna().all()
    assert levels.upper_bound_msl_m.tolist() == [1600 + 157.5]
    assert levels.synthetic


def test_half_an_hour_of_sinking_air_is_not_snow():
    made = storm(
        [500] * 4,
        site_elevation_m=1600,
        rain_mm_h=pd.Series([0, 3, 0], START + pd.to_timedelta([70, 115, 180], "min")),
    )
    assert bbh.detect(made.profiles).hourly["upper_bound_msl_m"].isna().all()


def column(speed_ms, power_db, *, gate_m=291.0, hours=3, **labels):
    """Repeat one profile every ten minutes, with a little noise."""
    rng = np.random.default_rng(0)
    times = pd.date_range(START + pd.Timedelta("10min"), periods=6 * hours, freq="10min")
    speed, power = (values + rng.normal(0, 0.1, (len(times), len(values))) for values in (speed_ms, power_db))
    return bbh.Profiles(
        times, gate_m * np.arange(1, len(speed_ms) + 1), speed, power, site_elevation_m=0, **labels
    )


LAYERED_DB = np.array([0, 4, 1, -3, 2, 2, -2, 3, -1, -4, 1, -8.0])


@pytest.mark.parametrize(
    ("power_db", "scale", "status"),
    [
        pytest.param(100 + LAYERED_DB, "snr", "snow or drizzle", id="layers of clear air"),
        pytest.param(100 + np.resize([0, 0.7], 12), "snr", "snow or drizzle", id="faint layers, no growth"),
        pytest.param(np.full(12, 100.0), "snr", "snow to the radar", id="deep and even"),
        pytest.param(-10 + LAYERED_DB, "dbz", "snow or drizzle", id="weak layers"),
        pytest.param(15 + LAYERED_DB, "dbz", "snow to the radar", id="too strong for clear air"),
        pytest.param(100 - np.arange(12.0), "snr", "snow to the radar", id="grows as it falls"),
        pytest.param(100 - (np.arange(12) - 4.0) ** 2 / 2, "snr", "snow to the radar", id="near field"),
    ],
)
def test_a_bound_needs_an_echo_that_is_precipitation(power_db, scale, status):
    assert set(bbh.detect(column(np.ones(12), power_db, scale=scale)).hourly["status"]) == {status}


def test_a_lee_wave_after_rain_gives_no_bound():
    hourly = bbh.detect(Path(__file__).parents[2] / "cases/radar/lee_wave.csv", radar="windas").hourly
    assert hourly["status"].tolist() == ["bright band"] * 2 + ["snow or drizzle"] * 4
    assert hourly["upper_bound_msl_m"].isna().all()


@pytest.mark.parametrize(("level_m", "first"), [(1900, 2), (3500, 5)])
def test_snow_gets_a_bound_once_the_level_could_have_come_down(level_m, first):
    calm = {"clutter": False, "turbulence_ms": 0.1}
    snow = storm([-500] * 8, start=START + pd.Timedelta(hours=2), **calm)
    hourly = bbh.detect([storm([level_m] * 2, **calm).profiles, snow.profiles]).hourly
    # From a band at 3,300 m to 170 m takes 4.5 h: 2,000 m at a front, and 250 m in each hour.
    assert hourly["status"][2:].tolist() == ["snow or drizzle"] * (first - 2) + ["snow to the radar"] * (
        9 - first
    )
    assert hourly["upper_bound_msl_m"].notna().equals(hourly["status"] == "snow to the radar")


#: Rain to 3,500 m, melting with no peak to 4,400 m, and graupel that slows to snow over 2 km.
HEAVY_MS = np.array([6.5] * 12 + [5.4, 4.2, 3.6, 3.3, 3.0, 2.8, 2.5, 2.2, 2.0, 1.8, 1.7, 1.6])
HEAVY_DB = np.array([45.0] * 13 + [44, *np.linspace(38, 28, 10)])


def test_finds_the_step_under_graupel_with_a_wider_uncertainty():
    profiles = column(HEAVY_MS, HEAVY_DB)
    hourly = bbh.detect(profiles).hourly
    assert hourly["bright_band_msl_m"].between(3783, 4074).all()  # the gates on either side of the step
    assert (hourly["uncertainty_m"] > 150).all()
    assert bbh.detect(profiles, method="white2002", radar="windas").hourly["bright_band_msl_m"].isna().all()
    tests = bbh.explain(profiles, START).tests
    assert "heavy rain" in tests["test"][0]
    assert tests["passed"].all()


def test_finds_a_strong_band_under_gates_that_were_removed():
    speed = np.array([8.0] * 12 + [4.3, np.nan, np.nan, 2.4, 2.0])
    power = np.array([44.0] * 12 + [49, np.nan, np.nan, 36, 34])
    assert bbh.detect(column(speed, power)).hourly["bright_band_msl_m"].between(3650, 3950).all()


@pytest.mark.parametrize(
    ("speed_ms", "power_db"),
    [
        pytest.param(HEAVY_MS, np.full(24, 45.0), id="an updraft in rain"),
        pytest.param(HEAVY_MS, 45 + 5 * (HEAVY_MS - 6.5), id="rain that fades as it slows"),
        pytest.param(np.linspace(8, 1, 24), HEAVY_DB, id="no step"),
        pytest.param(np.where(np.arange(24) > 15, 5.5, HEAVY_MS), HEAVY_DB, id="rain again higher up"),
        pytest.param(np.where(np.arange(24) < 8, 1.5, HEAVY_MS), HEAVY_DB, id="a downdraft in snow"),
    ],
)
def test_other_slowing_in_heavy_rain_is_no_level(speed_ms, power_db):
    assert bbh.detect(column(speed_ms, power_db)).hourly["bright_band_msl_m"].isna().all()


@pytest.mark.parametrize("offset_db", [-60, 45])
def test_needs_no_calibration(offset_db):
    profiles = storm([1500, 2000, 1800]).profiles
    shifted = replace(profiles, reflectivity_db=profiles.reflectivity_db + offset_db)
    pd.testing.assert_frame_equal(bbh.detect(shifted).hourly, bbh.detect(profiles).hourly, atol=0.11)


def test_unfolds_rain_that_falls_faster_than_the_nyquist_velocity():
    made = storm([2000] * 4, nyquist_ms=5, rain_mm_h=8)
    assert (made.profiles.velocity_down_ms[::3, 5] < -2).mean() > 0.9
    assert errors_m(made).max(skipna=False) < 60


def test_places_the_peak_between_gates():
    steps = [storm([level_m] * 4, gate_m=200, clutter=False).profiles for level_m in (1750, 1800, 1850, 1900)]
    levels = [bbh.detect(profiles).hourly["bright_band_msl_m"].mean() for profiles in steps]
    assert np.diff(levels) == pytest.approx([50] * 3, abs=25)


def test_stray_bands_do_not_move_the_level():
    low, high = (storm([level_m] * 2, beams=1, cycle_s=60).profiles for level_m in (1200, 3500))
    stray = np.isin(np.arange(60), [3, 17, 18, 40])
    found = bbh.detect([low[~stray], high[stray]])
    assert found.hourly["bright_band_msl_m"][0] == pytest.approx(1200 - 192, abs=50)
    assert (found.profiles["bright_band_msl_m"][stray] > 3000).all()
    assert not found.profiles["used"][stray].any()


def test_a_bump_with_no_step_in_fall_speed_is_no_band():
    profiles = replace(storm().profiles, velocity_down_ms=np.ones(57))
    assert bbh.detect(profiles).profiles["bright_band_msl_m"].isna().all()


def test_noise_alone_is_no_band():
    rng = np.random.default_rng(0)
    height = 50.0 * np.arange(1, 101)
    power = rng.normal(-15, 2, (720, 100)) + 20 * np.log10(height)
    times = pd.date_range(START, periods=720, freq="10s")
    noise = bbh.Profiles(times, height, rng.uniform(-8, 8, power.shape), power, site_elevation_m=0)
    assert set(bbh.detect(noise).hourly["status"]) == {"no precipitation"}


def test_the_uncertainty_covers_the_error_and_grows_with_the_gates():
    fine, coarse = (storm([1800, 2000, 2600, 2400, 2400], gate_m=gate_m, seed=7) for gate_m in (50, 250))
    spread = [bbh.detect(made.profiles).hourly["uncertainty_m"] for made in (fine, coarse)]
    assert (errors_m(fine) < 2 * spread[0]).all()
    assert (errors_m(coarse) < 2 * spread[1]).all()
    assert (spread[0] < spread[1]).all()
    assert spread[1].max() < 125


@pytest.mark.parametrize("method", ["tracked", "white2002"])
def test_one_profile_is_explained_as_detect_judged_it(method):
    profiles = storm(
        [2500] * 3, weather=pd.Series(["stratiform", "warm rain"], START + pd.to_timedelta([1, 2], "h"))
    ).profiles
    rows = bbh.detect(profiles, method=method).profiles
    band, none = (bbh.explain(profiles, rows["time"][row], method=method) for row in (6, 36))
    assert band.bright_band_msl_m == pytest.approx(rows["bright_band_msl_m"][6], abs=0.1)
    assert band.tests["passed"][:5].all()
    assert np.isnan(none.bright_band_msl_m)
    assert none.reason == rows["reason"][36]
    assert not none.tests["passed"].all()
