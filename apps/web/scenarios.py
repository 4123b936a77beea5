"""The Forecast page's controls and files as a scenario, and a scenario as its controls and files."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from apps.demo import synthetic
from apps.web import cached, radars, storm
from apps.web import options as o
from apps.web.reading import Reading
from apps.web.settings import held
from apps.web.uploads import Slot
from bbh import Detection
from bbh.radar import DEFAULT_METHOD
from hydro import scenario as scenario_files
from hydro import whatif
from hydro.basin import BUILT_IN
from hydro.core.hours import HOUR
from hydro.forcing.inputs import LEVEL_QUANTITIES
from hydro.io import Dataset, ReadOptions, Upload
from hydro.scenario import PAPER_QPF_MM, Scenario

Files = dict[str, Sequence[Upload]]
#: The example is seen from this hour of its storm, as the warm front arrives.
EXAMPLE_NOW = synthetic.START + 20 * HOUR
READING = Reading("forecast", radar=True)


def _own(files: Sequence[Upload] = ()) -> None:
    o.WEATHER.put("own")


def _removed() -> None:
    READING.tidy([RADAR, *SLOTS.values()])


def _radar_arrived(files: Sequence[Upload]) -> None:
    _own()
    READING.forget(radar_only=True)
    SLOTS["levels"].hold(())


def _levels_arrived(files: Sequence[Upload]) -> None:
    _own()
    RADAR.hold(())


def _slot(name: str, label: str, about: str, column: str = "", *values: float, **more: Any) -> Slot:
    rows = [f"2026-01-15 {hour}:00, {value}" for hour, value in zip((12, 18), values, strict=False)]
    template = "\n".join([f"time, {column}", *rows]) if column else ""
    return Slot(name, label, about, template=template, removed=_removed, **{"arrived": _own, **more})


RADAR = Slot(
    "forecast_radar", "Radar files", radars.FORMATS, many=True, arrived=_radar_arrived, removed=_removed
)
#: By their keys in a scenario.
SLOTS = {
    slot.name: slot
    for slot in (
        _slot(
            "levels",
            "Observed levels",
            "A table, such as snowlevel detect or sounding writes.",
            "bright_band_msl_ft",
            5200,
            6100,
            arrived=_levels_arrived,
        ),
        _slot(
            "forcing",
            "Precipitation",
            "And temperature, if you have it.",
            "precip_in",
            0.5,
            1.5,
            many=True,
            adds=True,
        ),
        _slot(
            "forecast",
            "Forecast",
            "Level, precipitation or both: a table, SHEF, PI-XML or an NWS gridpoint.",
            "melting_level_msl_ft",
            7000,
            8500,
            many=True,
        ),
        _slot("observed", "Observed flow", "A table, or a USGS, CDEC or SHEF file.", "flow_cfs", 950, 1200),
        _slot(
            "upstream", "Upstream inflow series", "Used in place of a steady inflow.", "flow_cfs", 500, 800
        ),
        _slot("state", "Saved state", "As snowlevel run saves it. Gives the soil and snow."),
    )
}


def is_example() -> bool:
    """Whether the synthetic example is shown."""
    return bool(o.WEATHER.get() == "example")


def kept() -> dict[str, Any]:
    """Give the keys of an uploaded scenario for which the page has no control."""
    return held("kept")


def dataset(file: Upload) -> Dataset:
    """Read a file as a run of the chosen basin does."""
    return cached.read(file, READING.options().replace(utc_offset_h=storm.basin().utc_offset_h))


@dataclass(frozen=True)
class Needs:
    """What the files leave to be typed."""

    has_precip: bool = False
    has_level: bool = False

    @classmethod
    def now(cls) -> "Needs":
        """Look at the files that are held."""
        forcing, forecast = (
            {name for file in SLOTS[key].files() for name in dataset(file).quantities}
            for key in ("forcing", "forecast")
        )
        files = any(slot.files() for slot in (RADAR, SLOTS["levels"], SLOTS["state"]))
        inside = (forcing | forecast) & {*LEVEL_QUANTITIES, "temp", "tmax"}
        return cls("precip" in forcing | forecast, bool(files or inside or kept()))

    @property
    def storm(self) -> bool:
        """Whether a typed storm is used."""
        return not self.has_precip or o.ADD_STORM.get()

    @property
    def levels(self) -> bool:
        """Whether typed levels are used."""
        return not self.has_level or o.TYPE_LEVELS.get()


def _with_files(keys: dict[str, Any], files: Files) -> Scenario:
    """Make a scenario that carries every file that it names, so that no name is ever taken for a path."""
    river, inside = storm.river(), dict[str, Upload]()
    keys = {**keys, "name": "Base", "basin": str(river)}
    for key, these in {**files, "basin": [river] if isinstance(river, Upload) else []}.items():
        for file in these:
            name = file.name
            while name.strip().lower() in BUILT_IN or inside.get(name, file).data != file.data:
                name = f"{key}-{name}"
            inside[name] = Upload(name, file.data)
            keys[key] = [*keys.get(key, ()), name] if key in SLOTS and SLOTS[key].many else name
    return Scenario(**keys).attach(*inside.values())


def base() -> Scenario:
    """Give the scenario that the page describes."""
    keys = {**storm.ground(), "upstream_m3s": storm.upstream(storm.river()).get()}
    if is_example():
        seen, made = cached.detect((), {}, DEFAULT_METHOD, ReadOptions()), synthetic.storm()
        example = {
            "levels": [cached.levels_file(seen)],
            "forcing": [made.forcing],
            "forecast": [made.forecast],
        }
        keys |= {"now": EXAMPLE_NOW.to_pydatetime(), "soil": keys["soil"] or "saturated"}
        return _with_files(keys, dict(example))

    needs, options = Needs.now(), READING.options()
    files: Files = {key: slot.files() for key, slot in SLOTS.items()}
    if RADAR.files():
        files["levels"] = [cached.levels_file(radar_detection())]
    keys |= {key: setting.get() for key, setting in o.MORE.items()} | kept()
    keys |= {"reading": options, "from_observed": o.FROM_OBSERVED.get()}
    keys |= {"qpf_mm": o.QPF.get()} if needs.storm else {}
    keys |= {"upstream_m3s": None} if files["upstream"] else {}
    keys |= {"soil": None, "snowpack": None} if files["state"] else {}
    if needs.levels:
        keys["level_msl_m"] = storm.each_period(o.LEVELS) if needs.storm else (o.STEADY_LEVEL.get(),)
    return _with_files(keys, files)


def radar_detection() -> Detection:
    """Find the levels in this page's radar files."""
    return cached.detect(RADAR.files(), READING.radar(), DEFAULT_METHOD, READING.options())


