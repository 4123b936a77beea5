"""``snowlevel verify``: how wrong level forecasts were, in height and in flow."""

import sys
from dataclasses import astuple, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from apps.cli import what_if
from apps.cli.groups import option
from apps.cli.output import Output, aligned, note
from apps.cli.overwriting import spare_inputs
from apps.cli.reading import Point, Reading, at_place
from hydro.core.times import utc_time
from hydro.core.units import Dimension
from hydro.errors import SnowlevelError

if TYPE_CHECKING:
    from hydro.verify import Cost, Pairs, Scores


@dataclass(frozen=True)
class Pairing:
    """The options that decide which pairs there are."""

    offset: Annotated[
        str | None, option("Bright band's depth below the melting level. [default: 192m]", "H")
    ] = None
    tolerance: Annotated[
        str | None, option("Furthest apart that a pair may be. [default: 30min; soundings 90min]", "T")
    ] = None
    lead_step: Annotated[str | None, option("Round leads up to multiples of this. [default: 1h]", "T")] = None
    keep_below_sea_level: Annotated[
        bool,
        typer.Option("--keep-below-sea-level", help="Score levels below sea level too."),
    ] = False
    start: Annotated[str | None, option("The first valid time to take.", "TIME")] = None
    end: Annotated[str | None, option("The last valid time to take.", "TIME")] = None


@dataclass(frozen=True)
class Saving:
    """The files that can be written beside the scores."""

    report: Annotated[
        Path | None, option("Write a self-contained HTML report.", "FILE", "--report", "--plot")
    ] = None
    pairs: Annotated[Path | None, option("Save the pairs.", "FILE")] = None
    ranks: Annotated[Path | None, option("Save an ensemble's rank histogram.", "FILE")] = None
    peaks: Annotated[Path | None, option("With --basin, save each pair of peaks.", "FILE")] = None


def command(
    forecast: Annotated[
        list[Path], option("Level forecasts: a table, or grids. Repeat it to compare.", "FILE")
    ],
    observed: Annotated[list[Path], option("Radar levels, or soundings. Repeatable.", "FILE")],
    pairing: Pairing,
    saving: Saving,
    output: Output,
    reading: Reading,
    subset: Annotated[Literal["all", "high", "wet"], typer.Option(help="Which pairs to score.")] = "all",
    high: Annotated[str | None, option("Observed levels above this are high. [default: 2300m]", "H")] = None,
    by: Annotated[Literal["week", "month"] | None, typer.Option(help="Rows for each period too.")] = None,
    elevation: Annotated[str | None, option("Count hits and misses of snow down to here.", "H")] = None,
    large: Annotated[
        str | None, option("The error that is too low or too high. [default: 300m]", "H")
    ] = None,
    resample: Annotated[
        Literal["storm", "day"] | None,
        typer.Option(help="What intervals resample. [default: blocks that outlast the errors]"),
    ] = None,
    seed: Annotated[int, typer.Option(help="Seed of the resampling.")] = 0,
    basin: Annotated[str | None, option("Add what the errors cost in this basin.", "NAME")] = None,
    forcing: Annotated[
        list[Path] | None, option("Precipitation: tells wet hours, and drives --basin. Repeatable.", "FILE")
    ] = None,
    soil: Annotated[
        Literal["dry", "midwinter", "saturated"] | None,
        typer.Option(help="With --basin. [default: midwinter]"),
    ] = None,
    upstream: Annotated[
        list[str] | None, option("With --basin, a constant inflow from upstream. Repeatable.", "[NAME=]FLOW")
    ] = None,
    whole_river: what_if.WholeRiver = False,
    point: Point = None,
) -> None:
    """Score level forecasts against a radar or soundings: one row for each lead."""
    from apps.reports import verification_files as verification
    from apps.reports.verification_words import findings
    from hydro import verify

    def given(name: str, text: str | None, dimension: Dimension, flag: str) -> dict[str, Any]:
        return {} if text is None else {name: output.value(text, dimension, flag)}

    for flag, value in (("--soil", soil), ("--upstream", upstream), ("--peaks", saving.peaks)):
        if value and not basin:
            raise SnowlevelError(f"{flag} needs --basin")
    spare_inputs((*forecast, *observed, *(forcing or ())), (output.out, *astuple(saving)))
    river = what_if.open_basin(basin, whole_river)
    options = at_place(reading.options(), river, point)
    clock: dict[str, Any] = {"zone": options.timezone, "utc_offset_h": options.utc_offset_h}
    inputs = verification.read(forecast, observed, forcing or (), options)
    all_pairs = inputs.pair(
        **given("offset_m", pairing.offset, "height", "--offset"),
        **given("tolerance_h", pairing.tolerance, "duration", "--tolerance"),
        **given("lead_step_h", pairing.lead_step, "duration", "--lead-step"),
        keep_below_sea_level=pairing.keep_below_sea_level,
        start=utc_time(pairing.start, "--start", **clock),
        end=utc_time(pairing.end, "--end", "end", **clock),
    )
    above = given("high_msl_m", high, "height", "--high")
    pairs = all_pairs.subset(subset, **above)
    note(*pairs.notes)
    running = {"soil": soil or "midwinter", **what_if.inflow_keys(upstream, output)}
    cost = verify.cost(pairs, river, precip=inputs.precip, **running) if river else None
    scoring = given("elevation_msl_m", elevation, "height", "--elevation")
    scoring |= given("large_m", large, "height", "--large") | {"block": resample, "seed": seed}
    scores = verify.scores(pairs, by=by, cost=cost, **scoring)
    note(*scores.notes, *findings(pairs, cost, output.units))

    _write_tables(pairs, scores, cost, output, saving)
    if saving.report:
        from apps.figures import page
        from apps.reports import verification_report

        parts = verification_report.parts(pairs, output.units, cost=cost, by=by, **above, **scoring)
        page.write(saving.report, "Verification of level forecasts", parts)


def _write_tables(
    pairs: "Pairs", scores: "Scores", cost: "Cost | None", output: Output, saving: Saving
) -> None:
    from apps.reports import verification_tables
    from hydro import verify
    from hydro.verify import misses

    tables = {saving.pairs: pairs.export()}
    if saving.ranks:
        tables[saving.ranks] = verify.rank_histogram(pairs)
    if cost and saving.peaks:
        tables[saving.peaks] = pairs.labelled(cost.peaks)
    if sys.stdout.isatty() and not (output.out or output.format):
        sections = verification_tables.sections(scores.table, output.units)
        if len(worst := misses.worst(pairs, cost, count=5)):
            sections["The worst misses"] = verification_tables.misses(worst, output.units)
        for title, section in sections.items():
            typer.echo(f"\n{title}\n{aligned(section)}")
    else:
        output.table(scores.table)
    for path, table in tables.items():
        if path:
            replace(output, out=path, format=None).table(table)
