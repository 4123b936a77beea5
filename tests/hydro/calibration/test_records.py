"""Several records in one fit, flow within days, and instantaneous peaks."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hydro
from hydro import basin
from hydro.calibration import DataSet, Plan, calibrate, crests, record, scoring, soils, space
from hydro.errors import SnowlevelError
from hydro.io import TimeSeries, Upload
from hydro.scenario import Scenario
from hydro.tables.options import ReadOptions
from tests.hydro.calibration import rivers

pytestmark = pytest.mark.usefixtures("_few_soil_samples")
STATION = {"precip_factor": 0.85, "temp_bias_c": 1}


@pytest.fixture
def _few_soil_samples(monkeypatch):
    monkeypatch.setattr(soils, "SAMPLE_EVERY_H", 40 * 24)


@cache
def hours(**changes):
    """A synthetic winter of hourly weather, and the flow of the daily record's river in it."""
    random, times = np.random.default_rng(5), pd.date_range("2010-10-01 09:00Z", periods=200 * 24, freq="h")
    showers = np.repeat(random.exponential(4, 800) * (random.random(800) < 0.15), 6)
    weather = pd.DataFrame({"precip_mm": showers, "temp_c": np.repeat(random.normal(4, 3, 200), 24)}, times)
    true = space.with_values(basin.load("american"), rivers.TRUTH | changes)[0]
    run = hydro.run(true.replace(corrections={"own": STATION}), forcing=weather, corrections="own")
    return weather, run.flow_m3s.rename("flow_m3s")


def plan_of(*names, **keys):
    hold = {name: None for name in space.BOUNDS if name not in names}
    return Plan(hold=hold, generations=0, pull=0, **keys)


def station(**keys):
    weather, flow = hours()
    scenario = Scenario(**{"basin": "smith", "name": "My station", **keys}, forcing=weather, observed=flow)
    return DataSet(scenario, (2011, 2011), warm_up_years=0)


def test_each_record_gets_its_own_corrections():
    plan = plan_of(*STATION, fit=(2002, 2002), check=(2003, 2003))
    start = space.with_values(basin.load("american"), rivers.TRUTH)[0]
    fit = calibrate(rivers.scenario(start=start), plan, others=[station()])
    assert dict(fit.basin.corrections["My-station"]) == pytest.approx(STATION, rel=0.03)
    assert fit.basin.corrections["calibration"].precip_factor == pytest.approx(1.15, rel=0.01)
    assert fit.scores["record"].tolist() == ["calibration", "calibration", "My-station"]
    assert fit.scores["subdaily_nse"].iloc[2] > 0.999
    assert set(fit.crests["record"]) == {"My-station"}


def test_flow_within_days_tells_the_unit_hydrograph():
    weather, flow = hours(shape=2.5, scale_h=2.2)
    start = space.with_values(basin.load("american"), rivers.TRUTH)[0]
    scenario = Scenario(basin=start, forcing=weather, observed=flow)
    fit = calibrate(scenario, plan_of("shape", "scale_h", *STATION, fit=(2011, 2011), warm_up_years=0))
    curve = fit.basin.unit_hydrograph
    assert (curve.shape, curve.scale_h) == pytest.approx((2.5, 2.2), rel=0.03)
    assert abs(fit.scores["flood_crest_bias_pct"][0]) < 1
    assert fit.basin.soil.midwinter.lztwc == fit.basin.sacsma.lztwm


def peaks(factor, site="11427000"):
    days = rivers.record()["flow_m3s"]
    dates = days.groupby(days.index.year + (days.index.month >= 10)).idxmax()
    rows = [f"{site},{date:%Y-%m-%d},{factor * days[date] / 0.3048**3:.0f}" for date in dates]
    return Upload("peaks.csv", "\n".join(["usgs_id,date,peak_cfs", *rows, "11532500,2003-01-01,9"]).encode())


def test_instantaneous_peaks_raise_the_crests_and_the_checking_year_s_does_not():
    plan = plan_of("uzk", "scale_h", *STATION, fit=(2002, 2003), check=(2004, 2004))
    low, high = (calibrate(rivers.scenario(), plan, peaks=peaks(factor)) for factor in (1, 1.6))
    assert high.crests["simulated_m3s"].sum() > 1.1 * low.crests["simulated_m3s"].sum()
    assert high.crests["period"].tolist() == ["fit", "fit", "check"]
    whole = record.load(rivers.scenario(), plan.periods.values(), peaks=peaks(1))
    assert whole.during(plan.fit).annual_m3s.index.max() < pd.Timestamp("2003-10-02", tz="UTC")


def test_another_gauge_s_peaks_are_refused():
    with pytest.raises(SnowlevelError, match="not of this basin's gauge"):
        crests.read_annual(peaks(1, "123"), basin.load("american"), ReadOptions())


@pytest.mark.parametrize(
    ("keys", "years", "message"),
    [
        ({"corrections": "calibration"}, {}, "a name of its own"),
        ({"name": ""}, {}, "a name of its own"),
        ({}, {"check": (2011, 2011), "fit": (2002, 2003)}, "has 0 days"),
    ],
)
def test_records_that_cannot_go_together_are_refused(keys, years, message):
    with pytest.raises(SnowlevelError, match=message):
        calibrate(
            rivers.scenario(), plan_of("uzk", **({"fit": (2002, 2003)} | years)), others=[station(**keys)]
        )


def test_years_that_check_one_record_are_not_fitted_in_another():
    again = DataSet(rivers.scenario(name="again"), (2004, 2004))
    with pytest.raises(SnowlevelError, match="overlap another record's"):
        calibrate(rivers.scenario(), plan_of("uzk", fit=(2002, 2003), check=(2004, 2004)), others=[again])


def test_a_crest_beside_a_gap_or_a_higher_one_is_none():
    flow = pd.Series(10.0, pd.date_range("2020-01-01", periods=24 * 365, freq="h", tz="UTC"))
    flow.iloc[[100, 130, 1000, 2000]] = [90, 80, 70, 500]
    flow.iloc[2001:2100] = np.nan
    assert crests.of_floods(crests.within_days([TimeSeries.of(flow, 0)])).tolist() == [90, 70]


def test_a_refit_gives_a_basin_of_version_1_today_s_grid():
    old = basin.load(Path(__file__).parents[2] / "released" / "version1" / "basin.toml")
    start = old.replace(area_km2=basin.load("american").area_km2)
    fit = calibrate(rivers.scenario(start=start), plan_of("precip_factor", fit=(2002, 2002)))
    assert (fit.basin.bands, fit.basin.climate.transition_m) == (basin.BANDS, basin.TRANSITION_M)


def test_a_gain_in_one_week_alone_has_an_interval_that_reaches_zero():
    gauged = pd.Series(np.random.default_rng(0).gamma(2, 50, 70))
    days = pd.DataFrame({"observed_m3s": gauged, "simulated_m3s": gauged})
    once, always = (scoring.gain(days, gauged + 30 * (gauged.index < count)) for count in (7, 70))
    assert once["nse_gain"] == pytest.approx(1 - hydro.skill.nse(gauged + 30 * (gauged.index < 7), gauged))
    assert once["gain_low"] == 0 < always["gain_low"] < always["nse_gain"] < always["gain_high"]
