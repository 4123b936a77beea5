"""Real files. No sounding goes with them: the heights are model-labelled checks, not truth."""

from functools import cache

import pandas as pd
import pytest

import bbh
from hydro.errors import SnowlevelError

METHODS = ["tracked", "white2002"]
methods = pytest.mark.parametrize("method", METHODS)
SITES_M = {47406: 23, 47570: 212, 47640: 860, 47656: 14, 47663: 15, 47674: 12, 47755: 20, 47945: 16}
SITES_M |= {47746: 6, 47898: 31}


@cache
def profiler(data, station):
    file = data / f"radar/profiler/windas_{station}.csv.gz"
    profiles = bbh.read_profiles(file, radar="windas", site_elevation_m=SITES_M[station])
    found = {method: bbh.detect(profiles, method=method).levels for method in METHODS}
    assert found["tracked"].upper_bound_msl_m.isna().all(), "it does not snow in a September typhoon"
    return pd.DataFrame({method: levels.height_msl_m for method, levels in found.items()})


@methods
def test_mrr2(data, method):
    hourly = bbh.detect(data / "radar/mrr2/0308.ave.gz", method=method).hourly
    assert hourly["time"].tolist() == [pd.Timestamp("2024-03-09 00:00Z")]
    assert hourly["bright_band_msl_m"][0] == pytest.approx(2020, abs=50)


def test_mrr2_spectra_are_refused(data):
    with pytest.raises(SnowlevelError, match=r"Bring the \.ave"):
        bbh.detect(data / "radar/mrr2/0308_first_records.raw")


@methods
def test_mrr_pro_folder_with_overlapping_files(data, method):
    found = bbh.detect(data / "radar/mrrpro", method=method, site_elevation_m=0)
    levels = found.levels.height_msl_m.dropna()
    expected = {1: 1950, 2: 1830, 3: 1880, 20: 1280, 22: 1310, 23: 1260}
    assert dict(zip(levels.index.hour, levels, strict=True)) == pytest.approx(expected, abs=30)
    assert found.notes == ("Repeated profiles left out: 720.",)


def test_mrr_pro_has_no_site_elevation(data):
    with pytest.raises(SnowlevelError, match="`site_elevation_m"):
        bbh.detect(data / "radar/mrrpro")


@methods
@pytest.mark.parametrize(
    ("pattern", "note"),
    [
        ("mrr2/DDU*", "Damaged records left out: 23."),
        ("mrrpro/20230322_04*", ""),
        ("psl/*", ""),
        ("negative/sgpkazr*", "35 GHz"),
        ("negative/sgpxsapr*", "velocity's sign"),
    ],
)
def test_no_level_in_snow_showers_clear_air_or_ice_cloud(data, method, pattern, note):
    found = bbh.detect(sorted(data.glob(f"radar/{pattern}")), method=method, site_elevation_m=300)
    assert found.hourly["bright_band_msl_m"].isna().all()
    assert note in " ".join(found.notes)


@pytest.mark.parametrize("minutes", [2, 5, 10])
def test_downdrafts_in_snow_give_no_level_however_seldom_they_are_sampled(data, minutes):
    profiles = bbh.read_profiles(data / "radar/mrr2/DDU_20170209_sub.nc", site_elevation_m=40)
    assert not any(
        bbh.detect(profiles[first::minutes]).levels.height_msl_m.count() for first in range(minutes)
    )


def test_x_band_snow_reaches_the_radar_once_its_sign_is_right(data):
    found = bbh.detect(data.glob("radar/negative/sgpxsapr*"), radar=bbh.Radar(velocity_positive="down"))
    assert found.hourly[["status", "upper_bound_msl_m"]].to_numpy().tolist() == [["snow to the radar", 530]]


def test_raprom_heights_are_above_sea_level(data):
    found = bbh.detect(data / "radar/other/raprom_0308.nc")
    assert found.hourly["bright_band_msl_m"].dropna().tolist() == pytest.approx([2020], abs=150)


def test_an_mrr_pro_that_knows_its_elevation_adds_it_to_the_range(data):
    file = data / "radar/other/mrrpro_20220124.nc"
    assert bbh.read_profiles(file, site_elevation_m=103).height_agl_m[0, -1] + 103 == 3278
    with pytest.raises(SnowlevelError, match="probably `site_elevation_m=103`"):
        bbh.detect(file)


