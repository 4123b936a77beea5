"""Known sources in the other forms that their documentation describes, and the same faults in any table."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hydro
import hydro.whatif
from hydro.core import stored
from hydro.errors import SnowlevelError
from hydro.io import ReadOptions, Upload, read, write
from hydro.scenario import Scenario
from hydro.tables import cutting
from tests.hydro.io.samples import CFS, approx, column, opened, pi_series, pi_xml, refused, stamps

NAN = np.nan
PLACES = (
    "latitude,longitude,elevation,utc_offset_seconds,timezone\n39,-120,1790,-28800,America/Los_Angeles\n\n"
)
LCD = "STATION,DATE,{}REPORT_TYPE,HourlyDryBulbTemperature,HourlyPrecipitation,HourlyStationPressure\n"
NAMED = "LATITUDE,NAME,"


def lcd(station, named, *values):
    rows = (
        f"{station},2024-02-04T0{hour}:52:00,{'39.3,BLUE,' * named}FM-15,{row}\n"
        for hour, row in enumerate(values)
    )
    return (
        LCD.format(NAMED * named)
        + "".join(rows)
        + f"{station},2024-02-04T23:59:00,{'39.3,BLUE,' * named}SOD  ,,,\n"
    )


def warned(dataset):
    return [note.code for note in dataset.notes if note.severity == "warning"]


# A file, its options, and the first time and all the values of its precipitation.
PRECIP = {
    "lcd 1": (
        lcd("72584523225", False, "41,0.10,24.9", "40s,Ts,24.9"),
        {"timezone": "US/Pacific"},
        "08:52",
        [2.54, 0],
    ),
    "lcd 1 with names": (
        lcd("72584523225", True, "41,0.1,24.9", "*,0.2,24.9"),
        {"utc_offset_h": -8},
        "08:52",
        [2.54, 5.08],
    ),
    "lcd 2": (
        lcd("USW00023225", True, "5.0,2.5,843.2", "4.4,0.0,843.0"),
        {"timezone": "PST"},
        "08:52",
        [2.5, 0],
    ),
    "asos every 20 minutes": (
        "#DEBUG: Format Typ    -> comma\nstation,valid,p01m\n"
        + "".join(
            f"O69,2024-02-04 0{h}:{m},{mm}\n" for h in range(3) for m, mm in ((15, 1), (35, 2), (55, 3))
        ),
        {},
        "00:55",
        [3, 3, 3],
    ),
    "asos with an early routine report": (
        "station,valid,p01m\n"
        + "".join(f"BLU,2024-02-04 {row}\n" for row in ("0:52,1", "1:52,1", "2:20,2", "2:50,4", "3:52,1")),
        {},
        "00:52",
        [1, 1, 4, 1],
    ),
    "synoptic running total": (
        "Station_ID,Date_Time,precip_accum_set_1,precip_accum_one_hour_set_1\n,,Millimeters,Millimeters\n"
        + "".join(f"SHPC1,2024-02-04T0{hour}:00:00-0800,{mm},\n" for hour, mm in enumerate([600, 602, 605])),
        {},
        "09:00",
        [2, 3],
    ),
    "hourly snotel": (
        "# Reporting Frequency: Hourly\nDate,Precipitation Accumulation (mm)\n2024-02-04 00:00,500\n"
        "2024-02-04 01:00,503\n",
        {},
        "09:00",
        [3],
    ),
    "prism places": (
        "PRISM Time Series Data\nName,Longitude,Date,ppt (mm)\nA,-120,2024-02-04,1\nB,-121,2024-02-04,2\n",
        {"location": "B"},
        "12:00",
        [2],
    ),
    "six-hourly owp": (
        "year,mo,dy,hr,prec_mm_s-1\n2024,2,4,6,0.001\n2024,2,4,12,0\n",
        {},
        "06:00",
        [21.6, 0],
    ),
    "national water model": (
        "Time,RAINRATE,T2D\n2024-02-04 01:00,0.001,275\n2024-02-04 02:00,0,275\n",
        {},
        "01:00",
        [3.6, 0],
    ),
    "toa5 with a failed reading": (
        "TOA5,Ridge\nTIMESTAMP,RECORD,PTemp_C,Rain_in_Tot\nTS,RN,Deg C,inch\n,,Smp,Tot\n"
        "2024-02-04 01:00,1,5,0.1\n2024-02-04 02:00,2,5,NAN\n2024-02-04 03:00,3,5,-7999\n",
        {"timezone": "PST"},
        "09:00",
        [2.54, NAN, NAN],
    ),
    "hoboware": (
        '"Plot Title: 123"\n"#","Date Time, GMT-08:00","Rain, in (LGR S/N: 1)","Stopped (LGR S/N: 1)"\n'
        "1,02/04/24 01:00:00 AM,0.1,\n2,02/04/24 01:12:09 AM,,Logged\n3,02/04/24 02:00:00 AM,0,\n",
        {"date_order": "mdy"},
        "09:00",
        [2.54, 0],
    ),
    "open-meteo with three tables": (
        PLACES + "time,precipitation (mm)\n2024-02-04T00:15,9\n\n"
        "time,rain (inch),showers (inch),snowfall (inch)\n2024-02-04T00:00,0.1,0.2,0.7\n"
        "2024-02-04T01:00,0,0,0\n\n"
        "time,precipitation_sum (mm)\n2024-02-04,50\n2024-02-05,50\n",
        {},
        "08:00",
        [10.16, 0],
    ),
    "open-meteo places in seconds": (
        "location_id,latitude,utc_offset_seconds\n0,39,-28800\n1,52,3600\n\n"
        "location_id,time,precipitation (mm)\n"
        "0,1707004800,1\n0,1707008400,1\n1,1707004800,2\n1,1707008400,NaN\n",
        {"location": "1"},
        "00:00",
        [2, NAN],
    ),
    "open-meteo models": (
        PLACES
        + "time,precipitation_gfs_global (mm),precipitation_icon_global (mm),precipitation_probability (%)\n"
        "2024-02-04T00:00,1,2,50\n2024-02-04T01:00,1,2,50\n",
        {"location": "icon_global"},
        "08:00",
        [2, 2],
    ),
    "rate": ("time,Rain rate (in/hr)\n2024-02-04 00:15,1\n2024-02-04 00:30,0\n", {}, "00:15", [6.35, 0]),
    "rate in the row below": (
        "time,prate\n,kg m-2 s-1\n2024-02-04 01Z,0.001\n2024-02-04 02Z,0\n",
        {},
        "01:00",
        [3.6, 0],
    ),
    "all precipitation beats rain": (
        "time,Total Rain (mm),Total Snow (cm),Total Precip (mm)\n2024-02-04 01Z,1,2,3\n"
        "2024-02-04 02Z,0,0,0\n",
        {},
        "01:00",
        [3, 0],
    ),
    "flagged": (
        "time,precip_mm,precip_flag\n2024-02-04 01Z,90,Bad\n2024-02-04 02Z,1,ok\n",
        {},
        "01:00",
        [NAN, 1],
    ),
    "spreadsheet errors": (
        "time,precip_mm\n2024-02-04 01Z,#DIV/0!\n2024-02-04 02Z,#NAME?\n2024-02-04 03Z,1\n",
        {},
        "01:00",
        [NAN, NAN, 1],
    ),
    "midnights named as days": (
        "Date,precip_mm\n2024-02-03 00:00,1\n2024-02-04 00:00,2\n",
        {"columns": {"Date": "date"}},
        "08:00",
        [1, 2],
    ),
    "start of day": (
        "Date,Gauge at start of day\n2024-02-03,10\n2024-02-04,13\n",
        {"columns": {"Gauge at start of day": "precip_mm"}, "cumulative": True},
        "08:00",
        [3],
    ),
    "shef date then hour": (".E ABCC1 20240131 P DM0204/DH04/PPH/DIH1/0.1\n", {}, "12:00", [2.54]),
    "shef day and hour": (".A ABCC1 20240201 Z DD0406/PPH 0.1\n", {}, "06:00", [2.54]),
    "cdec flag": (
        "STATION_ID,DURATION,SENSOR_NUMBER,SENSOR_TYPE,DATE TIME,OBS DATE,VALUE,DATA_FLAG,UNITS\n"
        "A,H,45,PPT,20240204 0100,,2,N,INCHES\nA,H,45,PPT,20240204 0200,,1,e,INCHES\n",
        {},
        "09:00",
        [NAN, 25.4],
    ),
}


@pytest.mark.parametrize("name", PRECIP)
def test_precipitation_as_its_source_means_it(name):
    text, options, first, values = PRECIP[name]
    dataset = opened(text, **options)
    amounts = dataset.series("precip").values
    assert (stamps(amounts.index[:1]), list(amounts)) == ([f"2024-02-04 {first}"], approx(values))
    assert warned(dataset) == []


@pytest.mark.parametrize(
    ("text", "options", "code"),
    [
        (column("Rain (mm),Snowfall (cm)", ["1,0", "0,2"]), {}, "rain-only"),
        (column("Rain (mm/h)", [1, 0], "15min"), {"columns": {"Rain (mm/h)": "precip_mm"}}, "rate-as-amount"),
        (column("precip_in", [10, 10.1, 10, 10.1, 10]), {}, "maybe-running-total"),
        (column("precip_mm", [2e-4, 1e-4, 3e-4, 0]), {}, "doubtful-unit"),
        ("Date,precip_mm\n2024-02-03 00:00,1\n2024-02-04 00:00,2", {}, "midnights"),
        ("Time zone: PST\n" + column("precip_mm", [1, 0]), {"timezone": "EST"}, "zone-overruled"),
    ],
)
def test_a_likely_misreading_is_a_warning(text, options, code):
    assert warned(opened(text, **options)) == [code]


@pytest.mark.parametrize(
    ("title", "hour"),
    [
        ("# timezone: America/Los_Angeles", 14),
        ("Time Zone,-8", 14),
        ("Source,Latitude,Time Zone\nNSRDB,39.3,-8", 14),
        ("Blue Canyon (Pacific Standard Time)", 14),
        ("Times are in GMT+1", 5),
        ("Retrieved 2024-02-20 16:35:50 EST", 6),
        ("Times at the Central Sierra Snow Lab", 6),
    ],
)
def test_a_zone_above_the_headings(title, hour):
    assert opened(f"{title}\n{column('flow_cfs', [1, 2])}").records.time[0].hour == hour


@pytest.mark.parametrize(
    ("days", "first"),
    [
        ("02/01/2024 02/02/2024 02/03/2024 02/04/2024", "2024-02-02"),
        ("01/02/2024 02/02/2024 03/02/2024", "2024-02-02"),
        ("23-01-08 23-01-09 23-01-10", "2023-01-09"),
        ("98-01-08", "1998-01-09"),
        ("13/02/24 20/02/24 22/02/24", "2024-02-14"),
        ("01/01/2024 01/02/2024 01/03/2024", None),  # Three days, or the first of three months.
        ("13/02/24", None),
    ],
)
def test_an_even_step_settles_the_order_of_a_date(days, first):
    text = "date,flow_cfs\n" + "".join(f"{day},1\n" for day in days.split())
    assert (
        stamps(opened(text).records.time)[0][:10] == first if first else refused(text).option == "date_order"
    )


@pytest.mark.parametrize(
    ("text", "answer", "values"),
    [
        (column("id,battery,WxPrcp01", ["1,12.1,3", "2,12.2,0"]), "WxPrcp01=precip_mm", [3, 0]),
        (column("precip_rate", [0.001, 0]), "precip_rate=precip_mm_per_s", [3.6, 0]),
        ("name,when,precip_mm\nA,2024-02-04 01Z,1\nA,2024-02-04 02Z,2", "when=time", [1, 2]),
        (
            "time,Gage,precip_mm\n"
            + "2024-02-04 0{0}Z,A,1\n2024-02-04 0{0}Z,B,2\n".replace("{0}", "1")
            + "2024-02-04 02Z,A,1\n2024-02-04 02Z,B,2\n",
            "Gage=location",
            [1, 1],
        ),
    ],
)
def test_following_the_advice_gives_the_right_values(text, answer, values):
    error, (heading, name) = refused(text), answer.split("=")
    assert (answer in error.choices, f"`columns={{{heading!r}" in error.remedy) == (True, True)
    assert list(opened(text, columns={heading: name}, location="A").series("precip").values) == approx(values)


def test_an_airports_gauge_that_is_not_operating_is_not_dry():
    rows = (
        f"SAC,2024-02-04 0{hour}:53,{inches},KSAC 040{hour}53Z +RA RMK AO2 {remark}\n"
        for hour, (inches, remark) in enumerate([(0.1, "P0010"), (0, "PNO $"), (0, "")])
    )
    dataset = opened("station,valid,p01i,metar\n" + "".join(rows))
    assert (list(dataset.series("precip").values), dataset.impossible) == (approx([2.54, NAN, 0]), 1)


def test_snotels_hourly_jitter_is_not_rain():
    rows = (f"2024-02-04 0{hour}:00,{500 + hour % 2 * 3},{hour % 2 * 3}\n" for hour in range(6))
    head = (
        "# Reporting Frequency: Hourly\nDate,Precipitation Accumulation (mm),Precipitation Increment (mm)\n"
    )
    assert opened(head + "".join(rows)).series("precip").values.sum() == 3


@pytest.mark.parametrize(
    ("headings", "columns", "expected"),
    [
        ("AirTC_Max,AirTC_Min", {}, {"tmax": 8, "tmin": 2}),
        ("AirTC_Max,AirTC_Min", {"AirTC_Max": "tmax_c"}, {"tmax": 8, "tmin": 2}),
        ("AirTC_Max,PTemp_C", {}, {"tmax": 8}),
        ("AirTC_5min,AirTC_TMx", {}, {"temp": 8}),
    ],
)
def test_a_loggers_extremes_are_not_its_mean_temperature(headings, columns, expected):
    rows = "".join(f"2024-02-0{day} 00:00:00,{day},8,2\n" for day in (1, 2))
    dataset = opened(
        f"TOA5,S\nTIMESTAMP,RECORD,{headings}\nTS,RN,Deg C,Deg C\n,,Smp,Smp\n{rows}", columns=columns
    )
    assert {name: dataset.series(name).values.iloc[0] for name in dataset.quantities} == expected


def test_open_meteos_control_run_is_a_member():
    rows = "time,precipitation (mm),precipitation_member01 (mm)\n2024-02-04T00:00,1,2\n2024-02-04T01:00,1,2\n"
    dataset = opened(PLACES + rows)
    assert (dataset.members, dataset.series("precip", member="00").values.sum()) == (("00", "01"), 2)


def test_times_that_need_a_zone_are_asked_about():
    local = (
        "station,valid,p01i,metar\nBLU,2024-02-04 00:52,0.1,KBLU 040852Z\n"
        "BLU,2024-02-04 01:52,0,KBLU 040952Z\n"
    )
    for text in (local, PRECIP["lcd 2"][0], "All times local\n" + column("precip_mm", [1, 0])):
        assert refused(text).option == "timezone"
    assert opened(local, timezone="PST").records.time[0].hour == 8


def test_a_table_is_our_own_only_with_the_commands_columns():
    text = column(
        "melting_level_msl_m,status,count", [f"{m},ok,1" for m in [1900, 1500, *[1234] * 5, 1400, 1800]], "6h"
    )
    assert (opened(text).levels().height_msl_m.isna().sum(), set(opened(text).records.period_h)) == (5, {6})


def test_a_us_date_in_a_scenario_is_told_how_to_write_it():
    for value in ("2/8/2026", '"2/8/2026"'):
        with pytest.raises(SnowlevelError, match="2026-02-14"):
            stored.load(Scenario, Upload("a.toml", f'basin = "smith"\nstart = {value}\n'.encode()))


def test_usgs_frames_and_their_tables():
    days = pd.date_range("2019-02-13", periods=2, tz="UTC", name="datetime")
    wide = pd.DataFrame({"site_no": "11427000", "00060_Mean": [5000.0, 13400.0]}, days)
    codes = {"monitoring_location_id": "USGS-11427000", "parameter_code": 60, "statistic_id": 3}
    long = pd.DataFrame({**codes, "time": days, "value": [5000.0, 13400.0]})
    for frame in (wide, wide.tz_convert("US/Pacific"), long):
        flow = opened(frame.to_csv()).series("flow")
        assert (flow.values["2019-02-15 08:00Z"], flow.period_h) == (approx(13400 * CFS), 24)
    scenario = Scenario(basin="american", observed=wide)
    assert read(scenario.source(scenario.observed)).series("flow").period_h == 24


def bulletin(product, *rows):
    return f" KBLU    NBM  {product} GUIDANCE    2/04/2024  2200 UTC\n " + "\n ".join(rows) + "\n"


def test_the_blends_hourly_and_extended_bulletins():
    hourly = opened(bulletin("NBH", "UTC  23 00 01", "Q01   0100 12", "Q06      60   ", "SLV 100-99 85"))
    assert list(hourly.series("precip").values) == approx([0, 25.4, 3.048])
    assert list(hourly.levels().height_msl_m / 0.3048) == approx([10000, NAN, 8500])
    assert stamps(hourly.records.time[:2]) == ["2024-02-04 23:00", "2024-02-05 00:00"]
    extended = opened(bulletin("NBE", "UTC    00  12| 00", "FHR    98 110|122", "Q12    10 150|  0 19 18"))
    assert (list(extended.series("precip").values), extended.series("precip").period_h) == (
        approx([2.54, 38.1, 0]),
        12,
    )


def row(name, values):
    return f"{name} " + "".join(f"{value:>3}" for value in values)


def test_the_blend_drives_a_run_as_the_same_storm_typed():
    hundredths = ["", "", 200, "", 300, "", 300, "", 200] + ["", 0] * 7
    rows = (
        row("FHR", range(6, 75, 3)),
        row("Q06", [10, *hundredths[1:]]),
        row("SLV", [70] * 23),
        row("TMP", [20] * 23),
    )
    file = Upload("nbs.txt", bulletin("NBS", *rows).replace("2200", "1200").encode())
    run = hydro.whatif.run(Scenario(basin="smith", forecast="nbs.txt").attach(file))
    typed = hydro.run(
        "smith",
        qpf_mm=[2.54, 50.8, 76.2, 76.2, 50.8],
        level_msl_m=2133.6,
        level_kind="rain-snow",
        start="2024-02-04T12:00Z",
    )
    assert [note for note in run.notes if note.severity == "warning"] == []
    assert run.flow_m3s.max() == pytest.approx(typed.flow_m3s.max(), rel=0.01)


def nwps(name, hours, kcfs):
    data = [
        {
            "validTime": f"2024-02-{4 + hour // 24:02}T{hour % 24:02}:00:00Z",
            "primary": kcfs,
            "secondary": -999,
        }
        for hour in hours
    ]
    about = {
        "primaryName": "River Discharge",
        "primaryUnits": "kcfs",
        "secondaryName": "Stage",
        "secondaryUnits": "ft",
    }
    return {name: {"issuedTime": "2024-02-04T06:00:00Z", **about, "data": data}}


def test_nwps_as_inflow_goes_on_from_its_readings_to_its_forecast():
    file = Upload(
        "a.json", json.dumps(nwps("observed", range(7), 10) | nwps("forecast", range(6, 300, 6), 30)).encode()
    )
    assert list(read(file).series("flow").values) == approx([10000 * CFS] * 7)
    keys = {
        "basin": "trinity",
        "qpf_mm": [0],
        "level_msl_m": 2000,
        "start": "2024-02-04T00:00Z",
        "end": "2024-02-08T00:00Z",
    }
    flow = hydro.whatif.run(Scenario(upstream="a.json", **keys).attach(file)).flow_m3s
    assert flow.iloc[-1] > 29000 * CFS
    with pytest.raises(SnowlevelError, match="`upstream`"):
        hydro.whatif.run(Scenario(forecast="a.json", **keys).attach(file))


@pytest.mark.parametrize(("zone", "hour"), [("", 4), ("CET", 3), ("GMT+1", 3), ("5.5", 22)])
def test_pi_xml_zones(zone, hour):
    text = pi_xml(pi_series())
    text = text[: text.index("<timeZone>")] + f"<timeZone>{zone}" + text[text.index("</timeZone>") :]
    assert opened(text).records.time[0].hour == hour


@pytest.mark.parametrize("format", ["shef", "pi-xml"])
def test_a_forecast_is_written_with_its_time_of_issue_and_station(format, snowlevel):
    storm = ("--qpf", "1", "--level", "8000ft", "--now", "2024-02-04T06:00Z", "--start", "2024-02-04T12:00Z")
    text = snowlevel("run", "smith", *storm, "--format", format).out
    assert ("Smith" in text, 'version="1.14"' in text) == (True, format == "pi-xml")
    assert stamps(opened(text).records.issued.unique()) == ["2024-02-04 06:00"]
    frame = pd.DataFrame({"time": pd.to_datetime(["2024-02-04T12:00Z"]), "flow_m3s": 1.0})
    assert len(opened(write.dumps(frame, format, station="A: .A <B>\nC")).records) == 1


@settings(max_examples=25)
@given(
    st.lists(st.lists(st.text("ab1 .\t", max_size=18), min_size=3, max_size=3), min_size=1, max_size=6),
    st.sampled_from(["\n", "\r\n"]),
)
def test_cutting_at_once_gives_what_cutting_by_rows_does(rows, ending):
    data = ending.join(["x,y,z", *map(",".join, rows)]).encode()
    quick, slow = cutting.at_once(data, 2, 3, ","), cutting.by_rows(iter(rows), 3, 2, "", ",")
    assert [list(cells.values) for cells in quick[0]] == [list(cells.values) for cells in slow[0]]
    assert list(quick[1]) == list(slow[1])
    assert cutting.at_once(data + b",", 2, 3, ",") is None


@pytest.mark.parametrize(
    ("file", "options", "quantity", "total", "warning"),
    [
        # 4.71 in at 51 minutes past, and 0.24 in a routine report sent at 01:49 on 8 June.
        ("iem_asos_LGA_2013.csv", {}, "precip", 4.95 * 25.4, []),
        ("ncei_lcd_v1_72219013874.csv", {"timezone": "EST"}, "precip", 2.03 * 25.4, []),
        ("daymet_single_pixel.csv", {}, "precip", 1432, []),
        ("camels_01022500_forcing.txt", {}, "precip", 1269.87, []),
        ("camels_01022500_flow.txt", {}, "flow", 4465.03, []),
        ("owp_snow17_forcing.csv", {}, "precip", 1004.5, []),
        ("ngen_aorc_cat87.csv", {}, "precip", 269.2, []),
        ("snotel_report_generator_daily.csv", {"location": "322"}, "precip", (18.8 - 9.3) * 25.4, []),
        ("openmeteo.xlsx", {}, "precip", 20.5, ["rain-only"]),
        ("openmeteo_temp_rain.csv", {}, "precip", 20.5, ["rain-only"]),
        ("openmeteo_daily_us_units.csv", {}, "precip", 791.5, []),
        ("openmeteo_temp_only.csv", {}, "temp", 3286.1, []),
        ("nbm_nbs_KDSM.txt", {}, "precip", 0.56 * 25.4, []),
        ("campbell_toa5.dat", {"columns": {"AirT_C(42)": "temp_c"}}, "temp", 75.07, ["zone-assumed"]),
        ("hobo_mx.csv", {"columns": {"Ch: 1 - Temperature (°C)": "temp_c"}}, "temp", 1378.7, []),
    ],
)
def test_real_stations(data, file, options, quantity, total, warning):
    dataset = read(data / "stations" / file, ReadOptions(**options))
    assert (dataset.series(quantity).values.sum(), warned(dataset)) == (
        pytest.approx(total, rel=1e-4),
        warning,
    )


def test_a_real_airports_hours_add_up_to_its_official_days(data):
    hours = read(data / "stations/iem_asos_LGA_2013.csv").series("precip").values
    days = read(data / "stations/ghcn_LGA_daily_2013.csv", ReadOptions(columns={"PRCP": "precip_in"}))
    assert hours[:"2013-06-10 05:00Z"].sum() == approx(
        days.series("precip").values["2013-06-06":"2013-06-10"].sum()
    )


def test_real_wet_hours_keep_their_missing_spans_and_totals(data):
    file = data / "stations/ncei_hourly_precip_051179.csv"
    dataset = read(file, ReadOptions(columns={"hpcp": "precip_mm"}, timezone="UTC"))
    rows, listed = dataset.records.set_index("time"), pd.read_csv(io.BytesIO(file.read_bytes())).hpcp
    assert rows.value.sum() == approx(listed[listed < 1000].sum())
    assert list(rows.loc["1950-04-15 18:00Z", ["value", "period_h"]]) == [19.81, 24]
    assert list(rows.value[["1950-03-05 00:00Z", "1950-03-28 00:00Z", "1950-05-25 00:00Z"]]) == approx(
        [0, NAN, NAN]
    )


@pytest.mark.parametrize(
    ("file", "words"),
    [
        ("ghcn_LGA_daily_2013.csv", "'PRCP' has no unit"),
        ("ncei_hourly_precip_051179.csv", "'hpcp' has no unit"),
        ("campbell_toa5.dat", "{'AirT_C.42.': 'temp_c'}"),
        ("hobo_mx.csv", "4 columns could be the temperature"),
        ("usgs_peaks.rdb", "annual peaks"),
    ],
)
def test_real_files_that_leave_something_open(data, file, words):
    with pytest.raises(SnowlevelError, match=words):
        read(data / "stations" / file)
