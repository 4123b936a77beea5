"""GRIB2, a message at a time. Decoding needs eccodes, the ``grib`` extra."""

import threading
from collections.abc import Callable, Iterator
from datetime import datetime
from io import BufferedIOBase
from typing import Any

import numpy as np

from hydro.core.files import MAX_BYTES, Source, open_bytes, too_large
from hydro.errors import SnowlevelError
from hydro.io.grids import GRIB_START
from hydro.io.grids.fields import GROUND, HIGHEST, RATE, Field, Measure, measure
from hydro.io.grids.footprint import Footprint, Target, check_size

_LOCK = threading.Lock()  # eccodes is not thread-safe while it loads its tables
_GROUND, _ZERO, _ABOVE_GROUND, _HIGHEST_ZERO = 1, 4, 103, 204  # WMO code table 4.5, and NCEP's own
_NWS, _ECMWF = (7, 8), (98,)
#: By discipline, category, number and surface (None for any): the kind, its unit, and the centres that use
#: the code so, where it is not the WMO's.
_PARAMETERS: dict[tuple[int, int, int, int | None], tuple[str, str, tuple[int, ...]]] = {
    (0, 1, 8, None): ("precip", "mm", ()),
    (0, 1, 193, None): ("precip", "m", _ECMWF),
    (0, 1, 7, None): (RATE, "mm/s", ()),
    (0, 1, 52, None): (RATE, "mm/s", ()),
    (0, 0, 0, _ABOVE_GROUND): ("temp", "K", ()),
    (0, 3, 5, _ZERO): ("melting_level", "m", ()),
    (0, 3, 6, _ZERO): ("melting_level", "m", ()),
    (0, 3, 5, _HIGHEST_ZERO): (HIGHEST, "m", _NWS),
    (0, 19, 236, None): ("rain_snow", "m", _NWS),
    (0, 3, 5, _GROUND): (GROUND, "m", ()),
    (0, 3, 6, _GROUND): (GROUND, "m", ()),
    (0, 3, 4, _GROUND): (GROUND, "m2 s-2", ()),
    (2, 0, 7, _GROUND): (GROUND, "m", ()),
}
#: Templates of one forecast, one member and an ensemble's statistic: at a time, and over a period.
#: The others hold percentiles and probabilities.
_AT_A_TIME, _OVER_A_PERIOD = (0, 1, 2), (8, 11, 12)
_AVERAGE, _ACCUMULATION = 0, 1
#: Seconds in each unit of time of code table 4.4.
_SECONDS = {0: 60, 1: 3600, 2: 86_400, 10: 10_800, 11: 21_600, 12: 43_200, 13: 1}
_PACKED_IN_GROUPS = (2, 3)
_NO_VALUE = 1e30
_EARLIER_BITMAP = b"\xfe"


def _damaged(why: object) -> SnowlevelError:
    return SnowlevelError(f"the GRIB file is damaged or cut short ({why})", remedy="Download it again.")


def _messages(stream: BufferedIOBase) -> Iterator[bytes]:
    """Give each message, passing over the bulletin headings between them."""
    held = b""
    while block := stream.read(16):
        held = held[-7:] + block
        if not (start := GRIB_START.search(held)):
            continue
        held = held[start.start() :]
        held += stream.read(max(16 - len(held), 0))
        if held[7] == 1:
            raise SnowlevelError("GRIB edition 1 is not read", remedy="Convert it: grib_set -s edition=2.")
        length = int.from_bytes(held[8:16])
        if length > MAX_BYTES:
            raise too_large(None)
        message = held + stream.read(max(length - len(held), 0))
        if len(message) != length or not message.endswith(b"7777"):
            raise _damaged("a message has no end")
        yield message
        held = b""


