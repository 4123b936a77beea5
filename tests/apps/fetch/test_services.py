import json
import os
from datetime import UTC, datetime, timedelta, timezone

import pandas as pd
import pytest

from apps import fetch
from hydro import io
from hydro.errors import SnowlevelError

ITEMS = "/collections/continuous/items"
GRID = "/gridpoints/EKA/90,150"
END = datetime(2019, 2, 14, 12)


def names(paths):
    return [path.name for path in paths]


def test_radar_hours_cross_a_leap_years_end_and_gaps_are_named(server, tmp_path):
    server.replies["/base/Radar3000/PopMoments/czc/2020/366/czc2036622.raw"] = [b"a\r\n"]
    server.replies["/base/Radar3000/PopMoments/czc/2020/366/czc2036623.raw"] = [b""]
    server.replies["/base/Radar3000/PopMoments/czc/2021/001/czc2100100.raw"] = [b"b\xff\r\n"]
    end = datetime(2020, 12, 31, 17, tzinfo=timezone(timedelta(hours=-8)))
    connection = fetch.Connection(base_url=server.url + "/base")
    fetched = fetch.radar("CZC", tmp_path, hours=3, end=end, connection=connection)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {
        "czc2036622.raw": b"a\r\n",
        "czc2100100.raw": b"b\xff\r\n",
    }
    assert fetched.notes == ("No data for the hours starting 2020-12-31 23Z.",)
    assert sum("RadarFMCW" in request.route for request in server.asked) == 1


def test_an_hour_is_skipped_only_if_it_was_whole_when_saved(server, tmp_path):
    for hour in (10, 11):
        server.replies[f"/RadarFMCW/PopMoments/cff/2019/045/cff19045{hour}.raw"] = [
            b"half\n",
            b"half\nrest\n",
        ]
    fetch.radar("cff", tmp_path, hours=2, end=END, connection=server.connection)
    during = datetime(2019, 2, 14, 11, 30, tzinfo=UTC).timestamp()
    os.utime(tmp_path / "cff1904511.raw", (during, during))
    again = fetch.radar("cff", tmp_path, hours=2, end=END, connection=server.connection)
    assert (names(again.kept), names(again.saved)) == (["cff1904510.raw"], ["cff1904511.raw"])
    assert (again.saved[0].read_bytes(), len(server.asked)) == (b"half\nrest\n", 3)
    assert (
        len(fetch.radar("cff", tmp_path, hours=2, end=END, refresh=True, connection=server.connection).saved)
        == 2
    )


def gridpoint(update):
    layer = {"uom": "wmoUnit:m", "values": [{"validTime": "2019-02-14T12:00:00+00:00/PT6H", "value": 1500}]}
    return json.dumps({"properties": {"updateTime": update, "snowLevel": layer}}, indent=1).encode()


def point(server):
    return json.dumps({"properties": {"forecastGridData": server.url + GRID}}).encode()


def test_each_forecast_issue_is_kept_and_the_latest_has_a_fixed_name(server, tmp_path):
    first, second = gridpoint("2019-02-14T09:10:49+00:00"), gridpoint("2019-02-14T21:00:00+00:00")
    server.replies["/points/41.8,-123.9123"] = [point(server)]
    server.replies[GRID] = [first, first, b"", second[:-9], b"[]", second]
    runs = [fetch.forecast(41.8, -123.912345, tmp_path, connection=server.connection) for _ in range(3)]
    assert [len(run.saved) for run in runs] == [2, 0, 2]
    assert [path.read_bytes() for path in sorted((tmp_path / "issued").iterdir())] == [first, second]
    assert (tmp_path / "latest.json").read_bytes() == second
    assert "h old" in runs[0].notes[1]
    assert runs[0].notes[2:] == ("Warning: this forecast has no quantitativePrecipitation values.",)


@pytest.mark.parametrize("reply", [(404, {}, b"{}"), b'{"properties": {"forecastGridData": null}}'])
def test_a_place_with_no_grid_says_so(server, tmp_path, reply):
    server.replies["/points/40,120"] = [reply]
    with pytest.raises(SnowlevelError, match="west longitudes are negative"):
        fetch.forecast(40, 120, tmp_path, connection=server.connection)


