"""Fixtures that every test can use."""

import io
import os
import sys
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import HealthCheck, settings

from apps.cli.main import main

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data():
    """The folder of other people's real files, which the project may not carry."""
    folder = Path(os.environ.get("SNOWLEVEL_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        reason = "the real data files are absent; SNOWLEVEL_DATA names their folder"
        (pytest.fail if os.environ.get("SNOWLEVEL_REQUIRE_ALL") else pytest.skip)(reason)
    return folder


@dataclass
class Finished:
    status: int
    out: str
    err: str

    @property
    def table(self):
        assert self.status == 0, self.err
        return pd.read_csv(io.StringIO(self.out))


@pytest.fixture
def snowlevel(monkeypatch, capsys):
    """Run the command line in this process: ``snowlevel("run", "smith", ...)``."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["snowlevel", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return Finished(stop.value.code or 0, *capsys.readouterr())

    return run