def _parts(message: bytes) -> Iterator[dict[int, bytes]]:
    """Give the sections of each field in a message, by number. Later fields share the earlier's sections."""
    sections, bitmap, at = {0: message[:8]}, b"", 16
    while at < len(message) - 4:
        length, number = int.from_bytes(message[at : at + 4]), message[at + 4]
        if length < 5 or at + length > len(message) - 4 or not 1 <= number <= 7:
            raise _damaged("a section has the wrong length")
        sections[number], at = message[at : at + length], at + length
        if number == 6:
            bitmap = sections[6] = bitmap if sections[6][5:6] == _EARLIER_BITMAP else sections[6]
        if number == 7:
            if any(
                len(sections.get(one, b"")) < least for one, least in ((1, 21), (3, 14), (4, 11), (5, 11))
            ):
                raise _damaged("a section is missing")
            yield sections


def _measure(sections: dict[int, bytes]) -> Measure | None:
    """Tell what a field is from its headings alone, so that the many of no use cost next to nothing."""
    product, centre = sections[4], int.from_bytes(sections[1][5:7])
    if int.from_bytes(product[7:9]) not in _AT_A_TIME + _OVER_A_PERIOD or len(product) < 34:
        return None
    code = (sections[0][6], product[9], product[10])
    found = _PARAMETERS.get((*code, product[22])) or _PARAMETERS.get((*code, None))
    if found is None or (found[2] and centre not in found[2]):
        return None
    return measure(*found[:2])


def _packing_is_possible(packing: bytes, points: int, data_bytes: int) -> bool:
    """Check a field's counts, since eccodes ends the whole process on one that is too large."""
    values, bits = int.from_bytes(packing[5:9]), int.from_bytes(packing[19:20])
    if values > points or bits > 32:
        return False
    if int.from_bytes(packing[9:11]) not in _PACKED_IN_GROUPS:
        return True
    groups, widths = int.from_bytes(packing[31:35]), packing[35:37] + packing[46:47]
    fits = groups <= values and groups * (bits + sum(widths[1:])) <= 8 * data_bytes
    return fits and max(widths, default=0) <= 32 and int.from_bytes(packing[48:49]) <= 4


def fields(source: Source, target: Target, kinds: frozenset[str]) -> Iterator[Field]:
    """Give the fields of some kinds, cut down to the cells under the target."""
    try:
        import eccodes
    except (ImportError, RuntimeError):
        remedy = "Install snowlevel with its grib extra, or run: pip install eccodes"
        raise SnowlevelError("GRIB needs eccodes", remedy=remedy) from None

    with open_bytes(source) as stream:
        for sections in (one for message in _messages(stream) for one in _parts(message)):
            what = _measure(sections)
            if what is None or what.kind not in kinds:
                continue
            points = int.from_bytes(sections[3][6:10])
            check_size(points, 1)
            if not _packing_is_possible(sections[5], points, len(sections[7])):
                raise _damaged("its packing cannot be right")
            body = b"".join(sections[number] for number in sorted(sections)[1:]) + b"7777"
            with _LOCK:
                field = _decoded(eccodes, sections[0] + (16 + len(body)).to_bytes(8) + body, what, target)
            if field:
                yield field


def _decoded(eccodes: Any, message: bytes, what: Measure, target: Target) -> Field | None:
    handle = None
    try:
        handle = eccodes.codes_new_from_message(message)

        def key(name: str) -> int | None:
            known = eccodes.codes_is_defined(handle, name) and not eccodes.codes_is_missing(handle, name)
            return eccodes.codes_get_long(handle, name) if known else None

        statistic = key("typeOfStatisticalProcessing")
        if what.kind == RATE and statistic == _ACCUMULATION:
            what = measure("precip", "mm") or what
        if not _is_usable(key, what.kind, statistic):
            return None
        footprint, cells = _cells(eccodes, handle, key, target)
        eccodes.codes_set(handle, "missingValue", _NO_VALUE)
        values = eccodes.codes_get_values(handle)[cells]
        member = key("perturbationNumber")
        return Field(
            "GRIB2",
            what,
            footprint,
            what.in_si(np.where(values == _NO_VALUE, np.nan, values)[None]),
            *_times(key, over_a_period=statistic is not None),
            member="" if member is None else str(member),
            above_ground=what.kind == "melting_level" and key("typeOfSecondFixedSurface") == _GROUND,
            analysis=key("typeOfProcessedData") == 0 or key("typeOfGeneratingProcess") in (0, 8),
        )
    except SnowlevelError:
        raise
    except (eccodes.CodesInternalError, ValueError, TypeError, LookupError, OverflowError) as error:
        raise _damaged(error) from None
    finally:
        if handle is not None:
            eccodes.codes_release(handle)


