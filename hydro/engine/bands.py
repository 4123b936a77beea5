"""Snow, soil and unit hydrograph for every band of every member: the one path that all runs take."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from hydro import sacsma, snow17
from hydro.basin import Basin
from hydro.core import checks
from hydro.engine import phase
from hydro.engine.grid import Forcing
from hydro.state import State

#: Fewer steps of all members' bands than this, a few milliseconds' work, are not worth another thread.
BAND_STEPS_PER_THREAD = 100_000
MAX_THREADS = 8


@dataclass(frozen=True, eq=False)
class Zones:
    """The models' outputs.

    Attributes
    ----------
    precip_mm, snowfall_mm, swe_mm, outflow_mm : ndarray
        Means over the basin, as (members, steps). Snowfall is before SNOW-17's SCF.
    channel_mm : ndarray
        What is still due at the gauge in each later step.
    snow_records, soil_records, total_records : ndarray
        The kernel's records of each member's bands at the end.
    """

    precip_mm: np.ndarray
    snowfall_mm: np.ndarray
    swe_mm: np.ndarray
    outflow_mm: np.ndarray
    channel_mm: np.ndarray
    bands: int
    snow_records: np.ndarray
    soil_records: np.ndarray
    total_records: np.ndarray

    @property
    def snow(self) -> list[snow17.State]:
        """The first member's last snow, by band."""
        return snow17.end_states(self.snow_records[0], self.bands)

    @property
    def soil(self) -> list[sacsma.State]:
        """The first member's last soil, by band."""
        return sacsma.end_states(self.soil_records[0], self.bands)

    def total_mm(self, name: str) -> np.ndarray:
        """Give the first member's ``rain``, ``to_soil``, ``evaporation``, ``deep_loss`` or ``made``, by band.

        ``least_swe`` is the least snow that each band held.
        """
        records = self.total_records if name in (self.total_records.dtype.names or ()) else self.soil_records
        return records[0][name].ravel()[: self.bands]


def members_at_once(forcing: Forcing, state: State) -> int:
    """Give how many members to run together, so that each working array stays near 2 MB."""
    return max(1, 250_000 // max(forcing.source.size, 20 * len(state.soil)))


def _shares_of_work(members: int, band_steps: int) -> list[slice]:
    """Share the members among as many threads as there are cores and work for."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    threads = max(1, min(cores, MAX_THREADS, members, members * band_steps // BAND_STEPS_PER_THREAD))
    return [slice(*ends) for ends in pairwise(members * np.arange(threads + 1) // threads)]


def simulate(basin: Basin, forcing: Forcing, state: State) -> Zones:
    """Run the models from a state that is on the forcing's step."""
    checks.series(forcing.precip_mm.ravel(), "precip_mm", 0, checks.MAX_WATER_MM)
    checks.series(forcing.temp_c.ravel(), "temp_c", *checks.TEMP_RANGE_C)
    checks.series(forcing.rain_snow_msl_m.ravel(), "rain_snow_msl_m", -np.inf, np.inf)

    from hydro.engine.kernels import basin as kernel
    from hydro.engine.kernels import read_only, records
    from hydro.engine.kernels import sacsma as soil_kernel
    from hydro.engine.kernels import snow17 as snow_kernel

    bands, hours, lanes = len(state.soil), forcing.step_hours, kernel.LANES
    table = phase.of(basin, bands)
    band_records = kernel.BANDS.filled(
        lanes,
        precip_share=table.precip_share,
        cooling_c=(table.elevations_m - forcing.temperature_elevation_m) * forcing.lapse_c_per_m,
        pressure_hpa=snow17.pressure_hpa(table.elevations_m),
    )
    blocks = len(band_records)
    band_records["area"] = np.where(np.arange(blocks * lanes) < bands, 1 / bands, 0).reshape(blocks, lanes)
    padded = np.pad(table.snow_share, [(0, 0), (0, blocks * lanes - bands)], mode="edge")
    snow_shares = np.stack([records.series(block) for block in np.hsplit(padded, blocks)])

    precip = np.atleast_2d(forcing.precip_mm)
    temp = np.atleast_2d(forcing.totals(forcing.temp_c) * (forcing.grid_hours / hours))
    weather = (precip, table.row(np.atleast_2d(forcing.rain_snow_msl_m)), temp)
    (members,), steps = np.broadcast_shapes(*(values.shape[:1] for values in weather)), temp.shape[1]
    days = snow17.day_numbers(forcing.start.to_datetime64(), hours, steps)
    season = snow17.season(basin.snow17, basin.latitude_deg)[days]
    demand = basin.climate.pet_factor * forcing.totals(forcing.pet_mm)

    within = {stores: stores.within(basin.sacsma) for stores in set(state.soil)}  # which are often all alike
    soils = [within[stores] for stores in state.soil]
    snow_records = np.tile(snow_kernel.STATE.pack(state.snow, lanes), (members, 1))
    soil_records = np.tile(soil_kernel.STATE.pack(soils, lanes), (members, 1))
    totals = kernel.TOTALS.zeros(members * blocks, lanes).reshape(members, blocks)
    means = np.zeros((members, 3, steps))

    def run(these: slice) -> None:
        kernel.simulate(
            snow_kernel.PARAMETERS.pack([basin.snow17], lanes),
            soil_kernel.PARAMETERS.pack([basin.sacsma], lanes),
            band_records,
            snow_shares,
            *(
                read_only(values[these] if len(values) > 1 else values).astype(float, copy=False)
                for values in weather
            ),
            season,
            demand,
            float(basin.climate.efc),
            hours,
            *(results[these] for results in (snow_records, soil_records, totals, means)),
        )

    own, *others = _shares_of_work(members, blocks * lanes * steps)
    with ThreadPoolExecutor(MAX_THREADS) as pool:  # which starts a thread only for work that it is given
        running = pool.map(run, others)
        run(own)
        list(running)

    inflow, snowfall, swe = means.swapaxes(0, 1)
    outflow, channel = basin.unit_hydrograph.route(inflow, step_hours=hours, pending_mm=state.channel_mm)
    return Zones(
        precip_mm=forcing.totals(precip),
        snowfall_mm=snowfall,
        swe_mm=swe,
        outflow_mm=outflow,
        channel_mm=channel,
        bands=bands,
        snow_records=snow_records,
        soil_records=soil_records,
        total_records=totals,
    )
