"""Tables that are in memory, read as the plain table that they would be saved as."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hydro.core.files import Upload
from hydro.core.notes import Note, remark, warning
from hydro.core.zones import find_zone
from hydro.errors import SnowlevelError
from hydro.io.dataset import Dataset
from hydro.levels import COLUMNS, LevelSeries
from hydro.tables import clock
from hydro.tables.grid import Grid
from hydro.tables.headings import Pick, words
from hydro.tables.numbers import MISSING_NUMBERS
from hydro.tables.options import ReadOptions
from hydro.tables.table import Table, tabulate

#: So many rows are enough to tell what each column is.
_SAMPLE_ROWS = 20


class Frame(Upload):
    """A snapshot of a table. It serves as a CSV file wherever one is wanted, and is only then made text."""

    table: pd.DataFrame

    def __init__(self, name: str, table: pd.DataFrame) -> None:
        vars(self).update(name=name, table=table)

    @cached_property
    def data(self) -> bytes:
        """The table as CSV, with every digit."""
        return self.table.apply(_as_text).to_csv(index=False, lineterminator="\n").encode()


def snapshot(value: Any, name: str) -> Frame | None:
    """Copy a DataFrame, Series, `LevelSeries`, `Dataset` or detection. Give None for anything else."""
    if isinstance(value, Dataset):
        return Frame(f"{name} dataset", _plain(value.chosen().table()))
    if isinstance(value, LevelSeries):
        return Frame(f"{name} series", _plain(_level_table(value)))
    if isinstance(value, pd.DataFrame):
        return Frame(f"{name} frame", _plain(value))
    if isinstance(value, pd.Series):
        if not isinstance(value.name, str):
            problem = f"the Series given as {name} has no name to say what it holds, and in which unit"
            remedy = "Name it as a column, such as series.rename('precip_in') or 'flow_cfs'."
            raise SnowlevelError(problem, remedy=remedy)
        return Frame(f"{name} series", _plain(value.to_frame()))
    if isinstance(getattr(value, "levels", None), LevelSeries):
        # A bbh.Detection. Its own table can say that a radar saw nothing, which is an answer too.
        return Frame(f"{name} detection", _plain(value.hourly))
    return None


def _level_table(levels: LevelSeries) -> pd.DataFrame:
    table = levels.height_msl_m.rename(COLUMNS[levels.kind]).rename_axis("time").to_frame()
    if levels.upper_bound_msl_m is not None:
        table["upper_bound_msl_m"] = levels.upper_bound_msl_m
    if levels.instantaneous:
        table["period_h"] = 0.0
    if levels.synthetic:
        table["origin"] = "synthetic"
    return table


def _plain(frame: pd.DataFrame) -> pd.DataFrame:
    """Copy a frame with its index among its columns, and each column of a type that text can hold whole."""
    frame = frame.set_axis([str(name) for name in frame.columns], axis="columns")
    index = frame.index
    may_be_time = index.nlevels == 1 and not pd.api.types.is_numeric_dtype(index)
    roles = {clock.role(str(name)) for name in [*index.names, *frame.columns] if name}
    if may_be_time and not roles & {"time", "date"}:
        index = index.rename("time")
    levels = [name for name in index.names if name is not None and name not in frame.columns]
    columns = [pd.Series(index.get_level_values(name), name=str(name)) for name in levels]
    columns += [column.reset_index(drop=True) for _, column in frame.items()]
    return pd.concat(map(_plain_column, columns), axis="columns").copy() if columns else pd.DataFrame()


def _plain_column(column: pd.Series) -> pd.Series:
    if isinstance(column.dtype, pd.PeriodDtype):
        return column.astype(str) if column.dtype == "period[D]" else (column + 1).dt.start_time
    if pd.api.types.is_float_dtype(column):
        return column.astype(float)
    if not _is_time(column):
        return column
    if column.dt.tz is None and str(column.name).lower() == "date" and _at_midnight(column):
        return column.dt.strftime("%Y-%m-%d")
    return (column.dt.tz_convert("UTC") if column.dt.tz else column).dt.round("s").dt.as_unit("us")


def _is_time(column: pd.Series) -> bool:
    return bool(pd.api.types.is_datetime64_any_dtype(column))


def _at_midnight(times: pd.Series) -> bool:
    return bool((times == times.dt.normalize()).all())


def _as_text(column: pd.Series) -> pd.Series:
    if not _is_time(column):
        return column
    wall = column.dt.tz_localize(None).to_numpy()
    text = np.datetime_as_string(wall, "s", "UTC" if column.dt.tz else "naive")
    return pd.Series(text, column.index).mask(column.isna())


def head(frame: Frame) -> Grid:
    """Give a frame's headings and first rows, from which the reader of plain tables chooses its columns."""
    if frame.table.empty:
        raise SnowlevelError("there are no rows, or no columns", file=frame)
    return cells(frame, _SAMPLE_ROWS)


