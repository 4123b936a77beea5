"""Recognise sounding files by their content, and read them."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from datetime import datetime

from bbh.readers import dataset
from bbh.soundings import archives, igra, netcdf, tables, vaisala
from bbh.soundings.series import Soundings, analyse
from hydro.core.files import MAX_BYTES, Source, Upload, decode, expand, read_bytes
from hydro.core.notes import Note, warning
from hydro.core.times import utc_time
from hydro.errors import LimitError, SnowlevelError
from hydro.tables.options import ReadOptions
from hydro.upper_air import bufkit
from hydro.upper_air.profile import Sounding

_FORMATS = (
    "IGRA2, Wyoming text or CSV, Iowa Mesonet JSON, SPC, GSD or Vaisala text, BUFKIT, ARM or CF netCDF, "
    "or a table of height_msl_m,temp_c"
)
_TEXT_READERS = (
    (igra.HEADER, igra.read),
    (re.compile(r'\A\s*\{.*"profiles"\s*:', re.DOTALL), archives.iowa),
    (re.compile(r"^\s*%RAW%", re.MULTILINE), archives.spc),
    (archives.WYOMING_COLUMNS, archives.wyoming),
    (archives.GSD_STATION, archives.gsd),
    (bufkit.MARK, bufkit.soundings),
    (vaisala.HEADINGS, vaisala.read),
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


def _text(data: bytes) -> str:
    """Decode text, which has no-break spaces if it was copied from a web page."""
    return decode(data).replace("\xa0", " ")


def _archive_reader(data: bytes) -> Callable[[bytes], Iterator[Sounding]] | None:
    if dataset.recognises(data):
        return netcdf.read
    head = _text(data[:50_000])
    for mark, reader in _TEXT_READERS:
        if mark.search(head):
            return lambda whole: reader(_text(whole))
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


def _with_time(soundings: list[Sounding], time: datetime | None) -> list[Sounding]:
    untimed = [one for one in soundings if one.time is None and one.temp_c.size]
    if len(untimed) != 1:
        problem = f"`time` is for one sounding that has none, and {len(untimed):,} have none"
        remedy = "Give them one at a time." if untimed else "Leave it out."
        raise SnowlevelError(problem, remedy=remedy, option="time")
    return [replace(one, time=time) if one is untimed[0] else one for one in soundings]


def read(
    sources: Source | Iterable[Source],
    options: ReadOptions | None = None,
    *,
    time: datetime | str | None = None,
) -> Soundings:
    """Read soundings, and find the melting level of each.

    Parameters
    ----------
    sources : paths, folders or uploads
        IGRA2, Wyoming, Iowa Mesonet, SPC, GSD, Vaisala, BUFKIT, netCDF or plain tables, in any mix.
        Among several files, one that cannot be read is left out with a warning.
    options : ReadOptions, optional
        For tables; ``location`` chooses stations in any format.
    time : datetime or str, optional
        The time of the one sounding whose file gives none. With no zone, it is in that of the options.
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
    if time is not None:
        when = utc_time(time, "`time`", zone=options.timezone, utc_offset_h=options.utc_offset_h)
        soundings = _with_time(soundings, when)
    return analyse(soundings, stations=options.location, notes=notes)
