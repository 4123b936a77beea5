"""Scenario files, typed storms and their comparison."""

import contextlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from hydro import scenario as scenarios
from hydro import whatif
from hydro.errors import SnowlevelError
from hydro.forcing.prepare import prepare
from hydro.io import Upload
from hydro.scenario import Scenario
from tests.hydro.files import hour, scenario, table

TYPED = """
basin = "truckee"
qpf_in = [0.5, 1.5, 1.5, 0.5]
start = 2024-02-01T00:00:00Z
soil = "Saturated"
upstream_cfs = 800
shift_ft = 500
[front]
start_msl_ft = 6000
peak_msl_ft = 9000
[snowpack]
lower_edge_msl_ft = 6500
swe_in = 12
"""


def test_a_typed_scenario_is_in_si_and_repeats_exactly_once_saved(tmp_path):
    typed = scenarios.load(Upload("warm.toml", TYPED.encode("utf-16")))
    assert (typed.name, typed.snowpack.swe_mm, typed.shift_m) == ("warm", pytest.approx(304.8), 152.4)
    scenarios.save(typed, tmp_path / "saved.toml")
    again = whatif.run(scenarios.load(tmp_path / "saved.toml"))
    pd.testing.assert_frame_equal(again.table, whatif.run(typed).table, check_exact=True)


@pytest.mark.parametrize("attach", [False, True])
def test_files_are_found_from_the_scenarios_folder_or_carried_inside(tmp_path, monkeypatch, attach):
    monkeypatch.chdir(tmp_path)
    table(precip_mm=[4, 5], temp_c=6).to_csv("gauge.csv", index=False, encoding="utf-16")
    scenarios.save(Scenario(basin="smith", forcing="gauge.csv"), "saved/storm.toml", attach=attach)
    if attach:
        (tmp_path / "gauge.csv").unlink()
    monkeypatch.chdir(tmp_path.parent)
    assert prepare(scenarios.load(tmp_path / "saved/storm.toml")).forcing.precip_mm.tolist() == [4, 5]


@pytest.mark.parametrize("key", ["basin", "forcing", "levels", "forecast", "upstream", "observed", "state"])
def test_an_uploaded_scenario_cannot_name_a_file_outside_it(key):
    text = Scenario(**{"basin": "smith", key: "elsewhere.csv"}).dumps()
    with pytest.raises(SnowlevelError, match="not inside it"):
        scenarios.load(Upload("sent.toml", text.encode()))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"level_msl_m": 65000}, "outside the possible"),
        ({"qpf_in": [1, -1]}, "qpf_mm.1"),
        ({"qpf_in": 1, "qpf_mm": 25}, "given twice"),
        ({"level_msl_ft": "high"}, "not a number"),
        (
            {"level_msl_m": 900, "front": {"start_msl_m": 0, "peak_msl_m": 9}},
            "only one of level_msl_m and front",
        ),
        ({"level_msl_m": [1000, 2000]}, "each of the storm's 4 periods"),
        ({"level": 6500}, "level is not a known setting"),
        ({"start": "tomorrow"}, "is not a time"),
    ],
)
def test_bad_keys_are_named(keys, message):
    with pytest.raises(SnowlevelError, match=message):
        Scenario(basin="smith", **keys)


@given(st.integers(0, len(TYPED)), st.integers(0, 6), st.text('0123456789-.e"[]=\nZ', max_size=4))
def test_a_mistyped_scenario_runs_or_is_refused(place, cut, text):
    with contextlib.suppress(SnowlevelError):
        result = whatif.run(
            scenarios.load(Upload("s.toml", (TYPED[:place] + text + TYPED[place + cut :]).encode()))
        )
        assert np.isfinite(result.flow_m3s).all()


def test_a_front_rises_holds_and_falls():
    front = {"start_msl_m": 1000, "peak_msl_m": 1400, "end_msl_m": 800, "rise_h": 2, "hold_h": 1, "fall_h": 3}
    heights = prepare(scenario(front=front, level_kind="rain-snow")).forcing.rain_snow_msl_m
    assert_allclose(heights[:8], [1100, 1300, 1400, 1300, 1100, 900, 800, 800])


def test_each_period_can_have_its_own_level():
    result = whatif.run(scenario(qpf_mm=[5, 5], level_msl_m=[1192, 2192]))
    assert_allclose(result.table["rain_snow_msl_m"][:3], [1000, 2000, 2000])


@pytest.mark.parametrize(
    ("keys", "start"),
    [
        ({"levels": table(bright_band_msl_m=[900, 950, np.nan])}, hour(2)),
        ({"forecast": table(6, melting_level_msl_m=[900, 950])}, hour(0)),
        ({"level_msl_m": 900, "start": "2024-02-01"}, hour(8)),
        ({"level_msl_m": 900, "start": "2024-02-01 04:00", "reading": {"timezone": "PST"}}, hour(12)),
        ({"level_msl_m": 900}, pd.Timestamp("2001-01-15T12:00Z")),
    ],
)
def test_when_a_storm_starts(keys, start):
    assert prepare(scenario(qpf_mm=[5], **keys)).forcing.start == start


def test_what_ifs_are_compared_with_the_first():
    base = Scenario(basin="truckee", level_msl_ft=7000, soil="saturated", upstream_m3s=0)
    runs = whatif.named(["a", "a"], [whatif.run(base), whatif.run(base.replace(shift_ft=2000))])
    rows = whatif.compare(runs)
    peaks = [run.flow_m3s.max() for run in runs.values()]
    assert rows["scenario"].tolist() == ["a", "a (2)"]
    assert rows["peak_change_pct"].tolist() == pytest.approx([0, 100 * (peaks[1] / peaks[0] - 1)])
    assert rows["above_flood_h"][0] == 0 < rows["above_flood_h"][1] < rows["above_monitor_h"][1]


@pytest.mark.parametrize(
    ("given", "kept"), [([], None), ("a", "a"), (["a"], "a"), (["a", "b"], ("a", "b"))], ids=str
)
def test_one_forecast_stays_a_name_and_several_are_a_tuple(tmp_path, monkeypatch, given, kept):
    monkeypatch.chdir(tmp_path)
    scenarios.save(Scenario(basin="smith", forecast=given), "s.toml")
    loaded = scenarios.load("s.toml")
    assert (loaded.forecast, loaded.forecasts) == (kept, tuple(given))
    assert ('forecast = "a"' in loaded.dumps()) == (kept == "a")


def test_a_typed_level_joins_files_and_a_new_file_takes_its_place():
    typed = Scenario(basin="smith", levels="a", forecast="b").overridden(level_msl_ft=5000)
    assert (typed.levels, typed.forecast, typed.level_msl_m) == ("a", "b", (1524,))
    assert typed.overridden(forecast="c").level_msl_m is None


def test_replace_takes_any_unit_and_numpy_values():
    base = Scenario(basin="smith", level_msl_m=np.int64(900), qpf_mm=range(1, 3), bands=np.int32(3))
    changed = base.replace(
        level_msl_ft=np.float32(5000), qpf_in=np.array([1, 2]), now=np.datetime64("2026-02-14T12", "ns")
    )
    assert changed == Scenario(
        basin="smith", level_msl_m=1524, qpf_mm=[25.4, 50.8], bands=3, now="2026-02-14T12:00"
    )
