"""The home page, and the settings in the address."""

import pandas as pd
import pytest

from apps.web import options as o
from hydro import sensitivity, whatif
from hydro.core.units import format_quantity
from hydro.scenario import Scenario


def peak(system="us", **keys):
    return format_quantity(whatif.run(Scenario(**keys)).flow_m3s.max(), "flow", system)


def test_it_opens_with_the_command_lines_curves_and_says_what_it_is_not(visit, snowlevel):
    page = visit()
    ours, theirs = (
        table.sort_values(["basin", "melting_level_msl_ft"], ignore_index=True)
        for table in (page.table("Curves"), snowlevel("sensitivity").table)
    )
    pd.testing.assert_frame_equal(ours, theirs)
    assert len(page.charts) == 4
    assert page.said().count("not an official forecast") == 1
    assert page.address == {}
    for note in sensitivity.sweep(Scenario(basin="klamath")).notes:
        assert not note.startswith("Warning") or note[:60] in page.said("warning")


def test_the_sentence_follows_every_control(visit):
    page = visit(level="7500").set("Soil", "saturated").set("Snow on the ground", True)
    page.set("Down to (ft)", 6500).set("Water in it (in)", 8).set("Upstream inflow (cfs)", 1500).click(
        "− 6 h"
    )
    keys = {"basin": "truckee", "soil": "saturated", "upstream_cfs": 1500, "qpf_in": [0.5, 1.5, 1.5]}
    keys["snowpack"] = {"lower_edge_msl_ft": 6500, "swe_in": 8}
    change = f"from {peak(level_msl_ft=7500, **keys)} to {peak(level_msl_ft=8500, **keys)}"
    assert change in page.at_the_slider
    assert "Truckee" not in page.said("warning").replace("record", "")
    assert change in visit(**page.address).at_the_slider


def test_it_says_where_only_saturated_soil_floods(visit):
    storm = Scenario(basin="truckee", soil="saturated", qpf_in=[0.4, 1.2, 1.2, 0.4])
    monitor_m = sensitivity.sweep(storm).critical_msl_m["monitor"]
    page = visit(soil="midwinter", qpf="0.4,1.2,1.2,0.4")
    usual, wetter = page.drawn("slider")["critical"].split("But on saturated soil")
    assert "On midwinter soil, the local share alone never reaches monitor flow" in usual
    assert "the whole river is unknown" in usual
    assert f"monitor flow is passed at {round(monitor_m / 0.3048, -2):,.0f} ft or lower" in wetter
    assert "--" not in page.said()
    assert "Truckee River at Farad. On midwinter" in page.set("River", "smith").said("small")
    assert "no level brings this storm to monitor flow" in page.drawn("slider")["critical"]
    assert "But on" not in page.set("Soil", "saturated").said()


def test_every_place_of_the_slider_is_a_run_of_the_model(visit):
    page = visit(soil="saturated", units="si")
    sent, charts = page.drawn("slider"), page.charts
    for place in (0, 66, 93, 140):
        run = whatif.run(Scenario(basin="truckee", soil="saturated", level_msl_ft=100 * place))
        flows = sent["hydrographs"]["flows"][place]
        assert flows == pytest.approx(run.flow_m3s.iloc[: len(flows)].tolist(), abs=0.06)
        assert format_quantity(run.flow_m3s.max(), "flow", "si") in sent["places"][place]["answer"]
        assert "local peak" in sent["places"][place]["answer"]
        line_m = run.table["rain_snow_msl_m"].iloc[0]
        assert sent["places"][place]["rain"] == pytest.approx(run.basin.share_below(line_m))
    across, up, _ = sent["curves"]["marks"][0][66]
    (left, right), (_, top) = (charts[0]["layout"][axis]["range"] for axis in ("xaxis", "yaxis"))
    assert left + across * (right - left) == pytest.approx(6600 * 0.3048, abs=1)
    assert up * top == pytest.approx(max(sent["hydrographs"]["flows"][66]), abs=0.2)


