"""The manual's examples and its notebook run as written, and its reference is that of the code."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from apps import demo
from docs.tools import reference

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def examples(page):
    """The blocks to run. Those marked ``console`` need a network, real data or a person."""
    return re.findall(
        r"^```(sh|python)\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL
    )


@pytest.fixture(scope="module")
def demo_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    demo.make(folder, "us")
    return folder


def test_the_demo_is_labelled_synthetic_throughout(demo_folder):
    files = list(demo_folder.iterdir())
    assert {"report.html", "synthetic_profiles.csv", "synthetic_storm.toml"} <= {file.name for file in files}
    assert [file.name for file in files if "synthetic" not in file.read_text(encoding="utf-8")] == []


@pytest.mark.skipif(not shutil.which("bash"), reason="the examples are written for bash")
@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_examples_run(page, demo_folder, tmp_path):
    shutil.copytree(demo_folder, tmp_path / "demo")
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for language, code in examples(page):
        script = tmp_path / "example"
        script.write_text(code, encoding="utf-8")
        command = [sys.executable, script] if language == "python" else ["bash", "-eo", "pipefail", script]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False, timeout=300
        )
        assert done.returncode == 0, f"{code}\n{done.stderr}"


def test_the_notebook_runs_and_ends_with_the_chances(demo_folder, tmp_path, monkeypatch):
    shutil.copytree(demo_folder, tmp_path / "demo")
    (tmp_path / "docs").mkdir()
    monkeypatch.chdir(tmp_path / "docs")
    names = {}
    for cell in json.loads((ROOT / "docs" / "tutorial.ipynb").read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    chance = names["members"].chance
    assert 0 < chance["flood"] < chance["monitor"]
    assert names["colder"].flow_m3s.max() < names["outlook"].flow_m3s.max()


@pytest.mark.parametrize("page", reference.PAGES)
def test_the_reference_is_current(page):
    assert (reference.FOLDER / page).read_text(encoding="utf-8") == reference.PAGES[page](), "Run make docs."
