"""What an error in the level costs: in the phase over a basin, in peak flow and in flood category."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from hydro.basin import Basin, Soil
from hydro.core.display import Shown
from hydro.core.hours import HOUR, hours_since
from hydro.core.notes import Note, remark
from hydro.core.units import format_both, format_time
from hydro.engine import cautions
from hydro.engine.bands import members_at_once
from hydro.engine.case import Case
from hydro.errors import SnowlevelError
from hydro.forcing.inputs import Inputs
from hydro.forcing.prepare import case_of
from hydro.forcing.splice import span
from hydro.forcing.timeline import lay_out
from hydro.io import TimeSeries, align
from hydro.levels import kind_shift_m
from hydro.scenario import PAPER_QPF_MM, Scenario
from hydro.verify.blocks import STORM_GAP
from hydro.verify.pairs import Pairs, Period, summarise

#: A wet spell with less than this is no storm. [mm]
SMALLEST_STORM_MM = 10.0
#: A storm is scored if half its precipitation falls within this long of a pair. [h]
REACH_H = 6.0
_CATEGORIES = {"unknown": 0, "none": 0, "monitor": 1, "flood": 2}


@dataclass(frozen=True, eq=False, repr=False)
class Cost(Shown):
    """The model driven by forecast levels, against the same model driven by observed ones.

    Attributes
    ----------
    basin : Basin
    phases : pandas.DataFrame
        For each pair with an error, or with a bound that proves one: ``forecast, time, lead_h,
        wrong_phase_pct``, and as ``storm`` the ``time`` of its row in ``peaks``.
    peaks : pandas.DataFrame
        For each storm and lead, or with the paper's storm each pair: ``forecast, time, lead_h, precip_mm,
        peak_from_forecast_m3s, peak_from_observed_m3s, peak_error_m3s, category_from_forecast,
        category_from_observed``.
    notes : tuple of Note
    synthetic : bool
    """

    basin: Basin
    phases: pd.DataFrame = field(repr=False)
    peaks: pd.DataFrame = field(repr=False)
    notes: tuple[Note, ...]
    synthetic: bool = False

    def by_lead(self, by: Period | None) -> pd.DataFrame:
        """Give the means, in the rows of `hydro.verify.scores`."""
        phases = summarise(self.phases, lambda rows: {"wrong_phase_pct": rows["wrong_phase_pct"].mean()}, by)
        table = phases.merge(summarise(self.peaks, _peak_scores, by), how="left")
        return table.fillna({"peaks": 0}).astype({"peaks": int})

    def _facts(self) -> dict[str, object]:
        return {"basin": self.basin.name, "pairs": len(self.phases), "peaks": len(self.peaks)}

    def _shown_table(self) -> pd.DataFrame:
        return self.by_lead(None)


def _peak_scores(rows: pd.DataFrame) -> dict[str, float]:
    error, usual = rows["peak_error_m3s"], rows["peak_from_observed_m3s"].mean()
    steps = rows["category_from_forecast"].map(_CATEGORIES) - rows["category_from_observed"].map(_CATEGORIES)
    if rows[["category_from_forecast", "category_from_observed"]].eq("unknown").all(axis=None):
        steps = steps[:0]
    return {
        "peaks": len(rows),
        "peak_bias_m3s": error.mean(),
        "peak_mae_m3s": error.abs().mean(),
        "peak_mae_pct": 100 * error.abs().mean() / usual if usual else np.nan,
        "category_too_low_pct": 100 * (steps.dropna() < 0).mean(),
        "category_too_high_pct": 100 * (steps.dropna() > 0).mean(),
    }


@dataclass(frozen=True)
class _River:
    """Runs one storm at a time, each from the same start."""

    basin: Basin
    soil: Soil
    offset_m: float
    upstream_m3s: float | None
    upstream: Any = None

    def case(self, **storm: Any) -> Case:
        """Prepare a storm, by default the paper's, with the snow line at sea level, to be shifted."""
        ground = {"soil": self.soil, "offset_m": self.offset_m, "upstream_m3s": self.upstream_m3s}
        ground["upstream"] = self.upstream
        scenario = Scenario(basin=self.basin.id, level_msl_m=0, level_kind="rain-snow", **ground, **storm)
        if files := scenario.names("upstream"):
            remedy = "Give a steady flow: each storm is run alone, from the same start."
            raise SnowlevelError("a file of inflow cannot be used here", file=files[0], remedy=remedy)
        return case_of(lay_out(scenario, self.basin, Inputs()))


