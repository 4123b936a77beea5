"""Every result shows itself in a few lines, and every note keeps its facts."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bbh
from apps.live import copies
from bbh import soundings
from hydro import basin, catalogue, land, sacsma, snow17, state, verify
from hydro.core.files import Upload
from hydro.core.notes import Note, remark, warning
from hydro.levels import LevelSeries

TIMES = pd.to_datetime(["2024-02-04 00:00Z", "2024-02-04 03:00Z"])
ASCENT = b"time,height_msl_m,temp_c\n2024-02-04 01:00,0,10\n2024-02-04 01:00,3400,-10\n"
WITH_TABLE = [
    "simulation",
    "detection",
    "explanation",
    "levels",
    "soundings",
    "offset",
    "pairs",
    "scores",
    "cost",
]


@pytest.fixture(scope="module")
def results():
    smith, simulation = basin.load("smith"), bbh.simulate(pd.Series(1700.0, TIMES))
    detection, ascents = bbh.detect(simulation.profiles), soundings.read(Upload("ascent.csv", ASCENT))
    winter = verify.example(days=6)
    pairs = verify.pair({"<b>gfs": winter.forecasts, "nam": winter.forecasts}, winter.observed)
    site = {"latitude_deg": 40, "elevation_m": 1000, "step_hours": 3}
    return {
        "simulation": simulation,
        "profiles": simulation.profiles,
        "detection": detection,
        "explanation": bbh.explain(simulation.profiles, TIMES[1]),
        "levels": detection.levels,
        "soundings": ascents,
        "offset": soundings.site_offset(ascents, detection.levels),
        "pairs": pairs,
        "scores": verify.scores(pairs),
        "cost": verify.cost(pairs, smith, precip=winter.precip),
        "basin": smith,
        "state": state.start(smith),
        "snow": snow17.run(smith.snow17, snow17.State(), times=TIMES, precip_mm=5, temp_c=-5, **site),
        "soil": sacsma.run(smith.sacsma, smith.soil.dry, rain_melt_mm=[5, 5], demand_mm=0, step_hours=6),
    }


def test_a_result_is_a_few_lines_and_a_table_in_a_notebook(results):
    for name, result in results.items():
        title, *facts = repr(result).split("\n")
        assert title == type(result).__name__
        assert 2 <= len(facts) <= 6, name
        assert ("<table" in result._repr_html_()) == (name in WITH_TABLE)


def test_the_lines_say_what_was_found_and_that_it_is_synthetic(results):
    assert "2024-02-04 01:00 UTC to 2024-02-04 03:00 UTC\n  hours with a band: 3 of 3" in repr(
        results["detection"]
    )
    assert "warnings: 1; see .notes" in repr(results["offset"])
    for name in {*WITH_TABLE, "profiles"} - {"soundings"}:
        assert "origin: synthetic" in repr(results[name]), name


def test_an_empty_result_shows_too():
    assert "heights: 0" in LevelSeries("melting", pd.Series([], TIMES[:0], float))._repr_html_()


def test_a_name_stays_text_in_a_notebook(results):
    for result in (results["pairs"], results["scores"], results["basin"].replace(name="<b>gfs")):
        assert "&lt;b&gt;gfs" in result._repr_html_()
        assert "<b>gfs" not in result._repr_html_()


def test_every_note_has_a_code_and_no_flag_and_keeps_its_facts_in_a_pickle(results):
    _, borrowed = land.new_basin("yuba", catalogue.land("GYRC1"), results["basin"])
    kinds = ("detection", "offset", "pairs", "scores")
    for note in [*borrowed, *(note for kind in kinds for note in results[kind].notes)]:
        assert isinstance(note, Note)
        assert note.code
        assert "--" not in note
        assert vars(pickle.loads(pickle.dumps(note))) == vars(note)


def test_a_saved_copy_keeps_its_notes_and_an_older_one_their_severity(results, tmp_path):
    notes = (warning("high-frequency", "35 GHz.", file="a.nc"), remark("turned", "Up.", option="radar"))
    copies.save(replace(results["profiles"], notes=notes), path := tmp_path / "copy.npz")
    assert [vars(note) for note in copies.load(path).notes] == [vars(note) for note in notes]

    with np.load(path) as file:
        arrays = dict(file)
    labels = json.loads(str(arrays["labels"]))
    del labels["note_facts"]
    np.savez(path, **{**arrays, "labels": json.dumps(labels)})
    older = copies.load(path).notes
    assert older == notes
    assert [note.severity for note in older] == ["warning", "info"]
