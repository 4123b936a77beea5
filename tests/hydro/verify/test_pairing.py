from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hydro import verify
from hydro.errors import SnowlevelError
from tests.hydro.verify.builders import at, forecasts, observed, precip

NAN = np.nan


@pytest.mark.parametrize(
    ("forecast_kind", "observed_kind", "error_m", "said"),
    [
        ("melting", "bright-band", -192, "lowered by 630 ft (192 m)"),
        ("rain-snow", "melting", 192, "raised by 630 ft (192 m)"),
        ("rain-snow", "bright-band", 0, "taken as it is"),
        ("melting", "melting", 0, "both of the melting level"),
    ],
)
def test_heights_are_brought_to_one_kind_once(forecast_kind, observed_kind, error_m, said):
    pairs = verify.pair(forecasts([0], 1500, kind=forecast_kind), observed([0], 1500, observed_kind))
    assert pairs.table["error_m"].tolist() == [error_m]
    assert said in pairs.notes[0]


def test_what_is_left_out_is_counted_and_enters_no_score():
    seen = observed(range(9), [1000, -50, -9999, NAN, 1000, 1000, 1000, 1000, NAN], bounds=[NAN] * 8 + [600])
    heights = [1100, 1100, 1100, 1100, -100000, NAN, -5, 1100, 1100]
    said = forecasts(range(9), heights, lead_h=[24] * 7 + [-3, 24])
    pairs = verify.pair(said, seen)
    assert pairs.counts == {
        "observations impossible": 1,
        "observations below sea level": 1,
        "forecast values missing": 1,
        "forecast values impossible": 1,
        "forecasts below sea level": 1,
        "forecasts valid before their issue": 1,
        "forecasts with no observation": 3,
        "observed levels with no forecast": 3,
        "pairs whose observation is only an upper bound": 1,
        "pairs whose forecast is only an upper bound": 1,
    }
    assert pairs.table["least_error_m"].dropna().tolist() == [-1000, 500]
    assert verify.scores(pairs).table.loc[0, ["n", "bias_m"]].tolist() == [1, 100]
    kept = verify.pair(said, seen, keep_below_sea_level=True)
    assert kept.table["error_m"].dropna().tolist() == [100, 1150, -1005]


def test_a_radar_gap_is_not_filled_from_the_next_hour_unless_asked():
    seen, said = observed([0, 5], [1000, 1200], "bright-band"), forecasts([0, 6], 1500)
    assert len(verify.pair(said, seen).table) == 1
    assert len(verify.pair(said, seen, tolerance_h=1).table) == 2


def test_a_sounding_launched_early_verifies_only_the_nearest_hour_of_a_forecast():
    hours = np.arange(9, 15)
    pairs = verify.pair(forecasts(hours, 1000 + hours, lead_h=hours), observed([11.1, 23.1], [1000, 900]))
    assert pairs.table["error_m"].tolist() == [11]
    assert len(verify.pair(forecasts([12], 1000), observed([11.1, 23.1], [1000, 900])).table) == 1


def test_leads_are_rounded_up_and_a_group_takes_its_oldest_forecast():
    said, seen = forecasts([0, 0, 0], [1010, 1020, 1030], lead_h=[1.7, 5.2, 6.1]), observed([0], 1000)
    assert verify.pair(said, seen).table["lead_h"].tolist() == [2, 6, 7]
    grouped = verify.pair(said, seen, lead_step_h=6)
    assert grouped.table[["lead_h", "error_m"]].to_numpy().tolist() == [[6, 20], [12, 30]]
    assert "Leads are rounded up (`lead_step_h`)." in grouped.notes


def test_a_forecast_with_no_lead_is_scored_in_one_row():
    row = verify.scores(verify.pair(forecasts([0, 1], 1100, lead_h=NAN), observed([0, 1], 1000))).table.iloc[
        0
    ]
    assert (np.isnan(row["lead_h"]), row["n"], row["mae_m"], row["persistence_n"]) == (True, 2, 100, 0)


def test_persistence_sees_nothing_after_the_issue_nor_anything_stale():
    seen = observed([0, 5, 7, 12, 60], [1000, 1050, 1070, 1120, 1600])
    pairs = verify.pair(forecasts([12, 12, 12, 60], 1500, lead_h=[0, 6, 12, 24]), seen)
    assert pairs.table["persistence_msl_m"].tolist() == pytest.approx([NAN, 1050, 1000, NAN], nan_ok=True)


def test_wet_means_precipitation_in_the_period_that_holds_the_observation():
    hours = [3, 6, 7, 12, 13, 19, 40]
    pairs = verify.pair(forecasts(hours, 1100), observed(hours, 1000), precip=precip([2, 0, 1, NAN], 6))
    assert pairs.table["wet"].astype(float).tolist() == pytest.approx([1, 1, 0, 0, 1, NAN, NAN], nan_ok=True)
    assert len(pairs.subset("wet").table) == 3
    with pytest.raises(SnowlevelError, match="`precip`"):
        verify.pair(forecasts(hours, 1100), observed(hours, 1000)).subset("wet")


def test_high_levels_are_chosen_by_the_observation():
    pairs = verify.pair(forecasts([0, 1], [2500, 2000]), observed([0, 1], [2000, 2400]))
    assert pairs.subset("high").table["error_m"].tolist() == [-400]
    with pytest.raises(SnowlevelError, match="no pair has an observed level above"):
        pairs.subset("high", high_msl_m=3000)


