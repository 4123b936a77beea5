"""What every fetch shares: its result, when a saved file is final, and checks on a reply."""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from apps.fetch.client import Check, Connection
from hydro.core.files import write_whole
from hydro.core.notes import Note, remark
from hydro.core.times import utc_time
from hydro.io.draft import listed

DIRECT = Connection()
#: Told the number of periods done and the number in all.
Progress = Callable[[int, int], None]


@dataclass(frozen=True)
class Fetched:
    """The files that a fetch wrote, those that were there already, and what the service lacked."""

    saved: tuple[Path, ...]
    kept: tuple[Path, ...]
    notes: tuple[Note, ...] = ()


def until(end: datetime | None) -> datetime:
    now = datetime.now(UTC)
    return min(now, utc_time(end, "end", "end") or now)


def is_final(path: Path, settled: datetime) -> bool:
    """Tell whether a file was saved late enough to hold all of its period."""
    return path.is_file() and path.stat().st_size > 0 and path.stat().st_mtime >= settled.timestamp()


def lacking(what: str, periods: list[str]) -> tuple[Note, ...]:
    return (remark("not-served", f"{what} {listed(periods, 6)}."),) if periods else ()


def json_with(key: str, kind: type) -> Check:
    def check(body: bytes) -> str | None:
        try:
            document = json.loads(body)
        except (ValueError, RecursionError):
            return "a reply that is not whole JSON" if body.strip() else "an empty reply"
        fits = isinstance(document, dict) and isinstance(document.get(key), kind)
        return None if fits else f"JSON with no {key}"

    return check


def save(body: bytes, paths: Iterable[Path], notes: Iterable[Note]) -> Fetched:
    """Write a reply to each path that does not hold it already, so that its age is its content's."""
    saved, kept = [], []
    for path in paths:
        if path.is_file() and path.read_bytes() == body:
            kept.append(path)
        else:
            write_whole(path, body)
            saved.append(path)
    return Fetched(tuple(saved), tuple(kept), tuple(notes))
