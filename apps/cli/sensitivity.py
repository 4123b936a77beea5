"""``snowlevel sensitivity``."""

from collections.abc import Sequence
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

    from hydro.sensitivity import Sweep


def command(
    storm: what_if.Storm,
    conditions: what_if.Conditions,
    thresholds: what_if.Thresholds,
    basins: Annotated[
        list[str] | None,
        typer.Argument(metavar="[BASIN]...", help="By default the paper's four.", show_default=False),
    ] = None,
    scenario: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Take the storm from a scenario.")
    ] = None,
    summary: Annotated[
        bool,
        typer.Option(
            "--summary", help="Give the largest rise and the critical levels, a row for each basin."
        ),
    ] = False,
    peak_map: Annotated[
        bool, typer.Option("--map", help="Give the peak over both level and storm total.")
    ] = False,
    plot: Plot = None,
    *,
    output: Output,
    reading: Reading,
) -> None:
    """Peak flow against melting level, and the critical level.

    With no options this is the experiment of White et al. (2002): 4 in of precipitation in 24 h, on
    midwinter soil with no snow on the ground.
    """
    import pandas as pd

    from apps.reports import sentences
    from hydro import sensitivity
    from hydro.basin import PAPER
    from hydro.scenario import paths

    if summary and peak_map:
        raise SnowlevelError("--summary and --map are two different tables", remedy="Give one of them.")
    if reading.level_kind and not (scenario or conditions.keys(output)):
        raise SnowlevelError("a sweep is always over the melting level", remedy="Leave out --level-kind.")
    keys = storm.keys(output) | conditions.keys(output) | thresholds.keys(output)
    names: list[str | None] = [None] if scenario and not basins else [*(basins or PAPER)]
    if len(names) > 1 and (thresholds.monitor_flow or thresholds.flood_flow or conditions.from_observed):
        problem = "--monitor-flow, --flood-flow and --from-observed are of one river"
        raise SnowlevelError(problem, remedy="Name one basin.")
    scenarios = [what_if.scenario(name, scenario, reading, keys) for name in names]
    spare_inputs([scenario, *(path for one in scenarios for path in paths(one))], [output.out, plot])
    sweeps = [sensitivity.sweep(one) for one in scenarios]
    maps = [sensitivity.peak_map(one) for one in scenarios] if peak_map else []
    rows = [pd.DataFrame([sweep.summary()]) for sweep in sweeps] if summary else []
    output.table(pd.concat(maps or rows or [sweep.table for sweep in sweeps], ignore_index=True))

    lines = [sentences.sweep(sweep, output.units) for sweep in sweeps]
    notes = list(dict.fromkeys(line for sweep in sweeps for line in sweep.notes))
    if plot:
        _plot(plot, sweeps, maps, output, lines, notes)
    note(*notes, *lines)


def _plot(
    path: Path,
    sweeps: "list[Sweep]",
    maps: "list[pd.DataFrame]",
    output: Output,
    lines: list[str],
    notes: Sequence[str],
) -> None:
    from apps.figures import page
    from apps.figures import sensitivity as figures
    from apps.reports import sentences

    drawn = [figures.peak_map(table, one, output.units) for table, one in zip(maps, sweeps, strict=False)]
    curves = [figures.curves([one], output.units) for one in sweeps]
    finding = page.Finding(sentences.largest_rise(sweeps, output.units))
    page.write(path, "Peak flow against melting level", [finding, *drawn, curves, *lines, *page.notes(notes)])
