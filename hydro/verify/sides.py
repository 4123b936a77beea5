"""The two sides of a verification as tables, each row with a level or an upper bound of it."""

from collections import Counter

import numpy as np
import pandas as pd

from hydro.core.hours import HOUR
from hydro.errors import SnowlevelError
from hydro.io import LevelForecasts
from hydro.io.checks import GROUND_H
from hydro.levels import POSSIBLE_MSL_M, LevelSeries

TIME = "datetime64[us, UTC]"
#: What a table of forecasts that was made by hand may leave out.
_OPTIONAL = {"period_h": 0.0, "upper_bound_msl_m": np.nan, "flat": False}


def drop(table: pd.DataFrame, where: pd.Series, reason: str, counts: Counter[str]) -> pd.DataFrame:
    """Leave rows out, and count them."""
    counts[reason] += int(where.sum())
    return table[~where]


def _possible(table: pd.DataFrame, side: str, counts: Counter[str]) -> pd.DataFrame:
    table = drop(table, table["level"].isna(), f"{side} missing", counts)
    return drop(table, ~table["level"].between(*POSSIBLE_MSL_M), f"{side} impossible", counts)


def _split(table: pd.DataFrame, side: str, lowest_m: float) -> pd.DataFrame:
    """Part ``level`` into levels and bounds. One below the lowest is only known to be at or below that."""
    level = table["level"].clip(lower=lowest_m)
    bounded = table["bounded"] | (table["level"] < lowest_m)
    columns = {f"{side}_msl_m": level.mask(bounded), f"{side}_bound_msl_m": level.where(bounded)}
    return table.drop(columns=["level", "bounded"]).assign(**columns)


def observations(observed: LevelSeries, lowest_m: float, counts: Counter[str]) -> pd.DataFrame:
    """Give ``observed_time, observed_msl_m, observed_bound_msl_m``."""
    height, bound = observed.height_msl_m, observed.upper_bound_msl_m
    level = height if bound is None else height.fillna(bound)
    table = pd.DataFrame({"level": level, "bounded": height.isna()}).reset_index(names="observed_time")
    # A radar has no level in any dry hour, so empty rows are not worth a count.
    table = _possible(table.dropna(subset="level"), "observations", counts)
    # Nothing measures the air below sea level, so such a level is a fault of the record and proves no error.
    table = drop(table, table["level"] < lowest_m, "observations below sea level", counts)
    if table.empty:
        raise SnowlevelError("the observations hold no usable level")
    return _split(table, "observed", lowest_m).astype({"observed_time": TIME})


def forecasts(
    name: str, given: LevelForecasts, lowest_m: float, counts: Counter[str]
) -> tuple[pd.DataFrame, np.ndarray]:
    """Give a row for each issue and valid time, and its members. A member's bound makes the mean a bound."""
    values = given.table.assign(**{key: value for key, value in _OPTIONAL.items() if key not in given.table})
    height = values["height_msl_m"]
    values = values.assign(level=height.fillna(values["upper_bound_msl_m"]), bounded=height.isna())
    values = _possible(values, "forecast values", counts)
    if values.duplicated(["time", "issued", "member"]).any():
        raise SnowlevelError(f"{name} has two values for one time, issue and member")
    groups = values.groupby(["time", "issued"], dropna=False)
    heights = np.full((groups.ngroups, groups.size().to_numpy().max(initial=1)), np.nan)
    heights[groups.ngroup(), groups.cumcount()] = values["level"]
    how = {"lead_h": "first", "period_h": "first", "level": "mean", "bounded": "any", "flat": "any"}
    table = groups.agg(how).reset_index()
    counts["forecasts below sea level"] += int((table["level"] < lowest_m).sum())
    table = _split(table, "forecast", lowest_m)
    table = drop(table, table["lead_h"] < 0, "forecasts valid before their issue", counts)
    if table.empty:
        raise SnowlevelError(f"{name} holds no usable forecast of the level")
    table["flat"] |= _rests_from_issue_to_issue(table)
    return table.astype({"time": TIME, "issued": TIME}).reset_index(names="row"), heights


def _rests_from_issue_to_issue(table: pd.DataFrame) -> pd.Series:
    """Mark a level that rests on its lowest value for a day, which no one issue may show."""
    level_m = table["forecast_msl_m"]
    lowest = level_m == level_m.min()
    typed_in_round_steps = level_m[~lowest].nunique() < max((~lowest).sum() / 2, 2)
    run = (~lowest).groupby(table["lead_h"], dropna=False).cumsum()
    runs = table[lowest].groupby(["lead_h", run[lowest]], dropna=False)["time"].agg(["size", "min", "max"])
    rests = ((runs["size"] >= 3) & (runs["max"] - runs["min"] >= GROUND_H * HOUR)).any()
    return lowest & bool(rests and not typed_in_round_steps)
