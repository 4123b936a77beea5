"""How the precipitation of a whole river is shared among its areas."""

from dataclasses import replace

import numpy as np
import pandas as pd

from hydro import river
from hydro.core.hours import HOUR
from hydro.core.notes import Note, remark
from hydro.core.units import format_both
from hydro.engine.grid import Forcing
from hydro.forcing.splice import splice
from hydro.forcing.timeline import Timeline
from hydro.io import align


def with_shares(forcing: Forcing, line: Timeline, notes: list[Note]) -> Forcing:
    """Give each area its own precipitation where the input that wins has that, and else its usual share."""
    parts, inputs = river.parts(line.basin), line.roles.weather
    if line.scenario.whole_river:
        notes.append(_said(line, parts))
    if not any(one.area_precip for one in inputs):
        return forcing
    edges = pd.date_range(forcing.start, periods=forcing.source.size + 1, freq=forcing.grid_hours * HOUR)
    pieces, usual = splice(inputs, edges), np.array([[part.wetness] for part in parts])
    amounts = usual * np.nan_to_num(pieces.amounts_mm)
    for place, one in enumerate(inputs):
        owned = pieces.owners == place
        if one.area_precip:
            own = np.array([align.amounts(series, pieces.cuts) for series in one.area_precip])
            known = owned & np.isfinite(own).all(axis=0)
            amounts[:, known] = own[:, known]
        amounts[:, owned] *= one.precip_factor
    amounts = np.add.reduceat(amounts, pieces.cuts.searchsorted(edges[:-1]), axis=1)
    mean = np.array([part.weight for part in parts]) @ amounts
    return replace(forcing, area_shares=np.where(mean > 0, amounts / np.where(mean > 0, mean, 1), usual))


def _said(line: Timeline, parts: list[river.Part]) -> Note:
    basin = line.basin
    if len(parts) > 1:
        shares = ", ".join(f"{part.basin.nws_id or part.basin.id} × {part.wetness:.2f}" for part in parts)
        text = (
            f"The whole river is {len(parts)} areas, {format_both(basin.area_km2, 'area')} in all. "
            "Precipitation that is not given by area is the mean over them, and is shared out by their mean "
            f"annual precipitation: {shares}."
        )
    elif basin.upstream:
        text = (
            f"{basin.name} has no areas upstream to model, so `whole_river` changes nothing: the flow from "
            f"{basin.upstream.gauges} stays to be given."
        )
    else:
        text = f"{basin.name} has no areas upstream, so `whole_river` changes nothing."
    return remark("whole-river", text, option="whole_river")
