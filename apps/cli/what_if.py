"""The options that make a scenario, shared by ``run``, ``sensitivity`` and ``ensemble``."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from apps.cli.groups import option
from apps.cli.output import Output, note
from apps.cli.reading import Reading
from hydro.core import units
from hydro.errors import SnowlevelError

if TYPE_CHECKING:
    from hydro.basin import Basin
    from hydro.scenario import Scenario

BasinName = Annotated[
    str | None,
    typer.Argument(metavar="BASIN", help="klamath, smith, trinity, truckee, american, or a basin file."),
]
Upstream = Annotated[
    list[str] | None,
    option("Inflow from upstream: a constant or a file. Repeatable; the inflows add.", "[NAME=]FLOW|FILE"),
]
WholeRiver = Annotated[
    bool, option("Model the areas upstream too, in place of giving their flow.", None, "--whole-river")
]


def _values(output: Output, text: str, dimension: units.Dimension, flag: str) -> list[float]:
    """Read a list such as ``10,30,30mm``, where a unit at the end serves for all."""
    items = [item.strip() for item in text.split(",")]
    unit = (
        re.sub(r"^[-+.\d\s]*", "", items[-1])
        if units.find(items[-1].lstrip("+-.0123456789"), dimension)
        else ""
    )
    return [
        units.parse(item + unit * item[-1:].isdigit(), dimension, output.units, name=flag) for item in items
    ]


def open_basin(name: str | None, whole_river: bool) -> "Basin | None":
    """Open the basin of ``--basin``, or its whole river."""
    from hydro.scenario import Scenario

    if whole_river and not name:
        raise SnowlevelError("--whole-river needs --basin")
    return Scenario(basin=name, whole_river=whole_river).open_basin() if name else None


def _given(values: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None and value is not False}


def inflow_keys(texts: list[str] | None, output: Output) -> dict[str, Any]:
    """Give the scenario's key for the texts of ``--upstream``."""
    from hydro.core import inflow

    inflows = inflow.listed(texts or [], system=output.units)
    if len(inflows) == 1 and inflows[0].keys() == {"flow_m3s"}:
        return {"upstream_m3s": inflows[0]["flow_m3s"]}
    return {"upstream": inflows} if inflows else {}


@dataclass(frozen=True)
class Storm:
    """The storm, and the basin that it falls on."""

    qpf: Annotated[str | None, option("Precipitation of each period: 0.5,1.5,1.5,0.5.", "AMOUNTS")] = None
    qpf_hours: Annotated[int | None, option("Length of those periods. [default: 6]", "N")] = None
    precip_factor: Annotated[
        float | None, option("Multiply a gauge's precipitation, and a typed storm, by this.", "X")
    ] = None
    qpf_factor: Annotated[float | None, option("Multiply only the precipitation to come.", "X")] = None
    soil: Annotated[Literal["dry", "midwinter", "saturated"] | None, option("Soil at the start.")] = None
    snow_edge: Annotated[str | None, option("Lower edge of snow already on the ground.", "HEIGHT")] = None
    snow_water: Annotated[str | None, option("Water content of that snow.", "DEPTH")] = None
    state: Annotated[Path | None, option("Start from a saved state.", "FILE")] = None
    upstream: Upstream = None
    whole_river: WholeRiver = False
    start: Annotated[str | None, option("Start of the run or storm: 2026-01-15T12:00Z.", "TIME")] = None
    offset: Annotated[str | None, option("Snow line below the melting level. [default: 192m]", "HEIGHT")] = (
        None
    )
    bands: Annotated[int | None, option("Elevation bands; 1 is the lumped method. [default: 48]", "N")] = None
    step: Annotated[
        int | None,
        option("Hours of the model's step and of each row. [default: 1, in the precipitation's rows]", "N"),
    ] = None

    def keys(self, output: Output) -> dict[str, Any]:
        """Give the scenario's keys for the options that were given."""
        keys = {
            name: getattr(self, name)
            for name in ("qpf_hours", "precip_factor", "qpf_factor", "soil", "state", "start", "bands")
        }
        keys |= {"step_hours": self.step, "whole_river": self.whole_river}
        if self.qpf is not None:
            keys["qpf_mm"] = _values(output, self.qpf, "depth", "--qpf")
        if self.offset is not None:
            keys["offset_m"] = output.value(self.offset, "height", "--offset")
        if self.snow_edge is not None or self.snow_water is not None:
            if self.snow_edge is None or self.snow_water is None:
                raise SnowlevelError("snow on the ground needs both --snow-edge and --snow-water")
            keys["snowpack"] = {
                "lower_edge_msl_m": output.value(self.snow_edge, "height", "--snow-edge"),
                "swe_mm": output.value(self.snow_water, "depth", "--snow-water"),
            }
        return _given(keys) | inflow_keys(self.upstream, output)


