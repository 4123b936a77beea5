"""The weather that drives a run: complete, on one even grid of times."""

import math
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hydro.basin import Corrections
from hydro.core.hours import HOUR
from hydro.core.notes import Note


class Source(IntEnum):
    """Where an hour's level came from, best first."""

    RADAR = 0
    GIVEN = 1
    BRIDGED = 2
    BOUND = 3
    CORRECTED_FORECAST = 4
    FORECAST = 5
    TEMPERATURE = 6
    HELD = 7


SOURCE_NAMES = np.array([source.name.lower().replace("_", "-") for source in Source])


class PrecipSource(IntEnum):
    """Where an hour's precipitation came from, best first."""

    OBSERVED = 0
    FORECAST = 1
    ASSUMED = 2


@dataclass(frozen=True, eq=False)
class Forcing:
    """Weather with no gaps, made by `hydro.forcing.weather.on_grid`.

    The arrays hold one value for each ``grid_hours``, which is one hour wherever there are levels, so that
    each hour's precipitation is split by that hour's level. Precipitation, temperature and level may have a
    leading axis of members.

    Attributes
    ----------
    start : pandas.Timestamp
        The start of the first step.
    grid_hours, step_hours, row_hours : int
        The arrays' step, the models' step, and that of the rows of a table. Each divides the next.
    temp_c : ndarray
        At ``temperature_elevation_m``; ``temp_measured`` is False where it was estimated from the level.
    precip_source, source : ndarray
        The `PrecipSource` of each amount, and the `Source` of each level.
    unshifted_msl_m : ndarray
        The rain-snow elevation before any what-if, of which a continuing run holds the last.
    anchored : ndarray
        How far each level is tied to an observation, from 1 to 0.
    upstream_m3s : ndarray, optional
        A row for each of ``upstream_names``: its inflow at the start, and at the end of each model step.
    missing_inflow : str
        In words, the water from upstream that is neither given nor modelled.
    area_shares : ndarray
        A row for each area of a whole river: its precipitation over ``precip_mm``, which is the mean of
        all. Empty where each has its usual share.
    past_h : float
        The hours at the start that have already happened, which no what-if changes and no peak counts.
    """

    start: pd.Timestamp
    grid_hours: int
    step_hours: int
    row_hours: int
    precip_mm: np.ndarray
    precip_source: np.ndarray
    temp_c: np.ndarray
    temp_measured: np.ndarray
    temperature_elevation_m: float
    lapse_c_per_m: float
    pet_mm: np.ndarray
    rain_snow_msl_m: np.ndarray
    unshifted_msl_m: np.ndarray
    source: np.ndarray
    anchored: np.ndarray
    offset_m: float
    upstream_m3s: np.ndarray | None = None
    past_h: float = 0
    notes: tuple[Note, ...] = ()
    synthetic: bool = False
    upstream_names: tuple[str, ...] = ()
    missing_inflow: str = ""
    area_shares: np.ndarray = field(default_factory=lambda: np.empty((0, 0)))

    @property
    def lower_bound(self) -> bool:
        """Whether the flow lacks some water from upstream, so that the river's is at least as much."""
        return bool(self.missing_inflow)

    @property
    def edges(self) -> pd.DatetimeIndex:
        """The start, and then the end of each model step."""
        steps = self.source.size * self.grid_hours // self.step_hours
        return pd.date_range(self.start, periods=steps + 1, freq=self.step_hours * HOUR)

    @property
    def rows(self) -> np.ndarray:
        """Which of ``edges`` end a row of a table. The last does, even if its row is short."""
        steps, each = self.source.size * self.grid_hours // self.step_hours, self.row_hours // self.step_hours
        return np.minimum(np.arange(each, steps + each, each), steps)

    @property
    def to_come(self) -> np.ndarray:
        """Which entries end after the past."""
        return np.arange(1, self.source.size + 1) * self.grid_hours > self.past_h

    @property
    def first_ahead(self) -> int:
        """The first of ``edges`` that is not in the past. A run that is all past counts whole."""
        return math.ceil(self.past_h / self.step_hours) if self.to_come.any() else 0

    def window(self, first_step: int, end_step: int | None) -> "Forcing":
        """Cut out some steps."""
        end_step = len(self.edges) - 1 if end_step is None else end_step
        each, skipped_h = self.step_hours // self.grid_hours, first_step * self.step_hours
        arrays = {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        cut: dict[str, Any] = {
            name: value[..., first_step * each : end_step * each] for name, value in arrays.items()
        }
        if self.upstream_m3s is not None:
            cut["upstream_m3s"] = self.upstream_m3s[:, first_step : end_step + 1]
        return replace(
            self, start=self.start + skipped_h * HOUR, past_h=max(self.past_h - skipped_h, 0), **cut
        )

    def totals(self, values: np.ndarray) -> np.ndarray:
        """Add up the entries within each model step."""
        each = self.step_hours // self.grid_hours
        return sum((values[..., i::each] for i in range(1, each)), values[..., ::each])

    def shifted(self, shift_m: ArrayLike) -> "Forcing":
        """Raise the coming level, and warm the air to match. Each row of a 2-D shift makes a member."""
        shift = np.asarray(shift_m, dtype=float) * (self.to_come if self.past_h else 1)
        warmer = self.temp_c + shift * self.lapse_c_per_m
        return replace(self, rain_snow_msl_m=self.rain_snow_msl_m + shift, temp_c=warmer)

    def at_melting_level(self, level_msl_m: ArrayLike) -> "Forcing":
        """Make one member for each constant melting level."""
        levels = np.asarray(level_msl_m, dtype=float).reshape(-1, 1)
        return self.shifted(levels - self.offset_m - self.rain_snow_msl_m)

    def scaled(self, factor: ArrayLike) -> "Forcing":
        """Multiply the precipitation to come."""
        return replace(self, precip_mm=self.precip_mm * np.where(self.to_come, factor, 1))

    def corrected(self, corrections: Corrections) -> "Forcing":
        """Correct the data's precipitation and temperature, and the levels that came from temperature."""
        rise_m = corrections.temp_bias_c / self.lapse_c_per_m * (self.source == Source.TEMPERATURE)
        return replace(
            self,
            precip_mm=self.precip_mm * corrections.precip_factor,
            temp_c=self.temp_c + corrections.temp_bias_c * self.temp_measured,
            rain_snow_msl_m=self.rain_snow_msl_m + rise_m,
            unshifted_msl_m=self.unshifted_msl_m + rise_m,
        )
