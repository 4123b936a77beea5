"""NCEI's Hourly Precipitation Data (DSI-3240), which lists only the wet hours and has no unit."""

import numpy as np
import pandas as pd

from hydro.core import limits
from hydro.core.zones import find_zone
from hydro.io.draft import Draft
from hydro.io.formats import known
from hydro.io.quantities import QUANTITIES
from hydro.tables import clock
from hydro.tables.grid import Grid
from hydro.tables.headings import Column, ask_name, choose, given_name
from hydro.tables.table import tabulate, time_columns

_COLUMNS = (
    QUANTITIES["precip"].column,
    Column("location", ("station",), key=True, kind="text"),
    Column("flag", ("measurement_flag",), kind="text"),
    Column("quality", ("quality_flag",), kind="text"),
)
# 99999 hundredths of an inch, as it comes out in each unit.
_UNKNOWN = (99999, 999.99, 25399.75)
_HOUR = pd.Timedelta(hours=1)


def read_grid(grid: Grid, draft: Draft) -> None:
    """Read every hour of the months that have a row: those without one were dry."""
    draft.format, options = "hpd", draft.options.replace(date_order="mdy")
    heading = next(text for text in grid.headings if text.lower() == "hpcp")
    if not given_name(heading, options):
        raise ask_name(grid, heading, f"column {heading!r} has no unit", ["precip_in", "precip_mm"])
    options = options.replace(timezone=known.standard_zone(options))
    parts = time_columns(grid, options)
    picks = choose(grid, _COLUMNS, options, list(parts.values()))
    amount = next((pick for pick in picks if pick.column == _COLUMNS[0]), None)
    if not amount or not amount.unit:
        raise ask_name(grid, heading, f"column {heading!r} is precipitation", ["precip_in", "precip_mm"])
    table = tabulate(grid, parts, picks, options, repeats="keep")
    draft.notes += table.notes
    draft.zone = table.zone
    if table.zone == clock.UNNAMED:
        text = "the times are the station's standard time, but are taken as UTC. Give `timezone`, such as PST"
        draft.note("zone-assumed", text, option="timezone", severity="warning")
    rows = pd.DataFrame({"location": "", "flag": "", "quality": ""} | dict(table.frame.items()))
    written = (rows["precip_mm"] / amount.unit.factor).round(2)
    rejected = rows["quality"].isin(["Q", "q"]) & ~written.isin(_UNKNOWN)
    draft.marked_bad += int(rejected.sum())
    rows["precip_mm"] = rows["precip_mm"].mask(written.isin(_UNKNOWN) | rejected)
    rows["unknown"] = written.isin(_UNKNOWN)
    dry = 0
    for location, listed in rows.groupby("location"):
        hours = _every_hour(
            listed.drop_duplicates("time", keep="last").set_index("time").sort_index(),
            draft,
            options.timezone,
        )
        dry += int((hours["precip_mm"].eq(0) & ~hours.index.isin(listed["time"])).sum())
        period_h = hours["period_h"].to_numpy()
        draft.add(
            "precip",
            hours.index,
            hours["precip_mm"],
            unit=amount.unit.label,
            period_h=period_h,
            location=location,
        )
    text = f"only wet hours are listed, so {dry:,} others are taken as dry"
    draft.note("unlisted-hours-dry", text)


def _every_hour(listed: pd.DataFrame, draft: Draft, zone: str | None) -> pd.DataFrame:
    """Fill in the unlisted hours. ``[ ]`` and ``{ }`` enclose unknown hours, and ``a A`` one total."""
    limits.within((listed.index[-1] - listed.index[0]) / _HOUR, limits.MAX_ROWS, "hours", draft.name)
    hours = listed.reindex(pd.date_range(listed.index[0], listed.index[-1], freq="h").union(listed.index))
    # Without its flags, a file still shows a span by the mark for unknown at its start.
    unflagged = listed["unknown"] & (listed["flag"] == "")
    closed = listed["flag"].isin(["]", "}"]) | ((listed["flag"] == "A") & ~listed["unknown"])
    opens = unflagged | (listed["flag"].isin(["[", "{", "a", "A", ","]) & ~closed)
    inside = opens.astype(float).reindex(hours.index).ffill() > 0
    month = pd.Series(
        (hours.index - _HOUR).tz_convert(find_zone(zone or "UTC")).strftime("%Y%m"), hours.index
    )
    reported = month.isin(month[listed.index])
    unlisted = ~hours.index.isin(listed.index)
    hours["precip_mm"] = hours["precip_mm"].mask(unlisted & reported & ~inside, 0.0)
    hours["period_h"] = 1.0
    covered, start = np.zeros(len(hours), bool), None
    for time, row in listed[listed["flag"] != ""].iterrows():
        if row["flag"] == "A" and closed[time]:
            # A total whose start is not in the file cannot be placed.
            hours.loc[time, "period_h"] = (time - start) / _HOUR + 1 if start else 1.0
            hours.loc[time, "precip_mm"] = row["precip_mm"] if start else np.nan
            covered[hours.index.get_loc(start or time) : hours.index.get_loc(time)] = True
        continues = row["flag"] in ("a", "A", ",") and not closed[time]
        start = (start or (time if row["flag"] == "a" else None)) if continues else None
    return hours[~covered]
