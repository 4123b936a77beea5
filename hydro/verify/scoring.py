"""Scores by lead time."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydro.core.display import Shown
from hydro.core.hours import hours_since
from hydro.core.notes import Note, remark
from hydro.core.terrain import LAND_M
from hydro.core.units import format_both
from hydro.errors import SnowlevelError
from hydro.levels import kind_shift_m
from hydro.verify import blocks, members, resample
from hydro.verify.impact import Cost
from hydro.verify.pairs import Pairs, Period, summarise

#: An error beyond this is a large one, as in White et al. (2010), J. Hydrometeor. 11. [m]
LARGE_M = 300.0
#: What is counted beside the scores. These columns follow all others.
APART = (
    "bounded_n",
    "proven_too_low_n",
    "proven_too_low_m",
    "proven_too_high_n",
    "proven_too_high_m",
    "flat_n",
)


@dataclass(frozen=True, eq=False, repr=False)
class Scores(Shown):
    """A table with a row for each lead, and how it was made.

    ``docs/reference/verification.md`` lists the columns.
    """

    table: pd.DataFrame
    notes: tuple[Note, ...]

    def _facts(self) -> dict[str, object]:
        shown = ("lead_h", "bias_m", "mae_m")
        by_lead = {name: ", ".join(map("{:.4g}".format, self.table[name])) for name in shown}
        return {**by_lead, "origin": "synthetic" if "origin" in self.table else None}


def _ratio(top: float, bottom: float) -> float:
    return top / bottom if bottom else np.nan


def _skill(error_m: np.ndarray, reference_m: np.ndarray) -> np.ndarray:
    return 1 - error_m / np.where(reference_m > 0, reference_m, np.nan)


class _Estimator:
    """Turns the pairs of one row into scores with their intervals."""

    def __init__(self, rows: pd.DataFrame, seed: int, *, blocks_chosen: bool) -> None:
        self.block, self.hours = rows["block"].to_numpy(), rows["hour"].to_numpy()
        self.seed, self.blocks_chosen = seed, blocks_chosen

    def __call__(
        self, name: str, unit: str, *terms: pd.Series, statistic: Callable[..., np.ndarray] = np.asarray
    ) -> dict[str, float]:
        """Give a function of the terms' means, over the pairs that have them all."""
        values = np.array(terms, dtype=float)
        known = np.isfinite(values).all(axis=0)
        value = float(statistic(*values[:, known].mean(axis=1))) if known.any() else np.nan
        low = high = np.nan
        if not self.blocks_chosen or blocks.earn_an_interval(self.hours[known], self.block[known]):
            low, high = resample.interval(values[:, known], self.block[known], statistic, self.seed)
        return {f"{name}{unit}": value, f"{name}_low{unit}": low, f"{name}_high{unit}": high}


def _errors(rows: pd.DataFrame, large_m: float, estimate: _Estimator) -> dict[str, float]:
    error = rows["error_m"]
    forecast, observed = rows["forecast_msl_m"], rows["observed_msl_m"]
    varies = len(rows) > 2 and min(np.ptp(forecast), np.ptp(observed)) > 1e-6
    persistence = (rows["persistence_msl_m"] - observed).abs()
    row = {
        "n": len(rows),
        **estimate("bias", "_m", error),
        **estimate("mae", "_m", error.abs()),
        **estimate("rmse", "_m", error**2, statistic=np.sqrt),
        "correlation": forecast.corr(observed) if varies else np.nan,
        # Rounded, so that a change of unit cannot push an error of exactly the limit over it.
        "too_low_pct": 100 * (error.round(6) < -large_m).mean(),
        "too_high_pct": 100 * (error.round(6) > large_m).mean(),
        "blocks": rows["block"].nunique(),
        "persistence_n": persistence.count(),
        "persistence_mae_m": persistence.mean(),
        **estimate("skill", "", error.abs(), persistence, statistic=_skill),
    }
    if "first_error_m" in rows:
        row |= estimate("mae_difference", "_m", error.abs() - rows["first_error_m"].abs())
    if "crps_m" in rows:
        several = rows["spread_m"].notna()
        spread_m = np.sqrt((rows["spread_m"] ** 2).mean())
        row |= estimate("crps", "_m", rows["crps_m"])
        row["spread_m"] = spread_m
        row["spread_error_ratio"] = _ratio(spread_m, np.sqrt((error[several] ** 2).mean()))
    return row


def _apart(rows: pd.DataFrame) -> dict[str, float]:
    """Count the pairs with a bound, with the mean of the errors that they prove; and the flat forecasts."""
    least = rows["least_error_m"]
    low, high = -least[least < 0], least[least > 0]
    values = (least.count(), len(low), low.mean(), len(high), high.mean(), rows["flat"].sum())
    return dict(zip(APART, values, strict=True))


def _number_blocks(table: pd.DataFrame, block: blocks.Block | None) -> None:
    """Add each pair's hour and block. Persistence is that of a forecast's whole record at a lead."""
    table["hour"] = hours_since(pd.Index(table["observed_time"]), table["observed_time"].min())
    table["block"] = 0 if block is None else blocks.as_asked(table["observed_time"], block)
    if block is None:
        scored = table.dropna(subset="error_m").sort_values("hour")
        for _, rows in scored.groupby(["forecast", "lead_h"], dropna=False, observed=True):
            table.loc[rows.index, "block"] = blocks.chosen(
                rows["hour"].to_numpy(), rows["error_m"].to_numpy()
            )


