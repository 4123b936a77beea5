"""The Radar page's files and what is found in them, which other pages use too."""

from collections.abc import Sequence
from typing import Any

import bbh
from apps.web import cached
from apps.web import options as o
from apps.web.reading import Reading
from apps.web.uploads import Slot
from bbh.radar import Radar
from hydro.core import stored
from hydro.io import Upload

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


def _check_settings(files: Sequence[Upload]) -> None:
    stored.load(Radar, files[0])


SETTINGS = Slot(
    "settings_file",
    "Settings file",
    "A radar.toml from this page, or one for snowlevel detect.",
    arrived=_check_settings,
)


def settings() -> dict[str, Any]:
    """Give the radar's settings: its file's, then what the visitor has said, then changed thresholds."""
    given = {}
    for file in SETTINGS.files():
        given = stored.load(Radar, file).model_dump(exclude_unset=True)
    changed = {name: one.get() for name, one in o.THRESHOLDS.items() if one.get() is not None}
    return given | (READING.radar() if FILES.files() else {}) | changed


def detection(method: str | None = None) -> "bbh.Detection":
    """Find the levels, by default with the chosen detector."""
    return cached.detect(FILES.files(), settings(), method or o.METHOD.get(), READING.options())
