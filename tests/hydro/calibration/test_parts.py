import numpy as np
import pandas as pd
import pytest
import scores
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from hydro import basin, snow17
from hydro.calibration import objectives, pillow, scoring, shapes, space
from hydro.calibration.search import search
from hydro.routing import LagK, UnitHydrograph

ALL = space.Space(space.BOUNDS)


@given(st.lists(st.floats(0, 1), min_size=len(space.BOUNDS), max_size=len(space.BOUNDS)))
def test_every_point_is_a_valid_basin_and_maps_back(point):
    values = space.values_of(*space.with_values(basin.load("smith"), ALL.values(np.array(point))))
    assert ALL.point(values) == pytest.approx(point, abs=1e-9)


@given(st.floats(1.01, 3.3), st.floats(2, 24), st.sampled_from([6, 12, 18, 48]))
def test_any_curve_is_brought_to_the_response_time_and_stays_there_when_rounded(shape, scale_h, hours):
    start = basin.load("smith").replace(
        response_time_h=hours, unit_hydrograph={"shape": shape, "scale_h": scale_h}
    )
    curve = space.peaking_on_time(start).unit_hydrograph
    assert (
        UnitHydrograph(shape=space.rounded(curve.shape), scale_h=space.rounded(scale_h)).response_time_h
        == hours
    )


def test_the_objectives_agree_with_the_scores_package():
    gauged, noise = np.random.default_rng(0).gamma(2, 5, (2, 400))
    simulated, years = 0.7 * gauged + 0.2 * noise, np.array([0, 200])
    arrays = xr.DataArray(simulated), xr.DataArray(gauged)
    for name in ("nse", "kge"):
        cost = np.sum(objectives.OBJECTIVES[name](simulated, gauged, years) ** 2)
        assert 1 - cost == pytest.approx(float(getattr(scores.continuous, name)(*arrays)))


def test_the_peak_objective_adds_the_annual_peaks_and_the_roots_to_nse():
    gauged, simulated = np.array([1.0, 9, 1, 9]), np.array([1.0, 4, 9, 1])  # the second peak is only early
    cost = np.sum(objectives.peak(simulated, gauged, np.array([0, 2])) ** 2)
    assert cost == pytest.approx(153 / 64 + 0.5 * 25 / 162 + 0.5 * 9 / 4)


def test_annual_peaks_go_by_water_year_and_need_half_a_year():
    days = pd.DataFrame(1.0, pd.date_range("2000-10-01", "2002-12-31"), ["observed_m3s", "simulated_m3s"])
    days.loc[["2001-09-30", "2001-10-01", "2002-12-01"]] = [[100, 70], [300, 310], [900, 1]]
    skill = scoring.skill(days)
    assert scoring.annual_peaks(days).index.tolist() == [2001, 2002]
    assert (skill["peak_bias_pct"], skill["peak_error_pct"]) == pytest.approx((-5, 10))


def test_evolution_leaves_a_valley_in_which_descent_stays():
    def errors(point):
        return np.array([min(0.2 + np.sum((point - 0.1) ** 2), 4 * np.sum((point - 0.8) ** 2)) ** 0.5])

    start = np.array([0.12, 0.15])
    assert search(errors, start, generations=0).point == pytest.approx(0.1, abs=0.03)
    assert search(errors, start, generations=20).point == pytest.approx(0.8, abs=0.01)


def test_a_reach_is_found_from_its_two_gauges():
    inflow = 50 + np.repeat(np.random.default_rng(1).gamma(2, 40, 20), 18)
    reach = LagK(lag_h=7, k_h=3)
    assert shapes.best_reach(inflow, reach.route(inflow, step_hours=1)[0] + 20) == reach


def test_a_curve_is_made_to_a_width():
    curve = shapes.as_wide_as(20, 18)
    time_h = np.arange(0, 100, 0.01)
    density = time_h ** (curve.shape - 1) * np.exp(-time_h / curve.scale_h)
    assert np.ptp(time_h[density > density.max() / 2]) == pytest.approx(20, abs=0.5)
    assert curve.response_time_h == 18


def test_melt_factors_are_found_from_a_pillow():
    times = pd.date_range("2000-11-01 01:00Z", periods=220 * 24, freq="h")
    day = np.arange(len(times)) / 24
    temp = 3 - 7 * np.sin(np.pi * day / 160) + 6 * np.sin(2 * np.pi * day)
    hourly = pd.DataFrame({"precip_mm": 2.0 * (day % 9 < 1.5), "temp_c": temp}, times)
    start, site = basin.load("american").snow17, {"latitude_deg": 39, "elevation_m": 2000}
    true = start.replace(si=0, adc=(1,) * 11, scf=1.2, mfmax=1.6)
    hourly["swe_mm"] = snow17.run(true, snow17.State(), times=times, step_hours=1, **hourly, **site).swe_mm
    values, (nse,) = pillow.fit_snow(start, hourly, [(2001, 2001)], generations=5, **site)
    assert nse > 0.999
    assert (values["scf"], values["mfmax"]) == pytest.approx((1.2, 1.6), rel=0.1)
