"""Precipitation that is given area by area, for a run of the whole river."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from hydro.core.notes import Note, remark, warning
from hydro.core.places import Place
from hydro.core.units import format_time
from hydro.errors import SnowlevelError
from hydro.io import Dataset, ReadOptions, TimeSeries
from hydro.io.records import is_at


def read(
    dataset: Dataset, options: ReadOptions, name: str, notes: list[Note]
) -> tuple[TimeSeries, tuple[TimeSeries, ...]]:
    """Give a file's mean precipitation over the basin, and each area's own if it has a location for each.

    Rows with no location beside those are the mean, and may cover more time than they do.
    """
    areas = options.basin.parts if options.basin else ()
    if not areas:
        return dataset.series("precip"), ()
    rows = dataset.records[dataset.records["quantity"] == "precip"]
    present = list(rows["location"].unique())
    places = [_location(area, present, options, name) for area in areas]
    if not any(places):
        return dataset.series("precip"), ()
    if None in places:
        mean = dataset.series("precip")
        lacking = [area.nws_id or area.id for area, place in zip(areas, places, strict=True) if not place]
        text = (
            f"it has no precipitation for {', '.join(lacking)}, so that of one place is taken for the mean "
            "over the whole river."
        )
        notes.append(warning("one-area-precip", text, file=name))
        return mean, ()

    def series_at(place: str | None) -> TimeSeries:
        return replace(dataset, records=rows[rows["location"] == place]).series("precip")

    each = tuple(series_at(place) for place in places)
    notes.append(remark("area-precip", "each area has its own precipitation.", file=name))
    return (series_at("") if "" in present else _mean(each, areas, name, notes)), each


def _location(area: Place, present: Sequence[str], options: ReadOptions, name: str) -> str | None:
    """Find an area among a file's locations, each of which may have a series' code after a slash."""
    found = [place for place in present if area.is_called(place.partition("/")[0])]
    chosen = [place for place in found if any(is_at(place, wanted) for wanted in options.location)] or found
    if len(chosen) > 1:
        raise SnowlevelError(
            f"there are {len(chosen)} series of precipitation for {area.nws_id or area.id}",
            file=name,
            remedy=f"Choose with `location`: {', '.join(chosen)}.",
            option="location",
            choices=chosen,
        )
    return next(iter(chosen), None)


def _mean(each: Sequence[TimeSeries], areas: Sequence[Place], name: str, notes: list[Note]) -> TimeSeries:
    """Weigh the areas' amounts. The mean is missing wherever one of them is."""
    periods = [one.values.set_axis(pd.MultiIndex.from_arrays([one.values.index, one.starts])) for one in each]
    table = pd.concat(periods, axis=1).sort_index()
    ends, starts = (pd.DatetimeIndex(table.index.get_level_values(level)) for level in (0, 1))
    if (starts[1:] < ends[:-1]).any():
        remedy = "Give every area the same periods."
        raise SnowlevelError("the areas' precipitation is on different steps", file=name, remedy=remedy)
    partly = (table.isna().any(axis=1) & table.notna().any(axis=1)).to_numpy()
    if partly.any():
        text = (
            f"some areas have no precipitation in {partly.sum():,} of its periods, the first after "
            f"{format_time(starts[partly][0])}, so that of the others is not used then."
        )
        notes.append(warning("area-precip-gaps", text, file=name))
    amounts = np.average(table.to_numpy(), axis=1, weights=[area.area_km2 for area in areas])
    return TimeSeries(pd.Series(amounts, ends, name=each[0].values.name), starts)
