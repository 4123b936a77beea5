"""What the Learn page draws. The browser only looks these up, so that it can follow a finger."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import bbh
from apps.figures import relief
from apps.web import cached
from hydro.basin import load
from hydro.core.units import INCH_MM, System, format_quantity
from hydro.engine.case import Case
from hydro.forcing.prepare import prepare
from hydro.scenario import PAPER_QPF_MM, Front, Scenario
from hydro.sensitivity import STEP_M

Result = dict[str, Any]
#: The sizes of storm to choose from, as multiples of the paper's: 4 to 12 in.
SIZES = np.arange(4, 13) / 4
#: The warmest storm should pass flood flow by this factor, so that a flood is easy to find.
_CLEAR_FLOOD = 1.2
#: Two days of storm, before scaling: the first cold, and then the warm air arrives.
FRONT_QPF_MM = tuple(INCH_MM * inches for inches in (0.25, 0.5, 0.5, 1, 1.5, 1.5, 0.5, 0.25))
FRONT_HOURS = 6 * len(FRONT_QPF_MM)
#: The play goes on for so long after the storm, while the river falls. [h]
_AFTER_H = 24
#: The pairs to guess between. A storm is a multiple of the exhibit's, and the share of land in its rain.
#: Neither the bigger storm nor the warmer one is always the answer.
_PAIRS = (((1, 0.2), (1, 0.99)), ((1, 0.99), (1.5, 0.15)), ((0.4, 0.99), (1.5, 0.7)))
#: The forecast's largest error, in places of the slider: 1,000 ft.
MISS = 10
#: The mean error of California's snow-level forecasts up to a day ahead (Henn et al. 2020). [m]
_USUAL_ERROR_M = 342
_SPEEDS = {"us": ("mph", 2.23694), "si": ("km/h", 3.6)}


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


@dataclass(frozen=True)
class _River:
    """The exhibit's storm on one river, and how its results are told."""

    case: Case
    system: System
    usual_m3s: float

    def result(self, line_m: float, flow_m3s: float, wet: bool = True) -> Result:
        basin = self.case.basin
        return {
            "line": float(line_m),
            "height": format_quantity(round(line_m / STEP_M) * STEP_M, "height", self.system),
            "share": float(basin.share_below(line_m)),
            "rain": round(100 * float(basin.share_below(line_m))),
            "flow": float(flow_m3s),
            "times": float(flow_m3s / self.usual_m3s),
            "category": basin.category(flow_m3s, lower_bound=self.case.forcing.lower_bound),
            "wet": wet,
        }

    def other_storm(self, multiple: float, rain_share: float) -> Result:
        """Run a storm of whole inches, whose snow line puts about that share of the land in the rain."""
        forcing, terrain = self.case.forcing, self.case.basin.terrain
        line_m = (
            round(np.interp(100 * rain_share, terrain.percent_below, terrain.elevation_m) / STEP_M) * STEP_M
        )
        inches = round(multiple * forcing.precip_mm.sum() / INCH_MM)
        changed = forcing.scaled(inches * INCH_MM / forcing.precip_mm.sum())
        peak_m3s = self.case.flows(changed.at_melting_level(line_m + forcing.offset_m)).max()
        total = format_quantity(inches * INCH_MM, "depth", self.system, decimals=0)
        return self.result(line_m, peak_m3s) | {"drops": inches, "total": total}


def _guess(storms: list[Result]) -> dict[str, Any]:
    """Ask about two storms, and explain whichever answer the model gave."""
    higher = int(storms[1]["flow"] > storms[0]["flow"])
    winner, loser, name = storms[higher], storms[1 - higher], f"Storm {'AB'[higher]}"
    shares = f"rains on {winner['rain']}% of the land, not {loser['rain']}%"
    if winner["drops"] < loser["drops"]:
        why = f"{name} brings less water, but it {shares}."
    elif winner["drops"] == loser["drops"]:
        why = f"Both bring the same water, but {name} {shares}."
    else:
        why = f"{name} is colder, but it brings far more water. Size counts too."
    one_floods = winner["category"] == "flood" and loser["category"] != "flood"
    times = f"{winner['flow'] / loser['flow']:.1f} times as much"
    return {
        "storms": storms,
        "higher": higher,
        "question": "Which storm floods?" if one_floods else "Which storm makes the bigger river?",
        "why": why,
        "verdict": f"{name}{' floods. Its' if one_floods else '’s'} river carries {times}.",
    }


