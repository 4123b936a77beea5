"""From given series to the level, temperature and precipitation of each step."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from hydro import whatif
from hydro.errors import SnowlevelError
from hydro.forcing.prepare import prepare
from hydro.levels import LevelSeries
from tests.hydro.files import START, hour, scenario, table

GAP = np.nan


def shortenings(notes):
    return [note.split(" have no precipitation")[0] for note in notes if "have no precipitation" in note]


def levels_of(**keys):
    result = whatif.run(scenario(**keys))
    return (
        result.table["rain_snow_msl_m"].tolist(),
        result.table["level_source"].tolist(),
        " ".join(result.notes),
    )


@pytest.mark.parametrize(
    ("column", "expected"),
    [("melting_level_msl_m", 1308), ("bright_band_msl_m", 1500), ("rain_snow_msl_m", 1500)],
)
def test_only_a_melting_level_is_lowered(column, expected):
    heights, _, _ = levels_of(forcing=table(precip_mm=[1, 1]), levels=table(**{column: [1500, 1500]}))
    assert heights == [expected] * 2


def test_gaps_are_bridged_then_forecast_then_temperature_then_held():
    heights, sources, notes = levels_of(
        forcing=table(precip_mm=[1] * 13, temp_c=[GAP] * 9 + [6.5, 6.5, GAP, GAP]),
        temperature_elevation_m=0,
        levels=table(bright_band_msl_m=[1000, GAP, GAP, GAP, 1400] + [GAP] * 8),
        forecast=table(first_h=6, rain_snow_msl_m=[700, 710, 720, 730]),
        level_fade_h=0,
    )
    assert_allclose(heights, [1000, 1100, 1200, 1300, 1400, 700, 710, 720, 730, 1000, 1000, 1000, 1000])
    assert sources == [
        "radar",
        *["bridged"] * 3,
        "radar",
        *["forecast"] * 4,
        *["temperature"] * 2,
        *["held"] * 2,
    ]
    assert "Warning: precipitation falls with no level" in notes


def test_a_gap_of_four_hours_is_not_bridged():
    levels = table(bright_band_msl_m=[1000, GAP, GAP, GAP, GAP, 2000])
    assert levels_of(forcing=table(precip_mm=[1] * 6), levels=levels)[0] == [1000] * 5 + [2000]


def test_the_forecasts_latest_error_fades_out():
    heights, sources, _ = levels_of(
        forcing=table(precip_mm=[1] * 7),
        levels=table(bright_band_msl_m=[1300, 1400]),
        forecast=table(melting_level_msl_m=[1192] * 7),
        level_fade_h=4,
    )
    assert_allclose(heights, [1300, 1400, 1300, 1200, 1100, 1000, 1000])
    assert sources[1:6] == ["radar", *["corrected-forecast"] * 3, "forecast"]


def test_levels_after_now_are_not_seen():
    heights, _, _ = levels_of(
        forcing=table(precip_mm=[1] * 4), levels=table(bright_band_msl_m=[900, 1000, 2000, 2100]), now=hour(2)
    )
    assert heights == [900, 1000, 1000, 1000]


def test_snow_at_the_radar_caps_the_level_but_never_raises_it():
    heights, sources, _ = levels_of(
        forcing=table(precip_mm=[1] * 3, temp_c=[6.5, 6.5, 2.1]),
        temperature_elevation_m=0,
        levels=table(bright_band_msl_m=[1100, GAP, GAP], upper_bound_msl_m=[GAP, 640, 640]),
    )
    assert_allclose(heights, [1100, 640, 200])
    assert sources == ["radar", "bound", "temperature"]


def warned(**keys):
    return {note.code for note in prepare(scenario(**keys)).forcing.notes if note.severity == "warning"}


BAND_THEN_SNOW = {"bright_band_msl_m": [2000, GAP], "upper_bound_msl_m": [GAP, 300]}


def test_a_bound_lasts_only_for_the_bridge():
    keys = {"forcing": table(precip_mm=[1] * 7), "levels": table(**BAND_THEN_SNOW)}
    heights, sources, _ = levels_of(**keys)
    assert heights == [2000, 300, 300, 300, 300, 2000, 2000]
    assert sources == ["radar", *["bound"] * 4, "held", "held"]
    assert "bound-lapsed" in warned(**keys)
    assert "bound-lapsed" not in warned(**keys, bridge_h=6)


@pytest.mark.parametrize("cut_h", [2, 4, 6])
def test_a_saved_state_does_not_make_a_bound_last(cut_h):
    whole = scenario(forcing=table(precip_mm=[1] * 8), levels=table(**BAND_THEN_SNOW))
    state = whatif.run(whole.replace(end=hour(cut_h))).state
    rest = prepare(whole.replace(state=state)).forcing
    assert_allclose(rest.rain_snow_msl_m, prepare(whole).forcing.rain_snow_msl_m[cut_h:])


def test_rain_long_after_a_lone_bound_has_no_level():
    levels = table(bright_band_msl_m=[GAP, GAP], upper_bound_msl_m=[300, 300])
    assert levels_of(forcing=table(precip_mm=[1] * 5 + [0] * 3), levels=levels)[0] == [300] * 8
    with pytest.raises(SnowlevelError, match=r"neither a level nor a temperature .* 2024-02-01 05:00"):
        levels_of(forcing=table(precip_mm=[1] * 8), levels=levels)


@pytest.mark.parametrize(
    ("weather", "level_m", "contradicted"),
    [({}, 2500, True), ({}, 900, False), ({"temp_c": 12}, 900, True), ({"temp_c": 3}, 900, False)],
)
def test_a_bound_far_under_the_forecast_or_the_thermometer_is_warned_of(weather, level_m, contradicted):
    codes = warned(
        forcing=table(precip_mm=[1] * 2, **weather),
        temperature_elevation_m=0,
        levels=table(bright_band_msl_m=[GAP, GAP], upper_bound_msl_m=[300, 300]),
        forecast=table(rain_snow_msl_m=[level_m] * 2),
    )
    assert ("bound-contradicted" in codes) == contradicted


@pytest.mark.parametrize(
    ("first", "second_m", "expected_m", "differ"),
    [
        ({"bright_band_msl_m": [1000, 1000, 1000, GAP]}, 1400, [1000, 1000, 1000, 1400], False),
        ({"bright_band_msl_m": [1000, 1000, 1000, GAP]}, 1600, [1000, 1000, 1000, 1600], True),
        ({"bright_band_msl_m": [2200, 2200, 1600, 1600]}, 1600, [2200, 2200, 1600, 1600], False),
        ({"bright_band_msl_m": [GAP] * 4, "upper_bound_msl_m": 1800}, 900, [900] * 4, False),
        ({"bright_band_msl_m": [GAP] * 4, "upper_bound_msl_m": 300}, 2500, [2500] * 4, True),
    ],
)
def test_the_first_radar_with_a_level_wins_and_lasting_differences_are_warned_of(
    first, second_m, expected_m, differ
):
    levels = [table(**first), table(bright_band_msl_m=[second_m] * 4)]
    keys = {"forcing": table(precip_mm=[1] * 4), "levels": levels}
    assert levels_of(**keys)[0] == expected_m
    assert ("levels-differ" in warned(**keys)) == differ
    assert ("levels-differ" in warned(levels=levels, qpf_mm=[10, 10])) == differ


def test_instantaneous_levels_give_a_step_the_mean_of_its_ends():
    levels = LevelSeries("rain-snow", pd.Series([1000.0, 1600, 1000], [hour(0), hour(6), hour(12)]), True)
    forcing = prepare(scenario(forcing=table(6, precip_mm=[6, 6]), levels=levels)).forcing
    assert_allclose(forcing.rain_snow_msl_m.reshape(2, -1).mean(axis=1), [1300, 1300])


def test_each_hour_is_split_by_its_own_level_before_summing():
    forcing = table(precip_mm=[12, 0, 0, 0, 0, 3], rain_snow_msl_m=[3000, 900, 700, 500, 200, -500])
    row = whatif.run(scenario(forcing=forcing, step_hours=6)).table.iloc[0]
    assert (row["rainfall_part_mm"], row["snowfall_part_mm"]) == pytest.approx((12, 3))


def test_daily_forcing_is_spread_over_local_days_with_a_warm_afternoon():
    days = pd.DataFrame(
        {"date": ["2024-02-01", "2024-02-02"], "precip_mm": [8, 4], "tmax_c": 10, "tmin_c": 0}
    )
    forcing = prepare(scenario(forcing=days, step_hours=6)).forcing
    assert (forcing.start, forcing.step_hours) == (hour(8), 6)
    assert_allclose(forcing.precip_mm, [2] * 4 + [1] * 4)
    assert_allclose(forcing.temp_c[:4], [0.498, 5, 9.502, 5], atol=1e-3)  # 5 + 5 sin(45°) / (π / 4)


def test_a_shift_moves_temperature_with_the_level():
    base = scenario(forcing=table(precip_mm=[1, 1], temp_c=[3, 4]))
    before, after = prepare(base).forcing, prepare(base.replace(shift_m=1000)).forcing
    assert_allclose(after.rain_snow_msl_m - before.rain_snow_msl_m, 1000)
    assert_allclose(after.temp_c - before.temp_c, 5.5)


def test_without_temperature_it_is_zero_at_the_melting_level():
    assert_allclose(
        prepare(scenario(level_msl_m=1234, temperature_elevation_m=1234)).forcing.temp_c, 0, atol=1e-12
    )


def test_a_wet_step_with_neither_level_nor_temperature_is_refused():
    with pytest.raises(SnowlevelError, match=r"neither a level nor a temperature .* 2024-02-01 01:00"):
        prepare(scenario(forcing=table(precip_mm=[0, 1, 1], temp_c=[GAP, GAP, 3])))


def test_missing_precipitation_stops_the_run_unless_it_may_be_filled():
    holed = scenario(forcing=table(precip_mm=[1, GAP, 1], temp_c=5))
    with pytest.raises(SnowlevelError, match=r"missing for 1 h, first after 2024-02-01 01:00.*`fill_precip`"):
        prepare(holed)
    forcing = prepare(holed.replace(fill_precip=True)).forcing
    assert forcing.precip_mm.tolist() == [1, 0, 1]
    assert any(note.startswith("Warning: precipitation is missing") for note in forcing.notes)


@pytest.mark.parametrize(
    ("levels", "warning"),
    [
        (table(first_h=-9000, bright_band_msl_m=[900, 950]), "nothing of it is used"),
        (table(bright_band_msl_m=[3300, 3400]), "higher than the temperature implies"),
    ],
)
def test_levels_that_cannot_belong_to_the_forcing_are_warned_of(levels, warning):
    assert warning in levels_of(forcing=table(precip_mm=[1, 1], temp_c=2), levels=levels)[2]


@pytest.mark.parametrize(
    ("precip_mm", "keys", "expected"),
    [
        ([GAP, GAP, 1, 1, 1], {}, ["first 2 h"]),
        ([1, 1, 1, GAP], {}, ["last 1 h"]),
        ([GAP, 1, 1, 1, GAP], {"fill_precip": True}, ["first 1 h", "last 1 h"]),
        ([GAP, 1, 1, 1, GAP], {"start": hour(1), "end": hour(4)}, []),
        ([1, 1, 1, GAP], {"qpf_mm": [6]}, []),
        ([1, 1, 1], {}, []),
    ],
)
def test_missing_precipitation_never_shortens_a_run_unsaid(precip_mm, keys, expected):
    notes = prepare(scenario(forcing=table(precip_mm=precip_mm, temp_c=5), **keys)).forcing.notes
    assert shortenings(notes) == [f"Warning: the {words}" for words in expected]


@pytest.mark.parametrize("heading", ["precip_mm", "6-hr QPF (mm)"])
@pytest.mark.parametrize("first_row_h", [0, 1])
@pytest.mark.parametrize(("missing", "expected"), [((), []), ((6, 36), ["first 6 h", "last 6 h"])])
def test_a_blank_between_totals_is_not_a_missing_total(tmp_path, heading, first_row_h, missing, expected):
    hours = range(first_row_h, 37)
    amounts = [6 if h and h % 6 == 0 and h not in missing else GAP for h in hours]
    rows = {"time": [hour(h) for h in hours], heading: amounts, "rain_snow_msl_m": [900 + h for h in hours]}
    pd.DataFrame(rows).to_csv(file := tmp_path / "qpf.csv", index=False)
    forcing = prepare(scenario(forcing=file)).forcing
    assert forcing.precip_mm.sum() == pytest.approx(36 - 6 * len(missing))
    assert shortenings(forcing.notes) == [f"Warning: the {words}" for words in expected]


def test_levels_of_another_year_are_warned_of_beside_a_forecast():
    old, forecast = table(first_h=-9000, bright_band_msl_m=[900, 950]), table(rain_snow_msl_m=[700, 800])
    assert (
        "nothing of it is used"
        in levels_of(forcing=table(precip_mm=[1, 1]), levels=old, forecast=forecast)[2]
    )


def test_the_first_forcing_file_wins_and_a_storm_follows_the_last():
    files = [table(precip_mm=[1, 2], temp_c=5), table(2, precip_mm=[50, 8])]
    forcing = prepare(scenario(forcing=files, qpf_mm=[6], level_msl_m=1500)).forcing
    assert forcing.start == START
    assert_allclose(forcing.precip_mm[:11], [1, 2, 4, 4, 1, 1, 1, 1, 1, 1, 0])