def cells(frame: Frame, rows: int | None = None) -> Grid:
    """Write the first rows, or all, as a grid of text. A frame's rows have no line numbers."""
    table = frame.table.iloc[:rows]
    if not table.columns.is_unique:
        problem = f"two columns are named {table.columns[table.columns.duplicated()][0]!r}"
        raise SnowlevelError(problem, file=frame)
    texts = {name: _texts(_as_text(column)) for name, column in table.items()}
    return Grid.of(frame.name, texts, np.zeros(len(table), int))


def _texts(column: pd.Series) -> pd.Series:
    return column.astype("str").where(column.notna(), "").str.strip()


def take(
    frame: Frame, sample: Grid, parts: dict[str, int], picks: Sequence[Pick], options: ReadOptions, **how: Any
) -> Table:
    """Take the chosen columns as they are. If any needs parsing or has a fault, go by way of text."""
    columns = [column for _, column in frame.table.items()]
    values = {pick.column.name: _values(columns[pick.place], pick, options) for pick in picks}
    times = [columns[place] for place in parts.values()]
    if times:
        values["time"] = _in_utc(times[0], options) if len(times) == 1 else None
    if any(column is None for column in values.values()):
        table = tabulate(cells(frame), parts, picks, options, **how)
    else:
        rows = pd.DataFrame({"line": 0, **values})
        synthetic = "origin" in rows and any("synthetic" in text.lower() for text in rows["origin"].unique())
        table = replace(tabulate(sample, parts, picks, options, **how), frame=rows, synthetic=synthetic)
    return replace(table, notes=(*table.notes, *_zone_notes(frame, table, times)))


def _values(column: pd.Series, pick: Pick, options: ReadOptions) -> pd.Series | None:
    if pick.column.kind == "text":
        return _texts(column)
    if pick.column.kind == "time":
        return _in_utc(column, options)
    if column.dtype.kind not in "iuf" or pick.unit is None:
        return None
    numbers = column.astype(float)
    if np.isinf(numbers).any():
        return None
    return (numbers.mask(np.isin(numbers, MISSING_NUMBERS)) + pick.unit.offset) * pick.unit.factor


def _in_utc(times: pd.Series, options: ReadOptions) -> pd.Series | None:
    if not _is_time(times):
        return None
    if times.dt.tz is None:
        if any(find_zone(word) for word in words(str(times.name))):
            return None
        zone = find_zone(options.timezone or "UTC")
        times = times.dt.tz_localize(zone, ambiguous="NaT", nonexistent="NaT").dt.tz_convert("UTC")
    return None if times.isna().any() else times


def _zone_notes(frame: Frame, table: Table, times: list[pd.Series]) -> list[Note]:
    """Say how times were taken, where the frame leaves that open."""
    if len(times) != 1 or not _is_time(times[0]) or times[0].dt.tz or table.dated:
        return []
    notes = []
    if table.frame["time"].dt.tz_localize(None).equals(times[0]):
        text = "its times have no zone, and are taken as UTC. If they are not, localize them."
        notes.append(remark("no-zone", text, file=frame, option="timezone"))
    if len(times[0]) > 1 and _at_midnight(times[0]):
        text = (
            "every time is a midnight, and is taken as the end of its 24 h. If the rows are calendar days, "
            "name the index or column 'date'."
        )
        notes.append(warning("midnights", text, file=frame))
    return notes
