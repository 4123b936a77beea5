"""The daily flow of the CAMELS data set (Newman et al. 2015), which has no headings and is in cfs."""

import re

from hydro.core import limits
from hydro.io.draft import Draft
from hydro.io.formats.plain import read_grid
from hydro.tables.grid import Grid, text_lines

_HEADINGS = ("location", "year", "month", "day", "flow_cfs")
_ROW = re.compile(
    r"\W*(\d{7,15})\W+(\d{4})\W+(\d\d?)\W+(\d\d?)[^\w-]+(-?\d+(?:[.,]\d+)?)(?:\W+[A-Za-z]\S*)?\W*"
)


def read(data: bytes, draft: Draft) -> None:
    """Read rows of gauge, year, month, day, flow and the USGS's flag."""
    limits.within(len(data), limits.MAX_CODED_BYTES, "bytes of CAMELS", draft.name)
    draft.format = "camels"
    rows: dict[int, tuple[str, ...]] = {}
    for number, line in enumerate(text_lines(data, draft.name), 1):
        if match := _ROW.fullmatch(line[:200]):
            rows[number] = match.groups()
        elif rows and re.search(r"\d", line):
            raise draft.error("not a gauge, a date, a flow and a flag", number, "Mend or remove the line.")
    columns = {name: [row[place] for row in rows.values()] for place, name in enumerate(_HEADINGS)}
    read_grid(Grid.of(draft.name, columns, list(rows)), draft)
