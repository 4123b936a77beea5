"""Joins that once gave a wrong flood, on the made-up files in ``tests/cases/runs``."""

from pathlib import Path

import pandas as pd
import pytest

T = "2026-02-08T00:00Z"
STORM = "--qpf 2,3,3,2 --level 8000ft"
GAUGE_AND_STORM = f"run smith --forcing gauge_dry.csv {STORM}"
GAUGE_AND_FORECAST = "run smith --forcing gauge_dry.csv --forecast forecast_qpf_and_level.csv"
FROM_GAUGE = "--observed gauge_flat.csv --from-observed"


@pytest.fixture
def command(snowlevel, monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[2] / "cases" / "runs")
    return lambda line: snowlevel(*line.split())


@pytest.fixture
def summary(command):
    return lambda line: command(f"{line} --summary").table.iloc[0]


def fallen_in(done):
    return (done.table["rainfall_part_in"] + done.table["snowfall_part_in"]).set_axis(done.table["time"])


def storm_start(done):
    """The start of the first 6 h step that is wet."""
    return pd.Timestamp(fallen_in(done).gt(0.5).idxmax()) - pd.Timedelta(hours=6)


@pytest.mark.parametrize(
    ("line", "same"),
    [
        (GAUGE_AND_FORECAST, GAUGE_AND_STORM),
        ("run smith --forecast forecast_qpf_and_level.csv", f"run smith {STORM} --start {T}"),
        (
            f"run smith --forcing gauge_whole_event.csv --now {T} --forecast forecast_qpf_and_level.csv",
            GAUGE_AND_STORM,
        ),
        (
            "run smith --forcing gauge_running_total.csv --cumulative --forecast forecast_qpf_and_level.csv",
            GAUGE_AND_STORM,
        ),
        (
            "run trinity --forecast qpf_ends_wet.csv",
            f"run trinity --qpf 1,1.5,1.5,1,0,0,0,1,4 --level 9000ft --start {T}",
        ),
        ("run smith --forecast qpf_october.csv", f"run smith {STORM} --start 2025-10-31T00:00Z"),
    ],
)
def test_a_forecast_gives_the_flood_of_the_same_storm_typed(summary, line, same):
    ours, typed = summary(line), summary(same)
    assert ours["peak_flow_cfs"] == pytest.approx(typed["peak_flow_cfs"], rel=1e-6)
    assert ours[["peak_time", "now", "category"]].tolist() == typed[["peak_time", "now", "category"]].tolist()


def test_an_ordinary_forecast_tells_its_now_and_its_account_and_warns_of_nothing(command):
    said = command(f"{GAUGE_AND_FORECAST} --summary").err
    assert "Now is 2026-02-08 00:00 UTC, where the known precipitation ends." in said
    assert "forecast_qpf_and_level.csv: precipitation of 10.00 in (254.0 mm) and level (to come," in said
    assert "Warning" not in said


def test_a_running_total_and_a_forecast_can_both_be_forcing(summary):
    both = "--forcing gauge_running_total.csv --cumulative --forcing forecast_from_12h_before.csv"
    expected = summary(GAUGE_AND_STORM)["peak_flow_cfs"]
    assert summary(f"run smith {both}")["peak_flow_cfs"] == pytest.approx(expected, rel=0.01)


def test_a_storm_starts_at_the_gauges_reading_and_not_at_an_old_level(command):
    done = command(f"run smith --levels radar_old.csv {FROM_GAUGE} --qpf 2,3,3,2")
    assert storm_start(done) == pd.Timestamp(T)
    assert "Warning: precipitation falls with no level or temperature known" in done.err
    assert "84 h old" in done.err


def test_a_reading_alone_dates_a_storm(command):
    assert storm_start(command(f"run smith {STORM} {FROM_GAUGE}")) == pd.Timestamp(T)


@pytest.mark.parametrize(
    ("options", "gap_h", "now"),
    [
        ("--state state.toml --observed gauge_12h_after_state.csv --from-observed", 12, "2026-02-06T12:00Z"),
        (f"--forcing precip_past.csv --now {T}", 48, T),
        (f"--forcing precip_past.csv {FROM_GAUGE}", 48, T),
    ],
)
def test_a_gap_before_now_stops_the_run_unless_it_may_be_filled(command, options, gap_h, now):
    line = f"run smith {STORM} --step 6 {options}"
    refused = command(line)
    assert refused.status == 2
    assert f"missing for {gap_h} h, first after 2026-02-06 00:00 UTC" in refused.err
    assert storm_start(command(f"{line} --fill-precip")) == pd.Timestamp(now)


def test_a_storm_behind_a_replayed_event_is_warned_of(command):
    done = command(f"run smith --forcing gauge_whole_event.csv --now {T} {STORM} --step 6")
    assert fallen_in(done)["2026-02-13T06:00:00Z"] == pytest.approx(2)
    (said,) = [line for line in done.err.splitlines() if "120 h after now" in line]
    assert said.startswith("Warning")
    assert "--forecast" in said


def test_a_gauges_factor_spares_a_forecast_and_not_a_typed_storm(command):
    forecast, typed = (
        command(f"{line} --precip-factor 0.75") for line in (GAUGE_AND_FORECAST, GAUGE_AND_STORM)
    )
    assert fallen_in(forecast).sum() == pytest.approx(0.75 * 0.48 + 10, rel=1e-4)
    assert fallen_in(typed).sum() == pytest.approx(0.75 * 10.48, rel=1e-4)
    assert ("Warning" in forecast.err, "Warning: --precip-factor" in typed.err) == (False, True)


def test_a_shorter_forecast_of_the_same_days_is_not_the_past(summary):
    both, alone = (
        summary(f"ensemble smith {first} --forcing qpf_day1to7.csv --precip-error 0.3 --members 40")
        for first in ("--forcing qpf_day1to3.csv", "")
    )
    assert both["chance_flood_pct"] == alone["chance_flood_pct"] > 30


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run trinity --forcing qpf_ends_wet.csv --upstream 0cfs", "still on its way"),
        ("run smith --forcing qpf_october.csv", "assumed to be dry"),
    ],
)
def test_a_forecast_given_as_a_record_is_warned_of(command, line, words):
    assert any(said.startswith("Warning") and words in said for said in command(line).err.splitlines())


def test_a_forecasts_bias_is_taken_out_once(summary):
    storm = "american --forcing gauge_dry.csv --qpf 2,3,3,2 --levels radar_now.csv"
    errors = "--errors scores_bias_only.csv --precip-error 0 --model-error 0 --members 2"
    drawn = summary(f"ensemble {storm} --forecast forecast_low.csv {errors}")
    true = summary(f"run {storm} --level 2200m --level-kind rain-snow")
    assert drawn["peak_p50_cfs"] == pytest.approx(true["peak_flow_cfs"], rel=1e-3)


def test_southern_midwinter_is_in_july(summary):
    assert summary("run south.toml --qpf 1,2,2,1 --level 7000ft")["peak_time"].startswith("2001-07-1")
