"""The numbers of the manual's examples, and each built-in basin's response to one storm.

The examples are copies, so that editing the manual cannot move a pin.
"""

import shlex
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bbh
from bbh import soundings
from hydro import basin, ensemble, sacsma, sensitivity, snow17, verify, whatif
from hydro.calibration import Plan, calibrate
from hydro.io import Upload
from hydro.scenario import Front, Scenario, Snowpack
from tests.released import describe, record

FORCING = "--forcing demo/synthetic_forcing.csv"
VERIFY = "verify --forecast demo/synthetic_forecasts.csv --observed"
DETECT = "detect demo/synthetic_profiles.csv --out levels.csv"
FRONT = """basin = "truckee"
qpf_in = [0.5, 1.5, 1.5, 0.5]
soil = "saturated"
upstream_cfs = 900
front = {start_msl_ft = 6000, peak_msl_ft = 9000, rise_h = 12}
snowpack = {lower_edge_msl_ft = 6500, swe_in = 12}
"""
#: Each page's commands in order, without their plots.
PAGES = {
    "manual-readme": [
        DETECT,
        f"run truckee {FORCING} --levels levels.csv --out flow.csv",
        "sensitivity truckee --soil saturated --summary",
    ],
    "manual-forecasting": [
        "run truckee --qpf 0.5,1.5,1.5,0.5 --level 8000ft --soil saturated --upstream 900cfs",
        "sensitivity truckee --qpf 1,2,1 --soil saturated --snow-edge 6500ft --snow-water 12in --summary",
        "sensitivity truckee --map --out map.csv",
        DETECT,
        f"run truckee {FORCING} --levels levels.csv --forecast demo/synthetic_forecast.csv"
        " --now 2026-02-10T18:00Z --save-scenario base.toml",
        "run --scenario base.toml --shift 1000ft --save-scenario warmer.toml --summary",
        "run --scenario base.toml --qpf-factor 1.3 --save-scenario wetter.toml --summary",
        "run --scenario base.toml --scenario warmer.toml --scenario wetter.toml",
        "ensemble --scenario base.toml --precip-error 0.3 --summary",
        f"{VERIFY} levels.csv --out scores.csv",
        "ensemble --scenario base.toml --errors scores.csv --summary",
        f"run smith {FORCING} --levels levels.csv --end 2026-02-11T12:00Z --save-state smith.toml",
        "run smith --state smith.toml --qpf 2,3,2 --level 7000ft",
    ],
    "manual-scenarios": ["run --scenario front.toml --summary"],
    "manual-basins": ["basin list", "sensitivity --summary", "sensitivity --summary --soil saturated"],
    "manual-soundings": ["sounding ascent.csv --units si"],
    "manual-verifying": [
        f"{VERIFY} demo/synthetic_levels.csv --pairs pairs.csv --out scores.csv",
        f"{VERIFY} demo/synthetic_levels.csv --basin truckee {FORCING} --elevation 7056ft --peaks peaks.csv",
    ],
}


def outputs(snowlevel, lines):
    """Run commands, and give each table under the command's number and name."""
    found = {}
    for number, line in enumerate(lines, 1):
        words = shlex.split(line)
        done, name = snowlevel(*words), f"{number} {words[0]}"
        assert done.status == 0, f"{line}\n{done.err}"
        if done.out:
            found[name] = done.table
        for flag, file in pairwise(words):
            if flag in ("--out", "--pairs", "--peaks") and file.endswith(".csv"):
                found[f"{name} {file}"] = pd.read_csv(file)
    return found


def row(values):
    return pd.DataFrame([values])


@pytest.mark.parametrize("part", PAGES)
def test_the_commands_of_a_page(snowlevel, demo, part):
    Path("front.toml").write_text(FRONT)
    record.hold_numbers(part, outputs(snowlevel, PAGES[part]))


@pytest.mark.parametrize("part", ["manual-demo"])
def test_the_demo(demo, part):
    table = pd.read_csv("demo.csv")
    record.hold_interface("demo", lambda _: {"order": list(table)}, lambda: ["demo"])
    record.hold_numbers(part, {"demo": table})


@pytest.mark.parametrize("part", ["manual-live"])
def test_a_replayed_watch(snowlevel, demo, part):
    line = f"watch radar --out site --now 2026-02-11T01:10Z --basin smith {FORCING}"
    done = snowlevel(*line.split(), "--forecast", "demo/synthetic_forecast.csv")
    assert done.status == 0, done.err
    assert Path("site/index.html").is_file()
    found = {file.name: pd.read_csv(file) for file in sorted(Path("site").glob("*.csv"))}
    record.hold_interface("watch", lambda name: {"order": list(found[name])}, lambda: found)
    record.hold_numbers(part, found)


