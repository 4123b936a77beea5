import numpy as np
import pandas as pd
import pytest

from hydro import basin, parallel
from hydro.calibration import Plan, account, calibrate, record, soils, space
from hydro.engine import observed
from hydro.errors import SnowlevelError
from hydro.forcing.prepare import prepare
from hydro.routing import UnitHydrograph
from hydro.scenario import Scenario
from tests.hydro.calibration import rivers

PLAN = Plan(fit=(2002, 2003), check=(2004, 2004), hold=rivers.HOLD, generations=3, pull=0)


@pytest.fixture(scope="module", autouse=True)
def _few_soil_samples():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(soils, "SAMPLE_EVERY_H", 40 * 24)
        yield


@pytest.fixture(scope="module")
def fit():
    return calibrate(rivers.scenario(), PLAN)


def values(fit):
    return fit.parameters.set_index("parameter")["value"]


def only(*names, **keys):
    hold = {name: None for name in space.BOUNDS if name not in names}
    return PLAN.replace(**{"hold": hold, "generations": 0, **keys})


# KGE is three numbers, which cannot settle four parameters.
@pytest.mark.parametrize(
    ("objective", "told"), [("peak", rivers.TRUTH), ("nse", rivers.TRUTH), ("kge", ["uzk", "precip_factor"])]
)
def test_known_parameters_are_found_again(objective, told):
    fit = calibrate(rivers.scenario(), PLAN.replace(objective=objective))
    assert fit.scores["nse"].min() > 0.99 > fit.scores["nse_before"].max()
    true = {name: rivers.TRUTH[name] for name in told}
    assert values(fit)[list(told)].to_dict() == pytest.approx(true, rel=0.1 if objective == "kge" else 0.03)


def test_the_checking_years_do_not_steer_the_fit(fit):
    table = rivers.record()
    table.loc["2003-10-01":, ["flow_m3s", "precip_mm"]] *= np.array([0.2, 1.5])
    other = calibrate(rivers.scenario(table), PLAN)
    assert other.basin.replace(provenance={}) == fit.basin.replace(provenance={})
    assert any("checking years score much worse" in note for note in other.notes)
    assert other.scores["band_coverage_pct"].tolist() == [pytest.approx(80, abs=5), 0]
    assert "narrow-band" in [note.code for note in other.notes]


def test_the_warm_up_is_run_but_not_scored(fit):
    table = rivers.record()
    table.loc[:"2001-09-30", "flow_m3s"] = 5
    early = calibrate(rivers.scenario(table), PLAN.replace(fit=(2001, 2003)))
    assert early.scores["days"].tolist() == [730, 366]
    assert values(early).equals(values(fit))
    assert any("only 2002-2003 has flow" in note for note in early.notes)


def test_checking_years_may_come_first_and_flow_may_have_gaps():
    table = rivers.record()
    table.loc["2003-01-01":"2003-01-10", "flow_m3s"] = np.nan
    fit = calibrate(
        rivers.scenario(table), PLAN.replace(fit=(2003, 2004), check=(2001, 2001), warm_up_years=0)
    )
    assert fit.scores["days"].tolist() == [721, 365]
    assert fit.scores["nse"].min() > 0.98


def test_workers_change_nothing_and_the_seed_does(fit):
    with parallel.executor(workers=2) as run:
        assert calibrate(rivers.scenario(), PLAN, map=run).basin == fit.basin

    def first_generation(seed):
        def stop(done, total):
            raise KeyboardInterrupt

        return values(calibrate(rivers.scenario(), PLAN.replace(seed=seed), progress=stop))

    assert not first_generation(1).equals(first_generation(2))


def test_an_interrupted_search_keeps_its_best():
    def stop(done, total):
        if done == 3:
            raise KeyboardInterrupt

    fit = calibrate(rivers.scenario(), PLAN.replace(generations=500, objective="nse"), progress=stop)
    assert fit.interrupted
    assert "interrupted" in fit.basin.provenance["fit"]
    assert fit.scores["nse"][0] > fit.scores["nse_before"][0]


def test_a_check_on_years_that_the_start_was_fitted_to_is_no_check(fit):
    again = calibrate(rivers.scenario(start=fit.basin), only("uzk", fit=(2004, 2004), check=(2003, 2003)))
    assert any("itself fitted to 2002-2003" in note for note in again.notes)
    assert not any("itself fitted" in note for note in fit.notes)


def test_a_plain_run_repeats_the_scores(fit):
    again = prepare(rivers.scenario(start=fit.basin, corrections=fit.corrections))
    skill = observed.skill(observed.between(again.daily_pairs(), "2003-10-01:"))
    assert skill["nse"] == pytest.approx(fit.scores["nse"][1], abs=1e-12)
    assert "add `corrections='calibration'`" in fit.notes[-1]


def test_the_corrections_never_touch_a_typed_storm(fit, tmp_path):
    basin.save(fit.basin, tmp_path / "fit.toml")
    storm = prepare(Scenario(basin=tmp_path / "fit.toml", qpf_mm=[40], level_msl_m=2000))
    assert fit.basin.corrections["calibration"].precip_factor > 1.1
    assert (storm.forcing.precip_mm.sum(), fit.basin.snow17.scf) == pytest.approx((40, 1))
    assert "mopex" not in fit.basin.corrections


def test_synthetic_data_stays_labelled(fit):
    assert set(fit.scores["origin"]) == {"synthetic"}
    assert fit.basin.name.endswith("(fitted to synthetic data)")
    assert fit.basin.provenance["sacsma"].startswith("fitted: uzk, lzsk to synthetic daily flow")


