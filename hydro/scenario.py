"""A scenario: everything that decides a run, small enough to save, send and repeat."""

import base64
import gzip
import os
from collections.abc import Callable, Container
from itertools import chain, count
from pathlib import Path
from typing import Annotated, Any, Self

import pandas as pd
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    InstanceOf,
    field_serializer,
    field_validator,
    model_validator,
)

from hydro import basin as basins
from hydro import river
from hydro.basin import BUILT_IN, MAX_BANDS, Basin, Soil
from hydro.core import inflow, limits, stored, times
from hydro.core.files import Source, Upload, read_bytes, write_whole
from hydro.core.inflow import Inflow
from hydro.core.measured import Measured
from hydro.core.terrain import LAND_M
from hydro.core.units import INCH_MM, format_both
from hydro.errors import LimitError, SnowlevelError
from hydro.io import objects
from hydro.levels import OFFSET_M, POSSIBLE_MSL_M, Kind
from hydro.state import Snowpack, State
from hydro.tables.options import ReadOptions

__all__ = ["Front", "Scenario", "Snowpack", "load", "save"]

#: The storm of White et al. (2002), section 2, in 6 h amounts.
PAPER_QPF_MM = tuple(INCH_MM * inches for inches in (0.5, 1.5, 1.5, 0.5))
#: The world record for a day is 1,825 mm.
MAX_QPF_MM = 2000.0
#: The longest gap in the levels to bridge, and the fade-out of a forecast's and of the flow's error. [h]
BRIDGE_H = 3.0
FADE_H = 12.0
FLOW_FADE_H = 24.0
_FILE_KEYS = ("basin", "forcing", "levels", "forecast", "upstream", "observed", "state")
_OWN_OBJECTS = {"basin": "a Basin", "state": "a State"}
_BINARY = "base64,"
#: A larger binary attachment, such as a grid, is zipped. Every reader unzips.
_ZIP_OVER_BYTES = 1_000_000
_TYPED_LEVEL = ("level_msl_m", "front")
#: Keys that answer the same question.
_RIVALS = (
    _TYPED_LEVEL,
    ("state", "soil"),
    ("state", "snowpack"),
    ("upstream_m3s", "upstream"),
)


def _between(low: float, high: float, dimension: Any) -> AfterValidator:
    def check(value: float) -> float:
        if not low <= value <= high:
            limits = f"{format_both(low, dimension)} to {format_both(high, dimension)}"
            raise ValueError(
                f"{format_both(value, dimension)} is outside the possible {limits}. Check the unit"
            )
        return value

    return AfterValidator(check)


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _lone(value: Any) -> Any:
    names = _listed(value)
    return names if len(names) > 1 else next(iter(names), None)


Level = Annotated[float, _between(*POSSIBLE_MSL_M, "height")]
Amount = Annotated[float, _between(0, MAX_QPF_MM, "depth")]
Time = Annotated[Any, AfterValidator(times.parse)]
File = Annotated[str, Field(min_length=1)]
Files = Annotated[tuple[File, ...], BeforeValidator(_listed)]
#: A key that can be repeated. One file stays a plain name, and several are a tuple.
OneOrMore = Annotated[File | tuple[File, ...] | None, BeforeValidator(_lone)]
Threshold = Annotated[float, Field(gt=0), _between(0, 1e6, "flow")]
Hours = Annotated[float, Field(ge=0, le=8784)]


class Front(Measured):
    """A level that rises and falls in straight lines. Hours count from the start of the storm."""

    start_msl_m: Level
    peak_msl_m: Level
    end_msl_m: Level | None = Field(None, description="By default back to the start")
    rise_h: Hours = 12
    hold_h: Hours = 0
    fall_h: Hours = 12


