"""A run's times as people read them: on which clock, and over which span."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hydro.basin import Basin
from hydro.core.hours import HOUR, hours_since
from hydro.core.zones import OFFSETS_H
from hydro.engine.simulation import Run
from hydro.forcing.storm import MIDWINTERS

DAY = 24 * HOUR
#: North of this latitude, these offsets from UTC have the names by which North America knows them.
_NAMED_FROM_DEG = 18
_STANDARD_TIMES = {OFFSETS_H[name]: name.upper() for name in ("est", "cst", "mst", "pst", "akst", "hst")}
#: The share of the precipitation that a storm's span may leave out at either end.
_DRIZZLE = 0.02
#: Weekdays while the ticks are hours or days apart. [ms]
_TICKS = [
    {"dtickrange": [None, 86_399_999], "value": "%H:%M\n%a %-d %b"},
    {"dtickrange": [86_400_000, 1_300_000_000], "value": "%a %-d\n%b %Y"},
]


@dataclass(frozen=True)
class Clock:
    """UTC, or a standard time. It never changes for summer, so no hour of a flood is skipped or repeated."""

    name: str = "UTC"
    offset_h: float = 0

    @classmethod
    def of(cls, basin: Basin) -> "Clock":
        """Give a basin's local standard time."""
        offset_h = basin.utc_offset_h
        if basin.latitude_deg > _NAMED_FROM_DEG and offset_h in _STANDARD_TIMES:
            return cls(_STANDARD_TIMES[int(offset_h)], offset_h)
        hours, minutes = divmod(round(60 * abs(offset_h)), 60)
        offset = f"{'−' if offset_h < 0 else '+'}{hours}" + (f":{minutes:02}" if minutes else "")
        return cls(f"UTC{offset}" if offset_h else "UTC", offset_h)

    def wall(self, times: Any) -> Any:
        """Give what this clock reads at a time, or at an index of times."""
        return times.tz_convert(None) + self.offset_h * HOUR

    def format(self, time: pd.Timestamp, *, year: bool = False) -> str:
        """Write a time like ``Wed 11 Feb, 04:00 PST``."""
        wall = self.wall(time)
        return f"{wall:%a} {wall.day} {wall:{'%b %Y' if year else '%b'}}, {wall:%H:%M} {self.name}"


UTC = Clock()


def dated(run: Run) -> bool:
    """Whether a run has real times, and not the stand-in of a storm that was given no date."""
    return run.forcing.start not in MIDWINTERS


def format_moment(run: Run, time: pd.Timestamp, clock: Clock, *, year: bool = False) -> str:
    """Write a time of a run: by the clock, or for a storm with no date, as an hour of it."""
    return clock.format(time, year=year) if dated(run) else f"hour {(time - run.forcing.start) / HOUR:g}"


def _wet_span(run: Run, since: pd.Timestamp) -> tuple[pd.Timestamp, pd.Timestamp]:
    """Give the times between which nearly all of the precipitation after a time falls."""
    forcing = run.forcing
    first = max(int((since - forcing.start) / HOUR) // forcing.grid_hours, 0)
    total_mm = np.cumsum(forcing.precip_mm[first:])
    if not total_mm.any():
        return since, since
    start, end = first + np.searchsorted(total_mm / total_mm[-1], [_DRIZZLE, 1 - _DRIZZLE])
    step = forcing.grid_hours * HOUR
    return forcing.start + start * step, forcing.start + (end + 1) * step


def _receded(run: Run) -> pd.Timestamp:
    """Give the time by which the river is under its thresholds, and half way down from its crest."""
    flow = run.outlook_m3s
    falling = flow.loc[flow.idxmax() :]
    high_m3s = min([(falling.iloc[0] + flow.min()) / 2, *run.basin.gauge.thresholds_m3s.values()])
    last_high = falling.index[falling >= high_m3s].max()
    return min(last_high, falling.index[0] + 3 * DAY)


def storm_span(runs: Sequence[Run], now: pd.Timestamp | None) -> tuple[pd.Timestamp, pd.Timestamp]:
    """Give the span from a storm's onset until every run's crest has passed. A record is taken whole."""
    first, last = min(run.forcing.start for run in runs), max(run.forcing.edges[-1] for run in runs)
    if now is None or now >= last:
        return first, last
    passed = [time for run in runs for time in (_wet_span(run, now)[1], _receded(run))]
    end = min(max(now + DAY, *passed) + DAY / 2, last)
    onset = _wet_span(runs[0], now - min((end - now) / 2, 3 * DAY))[0]
    return max(first, min(onset - DAY / 4, now - DAY / 2)), end


@dataclass(frozen=True, eq=False)
class TimeAxis:
    """The axis that a run's panels share, opening on the span from ``start`` to ``end``."""

    run: Run
    clock: Clock
    start: pd.Timestamp
    end: pd.Timestamp

    def x(self, times: Any) -> Any:
        """Place times on it: by the clock, or for a storm that has no date, in hours from its start."""
        index = pd.DatetimeIndex(times)
        return self.clock.wall(index) if dated(self.run) else hours_since(index, self.run.forcing.start)

    def shows(self, times: Any) -> np.ndarray:
        """Tell which times lie in the span."""
        return np.asarray((times >= self.start) & (times <= self.end))

    def holds(self, times: Any) -> np.ndarray:
        """Tell which times are drawn: a month of the past is there for whoever zooms out."""
        return np.asarray(times >= self.start - 30 * DAY)

    def layout(self) -> dict[str, Any]:
        """Give Plotly's settings."""
        axis = {"range": list(self.x([self.start, self.end])), "showgrid": True, "zeroline": False}
        title = {"font": {"size": 12}, "standoff": 4}
        if not dated(self.run):
            days = (self.end - self.start).days
            step_h = 12 if days < 4 else 24 * (1 + days // 10)
            return {**axis, "title": {"text": "Hours since the storm began", **title}, "dtick": step_h}
        return {
            **axis,
            "title": {"text": f"Time ({self.clock.name})", **title},
            "hoverformat": f"%a %-d %b %Y, %H:%M {self.clock.name}",
            "tickformatstops": _TICKS,
            "tickangle": 0,
        }
