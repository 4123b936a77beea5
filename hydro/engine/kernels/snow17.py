"""SNOW-17, as in the last Fortran release of NWSRFS (OB9.0). Depths are mm, temperatures °C.

The constants of the empirical formulas are the Fortran's, digit for digit (273 is not 273.15).
"""

import math
from typing import Any

import numba
import numpy as np

from hydro.engine.kernels import IN_1D, IN_2D, kernel, part
from hydro.engine.kernels.records import layout

LAG_SLOTS = 7  # what a 1 h step needs; longer steps leave the last ones empty
PARAMETERS = layout("scf mfmax mfmin uadj si nmf tipm mbase plwhc daygm", adc=11)
STATE = layout("we liqw neghs tindex accmax sb sbaesc sbws storge", exlag=LAG_SLOTS)

# Not in the Fortran, where rounding decides a tie in the cover and makes it jump to 1 at random.
TIE_MM = 1e-9
NEGLIGIBLE_EXPONENT = 38.0  # 1 - exp(-38) is 1 in double precision
HEAVY_SNOW_MM_H = 1.5
WHITENING_SNOW_MM_H = 0.2
REAL_RAIN_MM_H = 0.25
# Excess water is cut into round((4 * excess) ** 0.3) slices. Looking that up saves a sixth of the time.
MORE_SLICES_MM = np.append((np.arange(200) + 0.5) ** (1 / 0.3) / 4, 1e300)


@part
def _power(base: float, exponent: float) -> float:
    return math.exp(exponent * math.log(base))  # a little less exact than **, and quicker


@part
def _add_snow(s: Any, snowfall: float, step_hours: int) -> None:
    water = s.we + s.liqw
    if water > s.sbws:
        s.sbws += 0.75 * snowfall
    elif snowfall >= WHITENING_SNOW_MM_H * step_hours:
        s.sbws = water + 0.75 * snowfall
    elif water > s.sb:
        s.sbws += 0.75 * snowfall
    else:
        s.sb += snowfall
        s.sbws = s.sb
    s.we += snowfall
    if s.we + s.liqw >= 3 * s.sb:  # a new accumulation period
        s.accmax = s.we + s.liqw


@part
def _cover(p: Any, s: Any) -> float:
    """Give the snow-covered share, moving the marks that remember the depletion curve."""
    water = s.we + s.liqw
    s.accmax = max(s.accmax, water)
    full = min(s.accmax, p.si)
    if water >= full - TIE_MM:
        s.sb = s.sbws = water
        return 1.0
    if water <= s.sb + TIE_MM:
        position = 10 * water / full
        point = int(position)
        s.sb = s.sbws = water
        s.sbaesc = cover = p.adc[point] + (p.adc[point + 1] - p.adc[point]) * (position - point)
    elif water >= s.sbws:
        return 1.0
    else:
        cover = s.sbaesc + (1 - s.sbaesc) * (water - s.sb) / (s.sbws - s.sb)
    return min(max(cover, 0.05), 1.0)


@part
def _overcast_melt(temp: float, wind: float, pressure_hpa: float, step_hours: int) -> float:
    """Give long-wave, latent and sensible melt under rain, at 90 % humidity."""
    vapour_hpa = 0.9 * 2.7489e8 * math.exp(-4278.63 / (temp + 242.792))
    long_wave = 0.0612 * step_hours * (((temp + 273) * 0.01) ** 4 - 55.55)
    return long_wave + wind * (8.5 * (vapour_hpa - 6.11) + 7.5 * 0.000646 * pressure_hpa * temp)


@part
def _drain(s: Any, excess: float, cover: float, step_hours: int) -> float:
    """Delay and attenuate excess water in the pack, and give what leaves it in this step."""
    if excess < 0.1 or s.we < 1:
        s.exlag[0] += excess
    else:
        slices = 1
        while excess >= MORE_SLICES_MM[slices]:
            slices += 1
        piece, longest = excess / slices, 5.33 / step_hours
        rate = 0.005 * step_hours * s.we / piece
        first, later = 0.0, 0.0  # what goes to the first two slots: all there is, at steps of 6 h or more
        for i in range(slices):
            exponent = rate / (i + 0.5)
            delay = longest if exponent > NEGLIGIBLE_EXPONENT else longest * (1 - math.exp(-exponent))
            if delay < 1:
                first, later = first + piece * (1 - delay), later + piece * delay
            else:
                slot = int(delay)
                s.exlag[slot] += piece * (1 - (delay - slot))
                s.exlag[slot + 1] += piece * (delay - slot)
        s.exlag[0] += first
        s.exlag[1] += later

    held = s.storge + s.exlag[0]
    if held < 0.1:
        s.storge = 0.0
    else:
        hourly, per_inch = s.exlag[0] / step_hours, 1 / (25.4 * cover)
        kept = 5 / 6
        if hourly > 0:
            kept = 1 - 1 / (1 + 5 * math.exp(-500 * hourly * per_inch * _power(s.we * per_inch, -1.3)))
        stored = s.storge
        for _ in range(step_hours):
            stored = stored * kept + hourly * kept
        s.storge = stored if stored > 0.001 else 0.0
    for slot in range(LAG_SLOTS - 1):
        s.exlag[slot] = s.exlag[slot + 1]
    s.exlag[LAG_SLOTS - 1] = 0.0
    return held - s.storge


