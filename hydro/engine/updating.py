"""Going on from the gauge: the model's flow, scaled to pass through the last reading.

The ratio of gauge to model stays on the water that is in the basin at the reading, and fades only on the
runoff of later rain and melt. So the correction cannot raise a river to which no water comes.
"""

from dataclasses import replace

import numpy as np

from hydro.basin import Basin
from hydro.core.hours import hours_since
from hydro.engine import simulation
from hydro.engine.grid import Forcing
from hydro.engine.observed import period_means
from hydro.io import TimeSeries
from hydro.state import State

#: The most that a rise is multiplied by, or later runoff divided by: a model that is further out says little
#: of the coming flood. Assumed. What the gauge has beyond it is added, and recedes as the model does.
MAX_RATIO = 2.0
#: A river whose flow changes by less than this share counts as steady. Assumed.
STEADY = 0.15
#: Air in which no snow melts, at any height in a basin. [°C]
_NO_MELT_C = -50.0
#: Stands in for a modelled flow of nothing. [m³/s]
_TRICKLE_M3S = 1e-6


def _hour_of_last(readings: TimeSeries, forcing: Forcing) -> float:
    return float(hours_since(readings.values.index[-1:], forcing.start)[0])


def _once_if_same(values: np.ndarray) -> np.ndarray:
    return values[0] if values.ndim > 1 and (values == values[0]).all() else values


def without_later_water(forcing: Forcing, readings: TimeSeries) -> Forcing:
    """Give the weather in which no rain, melt or rise of an inflow follows the last reading.

    Members that differ only after the reading become one.
    """
    read_h = max(_hour_of_last(readings, forcing), 0)
    later = np.arange(forcing.source.size) * forcing.grid_hours >= read_h
    inflows = forcing.upstream_m3s
    if inflows is not None:
        first = int(np.ceil(read_h / forcing.step_hours))
        inflows = np.hstack([inflows[:, :first], np.minimum.accumulate(inflows[:, first:], axis=1)])
    return replace(
        forcing,
        precip_mm=_once_if_same(np.where(later, 0, forcing.precip_mm)),
        temp_c=_once_if_same(np.where(later, _NO_MELT_C, forcing.temp_c)),
        rain_snow_msl_m=_once_if_same(np.where(later, 0, forcing.rain_snow_msl_m)),
        upstream_m3s=inflows,
    )


def is_comparable(basin: Basin, forcing: Forcing, state: State, readings: TimeSeries) -> bool:
    """Tell whether the model has a flow to set the last reading against.

    For a reading from before the run that is the first flow, which serves only if the river is steady. The
    state does not tell how it moved before, so it is judged by twice as long a time ahead.
    """
    (start_h,) = hours_since(readings.starts[-1:], forcing.start)
    early_h = -(start_h + _hour_of_last(readings, forcing)) / 2
    if early_h <= 0:
        return True
    (held_m3s,) = simulation.flows(basin, without_later_water(forcing, readings), state)
    near_m3s = np.interp(np.linspace(0, 2 * early_h), hours_since(forcing.edges, forcing.start), held_m3s)
    return bool(np.ptp(near_m3s) <= STEADY * held_m3s[0])


def corrected(
    flow_m3s: np.ndarray,
    held_m3s: np.ndarray,
    inflow_m3s: np.ndarray,
    forcing: Forcing,
    readings: TimeSeries,
    fade_h: float,
) -> np.ndarray:
    """Make hydrographs (members, times) follow the readings, and go on from the last.

    Between readings the model's error is straight. One from before the run is set against its first flow.

    Parameters
    ----------
    flow_m3s, held_m3s : ndarray
        The model's flow under ``forcing``, and under `without_later_water`. [m³/s]
    inflow_m3s : ndarray (times)
        The part of ``held_m3s`` that is given from upstream. [m³/s]
    fade_h : float
        The time in which the correction of later runoff shrinks, in a straight line, to nothing. [h]
    """
    hours, starts, ends = (
        hours_since(times, forcing.start) for times in (forcing.edges, readings.starts, readings.values.index)
    )
    gauged, ahead = readings.values.to_numpy(), hours > ends[-1]
    fading = np.maximum(1 - (hours[ahead] - ends[-1]) / fade_h, 0)
    # What a local share lacks is the water from upstream, and is no error to multiply its own rise by.
    most = 1 if forcing.lower_bound else MAX_RATIO
    lasting = np.minimum.accumulate(inflow_m3s[ahead].clip(max=gauged[-1]))
    result = np.empty_like(flow_m3s)
    for member, (flow, held) in enumerate(
        zip(flow_m3s, np.broadcast_to(held_m3s, flow_m3s.shape), strict=True)
    ):
        modelled = period_means(hours, flow, starts.clip(0), ends.clip(0))
        result[member] = flow + np.interp(hours, ends, gauged - modelled, left=0)

        at_reading = max(modelled[-1], _TRICKLE_M3S)
        ratio = min(gauged[-1] / at_reading, most)
        receding = np.minimum.accumulate(np.clip(held[ahead], _TRICKLE_M3S, at_reading)) / at_reading
        beyond_ratio = (gauged[-1] - ratio * at_reading) * receding
        later = (flow - held)[ahead] * (1 + (max(ratio, 1 / MAX_RATIO) - 1) * fading)
        # An inflow that goes on is not water in the basin: it gets its own size back as that water drains.
        drained = np.clip((1 - receding) * at_reading / np.maximum(at_reading - lasting, _TRICKLE_M3S), 0, 1)
        restored = (1 - ratio) * lasting * drained
        result[member, ahead] = ratio * held[ahead] + restored + beyond_ratio + later
    return np.maximum(result, 0)
