"""The verification report: its sections, as parts of a page."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from apps.figures import verification as figures
from apps.figures import verification_series as series
from apps.figures.page import Alert, Finding, Folded, Heading, Part, marked
from apps.reports import verification_tables as tables
from apps.reports.verification_words import findings
from hydro import verify
from hydro.core import units
from hydro.core.notes import remarks_in, warnings_in
from hydro.core.units import System
from hydro.errors import SnowlevelError
from hydro.verify import Cost, Pairs, misses
from hydro.verify.pairs import HIGH_MSL_M, Period

__all__ = ["parts"]

MISSES_KEY = "Each is the worst within a day either side, and has its number in the figures."
_MAX_STORMS = 8


def _storms(pairs: Pairs, worst: pd.DataFrame, system: System) -> list[Part]:
    """Draw each storm, or where there are many those with the worst misses. One alone is drawn already."""
    every = series.storms(pairs)
    if len(every) < 2:
        return []
    shown = sorted(every, key=lambda storm: -storm.worst_m)[:_MAX_STORMS]
    panels = [series.through_time(pairs, worst, system, storm) for storm in every if storm in shown]
    if len(shown) == len(every):
        return [Heading("Storm by storm"), panels]
    which = f"The {len(shown)} of {len(every):,} with the worst misses. Zoom the first figure for any other."
    return [Heading("Storm by storm"), which, panels]


def _subsets(pairs: Pairs, system: System, high_msl_m: float, scoring: dict[str, Any]) -> Iterator[Part]:
    for which, title in (("high", "High levels"), ("wet", "Wet hours")):
        yield Heading(title)
        try:
            some = pairs.subset("high" if which == "high" else "wet", high_msl_m=high_msl_m)
        except SnowlevelError as error:
            yield f"Not scored: {error}"
            continue
        yield some.notes[-1]
        if len(some.table) < len(pairs.table):
            yield tables.errors(verify.scores(some, **scoring).table, system)
        if which == "high":
            yield "Choosing by a high observation makes even an unbiased forecast look somewhat too low."


def _unbroken(part: Part) -> Part:
    """Keep each cell of a table on one line."""
    return part.replace(" ", "\N{NO-BREAK SPACE}", regex=True) if isinstance(part, pd.DataFrame) else part


def parts(
    pairs: Pairs,
    system: System,
    *,
    cost: Cost | None = None,
    by: Period | None = None,
    high_msl_m: float = HIGH_MSL_M,
    **scoring: Any,
) -> list[Part]:
    """Make the report. ``scoring`` holds further options of `hydro.verify.scores`."""
    scores = verify.scores(pairs, cost=cost, **scoring)
    table = scores.table
    worst = misses.worst(pairs, cost)
    main, *lesser = findings(pairs, cost, system)
    report: list[Part] = [
        Finding(main),
        *[Alert("Synthetic data: these are not real forecasts.")] * pairs.synthetic,
    ]
    report += marked(
        note for note in warnings_in((*pairs.notes, *scores.notes)) if not (cost and note in cost.notes)
    )
    report += [series.through_time(pairs, worst, system), " ".join(lesser)]
    if len(worst):
        report += [Heading("The worst misses"), MISSES_KEY, tables.misses(worst, system)]
    report += [Heading("Error by lead"), tables.errors(table, system), tables.KEY]
    report.append(list(figures.of_errors(pairs, table, system).values()))
    report += _storms(pairs, worst, system)
    if by:
        periods = verify.scores(pairs, by=by, **scoring).table
        report += [Heading(f"By {by}"), tables.errors(periods, system)]
    report += _subsets(pairs, system, high_msl_m, scoring)
    report += [
        Heading("Skill"),
        "Persistence is the last level observed in the 12 h before the forecast was issued. Skill is "
        "1 less the forecast's average miss over that of persistence, on the pairs that have both: "
        "1 is perfect, and 0 no better.",
        tables.readable(table, tables.SKILL, system),
    ]
    if "hits" in table:
        elevation = units.format_quantity(scoring["elevation_msl_m"], "height", system)
        report += [Heading(f"Snow down to {elevation}"), tables.readable(table, tables.EVENTS, system)]
    if pairs.has_ensemble:
        report += [
            Heading("Ensemble"),
            "A reliable ensemble's spread equals its error, and its rank histogram is flat. "
            "A U shape means too little spread, and a slope a bias.",
            tables.readable(table, tables.ENSEMBLE, system),
            figures.spread(table, system),
            figures.ranks(pairs),
        ]
    if cost:
        report += [
            Heading(f"What the error cost: {cost.basin.name}"),
            *marked(cost.notes),
            tables.readable(table, tables.COST, system),
            list(figures.of_cost(pairs, cost, table, system).values()),
        ]
    rest = [note for note in (*pairs.notes, *scores.notes) if not (cost and note in cost.notes)]
    return [*map(_unbroken, report), Folded("Data and method", remarks_in(rest))]
