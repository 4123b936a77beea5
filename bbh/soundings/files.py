"""Recognise sounding files by their content, and read them."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator

from bbh.readers import dataset
from bbh.soundings import archives, igra, tables
from bbh.soundings.profile import Sounding
from bbh.soundings.series import Soundings, analyse
from hydro.core.files import MAX_BYTES, Source, Upload, decode, expand, read_bytes
from hydro.core.notes import Note, warning
from hydro.errors import LimitError, SnowlevelError
from hydro.tables.options import ReadOptions

_FORMATS = (
    "IGRA2, Wyoming text or CSV, Iowa Mesonet JSON, SPC text, ARM netCDF, or a table of height_msl_m,temp_c"
)
_TEXT_READERS = (
    (igra.HEADER, igra.read),
    (re.compile(r'\A\s*\{.*"profiles"\s*:', re.DOTALL), archives.iowa),
    (re.compile(r"^\s*%RAW%", re.MULTILINE), archives.spc),
    (archives.WYOMING_COLUMNS, archives.wyoming),
)


def _open(source: Source) -> Upload:
    """Read a file, and take it out of its zip if it is alone there, as NCEI serves IGRA."""
    data = read_bytes(source)
    if data.startswith(b"PK\x03\x04"):
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if len(members := archive.infolist()) == 1:
                    if members[0].file_size > MAX_BYTES:
                        raise LimitError(f"larger than {MAX_BYTES // 10**6} MB unzipped", file=source)
                    data = archive.read(members[0])
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError) as error:
            raise SnowlevelError(f"the zip file is damaged or cut short ({error})", file=source) from None
    return Upload(str(source), data)


def _archive_reader(data: bytes) -> Callable[[bytes], Iterator[Sounding]] | None:
    if dataset.recognises(data):
        return archives.arm
    head = decode(data[:50_000])
    for mark, reader in _TEXT_READERS:
        if mark.search(head):
            return lambda whole: reader(decode(whole))
    return None


def recognises(source: Source, options: ReadOptions | None = None) -> bool:
    """Tell whether a file holds soundings, as against a series of levels."""
    file = _open(source)
    return bool(_archive_reader(file.data)) or tables.holds_sounding(file, options or ReadOptions())


def _read_one(source: Source, options: ReadOptions, notes: list[Note]) -> list[Sounding]:
    file = _open(source)
    reader = _archive_reader(file.data)
    try:
        found = list(reader(file.data) if reader else tables.read(file, options, notes))
    except SnowlevelError as error:
        error.file = error.file or file.name
        if not reader and not tables.holds_sounding(file, options):
            error.remedy = f"{error.remedy or ''} A sounding can be {_FORMATS}.".strip()
        raise
    if not any(sounding.temp_c.size for sounding in found):
        raise SnowlevelError("the file holds no sounding with any levels", file=source)
    return found


def read(sources: Source | Iterable[Source], options: ReadOptions | None = None) -> Soundings:
    """Read soundings, and find the melting level of each.

    Parameters
    ----------
    sources : paths, folders or uploads
        IGRA2, Wyoming text or CSV, Iowa Mesonet JSON, SPC text, ARM netCDF or plain tables, in any mix.
        Among several files, one that cannot be read is left out with a warning.
    options : ReadOptions, optional
        For tables; ``location`` chooses stations in any format.
    """
    options = options or ReadOptions()
    soundings: list[Sounding] = []
    notes: list[Note] = []
    failures = []
    for file in expand(sources):
        try:
            soundings += _read_one(file, options, notes)
        except SnowlevelError as error:
            failures.append(error)
    if not soundings:
        raise failures[0] if failures else SnowlevelError("no sounding file was given")
    if failures:
        text = f"files left out: {len(failures):,}. The first is {failures[0]}"
        notes.append(warning("files-left-out", text))
    return analyse(soundings, stations=options.location, notes=notes)
