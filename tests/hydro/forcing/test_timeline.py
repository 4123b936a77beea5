"""The timeline's promises, as properties, and its rules one by one."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import hydro
from apps.live import outlook
from hydro import ensemble, sensitivity, whatif
from hydro import scenario as scenarios
from hydro.core.notes import Note, warnings_in
from hydro.errors import SnowlevelError
from tests.hydro.files import hour, scenario, table

FEW = settings(max_examples=6)
AMOUNTS = st.lists(st.integers(0, 40), min_size=4, max_size=8)
PERIODS = st.lists(st.tuples(st.integers(1, 60), st.integers(300, 3000)), min_size=4, max_size=6)
GAUGE = table(precip_mm=[1] * 12, temp_c=5)


def coming(first_h=12, mm=(20, 30), level_m=2000, **more):
    """A forecast in 6 h periods, from an hour on."""
    return table(6, first_h + 6, precip_mm=mm, melting_level_msl_m=level_m, **more)


def run(**keys):
    return whatif.run(scenario(**keys))


def warned(result):
    return {note.code for note in warnings_in(result.notes)}


def fallen_mm(result):
    return (result.table["rainfall_part_mm"] + result.table["snowfall_part_mm"]).to_numpy()


@FEW
@given(past=AMOUNTS, periods=PERIODS, cut=st.integers(2, 3))
def test_the_same_weather_gives_the_same_flow_however_it_arrives(tmp_path_factory, past, periods, cut):
    folder, now, (amounts, levels) = tmp_path_factory.mktemp("ways"), len(past), zip(*periods, strict=True)
    gauge = table(precip_mm=past, melting_level_msl_m=1500 + 10 * np.arange(now))
    forecast = coming(now, amounts, levels, period_h=6)
    parts = {"forcing": [gauge[:2], gauge[2:]], "forecast": [forecast[:cut], forecast[cut - 1 :]]}
    scenarios.save(scenario(forcing=gauge, forecast=forecast), folder / "saved.toml", attach=True)
    for name, frame in {"gauge": gauge, "forecast": forecast}.items():
        frame.to_csv(folder / f"{name}.csv", index=False)
    on_disk = scenarios.Scenario(
        basin="smith", forcing=folder / "gauge.csv", forecast=folder / "forecast.csv"
    )

    typed = run(forcing=gauge, qpf_mm=amounts, level_msl_m=levels)
    for other in (
        whatif.run(on_disk),
        run(**parts),
        whatif.run(scenarios.load(folder / "saved.toml")),
        hydro.run("smith", forcing=gauge.set_index("time"), forecast=forecast),
        outlook.make(on_disk, folder / "no archive", folder / "kept", hour(now)).run,
    ):
        pd.testing.assert_series_equal(other.flow_m3s, typed.flow_m3s, rtol=1e-6, check_index_type=False)
        assert other.now == typed.now == hour(now)


@FEW
@given(now_h=st.integers(6, 17), seed=st.integers(0, 99))
def test_a_replay_sees_nothing_that_was_observed_later(now_h, seed):
    def replay(later):
        def column(low, high):
            values = np.random.default_rng(seed).uniform(low, high, 30)
            return np.append(values[:now_h], later(values[now_h:]))

        return run(
            forcing=table(precip_mm=column(0, 9), temp_c=column(2, 6), pet_mm=column(0, 0.2)),
            levels=table(bright_band_msl_m=column(900, 1500)),
            observed=table(flow_m3s=column(100, 200)),
            from_observed=True,
            forecast=coming(6, [5, 20, 30]),
            now=hour(now_h),
        )

    first = replay(lambda values: values)
    for later in (lambda values: 2 * values, lambda values: values[:0]):
        other = replay(later)
        pd.testing.assert_frame_equal(other.table, first.table)
        assert other.state == first.state


@settings(max_examples=20)
@given(
    amounts=st.tuples(AMOUNTS, AMOUNTS, AMOUNTS),
    starts_h=st.tuples(st.integers(-9, 12), st.integers(-9, 12)),
    keys=st.fixed_dictionaries(
        {}, optional={"qpf_mm": AMOUNTS, "now": st.integers(2, 20).map(hour), "end": st.just(hour(40))}
    ),
)
def test_every_millimetre_is_in_the_balance_or_named_in_the_account(amounts, starts_h, keys):
    forecasts = [coming(first_h, mm) for first_h, mm in zip(starts_h, amounts[1:], strict=True)]
    result = run(forcing=table(precip_mm=amounts[0], temp_c=5), forecast=forecasts, fill_precip=True, **keys)
    account, given_mm = result.account, sum(map(sum, amounts)) + sum(keys.get("qpf_mm", []))
    assert account["precip_mm"].sum() == pytest.approx(fallen_mm(result).sum())
    assert account["precip_mm"].sum() + account["unused_precip_mm"].sum() == pytest.approx(given_mm)
    assert abs(result.balance.error_mm) < 1e-6
    assert all(isinstance(note, Note) and note.code for note in result.notes)


def test_the_account_gives_each_role_and_span():
    result = run(forcing=GAUGE, forecast=coming(6, [60, 20, 30]), now=hour(15))
    rows = result.account[result.account["quantity"] == "precip"]
    assert list(result.account)[:5] == ["input", "quantity", "role", "start", "end"]
    assert rows[["role", "start", "end", "precip_mm", "unused_precip_mm"]].to_numpy().tolist()[:3] == [
        ["known", hour(0), hour(12), 12, 0],
        ["stand-in", hour(12), hour(15), 10, 0],
        ["to come", hour(15), hour(24), 40, 60],
    ]


@pytest.mark.parametrize(
    ("keys", "now_h"),
    [
        ({"forcing": GAUGE}, None),
        ({"forcing": GAUGE, "forecast": coming(0)}, None),
        ({"forcing": GAUGE, "forecast": coming(), "end": hour(12)}, None),
        ({"forcing": GAUGE, "forecast": coming()}, 12),
        ({"forcing": GAUGE, "forecast": coming(6)}, 6),
        ({"forcing": GAUGE, "forecast": [coming(), coming(0, [1] * 4)]}, 12),
        ({"forcing": GAUGE, "forecast": coming(6), "qpf_mm": [5]}, 12),
        ({"forcing": GAUGE, "forecast": coming(), "now": hour(14)}, 14),
        ({"forecast": coming(), "start": hour(18)}, 18),
        ({"forecast": [coming(), coming(0, [1] * 3)]}, 0),
        ({"forecast": [coming(issued=hour(13)), coming(0, [1] * 3)]}, 12),
        ({"forecast": [coming(issued=hour(6)), coming(0, [1] * 3)]}, 6),
        ({"forecast": [one.drop(columns="precip_mm") for one in (coming(issued=hour(12)), coming(0))]}, 12),
        ({"forecast": coming(), "levels": table(bright_band_msl_m=[900] * 15)}, 15),
        ({"forcing": GAUGE, "observed": table(flow_m3s=[99] * 9), "from_observed": True}, 9),
        (
            {
                "forcing": GAUGE,
                "forecast": coming(),
                "observed": table(flow_m3s=[99] * 9),
                "from_observed": True,
            },
            12,
        ),
        ({"forecast": coming(), "observed": table(flow_m3s=[99] * 16), "from_observed": True}, 16),
    ],
)
def test_where_now_comes_from(keys, now_h):
    assert run(**keys).now == (None if now_h is None else hour(now_h))


def test_run_ensemble_and_sweep_share_their_now_and_their_flow():
    one = scenario(forcing=GAUGE, forecast=coming())
    still = ensemble.LevelErrors(lead_h=[0], sd_m=[0])
    drawn, sweep, plain = (
        ensemble.run(one, members=2, level_errors=still),
        sensitivity.sweep(one),
        whatif.run(one),
    )
    assert drawn.case.now == sweep.case.now == plain.now
    assert_allclose(drawn.case.flows()[0], plain.flow_m3s)


def test_the_first_forecast_wins_and_the_next_goes_on():
    result = run(forecast=[coming(0, [6, 12], 1192), coming(0, [50, 50, 18], 2192)])
    assert_allclose(fallen_mm(result)[:4], [6, 12, 18, 0])
    assert_allclose(result.table["rain_snow_msl_m"][:3], [1000, 1000, 2000])


def test_a_typed_storm_replaces_all_of_a_forecast_from_its_start():
    result = run(forcing=GAUGE, forecast=coming(mm=[6, 50, 50, 50]), now=hour(18), qpf_mm=[12], step_hours=6)
    assert_allclose(fallen_mm(result)[:6], [6, 6, 6, 12, 0, 0])


def test_a_forecast_brings_its_temperature_and_a_typed_level_replaces_both():
    cold = coming(0, temp_c=[-5, -6]).drop(columns="melting_level_msl_m")
    assert run(forecast=cold).table["rainfall_part_mm"].sum() < 0.01
    typed = run(qpf_mm=[20, 30], level_msl_m=2500, start=hour(0))
    assert_allclose(run(forecast=cold, level_msl_m=2500).flow_m3s, typed.flow_m3s)


def test_minutes_between_the_last_hour_and_the_reading_are_no_gap():
    gauge = pd.DataFrame({"time": [hour(12.25), hour(12.5)], "flow_m3s": [120, 121]})
    result = run(forcing=GAUGE, qpf_mm=[60], observed=gauge, from_observed=True)
    assert (result.now, fallen_mm(result)[12]) == (hour(12.5), pytest.approx(10))


def test_a_storm_that_start_puts_in_the_past_says_how_much_is():
    result = run(qpf_mm=[9] * 4, level_msl_m=2000, start=hour(0), now=hour(9))
    assert [note.text[:3] for note in result.notes if note.code == "storm-in-past"] == ["9 h"]


@pytest.mark.parametrize(
    ("keys", "state_h"),
    [
        ({"forcing": GAUGE, "forecast": coming(6)}, 12),
        ({"forcing": GAUGE, "forecast": coming(), "now": hour(18)}, 12),
        ({"forcing": [GAUGE[:4], GAUGE[6:]], "forecast": coming(0, [9] * 4)}, 4),
        ({"forcing": GAUGE, "forecast": coming(), "end": hour(20)}, 20),
        ({"forcing": GAUGE, "qpf_mm": [5]}, None),
        ({"forecast": coming()}, None),
    ],
)
def test_a_saved_state_holds_no_forecast_rain_unless_asked(keys, state_h):
    result = run(**keys)
    assert result.state.time == (result.flow_m3s.index[-1] if state_h is None else hour(state_h))


def test_the_saved_state_is_that_of_the_gauge_alone_whatever_the_what_if():
    assert run(forcing=GAUGE, forecast=coming(), shift_m=500, qpf_factor=2).state == run(forcing=GAUGE).state


@pytest.mark.parametrize(
    ("keys", "code"),
    [
        ({"forcing": GAUGE, "forecast": coming(0)}, "unused"),
        ({"forcing": GAUGE, "forecast": coming(), "qpf_mm": [5]}, "unused"),
        ({"forcing": GAUGE, "observed": table(first_h=900, flow_m3s=[9, 9])}, "unused"),
        ({"forecast": coming(), "precip_factor": 2}, "factor-unused"),
        ({"forecast": coming(issued=hour(15)), "now": hour(13)}, "issued-later"),
        ({"forecast": coming(0, [90, 90] + [0] * 14), "now": hour(72)}, "past-peak"),
        ({"forcing": GAUGE, "forecast": coming(0), "now": hour(12)}, "no-forecast"),
        ({"levels": coming()}, "unused"),
        ({"forecast": coming(mm=[np.nan] * 2)}, "no-forecast-precip"),
        ({"forcing": GAUGE, "qpf_mm": [5], "forecast": coming(72)}, "storm-before-forecast"),
    ],
)
def test_what_could_mislead_is_warned_of(keys, code):
    assert code in warned(run(**keys))


def test_one_file_as_both_forcing_and_forecast_is_still_a_record():
    one = scenario(forcing=coming(0, [20, 30] + [0] * 18))
    both = whatif.run(one.replace(forecast=one.forcing))
    assert (both.now, warned(both)) == (None, set())
    assert_allclose(both.flow_m3s, whatif.run(one).flow_m3s)


def test_a_forecast_that_has_passed_leaves_a_gap():
    with pytest.raises(SnowlevelError, match="missing for 24 h"):
        run(forecast=coming(), now=hour(48))


def test_members_whose_rain_ends_apart_are_run_to_one_end():
    members = pd.concat([coming(0, [30, 0, 0], member="a"), coming(0, [0, 0, 30], member="b")])
    base = scenario(forecast=members)
    singles = [whatif.run(base.replace(reading={"member": name})).flow_m3s.max() for name in "ab"]
    assert_allclose(ensemble.run(base, model_error=0).peaks_m3s, singles)
    assert len(set(singles)) == 2


def test_minutes_before_a_forecast_are_dry_but_an_hour_is_a_gap():
    def read_early(minutes):
        return GAUGE.assign(time=GAUGE["time"] - pd.Timedelta(minutes=minutes))

    result = run(forcing=read_early(7), forecast=coming())
    assert (fallen_mm(result).sum(), warned(result)) == (pytest.approx(62), set())
    with pytest.raises(SnowlevelError, match="missing for 1 h"):
        run(forcing=read_early(60), forecast=coming())


def test_a_record_cut_into_files_goes_on_from_its_last_reading():
    record, keys = (
        GAUGE.assign(flow_m3s=np.arange(100, 220, 10)),
        {"forecast": coming(), "from_observed": True},
    )
    assert_allclose(
        run(forcing=[record[:5], record[4:]], **keys).flow_m3s, run(forcing=record, **keys).flow_m3s
    )


@pytest.mark.parametrize(
    ("keys", "unused_mm"), [(["forcing"], 50), (["forecast"], 9), (["forcing", "forecast"], 0)]
)
def test_a_file_of_observed_and_forecast_rows_loses_neither_in_silence(keys, unused_mm):
    one = scenario(forcing=pd.concat([coming(0, [4, 5]), coming(issued=hour(12))]))
    result = whatif.run(one.replace(**{"forcing": (), **dict.fromkeys(keys, one.forcing)}))
    assert result.account["unused_precip_mm"].sum() == unused_mm
    assert ("rows-left-out" in warned(result)) == bool(unused_mm)


def test_a_typed_level_serves_the_past_until_the_radar_begins():
    radar = table(first_h=10, bright_band_msl_m=[900] * 3)
    result = run(forcing=GAUGE.drop(columns="temp_c"), levels=radar, qpf_mm=[5], level_msl_m=2192)
    assert_allclose(result.table["rain_snow_msl_m"][:13], [2000] * 9 + [900] * 3 + [2000])


def test_a_state_lets_its_flood_pass_and_is_not_taken_for_an_earlier_now():
    state = run(forcing=GAUGE).state
    typed = run(state=state, qpf_mm=[0, 0], level_msl_m=2000)
    dry = run(state=state, forecast=coming(mm=[0, 0]), now=hour(6))
    assert dry.flow_m3s.index[-1] > hour(12 + 72)
    assert_allclose(dry.flow_m3s, typed.flow_m3s[dry.flow_m3s.index])
    assert "state-later" in warned(dry)
