"""SAC-SMA, as in the last Fortran release of NWSRFS (OB9.0), without frozen ground. Depths are mm.

Every value has a lane for each zone. ``p`` is a record of `PARAMETERS`, and ``s`` one of `STATE`.
"""

from typing import Any

import numpy as np

from hydro.engine.kernels import kernel, part
from hydro.engine.kernels.lanes import at, exp, floor, log, maximum, minimum, some, where
from hydro.engine.kernels.records import Layout

PARAMETERS = Layout(
    "uztwm uzfwm uzk pctim adimp riva zperc rexp lztwm lzfsm lzfpm lzsk lzpk pfree side rserv",
    working="pervious to_channel tension_max lower_max reserve tension_share primary_weight "
    "per_uztwm per_uzfwm per_lztwm per_lzfsm per_lzfpm per_tension per_lower upper_rate fast_rate slow_rate "
    "count per_count k_upper k_fast k_slow",
)
#: ``made`` is the net water from the model's own clean-ups: flushed traces, and ADIMC raised to UZTWC.
STATE = Layout("uztwc uzfwc lztwc lzfsc lzfpc adimc", working="deep_loss made")

TRACE_MM = 1e-5  # a store below this is emptied, and the water lost
LAST_BASEFLOW_MM = 1e-4  # a lower free store left with this much drains whole
DRY_UPPER_MM = 0.01  # no percolation or interflow from this little free water
SUBSTEPS_PER_MM = 0.2


@part
def prepare(p: Any, step_hours: int) -> None:
    """Work out what no step changes. Multiplying by reciprocals is much quicker than dividing."""
    p.pervious = 1 - p.pctim - p.adimp
    p.to_channel = p.pervious / (1 + p.side)
    p.tension_max, p.lower_max = p.uztwm + p.lztwm, p.lztwm + p.lzfsm + p.lzfpm
    p.reserve = p.rserv * (p.lzfsm + p.lzfpm)
    p.tension_share = p.lztwm / (p.lower_max - p.reserve)
    p.primary_weight = 2 * p.lzfpm / (p.lzfpm + p.lzfsm)
    p.per_uztwm, p.per_uzfwm, p.per_lztwm = 1 / p.uztwm, 1 / p.uzfwm, 1 / p.lztwm
    p.per_lzfsm, p.per_lzfpm = 1 / p.lzfsm, 1 / p.lzfpm
    p.per_tension, p.per_lower = 1 / p.tension_max, 1 / p.lower_max
    days = step_hours / 24
    p.upper_rate = where(p.uzk < 1, days * log(1 - p.uzk), -np.inf)
    p.fast_rate = where(p.lzsk < 1, days * log(1 - p.lzsk), -np.inf)
    p.slow_rate = where(p.lzpk < 1, days * log(1 - p.lzpk), -np.inf)


@part
def _flushed(s: Any, store: Any, area: Any) -> Any:
    trace = where(store < TRACE_MM, store, 0)
    s.made -= area * trace
    return store - trace


@part
def _evaporate(p: Any, s: Any, demand: Any) -> Any:
    """Dry the stores, and give the loss from the pervious area and from the area that can seal."""
    wanted = demand * p.per_uztwm * s.uztwc
    e1 = minimum(wanted, s.uztwc)
    e2 = where(wanted > s.uztwc, minimum(s.uzfwc, demand - s.uztwc), 0)
    uztwc, uzfwc = s.uztwc - e1, s.uzfwc - e2
    uneven = uzfwc * p.per_uzfwm > uztwc * p.per_uztwm
    if some(uneven):
        fullness = (uztwc + uzfwc) / (p.uztwm + p.uzfwm)
        uztwc, uzfwc = where(uneven, p.uztwm * fullness, uztwc), where(uneven, p.uzfwm * fullness, uzfwc)
    s.uztwc, s.uzfwc = _flushed(s, uztwc, p.pervious), _flushed(s, uzfwc, p.pervious)

    e3 = minimum(s.lztwc, (demand - e1 - e2) * p.per_tension * s.lztwc)
    lztwc = s.lztwc - e3
    top_up = maximum(p.tension_share * (lztwc + s.lzfsc + s.lzfpc - p.reserve) - lztwc, 0)
    from_fast = minimum(top_up, s.lzfsc)
    s.lzfsc -= from_fast
    s.lzfpc -= top_up - from_fast
    s.lztwc = _flushed(s, lztwc + top_up, p.pervious)

    e5 = minimum(s.adimc, e1 + (demand - e1) * (s.adimc - e1 - s.uztwc) * p.per_tension)
    s.adimc -= e5
    return e1 + e2 + e3, e5


@part
def _drained(store: Any, share: Any, active: Any) -> Any:
    return where(active, where(store - share * store <= LAST_BASEFLOW_MM, store, share * store), 0)


