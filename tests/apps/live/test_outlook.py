"""The carried state is that of one run over the observations, whenever and however they came."""

import json

import numpy as np
import pandas as pd
import pytest

from apps.live import Watch
from hydro import basin, whatif
from hydro import state as states
from hydro.errors import SnowlevelError
from hydro.forcing import storm
from hydro.scenario import Scenario
from tests.apps.live.builders import at, deliver, files, page, weather
from tests.hydro.io.grids import builders as grids

RAIN = [2.0, 5.0, 8.0, 4.0, 6.0, 3.0]
DRY_H = storm.recession(basin.load("smith")) // pd.Timedelta(hours=1)


@pytest.fixture
def gauge(station):
    deliver(station.radar, files())
    return weather(station.root / "gauge.csv", 0, precip_mm=RAIN)


def forecast(station, first_h=0, mm=10.0, hours=30):
    columns = {"precip_mm": [mm] * hours, "melting_level_msl_m": 2500.0 + np.arange(hours)}
    return weather(station.root / "forecast.csv", first_h, **columns)


def carried(station):
    return states.load(station.out / "state.toml")


def outlook(station):
    return pd.read_csv(station.out / "outlook.csv")


def plain_run(station, *forcing, **keys):
    """What ``snowlevel run`` gives in one go."""
    return whatif.run(Scenario(basin="smith", forcing=forcing, levels=station.out / "levels.csv", **keys))


def test_no_forecast_precipitation_enters_the_state(station, gauge, no_page):
    scenario = Scenario(basin="smith", forcing=gauge, forecast=forecast(station))
    station.once(9.5, scenario=scenario, units="si")
    assert carried(station) == plain_run(station, gauge).state
    assert carried(station).time == at(6)
    table = outlook(station)
    assert table["precip_source"].tolist() == ["observed"] * 6 + ["forecast"] * 24 + ["assumed"] * DRY_H
    whole = plain_run(station, gauge, forecast=scenario.forecast, now=at(9.5))
    np.testing.assert_allclose(table["flow_m3s"], whole.table["flow_m3s"], rtol=1e-6)
    assert "Warning: in hours that have passed" in station.log


def test_late_levels_and_revised_precipitation_reach_the_state(station, no_page):
    gauge = weather(station.root / "gauge.csv", 0, precip_mm=[9.0] * 60)
    scenario = Scenario(basin="smith", forcing=gauge)
    deliver(station.radar, files()[:1])
    station.once(60.5, scenario=scenario, units="si")
    seen = [carried(station)]
    deliver(station.radar, files(level_m=900)[1:])
    station.once(60.6, scenario=scenario, units="si")
    seen.append(carried(station))
    weather(gauge, 0, precip_mm=[9.0, 0.0] + [9.0] * 58)
    station.once(60.7, scenario=scenario, units="si")
    assert seen[0] != seen[1] != carried(station) == plain_run(station, gauge).state
    shown = outlook(station)
    assert shown["time"][0] == "2024-02-04T13:00:00Z"
    np.testing.assert_allclose(
        shown["flow_m3s"][:48], plain_run(station, gauge).table["flow_m3s"][12:], rtol=1e-6
    )


def test_a_feed_that_holds_only_its_last_hours_is_remembered(station, gauge, no_page):
    feed = station.root / "feed.csv"
    for hour in range(4):
        weather(feed, hour, precip_mm=RAIN[hour : hour + 3])
        station.once(hour + 3.1, scenario=Scenario(basin="smith", forcing=feed))
    assert carried(station) == plain_run(station, gauge).state
    assert carried(station) == plain_run(station, station.out / "weather" / "observed-1.csv").state
    feed.write_bytes(b"\0\1\2")
    station.once(6.2, scenario=Scenario(basin="smith", forcing=feed))
    assert carried(station) == plain_run(station, gauge).state
    assert "Only what it held before is used" in station.log


def test_values_dated_after_their_file_never_become_observed(station, gauge, no_page):
    weather(gauge, 0, precip_mm=RAIN, written=at(3))
    station.once(12, scenario=Scenario(basin="smith", forcing=gauge))
    assert carried(station).time == at(3)
    assert outlook(station)["precip_source"][:7].tolist() == ["observed"] * 3 + ["forecast"] * 3 + ["assumed"]


def gridpoint(path, issued_h, amounts_mm):
    def layer(unit, values):
        starts = (at(issued_h + 6 * place).isoformat() for place in range(len(values)))
        points = [{"validTime": f"{start}/PT6H", "value": v} for start, v in zip(starts, values, strict=True)]
        return {"uom": f"wmoUnit:{unit}", "values": points}

    layers = {
        "quantitativePrecipitation": layer("mm", amounts_mm),
        "snowLevel": layer("m", [1500 + 10 * place for place in range(len(amounts_mm))]),
        "temperature": layer("degC", [25] * len(amounts_mm)),
    }
    path.write_text(json.dumps({"properties": {"updateTime": at(issued_h).isoformat(), **layers}}))
    return path