def _peaks_m3s(case: Case, rain_snow_msl_m: np.ndarray) -> np.ndarray:
    batches = math.ceil(len(rain_snow_msl_m) / members_at_once(case.forcing, case.state))
    parts = np.array_split(rain_snow_msl_m, batches)
    return np.concatenate([case.peaks(case.flows(case.forcing.shifted(part))) for part in parts])


def _on_the_papers_storm(river: _River, table: pd.DataFrame) -> pd.DataFrame:
    levels, place = np.unique(table[["forecast_msl_m", "observed_msl_m"]].to_numpy(), return_inverse=True)
    forecast, observed = _peaks_m3s(river.case(), levels[:, None])[place].reshape(-1, 2).T
    return table[["forecast", "time", "lead_h"]].assign(
        precip_mm=sum(PAPER_QPF_MM), peak_from_forecast_m3s=forecast, peak_from_observed_m3s=observed
    )


def _storms(precip: TimeSeries) -> Iterator[tuple[pd.Timestamp, np.ndarray]]:
    """Give the start and the hourly amounts of each storm. Missing hours are NaN, and part nothing."""
    first, last = span([precip])
    edges = pd.date_range(first.ceil("h"), last.floor("h"), freq="h")
    amounts = align.amounts(precip, edges)
    wet = np.flatnonzero(amounts > 0)
    for hours in np.split(wet, np.flatnonzero(np.diff(wet) > STORM_GAP / HOUR) + 1):
        if amounts[hours].sum() >= SMALLEST_STORM_MM:
            yield edges[hours[0]], amounts[hours[0] : hours[-1] + 1]


def _reach_half_of(amounts: np.ndarray, pairs: pd.DataFrame) -> bool:
    apart_h = np.abs(np.arange(amounts.size)[:, None] + 0.5 - pairs["hour"].to_numpy())
    reached = (apart_h <= pairs["reach_h"].to_numpy()).any(axis=1)
    return bool(np.nansum(amounts[reached]) >= np.nansum(amounts) / 2)


def _snow_lines(pairs: Pairs) -> pd.DataFrame:
    """Give both sides as rain-snow elevations. A bound takes the level that makes the least error."""
    table = pairs.table.copy()
    levels, bounds = ["forecast_msl_m", "observed_msl_m"], ["forecast_bound_msl_m", "observed_bound_msl_m"]
    lowest_m = table[levels + bounds].min(axis=1)
    for side in levels:
        table[side] = table[side].fillna(lowest_m) + kind_shift_m(pairs.kind, "rain-snow", pairs.offset_m)
    return table.assign(storm=table["time"])


def _on_given_storms(
    river: _River, table: pd.DataFrame, precip: TimeSeries, notes: list[str]
) -> pd.DataFrame:
    """Give the peaks, and note in ``table`` the storm of each pair."""
    rows, gappy, unpaired = [], 0, 0
    # A mean belongs to the middle of its period, and reaches as far as an hour at either end of it would.
    half_h = (table["period_h"].clip(lower=1) - 1) / 2
    reach_h = REACH_H + half_h
    table["storm"] = pd.Series(pd.NaT, table.index, table["time"].dtype)
    for start, amounts in _storms(precip):
        hours = pd.Series(hours_since(pd.Index(table["observed_time"]), start), table.index) - half_h
        inside = hours.between(-reach_h, amounts.size + reach_h)
        near = table.assign(hour=hours, reach_h=reach_h)[inside].sort_values("hour")
        table.loc[inside, "storm"] = start
        covered = [
            (key, group)
            for key, group in near.groupby(["forecast", "lead_h"], dropna=False, observed=True)
            if _reach_half_of(amounts, group)
        ]
        if not covered or np.isnan(amounts).any():
            unpaired, gappy = unpaired + (not covered), gappy + bool(covered)
            continue
        case = river.case(qpf_mm=amounts, qpf_hours=1, start=start)
        middles = np.arange(case.forcing.source.size) + 0.5
        levels = [
            np.interp(middles, group["hour"], group[side])
            for _, group in covered
            for side in ("forecast_msl_m", "observed_msl_m")
        ]
        peaks = _peaks_m3s(case, np.array(levels)).reshape(-1, 2)
        rows += [
            (key[0], start, key[1], amounts.sum(), *two) for (key, _), two in zip(covered, peaks, strict=True)
        ]
    skipped = f"too few pairs, {unpaired:,}; gaps in the precipitation, {gappy:,}"
    if not rows:
        first, last = span([precip])
        raise SnowlevelError(
            f"no storm of {format_both(SMALLEST_STORM_MM, 'depth')} or more can be run (left out for "
            f"{skipped}): "
            f"the precipitation runs from {format_time(first)} to {format_time(last)}, and the pairs from "
            f"{format_time(table['time'].min())} to {format_time(table['time'].max())}",
            remedy="Leave out `forcing` to use the paper's storm.",
        )
    columns = "forecast time lead_h precip_mm peak_from_forecast_m3s peak_from_observed_m3s"
    result = pd.DataFrame(rows, columns=columns.split()).astype({"forecast": table["forecast"].dtype})
    notes.append(
        f"Storms of the given precipitation, each run alone with the paired levels joined by straight lines: "
        f"{result['time'].nunique():,}." + (f" Storms left out: {skipped}." if unpaired or gappy else "")
    )
    return result


