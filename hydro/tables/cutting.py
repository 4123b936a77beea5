"""The rows under a table's headings, cut into columns of text."""

import io
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from hydro.core import limits
from hydro.errors import SnowlevelError

_BLOCK_CELLS = 100_000
_BLOCK_BYTES = 1 << 19
_LONGEST_FIELD = 40
_PADDING = re.compile(r" (?:(?<![^\n] )|(?![^\n]))")
# Each keeps so many of a word's first bytes.
_MASKS = np.array([256**count - 1 for count in range(9)], "<u8")
INVISIBLE = "\ufeff\u200b\u200e\u200f\x1a \t\n\xa0\u202f\u2009\u3000"


class Cells(NamedTuple):
    """A column of text, as its distinct values and each row's place among them."""

    texts: np.ndarray
    codes: np.ndarray

    @classmethod
    def of(cls, values: Iterable[str]) -> "Cells":
        codes, texts = pd.factorize(np.fromiter(values, dtype=object))
        return cls(texts, codes.astype(np.int32))

    @property
    def values(self) -> np.ndarray:
        """Each row's text."""
        return self.texts[self.codes]

    def at(self, row: int) -> str:
        return str(self.texts[self.codes[row]])

    def where(self, test: Callable[[str], object]) -> np.ndarray:
        return np.fromiter(map(test, self.texts), bool, len(self.texts))[self.codes]

    def take(self, rows: np.ndarray) -> "Cells":
        codes, used = pd.factorize(self.codes[rows])
        return Cells(self.texts[used], codes.astype(np.int32))


#: The columns, each row's line, and how many fields each row had.
Cut = tuple[list[Cells], np.ndarray, np.ndarray]


def at_once(data: bytes, line: int, width: int, separator: str) -> Cut | None:
    """Cut the lines from one on with numpy, if they are plain ASCII with a short field under each heading."""
    if (
        separator in ("", " ")
        or b"\0" in data
        or (b"\r" in data and data.count(b"\r") != data.count(b"\r\n"))
    ):
        return None
    stream = io.BytesIO(data)
    for _ in range(line - 1):
        stream.readline()
    pieces: list[list[np.ndarray]] = [[] for _ in range(width)]
    while block := stream.read(_BLOCK_BYTES) + stream.readline(limits.MAX_LINE):
        is_last = stream.tell() == len(data)
        block = block.replace(b"\r", b"")
        fields = _fields(block.rstrip(b"\n") + b"\n" if is_last else block, width, separator)
        if fields is None:
            return None
        for piece, column in zip(pieces, fields, strict=True):
            piece.append(column)
    if not pieces[0]:
        return None
    columns = [_distinct(np.concatenate(pieces.pop(0))) for _ in range(width)]
    count = len(columns[0].codes)
    return columns, np.arange(line, line + count, dtype=np.int32), np.full(count, width, np.int32)


def _fields(block: bytes, width: int, separator: str) -> list[np.ndarray] | None:
    """Give each column of some whole lines as bytes, padded to whole words of eight."""
    if not block.isascii() or b'"' in block or b"\x1a" in block or not block.endswith(b"\n"):
        return None
    padded = block + bytes(_LONGEST_FIELD + 8)
    letters = np.frombuffer(padded, np.uint8)
    is_newline = letters == ord("\n")
    ends = np.flatnonzero(is_newline | (letters == ord(separator)))
    if len(ends) != width * np.count_nonzero(is_newline) or not is_newline[ends[width - 1 :: width]].all():
        return None
    starts = np.concatenate([[0], ends[:-1] + 1])
    if (ends - starts).max() > _LONGEST_FIELD:
        return None
    word_at = np.ndarray(len(padded) - 7, "<u8", padded, strides=(1,))
    columns = []
    for place in range(width):
        first, lengths = starts[place::width], ends[place::width] - starts[place::width]
        offsets = range(0, max(lengths.max(), 1), 8)
        words = [word_at[first + at] & _MASKS.take(lengths - at, mode="clip") for at in offsets]
        columns.append(np.column_stack(words).view(f"S{8 * len(words)}")[:, 0])
    return columns