def _miss(stills: list[Result], system: System) -> dict[str, Any]:
    """Choose a forecast: one that just misses the flood, or else where an error matters most."""
    flows, places = np.array([one["flow"] for one in stills]), range(MISS, len(stills) - MISS)
    missed = [i for i in places if stills[i]["category"] != "flood" == stills[i + MISS - 2]["category"]]
    usual = format_quantity(round(_USUAL_ERROR_M / STEP_M) * STEP_M, "height", system)
    return {
        "place": missed[0] if missed else max(places, key=lambda i: flows[i + MISS] - flows[i]),
        "reach": MISS,
        "errors": [format_quantity(steps * STEP_M, "height", system) for steps in range(MISS + 1)],
        "usual": f"Real forecasts for the next day miss by about {usual}.",
    }


def _radar(system: System) -> dict[str, Any]:
    """Give a simulated radar's mean echo and fall speed, by the height above its bright band."""
    hours = pd.date_range("2000-01-01", periods=2, freq="3h", tz="UTC")
    quiet = {"clutter": False, "turbulence_ms": 0.0, "beams": 1, "cycle_s": 120.0}
    seen = bbh.simulate(pd.Series(2700.0, hours), gate_m=25, top_m=4000, **quiet).profiles  # type: ignore[arg-type]
    echo, speed_ms = 10 ** (seen.reflectivity_db.mean(axis=0) / 10), seen.velocity_down_ms.mean(axis=0)
    above_m = seen.height_agl_m[0] - seen.height_agl_m[0, echo.argmax()]
    near = np.abs(above_m) <= 700
    above_m, echo, speed_ms = above_m[near], echo[near] / echo.max(), speed_ms[near]
    unit, factor = _SPEEDS[system]
    return {
        "above": above_m.tolist(),
        "echo": echo.round(3).tolist(),
        "speed": speed_ms.round(2).tolist(),
        "speedUnit": unit,
        "speedFactor": factor,
        "words": {
            "snow": f"Snow drifts at {factor * speed_ms[-1]:.0f} {unit}",
            "rain": f"Rain falls at {factor * speed_ms[0]:.0f} {unit}",
            "band": f"This bright band, {1 / echo[0]:.0f} times the rain’s echo, shows the snow line.",
        },
    }


@cached.remembered(4, "Running the models…")
def scenes(river: str, system: System) -> dict[str, Any]:
    """Give the terrain, a result for each place of the slider and hour of the front, and each scene's own."""
    size = storm_size(river)
    case = prepare(storm(river, 0, size))
    basin, (foot_m, *_, summit_m) = case.basin, case.basin.terrain.elevation_m
    lines_m = np.arange(math.floor(foot_m / STEP_M), math.ceil(summit_m / STEP_M) + 1) * STEP_M
    flows = case.flows(case.forcing.at_melting_level(lines_m + case.forcing.offset_m))
    told = _River(case, system, flows[0, 0])
    stills = [told.result(line, flow) for line, flow in zip(lines_m, flows.max(axis=1), strict=True)]
    hours = prepare(front(river, lines_m[0], lines_m[-1], size)).run().table.iloc[: FRONT_HOURS + _AFTER_H]
    wet = hours["rainfall_part_mm"] + hours["snowfall_part_mm"] > 0

    total = format_quantity(size * sum(PAPER_QPF_MM), "depth", system, decimals=0)
    about = f"A made-up storm ({total}, one day) on soaked ground, in a computer model of the {basin.name}."
    if case.forcing.lower_bound:
        about += " Water from farther upstream is left out, so the real river would be higher."
    return {
        "name": basin.name,
        "heights": basin.terrain.elevation_m,
        "below": basin.terrain.percent_below,
        "flood": basin.gauge.flood_flow_m3s,
        "relief": relief.layers(basin, system),
        "radar": _radar(system),
        "stills": stills,
        "front": [
            told.result(*row) for row in zip(hours["rain_snow_msl_m"], hours["flow_m3s"], wet, strict=True)
        ],
        "guesses": [_guess([told.other_storm(*one) for one in pair]) for pair in _PAIRS],
        "miss": _miss(stills, system),
        "about": f"{about} {relief.credit(basin)} Forecast error: Henn et al. (2020).",
    }
