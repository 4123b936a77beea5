"""``snowlevel run``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from apps.cli import what_if
from apps.cli.output import Output, Plot, note
from apps.cli.overwriting import spare_inputs
from apps.cli.reading import Reading
from hydro.errors import SnowlevelError

if TYPE_CHECKING:
    import pandas as pd

    from hydro.engine.case import Case
    from hydro.whatif import Run

#: The columns of a comparison that its page shows, and what it calls them.
_COMPARED = {
    "scenario": "scenario",
    "peak_flow_m3s": "peak_m3s",
    "lower_bound": "local_share_only",
    "peak_change_pct": "change_pct",
    "peak_time": "time_of_peak",
    "category": "threshold_passed",
    "above_flood_h": "above_flood_flow_h",
    "volume_m3": "volume_m3",
    "origin": "origin",
}


def command(
    storm: what_if.Storm,
    level: what_if.Level,
    conditions: what_if.Conditions,
    thresholds: what_if.Thresholds,
    basin: what_if.BasinName = None,
    scenario: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="A saved scenario, which other options change. Several are compared with the first.",
        ),
    ] = None,
    summary: Annotated[
        bool, typer.Option("--summary", help="Give one row of findings, not the hydrograph.")
    ] = False,
    score: Annotated[
        str | None, typer.Option(metavar="FIRST:LAST", help="Score only these days: 2019-02-02:2019-04-15.")
    ] = None,
    save_state: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the state, without a forecast's rain.")
    ] = None,
    save_scenario: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save this run as a scenario.")
    ] = None,
    attach: Annotated[
        bool, typer.Option("--attach", help="Put the input files inside that scenario.")
    ] = False,
    plot: Plot = None,
    *,
    output: Output,
    reading: Reading,
) -> None:
    """A hydrograph, from a storm or a record."""
    from apps.reports import sentences
    from hydro import scenario as scenarios
    from hydro import state, whatif
    from hydro.forcing.prepare import prepare

    keys = storm.keys(output) | level.keys(output) | conditions.keys(output) | thresholds.keys(output)
    files: list[Path | None] = [*scenario] if scenario else [None]
    chosen = [what_if.scenario(basin, file, reading, keys) for file in files]
    cases = [prepare(one) for one in chosen]
    if len(cases) > 1 and (save_state or save_scenario):
        raise SnowlevelError("--save-state and --save-scenario take one scenario, not several")
    for one in chosen:  # A state or a scenario may be saved over the one that was read.
        named = scenarios.paths(one)
        spare_inputs([*named, *files], [output.out, plot])
        spare_inputs(named, [save_scenario])
        spare_inputs([*scenarios.paths(one.replace(state=None)), *files], [save_state])
    runs = whatif.named([one.name for one in chosen], [case.run() for case in cases])
    base, several = next(iter(runs.values())), len(runs) > 1

    lines = [
        f"{name}: {line}" if several else line
        for name, run in runs.items()
        for line in sentences.run(run, output.units)
    ]
    lines += [_skill(cases[0], score)] if base.observed or score else []
    table = whatif.compare(runs) if summary or several else base.table
    output.table(table, location=base.basin.nws_id or base.basin.id, issued=base.now, station=base.basin.name)
    if save_scenario:
        scenarios.save(chosen[0].replace(name=save_scenario.stem), save_scenario, attach=attach)
    if plot:
        _plot(plot, runs, table, lines, output)
    if save_state:  # last, so that a run that fails can be repeated from the same state file
        state.save(base.state, save_state)
        lines.append(f"The saved state is of {base.state.time:%Y-%m-%d %H:%M} UTC.")
    note(*whatif.notes(runs), *lines)


def _skill(case: "Case", days: str | None) -> str:
    from apps.reports import sentences
    from hydro.engine import observed

    pairs = observed.between(case.daily_pairs(), days)
    if len(pairs) < 2:
        return "Observed flow covers fewer than two whole days of the run, so there is no score."
    return sentences.skill(observed.skill(pairs), pairs.index[0], pairs.index[-1])


def _plot(
    path: Path, runs: "dict[str, Run]", table: "pd.DataFrame", lines: list[str], output: Output
) -> None:
    from apps.figures import hydrograph, page
    from hydro import whatif
    from hydro.core import units

    (name, base), *others = runs.items()
    figure = hydrograph.hydrograph(
        base, output.units, name=name if others else "Simulated", others=dict(others)
    )
    shown: list[page.Part] = [figure]
    if others:
        columns = table.filter(list(_COMPARED)).dropna(axis=1, how="all").rename(columns=_COMPARED)
        shown.append(units.display(columns, output.units))
    page.write(path, "River flow", page.report(lines, shown, whatif.notes(runs)))
