"""A result table taken apart into series, for the formats that hold one series at a time."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from hydro.core import units
from hydro.core.notes import Note, remark
from hydro.errors import SnowlevelError
from hydro.io.quantities import INSTANTS, PERCENTILE, QUANTITIES

_COLUMNS = {about.column.name: quantity for quantity, about in QUANTITIES.items()}
_DEFAULTS = {"location": "", "member": "", "issued": pd.NaT, "period_h": np.nan}
_LABELS = (*_DEFAULTS, "time", "lead_h", "origin", "quantity", "value", "unit", "lower_bound")
#: Ends the identifier of a local share of a river's flow, so that no database files it as the gauge's.
LOCAL_SUFFIX = "L"


class Series(NamedTuple):
    """One quantity at one location, from one forecast and member."""

    location: str
    quantity: str
    member: str
    issued: pd.Timestamp | None
    times: pd.DatetimeIndex
    values: np.ndarray  #: SI.
    period_h: float
    #: To end the location with, where the flow is a local share and the name does not say so yet.
    suffix: str


def _columns(frame: pd.DataFrame) -> dict[str, tuple[str, str]]:
    """Give the quantity and member of each column that has a known quantity."""
    known = {name: (_COLUMNS[name], "") for name in frame if name in _COLUMNS}
    return known | {name: ("flow", match[1]) for name in frame if (match := PERCENTILE.fullmatch(str(name)))}


def _by_quantity(frame: pd.DataFrame) -> list[pd.DataFrame]:
    """Give each quantity's rows, with its values in SI."""
    if "quantity" in frame:
        return [
            rows.assign(value=units.to_si(rows["value"], QUANTITIES[quantity].dimension, unit))
            for (quantity, unit), rows in frame.groupby(["quantity", "unit"], sort=False)
            if quantity in QUANTITIES
        ]
    return [
        frame.assign(quantity=quantity, value=frame[name], member=member or frame["member"])
        for name, (quantity, member) in _columns(frame).items()
    ]


def series_in(frame: pd.DataFrame, location: str | None, format: str) -> Iterator[Series]:
    """Take apart a table with a column for each quantity, or one with a value on each row."""
    if "time" not in frame or not ("quantity" in frame or _columns(frame)):
        remedy = "Use CSV or JSON."
        raise SnowlevelError(f"{format} holds time series, and this result is not one", remedy=remedy)
    frame = frame[frame["time"].notna()].assign(time=lambda rows: pd.to_datetime(rows["time"], utc=True))
    frame = frame.assign(**{name: value for name, value in _DEFAULTS.items() if name not in frame})
    for part in _by_quantity(frame):
        groups = part.groupby(["quantity", *_DEFAULTS], dropna=False, sort=False)
        for (quantity, place, member, issued, period_h), rows in groups:
            rows = rows.sort_values("time")
            times = pd.DatetimeIndex(rows["time"])
            if not times.is_unique:
                problem = f"{format} holds one value a time, and this result has more"
                raise SnowlevelError(problem, remedy="Use CSV.")
            if np.isnan(period_h):
                step_h = times.diff().min() / pd.Timedelta(hours=1) if len(times) > 1 else 1
                period_h = 0 if quantity in INSTANTS or "crossings" in frame else step_h
            issued = None if pd.isna(issued) else pd.Timestamp(issued).tz_convert("UTC")
            name = str(place or location or "SNOWLVL")
            suffix = LOCAL_SUFFIX if is_local(rows) and not str(place).endswith(LOCAL_SUFFIX) else ""
            values = rows["value"].to_numpy(float)
            yield Series(name, quantity, str(member), issued, times, values, period_h, suffix)


def is_synthetic(frame: pd.DataFrame) -> bool:
    """Tell whether a table says that it is made up."""
    return "origin" in frame and bool(frame["origin"].eq("synthetic").any())


def is_local(frame: pd.DataFrame) -> bool:
    """Tell whether a table says that its flow is only a local share of the river's."""
    return "lower_bound" in frame and bool(frame["lower_bound"].eq(True).any())


def quantities_in(frame: pd.DataFrame) -> dict[str, str]:
    """Give the quantity under each name that a table has for one."""
    held = {name: quantity for name, (quantity, _) in _columns(frame).items()}
    return held | {name: name for name in frame.get("quantity", pd.Series()).unique()}


def left_out(frame: pd.DataFrame, format: str, without: Collection[str] = ()) -> list[Note]:
    """Say which of a table's columns have no place in a format, which is ``without`` some quantities."""
    held = quantities_in(frame)
    left = [str(name) for name in frame if name not in held and name not in _LABELS]
    left += [name for name, quantity in held.items() if quantity in without]
    text = f"Left out, having no place in {format}: {', '.join(left)}."
    said = [remark("columns-left-out", text)] if left else []
    if is_local(frame):
        text = f"The flow is only a local share, so {LOCAL_SUFFIX} is added to its identifier in {format}."
        said.append(remark("local-identifier", text))
    return said
