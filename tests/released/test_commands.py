"""The released commands: their options, the columns that they write, and their exit statuses."""

import shlex
from pathlib import Path

import pandas as pd
import pytest
import typer

from apps.cli.main import cli
from tests.released import describe, record

STORM = "--qpf 1in,2in,1in --level 7000ft"
RECORD = "--forcing demo/synthetic_forcing.csv --levels demo/synthetic_levels.csv"
VERIFY = "verify --forecast demo/synthetic_forecasts.csv --observed demo/synthetic_levels.csv"
#: Each command, and the files that it writes beside its table.
TABLES = {
    "detect demo/synthetic_profiles.csv --profiles each.csv": ["each.csv"],
    "detect demo/synthetic_profiles.csv --method white2002 --profiles each.csv": ["each.csv"],
    "sounding sondes.csv": [],
    "sounding sondes.csv --radar-levels band.csv --pairs pairs.csv": ["pairs.csv"],
    f"run smith {STORM}": [],
    f"run truckee {STORM} --upstream 900cfs": [],
    f"run truckee {STORM} --summary": [],
    f"run smith {RECORD} --observed gauge.csv --score 2026-02-10:2026-02-12": [],
    f"run smith {RECORD} --observed gauge.csv --from-observed --now 2026-02-10T18:00Z": [],
    "run --scenario demo/synthetic_storm.toml --scenario demo/synthetic_colder.toml": [],
    "sensitivity smith": [],
    "sensitivity smith --summary": [],
    "sensitivity smith --map": [],
    f"ensemble smith {STORM} --members 10": [],
    f"ensemble smith {STORM} --members 10 --summary": [],
    f"{VERIFY} --by week --pairs pairs.csv": ["pairs.csv"],
    f"{VERIFY} --basin truckee --forcing demo/synthetic_forcing.csv --elevation 7056ft --peaks p.csv": [
        "p.csv"
    ],
    "verify --forecast members.csv --observed band.csv --ranks ranks.csv": ["ranks.csv"],
    "read demo/synthetic_forcing.csv": [],
    "read demo/synthetic_forecasts.csv": [],
    "basin list": [],
    "basin list yuba": [],
    "basin list --radars": [],
    "reprocess network --out levels --workers 1": ["levels/coast.csv"],
}


def commands(command, path="snowlevel"):
    found = {path: command}
    for name, child in getattr(command, "commands", {}).items():
        found |= commands(child, f"{path} {name}")
    return found


def test_arguments_options_and_defaults():
    found = commands(typer.main.get_command(cli))
    record.hold_interface("commands", lambda name: describe.command(found[name]), lambda: found)


@pytest.mark.parametrize("units", ["us", "si"])
def test_columns(snowlevel, demo, units):
    Path("members.csv").write_text(
        "issued,time,member,melting_level_msl_m\n"
        + "".join(
            f"2024-02-{day:02}T00:00Z,2024-02-{day:02}T12:00Z,{member},{800 + 100 * (day + member)}\n"
            for day in range(1, 13)
            for member in (1, 2, 3)
        )
    )
    found = {}
    for line, files in TABLES.items():
        found[line] = snowlevel(*shlex.split(line), "--units", units).table
        found |= {f"{line} | {file}": pd.read_csv(file) for file in files}
    record.hold_interface(f"columns-{units}", lambda name: {"order": list(found[name])}, lambda: found)


@pytest.mark.parametrize(
    ("status", "line"),
    [
        (0, "--version"),
        (0, "--help"),
        (0, "run --help"),
        (0, "basin show truckee"),
        (0, "basin list no-such-river"),
        (0, "run smith --qpf 20in,20in --level 9000ft"),  # a flood and a warning are no failure
        (2, ""),
        (2, "no-such-command"),
        (2, "run smith --no-such-option"),
        (2, "run smith --units furlongs"),
        (2, "run no-such-basin"),
        (2, "run smith --forcing absent.csv"),
        (2, "run smith --qpf much"),
        (2, "run smith --forcing bad.csv"),
        (2, "ensemble smith --errors bad.csv --level-error 100m"),
        (2, "sensitivity smith --summary --map"),
        (2, "detect bad.csv"),
        (2, "sounding bad.csv"),
        (2, "read bad.csv"),
        (2, "verify --forecast bad.csv --observed bad.csv"),
        (2, "calibrate smith --forcing bad.csv --fit 2002:2003 --out fit.toml --workers 1"),
        (2, "basin show no-such-basin"),
        (2, "basin new GYRC1 --like american --out bad.csv"),
        (2, "watch absent --out site --once"),
        (2, "reprocess network --out levels --workers 1"),
        (2, "fetch radar"),
        (2, "app --port 0"),
    ],
)
def test_exit_status(snowlevel, tmp_path, monkeypatch, status, line):
    monkeypatch.chdir(tmp_path)
    Path("network/coast").mkdir(parents=True)
    for name in ("bad.csv", "network/coast/bad.csv"):
        Path(name).write_text("nothing,useful\n1,2\n")
    done = snowlevel(*line.split())
    assert done.status == status, done.err
    assert done.err if status else done.out
