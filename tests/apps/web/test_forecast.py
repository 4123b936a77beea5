"""The Forecast page gives the command line's numbers, and takes files as it does."""

from importlib.resources import files
from pathlib import Path

import pandas as pd
import pytest

from apps.demo import synthetic
from apps.reports import sentences
from apps.web import reading, scenarios
from hydro import ensemble, scenario, sensitivity, state, whatif
from hydro.core.units import format_quantity
from hydro.io import ReadOptions, Upload
from hydro.scenario import Scenario

CASES = Path(__file__).parents[2] / "cases" / "runs"
TIMES = pd.date_range("2024-02-04 06:00", periods=20, freq="6h")
PRECIP = "time,precip_in\n" + "".join(f"{time},{1.2 * (n < 4)}\n" for n, time in enumerate(TIMES))
LEVELS = "time,bright_band_msl_ft\n2024-02-04 01:00,6000\n2024-02-04 02:00,6400\n"
FORECAST = "time,melting_level_msl_ft\n" + "".join(
    f"{time},{8000 + 20 * n}\n" for n, time in enumerate(TIMES)
)
FLOW = "time,flow_cfs\n2024-02-04 00:00,2000\n2024-02-04 06:00,2100\n"
BASIN = files("basins").joinpath("truckee.toml").read_text(encoding="utf-8")


def own(visit, **address):
    return visit("forecast", weather="own", ensemble="0", whatifs="0", **address)


def crest(**keys):
    return format_quantity(whatif.run(Scenario(**keys)).summary()["peak_flow_m3s"], "flow", "us")


def test_the_example_is_labelled_and_the_command_line_repeats_it(visit, snowlevel, tmp_path):
    page = visit("forecast")
    assert "Outlook from Tue 10 Feb 2026, 12:00 PST" in page.said("dateline")
    assert "Synthetic" in page.said("dateline")
    assert set(page.table("Hydrograph")["origin"]) == {"synthetic"}
    drawn = {trace["name"] for trace in page.charts[0]["data"]}
    assert {"Base", "Warmer", "Colder", "Radar level", "Ensemble 5–95%"} <= drawn
    (path := tmp_path / "base.toml").write_text(page.download("Scenario"), encoding="utf-8")
    assert snowlevel("run", "--scenario", path).out == page.download("Hydrograph")
    assert snowlevel("ensemble", "--scenario", path).out == page.download("Ensemble")
    assert "Synthetic" in page.download("Briefing")
    for suffix, name in (("shef", "shef"), ("xml", "pi-xml")):
        theirs = snowlevel("run", "--scenario", path, "--format", name).out
        assert page.set("Format", suffix).download("Hydrograph") == theirs


def test_the_cards_give_the_librarys_findings_on_either_clock_and_axis(visit):
    keys = {"basin": "smith", "qpf_in": [2, 2.5, 2.5, 1], "level_msl_ft": 5250, "start": "2026-02-08T00:00Z"}
    given = Scenario(**keys)
    row, chances = whatif.run(given).summary(), ensemble.run(given).chance
    page = visit(
        "forecast", basin="smith", qpf="2,2.5,2.5,1in", level="5200", levels="5250", start=keys["start"]
    )
    local = row["peak_time"] - pd.Timedelta(hours=8)
    assert page.cards["Crest"].startswith(crest(**keys))
    assert f"{local:%a} {local.day} Feb, {local:%H:%M} PST" in page.cards["Crest"]
    assert f"crests at {crest(**keys)}" in page.said("answer")
    assert f"Flood 117,700 cfs {sentences.chance(chances['flood'])}" in page.cards["Chance of passing"]
    assert page.cards["Forecast melting level"].startswith("5,250 ft")
    monitor_m = sensitivity.sweep(given).critical_msl_m["monitor"]
    assert f"Monitor {sentences.critical_level(monitor_m, 'us')}" in page.cards["Critical level"]

    before = page.download("Hydrograph")
    page.set("Times", "utc").set("Axis", "stage")
    assert f"{row['peak_time']:%H:%M} UTC" in page.cards["Crest"]
    layout = page.charts[0]["layout"]
    assert (layout["xaxis"]["title"]["text"], layout["yaxis"]["title"]["text"][:5]) == ("Time (UTC)", "Stage")
    assert page.download("Hydrograph") == before


