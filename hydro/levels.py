"""A series of heights that knows which of the three kinds of height it holds."""

from dataclasses import dataclass, replace
from typing import Literal

import pandas as pd

from hydro.core.display import Shown, span
from hydro.errors import SnowlevelError, unknown

Kind = Literal["melting", "bright-band", "rain-snow"]

#: Mean depth of the bright band below the 0 °C level (White et al. 2002, section 4). [m]
OFFSET_M = 192.0
#: The plain-table column of each kind.
COLUMNS: dict[Kind, str] = {
    "melting": "melting_level_msl_m",
    "bright-band": "bright_band_msl_m",
    "rain-snow": "rain_snow_msl_m",
}
#: Lowest and highest level that can be real. Models extrapolate freezing levels below sea level. [m]
POSSIBLE_MSL_M = (-2000.0, 8000.0)


def kind_shift_m(kind: Kind, to: Kind, offset_m: float = OFFSET_M) -> float:
    """Give what to add to a height of one kind to make it another.

    The bright band and the rain-snow elevation are taken to coincide, ``offset_m`` below the melting level.

    >>> kind_shift_m("melting", "rain-snow"), kind_shift_m("bright-band", "rain-snow")
    (-192.0, 0.0)
    """
    for name in (kind, to):
        if name not in COLUMNS:
            raise unknown("kind of level", name, COLUMNS)
    return offset_m * (to == "melting") - offset_m * (kind == "melting")


@dataclass(frozen=True, eq=False, repr=False)
class LevelSeries(Shown):
    """Heights above sea level through time.

    Attributes
    ----------
    kind : {"melting", "bright-band", "rain-snow"}
    height_msl_m : pandas.Series
        On a sorted, unique, zone-aware time index; NaN where there is none. [m]
    instantaneous : bool
        Whether a value belongs to its instant (a sounding, SHEF ``HZ``), and not to the period that its
        time ends (a radar's hourly mean, a row of a plain table).
    upper_bound_msl_m : pandas.Series, optional
        Where there is no height but it is known to be at or below this: snow reaches the radar, or a
        model's level sits on its ground. NaN elsewhere. [m]
    synthetic : bool
        Whether the heights are simulated.
    """

    kind: Kind
    height_msl_m: pd.Series
    instantaneous: bool = False
    upper_bound_msl_m: pd.Series | None = None
    synthetic: bool = False

    def __post_init__(self) -> None:
        if self.kind not in COLUMNS:
            raise unknown("kind of level", self.kind, COLUMNS)
        index = self.height_msl_m.index
        if not isinstance(index, pd.DatetimeIndex) or index.tz is None:
            raise SnowlevelError("levels need times with a zone", remedy="Use tz_localize('UTC').")
        if not (index.is_monotonic_increasing and index.is_unique):
            raise SnowlevelError("the times of the levels are out of order or repeated")

    def until(self, time: pd.Timestamp | None) -> "LevelSeries":
        """Forget what came after a time, if one is given."""
        if time is None:
            return self
        past, bound = self.height_msl_m.index <= time, self.upper_bound_msl_m
        bound = None if bound is None else bound.where(bound.index <= time)
        return replace(self, height_msl_m=self.height_msl_m.where(past), upper_bound_msl_m=bound)

    def to_kind(self, kind: Kind, offset_m: float = OFFSET_M) -> "LevelSeries":
        """Express the same levels as another kind of height."""
        shift_m = kind_shift_m(self.kind, kind, offset_m)
        bound = None if self.upper_bound_msl_m is None else self.upper_bound_msl_m + shift_m
        return replace(self, kind=kind, height_msl_m=self.height_msl_m + shift_m, upper_bound_msl_m=bound)

    def _facts(self) -> dict[str, object]:
        heights = self.height_msl_m
        return {"kind": self.kind, "times": span(heights.index), "heights": heights.count()}

    def _shown_table(self) -> pd.DataFrame:
        return pd.DataFrame(
            {COLUMNS[self.kind]: self.height_msl_m, "upper_bound_msl_m": self.upper_bound_msl_m}
        )
