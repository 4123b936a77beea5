import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from hydro import verify
from hydro.errors import SnowlevelError
from hydro.verify import blocks, resample
from tests.hydro.verify.builders import at, forecasts, observed

NAN = np.nan


@pytest.fixture(scope="module")
def ensemble():
    """Sixty times and seven members, rounded so that there are ties."""
    xarray = pytest.importorskip("xarray")
    rng = np.random.default_rng(3)
    truth = rng.normal(2000, 400, 60).round(-2)
    members = (truth[:, None] + rng.normal(-80, 200, (60, 1)) + rng.normal(0, 150, (60, 7))).round(-2)
    hours = 12 * np.arange(60)
    said = forecasts(hours.repeat(7), members.ravel(), member=np.tile(list("abcdefg"), 60))
    pairs = verify.pair(said, observed(hours, truth))
    return pairs, xarray.DataArray(members, dims=("time", "member")), xarray.DataArray(truth, dims="time")


def test_scores_agree_with_the_scores_package(ensemble):
    scores = pytest.importorskip("scores")
    pairs, members, truth = ensemble
    mean = members.mean("member")
    table = scores.categorical.BinaryContingencyManager(
        (mean <= 1892) * 1.0, (truth <= 1892) * 1.0
    ).transform()
    counts = table.get_counts()
    theirs = {
        "bias_m": scores.continuous.additive_bias(mean, truth),
        "mae_m": scores.continuous.mae(mean, truth),
        "rmse_m": scores.continuous.rmse(mean, truth),
        "correlation": scores.continuous.correlation.pearsonr(mean, truth),
        "crps_m": scores.probability.crps_for_ensemble(members, truth, "member", method="ecdf"),
        "hits": counts["tp_count"],
        "misses": counts["fn_count"],
        "false_alarms": counts["fp_count"],
        "correct_negatives": counts["tn_count"],
        "detection_pct": 100 * table.probability_of_detection(),
        "false_alarm_ratio_pct": 100 * table.false_alarm_ratio(),
        "critical_success_pct": 100 * table.threat_score(),
    }
    ours = verify.scores(pairs, elevation_msl_m=1700).table.iloc[0]
    assert ours[list(theirs)].to_dict() == pytest.approx(
        {name: float(value) for name, value in theirs.items()}
    )
    assert min(ours["misses"], ours["false_alarms"]) > 0
    shares = scores.probability.rank_histogram(members, truth, "member")
    assert list(verify.rank_histogram(pairs)["share_pct"]) == pytest.approx(100 * shares.to_numpy())


def test_a_reliable_ensemble_has_spread_equal_to_error_and_flat_ranks():
    rng, hours = np.random.default_rng(0), np.arange(6000)
    draws = rng.normal(3000, 300, (6000, 4))
    said = forecasts(hours.repeat(3), draws[:, 1:].ravel(), member=np.tile(list("abc"), 6000))
    pairs = verify.pair(said, observed(hours, draws[:, 0]))
    assert verify.scores(pairs).table["spread_error_ratio"][0] == pytest.approx(1, abs=0.03)
    assert list(verify.rank_histogram(pairs)["share_pct"]) == pytest.approx([25] * 4, abs=1.5)


def test_a_missing_member_is_left_out_and_one_member_scores_its_error():
    said = forecasts([0, 0, 0, 1, 1, 1], [900, 1100, NAN, 1300, -9999, NAN], member=list("abcabc"))
    assert verify.pair(said, observed([0, 1], 1000)).table["crps_m"].tolist() == [50, 300]
    with pytest.raises(SnowlevelError, match="needs an ensemble"):
        verify.rank_histogram(verify.pair(forecasts([0], 900), observed([0], 1000)))


def test_a_known_bias_and_spread_come_back():
    winters = verify.example(days=1000)
    table = verify.scores(verify.pair(winters.forecasts, winters.observed)).table
    assert list(table["lead_h"]) == list(winters.errors["lead_h"])
    # About 500 independent errors at each lead: three standard errors.
    assert ((table["bias_m"] - winters.errors["bias_m"]).abs() < 0.14 * winters.errors["sd_m"]).all()
    assert list(np.sqrt(table["rmse_m"] ** 2 - table["bias_m"] ** 2)) == pytest.approx(
        list(winters.errors["sd_m"]), rel=0.1
    )
    assert set(table["origin"]) == {"synthetic"}


def test_large_errors_and_skill_worked_by_hand():
    hours = [0, 12, 24, 36, 48]
    seen = observed(hours, [1000, 2000, 1000, 2000, 1000])
    row = verify.scores(
        verify.pair(forecasts(hours, [1900, 1700, 699, 2301, 1098], lead_h=12), seen)
    ).table.iloc[0]
    assert (row["too_low_pct"], row["too_high_pct"]) == (20, 40)
    assert (row["persistence_n"], row["persistence_mae_m"], row["skill"]) == (4, 1000, 0.75)
    assert np.isnan(row["bias_low_m"])  # three days are too few


