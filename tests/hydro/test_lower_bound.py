"""A local area's share of the river can show that a threshold is passed, and never that it is not."""

import io as streams
import math

import pandas as pd
import pytest

from apps.figures import plot
from apps.reports import sentences
from hydro import basin, ensemble, io, sensitivity
from hydro.io import Upload, write
from hydro.scenario import Scenario
from hydro.whatif import run

SMALL = Scenario(basin="trinity", qpf_in=[0.5, 0.5], level_msl_ft=9000, start="2026-02-08T00:00Z")


@pytest.fixture(scope="module")
def between():
    """A storm whose local share peaks between the monitor and the flood flow."""
    trinity = basin.load("trinity")
    peak = run(SMALL).summary()["peak_flow_m3s"]
    gauge = trinity.gauge.replace(monitor_flow_m3s=0.9 * peak, flood_flow_m3s=50 * peak)
    return SMALL.replace(basin=trinity.replace(gauge=gauge))


def test_each_threshold_is_judged_apart(between):
    result = run(between)
    row, said = result.summary(), sentences.run(result, "us")[0]
    assert (row["category"], row["lower_bound"]) == ("monitor", True)
    assert row["above_monitor_h"] > 0
    assert math.isnan(row["above_flood_h"])
    assert all(words in said for words in ("at least", "above the monitor", "is unknown"))

    swept = sensitivity.sweep(between)
    assert (swept.summary()["monitor_status"], swept.summary()["flood_status"]) == ("passed", "unknown")
    assert "never" not in sentences.sweep(swept, "us")

    members = ensemble.run(between, members=20)
    assert members.chance["monitor"] > 0.2
    assert math.isnan(members.chance["flood"])
    assert members.table["chance_flood_pct"].isna().all()
    assert members.table["chance_monitor_pct"].min() > 0
    monitor, flood = sentences.chances(members, "us")
    assert "at least" in monitor
    assert flood.endswith(": unknown.")


def test_with_the_inflow_given_no_is_an_answer_even_if_that_is_none():
    assert run(SMALL).summary()["category"] == "unknown"
    assert "below" not in sentences.run(run(SMALL), "us")[0]
    whole = SMALL.replace(upstream_m3s=0)
    row = run(whole).summary()
    assert (row["category"], row["above_flood_h"], row["lower_bound"]) == ("none", 0, False)
    assert sensitivity.sweep(whole).summary()["flood_status"] == "never"
    assert ensemble.run(whole, members=5).chance["flood"] == 0


@pytest.mark.parametrize(
    "command", ["run --level 9000ft", "ensemble --level 9000ft --members 5", "sensitivity"]
)
def test_the_commands_mark_it(snowlevel, command):
    for name, expected in (("trinity", True), ("smith", False)):
        table = snowlevel(*command.split(), name, "--qpf", "1,1", "--summary").table
        assert table["lower_bound"].tolist() == [expected]


@pytest.mark.parametrize("format", ["shef", "pi-xml"])
def test_a_local_flow_is_not_filed_under_the_gauge(format):
    for scenario, place in ((SMALL, "HOOC1L"), (SMALL.replace(upstream_m3s=10), "HOOC1")):
        text = write.dumps(run(scenario).table, format, location="HOOC1")
        assert set(io.read(Upload("flow", text.encode())).records["location"]) == {place}
        assert ("local" in text.lower()) == (place == "HOOC1L")


@pytest.mark.parametrize("suffix", ["csv", "json", "xml", "shef"])
def test_a_local_share_passed_downstream_is_still_a_lower_bound(snowlevel, tmp_path, suffix):
    storm = ["--qpf", "0.5,0.5in", "--level", "9000ft", "--start", "2026-02-08T00:00Z"]
    local, whole, copy = (str(tmp_path / f"{name}.{suffix}") for name in ("local", "whole", "copy"))
    snowlevel("run", "trinity", *storm, "--out", local)
    snowlevel("run", "trinity", *storm, "--upstream", "0", "--out", whole)
    snowlevel("read", local, "--out", copy)
    assert set(io.read(copy).records["location"]) == set(io.read(local).records["location"])
    klamath = SMALL.replace(basin="klamath", flood_flow_m3s=9000)
    for file, category in ((local, "unknown"), (copy, "unknown"), (whole, "none")):
        result = run(klamath.replace(upstream=file))
        assert result.summary()["category"] == category
        assert any(f"local share in {file}" in note for note in result.notes) == (category == "unknown")


def test_a_table_passed_downstream_as_an_object_keeps_its_mark():
    assert run(SMALL.replace(basin="klamath", upstream=run(SMALL).table)).lower_bound


def test_a_marked_table_still_reads_as_flow():
    text = write.dumps(run(SMALL).table)
    assert pd.read_csv(streams.StringIO(text))["lower_bound"].all()
    flow = io.read(Upload("flow.csv", text.encode())).series("flow").values
    assert flow.max() == pytest.approx(run(SMALL).table["flow_m3s"].max())


def test_the_figure_says_whose_flow_and_thresholds_they_are():
    drawn = plot(run(SMALL)).to_json()
    assert "Local share" in drawn
    assert "whole river" in drawn
