"""The Radar page."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bbh

HOURS = pd.to_datetime(["2024-02-04 00:00Z", "2024-02-04 02:00Z"])


@pytest.fixture(scope="module")
def profiles():
    return bbh.simulate(pd.Series(2200.0, HOURS), site_elevation_m=0).profiles


def test_the_example_is_labelled_and_each_gap_has_a_reason(visit):
    page = visit("radar")
    assert "Synthetic" in page.said("small")
    hours = page.table("Hours")
    gaps = hours[hours["bright_band_msl_ft"].isna()]
    assert len(gaps) > 0
    assert all(f"<td>{status}</td>" in page.html for status in gaps["status"])
    assert "✓ yes" in page.set("View", "profile").html
    page.set("View", "both")
    assert sum("Bright band" in trace.get("name", "") for trace in page.charts[0]["data"]) == 2
    assert "Synthetic" in page.click("Send levels to Forecast").said("dateline")


def test_a_threshold_changes_the_result_as_a_radar_file_would(visit, profiles, snowlevel, tmp_path):
    (path := tmp_path / "profiles.csv").write_text(profiles.to_csv())
    page = visit("radar", method="white2002").upload("Radar files", path)
    assert "turning to rain" in page.said("answer")
    assert "No bright band" in page.set("Jump (dB)", 30).said("answer")
    assert page.address["jump_db"] == "30"
    (settings := tmp_path / "radar.toml").write_text(page.download("Radar settings"))
    assert (
        page.download("Hours") == snowlevel("detect", path, "--method", "white2002", "--radar", settings).out
    )
    assert "turning to rain" in page.click("Restore the preset").said("answer")
    assert "No bright band" in page.upload("Settings file", settings).said("answer")
    assert "jump_db" in page.upload("Settings file", ("bad.toml", "jump_db = 300")).said("error")
    assert "turning to rain" in page.set("Jump (dB)", 2.5).said("answer")


def test_a_coarse_profilers_table_gets_the_preset_that_finds_its_band(visit, data):
    page = visit("radar", method="white2002", units="si")
    page.upload("Radar files", data / "radar/profiler/windas_47656.csv.gz").set("Site elevation (m)", 14)
    assert "with the windas preset" in page.said("small")
    assert page.table("Hours")["bright_band_msl_m"].median() == pytest.approx(4070, abs=200)


@pytest.mark.parametrize("name", ["radar", "forecast"])
def test_a_missing_site_elevation_is_asked_for_again_with_each_radar(visit, profiles, name):
    file = ("nowhere.csv", replace(profiles, site_elevation_m=np.nan).to_csv())
    zone = "Files" if name == "forecast" else "Radar files"
    page = visit(name, units="si", ensemble="0", whatifs="0").upload(zone, file)
    assert "elevation" in page.said("error")
    page.set("Site elevation (m)", 500)
    level_m = bbh.detect(profiles).hourly["bright_band_msl_m"].iloc[-1] + 500
    assert f"{round(level_m, -1):,.0f} m" in page.said()
    assert "elevation" in page.upload(zone, ("next.csv", file[1])).said("error")


def test_a_raw_file_is_refused_with_what_to_bring(visit, data):
    page = visit("radar").upload("Radar files", data / "radar/mrr2/0308_first_records.raw")
    assert ".ave" in page.said("error")
    assert page.charts == []
