"""The watch itself: pass after pass over a radar's folder, each starting from what is on disk."""

import hashlib
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import KW_ONLY, dataclass, field
from importlib.metadata import version
from pathlib import Path

import pandas as pd
from filelock import FileLock, Timeout

from apps.live import archive as archives
from apps.live import hours, nearby, outlook, site, weather
from apps.live.ledger import Ledger, stamp, write_changed
from apps.live.records import Records
from bbh import Radar
from bbh.detectors.outcomes import HOUR_MS
from bbh.radar import DEFAULT_METHOD, checked
from hydro import basin as basins
from hydro.core import stored
from hydro.core.files import write_whole
from hydro.core.notes import warnings_in
from hydro.core.times import utc_time
from hydro.core.units import System, format_quantity, format_time
from hydro.errors import SnowlevelError
from hydro.io import ReadOptions, write
from hydro.scenario import Scenario

#: How far ahead of the clock a record may be dated and still be believed.
_AHEAD_MS = 24 * HOUR_MS
#: A backlog is read so many files at a time, so that a restart does not begin it again.
_BATCH = 200


@dataclass(frozen=True)
class Watch:
    """Follow a radar's folder, keeping a level archive and a page in ``out``.

    Attributes
    ----------
    folder, out : Path
    radar, method, options
        As for `bbh.detect`.
    position : str, optional
        Where the radar stands, to find the basins near it: a site's code or ``LAT,LON``.
    scenario : Scenario, optional
        A basin and its weather files, for the flow outlook.
    stale_h : float
        The age beyond which the page warns of its data. [h]
    units : {"us", "si"}
        Of the page and the outlook. The archive is always in metres.
    log : callable
        Given a sentence for each thing that happens.
    """

    folder: Path
    out: Path
    _: KW_ONLY
    radar: Radar = field(default_factory=Radar)
    method: str = DEFAULT_METHOD
    options: ReadOptions = field(default_factory=ReadOptions)
    position: str | None = None
    scenario: Scenario | None = None
    title: str = ""
    stale_h: float = 2.0
    units: System = "us"
    log: Callable[[str], None] = field(default=lambda line: None, repr=False)

    def __post_init__(self) -> None:
        for name in ("folder", "out"):
            object.__setattr__(self, name, Path(getattr(self, name)).resolve())
        checked(self.method)
        nearby.place(self.position, ())
        if not self.folder.is_dir():
            raise SnowlevelError(
                "no such folder", file=self.folder, remedy="Give the folder that the radar writes to."
            )
        if self.folder.is_relative_to(self.out):
            raise SnowlevelError(
                "the radar's folder is the output folder, or lies inside it", remedy="Give another `out`."
            )
        if not 0 < self.stale_h <= 8784:
            raise SnowlevelError(f"a stale age of {self.stale_h:g} h is not between nothing and a year")
        if self.scenario:
            _check(self.scenario, self.out)

    def once(self, *, now: pd.Timestamp | None = None, rebuild: bool = False) -> None:
        """Make one pass.

        Parameters
        ----------
        now : pandas.Timestamp, optional
            Replay the past: take this as the time, and leave later records for a later pass.
        rebuild : bool
            Read every file again, and accept a method or settings other than the archive's.
        """
        with self._alone():
            if now is None:
                self._pass(_clock(), _AHEAD_MS, rebuild)
            else:
                self._pass(pd.Timestamp(utc_time(now, "now")), 0, rebuild)

    def follow(self, *, interval_s: float = 60.0, rebuild: bool = False) -> None:
        """Make a pass every ``interval_s`` until interrupted. One that cannot write is tried again."""
        if not 0 < interval_s <= 3600:
            raise SnowlevelError(f"an interval of {interval_s:g} s is not between nothing and an hour")
        with self._alone():
            self.log(f"Watching {self.folder}; the page is {self.out / site.NAME}.")
            trouble = ""
            while True:
                try:
                    self._pass(_clock(), _AHEAD_MS, rebuild)
                except SnowlevelError as error:
                    if not isinstance(error.__cause__, OSError):
                        raise
                    if trouble != error.problem:
                        trouble = error.problem
                        self.log(f"Warning: {error} The last good output stands; trying again.")
                else:
                    if trouble:
                        self.log("The output can be written again.")
                    trouble, rebuild = "", False
                time.sleep(interval_s)

    @property
    def _work(self) -> Path:
        return self.out / ".watch"

    @contextmanager
    def _alone(self) -> Iterator[None]:
        """Hold the output folder. The system frees the lock however the process ends."""
        lock = FileLock(self._work / "lock", timeout=0)
        try:
            self.out.mkdir(parents=True, exist_ok=True)
            self._work.mkdir(mode=0o700, exist_ok=True)
            lock.acquire()
        except Timeout:
            raise SnowlevelError(
                "another watcher is writing here", file=self.out, remedy="Stop it, or give another `out`."
            ) from None
        except OSError as error:
            raise SnowlevelError(f"cannot be written ({error.strerror})", file=self.out) from error
        try:
            for folder in (self.out, self._work, self.out / weather.FOLDER):
                for unfinished in folder.glob(f".*.{'[0-9a-f]' * 8}.tmp"):
                    with suppress(OSError):
                        unfinished.unlink()
            yield
        finally:
            lock.release()

    def _ledger(self, archive: pd.DataFrame, rebuild: bool) -> Ledger:
        """Open the ledger, refusing to go on with an archive that was made in another way."""
        choices = (self.method, archives.describe(self.radar, self.options))
        ledger = Ledger.load(self._work / "ledger.json")
        if ledger is None or ledger.choices != choices or rebuild:
            made = tuple(archive[["method", "settings"]].iloc[-1]) if len(archive) else choices
            if made != choices and not rebuild:
                raise SnowlevelError(
                    f"the archive was made by {made[0]} (settings: {made[1]}), and this watch would go on by "
                    f"{choices[0]} (settings: {choices[1]})",
                    file=self.out / archives.NAME,
                    remedy="Give the same options, another `out`, or `rebuild` to redo each hour that still "
                    "has its files.",
                )
            ledger = Ledger(choices=choices, rows=len(archive))
            if rebuild:
                ledger.save(self._work / "ledger.json")
        if ledger.folder not in ("", ascii(str(self.folder))):
            self.log(
                f"Warning: the archive was begun from {ledger.folder}. Make sure that this is the same radar."
            )
        ledger.folder = ascii(str(self.folder))
        return ledger

    def _pass(self, now: pd.Timestamp, ahead_ms: int, rebuild: bool) -> None:
        """Write copies, then the archive, then the ledger: cut short anywhere, a pass is made again."""
        path, now_ms = self.out / archives.NAME, int(now.timestamp() * 1000)
        archive = first = archives.load(path)
        ledger = self._ledger(archive, rebuild)
        records = Records(self.folder, self._work / "copies", ledger, self.radar, self.options, self.log)
        records.sweep()
        if len(archive) < ledger.rows:  # rows were deleted
            ledger.closed_hour = 0
        inputs = outlook.files(self.scenario) if self.scenario else []
        names = records.changed(now_ms, [self.out, *(file.resolve() for file in inputs)])
        for start in range(0, max(len(names), 1), _BATCH):
            touched = set().union(
                *(records.take(name, now_ms, ahead_ms) for name in names[start : start + _BATCH])
            )
            closed = (max(now_ms, records.newest_ms or 0) - 1) // HOUR_MS
            closed = max([closed, *map(hours.number, archive.index[-1:])])
            due = {hour + step for hour in touched for step in range(-hours.REACH, hours.REACH + 1)}
            due |= {hour for entry in records.entries for hour in entry.hours if hour > ledger.closed_hour}
            before, archive = (
                archive,
                hours.renewed(archive, records, (hour for hour in due if hour <= closed)),
            )
            if not archive.equals(before):
                write_whole(path, archives.dumps(archive))
            ledger.closed_hour, ledger.rows = closed, len(archive)
            records.forget_old()
            ledger.save(self._work / "ledger.json")
            records.sweep()
        self._report(first, archive)
        self._publish(archive, records, now, inputs)

    def _report(self, before: pd.DataFrame, after: pd.DataFrame) -> None:
        if len(added := after.index.difference(before.index)):
            row = after.loc[added[-1]]
            height_m = row["bright_band_msl_m"]
            at = "" if pd.isna(height_m) else f" at {format_quantity(height_m, 'height', self.units)} MSL"
            self.log(
                f"Hours added: {len(added):,}. The hour ending {format_time(added[-1])}: {row['status']}{at}."
            )
        if len(replaced := before.compare(after.loc[before.index]).index):
            self.log(f"Hours replaced: {len(replaced):,}, the first ending {format_time(replaced[0])}.")

    def _publish(
        self, archive: pd.DataFrame, records: Records, now: pd.Timestamp, inputs: list[Path]
    ) -> None:
        """Make the outlook and the page again, if anything that they show may have changed."""
        ledger, page, newest_ms = records.ledger, self.out / site.NAME, records.newest_ms
        newest = None if newest_ms is None else pd.Timestamp(newest_ms, unit="ms", tz="UTC")
        stamps = [
            stamp(file)
            for path in [*inputs, self.out / archives.NAME]
            for file in (path, *sorted(path.rglob("*")))
        ]
        age = newest and (newest.floor("10min"), site.is_stale(newest, now, self.stale_h))
        made_from = (repr(self), version("snowlevel"), now.floor("h"), age, stamps, records.problems())
        shown = hashlib.sha256(ascii(made_from).encode()).hexdigest()
        if shown == ledger.shown and page.exists():
            return
        ahead = self._outlook(self.scenario, now) if self.scenario else None
        view = site.View(archive, records, now, newest, self.stale_h, self.units, self.position, ahead)
        write_whole(page, site.render(self.title, view))
        said: list[str] = warnings_in([*site.age_warnings(view), *(ahead.notes if ahead else ())])
        for line in said:
            if line not in ledger.warned:
                self.log(line)
        ledger.shown, ledger.warned = shown, said
        ledger.save(self._work / "ledger.json")

    def _outlook(self, scenario: Scenario, now: pd.Timestamp) -> outlook.Outlook:
        ahead = outlook.make(scenario, self.out / archives.NAME, self.out / weather.FOLDER, now)
        ahead = outlook.after(ahead, self.out / "state.toml")
        texts = {
            "state.toml": ahead.state and stored.dumps(ahead.state),
            "outlook.csv": None if ahead.table is None else write.dumps(ahead.table, units=self.units),
        }
        for name, text in texts.items():
            if text:
                write_changed(self.out / name, text)
            else:  # an old one would pass for today's
                (self.out / name).unlink(missing_ok=True)
        return ahead


def _clock() -> pd.Timestamp:
    return pd.Timestamp.now("UTC")


def _check(scenario: Scenario, out: Path) -> None:
    """Refuse at the start what no later file could put right."""
    basins.load(scenario.basin)
    if others := sorted(scenario.model_dump(exclude_defaults=True).keys() - outlook.KEYS):
        raise SnowlevelError(
            f"a watch cannot take {', '.join(others)}", remedy="Use snowlevel run for what-ifs."
        )
    if not (scenario.forcing or scenario.forecast):
        raise SnowlevelError(
            "an outlook needs precipitation", remedy="Give `forcing` (observed), `forecast`, or both."
        )
    for path in outlook.files(scenario):
        if path.resolve() == out / "state.toml" or path.resolve().is_relative_to(out / weather.FOLDER):
            raise SnowlevelError("the watch itself writes this", file=path, remedy="Give a copy of it.")