def _contingency(rows: pd.DataFrame, height_m: float) -> dict[str, float]:
    """Count the forecasts and observations of a level at or below a height. A bound below it counts."""
    said, seen = (
        (rows[f"{side}_msl_m"].fillna(rows[f"{side}_bound_msl_m"]) - height_m).round(6) <= 0
        for side in ("forecast", "observed")
    )
    known = (rows["forecast_msl_m"].notna() | said) & (rows["observed_msl_m"].notna() | seen)
    said, seen = said[known], seen[known]
    hits, misses, false_alarms = (said & seen).sum(), (~said & seen).sum(), (said & ~seen).sum()
    return {
        "hits": hits,
        "misses": misses,
        "false_alarms": false_alarms,
        "correct_negatives": (~said & ~seen).sum(),
        "detection_pct": 100 * _ratio(hits, hits + misses),
        "false_alarm_ratio_pct": 100 * _ratio(false_alarms, hits + false_alarms),
        "critical_success_pct": 100 * _ratio(hits, hits + misses + false_alarms),
    }


def scores(
    pairs: Pairs,
    *,
    by: Period | None = None,
    cost: Cost | None = None,
    elevation_msl_m: float | None = None,
    large_m: float = LARGE_M,
    block: blocks.Block | None = None,
    seed: int = 0,
) -> Scores:
    """Score each forecast at each lead. An error is forecast less observed; an ensemble's is its mean's.

    Parameters
    ----------
    pairs : Pairs
    by : {"week", "month"}, optional
        Also part the rows by the UTC week (from Monday) or month of the valid time.
    cost : Cost, optional
        Add what the errors cost in a basin, from `hydro.verify.cost` on the same pairs.
    elevation_msl_m : float, optional
        Add hits, misses and false alarms for snow down to this elevation. [m]
    large_m : float
        The error beyond which a forecast counts as too low or too high. [m]
    block : {"storm", "day"}, optional
        What the 95 % intervals resample: by default blocks whose length suits the errors' own persistence.
    seed : int
    """
    if not 0 <= large_m < np.inf or seed < 0:
        raise SnowlevelError("neither the size of a large error nor the seed can be negative")
    table = pairs.table.copy()
    _number_blocks(table, block)
    drawn = f"whole {block}s" if block else "blocks of time that outlast the errors"
    text = (
        "Errors are forecast less observed; too low and too high are by over "
        f"{format_both(large_m, 'height')}. Intervals are 95 %, from resampling {drawn}."
    )
    notes = [remark("score-method", text)]
    if len(pairs.names) > 1:
        alike = table.groupby(["observed_time", "lead_h"], dropna=False)
        table["first_error_m"] = alike["error_m"].transform("first", skipna=False)
        text = f"The MAE difference is each forecast's MAE less that of {pairs.names[0]}."
        notes.append(remark("mae-difference", text))
    if elevation_msl_m is not None:
        if not LAND_M[0] <= elevation_msl_m <= LAND_M[1]:
            remedy = "Check the unit."
            raise SnowlevelError(f"no land lies at {format_both(elevation_msl_m, 'height')}", remedy=remedy)
        height_m = elevation_msl_m + kind_shift_m("rain-snow", pairs.kind, pairs.offset_m)
        text = (
            f"A hit is snow forecast and observed down to {format_both(elevation_msl_m, 'height')}: "
            f"a {pairs.label} at or below {format_both(height_m, 'height')}."
        )
        notes.append(remark("hit-defined", text, option="elevation_msl_m"))

    def score(rows: pd.DataFrame) -> dict[str, float]:
        scored = rows[rows["error_m"].notna()]
        row = _errors(scored, large_m, _Estimator(scored, seed, blocks_chosen=block is None)) | _apart(rows)
        return row if elevation_msl_m is None else row | _contingency(rows, height_m)

    result = summarise(table, score, by)
    if cost:
        result = result.merge(cost.by_lead(by), how="left")
        notes += cost.notes
    front = [*result.columns[: result.columns.get_loc("n")], "n", "bias_m", "mae_m", "rmse_m"]
    front += ["correlation", "too_low_pct", "too_high_pct"]
    if result["bias_low_m"].isna().any():
        why = (
            f"fewer than {resample.MIN_BLOCKS} {block}s"
            if block
            else "too short a record for their errors' persistence"
        )
        notes.append(remark("no-intervals", f"Rows with {why} have no intervals.", option="block"))
    result = pairs.labelled(result[[*front, *result.columns.drop(front)]])
    return Scores(result[[*result.columns.drop(list(APART)), *APART]], tuple(notes))


def rank_histogram(pairs: Pairs) -> pd.DataFrame:
    """Give, for each ensemble and lead, how often the observation took each rank among the members.

    Rank 1 is below every member. A flat histogram is a sign of the right spread, a U of too little.
    """
    table = pairs.table[pairs.table["error_m"].notna()]
    parts = []
    for (name, lead_h), rows in table.groupby(["forecast", "lead_h"], dropna=False, observed=True):
        counts = members.rank_counts(pairs.members_msl_m[rows.index], rows["observed_msl_m"].to_numpy())
        if counts.size > 2:
            ranks = {"rank": np.arange(counts.size) + 1, "count": counts}
            ranks["share_pct"] = 100 * counts / counts.sum()
            parts.append(pd.DataFrame({"forecast": name, "lead_h": lead_h, **ranks}))
    if not parts:
        remedy = "Give forecasts with a member column."
        raise SnowlevelError("a rank histogram needs an ensemble", remedy=remedy)
    return pairs.labelled(pd.concat(parts, ignore_index=True))