def test_a_slider_makes_the_whole_briefing_a_what_if_and_says_so(visit):
    page = own(visit, basin="smith", levels="3000")
    page.set("Shift the level", 1000).set("Scale the precipitation", 1.5)
    assert "What-if: level 1,000 ft higher, precipitation × 1.5" in page.said("dateline")
    assert page.cards["Crest"].startswith(crest(basin="smith", level_msl_ft=4000, qpf_factor=1.5))
    as_given = crest(basin="smith", level_msl_ft=3000)
    assert f"As given: {as_given}" in page.cards["Crest"]
    assert page.click("Back to the weather as given").cards["Crest"].startswith(as_given)


def test_the_whole_river_is_a_switch_and_counts_no_inflow_twice(visit):
    page = own(visit, basin="trinity", upstream_trinity="65000cfs").set("Whole river", True)
    whole = {"basin": "trinity", "level_msl_ft": 7000, "whole_river": True}
    assert page.cards["Crest"].startswith(f"at least {crest(**whole)}")
    assert "unknown" in page.said("answer")
    page.set("Upstream inflow (cfs)", 300)
    assert page.cards["Crest"].startswith(crest(**whole, upstream_cfs=300))
    assert "A steady 300 cfs comes from upstream" in page.download("Briefing")
    page = own(visit, basin="trinity", inflows="hyampom:900cfs").set("Inflow: Burnt Ranch (cfs)", 4000)
    named = ["burnt_ranch=4000cfs", "hyampom=900cfs"]
    assert page.cards["Crest"].startswith(crest(basin="trinity", level_msl_ft=7000, upstream=named))
    assert page.address["inflows"] == "hyampom:900cfs,burnt_ranch:4000cfs"


def test_what_ifs_leave_the_base_alone_and_stay_text(visit):
    page = visit("forecast", weather="own", ensemble="0", whatifs="3", factor3="1.5", soil3="dry")
    base = page.download("Hydrograph")
    name = "=<b>![x](y)</b>"
    page.set("Name", name, 2).set("Level change (ft)", 500, 2).click("Delete", 0)
    assert page.download("Hydrograph") == base
    table = page.table("Comparison")
    assert table["scenario"].tolist() == ["Base", "Colder", f"'{name}"]
    expected = whatif.run(Scenario(basin="truckee", level_msl_ft=7500, precip_factor=1.5, soil="dry"))
    assert table["peak_flow_cfs"].iloc[2] * 0.3048**3 == pytest.approx(expected.flow_m3s.max())
    assert name not in page.html + page.download("Briefing")
    assert name not in [trace["name"] for trace in page.charts[0]["data"]]


def test_files_and_pasted_text_give_the_command_lines_numbers(visit, snowlevel, tmp_path):
    page = visit("forecast", ensemble="0", whatifs="0")
    page.drop(("gauge.csv", PRECIP), ("seen.csv", LEVELS), ("truckee", FORECAST))
    assert page.said("answer") == "What part does truckee play?"
    assert page.cards == {}
    page.click("Forecast").set("Paste a table", FLOW).click("Observed flow")
    page.set("Go on from the latest observed flow", True)
    flags = ["--from-observed"]
    for flag, text in {"forcing": PRECIP, "levels": LEVELS, "forecast": FORECAST, "observed": FLOW}.items():
        (tmp_path / flag).write_text(text)
        flags += [f"--{flag}", tmp_path / flag]
    assert page.go("radar").go("forecast").download("Hydrograph") == snowlevel("run", "truckee", *flags).out
    assert "Synthetic" not in page.said()
    assert "read as table" in page.said("small")
    assert page.html.count('class="sl-track"') == 4
    assert page.controls("Pasted text")[0].value == FLOW


def test_each_kind_of_file_is_recognised_and_a_role_can_be_changed(visit):
    issued = FORECAST.replace("time,", "issued,time,").replace("\n2024", "\n2024-02-04 00:00,2024")
    dropped = {
        "a": (synthetic.storm().profiles.data, "Radar profiles"),
        "b": (issued, "Forecast"),
        "c": (FLOW, "Observed flow"),
        "d": (saved_state(), "Saved state"),
        "e": (PRECIP, "Observed weather"),
        "f": ("time,height_msl_m,temp_c\n2024-02-04 00:00,0,9\n2024-02-04 00:00,3000,-9\n", "Soundings"),
        "g.toml": ("site_elevation_m = 10", "Radar settings"),
    }
    page = own(visit).drop(*((name, data) for name, (data, _) in dropped.items()))
    assert page.roles == {name: role for name, (_, role) in dropped.items()}
    assert page.address["basin"] == "smith"  # the state's
    page = own(visit, basin="smith").drop(("one", FLOW), ("two", FLOW.replace("2000", "1900")))
    assert page.roles == {"one": "Not used", "two": "Observed flow"}
    assert page.set("Role", "upstream", 1).roles == {"one": "Upstream inflow", "two": "Observed flow"}


