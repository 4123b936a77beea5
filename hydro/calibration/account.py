"""What a fit says of itself: the provenance in the basin file, and the notes."""

import re
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from hydro.basin import Basin, Corrections
from hydro.calibration import space
from hydro.calibration.data import DataSet
from hydro.calibration.problem import Problem
from hydro.calibration.record import Record
from hydro.calibration.years import overlap, parse_years, say
from hydro.core.notes import Note, remark, warning
from hydro.engine import cautions
from hydro.scenario import Scenario

#: Warnings are given for fewer years, a lower NSE, or a larger fall of NSE in the checking years.
FEW_YEARS, POOR_NSE, LARGE_FALL = 5, 0.5, 0.15
#: And for an NSE this much below the starting basin's, or flow that lacks this share of its days.
WORSE, MANY_GAPS = 0.02, 0.1
KEPT = "kept from the starting basin"
TRANSITION = "assumed: the depth over which rain turns to snow"


def _flow_of(record: Record, scores: pd.DataFrame) -> str:
    kinds = "daily and finer flow" if record.has_fine else "daily flow"
    peaks = " and instantaneous peaks" if len(record.annual_m3s) else ""
    return f"{'synthetic ' * record.forcing.synthetic}{kinds}{peaks} of water years {scores['years'].iloc[0]}"


def _evidence(data: DataSet, record: Record, scores: pd.DataFrame) -> str:
    keys = ("forcing", "levels", "upstream", "observed")
    sources = [*(name for key in keys for name in data.scenario.names(key)), *data.flows, data.peaks]
    files = ", ".join(Path(str(source)).name for source in sources if source)
    skill = " and ".join(f"{row.nse:.3f} in {row.years} ({row.period})" for row in scores.itertuples())
    forcing = record.forcing
    return (
        f"to {_flow_of(record, scores)} ({files}); NSE {skill}; {forcing.step_hours} h steps, "
        f"temperature at {forcing.temperature_elevation_m:.0f} m"
    )


def provenance(
    given: dict[str, DataSet], problem: Problem, scores: dict[str, pd.DataFrame], cut_short: bool
) -> dict[str, str]:
    """Say how the fit was made, and which values of each table it set."""
    plan, record = problem.plan, problem.record
    evidence = "; and ".join(_evidence(given[key], own, scores[key]) for key, own in problem.records.items())
    data = ", and ".join(_flow_of(own, scores[key]) for key, own in problem.records.items())
    texts = {
        "fit": f"fitted: {evidence}; objective {plan.objective}, seed {plan.seed}, "
        f"{plan.generations} generations{' (interrupted)' * cut_short}, pull {plan.pull:g}, "
        f"searched on {record.bands} bands"
    }
    for table in (*space.GROUPS, "corrections"):
        names = [name for name in problem.start if space.group(name) == table]
        free = [name for name in names if name in problem.free.bounds]
        typed = [name for name in names if plan.hold.get(name) is not None]
        parts = [f"fitted: {', '.join(free)} to {data}"] if free else []
        parts += [f"assumed: {', '.join(typed)} as given"] if typed else []
        if "shape" in free and record.basin.response_time_h:
            parts.append("the 6 h peak is held at the response time")
        if parts and (table == "climate" or len(free + typed) < len(names)):
            parts.append(f"other values are {KEPT}")
        if parts:
            texts[table] = "; ".join(parts)
    if problem.basin.climate.transition_m:
        texts["transition"] = TRANSITION
    return texts


def notes(
    given: dict[str, DataSet],
    problem: Problem,
    scores: dict[str, pd.DataFrame],
    parameters: pd.DataFrame,
    cut_short: bool,
) -> Iterator[Note]:
    """Say what was assumed, and what speaks against the fit."""
    if cut_short:
        yield warning("interrupted", "the search was interrupted. This is the best fit so far.")
    for name, record in problem.records.items():
        for note in _of_record(given[name], record, scores[name]):
            yield note.replaced(text=f"{note.text} [{name}]") if len(given) > 1 else note
    if not any(data.check for data in given.values()):
        text = "no years were kept for checking (`check`), so the scores flatter the fit."
        yield warning("no-check", text, option="check")
    yield from _of_parameters(problem, parameters)
    if problem.record.basin.is_coarse:
        text = (
            "The starting basin had a sharp snow line and five bands. The fitted one has "
            f"{problem.basin.bands}, and a snow line with an assumed depth."
        )
        yield remark("refined", text)
    if others := ", ".join(other for other in problem.basin.corrections if other not in given):
        text = f"The corrections for {others} data suited the old parameters, and are left out."
        yield remark("corrections-left-out", text)


