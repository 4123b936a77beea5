"""The daily files of the Model Parameter Estimation Experiment (Duan et al. 2006), in fixed widths."""

from hydro.core import limits
from hydro.errors import SnowlevelError
from hydro.io.draft import Draft
from hydro.io.formats.plain import read_grid
from hydro.tables.grid import Grid, text_lines

_FIELDS = {
    "year": 4,
    "month": 2,
    "day": 2,
    "precip_mm": 10,
    "pet_mm": 10,
    "flow_depth_mm": 10,
    "tmax_c": 10,
    "tmin_c": 10,
}


def read(data: bytes, draft: Draft) -> None:
    """Read precipitation, potential evaporation, flow as a depth, and the day's extremes of temperature."""
    limits.within(len(data), limits.MAX_CODED_BYTES, "bytes of MOPEX", draft.name)
    draft.format = "mopex"
    lines = {
        n: text for n, line in enumerate(text_lines(data, draft.name), 1) if (text := line.strip(" \t\n\x1a"))
    }
    for number, line in lines.items():
        if len(line) != sum(_FIELDS.values()):
            raise SnowlevelError(
                f"{len(line)} characters where MOPEX has {sum(_FIELDS.values())}",
                file=draft.name,
                line=number,
                remedy="Mend or remove the line.",
            )
    columns, start = {}, 0
    for name, width in _FIELDS.items():
        columns[name] = [line[start : start + width].strip() for line in lines.values()]
        start += width
    read_grid(Grid.of(draft.name, columns, list(lines)), draft)
