"""What the agencies' formats share: series that are named by a code, with values held as text."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hydro.io.draft import Draft
from hydro.tables import numbers
from hydro.tables.grid import Cells, Grid
from hydro.tables.headings import Column, Pick
from hydro.tables.table import Table, tabulate

_SERIES_HEADINGS = ("STATION_ID", "SENSOR_NUMBER", "DURATION", "SITE_NO")


def add(
    draft: Draft,
    code: str,
    unit: str,
    time: Any,
    written: Sequence[Any] | np.ndarray,
    *,
    quantity: str | None = None,
    missing: Sequence[str] = (),
    marked_bad: Any = False,
    sensor: str = "",
    **labels: Any,
) -> None:
    """Add one series, in SI if its code is known and as it is if not.

    Parameters
    ----------
    quantity : str, optional
        What the format says that the code means.
    missing : sequence of str
        The file's own marks for a missing value.
    marked_bad : array of bool, optional
        The values that the source itself has rejected.
    sensor : str, optional
        Tells apart series of one code at one location.
    **labels
        Passed to :meth:`Draft.add`.
    """
    quantity, pick = draft.identify(code, unit, quantity)
    reading = pick or Pick(0, Column("value"))
    cells = Cells.of(str(text).strip() for text in written)
    counts = numbers.decimal_marks(text for text in cells.texts[:5000] if "," in text)
    mark = "comma" if counts["comma"] else "point"  # Saved again by a spreadsheet.
    values, bad = numbers.parse(cells.texts, reading, mark)
    if mark == "point" and unit.lower() != "cfs":
        bad |= cells.texts == numbers.either_way(cells.texts, ",")
    if missing:
        marks = numbers.parse(np.array(missing, object), reading)[0]
        absent = np.isin(values, marks) | np.isin(cells.texts, missing)
        values[absent], bad[absent] = np.nan, False
    if pick and bad.any():
        row = int(bad[cells.codes].argmax())
        line = int(np.asarray(labels["line"])[row]) if "line" in labels else None
        problem = f"{cells.at(row)[:60]!r} in {code} is not a number"
        raise draft.error(problem, line, "Correct it, or save the file again.")
    label = pick.unit.label if pick and pick.unit else unit
    rejected = np.asarray(marked_bad, bool) & ~np.isnan(values[cells.codes])
    draft.marked_bad += int(rejected.sum()) if pick else 0
    draft.add(
        quantity,
        time,
        np.where(rejected, np.nan, values[cells.codes]),
        unit=label,
        code=sensor or code,
        **labels,
    )


def timed(grid: Grid, parts: dict[str, int], draft: Draft, zone: str | None = None) -> Table:
    """Read the times of an agency's table, and check its rows. The frame keeps every row."""
    labels = [place for place, heading in enumerate(grid.headings) if heading.upper() in _SERIES_HEADINGS]
    picks = [Pick(place, Column(f"key{place}", key=True, kind="text")) for place in labels]
    options = draft.options.replace(timezone=zone or draft.options.timezone)
    table = tabulate(grid, parts, picks, options, repeats="keep")
    draft.notes += table.notes
    draft.zone = table.zone.replace("as given", "as the format says") if zone else table.zone
    return table
