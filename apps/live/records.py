"""The records of a folder that is still being written to: each file read once for each change."""

import os
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from urllib.parse import quote, unquote_to_bytes

import numpy as np

from apps.live import copies
from apps.live.ledger import Entry, Ledger, stamp
from bbh import Profiles, Radar
from bbh.detectors.outcomes import HOUR_MS, hour_ending
from bbh.readers import TO_ASK, read_one
from bbh.readers.records import no_site_elevation, unset_clock
from hydro.core.files import expand
from hydro.errors import SnowlevelError
from hydro.io import ReadOptions

#: Copies are kept of the records that are at most this much older than the newest. [h]
KEEP_H = 7 * 24
#: How long a last profile that is short of gates is given to become whole.
_UNFINISHED_MS = 600_000


def hours_of(time_ms: np.ndarray) -> np.ndarray:
    """Number the hour that holds each time."""
    return hour_ending(time_ms) // HOUR_MS


@dataclass(frozen=True)
class Records:
    """A radar's folder, with the ledger of what was read from it and the copies of its recent records.

    The folder is only ever read, and no lock is taken on it.
    """

    folder: Path
    copies: Path
    ledger: Ledger
    radar: Radar
    options: ReadOptions
    log: Callable[[str], None]

    @property
    def entries(self) -> list[Entry]:
        """The readings that hold records."""
        return [entry for entry in (*self.ledger.files.values(), *self.ledger.departed) if entry.hours]

    @property
    def newest_ms(self) -> int | None:
        """The time of the latest record."""
        return max((entry.last_ms for entry in self.entries), default=None)

    def changed(self, now_ms: int, ignored: Iterable[Path]) -> list[str]:
        """Name the files that need reading, and take note of those that have gone."""
        try:
            paths = [Path(str(path)) for path in expand(self.folder)]
        except (SnowlevelError, OSError):  # empty, or its disk is away
            paths = []
        for other in ignored:
            paths = [path for path in paths if not path.is_relative_to(other)]
        # A file's name need not be valid Unicode, and the ledger's must.
        present = {quote(os.fsencode(path.relative_to(self.folder))): stamp(path) for path in paths}
        files = self.ledger.files
        self.ledger.departed += [files.pop(name) for name in list(files) if name not in present]
        return [
            name
            for name, found in present.items()
            if name not in files or files[name].stamp != found or (files[name].again_ms or np.inf) <= now_ms
        ]

    def take(self, name: str, now_ms: int, ahead_ms: int) -> set[int]:
        """Read a file, but for records more than ``ahead_ms`` after now. Give the hours that it touches."""
        path, old = self._path(name), self.ledger.files.get(name, Entry())
        new = Entry(stamp=stamp(path))  # before reading, so that what is written meanwhile is a change
        try:
            profiles = self._read(path)
        except SnowlevelError as error:
            if error.option in TO_ASK and not (self.entries or self.ledger.rows):
                raise
            # A file that the radar has locked, or that we may not read yet, can open later with no change.
            new.stamp = () if isinstance(error.__cause__, OSError) and error.__cause__.errno else new.stamp
            error.file = None
            failed = {"stamp": new.stamp, "problem": str(error), "again_ms": None}
            self._enter(name, old.model_copy(update=failed))
            return set()

        time_ms = profiles.time.asi8
        ready_ms, gates = time_ms - ahead_ms, np.isfinite(profiles.height_agl_m[-2:]).sum(axis=1)
        if len(gates) == 2 and gates[1] < gates[0]:  # a table has a line for each gate, and marks no end
            ready_ms[-1] = time_ms[-1] + _UNFINISHED_MS
        if (waiting := ready_ms > now_ms).any():
            new.again_ms = int(ready_ms[waiting].min())
            if ahead_ms and time_ms.max() > now_ms + ahead_ms:
                new.problem = "some records are dated more than a day ahead of the clock."
        new = self._saved(profiles[~waiting], new)
        if old.saved and not (new.hours and new.first_ms <= old.first_ms and old.last_ms <= new.last_ms):
            self._keep_departed(old, new)
        self._enter(name, new)
        if profiles.damaged > 1:  # one is the record that is being written
            self.log(f"{path}: damaged records left out: {profiles.damaged:,}.")
        return {*old.hours, *new.hours}

    def between(self, first: int, last: int) -> Iterator[Profiles]:
        """Give the records of these hours, both included, from the copies or else from the files."""
        readings = [*self.ledger.files.items(), *(("", entry) for entry in self.ledger.departed)]
        for name, entry in readings:
            if not entry.hours or entry.hours[-1] < first or entry.hours[0] > last:
                continue
            if not any(first <= hour <= last for hour in entry.hours):
                continue
            profiles = copies.load(self.copies / entry.saved) if entry.saved else None
            if profiles is None and name:
                with suppress(SnowlevelError):
                    profiles = self._read(self._path(name))
            if profiles is not None:
                time_ms, hours = profiles.time.asi8, hours_of(profiles.time.asi8)
                if (wanted := (first <= hours) & (hours <= last) & (time_ms <= entry.last_ms)).any():
                    yield profiles[wanted]

    def problems(self) -> list[str]:
        """Say what is wrong with each file that was passed over, the last by name first."""
        files = sorted(self.ledger.files.items(), reverse=True)
        return [f"{_shown(name)}: {entry.problem}" for name, entry in files if entry.problem]

    def forget_old(self) -> None:
        """Strike old copies from the ledger. `sweep` deletes them, once that is on disk."""
        oldest_ms = (self.newest_ms or 0) - KEEP_H * HOUR_MS
        for entry in self.entries:
            if entry.last_ms < oldest_ms:
                entry.saved = ""
        self.ledger.departed = [entry for entry in self.ledger.departed if entry.saved]

    def sweep(self) -> None:
        """Delete the copies that the ledger does not name."""
        named = {entry.saved for entry in self.entries}
        for path in self.copies.glob("*"):
            if path.name not in named:
                with suppress(OSError):
                    path.unlink()

    def _path(self, name: str) -> Path:
        return self.folder / os.fsdecode(unquote_to_bytes(name))

    def _read(self, path: Path) -> Profiles:
        try:
            profiles = read_one(path, self.radar, self.options)[0]
        except SnowlevelError:
            raise
        except Exception as error:  # no file may end a winter's watch
            raise SnowlevelError(f"cannot be read ({type(error).__name__}: {error})") from None
        if not (placed := np.isfinite(profiles.site_elevation_m)).any():
            raise no_site_elevation(path)
        usable = placed & ~unset_clock(profiles.time.asi8)
        return (
            profiles
            if usable.all()
            else replace(profiles[usable], damaged=profiles.damaged + int((~usable).sum()))
        )

    def _enter(self, name: str, entry: Entry) -> None:
        if entry.problem and entry.problem != self.ledger.files.get(name, Entry()).problem:
            self.log(f"Passed over {_shown(name)}: {entry.problem}")
        self.ledger.files[name] = entry

    def _saved(self, profiles: Profiles, entry: Entry) -> Entry:
        if len(profiles):
            time_ms = profiles.time.asi8
            entry.hours = tuple(np.unique(hours_of(time_ms)).tolist())
            entry.first_ms, entry.last_ms = int(time_ms.min()), int(time_ms.max())
            entry.saved = f"{uuid.uuid4().hex}.npz"
            copies.save(profiles, self.copies / entry.saved)
        return entry

    def _keep_departed(self, old: Entry, new: Entry) -> None:
        """Keep what a file no longer holds, as when the radar writes each hour over the last."""
        if (profiles := copies.load(self.copies / old.saved)) is not None:
            time_ms = profiles.time.asi8
            gone = (time_ms < new.first_ms) | (time_ms >= new.last_ms + (old.last_ms == new.last_ms))
            self.ledger.departed.append(self._saved(profiles[gone], Entry()))


def _shown(name: str) -> str:
    return unquote_to_bytes(name).decode(errors="replace")
