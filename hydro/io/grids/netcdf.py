"""Grids in netCDF: CF, with latitudes and longitudes in one or two dimensions, and AWIPS GFE's export."""

import hashlib
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from hydro.core import limits
from hydro.core.files import Source, read_bytes
from hydro.core.netcdf import opened
from hydro.errors import SnowlevelError
from hydro.io.draft import Draft, listed
from hydro.io.grids import names, netcdf_times
from hydro.io.grids.fields import GROUND, LEVEL_KINDS, RATE, TEMPERATURES, Field, Measure, quantity_of
from hydro.io.grids.footprint import MAX_CELLS, Footprint, Target, check_size
from hydro.io.grids.names import text
from hydro.io.quantities import QUANTITIES

#: Layers of one variable: a century of hours.
MAX_LAYERS = 1_000_000
#: Values that are read at once.
_SLAB = 500_000
_AXES = {
    "latitude": (r"degrees?_?n(orth)?", r"(x|nav_|grid)?lat(itude|s)?(_\d+)?"),
    "longitude": (r"degrees?_?e(ast)?", r"(x|nav_|grid)?lon(g|gitude|s)?(_\d+)?"),
}


@dataclass(frozen=True)
class _Map:
    """The variables that place a grid's cells, and the dimensions of its rows and columns."""

    latitude: Any
    longitude: Any
    dimensions: tuple[str, str]

    def positions(self) -> tuple[np.ndarray, np.ndarray]:
        """Give latitudes and longitudes, in shapes that broadcast to rows and columns."""
        north, east = (
            _unpacked(one, (0,) * (one.ndim - 2) + (...,)).astype("f4")
            for one in (self.latitude, self.longitude)
        )
        return (north[:, None], east[None, :]) if north.ndim == 1 else (north, east)


def _unpacked(variable: Any, index: Any) -> np.ndarray:
    """Read values, NaN where missing. The library undoes CF's packing, but not GFE's."""
    values: np.ndarray = np.ma.filled(np.ma.asarray(variable[index], float), np.nan)
    if fill := text(variable, "fillValue"):
        values[values == float(fill)] = np.nan
    return values * float(text(variable, "dataMultiplier") or 1) + float(text(variable, "dataOffset") or 0)


def _maps(dataset: Any) -> list[_Map]:
    def along(axis: str) -> list[Any]:
        unit, name = _AXES[axis]
        return [
            one
            for one in dataset.variables.values()
            if text(one, "standard_name") == axis
            or re.fullmatch(unit, text(one, "units").lower())
            or (re.fullmatch(name, one.name.lower()) and not text(one, "standard_name"))
        ]

    found, easts = [], along("longitude")
    for north in along("latitude"):
        for east in easts:
            if north.ndim == east.ndim == 1 and north.dimensions != east.dimensions:
                found.append(_Map(north, east, north.dimensions + east.dimensions))
            elif north.ndim > 1 and north.dimensions == east.dimensions:
                found.append(_Map(north, east, north.dimensions[-2:]))
    return found


def _placed(dataset: Any) -> list[tuple[Any, _Map]]:
    """Pair each variable of numbers that lies on a map with that map."""
    maps, found = _maps(dataset), []
    for variable in dataset.variables.values():
        own = next((one for one in maps if set(one.dimensions) <= set(variable.dimensions)), None)
        if own and np.dtype(variable.dtype).kind in "iuf" and variable.size:
            found.append((variable, own))
    return found


def has_map(source: Source) -> bool:
    """Tell whether a netCDF file is a grid of weather. One that cannot be opened is not."""
    try:
        with opened(read_bytes(source)) as dataset:
            return bool(_placed(dataset)) or "fileFormatVersion" in dataset.ncattrs()
    except SnowlevelError:
        return False


