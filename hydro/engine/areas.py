"""A river as its areas: each runs alone, as a plain basin, and their water is added at the gauge."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any

from hydro import river
from hydro.basin import Basin
from hydro.engine.grid import Forcing
from hydro.errors import SnowlevelError
from hydro.state import State

if TYPE_CHECKING:
    from hydro.engine.simulation import Run


@dataclass(frozen=True, eq=False)
class Area:
    """One area's run, made ready. ``weight`` is its share of the river's area."""

    basin: Basin
    forcing: Forcing
    state: State
    weight: float


def split(basin: Basin, forcing: Forcing, state: State) -> list[Area]:
    """Give each area its precipitation and its state. The first, at the gauge, takes the given inflows."""
    own, *above = parts = river.parts(basin)
    _check(state, [part.basin.id for part in above])
    if not above:
        return [Area(basin, forcing, state, 1)]
    states = [state.replace(areas={}), *(state.areas[part.basin.id] for part in above)]
    areas = []
    for place, part in enumerate(parts):
        share = forcing.area_shares[..., place, :] if forcing.area_shares.size else part.wetness
        weather = replace(forcing, precip_mm=forcing.precip_mm * share)
        if part is not own:
            weather = replace(weather, upstream_m3s=None, upstream_names=())
        areas.append(Area(part.basin, weather, states[place], part.weight))
    return areas


def _check(state: State, names: Sequence[str]) -> None:
    if state.areas.keys() == set(names):
        return
    if not names:
        problem, remedy = "the state is of the whole river", "Give `whole_river`."
    elif not state.areas:
        problem = "the state is of the local area alone, and has no snow or soil for the areas upstream"
        remedy = "Leave out `whole_river`, or run the record again with it and save that state."
    else:
        problem = f"the state has the areas {', '.join(state.areas)}, but the basin {', '.join(names)}"
        remedy = "Use the basin file with which it was saved."
    raise SnowlevelError(problem, remedy=remedy, option="whole_river")


def joined(basin: Basin, forcing: Forcing, areas: Sequence[Area], runs: "Sequence[Run]") -> "Run":
    """Make the river's run of its areas' runs. Flows add up, and depths are means over all the land."""
    own, *above = runs
    if not above:
        return own

    def mean(values: Sequence[Any]) -> Any:
        return sum(area.weight * value for area, value in zip(areas, values, strict=True))

    def mean_of_each(records: Sequence[Any]) -> Any:
        names = [field.name for field in fields(records[0])]
        return replace(records[0], **{name: mean([getattr(one, name) for one in records]) for name in names})

    depths = {name: mean([run.steps[name] for run in runs]) for name in own.steps if name.endswith("_mm")}
    steps = own.steps.assign(**depths, flow_m3s=sum(run.steps["flow_m3s"] for run in runs))
    if "stage_estimated_m" in steps:
        steps["stage_estimated_m"] = basin.gauge.stage_m(steps["flow_m3s"])
    # The time and the last level are the river's, and are kept once.
    states = {run.basin.id: run.state.replace(time=None, rain_snow_msl_m=None) for run in above}
    return replace(
        own,
        basin=basin,
        forcing=forcing,
        initial_flow_m3s=sum(run.initial_flow_m3s for run in runs),
        state=own.state.replace(areas=states),
        balance=mean_of_each([run.balance for run in runs]),
        origins=mean_of_each([run.origins for run in runs]),
    ).with_steps(steps)
