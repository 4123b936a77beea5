"""The watcher's own record of the weather files, which keeps what a rolling feed drops.

A later value for a period replaces an earlier one. Observations and forecasts never share a file.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from apps.live.ledger import write_changed
from hydro import io
from hydro.core.files import expand
from hydro.core.hours import HOUR
from hydro.core.notes import Note, remark, warning, warnings_in
from hydro.core.units import format_time
from hydro.errors import SnowlevelError
from hydro.forcing import area_precip
from hydro.forcing.inputs import (
    LEVEL_QUANTITIES,
    QUANTITIES,
    notes_of,
    read_forecast,
    without_spot_temperature,
)
from hydro.io import Dataset, ReadOptions, TimeSeries, write
from hydro.io.quantities import LEVELS
from hydro.scenario import Scenario

FOLDER = "weather"
#: A forecast older than this gets a warning. [h]
OLD_FORECAST_H = 24
#: How far a logger's clock may be ahead of the clock that dates its file.
_SLACK = pd.Timedelta(minutes=10)
_KEPT = ReadOptions(keep_flat_levels=True)


@dataclass(frozen=True, eq=False)
class Known:
    """All the weather that the watcher has been given.

    Attributes
    ----------
    datasets : dict
        By a scenario's key, and then by name. Under ``forcing`` is each one's record. Under ``forecast`` is
        the latest forecast for each time, past times included, and then what each forcing holds that cannot
        have been observed.
    """

    datasets: dict[str, dict[str, Dataset]]
    notes: tuple[Note, ...]


def gather(folder: Path, scenario: Scenario, options: ReadOptions, now: pd.Timestamp) -> Known:
    """Add what the scenario's files now hold to the records in ``folder``, and give those."""
    notes: list[Note] = []
    observed, forecasts = {}, {}
    latest_options = options.replace(issued=options.issued or "latest")
    for place, name in enumerate(scenario.forecasts, 1):
        path = folder / ("forecast.csv" if place == 1 else f"forecast-{place}.csv")
        latest = _read(Path(name), partial(read_forecast, io.read, options=latest_options), options, notes)
        notes += [_age(latest, now)] if latest else []
        forecasts[f"{FOLDER}/{path.name}"] = _kept(path, latest.dataset if latest else None, superseding=True)
    for place, name in enumerate(scenario.forcing, 1):
        given, seen = _read(Path(name), partial(io.read, options=options), options, notes), None
        if given:
            seen, ahead = _parted(given, now, scenario.precip_factor, notes)
            forecasts[f"the forecast in forcing {place}"] = ahead
        path = folder / f"observed-{place}.csv"
        observed[f"{FOLDER}/{path.name}"] = _kept(path, seen, superseding=False)
    datasets = {
        key: {
            name: _of_areas(one, options)
            for name, one in named.items()
            if one and one.records["value"].notna().any()
        }
        for key, named in (("forcing", observed), ("forecast", forecasts), ("levels", {}))
    }
    return Known(datasets, tuple(notes))


def _area_ids(options: ReadOptions) -> list[str]:
    return [area.id for area in options.basin.parts] if options.basin else []


def _of_areas(dataset: Dataset, options: ReadOptions) -> Dataset:
    """Leave only the mean of a record's precipitation, unless it has every area that is run."""
    places = dataset.records["location"]
    if set(places) == {"", *_area_ids(options)}:
        return dataset
    return replace(dataset, records=dataset.records[places == ""])


def _age(forecast: "_Given", now: pd.Timestamp) -> Note:
    made = min(forecast.written, now) if pd.isna(forecast.issued) else forecast.issued
    if now - made > OLD_FORECAST_H * HOUR:
        return warning("forecast-age", f"the forecast is old. It dates from {format_time(made)}.")
    return remark("forecast-age", f"The forecast dates from {format_time(made)}.")


def _parted(
    given: "_Given", now: pd.Timestamp, precip_factor: float, notes: list[Note]
) -> tuple[Dataset, Dataset]:
    """Part a forcing into what was observed and a forecast, which still takes the forcing's factor."""
    rows = given.dataset.records
    # A file cannot have observed what came after it was written, however long ago that is now.
    past = rows["issued"].isna() & (rows["time"] <= min(now, given.written + _SLACK))
    level, precip = rows["quantity"].isin(LEVEL_QUANTITIES), rows["quantity"] == "precip"
    scaled = rows.assign(value=rows["value"].mask(precip, rows["value"] * precip_factor), issued=pd.NaT)
    ahead = replace(given.dataset, records=scaled[~past | (level & (level & ~past).any())])
    if "precip" in ahead.quantities:
        since = format_time(ahead.records["time"].min())
        text = f"its values from {since} on cannot have been observed, and count as a forecast."
        notes.append(remark("forcing-ahead", text, file=given.dataset.name))
    return replace(given.dataset, records=rows[past]), ahead


@dataclass(frozen=True)
class _Given:
    dataset: Dataset
    written: pd.Timestamp
    issued: pd.Timestamp


