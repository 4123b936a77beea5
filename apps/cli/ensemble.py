"""``snowlevel ensemble``."""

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
    level: what_if.Level,
    conditions: what_if.Conditions,
    thresholds: what_if.Thresholds,
    basin: what_if.BasinName = None,
    scenario: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A saved scenario, which other options change.")
    ] = None,
    members: Annotated[int | None, typer.Option(metavar="N", help="Members to draw. [default: 200]")] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed draws the same members.")] = 0,
    errors: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Level errors by lead, as verify wrote them.")
    ] = None,
    level_error: Annotated[
        str | None, typer.Option(metavar="HEIGHT", help="One standard deviation for the level at all leads.")
    ] = None,
    correlation: Annotated[
        str | None, typer.Option(metavar="HOURS", help="How long a level error persists. [default: 12h]")
    ] = None,
    precip_error: Annotated[
        float | None,
        typer.Option(
            metavar="SHARE", help="Standard deviation of the storm total. [default: 0.3 if members are drawn]"
        ),
    ] = None,
    model_error: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="The model's own error: 0.2 for 20 %. [default: the basin's]"),
    ] = None,
    summary: Annotated[
        bool, typer.Option("--summary", help="Give one row about the peak, not one for each time.")
    ] = False,
    plot: Plot = None,
    *,
    output: Output,
    reading: Reading,
) -> None:
    """Flow percentiles, and the chance of passing each threshold.

    The members are those in the input files. If there are none, errors of level and precipitation are drawn.
    Each member also gets an error of the model's own.
    """
    import pandas as pd

    from apps.reports import sentences
    from hydro import ensemble
    from hydro.scenario import paths

    if errors and level_error:
        raise SnowlevelError(
            "--errors and --level-error both give the level's error", remedy="Give one of them."
        )
    keys = storm.keys(output) | level.keys(output) | conditions.keys(output) | thresholds.keys(output)
    chosen = what_if.scenario(basin, scenario, reading, keys)
    spare_inputs([*paths(chosen), scenario, errors], [output.out, plot])
    spread = ensemble.read_errors(errors, chosen.reading) if errors else None
    if level_error:
        spread = ensemble.LevelErrors(
            lead_h=[0], sd_m=[output.value(level_error, "height", "--level-error")], source="as given"
        )
    if correlation:
        hours = output.value(correlation, "duration", "--correlation")
        spread = (spread or ensemble.LevelErrors()).replace(correlation_h=hours)
    result = ensemble.run(
        chosen,
        members=members,
        seed=seed,
        level_errors=spread,
        precip_error=precip_error,
        model_error=model_error,
    )

    place = result.case.basin
    output.table(
        pd.DataFrame([result.summary()]) if summary else result.table,
        location=place.nws_id or place.id,
        issued=result.case.now,
        station=place.name,
    )
    lines = sentences.ensemble(result, output.units)
    if plot:
        from apps.figures import hydrograph, page

        figure = hydrograph.hydrograph(
            result.case.run(),
            output.units,
            name="Central run",
            ensemble=result,
        )
        page.write(plot, "River flow ensemble", page.report(lines[:1], [*lines[1:], figure], result.notes))
    note(*result.notes, *lines)