def datasets(scenario: Scenario) -> list[Dataset]:
    """Read each of a scenario's time-series files."""
    names = [name for key in SLOTS if key != "state" for name in scenario.names(key)]
    options = scenario.reading_for(storm.basin())
    return [cached.read(scenario.source(name), options) for name in dict.fromkeys(names)]


def has_members(scenario: Scenario) -> bool:
    """Whether a scenario's files hold an ensemble, of which no member is chosen."""
    return not scenario.reading.member and any(len(one.members) > 1 for one in datasets(scenario))


def what_ifs(base: Scenario) -> dict[str, Scenario]:
    """Give the base and each change of it, under names that differ."""
    made = [base]
    for one in o.WHAT_IFS[: o.WHAT_IF_COUNT.get()]:
        changes = {
            "name": one.name.get() or "What-if",
            "shift_m": base.shift_m + one.rise.get(),
            "qpf_factor": base.qpf_factor * one.factor.get(),
        }
        made.append(base.replace(**changes, **({"soil": one.soil.get()} if one.soil.get() else {})))
    named: dict[str, Any] = whatif.named([one.name for one in made], made)  # type: ignore[arg-type]
    return named


def adopt(files: Sequence[Upload]) -> None:
    """Set the controls and files to those of a scenario file, so that `base` gives the same run."""
    scenario = scenario_files.load(files[0])

    def carried(key: str) -> list[Upload]:
        return [file for file in map(scenario.source, scenario.names(key)) if isinstance(file, Upload)]

    own_basin, attached = carried("basin"), {key: carried(key) for key in SLOTS}
    for file in own_basin:
        cached.basin(file)

    # Nothing below can fail, so a refused file changes nothing.
    storm.BASIN_FILE.hold(own_basin)
    if not own_basin:
        o.BASIN.put(scenario.basin.strip().lower())
    RADAR.clear()
    for key, slot in SLOTS.items():
        slot.clear()
        slot.hold(attached[key])
    READING.adopt(scenario.reading)
    for key, setting in o.MORE.items():
        value = getattr(scenario, key)
        setting.put(value.isoformat() if isinstance(value, date) else value)
    o.WEATHER.put("own")
    o.SOIL.put(scenario.soil)
    o.SNOW.put(scenario.snowpack is not None)
    if pack := scenario.snowpack:
        o.SNOW_EDGE.put(pack.lower_edge_msl_m)
        o.SNOW_WATER.put(pack.swe_mm)
    storm.upstream(storm.river()).put(scenario.upstream_m3s)
    o.FROM_OBSERVED.put(scenario.from_observed)
    o.QPF.put(scenario.qpf_mm or PAPER_QPF_MM)
    o.ADD_STORM.put(bool(scenario.qpf_mm and (scenario.forcing or scenario.forecast)))

    o.TYPE_LEVELS.put(scenario.level_msl_m is not None)
    if levels := scenario.level_msl_m:
        o.LEVELS.put(levels)
        o.STEADY_LEVEL.put(levels[0])
    kept().clear()
    kept().update({"front": scenario.front} if scenario.front else {})


SCENARIO = Slot(
    "scenario",
    "Scenario file",
    "One that was downloaded here, or saved with its files inside.",
    arrived=adopt,
)
