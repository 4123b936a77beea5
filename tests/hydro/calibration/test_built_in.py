import pytest

from hydro import basin
from hydro.calibration import scoring, shapes, sources
from hydro.calibration.built_in import FLOODS, WINTER_DAYS, Refit
from hydro.engine import observed
from hydro.forcing.prepare import prepare
from hydro.io import Upload
from hydro.scenario import Scenario


@pytest.mark.parametrize("name", basin.PAPER)
def test_the_unit_hydrograph_peaks_at_the_response_time_of_table_1(name):
    hours = {"klamath": 18, "smith": 6, "trinity": 18, "truckee": 6}
    assert basin.load(name).unit_hydrograph.response_time_h == hours[name]


@pytest.mark.parametrize("name", basin.BUILT_IN)
def test_every_table_says_where_it_came_from_and_holds_no_gauge_catch(name):
    one = basin.load(name)
    assert {
        "site",
        "terrain",
        "unit_hydrograph",
        "climate",
        "snow17",
        "sacsma",
        "soil",
    } <= one.provenance.keys()
    assert one.snow17.scf == 1
    dry, midwinter, saturated = (stores.water_mm(one.sacsma) for _, stores in one.soil)
    assert dry < midwinter < saturated
    assert (one.soil.midwinter.uztwc, one.soil.midwinter.lztwc) == (one.sacsma.uztwm, one.sacsma.lztwm)


@pytest.mark.parametrize("name", ["smith", "american"])
def test_a_plain_run_gives_the_score_that_the_file_states(data, name):
    one = basin.load(name)
    run = prepare(Scenario(basin=name, forcing=data / "calibration" / f"mopex_{one.usgs_id}.dly.gz"))
    skill = scoring.skill(observed.between(run.daily_pairs(), "1995-10-01:2002-09-30"))
    assert f"{skill['nse']:.3f} in 1996-2002" in one.provenance["fit"]
    assert skill["nse"] > 0.9


@pytest.mark.parametrize(("radar", "least"), [(False, 0.7), (True, 0.75)])
def test_the_american_holds_in_a_winter_that_its_fit_never_saw(data, radar, least):
    pairs = prepare(sources.winter_2019(data, basin.load("american"), radar=radar)).daily_pairs()
    assert observed.skill(observed.between(pairs, WINTER_DAYS))["nse"] > least


def test_mopex_weather_with_no_flow_runs_with_its_corrections():
    days = [f"1960 1{day:2}{20:10.4f}{0.5:10.4f}{-99:10.4f}{12:10.4f}{5:10.4f}" for day in range(1, 29)]
    file = Upload("old.dly", "\n".join(days).encode())
    run = prepare(Scenario(basin="smith", forcing=file.name).attach(file)).run()
    assert run.forcing.precip_mm.sum() == pytest.approx(560 * run.basin.corrections["mopex"].precip_factor)


def test_the_smith_s_curve_can_fall_as_fast_as_its_largest_flood(data):
    _, fall = shapes.largest_flood(sources.hourly_flow(data, "11532500", *FLOODS))
    assert shapes.pulse(basin.load("smith").unit_hydrograph)[1] > fall > 0.4


@pytest.mark.parametrize("name", ["klamath", "trinity"])
def test_the_routing_of_a_local_area_comes_from_the_records(data, name):
    one = basin.load(name)
    start = one.replace(unit_hydrograph={"shape": 2, "scale_h": 9}, upstream=one.upstream.replace(lag_h=0))
    assert Refit(data).routed(start) == one