@pytest.mark.parametrize("role", ["observed", "upstream"])
def test_a_flow_does_not_pass_to_another_river_unasked(visit, role):
    page = own(visit, basin="smith").drop(("p.csv", PRECIP), ("q.csv", FLOW)).set("Role", role, 1)
    smith = page.cards
    page.set("River", "truckee")
    assert page.said("answer") == "Does q.csv belong to the Truckee River at Farad too?"
    assert page.cards == {}
    assert page.set("River", "smith").cards == smith
    assert page.set("River", "truckee").click(page.roles["q.csv"]).cards
    assert page.set("River", "smith").click("Leave it out").roles["q.csv"] == "Not used"


def test_the_real_files_are_recognised(visit, data):
    roles = {
        "radar/mrr2/0308.ave.gz": "Radar profiles",
        "soundings/EUREC4A_L1.nc": "Soundings",
        "grids/cnrfc_qpf.20221208_1200.nc.gz": "Forecast",
        "calibration/mopex_11532500": "Observed weather",
    }
    paths = {next(data.glob(f"{name}*")): role for name, role in roles.items()}
    page = own(visit, basin="smith", end="1979-11-01").drop(*paths)
    assert page.roles == {path.name: role for path, role in paths.items()}
    page = own(visit, basin="smith").drop(data / "soundings/rap_oun.buf", data / "formats/usgs_dv.rdb")
    assert page.roles == {"rap_oun.buf": "Forecast"}
    assert page.said("answer") == "What part does usgs_dv.rdb play?"  # It is of another river.


def test_no_number_is_shown_until_every_lost_file_is_back_in_its_role(visit):
    totals = CASES / "gauge_running_total.csv", CASES / "forecast_qpf_and_level.csv"
    page = own(visit, basin="smith").drop(*totals).set("Precipitation is a running total", True)
    page.drop(("gauge", FLOW.replace("2024-02-04", "2026-02-08"))).set("Role", "upstream", 2)
    before, again = page.download("Hydrograph"), visit("forecast", **page.address)
    for file in (*totals, ("renamed", FLOW.replace("2024-02-04", "2026-02-08"))):
        assert (again.cards, again.charts, again.downloads) == ({}, [], {})
        assert "gauge." in again.said("error")
        assert visit("forecast", **again.address).said("error").endswith(again.said("error")[-30:])
        again.drop(file)
    assert again.download("Hydrograph") == before

    without = visit("forecast", **page.address).click("Go on without them")
    assert "files" not in without.address
    assert "A storm with no date" in without.said("dateline")
    assert visit("forecast", weather="own", files=page.address["files"][:12]).cards == {}


def test_the_radar_pages_settings_file_leaves_forecast_alone(visit):
    page = visit("radar", ensemble="0").upload("Settings file", ("radar.toml", "site_elevation_m = 900"))
    assert "Synthetic" in page.go("forecast").said("dateline")
    assert page.roles == {}


def test_nothing_typed_or_brought_gives_way_in_silence(visit):
    page = visit("forecast", basin="smith", qpf="1,3in", level="3500", ensemble="0")
    assert page.cards["Crest"].startswith(crest(basin="smith", qpf_in=[1, 3], level_msl_ft=3500))
    forecast = CASES / "forecast_qpf_and_level.csv"
    page = own(visit, basin="smith", add_storm="1", type_levels="1").drop(forecast)
    assert page.cards["Crest"].startswith(crest(basin="smith", forecast=forecast))
    assert "paper's storm, not a forecast" in own(visit).drop(("seen.csv", LEVELS)).said("warning")
    assert "Synthetic" in page.click("Start over").said("dateline")


def test_typed_levels_follow_observed_ones(visit):
    page = own(visit, type_levels="1", levels="9000,8000,7000", level_fade="0").drop(("seen.csv", LEVELS))
    table = page.table("Hydrograph")
    assert table["time"][0] == "2024-02-04T08:00:00Z"
    expected = [level - 192 / 0.3048 for level in (9000, 8000, 7000, 7000)]
    assert table["rain_snow_msl_ft"][:4].tolist() == pytest.approx(expected, abs=0.1)


