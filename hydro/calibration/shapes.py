"""What hourly flow alone says about routing: the delay of a reach, and the width of a unit hydrograph."""

from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from hydro.calibration.space import shape_limits
from hydro.routing import LagK, UnitHydrograph

#: Rises and falls are taken over this long, which is more than a gauge's jitter. [h]
CHANGE_H = 6
#: A flood is measured within this long on either side of its crest. [h]
FLOOD_REACH_H = 60
_LONGEST_H = 12


def _changes(hourly: np.ndarray) -> np.ndarray:
    return hourly[CHANGE_H:] - hourly[:-CHANGE_H]


def agreement(reach: LagK, inflow_m3s: np.ndarray, outflow_m3s: np.ndarray) -> float:
    """Correlate the rises and falls of routed hourly inflow with those at the outlet."""
    routed, _ = reach.route(inflow_m3s, step_hours=1)
    return float(np.corrcoef(_changes(routed), _changes(outflow_m3s))[0, 1])


def best_reach(inflow_m3s: np.ndarray, outflow_m3s: np.ndarray) -> LagK:
    """Find the lag and K, in whole hours, that agree best. Local runoff misleads: use a dam's release."""
    reaches = [LagK(lag_h=lag, k_h=k) for lag, k in product(range(_LONGEST_H + 1), repeat=2)]
    return max(reaches, key=lambda reach: agreement(reach, inflow_m3s, outflow_m3s))


def largest_flood(hourly: ArrayLike) -> tuple[float, float]:
    """Give the width of the highest crest at half its rise [h], and the most that it falls in 6 h [share].

    >>> largest_flood([2, 2, 6, 10, 8, 6, 4, 2, 2, 2])
    (3.0, 0.8)
    """
    from scipy.signal import peak_widths

    flow = np.asarray(hourly, dtype=float)
    crest = int(flow.argmax())
    after = flow[crest : crest + FLOOD_REACH_H]
    width_h = peak_widths(flow, [crest], wlen=2 * FLOOD_REACH_H)[0][0]
    return float(width_h), float((-_changes(after) / after[:-CHANGE_H]).max())


def pulse(curve: UnitHydrograph) -> tuple[float, float]:
    """Measure likewise the flood that one hour of runoff would make."""
    return largest_flood(np.append(0, curve.weights(1)))


def as_wide_as(width_h: float, response_time_h: float) -> UnitHydrograph:
    """Give the gamma curve of about this width whose 6 h ordinates clearly peak at a response time."""
    scales_h = (np.arange(20, 241) / 10).tolist()
    shapes = {h: round(float(np.mean(shape_limits(h, response_time_h))), 2) for h in scales_h}
    curves = [UnitHydrograph(shape=shape, scale_h=scale_h) for scale_h, shape in shapes.items()]
    return min(curves, key=lambda curve: abs(pulse(curve)[0] - width_h))
