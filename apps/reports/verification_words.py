"""What a verification found, in sentences."""

import pandas as pd

from apps.figures.tables import format_height
from hydro.core.units import System, format_quantity
from hydro.verify import Cost, Pairs

#: A lead is spoken of by itself if it has so many pairs.
_ENOUGH_PAIRS = 5
#: Less than this is no error worth a word. [m]
_NOTHING_M = 1.5


def _pairs(count: int, more: bool = False) -> str:
    return f"{count:,} {'more ' if more else ''}{'pair' if count == 1 else 'pairs'}"


def _size(rows: pd.DataFrame, system: System) -> str:
    """Say how large the errors were: at the shortest and longest leads, or else over all pairs."""
    errors = rows["error_m"].abs()
    if not errors.count():
        return "has no pair with a level on both sides"
    if errors.max() < _NOTHING_M:
        return f"had no error in {_pairs(errors.count())}"
    leads = errors.groupby(rows["lead_h"]).agg(["mean", "count"]).query(f"count >= {_ENOUGH_PAIRS}")["mean"]
    if len(leads) < 2:
        return f"was off by {format_height(errors.mean(), system)} on average over {_pairs(errors.count())}"
    first, last = (format_height(leads.iloc[end], system) for end in (0, -1))
    near_h, far_h = leads.index[[0, -1]]
    return f"was off by {first} on average at a lead of {near_h:g} h, and by {last} at {far_h:g} h"


def _proven(rows: pd.DataFrame, system: System) -> str:
    """Say what the bounds prove, which no average shows."""
    least, more = rows["least_error_m"], rows["error_m"].notna().any()
    sides = {"high": least[least >= _NOTHING_M], "low": -least[least <= -_NOTHING_M]}
    said = [
        f"in {_pairs(len(errors), more)} it was at least {format_height(errors.mean(), system)} too {side}"
        + (" on average" if errors.nunique() > 1 else "")
        for side, errors in sides.items()
        if len(errors)
    ]
    return f", but {', and '.join(said)}" if said else ""


def _bias(rows: pd.DataFrame, system: System) -> list[str]:
    bias_m, count = rows["error_m"].mean(), rows["error_m"].count()
    if count < 2 or not abs(bias_m) >= 4 * _NOTHING_M:
        return []
    size, side = format_height(abs(bias_m), system), "high" if bias_m > 0 else "low"
    return [f"Over all {_pairs(count)} it ran {size} too {side}."]


def _cost(peaks: pd.DataFrame, cost: Cost, system: System) -> list[str]:
    error_m3s, usual_m3s = peaks["peak_error_m3s"].abs().mean(), peaks["peak_from_observed_m3s"].mean()
    if not error_m3s > 0.005 * usual_m3s > 0:
        return []
    size = f"{format_quantity(error_m3s, 'flow', system)} ({error_m3s / usual_m3s:.0%})"
    local = "local share of the " if any(note.code == "local-area" for note in cost.notes) else ""
    return [f"Its errors moved the modelled peak of the {local}{cost.basin.name} by {size} on average."]


def findings(pairs: Pairs, cost: Cost | None, system: System) -> list[str]:
    """Give the main finding, and then lesser ones."""
    table = pairs.table
    if len(pairs.names) == 1:
        main = f"The forecast {_size(table, system)}{_proven(table, system)}."
        priced = _cost(cost.peaks, cost, system) if cost else []
        return [main, *_bias(table, system), *priced]
    shared = table["error_m"].notna().groupby([table["observed_time"], table["lead_h"]], dropna=False)
    alike = table[shared.transform("all")]
    sizes = alike["error_m"].abs().groupby(alike["forecast"], observed=True).mean().sort_values()
    ranked = ", ".join(f"{format_height(size_m, system)} for {name}" for name, size_m in sizes.items())
    said = (
        [f"On the same {_pairs(len(alike) // len(pairs.names))}, the average miss was {ranked}."]
        if ranked
        else []
    )
    for name in pairs.names:
        rows = table[table["forecast"] == name]
        said.append(f"{name} {_size(rows, system)}{_proven(rows, system)}.")
        if cost:
            said += _cost(cost.peaks[cost.peaks["forecast"] == name], cost, system)
    return said