def test_the_whole_river_reaches_the_slider_and_the_map(visit):
    page = visit(basin="trinity", level="4000").set("Whole river", True)
    assert f"from {peak(basin='trinity', whole_river=True, level_msl_ft=4000)}" in page.at_the_slider
    assert "Ferranti" in page.drawn("slider")["relief"]["credit"]


def test_one_rivers_inflow_is_not_given_to_another(visit):
    page = visit(upstream_truckee="3000cfs", level="3000").set("River", "trinity")
    assert peak(basin="trinity", level_msl_ft=3000) in page.at_the_slider


def test_a_change_of_units_or_page_changes_no_setting(visit):
    page = visit(level="7300ft", qpf="1.5,2in", upstream_truckee="777cfs").set("Units", "si")
    page.go("forecast")
    assert page.controls("Upstream inflow (m³/s)")[0].value == pytest.approx(777 * 0.3048**3, abs=1e-5)
    page.go("sensitivity")
    assert (
        peak("si", basin="truckee", level_msl_ft=7300, qpf_in=[1.5, 2], upstream_cfs=777)
        in page.at_the_slider
    )
    assert page.address == {
        "units": "si",
        "level": "7300ft",
        "qpf": "1.5in,2in",
        "upstream_truckee": "777cfs",
    }


def test_each_bad_value_in_the_address_is_reported_and_the_rest_is_used(visit):
    bad = {"level": "99999", "basin": "/etc/passwd", "qpf": "1,-2", "snow": "maybe", "levle": "1"}
    bad |= {"members": "nan", "whatifs": "1.5", "soil": "<img src=x>"}
    page = visit(**bad, units="SI")
    for name, value in bad.items():
        assert f"{name}={value} in the address was not used" in page.said("error")
    assert "<img" not in page.html
    assert peak("si", basin="truckee", level_msl_ft=7000) in page.at_the_slider
    assert page.set("Soil", "dry").said("error") == ""


def test_a_bare_number_in_the_address_is_in_its_units(visit):
    assert visit(level="2438", units="si").address["level"] == "8000ft"


@pytest.mark.parametrize(
    "address", [{"qpf": "0"}, {"qpf": "70in", "level": "14000"}, {"level": "0", "basin": "american"}]
)
def test_extreme_storms_still_get_an_answer(visit, address):
    page = visit(**address, map="1")
    assert "rise" in page.at_the_slider
    assert "nan" not in page.said().lower().split()


def test_observed_levels_are_laid_over_the_curves_as_melting_levels(visit):
    page = visit(overlay="1", units="si")
    assert "Synthetic" in page.said("small")
    page.upload(
        "A file of levels",
        ("seen.csv", "time,bright_band_msl_m\n2024-01-01 01:00,2008\n2024-01-01 02:00,2208"),
    )
    (shade,) = (shape for shape in page.charts[0]["layout"]["shapes"] if shape["type"] == "rect")
    assert (shade["x0"], shade["x1"]) == (2200, 2400)
    assert "from 2,200 m to 2,400 m" in page.said("small")
    assert len(page.drawn("slider")["rail"]["seen"]) == 2
    assert "Synthetic" not in page.said()
    page.upload("A file of levels", ("low.csv", "time,bright_band_msl_m\n2024-01-01 01:00,300"))
    assert "← radar levels" in [note["text"] for note in page.charts[0]["layout"]["annotations"]]
    bounds = "time,bright_band_msl_m,upper_bound_msl_m\n2024-01-01 01:00,,300"
    assert "There are no ticks" in page.upload("A file of levels", ("snow.csv", bounds)).said("small")


def test_no_two_settings_share_a_name_in_the_address():
    declared = [*vars(o).values(), *o.MORE.values(), *o.THRESHOLDS.values(), *o.UPSTREAM.values()]
    declared += [setting for what_if in o.WHAT_IFS for setting in what_if]
    shared = [one for one in declared if isinstance(one, o.Setting) and one.shared]
    assert all(o.Setting.SHARED[one.name] is one for one in shared)
