"""Kill a watch at random times while a storm comes in, and watch the same storm unbroken beside it.

Run as ``python -m tests.apps.live.kills FOLDER KILLS SEED``. Each victim is forked from this process, which
has already compiled and imported everything, so that the kills land in the work and not in the start-up.
"""

import os
import random
import signal
import sys
import time
import traceback
from pathlib import Path

from apps.live import Watch, archive
from hydro import state
from hydro.scenario import Scenario
from tests.apps.live.builders import at, deliver, files, weather

HOURS = 10


def arrivals(count, chance):
    """Cut the storm's files into so many growing parts, in order but for two files that come late."""
    named = files(HOURS, beams=3)
    named = [named[place] for place in (0, 1, 3, 4, 2, 5, 7, 8, 9, 6)]
    for name, content in named:
        cuts = sorted(chance.randrange(len(content)) for _ in range(count // HOURS - 1))
        yield from ((name, content[:cut]) for cut in [*cuts, len(content)])


def check_whole(out):
    """A reader may come at any moment."""
    archive.load(out / "levels.csv")
    if (out / "state.toml").exists():
        state.load(out / "state.toml")
    for name, ending in [("index.html", "</html>\n"), ("outlook.csv", "\n"), ("levels.csv", ",1\n")]:
        assert not (out / name).exists() or (out / name).read_text(encoding="utf-8").endswith(ending)


def killed(watch, now, after_s):
    """Start a watcher and kill it, telling whether it was still at work."""
    if not (victim := os.fork()):
        try:
            watch.once(now=now)
            os._exit(0)
        except BaseException:
            traceback.print_exc()
            os._exit(1)
    time.sleep(after_s)
    os.kill(victim, signal.SIGKILL)
    status = os.waitstatus_to_exitcode(os.waitpid(victim, 0)[1])
    assert status in (0, -signal.SIGKILL)
    return status != 0


def main(root, kills, seed):
    chance = random.Random(seed)
    radar, gauge = root / "radar", weather(root / "gauge.csv", 0, precip_mm=[4.0] * 3)
    radar.mkdir()
    broken, unbroken = (
        Watch(radar, root / name, scenario=Scenario(basin="smith", forcing=gauge))
        for name in ("broken", "unbroken")
    )
    deliver(root / "warm", files(1))
    warm = Watch(root / "warm", root / "warmed", scenario=broken.scenario)
    for hour in (1.5, 2.5):
        began = time.monotonic()
        warm.once(now=at(hour))
        pass_s = time.monotonic() - began

    hit = 0
    for step, (name, content) in enumerate(arrivals(kills, chance), 1):
        hour = step * HOURS / kills
        deliver(radar, [(name, content)])
        weather(gauge, 0, precip_mm=[4.0 + place for place in range(int(hour) + 2)])
        # The archive is written early in a pass, so short lives are favoured.
        while not killed(broken, at(hour + 1), pass_s * chance.random() ** 2.5):
            deliver(radar, [(name, content)])
        hit += 1
        check_whole(broken.out)
        if step % (kills // 2) == 0:
            unbroken.once(now=at(hour + 1))
            broken.once(now=at(hour + 1))
            (radar / files(HOURS)[2 * step // kills][0]).unlink()
    print(hit)  # noqa: T201


if __name__ == "__main__":
    main(Path(sys.argv[1]), *map(int, sys.argv[2:]))
