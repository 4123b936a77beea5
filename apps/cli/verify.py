"""``snowlevel verify``: how wrong level forecasts were, in height and in flow."""

import sys
from dataclasses import astuple, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from apps.cli.output import Output, aligned, note
from apps.cli.overwriting import spare_inputs
from apps.cli.reading import Reading
from hydro.core.times import utc_time
from hydro.errors import SnowlevelError

if TYPE_CHECKING:
    from hydro.verify import Cost, Pairs, Scores


def _option(metavar: str, text: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=text, show_default=False)


@dataclass(frozen=True)
class Pairing:
    """The options that decide which pairs there are."""

    offset: Annotated[
        str | None, _option("H", "Bright band's depth below the melting level. [default: 192m]")
    ] = None
    tolerance: Annotated[
        str | None, _option("T", "Furthest apart that a pair may be. [default: 30min; soundings 90min]")
    ] = None
    lead_step: Annotated[str | None, _option("T", "Round leads up to multiples of this. [default: 1h]")] = (
        None
    )
    keep_below_sea_level: Annotated[
        bool, typer.Option("--keep-below-sea-level", help="Score levels below sea level too.")
    ] = False
    start: Annotated[str | None, _option("TIME", "The first valid time to take.")] = None
    end: Annotated[str | None, _option("TIME", "The last valid time to take.")] = None


@dataclass(frozen=True)
class Saving:
    """The files that can be written beside the scores."""

    report: Annotated[
        Path | None, _option("FILE", "Write a self-contained HTML report.", "--report", "--plot")
    ] = None
    pairs: Annotated[Path | None, _option("FILE", "Save the pairs.")] = None
    ranks: Annotated[Path | None, _option("FILE", "Save an ensemble's rank histogram.")] = None
    peaks: Annotated[Path | None, _option("FILE", "With --basin, save each pair of peaks.")] = None


def command(
    forecast: Annotated[list[Path], _option("FILE", "Level forecasts. Repeat it to compare several.")],
    observed: Annotated[list[Path], _option("FILE", "Radar levels, or soundings. Repeatable.")],
    pairing: Pairing,
    saving: Saving,
    output: Output,
    reading: Reading,
    subset: Annotated[Literal["all", "high", "wet"], typer.Option(help="Which pairs to score.")] = "all",
    high: Annotated[str | None, _option("H", "Observed levels above this are high. [default: 2300m]")] = None,
    by: Annotated[Literal["week", "month"] | None, typer.Option(help="Rows for each period too.")] = None,
    elevation: Annotated[str | None, _option("H", "Count hits and misses of snow down to here.")] = None,
    large: Annotated[
        str | None, _option("H", "The error that is too low or too high. [default: 300m]")
    ] = None,
    resample: Annotated[
        Literal["storm", "day"] | None,
        typer.Option(help="What intervals resample. [default: storms, if ten]"),
    ] = None,
    seed: Annotated[int, typer.Option(help="Seed of the resampling.")] = 0,
    basin: Annotated[str | None, _option("NAME", "Add what the errors cost in this basin.")] = None,
    forcing: Annotated[
        list[Path] | None, _option("FILE", "Precipitation: tells wet hours, and drives --basin. Repeatable.")
    ] = None,
    soil: Annotated[
        Literal["dry", "midwinter", "saturated"] | None,
        typer.Option(help="With --basin. [default: midwinter]"),
    ] = None,
    upstream: Annotated[str | None, _option("FLOW", "With --basin, a constant inflow from upstream.")] = None,
) -> None:
    """Score level forecasts against a radar or soundings: one row for each lead."""
    from apps.reports import verification_files as verification
    from hydro import verify
    from hydro.basin import load

    def given(dimension: Any, **options: tuple[str, str | None]) -> dict[str, Any]:
        return {
            name: output.value(text, dimension, flag)
            for name, (flag, text) in options.items()
            if text is not None
        }

    for flag, value in (("--soil", soil), ("--upstream", upstream), ("--peaks", saving.peaks)):
        if value and not basin:
            raise SnowlevelError(f"{flag} needs --basin")
    spare_inputs((*forecast, *observed, *(forcing or ())), (output.out, *astuple(saving)))
    river, options = load(basin) if basin else None, reading.options()
    options = options.replace(utc_offset_h=river.utc_offset_h) if river else options
    clock: dict[str, Any] = {"zone": options.timezone, "utc_offset_h": options.utc_offset_h}
    inputs = verification.read(forecast, observed, forcing or (), options)
    all_pairs = inputs.pair(
        **given("height", offset_m=("--offset", pairing.offset)),
        **given(
            "duration",
            tolerance_h=("--tolerance", pairing.tolerance),
            lead_step_h=("--lead-step", pairing.lead_step),
        ),
        keep_below_sea_level=pairing.keep_below_sea_level,
        start=utc_time(pairing.start, "--start", **clock),
        end=utc_time(pairing.end, "--end", "end", **clock),
    )
    above = given("height", high_msl_m=("--high", high))
    pairs = all_pairs.subset(subset, **above)
    note(*pairs.notes)
    inflow = given("flow", upstream_m3s=("--upstream", upstream))
    cost = (
        verify.cost(pairs, river, precip=inputs.precip, soil=soil or "midwinter", **inflow) if river else None
    )
    scoring = given("height", elevation_msl_m=("--elevation", elevation), large_m=("--large", large))
    scoring |= {"block": resample, "seed": seed}
    scores = verify.scores(pairs, by=by, cost=cost, **scoring)
    note(*scores.notes)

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

    tables = {saving.pairs: pairs.export()}
    if saving.ranks:
        tables[saving.ranks] = verify.rank_histogram(pairs)
    if cost and saving.peaks:
        tables[saving.peaks] = pairs.labelled(cost.peaks)
    if sys.stdout.isatty() and not (output.out or output.format):
        for title, section in verification_tables.sections(scores.table, output.units).items():
            typer.echo(f"\n{title}\n{aligned(section)}")
    else:
        output.table(scores.table)
    for path, table in tables.items():
        if path:
            replace(output, out=path, format=None).table(table)
