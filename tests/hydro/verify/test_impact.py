import numpy as np
import pytest

import hydro
from hydro import basin, river, verify
from hydro.errors import SnowlevelError
from hydro.forcing.prepare import prepare
from hydro.scenario import Scenario
from tests.hydro.verify.builders import at, forecasts, observed, precip

TRUCKEE = basin.load("truckee")
STORM = [5.0] * 24


def peak_m3s(**scenario):
    return prepare(Scenario(basin="truckee", **scenario)).run().summary()["peak_flow_m3s"]


@pytest.mark.parametrize(("kind", "lower_m"), [("melting", 0), ("bright-band", 192)])
def test_with_the_papers_storm_the_peaks_are_those_of_run(kind, lower_m):
    pairs = verify.pair(forecasts([0, 1], [2013, 3300]), observed([0, 1], 3300 - lower_m, kind))
    cost = verify.cost(pairs, TRUCKEE, soil="saturated")
    assert list(cost.peaks["peak_from_forecast_m3s"]) == pytest.approx(
        [peak_m3s(level_msl_m=z, soil="saturated") for z in (2013, 3300)]
    )
    assert list(cost.peaks["category_from_forecast"]) == [
        "unknown",
        TRUCKEE.category(peak_m3s(level_msl_m=3300, soil="saturated")),
    ]
    row = verify.scores(pairs, cost=cost).table.iloc[0]
    assert row["wrong_phase_pct"] == pytest.approx(
        50 * (TRUCKEE.share_below(3108) - TRUCKEE.share_below(1821))
    )
    assert (row["category_too_low_pct"], row["category_too_high_pct"]) == (50, 0)
    assert row["peak_bias_m3s"] == -row["peak_mae_m3s"] < 0


def test_on_given_precipitation_each_storm_is_run_as_run_would():
    amounts = [0] * 6 + STORM + [0] * 100 + STORM + [0] * 100 + STORM[:10] + [np.nan] + STORM + [0] * 50 + [1]
    hours = np.r_[6:31:6, 254:290:6]
    pairs = verify.pair(forecasts(hours, 2600), observed(hours, 2300))
    cost = verify.cost(pairs, TRUCKEE, precip=precip(amounts), soil="saturated", upstream_m3s=20)
    (row,) = cost.peaks.itertuples()
    same = {
        "qpf_mm": STORM,
        "qpf_hours": 1,
        "start": at(6).to_pydatetime(),
        "soil": "saturated",
        "upstream_m3s": 20,
    }
    assert (row.time, row.precip_mm) == (at(6), 120)
    assert row.peak_from_forecast_m3s == pytest.approx(peak_m3s(level_msl_m=2600, **same))
    assert row.peak_from_observed_m3s == pytest.approx(peak_m3s(level_msl_m=2300, **same))
    assert "too few pairs, 1; gaps in the precipitation, 1" in cost.notes[1]


def test_a_perfect_forecast_costs_nothing_however_the_level_moves_between_its_times():
    levels = 2300 + 500 * np.sin(np.arange(25))
    pairs = verify.pair(forecasts(range(0, 25, 6), levels[::6]), observed(range(25), levels))
    row = verify.scores(pairs, cost=verify.cost(pairs, TRUCKEE, precip=precip(STORM))).table.iloc[0]
    assert row[["peaks", "wrong_phase_pct", "peak_mae_m3s"]].tolist() == [1, 0, 0]


def test_the_cost_can_be_that_of_the_whole_river():
    pairs = verify.pair(forecasts([0], 1500), observed([0], 900))
    cost = verify.cost(pairs, river.whole(basin.load("trinity")), upstream={"lewiston": "9m3s"})
    run = hydro.run("trinity", level_msl_m=1500, whole_river=True, upstream_m3s=9)
    assert cost.peaks["peak_from_forecast_m3s"].iloc[0] == pytest.approx(run.flow_m3s.max())
    assert "local-area" not in [note.code for note in cost.notes]
    with pytest.raises(SnowlevelError, match="steady flow"):
        verify.cost(pairs, TRUCKEE, upstream="boca=boca.csv")


def test_a_river_with_no_flood_flow_gets_no_category_score():
    pairs = verify.pair(forecasts([0], 1500), observed([0], 500))
    scored = verify.scores(pairs, cost=verify.cost(pairs, basin.load("klamath")))
    assert scored.table["category_too_high_pct"].isna().all()
    assert any("no upstream" in note for note in scored.notes)


def test_precipitation_of_other_dates_names_both_spans():
    pairs = verify.pair(forecasts([2400], 1500), observed([2400], 500))
    with pytest.raises(SnowlevelError, match=r"2024-01-15 00:00 UTC.*2024-04-24"):
        verify.cost(pairs, TRUCKEE, precip=precip(STORM))
