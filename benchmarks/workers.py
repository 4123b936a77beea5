"""Speed-up of ``reprocess`` on two workers, and from it the cost of ten years of twenty radars.

The peer is the same work in one process. The files are synthetic, of the size that a NOAA PSL snow-level
radar writes: 115 dwells of 250 gates in an hour, all of them wet. They take 500 MB of temporary space.
"""

import logging
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

sys.path.insert(0, str(Path(__file__).parents[1]))

RADARS, DAYS, ROUNDS = 2, 8, 7
WAYS = ["serial", "2 processes", "2 Dask workers"]
NETWORK_FILES = 20 * round(10 * 365.25) * 24


def write_network(folder: Path, days: int) -> int:
    """Write one simulated hour again and again under other times. Give the number of files."""
    from tests.bbh.builders import psl_raw, storm

    hour = psl_raw(storm(beams=1, cycle_s=31.2, gate_m=40, top_m=10_000).profiles)
    for radar in range(RADARS):
        (folder / f"radar{radar}").mkdir(parents=True)
        for day, start in (divmod(number, 24) for number in range(24 * days)):
            text = hour.replace(" 24 035 00 ", f" 24 {35 + day:03} {start:02} ")
            (folder / f"radar{radar}" / f"syn24{35 + day:03}{start:02}.raw").write_text(text)
    return RADARS * 24 * days


def timed(root: Path, name: str, **where: Any) -> list[float]:
    """Give the wall times of the small and the large network, the start of any workers included. [s]"""
    from apps.live import reprocess

    seconds = []
    for size in ("small", "small", "large"):  # the first warms up
        began = time.perf_counter()
        result = reprocess(root / size, root / name, **where)
        seconds.append(time.perf_counter() - began)
        if set(result.table["outcome"]) != {"written"}:
            raise RuntimeError(result.notes)
    return seconds[1:]


def one_round(root: Path) -> list[list[float]]:
    """Time each way once. Taking turns exposes them all to the machine's changes of speed."""
    from distributed import LocalCluster

    times = [timed(root, WAYS[0]), timed(root, WAYS[1], workers=2)]
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=logging.ERROR,
    ) as cluster:
        return [*times, timed(root, WAYS[2], scheduler=cluster.scheduler_address)]


def main() -> None:
    """Print the medians of the rounds. The time of each further file leaves out the start."""
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        few, many = write_network(root / "small", 1), write_network(root / "large", DAYS)
        small, whole = np.transpose([one_round(root) for _ in range(ROUNDS)])
        each = (whole - small) / (many - few)
        size_mb = next((root / "large").rglob("*.raw")).stat().st_size / 1e6
        print(f"{many} files of {size_mb:.1f} MB. Ten years of twenty radars are {NETWORK_FILES:,} files.")
        table = {
            "seconds": whole,
            "speed-up": whole[0] / whole,
            "ms a file": 1000 * each,
            "its speed-up": each[0] / each,
            "network, h": each * NETWORK_FILES / 3600,
        }
        medians = pd.DataFrame({name: np.median(values, axis=1) for name, values in table.items()}, WAYS)
        written = [{path.name: path.read_bytes() for path in (root / way).iterdir()} for way in WAYS]
        print(medians.round(2).assign(same=[files == written[0] for files in written]).to_string())


if __name__ == "__main__":
    main()
