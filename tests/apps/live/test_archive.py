"""The archive depends only on the records, and survives all that happens to their files."""

import errno
import gzip
import os
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from apps.live import Watch, records, watcher
from bbh import Radar
from hydro.errors import SnowlevelError
from hydro.io import Upload, read
from tests.apps.live.builders import archived, at, deliver, files, hourly_files, same_as_detect
from tests.apps.live.conftest import Station
from tests.bbh.builders import netcdf, storm

pytestmark = pytest.mark.usefixtures("no_page")
EXAMPLE = Path(__file__).parents[2] / "released" / "version1" / "levels.csv"


def uploads(named):
    return [Upload(*file) for file in named]


def test_an_hour_closes_when_the_clock_passes_its_end(station):
    deliver(station.radar, files()[:2])
    station.once(2)
    assert archived(station.out)["time"].tolist() == ["2024-02-04T01:00:00Z"]
    station.once(2.01)
    same_as_detect(station.out, station.radar)
    before = (station.out / "levels.csv").read_bytes()
    station.once(50)
    assert (station.out / "levels.csv").read_bytes() == before


def test_an_hour_closes_when_a_later_record_passes_its_end(station):
    deliver(station.radar, files()[:3])
    station.once(0.5)
    assert len(archived(station.out)) == 2
    assert "ahead of the clock" in station.log


def test_a_late_file_replaces_its_hour(station):
    deliver(station.radar, files()[:2] + files()[3:])
    station.once(7)
    assert archived(station.out)["status"][2] == "no data"
    deliver(station.radar, files()[2:3])
    station.once(8)
    assert archived(station.out)["status"][2] == "bright band"
    same_as_detect(station.out, station.radar)


@settings(max_examples=6)
@given(
    order=st.permutations(range(4)),
    cuts=st.lists(st.floats(0, 1), min_size=4, max_size=4),
    fates=st.lists(st.sampled_from(["stays", "repeated", "zipped", "deleted"]), min_size=4, max_size=4),
    method=st.sampled_from(["tracked", "white2002"]),
)
def test_the_archive_depends_only_on_the_records(tmp_path_factory, order, cuts, fates, method):
    station, named = Station(tmp_path_factory.mktemp("watch")), files(4, beams=3)
    for clock, (place, cut, fate) in enumerate(zip(order, cuts, fates, strict=True)):
        name, content = named[place]
        for part in (content[: int(cut * len(content))], content):
            deliver(station.radar, [(name, part)])
            station.once(clock + 0.5, method=method)
        if fate in ("repeated", "zipped"):
            deliver(station.radar / "old", [(f"{name}.gz", gzip.compress(content))])
        if fate in ("zipped", "deleted"):
            (station.radar / name).unlink()
    station.once(5, method=method)
    same_as_detect(station.out, uploads(named), method=method)
    assert archived(station.out)["profiles"].sum() == 4 * 36 - 1


def test_a_radar_that_writes_each_hour_over_the_last_loses_nothing(station):
    for hour, (_, content) in enumerate(files()):
        deliver(station.radar, [("latest.raw", content)])
        station.once(hour + 0.99)
    station.once(7)
    same_as_detect(station.out, uploads(files()))


def test_a_corrected_file_replaces_its_records(station):
    deliver(station.radar, files())
    station.once(7)
    deliver(station.radar, files(level_m=2000)[2:5])
    station.once(7)
    same_as_detect(station.out, station.radar)
    assert "Hours replaced" in station.log


def test_a_table_gives_its_last_profile_only_when_it_is_whole(station):
    lines = storm(beams=1, cycle_s=290).profiles.to_csv().splitlines(keepends=True)
    deliver(station.radar, [("table.csv", "".join(lines[:-20]).encode()[:-5])])
    station.once(1.01)
    assert archived(station.out)["profiles"].tolist() == [11]
    deliver(station.radar, [("table.csv", "".join(lines).encode())])
    station.once(1.02)
    assert archived(station.out)["profiles"].tolist() == [12]
    same_as_detect(station.out, station.radar)


def test_a_last_profile_that_stays_short_counts_in_the_end(station):
    lines = storm(beams=1, cycle_s=290).profiles.to_csv().splitlines(keepends=True)
    deliver(station.radar, [("table.csv", "".join(lines[:-20]).encode())])
    station.once(1.01)
    station.once(1.2)
    assert archived(station.out)["profiles"].tolist() == [12]


