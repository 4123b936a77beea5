"""What has already happened stays as it was, and is not taken for what is to come."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from hydro import ensemble, sensitivity, whatif
from hydro.core import stored
from hydro.errors import SnowlevelError
from hydro.forcing.prepare import prepare
from hydro.io import Upload
from tests.hydro.files import hour, scenario, table

WET_THEN_DRY = [30] * 4 + [0] * 16
CFS = 0.3048**3


def record(level_m):
    return table(6, precip_mm=WET_THEN_DRY, melting_level_msl_m=level_m)


def from_state(past, **keys):
    saved = Upload("state.toml", stored.dumps(whatif.run(scenario("truckee", forcing=past)).state).encode())
    return scenario("truckee", state=saved.name, **keys).attach(saved)


@pytest.mark.parametrize("past_level_m", [1200, 3500])
@pytest.mark.parametrize("change", [{}, {"shift_m": 900}, {"qpf_factor": 2}])
def test_a_storm_after_a_record_is_the_same_as_from_its_state(past_level_m, change):
    keys = {"qpf_mm": [12, 12], "level_msl_m": 2700, **change}
    joined = whatif.run(scenario("truckee", forcing=record(past_level_m), **keys))
    apart = whatif.run(from_state(record(past_level_m), **keys))
    assert_allclose(joined.outlook_m3s, apart.flow_m3s)
    assert joined.summary()["peak_time"] == apart.summary()["peak_time"]


@pytest.mark.parametrize("past_level_m", [1200, 3500])
def test_a_sweep_varies_only_the_coming_storm(past_level_m):
    joined = scenario("truckee", forcing=record(past_level_m), qpf_mm=[12, 12])
    apart = from_state(record(past_level_m), qpf_mm=[12, 12])
    pd.testing.assert_frame_equal(sensitivity.sweep(joined).table, sensitivity.sweep(apart).table)
    assert sensitivity.peak_map(joined)["storm_total_mm"].max() == pytest.approx(4 * 24)


def test_a_gauges_factor_covers_the_past_and_a_what_ifs_does_not():
    base = scenario(forcing=table(precip_mm=[1, 1, 1], temp_c=5), now=hour(2), precip_factor=2, qpf_factor=3)
    assert prepare(base).forcing.precip_mm.tolist() == [2, 2, 6]


def test_a_past_flood_is_no_chance_of_a_future_one():
    coming = table(6, first_h=126, precip_mm=[5] + [0] * 8, melting_level_msl_m=2000)
    both = scenario(
        "truckee", forcing=[record(3500).assign(precip_mm=lambda t: 2 * t.precip_mm), coming], upstream_m3s=0
    )
    assert whatif.run(both).summary()["category"] == "flood"
    assert ensemble.run(both, members=20, precip_error=0.5).chance["flood"] == 0


def test_a_gauge_in_flood_between_steps_is_a_flood():
    gauge = pd.DataFrame({"time": [hour(24), hour(24.25)], "flow_cfs": [10_900, 11_000]})
    base = scenario(
        "truckee", qpf_mm=[0] * 5, level_msl_m=1900, start=hour(0), observed=gauge, from_observed=True
    )
    result = whatif.run(base)
    assert result.flow_m3s[hour(24)] == pytest.approx(10_900 * CFS)
    assert (result.summary()["category"], result.summary()["peak_time"]) == ("flood", hour(24.25))
    assert ensemble.run(base, members=10).chance["flood"] == 1
    assert sensitivity.sweep(base).summary()["flood_status"] == "always"


@pytest.mark.parametrize("keys", [{"start": hour(200)}, {"end": hour(60)}])
def test_a_storm_outside_the_run_is_refused(keys):
    with pytest.raises(SnowlevelError, match="outside the run"):
        prepare(scenario(forcing=record(2000), qpf_mm=[9], **keys))


def test_a_forecast_takes_over_from_the_forcings_levels():
    forecast = table(6, first_h=18, melting_level_msl_m=[1192] * 18)
    levels = whatif.run(scenario(forcing=record(2192), forecast=forecast, level_fade_h=0)).table[
        "rain_snow_msl_m"
    ]
    assert_allclose(levels[:4], [2000, 2000, 1000, 1000])


def test_an_old_forecast_has_the_errors_of_its_lead():
    def spread(issued_h):
        forecast = table(6, melting_level_msl_m=[2300] * 4).assign(issued=hour(issued_h))
        growing = ensemble.LevelErrors(lead_h=[48, 100], sd_m=[0, 300])
        return np.ptp(
            ensemble.run(
                scenario("truckee", forecast=forecast),
                members=20,
                level_errors=growing,
                precip_error=0,
                model_error=0,
            ).peaks_m3s
        )

    assert spread(-144) > 50 > 1 > spread(0)


def test_a_tables_levels_can_be_instants():
    base = scenario(
        forcing=table(6, precip_mm=[5, 5]), levels=table(6, first_h=0, rain_snow_msl_m=[900, 1500, 1500])
    )
    periods, instants = whatif.run(base), whatif.run(base.replace(instant_levels=True))
    assert_allclose(
        [periods.table["rain_snow_msl_m"], instants.table["rain_snow_msl_m"]], [[1500, 1500], [1200, 1500]]
    )
    assert any(note.option == "instant_levels" for note in periods.notes)


def test_a_gauge_emptied_before_heavy_rain_loses_none():
    totals = table(6, precip_in=[0, 0.4, 0.9, 1.5, 0, 0.5, 2.0, 3.5, 4.0, 4.0])
    forcing = prepare(scenario(forcing=totals, level_msl_m=2700, reading={"cumulative": True})).forcing
    assert forcing.precip_mm.sum() == pytest.approx(5.5 * 25.4)


def test_totals_in_every_sixth_row_cover_six_hours():
    sparse = table(precip_mm=([np.nan] * 5 + [12]) * 3, temp_c=5)
    assert prepare(scenario(forcing=sparse, step_hours=1)).forcing.precip_mm.tolist() == [2] * 18


def test_a_typed_level_leaves_the_radars_correction_of_the_past():
    keys = {
        "forecast": table(precip_mm=[5] * 24, melting_level_msl_m=1000 + 10 * np.arange(24)),
        "levels": table(bright_band_msl_m=[1800] * 4),
        "now": hour(10),
    }
    own, typed = (whatif.run(scenario(**keys, **more)).steps for more in ({}, {"level_msl_m": 2192}))
    assert own["level_source"][8] == "corrected-forecast"
    assert typed["rain_snow_msl_m"][:24].tolist() == pytest.approx(
        [*own["rain_snow_msl_m"][:10], *[2000] * 14]
    )
