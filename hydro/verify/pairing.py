"""Decide which observation goes with which forecast, and count what is left out."""

from collections import Counter
from collections.abc import Mapping
from datetime import datetime

import numpy as np
import pandas as pd

from hydro.core.display import span
from hydro.core.hours import HOUR
from hydro.core.notes import Note, remark, warning
from hydro.core.times import utc_time
from hydro.core.units import format_both
from hydro.errors import SnowlevelError
from hydro.io import LevelForecasts, TimeSeries
from hydro.io.checks import GROUND_H
from hydro.io.quantities import LEVELS, QUANTITIES
from hydro.levels import OFFSET_M, POSSIBLE_MSL_M, Kind, LevelSeries, kind_shift_m
from hydro.verify import members
from hydro.verify.pairs import Pairs

#: Persistence takes no observation older than this at the time of issue. [h]
PERSISTENCE_H = 12.0
#: Default tolerances: for an hourly series, and for soundings, which go up about an hour early. [h]
NEAR_H, FAR_H = 0.5, 1.5
_TIME = "datetime64[us, UTC]"


def _label(kind: Kind) -> str:
    return QUANTITIES[LEVELS[kind]].label


def _drop(table: pd.DataFrame, where: pd.Series, reason: str, counts: Counter[str]) -> pd.DataFrame:
    counts[reason] += int(where.sum())
    return table[~where]


def _possible(table: pd.DataFrame, column: str, side: str, counts: Counter[str]) -> pd.DataFrame:
    table = _drop(table, table[column].isna(), f"{side} missing", counts)
    return _drop(table, ~table[column].between(*POSSIBLE_MSL_M), f"{side} impossible", counts)


def _observations(observed: LevelSeries, lowest_m: float, counts: Counter[str]) -> pd.DataFrame:
    height, bound = observed.height_msl_m, observed.upper_bound_msl_m
    either = height if bound is None else height.fillna(bound)
    table = pd.DataFrame({"either": either, "observed_msl_m": height}).reset_index(names="observed_time")
    # A radar has no level in any dry hour, so empty rows are not worth a count.
    table = _possible(table.dropna(subset="either"), "either", "observations", counts)
    table = _drop(table, table["either"] < lowest_m, "observations below sea level", counts)
    if table["observed_msl_m"].isna().all():
        raise SnowlevelError("the observations hold no usable level")
    table["observed_bound_msl_m"] = table.pop("either").where(table["observed_msl_m"].isna())
    return table.astype({"observed_time": _TIME})


def _forecasts(
    name: str, forecasts: LevelForecasts, lowest_m: float, counts: Counter[str]
) -> tuple[pd.DataFrame, np.ndarray]:
    """Give a row for each issue and valid time, and its members."""
    values = _possible(forecasts.table, "height_msl_m", "forecast values", counts)
    if values.duplicated(["time", "issued", "member"]).any():
        raise SnowlevelError(f"{name} has two values for one time, issue and member")
    groups = values.groupby(["time", "issued"], dropna=False)
    heights = np.full((groups.ngroups, groups.size().to_numpy().max(initial=1)), np.nan)
    heights[groups.ngroup(), groups.cumcount()] = values["height_msl_m"]
    table = groups.agg(lead_h=("lead_h", "first"), forecast_msl_m=("height_msl_m", "mean")).reset_index()
    table = _drop(table, table["forecast_msl_m"] < lowest_m, "forecasts below sea level", counts)
    table = _drop(table, table["lead_h"] < 0, "forecasts valid before their issue", counts)
    if table.empty:
        raise SnowlevelError(f"{name} holds no usable forecast of the level")
    return table.astype({"time": _TIME, "issued": _TIME}).reset_index(names="row"), heights


def _match(table: pd.DataFrame, seen: pd.DataFrame, tolerance_h: float, counts: Counter[str]) -> pd.DataFrame:
    """Pair each forecast with the nearest observation, and use that once for each issue and each lead."""
    keys = {"left_on": "time", "right_on": "observed_time"}
    table = pd.merge_asof(table, seen, **keys, direction="nearest", tolerance=tolerance_h * HOUR)
    table = _drop(table, table["observed_time"].isna(), "forecasts with no observation", counts)
    table = table.assign(apart=(table["time"] - table["observed_time"]).abs())
    table = table.sort_values(["apart", "issued"])
    for key in ("issued", "lead_h"):
        twice = table.duplicated([key, "observed_time"])
        table = _drop(table, twice, "forecasts whose observation is already paired", counts)
    return table.drop(columns="apart")


def _persistence_m(table: pd.DataFrame, seen: pd.DataFrame) -> np.ndarray:
    """Give the latest observation at each time of issue, unless it is old or the very one to be forecast."""
    times = pd.DatetimeIndex(seen["observed_time"])
    issued = pd.DatetimeIndex(table["issued"].fillna(times[0] - HOUR))
    found = times.get_indexer(issued, "pad", tolerance=PERSISTENCE_H * HOUR)
    usable = (found >= 0) & (times[found] < pd.DatetimeIndex(table["observed_time"]))
    return np.where(usable, seen["observed_msl_m"].to_numpy()[found], np.nan)


