"""Drawn and real ensembles."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from apps.reports import sentences
from hydro import ensemble, whatif
from hydro.ensemble import LevelErrors
from hydro.errors import SnowlevelError
from hydro.io import Upload
from hydro.scenario import Scenario
from hydro.sensitivity import sweep
from tests.hydro.files import hour, scenario, table

STORM = Scenario(basin="truckee", level_msl_ft=8000, soil="saturated")
LEVEL_ONLY = {"precip_error": 0, "model_error": 0}


def steady(sd_m):
    return LevelErrors(lead_h=[0], sd_m=[sd_m], correlation_h=1e9)


def test_drawn_errors_have_the_stated_size_and_memory():
    lead_h = np.arange(-5.0, 200)
    errors = pd.DataFrame(
        LevelErrors().shifts_m(lead_h, np.random.default_rng(0).normal(size=(8000, 205))), columns=lead_h
    )
    assert_allclose(errors[[-1, 0, 1, 24, 96, 168, 199]].std(), [0, 0, 350, 350, 550, 750, 750], rtol=0.03)
    assert errors[30].corr(errors[42]) == pytest.approx(np.exp(-1), abs=0.03)


def test_the_seed_decides_the_members():
    first, same, other = (ensemble.run(STORM, members=20, seed=seed, precip_error=0.2) for seed in (1, 1, 2))
    pd.testing.assert_frame_equal(first.table, same.table, check_exact=True)
    assert not first.peaks_m3s.equals(other.peaks_m3s)
    assert any("assumed" in note for note in first.notes)


def test_a_level_one_deviation_under_the_critical_one_floods_one_time_in_six():
    critical = sweep(STORM).critical_msl_m["flood"]
    result = ensemble.run(
        STORM.replace(level_msl_m=critical - 100), members=2000, level_errors=steady(100), **LEVEL_ONLY
    )
    assert result.chance["flood"] == pytest.approx(0.159, abs=0.025)
    assert result.chance["monitor"] > result.chance["flood"] >= result.table["chance_flood_pct"].max() / 100


def test_without_errors_every_member_is_the_plain_run():
    result = ensemble.run(STORM, members=3, level_errors=steady(0), **LEVEL_ONLY)
    assert_allclose(result.table["flow_p05_m3s"], whatif.run(STORM).table["flow_m3s"])


@pytest.mark.parametrize(
    ("sd_m", "precip_error", "model_error", "largest", "radar"),
    [(300, 0.02, 0.02, 0, "will narrow"), (10, 0.4, 0.02, 1, "will not"), (10, 0.01, 0.4, 2, "will not")],
)
def test_the_spread_is_laid_to_what_causes_it(sd_m, precip_error, model_error, largest, radar):
    result = ensemble.run(
        STORM, members=40, level_errors=steady(sd_m), precip_error=precip_error, model_error=model_error
    )
    shares = [result.summary()[f"spread_from_{name}_pct"] for name in ("level", "precip", "model")]
    assert shares[largest] > 80
    assert sum(shares) == pytest.approx(100)
    assert radar in sentences.spread(result)[0]


def test_one_source_alone_has_all_the_spread():
    result = ensemble.run(STORM, members=10, **LEVEL_ONLY)
    assert (result.level_share, result.precip_share, result.model_share) == (1, 0, 0)


def test_observed_hours_have_no_spread():
    base = scenario(
        forcing=table(precip_mm=[4] * 48),
        levels=table(bright_band_msl_m=np.linspace(700, 900, 24)),
        forecast=table(rain_snow_msl_m=np.linspace(700, 1100, 48)),
    )
    rows = ensemble.run(base, members=20, model_error=0).table.set_index("time")
    width = rows["flow_p95_m3s"] - rows["flow_p05_m3s"]
    assert width[: hour(24)].max() == 0 < width[hour(26)]


def test_real_members_are_each_their_own_run():
    levels = {"a": 2200, "b": 2500, "c": 3300}
    members = pd.concat(
        table(6, melting_level_msl_m=[z] * 4).assign(member=name) for name, z in levels.items()
    )
    base = scenario("truckee", forecast=members)
    result = ensemble.run(base, model_error=0)
    singles = [whatif.run(base.replace(reading={"member": name})).flow_m3s.max() for name in levels]
    assert_allclose(result.peaks_m3s, singles)
    assert singles == sorted(set(singles))
    with pytest.raises(SnowlevelError, match="files hold members"):
        ensemble.run(base, members=50)


def test_scores_replace_the_assumed_errors_and_their_bias_is_taken_out():
    errors = ensemble.read_errors(
        Upload("scores.csv", b"lead_h,n,bias_ft,rmse_ft\n24,90,-300,500\n48,3,0,0\n")
    )
    assert (errors.lead_h, errors.sd_m) == ((24,), (pytest.approx(400 * 0.3048),))
    assert_allclose(errors.shifts_m(np.array([1.0, 2]), np.zeros((1, 2))), 300 * 0.3048)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"members": 0}, "at least 2"),
        ({"members": 10**7}, "too many"),
        ({"precip_error": 30}, "give 0.3"),
        ({"model_error": np.nan}, "give 0.3"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(SnowlevelError, match=message):
        ensemble.run(STORM, **options)


def test_members_of_a_file_that_is_not_used_give_way_to_drawn_ones():
    members = pd.concat(table(6, precip_mm=[mm] * 4).assign(member=mm) for mm in (10, 20))
    given = scenario(forecast=members, level_msl_m=2500, start=hour(0))
    assert "few-members" in [note.code for note in ensemble.run(given).notes]
    typed = given.replace(qpf_mm=[50, 50])
    assert_allclose(ensemble.run(typed).peaks_m3s, ensemble.run(typed.replace(forecast=None)).peaks_m3s)
