"""Where a run's water came from and where it went. All depths are means over the basin."""

from dataclasses import dataclass

import numpy as np

from hydro.basin import Basin
from hydro.engine.bands import Zones
from hydro.state import State


@dataclass(frozen=True)
class Balance:
    """The water balance of the basin itself, without upstream inflow. [mm]

    Attributes
    ----------
    precip_mm : float
        Rain and snowfall, the latter after SNOW-17's SCF.
    snow_gain_mm, soil_gain_mm, channel_gain_mm : float
        The change of each storage.
    adjustment_mm : float
        Net water made by SAC-SMA's own clean-ups.
    """

    precip_mm: float
    evaporation_mm: float
    outflow_mm: float
    deep_loss_mm: float
    snow_gain_mm: float
    soil_gain_mm: float
    channel_gain_mm: float
    adjustment_mm: float

    @property
    def error_mm(self) -> float:
        """The water that is unaccounted for: only rounding."""
        gone = self.evaporation_mm + self.outflow_mm + self.deep_loss_mm
        kept = self.snow_gain_mm + self.soil_gain_mm + self.channel_gain_mm
        return self.precip_mm + self.adjustment_mm - gone - kept


@dataclass(frozen=True)
class Origins:
    """Estimated origins of the water that reached the soil, and the snow that the run left. [mm]

    The models mix their water, so this is book-keeping: in each band new snow melts before old, and
    rain leaves the pack before new snow's melt.
    """

    rain_mm: float
    old_snow_mm: float
    new_snow_mm: float
    left_as_snow_mm: float

    @property
    def to_soil_mm(self) -> float:
        """All the water that reached the soil."""
        return self.rain_mm + self.old_snow_mm + self.new_snow_mm


def _stored_mm(basin: Basin, state: State) -> np.ndarray:
    snow = np.mean([pack.swe_mm for pack in state.snow])
    soil = np.mean([stores.water_mm(basin.sacsma) for stores in state.soil])
    return np.array([snow, soil, sum(state.channel_mm)])


def balance(basin: Basin, zones: Zones, first: State, last: State) -> Balance:
    """Add up a single run."""
    first = first.replace(soil=[stores.within(basin.sacsma) for stores in first.soil])
    snow, soil, channel = (_stored_mm(basin, last) - _stored_mm(basin, first)).tolist()
    return Balance(
        precip_mm=float(zones.precip_mm.sum() + (basin.snow17.scf - 1) * zones.snowfall_mm.sum()),
        evaporation_mm=float(zones.total_mm("evaporation").mean()),
        outflow_mm=float(zones.outflow_mm.sum()),
        deep_loss_mm=float(zones.total_mm("deep_loss").mean()),
        snow_gain_mm=snow,
        soil_gain_mm=soil,
        channel_gain_mm=channel,
        adjustment_mm=float(zones.total_mm("made").mean()),
    )


def origins(zones: Zones, first: State, last: State) -> Origins:
    """Trace a single run's water to rain, old snow and new snow."""
    to_soil, untouched = zones.total_mm("to_soil"), zones.total_mm("least_swe")
    initial, final = (np.array([pack.swe_mm for pack in state.snow]) for state in (first, last))
    old = initial - untouched
    rain = np.minimum(zones.total_mm("rain"), to_soil - old)
    parts = (rain, old, to_soil - old - rain, final - untouched)
    return Origins(*(max(float(part.mean()), 0.0) for part in parts))
