"""SNOW-17 and SAC-SMA against nwsrfspy, the NWS Fortran under Python, on its 43-year example.

Both go through their public interfaces, from arrays to channel inflow. nwsrfspy always spins its soil up
first, which is part of its time. Also: the four-basin sweep, an ensemble's memory, start-up, and a fit.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from _timing import best_s, race
from nwsrfs_py import nwsrfs, simulation

import hydro
from hydro import basin, sacsma, sensitivity, snow17
from hydro.scenario import Scenario

SOIL = "uztwm uzfwm lztwm lzfpm lzfsm adimp uzk lzpk lzsk zperc rexp pctim pfree riva side rserv"
SNOW = "scf mfmax mfmin uadj si nmf tipm mbase plwhc daygm"
SETS, LANES = 32, 16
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


def ours(pars: nwsrfs.SacSnowPars, ends: pd.DatetimeIndex, zones: range) -> np.ndarray:
    """Run some zones of nwsrfspy's input side by side. They share their weather."""
    first, cover = zones[0], np.linspace(0, 1, 200)
    a, b, c = pars.snow_pars[10:, first]
    adc = np.maximum(np.interp(np.linspace(0, 1, 11), a * cover**b + (1 - a) * cover**c, cover), 0.05)
    snows = snow17.run_sets(
        [
            snow17.Parameters(**dict(zip(SNOW.split(), pars.snow_pars[:10, z], strict=True)), adc=adc)
            for z in zones
        ],
        [snow17.State()] * len(zones),
        times=ends,
        precip_mm=pars.forcings_map[:, first] * pars.pxadj[first],
        temp_c=pars.forcings_mat[:, first],
        snow_fraction=pars.forcings_ptps[:, first],
        latitude_deg=pars.alat[first],
        elevation_m=pars.elev[first],
        step_hours=6,
    )
    bare_demand, efc = pars.forcings_etd[:, [first]] * pars.peadj[first], pars.sac_pars[-1, first]
    return sacsma.run_sets(
        [sacsma.Parameters(**dict(zip(SOIL.split(), pars.sac_pars[:-1, z], strict=True))) for z in zones],
        [sacsma.State()] * len(zones),
        rain_melt_mm=snows.rain_melt_mm,
        demand_mm=bare_demand - bare_demand * (1 - efc) * snows.cover,
        step_hours=6,
    ).channel_inflow_mm


def whole_run(pars: nwsrfs.SacSnowPars, ends: pd.DatetimeIndex) -> Callable[[], object]:
    """Give a run of the American on 16 bands in the example's weather, from a DataFrame to its table."""
    weather = pd.DataFrame({"precip_mm": pars.forcings_map[:, 0], "temp_c": pars.forcings_mat[:, 0]}, ends)
    return partial(hydro.run, "american", forcing=weather.rename_axis("time"), bands=16, step_hours=6)


def against_the_fortran() -> None:
    """Time one zone, 32 parameter sets on one and two cores, and a whole run of a basin."""
    example = simulation.NwsrfsRun.load_example("NRKW1").sacsnow_pars
    one, many = zones(example, 1), zones(example, SETS)
    inflow = theirs(many)
    ends = pd.DatetimeIndex(inflow.index) + pd.Timedelta(hours=6)
    expected, actual = inflow.to_numpy()[1460:, :LANES], ours(many, ends, range(LANES))[1460:]
    print(
        f"{len(ends):,} steps; after a year, they differ by {(actual - expected).std() / expected.std():.1%}"
    )

    def run_sets(threads: int) -> None:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(lambda first: ours(many, ends, range(first, first + LANES)), range(0, SETS, LANES)))

    for name, pars, own, target, rounds in (
        ("one zone", one, lambda: ours(one, ends, range(1)), 4, 30),
        ("32 sets, one core", many, lambda: run_sets(1), 5, 11),
        ("32 sets, two cores", many, lambda: run_sets(2), 8, 11),
        ("a whole run of 16 bands, against 16 zones", zones(example, 16), whole_run(one, ends), 4, 11),
    ):
        race(name, own, partial(theirs, pars), target=target, rounds=rounds)


def without_a_peer() -> None:
    """Time the sweep and start-up, and weigh an ensemble."""
    sweep_s = best_s(lambda: [sensitivity.sweep(Scenario(basin=name)) for name in basin.PAPER])
    print(f"four-basin sweep, from names to critical levels: {sweep_s * 1e3:.0f} ms (target 150)")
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


def a_fit() -> None:
    """Time `calibrate`, with its defaults and on two cores, on 15 years of synthetic days."""
    dates, random = pd.date_range("1999-10-01", "2015-09-30", name="date"), np.random.default_rng(0)
    winter = np.cos(2 * np.pi * (dates.day_of_year.to_numpy() - 15) / 365)
    wet = random.random(len(dates)) < 0.25 + 0.22 * winter
    temp_c = 10 - 7 * winter + random.normal(0, 3, len(dates))
    days = pd.DataFrame({"precip_mm": wet * random.exponential(20, len(dates)), "temp_c": temp_c}, dates)
    with tempfile.TemporaryDirectory() as folder:
        days.to_csv(record := Path(folder, "days.csv"))
        flow = hydro.run("smith", forcing=record).table["flow_m3s"].to_numpy()
        days.assign(flow_m3s=flow.reshape(-1, 4).mean(axis=1)).to_csv(record)
        fit = ["calibrate", "american", "--forcing", record, "--fit", "2001:2015", "--workers", "2"]
        command = [*COMMAND, *map(str, fit), "--out", str(Path(folder, "fitted.toml"))]
        seconds = best_s(lambda: subprocess.run(command, check=True, capture_output=True), 1)
    print(f"calibrate on 15 years of days: {seconds:.0f} s (target 180)")


if __name__ == "__main__":
    against_the_fortran()
    without_a_peer()
    a_fit()
