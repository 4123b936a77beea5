import numpy as np
import pandas as pd
import pytest

import bbh
from apps.figures import radar as figures
from hydro.io import read
from tests.bbh.builders import START, netcdf, storm


@pytest.fixture
def table(tmp_path):
    """Two hours of bright band, then a level that falls below the radar."""
    path = tmp_path / "profiles.csv"
    path.write_text(storm([2700, 2700, 2700, 0, 0, 0], site_elevation_m=1000, top_m=3500).profiles.to_csv())
    return path


def test_the_simulators_table_needs_no_option_and_stays_synthetic(snowlevel, table):
    hourly = snowlevel("detect", table).table
    assert list(hourly)[:4] == ["time", "bright_band_msl_ft", "count", "status"]
    assert hourly["bright_band_msl_ft"][0] == pytest.approx((2700 - 192) / 0.3048, abs=150)
    assert set(hourly["origin"]) == {"synthetic"}


def test_the_output_reads_back_as_levels_with_bounds(snowlevel, table, tmp_path):
    assert snowlevel("detect", table, "--out", tmp_path / "levels.csv").status == 0
    back, levels = read(tmp_path / "levels.csv").levels(), bbh.detect(table).levels
    assert levels.upper_bound_msl_m.count()
    for name in ("height_msl_m", "upper_bound_msl_m"):
        np.testing.assert_allclose(getattr(back, name), getattr(levels, name), atol=0.1)


def test_profiles_gauge_and_plot(snowlevel, table, tmp_path):
    gauge, profiles, page = tmp_path / "gauge.csv", tmp_path / "each.csv", tmp_path / "page.html"
    gauge.write_text("time,precip_in\n2024-02-04 01:00,0.01\n2024-02-04 02:00,0\n")
    done = snowlevel(
        "detect", table, "--method", "white2002", "--gauge", gauge, "--profiles", profiles, "--plot", page,
        "--profile-at", "2024-02-04 00:31",
    )  # fmt: skip
    assert done.table["status"][:2].tolist() == ["bright band", "no rain"]
    assert "hourly level" in done.err
    assert "00:32:30 UTC: bright band found" in done.err
    each = pd.read_csv(profiles)
    assert len(each) == 120
    assert each["used"].sum() >= done.table["count"][0] > 6
    assert each["reason"].notna().all()
    assert all(words in page.read_text() for words in ("Synthetic data", "Rise in power", "rain gauge"))


def test_netcdf_options(snowlevel, tmp_path):
    file = tmp_path / "a.nc"
    file.write_bytes(netcdf(storm(beams=1).profiles, names=("p", "w2")))
    done = snowlevel(
        "detect", file, "--reflectivity-variable", "p", "--velocity-variable", "w2", "--units", "si",
        "--site-elevation", "1.012km",
    )  # fmt: skip
    assert done.table["bright_band_msl_m"][0] == pytest.approx(2508, abs=50)
    assert "replaces the file's own, 12 m" in done.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--radar", "wind"], "unknown radar"),
        (["--radar", "none.toml"], "none.toml"),
        (["--site-elevation", "5mm"], "no height unit"),
        (["--profile-at", "noon"], "'noon' is not a time"),
        (["absent.raw"], "no such file"),
    ],
)
def test_bad_input_gets_one_message(snowlevel, table, arguments, message):
    done = snowlevel("detect", table, *arguments)
    assert (done.status, done.out) == (2, "")
    assert message in done.err


def test_the_profiles_option_does_not_overwrite_the_input(snowlevel, table):
    before = table.read_bytes()
    assert snowlevel("detect", table, "--profiles", table).status == 2
    assert table.read_bytes() == before


def test_help_names_every_preset(snowlevel):
    text = "".join(snowlevel("detect", "--help").out.split())
    assert all(name in text for name in bbh.Radar.presets())


def test_the_picture_is_bounded_and_blank_where_nothing_was_seen():
    parts = [
        storm([1700] * 3, start=START + pd.Timedelta(hours=h), cycle_s=10, beams=1, top_m=3000)
        for h in (0, 4)
    ]
    profiles = bbh.read_profiles([part.profiles for part in parts])
    found = [bbh.detect(profiles, method=method) for method in ("tracked", "white2002")]
    picture, *levels = figures.time_height(profiles, found, system="si").data
    blank = pd.DatetimeIndex(picture.x)[np.isnan(picture.z).all(axis=0)]
    assert len(picture.x) <= figures.COLUMNS + 2 < len(profiles)
    assert blank.round("h").hour.tolist() == [2, 4]
    assert [list(trace.y) for trace in levels] == [one.levels.height_msl_m.dropna().tolist() for one in found]


def test_workers_give_the_same_hours(snowlevel, table):
    paper = ("detect", table, "--method", "white2002")
    pd.testing.assert_frame_equal(snowlevel(*paper, "--workers", 2).table, snowlevel(*paper).table)
