"""Reprocessing a network's archive: a folder for each radar in, a level file for each radar out."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

import bbh
from bbh import Radar
from bbh.detectors.outcomes import Status
from bbh.radar import DEFAULT_METHOD, checked
from hydro.core.files import write_whole
from hydro.core.notes import Note, remark, warning
from hydro.core.units import System
from hydro.errors import SnowlevelError
from hydro.io import ReadOptions, write
from hydro.parallel import Map, executor

#: Most files in one task. An hour's file is too little work to be worth sending alone.
_FILES_IN_TASK = 16
_COLUMNS = ["radar", "outcome", "hours", "hours_with_data", "hours_with_level", "first", "last"]


@dataclass(frozen=True, eq=False)
class Reprocessed:
    """What became of each radar.

    Attributes
    ----------
    table : pandas.DataFrame
        ``radar``, ``outcome`` (written, kept or failed), ``hours``, ``hours_with_data``,
        ``hours_with_level``, and the ``first`` and ``last`` hour's end.
    notes : tuple of str
        Each begins with its radar's name.
    """

    table: pd.DataFrame
    notes: tuple[Note, ...]


def reprocess(
    network: str | Path,
    out: str | Path,
    *,
    radar: Radar | None = None,
    method: str = DEFAULT_METHOD,
    options: ReadOptions | None = None,
    units: System = "us",
    resume: bool = False,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Reprocessed:
    """Write ``out/NAME.csv``, the table of `bbh.detect`, for each folder ``network/NAME``.

    A radar that fails costs only its own file. Radars are taken in turn, and each one's files are shared out.

    Parameters
    ----------
    radar : Radar, optional
        The settings of each radar that has no ``network/NAME.toml``.
    resume : bool
        Leave alone the radars whose file is there already.
    workers, scheduler
        As for `hydro.parallel.executor`. A cluster's workers must see ``network`` under the same path.
    progress : callable, optional
        Called with the thousandths of a radar done, and their number.
    """
    network, out, method = Path(network).resolve(), Path(out).resolve(), checked(method)
    folders = _radar_folders(network, out)
    rows, notes = [], list[Note]()
    with executor(workers=workers, scheduler=scheduler) as run:
        for done, folder in enumerate(folders):
            target, own = out / f"{folder.name}.csv", network / f"{folder.name}.toml"
            if resume and target.exists():
                rows.append({"radar": folder.name, "outcome": "kept"})
                continue

            def advance(files_done: int, files: int, done: int = done) -> None:
                if progress:
                    progress(1000 * done + 1000 * files_done // files, 1000 * len(folders))

            try:
                settings = Radar.load(own) if own.exists() else radar
                how: dict[str, Any] = {"radar": settings, "method": method, "options": options}
                found = bbh.detect(folder, **how, progress=advance, map=partial(_shared, run))
                write_whole(target, write.dumps(found.hourly, units=units))
            except Exception as error:  # whatever it is, the other radars go on
                rows.append({"radar": folder.name, "outcome": "failed"})
                notes.append(remark("radar-failed", f"failed: {_why(error, own)}", file=folder.name))
                if target.exists():
                    text = f"{target} is from an earlier run."
                    notes.append(warning("earlier-file", text, file=folder.name))
            else:
                rows.append({"radar": folder.name, "outcome": "written", **_summary(found)})
                notes += [note.replaced(file=note.file or folder.name) for note in found.notes]
                del found
    table = pd.DataFrame(rows)
    table = table.reindex(columns=_COLUMNS + ["origin"] * ("origin" in table))
    return Reprocessed(table.astype(dict.fromkeys(_COLUMNS[2:5], float)), tuple(notes))


def _radar_folders(network: Path, out: Path) -> list[Path]:
    if not network.is_dir():
        raise SnowlevelError("no such folder", file=network)
    visible = (path for path in sorted(network.iterdir()) if path.name[0] != ".")
    folders = [path for path in visible if path.is_dir() and path != out]
    if not folders:
        remedy = "Give each radar a folder; for one radar, use detect."
        raise SnowlevelError("there is no folder inside", file=network, remedy=remedy)
    if any(out.is_relative_to(folder) for folder in folders):
        raise SnowlevelError("this lies inside a radar's folder", file=out, remedy="Give another `out`.")
    return folders


def _each(function: Callable[[Any], Any], items: list[Any]) -> list[Any]:
    return [function(item) for item in items]


def _shared(run: Map, function: Callable[[Any], Any], items: list[Any]) -> Iterator[Any]:
    """Map in tasks of several items, as long as that leaves every worker many tasks."""
    size = min(max(len(items) // (16 * run.workers), 1), _FILES_IN_TASK)
    tasks = (items[start : start + size] for start in range(0, len(items), size))
    for results in run(partial(_each, function), tasks):
        yield from results


def _why(error: Exception, own: Path) -> str:
    if not isinstance(error, SnowlevelError):
        return f"{type(error).__name__}: {error}"
    if error.option == "site_elevation":
        error.remedy = f"Put a line such as site_elevation_m = 640 in {own}."
    elif error.option == "heights":
        error.remedy = f'Put heights = "msl" (above sea level) or heights = "agl" (above the radar) in {own}.'
    return str(error)


def _summary(found: bbh.Detection) -> dict[str, Any]:
    time, status = found.hourly["time"], found.hourly["status"]
    counts = (len(time), (status != Status.NO_DATA).sum(), (status == Status.BAND).sum())
    row = dict(zip(_COLUMNS[2:], (*counts, time.iloc[0], time.iloc[-1]), strict=True))
    return row | ({"origin": "synthetic"} if found.synthetic else {})
