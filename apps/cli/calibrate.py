"""``snowlevel calibrate``."""

import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from apps.cli import what_if
from apps.cli.groups import option
from apps.cli.output import Output, Units, note, progress
from apps.cli.reading import Reading
from apps.cli.workers import Workers
from hydro.errors import SnowlevelError

if TYPE_CHECKING:
    from hydro.calibration import DataSet, Plan

#: The exit status of a program that Ctrl-C ended.
INTERRUPTED = 130
#: A generation has too few members to keep more processes busy.
MAX_WORKERS = 32


def _named(texts: list[str] | None, flag: str, form: str) -> dict[str, Any]:
    """Read ``uzk,lzpk=0.01`` or ``uzk=0.1:0.5`` into None, a number or a pair for each name."""
    named: dict[str, Any] = {}
    for item in (item for text in texts or () for item in text.split(",")):
        name, equals, values = item.partition("=")
        numbers: list[float] = []
        with suppress(ValueError):
            numbers = [float(value) for value in values.split(":")]
        if equals and len(numbers) != form.count(":") + 1:
            raise SnowlevelError(f"{flag} {item!r} is neither NAME nor {form}")
        data, dot, own = name.strip().rpartition(".")
        named[data + dot + own.lower()] = numbers if len(numbers) > 1 else next(iter(numbers), None)
    return named


@dataclass(frozen=True)
class Search:
    """What to fit, to what, and how hard."""

    fit: Annotated[str, option("Water years to fit to: 1981:1995.", "YEARS")]
    check: Annotated[str | None, option("Other water years, to score the fit on.", "YEARS")] = None
    objective: Annotated[
        Literal["peak", "nse", "kge"] | None,
        option("peak is NSE with weight on annual peaks. [default: peak]"),
    ] = None
    warm_up: Annotated[int | None, option("Years to run before any day counts. [default: 1]", "N")] = None
    hold: Annotated[list[str] | None, option("Keep a parameter fixed. Repeatable.", "NAME[=VALUE]")] = None
    free: Annotated[
        list[str] | None, option("Fit one, or move its bounds. Repeatable.", "NAME[=LOW:HIGH]")
    ] = None
    pull: Annotated[float | None, option("Pull toward the starting values. [default: 0.1]", "X")] = None
    generations: Annotated[int | None, option("Generations of the search. [default: 30]", "N")] = None
    seed: Annotated[int | None, option("Seed of the search. [default: 1]", "N")] = None
    corrections: Annotated[
        str | None, option("Name under which to store this data's corrections.", "NAME")
    ] = None

    def plan(self) -> "Plan":
        """Check the options."""
        from hydro.calibration import Plan
        from hydro.calibration.years import parse_years

        same = ("objective", "pull", "generations", "seed", "corrections")
        keys = {name: getattr(self, name) for name in same}
        keys |= {"warm_up_years": self.warm_up, "check": self.check and parse_years(self.check, "--check")}
        return Plan(
            fit=parse_years(self.fit, "--fit"),
            hold=_named(self.hold, "--hold", "NAME=VALUE"),
            free=_named(self.free, "--free", "NAME=LOW:HIGH"),
            **{key: value for key, value in keys.items() if value is not None},
        )


def _data_set(text: str) -> "DataSet":
    """Read ``FILE=FIT[,CHECK]``."""
    from hydro import scenario
    from hydro.calibration import DataSet
    from hydro.calibration.years import parse_years

    file, _, years = text.rpartition("=")
    if not file or years.count(",") > 1:
        raise SnowlevelError(
            f"--also {text!r} lacks its years", remedy="Write it like gauge.toml=2007:2016,2017."
        )
    fit, *check = (parse_years(part, "--also") for part in years.split(","))
    return DataSet(scenario.load(file), fit, check[0] if check else None)


def _cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(MAX_WORKERS, usable)