def page(times, following=None):
    facts = {"monitoring_location_id": "USGS-11532500", "parameter_code": "00060", "statistic_id": "00011"}
    facts |= {"unit_of_measure": "ft^3/s", "value": "1000"}
    features = [{"type": "Feature", "properties": {"time": time, **facts}} for time in times]
    links = [{"rel": "self", "href": "?self=1"}] + [{"rel": "next", "href": following}] * bool(following)
    return json.dumps({"type": "FeatureCollection", "features": features, "links": links}).encode()


def test_flow_follows_its_pages_and_skips_whole_months(server, tmp_path):
    pages = [
        page(["2019-02-01T00:00:00+00:00"], f"{server.url}/ogcapi/v1{ITEMS}?cursor=a%2Bb"),
        page(["2019-02-01T00:15:00+00:00"], "?cursor=c"),
        page([]),
    ]
    server.replies[ITEMS] = list(pages)
    fetched = fetch.flow("11532500", tmp_path, end=END, api_key="key", connection=server.connection)
    assert [path.read_bytes() for path in fetched.saved] == pages[:2]
    assert [request.query for request in server.asked] == [
        {
            "f": "json",
            "monitoring_location_id": "USGS-11532500",
            "parameter_code": "00060",
            "limit": "50000",
            "time": "2019-02-01T00:00:00Z/2019-02-28T23:59:59Z",
        },
        {"cursor": "a+b"},
        {"cursor": "c"},
    ]
    assert {request.headers["X-Api-Key"] for request in server.asked} == {"key"}
    again = fetch.flow("11532500", tmp_path, days=20, end=END, connection=server.connection)
    assert (again.kept, again.notes) == (fetched.saved, ("The service has no flow for 2019-01.",))
    assert fetch.flow("11532500", tmp_path, days=20, end=END, connection=server.connection) == again
    assert len(server.asked) == 4


def test_the_current_month_is_replaced_whole_or_not_at_all(server, tmp_path):
    def today():
        return fetch.flow("11532500", tmp_path, days=1, connection=server.connection)

    server.replies[ITEMS] = [lambda asked: page(["old"], None if "cursor" in asked.query else "?cursor=1")]
    before = {path: path.read_bytes() for path in today().saved}
    server.replies[ITEMS] = [page(["new"], "?cursor=1"), (500, {}, b"")]
    with pytest.raises(SnowlevelError, match="500"):
        today()
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
    server.replies[ITEMS] = [page(["new"])]
    assert set(today().saved) == set(tmp_path.iterdir())
    assert {path.read_bytes() for path in tmp_path.iterdir()} == {page(["new"])}


def test_daily_flow_is_asked_for_in_whole_years_as_means(server, tmp_path):
    server.replies["/collections/daily/items"] = [page(["2019-01-01"])]
    fetch.flow("11532500", tmp_path, days=100, end=END, daily=True, connection=server.connection)
    asked = [(request.query["time"], request.query["statistic_id"]) for request in server.asked]
    assert asked == [("2018-01-01/2019-12-31", "00003")]


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        (page([]), "no flow at gauge 11532500 from 2019-02-07"),
        (page(["x"], "?cursor=same"), "do not end"),
        (b"", "an empty reply"),
        (b'{"error": {"code": "OVER_RATE_LIMIT"}}', "JSON with no features"),
        (b'{"features": [1], "links": [3]}', "links cannot be read"),
        ((404, {}, b""), "no page 1"),
    ],
)
def test_a_useless_flow_reply_saves_nothing(server, tmp_path, reply, message):
    server.replies[ITEMS] = [reply]
    with pytest.raises(SnowlevelError, match=message):
        fetch.flow("11532500", tmp_path, end=END, connection=server.connection)
    assert not list(tmp_path.glob("[!.]*"))


def usgs(asked):
    """A gauge that began in March 2015, with a value on the first of each month; three years a query."""
    first, last = map(pd.Timestamp, asked.query["time"].split("/"))
    if last > first + pd.DateOffset(years=3):
        return 400, {}, b""
    months = pd.date_range(max(first, pd.Timestamp("2015-03-01T00:00Z")), last, freq="MS")
    return page([month.isoformat() for month in months])


