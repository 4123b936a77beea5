"""SNOW-17, as in the last Fortran release of NWSRFS (OB9.0). Depths are mm, temperatures °C.

The constants of the empirical formulas are the Fortran's, digit for digit (273 is not 273.15). Every value
has a lane for each zone. ``p`` is a record of `PARAMETERS`, and ``s`` one of `STATE`. A bare zone has a cover
of zero, through which nothing happens to it.
"""

from typing import Any

import numpy as np

from hydro.engine.kernels import kernel, part
from hydro.engine.kernels.lanes import at, exp, log, maximum, minimum, some, where
from hydro.engine.kernels.records import Layout

LAG_SLOTS = 7  # what a 1 h step needs; longer steps leave the last ones empty
PARAMETERS = Layout(
    "scf mfmax mfmin uadj si nmf tipm mbase pxtemp plwhc daygm",
    {"adc": 11},
    working="exchange memory ground_melt",
)
STATE = Layout("we liqw neghs tindex accmax sb sbaesc sbws storge", {"exlag": LAG_SLOTS})

# Not in the Fortran, where rounding decides a tie in the cover and makes it jump to 1 at random.
TIE_MM = 1e-9
HEAVY_SNOW_MM_H = 1.5
WHITENING_SNOW_MM_H = 0.2
REAL_RAIN_MM_H = 0.25
LONGEST_DELAY_H = 5.33
# Excess water is cut into round((4 * excess) ** 0.3) slices: more than n from the nth of these on.
MORE_SLICES_MM = np.append((np.arange(200) + 0.5) ** (1 / 0.3) / 4, np.inf)


@part
def prepare(p: Any, step_hours: int) -> None:
    """Work out what no step changes."""
    p.exchange = p.nmf / p.mfmax
    p.memory = where(p.tipm < 1, 1 - exp(step_hours / 6 * log(1 - p.tipm)), 1)
    p.ground_melt = p.daygm * (step_hours / 24)


@part
def _add_snow(s: Any, snowfall: Any, step_hours: int) -> None:
    water, snowing = s.we + s.liqw, snowfall > 0
    thinned = snowing & (water <= s.sbws)
    whitened = thinned & (snowfall >= WHITENING_SNOW_MM_H * step_hours)
    dusted = thinned & (snowfall < WHITENING_SNOW_MM_H * step_hours) & (water <= s.sb)
    s.sb += where(dusted, snowfall, 0)
    s.sbws = where(dusted, s.sb, where(whitened, water, s.sbws) + 0.75 * snowfall)
    s.we += snowfall
    new_period = snowing & (s.we + s.liqw >= 3 * s.sb)
    s.accmax = where(new_period, s.we + s.liqw, s.accmax)


@part
def _cover(p: Any, s: Any) -> Any:
    """Give the snow-covered share, moving the marks that remember the depletion curve."""
    water = s.we + s.liqw
    s.accmax = maximum(s.accmax, water)
    full = minimum(s.accmax, p.si)
    patchy = water < full - TIE_MM
    on_curve = patchy & (water <= s.sb + TIE_MM)
    freshened = patchy & (water > s.sb + TIE_MM) & (water < s.sbws)
    cover = 1.0
    if some(on_curve):
        position, curve = 10 * water / full, p.adc[0]
        for point in range(10):
            curve += (p.adc[point + 1] - p.adc[point]) * minimum(maximum(position - point, 0), 1)
        s.sbaesc = where(on_curve, curve, s.sbaesc)
        cover = where(on_curve, curve, cover)
    if some(freshened):
        cover = where(freshened, s.sbaesc + (1 - s.sbaesc) * (water - s.sb) / (s.sbws - s.sb), cover)
    marked = on_curve | (water >= full - TIE_MM)
    s.sb, s.sbws = where(marked, water, s.sb), where(marked, water, s.sbws)
    return where(s.we > 0, minimum(maximum(cover, 0.05), 1), 0)


@part
def _overcast_melt(p: Any, temp: Any, pressure_hpa: Any, step_hours: int) -> Any:
    """Give long-wave, latent and sensible melt under rain, at 90 % humidity."""
    vapour_hpa = 0.9 * 2.7489e8 * exp(-4278.63 / (temp + 242.792))
    hundreds = (temp + 273) * 0.01
    long_wave = 0.0612 * step_hours * (hundreds * hundreds * (hundreds * hundreds) - 55.55)
    wind = p.uadj * (step_hours / 6)
    return long_wave + wind * (8.5 * (vapour_hpa - 6.11) + 7.5 * 0.000646 * pressure_hpa * temp)


@part
def _delay(s: Any, excess: Any, step_hours: int) -> None:
    """Cut excess water into slices, and share each between the two steps nearest to its delay."""
    delayed = where((excess >= 0.1) & (s.we >= 1), excess, 0)
    s.exlag[0] += excess - delayed
    slices, most = 0.0, 0
    while some(delayed >= MORE_SLICES_MM[most]):
        slices += where(delayed >= MORE_SLICES_MM[most], 1, 0)
        most += 1
    piece, longest = delayed / slices, LONGEST_DELAY_H / step_hours
    rate = 0.005 * step_hours * s.we / piece
    for i in range(most):
        cut = where(slices > i, piece, 0)
        delay = where(slices > i, longest * (1 - exp(rate * (-1 / (i + 0.5)))), 0)
        for slot in range(int(longest) + 2):
            s.exlag[slot] += cut * maximum(1 - maximum(delay - slot, slot - delay), 0)