def _distinct(fields: np.ndarray) -> Cells:
    """Tell fields apart as numbers, eight bytes at a time, so that only the distinct ones are made text."""
    if (fields[1:100] > fields[:-1][:99]).all() and (fields[1:] > fields[:-1]).all():  # Times, in order.
        codes, distinct = np.arange(len(fields), dtype=np.int32), fields
    else:
        words = fields.view(np.uint64).reshape(len(fields), -1)
        codes = pd.factorize(words[:, 0], size_hint=1024)[0]
        for word in words.T[1:]:
            codes = pd.factorize(codes * len(fields) + pd.factorize(word)[0])[0]
        distinct = np.empty(codes.max() + 1, fields.dtype)
        distinct[codes] = fields
    texts, padded = np.empty(len(distinct), object), False
    for start in range(0, len(distinct), _BLOCK_CELLS // 10):
        some = distinct[start : start + _BLOCK_CELLS // 10]
        text = b"\n".join(some.tolist()).decode()
        texts[start : start + len(some)] = text.split("\n")
        padded = padded or "\t" in text or (" " in text and bool(_PADDING.search(text)))
    cells = Cells(texts, codes.astype(np.int32, copy=False))
    return _join([cells]) if padded else cells


def _blocks(rows: Iterator[list[str]], width: int, separator: str) -> Iterator[tuple[list[str], list[int]]]:
    """Give some rows' cells in one list, each row padded or cut to the width, and how many each had."""
    first = 0
    while True:
        flat, counts = [], []
        for row in islice(rows, _BLOCK_CELLS // width):
            count = len(row)
            first = first or count
            if count != width:
                # An unquoted 6,500 pushes an empty last field out of the row, which must not hide it.
                pushed = separator == "," and count > first and re.search(r",\d{1,3},\d{3}\b", ",".join(row))
                if count > width and not pushed and not "".join(row[width:]).strip():
                    count = width
                row = row[:width] + [""] * (width - count)
            flat += row
            counts.append(count)
        if not counts:
            return
        yield flat, counts


def by_rows(rows: Iterator[list[str]], width: int, line: int, name: str, separator: str) -> Cut:
    """Turn rows into columns a block at a time, so that only distinct texts stay in memory."""
    pieces: list[list[Cells]] = [[] for _ in range(width)]
    lines, widths = [np.zeros(0, np.int32)], [np.zeros(0, np.int32)]
    for flat, counts in _blocks(rows, width, separator):
        spans = np.ones(len(counts), np.int32)
        for place, piece in enumerate(pieces):
            piece.append(cells := Cells.of(flat[place::width]))
            if separator and "\n" in "".join(cells.texts):
                spans += np.array([text.count("\n") for text in cells.texts], np.int32)[cells.codes]
                swallowed = cells.where(lambda text: text.partition("\n")[2].count(separator) >= width - 1)
                if (swallowed & (spans > 1)).any():
                    at = line + int(spans[: swallowed.argmax()].sum())
                    raise SnowlevelError("a quotation mark is never closed", file=name, line=at)
        lines.append((line + np.cumsum(spans) - spans).astype(np.int32))
        widths.append(np.array(counts, np.int32))
        line += int(spans.sum())
    return [_join(pieces.pop(0)) for _ in range(width)], np.concatenate(lines), np.concatenate(widths)


def _join(pieces: list[Cells]) -> Cells:
    whole = Cells.of(text.strip(INVISIBLE) for text in chain.from_iterable(piece.texts for piece in pieces))
    starts = np.cumsum([0, *(len(piece.texts) for piece in pieces)])
    codes = [whole.codes[start + piece.codes] for start, piece in zip(starts, pieces, strict=False)]
    return Cells(whole.texts, np.concatenate([np.zeros(0, np.int32), *codes]))
