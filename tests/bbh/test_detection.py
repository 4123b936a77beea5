"""What ``detect`` promises about files, hours and settings, whichever the method."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bbh
from hydro.core import stored
from hydro.core.files import Upload
from hydro.errors import SnowlevelError
from tests.bbh.builders import START, mrr2, psl_raw, storm

methods = pytest.mark.parametrize("method", ["tracked", "white2002"])
SHOWERS = pd.Series([3, 0, 6, 0.3, 0, 2], START + pd.to_timedelta([50, 70, 130, 170, 200, 240], "min"))
PROFILES = storm([1500, 1600, 2600, 2400, 900], rain_mm_h=SHOWERS).profiles


@methods
@settings(max_examples=10)
@given(seed=st.integers(0, 10**6))
def test_the_result_depends_only_on_the_set_of_records(method, seed):
    rng = np.random.default_rng(seed)
    rows = rng.permutation(np.concatenate([np.arange(len(PROFILES)), rng.integers(0, len(PROFILES), 30)]))
    parts = [PROFILES[part] for part in np.array_split(rows, rng.integers(1, 8))]
    whole, split = (bbh.detect(sources, method=method) for sources in (PROFILES, parts))
    pd.testing.assert_frame_equal(split.hourly, whole.hourly, check_exact=True)
    pd.testing.assert_frame_equal(split.profiles, whole.profiles, check_exact=True)
    assert "Repeated profiles left out: 30." in split.notes


@methods
def test_an_hour_depends_only_on_the_records_within_the_margin(method):
    whole = bbh.detect(PROFILES, method=method).hourly.set_index("time")
    for end in whole.index:
        before = end - pd.Timedelta(hours=1) - bbh.Detection.MARGIN
        near = PROFILES[(PROFILES.time > before) & (PROFILES.time <= end + bbh.Detection.MARGIN)]
        row = bbh.detect(near, method=method).hourly.set_index("time").loc[end]
        pd.testing.assert_series_equal(row, whole.loc[end], check_exact=True)


@methods
def test_work_can_be_sent_to_other_processes(method):
    def pickled_map(work, jobs):
        return [
            pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(work))(job)))
            for job in pickle.loads(pickle.dumps(jobs))
        ]

    files = [Upload(f"{n}.raw", psl_raw(PROFILES[n::2]).encode()) for n in (0, 1)] + [Upload("bad", b"?")]
    steps = []
    sent = bbh.detect(files, method=method, map=pickled_map, progress=lambda *step: steps.append(step))
    pd.testing.assert_frame_equal(sent.hourly, bbh.detect(files, method=method).hourly)
    assert steps == [(1, 3), (2, 3), (3, 3)]
    assert any((note.code, note.file) == ("passed-over", "bad") for note in sent.notes)


@methods
def test_a_folder_with_a_gap_and_a_change_of_gates(method, tmp_path):
    late = storm([2500] * 2, start=START + pd.Timedelta(hours=2), gate_m=100, cycle_s=60, beams=1).profiles
    (tmp_path / "a.ave").write_text(mrr2(late), newline="")
    (tmp_path / "b.ave").write_text(mrr2(storm(gate_m=150, cycle_s=60, beams=1).profiles), newline="")
    hourly = bbh.detect(tmp_path, method=method).hourly
    assert hourly["time"].dt.hour.tolist() == [1, 2, 3]
    assert hourly["status"].tolist() == ["bright band", "no data", "bright band"]
    assert hourly["bright_band_msl_m"].tolist() == pytest.approx([1508, np.nan, 2308], abs=60, nan_ok=True)


def test_an_hour_holds_its_end_and_not_its_start():
    profiles = storm().profiles
    assert profiles.time[-1] == START + pd.Timedelta(hours=1)
    assert bbh.detect(profiles).hourly["time"].tolist() == [profiles.time[-1]]


def test_a_missing_site_elevation_is_asked_for():
    profiles = bbh.Profiles(
        PROFILES.time, PROFILES.height_agl_m, PROFILES.velocity_down_ms, PROFILES.reflectivity_db
    )
    with pytest.raises(SnowlevelError, match="`site_elevation_m") as caught:
        bbh.detect([PROFILES, profiles])
    assert caught.value.option == "site_elevation"


def test_two_radars_at_once_are_refused():
    other = storm([1700] * 3, start=START + pd.Timedelta(seconds=7), site_elevation_m=900).profiles
    with pytest.raises(SnowlevelError, match="12 m and 900 m"):
        bbh.detect([PROFILES, other])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "white"}, "Did you mean white2002"),
        ({"radar": "mrr-2"}, "Did you mean mrr2"),
        ({"radar": Upload("my.toml", b"jump_db = -1")}, "my.toml: jump_db = -1"),
        ({"radar": Upload("my.toml", b"jump = 1")}, "jump is not a known setting"),
        ({"radar": Upload("my.toml", b"preset = 'x'")}, "choose from pacjet-915"),
        ({"site_elevation_m": 25000}, "site_elevation_m"),
        ({"gauge": pd.Series(1.0, pd.date_range(START, periods=3, freq="6h"))}, "every 6 h"),
        ({"gauge": pd.Series(1.0, pd.date_range("2020-01-01 00:00Z", periods=3, freq="h"))}, "no value in"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(SnowlevelError, match=message):
        bbh.detect(PROFILES, **options)


def test_a_radar_file_changes_only_what_it_names_and_saves_whole():
    own = Upload("my.toml", "\ufeffsite_elevation_m = 500\r\njump_db = 3\r\n".encode())
    radar = bbh.detect(Upload("a", mrr2(storm(beams=1).profiles).encode()), radar=own).radar
    assert (radar.preset, radar.jump_db, radar.band_floor_db, radar.site_elevation_m) == ("mrr2", 3, 5, 500)
    assert (
        bbh.Radar.load(Upload("saved.toml", stored.dumps(radar).encode())).model_dump() == radar.model_dump()
    )


def test_a_picture_of_any_archive_is_bounded_and_spans_it():
    days = [storm([1700] * 7, start=START + pd.Timedelta(hours=6 * n)).profiles for n in range(12)]
    thin = bbh.read_profiles(days[::-1], limit=40)
    assert 20 <= len(thin) <= 40
    assert thin.vertical.all()
    assert np.diff(thin.time).max() < pd.Timedelta(hours=4)


def test_the_simulator_is_seeded_and_its_band_lies_the_papers_offset_down():
    one, same, other = (storm([2000] * 25, seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(one.profiles.reflectivity_db, same.profiles.reflectivity_db)
    assert not np.array_equal(one.profiles.reflectivity_db, other.profiles.reflectivity_db)
    assert one.truth["bright_band_msl_m"].mean() == pytest.approx(2000 - 192, abs=10)