def _read(
    source: Path, read: Callable[[Path], Dataset], options: ReadOptions, notes: list[Note]
) -> _Given | None:
    """Read one series of each quantity, with when the file was written and issued."""
    try:
        written_s = max(Path(str(file)).stat().st_mtime for file in expand(source))
        dataset = without_spot_temperature(read(source))
        wanted = [name for name in QUANTITIES if name in dataset.quantities - {"precip"}]
        parts = _precip_rows(dataset, options, source.name, notes) if "precip" in dataset.quantities else []
        parts += [_rows(dataset, name) for name in wanted]
        if dataset.quantities & set(LEVELS.values()):
            parts.append(_rows(dataset, LEVELS[dataset.levels().kind]))
            parts += [_rows(dataset, "upper_bound")] if "upper_bound" in dataset.quantities else []
        if not parts:
            raise SnowlevelError("holds no precipitation, temperature or level", file=source)
    except (SnowlevelError, OSError) as error:
        notes.append(warning("unreadable", f"{error} Only what it held before is used."))
        return None
    notes += notes_of(dataset, source.name)
    issued = dataset.records["issued"].max()
    written = pd.Timestamp(written_s, unit="s", tz="UTC")
    records = pd.concat(parts, ignore_index=True)
    return _Given(
        Dataset(source.name, "table", records, synthetic=dataset.synthetic, options=_KEPT), written, issued
    )


def _precip_rows(dataset: Dataset, options: ReadOptions, name: str, notes: list[Note]) -> list[pd.DataFrame]:
    """Give the mean precipitation under no location, and any area's own under its id."""
    said: list[Note] = []
    mean, each = area_precip.read(dataset, options, name, said)
    notes += warnings_in(said)
    named = {"": mean} | dict(zip(_area_ids(options), each, strict=False))
    return [_rows(dataset, "precip", series).assign(location=place) for place, series in named.items()]


def _rows(dataset: Dataset, quantity: str, series: TimeSeries | None = None) -> pd.DataFrame:
    series = dataset.series(quantity) if series is None else series
    ends, held = series.values.index, dataset.records[dataset.records["quantity"] == quantity]
    observed = held["issued"].isna().any() and (dataset.options.issued or "observed").lower() == "observed"
    return pd.DataFrame(
        {
            "time": ends.as_unit("us"),
            "location": "",
            "quantity": quantity,
            "value": series.values.to_numpy(),
            "period_h": ((ends - series.starts) / HOUR).to_numpy(),
            "issued": pd.DatetimeIndex([pd.NaT if observed else held["issued"].max()], tz="UTC").repeat(
                len(ends)
            ),
            "member": "",
        }
    )


def _kept(path: Path, new: Dataset | None, *, superseding: bool) -> Dataset | None:
    """Lay new values over a record. A ``superseding`` series ends all that the record has after its start."""
    old = io.read(path, _KEPT) if path.exists() else None
    if new is None or new.records["value"].isna().all():
        return old
    parts = [new.records]
    for quantity, rows in old.records.groupby("quantity") if old else ():
        # A new level replaces an old bound, and the reverse.
        rivals = LEVEL_QUANTITIES if quantity in LEVEL_QUANTITIES else {quantity}
        if quantity in LEVELS.values() and (new.quantities & set(LEVELS.values())) - {quantity}:
            continue  # levels of another kind take over
        if (
            superseding
            and quantity == "temp"
            and new.quantities & LEVEL_QUANTITIES
            and "temp" not in new.quantities
        ):
            continue  # a forecast that has only a level takes its temperature from that
        parts.append(rows[~_covered(rows, new.records[new.records["quantity"].isin(rivals)], superseding)])
    records = pd.concat([part.assign(issued=pd.NaT) for part in parts]).sort_values(
        ["quantity", "location", "time"]
    )
    whole = replace(new, records=records, synthetic=new.synthetic or bool(old and old.synthetic))
    table = whole.table() if records["location"].any() else whole.table().drop(columns="location")
    changed = write_changed(path, write.dumps(table, units="si"))
    return io.read(path, _KEPT) if changed else old


def _covered(old: pd.DataFrame, new: pd.DataFrame, superseding: bool) -> np.ndarray:
    """Mark the old rows whose periods the new ones speak for. A value withdrawn amid others is spoken for."""
    valued = new["time"][new["value"].notna()]
    if valued.empty:
        return np.zeros(len(old), bool)
    new = new[new["time"].between(valued.min(), valued.max())].sort_values("time")
    (old_starts, old_ends), (starts, ends) = _periods(old), _periods(new)
    if superseding:
        return (old_ends > starts[0]) | np.isin(old_ends, ends)
    following = np.append(starts, np.inf)[np.searchsorted(ends, old_starts, side="right")]
    return (following < old_ends) | np.isin(old_ends, ends)


def _periods(rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Give starts and ends in whole seconds."""
    ends = pd.DatetimeIndex(rows["time"]).as_unit("s").asi8
    return ends - np.round(rows["period_h"].to_numpy() * 3600), ends
