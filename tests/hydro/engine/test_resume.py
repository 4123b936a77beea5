"""States of format version 1, saved by that release after made-up storms, go on under today's basins."""

from pathlib import Path

import numpy as np
import pytest

import hydro
from apps.live import outlook
from hydro import basin, state
from hydro.engine import resume

SAVED = sorted((Path(__file__).parents[2] / "cases" / "states").glob("*.toml"))
DRY = {"qpf_mm": [0], "level_msl_m": 500}


def water_mm(saved, soil):
    return sum(saved.channel_mm) + np.mean(
        [pack.swe_mm + stores.water_mm(soil) for pack, stores in zip(saved.snow, saved.soil, strict=True)]
    )


@pytest.mark.parametrize("file", SAVED, ids=lambda file: file.stem)
@pytest.mark.parametrize("bands", [None, 5, 7])
def test_no_water_is_lost(file, bands):
    old = state.load(file)
    river = basin.load(old.basin)
    new, _ = resume.after_refit(old, river, bands)
    assert len(new.soil) == (bands or river.bands)
    assert water_mm(new, river.sacsma) == pytest.approx(water_mm(old, old.made_with))
    assert all(dict(one.within(river.sacsma)) == pytest.approx(dict(one)) for one in new.soil)


@pytest.mark.parametrize("file", SAVED, ids=lambda file: file.stem)
def test_the_flow_does_not_jump_and_a_note_says_what_was_done(file):
    old = state.load(file)
    river = basin.load(old.basin)
    run = hydro.run(old.basin, state=file, **DRY)
    flow = run.flow_m3s.to_numpy()
    assert flow[0] == pytest.approx(old.flow_m3s)
    assert np.abs(np.diff(np.log(flow[:25]))).max() < 0.1
    assert "state-carried-over" in {note.code for note in run.notes}

    unchanged = hydro.run(river.replace(sacsma=old.made_with), state=file, **DRY)
    assert flow[:7] == pytest.approx(unchanged.flow_m3s.to_numpy()[:7], rel=0.1)
    assert len(unchanged.state.soil) == 5
    assert not resume.predates_refit(run.state, river)


@pytest.mark.parametrize(("saved_h", "later_h"), [(6, 1), (1, 6), (12, 3)])
def test_a_steady_river_stays_steady_on_another_step(saved_h, later_h):
    steady = state.start(basin.load("trinity"), step_hours=saved_h)
    moved, own = (
        hydro.run("trinity", **DRY, state=steady, step_hours=h).flow_m3s for h in (later_h, saved_h)
    )
    both = own.index.intersection(moved.index)
    assert moved[both].to_numpy() == pytest.approx(own[both].to_numpy(), rel=0.05)
    assert moved.iloc[1] == pytest.approx(moved.iloc[0], rel=0.03)


def test_a_watch_warns_once_that_its_basin_was_refitted(tmp_path):
    ahead = outlook.Outlook((), basin.load("smith"))
    old = next(file for file in SAVED if file.stem == "smith_wet")
    state.save(state.start(ahead.basin), tmp_path / "new.toml")
    files = (old, tmp_path / "new.toml", tmp_path / "none.toml")
    assert [[note.code for note in outlook.after(ahead, file).notes] for file in files] == [
        ["basin-refitted"],
        [],
        [],
    ]
