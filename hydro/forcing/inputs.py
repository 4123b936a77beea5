"""The files that a scenario names, read and given their parts."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import pandas as pd

from hydro import state as states
from hydro.basin import Basin
from hydro.core.files import Source
from hydro.engine import observed
from hydro.errors import SnowlevelError
from hydro.forcing import snowline
from hydro.forcing.weather import QUANTITIES, Weather
from hydro.io import Dataset, TimeSeries
from hydro.levels import LevelSeries
from hydro.scenario import Scenario
from hydro.state import State
from hydro.tables.options import ReadOptions

LEVEL_QUANTITIES = frozenset({"melting_level", "bright_band", "rain_snow", "upper_bound"})
Reader = Callable[[Source, ReadOptions], Dataset]
#: From this step up it matters whether a level belongs to an instant or to a period. [h]
COARSE_LEVELS_H = 3


@dataclass(frozen=True, eq=False)
class Inputs:
    """What the files hold. ``formats`` are the weather's; ``issued`` is when the levels were forecast."""

    weather: Weather
    formats: frozenset[str]
    state: State | None
    upstream: TimeSeries | None
    gauged: TimeSeries | None
    issued: pd.Timestamp | None
    notes: tuple[str, ...]


def _level_files(
    scenario: Scenario, forcing: list[Dataset], read: Callable[[str], Dataset], notes: list[str]
) -> tuple[Dataset | None, Dataset | None]:
    """Give the files of the levels and the forecast. The forcing's levels fill whichever is not given."""
    levels, forecast = (read(name) if name else None for name in (scenario.levels, scenario.forecast))
    for dataset in (d for d in forcing if d.quantities & LEVEL_QUANTITIES):
        if levels and forecast:
            notes.append(f"The levels in {dataset.name} are not used, as others are given.")
        levels, forecast = levels or dataset, forecast or (levels and dataset)
    return levels, forecast


def _series(dataset: Dataset, scenario: Scenario, notes: list[str]) -> LevelSeries:
    levels = dataset.levels()
    if levels.instantaneous or levels.kind == "bright-band":
        return levels
    step_h = snowline.own_step_h(levels)
    if not scenario.instant_levels and step_h >= COARSE_LEVELS_H and levels.height_msl_m.nunique() > 1:
        notes.append(
            f"{dataset.name}: each level is taken to hold for the {step_h:g} h before its time. "
            "If the levels are valid at their times, give --instant-levels."
        )
    return replace(levels, instantaneous=scenario.instant_levels)


def _issued(dataset: Dataset | None) -> pd.Timestamp | None:
    if dataset is None:
        return None
    rows = dataset.chosen().records
    issues = rows["issued"][rows["quantity"].isin(LEVEL_QUANTITIES)].unique()
    return issues[0] if len(issues) == 1 and pd.notna(issues[0]) else None


def _state(scenario: Scenario) -> State | None:
    state = states.load(scenario.source(scenario.state)) if scenario.state else None
    if state and scenario.bands not in (None, len(state.soil)):
        raise SnowlevelError(
            f"the state has {len(state.soil)} bands, not {scenario.bands}", file=scenario.state
        )
    return state


def load(scenario: Scenario, basin: Basin, reader: Reader) -> Inputs:
    """Read every file of a scenario but its basin."""
    options = scenario.reading.replace(utc_offset_h=basin.utc_offset_h)
    used: list[Dataset] = []
    notes: list[str] = []

    def read(name: str) -> Dataset:
        used.append(reader(scenario.source(name), options))
        return used[-1]

    forcing = [read(name) for name in scenario.forcing]
    for dataset in forcing:
        if not dataset.quantities & {*QUANTITIES, *LEVEL_QUANTITIES}:
            raise SnowlevelError(
                "holds no precipitation, temperature or level to drive a run", file=dataset.name
            )

    files = _level_files(scenario, forcing, read, notes)
    levels, forecast = (_series(file, scenario, notes) if file else None for file in files)
    if (now := scenario.time("now", basin)) and levels and (scenario.levels or forecast):
        levels = levels.until(now)
    elif levels and forecast and scenario.forecast and not scenario.levels and levels.kind != "bright-band":
        levels = levels.until(snowline.first_known(forecast))
        notes.append("The forcing's levels are used only until the forecast begins (--now moves that).")

    with_flow = [d for d in forcing if d.quantities & observed.FLOW_QUANTITIES]
    gauge = read(scenario.observed) if scenario.observed else next(iter(with_flow), None)
    if scenario.from_observed and gauge is None:
        raise SnowlevelError("there is no observed flow to start from", remedy="Give --observed.")
    upstream = read(scenario.upstream).series("flow") if scenario.upstream else None
    if upstream and (negative := upstream.values < 0).any():
        raise SnowlevelError(f"upstream inflow is below zero at {negative.idxmax()}", file=scenario.upstream)
    weather = Weather.of(forcing)
    return Inputs(
        weather=replace(weather, levels=levels, forecast=forecast, synthetic=any(d.synthetic for d in used)),
        formats=frozenset(d.format for d in forcing if d.quantities & set(QUANTITIES)),
        state=_state(scenario),
        upstream=upstream,
        gauged=observed.flow_series(gauge, basin) if gauge else None,
        issued=_issued(files[1] or files[0]),
        notes=(*(note if d.name in note else f"{d.name}: {note}" for d in used for note in d.notes), *notes),
    )
