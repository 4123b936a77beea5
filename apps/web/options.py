"""Every setting that can stand in the address. ``docs/reference/app.md`` lists the main ones."""

from dataclasses import replace
from typing import Any, NamedTuple

from apps.web.settings import Choice, Count, Height, NamedNumbers, Number, Numbers, Setting, Switch
from bbh.radar import DEFAULT_METHOD, METHODS, Radar
from hydro.basin import BANDS, BUILT_IN, MAX_BANDS
from hydro.core.checks import STEPS_HOURS
from hydro.core.terrain import LAND_M
from hydro.ensemble import MEMBERS
from hydro.levels import OFFSET_M, POSSIBLE_MSL_M
from hydro.scenario import BRIDGE_H, FADE_H, FLOW_FADE_H, MAX_QPF_MM, PAPER_QPF_MM
from hydro.sensitivity import STEP_M

RIVERS = {name: name.title() for name in BUILT_IN} | {"american": "North Fork American"}
SOILS = {"dry": "Dry", "midwinter": "Midwinter", "saturated": "Saturated"}
KINDS = {"melting": "Melting level", "bright-band": "Bright band", "rain-snow": "Snow line"}
_YEAR_H = 8784


def _height(name: str, label: str, default: float | None, limits: tuple[float, float], **more: Any) -> Number:
    return Number(name, label, default, limits=limits, dimension="height", step=100, **more)


def _hours(name: str, label: str, default: float | None, limits: tuple[float, float], **more: Any) -> Number:
    return Number(name, label, default, limits=limits, dimension="duration", **more)


KIOSK = Switch("kiosk", "Kiosk", False)

# The river and the storm, which Sensitivity and Forecast share.
BASIN = Choice("basin", "River", "truckee", options=RIVERS)
QPF = Numbers("qpf", "Precip.", PAPER_QPF_MM, limits=(0, MAX_QPF_MM), dimension="depth")
QPF_HOURS = Count("qpf_hours", "Hours in a period of the typed storm", 6, limits=(1, 24))
SOIL = Choice("soil", "Soil", options=SOILS, keyword="soil")
SNOW = Switch("snow", "Snow on the ground", False)
SNOW_EDGE = _height("snow_edge", "Down to", 60 * STEP_M, LAND_M)
SNOW_WATER = Number("snow_water", "Water in it", 254.0, limits=(0, 10_000), dimension="depth")
#: One inflow for each river, since what suits the Klamath would drown the Truckee.
UPSTREAM = {
    name: Number(
        f"upstream_{name}",
        "Upstream inflow",
        limits=(0, 1e6),
        dimension="flow",
        step=100,
        keyword="upstream_m3s",
        hint="none",
        help="Steady flow from above this river's own area. Each river keeps its own.",
    )
    for name in (*RIVERS, "uploaded")
}
WHOLE_RIVER = Switch(
    "whole_river", "Whole river", False, keyword="whole_river", help="Model the areas upstream too."
)
#: The whole river has its own: the local area's inflow holds water that it models, which would count twice.
ABOVE_WHOLE = {
    name: replace(one, name=f"above_{name}", help="Steady flow from above all that is modelled.")
    for name, one in UPSTREAM.items()
}
INFLOWS = NamedNumbers("inflows", "Inflows", {}, limits=(0, 1e6), dimension="flow", step=100, hint="none")

# Sensitivity
LEVEL = Height(
    "level", "Melting level", 70 * STEP_M, limits=(0, 140 * STEP_M), dimension="height", step=STEP_M
)
OVERLAY = Switch("overlay", "Show radar levels", False)
PEAK_MAP = Switch("map", "Show bigger and smaller storms", False)