Key = Callable[[str], Any]


def _is_usable(key: Key, kind: str, statistic: int | None) -> bool:
    """Pass over spreads, extremes, errors, and temperatures other than at screen height."""
    if key("derivedForecast") not in (None, 0, 1) or key("typeOfGeneratingProcess") in (5, 6, 7):
        return False
    if kind == "temp":
        height_m = (key("scaledValueOfFirstFixedSurface") or 0) / 10 ** (
            key("scaleFactorOfFirstFixedSurface") or 0
        )
        if not 1 <= height_m <= 3:
            return False
    return statistic in (None, _ACCUMULATION if kind == "precip" else _AVERAGE)


def _times(key: Key, *, over_a_period: bool) -> tuple[np.datetime64, np.datetime64, np.datetime64]:
    """Give the start, the end and the time of issue."""
    parts = ("year", "month", "day", "hour", "minute", "second")

    def stated(suffix: str) -> np.datetime64:
        return np.datetime64(datetime(*(key(part + suffix) for part in parts)), "s")

    def span(count: str, unit: str) -> np.timedelta64:
        return np.timedelta64(key(count) * _SECONDS[key(unit)], "s")

    issued = stated("")
    if over_a_period:
        end = stated("OfEndOfOverallTimeInterval")
        return end - span("lengthOfTimeRange", "indicatorOfUnitForTimeRange"), end, issued
    valid = issued + span("forecastTime", "indicatorOfUnitOfTimeRange")
    return valid, valid, issued


def _cells(eccodes: Any, handle: Any, key: Key, target: Target) -> tuple[Footprint, np.ndarray]:
    """Give the footprint, and where its cells are among the values."""
    shape = key("Nj"), key("Ni")
    if None in shape:
        problem = f"a {eccodes.codes_get_string(handle, 'gridType')} grid has no rows and columns"
        raise SnowlevelError(problem, remedy="Put it on a regular grid: cdo setgridtype,regular.")
    if shape[0] * shape[1] != key("numberOfDataPoints"):
        raise _damaged("its rows and columns do not make its cells")
    grid_key = eccodes.codes_get_string(handle, "md5GridSection")
    by_columns, alternating = key("jPointsAreConsecutive"), key("alternativeRowScanning")
    regular = eccodes.codes_get_string(handle, "gridType") in ("regular_ll", "rotated_ll", "regular_gg")
    if not regular and (by_columns or key("iScansNegatively") or not key("jScansPositively")):
        problem = "the cells of this projected grid do not run from its south-west corner, row by row"
        raise SnowlevelError(
            problem, remedy="Put it on a grid of latitudes and longitudes: wgrib2 -new_grid."
        )
    shape = shape[::-1] if by_columns else shape

    def positions() -> tuple[np.ndarray, np.ndarray]:
        # eccodes gives values in stored order. Positions must not be turned round by it as well as below.
        if alternating:
            eccodes.codes_set(handle, "alternativeRowScanning", 0)
        north, east = (
            eccodes.codes_get_array(handle, name).astype("f4") for name in ("latitudes", "longitudes")
        )
        return north.reshape(shape), east.reshape(shape)

    footprint = target.footprint(grid_key, positions)
    rows, columns = footprint.rows, footprint.columns
    if alternating:
        columns = np.where(rows % 2 == 1, shape[1] - 1 - columns, columns)
    return footprint, rows * shape[1] + columns
