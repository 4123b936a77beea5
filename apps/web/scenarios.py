"""The Forecast page's controls and files as a scenario, and a scenario as its controls and files."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from apps.demo import synthetic
from apps.web import cached, lost, roles, storm
from apps.web import options as o
from apps.web.roles import RADAR, READING, SLOTS, SOUNDINGS
from apps.web.settings import Number, Setting, held
from apps.web.uploads import Slot
from bbh.radar import DEFAULT_METHOD
from hydro import scenario as scenario_files
from hydro import whatif
from hydro.basin import BUILT_IN
from hydro.core.hours import HOUR
from hydro.core.inflow import Inflow, same_name
from hydro.forcing.inputs import LEVEL_QUANTITIES
from hydro.io import ReadOptions, Upload, write
from hydro.scenario import PAPER_QPF_MM, Scenario

#: The example is seen from this hour of its storm, as the warm front arrives.
EXAMPLE_NOW = synthetic.START + 20 * HOUR
EXAMPLE_SOIL = "saturated"
#: The keys of a scenario that the page's controls and files stand for.
CONTROLLED = {
    *o.MORE,
    *o.FLOOD_FLOWS["uploaded"],
    *SLOTS,
    *("name", "basin", "whole_river", "qpf_mm", "level_msl_m", "soil", "snowpack", "upstream_m3s"),
    *("from_observed", "reading", "attachments"),
}
_OF_THE_WEATHER = (o.WEATHER, o.QPF, o.LEVELS, o.STEADY_LEVEL, o.ADD_STORM, o.TYPE_LEVELS, o.FROM_OBSERVED)


def is_example() -> bool:
    """Whether the synthetic example is shown. Nothing that was typed or brought gives way to it."""
    own = storm.is_typed() or any(slot.files() for slot in roles.every_slot())
    return o.WEATHER.get() == "example" and not own


def start_over() -> None:
    """Forget the files and the weather, and go back to the example."""
    for slot in roles.every_slot():
        slot.hold(())
    for setting in (*_OF_THE_WEATHER, *o.MORE.values()):
        setting.reset()
    READING.forget()
    lost.give_up()


def kept() -> dict[str, Any]:
    """Give the keys of an opened scenario for which the page has no control."""
    return held("kept") if roles.SCENARIO.files() else {}


def keyed() -> dict[str, Setting]:
    """Give the settings that are a scenario's keys as they stand."""
    return o.MORE | storm.flood_flows(storm.river())


def steady_inflow() -> Number:
    """Give the setting of the inflow that is run."""
    return storm.upstream(storm.river(), whole=roles.is_whole())


def named_inflows() -> dict[str, Number]:
    """Give the setting of each inflow that the basin names, and that no file gives."""
    slots = roles.inflow_slots().items()
    return {name: o.INFLOWS.one(name, slot.label) for name, slot in slots if name and not slot.files()}


@dataclass(frozen=True)
class Needs:
    """What the files leave to be typed."""

    has_precip: bool = False
    has_level: bool = False
    has_temperature: bool = False

    @classmethod
    def now(cls) -> "Needs":
        """Look at the files that are held."""
        files = roles.weather_files()
        quantities = {name for file in files for name in roles.dataset(file).quantities}
        observed = any(slot.files() for slot in (RADAR, SOUNDINGS, SLOTS["levels"], SLOTS["state"]))
        temperature = roles.have_temperature(files)
        level = observed or temperature or bool(quantities & LEVEL_QUANTITIES) or "front" in kept()
        return cls("precip" in quantities, level, temperature)

    @property
    def storm(self) -> bool:
        """Whether a typed storm is used."""
        return not self.has_precip or o.ADD_STORM.get()

    @property
    def levels(self) -> bool:
        """Whether typed levels are used."""
        return not self.has_level or o.TYPE_LEVELS.get()