@part
def _drain(s: Any, cover: Any, step_hours: int) -> Any:
    """Attenuate the water whose delay is over, and give what leaves the pack in this step."""
    held, hourly = s.storge + s.exlag[0], s.exlag[0] * (1 / step_hours)
    kept, fed = 5 / 6, (hourly > 0) & (held >= 0.1)
    if some(fed):
        per_inch = 1 / (25.4 * cover)
        slowing = 5 * exp(-500 * hourly * per_inch * exp(-1.3 * log(s.we * per_inch)))
        kept = where(fed, slowing / (1 + slowing), kept)
    stored = s.storge
    for _ in range(step_hours):
        stored = stored * kept + hourly * kept
    s.storge = where((held >= 0.1) & (stored > 0.001), stored, 0)
    for slot in range(LAG_SLOTS - 1):
        s.exlag[slot] = s.exlag[slot + 1]
    s.exlag[LAG_SLOTS - 1] = 0.0
    return held - s.storge


@part
def _draining(s: Any) -> Any:
    water = s.storge
    for slot in range(LAG_SLOTS):
        water += s.exlag[slot]
    return water


@part
def swe(s: Any) -> Any:
    """Give all the water in the pack."""
    return s.we + s.liqw + _draining(s)


@part
def _melt_out(s: Any, gone: Any) -> Any:
    """Clear some zones, and give the water that they held."""
    water, kept = where(gone, swe(s), 0), where(gone, 0, 1)
    s.we, s.liqw, s.neghs, s.tindex = s.we * kept, s.liqw * kept, s.neghs * kept, s.tindex * kept
    s.accmax, s.sb, s.sbaesc, s.sbws = s.accmax * kept, s.sb * kept, s.sbaesc * kept, s.sbws * kept
    s.storge *= kept
    for slot in range(LAG_SLOTS):
        s.exlag[slot] *= kept
    return water


@part
def step(
    p: Any, s: Any, rain: Any, snow: Any, temp: Any, season: Any, pressure_hpa: Any, step_hours: int
) -> Any:
    """Take one step, and give its rain plus melt and the closing cover. ``season`` is the weight of MFMAX."""
    snowfall, cold, outflow = p.scf * snow, minimum(temp, 0), 0.0
    if some(snowfall > 0):
        _add_snow(s, snowfall, step_hours)
        s.tindex = where(snowfall > HEAVY_SNOW_MM_H * step_hours, cold, s.tindex)
    thin = (s.we > 0) & (s.we <= p.ground_melt)
    if some(thin):
        outflow += _melt_out(s, thin)
    if not some(s.we > 0):
        return outflow + rain, s.we

    # Heat exchange and melt for full cover, then for the covered share.
    melt_factor = (p.mfmin + season * (p.mfmax - p.mfmin)) * (step_hours / 6)
    cooling = p.exchange * melt_factor * (s.tindex - cold)
    s.tindex = minimum(s.tindex + p.memory * (temp - s.tindex), 0)
    by_rain = 0.0125 * rain * maximum(temp, 0)
    melt = by_rain + melt_factor * maximum(temp - p.mbase, 0)
    overcast = (rain > REAL_RAIN_MM_H * step_hours) & (s.we > 0)
    if some(overcast):
        melt = where(overcast, maximum(by_rain + _overcast_melt(p, temp, pressure_hpa, step_hours), 0), melt)
    cover = _cover(p, s)
    melt *= cover
    cooling = maximum(cover * cooling, 0 - s.neghs)

    lost_ice = cover * p.ground_melt
    lost_liquid = where(s.we > 0, lost_ice * s.liqw / s.we, 0)
    s.we -= lost_ice
    s.liqw -= lost_liquid
    outflow += lost_ice + lost_liquid
    gone = (melt > 0) & (melt >= s.we)
    if some(gone):
        outflow += _melt_out(s, gone)
        melt, cover = where(gone, 0, melt), where(gone, 0, cover)
    s.we -= melt

    # Arriving water first cancels the heat deficit, then fills the pores; the excess drains.
    arriving = melt + cover * rain
    deficit = minimum(maximum(s.neghs + cooling - cold * snowfall * (1 / 160), 0), 0.33 * s.we)
    excess = maximum(arriving + s.liqw - p.plwhc * s.we - (1 + p.plwhc) * deficit, 0)
    frozen = where(excess > 0, deficit, minimum(arriving, deficit))
    s.we += frozen
    s.neghs = deficit - frozen
    s.liqw += arriving - frozen - excess
    s.tindex = where(s.neghs > 0, s.tindex, 0)

    if some(excess + _draining(s) > 0):
        _delay(s, excess, step_hours)
        outflow += _drain(s, cover, step_hours)
    return outflow + (1 - cover) * rain, _cover(p, s)


@kernel()
def simulate(
    parameters: np.ndarray,
    states: np.ndarray,
    pressure_hpa: float,
    seasons: np.ndarray,
    days: np.ndarray,
    precip: np.ndarray,
    temps: np.ndarray,
    snow_fraction: np.ndarray,
    step_hours: int,
    outflow: np.ndarray,
    swes: np.ndarray,
    covers: np.ndarray,
) -> None:
    """Run one record of zones in the same weather, filling the last three `records.series`.

    ``seasons`` has a row for each of the ``days``' numbers. PXTEMP decides where the fraction is negative.
    """
    p, s = at(parameters, 0), at(states, 0)
    prepare(p, step_hours)
    for t in range(temps.size):
        temp = 0 * p.pxtemp + temps[t]
        share = where(temp <= p.pxtemp, 1, 0) if snow_fraction[t] < 0 else min(snow_fraction[t], 1.0)
        rain, snow = (1 - share) * precip[t], share * precip[t]
        season = at(seasons, days[t]).value
        at(outflow, t).value, at(covers, t).value = step(
            p, s, rain, snow, temp, season, pressure_hpa, step_hours
        )
        at(swes, t).value = swe(s)