@pytest.mark.parametrize("part", ["manual-python"])
def test_the_python_examples(demo, part):
    storm = Scenario(basin="truckee", qpf_in=[1, 2, 1], level_msl_ft=7500, soil="saturated")
    run, smith = whatif.run(storm), basin.load("smith")
    hours = pd.date_range("2026-01-10T01:00Z", periods=72, freq="h")
    table = pd.DataFrame({"time": hours, "precip_mm": 2.0, "temp_c": 4.0})
    gauge = Upload("gauge.csv", table.to_csv(index=False).encode())
    snow = snow17.run(
        smith.snow17,
        snow17.State(),
        times=pd.date_range("2026-01-10T06:00Z", periods=3, freq="6h"),
        precip_mm=[10, 20, 0],
        temp_c=[-2, 3, 5],
        snow_fraction=[1, 0.2, 0],
        latitude_deg=41.8,
        elevation_m=1200,
        step_hours=6,
    )
    soil = sacsma.run(
        smith.sacsma, smith.soil.midwinter, rain_melt_mm=snow.rain_melt_mm, demand_mm=[0.2] * 3, step_hours=6
    )
    times = pd.to_datetime(["2024-02-04 00:00Z", "2024-02-04 06:00Z"])
    simulated = bbh.simulate(pd.Series([1200.0, 2400.0], times), seed=1)
    winter = verify.example()
    pairs = verify.pair(winter.forecasts, winter.observed, precip=winter.precip)
    cost = verify.cost(pairs, basin.load("truckee"), precip=winter.precip)
    found = {
        "run": run.table,
        "compare": whatif.compare({"base": run, "warmer": whatif.run(storm.replace(shift_ft=1000))}),
        "critical": row(sensitivity.sweep(storm).critical_msl_m),
        "chance": row(ensemble.run(storm, members=100, seed=1).chance),
        "attached": row(whatif.run(Scenario(basin="smith", forcing=gauge.name).attach(gauge)).summary()),
        "snow17": pd.DataFrame({"swe_mm": snow.swe_mm, "cover": snow.cover}),
        "sacsma": pd.DataFrame({"inflow_mm": soil.channel_inflow_mm, "evaporation_mm": soil.evaporation_mm}),
        "radar": bbh.detect(simulated.profiles, radar=bbh.Radar(min_height_m=300)).hourly,
        "sounding": row({"m": soundings.melting_level([0, 500, 1000, 2000], [-2, 2, 1, -5]).height_msl_m}),
        "scores": verify.scores(pairs, cost=cost, elevation_msl_m=2150).table,
        "high scores": verify.scores(pairs.subset("high")).table,
    }
    record.hold_numbers(part, found)


@pytest.mark.parametrize("part", ["manual-your-basin"])
def test_a_basin_of_ones_own(snowlevel, tmp_path, monkeypatch, part):
    monkeypatch.chdir(tmp_path)
    outputs(snowlevel, ["basin new GYRC1 --like american --latitude 39.5 --out yuba.toml"])
    with Path("yuba.toml").open("a") as file:
        file.write("\n[gauge]\nmonitor_flow_cfs = 12000\nflood_flow_cfs = 18000\n")
    random = np.random.default_rng(1)
    dates = pd.date_range("2000-10-01", "2004-09-30", name="date")
    winter = np.cos(2 * np.pi * (dates.day_of_year.to_numpy() - 15) / 365)
    wet = random.random(len(dates)) < 0.2 + 0.18 * winter
    weather = {
        "precip_mm": wet * random.exponential(22, len(dates)),
        "temp_c": 9 - 7 * winter + random.normal(0, 3, len(dates)),
        "origin": "synthetic",
    }
    pd.DataFrame(weather, dates).round(1).to_csv("weather.csv")
    yuba = basin.load("yuba.toml")
    basin.save(yuba.replace(sacsma=yuba.sacsma.replace(uzk=0.5, lztwm=120)), "truth.toml")
    flow = whatif.run(Scenario(basin="truth.toml", forcing="weather.csv")).table
    flow[["time", "flow_m3s", "origin"]].to_csv("flow.csv", index=False)
    found = outputs(snowlevel, ["basin list yuba", "sensitivity yuba.toml --summary"])
    record.hold_numbers(part, found | {"four years": flow})

    # Where a search ends depends on the machine's rounding, so only the form of a fit is held.
    line = "calibrate yuba.toml --forcing weather.csv --observed flow.csv --fit 2002 --check 2003"
    done = snowlevel(*line.split(), "--generations", 0, "--workers", 1, "--out", "fitted.toml")
    fit = calibrate(
        Scenario(basin="yuba.toml", forcing="weather.csv", observed="flow.csv"),
        Plan(fit=(2002, 2002), check=(2003, 2003), hold={"si": None}, generations=0),
    )
    tables = {name: getattr(fit, name) for name in ("scores", "peaks", "parameters", "days")}
    tables["calibrate"] = done.table
    record.hold_interface("calibration", lambda name: describe.result(tables[name]), lambda: tables)


@pytest.mark.parametrize(
    "part", [f"storm-{name}" for name in ("american", "klamath", "smith", "trinity", "truckee")]
)
def test_a_built_in_basin_in_one_storm(part):
    """A warm front climbs through the basin onto old snow, so snow, soil and routing all count."""
    storm = Scenario(
        basin=part.removeprefix("storm-"),
        start="2026-01-15T00:00Z",
        qpf_in=[0.5, 1, 2, 2, 1.5, 1, 0.5, 0.5],
        front=Front(start_msl_ft=3000, peak_msl_ft=9000, rise_h=24),
        snowpack=Snowpack(lower_edge_msl_ft=4000, swe_in=8),
    )
    runs = {soil: whatif.run(storm.replace(soil=soil)) for soil in ("dry", "midwinter", "saturated")}
    record.hold_numbers(part, {"by soil": whatif.compare(runs), "midwinter": runs["midwinter"].table})
