"""SNOW-17 and SAC-SMA against nwsrfspy, the NWS Fortran under Python, on its 43-year example.

Both go through their public interfaces, from arrays to channel inflow. nwsrfspy always spins its soil up
first, which is part of its time. Also: the four-basin sweep, an ensemble's memory, and start-up.
"""

import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from _timing import best_s, race
from nwsrfs_py import nwsrfs, simulation

from hydro import basin, sacsma, sensitivity, snow17
from hydro.scenario import Scenario

SOIL = "uztwm uzfwm lztwm lzfpm lzfsm adimp uzk lzpk lzsk zperc rexp pctim pfree riva side rserv"
SNOW = "scf mfmax mfmin uadj si nmf tipm mbase plwhc daygm"
SETS = 32
COMMAND = [sys.executable, "-c", "from apps.cli.main import main; main()"]
ENSEMBLE = """
import sys
from hydro import ensemble
from hydro.scenario import Scenario
ensemble.run(Scenario(basin="american", forcing=sys.argv[1]), members=1000)
print(next(line for line in open("/proc/self/status") if line.startswith("VmHWM")).split()[1])
"""


def zones(example: nwsrfs.SacSnowPars, count: int) -> nwsrfs.SacSnowPars:
    """Repeat the example's upper zone, which has the snow, each time with slightly other parameters."""
    each = "alat elev sac_pars snow_pars init_swe pxadj peadj"
    each += " forcings_map forcings_mat forcings_ptps forcings_etd"
    values = {name: np.asfortranarray(getattr(example, name)[..., [1] * count]) for name in each.split()}
    for name, rows in (("sac_pars", 5), ("snow_pars", 4)):
        values[name][:rows, 1:] *= np.random.default_rng(0).uniform(0.8, 1.2, (rows, count - 1))
    return replace(example, **values)


def theirs(pars: nwsrfs.SacSnowPars) -> pd.DataFrame:
    """Run every zone in the Fortran."""
    return nwsrfs.SacSnow(pars).sacsnow_tci


def ours(pars: nwsrfs.SacSnowPars, ends: pd.DatetimeIndex, zone: int) -> np.ndarray:
    """Run one zone of nwsrfspy's input."""
    a, b, c = pars.snow_pars[10:, zone]
    cover = np.linspace(0, 1, 200)
    adc = np.maximum(np.interp(np.linspace(0, 1, 11), a * cover**b + (1 - a) * cover**c, cover), 0.05)
    snow = snow17.run(
        snow17.Parameters(**dict(zip(SNOW.split(), pars.snow_pars[:10, zone], strict=True)), adc=adc),
        snow17.State(),
        times=ends,
        precip_mm=pars.forcings_map[:, zone] * pars.pxadj[zone],
        temp_c=pars.forcings_mat[:, zone],
        snow_fraction=pars.forcings_ptps[:, zone],
        latitude_deg=pars.alat[zone],
        elevation_m=pars.elev[zone],
        step_hours=6,
    )
    *soil, efc = pars.sac_pars[:, zone]
    return sacsma.run(
        sacsma.Parameters(**dict(zip(SOIL.split(), soil, strict=True))),
        sacsma.State(),
        rain_melt_mm=snow.rain_melt_mm,
        demand_mm=pars.forcings_etd[:, zone] * pars.peadj[zone] * (1 - (1 - efc) * snow.cover),
        step_hours=6,
    ).channel_inflow_mm


def against_the_fortran() -> None:
    """Time one zone, and 32 parameter sets on one and two cores."""
    example = simulation.NwsrfsRun.load_example("NRKW1").sacsnow_pars
    one, many = zones(example, 1), zones(example, SETS)
    inflow = theirs(one)
    ends = pd.DatetimeIndex(inflow.index) + pd.Timedelta(hours=6)
    expected, actual = inflow.to_numpy()[1460:, 0], ours(one, ends, 0)[1460:]
    print(
        f"{len(ends):,} steps; after a year, they differ by {(actual - expected).std() / expected.std():.1%}"
    )

    def run_sets(threads: int) -> None:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(lambda zone: ours(many, ends, zone), range(SETS)))

    for name, pars, own, target, rounds in (
        ("one zone", one, lambda: ours(one, ends, 0), 4, 50),
        ("32 sets, one core", many, lambda: run_sets(1), 2.5, 21),
        ("32 sets, two cores", many, lambda: run_sets(2), 4.5, 21),
    ):
        race(name, own, partial(theirs, pars), target=target, rounds=rounds)


def without_a_peer() -> None:
    """Time the sweep and start-up, and weigh an ensemble."""
    sweep_s = best_s(lambda: [sensitivity.sweep(Scenario(basin=name)) for name in basin.PAPER])
    print(f"four-basin sweep, from names to critical levels: {sweep_s * 1e3:.0f} ms (aim 50)")
    with tempfile.TemporaryDirectory() as folder:
        environment = {**os.environ, "NUMBA_CACHE_DIR": folder, "PYTHONDONTWRITEBYTECODE": ""}

        def command(*arguments: str) -> None:
            subprocess.run([*COMMAND, *arguments], env=environment, check=True, capture_output=True)

        print(f"first sensitivity, compiling: {best_s(lambda: command('sensitivity'), 1):.1f} s")
        print(f"sensitivity: {best_s(lambda: command('sensitivity')):.2f} s (aim 2)")
        print(f"--help: {best_s(lambda: command('--help')):.2f} s (aim 0.3)")

        hours, random = np.arange(8760), np.random.default_rng(0)
        year = {
            "time": pd.date_range("2020-10-01", periods=hours.size, freq="h"),
            "precip_mm": random.exponential(1.5, hours.size) * (np.sin(hours / 30) > 0.8),
            "temp_c": 8 + 8 * np.cos(hours / 8760 * 2 * np.pi),
        }
        pd.DataFrame(year).round({"precip_mm": 2, "temp_c": 2}).to_csv(
            forcing := Path(folder, "year.csv"), index=False
        )
        start = time.perf_counter()
        peak_kb = int(subprocess.check_output([sys.executable, "-c", ENSEMBLE, forcing], env=environment))
        seconds = time.perf_counter() - start
        print(f"1,000 members, a year of hours: {peak_kb / 1e3:.0f} MB (target 500), {seconds:.0f} s")


if __name__ == "__main__":
    against_the_fortran()
    without_a_peer()
