"""``run``, ``sensitivity`` and ``ensemble``, as a user types them."""

import re

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from hydro import whatif
from hydro.scenario import Scenario
from tests.hydro.files import winter

CFS = 0.3048**3


def test_a_real_radar_file_drives_a_basin(snowlevel, data, tmp_path):
    levels = tmp_path / "levels.csv"
    assert snowlevel("detect", data / "radar/mrr2/0308.ave.gz", "--out", levels).status == 0
    rows = snowlevel("run", "truckee", "--levels", levels, "--qpf", "1,2,1", "--units", "si").table
    assert rows["time"][0] == "2024-03-09T06:00:00Z"
    assert_allclose(rows["rain_snow_msl_m"], 2020, atol=100)


def test_the_winter_of_2019_on_the_american(snowlevel, data, tmp_path, monkeypatch):
    monkeypatch.chdir(data / "event")
    done = snowlevel(
        *"run american --forcing snow_lab_wy2019_hourly.csv --temperature-elevation 2100m".split(),
        *"--precip-factor 0.75 --levels CFF_2019_2021.csv --column BBH=bright_band_msl_km".split(),
        *"--observed nf_american_daily_flow.csv --score 2019-02-02:2019-04-15 --plot".split(),
        tmp_path / "feb.html",
    )
    flow = done.table.set_index(pd.to_datetime(done.table["time"]))["flow_cfs"]
    daily = (
        flow.rolling(2).mean().tz_convert("Etc/GMT+8").shift(-1, "h").resample("D").mean().tz_localize(None)
    )
    gauge = pd.read_csv("nf_american_daily_flow.csv", index_col=0, parse_dates=True)["flow_cfs"]
    gauge = gauge["2019-02-02":"2019-04-15"]
    nse = 1 - ((daily - gauge) ** 2).sum() / ((gauge - gauge.mean()) ** 2).sum()
    assert nse >= 0.6
    assert f"daily NSE {nse:.2f}" in done.err
    assert {"radar", "bridged", "temperature"} == set(done.table["level_source"])
    assert "Observed" in (tmp_path / "feb.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "options",
    [
        "--level 7500 --qpf 1,2",
        "--level 7,500ft --qpf 25.4,50.8mm",
        "--level 2.286km --qpf 1in,2in",
        "--level 7500,7500ft --qpf 1,2",
        "--level 6500 --shift 1000 --qpf 2,4 --precip-factor 0.5",
        "--level 2094m --level-kind rain-snow --qpf 1,2",
    ],
)
def test_the_same_storm_written_in_several_ways(snowlevel, options):
    expected = whatif.run(Scenario(basin="truckee", level_msl_m=2286, qpf_mm=[25.4, 50.8])).table["flow_m3s"]
    assert_allclose(
        snowlevel("run", "Truckee", *options.split()).table["flow_cfs"] * CFS, expected, rtol=1e-6
    )


def test_a_saved_scenario_repeats_and_options_change_it(snowlevel, tmp_path):
    saved = tmp_path / "warm.toml"
    options = "--level 8000 --soil saturated --snow-edge 6500 --snow-water 10 --upstream 900cfs".split()
    first = snowlevel("run", "truckee", *options, "--save-scenario", saved)
    assert snowlevel("run", "--scenario", saved).out == first.out
    lower = tmp_path / "lower.toml"
    snowlevel("run", "--scenario", saved, "--level", "6000", "--save-scenario", lower)
    rows = snowlevel("run", "--scenario", saved, "--scenario", lower).table
    assert rows["scenario"].tolist() == ["warm", "lower"]
    hourly = snowlevel("run", "truckee", *options, "--step", "1").table
    assert rows["peak_flow_cfs"][0] == pytest.approx(hourly["flow_cfs"].max())
    assert rows["peak_change_pct"][1] < -50


def test_a_state_file_carries_a_run_on(snowlevel, tmp_path):
    forcing, state = tmp_path / "forcing.csv", tmp_path / "state.toml"
    winter(3)[0].to_csv(forcing, index=False)
    run = ("run", "smith", "--forcing", forcing)
    parts = snowlevel(*run, "--end", "2024-02-04", "--save-state", state), snowlevel(*run, "--state", state)
    pd.testing.assert_frame_equal(
        pd.concat([part.table for part in parts], ignore_index=True), snowlevel(*run).table
    )


@pytest.mark.parametrize(
    "line",
    [
        "run smith --forcing f.csv --out f.csv",
        "run smith --forcing f.csv --save-state ./f.csv",
        "ensemble smith --forcing f.csv --plot f.csv",
        "sensitivity trinity --upstream f.csv --out f.csv",
        "read f.csv --out f.csv",
    ],
)
def test_an_input_is_never_overwritten(snowlevel, tmp_path, monkeypatch, line):
    monkeypatch.chdir(tmp_path)
    winter(3)[0].to_csv("f.csv", index=False)
    assert "would be overwritten" in snowlevel(*line.split()).err
    assert list(pd.read_csv("f.csv")) == ["time", "precip_mm", "temp_c"]


