"""The Forecast page gives the command line's numbers, and takes files as it does."""

from importlib.resources import files

import pandas as pd
import pytest

from apps.web import options, reading, scenarios
from hydro import scenario, state, whatif
from hydro.core.units import format_quantity
from hydro.io import ReadOptions, Upload
from hydro.scenario import Scenario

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


def test_the_example_is_labelled_and_the_command_line_repeats_it(visit, snowlevel, tmp_path):
    page = visit("forecast")
    assert "Synthetic" in page.said("small")
    assert set(page.table("Hydrograph")["origin"]) == {"synthetic"}
    assert {"Base", "Warmer", "Colder", "Radar level", "Ensemble 5–95%"} <= {
        t["name"] for t in page.charts[0]["data"]
    }
    assert "UTC" in page.charts[0]["layout"]["xaxis"]["title"]["text"]
    (path := tmp_path / "base.toml").write_text(page.download("Scenario"), encoding="utf-8")
    assert snowlevel("run", "--scenario", path).out == page.download("Hydrograph")
    assert snowlevel("ensemble", "--scenario", path).out == page.download("Ensemble")
    assert "synthetic" in page.download("Report")
    for suffix, name in (("shef", "shef"), ("xml", "pi-xml")):
        theirs = snowlevel("run", "--scenario", path, "--format", name).out
        assert page.set("Format", suffix).download("Hydrograph") == theirs


def test_what_ifs_leave_the_base_alone_and_stay_text(visit):
    page = visit("forecast", weather="own", ensemble="0")
    base = page.download("Hydrograph")
    name = "=<b>![x](y)</b>"
    page.click("Add a what-if").set("Name", name, 2).set("Precip. ×", 1.5, 2).set("Level change (ft)", 500, 2)
    page.set("Starting soil", "dry", 2).click("Remove", 0)
    assert page.download("Hydrograph") == base
    table = page.table("Comparison")
    assert table["scenario"].tolist() == ["Base", "Colder", f"'{name}"]
    expected = whatif.run(Scenario(basin="truckee", level_msl_ft=7500, precip_factor=1.5, soil="dry"))
    assert table["peak_flow_cfs"].iloc[2] * 0.3048**3 == pytest.approx(expected.flow_m3s.max())
    assert name not in page.html
    assert name not in [trace["name"] for trace in page.charts[0]["data"]]


def test_files_and_typed_text_give_the_command_lines_numbers(visit, snowlevel, tmp_path):
    page = visit("forecast", ensemble="0", whatifs="0").upload("Precipitation", ("same.csv", PRECIP))
    page.upload("Observed levels", ("same.csv", LEVELS)).upload("Forecast", ("truckee", FORECAST))
    page.set("Or type or paste it", FLOW, 3).set("Go on from the latest observed flow", True)
    flags = ["--from-observed"]
    for flag, text in {"forcing": PRECIP, "levels": LEVELS, "forecast": FORECAST, "observed": FLOW}.items():
        (tmp_path / flag).write_text(text)
        flags += [f"--{flag}", tmp_path / flag]
    assert page.go("radar").go("forecast").download("Hydrograph") == snowlevel("run", "truckee", *flags).out
    assert "Synthetic" not in page.said()
    assert "read as table" in page.said("small")


@pytest.mark.parametrize("typed", ["7000", "9000,8000,7000,7000"])
def test_typed_levels_follow_observed_ones(visit, typed):
    page = own(visit, type_levels="1", levels=typed, level_fade="0").upload(
        "Observed levels", ("seen.csv", LEVELS)
    )
    table = page.table("Hydrograph")
    assert table["time"][0] == "2024-02-04T08:00:00Z"
    expected = [float(level) - 192 / 0.3048 for level in (typed.split(",") * 4)[:4]]
    assert table["rain_snow_msl_ft"][:4].tolist() == pytest.approx(expected, abs=0.1)


def test_an_assumed_soil_that_hides_a_flood_is_a_warning(visit):
    page = own(visit, levels="9000")
    wetter = whatif.run(Scenario(basin="truckee", level_msl_ft=9000, soil="saturated")).flow_m3s.max()
    assert "is unknown" in page.said("answer")
    assert (
        f"saturated soil the peak is {format_quantity(wetter, 'flow', 'us')}, above the flood"
        in page.said("warning")
    )
    assert "saturated" not in page.set("Soil", "midwinter").said("warning")


def test_a_record_with_no_level_takes_a_typed_one(visit):
    page = own(visit).upload("Precipitation", ("p.csv", PRECIP)).set("Level throughout (ft)", 9000)
    assert page.table("Hydrograph")["rain_snow_msl_ft"].round().unique().tolist() == [8370]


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
        {"basin": "b", "forcing": "p", "level_msl_m": 2500, "shift_m": -123, "offset_m": 50, "step_hours": 3},
        {"basin": "truckee", "forcing": "p", "qpf_mm": [40], "levels": "l", "forecast": "f", "upstream": "q"}
        | {"now": "2024-02-04T01:00Z", "reading": {"timezone": "+01:00"}, "precip_factor": 0.8}
        | {"qpf_factor": 1.3, "instant_levels": True}
        | {"snowpack": {"lower_edge_msl_m": 1900, "swe_mm": 77}, "soil": "saturated"},
    ],
    ids=["typed", "front", "state", "own basin", "files"],
)
def test_any_scenario_can_be_opened_and_saved_again(visit, keys):
    texts = {"p": PRECIP, "l": LEVELS, "f": FORECAST, "q": FLOW, "b": BASIN, "s": saved_state()}
    given = Scenario(**keys).attach(*(Upload(name, text.encode()) for name, text in texts.items()))
    page = own(visit, snow="1", shift="900", soil="dry").upload("Observed flow", ("left.csv", FLOW))
    page.upload("Scenario file", ("given.toml", given.dumps()))
    assert page.said("error") == ""
    again = scenario.load(Upload("again.toml", page.download("Scenario").encode()))
    pd.testing.assert_frame_equal(whatif.run(again).table, whatif.run(given).table)
    assert again.observed is None


