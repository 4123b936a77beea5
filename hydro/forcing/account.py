"""The account of a run: what each input was used for, and what was not used."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
import pandas as pd

from hydro.core.hours import HOUR
from hydro.core.notes import Note, remark, warning
from hydro.core.units import format_both, format_time
from hydro.forcing.inputs import TEMPERATURES, Input
from hydro.forcing.splice import span, splice
from hydro.forcing.timeline import Timeline

NOT_USED = "not used"
#: Less precipitation than this is rounding. [mm]
TRACE_MM = 1e-6
#: A watch warns if the forecast has stood in for a gauge for longer than this. [h]
LATE_H = 3
_WORDS = {"precip": "precipitation", "temp": "temperature", "pet": "evaporation"}
_OBSERVED_KEYS = ("levels", "observed", "state")


@dataclass(frozen=True, eq=False)
class Use:
    """One quantity of one input, and the span in which it was used. Amounts are as given. [mm]"""

    input: Input
    quantity: str
    start: pd.Timestamp | None = None
    end: pd.Timestamp | None = None
    role: str = ""
    precip_mm: float = np.nan
    unused_precip_mm: float = np.nan


def _role(use: Use, now: pd.Timestamp | None) -> str:
    """Name the role of a use that lies on one side of now."""
    if use.input.key == "assumed":
        return "assumed"
    if now and use.start and use.start >= now and use.input.key not in _OBSERVED_KEYS:
        return "to come"
    return "stand-in" if use.input.key in ("forecast", "qpf_mm", "level_msl_m") else "known"


def _either_side(use: Use, now: pd.Timestamp | None) -> list[Use]:
    if (
        use.role
        or use.input.key in _OBSERVED_KEYS
        or not (now and use.start and use.end and use.start < now < use.end)
    ):
        return [use]
    return [replace(use, end=now), replace(use, start=now)]


def _precip_uses(line: Timeline, end: pd.Timestamp, now: pd.Timestamp | None) -> Iterator[Use]:
    times = [line.start, now, end] if now and line.start < now < end else [line.start, end]
    pieces = splice(line.roles.weather, pd.DatetimeIndex([time.tz_convert("UTC") for time in times]))
    before = pieces.cuts[:-1] < (now or end)
    for place, one in enumerate(line.roles.weather):
        for side in (before, ~before):
            own = np.flatnonzero(side & (pieces.owners == place))
            if own.size:
                start, last = pieces.cuts[own[0]], pieces.cuts[own[-1] + 1]
                yield Use(
                    one, "precip", start, last, precip_mm=pieces.amounts_mm[own].sum(), unused_precip_mm=0
                )


def _quantities(one: Input) -> list[str]:
    names = ["temp" if name in TEMPERATURES else name for name in one.series]
    return list(dict.fromkeys([*names, "level"] if one.levels else names))


def _whole(line: Timeline, uses: Sequence[Use]) -> list[Use]:
    """List the uses input by input, and add what was given and not used."""
    typed = (*line.roles.weather, *line.roles.observed, *line.roles.predicted)
    inputs: dict[tuple[str, str, str], Input] = {}
    for one in (*line.given.all, *line.given.spare, *typed, *(use.input for use in uses)):
        for quantity in _quantities(one) or ["state"]:
            inputs.setdefault((one.key, one.name, quantity), one)
    rows = []
    for (key, name, quantity), one in inputs.items():
        own = [use for use in uses if (use.input.key, use.input.name, use.quantity) == (key, name, quantity)]
        if not own and (key == "assumed" or quantity == "state"):
            continue
        own = own or [Use(one, quantity, role=NOT_USED, precip_mm=0 if quantity == "precip" else np.nan)]
        if quantity == "precip":
            unused_mm = one.series["precip"].values.sum() - sum(use.precip_mm for use in own)
            own[-1] = replace(own[-1], unused_precip_mm=unused_mm if unused_mm > TRACE_MM else 0)
        rows += own
    return rows


def _sentence(uses: Sequence[Use]) -> str:
    """Say what one input was used for."""
    clauses = []
    ordered = sorted(uses, key=lambda use: (use.role == NOT_USED, use.role == "to come"))
    for (role, start, end), same in groupby(ordered, lambda use: (use.role, use.start, use.end)):
        things = [
            _WORDS.get(use.quantity, use.quantity)
            + (f" of {format_both(use.precip_mm, 'depth')}" if use.precip_mm > 0 else "")
            for use in same
        ]
        times = " to ".join(dict.fromkeys(format_time(time) for time in (start, end) if time))
        clauses.append(f"{' and '.join(things)} ({', '.join(filter(None, [role, times]))})")
    unused_mm = np.nansum([use.unused_precip_mm for use in uses])
    left = f" {format_both(unused_mm, 'depth')} of its precipitation is not used." if unused_mm else ""
    return f"{'; '.join(clauses)}.{left}"


def _dropped(line: Timeline, rows: Sequence[Use]) -> Iterator[Note]:
    """Warn of an input, or its precipitation, that is used under none of its keys."""
    scenario = line.scenario
    rows = [use for use in rows if use.input not in line.given.spare]  # those have notes of their own
    for name in dict.fromkeys(use.input.name for use in rows):
        own = [use for use in rows if use.input.name == name]
        keys = {use.input.key for use in own}
        used = {use.quantity for use in own if use.role != NOT_USED}
        if not used:
            replaced = keys <= {"forecast", "levels"} and (scenario.level_msl_m or scenario.front)
            why = ": what is typed wins, or it lies outside the run." if replaced else ". Check its dates."
            yield warning("unused", f"nothing of it is used in this run{why}", file=name)
        elif "precip" not in used and any(use.quantity == "precip" for use in own):
            winner = "the typed storm" if keys == {"forecast"} and scenario.qpf_mm else "other precipitation"
            text = f"none of its precipitation is used: {winner} wins, or it lies outside the run."
            yield warning("unused", text, file=name)
    asked = scenario.time("now", line.basin)
    for one in line.given.forecasts:
        if asked and one.issued and one.issued > asked and line.purpose != "watch":
            text = f"it was issued at {format_time(one.issued)}, after now."
            yield warning("issued-later", text, file=one.name, option="issued")
    state = line.given.state
    if asked and state and state.time and state.time - asked >= HOUR:
        text = f"it is of {format_time(line.start)}, after now, so the run starts there and knows what fell."
        yield warning("state-later", text, file=scenario.state, option="now")


def _standing_in(line: Timeline, rows: Sequence[Use]) -> Iterator[Note]:
    """Say how much of what has already fallen is a forecast's word."""
    own = [
        use for use in rows if (use.input.key, use.quantity, use.role) == ("forecast", "precip", "stand-in")
    ]
    first = min((use.start for use in own if use.start), default=None)
    if first is None:
        return
    total = format_both(sum(use.precip_mm for use in own), "depth")
    text = (
        f"hours that have passed, the first after {format_time(first)}, precipitation is estimated "
        f"from the forecast: {total}."
    )
    late = line.purpose == "watch" and line.now and line.now - first > LATE_H * HOUR
    yield warning("stand-in", f"in {text}") if late else remark("stand-in", f"In {text}")


