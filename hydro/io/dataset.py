"""What a time-series file holds, and the choice of one series from it."""

import functools
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from hydro.core import units
from hydro.core.hours import HOUR
from hydro.core.notes import Note
from hydro.core.units import System
from hydro.errors import SnowlevelError, unknown
from hydro.io.draft import listed
from hydro.io.quantities import LEVELS, QUANTITIES
from hydro.io.records import SERIES, is_at
from hydro.io.series import LevelForecasts, TimeSeries
from hydro.levels import Kind, LevelSeries
from hydro.tables import dates
from hydro.tables.options import ReadOptions

_MAX_FILLED = 2_000_000


@dataclass(frozen=True, eq=False)
class Dataset:
    """The contents of a time-series file.

    Attributes
    ----------
    name, format : str
    records : pandas.DataFrame
        ``time`` (UTC), ``location``, ``quantity``, ``value`` (SI; NaN if missing), ``period_h`` (the period
        that the time ends; 0 for an instant), ``issued`` (NaT if observed) and ``member``.
    notes : tuple of Note
    synthetic : bool
    zone : str
        The zone in which the file's times were read.
    units : dict
        The unit in which the file gave each quantity.
    skipped : int
        Rows or messages that could not be read.
    impossible : int
        Values that cannot be right, or that their source marks bad, and were made missing.
    others : pandas.DataFrame
        Values of quantities that have no use here, unconverted, with their ``unit``.
    options : ReadOptions
        These choose among locations, forecasts and members.
    stated_periods : frozenset of str
        The quantities whose periods the file states, as against those worked out from the times.
    guessed_bounds : bool
        Whether the upper bounds are levels that lie flat, and not the file's own word.
    lower_bound : bool
        Whether the flow is marked as only a local share, so that the river's is at least that.
    """

    name: str
    format: str
    records: pd.DataFrame = field(repr=False)
    notes: tuple[Note, ...] = ()
    synthetic: bool = False
    zone: str = "UTC"
    units: dict[str, str] = field(default_factory=dict)
    skipped: int = 0
    impossible: int = 0
    others: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    options: ReadOptions = field(default_factory=ReadOptions, repr=False)
    stated_periods: frozenset[str] = field(default=frozenset(), repr=False)
    guessed_bounds: bool = field(default=False, repr=False)
    lower_bound: bool = field(default=False, repr=False)

    @functools.cached_property
    def quantities(self) -> frozenset[str]:
        """The quantities that have a value. A level counts too if it has bounds, or is all that there is."""
        valued = set(self.records["quantity"][self.records["value"].notna()].unique())
        levels = set(self.records["quantity"].unique()) & set(LEVELS.values())
        bounded = not valued & levels and ("upper_bound" in valued or not valued)
        return frozenset(valued | levels if bounded else valued)

    @functools.cached_property
    def members(self) -> tuple[str, ...]:
        """The names of the ensemble members, if there are any."""
        return tuple(filter(None, _members(self.records)))

    def series(self, quantity: str, *, member: str | None = None) -> TimeSeries:
        """Give one quantity at one location, from one forecast and member.

        A series without members serves every ``member``.

        Raises
        ------
        SnowlevelError
            If the file has none, or several that the options do not choose among.
        """
        rows = self._one_series(self._at_one_location(quantity), member)
        if rows["period_h"].isna().any():
            problem = f"one row of {QUANTITIES[quantity].label} does not say how long a period it covers"
            remedy = "Add the row before it, or a column period_h."
            raise SnowlevelError(problem, file=self.name, remedy=remedy)
        return _as_series(rows, QUANTITIES[quantity].column.name)

    def levels(self, *, member: str | None = None) -> LevelSeries:
        """Give the levels of one location: those observed, if the file also has forecasts.

        Unless they are instantaneous, each value covers the time since the row before it: a gap in the
        file is filled with NaN, and periods of uneven length are cut into hours.
        """
        kind = self._kind()
        rows = self._one_series(self._at_one_location(LEVELS[kind]), member)
        instantaneous = bool((rows["period_h"] == 0).all())
        height = _gaps_filled(_as_series(_hourly_if_uneven(rows), QUANTITIES[LEVELS[kind]].column.name))
        bounds = self.records[(self.records["quantity"] == "upper_bound") & self.records["value"].notna()]
        bound = None
        if len(bounds := bounds.merge(rows[[*SERIES, "time"]]).drop_duplicates("time").sort_values("time")):
            bound = _as_series(_hourly_if_uneven(bounds), "upper_bound_msl_m").values.reindex(height.index)
        return LevelSeries(kind, height, instantaneous, bound, self.synthetic)

    def level_forecasts(self) -> LevelForecasts:
        """Give every forecast and member of the level at one location that the options allow."""
        kind = self._kind()
        rows = self._at_one_location(LEVELS[kind], forecasts=True)
        if self.options.issued:
            rows = self._one_issue(rows)
        if self.options.member:
            rows = self._one_member(rows)
        keys = [*SERIES, "time"]
        bounds = self.records[self.records["quantity"] == "upper_bound"].drop_duplicates(keys)
        bound = rows[keys].merge(bounds, how="left")["value"].to_numpy()
        flat = rows["value"].isna() & np.isfinite(bound) & self.guessed_bounds
        height = rows["value"].mask(flat, bound)
        table = rows[["time", "issued"]].assign(
            lead_h=(rows["time"] - rows["issued"]) / HOUR,
            member=rows["member"],
            height_msl_m=height,
            period_h=rows["period_h"] if LEVELS[kind] in self.stated_periods else 0.0,
            upper_bound_msl_m=np.where(height.isna(), bound, np.nan),
            flat=flat,
        )
        return LevelForecasts(
            kind, table.reset_index(drop=True), bool((rows["period_h"] == 0).all()), self.synthetic
        )

    def chosen(self) -> "Dataset":
        """Keep only the forecast and the member that the options name, if they name any."""
        rows, issued = self.records, (self.options.issued or "").lower()
        if issued == "observed" and rows["issued"].isna().any():
            rows = rows[rows["issued"].isna()]
        elif issued:
            rows = self._one_issue(rows)
        return replace(self, records=self._one_member(rows) if self.options.member and len(rows) else rows)

    def summary(self) -> pd.DataFrame:
        """Describe each quantity at each location.

        Returns
        -------
        pandas.DataFrame
            ``location, quantity, unit`` (the file's), ``first, last, step_h, values, missing, gaps``
            (stretches with no value), ``forecasts, members``.
        """
        rows = self.records
        same = rows.groupby(["quantity", *SERIES], dropna=False, sort=False).ngroup().diff() == 0
        step_h = (rows["time"].diff() / HOUR).where(same)
        place = [rows["location"], rows["quantity"]]
        median_h = step_h.groupby(place).transform("median")
        usual_h = rows["period_h"].where(rows["period_h"] > 0, 1.5 * median_h)
        missing = rows["value"].isna()
        gap = (missing | (step_h > usual_h + 1e-6)) & ~(missing.shift(fill_value=False) & same)
        member = rows["member"].mask(rows["member"] == "")
        rows = rows.assign(step_h=step_h, missing=missing, gap=gap, member=member)
        summary = rows.groupby(["location", "quantity"], as_index=False).agg(
            first=("time", "min"),
            last=("time", "max"),
            step_h=("step_h", "median"),
            values=("value", "count"),
            missing=("missing", "sum"),
            gaps=("gap", "sum"),
            forecasts=("issued", "nunique"),
            members=("member", "nunique"),
        )
        summary.insert(2, "unit", summary["quantity"].map(self.units))
        return summary

    def table(self, system: System = "si") -> pd.DataFrame:
        """Give the records in a system's units, with a column ``unit``: a table that reads back."""
        if self.records.empty and len(self.others):
            return self.others
        rows = self.records.copy()
        rows.insert(4, "unit", "")
        for quantity in rows["quantity"].unique():
            dimension, these = QUANTITIES[quantity].dimension, rows["quantity"] == quantity
            rows.loc[these, "value"] = units.from_si(rows["value"][these], dimension, system)
            rows.loc[these, "unit"] = units.shown(dimension, system)
        spare = ["issued"] * int(rows["issued"].isna().all()) + ["member"] * int((rows["member"] == "").all())
        marks = {"origin": self.synthetic and "synthetic", "lower_bound": self.lower_bound}
        return rows.drop(columns=spare).assign(**{name: mark for name, mark in marks.items() if mark})

    def _ask(self, problem: str, option: str, choices: list[str]) -> SnowlevelError:
        shown = listed(choices, 200 if option == "location" else 20)
        remedy = f"Choose with `{option}`: {shown}."
        return SnowlevelError(problem, file=self.name, remedy=remedy, option=option, choices=choices)

    def _absent(self, what: str, names: list[str]) -> SnowlevelError:
        held = ", ".join(about.label for name, about in QUANTITIES.items() if name in self.quantities)
        at = f" at {listed(list(self.options.location))}" if self.options.location else ""
        remedy = f"It holds {held or 'nothing that can be used'}."
        if self.format == "table":
            naming = {"HEADING": names[0]}
            remedy += f" If a column has it under another heading, name it: `columns={naming}`."
        return SnowlevelError(f"no {what}{at}", file=self.name, remedy=remedy)

    def _kind(self) -> Kind:
        kinds = [kind for kind, quantity in LEVELS.items() if quantity in self.quantities]
        if not kinds:
            raise self._absent("level", [QUANTITIES[quantity].column.name for quantity in LEVELS.values()])
        if self.options.level_kind in kinds:
            return self.options.level_kind
        if len(kinds) > 1:
            raise self._ask("there is more than one kind of level", "level_kind", list(kinds))
        return kinds[0]

    def _at_one_location(self, quantity: str, *, forecasts: bool = False) -> pd.DataFrame:
        if quantity not in QUANTITIES:
            raise unknown("quantity", quantity, QUANTITIES)
        about = QUANTITIES[quantity]
        if quantity not in self.quantities:
            raise self._absent(about.label, [about.column.name])
        rows = self.records[self.records["quantity"] == quantity]
        issued = rows["issued"].notna()
        if issued.any() and not issued.all():
            wanted = forecasts or (self.options.issued or "observed").lower() != "observed"
            rows = rows[issued == wanted]
        present = list(rows["location"].unique())
        for name in self.options.location:
            if matching := [location for location in present if is_at(location, name)]:
                present = matching
                break
        if len(present) > 1:
            raise self._ask(f"there is {about.label} for {len(present)} locations", "location", present)
        rows = rows[rows["location"] == present[0]]
        if rows["value"].isna().all() and quantity not in LEVELS.values():
            raise SnowlevelError(f"every value of {about.label} at {present[0]} is missing", file=self.name)
        return rows

    def _one_series(self, rows: pd.DataFrame, member: str | None) -> pd.DataFrame:
        """Forecasts that do not overlap, such as those at one lead, join into one series."""
        if self.options.issued or rows.duplicated(["member", "time"]).any():
            rows = self._one_issue(rows)
        return self._one_member(rows, member).sort_values("time")

    def _one_issue(self, rows: pd.DataFrame) -> pd.DataFrame:
        issues, wanted = rows["issued"].dropna().drop_duplicates().sort_values(), self.options.issued
        if issues.empty or (len(issues) == 1 and (wanted or "").lower() == "observed"):
            return rows
        if wanted and wanted.lower() == "latest":
            return rows[rows["issued"] == issues.iloc[-1]]
        problem = f"there are {len(issues):,} forecasts"
        if wanted:
            stamps = dates.parse([wanted], self.options.date_order, "`issued`")
            chosen = rows[rows["issued"] == dates.to_utc(stamps.wall, stamps.offset_min)[0]]
            if len(chosen):
                return chosen
            problem = f"no forecast was issued at {wanted!r}"
        raise self._ask(problem, "issued", ["latest", *map(dates.iso_text, issues.iloc[::-1])])

    def _one_member(self, rows: pd.DataFrame, member: str | None = None) -> pd.DataFrame:
        members, wanted = _members(rows), member or self.options.member
        if wanted in members:
            return rows[rows["member"] == wanted]
        if len(members) == 1:
            return rows
        problem = f"no member is {wanted!r}" if wanted else f"there are {len(members)} members"
        raise self._ask(problem, "member", members)


