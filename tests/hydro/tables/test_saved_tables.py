"""Tables as people save them give what the clean file gives."""

import datetime
import gzip

import numpy as np
import pandas as pd
import pytest

from hydro.errors import SnowlevelError
from hydro.io import ReadOptions, Upload, read
from hydro.tables.table import Column, read_table
from tests.hydro.io.samples import approx, column, noted, opened, refused, stamps, workbook

HEADER = "time,precip_in,temp_f,melting_level_msl_ft"
ROWS = ["2024-02-13 12:00,0.5,35.5,6500", "2024-02-13 18:00,0,-1,", "2024-02-14 00:00,1.25,41,10250"]
BODY = "\n".join(ROWS) + "\n"
CLEAN = f"{HEADER}\n{BODY}"
PEOPLE = "Valid Time (UTC),Precip (in),Temp °F,Freezing Level (ft MSL)\n" + BODY
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
CELLS = [[13, 12, 0.5, 35.5, 6500], [13, 18, 0, -1, None], [14, 0, 1.25, 41, 10250]]


def with_times(heading, *times):
    rows = [f"{time},{row.partition(',')[2]}" for time, row in zip(times, ROWS, strict=True)]
    return "\n".join([HEADER.replace("time", heading), *rows])


def sheet(times):
    return [HEADER.split(",")] + [[time, *row[2:]] for time, row in zip(times, CELLS, strict=True)]


