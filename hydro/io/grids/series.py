"""From the means of an archive's fields to time series."""

from typing import Any

import numpy as np
import pandas as pd

from hydro.core.hours import HOUR
from hydro.core.notes import Severity
from hydro.core.units import format_both, format_time
from hydro.io.draft import STEP, Draft
from hydro.io.grids import amounts
from hydro.io.grids.fields import HIGHEST, RATE, quantity_of
from hydro.io.quantities import LEVELS, QUANTITIES

#: A highest 0 °C level this far above the lowest is the top of a warm layer aloft. [m]
WARM_LAYER_M = 300.0
_RUN = ["location", "issued", "member"]
_EPOCH = pd.Timestamp(0).as_unit("s")


def add_all(table: pd.DataFrame, units: dict[str, str], draft: Draft) -> None:
    """Add to a draft the rows of `hydro.io.grids.means.Means.table`."""
    if table["analysis"].all() or _are_estimates(table):
        table["issued"] = pd.Series(pd.NaT, table.index, "datetime64[s]")
    # An ensemble's mean beside its members would count as one more of them.
    among_members = (table["member"] != "").groupby([table["kind"], table["issued"]], dropna=False)
    table = table[(table["member"] != "") | ~among_members.transform("any")]
    kinds = {str(kind): rows for kind, rows in table.groupby("kind")}
    if "precip" in kinds:
        kinds.pop(RATE, None)
    wanted = LEVELS.get(draft.options.level_kind)  # type: ignore[arg-type]
    if HIGHEST in kinds and "melting_level" not in kinds:
        kinds["melting_level"], units["melting_level"] = kinds.pop(HIGHEST), units[HIGHEST]
    if wanted in kinds:
        kinds = {kind: rows for kind, rows in kinds.items() if kind == wanted or kind not in LEVELS.values()}
    kinds = {kind: _once_each(rows, kind, draft) for kind, rows in kinds.items()}
    if (highest := kinds.pop(HIGHEST, None)) is not None and "melting_level" in kinds:
        _warn_of_warm_layer(kinds["melting_level"], highest, draft)

    def add(quantity: str, rows: pd.DataFrame, unit: str, **more: Any) -> None:
        period_h = ((rows["end"] - rows["start"]) / HOUR).fillna(STEP)
        labels = {name: rows[name] for name in _RUN}
        draft.add(quantity, rows["end"], rows["value"], unit=unit, period_h=period_h, **labels, **more)

    for kind, rows in kinds.items():
        if quantity_of(kind) != "precip":
            at_start = draft.options.stamped_at_start and rows["start"].isna().all()
            add(kind, rows, units[kind], stamped_at_start=at_start)
            continue
        runs = rows.groupby(_RUN, dropna=False)
        found = pd.concat([_amounts(run, kind, draft) for _, run in runs], ignore_index=True)
        unstated, options = found["start"].isna(), draft.options
        if unstated.any():
            draft.may_be_totals = True
            _note_periods(found[unstated], draft)
        as_told = {"running_total": unstated & options.cumulative}
        add(
            "precip",
            found,
            "mm" if kind == RATE else units[kind],  # no longer a rate
            **as_told,
            stamped_at_start=unstated.all() and options.stamped_at_start,
        )
    levels = [kind for kind in kinds if kind in LEVELS.values() and kinds[kind]["bound"].notna().any()]
    if levels:
        rows = kinds[levels[0]]
        add("upper_bound", rows.assign(value=rows["bound"]), units[levels[0]])
        text = (
            f"at {rows['bound'].count():,} of {len(rows):,} times the level is at or below the model's "
            f"ground, {format_both(rows['bound'].min(), 'height')}, which is then only an upper bound"
        )
        draft.note("level-bounded", text)


def _are_estimates(table: pd.DataFrame) -> bool:
    """Tell observed precipitation, such as Stage IV, in which each period passes for a run of its own."""
    lone = (table["start"] == table["issued"]) & (table.groupby("issued")["end"].transform("nunique") == 1)
    return bool((lone & (table["kind"] == "precip")).all() and table["issued"].nunique() > 1)


def _note_periods(rows: pd.DataFrame, draft: Draft) -> None:
    """Say what period precipitation is given, where the file states none."""
    at_start = draft.options.stamped_at_start
    text = (
        f"it states no periods, so precipitation is of the step {'after' if at_start else 'before'} its time"
    )
    daily = rows["issued"].isna().all() and rows["end"].drop_duplicates().diff().min() >= 24 * HOUR
    severity: Severity = "info"
    if daily and not at_start:
        text += ". Most daily grids bear the date on which it fell: if so, give `stamped_at_start`"
        severity = "warning"
    draft.note("periods-assumed", text, option="stamped_at_start", severity=severity)


def _when(time: pd.Timestamp) -> str:
    return format_time(time.tz_localize("UTC"))