def test_a_netcdf_file_is_taken_once_it_is_whole(station):
    content = netcdf(storm(beams=1).profiles)
    deliver(station.radar, [("a.nc", content[: len(content) // 2])])
    station.once(2)
    assert not (station.out / "levels.csv").exists()
    deliver(station.radar, [("a.nc", content)])
    station.once(2)
    same_as_detect(station.out, station.radar)


def test_old_rows_outlive_their_files_and_the_watchers_own_folder(station):
    deliver(station.radar, files()[:4])
    station.once(5)
    before = archived(station.out)
    shutil.rmtree(station.radar)
    shutil.rmtree(station.out / ".watch")
    name, content = files()[1]
    deliver(station.radar, [(name, content[: len(content) // 3]), *files()[4:]])
    station.once(7)
    pd.testing.assert_frame_equal(archived(station.out)[:4], before)
    assert len(archived(station.out)) == 6
    assert "Rows kept" in station.log


def test_a_record_later_than_the_copies_are_kept_is_joined_with_the_files(station, monkeypatch):
    monkeypatch.setattr(records, "KEEP_H", 0)
    name, content = files()[1]
    cut = content.index(b"24 035 01 30 00") - len("1 0 90 ")
    header = content[: content.index(b"\n") + 1]
    deliver(station.radar, [*files()[:1], (name, content[:cut]), *files()[2:]])
    station.once(7)
    assert len(list((station.out / ".watch" / "copies").iterdir())) == 1
    deliver(station.radar, [("late.raw", header + content[cut:])])
    station.once(8)
    same_as_detect(station.out, uploads(files()))


def test_a_backlog_in_batches_gives_the_same_archive(station, monkeypatch):
    monkeypatch.setattr(watcher, "_BATCH", 4)
    monkeypatch.setattr(records, "KEEP_H", 2)
    deliver(station.radar, files(27))
    station.once(30)
    same_as_detect(station.out, station.radar)


@pytest.mark.parametrize("victim", ["levels.csv", ".watch/ledger.json", ".watch/copies"])
def test_what_is_deleted_or_damaged_is_made_again(station, victim):
    deliver(station.radar, files()[:5])
    station.once(4.9)
    if victim == "levels.csv":
        (station.out / victim).unlink()
    for path in [station.out / victim, *(station.out / victim).glob("*")]:
        if path.is_file():
            path.write_bytes(path.read_bytes()[:100])
    station.once(6)
    same_as_detect(station.out, station.radar)


def test_a_corrupt_file_is_logged_once_and_passed_over(station):
    deliver(station.radar, [*files(), ("noise.raw", bytes(range(256)) * 20), ("empty.raw", b"")])
    station.once(7)
    station.once(8)
    same_as_detect(station.out, uploads(files()))
    assert (station.log.count("noise.raw"), station.log.count("empty.raw")) == (1, 1)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_name_need_not_be_unicode(station):
    deliver(station.radar, [(os.fsdecode(b"caf\xe9 100%.raw"), files()[0][1])])
    station.once(2)
    station.once(3)
    assert station.lines[0].startswith("Hours added: 1.")
    assert len(archived(station.out)) == 1


def test_a_file_that_the_radar_holds_is_read_when_it_lets_go(station):
    deliver(station.radar, files())

    def refuse(path):
        raise PermissionError(errno.EACCES, "Permission denied")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("hydro.core.files.io.FileIO", refuse)
        station.once(7)
    assert "Permission denied" in station.log
    station.once(7)
    same_as_detect(station.out, station.radar)


@pytest.mark.parametrize(("minutes", "is_a_slip"), [(b"55", True), (b"5", False)])
def test_records_from_the_far_future_close_nothing(station, minutes, is_a_slip):
    name, content = files()[1]
    content = content.replace(b" 24 035 01 " + minutes, b" 64 035 01 " + minutes)
    deliver(station.radar, [files()[0], (name, content)])
    station.once(1.95)
    assert len(archived(station.out)) == 1
    assert is_a_slip or "more than a day ahead" in station.log


def test_files_that_waited_on_a_wrong_clock_are_taken_when_it_is_right(station):
    deliver(station.radar, files())
    station.once(-1000)
    assert not (station.out / "levels.csv").exists()
    station.once(7)
    same_as_detect(station.out, station.radar)


def test_a_second_radars_files_leave_the_hour_as_it_was(station):
    deliver(station.radar, files())
    station.once(7)
    before = archived(station.out)
    other = storm(
        (2500, 2500), start=at(2) + pd.Timedelta(seconds=7), beams=1, site_elevation_m=900, cycle_s=290
    )
    deliver(station.radar, [("other.csv", other.profiles.to_csv().encode())])
    station.once(7)
    assert "mix radars" in station.log
    pd.testing.assert_series_equal(archived(station.out).iloc[2], before.iloc[2])


@pytest.mark.parametrize("change", [{"method": "white2002"}, {"radar": Radar(site_elevation_m=500)}])
def test_changed_settings_are_refused_until_a_rebuild(station, change):
    deliver(station.radar, files())
    station.once(7)
    before = (station.out / "levels.csv").read_bytes()
    for _ in ("with the ledger", "from the archive alone"):
        with pytest.raises(SnowlevelError, match=r"made by tracked \(settings: default\).*`rebuild`"):
            station.once(7, **change)
        shutil.rmtree(station.out / ".watch")
    assert (station.out / "levels.csv").read_bytes() == before
    station.once(7, rebuild=True, **change)
    station.once(8, **change)
    same_as_detect(station.out, station.radar, **change)


def test_a_rebuild_keeps_and_labels_the_rows_whose_files_are_gone(station):
    deliver(station.radar, files())
    station.once(7)
    for name, _ in files()[:2]:
        (station.radar / name).unlink()
    station.once(7, rebuild=True, method="white2002")
    assert archived(station.out)["method"].tolist() == ["tracked"] * 2 + ["white2002"] * 4


def test_the_stored_example_opens_and_is_continued(station):
    station.out.mkdir()
    shutil.copy(EXAMPLE, station.out / "levels.csv")
    levels = read(EXAMPLE).levels()
    assert (levels.kind, levels.synthetic) == ("bright-band", True)
    assert levels.height_msl_m.dropna().tolist() == [1310.5]
    assert levels.upper_bound_msl_m.dropna().tolist() == [169.5]
    deliver(station.radar, files())
    station.once(7)
    assert (station.out / "levels.csv").read_text().startswith(EXAMPLE.read_text())
    assert len(archived(station.out)) == 4 + 6


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (",1\n", ",3\n", "format_version 3 is newer than this release reads.*Upgrade"),
        (",format_version", ",other", "not an archive"),
        ("T22:00", "T21:00", "line 3.*repeats an hour"),
        ("1310.5", "high", "line 2.*not been changed"),
    ],
)
def test_an_archive_that_cannot_be_continued_is_left_alone(station, old, new, message):
    text = EXAMPLE.read_text().replace(old, new)
    deliver(station.out, [("levels.csv", text.encode())])
    deliver(station.radar, files())
    with pytest.raises(SnowlevelError, match=message):
        station.once(7)
    assert (station.out / "levels.csv").read_text() == text


def test_a_band_that_only_the_archive_still_has_rules_out_a_bound(station, no_page):
    calm = {"clutter": False, "turbulence_ms": 0.1, "beams": 1, "cycle_s": 300}
    band, snow = storm([3500] * 2, **calm).profiles[:-1], storm([-500] * 7, start=at(3), **calm).profiles[:-1]
    for hour, named in enumerate([*hourly_files(band).items(), *hourly_files(snow).items()], 3):
        deliver(station.radar, [named])
        station.once(hour + 0.1)
    assert archived(station.out)["status"][3:5].tolist() == ["snow or drizzle"] * 2
    assert archived(station.out)["upper_bound_msl_m"][5:].notna().all()
    same_as_detect(station.out, station.radar)


def test_a_record_from_an_unset_clock_does_not_start_the_archive(station, no_page):
    shutil.copy(Path(__file__).parents[2] / "cases/radar/first_stamp_2000.ave", station.radar)
    station.once(2)
    assert archived(station.out)["time"].tolist() == ["2024-02-04T01:00:00Z"]


def test_the_output_may_lie_inside_the_radars_folder(station):
    deliver(station.radar, files())
    for _ in range(2):
        Watch(station.radar, station.radar / "site", log=station.lines.append).once()
    assert "Passed over" not in station.log


@pytest.mark.parametrize("method", ["tracked", "white2002"])
@pytest.mark.parametrize(
    ("pattern", "radar"),
    [
        ("mrr2/0308.ave.gz", Radar()),
        ("mrrpro/20230322_19*.nc", Radar(site_elevation_m=100)),
        ("profiler/windas_47406.csv.gz", Radar.load("windas").replace(site_elevation_m=23)),
    ],
)
def test_real_files_that_come_last_first(station, data, pattern, radar, method):
    for path in sorted((data / "radar").glob(pattern), reverse=True):
        shutil.copy(path, station.radar)
        Watch(station.radar, station.out, radar=radar, method=method).once()
    same_as_detect(station.out, station.radar, radar=radar, method=method)
    assert archived(station.out)["bright_band_msl_m"].notna().any()
