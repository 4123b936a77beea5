"""The years of weather and flow that a fit works on."""

import functools
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
import pandas as pd

from hydro import io, sacsma, state
from hydro.basin import Basin, Corrections
from hydro.core.hours import HOUR, hours_since
from hydro.engine import observed, simulation
from hydro.engine.grid import Forcing
from hydro.engine.grid import Source as LevelSource
from hydro.errors import SnowlevelError
from hydro.forcing import inputs, timeline
from hydro.forcing.prepare import case_of
from hydro.forcing.splice import span
from hydro.scenario import Scenario

#: The first and last water year, each named by the calendar year in which it ends on 30 September.
Years = tuple[int, int]
Daily = TypeVar("Daily", pd.Series, pd.DataFrame)
#: Keys of a scenario that make it a what-if, and no longer a record.
_WHAT_IFS = "qpf_mm level_msl_m front shift_m precip_factor state snowpack from_observed now start end"


def parse_years(text: str, name: str = "years") -> Years:
    """Read water years.

    >>> parse_years("1981:1995"), parse_years("1997")
    ((1981, 1995), (1997, 1997))
    """
    if not (match := re.fullmatch(r"\s*(\d{4})\s*(?:[-–:]\s*(\d{4})\s*)?", text)):
        raise SnowlevelError(f"{name} {text!r} is not water years", remedy="Write them like 1981:1995.")
    return int(match[1]), int(match[2] or match[1])


def overlap(one: Years, other: Years) -> bool:
    """Tell whether two periods share a year."""
    return one[0] <= other[1] and other[0] <= one[1]


def say(period: Years) -> str:
    """Write water years for a sentence."""
    return f"{period[0]}-{period[1]}" if period[0] != period[1] else str(period[0])


def water_years(dates: pd.Index) -> np.ndarray:
    """Name the water year of each date."""
    days = pd.DatetimeIndex(dates)
    return np.asarray(days.year + (days.month >= 10))


def within(days: Daily, period: Years) -> Daily:
    """Keep the days of some water years."""
    year = water_years(days.index)
    return days[(year >= period[0]) & (year <= period[1])]


def _year_start(year: int, basin: Basin) -> pd.Timestamp:
    return pd.Timestamp(year - 1, 10, 1, tz="UTC") - basin.utc_offset_h * HOUR


def refilled(stores: sacsma.State, old: sacsma.Parameters, new: sacsma.Parameters) -> sacsma.State:
    """Fill each store of another soil to the same share of its capacity."""
    names = ("uztw", "uzfw", "lztw", "lzfs", "lzfp")
    filled = {
        f"{n}c": getattr(stores, f"{n}c") * getattr(new, f"{n}m") / getattr(old, f"{n}m") for n in names
    }
    return sacsma.State(**filled, adimc=stores.adimc * (new.uztwm + new.lztwm) / (old.uztwm + old.lztwm))


@dataclass(frozen=True, eq=False)
class Record:
    """A stretch of weather from dry soil on, and the observed flow of its days after the warm-up.

    Attributes
    ----------
    basin : Basin
        The one for which the forcing was made.
    observed_m3s : pandas.Series
        Daily means by local date; only days that have one.
    data_set : str, optional
        The known data set that all the weather is from.
    """

    basin: Basin
    forcing: Forcing
    bands: int
    observed_m3s: pd.Series
    warm_up_years: int
    data_set: str | None = None

    @functools.cached_property
    def _hours(self) -> tuple[np.ndarray, np.ndarray]:
        days = pd.DatetimeIndex(self.observed_m3s.index).tz_localize("UTC") - self.basin.utc_offset_h * HOUR
        return hours_since(self.forcing.edges, self.forcing.start), hours_since(days, self.forcing.start)

    def during(self, period: Years) -> "Record":
        """Keep some water years, and the warm-up before them."""
        ends = [_year_start(year, self.basin) for year in (period[0] - self.warm_up_years, period[1] + 1)]
        edges = self.forcing.edges
        first, last = max(int(edges.searchsorted(ends[0], "right")) - 1, 0), int(edges.searchsorted(ends[1]))
        return replace(
            self, forcing=self.forcing.window(first, last), observed_m3s=within(self.observed_m3s, period)
        )

    def inputs(self, basin: Basin, corrections: Corrections) -> tuple[Forcing, state.State]:
        """Give the forcing and the first state for a variant of the basin."""
        forcing = self.forcing.corrected(corrections)
        if warmer_c := basin.snow17.pxtemp - self.basin.snow17.pxtemp:
            fall_m = warmer_c / forcing.lapse_c_per_m * (forcing.source == LevelSource.TEMPERATURE)
            forcing = replace(forcing, rain_snow_msl_m=forcing.rain_snow_msl_m - fall_m)
        return forcing, state.start(basin, soil="dry", bands=self.bands, step_hours=forcing.step_hours)

    def simulated_m3s(self, basin: Basin, corrections: Corrections) -> np.ndarray:
        """Give the mean flow of each observed day."""
        hours, days = self._hours
        flow = simulation.flows(basin, *self.inputs(basin, corrections))[0]
        return observed.period_means(hours, flow, days, days + 24)

    def days(self, basin: Basin, corrections: Corrections) -> pd.DataFrame:
        """Give ``observed_m3s`` and ``simulated_m3s`` side by side."""
        return self.observed_m3s.to_frame().assign(simulated_m3s=self.simulated_m3s(basin, corrections))


def _timeline(scenario: Scenario, period: Years, warm_up_years: int) -> timeline.Timeline:
    """Lay out only the years that are needed, so that a gap in others does no harm."""
    basin = scenario.open_basin()
    given = inputs.load(scenario, basin, io.read)
    precip = inputs.series_of(given.forcing, "precip")
    if not precip:
        raise SnowlevelError(
            "there is no precipitation to fit with", remedy="Give a `forcing` file with some."
        )
    first, last = span(precip)
    start = max(first.ceil("h"), _year_start(period[0] - warm_up_years, basin))
    end = min(last, _year_start(period[1] + 1, basin))
    if end <= start:
        raise SnowlevelError(
            f"the precipitation runs from {first:%Y-%m-%d} to {last:%Y-%m-%d}, outside {say(period)}"
        )
    scenario = scenario.replace(
        start=start.to_pydatetime(), end=end.to_pydatetime(), soil="dry", corrections="none"
    )
    return timeline.lay_out(scenario, basin, given)


def load(scenario: Scenario, periods: Iterable[Years], warm_up_years: int = 1) -> Record:
    """Read a scenario's files for some water years, and for the warm-up before them where it is there."""
    if given := [
        key for key in _WHAT_IFS.split() if getattr(scenario, key) != Scenario.model_fields[key].default
    ]:
        raise SnowlevelError(f"a fit needs a record as it was, without {', '.join(given)}")
    firsts, lasts = zip(*periods, strict=True)
    line = _timeline(scenario, (min(firsts), max(lasts)), warm_up_years)
    case = case_of(line)
    days = case.daily_pairs()["observed_m3s"]
    local_start = (case.forcing.start + case.basin.utc_offset_h * HOUR).tz_localize(None)
    return Record(
        basin=case.basin,
        forcing=case.forcing,
        bands=len(case.state.soil),
        observed_m3s=days.loc[local_start + pd.DateOffset(years=warm_up_years) :],
        warm_up_years=warm_up_years,
        data_set=timeline.data_set(line.given.forcing),
    )