def test_mira_needs_no_option(data):
    profiles = bbh.read_profiles(data / "radar/other/raw_mira_radar.mmclx")
    assert (profiles.site_elevation_m[0], profiles.nyquist_ms[0]) == pytest.approx((541, 10.66), abs=0.01)
    assert pd.Series(profiles.reflectivity_db.ravel()).max() == pytest.approx(-20.5, abs=0.1)
    assert bbh.detect(profiles).hourly["bright_band_msl_m"].isna().all()


def test_a_tropical_band_at_94_ghz(data):
    found = bbh.detect(data / "radar/other/bowtie.nc")
    assert found.hourly["bright_band_msl_m"].dropna().tolist() == pytest.approx([4580], abs=100)
    assert [note.code for note in found.notes] == ["high-frequency"]


def test_95_ghz_is_warned_of(data):
    assert "does not hold at this frequency" in bbh.detect(data.glob("radar/negative/*basta*")).notes[0]


def test_psl_winds_have_three_beams_in_two_modes(data):
    profiles = bbh.read_profiles(data / "radar/psl/ctd21125.15w")
    assert (len(profiles), profiles.vertical.sum(), profiles.damaged) == (24, 8, 0)
    first = profiles[profiles.vertical][0]
    assert first.height_agl_m[0, 0] == pytest.approx(151 * 1.037, abs=0.5)
    assert first.velocity_down_ms[0, :2].tolist() == pytest.approx([0.2, 0.1])


@methods
@pytest.mark.parametrize(
    ("station", "first", "last", "low_m", "high_m"),
    [
        (47640, "16 07", "16 12", 3700, 4300),
        (47656, "16 07", "16 12", 3700, 4350),
        (47674, "16 07", "16 12", 3700, 4150),
        (47406, "17 18", "18 06", 3150, 4700),
        (47755, "17 02", "17 10", 4000, 4750),
    ],
)
def test_profiler_levels(data, method, station, first, last, low_m, high_m):
    levels = profiler(data, station)[method][f"2017-09-{first}" : f"2017-09-{last}"]
    assert levels.dropna().between(low_m, high_m).all()
    assert levels.notna().mean() >= (1 if method == "tracked" else 0.7)


@pytest.mark.parametrize(
    ("station", "first", "last"), [(47674, "17 00", "17 07"), (47663, "16 16", "16 21"), (47945, "16", "19")]
)
def test_no_profiler_level_in_warm_rain_or_dry_air(data, station, first, last):
    assert not profiler(data, station)[f"2017-09-{first}" : f"2017-09-{last}"].count().any()


def test_tracked_finds_the_step_that_the_paper_misses(data):
    levels = profiler(data, 47570)["2017-09-17 04":"2017-09-17 05"]
    assert levels["tracked"].between(4250, 4750).all()
    assert levels["white2002"].isna().all()


def test_tracked_finds_the_step_in_the_heaviest_rain(data):
    assert profiler(data, 47746)["tracked"]["2017-09-17 10":"2017-09-17 12"].between(4400, 5000).all()


def test_sinking_air_in_a_typhoon_is_not_snow_even_with_no_band_before_it(data):
    profiles = bbh.read_profiles(data / "radar/profiler/windas_47898.csv.gz", site_elevation_m=31)
    hourly = bbh.detect(profiles[profiles.time > "2017-09-17 10:00Z"]).hourly
    assert hourly["status"][:4].tolist() == ["snow or drizzle"] * 4


def test_tracked_meets_its_targets_on_the_profilers(data):
    levels = pd.concat(profiler(data, station) for station in SITES_M)
    assert levels["tracked"].count() >= 1.25 * levels["white2002"].count()
    assert (levels["tracked"] - levels["white2002"]).abs().median() < 291 / 2


def test_a_folder_of_several_stations_is_refused(data):
    with pytest.raises(SnowlevelError, match="more than one radar"):
        bbh.detect(sorted(data.glob("radar/profiler/*"))[2:5], radar="windas", site_elevation_m=0)
