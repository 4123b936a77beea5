"""What the Learn page draws. The browser only looks these up, so that it can follow a finger."""

import math
from typing import Any

import numpy as np

from apps.web import cached
from hydro.basin import load
from hydro.core.units import INCH_MM, System, format_quantity
from hydro.forcing.prepare import prepare
from hydro.scenario import PAPER_QPF_MM, Front, Scenario
from hydro.sensitivity import STEP_M

#: The sizes of storm to choose from, as multiples of the paper's: 4 to 12 in.
SIZES = np.arange(4, 13) / 4
#: The warmest storm should pass flood flow by this factor, so that a flood is easy to find.
_CLEAR_FLOOD = 1.2
#: Two days of storm, before scaling: the first cold, and then the warm air arrives.
FRONT_QPF_MM = tuple(INCH_MM * inches for inches in (0.25, 0.5, 0.5, 1, 1.5, 1.5, 0.5, 0.25))
FRONT_HOURS = 6 * len(FRONT_QPF_MM)
#: The play goes on for so long after the storm, while the river falls. [h]
_AFTER_H = 24


def storm(river: str, snow_line_m: float, size: float = 1) -> Scenario:
    """Give the slider's storm."""
    level = {"level_msl_m": snow_line_m, "level_kind": "rain-snow"}
    return Scenario(basin=river, soil="saturated", precip_factor=size, **level)


def front(river: str, low_m: float, high_m: float, size: float) -> Scenario:
    """Give the play button's storm."""
    rise = Front(start_msl_m=low_m, peak_msl_m=high_m, rise_h=36, hold_h=FRONT_HOURS + _AFTER_H)
    return storm(river, low_m, size).overridden(qpf_mm=FRONT_QPF_MM, front=rise, step_hours=1)


def storm_size(river: str) -> float:
    """Give the smallest of the sizes that clearly floods a river when it is all rain; else the paper's."""
    basin = load(river)
    case = prepare(storm(river, basin.terrain.elevation_m[-1]))
    peaks = case.flows(case.forcing.scaled(SIZES[:, None])).max(axis=1)
    return float(SIZES[np.argmax(peaks >= _CLEAR_FLOOD * (basin.gauge.flood_flow_m3s or math.inf))])


@cached.remembered(4, "Running the models…")
def scenes(river: str, system: System) -> dict[str, Any]:
    """Give the terrain, a scene for each place of the slider, and one for each hour of the front."""
    size = storm_size(river)
    case = prepare(storm(river, 0, size))
    basin, (foot_m, *_, summit_m) = case.basin, case.basin.terrain.elevation_m
    lines_m = np.arange(math.floor(foot_m / STEP_M), math.ceil(summit_m / STEP_M) + 1) * STEP_M
    flows = case.flows(case.forcing.at_melting_level(lines_m + case.forcing.offset_m))
    usual_m3s, run = flows[0, 0], prepare(front(river, lines_m[0], lines_m[-1], size)).run()
    hours = run.table.iloc[: FRONT_HOURS + _AFTER_H]

    def scene(line_m: float, flow_m3s: float, wet: bool = True) -> dict[str, Any]:
        return {
            "line": float(line_m),
            "height": format_quantity(round(line_m / STEP_M) * STEP_M, "height", system),
            "rain": round(100 * float(basin.share_below(line_m))),
            "flow": float(flow_m3s),
            "times": float(flow_m3s / usual_m3s),
            "category": basin.category(flow_m3s),
            "wet": wet,
        }

    total = format_quantity(size * sum(PAPER_QPF_MM), "depth", system, decimals=0)
    about = f"A made-up storm ({total}, one day) on soaked ground, in a computer model of the {basin.name}."
    about += " The mountain's shape comes from the real land."
    if basin.upstream:
        about += " Water from farther upstream is left out."
    wet = hours["rainfall_part_mm"] + hours["snowfall_part_mm"] > 0
    return {
        "heights": basin.terrain.elevation_m,
        "below": basin.terrain.percent_below,
        "flood": basin.gauge.flood_flow_m3s,
        "stills": [scene(line, flow) for line, flow in zip(lines_m, flows.max(axis=1), strict=True)],
        "front": [scene(*row) for row in zip(hours["rain_snow_msl_m"], hours["flow_m3s"], wet, strict=True)],
        "about": about,
    }
