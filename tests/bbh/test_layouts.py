"""One synthetic storm in many layouts. Its band is at 1,982 m, over a radar at 500 m."""

import shutil
from dataclasses import replace
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pytest

import bbh
from hydro.core.files import Upload
from hydro.errors import SnowlevelError
from tests.bbh.builders import START, mrr2, storm

CASES = Path(__file__).parents[1] / "cases/radar"
BAND_M = 1982


def level_m(source, **settings):
    (level,) = bbh.detect(source, radar=bbh.Radar(**settings)).hourly["bright_band_msl_m"]
    return level


def codes(source, **settings):
    return [note.code for note in bbh.detect(source, radar=bbh.Radar(**settings)).notes]


@pytest.fixture
def edited(tmp_path):
    """Copy a case, with variables renamed, and others given as (values, attributes, *dimensions)."""

    def edit(name="control.nc", *, rename=(), attributes=(), **variables):
        path = shutil.copyfile(CASES / name, tmp_path / f"{len(list(tmp_path.iterdir()))}.nc")
        with netCDF4.Dataset(path, "a") as file:
            file.setncatts(dict(attributes))
            for old, new in dict(rename).items():
                file.renameVariable(old, new)
            for key, (values, labels, *dimensions) in variables.items():
                variable = file.variables.get(key) or file.createVariable(key, "f8", dimensions)
                variable[...] = values(variable[...]) if callable(values) else values
                variable.setncatts(labels)
        return path

    return edit


@pytest.mark.parametrize(
    ("name", "site_m", "expected_m", "notes"),
    [
        ("control.nc", None, BAND_M, []),
        ("height_asl.nc", None, BAND_M, ["height-datum"]),
        ("height_m_asl.nc", None, BAND_M, ["height-datum"]),
        ("mrrpro_range_from_1600m.nc", 1600, 3080, ["height-datum"]),
        ("raprom_asl.nc", None, 2580, ["height-datum", "site-elevation-estimated"]),
        ("raprom_asl.nc", 1090, 2580, ["height-datum"]),
        ("mira_elv45.nc", None, BAND_M, ["slanted-beam"]),
        ("mira_linear_30dbz.nc", None, BAND_M, ["high-frequency"]),
        ("folded_mira_name.nc", None, BAND_M, []),
        ("n_points.nc", None, BAND_M, []),
    ],
)
def test_every_layout_gives_the_band_and_says_what_was_decided(name, site_m, expected_m, notes):
    assert level_m(CASES / name, site_elevation_m=site_m) == pytest.approx(expected_m, abs=50)
    assert codes(CASES / name, site_elevation_m=site_m) == notes


@pytest.mark.parametrize(
    ("added_m", "labels", "datum"),
    [
        pytest.param(500, {}, "msl", id="a range that starts at the site"),
        pytest.param(500, {"long_name": "Height above ground"}, "msl", id="above the ground, from the site"),
        pytest.param(0, {"long_name": "Height above mean sea level"}, "agl", id="gates under the ground"),
    ],
)
def test_labels_that_conflict_with_the_first_gate_are_asked_about(edited, added_m, labels, datum):
    file = edited(range=(lambda gates: gates + added_m, labels))
    with pytest.raises(SnowlevelError, match=r"the site is at 500 m.*`heights='msl'`") as caught:
        bbh.detect([CASES / "control.nc", file])
    assert (caught.value.option, caught.value.choices) == ("heights", ("agl", "msl"))
    assert level_m(file, heights=datum) == pytest.approx(BAND_M, abs=50)


def test_an_unlabelled_height_goes_by_its_first_gate(edited):
    def moved(by_m):
        return edited("height_m_asl.nc", height=(lambda gates: gates + by_m, {"units": "m"}))

    for file in (moved(0), moved(-500)):
        assert level_m(file) == pytest.approx(BAND_M, abs=50)
        assert codes(file) == ["height-datum"]
    with pytest.raises(SnowlevelError, match="does not say from where it counts"):
        bbh.detect(moved(1000))


