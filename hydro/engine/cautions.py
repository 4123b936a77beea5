"""What a reader must know before taking a hydrograph's peak for the river's."""

from collections.abc import Iterator

import numpy as np

from hydro import river
from hydro.basin import Basin
from hydro.core.notes import Note, remark, warning
from hydro.core.units import format_both, format_time
from hydro.engine import phase
from hydro.engine.grid import Forcing

#: A river that would add less than this share to its peak in a day does not count as rising.
RISING = 0.01
#: So much precipitation that the unit hydrograph has yet to pass can make a later crest. Assumed. [mm]
ON_ITS_WAY_MM = 10.0
#: A past or uncorrected peak of this many times the reported one is worth a warning, threshold or not.
FAR_HIGHER = 2.0


def of_flow(basin: Basin, forcing: Forcing, flow_m3s: np.ndarray) -> Iterator[Note]:
    """Give all the cautions that some members (members, times) call for."""
    yield from of_upstream(basin, forcing)
    yield from _of_the_end(basin, forcing, flow_m3s)
    yield from _of_the_past(basin, forcing, np.median(flow_m3s, axis=0))
    yield from beyond_record(basin, float(np.median(flow_m3s.max(axis=1))))


def of_upstream(basin: Basin, forcing: Forcing) -> Iterator[Note]:
    """Say where a flow leaves out water from upstream, or takes it without routing."""
    if forcing.lower_bound and (forcing.upstream_names or isinstance(basin, river.River)):
        text = (
            f"no inflow is given for {forcing.missing_inflow} (`upstream`), so the flow is only a part of "
            "the river's; thresholds are the whole river's."
        )
        yield warning("local-area", text, option="upstream")
    elif forcing.lower_bound:
        text = (
            f"{basin.name} is a local area below {forcing.missing_inflow}, and there is no upstream "
            "inflow here (`upstream`). Flow is the local share only; thresholds are the whole river's, "
            "so one that is not reached here may still be passed."
        )
        text += " `whole_river` models the land upstream." if basin.whole_river else ""
        yield warning("local-area", text, option="upstream")
    if forcing.upstream_names and not basin.upstream:
        yield remark(
            "no-reach", f"{basin.name} has no reach from upstream, so the inflow is added with no delay."
        )


def beyond_record(basin: Basin, peak_m3s: float) -> Iterator[Note]:
    """Warn of a flow that the gauge has never seen."""
    record_m3s = basin.gauge.record_flow_m3s
    if record_m3s and peak_m3s > record_m3s:
        record = format_both(record_m3s, "flow")
        text = f"flow passes the gauge's record of {record}, where the model is untested."
        yield warning("beyond-record", text)


def of_correction(basin: Basin, peak_m3s: float, uncorrected_m3s: float) -> Iterator[Note]:
    """Warn where going on from the gauge decides whether a threshold is passed, or takes most of a peak."""
    low_m3s, high_m3s = sorted((peak_m3s, uncorrected_m3s))
    between = [name for name, flow in basin.gauge.thresholds_m3s.items() if low_m3s < flow <= high_m3s]
    both = (
        f"the peak is {format_both(peak_m3s, 'flow')} going on from the gauge, but "
        f"{format_both(uncorrected_m3s, 'flow')} uncorrected"
    )
    if between:
        doubt = "late from one that is low" if peak_m3s < uncorrected_m3s else "early from one that is high"
        text = (
            f"{both}: they differ on whether {' and '.join(between)} flow is passed. "
            f"A reading cannot tell a river that is {doubt}."
        )
        yield warning("correction-decides", text, option="from_observed")
    elif uncorrected_m3s > FAR_HIGHER * peak_m3s:
        text = f"{both}. Check the last reading: the gauge may have failed, or the river may only be late."
        yield warning("correction-large", text, option="from_observed")


def all_snow(basin: Basin, forcing: Forcing) -> Iterator[Note]:
    """Say so if no rain falls anywhere."""
    wet = forcing.rain_snow_msl_m[forcing.precip_mm > 0]
    if wet.size and wet.max() + phase.reach_m(basin) <= basin.terrain.elevation_m[0]:
        yield remark("all-snow", "The snow line is below the whole basin: all the precipitation is snow.")


def _rising(forcing: Forcing, flow_m3s: np.ndarray) -> np.ndarray:
    """Tell which members would pass their peak within a day. A day's melt on a falling river is no rise."""
    last, steps = flow_m3s[:, -1], max(24 // forcing.step_hours, 1)
    day_before = flow_m3s[:, max(flow_m3s.shape[1] - 1 - steps, 0)]
    day_after = last + steps * (last - flow_m3s[:, -2])
    peak = flow_m3s[:, forcing.first_ahead :].max(axis=1)
    return (day_after > peak * (1 + RISING)) & ((last > day_before) | (last >= peak))


def _of_the_end(basin: Basin, forcing: Forcing, flow_m3s: np.ndarray) -> Iterator[Note]:
    """Warn of a run that ends while the river climbs to its peak, or before the last rain has reached it."""
    yet_to_pass = 1 - np.cumsum(river.response(basin, forcing.grid_hours))
    latest_first = forcing.precip_mm[::-1][: yet_to_pass.size]
    on_its_way_mm = latest_first @ yet_to_pass[: latest_first.size]
    if np.mean(_rising(forcing, flow_m3s)) >= 0.5:
        text = "the river is still rising when the run ends, so a higher peak may follow."
        yield warning("still-rising", text, option="end")
    elif on_its_way_mm >= ON_ITS_WAY_MM:
        text = (
            f"water from {format_both(on_its_way_mm, 'depth')} of precipitation is still on its way when "
            "the run ends, so a higher peak may follow. A `forecast` is run until its flood has passed."
        )
        yield warning("on-its-way", text, option="forecast")


def _of_the_past(basin: Basin, forcing: Forcing, flow_m3s: np.ndarray) -> Iterator[Note]:
    """Warn of a peak that the findings leave out because it came before now."""
    past, coming_m3s = flow_m3s[: forcing.first_ahead], flow_m3s[forcing.first_ahead :].max()
    peak_m3s = past.max(initial=0)
    mattering_m3s = min([FAR_HIGHER * coming_m3s, *basin.gauge.thresholds_m3s.values()])
    if peak_m3s > coming_m3s and peak_m3s >= mattering_m3s:
        text = (
            f"the flow was higher before now, {format_both(peak_m3s, 'flow')} at "
            f"{format_time(forcing.edges[past.argmax()])}. Peaks count only from now on (`now` moves it)."
        )
        yield warning("past-peak", text, option="now")
