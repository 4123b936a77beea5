"""Power in dB and velocity in m/s, from whatever units a netCDF file has them in.

In a wrong unit, strong echo would read as no precipitation. So the values are checked against the label.
"""

import re
from typing import Any

import numpy as np

from bbh.readers.dataset import attribute, labels
from bbh.readers.records import Positive, check_speeds
from hydro.core.notes import Note, remark
from hydro.errors import SnowlevelError

_SPEEDS = {
    "cm": 0.01,
    "mm": 0.001,
    "km.?h|kph": 1 / 3.6,
    "kn|kt": 0.514444,
    "ft|feet": 0.3048,
    "mph": 0.44704,
    "m": 1,
}
_LINEAR = r"mm\W*6|mm⁶|^z$|linear"
_LINEAR_SI = r"^m\W*6"
_MARKS = (999, 9999, 32767, 65535, 99999, 999999)
#: No power in dB is beyond the first, and no calibrated one beyond the second. [dB]
MOST_DB, _MOST_DBZ = 300.0, 100.0
#: Gates of one echo differ by less. [m/s]
_SMOOTH_MS = 1.5


def metres_per_second(unit: str) -> float | None:
    """Give the m/s in a unit of speed, or None if it is not known.

    >>> metres_per_second("cm s-1"), metres_per_second("meters_per_second"), metres_per_second("")
    (0.01, 1, None)
    """
    return next((size for start, size in _SPEEDS.items() if re.match(start, unit.strip().lower())), None)


def _sample(table: np.ndarray) -> np.ndarray:
    """Give values spread through a table, without the marks for missing ones."""
    some = table[:: len(table) // 500 + 1]
    return some[(some > -999) & (some < 1e20) & ~np.isin(some, _MARKS)]


def _looks_linear(sample: np.ndarray, *, labelled_db: bool) -> bool:
    """Tell values that are never negative and span orders of magnitude, as no dB do."""
    if not sample.size or sample.min() < 0 or not sample.any():
        return False
    low, middle, high = np.percentile(sample[sample > 0], [1, 50, 99])
    if high > _MOST_DBZ:
        return bool(high > 20 * low)
    return not labelled_db and bool(high > 100 * low and sample[sample > 0].mean() > 2 * middle)


def decibels(variable: Any, table: np.ndarray, notes: list[Note]) -> np.ndarray:
    """Give a variable's power in dB."""
    unit = attribute(variable, "units").strip().lower()
    labelled_db = unit.startswith("db") or "log" in unit
    if not labelled_db and re.search(_LINEAR_SI, unit):
        table, linear = table * np.float32(1e18), True
    else:
        linear = not labelled_db and bool(re.search(_LINEAR, unit) or unit.startswith("mm"))
    if not linear and _looks_linear(_sample(table), labelled_db=labelled_db):
        text = f"The values of {variable.name!r} cannot be in dB, and are taken as linear."
        notes.append(remark("linear-power", text, option="reflectivity_variable"))
        linear = True
    if linear:
        return 10 * np.log10(np.where((table > 0) & ~np.isin(table, _MARKS), table, np.nan))
    sample = _sample(table)
    if sample.size and (np.abs(sample) >= MOST_DB).mean() > 0.2:
        problem = (
            f"{variable.name!r} reaches {np.abs(sample).max():,.0f}, which is neither dB nor linear power"
        )
        remedy = "It may lack its scale_factor. Mend that, or name another with `reflectivity_variable`."
        raise SnowlevelError(problem, remedy=remedy, option="reflectivity_variable")
    return table


def speeds_ms(variable: Any, table: np.ndarray) -> np.ndarray:
    """Give a variable's velocities in m/s, with the sign that it has."""
    size = metres_per_second(attribute(variable, "units")) or 1
    check_speeds(_sample(table) * size)
    return table if size == 1 else np.where(np.isin(np.abs(table), _MARKS), np.nan, table * np.float32(size))


def positive(speed: Any, *, metek: bool) -> Positive:
    """Go by the variable's own labels, then by the maker, then by CF's convention."""
    words = f"{attribute(speed, 'positive').lower()} {labels(speed)}"
    words = re.sub(r"negative[^.;,)]*|[^.;,(]* (is|are) negative", "", words)
    if re.search(r"^up|away|upward", words):
        return "up"
    return "down" if metek or re.search(r"^down|toward|downward|fall", words) else "up"


def evident_nyquist_ms(velocity: np.ndarray, notes: list[Note]) -> float:
    """Give the Nyquist speed where smooth echo leaps from one extreme to the other; else NaN."""
    some = velocity[:: len(velocity) // 500 + 1]
    fastest_ms = float(np.fmax.reduce(np.abs(some), axis=None, initial=0))
    change = np.abs(np.diff(some))
    leap, smooth = change > 2 * fastest_ms - _SMOOTH_MS, change < _SMOOTH_MS
    folded = (smooth[:, :-2] & leap[:, 1:-1] & smooth[:, 2:]).any(axis=1)
    if fastest_ms < 2 * _SMOOTH_MS or folded.mean() < 0.1:
        return np.nan
    text = "The velocities are folded and the file gives no Nyquist speed, so its fastest velocity is used."
    notes.append(remark("nyquist-estimated", text))
    return fastest_ms
