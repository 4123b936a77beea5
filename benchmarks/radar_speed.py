"""Reading against xradar and ACT, detection against a per-profile loop, and streaming, on synthetic files.

Usage: python benchmarks/radar_speed.py (the peers come with the bench extra)
"""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import pandas as pd
from _timing import race

import bbh

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.bbh.builders import START, mrr2, psl_raw, storm
from tests.bbh.plain import bright_band_m

_STREAM = """
import resource, sys, time
import bbh
bbh.detect(sys.argv[1] + "/0.raw")
start = time.process_time()
bbh.detect(sys.argv[1])
print(time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def child(script: str, path: Path) -> list[float]:
    """Run a script in a new process, and read the numbers that it prints."""
    printed = subprocess.check_output([sys.executable, "-c", script, path])
    return [float(word) for word in printed.split()]


def reading(folder: Path) -> None:
    """Time an hour's file of each kind, of the size that the radars write."""
    ave, raw = folder / "0204.ave", folder / "syn2403500.raw"
    ave.write_text(mrr2(storm(gate_m=150, top_m=4650, cycle_s=60, beams=1).profiles, spectra=192), newline="")
    raw.write_text(psl_raw(storm(gate_m=40, top_m=10000, cycle_s=32, beams=1).profiles))
    try:
        import act
        import xarray
        import xradar  # noqa: F401
    except ImportError:
        print("reading: not measured, since xradar and act-atmos are not installed")
        return
    for name, file, peer in (
        ("MRR-2, xradar", ave, lambda: xarray.open_dataset(str(ave), engine="metek").load()),
        ("PSL moments, ACT", raw, lambda: act.io.noaapsl.read_psl_radar_fmcw_moment([str(raw)])),
    ):
        race(f"reading {name}", partial(bbh.read_profiles, file), peer, target=3, rounds=9)


def detection() -> None:
    """Time all of ``detect`` on a day of rain, with a profile of 57 gates every 10 s."""
    day = storm([1700] * 25, cycle_s=10, beams=1).profiles
    moments = (day.height_agl_m, day.velocity_down_ms, day.reflectivity_db)

    def loop() -> list[float]:
        return [bright_band_m(*row) for row in zip(*moments, strict=True)]

    # The loop is handed SNR that is already corrected for noise, so the detectors are too.
    bare = bbh.Profiles(day.time, day.height_agl_m[0], *moments[1:], site_elevation_m=12)
    paper, tracked = (partial(bbh.detect, bare, method=method) for method in ("white2002", "tracked"))
    race("white2002, the loop", paper, loop, target=20, rounds=21)
    race("white2002, tracked (where lower is better)", paper, tracked, target=4, rounds=21)


def streaming(folder: Path) -> None:
    """Compare the time and peak memory of 20 and 200 hourly files."""
    hour = psl_raw(storm(gate_m=40, top_m=10000, cycle_s=32, beams=1).profiles[:-1])
    results = []
    for count in (20, 200):
        (archive := folder / str(count)).mkdir()
        for number in range(count):
            stamp = f" {START + pd.Timedelta(hours=number):%y %j %H} "
            (archive / f"{number}.raw").write_text(hour.replace(f" {START:%y %j %H} ", stamp))
        results.append(min(child(_STREAM, archive) for _ in range(2)))
    slower, larger = (many / few for few, many in zip(*results, strict=True))
    print(f"10 x files: {slower:.1f} x time (target 11), {larger:.2f} x memory (target 1.5)")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        reading(Path(scratch))
        detection()
        streaming(Path(scratch))