def test_a_hydrograph_reads_back_as_levels_and_as_upstream_inflow(snowlevel, tmp_path):
    saved = tmp_path / "trinity.csv"
    snowlevel("run", "trinity", "--level", "3000", "--out", saved)
    rows = snowlevel("run", "klamath", "--forecast", saved, "--upstream", saved).table
    assert_allclose(rows["rain_snow_msl_ft"], 3000 - 192 / 0.3048, rtol=1e-6)
    assert 0.8 < rows["upstream_part_cfs"].max() / pd.read_csv(saved)["flow_cfs"].max() <= 1


def test_sensitivity_is_the_papers_experiment(snowlevel, tmp_path):
    done = snowlevel("sensitivity", "--units", "si", "--plot", tmp_path / "figure.html")
    assert list(done.table)[:4] == ["basin", "melting_level_msl_m", "area_below_pct", "peak_flow_m3s"]
    assert done.table["basin"].unique().tolist() == ["klamath", "smith", "trinity", "truckee"]
    assert done.err.count("multiplies the peak") == 4
    assert not re.search(r"<script[^>]+src=", (tmp_path / "figure.html").read_text(encoding="utf-8")[:2000])


def test_the_printed_critical_level_gives_the_flood_flow(snowlevel):
    level = snowlevel("sensitivity", "truckee", "--summary", "--soil=saturated").table["flood_level_msl_ft"][
        0
    ]
    row = snowlevel("run", "truckee", "--level", level, "--summary", "--soil=saturated").table
    assert row["peak_flow_cfs"][0] == pytest.approx(10_500, rel=1e-3)
    assert row["peak_stage_estimated_ft"][0] == pytest.approx(11, abs=0.01)


def test_the_map_is_a_full_grid(snowlevel, tmp_path):
    rows = snowlevel("sensitivity", "smith", "--map", "--plot", tmp_path / "map.html").table
    assert len(rows) == rows["storm_total_in"].nunique() * rows["melting_level_msl_ft"].nunique()
    assert rows["storm_total_in"].max() == pytest.approx(16)


def test_an_ensemble_says_what_it_assumes_and_leaves_out(snowlevel, tmp_path):
    done = snowlevel(
        "ensemble", "truckee", "--level", "8000", "--members", "40", "--plot", tmp_path / "e.html"
    )
    assert (done.table.filter(like="flow_p").diff(axis=1).iloc[:, 1:] >= 0).all(axis=None)
    for phrase in ("Level errors are assumed", "Left out", "Chance of passing flood flow"):
        assert phrase in done.err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run smiht --level 5000", "Did you mean smith"),
        ("run missing.toml --level 5000", "missing.toml"),
        ("run --level 5000", "no basin is named"),
        ("run smith", "neither a level nor a temperature"),
        ("run smith --level 5000furlongs", "no height unit"),
        ("run smith --level nan", "not a number"),
        ("run smith --level 65000", "Check the unit"),
        ("run smith --level 5000 --qpf 1,,2", "--qpf '' is not a number"),
        ("run smith --level 5000 --qpf -1", "outside the possible"),
        ("run smith --level 5000 --precip-factor nan", "precip_factor"),
        ("run smith --level 5000 --bands 0", "bands"),
        ("run smith --level 5000 --step 5", "step of 5 h"),
        ("run smith --level 5000 --snow-edge 3000", "both --snow-edge and --snow-water"),
        ("run smith --level 5000 --start 2024-02-01 --end 2024-01-01", "outside the run"),
        ("run smith --level 5000 --from-observed", "no observed flow"),
        ("run smith --level 8,000,9,000", "two uses of the comma"),
        ("run smith --level 5000 --out flow.xlsx", "workbooks are not written"),
        ("run smith --forcing nowhere.csv", "nowhere.csv"),
        ("sensitivity smith atlantis", "unknown basin 'atlantis'"),
        ("sensitivity --observed gauge.csv --from-observed", "of one river"),
        ("ensemble smith --level 5000 --seed -1", "seed"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(snowlevel, line, message):
    done = snowlevel(*line.split())
    assert (done.status, done.out, done.err.count("Error:")) == (2, "", 1)
    assert message in done.err


def test_thresholds_can_be_given_and_are_saved_with_the_scenario(snowlevel, tmp_path):
    storm, own = "klamath --qpf 1,1 --upstream 0".split(), "--monitor-flow 10cfs --flood-flow 1e7cfs".split()
    saved = tmp_path / "own.toml"
    snowlevel("run", *storm, *own, "--level", "8000ft", "--save-scenario", saved)
    assert snowlevel("run", "--scenario", saved, "--summary").table["category"][0] == "monitor"
    row = snowlevel("ensemble", *storm, *own, "--level", "8000ft", "--members", 5, "--summary").table.iloc[0]
    assert (row["chance_monitor_pct"], row["chance_flood_pct"]) == (100, 0)
    row = snowlevel("sensitivity", *storm, *own, "--summary").table.iloc[0]
    assert (row["monitor_status"], row["flood_status"]) == ("always", "never")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run smith --level 8000ft --flood-flow 70000cfs", "Give both --monitor-flow and --flood-flow"),
        ("run smith --level 8000ft --flood-flow 0", "greater than 0"),
        ("sensitivity --flood-flow 100000cfs", "Name one basin"),
    ],
)
def test_thresholds_that_cannot_be_meant_are_refused(snowlevel, line, message):
    done = snowlevel(*line.split())
    assert done.status == 2
    assert message in done.err