def _of_record(data: DataSet, record: Record, scores: pd.DataFrame) -> Iterator[Note]:
    nse = scores.set_index("period")["nse"]
    if record.forcing.synthetic:
        yield warning("synthetic", "the data is synthetic, so the fitted basin is too.")
    yield from (note for note in record.forcing.notes if note.code not in ("now", "unused", "coarse-basin"))
    yield from cautions.of_upstream(record.basin, record.forcing)
    for (period, years), scored in zip(data.periods.items(), scores["years"], strict=True):
        if scored != say(years):
            text = f"Of `{period}` {say(years)}, only {scored} has flow to score after the warm-up."
            yield remark("years-shortened", text, option=period)
    days = record.observed_m3s.index
    missing = (days[-1] - days[0]).days + 1 - len(days)
    if missing > MANY_GAPS * (len(days) + missing):
        text = (
            f"the flow of {missing:,} days in the fitting years is missing. "
            "A flood on one of them is neither fitted nor scored."
        )
        yield warning("flow-gaps", text)
    for row in scores[scores["nse"] < scores["nse_before"] - WORSE].itertuples():
        text = (
            f"the starting basin does better in {row.years} ({row.period}): "
            f"NSE {row.nse_before:.2f}, against {row.nse:.2f} after the fit."
        )
        yield warning("worse-than-start", text)
    if "check" in nse and nse["fit"] - nse["check"] > LARGE_FALL:
        text = "the checking years score much worse than the fitting years. Expect the lower score."
        yield warning("overfitted", text)
    for earlier in re.findall(r"water years (\d{4}(?:-\d{4})?)", record.basin.provenance.get("fit", "")):
        if data.check and overlap(parse_years(earlier), data.check):
            text = f"the starting basin was itself fitted to {earlier}, so the check flatters the fit."
            yield warning("check-not-independent", text, option="check")
    if nse.min() < POOR_NSE:
        text = (
            f"an NSE of {nse.min():.2f} is poor. Look at the report for wrong units or times, gaps, "
            "dams or a wrong `temperature_elevation_m`."
        )
        yield warning("poor-fit", text)


def _of_parameters(problem: Problem, parameters: pd.DataFrame) -> Iterator[Note]:
    if round(problem.years, 1) < FEW_YEARS:
        days = round(problem.years * 365.25)
        text = f"{days:,} days hold few floods. Fit to {FEW_YEARS} years or more if you can."
        yield warning("few-years", text, option="fit")
    if len(bound := parameters[parameters["status"].str.endswith("bound")]):
        listed = ", ".join(f"{row.parameter} ({row.status.split()[0]})" for row in bound.itertuples())
        text = f"Ended on a bound: {listed}. `free={{'NAME': ('LOW', 'HIGH')}}` widens one."
        yield remark("on-bound", text, option="free")
    if "scf" in problem.free.bounds:
        text = "scf is fitted and stays in the basin, so it multiplies the snow of every storm."
        yield warning("scf-fitted", text, option="free")


def mismatches(scenario: Scenario, basin: Basin) -> Iterator[Note]:
    """Say where a fitted basin disagrees with its own file, or with the gauge that its data is from."""
    peak_h = basin.unit_hydrograph.response_time_h
    if basin.response_time_h and peak_h != 6 * max(1, round(basin.response_time_h / 6)):
        text = (
            f"the 6 h unit hydrograph peaks at {peak_h} h, not at the basin's response time of "
            f"{basin.response_time_h:g} h. Only a free shape is moved to meet that."
        )
        yield warning("response-time-missed", text, option="free")
    # MOPEX gives flow as a depth, so another river's fits any basin's area. Only the name tells the gauge.
    for name in (Path(source).name for source in (*scenario.forcing, scenario.observed) if source):
        if (gauge := re.search(r"(?<!\d)(\d{8})\.dly", name)) and basin.usgs_id not in (None, "", gauge[1]):
            text = f"named for gauge {gauge[1]}, but this basin's is {basin.usgs_id}."
            yield warning("other-gauge", text, file=name)


def how_to_run(scenario: Scenario, record: Record, name: str, corrections: Corrections) -> Note:
    """Say what the data needed, and how a later run on such data gets the same."""
    options = {
        "corrections": None if name == record.data_set else name,
        "temperature_elevation_m": scenario.temperature_elevation_m,
        "bands": record.bands,
        "step_hours": scenario.step_hours,
        "whole_river": scenario.whole_river or None,
    }
    given = " ".join(f"`{keyword}={value!r}`" for keyword, value in options.items() if value is not None)
    use = f"To run on such data, add {given}." if given else f"A run on {name} data applies it."
    text = (
        f"This data needs precipitation × {corrections.precip_factor:.2f} and temperature "
        f"{corrections.temp_bias_c:+.2f} °C. That is stored apart, as [corrections.{name}], and never "
        f"touches a typed storm. {use}"
    )
    return remark("corrections-stored", text, option="corrections")
