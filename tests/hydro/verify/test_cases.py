"""Made-up files that each once made a forecast look better or worse than it was."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from apps.reports import verification_report
from hydro import basin, io, verify
from hydro.levels import LevelSeries
from hydro.verify import misses

CASES = Path(__file__).parents[2] / "cases" / "runs"


def files(forecast, observed):
    return "--forecast", CASES / f"{forecast}.csv", "--observed", CASES / f"{observed}.csv"


def test_the_radars_own_six_hour_means_have_no_error(snowlevel):
    table = snowlevel("verify", *files("forecast_6h_means", "radar_front")).table
    assert (table["n"].sum(), table["mae_ft"].max()) == (8, 0)


def test_a_forecast_that_lies_flat_is_scored_and_flagged(snowlevel):
    done = snowlevel("verify", *files("forecast_flat_start", "obs_flat_start"))
    assert (done.table["n"].sum(), done.table["flat_n"].sum()) == (12, 5)
    assert done.table["bias_ft"].mean() == pytest.approx(-1250)
    assert "Warning: forecast_flat_start: the level rests on 3,000 ft" in done.err
    assert "1,250 ft too low" in done.err
    said, seen = (io.read(CASES / f"{name}_flat_start.csv") for name in ("forecast", "obs"))
    assert verify.pair(said.level_forecasts(), seen.levels()).table["error_m"].count() == 12


def test_snow_at_the_radar_proves_an_error_and_has_a_cost():
    said, seen = (
        io.read(CASES / "forecast_warm.csv").level_forecasts(),
        io.read(CASES / "radar_snow_to_ground.csv").levels(),
    )
    american, precip = basin.load("american"), io.read(CASES / "precip_24h.csv").series("precip")
    pairs = verify.pair(said, seen)
    cost = verify.cost(pairs, american, precip=precip)
    row = verify.scores(pairs, cost=cost).table.iloc[0]
    assert row[["n", "mae_m", "proven_too_high_n", "proven_too_high_m"]].tolist() == [13, 0, 11, 1400]
    as_levels = LevelSeries(seen.kind, seen.height_msl_m.fillna(seen.upper_bound_msl_m))
    same = verify.cost(verify.pair(said, as_levels), american, precip=precip)
    assert row["peak_bias_m3s"] == same.peaks["peak_error_m3s"][0] > 50
    (miss,) = misses.worst(pairs, cost).itertuples()
    assert (miss.miss_m, np.isnan(miss.error_m), miss.peak_error_m3s) == (1400, True, row["peak_bias_m3s"])


@pytest.mark.parametrize(
    ("hours", "finding"),
    [
        (slice(None), "had no error in 13 pairs, but in 11 more pairs it was at least 1,400 m too high."),
        (slice(7, 18), "on both sides, but in 11 pairs it was at least 1,400 m too high."),
    ],
)
def test_the_report_opens_with_what_the_bounds_prove(hours, finding):
    said = io.read(CASES / "forecast_warm.csv").level_forecasts()
    seen = io.read(CASES / "radar_snow_to_ground.csv").levels()
    pairs = verify.pair(replace(said, table=said.table[hours]), seen)
    parts = verification_report.parts(pairs, "si", cost=verify.cost(pairs, basin.load("american")))
    assert parts[0].text.endswith(finding)
