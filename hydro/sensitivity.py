"""Peak flow against melting level: the experiment of White et al. (2002), for any storm."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydro import river
from hydro.core.display import Shown
from hydro.core.notes import Note, remark
from hydro.core.units import FOOT_M
from hydro.engine import phase
from hydro.engine.bands import members_at_once
from hydro.engine.case import Case
from hydro.errors import SnowlevelError
from hydro.forcing.level_notes import OF_THE_LEVEL
from hydro.forcing.prepare import prepare
from hydro.scenario import Scenario

__all__ = ["Sweep", "peak_map", "sweep"]

STEP_M = 100 * FOOT_M
#: From sea level to 16,000 ft, or higher for higher ground. Above the summit a rise still melts old snow.
MIN_STEPS = 160
#: The rise over which the paper found the peak to triple.
RISE_M = 20 * STEP_M
#: How closely a critical level is found. [m]
CRITICAL_WITHIN_M = 0.05
#: The notes that hold only for the flow at the highest level.
_OF_THE_TOP = ("still-rising", "correction-decides", "correction-large")


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Shown):
    """One storm in one basin, at every constant melting level.

    Attributes
    ----------
    table : pandas.DataFrame
        ``basin, melting_level_msl_m, area_below_pct, peak_flow_m3s, area_in_rain_pct``, in 100 ft steps.
    critical_msl_m : dict
        For each known threshold, the lowest melting level at which the peak reaches it: ``inf`` for
        never, up to ``searched_to_msl_m``, and ``-inf`` where it is reached even with all snow. For a
        `lower_bound`, NaN takes the place of never, and the river may reach a threshold at a lower level.
    rise_from_msl_m, rise_peaks_m3s
        Of the rises of 2,000 ft that start within the basin, the one that multiplies the peak most:
        its lower level, and the peaks at both ends.
    """

    case: Case
    table: pd.DataFrame
    critical_msl_m: dict[str, float]
    searched_to_msl_m: float
    rise_from_msl_m: float
    rise_peaks_m3s: tuple[float, float]
    notes: tuple[Note, ...]
    scenario: Scenario | None = None

    @property
    def lower_bound(self) -> bool:
        """Whether the peaks are only a local share, so that the river's are at least those."""
        return self.case.forcing.lower_bound

    @property
    def rise_factor(self) -> float:
        """The most that a rise of 2,000 ft multiplies the peak."""
        return self.rise_peaks_m3s[1] / self.rise_peaks_m3s[0]

    def summary(self) -> dict[str, object]:
        """Give the findings as one row. A critical level is NaN where its status is not ``passed``."""
        row: dict[str, object] = {
            "basin": self.case.basin.id,
            "largest_rise_factor": self.rise_factor,
            "rise_from_msl_m": self.rise_from_msl_m,
            "highest_peak_m3s": self.table["peak_flow_m3s"].max(),
        }
        for name in ("monitor", "flood"):
            level = self.critical_msl_m.get(name, math.nan)
            status = {math.inf: "never", -math.inf: "always"}.get(
                level, "unknown" if math.isnan(level) else "passed"
            )
            row |= {
                f"{name}_level_msl_m": level if status == "passed" else math.nan,
                f"{name}_status": status,
            }
        if self.case.forcing.synthetic:
            row["origin"] = "synthetic"
        return row | {"lower_bound": self.lower_bound}

    def _facts(self) -> dict[str, object]:
        return {name: fact for name, fact in self.summary().items() if not pd.isna(fact)}


def _prepared(scenario: Scenario) -> Case:
    """Prepare a scenario whose coming level is to be replaced, so that it needs none of its own."""
    own = ("level_msl_m", "front", "levels", "forecast", "forcing", "state")
    try:
        case = prepare(
            scenario if any(getattr(scenario, key) for key in own) else scenario.replace(level_msl_m=5000)
        )
    except SnowlevelError as error:
        if error.option != "level_msl_m" or scenario.level_msl_m or scenario.front:
            raise
        case = prepare(scenario.replace(level_msl_m=5000))
        if case.forcing.precip_mm[~case.forcing.to_come].any():
            raise
    if not case.forcing.to_come.any():
        raise SnowlevelError(
            "the whole run is in the past, so no level can be varied", remedy="Add a storm: `qpf_mm`."
        )
    return case


def _notes(case: Case, flow_m3s: np.ndarray, level_msl_m: float) -> tuple[Note, ...]:
    """Give a case's notes for the flow at one level, less those on a level that the sweep replaces."""
    replaced = () if case.forcing.past_h else OF_THE_LEVEL
    of_one_level = "at the highest level swept, {}".format
    notes = [
        note.replaced(text=of_one_level(note.text)) if note.code in _OF_THE_TOP else note
        for note in case.notes(flow_m3s, case.forcing.at_melting_level(level_msl_m))
        if note.code not in replaced and not (note.option == "level_msl_m" and note.code == "account")
    ]
    if case.forcing.temp_measured.any():
        notes.append(remark("temperature-moved", "Temperature is moved with the level."))
    return tuple(notes)


def _no_change_above_m(case: Case) -> float:
    """Give the melting level from which all is rain, if there is no older snow for a higher one to melt."""
    packs = [pack for area in (case.state, *case.state.areas.values()) for pack in area.snow]
    if case.forcing.past_h or any(pack.we for pack in packs):
        return math.inf
    reach_m = max(phase.reach_m(part.basin) for part in river.parts(case.basin))
    return case.basin.terrain.elevation_m[-1] + reach_m + case.forcing.offset_m + 1


