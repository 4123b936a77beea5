"""What the watcher remembers between passes. Losing it costs only the time to read the folder again."""

from contextlib import suppress
from pathlib import Path

from pydantic import BaseModel, ValidationError

from hydro.core.files import write_whole

Stamp = tuple[int, ...]


def stamp(path: Path) -> Stamp:
    """Give what changes whenever a file does; nothing if it is gone."""
    try:
        status = path.stat()
    except OSError:
        return ()
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


class Entry(BaseModel):
    """One reading of one file. Hours are numbered from 1970 by their end, and times are in milliseconds."""

    stamp: Stamp = ()
    hours: tuple[int, ...] = ()
    first_ms: int = 0
    last_ms: int = 0
    #: The name of the saved copy of its records, while there is one.
    saved: str = ""
    problem: str = ""
    #: When records that were held back can be taken.
    again_ms: int | None = None


class Ledger(BaseModel):
    """The files that have been read, and how far the outputs have got."""

    #: The method and settings under which the files were read.
    choices: tuple[str, str]
    folder: str = ""
    files: dict[str, Entry] = {}
    #: Copies of records that have left the folder.
    departed: list[Entry] = []
    closed_hour: int = 0
    rows: int = 0
    #: A digest of all that the page was made from, and its warnings, which are logged once.
    shown: str = ""
    warned: list[str] = []

    @classmethod
    def load(cls, path: Path) -> "Ledger | None":
        """Read a ledger, or give None if it is gone or cannot be used."""
        try:
            return cls.model_validate_json(path.read_bytes())
        except (OSError, ValidationError):
            return None

    def save(self, path: Path) -> None:
        """Write the ledger, if it has changed."""
        write_changed(path, self.model_dump_json(exclude_defaults=True))


def write_changed(path: Path, text: str) -> bool:
    """Write a file whole, unless it holds this text already. Tell whether it was written."""
    with suppress(OSError):
        if path.read_bytes() == text.encode():
            return False
    write_whole(path, text)
    return True
