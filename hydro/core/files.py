"""Bytes in and out: paths, folders, uploads, gzip, encodings, and writing whole files."""

import codecs
import gzip
import io
import os
import uuid
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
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


def too_large(source: object) -> LimitError:
    """Make the error for a file that is past :data:`MAX_BYTES`."""
    return LimitError(f"larger than {MAX_BYTES // 10**6} MB unzipped", file=source, remedy="Split it.")


@contextmanager
def open_bytes(source: Source) -> Iterator[io.BufferedIOBase]:
    """Open a file to be read in pieces, unzipping it if its content is gzip."""
    try:
        raw = io.BytesIO(source.data) if isinstance(source, Upload) else io.FileIO(source)
        with io.BufferedReader(raw) as file:
            yield gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise SnowlevelError(f"the gzip file is damaged or cut short ({error})", file=source) from error
    except OSError as error:
        raise SnowlevelError(f"cannot be read ({error.strerror})", file=source) from error


def read_bytes(source: Source) -> bytes:
    """Read a file, unzipping it if its content is gzip. No more than the limit is ever held."""
    with open_bytes(source) as stream:
        if (len(source.data) if isinstance(source, Upload) else Path(source).stat().st_size) > MAX_BYTES:
            raise too_large(source)
        held = io.BytesIO()
        while block := stream.read(1 << 20):
            if held.tell() + len(block) > MAX_BYTES:
                held.close()
                raise too_large(source)
            held.write(block)
        return held.getvalue()


def encoding(data: bytes) -> str:
    """Name the encoding: by byte-order mark or the zero bytes of UTF-16, else UTF-8, else cp1252."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = data[0:200:2].count(0), data[1:200:2].count(0)
    if max(even, odd) > len(data[:200]) / 3 and not min(even, odd):
        return "utf-16-le" if odd else "utf-16-be"
    if not data.startswith(codecs.BOM_UTF8) and not data.isascii():
        decoder = codecs.getincrementaldecoder("utf-8")()
        try:
            for start in range(0, len(data), 1 << 20):
                decoder.decode(data[start : start + (1 << 20)])
        except UnicodeDecodeError:
            return "cp1252"
    return "utf-8-sig"


def open_text(data: bytes) -> io.TextIOWrapper:
    """Open bytes as text, to be decoded a line at a time; line endings become ``\\n``."""
    return io.TextIOWrapper(io.BytesIO(data), encoding(data), errors="replace")


def decode(data: bytes) -> str:
    """Decode text in its :func:`encoding`; line endings become ``\\n``."""
    return open_text(data).read()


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
