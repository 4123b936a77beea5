"""Memory and time of ``watch`` over a simulated month, with the page and the Smith's outlook.

``python benchmarks/watch.py [HOURS]`` makes a pass every HOURS (4) of the simulated clock. A synthetic radar
writes 115 dwells of 100 gates each hour, and keeps three days of files. The peer of a pass is ``detect`` on
the folder as it then stands. Needs the dev extra.
"""

import statistics
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from unittest import mock

import psutil

sys.path.insert(0, str(Path(__file__).parents[1]))

import bbh
from apps.live import Watch, watcher
from hydro.scenario import Scenario
from tests.apps.live.builders import archived, at, weather
from tests.bbh.builders import psl_raw, storm

DAYS, KEPT_H = 30, 72


def main(step_h: int) -> None:
    hour_text = psl_raw(storm(beams=1, cycle_s=31.2, gate_m=40, top_m=4000).profiles)
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        (radar := root / "radar").mkdir()
        hours, clock, started = iter(range(step_h, 24 * DAYS + 1, step_h)), [0], [0.0]
        passes: list[tuple[int, float, float, float]] = []

        def sleep(seconds: float = 0) -> None:
            """Note what the last pass took, and let the radar and the gauge go on."""
            if clock[0]:
                cpu_s = time.process_time() - started[0]
                disk = sum(path.stat().st_size for path in (root / "site" / ".watch").rglob("*"))
                passes.append((clock[0], cpu_s, psutil.Process().memory_info().rss / 1e6, disk / 1e6))
            clock[0] = now = next(hours)
            for hour in range(now - step_h, now):
                stamp = f" 24 {35 + hour // 24:03} {hour % 24:02} "
                (radar / f"{hour:04}.raw").write_text(hour_text.replace(" 24 035 00 ", stamp))
                (radar / f"{hour - KEPT_H:04}.raw").unlink(missing_ok=True)
            rain = [2.0 * (hour % 100 < 30) for hour in range(now + 72)]
            first = max(now - 48, 0)
            weather(root / "gauge.csv", first, precip_mm=rain[first:now])
            weather(root / "forecast.csv", now, precip_mm=rain[now:], melting_level_msl_m=range(1500, 1572))
            started[0] = time.process_time()

        scenario = Scenario(basin="smith", forcing=root / "gauge.csv", forecast=root / "forecast.csv")
        watch = Watch(radar, root / "site", scenario=scenario)
        with mock.patch.object(watcher, "_clock", side_effect=lambda: at(clock[0] + 0.1)):
            sleep()
            with mock.patch.object(watcher.time, "sleep", sleep), suppress(StopIteration):
                watch.follow()
            began = time.process_time()
            watch.once()
            idle_s = time.process_time() - began
        began = time.process_time()
        bbh.detect(radar)
        peer_s = time.process_time() - began

        print(f"{len(passes)} passes, {len(archived(root / 'site'))} hours archived.")
        print(
            f"{'days':>8}{'CPU s a pass':>14}{'times detect':>14}{'most MB resident':>18}{'MB in .watch':>14}"
        )
        for first in range(0, DAYS, 5):
            _, cpu, memory, disk = zip(
                *(one for one in passes if first < one[0] / 24 <= first + 5), strict=True
            )
            days, usual = f"{first + 1}-{first + 5}", statistics.median(cpu)
            print(f"{days:>8}{usual:14.2f}{usual / peer_s:14.2f}{max(memory):18.0f}{disk[-1]:14.1f}")
        print(f"A pass with nothing new: {idle_s:.2f} s, {idle_s / peer_s:.2f} times detect.")
        print(f"The outlook reaches the month's end: {(root / 'site' / 'outlook.csv').exists()}.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 4)
