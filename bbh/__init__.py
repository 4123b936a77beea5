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
_EXPORTS = {
    "detection": ("Detection", "detect"),
    "explanation": ("Explanation", "explain"),
    "profiles": ("Profiles",),
    "radar": ("Radar",),
    "readers": ("read_profiles",),
    "simulator": ("Simulation", "simulate"),
}


def __getattr__(name: str) -> Any:
    for module, names in _EXPORTS.items():
        if name in names:
            return getattr(importlib.import_module(f"bbh.{module}"), name)
    raise AttributeError(f"module 'bbh' has no attribute {name!r}")
