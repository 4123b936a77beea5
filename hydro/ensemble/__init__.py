"""Many runs of one scenario: flow percentiles, and the chance of passing each threshold."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hydro.core.display import Shown
from hydro.core.hours import hours_since
from hydro.core.notes import Note, remark
from hydro.core.units import format_time
from hydro.engine.bands import members_at_once
from hydro.engine.case import Case
from hydro.engine.grid import Forcing, Source
from hydro.ensemble import members as real_members
from hydro.ensemble.uncertainty import LevelErrors, read_errors
from hydro.errors import LimitError, SnowlevelError
from hydro.scenario import Scenario

__all__ = ["Ensemble", "LevelErrors", "read_errors", "run"]

MEMBERS = 200
PERCENTILES = (5, 10, 25, 50, 75, 90, 95)
#: Members times steps: 5,000 members over a year of hours.
MAX_MEMBER_STEPS = 50_000_000
MAX_MEMBERS = 100_000


@dataclass(frozen=True, eq=False, repr=False)
class Ensemble(Shown):
    """What the members come to.

    Attributes
    ----------
    table : pandas.DataFrame
        ``time``, ``flow_p05_m3s`` to ``flow_p95_m3s``, and ``chance_monitor_pct`` and ``chance_flood_pct``
        of being above the threshold at that time, where it is known.
    peaks_m3s : pandas.Series
        Each member's highest flow from now on.
    level_share : float
        The peak's variance with only the level (and temperature) varied, as a share of that plus the
        variance with only precipitation varied.
    """

    case: Case
    table: pd.DataFrame
    peaks_m3s: pd.Series
    level_share: float
    notes: tuple[Note, ...]

    @property
    def lower_bound(self) -> bool:
        """Whether the flows are only a local share, so that the river's flows and chances are no less."""
        return self.case.forcing.lower_bound

    @property
    def chance(self) -> dict[str, float]:
        """For each known threshold, the share of members that reach it at any time from now on.

        For a `lower_bound`, it is NaN where none does.
        """
        return {
            name: float(_share_reaching(self.peaks_m3s.to_numpy(), flow, self.lower_bound))
            for name, flow in self.case.basin.gauge.thresholds_m3s.items()
        }

    def summary(self) -> dict[str, object]:
        """Give the percentiles of the peak and the chances as one row."""
        return {
            "basin": self.case.basin.id,
            "members": len(self.peaks_m3s),
            **{f"peak_p{p:02}_m3s": self.peaks_m3s.quantile(p / 100) for p in PERCENTILES},
            **{f"chance_{name}_pct": 100 * self.chance.get(name, math.nan) for name in ("monitor", "flood")},
            "spread_from_level_pct": 100 * self.level_share,
            **({"origin": "synthetic"} if self.case.forcing.synthetic else {}),
            "lower_bound": self.lower_bound,
        }

    def _facts(self) -> dict[str, object]:
        row = self.summary()
        shown = (
            "members",
            "peak_p10_m3s",
            "peak_p50_m3s",
            "peak_p90_m3s",
            "chance_monitor_pct",
            "chance_flood_pct",
        )
        known = {name: row[name] for name in (*shown, "origin") if not pd.isna(row.get(name))}
        return {"basin": self.case.basin.name, "now": self.case.now, **known}


def _share_reaching(flow_m3s: np.ndarray, threshold_m3s: float, lower_bound: bool) -> np.ndarray:
    """Give the share of members (rows) at a threshold. A lower bound of zero says nothing, and is NaN."""
    share = (flow_m3s >= threshold_m3s).mean(axis=0)
    return np.where(share > 0, share, np.nan) if lower_bound else share


def _level_shifts_m(
    centre: Forcing, errors: LevelErrors, lead_h: np.ndarray, noise: np.ndarray
) -> np.ndarray:
    """Draw what to add to the level. Bias that an observation has taken out is not taken twice."""
    bias_m = np.interp(lead_h, errors.lead_h, errors.bias_m or np.zeros(len(errors.lead_h)))
    last_observed = np.maximum.accumulate(np.where(centre.anchored == 1, np.arange(lead_h.size), 0))
    taken_out_m = bias_m[last_observed] * centre.anchored * (lead_h > 0)
    return np.where(centre.source == Source.RADAR, 0, errors.shifts_m(lead_h, noise) + taken_out_m)


