"""Precipitation that is given area by area, for a run of the whole river."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from hydro.core.notes import Note, remark, warning
from hydro.errors import SnowlevelError
from hydro.io import Dataset, TimeSeries
from hydro.river import Part


def read(
    dataset: Dataset, parts: Sequence[Part], name: str, notes: list[Note]
) -> tuple[TimeSeries, tuple[TimeSeries, ...]]:
    """Give a file's mean precipitation over all the areas, and each one's own if it has a location for each.

    Rows with no location beside those are the mean, and may cover more time than they do.
    """
    rows = dataset.records[dataset.records["quantity"] == "precip"]
    present = list(rows["location"].unique())
    places = [next((place for place in present if _is_of(part, place)), None) for part in parts]
    if len(parts) == 1 or not any(places):
        return dataset.series("precip"), ()
    if None in places:
        mean = dataset.series("precip")
        lacking = [
            part.basin.nws_id or part.basin.id for part, at in zip(parts, places, strict=True) if not at
        ]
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
    return (series_at("") if "" in present else _mean(each, parts, name)), each


def _is_of(part: Part, location: str) -> bool:
    """Tell whether a location, perhaps with a series' code after a slash, is an area."""
    return part.is_called(location.partition("/")[0])


def _mean(each: Sequence[TimeSeries], parts: Sequence[Part], name: str) -> TimeSeries:
    """Weigh the areas' amounts. The mean is missing wherever one of them is."""
    periods = [one.values.set_axis(pd.MultiIndex.from_arrays([one.values.index, one.starts])) for one in each]
    table = pd.concat(periods, axis=1).sort_index()
    ends, starts = (pd.DatetimeIndex(table.index.get_level_values(level)) for level in (0, 1))
    if (starts[1:] < ends[:-1]).any():
        remedy = "Give every area the same periods."
        raise SnowlevelError("the areas' precipitation is on different steps", file=name, remedy=remedy)
    amounts = table.to_numpy() @ np.array([part.weight for part in parts])
    return TimeSeries(pd.Series(amounts, ends, name=each[0].values.name), starts)