def cost(
    pairs: Pairs,
    basin: Basin,
    *,
    precip: TimeSeries | None = None,
    soil: Soil = "midwinter",
    upstream_m3s: float | None = None,
    upstream: Any = None,
) -> Cost:
    """Run a basin on the forecast level and on the observed one, with all else the same.

    Parameters
    ----------
    pairs : Pairs
    basin : Basin
        `hydro.river.whole` of one models its areas upstream too.
    precip : TimeSeries, optional
        The basin's precipitation, which is cut into storms. Without it each pair is a constant level
        through the storm of White et al. (2002). [mm]
    soil : {"dry", "midwinter", "saturated"}
        From which every storm starts, with no snow on the ground.
    upstream_m3s : float, optional
        Constant inflow to a local area. [m³/s]
    upstream : optional
        In its place, steady inflows as a scenario takes them: ``{"lewiston": "300cfs"}``.
    """
    if upstream_m3s is not None and not 0 <= upstream_m3s < np.inf:
        raise SnowlevelError(f"an upstream inflow of {upstream_m3s:g} m³/s cannot be right")
    table = _snow_lines(pairs)
    # A bound that proves nothing says nothing of the cost either, and would water its means down.
    telling = table["least_error_m"] != 0
    if not telling.any():
        raise SnowlevelError("every pair has only a bound that proves no error, so there is no cost to find")

    river = _River(basin, soil, pairs.offset_m, upstream_m3s, upstream)
    notes = [
        f"Peaks are modelled for {basin.name}, from {soil} soil and no snow, with temperature estimated from "
        "the level. Neither is a gauged flow."
    ]
    if precip is None:
        peaks = _on_the_papers_storm(river, table[telling])
        notes.append(
            f"Each pair's levels are held through the paper's storm of "
            f"{format_both(sum(PAPER_QPF_MM), 'depth')}."
        )
    else:
        peaks = _on_given_storms(river, table, precip, notes)
    if (table["least_error_m"].abs() > 0).any():
        notes.append(
            "Where a bound proves an error it stands for the level, so the true cost may be greater."
        )
    wrong = np.abs(basin.share_below(table["forecast_msl_m"]) - basin.share_below(table["observed_msl_m"]))
    phases = table.assign(wrong_phase_pct=100 * wrong)[telling]
    phases = phases[["forecast", "time", "lead_h", "wrong_phase_pct", "storm"]]
    peaks["peak_error_m3s"] = peaks["peak_from_forecast_m3s"] - peaks["peak_from_observed_m3s"]
    forcing = river.case().forcing
    category = partial(basin.category, lower_bound=forcing.lower_bound)
    for side in ("forecast", "observed"):
        peaks[f"category_from_{side}"] = peaks[f"peak_from_{side}_m3s"].map(category)
    categories = {*peaks["category_from_forecast"], *peaks["category_from_observed"]}
    if not basin.gauge.thresholds_m3s:
        notes.append(f"{basin.name} has no known monitor or flood flow, so categories are not scored.")
    elif forcing.lower_bound:
        notes.append("Categories are scored by what the local share alone passes, if it passes anything.")
    elif categories == {"none"}:
        notes.append("No peak reaches monitor flow, so the flood category cannot be wrong here.")
    highest_m3s = peaks[["peak_from_forecast_m3s", "peak_from_observed_m3s"]].to_numpy().max()
    cautioned = (
        *cautions.beyond_record(basin, highest_m3s),
        *cautions.of_upstream(basin, forcing),
    )
    return Cost(
        basin, phases, peaks, (*(remark("cost", text) for text in notes), *cautioned), pairs.synthetic
    )
