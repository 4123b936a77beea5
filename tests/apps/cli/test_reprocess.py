import io

import pandas as pd
import pytest

import bbh
from tests.apps.live.builders import deliver, files


@pytest.fixture
def network(tmp_path):
    deliver(tmp_path / "network" / "coast", files(beams=3))
    deliver(tmp_path / "network" / "hill" / "2024" / "035", files(level_m=2200))
    (tmp_path / "network" / "hill.toml").write_text("site_elevation_m = 512\n")
    return tmp_path / "network"


@pytest.mark.parametrize(("method", "workers"), [("tracked", 1), ("white2002", 2)])
def test_each_radar_gets_the_table_of_detect(snowlevel, network, method, workers):
    table = snowlevel(
        "reprocess", network, "--out", network / "out", "--method", method, "--workers", workers
    ).table
    assert table[["radar", "outcome", "hours"]].to_numpy().tolist() == [
        ["coast", "written", 6],
        ["hill", "written", 6],
    ]
    for name, options in [("coast", ()), ("hill", ("--site-elevation", "512m"))]:
        expected = snowlevel("detect", network / name, "--method", method, *options).out
        assert (network / "out" / f"{name}.csv").read_text() == expected


def test_one_radars_failure_costs_only_that_radar(snowlevel, network, tmp_path, monkeypatch):
    deliver(network / "bad", [("a.raw", b"\0\1\2")])
    deliver(network / "empty", [])
    deliver(network / "fatal", files()[:1])
    detect = bbh.detect
    with monkeypatch.context() as patch:
        patch.setattr(
            bbh, "detect", lambda folder, **keys: 1 / 0 if folder.name == "fatal" else detect(folder, **keys)
        )
        done = snowlevel("reprocess", network, "--out", tmp_path / "out")
    assert done.status == 2
    assert "3 of 5 radars failed: bad, empty, fatal" in done.err
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["coast.csv", "hill.csv"]

    again = snowlevel("reprocess", network, "--out", tmp_path / "out", "--resume")
    assert pd.read_csv(io.StringIO(again.out))["outcome"].tolist() == [
        "failed",
        "kept",
        "failed",
        "written",
        "kept",
    ]


@pytest.mark.parametrize(
    ("folder", "options", "message"),
    [
        ("coast", ("--out", "out"), "for one radar, use detect"),
        (".", ("--out", "coast/out"), "inside a radar's folder"),
        (".", ("--out", "out", "--workers", "0"), "workers = 0"),
        (".", ("--out", "out", "--workers", "2", "--scheduler", "x"), "one or the other"),
    ],
)
def test_mistakes_are_refused(snowlevel, network, monkeypatch, folder, options, message):
    monkeypatch.chdir(network)
    done = snowlevel("reprocess", folder, *options)
    assert (done.status, message in done.err) == (2, True)
