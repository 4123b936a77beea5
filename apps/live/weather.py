"""The watcher's own record of the weather files, which keeps what a rolling feed drops.

A later value for a period replaces an earlier one. Observations and forecasts never share a file.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from apps.live.ledger import write_changed
from hydro import io
from hydro.core.files import expand
from hydro.core.hours import HOUR
from hydro.core.units import format_time
from hydro.errors import SnowlevelError
from hydro.forcing.inputs import LEVEL_QUANTITIES
from hydro.forcing.weather import QUANTITIES
from hydro.io import Dataset, ReadOptions, write
from hydro.io.quantities import LEVELS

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
    observed : tuple of Dataset
        Each forcing's record, in the order given.
    forecast : Dataset or None
        The latest forecast for each time, past times included.
    ahead : tuple of Dataset
        What each forcing holds that cannot have been observed.
    """

    observed: tuple[Dataset, ...]
    forecast: Dataset | None
    ahead: tuple[Dataset, ...]
    notes: tuple[str, ...]


def gather(
    folder: Path, forcing: Sequence[Path], forecast: Path | None, options: ReadOptions, now: pd.Timestamp
) -> Known:
    """Add what the files now hold to the records in ``folder``, and give those."""
    notes: list[str] = []
    observed, aheads, kept = [], [], None
    if forecast:
        latest = _read(forecast, options.replace(issued=options.issued or "latest"), now, notes)
        if latest:
            made = min(latest.written, now) if pd.isna(latest.issued) else latest.issued
            old = "Warning: the forecast is old. It" if now - made > OLD_FORECAST_H * HOUR else "The forecast"
            notes.append(f"{old} dates from {format_time(made)}.")
        kept = _kept(folder / "forecast.csv", latest.dataset if latest else None, superseding=True)
    for place, source in enumerate(forcing, 1):
        seen = ahead = None
        if given := _read(source, options, now, notes):
            rows = given.dataset.records
            # A file cannot have observed what came after it was written, however long ago that is now.
            past = rows["issued"].isna() & (rows["time"] <= min(now, given.written + _SLACK))
            level = rows["quantity"].isin(LEVEL_QUANTITIES)
            seen = replace(given.dataset, records=rows[past])
            ahead = replace(given.dataset, records=rows[~past | (level & (level & ~past).any())])
            if "precip" in ahead.quantities:
                notes.append(
                    f"{source.name}: its values from {format_time(ahead.records['time'].min())} on "
                    f"cannot have been "
                    "observed, and count as a forecast."
                )
        observed.append(_kept(folder / f"observed-{place}.csv", seen, superseding=False))
        aheads.append(ahead)
    return Known(
        tuple(one for one in observed if one and one.quantities),
        kept,
        tuple(one for one in aheads if one and one.quantities),
        tuple(notes),
    )


@dataclass(frozen=True)
class _Given:
    dataset: Dataset
    written: pd.Timestamp
    issued: pd.Timestamp


def _read(source: Path, options: ReadOptions, now: pd.Timestamp, notes: list[str]) -> _Given | None:
    """Read one series of each quantity, with when the file was written and issued."""
    try:
        written_s = max(Path(str(file)).stat().st_mtime for file in expand(source))
        dataset = io.read(source, options)
        wanted = [name for name in QUANTITIES if name in dataset.quantities]
        parts = [_rows(dataset, name) for name in wanted]
        if dataset.quantities & set(LEVELS.values()):
            parts.append(_rows(dataset, LEVELS[dataset.levels().kind]))
            parts += [_rows(dataset, "upper_bound")] if "upper_bound" in dataset.quantities else []
        if not parts:
            raise SnowlevelError("holds no precipitation, temperature or level", file=source)
    except (SnowlevelError, OSError) as error:
        notes.append(f"Warning: {error} Only what it held before is used.")
        return None
    notes += [note if dataset.name in note else f"{source.name}: {note}" for note in dataset.notes]
    issued = dataset.records["issued"].max()
    written = pd.Timestamp(written_s, unit="s", tz="UTC")
    records = pd.concat(parts, ignore_index=True)
    return _Given(
        Dataset(source.name, "table", records, synthetic=dataset.synthetic, options=_KEPT), written, issued
    )


def _rows(dataset: Dataset, quantity: str) -> pd.DataFrame:
    series = dataset.series(quantity)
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
        parts.append(rows[~_covered(rows, new.records[new.records["quantity"].isin(rivals)], superseding)])
    records = pd.concat([part.assign(issued=pd.NaT, location="") for part in parts]).sort_values(
        ["quantity", "time"]
    )
    whole = replace(new, records=records, synthetic=new.synthetic or bool(old and old.synthetic))
    changed = write_changed(path, write.dumps(whole.table().drop(columns="location"), units="si"))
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
