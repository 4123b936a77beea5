"""A basin's bands side by side, through snow and soil. Only means over the bands are kept for each step."""

import numpy as np

from hydro.engine.kernels import kernel, sacsma, snow17
from hydro.engine.kernels.lanes import at, minimum, total
from hydro.engine.kernels.records import Layout

#: Two registers of AVX-512, or four of AVX2: while one waits for a result, another works.
LANES = 16
#: ``area`` is a band's share of the basin, and zero in a spare lane. ``cooling_c`` is from the thermometer's.
BANDS = Layout("area precip_share cooling_c pressure_hpa")
#: Each band's totals over a run, and the least snow that it held. [mm]
TOTALS = Layout("least_swe rain to_soil evaporation")


@kernel()
def simulate(
    snow_parameters: np.ndarray,
    soil_parameters: np.ndarray,
    bands: np.ndarray,
    snow_shares: np.ndarray,
    precip: np.ndarray,
    rows: np.ndarray,
    temps: np.ndarray,
    season: np.ndarray,
    demand: np.ndarray,
    efc: float,
    step_hours: int,
    snow_states: np.ndarray,
    soil_states: np.ndarray,
    totals: np.ndarray,
    means: np.ndarray,
) -> None:
    """Run some members (the first axis of the weather and of the last four), updating those four.

    ``precip`` and ``rows`` may have several entries for each step. ``rows`` are places in ``snow_shares``,
    a `records.series` for each record of ``bands``. Weather with one member serves for all. ``means`` gains
    channel inflow, snowfall and SWE, as (members, 3, steps).
    """
    of_snow, of_soil = at(snow_parameters, 0), at(soil_parameters, 0)
    snow17.prepare(of_snow, step_hours)
    sacsma.prepare(of_soil, step_hours)
    entries, last_row = precip.shape[1] // season.size, snow_shares.shape[1] - 1
    for member in range(len(means)):
        wet, row, warm = precip[member % len(precip)], rows[member % len(rows)], temps[member % len(temps)]
        for block in range(bands.size):
            band, shares, sums = at(bands, block), snow_shares[block], at(totals[member], block)
            pack, soil = at(snow_states[member], block), at(soil_states[member], block)
            sums.least_swe = snow17.swe(pack)
            for t in range(season.size):
                rain = snow = 0 * band.area
                for entry in range(t * entries, (t + 1) * entries):
                    if wet[entry] > 0:
                        lower = min(int(row[entry]), last_row - 1)
                        below, above = at(shares, lower).value, at(shares, lower + 1).value
                        share = below + (above - below) * (row[entry] - lower)
                        fallen = wet[entry] * band.precip_share
                        rain += fallen * (1 - share)
                        snow += fallen * share
                temp = warm[t] - band.cooling_c
                water, cover = snow17.step(
                    of_snow, pack, rain, snow, temp, season[t], band.pressure_hpa, step_hours
                )
                inflow, evaporation = sacsma.step(of_soil, soil, water, demand[t] * (1 - (1 - efc) * cover))
                swe = snow17.swe(pack)
                means[member, 0, t] += total(band.area * inflow)
                means[member, 1, t] += total(band.area * snow)
                means[member, 2, t] += total(band.area * swe)
                sums.least_swe = minimum(sums.least_swe, swe)
                sums.rain += rain
                sums.to_soil += water
                sums.evaporation += evaporation
