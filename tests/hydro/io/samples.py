"""Small made-up files in each format, and short ways to read them."""

# ruff: noqa: E501

import io
import json

import openpyxl
import pandas as pd
import pytest

from hydro.errors import SnowlevelError
from hydro.io import ReadOptions, Upload, read

CFS = 0.3048**3


def opened(content, name="file.csv", **options):
    return read(
        Upload(name, content.encode() if isinstance(content, str) else content), ReadOptions(**options)
    )


def refused(content, name="file.csv", **options):
    with pytest.raises(SnowlevelError) as caught:
        opened(content, name, **options)
    return caught.value


def stamps(index):
    return [f"{time:%Y-%m-%d %H:%M}" for time in index]


def approx(values):
    return pytest.approx(values, nan_ok=True, rel=1e-6)


def noted(dataset, text):
    return any(text in note for note in dataset.notes)


def column(heading, values, step="1h"):
    times = pd.date_range("2024-02-13 06:00", periods=len(values), freq=step)
    return f"time,{heading}\n" + "".join(
        f"{time},{value}\n" for time, value in zip(times, values, strict=True)
    )


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def pi_xml(*series, zone="<timeZone>-8.0</timeZone>"):
    return f'<?xml version="1.0"?>\n<TimeSeries xmlns="http://www.wldelft.nl/fews/PI">{zone}\n{"".join(series)}</TimeSeries>'


def pi_series(code="ZELV", unit="M", values=(1500, -1, 1800), location="ABCC1", header=""):
    events = "".join(
        f'<event date="2024-02-04" time="{4 + 6 * n:02}:00:00" value="{value}"/>\n'
        for n, value in enumerate(values)
    )
    return (
        f"<series><header><type>instantaneous</type><locationId>{location}</locationId>"
        f'<parameterId>{code}</parameterId><timeStep unit="hour" multiplier="6"/>{header}'
        f"<missVal>-1</missVal><units>{unit}</units></header>\n{events}</series>"
    )


def datacard(values, code="MAP", unit="IN"):
    rows = [values[start : start + 6] for start in range(0, len(values), 6)]
    return (
        f"$ a comment\nDATACARD      {code:4} L    {unit:4} 24   ABCC1          A CREEK\n 2  2023  2   2023  6   F9.3\n"
        + "".join(
            f"ABCC1        223{n:4}" + "".join(f"{v:9.3f}" for v in row) + "\n"
            for n, row in enumerate(rows, 1)
        )
    )


def _layer(unit, *points):
    return {
        "uom": f"wmoUnit:{unit}",
        "values": [{"validTime": f"2024-02-04T{t}", "value": v} for t, v in points],
    }


def _feature(time, value):
    point = {"monitoring_location_id": "USGS-11111111", "parameter_code": "00060", "statistic_id": "00011"}
    return {"properties": point | {"time": time, "value": value, "unit_of_measure": "ft^3/s"}}


_WATERML = {
    "sourceInfo": {"siteCode": [{"value": "11111111"}]},
    "variable": {
        "variableCode": [{"value": "00060"}],
        "unit": {"unitCode": "ft3/s"},
        "noDataValue": -999999.0,
    },
    "values": [
        {
            "value": [
                {"value": "100", "dateTime": "2024-02-04T04:00:00.000-08:00"},
                {"value": "-999999", "dateTime": "2024-02-04T04:15:00.000-08:00"},
            ]
        }
    ],
}
_GRIDPOINT = {
    **{"updateTime": "2024-02-04T00:00:00+00:00", "gridId": "EKA", "gridX": 1, "gridY": 2},
    "snowLevel": _layer("m", ("00:00:00+00:00/PT2H", 900), ("02:00:00+00:00/PT1H", 1200)),
    "quantitativePrecipitation": _layer("mm", ("00:00:00+00:00/PT6H", 12), ("06:00:00+00:00/P1DT6H", 30)),
    "temperature": _layer("degC", ("00:00:00+00:00/PT1H", None), ("01:00:00+00:00/PT1H", 4.5)),
}

