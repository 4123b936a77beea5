"""A synthetic radar that writes a PSL moments file each hour, and weather files beside it."""

import os
from functools import cache

import numpy as np
import pandas as pd

import bbh
from hydro.io import write
from tests.bbh.builders import START, psl_raw, storm

HOUR = pd.Timedelta(hours=1)
DETECTED = ["time", "bright_band_msl_m", "count", "status", "uncertainty_m", "upper_bound_msl_m"]


def at(hours):
    return START + hours * HOUR


def hourly_files(profiles, site="syn"):
    """Give each hour's file by name, in order."""
    starts = profiles.time.floor("h")
    return {
        f"{site}{start:%y%j%H}.raw": psl_raw(profiles[starts == start], site=site).encode()
        for start in starts.unique()
    }


@cache
def files(hours=6, *, beams=1, level_m=1500, seed=0):
    """List (name, content) for so many hours of a level that wanders."""
    levels = level_m + 400 * np.sin(np.arange(hours + 1) / 3)
    profiles = storm(levels, beams=beams, cycle_s=300, top_m=4000, seed=seed).profiles
    return list(hourly_files(profiles[profiles.time < at(hours)]).items())


def deliver(folder, named):
    folder.mkdir(exist_ok=True, parents=True)
    for name, content in named:
        (folder / name).write_bytes(content)


def weather(path, first_h, *, written=None, **columns):
    """Write an hourly table whose first period starts ``first_h`` into the storm."""
    table = pd.DataFrame(columns)
    table.insert(0, "time", pd.date_range(at(first_h + 1), periods=len(table), freq="h"))
    path.write_text(write.dumps(table, units="si"))
    if written is not None:
        os.utime(path, (written.timestamp(), written.timestamp()))
    return path


def archived(out):
    return pd.read_csv(out / "levels.csv")


def same_as_detect(out, sources, **options):
    """Check the archive against one detection of all the records at once."""
    expected = write.dumps(bbh.detect(sources, **options).hourly[DETECTED], units="si")
    rows = [line.split(",")[: len(DETECTED)] for line in (out / "levels.csv").read_text().splitlines()]
    assert rows == [line.split(",") for line in expected.splitlines()]


def page(out):
    """Give the page without its copy of Plotly."""
    return (out / "index.html").read_text(encoding="utf-8").rpartition("</head>")[2]