def test_the_starting_soils_run_from_dry_to_wet(fit):
    dry, midwinter, saturated = (stores.water_mm(fit.basin.sacsma) for _, stores in fit.basin.soil)
    assert 1.5 * dry < midwinter < saturated
    full, winter = fit.basin.sacsma, fit.basin.soil.midwinter
    assert (winter.uztwc, winter.lztwc) == (full.uztwm, full.lztwm)


def test_held_values_stay_and_bounds_are_reported():
    hold = {**rivers.HOLD, "uzk": 0.3, "lzsk": None}
    fit = calibrate(rivers.scenario(), PLAN.replace(hold=hold, free={"precip_factor": (0.9, 1.02)}))
    status = fit.parameters.set_index("parameter")["status"]
    assert (fit.basin.sacsma.uzk, fit.basin.sacsma.lzsk) == (0.3, basin.load("american").sacsma.lzsk)
    assert status[["uzk", "precip_factor"]].tolist() == ["held", "upper bound"]
    assert any("bound: precip_factor (upper)" in note for note in fit.notes)


def test_what_speaks_against_a_fit_is_said(fit):
    table, start = rivers.record(), basin.load("american").replace(response_time_h=12)
    table.loc["2002-01-01":"2002-03-31", "flow_m3s"] = np.nan
    plan = only("uzk", check=None)
    plan = plan.replace(hold=plan.hold | {"shape": 3, "scale_h": 20})
    said = " ".join(calibrate(rivers.scenario(table, start), plan).notes)
    for words in ("flow of 90 days", "starting basin does better in 2002-2003", "peaks at 42 h, not at"):
        assert words in said
    assert not any(words in " ".join(fit.notes) for words in ("is missing", "does better", "peaks at"))


@pytest.mark.parametrize(("gauge", "warnings"), [("11532500", 0), ("11427000", 1)])
def test_another_rivers_mopex_file_is_a_warning(gauge, warnings):
    scenario = Scenario(basin="smith", forcing=f"mopex_{gauge}.dly.gz")
    assert len([*account.mismatches(scenario, basin.load("smith"))]) == warnings


def test_a_strong_pull_keeps_the_starting_values():
    fit = calibrate(rivers.scenario(), only("uzk", pull=1000))
    assert fit.basin.sacsma.uzk == pytest.approx(basin.load("american").sacsma.uzk, rel=0.02)


def test_a_published_response_time_is_kept():
    slow = basin.load("american").replace(response_time_h=30)
    fit = calibrate(rivers.scenario(start=slow), only("shape", "scale_h"))
    assert fit.basin.unit_hydrograph.response_time_h == 30
    assert "response time" in set(fit.parameters["status"])


def test_a_tabulated_unit_hydrograph_is_kept():
    table = UnitHydrograph(ordinates=[0.5, 0.3, 0.2], step_hours=6)
    hold = {name: None for name in rivers.HOLD if name not in ("shape", "scale_h")}
    start = basin.load("american").replace(unit_hydrograph=table)
    fit = calibrate(rivers.scenario(start=start), PLAN.replace(hold=hold, generations=0))
    assert fit.basin.unit_hydrograph == table


def test_a_variant_of_pxtemp_runs_as_a_basin_with_it_would():
    warm = space.with_values(basin.load("american"), {"pxtemp": 2})
    own, variant = (record.load(rivers.scenario(start=one), [PLAN.fit]) for one in (warm[0], None))
    assert variant.flow_m3s(*warm) == pytest.approx(own.flow_m3s(*warm), rel=1e-9)


def test_upstream_inflow_is_not_fitted_away():
    table = rivers.record()
    fit = calibrate(rivers.scenario(table.assign(flow_m3s=table["flow_m3s"] + 100), upstream_m3s=100), PLAN)
    assert values(fit)["precip_factor"] == pytest.approx(1.15, rel=0.01)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"check": (2003, 2004)}, "overlap"),
        ({"fit": (2003, 2002)}, "earlier first"),
        ({"fit": (1990, 1991), "check": None}, "runs from 2000-10-01"),
        ({"check": (2010, 2011)}, "`check` 2010-2011 has 0 days"),
        ({"fit": (2001, 2001)}, "warm-up of 1"),
        ({"hold": {"uzkk": None}}, "Did you mean uzk"),
        ({"hold": {"uzk": 7}}, "uzk = 7"),
        ({"free": {"uzk": (0.2, 7)}}, "uzk = 7"),
        ({"free": {"uzk": (0.5, 0.2)}}, "not below"),
        ({"free": {"si": None}}, "both held and free"),
        ({"hold": dict.fromkeys(space.BOUNDS)}, "nothing to fit"),
        ({"corrections": "none"}, "cannot be named"),
    ],
)
def test_a_plan_that_cannot_work_is_refused(keys, message):
    with pytest.raises(SnowlevelError, match=message):
        calibrate(rivers.scenario(), PLAN.replace(**keys))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        pytest.param(lambda t: t.assign(flow_m3s=t["flow_m3s"] * 35.3), "supplies only", id="cfs as m3s"),
        pytest.param(lambda t: t.assign(flow_m3s=3), "never rises", id="stuck gauge"),
        pytest.param(lambda t: t.drop(columns="flow_m3s"), "no observed flow", id="no flow"),
        pytest.param(lambda t: t.drop(pd.Timestamp("2002-01-05")), "precipitation is missing", id="gap"),
    ],
)
def test_a_record_that_cannot_be_fitted_is_refused(change, message):
    with pytest.raises(SnowlevelError, match=message):
        calibrate(rivers.scenario(change(rivers.record())), PLAN)


def test_a_what_if_is_no_record():
    with pytest.raises(SnowlevelError, match="without precip_factor"):
        calibrate(rivers.scenario(precip_factor=0.75), PLAN)