SAMPLES = {
    "table": "time,precip_in,temp_f,melting_level_msl_ft\n2024-02-13 06:00,0.5,35,6500\n2024-02-13 12:00,1.25,38,7250\n",
    "saved": 'Storm\n\nDate;Time (PST);"QPF";Site\n;;in;\n13.02.2024;600;0,5;A\n13.02.2024;2400;T;A\nTotal;;0,5;\n',
    "wide": "valid_utc,obs_ft,freezing_12h_ft,freezing_24h_ft\n2024-02-04T00Z,5000,5100,\n2024-02-04T12Z,6000,6100,6200\n",
    "leads": "issued,lead_h,member,snow_level_m\n2024-02-04T00Z,6,1,900\n2024-02-04T00Z,12,1,950\n2024-02-04T00Z,6,2,800\n",
    "long": "time,location,quantity,value,unit,period_h\n2024-02-04T06Z,A,precip,1,in,6\n2024-02-04T06Z,A,flow,10,cfs,0\n",
    "json": '[{"time": "2024-02-04T06:00Z", "flow_cfs": 100}, {"time": "2024-02-04T07:00Z", "flow_cfs": null}]',
    "mopex": "19801231    5.0000    1.0000  -99.0000   10.0000   -2.0000\n1981 1 1  105.5000    1.1000  -99.0000    9.0000  -12.0000\n",
    "datacard": datacard([0.5, -999, -998, -998, 3.0] + [0.0] * 23),
    "pi-xml": pi_xml(pi_series()),
    "shef": (
        ".A ABCC1 20240204 Z DH12/HZ 6.5/TA 35/QR 1.2/HG 10.5/XR 80\n"
        ".E ABCC1 20240204 Z DH06/PPQ/DIH6/0.5/25\n.E1 M/T\n"
        ".B RFC 20240204 Z DH18/HZ\nABCC1 7.0\n.END\n"
    ),
    "cnrfc": "GMT,ABCC1,ABCC1,DEFC1\n,QINE,QINE,QINE\n2024-02-04 12:00:00,1.5,2.5,3\n2024-02-04 13:00:00,1.6,2.6,3\n",
    "cdec": (
        "STATION_ID,DURATION,SENSOR_NUMBER,SENSOR_TYPE,DATE TIME,OBS DATE,VALUE,DATA_FLAG,UNITS\n"
        "ABC,H,20,FLOW,20240704 0500,20240704 0500,100, ,CFS\nABC,H,20,FLOW,20240704 0600,20240704 0600,---, ,CFS\n"
        "ABC,D,45,PPT INC,20240704 0000,20240704 0000,0.5, ,INCHES\n"
        "ABC,H,2,RAIN,20240704 0500,20240704 0500,30.0, ,INCHES\nABC,H,25,TEMP W,20240704 0500,,60, ,DEG F\n"
    ),
    "old cdec": "Title: \"ABC.csv\"\n12,PST,'FLOW, RIVER DISCHARGE (cfs)'\n20240204,0400,100\n20240204,0500,m\n",
    "rdb": "".join(
        "# remarks\nagency_cd\tsite_no\tdatetime\ttz_cd\t7_00060\t7_00060_cd\n5s\t15s\t20d\t6s\t14n\t10s\n"
        f"USGS\t{site}\t2024-02-04 04:00\tPST\t100\tP\nUSGS\t{site}\t2024-02-04 04:15\tPST\tIce\tP\n"
        for site in ("11111111", "02222222")
    ),
    "waterml": json.dumps({"value": {"timeSeries": [_WATERML]}}),
    "ogc": json.dumps(
        {
            "features": [
                _feature("2024-02-04T12:15:00+00:00", None),
                _feature("2024-02-04T12:00:00+00:00", "100"),
            ]
        }
    ),
    "gridpoint": json.dumps({"properties": _GRIDPOINT}),
}