@pytest.mark.parametrize(
    ("attributes", "variables"),
    [
        ({"radar_height": "2 m", "site_altitude": "500 m"}, {}),
        ({"site_altitude": 500}, {"altitude": (0, {"units": "m"})}),
        ({"site_altitude": 500}, {"altitude": (60, {"units": "m", "long_name": "altitude AGL"})}),
        ({"altitude": 1640.4, "altitude_units": "ft"}, {}),
        ({"elevation_m": 500}, {}),
    ],
)
def test_the_sites_elevation_is_not_the_masts(edited, attributes, variables):
    file = edited(rename={"alt": "other"}, attributes=attributes, **variables)
    assert level_m(file) == pytest.approx(BAND_M, abs=5)


def test_two_elevations_that_disagree_are_asked_about(edited):
    file = edited(attributes={"site_altitude": "900 m"})
    with pytest.raises(SnowlevelError, match="site_elevation_m"):
        bbh.detect(file)
    assert level_m(file, site_elevation_m=500) == pytest.approx(BAND_M, abs=5)


@pytest.mark.parametrize("name", ["inst_elevation", "radar_elevation_angle", "sweep_fixed_angle", "tilt"])
def test_a_slanted_beam_under_other_names(edited, name):
    slant = {"range": (lambda gates: gates / np.sin(np.radians(60)), {}), name: (60, {"units": "degree"})}
    assert level_m(edited(**slant)) == pytest.approx(BAND_M, abs=50)


def test_a_low_tilt_is_not_guessed_at(edited):
    with pytest.raises(SnowlevelError, match="tilted 15°, and the file does not say from where"):
        bbh.detect(edited(tilt=(15, {"units": "degree"})))


def test_a_clock_may_name_its_epoch_only_in_its_description(edited):
    labels = {"units": "sec", "long_name": "Number of seconds since 1/1/2001 00:00:00 [UTC]"}
    found = bbh.detect(edited(time=(lambda seconds: seconds - 978_307_200, labels)))
    assert found.hourly["time"].tolist() == [pd.Timestamp("2024-02-04T01:00Z")]


def test_cf_altitude_is_above_sea_level_wherever_it_starts(edited):
    file = edited("height_m_asl.nc", height=(lambda z: z + 1000, {"units": "m", "standard_name": "altitude"}))
    assert level_m(file) == pytest.approx(BAND_M + 1000, abs=50)


def test_an_mrr_pro_whose_range_starts_at_another_elevation_is_asked_about():
    with pytest.raises(SnowlevelError, match="starts at 1,600 m, neither at the radar nor at the site's 0 m"):
        bbh.detect(CASES / "mrrpro_range_from_1600m.nc", site_elevation_m=0)


def test_a_table_is_held_to_the_same_rules():
    profiles = storm([2700] * 2, site_elevation_m=1000, beams=1).profiles
    file = Upload("a.csv", replace(profiles, height_agl_m=profiles.height_agl_m + 1000).to_csv().encode())
    with pytest.raises(SnowlevelError, match="'height_agl_m' is labelled as counted from the radar"):
        bbh.detect(file)
    assert level_m(file, heights="msl") == pytest.approx(level_m(profiles), abs=1)


@pytest.mark.parametrize(
    "change",
    [
        {"elevation": (5, {"units": "degrees"}, "time", "range")},
        {"Elevation_Angle": (5, {})},
        {"elv": (725, {"units": "deg"}, "time")},
        {"zenith": (np.radians(85), {"units": "rad"})},
        {"fixed_angle": (5, {})},
        {"tilt": (175, {"standard_name": "sensor_to_target_elevation_angle", "units": "degree"}, "time")},
        {"attributes": {"beam_elevation": "5 deg"}},
    ],
    ids=str,
)
def test_a_low_beam_is_refused_under_any_name(edited, change):
    with pytest.raises(SnowlevelError, match="at most 5° above the horizon"):
        bbh.detect(edited(**change))


def test_a_slanted_beam_gives_way_to_a_vertical_one_and_a_scanning_one_gives_nothing(edited):
    assert level_m([CASES / "mira_elv45.nc", CASES / "control.nc"]) == level_m(CASES / "control.nc")
    assert np.isnan(level_m(edited("mira_elv45.nc", azi=(6 * np.arange(60), {}, "time"))))


