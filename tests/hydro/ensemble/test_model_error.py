"""The model's own error: drawn, fitted, stored, and in the chances."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from hydro import basin, ensemble, river, whatif
from hydro.calibration import model_error
from hydro.core.model_error import ModelError
from hydro.engine import observed
from hydro.ensemble import LevelErrors
from hydro.ensemble.draws import ASSUMED_MODEL_ERROR
from hydro.errors import SnowlevelError
from hydro.scenario import Scenario
from tests.hydro.files import hour, table

ERROR = ModelError(share=0.25, correlation_h=40)
SMITH = basin.load("smith").replace(model_error=ERROR)
STORM = Scenario(basin=SMITH, qpf_in=[1.6, 2.3, 2.3, 1.6], soil="saturated", level_msl_ft=9000, start=hour(0))
MODEL_ONLY = {"level_errors": LevelErrors(lead_h=[0], sd_m=[0]), "precip_error": 0}


def width(result):
    rows = result.table.set_index("time")
    return np.log(rows["flow_p90_m3s"] / rows["flow_p10_m3s"]) / (2 * 1.2816)


@pytest.mark.parametrize("step_h", [1, 5])
def test_draws_have_the_stated_size_and_memory_at_any_step(step_h):
    hours = np.arange(0, 101, step_h)
    errors = pd.DataFrame(np.log(ERROR.factors(np.random.default_rng(0), 12_000, hours)), columns=hours)
    assert_allclose(errors[[0, 50, 100]].std(), 0.25, rtol=0.03)
    assert_allclose(errors[[0, 100]].mean(), 0, atol=0.01)
    assert errors[20].corr(errors[60]) == pytest.approx(np.exp(-1), abs=0.04)


def test_a_fit_finds_the_error_of_the_high_days_and_its_band_holds_other_years():
    random, dates = np.random.default_rng(0), pd.date_range("1900-01-01", periods=80_000)
    simulated = np.exp(3 + np.sin(np.arange(len(dates)) / 5))
    factors = ERROR.factors(random, 1, np.arange(0, 24 * len(dates), 3))[0, ::8]
    days = pd.DataFrame({"observed_m3s": simulated * factors, "simulated_m3s": simulated}, dates)
    days.loc[days["simulated_m3s"] < 10, "observed_m3s"] = 0  # low flows are far worse
    found = model_error.fitted(days[:40_000])
    assert (found.share, found.correlation_h) == pytest.approx((0.25, 40), rel=0.15)
    assert model_error.coverage_pct(found, days[40_000:]) == pytest.approx(80, abs=5)
    assert model_error.coverage_pct(found.replace(share=0.1), days[40_000:]) < 45


def test_a_peak_just_under_flood_flow_is_not_far_from_even():
    peak = whatif.run(STORM).summary()["peak_flow_m3s"]
    close = STORM.replace(monitor_flow_m3s=1, flood_flow_m3s=peak / 0.97)
    assert 0.3 < ensemble.run(close).chance["flood"] < 0.6
    assert ensemble.run(close, members=20, precip_error=0, model_error=0).chance["flood"] == 0


def test_the_error_leaves_the_median_peak_where_it_was():
    result = ensemble.run(STORM, members=600, **MODEL_ONLY)
    assert result.peaks_m3s.median() == pytest.approx(whatif.run(STORM).summary()["peak_flow_m3s"], rel=0.03)
    assert_allclose(width(result), 0.25, rtol=0.1)


@pytest.mark.parametrize("seed", range(3))
def test_the_usual_number_of_members_leans_neither_way(seed):
    median_storm = whatif.run(STORM.replace(qpf_factor=1.09**-0.5)).summary()["peak_flow_m3s"]
    peaks = ensemble.run(STORM, seed=seed).peaks_m3s
    assert np.exp(np.log(peaks).mean()) == pytest.approx(median_storm, rel=0.03)


def test_it_starts_from_nothing_at_the_gauges_reading():
    gauge = table(6, first_h=0, flow_m3s=[300, 400, 900])
    spread = width(
        ensemble.run(STORM.replace(observed=gauge, from_observed=True), members=1000, **MODEL_ONLY)
    )
    assert spread[: hour(12)].max() == 0
    assert 0 < spread[hour(18)] < 0.1 < spread[hour(30)]
    assert spread[hour(84)] == pytest.approx(0.25, rel=0.1)


def test_a_basin_with_none_gets_a_larger_one_and_says_so():
    unfitted = ensemble.run(STORM.replace(basin=SMITH.replace(model_error=None)), members=1000, **MODEL_ONLY)
    assert width(unfitted).mean() == pytest.approx(ASSUMED_MODEL_ERROR.share, rel=0.1)
    assert "model-error-assumed" in [note.code for note in unfitted.notes]
    given = ensemble.run(STORM, members=1000, model_error=0.1, **MODEL_ONLY)
    assert width(given).mean() == pytest.approx(0.1, rel=0.1)
    assert "model-error-assumed" not in [note.code for note in given.notes]


def test_given_members_get_it_but_no_error_of_precipitation():
    same = pd.concat(table(6, precip_mm=[30] * 4).assign(member=f"m{number}") for number in range(8))
    result = ensemble.run(Scenario(basin=SMITH, forecast=same, level_msl_m=2500))
    assert (result.model_share, result.precip_share) == (1, 0)
    assert result.peaks_m3s.nunique() == 8


def test_a_record_that_is_all_past_gets_a_band_and_a_warning():
    past = Scenario(basin=SMITH, forcing=table(6, precip_mm=[30] * 4, temp_c=9), now=hour(24), end=hour(24))
    result = ensemble.run(past, members=20)
    assert width(result).min() > 0.1
    assert "all-past" in [note.code for note in result.notes]
    with pytest.raises(SnowlevelError, match="all of it has been observed"):
        ensemble.run(past, model_error=0)


def test_a_whole_river_and_its_local_area_each_keep_their_own(tmp_path):
    trinity = basin.load("trinity").replace(model_error=None)
    basin.save(river.whole(trinity).replace(model_error=ERROR).stored(), tmp_path / "fitted.toml")
    saved = basin.load(tmp_path / "fitted.toml")
    assert (saved.model_error, river.whole(saved).model_error) == (None, ERROR)


def test_the_assumed_error_is_larger_than_any_that_was_fitted():
    rivers = [basin.load("smith"), basin.load("american"), river.whole(basin.load("trinity"))]
    assert all(0.1 < one.model_error.share < ASSUMED_MODEL_ERROR.share for one in rivers)
    assert [basin.load(name).model_error for name in ("klamath", "trinity", "truckee")] == [None] * 3


def test_the_smiths_band_holds_its_high_flows_in_the_checking_years(data):
    record = Scenario(basin="smith", forcing=data / "calibration" / "mopex_11532500.dly.gz")
    result = ensemble.run(record.replace(start="1994-10-01", end="2002-09-30"), **MODEL_ONLY)
    flows = result.steps.set_index("time")
    low, middle, high = (
        observed.daily_pairs(flows[f"flow_p{p}_m3s"], result.case.observed, SMITH)["1995-10-01":]
        for p in (10, 50, 90)
    )
    held = middle["observed_m3s"].between(low["simulated_m3s"], high["simulated_m3s"])
    assert 0.7 <= held[middle["simulated_m3s"].nlargest(len(middle) // 50).index].mean() <= 0.9
