"""The years of weather and flow that a fit works on."""

import functools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hydro import io, state
from hydro.basin import Basin, Corrections
from hydro.calibration import crests
from hydro.calibration.years import Years, say, water_years, within, year_start
from hydro.core.files import Source
from hydro.core.hours import HOUR, hours_since
from hydro.engine import observed, simulation
from hydro.engine.grid import Forcing
from hydro.engine.grid import Source as LevelSource
from hydro.errors import SnowlevelError
from hydro.forcing import inputs, timeline
from hydro.forcing.prepare import case_of
from hydro.forcing.splice import span
from hydro.scenario import Scenario

#: A year with fewer observed days has no annual peak.
MIN_PEAK_DAYS = 180
#: Keys of a scenario that make it a what-if, and no longer a record.
_WHAT_IFS = "qpf_mm level_msl_m front shift_m precip_factor state snowpack from_observed now start end"


@dataclass(frozen=True, eq=False)
class Record:
    """A stretch of weather from dry soil on, and the observed flow of its days after the warm-up.

    Attributes
    ----------
    basin : Basin
        The one for which the forcing was made.
    bands : int, optional
        If they are not the basin's.
    observed_m3s : pandas.Series
        Daily means by local date; only days that have one.
    fine : pandas.DataFrame
        Flow in parts of a day, from `crests.within_days`.
    annual_m3s : pandas.Series
        Instantaneous peaks of water years.
    data_set : str, optional
        The known data set that all the weather is from.
    """

    basin: Basin
    forcing: Forcing
    bands: int | None
    observed_m3s: pd.Series
    fine: pd.DataFrame
    annual_m3s: pd.Series
    warm_up_years: int
    data_set: str | None = None

    @property
    def years(self) -> float:
        """How much observed flow there is."""
        return len(self.observed_m3s) / 365.25

    @functools.cached_property
    def has_fine(self) -> bool:
        """Whether there is enough flow within days to score: a month's, which is not all the same."""
        return bool(self.fine["stands_for_h"].sum() >= 30 * 24 and self.fine["observed_m3s"].std() > 0)

    @functools.cached_property
    def year_starts(self) -> np.ndarray:
        """The place of each water year's first observed day."""
        return np.flatnonzero(np.diff(water_years(self.observed_m3s.index), prepend=0))

    @functools.cached_property
    def peaks(self) -> pd.DataFrame:
        """By time, each crest's ``kind`` (flood or annual), ``observed_m3s``, and the edges to seek it in."""
        floods, annual = crests.of_floods(self.fine if self.has_fine else self.fine[:0]), self.annual_m3s
        years = water_years(annual.index + self.basin.utc_offset_h * HOUR)
        spans = [(time - crests.REACH_H * HOUR, time + crests.REACH_H * HOUR) for time in floods.index]
        spans += [(year_start(year, self.basin), year_start(year + 1, self.basin)) for year in years]
        edges = self.forcing.edges
        columns = {
            "kind": ["flood"] * len(floods) + ["annual"] * len(annual),
            "observed_m3s": np.append(floods, annual),
            "first": [edges.searchsorted(start) for start, _ in spans],
            "end": [edges.searchsorted(end, "right") for _, end in spans],
        }
        return pd.DataFrame(columns, pd.DatetimeIndex([*floods.index, *annual.index], tz="UTC", name="time"))

    @functools.cached_property
    def _hours(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Give the times of the edges, of the starts of the days, and of the ends of the fine values."""
        days = pd.DatetimeIndex(self.observed_m3s.index).tz_localize("UTC") - self.basin.utc_offset_h * HOUR
        start = self.forcing.start
        return (
            hours_since(self.forcing.edges, start),
            hours_since(days, start),
            hours_since(self.fine.index, start),
        )

    def during(self, period: Years) -> "Record":
        """Keep some water years, and the warm-up before them."""
        ends = [year_start(year, self.basin) for year in (period[0] - self.warm_up_years, period[1] + 1)]
        edges = self.forcing.edges
        first, last = max(int(edges.searchsorted(ends[0], "right")) - 1, 0), int(edges.searchsorted(ends[1]))
        return replace(self.observed_in(period), forcing=self.forcing.window(first, last))

    def observed_in(self, period: Years) -> "Record":
        """Keep all the weather, but only the flow of some water years."""
        start, end = (year_start(year, self.basin) for year in (period[0], period[1] + 1))
        return replace(
            self,
            observed_m3s=within(self.observed_m3s, period),
            fine=self.fine.loc[start + crests.LONGEST_STEP_H * HOUR : end],
            annual_m3s=self.annual_m3s.loc[start:end],
        )

    def inputs(self, basin: Basin, corrections: Corrections) -> tuple[Forcing, state.State]:
        """Give the forcing and the first state for a variant of the basin."""
        forcing = self.forcing.corrected(corrections)
        if warmer_c := basin.snow17.pxtemp - self.basin.snow17.pxtemp:
            fall_m = warmer_c / forcing.lapse_c_per_m * (forcing.source == LevelSource.TEMPERATURE)
            forcing = replace(forcing, rain_snow_msl_m=forcing.rain_snow_msl_m - fall_m)
        return forcing, state.start(basin, soil="dry", bands=self.bands, step_hours=forcing.step_hours)

    def flow_m3s(self, basin: Basin, corrections: Corrections) -> np.ndarray:
        """Run a variant of the basin, and give its flow at the forcing's edges."""
        return simulation.flows(basin, *self.inputs(basin, corrections))[0]

    def daily_m3s(self, flow_m3s: np.ndarray) -> np.ndarray:
        """Give a run's mean on each observed day."""
        hours, days, _ = self._hours
        return observed.period_means(hours, flow_m3s, days, days + 24)

    def fine_m3s(self, flow_m3s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give a run's and the gauge's flow within days, each value once for each hour that it stands for."""
        hours, _, ends = self._hours
        gauged, period_h, stands_for_h = (self.fine[name].to_numpy() for name in self.fine)
        simulated = observed.period_means(hours, flow_m3s, ends - period_h, ends)
        return simulated.repeat(stands_for_h), gauged.repeat(stands_for_h)

    def peaks_m3s(self, flow_m3s: np.ndarray) -> np.ndarray:
        """Give a run's counterpart of each of the `peaks`."""
        spans = zip(self.peaks["first"], self.peaks["end"], strict=True)
        return np.array([flow_m3s[first:end].max() for first, end in spans])

    def days(self, flow_m3s: np.ndarray) -> pd.DataFrame:
        """Give ``observed_m3s`` and a run's ``simulated_m3s`` side by side."""
        return self.observed_m3s.to_frame().assign(simulated_m3s=self.daily_m3s(flow_m3s))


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
    start = max(first.ceil("h"), year_start(period[0] - warm_up_years, basin))
    end = min(last, year_start(period[1] + 1, basin))
    if end <= start:
        raise SnowlevelError(
            f"the precipitation runs from {first:%Y-%m-%d} to {last:%Y-%m-%d}, outside {say(period)}"
        )
    scenario = scenario.replace(
        start=start.to_pydatetime(), end=end.to_pydatetime(), soil="dry", corrections="none"
    )
    return timeline.lay_out(scenario, basin, given)


def _annual_m3s(source: Source | None, line: timeline.Timeline, days: pd.Series) -> pd.Series:
    """Keep the highest peak of each water year that has enough observed days, its own among them."""
    basin = line.basin
    if source is None:
        return pd.Series(index=pd.DatetimeIndex([], tz="UTC"), dtype=float)
    peaks = crests.read_annual(source, basin, line.scenario.reading_for(basin))
    dates = (pd.DatetimeIndex(peaks.index) + basin.utc_offset_h * HOUR).tz_localize(None).normalize()
    days_of_year = pd.Series(water_years(days.index)).value_counts().reindex(water_years(dates), fill_value=0)
    usable = dates.isin(days.index) & (days_of_year.to_numpy() >= MIN_PEAK_DAYS)
    if not usable.any():
        raise SnowlevelError(
            "no peak is of a year and a day that have observed flow and weather", file=source
        )
    peaks = peaks[usable]
    return peaks[
        ~peaks.index.duplicated() & peaks.index.isin(peaks.groupby(water_years(dates[usable])).idxmax())
    ]


def load(
    scenario: Scenario,
    periods: Iterable[Years],
    warm_up_years: int = 1,
    *,
    flows: Sequence[Source] = (),
    peaks: Source | None = None,
) -> Record:
    """Read a scenario's files for some water years, and for the warm-up before them where it is there."""
    if given := [
        key for key in _WHAT_IFS.split() if getattr(scenario, key) != Scenario.model_fields[key].default
    ]:
        raise SnowlevelError(f"a fit needs a record as it was, without {', '.join(given)}")
    firsts, lasts = zip(*periods, strict=True)
    line = _timeline(scenario, (min(firsts), max(lasts)), warm_up_years)
    case = case_of(line)
    basin, edges = case.basin, case.forcing.edges
    if case.observed is None:
        raise SnowlevelError("there is no observed flow to compare with", remedy="Give `observed`.")
    more = (io.read(source, scenario.reading_for(basin)).series("flow") for source in flows)
    gauges = [case.observed, *more]
    # Daily means need no run: any flow at the edges tells which days the weather covers.
    means = [observed.daily_pairs(pd.Series(0.0, edges), gauge, basin)["observed_m3s"] for gauge in gauges]
    for source, own in zip(flows, means[1:], strict=True):
        if own.empty:
            raise SnowlevelError("no whole day of this flow lies in the years of the fit", file=source)
    warm = edges[0] + pd.DateOffset(years=warm_up_years)
    days = functools.reduce(pd.Series.combine_first, means)
    days = days.loc[(warm + basin.utc_offset_h * HOUR).tz_localize(None) :]
    return Record(
        basin=basin,
        forcing=case.forcing,
        bands=scenario.bands,
        observed_m3s=days,
        fine=crests.within_days(gauges).loc[warm + crests.LONGEST_STEP_H * HOUR : edges[-1]],
        annual_m3s=_annual_m3s(peaks, line, days),
        warm_up_years=warm_up_years,
        data_set=timeline.data_set(line.given.forcing),
    )
