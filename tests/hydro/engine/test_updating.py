"""Going on from the gauge."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from apps.figures import plot
from hydro import ensemble, sensitivity, whatif
from hydro.core.notes import warnings_in
from hydro.forcing.prepare import prepare
from hydro.scenario import Scenario
from tests.hydro.files import hour, table

CASES = Path(__file__).parents[2] / "cases" / "runs"
WET = Scenario(basin="smith", soil="saturated", level_msl_m=2500, start=hour(0), qpf_mm=[0])


def going_on(base, ratio, at_h=0):
    """Give the scenario with a gauge that reads a multiple of the model, and the model's own flow."""
    model = whatif.run(base).flow_m3s
    gauge = table(first_h=at_h - 1, flow_m3s=[np.nan, ratio * model[hour(at_h)]])
    return base.replace(observed=gauge, from_observed=True), model


@settings(max_examples=8)
@given(
    ratio=st.floats(0, 40),
    keys=st.sampled_from([{}, {"basin": "truckee"}, {"basin": "trinity", "upstream_m3s": 300}]),
    fade_h=st.floats(1, 100),
)
def test_a_river_to_which_no_water_comes_never_rises(ratio, keys, fade_h):
    scenario, model = going_on(WET.replace(flow_fade_h=fade_h, **keys), ratio)
    flow = whatif.run(scenario).flow_m3s
    assert flow.iloc[0] == pytest.approx(ratio * model.iloc[0], abs=1e-6)
    assert flow.diff().max() <= 1e-4 * flow.iloc[0] + 1e-6


@pytest.mark.parametrize("ratio", [0.1, 0.7, 1.6])
def test_the_ratio_stays_on_water_that_has_fallen(ratio):
    scenario, model = going_on(WET.replace(qpf_mm=[60]), ratio, at_h=6)
    assert_allclose(whatif.run(scenario).flow_m3s[hour(6) :], ratio * model[hour(6) :], rtol=1e-3)


@pytest.mark.parametrize(
    "later", [{"qpf_mm": [40, 40]}, {"snowpack": {"lower_edge_msl_m": 0, "swe_mm": 300}, "level_msl_m": 3500}]
)
def test_it_fades_on_later_rain_and_melt(later):
    base = WET.replace(flow_fade_h=20, end=hour(48))
    scenario, model = going_on(base.replace(**later), 0.6)
    dry = whatif.run(base).flow_m3s
    factor = ((whatif.run(scenario).flow_m3s - 0.6 * dry) / (model - dry))[[hour(10), hour(20), hour(30)]]
    assert_allclose(factor, [0.8, 1, 1], atol=0.02)


def test_a_gauge_far_above_the_model_does_not_multiply_a_flood():
    scenario, model = going_on(WET.replace(soil="dry", qpf_mm=[150]), 20, at_h=3)
    assert whatif.run(scenario).flow_m3s.max() < 2 * model.max() + 20 * model[hour(3)]


def test_water_from_upstream_does_not_multiply_a_local_share():
    scenario, model = going_on(WET.replace(basin="trinity", qpf_mm=[60]), 4, at_h=3)
    added = (whatif.run(scenario).flow_m3s - model)[hour(3) :]
    assert added.max() == pytest.approx(3 * model[hour(3)])


def test_the_past_follows_every_reading():
    gauge = table(6, first_h=0, flow_m3s=[90, 95, 400])
    flow = whatif.run(WET.replace(observed=gauge, from_observed=True, now=hour(6))).flow_m3s
    assert_allclose(flow[[hour(0), hour(6)]], [90, 95])
    assert flow.max() < 100


def test_each_member_goes_on_as_its_own_run_would():
    scenario, _ = going_on(WET.replace(qpf_mm=[20, 40, 40]), 0.7, at_h=6)
    case = prepare(scenario)
    flows = case.flows(case.forcing.scaled(np.array([[1], [1.5]])))
    for flow, factor in zip(flows, (1, 1.5), strict=True):
        assert_allclose(flow, whatif.run(scenario.replace(qpf_factor=factor)).flow_m3s)


