"""Inflows from upstream: how they are given, that they add, and that a state carries them on."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import hydro
from hydro import scenario as scenarios
from hydro.errors import SnowlevelError
from hydro.scenario import Scenario
from tests.hydro.files import hour, table

CASES = Path(__file__).parents[2] / "cases" / "runs"
DRY = {"qpf_mm": [0], "level_msl_m": 2000, "step_hours": 1}
RISING = table(first_h=0, flow_m3s=100 + 10.0 * np.arange(200))


def inflow_at_gauge(basin="trinity", start=0, end=48, **keys):
    run = hydro.run(basin, **DRY | keys, start=hour(start), end=hour(end))
    return run, run.table.set_index("time")["upstream_part_m3s"]


def codes(run):
    return [note.code for note in run.notes]


def test_two_files_give_the_flood_of_their_sum(snowlevel, monkeypatch):
    monkeypatch.chdir(CASES)

    def peak(*inflows):
        line = "run trinity --qpf 1,2,2,1 --level 9000ft --start 2026-02-08T00:00Z --summary".split()
        done = snowlevel(*line, *(word for inflow in inflows for word in ("--upstream", inflow)))
        return done.table["peak_flow_cfs"].iloc[0]

    whole = peak("65000cfs")
    assert peak("burnt_ranch.csv", "hyampom.csv") == pytest.approx(whole, rel=1e-4)
    assert peak("Burnt-Ranch=burnt_ranch.csv", "hyampom=20000") == pytest.approx(whole, rel=1e-4)


@pytest.mark.parametrize("name", ["burnt_ranch", "hyampom"])
def test_a_named_inflow_takes_its_own_reach(name):
    """A linear reservoir behind a lag delays a steady rise by the lag and K together."""
    run, flow = inflow_at_gauge(upstream={name: RISING})
    reach = run.basin.upstream.inflows[name]
    assert flow[hour(40)] == pytest.approx(100 + 10 * (40 - reach.lag_h - reach.k_h))


@pytest.mark.parametrize(
    ("upstream", "missing"),
    [
        (None, "Burnt Ranch (USGS 11527000) and Hyampom"),
        ("hyampom=9m3s", "burnt_ranch"),
        (["hyampom=9m3s", "burnt_ranch=0cfs"], ""),
        (["hyampom=9m3s", "5m3s"], ""),
    ],
)
def test_a_missing_inflow_makes_the_flow_a_lower_bound(upstream, missing):
    run = hydro.run("trinity", **DRY, upstream=upstream)
    assert (run.forcing.missing_inflow, run.forcing.lower_bound) == (missing, bool(missing))
    assert ("local-area" in codes(run)) == bool(missing)


@pytest.mark.parametrize(
    ("basin", "upstream", "problem"),
    [
        ("trinity", "hyampon=9cfs", "Did you mean hyampom"),
        ("trinity", ["hyampom=9cfs", "HYAMPOM=8cfs"], "given twice"),
        ("trinity", "hyampom=", "empty"),
        ("trinity", "hyampom=9", "no flow unit"),
        ("trinity", {"hyampom": 9}, "no unit"),
        ("trinity", "hyampom=-9cfs", "greater than or equal to 0"),
        ("smith", "dam=9cfs", "no inflow named"),
    ],
)
def test_an_inflow_that_cannot_be_placed_is_refused(basin, upstream, problem):
    with pytest.raises(SnowlevelError, match=problem):
        hydro.run(basin, **DRY, upstream=upstream)


@pytest.mark.parametrize("attach", [False, True])
def test_a_scenario_file_keeps_its_inflows(tmp_path, attach):
    for name in ("fork.csv", "site=1.csv"):
        RISING.to_csv(tmp_path / name, index=False)
    upstream = [f"hyampom={tmp_path / 'fork.csv'}", "burnt_ranch=300cfs", tmp_path / "site=1.csv"]
    given = Scenario(basin="trinity", **DRY, start=hour(0), upstream=upstream)
    assert scenarios.paths(given) == [tmp_path / "fork.csv", tmp_path / "site=1.csv"]
    scenarios.save(given, tmp_path / "saved.toml", attach=attach)
    opened = scenarios.load(tmp_path / "saved.toml")
    pd.testing.assert_frame_equal(hydro.whatif.run(opened).table, hydro.whatif.run(given).table)


def test_a_file_whose_name_looks_like_a_named_inflow_is_a_file(tmp_path):
    (tmp_path / "site=1.csv").touch()
    (tmp_path / "old.toml").write_text('basin = "trinity"\nupstream = "site=1.csv"\n')
    assert scenarios.paths(scenarios.load(tmp_path / "old.toml")) == [tmp_path / "site=1.csv"]


def test_a_run_with_named_inflows_can_be_cut_in_two():
    upstream = {"hyampom": RISING, "burnt_ranch": RISING.assign(flow_m3s=RISING["flow_m3s"] ** 0.5)}
    _, whole = inflow_at_gauge(upstream=upstream)
    first, _ = inflow_at_gauge(upstream=upstream, end=12)
    _, rest = inflow_at_gauge(upstream=upstream, start=12, state=first.state)
    assert_allclose(rest, whole[rest.index], rtol=1e-10)


@pytest.mark.parametrize(
    ("first_step", "later"),
    [
        (6, RISING),
        (1, dict.fromkeys(["orleans", "hoopa"], RISING.assign(flow_m3s=RISING["flow_m3s"] / 2))),
        (6, dict.fromkeys(["orleans", "hoopa"], RISING.assign(flow_m3s=RISING["flow_m3s"] / 2))),
    ],
)
def test_the_water_in_a_reach_goes_on_at_another_step_or_under_other_names(first_step, later):
    first, before = inflow_at_gauge("klamath", upstream=RISING, end=48, step_hours=first_step)
    run, after = inflow_at_gauge("klamath", upstream=later, start=48, end=72, state=first.state)
    _, whole = inflow_at_gauge("klamath", upstream=RISING, end=72)
    assert run.initial_flow_m3s == pytest.approx(first.table["flow_m3s"].iloc[-1])
    assert before.iloc[-1] < after.iloc[0]
    assert_allclose(after, whole[after.index], rtol=0.02)


@pytest.mark.parametrize("step_hours", [1, 6])
@pytest.mark.parametrize("from_state", [False, True])
def test_a_wave_that_passed_upstream_before_the_start_is_on_its_way(from_state, step_hours):
    wave = table(first_h=0, flow_m3s=100 + 1000 * np.exp(-(((np.arange(200) - 46) / 8) ** 2)))
    keys = {"upstream": {"orleans": wave, "hoopa": "50m3s"}, "step_hours": step_hours, "end": 96}
    _, unbroken = inflow_at_gauge("klamath", **keys)
    state = hydro.run("klamath", **DRY, start=hour(0), end=hour(48)).state if from_state else None
    _, later = inflow_at_gauge("klamath", start=48, state=state, **keys)
    assert_allclose(later, unbroken[later.index], rtol=1e-6)


def test_one_runs_flow_is_the_next_ones_inflow():
    above, _ = inflow_at_gauge(whole_river=True, upstream_m3s=10, qpf_mm=[80])
    _, flow = inflow_at_gauge("klamath", upstream={"hoopa": above.flow_m3s})
    assert flow.max() == pytest.approx(above.flow_m3s.max(), rel=0.1)


@pytest.mark.parametrize(
    ("second", "warned"), [(RISING[24:], True), (RISING[:24], True), (RISING.assign(flow_m3s=5), False)]
)
def test_two_files_that_look_like_one_gauges_get_a_warning(second, warned):
    run, _ = inflow_at_gauge(upstream=[RISING[:24], second])
    assert ("inflow-twice" in codes(run)) == warned
