"""Small made-up files of each source and fault, with the answers that their specifications give."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from hydro.errors import SnowlevelError
from hydro.io import ReadOptions, read
from tests.hydro.io.samples import CFS, approx, opened, stamps

CASES = Path(__file__).parents[2] / "cases" / "series"
NAN = np.nan


def case(name, **options):
    return read(CASES / name, ReadOptions(**options))


def warned(dataset):
    return [note.code for note in dataset.notes if note.severity == "warning"]


# The time and value of the largest value, its period, and the total.
ANSWERS = [
    ("asos_specials.csv", "precip", "2024-02-04 06:52", 7.62, 1, 3.6 * 25.4),
    ("observed_00z.csv", "melting_level", "2024-02-02 00:00", 2498, 24, 16633),
    ("openmeteo_pacific.csv", "precip", "2024-02-04 20:00", 4, 1, 96),
    ("openmeteo.json", "precip", "2024-02-04 20:00", 4, 1, 96),
    ("openmeteo_rain_snowfall.csv", "precip", "2024-02-04 12:00", 4, 1, 96),
    ("snotel_daily.csv", "precip", "2024-02-05 08:00", 76.2, 24, 76.2),
    ("snotel_daily_accum.csv", "precip", "2024-02-05 08:00", 76.2, 24, 76.2),
    ("prism_daily.csv", "precip", "2024-02-04 12:00", 76.2, 24, 76.2),
    ("yymmdd.csv", "precip", "2023-01-08 17:00", 2, 1, 66),
    ("rate.csv", "precip", "2024-02-05 08:00", 86.4, 24, 129.6),
    ("synoptic.csv", "precip", "2024-02-04 08:52", 3.048, 1, 0.72 * 25.4),
    ("daymet_yday.csv", "precip", "2017-01-02 08:00", 10, 24, 50),
    ("nwps.json", "flow", "2024-02-04 02:00", 22000 * CFS, 0, 63000 * CFS),
    ("cdec.json", "flow", "2024-02-04 12:00", 504 * CFS, 0, 2008 * CFS),
    ("daily_mean_pandas.csv", "flow", "2019-02-15 08:00", 13400 * CFS, 24, 27400 * CFS),
    ("datacard_other_name.txt", "flow", "1985-06-30 06:00", 130 * CFS, 0, 13860 * CFS),
    ("no_headings.txt", "flow", "2024-02-06 08:00", 300 * CFS, 24, 835 * CFS),
    ("shef_e_date_then_hour.shef", "precip", "2024-02-05 18:00", 5.08, 6, 7.62),
    ("shef_forecast_without_dc.shef", "melting_level", "2024-02-05 00:00", 2286, 0, 6400.8),
    ("shef_no_hour.shef", "precip", "2024-02-05 08:00", 38.1, 24, 38.1),
    ("shef_no_hour.shef", "flow", "2024-02-05 08:00", 1500 * CFS, 24, 2000 * CFS),
    ("shef_revision", "precip", "2024-02-04 12:00", 6.35, 1, 8.89),
    ("cdec_daily_total.csv", "precip", "2024-02-03 12:00", 76.2, 24, 76.2),
    ("cdec_april.csv", "flow", "2024-04-01 20:00", 510 * CFS, 0, 1010 * CFS),
    ("cdec_march_and_april.csv", "flow", "2024-04-01 20:00", 510 * CFS, 0, 1010 * CFS),
    ("cnrfc_single_gauge.csv", "flow", "2024-02-14 10:00", 5100 * CFS, 0, 10100 * CFS),
]


@pytest.mark.parametrize(("name", "quantity", "time", "most", "period_h", "total"), ANSWERS)
def test_each_case_opens_with_no_option_and_no_warning(name, quantity, time, most, period_h, total):
    dataset = case(name)
    series = dataset.series(quantity)
    assert (stamps([series.values.round(6).idxmax()]), series.period_h) == ([time], period_h)
    assert ([series.values.max(), series.values.sum()], warned(dataset)) == (approx([most, total]), [])


SAVED = {
    "utf-16, title, empty rows": lambda text: (
        "Saved by the duty forecaster\n\n" + text.replace("\n", "\r\n\r\n")
    ).encode("utf-16"),
    "semicolons, capitals": lambda text: text.upper().replace(",", ";"),
    "tabs, no-break spaces": lambda text: text.replace(",", "\t").replace(" (", "\xa0(").encode("cp1252"),
}
TABLES = (
    "asos_specials.csv openmeteo_rain_snowfall.csv snotel_daily_accum.csv prism_daily.csv rate.csv toa5.dat "
    "synoptic.csv daily_mean_pandas.csv no_headings.txt cdec_daily_total.csv cnrfc_single_gauge.csv"
)


@pytest.mark.parametrize("name", TABLES.split())
def test_how_a_table_was_saved_changes_nothing(name):
    text, clean = (CASES / name).read_text(encoding="utf-8"), case(name).records
    for how, saved in SAVED.items():
        assert opened(saved(text)).records.equals(clean), how


def test_special_reports_are_left_out_however_the_column_is_named():
    routine = case("asos_routine.csv").records
    assert case("asos_specials.csv", columns={"p01i": "precip_in"}).records.equals(routine)
    text = (CASES / "asos_specials.csv").read_text().replace("valid,tmpf,p01i", "time,x,Rain (in)")
    assert warned(opened(text)) == ["maybe-special-reports"]
    advised = opened(text, columns={"Rain (in)": "precip_1h_in"})
    assert (advised.series("precip").values.sum(), warned(advised)) == (approx(3.6 * 25.4), [])


def test_open_meteo_keeps_its_own_offset_whatever_the_option_says_of_other_files():
    levels = case("openmeteo_level_only.csv", timezone="EST").levels()
    assert (stamps(levels.height_msl_m.index[:1]), levels.instantaneous) == (["2024-02-04 08:00"], True)


def test_soundings_at_00z_meet_their_forecast(snowlevel):
    files = ("--forecast", CASES / "perfect_forecast.csv", "--observed", CASES / "observed_00z.csv")
    scores = snowlevel("verify", *files, "--units", "si").table
    assert scores.filter(like="rmse").iloc[0, 0] == 0


@pytest.mark.parametrize("name", ["daily_reset.csv", "daily_reset_6h.csv"])
def test_a_total_that_starts_afresh_each_day(name):
    assert warned(case(name)) == ["maybe-running-total"]
    amounts = case(name, cumulative=True).series("precip")
    assert list(amounts.values.groupby(amounts.starts.day).sum()[[4, 5]]) == [48, 48]


def test_the_likeliest_column_is_asked_about_first():
    with pytest.raises(SnowlevelError) as caught:
        case("metres.csv")
    assert "PRCPSA=precip_m" in caught.value.choices
    named = case("metres.csv", columns={"PRCPSA": "precip_m", "TAVG": "temp_c"})
    assert list(named.series("precip").values) == [0, 20, 10]


def test_a_loggers_zone_is_a_warning_until_it_is_given():
    assert (warned(case("toa5.dat")), case("toa5.dat").quantities) == (["zone-assumed"], {"precip", "temp"})
    local = case("toa5.dat", timezone="PST")
    assert (warned(local), stamps(local.records.time[:1])) == ([], ["2024-02-04 08:00"])


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("shef_rejected_flow.shef", [3000 * CFS, 3100 * CFS, 3200 * CFS, NAN]),
        ("pixml_unreliable_flag.xml", [3000 * CFS, 3100 * CFS, 3200 * CFS, NAN]),
        ("shef_bad_precip.shef", [10.16, NAN, 7.62, NAN]),
    ],
)
def test_values_marked_bad_are_missing_and_counted(name, values):
    dataset = case(name)
    assert (list(dataset.records.value), dataset.impossible) == (approx(values), np.isnan(values).sum())


@pytest.mark.parametrize(
    ("location", "first"), [("TSTC1", "2024-03-10 06:00"), ("TSTC2", "2024-11-03 05:00")]
)
def test_a_shef_series_steps_evenly_through_a_change_of_the_clocks(location, first):
    times = case("shef_e_clock_change.shef", location=location).records.time
    assert (stamps(times[:1]), list(times.diff().dt.seconds[1:])) == ([first], [3600] * 5)


def test_cdec_counts_the_skipped_hour_and_can_be_in_standard_time():
    assert case("cdec_march_and_april.csv").skipped == 1
    standard = case("cdec_march_and_april.csv", timezone="PST")
    assert stamps(standard.records.time) == ["2024-03-10 10:00", "2024-04-01 20:00", "2024-04-01 21:00"]


def test_cnrfc_forecast_rows_have_their_time_of_issue():
    assert stamps(case("cnrfc_single_gauge.csv").records.issued.dropna().unique()) == ["2024-02-14 11:00"]


def test_piped_output_is_utf8_on_any_console(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    command = [
        sys.executable,
        "-c",
        "from apps.cli.main import main; main()",
        "read",
        CASES / "cp1252_location.csv",
    ]
    assert "Cañada".encode() in subprocess.run(command, capture_output=True, check=True).stdout
