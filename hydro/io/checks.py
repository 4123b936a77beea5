"""Values that cannot be right."""

import numpy as np
import pandas as pd

from hydro.core import units
from hydro.io.draft import Draft
from hydro.io.quantities import AMOUNTS, LEVELS, QUANTITIES
from hydro.tables import dates

#: An envelope of the world's record rainfalls is this times the square root of the hours. [mm]
RECORD_HOUR_MM = 450.0
#: Kilometres or thousands of feet, when taken for metres or feet, are all below this. [m]
TINY_LEVEL_M = 20.0
#: How long a level must rest on its lowest value to be taken for a model's ground. [h]
GROUND_H = 24.0

_HINTS = {
    "precip": "Check its unit, or give `cumulative` if it is a running total.",
    "temperature": "Check whether it is in °C, °F or kelvins, and name it so: temp_c, temp_f or temp_k.",
    "height": "Check whether it is in m, ft, km or kft, and end its name so, or use `columns`.",
}


def _as_written(value_si: float, quantity: str, draft: Draft) -> str:
    known = units.UNITS[QUANTITIES[quantity].dimension].values()
    unit = next((unit for unit in known if unit.label == draft.units[quantity]), next(iter(known)))
    return f"{value_si / unit.factor - unit.offset:,.6g} {unit.label}"


def possible(frame: pd.DataFrame, quantity: str, draft: Draft) -> pd.DataFrame:
    """Make stray impossible values missing, with a note. Refuse so many that the unit must be wrong."""
    about, value = QUANTITIES[quantity], frame["value"]
    outside = (value < about.possible[0]) | (value > about.possible[1])
    if quantity in AMOUNTS:
        outside |= value > RECORD_HOUR_MM * np.sqrt(frame["period_h"].fillna(24).clip(lower=1 / 60))
    stray = outside
    if quantity in LEVELS.values():
        known = value[~outside].dropna()
        tiny = (known > 0) & (known < TINY_LEVEL_M)
        if tiny.any() and (known.abs() < TINY_LEVEL_M).all():
            outside = value.notna()
        others = known.mask(known.abs() < TINY_LEVEL_M).groupby(frame["series"])
        nearest = np.fmin(others.ffill(), others.bfill()).fillna(known.median())
        stray = outside | (tiny & (nearest > 30 * TINY_LEVEL_M)).reindex(value.index, fill_value=False)
    if stray.any():
        row = frame.loc[stray.idxmax()]
        over = f" in {row['period_h']:g} h" if quantity in AMOUNTS and row["period_h"] > 0 else ""
        where = f" at {row['location']}" if row["location"] else ""
        written = _as_written(row["value"], quantity, draft)
        problem = f"{about.label} of {written}{over}{where} cannot be right"
        # One odd value, however often repeated, may be a mark for missing. Many different ones are a unit.
        many = value[outside].nunique() > 2 and outside.sum() > value.count() / 20
        if many or outside.sum() == value.count():
            problem += f", nor can {outside.sum() - 1:,} more" if outside.sum() > 1 else ""
            remedy = _HINTS.get(quantity) or _HINTS.get(about.dimension, "Check its unit.")
            option = "cumulative" if quantity == "precip" and not draft.options.cumulative else None
            raise draft.error(problem, row["line"], remedy, option)
        more = f", as are {stray.sum() - 1:,} more" if stray.sum() > 1 else ""
        text = f"{problem} ({dates.iso_text(row['time'])}), and is taken as missing{more}"
        draft.note("impossible-value", text, row["line"])
        draft.impossible += int(stray.sum())
        frame = frame.assign(value=value.mask(stray))
    _doubt(frame["value"].dropna(), quantity, draft)
    return frame


def _doubt(value: pd.Series, quantity: str, draft: Draft) -> None:
    """Note values that are possible but unlikely."""
    if value.empty:
        return
    about = QUANTITIES[quantity]
    median = value.iloc[:: len(value) // 10_000 | 1].median()
    typical = f"{about.label} is typically {_as_written(median, quantity, draft)}"
    doubt = ""
    if quantity in LEVELS.values() and median > 6000:
        doubt = ", which is very high; check its unit"
    if draft.units[quantity] == "°C" and median > (38 if quantity == "tmax" else 30):
        doubt = "; check that it is not in °F"
    if quantity == "precip" and value.max() < 0.1 and (value.between(0, 0.001, "neither")).sum() >= 3:
        typical = f"precipitation is at most {value.max():.2g} mm"
        doubt = "; check that it is not in metres, or a rate such as mm/s"
    if doubt:
        draft.note("doubtful-unit", typical + doubt, option="columns", severity="warning")
    if quantity == "flow" and (value < 0).any():
        draft.note("negative-flow", f"flows below zero, kept as they are: {(value < 0).sum():,}")


def on_the_ground(frame: pd.DataFrame, quantity: str, draft: Draft) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Split off the levels that rest on a model's ground, which are only upper bounds.

    They lie on the lowest value for a day, in a series that otherwise moves freely. A what-if that someone
    typed holds other values too, or only that one.
    """
    flat = pd.Series(False, index=frame.index)
    known = frame.dropna(subset="value")
    taken_as_real = draft.options.keep_flat_levels or draft.made_by or draft.synthetic
    if len(known) and quantity != "bright_band" and not taken_as_real:
        value, series = known["value"], known["series"]
        lowest = value == value.groupby(series).transform("min")
        run = ((value.diff() != 0) | (series.diff() != 0)).cumsum()
        ends = known["time"].groupby(run)
        span_h = (ends.transform("max") - ends.transform("min")) / pd.Timedelta(hours=1) + known["period_h"]
        count = value.groupby(run).transform("size")
        free = value.mask(lowest).groupby(series)
        passing = ((count < 3) & ~lowest).groupby(series).transform("sum")
        moving = (free.transform("nunique") >= 2) & (passing > 0.75 * free.transform("count"))
        rests = lowest & moving & (count >= 4) & (span_h >= GROUND_H)
        flat[known.index] = lowest & rests.groupby(series).transform("any")
    if flat.any():
        row = frame.loc[flat.idxmax()]
        text = (
            f"the level rests on {_as_written(row['value'], quantity, draft)} for a day or more, as a "
            f"model's does on its ground, so {flat.sum():,} values are taken as only an upper bound "
            "(`keep_flat_levels` keeps them)"
        )
        draft.note("level-on-ground", text, row["line"], option="keep_flat_levels")
    return frame.assign(value=frame["value"].mask(flat)), frame[flat]
