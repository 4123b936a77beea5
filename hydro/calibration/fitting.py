"""Fit a basin to a record of weather and flow."""

from dataclasses import dataclass

import pandas as pd

from hydro.basin import Basin, Corrections
from hydro.calibration import account, model_error, record, scoring, soils
from hydro.calibration.plan import OWN_DATA, Plan
from hydro.calibration.problem import Problem
from hydro.calibration.record import Record, say
from hydro.calibration.search import Progress, search
from hydro.core.display import Shown
from hydro.core.notes import Note, remark, warning
from hydro.errors import SnowlevelError
from hydro.parallel import Map
from hydro.scenario import Scenario

MIN_DAYS = 90
#: In the name, which every result of the basin shows.
_SYNTHETIC = " (fitted to synthetic data)"


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Shown):
    """A fitted basin, and the evidence for it.

    Attributes
    ----------
    basin : Basin
        With its provenance, starting soils, and the data's corrections under the name ``corrections``.
    scores : pandas.DataFrame
        ``period, years, days, nse, kge, bias_pct, peak_bias_pct, peak_error_pct, nse_before``.
    parameters : pandas.DataFrame
        ``parameter, start, value, low, high, status``. The status is fitted, held, lower bound, upper bound
        or response time.
    days : pandas.DataFrame
        ``period, observed_m3s, simulated_m3s`` by local date.
    interrupted : bool
        Whether the search was cut short, so that this is only the best so far.
    """

    basin: Basin
    corrections: str
    scores: pd.DataFrame
    parameters: pd.DataFrame
    days: pd.DataFrame
    interrupted: bool
    synthetic: bool
    notes: tuple[Note, ...]

    @property
    def peaks(self) -> pd.DataFrame:
        """``period, observed_m3s, simulated_m3s`` of the largest daily flow, by water year."""
        parts = [scoring.annual_peaks(days).assign(period=name) for name, days in self.days.groupby("period")]
        return pd.concat(parts).sort_index()[list(self.days.columns)]

    def _facts(self) -> dict[str, object]:
        skill = {f"NSE in {row.years} ({row.period})": f"{row.nse:.3f}" for row in self.scores.itertuples()}
        return {"basin": self.basin.name, **skill}

    def _shown_table(self) -> pd.DataFrame:
        return self.scores


def _check_length(whole: Record, plan: Plan) -> None:
    for period, years in plan.periods.items():
        flow = record.within(whole.observed_m3s, years)
        if len(flow) < MIN_DAYS:
            raise SnowlevelError(
                f"`{period}` {say(years)} has {len(flow)} days of observed flow with weather, "
                f"after a warm-up of {plan.warm_up_years} year(s)",
                remedy=f"It needs {MIN_DAYS}. Choose other years, or a shorter `warm_up_years`.",
            )
        if flow.min() == flow.max() or flow.max() <= 0:
            raise SnowlevelError(f"the observed flow never rises in {say(years)}, so it cannot be scored")


def _scores(after: pd.DataFrame, before: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    rows = []
    for period, years in plan.periods.items():
        days = record.within(after, years)
        first, last = record.water_years(days.index[[0, -1]])
        old = scoring.skill(record.within(before, years))["nse"]
        rows.append({"period": period, "years": say((first, last)), **scoring.skill(days), "nse_before": old})
    return pd.DataFrame(rows)


def calibrate(
    scenario: Scenario, plan: Plan, *, map: Map | None = None, progress: Progress | None = None
) -> Fit:
    """Fit snow, soil and routing to daily flow. Ctrl-C ends the search and gives the best fit so far.

    Parameters
    ----------
    scenario : Scenario
        The starting basin and its record: ``forcing``, ``observed`` unless the forcing has flow, and any of
        ``levels``, ``upstream``, ``temperature_elevation_m``, ``fill_precip``, ``bands`` and ``step_hours``.
    plan : Plan
    map : hydro.parallel.Map, optional
        Where the runs are made. The result is the same anywhere.
    progress : callable, optional
        Called with the rounds done and their total.
    """
    whole = record.load(scenario, plan.periods.values(), plan.warm_up_years)
    _check_length(whole, plan)
    old, name = whole.basin, plan.corrections or whole.data_set or OWN_DATA
    old_corrections = old.corrections.get(name, Corrections())
    problem = Problem(whole.during(plan.fit), plan, *plan.parameters(old, old_corrections))

    start = problem.free.point(problem.start)
    found = search(problem, start, seed=plan.seed, generations=plan.generations, run=map, progress=progress)
    basin, corrections = problem.settled(found.point)
    provenance = {key: text for key, text in old.provenance.items() if key != "corrections"}
    if derived := soils.derive(problem.record, basin, corrections):
        basin, provenance["soil"] = basin.replace(soil=derived), f"derived: {soils.METHOD}"

    days = whole.days(basin, corrections)
    scores, parameters = _scores(days, whole.days(old, old_corrections), plan), problem.table(found.point)
    provenance |= account.provenance(scenario, problem, scores, found.interrupted)
    notes = []
    if found.interrupted:
        notes.append(warning("interrupted", "the search was interrupted. This is the best fit so far."))
    notes += account.notes(problem, scores, parameters)
    notes += account.mismatches(scenario, basin)
    if others := ", ".join(other for other in old.corrections if other != name):
        notes.append(
            remark(
                "corrections-left-out",
                f"The corrections for {others} data suited the old parameters, and are left out.",
            )
        )
    basin = basin.replace(provenance=provenance, corrections={name: corrections}).stored()
    if whole.forcing.synthetic and not basin.name.endswith(_SYNTHETIC):
        basin = basin.replace(name=basin.name + _SYNTHETIC)
    labelled = [record.within(days, years).assign(period=period) for period, years in plan.periods.items()]
    fit = Fit(
        basin=basin,
        corrections=name,
        scores=scores.assign(origin="synthetic") if whole.forcing.synthetic else scores,
        parameters=parameters,
        days=pd.concat(labelled).sort_index()[["period", *days.columns]],
        interrupted=found.interrupted,
        synthetic=whole.forcing.synthetic,
        notes=(*notes, account.how_to_run(scenario, whole, name, corrections)),
    )
    return model_error.added(fit, whole_river=scenario.whole_river)
