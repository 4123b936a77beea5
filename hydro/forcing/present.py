"""Which of a run's precipitation is known and which is to come, and so when ``now`` is."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import pandas as pd

from hydro.basin import Basin
from hydro.forcing import roles, snowline, storm
from hydro.forcing.inputs import TEMPERATURES, Input, Inputs, series_of
from hydro.forcing.roles import Roles
from hydro.forcing.splice import span, splice
from hydro.io import TimeSeries
from hydro.scenario import Scenario

#: An ensemble always needs a ``now``. A watch has nobody to ask, so it goes on where a run would stop.
Purpose = Literal["run", "ensemble", "watch"]
Time: TypeAlias = pd.Timestamp
#: A time, if there is one, and why it is then.
Reason = tuple[Time | None, str]


@dataclass(frozen=True, eq=False)
class Sides:
    """What is known and what is to come: the facts from which the timeline's rules start.

    Attributes
    ----------
    forcing : tuple of Input
        As far as the run may see it, with its corrections.
    start, end, now : pandas.Timestamp or None
        As they were asked for.
    """

    scenario: Scenario
    basin: Basin
    given: Inputs
    purpose: Purpose
    forcing: tuple[Input, ...]
    start: Time | None
    end: Time | None
    now: Time | None

    @cached_property
    def state_time(self) -> Time | None:
        """The time of the given state."""
        state = self.given.state
        return Time(state.time).tz_convert("UTC") if state and state.time else None

    @cached_property
    def known(self) -> list[TimeSeries]:
        """The forcing's precipitation."""
        return series_of(self.forcing, "precip")

    @cached_property
    def known_end(self) -> Time | None:
        """Where that ends."""
        return span(self.known)[1] if self.known else None

    @cached_property
    def forecast(self) -> list[TimeSeries]:
        """The forecasts' precipitation."""
        return series_of(self.given.forecasts, "precip")

    @property
    def typed(self) -> bool:
        """Whether a typed storm is to come, or the paper's for want of any precipitation."""
        return bool(self.scenario.qpf_mm) or not (self.known or self.forecast)

    @cached_property
    def forecast_leads(self) -> bool:
        """Whether a forecast takes the precipitation over from the forcing, within the run."""
        if self.typed or not self.forecast:
            return False
        if self.known_end is None:
            return True
        if self.end and self.end <= self.known_end:
            return False
        return bool(self.now) or span(self.forecast)[1] > self.known_end

    @property
    def looks_ahead(self) -> bool:
        """Whether the run is more than a record."""
        return self.typed or self.forecast_leads or self.purpose == "watch"

    @cached_property
    def roles(self) -> Roles:
        """The files' ranks, before anything typed or assumed joins them."""
        return roles.assign(self.forcing, self.given, self.now, forecast_leads=self.forecast_leads)


def sides_of(
    scenario: Scenario, basin: Basin, given: Inputs, purpose: Purpose, forcing: tuple[Input, ...]
) -> Sides:
    """Part a scenario's inputs. A replay sees nothing of what fell later."""
    start, end, now = (scenario.time(key, basin) for key in ("start", "end", "now"))
    if now and series_of(given.forecasts, "precip"):
        forcing = tuple(one.until(now) for one in forcing)
    return Sides(scenario, basin, given, purpose, forcing, start, end, now)


def now(sides: Sides) -> Reason:
    """Find ``now``: as asked, else where what is to come begins, or the gauge's later reading."""
    if sides.now:
        return sides.now, "the clock's time" if sides.purpose == "watch" else "as asked"
    found = (None, "")
    if sides.looks_ahead:
        found = next(((time, why) for time, why in _beginnings(sides) if time is not None), found)
    reading = last_reading(sides)
    if reading and (found[0] is None or reading > found[0]):
        return reading, "the time of the gauge's reading"
    if sides.looks_ahead and found[0] is None:
        return storm.midwinter(sides.basin), "a stand-in for any day in midwinter"
    return found


def _beginnings(sides: Sides) -> list[Reason]:
    """List the times at which what is to come may begin, the best first."""
    ranked = sides.roles
    wet = {one: span([one.series["precip"]])[0] for one in sides.given.forecasts if "precip" in one.series}
    levels = {one: snowline.first_known(roles.levels_of([one])) for one in ranked.predicted}
    seen = ranked.observed if ranked.corrects_forecast else ()
    temperature = [one for name in TEMPERATURES for one in series_of(ranked.weather, name)]
    return [
        (_start_of_overlap(sides), "where the forecast begins"),
        (sides.known_end, "where the known precipitation ends"),
        (sides.state_time, "the time of the state"),
        (sides.start, "the start that was asked for"),
        (snowline.last_known(roles.levels_of(seen)), "the time of the latest level"),
        (_start_of_newest(wet), "where the forecast begins"),
        (_start_of_newest(levels), "where the forecast begins"),
        (span(temperature)[0] if temperature else None, "where the temperature begins"),
    ]


def _start_of_newest(starts: Mapping[Input, Time | None]) -> Time | None:
    """Give the start of some forecasts. What had passed when the newest was issued is not to come."""
    earliest = min(filter(None, starts.values()), default=None)
    if earliest is None:
        return None
    passed = [min(start, one.issued.floor("h")) for one, start in starts.items() if start and one.issued]
    return max([earliest, *passed])


def _start_of_overlap(sides: Sides) -> Time | None:
    """Give the start of the forecasts that carry on from the forcing, if that is before its end."""
    if not (sides.forecast_leads and sides.known_end):
        return None
    forecasts = sides.given.forecasts
    owners = splice(forecasts, pd.DatetimeIndex([sides.known_end, span(sides.forecast)[1]])).owners
    first = span([one.series["precip"] for place, one in enumerate(forecasts) if place in owners])[0]
    return first if first < sides.known_end else None


def last_reading(sides: Sides) -> Time | None:
    """Give the time of the reading that the run goes on from. A run with a fixed end sees none later."""
    if not (sides.scenario.from_observed and sides.given.observed):
        return None
    limit = sides.end if sides.looks_ahead else sides.end or sides.known_end
    if sides.typed and sides.start and not (sides.known or limit):
        limit = sides.start + storm.length(sides.scenario) + storm.recession(sides.basin)
    return sides.given.observed.series["flow"].values.loc[:limit].last_valid_index()


def in_a_record(sides: Sides, ranked: Roles, start: Time, end: Time) -> tuple[Time, str]:
    """Guess where a record turns into a forecast: with its second file, or where the radar ends."""
    if len(sides.known) > 1:
        (first_start, first_end), (next_start, _) = span(sides.known[:1]), span(sides.known[1:2])
        if first_start < next_start and start <= first_end < end:
            return first_end, "where the first file of precipitation ends"
    levels = roles.levels_of(ranked.observed)
    observed = ranked.predicted or any(one.kind == "bright-band" for one in levels)
    seen = snowline.last_known(levels) if observed else None
    if seen and seen > start:
        return seen, "the time of the latest level"
    return start, "where the run starts"