def test_an_assumed_soil_that_hides_a_flood_is_a_warning(visit):
    keys = {"basin": "smith", "qpf_in": [2, 2], "level_msl_ft": 7000}
    usual, wetter = (whatif.run(Scenario(**keys, soil=soil)) for soil in (None, "saturated"))
    between_m3s = (usual.flow_m3s.max() + wetter.flow_m3s.max()) / 2
    creek = usual.basin.replace(gauge={"flood_flow_m3s": between_m3s})
    page = own(visit, qpf="2,2in").drop(("creek.toml", state.stored.dumps(creek)))
    assert "below flood flow" in page.said("answer")
    assert f"saturated soil the peak is {crest(**keys, soil='saturated')}, above the flood" in page.said(
        "warning"
    )
    assert "saturated" not in page.set("Soil", "midwinter").said("warning")


def test_a_level_from_a_thermometer_at_no_known_height_is_a_warning(visit):
    station = "time,precip_in,temp_f\n" + "".join(f"{time},0.3,38\n" for time in TIMES)
    page = own(visit).drop(("station.csv", station))
    assert "“Thermometer's elevation”" in page.said("warning")
    assert "Thermometer" in page.download("Briefing")
    assert "Thermometer" not in page.set("Thermometer's elevation (ft)", 6000).said("warning")
    typed = own(visit, type_levels="1", steady_level="8500").drop(("station.csv", station))
    assert "Thermometer" not in typed.said("warning")


def test_a_radar_that_found_no_level_says_so_where_the_run_stops(visit):
    profiles = "time,height_agl_m,snr_corrected_db,velocity_down_ms\n" + "".join(
        f"2024-02-04 00:{minute}0,{height},-20,0\n" for minute in range(6) for height in range(300, 3000, 100)
    )
    page = own(visit).drop(("dry.csv", profiles))
    assert "Give “Site elevation”, such as 2,100 ft." in page.said("error")
    page.set("Site elevation (ft)", 30)
    assert "neither a level nor" in page.said("error")
    assert "No bright band in any hour" in page.said("text")


def test_no_figure_says_more_than_is_known(visit):
    page = own(visit).drop(("seen.csv", LEVELS))
    assert page.cards["Forecast melting level"].startswith("7,000 ft")  # 6,400 ft and the offset, held
    stuck = "time,flow_cfs\n" + "".join(f"{time},2000\n" for time in TIMES)
    said = own(visit, basin="smith").drop(("p.csv", PRECIP), ("q.csv", stuck)).said("small")
    assert "2024-02-07: volume" in said


def test_a_record_with_no_level_takes_a_typed_one(visit):
    page = own(visit).drop(("p.csv", PRECIP))
    assert "from no file" in page.said("warning")
    page.set("Forecast level (ft)", 9000)
    assert page.table("Hydrograph")["rain_snow_msl_ft"].round().unique().tolist() == [8370]
    assert "from no file" not in page.said("warning")


def saved_state():
    return state.stored.dumps(
        state.start(whatif.run(Scenario(basin="smith", level_msl_m=0)).basin, soil="dry")
    )


@pytest.mark.parametrize(
    "keys",
    [
        {
            "basin": "Smith",
            "qpf_mm": [9, 30, 7],
            "qpf_hours": 3,
            "level_msl_m": [900, 1300.5, 700],
            "bands": 2,
        },
        {"basin": "trinity", "front": {"start_msl_m": 500, "peak_msl_m": 2000}, "upstream_m3s": 333.3},
        {
            "basin": "smith",
            "level_msl_m": 800,
            "level_kind": "rain-snow",
            "state": "s",
            "start": "2020-03-01",
        },
        {"basin": "trinity", "level_msl_m": 900, "start": "2024-02-04T00:00Z"}
        | {"upstream": [{"name": "Hyampom", "file": "q"}, "burnt_ranch=9m3s", "3m3s", "4m3s"]},
        {"basin": "b", "forcing": "p", "level_msl_m": 2500, "shift_m": -123, "offset_m": 50, "step_hours": 3},
        {"basin": "truckee", "forcing": "p", "qpf_mm": [40], "levels": "l", "forecast": "f", "upstream": "q"}
        | {"now": "2024-02-04T01:00Z", "reading": {"timezone": "+01:00"}, "precip_factor": 0.8}
        | {"qpf_factor": 1.3, "instant_levels": True}
        | {"snowpack": {"lower_edge_msl_m": 1900, "swe_mm": 77}, "soil": "saturated"},
    ],
    ids=["typed", "front", "state", "inflows", "own basin", "files"],
)
def test_any_scenario_can_be_opened_and_saved_again(visit, keys):
    texts = {"p": PRECIP, "l": LEVELS, "f": FORECAST, "q": FLOW, "b": BASIN, "s": saved_state()}
    given = Scenario(**keys).attach(*(Upload(name, text.encode()) for name, text in texts.items()))
    page = own(visit, snow="1", shift="900", soil="dry").drop(("left.csv", LEVELS))
    page.drop(("given.toml", given.dumps()))
    assert page.said("error") == ""
    again = scenario.load(Upload("again.toml", page.download("Scenario").encode()))
    pd.testing.assert_frame_equal(whatif.run(again).table, whatif.run(given).table)
    assert "left.csv" not in page.roles


