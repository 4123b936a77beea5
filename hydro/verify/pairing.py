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
from hydro.io.quantities import LEVELS, QUANTITIES
from hydro.levels import OFFSET_M, Kind, LevelSeries, kind_shift_m
from hydro.verify import matching, members, sides
from hydro.verify.pairs import LAST_COLUMNS, Pairs
from hydro.verify.sides import drop

#: Default tolerances: for an hourly series, and for soundings, which go up about an hour early. [h]
NEAR_H, FAR_H = 0.5, 1.5
_OUTSIDE = "forecasts outside the chosen times"


def _label(kind: Kind) -> str:
    return QUANTITIES[LEVELS[kind]].label


def _kind_note(name: str, kind: Kind, to: Kind, offset_m: float) -> Note:
    if kind == to:
        return remark("same-kind", f"forecasts and observations are both of the {_label(kind)}.", file=name)
    shift_m = kind_shift_m(kind, to, offset_m)
    how = "taken as it is"
    if shift_m:
        how = f"{'raised' if shift_m > 0 else 'lowered'} by {format_both(abs(shift_m), 'height')}"
    text = f"the forecast {_label(kind)} is {how} to compare with the observed {_label(to)}."
    return remark("kind-converted", text, file=name, option="offset_m")


def _flat_notes(name: str, table: pd.DataFrame) -> list[Note]:
    flat_m = table["forecast_msl_m"][table["flat"]].dropna()
    if flat_m.empty:
        return []
    text = (
        f"the level rests on {format_both(flat_m.min(), 'height')} for a day or more, as a model's level "
        f"does on its ground. Those {len(flat_m):,} values may be only an upper bound, but are scored."
    )
    return [warning("level-on-ground", text, file=name)]


def _no_pairs(
    name: str, whole: str | None, seen: pd.DataFrame, tolerance_h: float, counts: Counter[str]
) -> SnowlevelError:
    problem = f"no forecast is within {tolerance_h * 60:g} min of an observed level"
    window = ", `start` and `end`" if counts[_OUTSIDE] else ""
    remedy = f"Check the dates and time zones{window}, or raise `tolerance_h`."
    if counts[matching.TOO_FEW_HOURS]:
        problem = "no period of the forecast had half of its hours observed"
        remedy = f"Check the dates and time zones{window}. Soundings cannot verify a mean over several hours."
    spans = f"{name} runs from {whole}, and the observations from {span(seen['observed_time'])}"
    return SnowlevelError(f"{problem}: {spans}", remedy=remedy)


def _least_error_m(table: pd.DataFrame) -> pd.Series:
    """Give the error that a bound proves: 0 if the other side may be right, and NaN with no bound."""
    too_high = (table["forecast_msl_m"] - table["observed_bound_msl_m"]).clip(lower=0)
    too_low = (table["forecast_bound_msl_m"] - table["observed_msl_m"]).clip(upper=0)
    return too_high.fillna(too_low).fillna(0).round(6).where(table["error_m"].isna())