@pytest.mark.parametrize("key", ["forecast", "forcing"])
def test_a_forecast_alone_gives_an_outlook_and_no_state(station, gauge, key):
    scenario = Scenario(basin="smith", **{key: gridpoint(station.root / "grid.json", 0, [12, 24, 36])})
    station.once(8, scenario=scenario, units="si")
    table = outlook(station)
    assert set(table["precip_source"]) == {"forecast", "assumed"}
    assert (table["rainfall_part_mm"] + table["snowfall_part_mm"]).sum() == pytest.approx(72)
    assert not (station.out / "state.toml").exists()
    assert "no state is carried forward" in page(station.out)
    assert "Temperature is estimated from the level" in page(station.out)


def test_a_new_forecast_ends_the_old_one_and_an_old_one_is_flagged(station, gauge, no_page):
    scenario = Scenario(basin="smith", forcing=gauge, forecast=station.root / "grid.json")
    gridpoint(station.root / "grid.json", 0, [60] * 12)
    station.once(6.5, scenario=scenario, units="si")
    gridpoint(station.root / "grid.json", 12, [6] * 6)
    station.once(12.5, scenario=scenario, units="si")
    table = outlook(station)
    fallen = table["rainfall_part_mm"] + table["snowfall_part_mm"]
    np.testing.assert_allclose(fallen, RAIN + [10] * 6 + [1] * 36 + [0] * DRY_H, rtol=1e-5)
    assert "forecast is old" not in station.log
    station.once(37, scenario=scenario)
    assert "forecast is old" in station.log


def test_a_gap_stops_the_state_and_takes_the_old_outlook_down(station, gauge):
    scenario = Scenario(basin="smith", forcing=gauge)
    station.once(6.5, scenario=scenario)
    assert "what follows if none falls" in page(station.out)
    weather(gauge, 0, precip_mm=[*RAIN[:3], np.nan, *RAIN[4:]])
    station.once(6.6, scenario=scenario)
    assert carried(station).time == at(3)
    assert not (station.out / "outlook.csv").exists()
    assert "there is no outlook: precipitation is missing for 1 h" in page(station.out)
    station.once(6.7, scenario=scenario.replace(fill_precip=True))
    assert carried(station) == plain_run(station, gauge, fill_precip=True).state
    assert outlook(station)["precip_source"][3] == "assumed"


def test_the_gauges_factor_spares_the_forecast(station, gauge, no_page):
    scenario = Scenario(basin="smith", forcing=gauge, forecast=forecast(station), precip_factor=0.5)
    station.once(6.5, scenario=scenario, units="si")
    table = outlook(station)[4:8]
    np.testing.assert_allclose(
        table["rainfall_part_mm"] + table["snowfall_part_mm"], [3, 1.5, 10, 10], rtol=1e-5
    )


def test_it_goes_on_from_a_first_state(station, gauge, no_page):
    first = whatif.run(Scenario(basin="smith", forcing=gauge, end=at(2), level_msl_m=1000, soil="dry")).state
    states.save(first, station.root / "first.toml")
    station.once(6.5, scenario=Scenario(basin="smith", forcing=gauge, state=station.root / "first.toml"))
    assert carried(station) == plain_run(station, gauge, state=station.root / "first.toml").state


def test_precipitation_from_before_any_level_is_left_out_with_a_warning(station, gauge, no_page):
    weather(gauge, -2, precip_mm=[25.4, 25.4, *RAIN])
    station.once(6.5, scenario=Scenario(basin="smith", forcing=gauge))
    assert "2.00 in (50.8 mm) of precipitation before 2024-02-04 00:00 UTC is left out" in station.log
    assert carried(station) == plain_run(station, gauge, start=at(0)).state


def test_observed_flow_corrects_the_outlook_and_not_the_state(station, gauge):
    flow = weather(station.root / "flow.csv", 0, flow_m3s=[500.0] * 6)
    scenario = Scenario(basin="smith", forcing=gauge, forecast=forecast(station, hours=50), observed=flow)
    station.once(6.5, scenario=scenario, units="si")
    assert outlook(station)["flow_m3s"][5] == pytest.approx(500)
    assert carried(station) == plain_run(station, gauge).state
    assert "The gauge read 500 m³/s at 2024-02-04 06:00 UTC" in page(station.out)
    assert "later flows may be too low" in page(station.out)
    station.once(31, scenario=scenario)
    assert "too old to correct" in page(station.out)
    flow.unlink()
    station.once(31, scenario=scenario)
    assert "does not go on from observed flow" in page(station.out)
    assert str(station.root) not in page(station.out)