def _wet(times: pd.Series, precip: TimeSeries) -> pd.Series:
    """Tell whether anything fell in the hour up to each time, or in the longer period that holds it."""
    ends, amounts = precip.values.index, precip.values.to_numpy()
    first = ends.searchsorted(times - HOUR, "right")
    last = np.maximum(precip.starts.searchsorted(times, "left"), first)
    wet, known = (
        np.diff(np.append(0, np.cumsum(flag))[[first, last]], axis=0)[0]
        for flag in (amounts > 0, amounts >= 0)
    )
    return pd.Series(wet > 0, times.index, dtype="boolean").where(known > 0)


def _kind_note(name: str, kind: Kind, to: Kind, offset_m: float) -> Note:
    if kind == to:
        return remark("same-kind", f"forecasts and observations are both of the {_label(kind)}.", file=name)
    shift_m = kind_shift_m(kind, to, offset_m)
    how = "taken as it is"
    if shift_m:
        how = f"{'raised' if shift_m > 0 else 'lowered'} by {format_both(abs(shift_m), 'height')}"
    text = f"the forecast {_label(kind)} is {how} to compare with the observed {_label(to)}."
    return remark("kind-converted", text, file=name, option="offset_m")


def _ground_notes(name: str, table: pd.DataFrame) -> list[Note]:
    """Warn of a level that rests on its lowest value from issue to issue, which no one issue shows."""
    level_m = table["forecast_msl_m"]
    lowest = level_m == level_m.min()
    if level_m[~lowest].nunique() < max((~lowest).sum() / 2, 2):  # typed by hand, in round steps
        return []
    run = (~lowest).groupby(table["lead_h"], dropna=False).cumsum()
    runs = table[lowest].groupby(["lead_h", run[lowest]], dropna=False)["time"].agg(["size", "min", "max"])
    if not ((runs["size"] >= 3) & (runs["max"] - runs["min"] >= GROUND_H * HOUR)).any():
        return []
    text = (
        f"the level rests on {format_both(level_m.min(), 'height')} for a day or more, as a model's level "
        f"does on its ground. Those {lowest.sum():,} values may be only an upper bound, but are scored."
    )
    return [warning("level-on-ground", text, file=name)]


def _common(table: pd.DataFrame, names: list[str], counts: Counter[str]) -> pd.DataFrame:
    shared = table.groupby(["observed_time", "lead_h"], dropna=False)["row"].transform("size") == len(names)
    if not shared.any():
        held = [
            f"{name}: {span(rows['time'])}, leads {rows['lead_h'].min():g} to {rows['lead_h'].max():g} h"
            for name, rows in table.groupby("forecast", observed=True)
        ]
        remedy = "Group their leads with `lead_step_h`, or verify them one at a time."
        raise SnowlevelError(f"the forecasts share no time and lead ({'; '.join(held)})", remedy=remedy)
    return _drop(table, ~shared, "pairs that another forecast lacks", counts)


def _usual_tolerance_h(observed: LevelSeries) -> float:
    if observed.kind == "bright-band":
        return NEAR_H
    times = observed.height_msl_m.index
    return float(np.clip(np.median(np.diff(times) / HOUR) / 2, NEAR_H, FAR_H)) if len(times) > 1 else FAR_H


def _with_members(table: pd.DataFrame, heights: np.ndarray) -> pd.DataFrame:
    crps_m = members.crps_m(heights, table["observed_msl_m"].to_numpy())
    table = table.assign(members=np.isfinite(heights).sum(axis=1), spread_m=members.spread_m(heights))
    return table.assign(crps_m=np.where(table["error_m"].notna(), crps_m, np.nan))


