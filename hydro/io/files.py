"""Bytes in and out: paths, folders, uploads, gzip, encodings, and writing whole files."""

import codecs
import gzip
import io
import os
import uuid
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from hydro.errors import LimitError, SnowlevelError

#: Largest file, after unzipping.
MAX_BYTES = 500_000_000


@dataclass(frozen=True)
class Upload:
    """A file that is held in memory. Every reader takes one in place of a path."""

    name: str
    data: bytes = field(repr=False)

    def __str__(self) -> str:
        return self.name


Source = str | Path | Upload


def expand(sources: Source | Iterable[Source]) -> list[Path | Upload]:
    """List the files meant, replacing each folder by the visible files in and below it."""
    found: list[Path | Upload] = []
    for source in [sources] if isinstance(sources, Source) else sources:
        if isinstance(source, Upload):
            found.append(source)
        elif (path := Path(source)).is_dir():
            inside = [
                file
                for file in sorted(path.rglob("*"))
                if file.is_file() and not any(part[0] == "." for part in file.relative_to(path).parts)
            ]
            if not inside:
                raise SnowlevelError("the folder holds no files", file=path)
            found += inside
        elif path.exists():
            found.append(path)
        else:
            raise SnowlevelError("no such file or folder", file=path)
    return found


def read_bytes(source: Source) -> bytes:
    """Read a file, unzipping it if its content is gzip."""
    try:
        with io.BytesIO(source.data) if isinstance(source, Upload) else Path(source).open("rb") as file:
            data = file.read(MAX_BYTES + 1)
        if data[:2] == b"\x1f\x8b":
            with gzip.GzipFile(fileobj=io.BytesIO(data)) as unzipped:
                data = unzipped.read(MAX_BYTES + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise SnowlevelError(f"the gzip file is damaged or cut short ({error})", file=source) from error
    except OSError as error:
        raise SnowlevelError(f"cannot be read ({error.strerror})", file=source) from error
    if len(data) > MAX_BYTES:
        raise LimitError(f"larger than {MAX_BYTES // 10**6} MB unzipped", file=source, remedy="Split it.")
    return data


def decode(data: bytes) -> str:
    """Decode text by its byte-order mark, else as UTF-8, else as cp1252; line endings become ``\\n``."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16", errors="replace")
    else:
        try:
            text = data.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = data.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def write_whole(path: str | Path, content: str | bytes) -> None:
    """Write a file whole or not at all: a failure leaves what was there before."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if Path(path).is_char_device() or Path(path).is_fifo():
            Path(path).write_bytes(data)
            return
        target = Path(path).resolve()
        temporary = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}.tmp")
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with temporary.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise SnowlevelError(f"cannot be written ({error.strerror})", file=path) from error