def test_a_slanted_beam_gives_no_bound():
    snow = storm([500] * 3, site_elevation_m=1600, clutter=False, beams=1).profiles
    assert bbh.detect(snow).hourly["upper_bound_msl_m"].notna().all()
    assert set(bbh.detect(replace(snow, slanted=True)).hourly["status"]) == {"snow or drizzle"}


def linear(dbz):
    return 10 ** (dbz / 10)


@pytest.mark.parametrize(
    "change",
    [
        {"reflectivity": (linear, {"units": "mm^6 m^-3"})},
        {"reflectivity": (lambda dbz: linear(dbz) * 1e-18, {"units": "m6/m3"})},
        {"reflectivity": (linear, {"units": ""})},
        {"reflectivity": (linear, {"units": "dBZ"})},
        {"mean_doppler_velocity": (lambda speed: 100 * speed, {"units": "cm s-1"})},
        {"mean_doppler_velocity": (np.negative, {"description": "toward the radar; negative is upward"})},
        {"range": (lambda gates: gates / 1000, {"units": "km"})},
        {"rename": {"alt": "x"}, "attributes": {"site_altitude": "1,640 ft"}},
        {"rename": {"alt": "elevation"}},
        {"name": "folded_mira_name.nc", "rename": {"NyquistVelocity": "unambiguous_velocity"}},
        {"name": "folded_mira_name.nc", "rename": {"NyquistVelocity": "x"}},
    ],
)
def test_other_units_and_names_give_the_same_level(edited, change):
    assert level_m(edited(**change)) == pytest.approx(level_m(CASES / "control.nc"), abs=1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"reflectivity": (lambda dbz: 100 * dbz, {})}, "neither dB nor linear"),
        ({"mean_doppler_velocity": (lambda speed: 100 * speed, {})}, "usual velocity"),
        ({"range": (lambda gates: gates / 1000, {})}, "highest gate is at only 4 m"),
        ({"range": (np.arange(80), {"units": ""})}, "numbers the gates"),
    ],
)
def test_values_that_belie_their_units_are_refused(edited, change, message):
    with pytest.raises(SnowlevelError, match=message):
        bbh.detect(edited(**change))


def test_short_rays_of_the_ragged_layout_are_padded(edited):
    profiles = bbh.read_profiles(edited("n_points.nc", ray_n_gates=(np.arange(21, 81), {})))
    assert profiles.filled_gates.tolist() == list(range(21, 81))


def test_mrr2_lines_may_lose_their_trailing_blanks():
    trimmed, padded = (bbh.detect(CASES / f"mrr2_{kind}.ave") for kind in ("trimmed", "padded"))
    pd.testing.assert_frame_equal(trimmed.profiles, padded.profiles)
    assert (trimmed.damaged, trimmed.hourly["status"].tolist()) == (0, ["bright band"])
    dry = mrr2(
        replace(storm(beams=1, gate_m=100).profiles, reflectivity_db=np.nan, velocity_down_ms=[np.nan] * 60)
    )
    found = bbh.detect(Upload("dry.ave", "".join(f"{line.rstrip()}\n" for line in dry.splitlines()).encode()))
    assert (found.damaged, found.hourly["status"].tolist()) == (0, ["no precipitation"])


def test_a_record_from_before_the_clock_was_set_is_left_out_and_counted():
    file = CASES / "first_stamp_2000.ave"
    found = bbh.detect(file)
    assert found.hourly["time"].tolist() == [START + pd.Timedelta(hours=1)]
    assert [note.code for note in found.notes] == ["unset-clock"]
    assert set(bbh.read_profiles(file).time.year) == {2024}


def test_storms_years_apart_are_both_kept():
    old, new = (storm(start=pd.Timestamp(day, tz="UTC")).profiles for day in ("2021-01-01", "2024-02-04"))
    assert bbh.detect([old, new]).hourly["bright_band_msl_m"].count() == 2