def test_the_whole_river_keeps_each_areas_precipitation_when_the_feed_moves_on(station, no_page):
    deliver(station.radar, files()[:1])
    feed, level = station.root / "areas.csv", weather(station.root / "cold.csv", 0, temp_c=[-9.0] * 9)
    whole = Scenario(basin="trinity", forcing=[feed, level], whole_river=True, upstream="lewiston=9m3s")
    for ends_h in ([2, 3, 4], [5, 6, 7]):
        amounts = {"HOOC1": 0, "BURC1": 0, "TRJC1": 0, "HYMC1": 5}
        rows = [(at(end_h), name, mm) for end_h in ends_h for name, mm in amounts.items()]
        pd.DataFrame(rows, columns=["time", "location", "precip_mm"]).to_csv(feed, index=False)
        station.once(ends_h[-1] + 0.5, scenario=whole.replace(bridge_h=0), units="si")
    snow_mm = {
        name: np.mean([one.swe_mm for one in area.snow]) for name, area in carried(station).areas.items()
    }
    assert snow_mm == pytest.approx({"burnt_ranch": 0, "junction_city": 0, "hyampom": 30}, abs=0.5)
    assert outlook(station)["upstream_part_m3s"].iloc[0] == pytest.approx(9)
    feed.unlink()
    station.once(7.6, scenario=whole.replace(whole_river=False, upstream=None), units="si")
    assert (carried(station).areas, carried(station).time) == ({}, at(7))


def test_upstream_inflow_is_added(station, gauge, no_page):
    station.once(6.5, scenario=Scenario(basin="klamath", forcing=gauge, upstream_m3s=1000), units="si")
    assert outlook(station)["upstream_part_m3s"].tolist() == pytest.approx([1000] * len(outlook(station)))
    assert "local area" not in station.log


def test_a_spoilt_outlook_does_not_stop_the_archive(station, gauge):
    deliver(station.out / "weather", [("observed-1.csv", b"spoilt")])
    station.once(7, scenario=Scenario(basin="smith", forcing=gauge))
    assert "there is no outlook: weather/observed-1.csv" in page(station.out).replace("\\", "/")
    assert (station.out / "levels.csv").exists()


def test_what_ifs_and_its_own_state_are_refused(station, gauge):
    for keys, message in [
        ({"shift_m": 300}, "cannot take shift_m"),
        ({"state": station.out / "state.toml"}, "copy"),
    ]:
        with pytest.raises(SnowlevelError, match=message):
            Watch(station.radar, station.out, scenario=Scenario(basin="smith", forcing=gauge, **keys))


@pytest.mark.parametrize(
    ("soil", "hours", "warned"), [(None, 6, True), ("dry", 6, False), (None, 721, False)]
)
def test_an_assumed_soil_is_a_warning_while_it_matters(station, gauge, no_page, soil, hours, warned):
    station.once(hours, scenario=Scenario(basin="smith", forcing=gauge, soil=soil))
    assert ("Warning: the soil at 2024-02-04 00:00 UTC is assumed" in station.log) == warned


def test_a_folder_of_grids_is_a_forecast_whose_latest_run_counts(station, gauge, no_page):
    folder, first_h = station.root / "model", (at(0) - grids.T0) / pd.Timedelta(hours=1)
    folder.mkdir()
    for issued_h, mm, level_m in ((0, 60, 100), (6, 12, 2500)):
        hours = first_h + issued_h + np.array([6, 12])
        fields = {"tp": (grids.layers(mm, 2 * mm), {"units": "mm"})}
        fields["freezing_level"] = (grids.layers(level_m, level_m), {"units": "m"})
        fields["orog"] = (grids.layers(300)[0], {"units": "m"})
        made = grids.cf(hours, [hours[0] - 6] * 2, hours[0] - 6, **fields)
        (folder / f"{issued_h}.nc").write_bytes(made.data)
    station.once(6.5, scenario=Scenario(basin="smith", forcing=gauge, forecast=folder), units="si")
    ahead = outlook(station).query("precip_source == 'forecast'")
    assert (ahead["rainfall_part_mm"] + ahead["snowfall_part_mm"]).tolist() == pytest.approx([2] * 12)
    kept = pd.read_csv(station.out / "weather" / "forecast.csv").dropna(subset="value")
    assert set(kept["quantity"]) == {"precip", "melting_level"}
