"""The text that Vaisala's sounding software writes: facts of the launch, then headings, units and levels."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime

import numpy as np

from bbh.readers.dataset import metres
from hydro.core import units
from hydro.errors import SnowlevelError
from hydro.upper_air.profile import Sounding, one_way

#: The columns of height, the best first. The last is above the ground.
_HEIGHTS = ("HeightMSL", "Height", "GpsHeightMSL", "HeightGnd")
#: A line of headings, with a line of units under it.
HEADINGS = re.compile(
    r"^(?=.*\sTemp\s)(?=.*(?:Height(?:MSL|Gnd)|Elapsed time.*\sHeight)\s)[^,;\n]*\n(?![ \t]*[-\d])",
    re.MULTILINE,
)
_RELEASE_HEIGHT = "Release point height from sea level"
_HEADING = re.compile(r"Elapsed time|\S+")


def _fact(head: str, name: str) -> str:
    found = re.search(rf"^\s*{name}:?[ \t]+(.*)", head, re.MULTILINE | re.IGNORECASE)
    return found[1].strip() if found else ""


def _launch(head: str) -> datetime | None:
    apart = f"{_fact(head, 'Balloon release date')} {_fact(head, 'Balloon release time')}"
    text = _fact(head, "Balloon release date and time") or (apart if ":" in apart else "")
    try:
        time = datetime.fromisoformat(text.strip().removesuffix(" UTC"))
    except ValueError:
        return None
    return time.replace(tzinfo=time.tzinfo or UTC).astimezone(UTC)


def _unit(name: str, headings: str, line: str) -> str:
    """Find the unit under a heading. Some columns have none, so it is found by its place."""
    if "\t" in headings:
        cells = dict(zip(map(str.strip, headings.split("\t")), line.split("\t"), strict=False))
        return cells.get(name, "").strip()
    heading = next(one for one in _HEADING.finditer(headings) if one[0] == name)
    under = (
        one
        for one in re.finditer(r"\S+", line)
        if one.start() < heading.end() and one.end() > heading.start()
    )
    return next((one[0] for one in under), "")


def _ground_m(head: str) -> float:
    given = _fact(head, _RELEASE_HEIGHT)
    if not given:
        problem = "the heights are above the ground, and the release point's height is not given"
        raise SnowlevelError(problem, remedy="Add a line such as 'Release point height from sea level 15 m'.")
    return units.parse(given, "height", "si", name="the release point's height")


def _datum_m(heading: str, height_m: np.ndarray, head: str) -> float:
    """Give the height from which a column counts. A bare "Height" goes by where it starts."""
    if heading == "Height" and _fact(head, _RELEASE_HEIGHT):
        first_m, ground_m = np.fmin.reduce(height_m, initial=np.inf), _ground_m(head)
        return ground_m if abs(first_m) < abs(first_m - ground_m) else 0.0
    return _ground_m(head) if heading == "HeightGnd" else 0.0


def read(text: str) -> Iterator[Sounding]:
    """Read the one flight of a file. Slashes mark a missing value."""
    found = HEADINGS.search(text)
    if not found:
        return
    head, headings = text[: found.start()], found[0].rstrip("\n")
    names = _HEADING.findall(headings)
    height = next((name for name in _HEIGHTS if name in names), None)
    if not height or "Temp" not in names:
        raise SnowlevelError(f"the headings lack Temp, or one of {', '.join(_HEIGHTS)}")
    unit_line, *lines = text[found.end() :].split("\n")
    unit_m = metres(_unit(height, headings, unit_line))
    # The sign for degrees comes in any code page, so only the last letter counts.
    temp_unit = units.find(_unit("Temp", headings, unit_line)[-1:] or "C", "temperature")
    if not unit_m or not temp_unit:
        raise SnowlevelError(f"the units of {height} and Temp are not known: {' '.join(unit_line.split())}")
    rows, damaged, whole = [], 0, True
    for fields in (line.split() for line in lines if re.match(r"\s*[\d/]", line)):
        try:
            row = dict(zip(names, fields, strict=True))
            rows.append([np.nan if "/" in row[name] else float(row[name]) for name in (height, "Temp")])
            whole = True
        except ValueError:
            damaged, whole = damaged + 1, False
    unended = bool(lines) and bool(re.match(r"\s*\d", lines[-1]))
    height_m, temp = np.array(rows[:-1] if unended and whole else rows, float).reshape(-1, 2).T
    height_m *= unit_m
    height_m += _datum_m(height, height_m, head)
    levels, launch = one_way(height_m), _launch(head)
    temp_c, station = units.to_si(temp, "temperature", temp_unit), _fact(head, "Station name")
    yield Sounding(height_m[levels], temp_c[levels], launch, launch, station, not whole, damaged)
