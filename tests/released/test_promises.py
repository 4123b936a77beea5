"""What was released keeps working: a stored file of each format."""

import re
import tomllib
from pathlib import Path

import pytest

from apps.live import Watch
from bbh import Radar
from hydro import basin, scenario, state, whatif
from hydro.errors import SnowlevelError

FILES = Path(__file__).with_name("version1")
SECOND = FILES.with_name("version2")
OPENERS = {"basin": basin.load, "radar": Radar.load, "scenario": scenario.load, "state": state.load}


def watch_into(archive):
    radar, site = archive.with_name("radar"), archive.with_name("site")
    radar.mkdir()
    site.mkdir()
    archive.rename(site / archive.name)
    Watch(radar, site).once()


def leaves(values, path=()):
    if isinstance(values, dict | list | tuple):
        for key, value in values.items() if isinstance(values, dict) else enumerate(values):
            yield from leaves(value, (*path, key))
    else:
        yield path, values


@pytest.mark.parametrize("kind", OPENERS)
@pytest.mark.parametrize("folder", [FILES, SECOND], ids=lambda folder: folder.name)
def test_every_value_of_a_stored_file_is_read(kind, folder):
    file = folder / f"{kind}.toml"
    opened = dict(leaves(OPENERS[kind](file).model_dump()))
    to_si = {"ft": ("m", 0.3048), "cfs": ("m3s", 0.3048**3), "mi2": ("km2", 1.609344**2), "in": ("mm", 25.4)}
    for path, value in leaves(tomllib.loads(file.read_text(encoding="utf-8"))):
        for unit, (si, factor) in to_si.items():
            if any(str(key).endswith(f"_{unit}") for key in path):
                path = tuple(
                    key.replace(f"_{unit}", f"_{si}") if isinstance(key, str) else key for key in path
                )
                value = pytest.approx(value * factor)
        if value == "basin.toml":  # a file beside it is opened by its full path
            value = str(folder / value)
        assert path == ("format_version",) or opened[path] == value, path


def test_a_stored_scenario_repeats_its_run():
    stored = scenario.load(FILES / "scenario.toml")
    assert whatif.run(stored.replace(step_hours=6)).summary()["peak_flow_m3s"] == pytest.approx(735.2708)
    hourly = whatif.run(stored)
    assert hourly.table["flow_m3s"].max() == pytest.approx(735.2708, rel=0.02)
    assert hourly.summary()["peak_flow_m3s"] == pytest.approx(771.56, rel=1e-4)  # between two rows


def test_a_whole_rivers_stored_scenario_ends_where_its_stored_state_goes_on():
    stored = scenario.load(SECOND / "scenario.toml")
    later = stored.replace(state=SECOND / "state.toml", start=None, end=None)
    assert whatif.run(stored).flow_m3s.iloc[-1] == pytest.approx(4396.162)
    assert whatif.run(later).initial_flow_m3s == pytest.approx(4396.162)


def test_a_stored_state_carries_its_basin_on():
    run = whatif.run(
        scenario.Scenario(basin=FILES / "basin.toml", state=FILES / "state.toml", upstream_m3s=100)
    )
    assert run.initial_flow_m3s == pytest.approx(327.331)  # where the run that saved it ended


@pytest.mark.parametrize(
    ("name", "opener"),
    [*((f"{kind}.toml", opener) for kind, opener in OPENERS.items()), ("levels.csv", watch_into)],
)
def test_a_newer_version_is_refused(tmp_path, name, opener):
    text = (FILES / name).read_text(encoding="utf-8")
    (tmp_path / name).write_text(
        re.sub(r"(^format_version = |,)1$", r"\g<1>3", text, flags=re.MULTILINE), encoding="utf-8"
    )
    with pytest.raises(SnowlevelError, match="newer"):
        opener(tmp_path / name)
