"""Periods, running totals, impossible values, and the choice of one series."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hydro.core import stored
from hydro.core.files import Upload
from hydro.errors import SnowlevelError
from hydro.io import ReadOptions
from tests.hydro.io.samples import SAMPLES, approx, column, noted, opened, refused, stamps

NAN = np.nan


def asked(call, *arguments):
    with pytest.raises(SnowlevelError) as caught:
        call(*arguments)
    return caught.value.option, caught.value.choices


def test_an_amount_fell_in_the_period_that_its_time_ends_unless_told():
    text = "time,precip_mm,temp_c\n2024-02-04 12Z,1,5\n2024-02-04 18Z,2,6"
    assert list(opened(text).series("precip").starts.hour) == [6, 12]
    shifted = opened(text, stamped_at_start=True)
    assert stamps(shifted.series("precip").values.index) == ["2024-02-04 18:00", "2024-02-05 00:00"]
    assert list(shifted.series("temp").values.index.hour) == [12, 18]


def test_absent_rows_are_a_gap():
    dataset = opened("time,precip_mm\n2024-02-04 01Z,1\n2024-02-04 02Z,1\n2024-02-04 06Z,1")
    assert dataset.series("precip").period_h == 1
    assert dataset.summary().gaps.tolist() == [1]


def test_one_amount_needs_its_period_stated():
    with pytest.raises(SnowlevelError, match="period_h"):
        opened(column("precip_mm", [5])).series("precip")
    assert opened(column("precip_mm,period_h", ["5,3"])).series("precip").period_h == 3
    assert opened(column("6-hr QPF (in)", [1])).series("precip").period_h == 6


@pytest.mark.parametrize(
    ("totals", "amounts"),
    [
        pytest.param([10, 12, 12, 15], [2, 0, 3], id="steady"),
        pytest.param([10, 12, 11.5, 12, 14], [2, 0, 0, 2], id="dip"),
        pytest.param([500, 502, 0, 3], [2, 0, 3], id="reset"),
        pytest.param([500, 502, 300, 303], [2, 0, 3], id="partly drained"),
        pytest.param([500, 502, 0, 0, 503], [2, 1], id="drop-out"),
        pytest.param([100, 102, 400, 102, 103], [2, 0, 1], id="spike"),
        pytest.param([0, 0, 5, 0, 2], [0, 5, 0, 2], id="emptied after a shower"),
        pytest.param([10, "M", 13, 14], [3, 1], id="gap"),
        pytest.param([10, 11, 12, *["M"] * 30, 40], [1, 1, NAN], id="long gap"),
    ],
)
def test_a_running_total_gives_no_negative_or_invented_precipitation(totals, amounts):
    assert list(opened(column("precip_mm", totals), cumulative=True).series("precip").values) == approx(
        amounts
    )


@settings(max_examples=10)
@given(st.lists(st.integers(0, 20), min_size=1, max_size=30).filter(any))
def test_a_clean_running_total_gives_back_its_amounts(amounts):
    dataset = opened(column("precip_mm", np.cumsum([0, *amounts])), cumulative=True)
    assert list(dataset.series("precip").values) == amounts


def codes(dataset):
    return [note.code for note in dataset.notes]


@pytest.mark.parametrize(
    "amounts",
    [
        pytest.param([0, 0, 50.8, 76.2, 76.2, 50.8, 0, 0], id="storm"),
        pytest.param([0, 20, 30, 20, 0], id="peaked storm"),
        pytest.param([25, 38, 38, 25, 0, 0, 0, 25, 100], id="ends wet"),
        pytest.param([5, 9, 14, 8, 3], id="never dry"),
        pytest.param([0, 4, 0, 0, 2, 0, 4, 0], id="showers"),
        pytest.param([0, 0, 0, 0], id="dry"),
        pytest.param(np.repeat([0, 8, 12, 12, 8, 0], 6), id="blocks"),
        pytest.param(np.sin(np.linspace(0, np.pi, 48)).round(2) * 5, id="smooth"),
    ],
)
def test_amounts_are_not_taken_for_a_running_total(amounts):
    dataset = opened(column("precip_mm", amounts, "6h"), cumulative=True)
    assert list(dataset.series("precip").values) == approx(list(amounts))
    (note,) = dataset.notes
    assert (note.code, note.file, note.option) == ("not-running-total", "file.csv", "cumulative")


@pytest.mark.parametrize(
    "totals",
    [
        pytest.param([0, 0, 5, 9, 3, 3, 3, 8, 0, 0, 0, 6, 0, 2, 2, 2], id="emptied daily"),
        pytest.param([3, 2.4, 3.2, 2.5, 3.1, 2.3, 3, 2.6], id="noise near zero"),
        pytest.param([300, 298, 301, 297, 300, 298, 310], id="noise"),
        pytest.param([10, 10, 0, 10, 10, 0, 0, 10], id="drop-outs"),
        pytest.param([100, 102, 400, 102, 103, 400, 103, 104], id="spikes"),
        pytest.param([0, 9, 20, 31, 40, 0, 8, 15, 22, 30, 41, 0, 5], id="emptied twice"),
    ],
)
def test_an_untidy_running_total_is_still_one(totals):
    assert "running-total" in codes(opened(column("precip_mm", totals, "6h"), cumulative=True))


def test_a_running_total_without_the_option_is_reported():
    assert noted(opened(column("precip_mm", [1, 2, 2, 4, 7, 9])), "`cumulative`")
    assert refused(column("precip_mm", [900, 902, 904])).option == "cumulative"
    headed = column("Accumulated Precip (mm)", [1, 3])
    assert refused(headed).option == "cumulative"
    assert list(opened(headed, cumulative=True).records.value) == [2]


@pytest.mark.parametrize(
    ("heading", "values", "words"),
    [
        ("melting_level_msl_m", [7000, 7, 7000], "7 m"),
        ("melting_level_msl_ft", [7000, 7, 7100], "7 ft"),
        ("melting_level_msl_ft", [7000, 99999, 7100], "99,999 ft"),
        ("precip_in", [0.1, 300, 0], "300 in in 1 h"),
        ("precip_in", [0.1, -1, 0], "-1 in"),
        ("temp_c", [5, 278, 4], "278 °C"),
    ],
)
def test_a_stray_impossible_value_is_reported_and_missing(heading, values, words):
    dataset = opened(column(heading, values))
    assert (dataset.records.value.isna().tolist(), dataset.impossible) == ([False, True, False], 1)
    assert any("line 3" in note and words in note for note in dataset.notes)


@pytest.mark.parametrize(
    ("heading", "values", "hint"),
    [
        ("temp_c", [275, 278], "kelvins"),
        ("precip_in", [300], "unit"),
        ("temp_c", [40, 50, 55, 58, 62, 65, 70], "°F"),
        ("melting_level_msl_ft", [6.5, 7.2], "kft"),
        ("melting_level_msl_km", [1500, 1800], "km"),
    ],
)
def test_a_column_in_the_wrong_unit_is_refused(heading, values, hint):
    assert hint in refused(column(heading, values)).remedy


def test_a_level_that_sinks_to_sea_level_is_real():
    dataset = opened(column("melting_level_msl_m", [900, 300, 7, -100]))
    assert list(dataset.levels().height_msl_m) == [900, 300, 7, -100]


def test_a_level_on_a_models_ground_is_only_a_bound():
    text = column("melting_level_msl_m", [1900, 1500, *[1234] * 5, 1400, 1800], "6h")
    levels = opened(text).levels()
    assert list(levels.height_msl_m) == approx([1900, 1500, *[NAN] * 5, 1400, 1800])
    assert list(levels.upper_bound_msl_m) == approx([NAN, NAN, *[1234] * 5, NAN, NAN])
    assert noted(opened(text), "upper bound")
    assert opened(text, keep_flat_levels=True).levels().height_msl_m.notna().all()


@pytest.mark.parametrize(
    "values", [[1500] * 8, [1000] * 5 + [2000] * 5, [1000] * 5 + [1500, 1800] + [2000] * 3]
)
def test_a_typed_what_if_is_not_taken_for_the_ground(values):
    assert list(opened(column("melting_level_msl_m", values, "6h")).levels().height_msl_m) == values


def test_listed_bright_band_hours_cover_only_themselves():
    text = "time,bright_band_msl_m\n2024-02-04 01Z,900\n2024-02-04 07Z,950\n2024-02-04 19Z,990"
    height = opened(text).levels().height_msl_m
    assert (list(height.index.hour), list(height.dropna().index.hour)) == (list(range(1, 20)), [1, 7, 19])


@pytest.mark.parametrize(("row", "bound"), [(",0,snow,,600", [182.88]), (",0,no data,,", None)])
def test_an_hour_without_a_bright_band_reads_back(row, bound):
    dataset = opened(column("bright_band_msl_ft,count,status,uncertainty_ft,upper_bound_msl_ft", [row]))
    levels = dataset.levels()
    assert (levels.kind, levels.height_msl_m.isna().tolist()) == ("bright-band", [True])
    assert (
        levels.upper_bound_msl_m is None if bound is None else list(levels.upper_bound_msl_m) == approx(bound)
    )


def test_the_results_of_other_commands_read_back_quietly():
    sounding = opened(
        column("melting_level_msl_m,crossings,status,lowest_crossing_msl_m,station", ["2020,2,ok,900,BOI"])
    )
    assert (sounding.levels().instantaneous, sounding.notes) == (True, ())
    run = opened(
        column(
            "flow_cfs,rain_snow_msl_ft,level_source,rainfall_part_in,upstream_part_cfs",
            ["9,5000,radar,1,2"] * 2,
        )
    )
    assert (run.quantities, run.notes, run.series("flow").period_h) == ({"flow", "rain_snow"}, (), 0)
    ensemble = opened(column("flow_p05_m3s,flow_p95_m3s,chance_flood_pct", ["1,9,0"]))
    assert (list(ensemble.series("flow", member="p95").values), ensemble.notes) == ([9], ())


def test_a_table_from_a_later_release_is_refused():
    assert "newer" in str(refused(column("bright_band_msl_m,format_version", ["900,3"])))


def test_two_kinds_of_level_are_never_confused():
    text = column("melting_level_msl_m,snow_level_m", ["1200,1000"])
    assert asked(opened(text).levels) == ("level_kind", ("melting", "rain-snow"))
    assert list(opened(text, level_kind="rain-snow").levels().height_msl_m) == [1000]


def test_a_wide_table_has_forecasts_by_lead_and_observations():
    dataset = opened(SAMPLES["wide"])
    table = dataset.level_forecasts().table.dropna(subset="height_msl_m").sort_values(["time", "lead_h"])
    assert list(table.lead_h) == [12, 12, 24]
    assert list(table.height_msl_m / 0.3048) == approx([5100, 6100, 6200])
    assert list(dataset.levels().height_msl_m / 0.3048) == approx([5000, 6000])


def test_a_wide_table_must_say_which_kind_of_level_it_has():
    text = SAMPLES["wide"].replace("freezing", "wrf")
    assert refused(text).option == "level_kind"
    assert opened(text, level_kind="rain-snow").level_forecasts().kind == "rain-snow"
    assert opened(text, "freezing_levels.csv").level_forecasts().kind == "melting"


def test_members_are_listed_and_chosen():
    dataset = opened(SAMPLES["leads"])
    assert asked(dataset.levels) == ("member", ("1", "2")) == ("member", dataset.members)
    assert list(dataset.levels(member="1").height_msl_m.items())[1][0].hour == 12
    assert list(opened(SAMPLES["leads"], member=2).levels().height_msl_m) == [800]
    assert opened(column("snow_level_m01_m,snow_level_m02_m", ["900,950"])).members == ("01", "02")


def test_forecasts_are_listed_and_chosen():
    text = "time,lead_h,snow_level_m\n2024-02-04 12Z,12,900\n2024-02-04 12Z,6,950"
    assert asked(opened(text).levels) == ("issued", ("latest", "2024-02-04T06:00Z", "2024-02-04T00:00Z"))
    assert list(opened(text, issued="latest").levels().height_msl_m) == [950]
    assert list(opened(text, issued="2024-02-04T00:00Z").levels().height_msl_m) == [900]
    assert asked(opened(text, issued="2024-02-05").levels)[0] == "issued"


def test_locations_are_listed_and_chosen():
    text = "time,station,flow_m3s\n2024-02-04 12Z,A,1\n2024-02-04 12Z,B,2"
    assert asked(opened(text).series, "flow") == ("location", ("A", "B"))
    assert list(opened(text, location=["elsewhere", "b"]).series("flow").values) == [2]
    assert refused(text, location="C").choices == ("A", "B")
    assert noted(opened(text.replace("B,2", "A,1"), location="C"), "its only location, A, is used")


def test_a_file_with_no_usable_value_names_its_station():
    assert "no usable value for A1" in str(refused(column("station,flow_cfs", ["A1,M", "A1,-999999"])))


def test_options_are_checked_and_can_be_stored():
    options = ReadOptions(timezone="PST", columns={"BBH": "bright_band_msl_km"}, location="A")
    assert stored.load(ReadOptions, Upload("a.toml", stored.dumps(options).encode())) == options
    with pytest.raises(SnowlevelError, match="not a time zone"):
        ReadOptions(timezone="Mars/Olympus")
