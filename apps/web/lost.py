"""Which files a view was made from, so that a reload or a link never runs another storm in their absence.

Files stay in a visitor's session. The address holds only a mark of each: its place, checksum and name.
"""

import re
import zlib
from collections.abc import Container, Sequence
from dataclasses import dataclass, field

import streamlit as st

from apps.web import show
from apps.web.settings import Setting, held
from hydro.errors import SnowlevelError
from hydro.io import Upload

#: More files than this in one place share one mark.
_MAX_MARKED = 6
_MAX_NAME = 60
_MARK = re.compile(r"([^~]{1,80})~([0-9a-f]{8})~(.{1,80})")


@dataclass(frozen=True)
class Mark:
    """One file, or all of a great many, in one slot."""

    slot: str
    checksum: str
    name: str = field(compare=False)


def _checksum(files: Sequence[Upload]) -> str:
    """Sum up files, in whatever order they come."""
    known: dict[int, int] = st.session_state.setdefault("checksums", {})
    for file in files:
        if hash(file) not in known:  # Hundreds of files arrive one by one, and each is read only once.
            known[hash(file)] = zlib.crc32(file.data)
    return f"{sum(known[hash(file)] for file in files) % 2**32:08x}"


def _here() -> list[Mark]:
    return [mark for marks in held("marks").values() for mark in marks]


def _expected() -> tuple[Mark, ...]:
    return st.session_state.get("expected", ())


def marks(slots: Container[str] | None = None) -> list[Mark]:
    """Give the marks, of these slots or of all, that the address has and the session lacks."""
    here = _here()
    return [mark for mark in _expected() if mark not in here and (slots is None or mark.slot in slots)]


def _expect(expected: Sequence[Mark]) -> None:
    st.session_state["expected"] = tuple(expected)
    if not marks():  # From here on, a file that goes was removed on purpose.
        st.session_state["expected"] = ()


def mark(slot: str, files: Sequence[Upload]) -> None:
    """Note all that a slot now holds."""
    groups = [files] if len(files) > _MAX_MARKED else [[file] for file in files]
    held("marks")[slot] = [
        Mark(slot, _checksum(group), show.file_names(group)[-_MAX_NAME:].replace("/", "_"))
        for group in groups
    ]
    _expect(_expected())


def places(file: Upload) -> dict[str, int]:
    """Give the slots in which the address expects a file, each with its rank among the files."""
    checksum = _checksum([file]) if _expected() else ""
    return {mark.slot: rank for rank, mark in enumerate(_expected()) if mark.checksum == checksum}


class _Marks(Setting):
    """The marks of the files that are held, and of those that are awaited."""

    def get(self) -> tuple[Mark, ...]:
        return tuple(dict.fromkeys([*_expected(), *_here()]))

    def put(self, value: Sequence[Mark]) -> None:
        _expect(value)

    def parse(self, text: str) -> tuple[Mark, ...]:
        found = [_MARK.fullmatch(item) for item in text.split("/")]
        if not all(found):
            self.put([Mark("", "0" * 8, "a file")])  # A link that was cut short was still made from files.
            raise SnowlevelError("it is damaged")
        return tuple(Mark(*match.groups()) for match in found if match)

    def text(self, value: Sequence[Mark]) -> str:
        return "/".join(f"{mark.slot or '?'}~{mark.checksum}~{mark.name}" for mark in value)


FILES = _Marks("files", "Files", ())


def give_up() -> None:
    """Stop waiting for the files."""
    _expect(())
    st.session_state["touched"] = True


def say(missing: Sequence[Mark], where: str) -> None:
    """Say which files are lost, and ``where`` they can be brought back."""
    show.answer(
        "The files that this page was made from are not here.",
        "An address holds the settings but not the files, and reloading the page drops them.",
    )
    show.error(f"Missing: {', '.join(dict.fromkeys(mark.name for mark in missing))}. Drop them {where}.")