def name_inside(slot: Slot, file: Upload) -> str:
    """Give the name under which a scenario, and so the run's account, knows a file or the levels in it."""
    if slot is RADAR or slot is SOUNDINGS:
        return f"levels from the {slot.label.lower()}"
    clashes = file.name.strip().lower() in BUILT_IN or slot is storm.BASIN_FILE
    return f"{slot.name}-{file.name.removeprefix(f'{slot.name}-')}" if clashes else file.name


def _named(slot: Slot) -> list[Upload]:
    """Give a slot's files as a scenario carries them: profiles and soundings as one table of levels."""
    files = slot.files()
    if files and slot is RADAR:
        files = (cached.levels_file(roles.radar_detection()),)
    if files and slot is SOUNDINGS:
        files = (Upload("", write.dumps(roles.soundings().timed(), units="si").encode()),)
    return [Upload(name_inside(slot, file), file.data) for file in files]


def _example_files() -> dict[str, list[Upload]]:
    seen, made = cached.detect((), {}, DEFAULT_METHOD, ReadOptions()), synthetic.storm()
    return {"levels": [cached.levels_file(seen)], "forcing": [made.forcing], "forecast": [made.forecast]}


def _own_files() -> dict[str, list[Upload]]:
    files = {key: _named(slot) for key, slot in SLOTS.items() if key != "upstream"}
    files["levels"] = [*_named(RADAR), *files["levels"], *_named(SOUNDINGS)]
    return files


def _typed_weather() -> dict[str, Any]:
    needs = Needs.now()
    keys: dict[str, Any] = {"qpf_mm": o.QPF.get()} if needs.storm else {}
    if needs.levels:
        levels = storm.each_period(o.LEVELS) if needs.storm else (o.STEADY_LEVEL.get(),)
        keys |= {"level_msl_m": levels, "front": None}
    return keys


def _inflows() -> tuple[dict[str, Any], list[Upload]]:
    """Give the keys for the water from upstream, and their files. A file with no name replaces the box."""
    files = [(name, file) for name, slot in roles.inflow_slots().items() for file in _named(slot)]
    inflows = [*(Inflow(name=name, file=file.name) for name, file in files), *kept().get("upstream", ())]
    typed = {name: setting.get() for name, setting in named_inflows().items()}
    inflows += [Inflow(name=name, flow_m3s=flow) for name, flow in typed.items() if flow is not None]
    steady_m3s = None if SLOTS["upstream"].files() else steady_inflow().get()
    if not inflows:
        return {"upstream_m3s": steady_m3s}, []
    if steady_m3s is not None:
        inflows.append(Inflow(flow_m3s=steady_m3s))
    return {"upstream": inflows}, [file for _, file in files]


def base() -> Scenario:
    """Give the scenario that the page describes. It carries its files, so no name is taken for a path."""
    keys = {"name": "Base", "basin": o.BASIN.get(), "whole_river": roles.is_whole(), **storm.ground()}
    keys |= {key: setting.get() for key, setting in keyed().items()} | kept()
    if is_example():
        files = _example_files()
        keys |= {"now": keys["now"] or EXAMPLE_NOW.to_pydatetime(), "soil": keys["soil"] or EXAMPLE_SOIL}
    else:
        files = _own_files()
        keys |= {"reading": READING.options(), "from_observed": o.FROM_OBSERVED.get(), **_typed_weather()}
        keys |= {"soil": None, "snowpack": None} if files["state"] else {}
    files["basin"] = _named(storm.BASIN_FILE)
    keys |= {key: [file.name for file in these] for key, these in files.items() if these}
    upstream, attached = _inflows()
    return Scenario(**keys | upstream).attach(
        *attached, *(file for these in files.values() for file in these)
    )


def has_members(scenario: Scenario) -> bool:
    """Whether a scenario's files hold an ensemble, of which no member is chosen."""
    names = [name for key in SLOTS if key != "state" for name in scenario.names(key)]
    options = scenario.reading_for(roles.basin())
    found = (cached.read(scenario.source(name), options) for name in names)
    return not scenario.reading.member and any(len(one.members) > 1 for one in found)


