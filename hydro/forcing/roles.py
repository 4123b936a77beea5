"""Which input wins where several speak of one time."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import pandas as pd

from hydro.forcing import snowline
from hydro.forcing.inputs import TEMPERATURES, Input, Inputs, series_of
from hydro.forcing.splice import span
from hydro.levels import LevelSeries


@dataclass(frozen=True, eq=False)
class Roles:
    """A run's weather, best first.

    Attributes
    ----------
    weather : tuple of Input
        For precipitation, temperature and evaporation.
    observed : tuple of Input
        The levels to use wherever they have a value.
    predicted : tuple of Input
        The levels to fall back on.
    corrects_forecast : bool
        Whether the latest error of ``predicted`` against ``observed`` fades into it. It never does
        into a typed level.
    """

    weather: tuple[Input, ...]
    observed: tuple[Input, ...]
    predicted: tuple[Input, ...]
    corrects_forecast: bool

    def before_forecasts(self, *typed: Input) -> "Roles":
        """Put precipitation after the forcing's and before the forecasts'."""
        forcing = [one for one in self.weather if one.key == "forcing"]
        return replace(self, weather=(*forcing, *typed, *self.weather[len(forcing) :]))

    def taken_over(self, typed: Input, now: pd.Timestamp) -> "Roles":
        """Let a typed level replace all others from now on."""
        observed = tuple(one.until(now, ["level"]) for one in self.observed)
        return Roles(
            self._temperature_follows(now), observed, (typed, *self.predicted), self.corrects_forecast
        )

    def backed_by(self, typed: Input) -> "Roles":
        """Let a typed level serve where no other does."""
        return replace(self, predicted=(*self.predicted, typed))

    def only(self, typed: Input, start: pd.Timestamp) -> "Roles":
        """Let a typed level replace all others."""
        return Roles(self._temperature_follows(start), (typed,), (), False)

    def _temperature_follows(self, time: pd.Timestamp) -> tuple[Input, ...]:
        """Drop the forecasts' temperature where their level is replaced, as the two would disagree."""
        return tuple(one.until(time, TEMPERATURES) if one.key == "forecast" else one for one in self.weather)

    def first_phase(self) -> pd.Timestamp | None:
        """Give the first time from which rain can be told from snow."""
        temperature = series_of(self.weather, "temp") + series_of(self.weather, "tmax")
        times = [span([one])[0] for one in temperature]
        times.append(snowline.first_known(levels_of([*self.observed, *self.predicted])))
        return min(filter(None, times), default=None)


def levels_of(inputs: Iterable[Input]) -> list[LevelSeries]:
    """Pick the levels of the inputs that have them."""
    return [one.levels for one in inputs if one.levels]


def assign(
    forcing: tuple[Input, ...], given: Inputs, now: pd.Timestamp | None, *, forecast_leads: bool
) -> Roles:
    """Rank the inputs. ``now`` is one that was asked for, which alone discards later observations.

    A radar's levels and those given as ``levels`` are observed. The forcing's others are observed too if
    there is nothing better, and else stand in for a forecast. Where a forecast leads the run, the forcing
    wins over it; in a record, a forecast is given in order to replace the forcing's level.
    """
    forecasts = tuple(one for one in given.forecasts if one.levels)
    own = tuple(one for one in forcing if one.levels)
    radars = (
        () if given.levels else tuple(one for one in own if one.levels and one.levels.kind == "bright-band")
    )
    plain = tuple(one for one in own if one not in radars)
    observed, corrects, until = given.levels or radars, True, now
    if observed:
        predicted = (*plain, *forecasts) if forecast_leads else forecasts or plain
    else:
        observed, predicted, corrects = plain, forecasts, not forecast_leads
        until = now or (None if forecast_leads else snowline.first_known(levels_of(forecasts)))
    if until and (given.levels or predicted):
        observed = tuple(one.until(until, ["level"]) for one in observed)
    return Roles((*forcing, *given.forecasts), observed, predicted, corrects)
