"""When and where a sounding is of: launches, typed times, and forecasts with their leads."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hydro
from bbh import soundings
from hydro import io
from hydro.errors import SnowlevelError
from hydro.io import ReadOptions, Upload
from tests.bbh.soundings import samples
from tests.hydro.io.grids.builders import netcdf

CASES = Path(__file__).parents[2] / "cases/radar"
UNTIMED = Upload("a.csv", b"height_msl_m,temp_c\n0,5\n2000,-5\n")


def utc(text):
    return pd.Timestamp(text, tz="UTC")


def run_of(*warming_c):
    return Upload("run.buf", samples.bufkit(warming_c).encode())


def test_the_new_wyoming_page_has_its_time_and_station():
    table = soundings.read(CASES.glob("wyoming_new_*")).table
    assert table["time"].tolist() == [utc("2024-02-04 00:00"), utc("2024-02-04 12:00")]
    assert set(table["station"]) == {"72493"}


def test_a_copied_page_may_have_no_break_spaces():
    copied = Upload("a", samples.wyoming_new().replace(" ", "\xa0").encode())
    assert soundings.read(copied).levels().height_msl_m.to_dict() == {utc("2024-02-04"): 1600}


def test_vaisala_text():
    (row,) = soundings.read(CASES / "vaisala_edt.txt").table.itertuples()
    assert (row.melting_level_msl_m, row.launch_time) == (pytest.approx(1533, abs=1), utc("2024-02-04 11:02"))


def test_heights_above_the_ground_need_the_ground():
    with pytest.raises(SnowlevelError, match="release point's height is not given"):
        soundings.read(Upload("a", samples.vaisala().replace("Release point", "Other").encode()))


def test_netcdf_may_hold_several_flights():
    table = soundings.read(Upload("a", samples.cf([0, 12]))).table
    assert table["melting_level_msl_m"].tolist() == pytest.approx([1600, 1600])
    assert table["time"].dt.hour.tolist() == [0, 12]


@pytest.mark.parametrize("layout", ["obs", "level time"])
def test_flights_may_be_ragged_or_in_columns(layout):
    heights_m, temps_c = np.array([[0.0, 1000, 4000]] * 2), np.array([[5.0, 0, -15], [10, 5, -10]])
    laid = np.ravel if layout == "obs" else np.transpose
    variables = {
        "time": ("time", [0.0, 12], {"units": "hours since 2024-02-04"}),
        "row_size": ("time", [3, 3], {"sample_dimension": "obs"}),
        "alt": (layout, laid(heights_m), {"units": "m"}),
        "temp": (layout, laid(temps_c), {"units": "degC"}),
    }
    found = soundings.read(netcdf(variables)).levels().height_msl_m
    assert found.to_dict() == {utc("2024-02-04 00:00"): 1000, utc("2024-02-04 12:00"): 2000}


@pytest.mark.parametrize("first_m", [0, 300])
def test_vaisalas_bare_height_goes_by_where_it_starts(first_m):
    text = (
        "Release point height from sea level 300 m\nBalloon release date 2024-02-04\n"
        "Balloon release time 11:02:00\n\nElapsed time Height Temp\n           s      m   °C\n"
        f"0 {first_m} 5\n400 {first_m + 2000} -5\n"
    )
    found = soundings.read(Upload("a", text.encode())).levels().height_msl_m
    assert found.to_dict() == {utc("2024-02-04 11:02"): 1300}


def test_a_sounding_with_no_time_says_so_and_can_be_given_one():
    assert ("no-time", "time") in [(note.code, note.option) for note in soundings.read(UNTIMED).notes]
    found = soundings.read(UNTIMED, ReadOptions(timezone="PST"), time="2024-02-04 04:00")
    assert found.levels().height_msl_m.to_dict() == {utc("2024-02-04 12:00"): 1000}
    assert "no-time" not in [note.code for note in found.notes]


@pytest.mark.parametrize("files", [[CASES / "vaisala_edt.txt"], [UNTIMED, Upload("b.csv", UNTIMED.data)]])
def test_a_time_that_suits_no_one_sounding_is_refused(files):
    with pytest.raises(SnowlevelError, match="for one sounding that has none"):
        soundings.read(files, time="2024-02-04T12:00Z")


def test_a_gsd_forecast_has_its_issue():
    file = Upload(
        "a", samples.gsd("Op40 6 h forecast valid for grid point 4.1 nm / 20 deg from XYZ:").encode()
    )
    assert soundings.read(file).table["issued"].tolist() == [utc("2024-02-03 18:00")]


def test_bufkit_is_a_forecast_with_leads_bounds_and_precipitation():
    dataset = io.read(run_of(0, 3, -9))
    table = dataset.level_forecasts().table
    assert table["lead_h"].tolist()[:2] == [0, 1]
    assert table["height_msl_m"].tolist()[:2] == pytest.approx([1600, 2100])
    np.testing.assert_array_equal(dataset.levels().upper_bound_msl_m, [np.nan, np.nan, 100])
    assert dataset.series("precip").values.tolist() == [2, 2]


def test_bufkit_drives_a_run():
    table = hydro.run("smith", forecast=run_of(0, 0, 0, 0), step_hours=1).table
    assert (table["rainfall_part_mm"] + table["snowfall_part_mm"]).sum() == pytest.approx(6)
    assert table["rain_snow_msl_m"][:3].tolist() == pytest.approx([1600 - 192] * 3)


def test_a_lost_number_costs_its_bufkit_sounding_and_shifts_no_column():
    text = samples.bufkit([0, 3, 0]).replace("939.40 5.00 ", "939.40 ")
    dataset = io.read(Upload("run.buf", text.encode()))
    assert (dataset.skipped, dataset.level_forecasts().table["lead_h"].tolist()) == (1, [0, 2])


@pytest.mark.parametrize(
    ("name", "level_m", "time"),
    [
        ("EUREC4A_L1.nc", 5165, "2020-01-26 22:44:54"),
        ("nkx-raob-gsd.txt", 5310, "2023-06-30 12:00"),
        ("rap_oun.buf", 3134, "2018-12-19 04:00"),
        ("SCRX_Radiosonde_unix.txt", 5215, None),
        ("UMILL_radiosonde.txt", np.nan, "2022-01-29 21:07:18"),
    ],
)
def test_real_files(data, name, level_m, time):
    row = soundings.read(data / "soundings" / name).table.iloc[0]
    assert row["melting_level_msl_m"] == pytest.approx(level_m, abs=2, nan_ok=True)
    assert row["time"] == utc(time) if time else pd.isna(row["time"])
    assert np.isfinite(level_m) or row["upper_bound_msl_m"] == 15


def test_a_real_bufkit_run(data):
    table = io.read(data / "soundings/rap_oun.buf").level_forecasts().table
    assert table["lead_h"].tolist() == list(range(22))
    assert table["height_msl_m"][0] == pytest.approx(3134, abs=1)