def test_snow_at_the_radar_counts_at_a_pass_above_it():
    seen = observed(range(4), [2500, NAN, NAN, NAN], "bright-band", bounds=[NAN, 600, 600, 2100])
    pairs = verify.pair(forecasts(range(4), [1900, 1900, 2100, 1900], kind="rain-snow"), seen)
    row = verify.scores(pairs, elevation_msl_m=2000).table.iloc[0]
    assert row[["n", "hits", "misses", "false_alarms", "correct_negatives"]].tolist() == [1, 1, 1, 1, 0]


@pytest.mark.parametrize(("storms", "least"), [(6, 0.88), (30, 0.92)])
def test_intervals_hold_the_truth_when_errors_last_a_whole_storm(storms, least):
    rng, block = np.random.default_rng(storms), np.arange(storms).repeat(24)
    held = []
    for _ in range(500):
        errors = rng.normal(-50, 250, storms)[block] + rng.normal(0, 80, block.size)
        low, high = resample.interval(errors[None], block, np.asarray, 0)
        held.append(low <= -50 <= high)
    assert least <= np.mean(held) <= 0.98


def test_sampling_a_storm_more_often_does_not_narrow_the_interval():
    errors, widths = np.random.default_rng(1).normal(0, 200, 12), []
    for within in (np.array([0, 20, 40]), np.arange(41)):
        hours = (120 * np.arange(12)[:, None] + within).ravel()
        scored = verify.scores(
            verify.pair(forecasts(hours, 2000 + errors.repeat(within.size)), observed(hours, 2000)),
            block="storm",
        )
        assert (scored.table["blocks"][0], "whole storms" in scored.notes[0]) == (12, True)
        widths.append(scored.table["bias_high_m"][0] - scored.table["bias_low_m"][0])
    assert widths[0] == pytest.approx(widths[1])
    assert widths[0] == pytest.approx(2 * 2.201 * errors.std(ddof=1) / 12**0.5, rel=0.1)  # Student's t


def test_days_and_storms_can_be_asked_for():
    times = pd.Series(at([30, 0, 12, 24, 0, 60]))
    assert list(blocks.as_asked(times, "day")) == [1, 0, 0, 1, 0, 2]
    assert list(blocks.as_asked(times, "storm")) == [0, 0, 0, 0, 0, 1]


def persistent_errors(rng, hours, time_h):
    kept = np.exp(-np.diff(hours)[0] / time_h)
    return lfilter(
        [1],
        [1, -kept],
        rng.standard_normal(hours.size) * np.append(1, [(1 - kept**2) ** 0.5] * (hours.size - 1)),
    )


@pytest.mark.parametrize("time_h", [6, 24, 48])
def test_intervals_hold_the_truth_in_90_days_of_persistent_errors(time_h):
    rng, hours, held = np.random.default_rng(time_h), np.arange(0, 90 * 24, 3.0), []
    for _ in range(500):
        errors = persistent_errors(rng, hours, time_h)
        block = blocks.chosen(hours, errors)
        low, high = resample.interval(errors[None], block, np.asarray, 0)
        assert blocks.earn_an_interval(hours, block)
        held.append(low <= 0 <= high)
    assert 0.9 <= np.mean(held) <= 0.98


@pytest.mark.parametrize(
    ("days", "time_h", "block", "given"),
    [(90, 48, None, True), (14, 48, None, False), (14, 48, "day", True), (14, 0.1, None, True)],
)
def test_a_record_gets_an_interval_if_it_is_long_for_its_persistence(days, time_h, block, given):
    hours = np.arange(24.0 * days)
    said = forecasts(hours, 2000 + 200 * persistent_errors(np.random.default_rng(0), hours, time_h))
    scored = verify.scores(verify.pair(said, observed(hours, 2000)), block=block)
    assert scored.table["bias_low_m"].notna().all() == given
    assert ("no-intervals" not in {note.code for note in scored.notes}) == given


def test_a_paired_difference_is_found_where_the_intervals_overlap():
    winter = verify.example()
    pairs = verify.pair(winter.forecasts, winter.observed).table.query("lead_h == 24")
    hours = (pairs["time"] - at(0)) / pd.Timedelta(hours=1)
    both = {
        name: forecasts(hours, 3000 + factor * pairs["error_m"].to_numpy())
        for name, factor in (("a", 1), ("b", 1.05))
    }
    first, second = verify.scores(verify.pair(both, observed(hours, 3000))).table.itertuples()
    assert second.mae_low_m < first.mae_high_m
    assert 0 < second.mae_difference_low_m < second.mae_difference_m == pytest.approx(0.05 * first.mae_m)
