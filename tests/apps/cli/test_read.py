import json
import sys

import pandas as pd
import pytest

from apps.cli.output import Output, aligned, progress
from tests.hydro.io.samples import SAMPLES


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "file.txt").write_text(text, encoding="utf-8")
        return tmp_path / "file.txt"

    return save


def test_read_shows_what_was_understood(snowlevel, saved):
    done = snowlevel("read", saved(SAMPLES["shef"]))
    assert list(done.table.columns[:5]) == ["time", "location", "quantity", "value", "unit"]
    level = done.table[done.table.quantity == "melting_level"].iloc[0]
    assert (level.time, level.location, level.value, level.unit) == (
        "2024-02-04T12:00:00Z",
        "ABCC1",
        6500,
        "ft",
    )
    assert all(word in done.err for word in ("Format: shef", "Time zone", "kft", "step_h", "gaps", "XRI"))


def test_options_reach_the_reader(snowlevel, saved):
    file = saved("time,BBH\n01/02/2024 04:00,1.5")
    options = [
        "--column",
        "bbh=bright_band_msl_km",
        "--timezone",
        "pst",
        "--date-order",
        "dmy",
        "--units",
        "si",
    ]
    assert (
        snowlevel("read", file, *options).out.splitlines()[1] == "2024-02-01T12:00:00Z,,bright_band,1500,m,1"
    )


def test_locations_are_listed_and_one_member_can_be_taken(snowlevel, saved):
    file = saved(SAMPLES["cnrfc"])
    assert "--location: ABCC1, DEFC1" in snowlevel("read", file).err
    assert list(snowlevel("read", file, "--location", "ABCC1", "--member", "2").table.value) == [2500, 2600]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ([], "--column BBH="),
        (["--column", "BBH"], "HEADING=NAME"),
        (["--timezone", "Moon"], "not a time zone"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(snowlevel, saved, options, words):
    done = snowlevel("read", saved("time,BBH\n2024-02-04 04:00,1.5"), *options)
    assert (done.status, done.out, done.err.count("\n"), words in done.err) == (2, "", 1, True)


@pytest.mark.parametrize(
    ("name", "format"), [("a.xml", "pi-xml"), ("a.SHEF", "shef"), ("a.json", "json"), ("a.txt", "table")]
)
def test_the_suffix_of_out_picks_the_format(snowlevel, saved, tmp_path, name, format):
    assert snowlevel("read", saved(SAMPLES["table"]), "--out", tmp_path / name).out == ""
    back = snowlevel("read", tmp_path / name)
    assert f"Format: {format}" in back.err
    assert list(back.table.value) == [0.5, 1.25, 35, 38, 6500, 7250]


def test_format_writes_to_standard_output(snowlevel, saved):
    assert json.loads(snowlevel("read", saved(SAMPLES["table"]), "--format", "json").out)[0]["value"] == 0.5


def test_a_name_from_a_file_stays_text(snowlevel, saved):
    done = snowlevel("read", saved("time,station,flow_cfs\n2024-02-04 04:00,=1+1\x1b[2J,5"))
    assert done.table.location[0].startswith("'=1+1")
    assert "\x1b" not in done.err


@pytest.mark.parametrize(("text", "said"), [("130mi2", ""), ("130", "--area 130 is taken as 130 mi².\n")])
def test_only_a_bare_number_is_told_its_unit(capsys, text, said):
    assert Output().value(text, "area", "--area") == pytest.approx(130 * 2.589988)
    assert capsys.readouterr().err == said


def test_a_terminal_gets_an_aligned_table(snowlevel, saved, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert snowlevel("read", saved(SAMPLES["table"])).out.split()[:3] == ["time", "location", "quantity"]
    frame = pd.DataFrame({"basin": ["smith", "x"], "peak_cfs": [12345.678, None], "nse": [0.91234, -0.5]})
    assert aligned(frame).splitlines() == [
        "basin  peak_cfs      nse",
        "smith    12,346   0.9123",
        "x                -0.5000",
    ]


@pytest.mark.parametrize("terminal", [False, True])
def test_progress_shows_only_on_a_terminal(capsys, monkeypatch, terminal):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.setenv("TERM", "xterm")
    with progress("Reading [files]") as advance:
        advance(1, 2)
    out, err = capsys.readouterr()
    assert (out, "Reading [files]" in err) == ("", terminal)