def without_blank_labels(summary: pd.DataFrame) -> pd.DataFrame:
    """Leave out of a `Dataset.summary` the locations, forecasts or members, where it has none."""
    blank = [name for name in ("location", "forecasts", "members") if not summary[name].astype(bool).any()]
    return summary.drop(columns=blank)


def _members(rows: pd.DataFrame) -> list[str]:
    return sorted(rows["member"].unique(), key=lambda name: (len(name), name))


def _as_series(rows: pd.DataFrame, name: str) -> TimeSeries:
    values = pd.Series(rows["value"].to_numpy(), pd.DatetimeIndex(rows["time"]), name=name)
    return TimeSeries.of(values, rows["period_h"].to_numpy())


def _hourly_if_uneven(rows: pd.DataFrame) -> pd.DataFrame:
    hours = rows["period_h"].to_numpy()
    if (hours == hours[0]).all() or (hours % 1).any() or hours.min() < 1 or hours.max() > 24 * 31:
        return rows
    counts = hours.astype(int)
    rows = rows.take(np.repeat(np.arange(len(rows)), counts))
    rows = rows.assign(time=rows["time"] - _countdown(counts).astype("timedelta64[h]"), period_h=1.0)
    return rows.drop_duplicates([*SERIES, "time"]).sort_values("time")


def _gaps_filled(series: TimeSeries) -> pd.Series:
    """Put NaN rows, a period apart, where one period does not begin as the last one ends."""
    ends = series.values.index
    length, gap = (ends - series.starts)[1:], series.starts[1:] - ends[:-1]
    counts = np.where(length > pd.Timedelta(0), np.ceil(gap / length.where(length > pd.Timedelta(0))), 0)
    counts = counts.clip(0, _MAX_FILLED // max((counts > 0).sum(), 1) + 1).astype(int)
    if not counts.any():
        return series.values
    filled = series.starts[1:].repeat(counts) - length.repeat(counts) * _countdown(counts)
    return series.values.reindex(ends.union(filled.sort_values().unique()).rename("time"))


def _countdown(counts: np.ndarray) -> np.ndarray:
    """Count down to 0 within each run.

    >>> _countdown(np.array([3, 2])).tolist()
    [2, 1, 0, 1, 0]
    """
    return np.repeat(np.cumsum(counts), counts) - np.arange(counts.sum()) - 1