def _batches(
    case: Case,
    given: Forcing | None,
    issued: pd.Timestamp,
    count: int,
    seed: int,
    errors: LevelErrors,
    precip_error: float,
) -> Iterator[Forcing]:
    """Give the members a few at a time, so that memory does not grow with their number."""
    centre = case.forcing
    lead_h = (np.arange(centre.source.size) + 0.5) * centre.grid_hours - hours_since(
        pd.Index([issued]), centre.start
    )
    level_random, precip_random = np.random.default_rng(seed).spawn(2)
    sigma = math.sqrt(math.log1p(precip_error**2))
    size = members_at_once(centre, case.state)
    for first in range(0, count, size):
        these = min(size, count - first)
        if given:
            batch = replace(
                centre, **{key: getattr(given, key)[first : first + size] for key in real_members.VARYING}
            )
        else:
            noise = level_random.standard_normal((these, lead_h.size))
            batch = centre.shifted(_level_shifts_m(centre, errors, lead_h, noise))
        if precip_error:
            batch = batch.scaled(precip_random.lognormal(-(sigma**2) / 2, sigma, (these, 1)))
        yield batch


def _check(count: int, steps: int, seed: int, precip_error: float) -> None:
    if count < 2 or seed < 0:
        raise SnowlevelError(
            f"an ensemble needs at least 2 members and a seed of 0 or more, not {count} and {seed}"
        )
    if count > MAX_MEMBERS or count * steps > MAX_MEMBER_STEPS:
        most = min(MAX_MEMBERS, MAX_MEMBER_STEPS // steps)
        raise LimitError(
            f"{count:,} members are too many for {steps:,} steps", remedy=f"Use at most {most:,}."
        )
    if not 0 <= precip_error <= 2:
        raise SnowlevelError(
            f"a precipitation error of {precip_error:g} is not from 0 to 2", remedy="For 30 %, give 0.3."
        )


def run(
    scenario: Scenario,
    *,
    members: int | None = None,
    seed: int = 0,
    level_errors: LevelErrors | None = None,
    precip_error: float = 0,
) -> Ensemble:
    """Run the members in a scenario's files, or else draw members with errors in the level.

    Parameters
    ----------
    members : int, optional
        How many to draw; 200 by default.
    seed : int
    level_errors : LevelErrors, optional
        By default the assumed ones.
    precip_error : float
        Standard deviation of a lognormal factor, with mean 1, on all the precipitation still to come.
    """
    case, given = real_members.read(scenario)
    if given and (members is not None or level_errors):
        raise SnowlevelError(
            "the files hold members, so none are drawn", remedy="Pick one with `member` to draw around it."
        )
    basin, centre, errors = case.basin, case.forcing, level_errors or LevelErrors()
    edges = centre.edges
    count = len(given.precip_mm) if given else MEMBERS if members is None else members
    _check(count, len(centre.rows) + 1, seed, precip_error)
    now = case.now or edges[0]
    if now >= edges[-1]:
        raise SnowlevelError(
            f"the run ends at {format_time(edges[-1])}, and all of it has been observed",
            remedy="Set `now` to an earlier time.",
        )

    issued = min(case.issued or now, now)
    precip_varies = bool(precip_error or (given and np.ptp(given.precip_mm, axis=0).any()))
    flows, done = np.empty((count, len(edges))), 0
    by_level: list[float] = []
    by_precip: list[float] = []
    for batch in _batches(case, given, issued, count, seed, errors, precip_error):
        flow = case.flows(batch)
        flows[done : done + len(flow)] = flow
        done += len(flow)
        if precip_varies:
            by_level += case.peaks(case.flows(replace(batch, precip_mm=centre.precip_mm))).tolist()
            by_precip += case.peaks(case.flows(replace(centre, precip_mm=batch.precip_mm))).tolist()
    peaks = case.peaks(flows)
    variances = np.array([np.var(by_level), np.var(by_precip)] if precip_varies else [np.var(peaks), 0])

    left_out = "" if precip_varies else "precipitation, "
    left_out += "the model and its parameters, the starting soil and snow, and upstream inflow"
    said = [f"{errors.describe()} Leads count from {format_time(issued)}."]
    if given:
        said = [f"The {count} members are those in the files."]
    if precip_error:
        said.append(f"Precipitation has an assumed error of {precip_error:.0%} in its total.")
    said.append(f"Left out, so that the true spread is wider: errors in {left_out}.")
    notes = (*case.notes(flows), *(remark("ensemble", text) for text in said))
    chances = {
        f"chance_{name}_pct": 100 * _share_reaching(flows, flow, case.forcing.lower_bound)
        for name, flow in basin.gauge.thresholds_m3s.items()
    }
    spread = np.percentile(flows, PERCENTILES, axis=0, overwrite_input=True)
    table = pd.DataFrame(
        {
            "time": edges,
            **{f"flow_p{p:02}_m3s": row for p, row in zip(PERCENTILES, spread, strict=True)},
            **chances,
        }
    )
    table = table.iloc[centre.rows].reset_index(drop=True)
    if centre.synthetic:
        table["origin"] = "synthetic"
    return Ensemble(
        case=case,
        table=table.assign(lower_bound=case.forcing.lower_bound),
        peaks_m3s=pd.Series(peaks, name="peak_flow_m3s"),
        level_share=float(variances[0] / variances.sum()) if variances.sum() > 1e-12 else math.nan,
        notes=notes,
    )
