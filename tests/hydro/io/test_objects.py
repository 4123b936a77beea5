import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bbh
import hydro
from apps.demo import synthetic
from hydro import basin, io, state, whatif
from hydro import scenario as scenarios
from hydro.errors import SnowlevelError
from hydro.levels import LevelSeries
from hydro.scenario import Scenario

HOURS = pd.date_range("2026-01-10T01:00Z", periods=48, freq="h")
GAUGE = pd.DataFrame({"precip_in": np.arange(48) % 7 / 30, "temp_f": 41.0}, HOURS)
DAYS = pd.Series([1.0, 2, 3], pd.date_range("2026-01-10", periods=3), name="precip_mm")


def source(value):
    held = Scenario(basin="smith", forcing=value)
    return held.source(held.forcing[0])


def as_file(held):
    return io.Upload(held.name, held.data)


@pytest.mark.parametrize(
    "frame",
    [
        GAUGE,
        GAUGE[::-1],
        GAUGE.tz_convert("America/Los_Angeles").rename_axis("t"),
        GAUGE.tz_localize(None),
        GAUGE.reset_index(names="time"),
        GAUGE.reset_index(names="time").astype(str),
        GAUGE.assign(time=HOURS, station="A").set_index(["station", "time"]),
        GAUGE.tz_localize(None).shift(-1, "h").to_period(),
        GAUGE.convert_dtypes(),
        GAUGE["precip_in"],
    ],
)
def test_a_frame_reads_the_same_however_it_holds_its_times(frame):
    held = source(frame)
    for dataset in (io.read(held), io.read(as_file(held))):
        precip = dataset.series("precip")
        assert (list(precip.values.index), precip.period_h) == (list(HOURS), 1)
        assert precip.values.tolist() == pytest.approx((25.4 * GAUGE["precip_in"]).tolist())


@given(
    st.lists(st.sampled_from([0, 0.1, 3, -999, -4, 9e3, np.nan, np.inf]), min_size=2, max_size=30),
    st.sampled_from([None, "PST", "America/Los_Angeles"]),
    st.sampled_from(["2026-01-10", "2026-03-07T12:00", "2026-10-31T12:00"]),
)
def test_a_frame_gets_the_checks_of_its_file(values, zone, start):
    held = source(pd.DataFrame({"precip_mm": values}, pd.date_range(start, periods=len(values), freq="h")))

    def outcome(one):
        try:
            return io.read(one, io.ReadOptions(timezone=zone)).records.to_csv()
        except SnowlevelError as error:
            return error.problem

    assert outcome(held) == outcome(as_file(held))


def test_a_frame_is_read_without_being_made_text():
    held = source(GAUGE)
    assert io.read(held).notes == ()
    assert "data" not in vars(held)


def test_times_without_a_zone_are_utc_with_a_note():
    assert [note.code for note in io.read(source(GAUGE.tz_localize(None))).notes] == ["no-zone"]


@pytest.mark.parametrize("days", [DAYS.rename_axis("date"), DAYS.to_period(), DAYS.set_axis(DAYS.index.date)])
def test_what_is_plainly_a_date_is_a_local_day(days):
    dataset = io.read(source(days))
    assert (dataset.records["time"][0], dataset.notes) == (pd.Timestamp("2026-01-11T08:00Z"), ())


def test_other_midnights_are_times_with_a_warning():
    held = source(DAYS)
    assert [note.code for note in io.read(held).notes] == ["no-zone", "midnights"]
    assert io.read(as_file(held)).records["time"][0] == pd.Timestamp("2026-01-10T00:00Z")


@pytest.mark.parametrize(
    ("kind", "instant"), [("melting", True), ("rain-snow", False), ("bright-band", False)]
)
def test_levels_keep_all_that_they_know(kind, instant):
    heights = pd.Series([900.0, np.nan, 1100], HOURS[:3])
    held = source(LevelSeries(kind, heights, instant, pd.Series([np.nan, 500, np.nan], HOURS[:3]), True))
    for one in (held, as_file(held)):
        levels = io.read(one).levels()
        assert (levels.kind, levels.instantaneous, levels.synthetic) == (kind, instant, True)
        assert levels.height_msl_m.fillna(levels.upper_bound_msl_m).tolist() == [900, 500, 1100]


def test_a_scenario_keeps_a_snapshot_for_as_long_as_it_names_it():
    frame = GAUGE.copy()
    first = Scenario(basin="smith", forcing=[frame, frame["temp_f"], frame])
    frame.iloc[3, 0] = 9
    assert first.forcing == ("forcing frame", "forcing series", "forcing frame 2")
    assert first == Scenario(basin="smith", forcing=[GAUGE, GAUGE["temp_f"], GAUGE])
    assert first == pickle.loads(pickle.dumps(first))
    assert first != first.replace(forcing=[frame, GAUGE["temp_f"], GAUGE])
    assert first.replace(shift_ft=100).attachments == first.attachments
    assert list(first.replace(forcing=frame).attachments) == ["forcing frame"]


def test_a_scenario_of_objects_saves_and_gives_the_same_flow(tmp_path):
    storm, river = synthetic.storm(), basin.load("truckee").replace(name="Río", area_km2=1000)
    made = Scenario(
        basin=river,
        state=state.start(river, soil="saturated", step_hours=1),
        forcing=io.read(storm.forcing),
        levels=bbh.detect(storm.profiles),
        forecast=storm.forecast,
    )
    scenarios.save(made, tmp_path / "s.toml")
    run, again = whatif.run(made), whatif.run(scenarios.load(tmp_path / "s.toml"))
    assert (run.basin, run.state.synthetic) == (river, True)
    assert "radar" in set(run.table["level_source"])
    pd.testing.assert_series_equal(run.flow_m3s, again.flow_m3s, rtol=1e-9)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"forcing": pd.Series(1.0, HOURS)}, "has no name"),
        ({"forcing": GAUGE[:0]}, "forcing frame: there are no rows"),
        ({"forcing": GAUGE.reset_index(drop=True)}, "no column holds the time"),
        ({"forcing": GAUGE.assign(temp_f=np.arange(280, 328))}, "cannot be right"),
        ({"forcing": GAUGE[["temp_f", "temp_f"]]}, "two columns are named"),
        ({"levels": np.ones(3)}, "levels takes a path or a DataFrame"),
        ({"state": GAUGE}, "state takes a path or a State"),
    ],
)
def test_a_bad_object_is_refused_by_name(keys, message):
    with pytest.raises(SnowlevelError, match=message):
        hydro.run("smith", **keys)
