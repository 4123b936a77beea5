"""The tracked method: find the step in fall speed from snow to rain, then follow it through time."""

from bbh.detectors.tracked.profile import checks, search
from bbh.detectors.tracked.track import hour

__all__ = ["checks", "hour", "search"]