@part
def _percolate(p: Any, s: Any, wet: Any) -> None:
    """Move upper free water to the lower zone, and share it among its three stores."""
    room = maximum(p.lower_max - (s.lztwc + s.lzfsc + s.lzfpc), 0)
    thirst = exp(p.rexp * log(room * p.per_lower))
    pull = (p.k_slow * p.lzfpm + p.k_fast * p.lzfsm) * p.per_uzfwm * s.uzfwc * (1 + p.zperc * thirst)
    percolation = where(wet, minimum(minimum(s.uzfwc, room), pull), 0)
    s.uzfwc -= percolation

    to_tension = where(wet, minimum((1 - p.pfree) * percolation, p.lztwm - s.lztwc), 0)
    to_free = percolation - to_tension
    slow_room, fast_room = 1 - s.lzfpc * p.per_lzfpm, 1 - s.lzfsc * p.per_lzfsm
    primary = minimum(p.primary_weight * slow_room / (slow_room + fast_room), 1)
    to_fast = where(to_free > 0, minimum((1 - primary) * to_free, p.lzfsm - s.lzfsc), 0)
    lzfpc = s.lzfpc + (to_free - to_fast)
    s.lzfsc += to_fast
    s.lztwc += to_tension + maximum(lzfpc - p.lzfpm, 0)
    s.lzfpc = minimum(lzfpc, p.lzfpm)


@part
def _substep(p: Any, s: Any, portion: Any, active: Any) -> Any:
    """Give direct and surface runoff with interflow, and baseflow. Only ``active`` lanes change."""
    wetted = maximum(s.adimc - s.uztwc, 0) * p.per_lztwm
    sealed = wetted * wetted
    slow, fast = _drained(s.lzfpc, p.k_slow, active), _drained(s.lzfsc, p.k_fast, active)
    s.lzfpc -= slow
    s.lzfsc -= fast

    quick, overflow = 0.0, 0.0
    wet = active & (s.uzfwc + portion > DRY_UPPER_MM)
    if some(wet):
        _percolate(p, s, wet)
        interflow = where(wet, p.k_upper * s.uzfwc, 0)
        s.uzfwc -= interflow
        overflow = where(wet, maximum(s.uzfwc + portion - p.uzfwm, 0), 0)
        quick = p.pervious * interflow + overflow * (p.pervious + p.adimp * (1 - sealed))
    s.uzfwc += portion - overflow

    adimc = s.adimc + (portion - overflow) * (1 - sealed)
    direct = portion * sealed + maximum(adimc - p.tension_max, 0)
    s.adimc = _flushed(s, minimum(adimc, p.tension_max), p.adimp)
    return quick + p.adimp * direct, slow + fast


@part
def step(p: Any, s: Any, water: Any, demand: Any) -> Any:
    """Take one step, and give its channel inflow and evaporation."""
    dried, dried_sealing = _evaporate(p, s, demand)

    # Tension water fills first; the surplus goes through in sub-steps.
    surplus = maximum(s.uztwc + water - p.uztwm, 0)
    s.uztwc += water - surplus
    s.adimc += water - surplus
    count = floor(1 + SUBSTEPS_PER_MM * (s.uzfwc + surplus))
    if some((count > p.count) | (count < p.count)):
        p.count, p.per_count = count, 1 / count
        p.k_upper = 1 - exp(p.upper_rate * p.per_count)
        p.k_fast = 1 - exp(p.fast_rate * p.per_count)
        p.k_slow = 1 - exp(p.slow_rate * p.per_count)

    runoff, done = p.pctim * water, 0
    while some(count > done):
        active = count > done
        quick, baseflow = _substep(p, s, where(active, surplus * p.per_count, 0), active)
        runoff += quick + p.to_channel * baseflow
        s.deep_loss += p.side * p.to_channel * baseflow
        done += 1

    s.made += p.adimp * maximum(s.uztwc - s.adimc, 0)
    s.adimc = maximum(s.adimc, s.uztwc)
    riparian = minimum(runoff, p.riva * (demand - dried))
    return runoff - riparian, p.pervious * dried + p.adimp * dried_sealing + riparian


@kernel()
def simulate(
    parameters: np.ndarray,
    states: np.ndarray,
    rain_melt: np.ndarray,
    demand: np.ndarray,
    step_hours: int,
    channel: np.ndarray,
    evaporation: np.ndarray,
) -> None:
    """Run one record of zones through some `records.series`, filling the last two and updating the state."""
    p, s = at(parameters, 0), at(states, 0)
    prepare(p, step_hours)
    for t in range(rain_melt.size):
        at(channel, t).value, at(evaporation, t).value = step(
            p, s, at(rain_melt, t).value, at(demand, t).value
        )
