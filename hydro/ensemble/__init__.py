"""Many runs of one scenario: flow percentiles, and the chance of passing each threshold."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from hydro.core.display import Shown
from hydro.core.notes import Note, warning
from hydro.core.units import format_time
from hydro.engine.case import Case
from hydro.ensemble import members as real_members
from hydro.ensemble.draws import PRECIP_ERROR, Draws
from hydro.ensemble.uncertainty import LevelErrors, read_errors
from hydro.errors import LimitError, SnowlevelError
from hydro.scenario import Scenario

__all__ = ["Ensemble", "LevelErrors", "read_errors", "run"]

MEMBERS = 200
#: Rerun with only the level, or only precipitation, varied. They tell each share to within a few points.
SHARE_MEMBERS = 100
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
    level_share, precip_share, model_share : float
        The peak's variance with only the level (and temperature), only precipitation or only the model's
        error varied, each as a share of the three together.
    steps : pandas.DataFrame
        As ``table``, for each step of the model.
    """

    case: Case
    table: pd.DataFrame
    peaks_m3s: pd.Series
    level_share: float
    notes: tuple[Note, ...]
    precip_share: float = math.nan
    model_share: float = math.nan
    steps: pd.DataFrame = field(default_factory=pd.DataFrame)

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
            "spread_from_precip_pct": 100 * self.precip_share,
            "spread_from_model_pct": 100 * self.model_share,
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
        known["lower_bound"] = self.lower_bound or None
        return {"basin": self.case.basin.name, "now": self.case.now, **known}


def _share_reaching(flow_m3s: np.ndarray, threshold_m3s: float, lower_bound: bool) -> np.ndarray:
    """Give the share of members (rows) at a threshold. A lower bound of zero says nothing, and is NaN."""
    share = (flow_m3s >= threshold_m3s).mean(axis=0)
    return np.where(share > 0, share, np.nan) if lower_bound else share


def _check(draws: Draws) -> None:
    count, steps = draws.count, len(draws.case.forcing.rows) + 1
    if count < 2 or draws.seed < 0:
        raise SnowlevelError(
            f"an ensemble needs at least 2 members and a seed of 0 or more, not {count} and {draws.seed}"
        )
    if count > MAX_MEMBERS or count * steps > MAX_MEMBER_STEPS:
        most = min(MAX_MEMBERS, MAX_MEMBER_STEPS // steps)
        raise LimitError(
            f"{count:,} members are too many for {steps:,} steps", remedy=f"Use at most {most:,}."
        )
    for name, error in (("precipitation", draws.precip_error), ("model", draws.model_share or 0)):
        if not 0 <= error <= 2:
            raise SnowlevelError(
                f"a {name} error of {error:g} is not from 0 to 2", remedy="For 30 %, give 0.3."
            )


def _all_past(draws: Draws) -> list[Note]:
    """Warn of a run with nothing to come, or refuse it if then nothing would differ."""
    end = draws.case.forcing.edges[-1]
    if draws.case.now is None or draws.case.now < end:
        return []
    problem = f"the run ends at {format_time(end)}, and all of it has been observed"
    if not draws.model_error.share:
        raise SnowlevelError(problem, remedy="Set `now` to an earlier time.")
    text = (
        f"{problem}, so the chances are of the past. For an outlook give a `forecast`, or an earlier `now`."
    )
    return [warning("all-past", text, option="now")]


def _shares_of_spread(draws: Draws, weather_peaks_m3s: np.ndarray) -> list[float]:
    """Divide the peak's variance among level, precipitation and model, by varying each alone."""
    case, centre = draws.case, draws.case.forcing
    some = draws if draws.given else replace(draws, count=min(draws.count, SHARE_MEMBERS))
    by_level: list[float] = []
    by_precip: list[float] = []
    if draws.level_varies and draws.precip_varies:
        for _, batch in some.weather():
            level_only = replace(batch, precip_mm=centre.precip_mm, area_shares=centre.area_shares)
            precip_only = replace(centre, precip_mm=batch.precip_mm, area_shares=batch.area_shares)
            by_level.extend(case.peaks(case.flows(level_only)))
            by_precip.extend(case.peaks(case.flows(precip_only)))
    else:
        (by_level if draws.level_varies else by_precip).extend(weather_peaks_m3s)
    central = case.flows()
    by_model = [peak for _, factors in draws.model_factors() for peak in case.peaks(central * factors)]
    variances = np.array([np.var(peaks or [0]) for peaks in (by_level, by_precip, by_model)])
    variances[variances < 1e-12] = 0
    return (variances / variances.sum()).tolist() if variances.any() else [math.nan] * 3


def _by_step(case: Case, flows_m3s: np.ndarray) -> pd.DataFrame:
    """Give the percentiles and chances at the start and at each step's end. It reorders the flows."""
    forcing = case.forcing
    chances = {
        f"chance_{name}_pct": 100 * _share_reaching(flows_m3s, flow, forcing.lower_bound)
        for name, flow in case.basin.gauge.thresholds_m3s.items()
    }
    spread = np.percentile(flows_m3s, PERCENTILES, axis=0, overwrite_input=True)
    return pd.DataFrame(
        {
            "time": forcing.edges,
            **{f"flow_p{p:02}_m3s": row for p, row in zip(PERCENTILES, spread, strict=True)},
            **chances,
            **({"origin": "synthetic"} if forcing.synthetic else {}),
            "lower_bound": forcing.lower_bound,
        }
    )


def run(
    scenario: Scenario,
    *,
    members: int | None = None,
    seed: int = 0,
    level_errors: LevelErrors | None = None,
    precip_error: float | None = None,
    model_error: float | None = None,
) -> Ensemble:
    """Run the members in a scenario's files, or else draw members; and add the model's own error to each.

    Parameters
    ----------
    members : int, optional
        How many to draw; 200 by default.
    seed : int
    level_errors : LevelErrors, optional
        By default the assumed ones.
    precip_error : float, optional
        Standard deviation of a lognormal factor, with mean 1, on all the precipitation still to come.
        By default an assumed 0.3 for drawn members, and none for those in files.
    model_error : float, optional
        Standard deviation of the logarithm of a factor on the flow. By default the basin's, or else assumed.
    """
    case, given = real_members.read(scenario)
    if given and (members is not None or level_errors):
        raise SnowlevelError(
            "the files hold members, so none are drawn", remedy="Pick one with `member` to draw around it."
        )
    if precip_error is None:
        precip_error = 0 if given else PRECIP_ERROR
    if members is None:
        members = len(given.precip_mm) if given else MEMBERS
    draws = Draws(case, given, members, seed, level_errors or LevelErrors(), precip_error, model_error)
    _check(draws)
    all_past = _all_past(draws)

    flows = np.empty((members, len(case.forcing.edges)))
    for these, weather in draws.weather():
        flows[these] = case.flows(weather)
    # The cautions look at the shape of the flow, in which the model's error would be noise.
    notes = (*case.notes(flows[:MEMBERS]), *all_past, *draws.notes())
    level_share, precip_share, model_share = _shares_of_spread(draws, case.peaks(flows))
    for these, factors in draws.model_factors():
        flows[these] *= factors
    peaks = pd.Series(case.peaks(flows), name="peak_flow_m3s")
    steps = _by_step(case, flows)
    return Ensemble(
        case=case,
        table=steps.iloc[case.forcing.rows].reset_index(drop=True),
        peaks_m3s=peaks,
        level_share=level_share,
        notes=notes,
        precip_share=precip_share,
        model_share=model_share,
        steps=steps.iloc[1:].reset_index(drop=True),
    )
