"""Python's released names: their paths, arguments and defaults, and what their results hold."""

import functools
import importlib
import inspect
import pkgutil
import re

import pandas as pd

import bbh
from apps.live import reprocess
from bbh import soundings
from hydro import basin, catalogue, ensemble, io, land, sacsma, sensitivity, snow17, verify, whatif
from hydro.scenario import Scenario
from tests.released import describe, record

PAGE = record.HERE.parents[1] / "docs" / "reference" / "python.md"
#: The manual calls these working parts. They stay reachable, but what is in them may change.
WORKING_PARTS = ("forcing", "case")


def documented():
    rows = re.findall(r"^\| `([\w.]+)` \| (.*) \|$", PAGE.read_text(encoding="utf-8"), re.MULTILINE)
    for path, listed in rows:
        module = importlib.import_module(path)
        for name in [*re.findall(r"`(\w+)`", listed), *getattr(module, "__all__", ())]:
            yield f"{path}:{name}"
            if inspect.isclass(kind := getattr(module, name)) and f"`{name}`" in listed:
                yield from (f"{path}:{name}.{method}" for method in describe.methods(kind))


def test_names_arguments_and_defaults():
    record.hold_interface("python", lambda name: describe.public(pkgutil.resolve_name(name)), documented)


def test_the_attributes_of_classes():
    record.hold_interface(
        "classes",
        lambda name: {"has": describe.members(pkgutil.resolve_name(name))},
        lambda: [
            name
            for name in documented()
            if inspect.isclass(kind := pkgutil.resolve_name(name))
            and describe.is_ours(kind)
            and f"`{kind.__name__}`" in PAGE.read_text(encoding="utf-8")
        ],
    )


def results():
    storm = Scenario(basin="truckee", qpf_in=[1, 2, 1], level_msl_ft=7500, soil="saturated", upstream_cfs=900)
    run, smith = whatif.run(storm), basin.load("smith")
    times = pd.date_range("2026-01-10T06:00Z", periods=2, freq="6h")
    simulation = bbh.simulate(pd.Series([1200.0, 2400.0], times), seed=1)
    winter = verify.example(days=20)
    pairs = verify.pair(winter.forecasts, winter.observed, precip=winter.precip)
    cost = verify.cost(pairs, basin.load("truckee"), precip=winter.precip)
    sondes, dataset = soundings.read("sondes.csv"), io.read("demo/synthetic_forcing.csv")
    weather = {"precip_mm": [10, 20], "temp_c": [-2, 3], "snow_fraction": [1, 0.2]}
    place = {"latitude_deg": 41.8, "elevation_m": 1200}
    return {
        "basin": smith,
        "run": run,
        "compare": whatif.compare({"base": run, "same": run}),
        "sweep": sensitivity.sweep(storm),
        "peak_map": sensitivity.peak_map(storm, totals_mm=[50, 100]),
        "ensemble": ensemble.run(storm, members=10),
        "snow": snow17.run(smith.snow17, snow17.State(), times=times, step_hours=6, **weather, **place),
        "soil": sacsma.run(
            smith.sacsma, smith.soil.midwinter, rain_melt_mm=[5, 9], demand_mm=[0.2, 0.2], step_hours=6
        ),
        "simulation": simulation,
        "detection": bbh.detect(simulation.profiles),
        "explanation": bbh.explain(simulation.profiles, "2026-01-10 09:00"),
        "soundings": sondes,
        "melting_level": soundings.melting_level([0, 500, 1000, 2000], [-2, 2, 1, -5]),
        "site_offset": soundings.site_offset(sondes, io.read("band.csv").levels()),
        "dataset": dataset,
        "dataset_table": dataset.table(),
        "series": dataset.series("precip"),
        "example": winter,
        "pairs": pairs,
        "exported_pairs": pairs.export(),
        "cost": cost,
        "scores": verify.scores(pairs, cost=cost, elevation_msl_m=2150),
        "ranks": verify.rank_histogram(pairs),
        "catalogue": catalogue.basins("yuba"),
        "land": land.from_table("curve.csv"),
        "reprocessed": reprocess("network", "levels", workers=1),
    }


def paths(path, thing, seen):
    """Name a result and all that it leads to, going into each class once."""
    if describe.result(thing):
        yield path
    if describe.is_ours(kind := type(thing)) and kind not in seen:
        seen.add(kind)
        if "summary" in describe.methods(kind):
            yield f"{path}.summary()"
        for name in describe.result(thing)["has"]:
            if name not in WORKING_PARTS:
                yield from paths(f"{path}.{name}", getattr(thing, name), seen)
            elif name == "case":
                yield f"{path}.case.basin"


def step(thing, name):
    return getattr(thing, name[:-2])() if name.endswith("()") else getattr(thing, name)


def test_what_results_hold(demo):
    found, seen = results(), set()

    def described(path):
        first, *rest = path.split(".")
        return describe.result(functools.reduce(step, rest, found[first]))

    record.hold_interface(
        "results", described, lambda: [path for name in found for path in paths(name, found[name], seen)]
    )
