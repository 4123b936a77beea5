"""Kills, a full disk, a second watcher, and a month of running."""

import errno
import gc
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from apps.live import Watch, watcher
from hydro.errors import SnowlevelError
from hydro.io import Upload
from hydro.scenario import Scenario
from tests.apps.live.builders import archived, at, deliver, files, same_as_detect, weather
from tests.bbh.builders import psl_raw, storm


def outputs(out):
    """Give every file that a web server would publish, and any unfinished one."""
    paths = (path for path in out.rglob("*") if path.is_file() and ".watch" not in path.parts)
    return {path.relative_to(out).as_posix(): path.read_bytes() for path in paths}


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
def test_fifty_kills_lose_and_repeat_nothing(tmp_path):
    command = [sys.executable, "-m", "tests.apps.live.kills", tmp_path, "50", "0"]
    done = subprocess.run(command, cwd=Path(__file__).parents[3], capture_output=True, text=True, check=False)
    assert done.stdout.strip() == "50", done.stderr
    broken, unbroken = outputs(tmp_path / "broken"), outputs(tmp_path / "unbroken")
    assert broken.keys() == {
        "levels.csv",
        "index.html",
        "outlook.csv",
        "state.toml",
        "weather/observed-1.csv",
    }
    assert [name for name in unbroken if broken[name] != unbroken[name]] == []
    same_as_detect(tmp_path / "broken", [Upload(*file) for file in files(10, beams=3)])


class Disk:
    """Has room for so many more files."""

    def __init__(self, monkeypatch):
        self.room = float("inf")
        monkeypatch.setattr(os, "fsync", self.fsync)

    def fsync(self, descriptor):
        self.room -= 1
        if self.room < 0:
            raise OSError(errno.ENOSPC, "No space left on device")


def test_a_disk_that_fills_at_any_write_leaves_good_output(station, no_page, monkeypatch):
    disk, gauge = Disk(monkeypatch), weather(station.root / "gauge.csv", 0, precip_mm=[5.0] * 6)
    scenario, steps, stopped_at = Scenario(basin="smith", forcing=gauge), [], []
    deliver(station.radar, files()[:5])
    station.once(5.1, scenario=scenario)
    old = outputs(station.out)
    deliver(station.radar, files()[5:])
    # A pass writes a copy, the archive, the ledger, the weather, the state, the outlook and the page, less
    # whatever an earlier one has finished. So these stop it at each write in turn.
    for disk.room in (0, 1, 2, 2, 1, 1, 1):
        with pytest.raises(SnowlevelError, match="No space left") as caught:
            station.once(6.1, scenario=scenario)
        steps.append(outputs(station.out))
        stopped_at.append(Path(caught.value.file).name)
    assert stopped_at[1:] == [
        "levels.csv",
        "ledger.json",
        "observed-1.csv",
        "state.toml",
        "outlook.csv",
        "index.html",
    ]
    disk.room = float("inf")
    station.once(6.1, scenario=scenario)
    new = outputs(station.out)
    assert steps[0] == old
    assert all(new[name] != old[name] for name in old)
    assert all(
        step.keys() == old.keys() and step[name] in (old[name], new[name]) for step in steps for name in old
    )
    same_as_detect(station.out, station.radar)


def follow(station, monkeypatch, hours, between):
    """Run the endless loop on a clock that jumps to each of these hours, calling back before each pass."""
    hours, clock = iter(hours), []

    def sleep(seconds=0):
        clock[:] = [next(hours)]
        between(clock[0])

    monkeypatch.setattr(watcher.time, "sleep", sleep)
    monkeypatch.setattr(watcher, "_clock", lambda: at(clock[0]))
    sleep()
    with suppress(StopIteration):
        Watch(station.radar, station.out, log=station.lines.append).follow()


def test_the_watch_outlasts_a_full_disk(station, no_page, monkeypatch):
    disk = Disk(monkeypatch)

    def between(hour):
        deliver(station.radar, [files()[int(hour) - 1]])
        disk.room = 0 if 2 < hour < 5 else float("inf")

    follow(station, monkeypatch, [hour + 0.1 for hour in range(1, 7)], between)
    assert (station.log.count("No space left"), station.log.count("can be written again")) == (1, 1)
    same_as_detect(station.out, station.radar)


def test_a_second_watcher_is_refused(station, no_page, monkeypatch, snowlevel):
    others = []

    def between(hour):
        if hour:
            others.append(snowlevel("watch", station.radar, "--out", station.out, "--once"))

    follow(station, monkeypatch, [0, 1], between)
    assert (others[0].status, "another watcher" in others[0].err) == (2, True)
    assert snowlevel("watch", station.radar, "--out", station.out, "--once").status == 0


def test_memory_and_the_watchers_own_folder_stay_flat_over_a_month(station, no_page, monkeypatch):
    day = psl_raw(storm([1500] * 25, beams=1, cycle_s=900, top_m=3000).profiles[:-1])
    blocks, sizes = [], []

    def between(hour):
        days = hour // 24
        gc.collect()
        blocks.append(sys.getallocatedblocks())
        sizes.append(sum(path.stat().st_size for path in (station.out / ".watch").rglob("*")))
        for one in range(days - 2, days + 1):
            deliver(station.radar, [(f"{one}.raw", day.replace(" 24 035 ", f" 24 {34 + one:03} ").encode())])
            (station.radar / f"{one - 3}.raw").unlink(missing_ok=True)

    follow(station, monkeypatch, range(3 * 24 + 1, 31 * 24, 3 * 24), between)
    assert len(archived(station.out)) == 30 * 24
    assert sizes[-1] < 1.02 * sizes[3]
    # Two objects kept for each hour of the last eighteen days would fail this.
    assert blocks[-1] - blocks[3] < 2 * 18 * 24, blocks