def test_cutting_off_the_past_keeps_the_reading():
    scenario, _ = going_on(WET.replace(qpf_mm=[20, 40, 40]), 0.7, at_h=6)
    case = prepare(scenario.replace(now=hour(20)))
    assert_allclose(case.since(12).run().flow_m3s[hour(12) :], case.run().flow_m3s[hour(12) :])


def test_a_low_gauge_does_not_rise_to_the_model(snowlevel):
    line = "run smith --qpf 0,0,0,0 --level 8000ft --soil saturated --start 2026-02-08T00:00Z --from-observed"
    flow = snowlevel(*line.split(), "--observed", CASES / "gauge_low.csv").table["flow_cfs"]
    assert flow.max() <= 900
    assert flow.is_monotonic_decreasing


def test_a_late_river_gets_the_uncorrected_peak_and_a_warning():
    storm = WET.replace(qpf_mm=[50, 75, 75, 50], soil="midwinter")
    model = whatif.run(storm).flow_m3s
    late = model.shift(6).loc[hour(6) : hour(21)].rename("flow_m3s")
    scenario = storm.replace(
        observed=late, from_observed=True, monitor_flow_m3s=1, flood_flow_m3s=0.95 * model.max()
    )
    result = whatif.run(scenario)
    row = result.summary()
    assert (row["category"], row["peak_uncorrected_m3s"]) == ("monitor", pytest.approx(model.max()))
    for one in (result, ensemble.run(scenario, members=5), sensitivity.sweep(scenario)):
        assert "correction-decides" in [note.code for note in warnings_in(one.notes)]
    (drawn,) = (trace for trace in plot(result, units="si").data if trace.name == "Uncorrected")
    assert max(drawn.y) == pytest.approx(model.max())
    agreeing = whatif.run(scenario.replace(flood_flow_m3s=2 * model.max()))
    assert "correction-decides" not in [note.code for note in agreeing.notes]


@pytest.mark.parametrize(("rain_mm", "goes_on"), [(11, False), (0, True)])
def test_a_reading_older_than_the_state_counts_only_on_a_steady_river(rain_mm, goes_on):
    weather = table(precip_mm=[0] * 60 + [rain_mm] * 12, temp_c=[9] * 72)
    past = whatif.run(Scenario(basin="smith", forcing=weather))
    gauge = table(flow_m3s=0.8 * past.flow_m3s[hour(1) : hour(68)].to_numpy())
    ahead = Scenario(basin="smith", state=past.state, qpf_mm=[0], level_msl_m=2500)
    run = whatif.run(ahead.replace(observed=gauge, from_observed=True))
    ratio = run.flow_m3s.max() / whatif.run(ahead).flow_m3s.max()
    assert ratio == pytest.approx(0.8 if goes_on else 1, rel=0.05)
    assert ("reading-before-state" not in [note.code for note in warnings_in(run.notes)]) == goes_on


@pytest.mark.parametrize("ratio", [0.7, 1.5])
def test_the_river_recedes_to_a_dams_release_whatever_the_ratio(ratio):
    base = WET.replace(basin="truckee", qpf_mm=[60], level_msl_m=3500, upstream_m3s=110, end=hour(400))
    scenario, model = going_on(base, ratio, at_h=12)
    flow = whatif.run(scenario).flow_m3s[hour(12) :]
    assert flow.diff().max() < 0
    assert flow.min() > 110
    assert (flow - 110).iloc[-1] / (flow - 110).iloc[0] == pytest.approx(
        (model - 110).iloc[-1] / (model - 110)[hour(12)], rel=0.01
    )


@pytest.mark.parametrize(("ratio", "warned"), [(0, True), (0.4, True), (0.6, False)])
def test_a_reading_that_takes_most_of_a_peak_is_doubted_where_no_threshold_is_known(ratio, warned):
    scenario, _ = going_on(WET.replace(basin="american", qpf_mm=[60]), ratio, at_h=6)
    codes = [note.code for note in warnings_in(whatif.run(scenario).notes)]
    assert ("correction-large" in codes) == warned
