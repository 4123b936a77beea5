"""Damaged and oversized files end in data or the package's own error."""

import contextlib
import datetime
import gzip
import io
import subprocess
import sys
import tracemalloc
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hydro.core import files, limits, stored
from hydro.core.files import Upload
from hydro.errors import LimitError, SnowlevelError
from tests.hydro.io.samples import SAMPLES, column, opened, pi_series, pi_xml, refused, workbook

BOOK = workbook(Data=[["time", "flow_cfs"], [datetime.datetime(2024, 2, 4, 6), 1.5]])
FILES = {name: text.encode() for name, text in SAMPLES.items()} | {"workbook": BOOK}
PIECES = [
    b"",
    b"\n",
    b"\r",
    b"\0",
    b"\xff",
    b",",
    b";",
    b"\t",
    b'"',
    b"/",
    b" ",
    b"-",
    b".",
    b"0",
    b"9" * 25,
    b"1e999",
    b"M",
    b"[]",
]
EDITS = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(PIECES)), max_size=3)


def use(content):
    """Read a file, and ask of it all that a command could."""
    with contextlib.suppress(SnowlevelError):
        dataset = opened(content)
        assert len(dataset.summary()) >= len(dataset.quantities)
        dataset.table("us")
        for call in (
            dataset.levels,
            dataset.level_forecasts,
            *(lambda q=q: dataset.series(q) for q in dataset.quantities),
        ):
            with contextlib.suppress(SnowlevelError):
                call()


@pytest.mark.parametrize("name", FILES)
@settings(max_examples=12)
@given(edits=EDITS, kept=st.just(1) | st.floats(0, 1))
def test_a_mutated_or_cut_file_is_read_or_refused(name, edits, kept):
    content = FILES[name]
    for share, length, piece in edits:
        place = int(share * len(content))
        content = content[:place] + piece + content[place + length :]
    use(content[: int(kept * len(content))])


@pytest.mark.parametrize(
    "content", [gzip.compress(b"time,flow_cfs\n" * 99)[:-9], BOOK[:-40]], ids=["gzip", "xlsx"]
)
def test_a_cut_archive_is_refused(content):
    assert refused(content).file == "file.csv"


def test_a_gzip_bomb_is_refused_holding_no_more_than_the_limit(monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 20_000_000)
    bomb = gzip.compress(b"0" * 10_000_000) * 100
    tracemalloc.start()
    error = refused(bomb)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert isinstance(error, LimitError)
    assert peak < 1.5 * files.MAX_BYTES


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(files.MAX_BYTES + 1)
    with pytest.raises(LimitError, match="500 MB"):
        files.read_bytes(tmp_path / "big.csv")


def test_a_workbook_that_unzips_to_too_much_is_refused(monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 1_000_000)
    with zipfile.ZipFile(file := io.BytesIO(BOOK), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings2.xml", b" " * 2_000_000)
    assert isinstance(refused(file.getvalue()), LimitError)


def test_a_cell_in_the_far_corner_of_a_sheet_is_refused():
    book = openpyxl.load_workbook(io.BytesIO(BOOK))
    book.active["XFD1048576"] = 1
    book.save(file := io.BytesIO())
    assert isinstance(refused(file.getvalue()), LimitError)


@pytest.mark.parametrize(
    ("limit", "content"),
    [
        ("MAX_ROWS", column("flow_cfs", [1] * 20)),
        ("MAX_CELLS", column("flow_cfs", [1] * 6)),
        ("MAX_COLUMNS", column("flow_cfs" + ",x" * 20, [1])),
        ("MAX_LINE", column("flow_cfs", [1])),
        *(("MAX_CODED_BYTES", SAMPLES[name]) for name in ("shef", "datacard", "mopex")),
        ("MAX_JSON_BYTES", SAMPLES["ogc"]),
        ("MAX_JSON_ITEMS", SAMPLES["ogc"]),
    ],
    ids=lambda value: value[:14],
)
def test_each_limit_is_enforced(monkeypatch, limit, content):
    monkeypatch.setattr(limits, limit, 10)
    error = refused(content)
    assert isinstance(error, LimitError)
    assert "limit of 10 " in str(error)


@pytest.mark.parametrize("content", [pi_xml("<a>" * 100_000), '{"a":' * 200_000], ids=["xml", "json"])
def test_deep_nesting_is_refused(content):
    assert isinstance(refused(content), LimitError)


@pytest.mark.parametrize("entity", ['"1500"', 'SYSTEM "{}"'])
def test_xml_entities_are_never_expanded(entity, tmp_path):
    (tmp_path / "secret").write_text("1500")
    doctype = f"<!DOCTYPE TimeSeries [<!ENTITY a {entity.format((tmp_path / 'secret').as_uri())}>]>"
    assert "entities" in str(refused(pi_xml(pi_series(location="&a;")).replace("?>", "?>" + doctype)))


@pytest.mark.parametrize("code", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_toml_saved_by_notepad_opens(code):
    assert stored.read_toml(Upload("a.toml", 'name = "Cañon"\r\nx = 1\r\n'.encode(code))) == {
        "name": "Cañon",
        "x": 1,
    }


@pytest.mark.parametrize(
    "text",
    ["format_version = 99", 'path = "C:\\Users"', "x = " + "9" * 5000, "x = " + "[" * 5000],
    ids=lambda text: text[:12],
)
def test_toml_that_cannot_be_used_is_refused(text):
    with pytest.raises(SnowlevelError, match=r"a\.toml"):
        stored.read_toml(Upload("a.toml", text.encode()))


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    files.write_whole(tmp_path / "a.csv", "old")
    monkeypatch.setattr(files.os, "fsync", full)
    with pytest.raises(SnowlevelError, match="No space"):
        files.write_whole(tmp_path / "a.csv", "new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_settings_open_without_pandas():
    code = "import sys, hydro.tables.options; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
