"""Zones that run side by side give what each gives alone."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from hydro import basin, sacsma, snow17
from hydro.engine import phase
from hydro.engine.kernels import kernel, lanes, records
from hydro.forcing.prepare import prepare
from tests.hydro.files import scenario, winter


@kernel()
def _exp_and_log(given, powers, logarithms):
    for row in range(given.size):
        lanes.at(powers, row).value = lanes.exp(lanes.at(given, row).value)
        lanes.at(logarithms, row).value = lanes.log(lanes.at(powers, row).value)


def test_exp_and_log_agree_with_numpy_to_14_digits():
    given = np.append(np.linspace(-699, 699, 3000), np.linspace(-1, 1, 3000)).reshape(-1, 3)
    powers, logarithms = np.empty((2, *given.shape))
    _exp_and_log(*map(records.series, (given, powers, logarithms)))
    assert_allclose(powers, np.exp(given), rtol=2e-14)
    assert_allclose(logarithms, np.log(powers), rtol=2e-14, atol=1e-15)


@pytest.mark.parametrize(("count", "hours"), [(5, 6), (19, 1)])
def test_each_band_ends_as_the_models_leave_it_alone(count, hours):
    weather, _ = winter(4)
    old_snow = {"lower_edge_msl_m": 900, "swe_mm": 30}
    case = prepare(scenario("american", forcing=weather, bands=count, step_hours=hours, snowpack=old_snow))
    river, forcing, last = case.basin, case.forcing, case.run().state
    table = phase.of(river, count)
    for band, elevation_m in enumerate(table.elevations_m):
        rows = np.arange(len(table.snow_share))
        share = np.interp(table.row(forcing.rain_snow_msl_m), rows, table.snow_share[:, band])
        precip_mm = forcing.totals(forcing.precip_mm)
        cooling_c = (elevation_m - forcing.temperature_elevation_m) * forcing.lapse_c_per_m
        snow = snow17.run(
            river.snow17,
            case.state.snow[band],
            times=forcing.edges[1:],
            precip_mm=precip_mm * table.precip_share[band],
            temp_c=forcing.totals(forcing.temp_c) * forcing.grid_hours / hours - cooling_c,
            snow_fraction=forcing.totals(share * forcing.precip_mm) / np.maximum(precip_mm, 1e-300),
            latitude_deg=river.latitude_deg,
            elevation_m=elevation_m,
            step_hours=hours,
        )
        demand_mm = river.climate.pet_factor * forcing.totals(forcing.pet_mm) * (1 - 0.5 * snow.cover)
        soil = sacsma.run(
            river.sacsma,
            case.state.soil[band],
            rain_melt_mm=snow.rain_melt_mm,
            demand_mm=demand_mm,
            step_hours=hours,
        )
        assert last.snow[band].swe_mm == pytest.approx(snow.state.swe_mm, abs=1e-8)
        assert dict(last.soil[band]) == pytest.approx(dict(soil.state), abs=1e-8)
    assert last.snow[0].swe_mm < 1 < last.snow[-1].swe_mm


def test_parameter_sets_side_by_side_give_what_each_gives_alone():
    rivers, random = [basin.load(name) for name in ("smith", "american", "truckee")], np.random.default_rng(0)
    weather = {
        "times": pd.date_range("2020-01-01", periods=600, freq="6h", tz="UTC"),
        "precip_mm": random.exponential(15, 600) * (random.random(600) < 0.3),
        "temp_c": np.linspace(-3, 12, 600) + random.normal(0, 3, 600),
        "latitude_deg": 40,
        "elevation_m": 1500,
        "step_hours": 6,
    }
    snows = snow17.run_sets([one.snow17 for one in rivers], [snow17.State()] * 3, **weather)
    water = {"rain_melt_mm": snows.rain_melt_mm, "demand_mm": 1 - snows.cover}
    soils = sacsma.run_sets(
        [one.sacsma for one in rivers], [one.soil.dry for one in rivers], **water, step_hours=6
    )
    for lane, one in enumerate(rivers):
        snow = snow17.run(one.snow17, snow17.State(), **weather)
        soil = sacsma.run(
            one.sacsma, one.soil.dry, rain_melt_mm=snow.rain_melt_mm, demand_mm=1 - snow.cover, step_hours=6
        )
        assert_allclose(soils.channel_inflow_mm[:, lane], soil.channel_inflow_mm, atol=1e-9)