def _check_targets(targets: list[Path], inputs: list[Any]) -> None:
    """Find out before the search that its results can be written, and that they replace no data."""
    taken = {Path(path).resolve() for path in inputs if path}
    for path in targets:
        folder = next(parent for parent in path.resolve().parents if parent.exists()) if path.name else path
        if path.is_dir() or not folder.is_dir() or not os.access(path if path.exists() else folder, os.W_OK):
            remedy = "Name a file in a folder of your own."
            raise SnowlevelError("cannot be written", file=path, remedy=remedy)
        if path.resolve() in taken:
            raise SnowlevelError("would replace another file of this fit", file=path, remedy="Name another.")
        taken.add(path.resolve())


def command(
    basin: Annotated[str, typer.Argument(metavar="BASIN", help="The basin to start from: a name or a file.")],
    forcing: Annotated[list[Path], option("Years of precipitation and temperature. Repeatable.", "FILE")],
    out: Annotated[Path, option("The fitted basin file to write.", "FILE")],
    search: Search,
    observed: Annotated[
        list[Path] | None, option("Observed flow at any step, if the forcing has none. Repeatable.", "FILE")
    ] = None,
    peaks: Annotated[Path | None, option("Annual instantaneous peaks: date, peak_cfs.", "FILE")] = None,
    also: Annotated[
        list[str] | None,
        option("A further record, as a scenario file with its years. Repeatable.", "FILE=FIT[,CHECK]"),
    ] = None,
    report: Annotated[Path | None, option("The report to write. [default: --out, as .html]", "FILE")] = None,
    levels: Annotated[Path | None, option("Levels through time, where there are any.", "FILE")] = None,
    upstream: what_if.Upstream = None,
    whole_river: what_if.WholeRiver = False,
    temperature_elevation: Annotated[str | None, option("Elevation of the thermometer.", "HEIGHT")] = None,
    fill_precip: Annotated[
        bool, typer.Option("--fill-precip", help="Count missing precipitation as none.")
    ] = False,
    bands: Annotated[int | None, option("Elevation bands. [default: 16 in the search]", "N")] = None,
    step: Annotated[int | None, option("Model step in hours. [default: 1; 6 for daily weather]", "N")] = None,
    workers: Annotated[int | None, option("Processes to use. [default: one for each core]", "N")] = None,
    scheduler: Annotated[
        str | None, option("Run on this Dask cluster (the cluster extra).", "ADDRESS")
    ] = None,
    units: Units = "us",
    *,
    reading: Reading,
) -> None:
    """Fit a basin to its river. Ctrl-C keeps the best fit so far."""
    from apps.figures import calibration as figures
    from hydro import basin as basins
    from hydro import scenario as scenarios
    from hydro.calibration import calibrate

    output, plan = Output(units), search.plan()
    flows, others = observed or [], [_data_set(text) for text in also or ()]
    report = report or out.parent / f"{out.stem}.html"
    conditions = what_if.Conditions(
        forcing=forcing,
        levels=[levels] if levels else None,
        observed=flows[0] if flows else None,
        temperature_elevation=temperature_elevation,
        fill_precip=fill_precip,
    )
    ground = what_if.Storm(upstream=upstream, whole_river=whole_river, bands=bands, step=step)
    keys = ground.keys(output) | conditions.keys(output)
    scenario = what_if.scenario(basin, None, reading, keys)
    further = [
        path for data in others for path in scenarios.paths(data.scenario) if str(path) != data.scenario.basin
    ]
    further += [Path(text.rpartition("=")[0]) for text in also or ()]
    _check_targets([out, report], [*forcing, *flows, peaks, levels, *scenario.names("upstream"), *further])
    pool = Workers(workers if workers is not None else 1 if scheduler else _cores(), scheduler)
    with pool.executor() as run, progress("Fitting") as advance:
        fit = calibrate(
            scenario, plan, map=run, progress=advance, flows=flows[1:], peaks=peaks, others=others
        )
    basins.save(fit.basin, out)
    figures.write_report(report, fit, units)
    output.table(fit.scores)
    note(*fit.notes, f"Wrote {out} and {report}.")
    if fit.interrupted:
        raise typer.Exit(INTERRUPTED)