# Forecast
WEATHER = Choice("weather", "Weather", "example", options={"example": "Synthetic example", "own": "My own"})
ADD_STORM = Switch("add_storm", "Type the storm", False, keyword="qpf_mm")
TYPE_LEVELS = Switch("type_levels", "Type the level", False, keyword="level_msl_m")
LEVELS = Numbers("levels", "Level", (LEVEL.default,), limits=POSSIBLE_MSL_M, dimension="height")
STEADY_LEVEL = _height("steady_level", "Forecast level", LEVEL.default, POSSIBLE_MSL_M)
FROM_OBSERVED = Switch("from_observed", "Go on from the latest observed flow", False, keyword="from_observed")
CLOCK = Choice("time", "Times", "local", options={"local": "Local", "utc": "UTC"})
AXIS = Choice("axis", "Axis", "flow", options={"flow": "Flow", "stage": "Stage"})
NOW = Setting("now", "Now", keyword="now", hint="automatic", help="Nothing observed after this is used.")
SHIFT = _height("shift", "Shift the level", 0, (-5000, 5000), keyword="shift_m")
QPF_FACTOR = Number("qpf_factor", "Scale the precipitation", 1, limits=(0, 20), keyword="qpf_factor")
#: The further keys of a scenario, by their names there.
MORE: dict[str, Setting] = {
    "start": Setting("start", "Start", keyword="start", hint="automatic"),
    "end": Setting("end", "End", keyword="end", hint="automatic"),
    "now": NOW,
    "precip_factor": Number(
        "precip_factor",
        "Multiply observed and typed precipitation by",
        1,
        limits=(0, 20),
        step=0.05,
        keyword="precip_factor",
    ),
    "qpf_factor": QPF_FACTOR,
    "instant_levels": Switch(
        "instant_levels", "A table's levels are instants", False, keyword="instant_levels"
    ),
    "fill_precip": Switch("fill_precip", "Count missing precipitation as none", False, keyword="fill_precip"),
    "temperature_elevation_m": _height(
        "thermometer",
        "Thermometer's elevation",
        None,
        LAND_M,
        keyword="temperature_elevation_m",
        hint="basin mean",
    ),
    "shift_m": SHIFT,
    "offset_m": _height("offset", "Snow line below the melting level", OFFSET_M, (-500, 1500)),
    "level_kind": Choice("typed_kind", "Typed levels are", "melting", options=KINDS),
    "qpf_hours": QPF_HOURS,
    "bridge_h": _hours("bridge", "Longest gap in the levels to bridge", BRIDGE_H, (0, _YEAR_H)),
    "level_fade_h": _hours("level_fade", "Fade of the level forecast's error", FADE_H, (0, _YEAR_H)),
    "flow_fade_h": _hours("flow_fade", "Fade of the flow's error", FLOW_FADE_H, (1e-6, _YEAR_H)),
    "step_hours": Choice(
        "step", "Model step", options={h: f"{h} h" for h in STEPS_HOURS}, keyword="step_hours"
    ),
    "bands": Count("bands", "Elevation bands", limits=(1, MAX_BANDS), hint=str(BANDS)),
    "corrections": Setting(
        "corrections", "Corrections for the data", keyword="corrections", hint="automatic"
    ),
}
ENSEMBLE = Switch("ensemble", "Ensemble", True, help="Many runs, each with a likely error in the level.")
DRAWN = Count("members", "Members", MEMBERS, limits=(10, 1000), step=50)
PRECIP_ERROR = Number(
    "precip_error", "Error in the storm total (%)", limits=(0, 200), step=10, hint="30 if members are drawn"
)
MODEL_ERROR = Number("model_error", "The model's own error (%)", limits=(0, 200), step=5, hint="the basin's")
#: Flows in place of each river's own thresholds, by their keys in a scenario.
FLOOD_FLOWS = {
    river: {
        f"{name}_flow_m3s": Number(
            f"{name}_{river}",
            f"{name.title()} flow",
            limits=(1e-3, 1e6),
            dimension="flow",
            step=100,
            keyword=f"{name}_flow_m3s",
            hint="the basin's",
        )
        for name in ("monitor", "flood")
    }
    for river in UPSTREAM
}


class WhatIf(NamedTuple):
    """The settings of one what-if."""

    name: Setting
    rise: Number
    factor: Number
    soil: Choice


WHAT_IFS = [
    WhatIf(
        Setting(f"name{number}", "Name", name),
        _height(f"rise{number}", "Level change", steps * STEP_M, (-5000, 5000)),
        Number(f"factor{number}", "Precip. ×", 1, limits=(0, 20), step=0.1),
        Choice(f"soil{number}", "Starting soil", options=SOILS, hint="As the base"),
    )
    for number, (name, steps) in enumerate(
        [("Warmer", 10), ("Colder", -10), *((f"What-if {n}", 0) for n in (3, 4, 5))], 1
    )
]
WHAT_IF_COUNT = Count("whatifs", "What-ifs", 2, limits=(0, len(WHAT_IFS)))

# Radar
METHOD = Choice(
    "method", "Detector", DEFAULT_METHOD, options={"tracked": "Tracked", "white2002": "White et al. 2002"}
)
FIELD = Choice(
    "field", "Picture", "velocity", options={"velocity": "Fall speed", "reflectivity": "Echo strength"}
)
RADAR_VIEW = Choice(
    "radar_view",
    "View",
    "hours",
    options={"hours": "Hours", "profile": "One profile", "both": "Both detectors"},
)


def _threshold(name: str) -> Number:
    about = Radar.model_fields[name]
    low, high = (next(getattr(m, end) for m in about.metadata if hasattr(m, end)) for end in ("ge", "le"))
    stem, _, ending = name.rpartition("_")
    unit = {"m": "m", "ms": "m/s", "db": "dB"}.get(ending)
    label = f"{stem} ({unit})" if unit else name
    kind, step = (Count, 1) if about.annotation is int else (Number, 10 if unit == "m" else 0.5)
    label = label[0].upper() + label[1:].replace("_", " ")
    return kind(name, label, limits=(low, high), step=step, help=about.description)


#: Empty until changed, so that each file's preset still gives the rest.
THRESHOLDS = {name: _threshold(name) for method in METHODS for name in Radar.thresholds(method)}

# Verification
SUBSET = Choice("subset", "Pairs", "all", options={"all": "All", "high": "High levels", "wet": "Wet hours"})
ELEVATION = _height("elevation", "Count snow down to", None, LAND_M, hint="a pass, say")
TOLERANCE = _hours("tolerance", "Pairing tolerance", None, (0, 24), keyword="tolerance_h", hint="automatic")
LEAD_STEP = _hours("lead_step", "Round leads up to", 1, (1, 1000), keyword="lead_step_h")
KEEP_BELOW = Switch("keep_below", "Keep levels below sea level", False, keyword="keep_below_sea_level")

# Learn
SCENE = Choice("scene", "Scene", options={name: name for name in ("radar", "mountain", "guess", "forecast")})
SNOW_LINE = Height(
    "snow_line", "Snow line", limits=(-20 * STEP_M, 300 * STEP_M), dimension="height", step=STEP_M
)
