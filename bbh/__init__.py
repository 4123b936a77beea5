"""From radar profiles and soundings to a level series."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bbh.detection import Detection, detect
    from bbh.explanation import Explanation, explain
    from bbh.profiles import Profiles
    from bbh.radar import Radar
    from bbh.readers import read_profiles
    from bbh.simulator import Simulation, simulate

__all__ = [
    "Detection",
    "Explanation",
    "Profiles",
    "Radar",
    "Simulation",
    "detect",
    "explain",
    "read_profiles",
    "simulate",
]

# Each module is imported when one of its names is first used.
_HOMES = {"Detection": "detection", "detect": "detection", "Explanation": "explanation"}
_HOMES |= {"explain": "explanation", "Profiles": "profiles", "Radar": "radar", "read_profiles": "readers"}
_HOMES |= {"Simulation": "simulator", "simulate": "simulator"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'bbh' has no attribute {name!r}")
    return getattr(importlib.import_module(f"bbh.{_HOMES[name]}"), name)
