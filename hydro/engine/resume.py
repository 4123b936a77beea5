"""A saved state, made to go on under another step, other bands or refitted parameters."""

import math
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from hydro import river, sacsma, snow17
from hydro.basin import BUILT_IN, VERSION_1_BANDS, Basin, load
from hydro.core.notes import Note, remark
from hydro.state import State

#: About as long as the slow store would take. [h]
SEEPAGE_H = 90 * 24
Stores = TypeVar("Stores", snow17.State, sacsma.State)


def at_step(state: State, basin: Basin, step_hours: int) -> State:
    """Move a state onto a step, so that the flow that its channel still owes keeps its course."""
    moved = state.at_step(step_hours)
    if moved is state:
        return state
    own, *above = (part.basin for part in river.parts(basin))
    areas = moved.areas | {
        area.id: at_step(state.areas[area.id], area, step_hours) for area in above if area.id in state.areas
    }
    return moved.replace(channel_mm=_owed_mm(state, own, step_hours), areas=areas)


def _owed_mm(state: State, basin: Basin, step_hours: int) -> np.ndarray:
    """Read a smooth curve, from the present flow through those that are due, at the ends of other steps."""
    from scipy.interpolate import PchipInterpolator

    due_m3s = [state.flow_m3s, *basin.flow_m3s(np.array(state.channel_mm), state.step_hours), 0]
    known_h = np.arange(len(due_m3s)) * state.step_hours
    wanted_h = np.arange(1, math.ceil(known_h[-1] / step_hours)) * step_hours
    return PchipInterpolator(known_h, due_m3s)(wanted_h).clip(0) / basin.flow_m3s(1, step_hours)


def predates_refit(state: State, basin: Basin) -> bool:
    """Tell whether a state is of a built-in basin as it was before it was refitted to what it is."""
    is_built_in = state.basin == basin.id and basin.id in BUILT_IN and basin.sacsma == load(basin.id).sacsma
    return is_built_in and state.made_with not in (None, basin.sacsma)


def after_refit(state: State, basin: Basin, bands: int | None) -> tuple[State, Note]:
    """Carry a state that `predates_refit` over to the basin's parameters, and to its bands or those asked."""
    assert state.made_with
    count = bands or (basin.bands if len(state.soil) == VERSION_1_BANDS else len(state.soil))
    soil = [_in_new_soil(stores, state.made_with, basin.sacsma) for stores in state.soil]
    before = [stores.within(state.made_with).water_mm(state.made_with) for stores in state.soil]
    over_mm = np.mean(np.subtract(before, [stores.water_mm(basin.sacsma) for stores in soil]).clip(0))
    if over_mm > 1e-9:
        state = _with_seepage(state, float(over_mm))
    text = (
        f"The state was saved before {basin.name} was refitted. Its water is kept, on {count} bands, and "
        "shared anew among the soil's stores so that the river goes on from the same flow."
    )
    carried = state.replace(snow=_regridded(state.snow, count), soil=_regridded(soil, count), made_with=None)
    return carried, remark("state-carried-over", text, option="state")


def _with_seepage(state: State, water_mm: float) -> State:
    """Let water for which the new soil has no room reach the gauge in one long, low swell."""
    swell = np.hanning(SEEPAGE_H // state.step_hours)
    channel = np.zeros(max(swell.size, len(state.channel_mm)))
    channel[: len(state.channel_mm)] = state.channel_mm
    channel[: swell.size] += water_mm * swell / swell.sum()
    return state.replace(channel_mm=channel)


def _regridded(bands: Sequence[Stores], count: int) -> list[Stores]:
    """Give each of so many equal bands the mean of the old ones that it overlaps."""
    old, new = np.linspace(0, 1, len(bands) + 1), np.linspace(0, 1, count + 1)[:, None]
    overlaps = (np.minimum(old[1:], new[1:]) - np.maximum(old[:-1], new[:-1])).round(12).clip(0)
    kind = type(bands[0])
    columns = {name: np.array([getattr(band, name) for band in bands]) for name in kind.model_fields}
    return [
        kind(**{name: np.average(values, axis=0, weights=weights) for name, values in columns.items()})
        for weights in overlaps
    ]


def _in_new_soil(stores: sacsma.State, old: sacsma.Parameters, new: sacsma.Parameters) -> sacsma.State:
    """Keep a soil's baseflow, how full its other stores are, and as much of its water as fits."""
    stores = stores.within(old)
    pervious = 1 - new.pctim - new.adimp
    baseflow = (old.lzsk * stores.lzfsc + old.lzpk * stores.lzfpc) * (1 - old.pctim - old.adimp) / pervious
    alike = stores.refilled(old, new).replace(lzfsc=0, lzfpc=0)
    free_mm = (stores.water_mm(old) - alike.water_mm(new)) / pervious

    # The fast and the slow store can hold more water or less for the same baseflow.
    fast = np.clip((baseflow - new.lzpk * free_mm) / (new.lzsk - new.lzpk), 0, baseflow / new.lzsk)
    slow = np.clip((baseflow - new.lzsk * fast) / new.lzpk, 0, new.lzfpm)
    values = dict(alike) | {"lzfsc": min((baseflow - new.lzpk * slow) / new.lzsk, new.lzfsm), "lzfpc": slow}
    values["lzfsc"] = max(values["lzfsc"], 0)

    # What is over goes where it drains slowly. A shortfall is left, so as never to dry a wet soil.
    over_mm = max(free_mm - values["lzfsc"] - values["lzfpc"], 0)
    for name in ("lztw", "uztw", "lzfp"):
        taken = min(over_mm, max(getattr(new, f"{name}m") - values[f"{name}c"], 0))
        values[f"{name}c"] += taken
        over_mm -= taken
    return sacsma.State(**values)
