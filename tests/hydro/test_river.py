"""The whole river: its areas, their share of the precipitation, and its states."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import hydro
from hydro import basin, ensemble, river, sensitivity, state
from hydro import scenario as scenarios
from hydro.calibration import whole_rivers
from hydro.engine import observed
from hydro.errors import SnowlevelError
from hydro.forcing.prepare import prepare
from hydro.routing import LagK, UnitHydrograph
from hydro.scenario import Scenario
from tests.hydro.files import hour, table, winter

TRINITY = basin.load("trinity")
STORM = {"qpf_mm": [30, 60, 30], "level_msl_m": 1600, "start": hour(0)}
WHOLE = {"whole_river": True, "upstream": "lewiston=10m3s"}
#: From CNRFC: square miles, and inches in a mean year.
AREAS = {"HOOC1": (650, 63.8), "BURC1": (384.2, 52.9), "TRJC1": (341, 43), "HYMC1": (764.4, 45.6)}
MEAN_IN = sum(mi2 * inches for mi2, inches in AREAS.values()) / sum(mi2 for mi2, _ in AREAS.values())


def codes(result):
    return [note.code for note in result.notes]


def with_areas(**areas):
    """The Smith, below some copies of itself."""
    smith = basin.load("smith")
    copy = {"area_km2": smith.area_km2, "terrain": smith.terrain, "mean_precip_in": 100, "lag_h": 0}
    layout = {"mean_precip_in": 100, "areas": {name: copy | keys for name, keys in areas.items()}}
    return smith.replace(whole_river=layout)


def by_area(amounts_mm, **columns):
    frames = [table(6, precip_mm=mm).assign(location=name, **columns) for name, mm in amounts_mm.items()]
    return pd.concat(frames, ignore_index=True)


def test_the_trinity_is_four_areas_and_the_klamath_takes_them_in():
    trinity, klamath = (river.parts(river.whole(basin.load(name))) for name in ("trinity", "klamath"))
    wetness = {part.basin.nws_id: part.wetness for part in trinity}
    assert wetness == pytest.approx({name: inches / MEAN_IN for name, (_, inches) in AREAS.items()})
    assert [part.basin.nws_id for part in klamath] == ["KLMC1", *AREAS]
    for own, taken_in in zip(trinity, klamath[1:], strict=True):
        for key in ("area_km2", "terrain", "sacsma", "snow17", "climate", "soil"):
            assert getattr(own.basin, key) == getattr(taken_in.basin, key)


def test_areas_add_up_at_the_gauge_after_their_lags():
    """Against plain runs: an area is the Smith under its own share of the storm, some hours later."""
    made = with_areas(near={"lag_h": 3, "mean_precip_in": 150}, far={"lag_h": 4, "flows_to": "near"})
    keys = STORM | {"step_hours": 1, "end": hour(72)}
    expected = sum(
        hydro.run("smith", **keys, precip_factor=inches / (350 / 3)).flow_m3s.shift(lag_h)
        for inches, lag_h in [(100, 0), (150, 3), (100, 7)]
    )
    assert_allclose(hydro.run(made, **keys, whole_river=True).flow_m3s[7:], expected[7:], rtol=1e-5)


def test_a_reach_delays_a_unit_hydrograph_by_its_lag_and_k():
    curve = UnitHydrograph(shape=3, scale_h=4)
    before, after = curve.weights(1), curve.through(LagK(lag_h=4.5, k_h=3)).weights(1)
    assert after @ np.arange(after.size) - before @ np.arange(before.size) == pytest.approx(7.5, abs=1e-3)


def test_each_area_has_its_own_terrain():
    """At a snow line of 1,000 m, an area that lies wholly above 2,000 m gets only snow."""
    made = with_areas(high={"terrain": {"percent_below": [0, 100], "elevation_m": [2000, 3000]}})
    keys = STORM | {"level_msl_m": 1000, "level_kind": "rain-snow"}
    whole, alone = hydro.run(made, **keys, whole_river=True), hydro.run("smith", **keys)
    assert whole.table["rainfall_part_mm"].sum() == pytest.approx(alone.table["rainfall_part_mm"].sum() / 2)
    assert min(pack.swe_mm for pack in whole.state.areas["high"].snow) > 50


def test_a_run_of_the_whole_river_balances_and_can_be_cut_in_two(tmp_path):
    forcing, levels = winter(3, hours=96)
    keys = {"forcing": forcing, "levels": levels, **WHOLE}
    whole, first = hydro.run("trinity", **keys), hydro.run("trinity", **keys, end=hour(41))
    state.save(first.state, tmp_path / "state.toml")
    rest = hydro.run("trinity", **keys, state=tmp_path / "state.toml")
    assert_allclose(rest.flow_m3s, whole.flow_m3s[hour(41) :], rtol=1e-9)
    assert abs(whole.balance.error_mm) < 1e-8
    fallen_mm = whole.table[["rainfall_part_mm", "snowfall_part_mm"]].to_numpy().sum()
    assert fallen_mm == pytest.approx(forcing["precip_mm"].sum())
    own_m3 = (whole.table["flow_m3s"] - 10).sum() * 3600
    assert own_m3 == pytest.approx(whole.balance.outflow_mm * whole.basin.area_km2 * 1000)


@pytest.mark.parametrize("saved_whole", [False, True])
def test_a_state_of_the_other_extent_is_refused(saved_whole):
    saved = hydro.run("trinity", **STORM, whole_river=saved_whole).state
    with pytest.raises(SnowlevelError, match="whole_river"):
        hydro.run("trinity", qpf_mm=[5], state=saved, whole_river=not saved_whole)


@pytest.mark.parametrize(
    ("name", "upstream", "missing"),
    [
        ("trinity", None, "Lewiston Dam (USGS 11525500)"),
        ("trinity", "300cfs", ""),
        ("klamath", "orleans=9000cfs", "lewiston"),
        ("klamath", ["orleans=9000cfs", "lewiston=300cfs"], ""),
        ("truckee", None, "Lake Tahoe, Prosser and Boca dams"),
        ("smith", None, ""),
    ],
)
def test_the_dams_stay_to_be_given(name, upstream, missing):
    run = hydro.run(name, **STORM, whole_river=True, upstream=upstream)
    assert (run.forcing.missing_inflow, "local-area" in codes(run)) == (missing, bool(missing))


@pytest.mark.parametrize(
    ("keys", "problem"),
    [
        ({"whole_river": True, "upstream": "hyampom=9cfs"}, "would count twice"),
        ({"whole_river": True, "upstream": "BURC1=9cfs"}, "would count twice"),
        ({"upstream": "lewiston=9cfs"}, "Give `whole_river`"),
    ],
)
def test_an_inflow_of_the_other_extent_is_refused(keys, problem):
    with pytest.raises(SnowlevelError, match=problem):
        hydro.run("trinity", **STORM, **keys)


@pytest.mark.parametrize(
    ("areas", "problem"),
    [
        ({"a": {"flows_to": "b"}}, "not among the areas"),
        ({"a": {"flows_to": "b"}, "b": {"flows_to": "a"}}, "circle"),
        ({"smith": {}}, "own id"),
    ],
)
def test_areas_that_make_no_river_are_refused(areas, problem):
    with pytest.raises(SnowlevelError, match=problem):
        with_areas(**areas)


def test_each_areas_usual_share_given_apart_is_the_same_storm():
    usual = {name: np.array(STORM["qpf_mm"]) * inches / MEAN_IN for name, (_, inches) in AREAS.items()}
    given = hydro.run("trinity", forecast=by_area(usual), level_msl_m=1600, **WHOLE)
    assert_allclose(given.flow_m3s, hydro.run("trinity", **STORM, **WHOLE).flow_m3s, rtol=1e-6)


def test_a_storm_over_one_area_falls_only_there_and_what_ifs_reach_it():
    amounts = dict.fromkeys(AREAS, (0, 0)) | {"HYMC1": (20, 20)}
    keys = {"forecast": by_area(amounts), "level_msl_m": 0, "qpf_factor": 2, "end": hour(12)}
    run = hydro.run("trinity", **keys, **WHOLE)
    areas = {"hoopa": run.state, **run.state.areas}
    snow_mm = {name: np.mean([pack.swe_mm for pack in area.snow]) for name, area in areas.items()}
    assert snow_mm == pytest.approx({"hoopa": 0, "burnt_ranch": 0, "junction_city": 0, "hyampom": 80}, abs=1)


def test_one_areas_precipitation_is_not_taken_for_the_mean_in_silence():
    run = hydro.run("trinity", forecast=by_area({"HOOC1": [9, 9]}), level_msl_m=2000, **WHOLE)
    assert "one-area-precip" in codes(run)


def test_an_area_whose_precipitation_ends_early_or_comes_twice_is_named():
    amounts = dict.fromkeys(AREAS, (9, 9))
    run = hydro.run("trinity", forecast=by_area(amounts | {"HYMC1": [9]}), level_msl_m=2000, **WHOLE)
    assert "area-precip-gaps" in codes(run)
    with pytest.raises(SnowlevelError, match="2 series of precipitation for HYMC1"):
        hydro.run("trinity", forecast=by_area(amounts | {"hyampom": (1, 1)}), level_msl_m=2000, **WHOLE)


def test_members_keep_their_own_areas():
    def wet(name, member):
        return by_area(dict.fromkeys(AREAS, (0, 0)) | {name: (60, 60)}, member=member)

    members = pd.concat([wet("HOOC1", "a"), wet("TRJC1", "b")], ignore_index=True)
    given = Scenario(basin="trinity", forecast=members, level_msl_m=3000, **WHOLE)
    alone = [hydro.whatif.run(given.replace(reading={"member": name})).flow_m3s.max() for name in "ab"]
    assert_allclose(ensemble.run(given, model_error=0).peaks_m3s, alone)


def test_a_sweep_and_a_saved_scenario_run_the_whole_river(tmp_path):
    given = Scenario(basin="trinity", qpf_mm=[40, 40], level_msl_ft=5000, **WHOLE)
    scenarios.save(given, tmp_path / "whole.toml")
    run = hydro.whatif.run(scenarios.load(tmp_path / "whole.toml"))
    curve = sensitivity.sweep(given).table
    swept = np.interp(1524, curve["melting_level_msl_m"], curve["peak_flow_m3s"])
    assert swept == pytest.approx(run.summary()["peak_flow_m3s"])
    assert swept > hydro.run("trinity", qpf_mm=[40, 40], level_msl_ft=5000).summary()["peak_flow_m3s"]


def test_a_runs_basin_can_be_saved_and_run_again(tmp_path):
    run = hydro.run("trinity", **STORM, **WHOLE)
    basin.save(run.basin, tmp_path / "copy.toml")
    assert basin.load(tmp_path / "copy.toml") == TRINITY
    assert_allclose(hydro.run(run.basin, **STORM, upstream_m3s=10).flow_m3s, run.flow_m3s)


def test_the_whole_trinity_follows_the_gauge_at_hoopa_in_the_years_that_no_fit_saw(data):
    record = whole_rivers.record(TRINITY, data).replace(start="1984-10-01", end="2002-09-30")
    skill = observed.skill(observed.between(prepare(record).daily_pairs(), "1985-10-01:"))
    assert skill["days"] == 6209
    assert skill["nse"] >= 0.88
