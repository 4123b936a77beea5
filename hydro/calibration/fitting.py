"""Fit a basin to records of weather and flow."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from hydro import river
from hydro.basin import BANDS, TRANSITION_M, Basin, Corrections
from hydro.calibration import account, model_error, record, scoring, soils
from hydro.calibration.data import DataSet
from hydro.calibration.plan import OWN_DATA, Plan
from hydro.calibration.problem import Problem
from hydro.calibration.record import Record
from hydro.calibration.search import Progress, search
from hydro.calibration.years import overlap, say, water_years
from hydro.core.display import Shown
from hydro.core.files import Source
from hydro.core.notes import Note
from hydro.errors import SnowlevelError
from hydro.parallel import Map
from hydro.scenario import Scenario

MIN_DAYS = 90
#: The search runs on no more bands than this, unless asked. More matter to one storm, but not to a record.
SEARCH_BANDS = 16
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
        ``period, years, days, nse, kge, bias_pct, peak_bias_pct, peak_error_pct, nse_before``. With several
        records, ``record`` names each. Flow within days adds ``subdaily_nse`` and ``flood_crest_bias_pct``
        and ``_error_pct``; annual instantaneous peaks add the same for ``annual_crest``.
    parameters : pandas.DataFrame
        ``parameter, start, value, low, high, status``. The status is fitted, held, lower bound, upper bound
        or response time.
    days : pandas.DataFrame
        ``period, observed_m3s, simulated_m3s`` of the first record, by local date.
    interrupted : bool
        Whether the search was cut short, so that this is only the best so far.
    crests : pandas.DataFrame
        ``record, period, kind, observed_m3s, simulated_m3s`` of the instantaneous crests, by time.
    whole_river : bool
        Whether the basin's areas upstream were fitted with it.
    """

    basin: Basin
    corrections: str
    scores: pd.DataFrame
    parameters: pd.DataFrame
    days: pd.DataFrame
    interrupted: bool
    synthetic: bool
    notes: tuple[Note, ...]
    crests: pd.DataFrame = field(default_factory=pd.DataFrame)
    whole_river: bool = False

    @property
    def modelled(self) -> Basin:
        """The land that the scores are of: the basin, or its whole river."""
        return river.whole(self.basin) if self.whole_river else self.basin

    @property
    def peaks(self) -> pd.DataFrame:
        """``period, observed_m3s, simulated_m3s`` of the largest daily flow, by water year."""
        parts = [scoring.annual_peaks(days).assign(period=name) for name, days in self.days.groupby("period")]
        return pd.concat(parts).sort_index()[list(self.days.columns)]

    def _facts(self) -> dict[str, object]:
        skill = {f"NSE in {row.years} ({row.period})": f"{row.nse:.3f}" for row in self.scores.itertuples()}
        return {"basin": self.modelled.name, **skill}

    def _shown_table(self) -> pd.DataFrame:
        return self.scores


def _load(data: DataSet, plan: Plan) -> Record:
    """Read a data set, refusing years that hold too little flow to score."""
    plan.replace(fit=data.fit, check=data.check)  # which checks the years
    warm_up = plan.warm_up_years if data.warm_up_years is None else data.warm_up_years
    whole = record.load(data.scenario, data.periods.values(), warm_up, flows=data.flows, peaks=data.peaks)
    for period, years in data.periods.items():
        flow = whole.observed_in(years).observed_m3s
        if len(flow) < MIN_DAYS:
            raise SnowlevelError(
                f"`{period}` {say(years)} has {len(flow)} days of observed flow with weather, "
                f"after a warm-up of {warm_up} year(s)",
                remedy=f"It needs {MIN_DAYS}. Choose other years, or a shorter `warm_up_years`.",
            )
        if flow.min() == flow.max() or flow.max() <= 0:
            raise SnowlevelError(f"the observed flow never rises in {say(years)}, so it cannot be scored")
    return whole


def _read(first: DataSet, others: Sequence[DataSet], plan: Plan) -> dict[str, tuple[DataSet, Record]]:
    """Read every data set for the first one's basin, and name each as its corrections will be."""
    whole = _load(first, plan)
    found = {plan.corrections or whole.data_set or OWN_DATA: (first, whole)}
    for other in others:
        scenario = other.scenario.replace(basin=whole.basin.stored(), whole_river=first.scenario.whole_river)
        data = replace(other, scenario=scenario)
        own = _load(data, plan)
        name = scenario.corrections or own.data_set or re.sub(r"[^\w-]+", "-", scenario.name).strip("-")
        if name in ("", "none", *found):
            problem = f"a further record needs a name of its own for its corrections, not {name!r}"
            raise SnowlevelError(problem, remedy="Give its scenario another `corrections`.")
        found[name] = data, own
    for checked, _ in found.values():
        for fitted, _ in found.values():
            if checked.check and overlap(checked.check, fitted.fit):
                problem = f"the checking years {say(checked.check)} overlap another record's fitting years"
                raise SnowlevelError(f"{problem}, {say(fitted.fit)}, so they would check nothing")
    return found