@dataclass(frozen=True)
class Conditions:
    """What was measured, and what is forecast."""

    forcing: Annotated[
        list[Path] | None, option("Known precipitation, temperature and more. Repeatable.", "FILE")
    ] = None
    levels: Annotated[
        list[Path] | None, option("Observed levels, such as detect's output. Repeatable.", "FILE")
    ] = None
    forecast: Annotated[
        list[Path] | None, option("Precipitation, level and temperature to come. Repeatable.", "FILE")
    ] = None
    instant_levels: Annotated[
        bool, option("A table's levels are valid at their times.", None, "--instant-levels")
    ] = False
    temperature_elevation: Annotated[str | None, option("Elevation of the thermometer.", "HEIGHT")] = None
    observed: Annotated[Path | None, option("Observed flow, to compare with.", "FILE")] = None
    from_observed: Annotated[
        bool, option("Go on from the latest observed flow.", None, "--from-observed")
    ] = False
    now: Annotated[str | None, option("Where the past ends. Later observations are not used.", "TIME")] = None
    end: Annotated[str | None, option("End of the run.", "TIME")] = None
    bridge: Annotated[str | None, option("Longest gap in the levels to bridge. [default: 3h]", "HOURS")] = (
        None
    )
    level_fade: Annotated[str | None, option("Fade-out of the forecast's error. [default: 12h]", "HOURS")] = (
        None
    )
    flow_fade: Annotated[
        str | None, option("Fade-out of the gauge's correction on new runoff. [default: 24h]", "HOURS")
    ] = None
    fill_precip: Annotated[bool, option("Count missing precipitation as none.", None, "--fill-precip")] = (
        False
    )
    corrections: Annotated[str | None, option("The basin's corrections for this data, or none.", "NAME")] = (
        None
    )

    def keys(self, output: Output) -> dict[str, Any]:
        """Give the scenario's keys for the options that were given."""
        same = "forcing levels forecast instant_levels observed from_observed now end fill_precip corrections"
        keys = {name: getattr(self, name) for name in same.split()}
        measures: dict[units.Dimension, list[str]] = {
            "height": ["temperature_elevation"],
            "duration": ["bridge", "level_fade", "flow_fade"],
        }
        for dimension, names in measures.items():
            for name in names:
                if (text := getattr(self, name)) is not None:
                    key = f"{name}_{units.shown(dimension, 'si')}"
                    keys[key] = output.value(text, dimension, f"--{name.replace('_', '-')}")
        return _given(keys)


@dataclass(frozen=True)
class Level:
    """The level to come, typed or shifted."""

    level: Annotated[str | None, option("Melting level: one, or one for each --qpf period.", "HEIGHT")] = None
    shift: Annotated[str | None, option("Raise the level, and the temperature with it.", "HEIGHT")] = None

    def keys(self, output: Output) -> dict[str, Any]:
        """Give the scenario's keys for the options that were given."""
        keys: dict[str, Any] = {}
        if self.shift is not None:
            keys["shift_m"] = output.value(self.shift, "height", "--shift")
        if self.level is not None:
            if re.fullmatch(r"(\d{1,2},\d{3})?[^,]*", self.level):  # one level, perhaps written 6,500
                keys["level_msl_m"] = output.value(self.level, "height", "--level")
            else:
                if re.search(r",0\d", self.level):
                    raise SnowlevelError(
                        f"--level {self.level} mixes two uses of the comma", remedy="Write 8000,9000."
                    )
                keys["level_msl_m"] = _values(output, self.level, "height", "--level")
                heights = (
                    units.format_quantity(level, "height", output.units) for level in keys["level_msl_m"]
                )
                note(f"--level {self.level} is taken as {'; '.join(heights)}.")
        return _given(keys)


@dataclass(frozen=True)
class Thresholds:
    """Flows to judge the river by, in place of the basin's own."""

    monitor_flow: Annotated[str | None, option("Monitor flow, in place of the basin's.", "FLOW")] = None
    flood_flow: Annotated[str | None, option("Flood flow, in place of the basin's.", "FLOW")] = None

    def keys(self, output: Output) -> dict[str, Any]:
        """Give the scenario's keys for the options that were given."""
        return {
            f"{name}_flow_m3s": output.value(text, "flow", f"--{name}-flow")
            for name, text in (("monitor", self.monitor_flow), ("flood", self.flood_flow))
            if text is not None
        }


def scenario(basin: str | None, file: Path | None, reading: Reading, keys: dict[str, Any]) -> "Scenario":
    """Make a scenario from options, or change a saved one by them."""
    from hydro import scenario as scenarios

    keys = {**keys, **_given({"basin": basin})}
    if "level_msl_m" in keys:
        keys["level_kind"] = reading.level_kind or "melting"
    options = reading.options()
    if file is None:
        if basin is None:
            raise SnowlevelError(
                "no basin is named", remedy="Give one (see snowlevel basin list), or --scenario."
            )
        return scenarios.Scenario(**keys, reading=options)
    saved = scenarios.load(file)
    if reading.level_kind and (saved.level_msl_m or saved.front):
        keys["level_kind"] = reading.level_kind
    return saved.overridden(**keys, reading=saved.reading.replace(**options.model_dump(exclude_unset=True)))
