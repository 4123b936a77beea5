"""One quantity at one place through time, and forecasts of the level."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydro.errors import SnowlevelError
from hydro.levels import Kind


@dataclass(frozen=True, eq=False)
class TimeSeries:
    """Values, each belonging to the period that its time ends.

    Attributes
    ----------
    values : pandas.Series
        In SI, on a sorted, unique UTC index; NaN where missing.
    starts : pandas.DatetimeIndex
        The start of each value's period; its own time if it is instantaneous.
    """

    values: pd.Series
    starts: pd.DatetimeIndex

    def __post_init__(self) -> None:
        index = self.values.index
        if not isinstance(index, pd.DatetimeIndex) or index.tz is None:
            raise SnowlevelError("a series needs times with a zone", remedy="Use tz_localize('UTC').")
        if not (index.is_monotonic_increasing and index.is_unique):
            raise SnowlevelError("the times of a series are out of order or repeated")

    @classmethod
    def of(cls, values: pd.Series, period_h: float | np.ndarray) -> "TimeSeries":
        """Make a series from values and the length of their periods: 0 for instants. [h]"""
        length = np.round(np.broadcast_to(period_h, len(values)) * 3_600_000).astype("timedelta64[ms]")
        return cls(values, pd.DatetimeIndex(values.index) - length)

    @property
    def period_h(self) -> float | None:
        """Length of every period: 0 when instantaneous, None when it varies. [h]"""
        lengths = ((self.values.index - self.starts) / pd.Timedelta(hours=1)).to_numpy()
        return float(lengths[0]) if len(lengths) and (lengths == lengths[0]).all() else None


@dataclass(frozen=True, eq=False)
class LevelForecasts:
    """Forecasts of one kind of level at one place.

    Attributes
    ----------
    kind : {"melting", "bright-band", "rain-snow"}
    table : pandas.DataFrame
        ``time, issued, lead_h, member, height_msl_m``. Where the file gives no time of issue, ``issued`` is
        NaT and ``lead_h`` NaN; where it has no members, ``member`` is "". Then, optionally: ``period_h``
        where the file states that a value is a mean over the period that its time ends, else 0;
        ``upper_bound_msl_m`` where it gives only that; and ``flat``, where a level rests on its lowest value.
    instantaneous : bool
        Whether a value belongs to its instant, and not to the period that its time ends.
    synthetic : bool
    """

    kind: Kind
    table: pd.DataFrame
    instantaneous: bool = False
    synthetic: bool = False
