"""The California Nevada River Forecast Center's CSV: locations over data types, GMT, flow in kcfs."""

from collections import Counter

from hydro.io.draft import Draft, expecting
from hydro.io.formats import coded
from hydro.io.quantities import NWS_TYPES
from hydro.tables.grid import load


def read(data: bytes, draft: Draft) -> None:
    """Read the flows. A location that heads several columns is an ensemble, counted from 1."""
    draft.format = "cnrfc"
    grid = load(data, draft.name, lambda row: 2 * ("GMT" in map(str.upper, row)), draft.options.sheet)
    headings = [heading.upper() for heading in grid.headings]
    with expecting("CNRFC CSV", draft.name):
        time = headings.index("GMT")
    frame = coded.timed(grid, {"time": time}, draft, "UTC").frame
    series = list(zip(headings, map(str.upper, grid.units), strict=True))
    counts, seen = Counter(series), Counter[tuple[str, str]]()
    for place, (location, code) in enumerate(series):
        if place == time or not location:
            continue
        seen[location, code] += 1
        is_flow = NWS_TYPES.get(code) == "flow"
        coded.add(
            draft,
            code if is_flow else f"{code}, unit unstated",
            "kcfs" if is_flow else "",
            frame["time"],
            grid.columns[place].values,
            period_h=24.0 if code.endswith("ME") else 0.0,
            location=location,
            member=str(seen[location, code]) if counts[location, code] > 1 else "",
            line=frame["line"],
        )
