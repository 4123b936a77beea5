"""SAC-SMA, as in the last Fortran release of NWSRFS (OB9.0), without frozen ground. Depths are mm."""

import math
from typing import Any

import numba
import numpy as np

from hydro.engine.kernels import IN_2D, kernel, part
from hydro.engine.kernels.records import layout

PARAMETERS = layout(
    "uztwm uzfwm uzk pctim adimp riva zperc rexp lztwm lzfsm lzfpm lzsk lzpk pfree side rserv"
)
STATE = layout("uztwc uzfwc lztwc lzfsc lzfpc adimc")

TRACE_MM = 1e-5  # a store below this is emptied, and the water lost
LAST_BASEFLOW_MM = 1e-4  # a lower free store left with this much drains whole
DRY_UPPER_MM = 0.01  # no percolation or interflow from this little free water
SUBSTEPS_PER_MM = 0.2
CACHED_SUBSTEPS = 32


@part
def _flush(store: float, area: float, made: float) -> tuple[float, float]:
    return (0.0, made - area * store) if store < TRACE_MM else (store, made)


@part
def _drain(store: float, share: float) -> float:
    return store if store - share * store <= LAST_BASEFLOW_MM else share * store


@kernel(numba.from_dtype(PARAMETERS), numba.from_dtype(STATE)[::1], IN_2D, IN_2D, numba.int64)
def simulate(
    p: Any, states: np.ndarray, rain_melt: np.ndarray, demand: np.ndarray, step_hours: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Run independent zones (rows) through time (columns), updating ``states`` in place.

    Returns channel inflow and evaporation for each step, then for each zone the total deep loss and the
    net water that the model's own clean-ups made: flushed traces, and ADIMC raised to UZTWC.
    """
    zones, steps = rain_melt.shape
    channel, evaporation = np.empty((zones, steps)), np.empty((zones, steps))
    deep_loss, adjustment = np.empty(zones), np.empty(zones)

    uztwm, uzfwm, lztwm, lzfsm, lzfpm = p.uztwm, p.uzfwm, p.lztwm, p.lzfsm, p.lzfpm
    adimp, pervious = p.adimp, 1 - p.pctim - p.adimp
    tension_max, lower_max = uztwm + lztwm, lztwm + lzfsm + lzfpm
    reserve = p.rserv * (lzfsm + lzfpm)
    # Multiplying by reciprocals, and caching the drainage shares by sub-step count, doubles the speed.
    per_uztwm, per_uzfwm, per_lztwm, per_lzfsm, per_lzfpm = (
        1 / uztwm,
        1 / uzfwm,
        1 / lztwm,
        1 / lzfsm,
        1 / lzfpm,
    )
    per_tension, per_lower = 1 / tension_max, 1 / lower_max
    tension_share, primary_weight = lztwm / (lower_max - reserve), 2 * lzfpm / (lzfpm + lzfsm)
    to_channel = pervious / (1 + p.side)
    shares = np.full((CACHED_SUBSTEPS + 1, 4), -1.0)  # row 0 is scratch for larger counts

    for zone in range(zones):
        s = states[zone]
        uztwc, uzfwc, lztwc, lzfsc, lzfpc, adimc = s.uztwc, s.uzfwc, s.lztwc, s.lzfsc, s.lzfpc, s.adimc
        made = all_baseflow = 0.0
        for t in range(steps):
            water, wanted = rain_melt[zone, t], demand[zone, t]

            # Evaporation, before this step's water is added.
            e1, e2 = wanted * per_uztwm * uztwc, 0.0
            if e1 > uztwc:
                e1, e2 = uztwc, min(uzfwc, wanted - uztwc)
            uztwc -= e1
            uzfwc -= e2
            if uzfwc * per_uzfwm > uztwc * per_uztwm:
                fullness = (uztwc + uzfwc) / (uztwm + uzfwm)
                uztwc, uzfwc = uztwm * fullness, uzfwm * fullness
            uztwc, made = _flush(uztwc, pervious, made)
            uzfwc, made = _flush(uzfwc, pervious, made)
            e3 = min(lztwc, (wanted - e1 - e2) * per_tension * lztwc)
            lztwc -= e3
            top_up = tension_share * (lztwc + lzfsc + lzfpc - reserve) - lztwc
            if top_up > 0:
                from_fast = min(top_up, lzfsc)
                lztwc += top_up
                lzfsc -= from_fast
                lzfpc -= top_up - from_fast
            lztwc, made = _flush(lztwc, pervious, made)
            e5 = min(adimc, e1 + (wanted - e1) * (adimc - e1 - uztwc) * per_tension)
            adimc -= e5

            # Tension water fills first; the surplus goes through in sub-steps.
            surplus = max(uztwc + water - uztwm, 0.0)
            uztwc += water - surplus
            adimc += water - surplus
            count = int(1 + SUBSTEPS_PER_MM * (uzfwc + surplus))
            row = count if count <= CACHED_SUBSTEPS else 0
            if row == 0 or shares[row, 0] < 0:
                days = step_hours / (24 * count)
                shares[row, 0] = 1 - (1 - p.uzk) ** days
                shares[row, 1] = 1 - (1 - p.lzsk) ** days
                shares[row, 2] = 1 - (1 - p.lzpk) ** days
                shares[row, 3] = 1 / count
            k_upper, k_fast, k_slow = shares[row, 0], shares[row, 1], shares[row, 2]
            portion = surplus * shares[row, 3]
            least_percolation = (k_slow * lzfpm + k_fast * lzfsm) * per_uzfwm

            quick, baseflow = p.pctim * water, 0.0  # impervious, direct and surface runoff, and interflow
            for _ in range(count):
                sealed = (max(adimc - uztwc, 0.0) * per_lztwm) ** 2
                direct, overflow = portion * sealed, 0.0
                slow, fast = _drain(lzfpc, k_slow), _drain(lzfsc, k_fast)
                lzfpc -= slow
                lzfsc -= fast
                baseflow += slow + fast

                if uzfwc + portion > DRY_UPPER_MM:
                    room = max(lower_max - (lztwc + lzfsc + lzfpc), 0.0)
                    thirst = math.exp(p.rexp * math.log(room * per_lower)) if room > 0 else 0.0
                    pull = least_percolation * uzfwc * (1 + p.zperc * thirst)
                    percolation = min(uzfwc, room, pull)
                    uzfwc -= percolation
                    interflow = k_upper * uzfwc
                    uzfwc -= interflow

                    to_tension = min((1 - p.pfree) * percolation, lztwm - lztwc)
                    to_free = percolation - to_tension
                    lztwc += to_tension
                    if to_free > 0:
                        slow_room, fast_room = 1 - lzfpc * per_lzfpm, 1 - lzfsc * per_lzfsm
                        primary = min(1.0, primary_weight * slow_room / (slow_room + fast_room))
                        to_fast = min((1 - primary) * to_free, lzfsm - lzfsc)
                        lzfsc += to_fast
                        lzfpc += to_free - to_fast
                        if lzfpc > lzfpm:
                            lztwc += lzfpc - lzfpm
                            lzfpc = lzfpm

                    overflow = max(uzfwc + portion - uzfwm, 0.0)
                    quick += pervious * interflow + overflow * (pervious + adimp * (1 - sealed))
                uzfwc += portion - overflow

                adimc += portion - direct - overflow * (1 - sealed)
                if adimc > tension_max:
                    direct += adimc - tension_max
                    adimc = tension_max
                quick += adimp * direct
                adimc, made = _flush(adimc, adimp, made)

            runoff = quick + to_channel * baseflow
            riparian = min(runoff, p.riva * (wanted - e1 - e2 - e3))
            channel[zone, t] = runoff - riparian
            evaporation[zone, t] = pervious * (e1 + e2 + e3) + adimp * e5 + riparian
            all_baseflow += baseflow
            if adimc < uztwc:
                made += adimp * (uztwc - adimc)
                adimc = uztwc

        s.uztwc, s.uzfwc, s.lztwc, s.lzfsc, s.lzfpc, s.adimc = uztwc, uzfwc, lztwc, lzfsc, lzfpc, adimc
        deep_loss[zone], adjustment[zone] = p.side * to_channel * all_baseflow, made
    return channel, evaporation, deep_loss, adjustment