class Scenario(Measured):
    """The inputs of a run. ``docs/reference/scenarios.md`` describes each key; any unit may end a key's name.

    A key that names a file also takes the object itself, of which a snapshot is kept.

    >>> Scenario(basin="truckee", qpf_in=[1, 2], level_msl_ft=5000).level_msl_m
    (1524.0,)
    """

    name: str = ""
    basin: File

    qpf_mm: (
        Annotated[tuple[Amount, ...], BeforeValidator(_listed), Field(min_length=1, max_length=9000)] | None
    ) = None
    qpf_hours: int = Field(6, ge=1, le=24)
    forcing: Files = ()
    precip_factor: float = Field(1, ge=0, le=20)
    qpf_factor: float = Field(1, ge=0, le=20)
    fill_precip: bool = False
    temperature_elevation_m: Annotated[float, _between(*LAND_M, "height")] | None = None
    corrections: str | None = None

    level_msl_m: Annotated[tuple[Level, ...], BeforeValidator(_listed), Field(min_length=1)] | None = None
    front: Front | None = None
    level_kind: Kind = "melting"
    levels: OneOrMore = None
    forecast: OneOrMore = None
    instant_levels: bool = False
    shift_m: Annotated[float, _between(-5000, 5000, "height")] = 0
    offset_m: Annotated[float, _between(-500, 1500, "height")] = OFFSET_M
    bridge_h: Hours = BRIDGE_H
    level_fade_h: Hours = FADE_H

    soil: Soil | None = None
    snowpack: Snowpack | None = None
    state: File | None = None
    upstream_m3s: Annotated[float, _between(0, 1e6, "flow")] | None = None
    upstream: File | tuple[str | Inflow, ...] | None = None
    whole_river: bool = False
    observed: File | None = None
    from_observed: bool = False
    flow_fade_h: float = Field(FLOW_FADE_H, gt=0, le=8784)

    start: Time | None = None
    end: Time | None = None
    now: Time | None = None
    step_hours: int | None = None
    bands: int | None = Field(None, ge=1, le=MAX_BANDS)
    reading: ReadOptions = Field(ReadOptions(), exclude_if=lambda options: options == ReadOptions())
    #: Files inside the scenario, as text; and snapshots of objects, which last while a key names them.
    attachments: dict[str, str | InstanceOf[Upload]] = Field(
        {}, repr=False, exclude_if=lambda files: not files
    )
    monitor_flow_m3s: Threshold | None = None
    flood_flow_m3s: Threshold | None = None

    @model_validator(mode="before")
    @classmethod
    def _hold_objects(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        if isinstance(basin := given.get("basin"), river.River):  # as a run of the whole river gives it
            given = {"whole_river": True, **given, "basin": basin.stored()}
        return _with_objects_held(given)

    @field_serializer("attachments")
    def _attachments_as_text(self, attachments: dict[str, str | Upload]) -> dict[str, str]:
        return {name: one if isinstance(one, str) else _as_text(one) for name, one in attachments.items()}

    @field_validator("soil", "level_kind", mode="before")
    @classmethod
    def _any_case(cls, value: Any) -> Any:
        return value.strip().lower() if isinstance(value, str) else value

    @model_validator(mode="after")
    def _no_contradiction(self) -> Self:
        for rivals in _RIVALS:
            if len(given := [name for name in rivals if getattr(self, name) is not None]) > 1:
                raise ValueError(f"give only one of {' and '.join(given)}")
        periods = len(self.qpf_mm or (() if self.forcing else PAPER_QPF_MM))
        if self.level_msl_m and len(self.level_msl_m) not in (1, periods):
            several = f"one for each of the storm's {periods} periods" if periods else "a file of levels"
            raise ValueError(f"give one level, or {several}")
        return self

    def names(self, key: str) -> tuple[str, ...]:
        """Give the names of the inputs under a key, be they none, one or several."""
        return tuple(_files_in(key, _spelled_out(key, getattr(self, key), self.attachments)))

    @property
    def inflows(self) -> tuple[Inflow, ...]:
        """All that is given from upstream, be it by ``upstream`` or ``upstream_m3s``."""
        if self.upstream_m3s is not None:
            return (Inflow(flow_m3s=self.upstream_m3s),)
        return tuple(Inflow(**keys) for keys in _spelled_out("upstream", self.upstream, self.attachments))

    @property
    def forecasts(self) -> tuple[str, ...]:
        """The forecasts, of which the first wins."""
        return self.names("forecast")

    def open_basin(self) -> Basin:
        """Give the basin that the scenario runs: with ``whole_river``, all that its file describes."""
        basin = basins.load(self.source(self.basin))
        return river.whole(basin) if self.whole_river else basin

    def time(self, key: str, basin: Basin) -> pd.Timestamp | None:
        """Give ``start``, ``end`` or ``now`` in UTC."""
        zone = self.reading.timezone
        edge: times.Edge = "end" if key == "end" else "start"
        value = times.utc_time(getattr(self, key), key, edge, zone=zone, utc_offset_h=basin.utc_offset_h)
        return None if value is None else pd.Timestamp(value)

    def reading_for(self, basin: Basin) -> ReadOptions:
        """Give the options with which the files are read: days are the basin's, and grids its means."""
        place = basin.place.replace(thermometer_m=self.temperature_elevation_m)
        return self.reading.replace(utc_offset_h=basin.utc_offset_h, basin=place, point=None)

    def overridden(self, **changes: Any) -> Self:
        """Copy with some keys changed, dropping those that the changes contradict or would be hidden by."""
        changes = self._in_si(changes)
        dropped = [name for rivals in _RIVALS if changes.keys() & set(rivals) for name in rivals]
        if changes.keys() & {"levels", "forecast"}:
            dropped += _TYPED_LEVEL
        return self.replace(**{**dict.fromkeys(dropped), **changes})

    def attach(self, *uploads: Upload) -> Self:
        """Carry files inside the scenario, where any of its keys can name them."""
        texts = {upload.name: _as_text(upload) for upload in uploads}
        return self.replace(attachments={**self.attachments, **texts})

    def source(self, name: str) -> Source:
        """Give the attachment of this name, or else the name itself, as a path."""
        text = self.attachments.get(name)
        if not isinstance(text, str):
            return text or name
        try:
            return Upload(
                name, base64.b64decode(text[len(_BINARY) :]) if text.startswith(_BINARY) else text.encode()
            )
        except ValueError:
            raise SnowlevelError(f"the attachment {name!r} is damaged") from None

    def dumps(self) -> str:
        """Give the text of a scenario file. Defaults are written out, so that it repeats if they change."""
        return stored.dumps(self)


def _as_text(upload: Upload) -> str:
    data = upload.data
    if data.isascii() and b"\0" not in data and not data.startswith(_BINARY.encode()):
        return data.decode()
    if len(data) > _ZIP_OVER_BYTES and not data.startswith(b"\x1f\x8b"):
        data = gzip.compress(data, mtime=0)
    return _BINARY + base64.b64encode(data).decode()


def _snapshot(value: Any, key: str) -> Upload:
    """Turn an object that is given in place of a file into one."""
    if isinstance(value, Upload):
        return value
    if key == "basin" and isinstance(value, Basin):
        return Upload(f"{value.id} basin", stored.dumps(value).encode())
    if key == "state" and isinstance(value, State):
        return Upload(f"{value.basin} state", stored.dumps(value).encode())
    frame = None if key in _OWN_OBJECTS else objects.snapshot(value, key)
    if frame is None:
        wanted = _OWN_OBJECTS.get(key, "a DataFrame, a Series, a LevelSeries or a Detection")
        raise SnowlevelError(f"{key} takes a path or {wanted}, not {type(value).__name__}")
    return frame


def _spelled_out(key: str, value: Any, attached: Container[str]) -> list[Any]:
    """List what a key gives. Under ``upstream`` each item is the keys of an `Inflow`."""
    if value is None:
        return []
    if key != "upstream":
        return list(_listed(value))
    return inflow.listed(value, is_file=lambda name: name in attached or inflow.is_there(name))


def _files_in(key: str, items: list[Any]) -> list[Any]:
    return [one["file"] for one in items if one.get("file") is not None] if key == "upstream" else items


def _with_files(key: str, items: list[Any], change: Callable[[Any, str], Any]) -> Any:
    """Give a key's value, with a change made to each of its files."""
    if key != "upstream":
        names = [change(one, key) for one in items]
        return names[0] if len(names) == 1 else names
    inflows = [one if one.get("file") is None else {**one, "file": change(one["file"], key)} for one in items]
    return inflow.shortest(inflows)


def _with_objects_held(given: dict[str, Any]) -> dict[str, Any]:
    """Put a name in each object's place, and attach its snapshot. Drop snapshots that are no longer named."""
    attachments = given.get("attachments", {})
    if not isinstance(attachments, dict):
        return given
    inputs = {
        key: _spelled_out(key, given[key], attachments) for key in _FILE_KEYS if given.get(key) is not None
    }
    files = [one for key, items in inputs.items() for one in _files_in(key, items)]
    named = {str(one) for one in files if isinstance(one, str | os.PathLike)}
    held = {name: one for name, one in attachments.items() if name in named or not isinstance(one, Upload)}

    def name_of(one: Any, key: str) -> Any:
        if isinstance(one, str | os.PathLike):
            return os.fspath(one)
        upload = _snapshot(one, key)
        numbered = (f"{upload.name} {number}" for number in count(2))
        name = next(name for name in chain([upload.name], numbered) if name not in {*held, *named, *BUILT_IN})
        held[name] = (
            objects.Frame(name, upload.table)
            if isinstance(upload, objects.Frame)
            else Upload(name, upload.data)
        )
        return name

    values = given | {key: _with_files(key, items, name_of) for key, items in inputs.items()}
    return {**values, "attachments": held} if held or attachments else values


def _with_paths(scenario: Scenario, change: Callable[[str], str]) -> Scenario:
    """Rewrite the name of every file that is neither attached nor a built-in basin."""

    def moved(name: str, key: str) -> str:
        inside = name in scenario.attachments or (key == "basin" and name.strip().lower() in BUILT_IN)
        return name if inside else change(name)

    inputs = {key: _spelled_out(key, getattr(scenario, key), scenario.attachments) for key in _FILE_KEYS}
    return scenario.replace(**{key: _with_files(key, items, moved) for key, items in inputs.items() if items})


def paths(scenario: Scenario) -> list[Path]:
    """List the files that a scenario names outside itself."""
    found: list[Path] = []

    def noted(name: str) -> str:
        found.append(Path(name))
        return name

    _with_paths(scenario, noted)
    return found


def load(source: Source) -> Scenario:
    """Open a scenario file. Its paths start from its own folder; an upload must carry its files inside."""

    def located(name: str) -> str:
        if isinstance(source, Upload):
            raise SnowlevelError(
                f"the scenario names {name!r}, which is not inside it",
                file=source,
                remedy="Save it again with `attach`, which puts its files inside.",
            )
        return str(Path(source).parent / name)

    values = stored.read_toml(source, Scenario)
    upstream = values.get("upstream")
    if isinstance(upstream, str) and inflow.is_there(Path(str(source)).parent / upstream):
        values["upstream"] = [{"file": upstream}]  # a file, though its name may look like NAME=FLOW
    scenario = stored.validate(Scenario, values, source)
    scenario = scenario if scenario.name else scenario.replace(name=Path(str(source)).stem)
    return _with_paths(scenario, located)


def save(scenario: Scenario, path: str | Path, *, attach: bool = False) -> None:
    """Write a scenario file, with the files that it names either inside it or relative to it."""
    uploads: list[Upload] = []

    def inside(name: str) -> str:
        uploads.append(
            Upload(f"{len(uploads) + len(scenario.attachments) + 1}-{Path(name).name}", read_bytes(name))
        )
        return uploads[-1].name

    def relative(name: str) -> str:
        try:
            return Path(os.path.relpath(Path(name).resolve(), Path(path).resolve().parent)).as_posix()
        except ValueError:  # on another drive
            return str(Path(name).resolve())

    text = _with_paths(scenario, inside if attach else relative).attach(*uploads).dumps()
    if len(text.encode()) > limits.MAX_TOML_BYTES:
        problem = (
            f"with its files inside, the scenario would be over the limit of {limits.MAX_TOML_BYTES:,} bytes"
        )
        raise LimitError(
            problem, file=path, remedy="Leave them outside, or cut them down with snowlevel read."
        )
    write_whole(path, text)