def fields(source: Source, target: Target, kinds: frozenset[str], draft: Draft) -> Iterator[Field]:
    """Give the fields of some kinds, reading only the rows and columns under the target."""
    with opened(read_bytes(source)) as dataset:
        placed = _placed(dataset)
        if not placed:
            remedy = (
                "A grid needs the latitude and longitude of its cells; GFE's ifpnetCDF adds them with -g."
            )
            raise SnowlevelError("this netCDF file is no grid that can be placed", remedy=remedy)
        chosen: dict[str, _Variable] = {}
        for variable, own in placed:
            what = names.identify(variable, draft.options.columns)
            one = _Variable.of(dataset, variable, own, what) if what and what.kind in kinds else None
            if one and chosen.setdefault(one.what.kind, one) is not one and one.what.kind != GROUND:
                raise _rivals(chosen[one.what.kind].variable.name, variable.name, one.what.kind)
        if "precip" in kinds and not {"precip", RATE} & chosen.keys():
            _note_unused([variable for variable, _ in placed], draft)
        footprints: dict[tuple[str, str], Footprint] = {}
        for one in chosen.values():
            if one.map.dimensions not in footprints:
                footprints[one.map.dimensions] = _footprint(one.map, target)
            yield from one.fields(footprints[one.map.dimensions])


def _note_unused(variables: list[Any], draft: Draft) -> None:
    if found := [one.name for one in variables if names.may_be_precipitation(one)]:
        naming = {found[0]: "precip_mm"}
        advice = f"If one is all the precipitation, give `columns={naming}`"
        draft.note("columns-unused", f"variables not used: {listed(found, 8)}. {advice}", option="columns")


def _rivals(first: str, second: str, kind: str) -> SnowlevelError:
    problem = f"both {first} and {second} hold {QUANTITIES[quantity_of(kind)].label}"
    remedy = f"Leave one out, as with `columns={ {second: 'ignore'} }`."
    return SnowlevelError(
        problem, remedy=remedy, option="columns", choices=[f"{second}=ignore", f"{first}=ignore"]
    )


def _footprint(own: _Map, target: Target) -> Footprint:
    north, east = own.positions()
    key = north.shape, hashlib.blake2b(north.tobytes() + east.tobytes()).digest()
    return target.footprint(key, lambda: (north, east))


def _is_aloft(dataset: Any, variable: Any) -> bool:
    """Tell a field on a pressure level, or high above the ground, from one at the ground."""
    if text(variable, "GRIB_typeOfLevel") == "surface":  # cfgrib lists all of a file's coordinates.
        return False
    for name in {*variable.dimensions, *text(variable, "coordinates").split()} & set(dataset.variables):
        unit = text(dataset[name], "units").lower()
        if unit in ("pa", "hpa", "mb", "mbar", "millibar", "millibars"):
            return True
        if name.lower().startswith("height") and unit == "m" and dataset[name].size == 1:
            return bool(dataset[name][...].item() > 10)
    return False