def _flow_uses(line: Timeline, end: pd.Timestamp, reading: pd.Timestamp | None) -> Iterator[Use]:
    given = line.given
    if given.state:
        yield Use(Input(line.scenario.state or "the state", "state"), "state", line.start, line.start)
    for one in given.upstream:
        first, last = span([one.series["flow"]])
        yield Use(one, "flow", min(max(first, line.start), last), min(last, end))
    if given.observed:
        first, last = span([given.observed.series["flow"]])
        if reading:
            yield Use(given.observed, "flow", min(max(first, line.start), reading), reading, "known")
        elif first <= end and last >= line.start:
            yield Use(given.observed, "flow", max(first, line.start), min(last, end), "compared")


def draw_up(
    line: Timeline, uses: Sequence[Use], end: pd.Timestamp, reading: pd.Timestamp | None
) -> tuple[pd.DataFrame, list[Note]]:
    """Give the account of a run that ends at ``end`` as a table, and as notes."""
    now = line.now and line.start + (line.now - line.start).floor("h")  # the grid knows no minutes
    sided = [part for use in (*uses, *_flow_uses(line, end, reading)) for part in _either_side(use, now)]
    used = [replace(use, role=use.role or _role(use, now)) for use in (*_precip_uses(line, end, now), *sided)]
    rows = _whole(line, used)

    opening = "This run is a record, and has no now."
    if line.now:
        opening = f"Now is {format_time(line.now)}, {line.why_now}. What-ifs and peaks count from then."
    notes = [remark("now", opening, option="now")]
    for (key, name), own in groupby(rows, lambda use: (use.input.key, use.input.name)):
        if key not in ("assumed", "qpf_mm"):  # those have notes of their own
            notes.append(remark("account", _sentence(list(own)), file=name, option=key))
    table = pd.DataFrame(
        {
            "input": [use.input.name for use in rows],
            "quantity": [use.quantity for use in rows],
            "role": [use.role for use in rows],
            "start": pd.array([use.start for use in rows], "datetime64[us, UTC]"),
            "end": pd.array([use.end for use in rows], "datetime64[us, UTC]"),
            "precip_mm": [use.precip_mm for use in rows],
            "unused_precip_mm": [use.unused_precip_mm for use in rows],
        }
    )
    return table, [*notes, *_standing_in(line, rows), *_dropped(line, rows)]