def test_no_key_of_a_scenario_is_left_without_a_control():
    by_hand = (
        "name basin qpf_mm level_msl_m front soil snowpack upstream_m3s from_observed reading attachments"
    )
    assert set(Scenario.model_fields) == {*options.MORE, *scenarios.SLOTS, *by_hand.split()}
    assert set(ReadOptions.model_fields) == {*reading._TABLES, "utc_offset_h"}


def test_a_scenario_cannot_name_a_file_on_the_server(visit, tmp_path):
    (secret := tmp_path / "secret.csv").write_text(PRECIP)
    page = own(visit, qpf="3in")
    before = page.said("answer")
    page.upload("Scenario file", ("s.toml", Scenario(basin="smith", forcing=secret).dumps()))
    assert "not inside it" in page.said("error")
    assert page.said("answer") == before


def test_an_uploaded_basin_serves_every_page_and_a_bad_one_is_refused(visit):
    page = own(visit).upload(
        "Basin file", ("mine.toml", BASIN.replace("Truckee River at Farad", "My <i>Creek"))
    )
    page.upload("Basin file", ("bad.toml", "area_km2 = -1"))
    assert "bad.toml" in page.said("error")
    assert "My <i>Creek" in page.go("sensitivity").said("answer")
    assert "<i>" not in page.html
    assert "Truckee" in page.click("Remove").said("answer")


@pytest.mark.parametrize(
    "slot",
    ["Radar files", "Observed levels", "Precipitation", "Forecast", "Observed flow", "Saved state"],
)
def test_a_bad_file_is_named_and_loses_nothing(visit, slot):
    page = own(visit, qpf="1,2in").set("Or type or paste it", FLOW, 3)
    before = page.download("Hydrograph")
    assert "junk.bin" in page.upload(slot, ("junk.bin", b"\x00\x01\xff junk\n\x89PNG")).said("error")
    assert page.controls("Or type or paste it")[3].value == FLOW
    assert page.click("Remove").download("Hydrograph") == before


def test_the_option_that_a_message_asks_for_is_offered_beside_it(visit):
    page = own(visit).upload(
        "Observed levels", ("l.csv", "date,time,bright_band_msl_m\n01/02/2024,01:00,2000\n")
    )
    assert "“Date order”" in page.said("error")
    assert "--" not in page.said("error")
    asked = page.controls("Date order")[0]
    assert asked.options == ["mdy", "dmy"]
    assert page.set("Date order", "dmy").table("Hydrograph")["time"][0].startswith("2024-02-01")
    assert "In force: Date order: dmy" in page.said("small")
    assert "In force" not in page.click("Remove").said("small")


def test_missing_precipitation_stops_the_run_until_it_is_waived(visit):
    page = own(visit).upload("Precipitation", ("p.csv", PRECIP.replace("1.2", "M", 2).replace("M", "1", 1)))
    assert "precipitation is missing" in page.said("error")
    page.set("Count missing precipitation as none", True)
    assert "counted as none" in page.said("warning")


def test_members_in_a_file_make_the_ensemble(visit, snowlevel, tmp_path):
    rows = [
        f"{time},{member},{6500 + 900 * member + 10 * n}\n"
        for member in range(3)
        for n, time in enumerate(TIMES)
    ]
    page = visit("forecast").upload(
        "Forecast", ("m.csv", "time,member,melting_level_msl_ft\n" + "".join(rows))
    )
    assert "mean of the members" in page.said("warning")
    (path := tmp_path / "base.toml").write_text(page.download("Scenario"), encoding="utf-8")
    assert snowlevel("ensemble", "--scenario", path).out == page.download("Ensemble")


def test_two_visitors_share_nothing_and_one_changed_cell_counts(visit):
    first = own(visit).upload("Precipitation", ("p.csv", PRECIP))
    flows = first.download("Hydrograph")
    second = own(visit)
    assert "p.csv" not in second.html
    changed = ("p.csv", PRECIP.replace("1.2", "1.3", 1))
    other_flows = second.upload("Precipitation", changed).download("Hydrograph")
    assert other_flows != flows == first.go("forecast").download("Hydrograph")
    assert first.upload("Precipitation", changed).download("Hydrograph") == other_flows


def test_the_real_winter_of_2019(visit, data, snowlevel):
    forcing, levels, flow = (
        data / "event" / f"{name}.csv"
        for name in ("snow_lab_wy2019_hourly", "CFF_2019_2021", "nf_american_daily_flow")
    )
    page = own(visit, basin="american", thermometer="2100m", precip_factor="0.75")
    page.upload("Observed levels", levels)
    assert "BBH" in page.said("error")
    page.set("Column names", "BBH=bright_band_msl_km").upload("Precipitation", forcing).upload(
        "Observed flow", flow
    )
    theirs = snowlevel(
        *("run", "american", "--forcing", forcing, "--levels", levels, "--column", "BBH=bright_band_msl_km"),
        *("--temperature-elevation", "2100m", "--precip-factor", "0.75"),
    )
    assert page.download("Hydrograph") == theirs.out
    assert "daily NSE" in page.said("text")
