"""The dry, midwinter and saturated starting states, taken from a long run."""

import pandas as pd

from hydro import sacsma
from hydro.basin import Basin, Corrections, Soils
from hydro.calibration.record import Record
from hydro.engine import simulation

SAMPLE_EVERY_H = 240
#: The driest and the wettest share of the samples that make those two states.
DRIEST, WETTEST = 0.1, 0.02
#: In the northern hemisphere.
MIDWINTER_MONTHS = (1, 2)
METHOD = f"median stores in a run's driest {DRIEST:.0%}, its midwinter months and its wettest {WETTEST:.0%}"


def derive(record: Record, basin: Basin, corrections: Corrections) -> Soils | None:
    """Sample the basin-mean stores every ten days after the warm-up. None if that is under a year."""
    forcing, state = record.inputs(basin, corrections)
    stride, samples = SAMPLE_EVERY_H // forcing.step_hours, {}
    for step in range(0, len(forcing.edges) - 1, stride):
        state = simulation.run(basin, forcing.window(step, step + stride), state).state
        for band, stores in enumerate(state.soil):
            samples[state.time, band] = {**dict(stores), "water": stores.water_mm(basin.sacsma)}
    table = pd.DataFrame.from_dict(samples, orient="index").groupby(level=0).mean()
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
    return Soils(**{name: sacsma.State(**table[rows].median().round(1)) for name, rows in chosen.items()})
