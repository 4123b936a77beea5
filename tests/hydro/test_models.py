"""What must hold of SNOW-17, SAC-SMA and routing for any parameters and weather."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, stats

from hydro import basin, sacsma, snow17
from hydro.core.checks import STEPS_HOURS
from hydro.core.terrain import Terrain
from hydro.errors import SnowlevelError
from hydro.routing import LagK, UnitHydrograph

SMITH = basin.load("smith")
steps = st.sampled_from(STEPS_HOURS)
seeds = st.integers(0, 10_000)


def ranges(**limits):
    return st.fixed_dictionaries({name: st.floats(*pair) for name, pair in limits.items()})


def showers(random, count=400):
    return random.exponential(8, count) * (random.random(count) < 0.3)


def run_snow(parameters=SMITH.snow17, **changes):
    inputs = {"times": ["2020-01-01T06:00Z", "2020-01-01T12:00Z"], "precip_mm": [5, 5], "temp_c": [-1, 3]}
    site = {"latitude_deg": 40, "elevation_m": 1500, "step_hours": 6}
    return snow17.run(parameters, snow17.State(), **inputs | site | changes)


@given(ranges(scf=(0.7, 1.6), mfmax=(0.5, 2.2), si=(0, 2000), plwhc=(0, 0.4), daygm=(0, 1)), steps, seeds)
def test_snow_conserves_water_and_never_gives_a_negative_outflow(values, hours, seed):
    random = np.random.default_rng(seed)
    precip, share = showers(random), random.random(400).round(1)
    snow = run_snow(
        SMITH.snow17.replace(**values),
        times=pd.date_range("2020-02-01", periods=400, freq=f"{hours}h"),
        precip_mm=precip,
        temp_c=np.linspace(-6, 14, 400) + random.normal(0, 4, 400),
        snow_fraction=share,
        step_hours=hours,
    )
    fallen = precip * (1 + (values["scf"] - 1) * share)
    assert_allclose(np.cumsum(fallen - snow.rain_melt_mm), snow.swe_mm, atol=1e-8)
    assert snow.rain_melt_mm.min() >= 0
    assert 0 <= snow.cover.min() <= snow.cover.max() <= 1


@given(
    ranges(uztwm=(1, 175), uzfwm=(2, 125), lztwm=(2, 300), adimp=(0, 0.4), riva=(0, 0.2), side=(0, 1)),
    steps,
    seeds,
)
def test_soil_conserves_water(values, hours, seed):
    random = np.random.default_rng(seed)
    parameters, water = SMITH.sacsma.replace(**values), showers(random)
    first = SMITH.soil.midwinter.within(parameters)
    soil = sacsma.run(
        parameters, first, rain_melt_mm=water, demand_mm=random.random(400) * 3, step_hours=hours
    )
    lost = soil.channel_inflow_mm.sum() + soil.evaporation_mm.sum() + soil.deep_loss_mm
    gained = soil.state.water_mm(parameters) - first.water_mm(parameters)
    assert water.sum() + soil.adjustment_mm - lost == pytest.approx(gained, abs=1e-8)
    assert soil.channel_inflow_mm.min() >= 0


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"temp_c": [1, np.nan]}, r"temp_c\[1\] is nan"),
        ({"temp_c": [274, 275]}, r"temp_c\[0\] is 274"),
        ({"precip_mm": [-1, 0]}, r"precip_mm\[0\] is -1"),
        ({"precip_mm": [1, 2, 3]}, "one value for each step"),
        ({"snow_fraction": [0, np.nan]}, "snow_fraction"),
        ({"step_hours": 5}, "step of 5 h"),
        ({"step_hours": 3}, "not 3 h apart"),
        ({"times": ["soon", "later"]}, "times cannot be read"),
        ({"latitude_deg": -40}, "southern hemisphere"),
    ],
)
def test_snow_refuses_bad_input(changes, message):
    with pytest.raises(SnowlevelError, match=message):
        run_snow(**changes)


def test_a_negative_snow_fraction_leaves_the_phase_to_pxtemp():
    assert_allclose(run_snow(snow_fraction=[-1, -1]).swe_mm, run_snow(snow_fraction=[2, 0]).swe_mm)


@pytest.mark.parametrize(
    ("settings", "changes", "message"),
    [
        (SMITH.sacsma, {"lzsk": 0, "lzpk": 0}, "never drain"),
        (SMITH.sacsma, {"pctim": 0.6, "adimp": 0.6}, "whole area"),
        (SMITH.sacsma, {"uztwm": float("nan")}, "uztwm"),
        (SMITH.snow17, {"adc": np.linspace(1, 0, 11)}, "never go down"),
        (SMITH.terrain, {"percent_below": [0, 100], "elevation_m": [0, 250000]}, "Check the unit"),
        (SMITH.terrain, {"percent_below": [0, 50, 100], "elevation_m": [0, 900, 800]}, "lowest first"),
        (SMITH.terrain, {"percent_below": [0, 1], "elevation_m": [0, 900]}, "0 to 100"),
        (SMITH.unit_hydrograph, {"ordinates": [1], "step_hours": 6}, "either"),
    ],
)
def test_impossible_parameters_are_refused(settings, changes, message):
    with pytest.raises(SnowlevelError, match=message):
        settings.replace(**changes)


@given(st.floats(0.5, 8), st.floats(0.5, 48), steps)
def test_a_gamma_unit_hydrograph_holds_all_the_water(shape, scale_h, hours):
    flow, pending = UnitHydrograph(shape=shape, scale_h=scale_h).route([10, 0, 5], step_hours=hours)
    assert flow.sum() + pending.sum() == pytest.approx(15, abs=1e-12)


def test_gamma_ordinates_are_the_density_integrated_over_each_step():
    weights = UnitHydrograph(shape=4, scale_h=24).weights(1)  # sampling loses all the water here
    expected = [integrate.quad(stats.gamma(4, scale=24).pdf, hour, hour + 1)[0] for hour in (0, 30, 200)]
    assert_allclose(weights[[0, 30, 200]], expected)


def test_a_table_of_ordinates_serves_other_steps():
    table = UnitHydrograph(ordinates=[0.6, 0.3, 0.1], step_hours=6)
    assert_allclose(table.weights(3), [0.3, 0.3, 0.15, 0.15, 0.05, 0.05])
    assert_allclose(table.weights(12), [0.9, 0.1])


@given(st.floats(0, 30), st.floats(0, 20), steps)
def test_a_constant_lag_and_k_conserve_a_flood_and_delay_it_by_their_sum(lag_h, k_h, hours):
    k_h += hours / 2
    wave = np.zeros(800)
    wave[5:10] = [10, 40, 30, 20, 5]
    routed = LagK(lag_h=lag_h, k_h=k_h).route(wave + 7, step_hours=hours)[0] - 7
    assert routed.sum() == pytest.approx(wave.sum())
    assert (routed - wave) @ np.arange(800) * hours / wave.sum() == pytest.approx(lag_h + k_h, abs=1e-4)


def test_bands_of_an_even_slope():
    slope = Terrain(percent_below=[0, 100], elevation_m=[0, 1000])
    assert_allclose(slope.band_elevations_m(4), [125, 375, 625, 875])
    assert_allclose(slope.band_shares_above(300, 4)[:, 0], [0, 0.8, 1, 1])


@given(st.floats(-200, 2500), st.integers(1, 30))
def test_bands_add_up_to_the_basin(height, bands):
    terrain = SMITH.terrain
    assert terrain.band_shares_above(height, bands).mean() == pytest.approx(1 - terrain.share_below(height))
    assert terrain.band_elevations_m(bands).mean() == pytest.approx(765.8, abs=2)  # CNRFC's published mean
