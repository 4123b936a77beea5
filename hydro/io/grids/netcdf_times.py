"""When each layer of a netCDF variable is valid, when it was forecast, and of which member it is."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hydro.errors import SnowlevelError
from hydro.io.grids.fields import NAT
from hydro.io.grids.names import text

_ISSUES = ("forecast_reference_time", "reference_time", "reftime", "init_time", "initial_time", "issue_time")
_LEADS = ("forecast_period", "step", "lead_time", "leadtime", "lead", "forecast_hour")
_MEMBERS = ("realization", "member", "number", "ens", "ensemble", "ens_member", "ensemble_member")


@dataclass(frozen=True)
class Layers:
    """Labels of a variable's layers. Each has an axis, perhaps of length 1, for each of their dimensions.

    ``start`` and ``end`` are NaT where the file states no period.
    """

    valid: Any
    start: Any
    end: Any
    issued: Any
    member: Any

    def shape(self, axes: int) -> tuple[int, ...]:
        """Give the shape over which the labels tell layers apart."""
        return np.broadcast_shapes((1,) * axes, *map(np.shape, vars(self).values()))


def of_gfe(dataset: Any, variable: Any) -> Layers:
    """Read GFE's own labels: each period in an attribute, and the time of the export."""
    starts, ends = np.asarray(variable.validTimes, "int64").astype("datetime64[s]").reshape(-1, 2).T
    written = np.datetime64(int(dataset.creationTime), "s") if "creationTime" in dataset.ncattrs() else NAT
    observed = variable.name.upper().startswith("QPE") or not (ends > written).any()
    return Layers(ends, starts, ends, NAT if observed else written, "")


def _instants(values: np.ndarray, coordinate: Any) -> np.ndarray:
    import cftime

    unit, calendar = text(coordinate, "units"), text(coordinate, "calendar").lower() or "standard"
    try:
        if np.ma.is_masked(values) or not np.isfinite(values).all():
            raise ValueError("some are missing")
        times = cftime.num2pydate(np.ma.getdata(values), unit, calendar)
    except (ValueError, OverflowError, TypeError) as error:
        problem = f"the times in {coordinate.name} ({unit[:60]}, {calendar[:20]}) are no real dates: {error}"
        raise SnowlevelError(problem) from None
    return pd.DatetimeIndex(np.ravel(times)).round("s").as_unit("s").to_numpy().reshape(np.shape(values))


def _spans(values: np.ndarray, coordinate: Any) -> np.ndarray:
    unit = text(coordinate, "units").lower()
    try:
        seconds = pd.Timedelta(f"1 {unit}").total_seconds() if unit else None
    except ValueError:
        seconds = None
    if not seconds:
        raise SnowlevelError(f"the leads in {coordinate.name} have no unit of time")
    return np.round(np.ma.getdata(values) * seconds).astype("timedelta64[s]")


def _is_called(coordinate: Any, names: Sequence[str]) -> bool:
    return text(coordinate, "standard_name") in names or coordinate.name.lower() in names


def _stated_issue(dataset: Any, valid: Any) -> np.datetime64:
    """Find a time of issue among the attributes: wgrib2's, or the file's own."""
    if valid is not None and text(valid, "reference_time_type") == "3":
        return np.datetime64(int(valid.reference_time), "s")
    for name in _ISSUES:
        time = pd.to_datetime(text(dataset, name), utc=True, format="ISO8601", errors="coerce")
        if pd.notna(time):
            return time.tz_localize(None).as_unit("s").to_numpy()
    return NAT


def of_cf(dataset: Any, variable: Any, dimensions: Sequence[str]) -> Layers | None:
    """Read the coordinates along some of a variable's dimensions; None if none of them is a time."""
    bounds = {text(one, "bounds") for one in dataset.variables.values()}
    listed = {*text(variable, "coordinates").split(), *dimensions}
    own = [one for one in dataset.variables.values() if set(one.dimensions) <= set(dimensions)]
    own = sorted(
        (one for one in own if one.name not in bounds), key=lambda one: (one.name not in listed, -one.ndim)
    )

    def spread(values: np.ndarray, coordinate: Any) -> np.ndarray:
        """Put a coordinate's values on the variable's axes."""
        order = [coordinate.dimensions.index(name) for name in dimensions if name in coordinate.dimensions]
        shape = [len(dataset.dimensions[name]) if name in coordinate.dimensions else 1 for name in dimensions]
        return np.transpose(values, order).reshape(shape)

    def with_edges(coordinate: Any, convert: Any) -> list[Any]:
        """Give a coordinate's values, and the starts and ends of its bounds."""
        middle = spread(convert(coordinate[...], coordinate), coordinate)
        if text(coordinate, "bounds") not in dataset.variables:
            return [middle, *[np.full_like(middle, "NaT")] * 2]
        edges = convert(dataset[text(coordinate, "bounds")][...], coordinate)
        return [middle, spread(edges.min(axis=-1), coordinate), spread(edges.max(axis=-1), coordinate)]

    dated = [one for one in own if " since " in text(one, "units")]
    issue = next((one for one in dated if _is_called(one, _ISSUES)), None)
    lead = next((one for one in own if _is_called(one, _LEADS) and one not in dated), None)
    valids = sorted((one for one in dated if one is not issue), key=lambda one: one.name != "valid_time")
    if (
        issue is None
        and lead is not None
        and valids
        and not set(lead.dimensions) <= set(valids[0].dimensions)
    ):
        issue = valids.pop(0)  # a time that does not change with the lead is that of the run
    valid = next(iter(valids), None)
    issued = _stated_issue(dataset, valid) if issue is None else with_edges(issue, _instants)[0]
    times = None if valid is None else with_edges(valid, _instants)
    if lead is not None:
        leads = with_edges(lead, _spans)
        if times and np.isnat(issued).all():
            issued = times[0] - leads[0]
        if times is None or np.isnat(times[1]).all():
            times = [times[0] if times else issued + leads[0], issued + leads[1], issued + leads[2]]
    if times is None or np.isnat(times[0]).any():
        return None
    return Layers(times[0], times[1], times[2], issued, _members(dataset, own, dimensions, spread))


def _members(dataset: Any, own: list[Any], dimensions: Sequence[str], spread: Any) -> Any:
    coordinate = next((one for one in own if _is_called(one, _MEMBERS)), None)
    if coordinate is not None:
        labels = np.ma.getdata(coordinate[...])
        return spread(np.asarray(labels, int if labels.dtype.kind == "f" else None).astype(str), coordinate)
    for axis, name in enumerate(dimensions):
        if name.lower() in _MEMBERS:
            numbers = np.arange(len(dataset.dimensions[name])).astype(str)
            return numbers.reshape([-1 if other == axis else 1 for other in range(len(dimensions))])
    return next(
        filter(None, (text(dataset, name) for name in ("realization", "member", "ensemble_member"))), ""
    )