def _refined(basin: Basin) -> Basin:
    """Give a basin of format version 1 today's bands and snow line, to be fitted to them."""
    if not basin.is_coarse:
        return basin
    return basin.replace(bands=BANDS, climate=basin.climate.replace(transition_m=TRANSITION_M))


def _scored(
    name: str, data: DataSet, whole: Record, basin: Basin, corrections: Corrections
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Give a record's scores, its days and its crests, each with its period."""
    after = whole.flow_m3s(basin, corrections)
    before = whole.flow_m3s(whole.basin, whole.basin.corrections.get(name, Corrections()))
    rows, days, crests = [], [], []
    for period, years in data.periods.items():
        part = whole.observed_in(years)
        days.append(part.days(after).assign(period=period))
        crests.append(scoring.crests(part, after).assign(record=name, period=period))
        first, last = water_years(days[-1].index[[0, -1]])
        row = {"period": period, "years": say((first, last)), **scoring.skill(days[-1])}
        row["nse_before"] = scoring.skill(part.days(before))["nse"]
        if whole.forcing.synthetic:
            row["origin"] = "synthetic"
        rows.append(row | scoring.within_days(part, after))
    return pd.DataFrame(rows), pd.concat(days).sort_index(), pd.concat(crests)


def calibrate(
    scenario: Scenario,
    plan: Plan,
    *,
    map: Map | None = None,
    progress: Progress | None = None,
    flows: Sequence[Source] = (),
    peaks: Source | None = None,
    others: Sequence[DataSet] = (),
) -> Fit:
    """Fit snow, soil and routing to flow at any step. Ctrl-C ends the search and gives the best fit so far.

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
    flows, peaks
        More that is known of this record's flow, as in `DataSet`.
    others : sequence of DataSet
        Further records of the same river, which are fitted at once.
    """
    given = _read(DataSet(scenario, plan.fit, plan.check, flows, peaks), others, plan)
    (name, (_, whole)), *further = given.items()
    old = whole.basin
    known = {key: old.corrections.get(key, Corrections()) for key in given}
    start, free = plan.parameters(old, known[name], {key: known[key] for key, _ in further})
    refined = _refined(old)
    bands = scenario.bands or min(refined.bands, SEARCH_BANDS)
    fitting = {
        key: replace(own.during(data.fit), bands=own.bands or bands) for key, (data, own) in given.items()
    }
    problem = Problem(refined, fitting, plan, start, free)

    first = free.point(start)
    found = search(problem, first, seed=plan.seed, generations=plan.generations, run=map, progress=progress)
    basin, corrections = problem.settled(found.point)
    provenance = {key: text for key, text in old.provenance.items() if key != "corrections"}
    if derived := soils.derive(problem.record, basin, corrections[name]):
        provenance["soil"] = f"derived: {soils.METHOD}"
    basin = basin.replace(soil=derived or soils.after_autumn_rain(basin.soil, basin.sacsma))

    scores, days, crests = {}, {}, {}
    for key, (data, own) in given.items():
        scores[key], days[key], crests[key] = _scored(key, data, own, basin, corrections[key])
    data_sets, parameters = {key: data for key, (data, _) in given.items()}, problem.table(found.point)
    provenance |= account.provenance(data_sets, problem, scores, found.interrupted)
    notes = list(account.notes(data_sets, problem, scores, parameters, found.interrupted))
    notes += [note for data in data_sets.values() for note in account.mismatches(data.scenario, basin)]
    notes += [
        account.how_to_run(data.scenario, own, key, corrections[key]) for key, (data, own) in given.items()
    ]
    basin = basin.replace(provenance=provenance, corrections=corrections).stored()
    synthetic = any(own.forcing.synthetic for own in fitting.values())
    if synthetic and not basin.name.endswith(_SYNTHETIC):
        basin = basin.replace(name=basin.name + _SYNTHETIC)
    table = pd.concat(scores.values(), ignore_index=True)
    if further:
        table["record"] = [key for key, rows in scores.items() for _ in rows.index]
    fit = Fit(
        basin=basin,
        corrections=name,
        scores=table,
        parameters=parameters,
        days=days[name][["period", "observed_m3s", "simulated_m3s"]],
        interrupted=found.interrupted,
        synthetic=synthetic,
        notes=tuple(dict.fromkeys(notes)),
        crests=pd.concat(crests.values())[["record", "period", "kind", "observed_m3s", "simulated_m3s"]],
        whole_river=scenario.whole_river,
    )
    return model_error.added(fit)