def pair(
    forecasts: LevelForecasts | Mapping[str, LevelForecasts],
    observed: LevelSeries,
    *,
    precip: TimeSeries | None = None,
    offset_m: float = OFFSET_M,
    tolerance_h: float | None = None,
    lead_step_h: float = 1.0,
    keep_below_sea_level: bool = False,
    start: datetime | None = None,
    end: datetime | None = None,
) -> Pairs:
    """Bring forecasts to the observations' kind of height, and pair them in time.

    Parameters
    ----------
    forecasts : LevelForecasts, or several by name
        Several are cut to the observations and leads that they all have.
    observed : LevelSeries
    precip : TimeSeries, optional
        Tells which pairs are wet. [mm]
    offset_m : float
        Depth of the bright band and the rain-snow elevation below the melting level. [m]
    tolerance_h : float, optional
        Furthest that an observation may be from the valid time. By default 0.5 for a radar or any hourly
        series, and half the step, up to 1.5, for soundings and sparser series. [h]
    lead_step_h : float
        Leads are rounded up to multiples of this. [h]
    keep_below_sea_level : bool
        Keep levels below sea level, which can only be extrapolated.
    start, end : datetime, optional
        The first and last valid times to take, with a zone.
    """
    named = {"Forecast": forecasts} if isinstance(forecasts, LevelForecasts) else dict(forecasts)
    if tolerance_h is None:
        tolerance_h = _usual_tolerance_h(observed)
    for what, value, low, high in (
        ("a tolerance of {:g} h", tolerance_h, 0, 24),
        ("a lead step of {:g} h", lead_step_h, 1 / 60, 1000),
        ("an offset of {:g} m", offset_m, -500, 1500),
        ("{} forecasts", len(named), 1, 100),
    ):
        if not low <= value <= high:
            raise SnowlevelError(f"{what.format(value)} is not between {low:.3g} and {high:,}")
    start, end = utc_time(start, "start"), utc_time(end, "end", "end")
    counts: Counter[str] = Counter()
    lowest_m = -np.inf if keep_below_sea_level else 0.0
    seen = _observations(observed, lowest_m, counts)
    tables, notes = [], list[Note]()
    ensembles: list[np.ndarray] = []
    for name, one in named.items():
        table, heights = _forecasts(name, one, lowest_m, counts)
        whole = span(table["time"])
        notes += _ground_notes(name, table)
        outside = ~table["time"].between(start or table["time"].min(), end or table["time"].max())
        table = _drop(table, outside, "forecasts outside the chosen times", counts)
        table["lead_h"] = np.ceil((table["lead_h"] / lead_step_h).round(6)) * lead_step_h
        table = _match(table, seen, tolerance_h, counts)
        if table["observed_msl_m"].isna().all():
            levels = span(seen.dropna(subset="observed_msl_m")["observed_time"])
            window = ", `start` and `end`" if outside.any() else ""
            raise SnowlevelError(
                f"no forecast is within {tolerance_h * 60:g} min of an observed level: "
                f"{name} runs from {whole}, and the observations from {levels}",
                remedy=f"Check the dates and time zones{window}, or raise `tolerance_h`.",
            )
        shift_m = kind_shift_m(one.kind, observed.kind, offset_m)
        table = table.assign(forecast=name, forecast_msl_m=table["forecast_msl_m"] + shift_m)
        tables.append(table.assign(row=table["row"] + sum(map(len, ensembles))))
        ensembles.append(heights + shift_m)
        notes.append(_kind_note(name, one.kind, observed.kind, offset_m))
    in_order = pd.CategoricalDtype(list(named), ordered=True)
    table = pd.concat(tables, ignore_index=True).astype({"forecast": in_order})
    table = _common(table, list(named), counts).sort_values(["forecast", "lead_h", "time"], ignore_index=True)
    size = max(heights.shape[1] for heights in ensembles)
    padded = [np.pad(one, ((0, 0), (0, size - one.shape[1])), constant_values=np.nan) for one in ensembles]
    heights = np.concatenate(padded)[table["row"]]

    table["error_m"] = table["forecast_msl_m"] - table["observed_msl_m"]
    table["persistence_msl_m"] = _persistence_m(table, seen)
    first = "forecast time issued lead_h observed_time forecast_msl_m observed_msl_m error_m"
    table = table[[*first.split(), "observed_bound_msl_m", "persistence_msl_m"]]
    if precip is not None:
        table["wet"] = _wet(table["observed_time"], precip)
    if size > 1:
        table = _with_members(table, heights)
    paired = table.dropna(subset="error_m")["observed_time"].nunique()
    counts["observed levels with no forecast"] = seen["observed_msl_m"].count() - paired
    counts["pairs whose observation is only an upper bound"] = table["error_m"].isna().sum()
    left_out = {reason: int(count) for reason, count in counts.items() if count}
    synthetic = observed.synthetic or any(one.synthetic for one in named.values())
    notes += _notes(table, tolerance_h, left_out)
    if synthetic:
        notes.append(remark("synthetic", "The data are synthetic."))
    return Pairs(table, heights, observed.kind, offset_m, left_out, synthetic, tuple(notes))


def _notes(table: pd.DataFrame, tolerance_h: float, left_out: dict[str, int]) -> list[Note]:
    scored = table.dropna(subset="error_m")
    if scored.empty:
        raise SnowlevelError("the forecasts share no observed level, only upper bounds")
    text = f"Pairs within {tolerance_h * 60:g} min: {len(scored):,}, from {span(scored['time'])}."
    notes = [remark("pair-count", text, option="tolerance_h")]
    if len(table["forecast"].cat.categories) > 1:
        text = "The forecasts are compared on the observations and leads that they all have."
        notes.append(remark("common-pairs", text))
    if left_out:
        listed = "; ".join(f"{reason}, {count:,}" for reason, count in left_out.items())
        notes.append(remark("left-out", f"Left out: {listed}."))
    if ((table["time"] - table["issued"]) / HOUR - table["lead_h"]).abs().max() > 1e-3:
        notes.append(remark("leads-rounded", "Leads are rounded up (`lead_step_h`).", option="lead_step_h"))
    if table["lead_h"].isna().any():
        text = "Forecasts with no lead or time of issue are scored together, in a row with no lead."
        notes.append(remark("no-lead", text))
    if "wet" in table and (unknown := scored["wet"].isna().sum()):
        text = f"Pairs with no precipitation record, which do not count as wet: {unknown:,}."
        notes.append(remark("wetness-unknown", text, option="precip"))
    return notes