STAMPS = [datetime.datetime(2024, 2, day, hour) for day, hour, *_ in CELLS]
SAVED = {
    "clean": CLEAN,
    "gzip": gzip.compress(CLEAN.encode()),
    **{
        code: PEOPLE.encode(code)
        for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(" ", "T").replace("-1,", "-1,M").replace(",", "   "),
    "decimal commas": EUROPEAN,
    "thousands points": EUROPEAN.replace("6500", "6.500").replace("10250", "10.250"),
    "thousands commas": CLEAN.replace("6500", '"6,500"').replace("10250", '"10,250"'),
    "thousands spaces": CLEAN.replace("6500", "6\xa0500").replace("10250", "10 250"),
    "titles": "Smith River, precip and time\nIssued:,2024-02-12 10:00\n\n" + CLEAN,
    "comments": "# made by hand\n# " + CLEAN + "# the end\n",
    "units row": "Time,Precip,Temp,Freezing level\nUTC,(in),°F,ft\n" + BODY,
    "blank rows": CLEAN.replace("\n", "\n,,,\n\n"),
    "trailing columns": CLEAN.replace("\n", ",,\n"),
    "trailing separators on rows only": f"{HEADER}\n" + BODY.replace("\n", ",\n"),
    "remarks": CLEAN.replace("ft\n", "ft,notes\n").replace("6500", '6500,"wet,\nwindy"'),
    "totals": CLEAN + "Total,1.75,,\n\nSource: the duty forecaster\n",
    "joined files": f"{HEADER}\n{ROWS[0]}\n{CLEAN}",
    "capitals": PEOPLE.upper(),
    "brackets": "Date/Time,QPF [inches],Air temperature [deg F],Melting level [feet]\n" + BODY,
    "other units": "time,precip_mm,temp_f,Freezing Level (kft)\n"
    + BODY.replace("0.5", "12.7").replace("1.25", "31.75").replace("6500", "6.5").replace("10250", "10.25"),
    "units in cells": CLEAN.replace("0.5", "12.7 mm").replace("6500", "6500 ft"),
    "unsorted": "\n".join([HEADER, *ROWS[::-1]]),
    "duplicates": CLEAN + BODY,
    **{
        f"missing {m}": CLEAN.replace("-1,", f"-1,{m}")
        for m in ("M", "---", "NaN", "-9999", "-100000", "#N/A")
    },
    "trace": CLEAN.replace(",0,", ",T,"),
    "us dates": with_times("time", "2/13/2024 12:00 PM", "2/13/2024 6:00 pm", "2/14/2024 12:00 AM"),
    "day first": with_times("time", "13/02/24 12:00", "13/02/24 18:00", "14/02/24 0:00"),
    "month names": with_times(
        "time", "13-Feb-2024 12:00", '"February 13, 2024 18:00"', "Wed 14 FEB 2024 00Z"
    ),
    "zulu": with_times("time", "12Z 13 Feb 2024", "2024-02-13 18Z", "2024-02-13T24:00Z"),
    "digits": with_times("time", "202402131200", "2024021318", "20240214 0000"),
    "offsets": with_times(
        "time", "2024-02-13T04:00-08:00", "2024-02-13T23:30:00.000+0530", "2024-02-14T00:00Z"
    ),
    "abbreviations": with_times(
        "time", "2024-02-13 04:00 PST", "2024-02-13 11:00 PDT", "2024-02-14 00:00 GMT"
    ),
    "zone in the heading": with_times(
        "Time (PST)", "2024-02-13 04:00", "2024-02-13 10:00", "2024-02-13 16:00"
    ),
    "offset in the heading": with_times(
        "Time (UTC-08:00)", "2024-02-13 04", "2024-02-13 10", "2024-02-13 16"
    ),
    "a number for a heading": CLEAN.replace("ft\n", "ft,2024\n").replace("6500", "6500,x"),
    "zone in a title": "All times PST\n"
    + with_times("time", "2024-02-13 04", "2024-02-13 10", "2024-02-13 16"),
    "region in a column": with_times(
        "time,tz_cd", *(f"2024-02-13 {hour}:00,America/Los_Angeles" for hour in ("04", "10", "16"))
    ),
    "offsets beside a region": with_times(
        "time,timezone", *(f"{row[:16]}Z,America/Los_Angeles" for row in ROWS)
    ),
    "date and time": with_times("Date,Time", "2/13/2024,12:00", "2/13/2024,18:00", "2/13/2024,24:00"),
    "hhmm": with_times("Date (MM/DD/YYYY),Time (HHMM)", "02/13/2024,1200", "02/13/2024,1800", "02/14/2024,0"),
    "parts": with_times("year,month,day,hour", "2024,2,13,12", "2024,2,13,18", "2024,2,14,0"),
    "serial numbers": with_times("time", "45335.5", "45335.75", "45336"),
    "nameless index": CLEAN.removeprefix("time"),
    "workbook": workbook(Data=sheet(STAMPS)),
    "workbook with notes": workbook(Notes=[["Read me"]], Data=[["Storm"], [], *sheet(STAMPS)]),
    "workbook with date and time": workbook(
        Data=[["Date", "Time", *HEADER.split(",")[1:]]]
        + [[time.date(), time.time(), *row[2:]] for time, row in zip(STAMPS, CELLS, strict=True)]
    ),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_saved_table_gives_the_values_of_the_clean_one(name):
    records = opened(SAVED[name]).records
    assert stamps(records.time) == ["2024-02-13 12:00", "2024-02-13 18:00", "2024-02-14 00:00"] * 3
    assert list(records.value) == approx([12.7, 0, 31.75, 3.5 / 1.8, -33 / 1.8, 5, 1981.2, np.nan, 3124.2])
    assert set(records.period_h) == {6}


@pytest.mark.parametrize(
    ("text", "option", "answer", "expected"),
    [
        ("date,flow_m3s\n01/02/2024,1\n01/03/2024,2", "date_order", "dmy", [1, 2]),
        ("time;flow_m3s\n2024-02-04 06:00;1,250", "decimal", "comma", [1.25]),
        ("time;flow_m3s\n2024-02-04 06:00;1,250", "decimal", "point", [1250]),
        ("time,flow_m3s\n2024-02-04 06:00,1\n2024-02-04 06:00,2", "duplicates", "last", [2]),
        ("time,flow_m3s\n2024-02-04 06:00,1\n2024-02-04 06:00,2", "duplicates", "first", [1]),
        ("Local time,flow_m3s\n2024-02-04 06:00,1", "timezone", "PST", [1]),
        ("time,flow_m3s\n2024-02-04 06:00 PST,1\n2024-02-04 07:00,2", "timezone", "PST", [1, 2]),
        ("time,Flow\n2024-02-04 06:00,1", "columns", "Flow=flow_m3s", [1]),
        ("time,X\n2024-02-04 06:00,1", "columns", "X=flow_m3s", [1]),
        ("\t2024-02-04T06:00Z\t1\n\t2024-02-04T07:00Z\t2", "columns", "3=flow_m3s", [1, 2]),
        ("time,Discharge (cfs),Q (m3/s)\n2024-02-04 06:00,1,2", "columns", "Q (m3/s)=ignore", [0.3048**3]),
        (
            workbook(**{n: [["time", "flow_m3s"], [STAMPS[0], v]] for n, v in [("A", 1), ("B", 2)]}),
            "sheet",
            "B",
            [2],
        ),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_an_ambiguity_names_the_option_that_settles_it(text, option, answer, expected):
    error = refused(text)
    assert (error.option, answer in error.choices) == (option, True)
    assert f"`{option}" in str(error)
    value = dict([answer.split("=")]) if option == "columns" else answer
    assert list(opened(text, **{option: value}).series("flow").values) == approx(expected)


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (CLEAN.replace("6500", "6,500"), 2, "5 fields under 4 headings"),
        (CLEAN.replace("0,-1,", "-1,7000"), 3, "3 fields under 4 headings"),
        (CLEAN.replace("1.25", "1.2.5"), 4, "'1.2.5' under 'precip_in' is not a number"),
        (CLEAN.replace("1.25", '"1,25"').replace(",0,", ",0.25,"), 4, "'1,25'"),
        (CLEAN.replace("1.25", "inf"), 4, "not a number"),
        (CLEAN.replace("02-13 18", "02-30 18"), 3, "'2024-02-30 18:00' is not a date"),
        (CLEAN.replace("02-13 18", "02-13 25"), 3, "is not a date"),
        (CLEAN.replace("2024-02-13 18:00", ""), 3, "is not a date"),
        (CLEAN.replace("02-14 00:00", "02-14 00:00 XYZ"), 4, "is not a date"),
        (SAVED["remarks"].replace("1.25", "x"), 5, "not a number"),
        (
            CLEAN.replace("ft\n", "ft,notes\n").replace("6500", '6500,"wet').replace("-1,", '-1,,"x"'),
            2,
            "quotation",
        ),
        (CLEAN.replace("precip_in", "Precip (mm/week)"), 1, "no unit"),
        (CLEAN.replace("msl_ft", "agl_ft"), 1, "datum"),
        (f"{HEADER}\n,mm,,\n{BODY}", 1, "another unit"),
        ("Date,Time,precip_mm\n2/13/2024,06:00,1\n,12:00,2", 3, "is not a date"),
        (HEADER, None, "no rows"),
        ("", None, "empty"),
        (b"\x89HDF\0\0\0\0\0\0\1\2" * 9, None, "not a text file"),
    ],
    ids=lambda value: str(value)[-25:],
)
def test_a_bad_table_is_refused_by_line(text, line, words):
    error = refused(text)
    assert (error.file, error.line) == ("file.csv", line)
    assert words in str(error)


def test_a_comma_in_a_number_cannot_hide_behind_an_empty_last_field():
    text = "time,flow_cfs,stage_ft\n2024-02-04 06:00,900,\n2024-02-04 07:00,1,200,\n"
    assert refused(text).line == 3


def test_a_misspelt_name_for_a_column_is_refused_but_one_for_another_file_is_not():
    text = "time,flow_cfs,BBH\n2024-02-04 06:00,900,1.5"
    assert "Did you mean bright_band_msl_km" in str(refused(text, columns={"BBH": "brigt_band_msl_km"}))
    assert opened(CLEAN, columns={"BBH": "bright_band_msl_km"}).notes == ()


def test_hours_that_run_through_midnight_settle_the_order_of_day_and_month():
    dataset = opened("time,flow_cfs\n04/02/2024 12:00,1\n04/02/2024 18:00,1\n05/02/2024 00:00,1")
    assert stamps(dataset.records.time)[-1] == "2024-02-05 00:00"
    assert noted(dataset, "is read as 2024-02-04")


@pytest.mark.parametrize("date", ["2024-02-04", "4 Feb 2024"])
@pytest.mark.parametrize(("offset_h", "end"), [(-8, "2024-02-05 08:00"), (1, "2024-02-04 23:00")])
def test_a_bare_date_is_a_local_day(date, offset_h, end):
    flow = opened(
        f"date,flow_cfs\n{date},1\n{date.replace('4', '5').replace('2025', '2024')},2", utc_offset_h=offset_h
    ).series("flow")
    assert (stamps(flow.values.index)[0], flow.period_h) == (end, 24)


@pytest.mark.parametrize("date", ["13 Feb 2024", '"Feb 13, 2024"', "Tue 2/13/2024", "20240213"])
def test_a_first_row_without_a_number_is_not_taken_for_units(date):
    assert list(opened(f"date,precip_mm\n{date},T\n2024-02-14,1").records.value) == [0, 1]


def test_an_offset_is_applied():
    assert stamps(opened("time,flow_cfs\n2022-09-06T00:00-08:00,1").records.time) == ["2022-09-06 08:00"]


@pytest.mark.parametrize("order", [1, -1])
def test_no_hour_is_lost_or_doubled_when_the_clocks_go_back(order):
    rows = [f"2023-11-05 {hour:02}:00,{value}" for hour, value in [(0, 1), (1, 2), (1, 2), (2, 4)]][::order]
    precip = opened("\n".join(["time,precip_mm", *rows]), timezone="America/Los_Angeles").series("precip")
    assert list(precip.values.index.hour) == [7, 8, 9, 10]
    assert (list(precip.values), precip.period_h) == ([1, 2, 2, 4], 1)


def test_a_six_hour_period_is_seven_hours_long_when_the_clocks_go_back():
    text = "time,precip_mm\n2023-11-04 18:00,1\n2023-11-05 00:00,1\n2023-11-05 06:00,1\n2023-11-05 12:00,1"
    assert list(opened(text, timezone="Pacific").records.period_h) == [6, 6, 7, 6]


def test_an_hour_that_the_clocks_skip_suggests_standard_time():
    error = refused("time,flow_cfs\n2024-03-10 02:00,1", timezone="America/Los_Angeles")
    assert (error.line, error.option) == (2, "timezone")


def test_a_folder_is_joined(tmp_path):
    (tmp_path / "b.csv").write_text(f"{HEADER}\n{ROWS[0]}\n{ROWS[1]}")
    (tmp_path / "a.csv").write_text(f"{HEADER}\n{ROWS[1]}\n{ROWS[2]}")
    (tmp_path / "README.md").write_text("Three rows")
    pd.testing.assert_frame_equal(read(tmp_path).records, opened(CLEAN).records)


def test_origin_marks_a_table_synthetic():
    assert opened(column("snow_level_m,origin", ["900,synthetic"])).levels().synthetic
    assert not opened(column("snow_level_m,origin", ["900,radar"])).levels().synthetic


PROFILE = [
    Column("height_agl_m", key=True),
    Column("height_msl_m", key=True),
    Column("velocity_down_ms"),
    Column("snr_db"),
]


def profiles(text, **keywords):
    return read_table(Upload("radar.csv", text.encode()), PROFILE, **keywords)


def test_a_profile_table_repeats_times_and_has_its_own_units():
    rows = "2024-02-04 06:00:10;0,3;650;40\n2024-02-04 06:00:10;0,4;100;-3,5\n"
    frame = profiles("Time;Height (km AGL);Velocity down (cm/s);SNR\n" + rows * 2).frame
    assert frame.drop(columns="time").to_numpy().tolist() == [[2, 300, 6.5, 40], [3, 400, 1, -3.5]]


def test_a_height_with_no_datum_is_not_guessed():
    with pytest.raises(SnowlevelError, match="could be more than one thing"):
        profiles("time,height_m,snr_db\n2024-02-04 06:00,300,40")


@pytest.mark.parametrize(
    "damaged", ["2024-02-04 06:00,4", "2024-02-04 06:00,400,4x", '"2024-02-04 06:00,400,4', "2\0,400,4"]
)
def test_a_damaged_row_can_be_dropped_and_counted(damaged):
    good = [f"2024-02-04 06:00,{height},40" for height in range(500, 800)]
    table = profiles(
        "\n".join(["time,height_agl_m,snr_db", *good[:2], damaged, *good[2:]]), drop_damaged=True
    )
    assert (table.skipped, len(table.frame)) == (1, 300)
    assert "line 4" in table.notes[0]


def test_a_table_needs_no_time_if_the_caller_needs_none():
    columns = [Column("elevation_m", required=True), Column("area_km2", required=True)]
    table = read_table(
        Upload("a.csv", b"Elevation (ft),Area (mi2)\n1000,0\n2000,1\nTotal,1"),
        columns,
        ReadOptions(),
        time="none",
    )
    assert list(table.frame.area_km2) == approx([0, 2.589988])
    with pytest.raises(SnowlevelError, match="no column holds area_km2"):
        read_table(Upload("a.csv", b"elevation_m,x\n1000,0"), columns, time="none")
