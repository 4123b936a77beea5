"""The basin run: balance, state, upstream inflow, observed flow, and its findings."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from hydro import basin, sacsma, snow17, state, whatif
from hydro.core import stored
from hydro.engine import cautions, observed
from hydro.errors import SnowlevelError
from hydro.forcing.prepare import prepare
from hydro.io import Upload
from hydro.scenario import Scenario
from tests.hydro.files import hour, scenario, table, winter


def continued(base, result, **changes):
    saved = Upload("state.toml", stored.dumps(result.state).encode())
    return whatif.run(base.overridden(state=saved.name, **changes).attach(saved))


@settings(max_examples=8)
@given(st.integers(0, 1000), st.sampled_from([1, 3, 6]), st.sets(st.integers(1, 39), min_size=2, max_size=2))
def test_a_run_cut_twice_equals_the_whole_and_balances(seed, step, cuts):
    forcing, levels = winter(seed)
    inflow = table(first_h=0, flow_m3s=100 + 80 * np.sin(np.arange(241) / 9))
    base = scenario("trinity", forcing=forcing, levels=levels, upstream=inflow, step_hours=step)
    whole = whatif.run(base)
    first, second = (hour(6 * cut) for cut in sorted(cuts))
    parts = [whatif.run(base.replace(end=first))]
    parts += [continued(base, parts[0], end=second)]
    parts += [continued(base, parts[1])]
    pd.testing.assert_frame_equal(
        pd.concat([p.table for p in parts], ignore_index=True), whole.table, rtol=1e-10
    )
    assert parts[1].initial_flow_m3s == pytest.approx(parts[0].table["flow_m3s"].iloc[-1])
    assert [abs(run.balance.error_mm) < 1e-8 for run in (whole, *parts)] == [True] * 4
    assert whole.balance.outflow_mm > 10


def test_a_state_keeps_its_water_on_another_step():
    first = whatif.run(
        scenario(qpf_mm=[30, 30], level_msl_m=900, step_hours=1, end=hour(9), start=hour(0))
    ).state
    moved = first.at_step(6)
    assert sum(moved.channel_mm) == pytest.approx(sum(first.channel_mm))
    assert [pack.swe_mm for pack in moved.snow] == pytest.approx([pack.swe_mm for pack in first.snow])


def test_a_continued_storm_holds_the_last_level_and_shifts_it_once():
    base = scenario(qpf_mm=[5], start=hour(0), end=hour(6), level_msl_m=1192, shift_m=100)
    later = continued(base.replace(level_msl_m=None, start=None, end=None), whatif.run(base))
    assert later.table["rain_snow_msl_m"].iloc[0] == pytest.approx(1100)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"basin": "trinity"}, "of basin 'smith'"),
        ({"start": hour(3)}, "state is of 2024-02-01 02:00"),
        ({"bands": 2}, "48 bands"),
    ],
)
def test_a_state_that_does_not_fit_is_refused(changes, message):
    base = scenario(forcing=table(precip_mm=[1] * 6, temp_c=4))
    with pytest.raises(SnowlevelError, match=message):
        continued(base, whatif.run(base.replace(end=hour(2))), **changes)


def test_one_band_is_the_two_models_and_the_unit_hydrograph_in_a_row():
    case = prepare(Scenario(basin="truckee", level_msl_m=2500, bands=1, step_hours=6))
    truckee, forcing = case.basin, case.forcing
    snow = snow17.run(
        truckee.snow17,
        snow17.State(),
        times=forcing.edges[1:],
        precip_mm=forcing.totals(forcing.precip_mm),
        temp_c=truckee.climate.lapse_c_per_km * (2500 - truckee.terrain.mean_m) / 1000,
        snow_fraction=1 - truckee.share_below(2500 - 192),
        latitude_deg=truckee.latitude_deg,
        elevation_m=truckee.terrain.mean_m,
        step_hours=6,
    )
    efc, pet = truckee.climate.efc, truckee.climate.pet_factor * forcing.totals(forcing.pet_mm)
    demand = pet * (efc + (1 - efc) * (1 - snow.cover))
    soil = sacsma.run(
        truckee.sacsma, truckee.soil.midwinter, rain_melt_mm=snow.rain_melt_mm, demand_mm=demand, step_hours=6
    )
    depth = truckee.unit_hydrograph.route(
        soil.channel_inflow_mm, step_hours=6, pending_mm=case.state.channel_mm
    )[0]
    assert_allclose(case.run().table["flow_m3s"], depth / 1000 * 204 * 1609.344**2 / 21600)


@pytest.mark.parametrize("name", basin.BUILT_IN)
def test_a_wet_start_has_baseflow_and_a_storm_runs_until_its_flood_has_passed(name):
    quiet = whatif.run(Scenario(basin=name, qpf_mm=[0], level_msl_m=3000)).flow_m3s
    assert quiet.iloc[0] > 1
    assert quiet.iloc[1] == pytest.approx(quiet.iloc[0], rel=0.02)
    flow = whatif.run(Scenario(basin=name, qpf_in=[3, 4, 4, 3], level_msl_m=4000)).flow_m3s
    assert flow.iloc[-1] < 0.3 * flow.max()


def test_a_run_that_ends_on_the_rise_says_so():
    def warned(**keys):
        return any(
            "still rising" in note
            for note in whatif.run(scenario(level_msl_m=3000, start=hour(0), **keys)).notes
        )

    assert (warned(end=hour(18)), warned()) == (True, False)


def test_a_days_melt_on_a_falling_river_is_no_rise():
    hours = np.arange(97)
    forcing = whatif.run(scenario(qpf_mm=[0], level_msl_m=3000, start=hour(0), end=hour(96))).forcing
    melt = 8 * np.sin(hours * np.pi / 12)

    def codes(flow_m3s):
        return {note.code for note in cautions.of_flow(basin.load("smith"), forcing, flow_m3s[None])}

    assert "still-rising" not in codes(100 - 0.3 * hours + melt)
    assert "still-rising" not in codes(np.maximum(100 - hours, 55 + 0.1 * hours))
    assert "still-rising" in codes(100 + 0.3 * hours + melt)


def test_upstream_inflow_is_added_and_its_absence_is_said():
    local = whatif.run(Scenario(basin="truckee", level_msl_m=2500))
    whole = whatif.run(Scenario(basin="truckee", level_msl_m=2500, upstream_m3s=40))
    assert_allclose(whole.flow_m3s - local.flow_m3s, 40)
    assert [any("no upstream inflow" in note for note in run.notes) for run in (local, whole)] == [
        True,
        False,
    ]


def test_old_snow_lies_above_its_edge_and_adds_to_a_warm_flood():
    bare = Scenario(basin="truckee", level_msl_m=4000)
    snowy = bare.replace(snowpack={"lower_edge_msl_m": 2000, "swe_mm": 300})
    first = prepare(snowy).state
    share = 1 - basin.load("truckee").share_below(2000)
    assert np.mean([pack.swe_mm for pack in first.snow]) == pytest.approx(300 * share)

    without, with_snow = whatif.run(bare), whatif.run(snowy)
    assert with_snow.flow_m3s.max() > 1.1 * without.flow_m3s.max()
    assert (without.origins.rain_mm, without.origins.old_snow_mm) == pytest.approx((101.6, 0))
    assert with_snow.origins.old_snow_mm == pytest.approx(
        -with_snow.balance.snow_gain_mm, abs=with_snow.origins.left_as_snow_mm + 1e-9
    )
    assert with_snow.origins.old_snow_mm > 20


def test_a_cold_storm_is_left_as_snow():
    result = whatif.run(Scenario(basin="truckee", level_msl_m=500))
    water = result.origins
    assert water.rain_mm == 0
    assert water.left_as_snow_mm + water.new_snow_mm == pytest.approx(result.balance.precip_mm)
    assert water.new_snow_mm < 2


def test_findings_of_a_triangular_flood():
    result = whatif.run(scenario("truckee", forcing=table(6, precip_mm=[0, 0], temp_c=5), step_hours=6))
    flood = result.basin.gauge.flood_flow_m3s
    row = (
        replace(result, initial_flow_m3s=0).with_steps(result.steps.assign(flow_m3s=[2 * flood, 0])).summary()
    )
    assert (row["peak_time"], row["category"]) == (hour(6), "flood")
    assert row["above_flood_h"] == pytest.approx(6)
    assert row["volume_m3"] == pytest.approx(flood * 12 * 3600)
    assert np.isnan(row["peak_stage_estimated_m"])  # beyond the rating


def test_stage_is_given_only_within_the_rating():
    cfs, smith = 0.3048**3, basin.load("smith").gauge
    assert_allclose(smith.stage_m([70_000 * cfs, 96_950 * cfs, 120_000 * cfs]) / 0.3048, [np.nan, 27, np.nan])
    assert basin.load("klamath").category(1e5) == "unknown"


def test_a_stale_observation_is_not_started_from():
    stale = table(first_h=-100, flow_m3s=[90, 95])
    with pytest.raises(SnowlevelError, match="no flow was observed"):
        whatif.run(scenario(level_msl_m=2000, start=hour(0), observed=stale, from_observed=True))


def test_daily_means_are_local_days():
    days = pd.DataFrame({"date": ["2024-02-01", "2024-02-02"], "flow_m3s": [7, 9]})
    case = prepare(scenario(level_msl_m=2000, start=hour(0), observed=days))
    ramp = pd.Series(np.arange(0.0, 61, 6), [hour(h) for h in range(0, 61, 6)])
    pairs = observed.daily_pairs(ramp, case.observed, case.basin)
    assert pairs.to_numpy().tolist() == [[7, 20], [9, 44]]  # noon PST is 20:00 UTC


def test_a_state_file_opens_as_it_was_saved(tmp_path):
    last = whatif.run(Scenario(basin="truckee", level_msl_m=2200, upstream_m3s=9)).state
    state.save(last, tmp_path / "state.toml")
    assert state.load(tmp_path / "state.toml") == last
