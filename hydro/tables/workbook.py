"""Spreadsheet workbooks, as rows of text."""

import datetime
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from hydro.core import files, limits
from hydro.errors import SnowlevelError


def is_workbook(data: bytes) -> bool:
    """Tell a zip archive (.xlsx) or an old .xls file from text."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


@contextmanager
def _opening(name: str) -> Iterator[None]:
    from python_calamine import CalamineError

    try:
        yield
    except SnowlevelError:
        raise
    except BaseException as error:
        damage = (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)
        if not isinstance(error, damage) and type(error).__name__ != "PanicException":
            raise
        remedy = "If it is a zip archive, unpack it. If not, save it again as .xlsx or CSV, with no password."
        raise SnowlevelError(f"cannot be opened as a workbook ({error})", file=name, remedy=remedy) from None


def _check_size(data: bytes, name: str) -> None:
    """Refuse a workbook that unzips to too much, or whose few cells span too large a rectangle."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > files.MAX_BYTES:
            raise files.too_large(name)
        if "xl/workbook.xml" not in archive.namelist():
            raise ValueError("it is a zip archive, but not .xlsx")
        for entry in archive.infolist():
            rows = columns = cells = 0
            with archive.open(entry) as part:
                tail = b""
                while block := part.read(1 << 22):
                    cells += block.count(b"<c>") + block.count(b"<c ") + block.count(b"<si>")
                    # Cells without content take no room, wherever they are.
                    filled = re.findall(rb' r="([A-Z]{1,7})(\d{1,12})"[^<>/]{0,200}>', tail + block)
                    rows = max([rows, *(int(number) for _, number in filled)])
                    columns = max([columns, *map(_column_number, {letters for letters, _ in filled})])
                    limits.within(
                        max(rows * columns, cells), limits.MAX_SHEET_CELLS, "cells in a sheet", name
                    )
                    tail = block[-250:]


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(cell, datetime.datetime) and cell.year < 9999:
        # A time filled down a column drifts by milliseconds.
        return str((cell + datetime.timedelta(seconds=0.5)).replace(microsecond=0))
    return str(cell)


def sheets(data: bytes, name: str) -> Iterator[tuple[str, Iterator[list[str]]]]:
    """Give each visible sheet's name and rows. A sheet is loaded when its rows are first asked for."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    def rows(title: str) -> Iterator[list[str]]:
        with _opening(name):
            sheet = book.get_sheet_by_name(title)
            for row in sheet.iter_rows() if sheet.height else ():
                yield [_text(cell) for cell in row]

    with _opening(name):
        if data.startswith(b"PK"):
            _check_size(data, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for sheet in book.sheets_metadata:
        if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet:
            yield sheet.name, rows(sheet.name)
