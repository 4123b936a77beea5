"""The California Nevada River Forecast Center's CSV: locations over data types, GMT, flow in kcfs."""

from collections import Counter

from hydro.io.draft import Draft
from hydro.io.grid import load
from hydro.io.quantities import NWS_TYPES
from hydro.io.readers import coded


def read(data: bytes, draft: Draft) -> None:
    """Read the flows. A location that heads several columns is an ensemble, whose members are counted from 1."""
    draft.format = "cnrfc"
    grid = load(data, draft.name, lambda row: 2 * (row[0] == "GMT"))
    frame = coded.timed(grid, {"time": 0}, draft, "UTC").frame
    series = list(zip(grid.headings, grid.units, strict=True))
    counts, seen = Counter(series), Counter[tuple[str, str]]()
    for place, (location, code) in enumerate(series[1:], 1):
        if not location:
            continue
        seen[location, code] += 1
        is_flow = NWS_TYPES.get(code) == "flow"
        coded.add(
            draft,
            code if is_flow else f"{code}, unit unstated",
            "kcfs" if is_flow else "",
            frame["time"],
            coded.texts(grid, place),
            period_h=24.0 if code.endswith("ME") else 0.0,
            location=location,
            member=str(seen[location, code]) if counts[location, code] > 1 else "",
            line=frame["line"],
        )