@part
def _swe(s: Any) -> float:
    total = s.we + s.liqw + s.storge
    for slot in range(LAG_SLOTS):
        total += s.exlag[slot]
    return total


@part
def _melt_out(s: Any) -> float:
    water = _swe(s)
    s.we = s.liqw = s.neghs = s.tindex = s.accmax = s.sb = s.sbaesc = s.sbws = s.storge = 0.0
    for slot in range(LAG_SLOTS):
        s.exlag[slot] = 0.0
    return water


@kernel(
    numba.from_dtype(PARAMETERS), numba.from_dtype(STATE)[::1], IN_1D, IN_1D, IN_2D, IN_2D, IN_2D, numba.int64
)
def simulate(
    p: Any,
    states: np.ndarray,
    pressure_hpa: np.ndarray,
    season: np.ndarray,
    precip: np.ndarray,
    temps: np.ndarray,
    snow_fraction: np.ndarray,
    step_hours: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Run independent zones (rows) through time (columns), updating ``states`` in place.

    ``season`` is each step's weight between MFMIN and MFMAX. Returns rain plus melt, SWE and cover.
    """
    zones, steps = temps.shape
    outflow, swe, covers = np.empty((zones, steps)), np.zeros((zones, steps)), np.zeros((zones, steps))
    scale = step_hours / 6
    mfmin, mfmax, wind = p.mfmin * scale, p.mfmax * scale, p.uadj * scale
    exchange = p.nmf / p.mfmax
    memory = 1 - (1 - p.tipm) ** scale
    ground_melt = p.daygm * step_hours / 24

    for zone in range(zones):
        s = states[zone]
        for t in range(steps):
            temp, cold = temps[zone, t], min(temps[zone, t], 0.0)
            snowfall = p.scf * snow_fraction[zone, t] * precip[zone, t]
            rain = (1 - snow_fraction[zone, t]) * precip[zone, t]
            outflow[zone, t] = rain
            if s.we == 0 and snowfall == 0:
                continue
            if snowfall > 0:
                _add_snow(s, snowfall, step_hours)
                if snowfall > HEAVY_SNOW_MM_H * step_hours:
                    s.tindex = cold
            if s.we <= ground_melt:
                outflow[zone, t] += _melt_out(s)
                continue

            # Heat exchange and melt for full cover, then for the covered share.
            melt_factor = mfmin + season[t] * (mfmax - mfmin)
            cooling = exchange * melt_factor * (s.tindex - cold)
            s.tindex = min(0.0, s.tindex + memory * (temp - s.tindex))
            melt = 0.0125 * rain * max(temp, 0.0)
            if rain > REAL_RAIN_MM_H * step_hours:
                melt = max(melt + _overcast_melt(temp, wind, pressure_hpa[zone], step_hours), 0.0)
            else:
                melt += melt_factor * max(temp - p.mbase, 0.0)
            cover = _cover(p, s)
            melt *= cover
            cooling = max(cover * cooling, -s.neghs)

            from_ground = 0.0
            if ground_melt > 0:
                lost_ice = cover * ground_melt
                lost_liquid = lost_ice * s.liqw / s.we
                s.we -= lost_ice
                s.liqw -= lost_liquid
                from_ground = lost_ice + lost_liquid
            if melt > 0 and melt >= s.we:
                outflow[zone, t] += from_ground + _melt_out(s)
                continue
            s.we -= melt

            # Arriving water first cancels the heat deficit, then fills the pores; the excess drains.
            arriving = melt + cover * rain
            deficit = min(max(s.neghs + cooling - cold * snowfall * (1 / 160), 0.0), 0.33 * s.we)
            excess = max(arriving + s.liqw - p.plwhc * s.we - (1 + p.plwhc) * deficit, 0.0)
            frozen = deficit if excess > 0 else min(arriving, deficit)
            s.we += frozen
            s.neghs = deficit - frozen
            s.liqw += arriving - frozen - excess
            if s.neghs == 0:
                s.tindex = 0.0

            outflow[zone, t] = (1 - cover) * rain + from_ground + _drain(s, excess, cover, step_hours)
            covers[zone, t] = _cover(p, s)
            swe[zone, t] = _swe(s)
    return outflow, swe, covers
