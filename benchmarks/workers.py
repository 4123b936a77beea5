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

sys.path.insert(0, str(Path(__file__).parents[1]))

RADARS, DAYS, REPEATS = 2, 8, 2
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


def timed(network: Path, out: Path, **where: Any) -> float:
    """Give the best wall time of a few runs, the start of any workers included. [s]"""
    from apps.live import reprocess

    seconds = []
    for _ in range(REPEATS):
        began = time.perf_counter()
        result = reprocess(network, out, **where)
        seconds.append(time.perf_counter() - began)
        if set(result.table["outcome"]) != {"written"}:
            raise RuntimeError(result.notes)
    return min(seconds)


def main() -> None:
    from distributed import LocalCluster

    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        few, many = write_network(root / "small", 1), write_network(root / "large", DAYS)

        def measure(name: str, **where: Any) -> tuple[float, float]:
            """Give the whole time, and that of each further file, which leaves out the start."""
            small, large = (timed(root / size, root / name, **where) for size in ("small", "large"))
            return large, (large - small) / (many - few)

        times = {"serial": measure("serial"), "2 processes": measure("2 processes", workers=2)}
        with LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            silence_logs=logging.ERROR,
        ) as cluster:
            times["2 Dask workers"] = measure("2 Dask workers", scheduler=cluster.scheduler_address)

        size_mb = next((root / "large").rglob("*.raw")).stat().st_size / 1e6
        print(f"{many} files of {size_mb:.1f} MB. Ten years of twenty radars are {NETWORK_FILES:,} files.")
        print(
            f"{'':16}{'seconds':>8}{'speed-up':>10}{'ms a file':>11}{'speed-up':>10}{'network, h':>12}  same"
        )
        for name, (whole, each) in times.items():
            same = all(
                path.read_bytes() == (root / name / path.name).read_bytes()
                for path in (root / "serial").iterdir()
            )
            print(
                f"{name:16}{whole:8.1f}{times['serial'][0] / whole:10.2f}{1000 * each:11.1f}"
                f"{times['serial'][1] / each:10.2f}{each * NETWORK_FILES / 3600:12.1f}  {same}"
            )


if __name__ == "__main__":
    main()
