"""``snowlevel run``."""

from pathlib import Path
from typing import Annotated

import typer

from apps.cli import what_if
from apps.cli.output import Output, Plot, note
from apps.cli.overwriting import spare_inputs
from apps.cli.reading import Reading
from hydro.errors import SnowlevelError


def command(
    storm: what_if.Storm,
    conditions: what_if.Conditions,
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
        Path | None, typer.Option(metavar="FILE", help="Save the state at the end.")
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
    from hydro.core import units
    from hydro.engine import observed
    from hydro.engine.case import prepare

    keys = storm.keys(output) | conditions.keys(output)
    files: list[Path | None] = [*scenario] if scenario else [None]
    cases = [prepare(what_if.scenario(basin, file, reading, keys)) for file in files]
    if len(cases) > 1 and (save_state or save_scenario):
        raise SnowlevelError("--save-state and --save-scenario take one scenario, not several")
    for case in cases:  # A state or a scenario may be saved over the one that was read.
        named = scenarios.paths(case.scenario)
        spare_inputs([*named, *files], [output.out, plot])
        spare_inputs(named, [save_scenario])
        spare_inputs([*scenarios.paths(case.scenario.replace(state=None)), *files], [save_state])
    runs = whatif.named([case.scenario.name for case in cases], [case.run() for case in cases])
    base, (base_name, *other_names) = cases[0], runs
    result = runs[base_name]

    lines = [
        f"{name}: {line}" if other_names else line
        for name, run in runs.items()
        for line in sentences.run(run, output.units)
    ]
    if base.observed or score:
        pairs = observed.between(base.daily_pairs(), score)
        if len(pairs) > 1:
            lines.append(sentences.skill(observed.skill(pairs), pairs.index[0], pairs.index[-1]))
        else:
            lines.append("Observed flow covers fewer than two whole days of the run, so there is no score.")
    notes = whatif.notes(runs)
    table = whatif.compare(runs) if summary or other_names else result.table
    output.table(table, location=base.basin.nws_id or base.basin.id)
    if save_scenario:
        scenarios.save(base.scenario.replace(name=save_scenario.stem), save_scenario, attach=attach)
    if plot:
        from apps.figures import hydrograph, page

        others = {name: runs[name] for name in other_names}
        name = base_name if others else "Simulated"
        figure = hydrograph.hydrograph(
            result,
            output.units,
            name=name,
            others=others,
            observed=base.observed,
            now=base.now if base.scenario.now or base.scenario.forecast else None,
        )
        compared = [units.display(table, output.units)] if others else []
        page.write(plot, "River flow", [*lines, figure, *compared, *page.notes(notes)])
    if save_state:  # last, so that a run that fails can be repeated from the same state file
        state.save(result.state, save_state)
    note(*notes, *lines)
