"""The daily files of the Model Parameter Estimation Experiment (Duan et al. 2006), in fixed widths."""

from hydro.core import limits
from hydro.io.draft import Draft
from hydro.io.formats.plain import read_grid
from hydro.tables.grid import Grid, text_lines

_VALUES = ("precip_mm", "pet_mm", "flow_depth_mm", "tmax_c", "tmin_c")
_FIELDS = {"year": 4, "month": 2, "day": 2, **dict.fromkeys(_VALUES, 10)}


def read(data: bytes, draft: Draft) -> None:
    """Read precipitation, potential evaporation, flow as a depth, and the day's extremes of temperature."""
    limits.within(len(data), limits.MAX_CODED_BYTES, "bytes of MOPEX", draft.name)
    draft.format = "mopex"
    stripped = (line.strip(" \t\n\x1a") for line in text_lines(data, draft.name))
    lines = {number: line for number, line in enumerate(stripped, 1) if line}
    for number, line in lines.items():
        if len(line) != sum(_FIELDS.values()):
            problem = f"{len(line)} characters where MOPEX has {sum(_FIELDS.values())}"
            raise draft.error(problem, number, "Mend or remove the line.")
    columns, start = {}, 0
    for name, width in _FIELDS.items():
        columns[name] = [line[start : start + width].strip() for line in lines.values()]
        start += width
    read_grid(Grid.of(draft.name, columns, list(lines)), draft)
