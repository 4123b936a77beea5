"""Answers do not depend on the bands or the step; the snow line's depth; precipitation by height."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import truncnorm

import hydro
from hydro import basin
from hydro.engine import bands, phase
from hydro.forcing.prepare import prepare
from hydro.scenario import Scenario
from tests.hydro.files import hour, scenario, table

VERSION_1 = Path(__file__).parents[2] / "released" / "version1" / "basin.toml"


def peaks(levels_m, **keys):
    case = prepare(Scenario(level_msl_m=1000, start=hour(0), end=hour(48), **keys))
    return case.peaks(case.flows(case.forcing.at_melting_level(levels_m)))


@pytest.mark.parametrize("name", basin.BUILT_IN)
@pytest.mark.parametrize("soil", ["dry", "midwinter", "saturated"])
def test_default_peaks_are_within_3_percent_of_the_finest_grid(name, soil):
    terrain = basin.load(name).terrain
    levels_m = np.arange(terrain.elevation_m[0] - 200, terrain.elevation_m[-1] + 800, 70)
    old_snow = {"lower_edge_msl_m": terrain.mean_m, "swe_mm": 250}
    for storm in ({}, {"snowpack": old_snow}, {"qpf_in": [5, 5], "qpf_hours": 12}):
        keys = {"basin": name, "soil": soil, **storm}
        finest = peaks(levels_m, **keys, bands=100, step_hours=1)
        # Where a great storm only just overflows the lowest ground, the flow is small and rests on one band.
        floor_m3s = 0.003 * finest.max() if "qpf_in" in storm else 0
        assert_allclose(peaks(levels_m, **keys), finest, rtol=0.03, atol=floor_m3s)


@pytest.mark.parametrize("name", basin.BUILT_IN)
def test_the_curve_has_no_steps(name):
    rises = np.diff(peaks(np.arange(0, 4000, 30.48), basin=name))
    assert np.abs(np.diff(rises)).max() < 0.2 * rises.max()


def test_the_length_of_the_typed_periods_changes_only_the_rows():
    long, short = (
        hydro.run("smith", level_msl_ft=8000, **keys)
        for keys in ({"qpf_in": [5, 5], "qpf_hours": 12}, {"qpf_in": [2.5] * 4, "step_hours": 1})
    )
    findings = ("peak_flow_m3s", "peak_time", "above_flood_h")
    assert [long.summary()[name] for name in findings] == [short.summary()[name] for name in findings]
    assert long.summary()["above_flood_h"] > 5
    assert set(long.table["time"].diff()[1:]) == {pd.Timedelta(hours=12)}
    assert_allclose(long.table["flow_m3s"], short.table["flow_m3s"][11::12])
    assert_allclose(long.table["rainfall_part_mm"][:3], [127, 127, 0], atol=0.1)


def test_a_crest_between_two_rows_is_found():
    run = hydro.run("trinity", qpf_in=[5], qpf_hours=12, level_msl_ft=9000)
    assert run.summary()["peak_flow_m3s"] > 1.02 * run.table["flow_m3s"].max()


@pytest.mark.parametrize(
    ("days", "keys", "step_hours"),
    [(10, {}, 1), (90, {}, 6), (90, {"qpf_mm": [9], "qpf_hours": 24}, 1), (10, {"step_hours": 6}, 6)],
)
def test_only_a_long_record_of_days_runs_on_6_h_steps(days, keys, step_hours):
    record = table(24, precip_mm=[3] * days, temp_c=6)
    forcing = prepare(scenario(forcing=record, **keys)).forcing
    assert (forcing.step_hours, forcing.row_hours) == (step_hours, 6)


@pytest.mark.parametrize("count", [2, 16, 37])
@pytest.mark.parametrize("line_m", [700, 1500, 2400])
def test_the_snow_in_a_basin_s_precipitation_is_that_of_every_height(count, line_m):
    american = basin.load("american")
    american = american.replace(
        climate=american.climate.replace(precip_gradient_per_km=0.4, transition_m=120)
    )
    terrain = american.terrain
    heights = np.interp(np.arange(0.005, 100, 0.01), terrain.percent_below, terrain.elevation_m)
    wetness = 1 + 0.4 * (heights - heights.mean()) / 1000
    expected = np.average(truncnorm.cdf(heights, -3, 3, line_m, 120), weights=wetness)

    found = phase.of(american, count)
    by_row = found.snow_share @ found.precip_share / count
    assert np.interp(found.row(line_m), np.arange(by_row.size), by_row) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("gradient", [-1, 0.5, 2])
def test_the_gradient_moves_water_and_adds_none(gradient):
    even = basin.load("american")
    even = even.replace(climate=even.climate.replace(precip_gradient_per_km=0))
    sloped = even.replace(climate=even.climate.replace(precip_gradient_per_km=gradient))
    flat, run = (hydro.run(one, qpf_mm=[50], level_msl_m=1500) for one in (even, sloped))
    assert run.balance.precip_mm == pytest.approx(50)
    assert abs(run.balance.error_mm) < 1e-9
    more_snow_mm = run.table["snowfall_part_mm"].sum() - flat.table["snowfall_part_mm"].sum()
    assert more_snow_mm * np.sign(gradient) > 3


def test_a_basin_of_version_1_keeps_its_grid_and_says_so():
    old = basin.load(VERSION_1)
    assert (old.bands, old.climate.transition_m, old.climate.precip_gradient_per_km) == (5, 0, 0)
    codes = [{note.code for note in hydro.run(one, level_msl_m=900).notes} for one in (old, "trinity")]
    assert ["coarse-basin" in these for these in codes] == [True, False]


def test_a_basin_of_version_1_is_the_same_when_saved_again(tmp_path):
    basin.save(basin.load(VERSION_1), tmp_path / "again.toml")
    assert basin.load(tmp_path / "again.toml") == basin.load(VERSION_1)


def test_threads_change_nothing(monkeypatch):
    case = prepare(scenario(level_msl_m=900, start=hour(0), bands=20))
    members = case.forcing.at_melting_level([400, 900, 1400])
    alone = case.flows(members)
    monkeypatch.setattr(bands, "_shares_of_work", lambda *sizes: [slice(0, 1), slice(1, 3)])
    assert np.array_equal(case.flows(members), alone)
