"""The worst misses: when they were, and what they cost."""

import pandas as pd

from hydro.verify.blocks import STORM_GAP
from hydro.verify.impact import Cost
from hydro.verify.pairs import Pairs

_PAIR = ["forecast", "time", "lead_h"]


def worst(pairs: Pairs, cost: Cost | None = None, count: int = 10) -> pd.DataFrame:
    """List the largest errors, the worst first. Those of one forecast are more than a day apart.

    Returns
    -------
    pandas.DataFrame
        Rows of `Pairs.table`, with ``miss_m``: the error, or the least that a bound proves. With a cost, also
        the columns of `Cost.phases`, and those of `Cost.peaks` for the pair's storm.
    """
    table = pairs.table.assign(miss_m=pairs.table["error_m"].fillna(pairs.table["least_error_m"]))
    left = table[table["miss_m"].abs() >= 1].sort_values(
        "miss_m", key=lambda miss: -miss.abs(), kind="stable"
    )
    chosen: list[int] = []
    while len(left) and len(chosen) < count:
        row = left.iloc[0]
        chosen.append(left.index[0])
        left = left[(left["forecast"] != row["forecast"]) | ((left["time"] - row["time"]).abs() > STORM_GAP)]
    misses = table.loc[chosen].reset_index(drop=True)
    if cost is None:
        return misses
    peaks = cost.peaks.rename(columns={"time": "storm"}).drop_duplicates(["forecast", "storm", "lead_h"])
    return misses.merge(cost.phases.drop_duplicates(_PAIR), how="left").merge(peaks, how="left")