def test_ten_years_take_four_requests_and_go_on_after_the_hourly_limit(server, tmp_path):
    def decade(**more):
        return fetch.flow("11532500", tmp_path, days=3650, end=END, connection=server.connection, **more)

    server.replies[ITEMS] = [usgs, usgs, (429, {"Retry-After": 3000}, b""), usgs]
    with pytest.raises(SnowlevelError, match="50 min"):
        decade()
    assert "2009-02" in decade().notes[0]
    assert (len(server.asked), decade().saved, len(server.asked)) == (5, (), 5)
    before = set(tmp_path.iterdir())
    assert (len(decade(refresh=True).saved), set(tmp_path.iterdir())) == (2, before)
    assert len(io.read(tmp_path).records) == 48


def test_a_folder_of_single_months_is_kept_and_then_refreshed_without_doubling(server, tmp_path):
    month = tmp_path / "USGS-11532500_continuous_2018-12_page001.json"
    month.write_bytes(page(["2018-12-01T00:00:00+00:00"]).replace(b'"1000"', b'"900"'))
    server.replies[ITEMS] = [usgs]
    assert fetch.flow("11532500", tmp_path, days=120, end=END, connection=server.connection).kept == (month,)
    assert [request.query["time"][:7] for request in server.asked] == ["2018-10", "2019-01"]
    fetch.flow("11532500", tmp_path, days=120, end=END, refresh=True, connection=server.connection)
    assert names(tmp_path.iterdir()) == ["USGS-11532500_continuous_2018-10_2019-02_page001.json"]
    assert list(io.read(tmp_path).table("us")["value"].round()) == [1000] * 5


CDEC = "STATION_ID,DURATION,SENSOR_NUMBER,SENSOR_TYPE,DATE TIME,OBS DATE,VALUE,DATA_FLAG,UNITS\n"


def cdec(asked):
    """A station whose accumulating gauge is dead, and whose incremental one works."""
    sensor = asked.query["SensorNums"].split(",")[0]
    value = "0.1" if sensor == "45" else "---"
    return (
        CDEC + "".join(f"GAS,H,{sensor},RAIN,20190214 0{h}00,,{value}, ,INCHES\n" for h in range(5))
    ).encode()


def test_a_cdec_gauge_is_taken_from_the_first_sensor_with_values(server, tmp_path):
    server.replies["/dynamicapp/req/CSVDataServlet"] = [cdec]
    fetched = fetch.precip("gas", tmp_path, days=2, end=END, connection=server.connection)
    wanted = {"Stations": "GAS", "SensorNums": "45,4", "dur_code": "H"}
    assert server.asked[-1].query == wanted | {"Start": "2019-02-12T04:00", "End": "2019-02-14T04:00"}
    assert io.read(tmp_path).series("precip").values.sum() == pytest.approx(12.7)
    assert [note.code for note in fetched.notes] == ["gauge-total", "gauge-temperature"]
    server.replies["/dynamicapp/req/CSVDataServlet"] = [CDEC.encode()]
    with pytest.raises(SnowlevelError, match="no precipitation at GAS"):
        fetch.precip("gas", tmp_path, end=END, connection=server.connection)
    assert len(io.read(tmp_path).records) == 5