@dataclass(frozen=True)
class _Variable:
    """A variable that is of use, with the dimensions and labels of its layers."""

    variable: Any
    map: _Map
    what: Measure
    dimensions: list[str]
    layers: netcdf_times.Layers | None

    @classmethod
    def of(cls, dataset: Any, variable: Any, own: _Map, what: Measure) -> "_Variable | None":
        """Label the layers. Give None for a temperature or geopotential aloft, which is of no use."""
        sizes = dict(zip(variable.dimensions, variable.shape, strict=True))
        check_size(*(sizes.pop(name) for name in own.dimensions))
        limits.within(math.prod(sizes.values()), MAX_LAYERS, f"layers of {variable.name}", None)
        chunks = variable.chunking()
        if isinstance(chunks, list):
            limits.within(math.prod(chunks), 10 * MAX_CELLS, f"values in a chunk of {variable.name}", None)
        if what.kind in TEMPERATURES | {GROUND} and _is_aloft(dataset, variable):
            return None
        if what.kind == GROUND:
            return cls(variable, own, what, list(sizes), None)
        layers: netcdf_times.Layers | None
        if "validTimes" in variable.ncattrs():
            layers = netcdf_times.of_gfe(dataset, variable)
        else:
            layers = netcdf_times.of_cf(dataset, variable, list(sizes))
        remedy = (
            f"Cut out one layer for each time, or leave it out with `columns={ {variable.name: 'ignore'} }`."
        )
        if layers is None:
            raise SnowlevelError(f"{variable.name} has no valid time", remedy=remedy, option="columns")
        for (name, size), labelled in zip(sizes.items(), layers.shape(len(sizes)), strict=True):
            if size != labelled:
                problem = (
                    f"{variable.name} has {size:,} layers along {name}, which are not its times or members"
                )
                raise SnowlevelError(problem, remedy=remedy, option="columns")
        return cls(variable, own, what, list(sizes), layers)

    def _read(self, footprint: Footprint, index: dict[str, slice]) -> np.ndarray:
        """Read the window round the footprint, and give a row of its cells for each layer."""
        cells = dict(zip(self.map.dimensions, (footprint.rows, footprint.columns), strict=True))
        index = index | {name: slice(one.min(), one.max() + 1) for name, one in cells.items()}
        own = self.variable.dimensions
        window = _unpacked(self.variable, tuple(index[name] for name in own))
        window = window.transpose([own.index(name) for name in (*self.dimensions, *cells)])
        picked = window[..., *(one - one.min() for one in cells.values())]
        return self.what.in_si(picked.reshape(-1, len(footprint.shares)))

    def fields(self, footprint: Footprint) -> Iterator[Field]:
        """Give the layers, a slab at a time."""
        variable, kind = self.variable, self.what.kind
        is_gfe = "validTimes" in variable.ncattrs()
        common = ("GFE netCDF" if is_gfe else "CF netCDF", self.what, footprint)
        if self.layers is None:
            yield Field(*common, self._read(footprint, dict.fromkeys(self.dimensions, slice(0, 1))))
            return
        layers, said = self.layers, names.described(variable)
        # To CF, bounds belong to amounts. Anything else is of an instant unless it has a method over time.
        over_time = re.search(r"time\w*: *(mean|max|min)", text(variable, "cell_methods"))
        lasting = is_gfe or over_time or kind in ("precip", RATE, "tmax", "tmin")
        ends = np.where(np.isnat(layers.end), layers.valid, layers.end) if lasting else layers.valid
        shape = layers.shape(len(self.dimensions))
        labels = [layers.start if lasting else ends, ends, layers.issued, layers.member]
        # wgrib2 keeps no more of a total's period than the name APCP.
        labelled = f"{said} {text(variable, 'GRIB_stepType')} {variable.name.lower()}"
        so_far = re.search(r"accum|apcp|(since|from) .*start", labelled)
        accumulated = bool(so_far) and not re.search(r"\d[ -]?h|hourly", said)
        from_ground = re.search(r"deg0l|above (the )?(ground|surface)|\bagl\b", f"{variable.name} {said}")
        above_ground = kind in LEVEL_KINDS and bool(from_ground)
        window = (np.ptp(footprint.rows) + 1) * (np.ptp(footprint.columns) + 1)
        for index in _slabs(shape, max(_SLAB // window, 1)):
            values = self._read(footprint, dict(zip(self.dimensions, index, strict=True)))
            start, end, issued, member = (np.broadcast_to(one, shape)[index].ravel() for one in labels)
            yield Field(*common, values, start, end, issued, member, above_ground, accumulated)


def _slabs(shape: tuple[int, ...], most: int) -> Iterator[tuple[slice, ...]]:
    """Cut layers into blocks of at most so many.

    >>> [[(cut.start, cut.stop) for cut in slab] for slab in _slabs((3, 2), 4)]
    [[(0, 2), (0, 2)], [(2, 4), (0, 2)]]
    """
    lengths: list[int] = []
    for size in shape[::-1]:
        lengths.insert(0, min(size, max(most // math.prod(lengths), 1)))
    counts = [math.ceil(size / length) for size, length in zip(shape, lengths, strict=True)]
    for block in np.ndindex(*counts):
        yield tuple(slice(n * length, (n + 1) * length) for n, length in zip(block, lengths, strict=True))
