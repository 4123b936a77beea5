"""The Radar page's files and what is found in them, which other pages use too."""

from typing import Any

import bbh
from apps.web import cached
from apps.web import options as o
from apps.web.reading import Reading
from apps.web.uploads import Slot

FORMATS = "MRR-2, MRR-PRO, NOAA PSL, netCDF, or a table of profiles. New files replace the last."
READING = Reading("radar", radar=True)
FILES: Slot = Slot(
    "radar",
    "Radar files",
    FORMATS,
    many=True,
    arrived=lambda files: READING.forget(radar_only=True),
    removed=lambda: READING.tidy([FILES]),
)


def settings() -> dict[str, Any]:
    """Give the radar's settings: what the visitor has said of it, and the changed thresholds."""
    changed = {name: one.get() for name, one in o.THRESHOLDS.items() if one.get() is not None}
    return (READING.radar() if FILES.files() else {}) | changed


def detection(method: str | None = None) -> "bbh.Detection":
    """Find the levels, by default with the chosen detector."""
    return cached.detect(FILES.files(), settings(), method or o.METHOD.get(), READING.options())
