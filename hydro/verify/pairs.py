"""Forecasts set beside observations, on one kind of height."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from hydro.core.display import Shown, span
from hydro.core.notes import Note, remark
from hydro.core.units import format_both
from hydro.errors import SnowlevelError, unknown
from hydro.io.quantities import LEVELS, QUANTITIES
from hydro.levels import Kind

Subset = Literal["all", "high", "wet"]
Period = Literal["week", "month"]

#: White et al. (2010), J. Hydrometeor. 11, found the largest errors above this level. [m]
HIGH_MSL_M = 2300.0
#: These follow all others in a table that is handed out, where programs find columns by their place.
LAST_COLUMNS = ("period_h", "forecast_bound_msl_m", "least_error_m", "flat")


@dataclass(frozen=True, eq=False, repr=False)
class Pairs(Shown):
    """Each forecast that has an observation.

    Attributes
    ----------
    table : pandas.DataFrame
        ``forecast`` (its name), ``time`` (valid), ``issued``, ``lead_h``, ``observed_time``,
        ``forecast_msl_m`` (an ensemble's mean), ``observed_msl_m``, ``error_m``, ``observed_bound_msl_m``
        (where only an upper bound was observed, and there is no error), ``persistence_msl_m``; given
        precipitation, ``wet``; for ensembles, ``members``, ``spread_m`` and ``crps_m``; ``period_h`` (0 for
        an instant), ``forecast_bound_msl_m``, ``least_error_m`` (the error that a bound on either side
        proves) and ``flat`` (the forecast rests on its lowest value).
    members_msl_m : numpy.ndarray
        A row of members for each label of the table's index, padded with NaN. [m]
    kind : {"melting", "bright-band", "rain-snow"}
        The kind of every height here: that of the observations.
    offset_m : float
        The depth of the bright band below the melting level. [m]
    counts : dict
        How many values were left out, by reason.
    synthetic : bool
    notes : tuple of Note
    observations : pandas.DataFrame, optional
        Every usable ``observed_time, observed_msl_m, observed_bound_msl_m``, paired or not.
    """

    table: pd.DataFrame
    members_msl_m: np.ndarray
    kind: Kind
    offset_m: float
    counts: dict[str, int]
    synthetic: bool
    notes: tuple[Note, ...]
    observations: pd.DataFrame | None = None

    @property
    def names(self) -> list[str]:
        """The forecasts' names, in the order given."""
        return list(self.table["forecast"].cat.categories)

    @property
    def label(self) -> str:
        """The kind of height, in words."""
        return QUANTITIES[LEVELS[self.kind]].label

    @property
    def has_ensemble(self) -> bool:
        """Whether any pair with an error has several members."""
        return "members" in self.table and bool(self.table.dropna(subset="error_m")["members"].gt(1).any())

    def subset(self, which: Subset, *, high_msl_m: float = HIGH_MSL_M) -> "Pairs":
        """Keep the pairs whose observed level is above ``high_msl_m``, or those with precipitation."""
        table = self.table
        if which == "all":
            return self
        if which == "high":
            keep = table["observed_msl_m"] > high_msl_m
            what = f"an observed level above {format_both(high_msl_m, 'height')}"
        elif which != "wet":
            raise unknown("subset", which, ("all", "high", "wet"))
        elif "wet" in table:
            keep, what = table["wet"].fillna(False).astype(bool), "precipitation at the time"
        elif self.kind == "bright-band":
            note = remark("all-wet", "A bright band needs precipitation, so every pair is wet.")
            return replace(self, notes=(*self.notes, note))
        else:
            remedy = "Give precipitation with `precip`."
            raise SnowlevelError("nothing says which hours were wet", remedy=remedy)
        if not keep.any():
            raise SnowlevelError(f"no pair has {what}")
        count = table["error_m"][keep].count()
        note = remark("subset", f"Pairs with {what}: {count:,} of {table['error_m'].count():,}.")
        return replace(self, table=table[keep], notes=(*self.notes, note))

    def labelled(self, table: pd.DataFrame) -> pd.DataFrame:
        """Make a table fit to hand out: names only where there are several, and synthetic data marked."""
        table = table.drop(columns="forecast") if len(self.names) == 1 else table.astype({"forecast": str})
        return (table.assign(origin="synthetic") if self.synthetic else table).reset_index(drop=True)

    def export(self) -> pd.DataFrame:
        """Give the pairs as a table to save, which names their kind of height."""
        table = self.labelled(self.table.assign(kind=self.kind))
        return table[[*table.columns.drop(list(LAST_COLUMNS)), *LAST_COLUMNS]]

    def _facts(self) -> dict[str, object]:
        return {"kind": self.kind, "pairs": len(self.table), "times": span(self.table["time"])}

    def _shown_table(self) -> pd.DataFrame:
        return self.export()


def summarise(
    table: pd.DataFrame, score: Callable[[pd.DataFrame], Mapping[str, Any]], by: Period | None
) -> pd.DataFrame:
    """Make a row of scores for each forecast, lead and, if asked, UTC week or month of ``time``."""
    keys = ["forecast", "lead_h"]
    if by is not None:
        if by not in ("week", "month"):
            raise unknown("period", by, ("week", "month"))
        periods = table["time"].dt.tz_localize(None).dt.to_period("W-SUN" if by == "week" else "M")
        table = table.assign(**{f"{by}_starting": periods.dt.start_time.dt.strftime("%Y-%m-%d")})
        keys.insert(1, f"{by}_starting")
    groups = table.groupby(keys, dropna=False, observed=True)
    return pd.DataFrame([dict(zip(keys, key, strict=True)) | dict(score(rows)) for key, rows in groups])