def what_ifs(base: Scenario) -> dict[str, Scenario]:
    """Give the base and each change of it, under names that differ; and what the base changes, if it does."""
    made = [base]
    for one in o.WHAT_IFS[: o.WHAT_IF_COUNT.get()]:
        changes = {
            "name": one.name.get() or "What-if",
            "shift_m": base.shift_m + one.rise.get(),
            "qpf_factor": base.qpf_factor * one.factor.get(),
        }
        made.append(base.replace(**changes, **({"soil": one.soil.get()} if one.soil.get() else {})))
    if (given := as_given(base)) is not None:
        made.append(given)
    named: dict[str, Any] = whatif.named([one.name for one in made], made)  # type: ignore[arg-type]
    return named


def as_given(base: Scenario) -> Scenario | None:
    """Give a scenario without its shift and its factor, if it has either."""
    changed = base.shift_m or base.qpf_factor != 1
    return base.replace(name="As given", shift_m=0, qpf_factor=1) if changed else None


def _adopt_inflows(scenario: Scenario) -> list[Inflow]:
    """Take over a scenario's inflows, and give the steady ones for which the page has no box."""
    known = [name for name in roles.inflow_slots() if name]
    boxes, left = {"": steady_inflow(), **named_inflows()}, []
    for box in boxes.values():
        box.reset()
    for inflow in sorted(scenario.inflows, key=lambda inflow: inflow.file is None):
        name = next((one for one in known if same_name(one, inflow.name)), inflow.name)
        slot = roles.inflow_slot(name)
        if inflow.file:
            slot.hold([*slot.files(), *_carried(scenario, [inflow.file])])
        elif name in boxes and not slot.files():
            boxes.pop(name).put(inflow.flow_m3s)
        else:
            left.append(inflow)
    return left


def _adopt_settings(scenario: Scenario) -> None:
    READING.adopt(scenario.reading)
    for key, setting in keyed().items():
        value = getattr(scenario, key)
        setting.put(value.isoformat() if isinstance(value, date) else value)
    o.WEATHER.put("own")
    o.WHOLE_RIVER.put(scenario.whole_river)
    o.SOIL.put(scenario.soil)
    o.SNOW.put(scenario.snowpack is not None)
    if pack := scenario.snowpack:
        o.SNOW_EDGE.put(pack.lower_edge_msl_m)
        o.SNOW_WATER.put(pack.swe_mm)
    o.FROM_OBSERVED.put(scenario.from_observed)
    o.QPF.put(scenario.qpf_mm or PAPER_QPF_MM)
    o.ADD_STORM.put(bool(scenario.qpf_mm and (scenario.forcing or scenario.forecast)))
    o.TYPE_LEVELS.put(scenario.level_msl_m is not None)
    if levels := scenario.level_msl_m:
        o.LEVELS.put(levels)
        o.STEADY_LEVEL.put(levels[0])


def _carried(scenario: Scenario, names: Sequence[str]) -> list[Upload]:
    return [file for file in map(scenario.source, names) if isinstance(file, Upload)]


def adopt(file: Upload) -> None:
    """Set the controls and files to those of a scenario file, so that `base` gives the same run."""
    scenario = scenario_files.load(file)
    attached = {key: _carried(scenario, scenario.names(key)) for key in ("basin", *SLOTS)}
    cached.basin(next(iter(attached["basin"]), scenario.basin))

    # Nothing below can fail, so a refused file changes nothing.
    for slot in roles.every_slot():
        if slot is not roles.DROPPED:
            slot.hold(())
    storm.BASIN_FILE.hold(attached["basin"])
    if not attached["basin"]:
        o.BASIN.put(scenario.basin.strip().lower())
    for key in SLOTS.keys() - {"upstream"}:
        SLOTS[key].hold(attached[key])
    _adopt_settings(scenario)
    rest = {
        key: getattr(scenario, key) for key in scenario.model_dump(exclude_defaults=True).keys() - CONTROLLED
    }
    if steady := _adopt_inflows(scenario):
        rest["upstream"] = steady
    held("kept").clear()
    held("kept").update(rest)
    roles.SCENARIO.hold([file] if rest else [])
    lost.give_up()
