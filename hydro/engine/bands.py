"""Snow, soil and unit hydrograph for every band of every member: the one path that all runs take."""

from dataclasses import dataclass

import numpy as np

from hydro import snow17
from hydro.basin import Basin
from hydro.core import checks
from hydro.engine import phase
from hydro.engine.grid import Forcing
from hydro.errors import LimitError
from hydro.state import State

#: Five bands for 180 years of hours.
MAX_BAND_STEPS = 96_000_000


@dataclass(frozen=True, eq=False)
class Zones:
    """The models' outputs. Arrays are (members, bands, steps), less the axes that they do not have."""

    precip_mm: np.ndarray
    snow_fraction: np.ndarray
    rain_melt_mm: np.ndarray
    swe_mm: np.ndarray
    evaporation_mm: np.ndarray
    deep_loss_mm: np.ndarray
    adjustment_mm: np.ndarray
    snow_records: np.ndarray
    soil_records: np.ndarray
    outflow_mm: np.ndarray
    channel_mm: np.ndarray


def members_at_once(forcing: Forcing, state: State) -> int:
    """Give how many members to run together, so that each working array stays near 2 MB."""
    return max(1, 250_000 // (forcing.source.size * len(state.soil)))


def _split(basin: Basin, forcing: Forcing, bands: int) -> tuple[np.ndarray, np.ndarray]:
    """Give each step's precipitation and each band's share of snow in it."""
    precip = np.atleast_2d(forcing.precip_mm)[:, None, :]
    table = phase.of(basin, bands)
    row, rows = table.row(np.atleast_2d(forcing.rain_snow_msl_m)), np.arange(len(table.snow_share))
    above = np.stack([np.interp(row, rows, shares) for shares in table.snow_share.T], axis=1)
    if forcing.grid_hours == forcing.step_hours:
        return precip, above
    total = forcing.totals(precip)
    return total, forcing.totals(above * precip) / np.where(total > 0, total, 1)


def simulate(basin: Basin, forcing: Forcing, state: State) -> Zones:
    """Run the models from a state that is on the forcing's step."""
    bands, hours = len(state.soil), forcing.step_hours
    if bands * forcing.source.size > MAX_BAND_STEPS:
        raise LimitError(
            f"{bands} bands of {forcing.source.size:,} steps pass the limit of {MAX_BAND_STEPS:,}",
            remedy="Use fewer bands, or run in parts that go on from a saved `state`.",
        )
    checks.series(forcing.precip_mm.ravel(), "precip_mm", 0, checks.MAX_WATER_MM)
    checks.series(forcing.temp_c.ravel(), "temp_c", *checks.TEMP_RANGE_C)

    from hydro.engine.kernels import records
    from hydro.engine.kernels import sacsma as soil_kernel
    from hydro.engine.kernels import snow17 as snow_kernel

    elevations = basin.terrain.band_elevations_m(bands)
    cooling = (elevations - forcing.temperature_elevation_m) * forcing.lapse_c_per_m
    temp = (
        forcing.totals(np.atleast_2d(forcing.temp_c))[:, None, :] * (forcing.grid_hours / hours)
        - cooling[:, None]
    )
    precip, snow_fraction = _split(basin, forcing, bands)
    members, _, steps = shape = np.broadcast_shapes(precip.shape, temp.shape, snow_fraction.shape)

    def rows(values: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(np.broadcast_to(values, shape)).reshape(-1, steps)

    days = snow17.day_numbers(forcing.start.to_datetime64(), hours, steps)
    snow_records = np.tile(records.pack(state.snow, snow_kernel.STATE), members)
    rain_melt, swe, cover = snow_kernel.simulate(
        records.pack([basin.snow17], snow_kernel.PARAMETERS)[0],
        snow_records,
        np.tile(snow17.pressure_hpa(elevations), members),
        snow17.season(basin.snow17, basin.latitude_deg)[days],
        rows(precip),
        rows(temp),
        rows(snow_fraction),
        hours,
    )

    bare_demand = basin.climate.pet_factor * forcing.totals(forcing.pet_mm)
    soil_records = np.tile(
        records.pack([s.within(basin.sacsma) for s in state.soil], soil_kernel.STATE), members
    )
    inflow, evaporation, deep_loss, adjustment = soil_kernel.simulate(
        records.pack([basin.sacsma], soil_kernel.PARAMETERS)[0],
        soil_records,
        rain_melt,
        bare_demand * (1 - (1 - basin.climate.efc) * cover),
        hours,
    )

    outflow, channel = basin.unit_hydrograph.route(
        inflow.reshape(shape).mean(axis=1), step_hours=hours, pending_mm=state.channel_mm
    )
    return Zones(
        precip_mm=precip[:, 0],
        snow_fraction=snow_fraction,
        rain_melt_mm=rain_melt.reshape(shape),
        swe_mm=swe.reshape(shape),
        evaporation_mm=evaporation.reshape(shape),
        deep_loss_mm=deep_loss.reshape(members, bands),
        adjustment_mm=adjustment.reshape(members, bands),
        snow_records=snow_records.reshape(members, bands),
        soil_records=soil_records.reshape(members, bands),
        outflow_mm=outflow,
        channel_mm=channel,
    )