def hydrographs(case: Case, levels_msl_m: np.ndarray, factor: float = 1) -> np.ndarray:
    """Give the flow (levels, times) at each melting level, with the coming precipitation multiplied."""
    forcing = case.forcing.scaled(factor)
    levels, places = np.unique(np.minimum(levels_msl_m, _no_change_above_m(case)), return_inverse=True)
    parts = np.array_split(levels, math.ceil(levels.size / members_at_once(forcing, case.state)))
    return np.concatenate([case.flows(forcing.at_melting_level(part)) for part in parts])[places]


def _levels(case: Case) -> np.ndarray:
    """Give the grid of levels, from one at which all is snow."""
    low, *_, high = case.basin.terrain.elevation_m
    lowest = min(0, math.floor((low + min(case.forcing.offset_m, 0)) / STEP_M))
    return (
        np.arange(lowest, max(MIN_STEPS, math.ceil((high + case.forcing.offset_m) / STEP_M) + 20) + 1)
        * STEP_M
    )


def _critical(case: Case, levels: np.ndarray, peaks: np.ndarray, threshold: float) -> float:
    if peaks[0] >= threshold:
        return -math.inf
    if peaks.max() < threshold:
        return math.nan if case.forcing.lower_bound else math.inf
    first = int(np.argmax(peaks >= threshold))
    if levels[first] - levels[first - 1] <= CRITICAL_WITHIN_M:
        return float(levels[first])
    finer = np.linspace(levels[first - 1], levels[first], 26)
    return _critical(case, finer, case.peaks(hydrographs(case, finer)), threshold)


def _shown(case: Case, levels: np.ndarray, critical: Sequence[float] = ()) -> np.ndarray:
    """Pick the whole thousands of feet from the valley to the level that wets the summit, or floods."""
    low, *_, high = case.basin.terrain.elevation_m
    marks = np.array([low, high + case.forcing.offset_m, *filter(math.isfinite, critical)]) / (10 * STEP_M)
    thousands = np.round(levels / STEP_M) / 10
    return (thousands >= math.floor(marks.min())) & (thousands <= math.ceil(marks.max()))


def sweep(scenario: Scenario) -> Sweep:
    """Run a scenario at every melting level, in place of its own.

    >>> result = sweep(Scenario(basin="smith"))
    >>> result.rise_factor > 3, result.critical_msl_m["flood"]
    (True, inf)
    """
    return sweep_case(_prepared(scenario), scenario)


def sweep_case(case: Case, scenario: Scenario | None = None) -> Sweep:
    """Sweep a case that is ready to run."""
    basin, levels = case.basin, _levels(case)
    flows = hydrographs(case, levels)
    peaks = case.peaks(flows)
    critical = {
        name: _critical(case, levels, peaks, flow) for name, flow in basin.gauge.thresholds_m3s.items()
    }

    span = round(RISE_M / STEP_M)
    low, *_, high = basin.terrain.elevation_m
    within = np.flatnonzero((levels[:-span] >= low) & (levels[:-span] <= high) & (peaks[:-span] > 0))
    best = max(within, key=lambda i: peaks[i + span] / peaks[i], default=None)
    shown = _shown(case, levels, [*critical.values(), math.nan if best is None else levels[best + span]])
    table = pd.DataFrame(
        {
            "basin": basin.id,
            "melting_level_msl_m": levels[shown],
            "area_below_pct": 100 * basin.share_below(levels[shown]),
            "peak_flow_m3s": peaks[shown],
            "area_in_rain_pct": 100 * basin.share_below(levels[shown] - case.forcing.offset_m),
        }
    )
    if case.forcing.synthetic:
        table["origin"] = "synthetic"
    return Sweep(
        case=case,
        table=table,
        critical_msl_m=critical,
        searched_to_msl_m=float(levels[-1]),
        rise_from_msl_m=math.nan if best is None else float(levels[best]),
        rise_peaks_m3s=(math.nan, math.nan)
        if best is None
        else (float(peaks[best]), float(peaks[best + span])),
        notes=_notes(case, flows[shown][-1:], levels[shown][-1]),
        scenario=scenario,
    )


def _not_reached(result: Sweep) -> int:
    return sum(math.isnan(level) or level == math.inf for level in result.critical_msl_m.values())


def if_saturated(result: Sweep) -> Sweep | None:
    """Repeat a sweep on saturated soil, if the soil was left to default and a threshold was never passed.

    Gives None unless the wetter soil passes one more.
    """
    scenario, missed = result.scenario, _not_reached(result)
    if scenario is None or scenario.soil or scenario.state or scenario.forcing or not missed:
        return None
    wetter = sweep(scenario.replace(soil="saturated"))
    return wetter if _not_reached(wetter) < missed else None


def peak_map(scenario: Scenario, *, totals_mm: Sequence[float] | None = None) -> pd.DataFrame:
    """Give peak flow over melting level and storm total, the storm keeping its shape.

    By default the totals run from a fifth of the scenario's to four times it. The columns are
    ``basin, melting_level_msl_m, storm_total_mm, peak_flow_m3s``.
    """
    case = _prepared(scenario)
    own_total = float(case.forcing.precip_mm[case.forcing.to_come].sum())
    if own_total == 0:
        raise SnowlevelError("a storm with no precipitation has no shape to scale")
    levels = _levels(case)
    levels = levels[_shown(case, levels)]
    frames = [
        pd.DataFrame(
            {
                "basin": case.basin.id,
                "melting_level_msl_m": levels,
                "storm_total_mm": total,
                "peak_flow_m3s": case.peaks(hydrographs(case, levels, total / own_total)),
            }
        )
        for total in (own_total * np.arange(1, 21) / 5 if totals_mm is None else totals_mm)
    ]
    table = pd.concat(frames, ignore_index=True)
    return table.assign(origin="synthetic") if case.forcing.synthetic else table
