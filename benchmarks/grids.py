"""Time and memory for ten times as many grid files. Each reading has a process of its own."""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from hydro import basin, io

LAT, LON = np.linspace(30, 48, 361), np.linspace(-136, -100.05, 720)
COUNTS = (20, 200)


def write(folder: Path, kind: str, count: int) -> None:
    """Write a file for each hour of lead, with a running total, a level, temperature and the ground."""
    from tests.hydro.io.grids.builders import REGULAR, cf, grib

    noise = np.random.default_rng(0).random((LAT.size, LON.size), np.float32)
    grid = REGULAR | {"Ni": LON.size, "Nj": LAT.size}
    for name, axis in (("latitude", LAT), ("longitude", LON + 360)):
        grid |= {f"{name}OfFirstGridPointInDegrees": axis[0], f"{name}OfLastGridPointInDegrees": axis[-1]}
    grid |= dict.fromkeys(["iDirectionIncrementInDegrees", "jDirectionIncrementInDegrees"], 0.05)
    for hour in range(1, count + 1):
        rain, level, temp, ground = hour * noise, 2000 + noise, 280 + noise, 500 + noise
        if kind == "GRIB2":
            others = {"level": level, "temp": temp, "ground": ground}
            data = grib("precip", rain, hour, 0, grid=grid)
            data += b"".join(grib(what, values, hour, grid=grid) for what, values in others.items())
        else:
            fields = {
                "tp": ([rain], "mm"),
                "fzl": ([level], "m"),
                "t2m": ([temp], "K"),
                "orog": (ground, "m"),
            }
            named = {name: (values, {"units": unit}) for name, (values, unit) in fields.items()}
            data = cf([hour], [0], lat=LAT, lon=LON, **named).data
        (folder / f"f{hour:03}").write_bytes(data)


def read(files: list[Path]) -> str:
    """Give the CPU time, less that of loading the libraries, and the process's peak memory."""
    options = io.ReadOptions(basin=basin.load("smith"))
    io.read(files[0], options)
    start = time.process_time()
    io.read(files, options)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return f"{time.process_time() - start:.2f} s, {peak_mb:.0f} MB"


def in_new_process(*arguments: object) -> str:
    command = [sys.executable, __file__, *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()


def main() -> None:
    print(f"| Files | {COUNTS[0]} | {COUNTS[1]} |\n|---|---|---|")
    for kind in ("GRIB2", "netCDF"):
        with tempfile.TemporaryDirectory() as folder:
            in_new_process("write", folder, kind)
            print(f"| {kind} | {' | '.join(in_new_process('read', folder, count) for count in COUNTS)} |")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["write", folder, kind]:
            write(Path(folder), kind, max(COUNTS))
        case ["read", folder, count]:
            print(read(sorted(Path(folder).iterdir())[: int(count)]))
        case _:
            main()
