"""US Geological Survey RDB: comments, headings, a row of field widths, then tab-separated values."""

import re

from hydro.io.draft import Draft, expecting
from hydro.io.formats import coded, usgs
from hydro.tables import clock
from hydro.tables.grid import load, text_lines

_VALUE = re.compile(r"(\d+)_(\d{5})(?:_(\d{5}))?")


def read(data: bytes, draft: Draft) -> None:
    """Read each site's table; a file of several repeats the headings."""
    draft.format = "usgs-rdb"
    tables: dict[int, list[str]] = {}
    lines: list[str] = []
    for number, line in enumerate(text_lines(data, draft.name)):
        if line.lstrip('"').startswith("agency_cd"):
            lines = tables[number] = []
        lines.append(line)
    for above, lines in tables.items():
        text = "\n" * min(above, 1) + "".join(lines)
        grid = load(text.encode(), draft.name, lambda row: 2 * ("site_no" in row))
        grid.lines += max(above - 1, 0)
        if not len(grid.lines):
            continue
        if "peak_va" in grid.headings:
            remedy = "Download the gauge's daily or continuous values, as the command fetch flow does."
            raise draft.error("these are annual peaks, not a series of flow", remedy=remedy)
        with expecting("RDB", draft.name):
            site, parts = grid.headings.index("site_no"), {"time": grid.headings.index("datetime")}
        table = coded.timed(grid, parts | clock.find(grid, draft.options), draft)
        sites = grid.columns[site].values
        for place, heading in enumerate(grid.headings):
            match = _VALUE.fullmatch(heading)
            if not match:
                continue
            for name in grid.columns[site].texts:
                rows, values = table.frame[sites == name], grid.columns[place].values[sites == name]
                labels = {"dated": table.dated, "sensor": heading, "line": rows["line"]}
                usgs.add(draft, name, match[2], match[3] or "", rows["time"], values, **labels)
