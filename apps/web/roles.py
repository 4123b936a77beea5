"""The Forecast page's files, each in the slot of the role that it plays."""

from collections.abc import Sequence
from typing import Any

from apps.web import cached, lost, storm
from apps.web import options as o
from apps.web.reading import Reading
from apps.web.settings import held
from apps.web.uploads import Slot
from bbh import Detection, Radar
from bbh.radar import DEFAULT_METHOD
from bbh.soundings import Soundings
from hydro import river
from hydro.basin import Basin
from hydro.io import Dataset, Upload
from hydro.scenario import Scenario

READING = Reading("forecast", radar=True, shared=True)
_INFLOW = "upstream-"


def _arrived(files: Sequence[Upload]) -> None:
    """Leave the example. A file takes the place of any that has its name."""
    storm.make_own()
    names = {file.name for file in files}
    for slot in every_slot():
        if any(file.name in names for file in slot.files()):
            slot.hold([file for file in slot.files() if file.name not in names])


def _radar_arrived(files: Sequence[Upload]) -> None:
    _arrived(files)
    if not lost.marks():
        READING.forget(radar_only=True)


def _slot(name: str, label: str, *, many: bool = True, **more: Any) -> Slot:
    more = {"arrived": _arrived, "marked": True, **more}
    return Slot(name, label, many=many, adds=many, removed=lambda: READING.tidy(every_slot()), **more)


#: By their keys in a scenario.
SLOTS = {
    slot.name: slot
    for slot in (
        _slot("forcing", "Observed weather"),
        _slot("levels", "Observed levels"),
        _slot("forecast", "Forecast"),
        _slot("observed", "Observed flow", many=False),
        _slot("upstream", "Upstream inflow"),
        _slot("state", "Saved state", many=False),
    )
}
RADAR = _slot("profiles", "Radar profiles", arrived=_radar_arrived)
RADAR_SETTINGS = _slot("radar_settings", "Radar settings", many=False)
SOUNDINGS = _slot("soundings", "Soundings")
#: An opened scenario stays only if it has keys for which the page has no control.
SCENARIO = _slot("scenario", "Scenario", many=False)
UNUSED = _slot("unused", "Not used", marked=False)
#: The drop zone. A file waits here until its role is known.
DROPPED = _slot("dropped", "Files", arrived=None)


def is_whole() -> bool:
    """Whether the areas upstream are modelled too."""
    return bool(o.WHOLE_RIVER.get() and storm.basin().whole_river)


def basin() -> Basin:
    """Give the basin that is run."""
    return river.whole(storm.basin()) if is_whole() else storm.basin()


def inflow_slot(name: str) -> Slot:
    """Give the slot of an inflow that has this name, or none."""
    label = f"Inflow: {name.replace('_', ' ').title()}"
    return _slot(_INFLOW + name, label, many=False) if name else SLOTS["upstream"]


def inflow_slots() -> dict[str, Slot]:
    """Give a slot for each inflow that the basin names, and for any other that holds a file."""
    upstream = basin().upstream
    filled = [name for name, files in held("files").items() if files and name.startswith(_INFLOW)]
    names = ["", *(upstream.inflows if upstream else ()), *(name.removeprefix(_INFLOW) for name in filled)]
    return {name: inflow_slot(name) for name in names}


def choices() -> dict[str, Slot]:
    """Give the roles among which a visitor can choose, by their slots' names."""
    series = [SLOTS[key] for key in ("forcing", "levels", "forecast", "observed")]
    slots = [*series, *inflow_slots().values(), RADAR, RADAR_SETTINGS, SOUNDINGS, SLOTS["state"], UNUSED]
    return {slot.name: slot for slot in slots}


def named(name: str) -> Slot | None:
    """Give the slot of a name, though the basin may not be the one that has it."""
    return inflow_slot(name.removeprefix(_INFLOW)) if name.startswith(_INFLOW) else choices().get(name)


def every_slot() -> list[Slot]:
    """Give the slots that can hold a file of this page's."""
    return [DROPPED, SCENARIO, *choices().values()]


def weather_files() -> list[Upload]:
    """Give the files of observed and forecast weather."""
    return [*SLOTS["forcing"].files(), *SLOTS["forecast"].files()]


def have_temperature(files: Sequence[Upload]) -> bool:
    """Tell whether any file has a temperature that a run can use, which a minimum alone is not."""
    return any(dataset(file).quantities & {"temp", "tmax"} for file in files)


def dataset(file: Upload) -> Dataset:
    """Read a file as a run of the chosen basin does."""
    thermometer_m = o.MORE["temperature_elevation_m"].get()
    reader = Scenario(basin=basin().id, reading=READING.options(), temperature_elevation_m=thermometer_m)
    return cached.read(file, reader.reading_for(basin()))


def radar_detection() -> Detection:
    """Find the levels in the radar files."""
    settings = Radar.load(next(iter(RADAR_SETTINGS.files()), None)).model_dump(exclude_unset=True)
    return cached.detect(RADAR.files(), settings | READING.radar(), DEFAULT_METHOD, READING.options())


def soundings() -> Soundings:
    """Find the levels in the soundings."""
    return cached.soundings(SOUNDINGS.files(), READING.options())
