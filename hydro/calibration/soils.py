"""The dry, midwinter and saturated starting states, taken from a long run."""

import numpy as np
import pandas as pd

from hydro import river, sacsma
from hydro.basin import Basin, Corrections, Soils
from hydro.calibration.record import Record
from hydro.engine import simulation
from hydro.state import State

SAMPLE_EVERY_H = 240
#: The driest and the wettest share of the samples that make those two states.
DRIEST, WETTEST = 0.1, 0.02
#: In the northern hemisphere.
MIDWINTER_MONTHS = (1, 2)
METHOD = (
    f"median stores in a run's driest {DRIEST:.0%}, its midwinter months and its wettest {WETTEST:.0%}; "
    "the last two have full tension stores"
)


def after_autumn_rain(soils: Soils, p: sacsma.Parameters) -> Soils:
    """Fill the tension stores of midwinter, and leave saturated soil no store that is drier than that."""
    midwinter = soils.midwinter.replace(uztwc=p.uztwm, lztwc=p.lztwm, adimc=round(p.uztwm + p.lztwm, 6))
    saturated = {name: max(mm, getattr(midwinter, name)) for name, mm in soils.saturated}
    return soils.replace(midwinter=midwinter, saturated=saturated)


def _mean(state: State, weights: dict[str, float]) -> sacsma.State:
    """Average the soil over the bands of some of a river's areas."""
    areas = {state.basin: state, **state.areas}
    stores = [[list(dict(band).values()) for band in areas[name].soil] for name in weights]
    means = np.average(np.mean(stores, axis=1), axis=0, weights=list(weights.values()))
    return sacsma.State(**dict(zip(sacsma.State.model_fields, means, strict=True)))


def derive(record: Record, basin: Basin, corrections: Corrections) -> Soils | None:
    """Sample the basin-mean stores every ten days after the warm-up. None if that is under a year."""
    forcing, state = record.inputs(basin, corrections)
    stride, samples = SAMPLE_EVERY_H // forcing.step_hours, {}
    parts = river.parts(basin)
    alike = {part.basin.id: part.weight for part in parts if part.basin.sacsma == basin.sacsma}
    for step in range(0, len(forcing.edges) - 1, stride):
        state = simulation.run(basin, forcing.window(step, step + stride), state).state
        stores = _mean(state, alike)
        samples[state.time] = {**dict(stores), "water": stores.water_mm(basin.sacsma)}
    table = pd.DataFrame.from_dict(samples, orient="index")
    table = table.loc[forcing.start + pd.DateOffset(years=record.warm_up_years) :]
    if len(table) * SAMPLE_EVERY_H < 360 * 24:
        return None
    water = table.pop("water")
    months = pd.DatetimeIndex(table.index).month
    chosen = {
        "dry": water <= water.quantile(DRIEST),
        "midwinter": (months - 6 * (basin.latitude_deg < 0)).isin(MIDWINTER_MONTHS),
        "saturated": water >= water.quantile(1 - WETTEST),
    }
    medians = {name: sacsma.State(**table[rows].median().round(1)) for name, rows in chosen.items()}
    return after_autumn_rain(Soils(**medians), basin.sacsma)
