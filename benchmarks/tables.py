"""How reading grows with a file's size, and what refusing an oversized file costs.

Run ``python benchmarks/tables.py``; ``--quick`` makes the files a tenth as large. The data are synthetic.

Each reading is timed in CPU seconds in a process of its own. Its memory is the peak above that after a first,
tiny reading. The peer is ``pandas.read_csv`` with ``to_datetime``, which needs a clean file.
"""

import gzip
import multiprocessing
import resource
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hydro import io
from hydro.core import limits
from hydro.errors import LimitError
from hydro.io import write
from hydro.tables.table import Column, read_table

CENTURY_H = 876_600
PROFILE = [Column("height_agl_m", key=True), Column("velocity_down_ms"), Column("snr_db")]


def forcing(rows: int) -> pd.DataFrame:
    random = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "time": pd.date_range("1925-01-01", periods=rows, freq="h", tz="UTC"),
            "precip_mm": (random.exponential(2, rows) * (random.random(rows) < 0.2)).round(2),
            "temp_c": random.normal(8, 6, rows).round(2),
            "flow_m3s": random.lognormal(3, 1, rows).round(2),
        }
    )


def profiles(rows: int) -> str:
    random, number = np.random.default_rng(0), np.arange(rows)
    frame = pd.DataFrame(
        {
            "time": pd.Timestamp("2024-01-01", tz="UTC") + pd.to_timedelta(number // 50 * 10, "s"),
            "height_agl_m": 100 + number % 50 * 60,
            "velocity_down_ms": random.normal(4, 2, rows).round(2),
            "snr_db": random.normal(20, 10, rows).round(1),
        }
    )
    return write.dumps(frame, units="si")


def with_pandas(path: Path) -> object:
    return pd.to_datetime(pd.read_csv(path)["time"], format="ISO8601")


def as_profiles(path: Path) -> object:
    return read_table(path, PROFILE, drop_damaged=True)


def refuse(path: Path) -> None:
    try:
        io.read(path)
    except LimitError:
        return
    raise SystemExit(f"{path.name} was not refused")


def peak_mb() -> float:
    """On Linux, ``getrusage`` would count the parent's peak too."""
    if (status := Path("/proc/self/status")).exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def _measure(reader: Callable[[Path], Any], path: Path, tiny: Path | None) -> tuple[float, float]:
    if tiny:
        reader(tiny)
    before_mb, started = peak_mb() if tiny else 0, time.process_time()
    reader(path)
    return time.process_time() - started, peak_mb() - before_mb


def measure(reader: Callable[[Path], Any], path: Path, tiny: Path | None = None) -> tuple[float, float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, reader, path, tiny).result()


def growth(folder: Path, scale: float) -> None:
    cases = [
        ("hourly CSV", CENTURY_H, lambda rows: write.dumps(forcing(rows), units="si"), io.read, True),
        ("profile CSV", 3_000_000, profiles, as_profiles, True),
        ("PI-XML", 200_000, lambda rows: write.dumps(forcing(rows), "pi-xml"), io.read, False),
        ("JSON", 200_000, lambda rows: write.dumps(forcing(rows), "json"), io.read, False),
        ("SHEF", 30_000, lambda rows: write.dumps(forcing(rows), "shef"), io.read, False),
    ]
    print(f"{'':12}{'rows':>10}{'s':>7}{'MB':>6}   ten times the rows: time, memory   time against pandas")
    for name, rows, make, reader, has_peer in cases:
        rows = int(rows * scale)
        tiny, small, large = paths = [folder / size for size in ("tiny", "small", "large")]
        for path, count in zip(paths, (100, rows // 10, rows), strict=True):
            path.write_text(make(count), encoding="utf-8")
        (small_s, small_mb), (large_s, large_mb) = (measure(reader, path, tiny) for path in (small, large))
        peer = f"{large_s / measure(with_pandas, large, tiny)[0]:.1f}" if has_peer else ""
        ratios = f"{large_s / small_s:27.1f}{large_mb / max(small_mb, 1):8.1f}"
        print(f"{name:12}{rows:10,}{large_s:7.2f}{large_mb:6.0f}{ratios}{peer:>22}", flush=True)


def refusals(folder: Path) -> None:
    def zipped(start: bytes, piece: bytes, megabytes: int) -> bytes:
        return gzip.compress(start) + gzip.compress(piece * (10**6 // len(piece))) * megabytes

    cases = {
        "5 GB of gzip": zipped(b"", b"0", 5000),
        "too many rows": zipped(b"time,flow_cfs\n", b"2024-01-01,1\n", limits.MAX_ROWS * 14 // 10**6),
        "one line of 490 MB": zipped(b"time,flow_cfs\n", b"1,", 490),
        "490 MB of XML nesting": zipped(b"<TimeSeries>", b"<a>", 490),
        "190 MB of JSON items": zipped(b'{"features":[', b"{},", 190),
    }
    for name, content in cases.items():
        (folder / name).write_bytes(content)
    workbook = "1 GB in a workbook"
    with (
        zipfile.ZipFile(folder / workbook, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/worksheets/sheet1.xml", "w") as sheet,
    ):
        for _ in range(1000):
            sheet.write(b" " * 10**6)
    print(f"\n{'refused':24}{'s':>7}{'MB, whole process':>20}")
    for name in [*cases, workbook]:
        seconds, megabytes = measure(refuse, folder / name)
        print(f"{name:24}{seconds:7.2f}{megabytes:20.0f}", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        growth(Path(scratch), 0.1 if "--quick" in sys.argv else 1)
        refusals(Path(scratch))