def test_several_forecasts_are_cut_to_their_common_sample():
    both = {"b": forecasts([0, 1, 2], [1100, 1100, 3000]), "a": forecasts([0, 1, 3], 1000, kind="rain-snow")}
    table = verify.scores(verify.pair(both, observed(range(4), 1000))).table
    assert table[["forecast", "n", "mae_m", "mae_difference_m"]].to_numpy().tolist() == [
        ["b", 2, 100, 0],
        ["a", 2, 192, 92],
    ]
    with pytest.raises(SnowlevelError, match=r"share no time and lead.*leads 6 to 6 h"):
        verify.pair(both | {"c": forecasts([0], 1000, lead_h=6)}, observed(range(4), 1000))


def test_no_overlap_names_both_spans():
    spans = "2024-01-15 00:00 UTC to 2024-01-16 00:00 UTC.*2024-01-25 00:00 UTC to 2024-01-26 00:00 UTC"
    with pytest.raises(SnowlevelError, match=spans):
        verify.pair(forecasts([0, 24], 1000), observed([240, 264], 1000))


def test_start_and_end_choose_valid_times():
    pairs = verify.pair(forecasts(range(5), 1000), observed(range(5), 1000), start=at(1), end=at(3))
    assert list(pairs.table["time"]) == list(at([1, 2, 3]))


@settings(max_examples=15)
@given(
    st.lists(st.tuples(st.integers(0, 40), st.sampled_from([6, 12]), st.floats(-3000, 9000)), max_size=40),
    st.randoms(),
)
def test_every_forecast_is_paired_or_counted_in_any_order(rows, random):
    rows = list({row[:2]: row for row in [*rows, (0, 6, 1000.0)]}.values())
    hours, leads, heights = zip(*rows, strict=True)
    said, seen = forecasts(hours, heights, lead_h=leads), observed(range(0, 30, 4), 1000)
    pairs = verify.pair(said, seen)
    assert len(pairs.table) + sum(
        n for why, n in pairs.counts.items() if why.startswith("forecast") and "sea level" not in why
    ) == len(rows)
    shuffled = replace(said, table=said.table.sample(frac=1, random_state=random.randrange(100)))
    assert verify.pair(shuffled, seen).table.equals(pairs.table)


def test_the_window_may_be_given_in_numpy_times():
    example = verify.example(days=20)
    times = verify.pair(example.forecasts, example.observed).table["time"]
    middle = times.median()
    later = verify.pair(example.forecasts, example.observed, start=middle.to_datetime64())
    assert len(later.table) == (times >= middle).sum() < len(times)


def lasting(said, period_h):
    return replace(said, table=said.table.assign(period_h=period_h))


def test_a_period_needs_half_of_its_hours_and_a_bound_in_it_makes_a_bound():
    heights = [*[1000, 1200, 1400, NAN, NAN, NAN], *[1000, 1000, NAN, NAN, NAN, NAN], *[1000] * 5, NAN]
    seen = observed(range(1, 19), heights, bounds=[NAN] * 17 + [400])
    pairs = verify.pair(lasting(forecasts([6, 12, 18], 1500), 6), seen)
    assert pairs.table["error_m"].tolist() == pytest.approx([300, NAN], nan_ok=True)
    assert pairs.table["least_error_m"].tolist() == pytest.approx([NAN, 600], nan_ok=True)
    assert pairs.counts["forecasts for a period of which less than half was observed"] == 1
    assert pairs.counts["observed levels with no forecast"] == 2


def test_instants_give_the_mean_of_a_period_unless_they_are_hours_apart():
    said, ramp = lasting(forecasts([6], 1300), 6), observed(range(7), 1000 + 100 * np.arange(7))
    assert verify.pair(said, replace(ramp, instantaneous=True)).table["error_m"].tolist() == [0]
    with pytest.raises(SnowlevelError, match="half of its hours"):
        verify.pair(said, replace(observed([0, 6, 12], 1300), instantaneous=True))


def test_a_forecasts_bound_proves_it_too_low_and_counts_as_snow():
    said = forecasts(range(4), [NAN, NAN, NAN, 1000], kind="rain-snow")
    said = replace(said, table=said.table.assign(upper_bound_msl_m=[800, 800, 1600, NAN]))
    pairs = verify.pair(said, observed(range(4), [2000, 500, 2000, 1100], "bright-band"))
    row = verify.scores(pairs, elevation_msl_m=1500).table.iloc[0]
    assert row[["n", "bias_m", "bounded_n", "proven_too_low_n", "proven_too_low_m"]].tolist() == [
        1,
        -100,
        3,
        2,
        800,
    ]
    assert row[["hits", "misses", "false_alarms", "correct_negatives"]].tolist() == [2, 0, 1, 0]


def test_a_difference_is_not_taken_from_a_forecast_that_has_only_a_bound():
    both = {"a": forecasts([0, 1], [-50, 1100]), "b": forecasts([0, 1], [1900, 1300])}
    assert verify.scores(verify.pair(both, observed([0, 1], 1000))).table["mae_difference_m"].tolist() == [
        0,
        200,
    ]