def test_a_fetched_gauge_and_forecast_make_an_outlook_with_no_warning(
    server, snowlevel, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    reports = pd.date_range("2019-02-10 00:56", "2019-02-14 11:56", freq="h")
    rows = "".join(f"CEC,{time:%Y-%m-%d %H:%M},0.01,48\n" for time in reports)
    server.replies["/cgi-bin/request/asos.py"] = [
        b"<html>busy</html>",
        f"station,valid,p01i,tmpf\n{rows}".encode(),
    ]
    hours = pd.date_range("2019-02-14 06:00", periods=174, freq="h")
    hourly = {
        "time": list(hours.strftime("%Y-%m-%dT%H:%M")),
        "precipitation": [0] * 24 + [5] * 24 + [0] * 126,
        "freezing_level_height": [2400 + 10 * (hour % 7) for hour in range(174)],
        "temperature_2m": [8] * 174,
    }
    units = dict(zip(hourly, ["iso8601", "mm", "m", "°C"], strict=True))
    reply = {"utc_offset_seconds": 0, "hourly_units": units, "hourly": hourly}
    server.replies["/v1/forecast"] = [json.dumps(reply).encode()]
    line = ("--base-url", server.url)
    assert snowlevel("fetch", "precip", "KCEC", "--end", "2019-02-14T12:00Z", *line).status == 0
    assert {"station": "CEC", "report_type": "3", "tz": "Etc/UTC", "hour2": "12"}.items() <= server.asked[
        -1
    ].query.items()
    assert snowlevel("fetch", "forecast", "smith", "--source", "open-meteo", *line).status == 0
    assert server.asked[-1].query["hourly"] == "precipitation,freezing_level_height,temperature_2m"
    forecast = ("--forecast", "smith_forecast/latest.json", "--soil", "midwinter", "--summary")
    run = snowlevel("run", "smith", "--forcing", "kcec_precip", *forecast)
    assert (run.status, [line for line in run.err.splitlines() if line.startswith("Warning")]) == (0, []), (
        run.err
    )
    assert run.table["peak_time"][0][:10] in ("2019-02-15", "2019-02-16")


@pytest.mark.parametrize("proxy", ["ftp://me:secret@127.0.0.1:1", "http://me:secret@127.0.0.1:port"])
def test_a_proxy_that_cannot_be_used_gets_a_message(server, tmp_path, monkeypatch, proxy):
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.setenv(name, "127.0.0.1")
    monkeypatch.setenv("https_proxy", proxy)
    with pytest.raises(SnowlevelError, match=r"proxy setting .*https_proxy") as caught:
        fetch.flow("11532500", tmp_path, end=END, connection=server.connection)
    assert ("secret" in str(caught.value), server.asked) == (False, [])


def test_what_the_command_saves_for_a_basin_can_be_read(server, snowlevel, tmp_path, monkeypatch):
    from hydro.basin import load

    monkeypatch.chdir(tmp_path)
    smith = load("smith")
    server.replies[f"/points/{round(smith.latitude_deg, 4)},{round(smith.longitude_deg, 4)}"] = [
        point(server)
    ]
    server.replies[GRID] = [gridpoint("2019-02-14T09:10:49+00:00")]
    server.replies[ITEMS] = [page(["2019-02-01T00:00:00+00:00"], "?c=1"), page(["2019-02-01T00:15:00+00:00"])]
    flow = snowlevel("fetch", "flow", "smith", "--end", "2019-02-14T12:00Z", "--base-url", server.url)
    assert flow.out.split() == [f"smith_flow/USGS-11532500_continuous_2019-02_page00{n}.json" for n in (1, 2)]
    assert list(snowlevel("read", "smith_flow").table["value"]) == [1000, 1000]
    assert snowlevel("fetch", "forecast", "smith", "--base-url", server.url).status == 0
    assert set(snowlevel("read", "smith_forecast/latest.json", "--units", "si").table["value"]) == {1500}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["radar", "colfax"], "not a PSL site code"),
        (["radar", "cff", "--hours", "0"], "between 1 and"),
        (["radar", "cff", "--end", "yesterday"], "not a time"),
        (["radar", "cff", "--hours", "2"], "no moments for cff"),
        (["precip", "gasquet"], "not a gauge"),
        (["flow", "1153"], "not a USGS gauge number"),
        (["flow", "smith", "--days", "99999999999"], "between 1 and"),
        (["forecast", "smith", "--point", "north"], "not a place"),
        (["forecast", "smith", "--point", "-123.9,41.8"], "not a latitude and a longitude"),
    ],
)
def test_bad_arguments_get_a_message(server, snowlevel, tmp_path, arguments, message):
    finished = snowlevel("fetch", *arguments, "--base-url", server.url, "--out", tmp_path)
    assert finished.status == 2
    assert message in finished.err