def _once_each(rows: pd.DataFrame, kind: str, draft: Draft) -> pd.DataFrame:
    """Keep one of the fields that speak of one period, and refuse those that disagree."""
    keys = [*_RUN, "start", "end"]
    values = rows.groupby(keys, dropna=False)["value"]
    apart = values.transform("max") - values.transform("min")
    differing = apart > (amounts.PACKING_MM if kind == "precip" else 1e-3)
    if differing.any() and not draft.options.duplicates:
        label, time = QUANTITIES[quantity_of(kind)].label, _when(rows["end"][differing].iloc[0])
        remedy = (
            "Give each model its own folder, number the members in their files, or choose with `duplicates`."
        )
        problem = f"two fields of one forecast and member differ on the {label} at {time}"
        raise draft.error(problem, remedy=remedy, option="duplicates", choices=("first", "last"))
    empty = rows["value"].isna() & rows["bound"].isna() & (values.transform("count") > 0)
    return rows[~empty].drop_duplicates(keys, keep=draft.options.duplicates or "first").sort_values("end")


def _warn_of_warm_layer(lowest: pd.DataFrame, highest: pd.DataFrame, draft: Draft) -> None:
    both = lowest.merge(highest, on=[*_RUN, "end"], suffixes=("", "_top"))
    both = both[both["value_top"] - both["value"].fillna(both["bound"]) > WARM_LAYER_M]
    if len(both):
        first = both.iloc[0]
        more = f" and at {both['end'].nunique() - 1:,} more times" if both["end"].nunique() > 1 else ""
        text = (
            f"there is a warm layer aloft at {_when(first['end'])}{more}: air is above 0 °C as high as "
            f"{format_both(first['value_top'], 'height')}, so rain or freezing rain may fall above the level"
        )
        draft.note("warm-layer", text, severity="warning")


def _amounts(run: pd.DataFrame, kind: str, draft: Draft) -> pd.DataFrame:
    """Turn one member's precipitation into amounts. Those that still have no start are for their step."""
    run = (
        run[run["start"] != run["end"]]
        if kind == "precip"
        else run.assign(start=run["start"].mask(run["start"] == run["end"]))
    )
    if (unstated := run["start"].isna()).any():
        run = run.assign(start=run["start"].fillna(_starts(run, kind, draft)))
    if kind == RATE and unstated.all() and draft.options.stamped_at_start:
        step = (run["end"] - run["start"]).shift(-1).ffill()
        run = run.assign(start=run["end"], end=run["end"] + step)
    if kind == RATE:
        run = run.assign(value=run["value"] * ((run["end"] - run["start"]) / HOUR))
    known = run[run["value"].notna() & (run["start"] < run["end"])]
    if known.empty or run["start"].isna().any():
        return run
    starts, ends = ((known[edge] - _EPOCH).dt.total_seconds().to_numpy() for edge in ("start", "end"))
    starts, ends, amounts_mm = amounts.consecutive(starts, ends, known["value"].to_numpy()).T
    found = pd.DataFrame({"start": starts.astype("datetime64[s]"), "end": ends.astype("datetime64[s]")})
    fell = amounts_mm < -amounts.PACKING_MM
    if fell.any():
        time = _when(found["end"][fell].iloc[0])
        text = f"its total of precipitation falls before {time}, so that period is missing"
        draft.note("total-falls", text, severity="warning")
    labels = {name: run[name].iloc[0] for name in _RUN}
    return found.assign(value=np.where(fell, np.nan, amounts_mm.clip(0)), **labels)


def _starts(run: pd.DataFrame, kind: str, draft: Draft) -> pd.Series:
    """Work out the starts that a file does not state, as far as that falls to the reader of grids."""
    issued, ends = run["issued"].iloc[0], run["end"]
    if kind == RATE:
        steps_h = amounts.steps(((ends - ends.iloc[0]) / HOUR).to_numpy())
        if np.isnan(steps_h).any():
            remedy = "Bring the accumulated precipitation, or the rates of several times."
            raise draft.error("one rate of precipitation, with no period, gives no amount", remedy=remedy)
        _note_periods(run, draft)
        return ends - pd.to_timedelta(steps_h * 3600, "s").round("s").as_unit("s")
    leads_h = ((ends - issued) / HOUR).to_numpy()
    hours = amounts.bucket_h(leads_h, run["value"].to_numpy()) if run["accumulated"].all() else None
    if hours is None:
        return run["start"]
    since = "from the start of the run" if hours >= leads_h.max() else f"that start again every {hours} h"
    text = (
        f"it states no periods for its accumulated precipitation, which is taken as totals {since}. "
        "The model's GRIB files state them"
    )
    draft.note("totals-assumed", text, severity="warning")
    starts_h = (np.ceil(leads_h / hours) - 1).clip(0) * hours
    return pd.Series(issued + pd.to_timedelta(starts_h, "h").as_unit("s"), run.index)