def _common(table: pd.DataFrame, names: list[str], counts: Counter[str]) -> pd.DataFrame:
    shared = table.groupby(["observed_time", "lead_h"], dropna=False)["row"].transform("size") == len(names)
    if not shared.any():
        held = [
            f"{name}: {span(rows['time'])}, leads {rows['lead_h'].min():g} to {rows['lead_h'].max():g} h"
            for name, rows in table.groupby("forecast", observed=True)
        ]
        remedy = "Group their leads with `lead_step_h`, or verify them one at a time."
        raise SnowlevelError(f"the forecasts share no time and lead ({'; '.join(held)})", remedy=remedy)
    return drop(table, ~shared, "pairs that another forecast lacks", counts)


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
        Several are cut to the observations and leads that they all have. One for a period of over an
        hour takes the mean observed over that period, if at least half of it was observed.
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
        Score levels below sea level, which can only be extrapolated. Otherwise such a forecast is a
        bound of 0 m, and such an observation is left out.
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
    seen = matching.Observations(observed, sides.observations(observed, lowest_m, counts))
    tables, notes = [], list[Note]()
    ensembles: list[np.ndarray] = []
    for name, one in named.items():
        table, heights = sides.forecasts(name, one, lowest_m, counts)
        whole = span(table["time"])
        outside = ~table["time"].between(start or table["time"].min(), end or table["time"].max())
        table = drop(table, outside, _OUTSIDE, counts)
        table["lead_h"] = np.ceil((table["lead_h"] / lead_step_h).round(6)) * lead_step_h
        table = seen.match(table, tolerance_h, counts)
        if table.empty:
            raise _no_pairs(name, whole, seen.rows, tolerance_h, counts)
        notes += _flat_notes(name, table)
        shift_m = kind_shift_m(one.kind, observed.kind, offset_m)
        table[["forecast_msl_m", "forecast_bound_msl_m"]] += shift_m
        tables.append(table.assign(forecast=name, row=table["row"] + sum(map(len, ensembles))))
        ensembles.append(heights + shift_m)
        notes.append(_kind_note(name, one.kind, observed.kind, offset_m))
    in_order = pd.CategoricalDtype(list(named), ordered=True)
    table = pd.concat(tables, ignore_index=True).astype({"forecast": in_order})
    table = _common(table, list(named), counts).sort_values(["forecast", "lead_h", "time"], ignore_index=True)
    size = max(heights.shape[1] for heights in ensembles)
    padded = [np.pad(one, ((0, 0), (0, size - one.shape[1])), constant_values=np.nan) for one in ensembles]
    heights = np.concatenate(padded)[table["row"]]

    table["error_m"] = (table["forecast_msl_m"] - table["observed_msl_m"]).round(9)
    table["least_error_m"] = _least_error_m(table)
    table["persistence_msl_m"] = seen.persistence_m(table)
    first = "forecast time issued lead_h observed_time forecast_msl_m observed_msl_m error_m"
    table = table[[*first.split(), "observed_bound_msl_m", "persistence_msl_m", *LAST_COLUMNS]]
    if precip is not None:
        table["wet"] = matching.wet(table, precip)
    if size > 1:
        table = _with_members(table, heights)
    table = table[[*table.columns.drop(list(LAST_COLUMNS)), *LAST_COLUMNS]]
    counts["observed levels with no forecast"] = seen.unpaired(table)
    counts["pairs whose observation is only an upper bound"] = table["observed_msl_m"].isna().sum()
    counts["pairs whose forecast is only an upper bound"] = table["forecast_msl_m"].isna().sum()
    left_out = {reason: int(count) for reason, count in counts.items() if count}
    synthetic = observed.synthetic or any(one.synthetic for one in named.values())
    notes += _notes(table, tolerance_h, left_out)
    if synthetic:
        notes.append(remark("synthetic", "The data are synthetic."))
    return Pairs(table, heights, observed.kind, offset_m, left_out, synthetic, tuple(notes), seen.rows)


def _notes(table: pd.DataFrame, tolerance_h: float, left_out: dict[str, int]) -> list[Note]:
    scored, lasting = table.dropna(subset="error_m"), table["period_h"] > 1
    within = "" if lasting.all() else f" within {tolerance_h * 60:g} min"
    text = f"Pairs{within}: {len(scored):,}, from {span(table['time'])}."
    notes = [remark("pair-count", text, option="tolerance_h")]
    if lasting.any():
        text = "A forecast for a stated period is set against the mean observed over that period."
        notes.append(remark("period-means", text))
    if len(scored) < len(table):
        text = (
            "A pair with only an upper bound (snow down to the radar, a forecast on its model's ground or "
            "below sea level) stays out of bias and MAE. Any error that it proves is counted apart."
        )
        notes.append(remark("bounds-apart", text, option="keep_below_sea_level"))
    if len(table["forecast"].cat.categories) > 1:
        text = "The forecasts are compared on the observations and leads that they all have."
        notes.append(remark("common-pairs", text))
    if left_out:
        listed = "; ".join(f"{reason}, {count:,}" for reason, count in left_out.items())
        notes.append(remark("left-out", f"Left out of bias and MAE: {listed}."))
    if ((table["time"] - table["issued"]) / HOUR - table["lead_h"]).abs().max() > 1e-3:
        notes.append(remark("leads-rounded", "Leads are rounded up (`lead_step_h`).", option="lead_step_h"))
    if table["lead_h"].isna().any():
        text = "Forecasts with no lead or time of issue are scored together, in a row with no lead."
        notes.append(remark("no-lead", text))
    if "wet" in table and (unknown := scored["wet"].isna().sum()):
        text = f"Pairs with no precipitation record, which do not count as wet: {unknown:,}."
        notes.append(remark("wetness-unknown", text, option="precip"))
    return notes
