import numpy as np
import pandas as pd
import pytest
import scores
import xarray

from hydro import skill
from hydro.errors import SnowlevelError

HOURS = pd.date_range("2026-01-10", periods=5, freq="h", tz="UTC")


@pytest.mark.parametrize("name", ["nse", "kge"])
def test_skill_agrees_with_the_scores_package(name):
    truth, noise = np.random.default_rng(1).gamma(2, size=(2, 200))
    simulated = 0.8 * truth + 0.3 * noise
    theirs = getattr(scores.continuous, name)(xarray.DataArray(simulated), xarray.DataArray(truth))
    assert getattr(skill, name)(simulated, truth) == pytest.approx(float(theirs))


@pytest.mark.parametrize("zone", ["UTC", "America/Los_Angeles", None])
def test_series_are_compared_where_both_have_a_value(zone):
    simulated = pd.Series([99, 1, 2, 50, 4], HOURS)
    observed = pd.Series([1, 2, np.nan, 3], HOURS[1:].tz_convert(zone))[::-1]
    assert skill.nse(simulated, observed) == 0.5
    assert skill.peak_error(simulated, observed) == pytest.approx(1 / 3)


@pytest.mark.parametrize(
    ("observed", "message"),
    [
        (pd.Series(1.0, HOURS + pd.Timedelta("30min")), "no time at which both"),
        (pd.Series(1.0, HOURS.repeat(2)), "more than one value"),
        ([1, 2], "shape"),
    ],
)
def test_flows_that_cannot_be_paired_are_refused(observed, message):
    with pytest.raises(SnowlevelError, match=message):
        skill.kge(pd.Series(1.0, HOURS), observed)