def test_no_key_of_a_scenario_is_left_without_a_control():
    assert set(Scenario.model_fields) == {*scenarios.CONTROLLED, "front"}
    assert set(ReadOptions.model_fields) == {*reading._TABLES, "utc_offset_h", "basin", "point"}


def test_a_scenario_cannot_name_a_file_on_the_server(visit, tmp_path):
    (elsewhere := tmp_path / "rain.csv").write_text(PRECIP)
    page = own(visit, qpf="3in")
    before = page.said("answer")
    page.drop(("s.toml", Scenario(basin="smith", forcing=elsewhere).dumps()))
    assert "not inside it" in page.said("error")
    assert page.click("Leave it out").said("answer") == before


def test_an_uploaded_basin_serves_every_page_and_no_other_stands_in_for_it(visit):
    page = own(visit).drop(("mine.toml", BASIN.replace("Truckee River at Farad", "My <i>Creek")))
    assert "bad.toml" in page.drop(("bad.toml", "area_km2 = -1")).said("error")
    assert "no settings" in page.drop(("bad.toml", "")).said("error")
    assert "My <i>Creek" in page.click("Remove").said("dateline")
    assert "My <i>Creek" in page.go("sensitivity").said()
    assert "<i>" not in page.html
    assert "Missing: mine.toml" in visit(**page.address).said("error")
    assert "files" not in page.click("Remove").address


def test_a_bad_file_is_named_in_any_role_and_loses_nothing(visit):
    page = own(visit, qpf="1,2in")
    before = page.download("Hydrograph")
    assert "junk.bin" in page.drop(("junk.bin", b"\x00\x01\xff junk\n\x89PNG")).said("error")
    for role in ("profiles", "levels", "forcing", "forecast", "observed", "upstream", "soundings", "state"):
        assert "junk.bin" in page.set("Role", role).said("error")
        assert page.cards == {}
    assert page.click("Remove").download("Hydrograph") == before


def test_the_option_that_a_message_asks_for_is_offered_beside_it(visit):
    page = own(visit).drop(("l.csv", "date,time,bright_band_msl_m\n01/02/2024,01:00,2000\n"))
    assert "“Date order”" in page.said("error")
    assert "--" not in page.said("error")
    asked = page.controls("Date order")[0]
    assert asked.options == ["mdy", "dmy"]
    assert page.set("Date order", "dmy").table("Hydrograph")["time"][0].startswith("2024-02-01")
    assert "In force: Date order: dmy" in page.said("small")
    assert "forecast_date_order" not in page.click("Remove").address


def test_missing_precipitation_stops_the_run_until_it_is_waived(visit):
    page = own(visit).drop(("p.csv", PRECIP.replace("1.2", "M", 2).replace("M", "1", 1)))
    assert "precipitation is missing" in page.said("error")
    page.set("Count missing precipitation as none", True)
    assert "counted as none" in page.said("warning")


def test_members_in_a_file_make_the_ensemble(visit, snowlevel, tmp_path):
    rows = [
        f"{time},{member},{6500 + 900 * member + 10 * n}\n"
        for member in range(3)
        for n, time in enumerate(TIMES)
    ]
    page = visit("forecast", whatifs="0").drop(
        ("m.csv", "time,member,melting_level_msl_ft\n" + "".join(rows))
    )
    assert "mean of the members" in page.said("warning")
    (path := tmp_path / "base.toml").write_text(page.download("Scenario"), encoding="utf-8")
    assert snowlevel("ensemble", "--scenario", path).out == page.download("Ensemble")


def test_two_visitors_share_nothing_and_one_changed_cell_counts(visit):
    first = own(visit).drop(("p.csv", PRECIP))
    flows = first.download("Hydrograph")
    second = own(visit)
    assert "p.csv" not in second.html
    changed = ("p.csv", PRECIP.replace("1.2", "1.3", 1))
    other_flows = second.drop(changed).download("Hydrograph")
    assert other_flows != flows == first.go("forecast").download("Hydrograph")
    assert first.drop(changed).download("Hydrograph") == other_flows
