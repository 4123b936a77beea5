import json
import os
from datetime import UTC, datetime, timedelta, timezone

import pytest

from apps import fetch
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
            "limit": "10000",
            "time": "2019-02-01T00:00:00Z/2019-02-28T23:59:59Z",
        },
        {"cursor": "a+b"},
        {"cursor": "c"},
    ]
    assert {request.headers["X-Api-Key"] for request in server.asked} == {"key"}
    again = fetch.flow("11532500", tmp_path, days=20, end=END, connection=server.connection)
    assert (again.kept, again.notes) == (fetched.saved, ("The service has no flow for 2019-01.",))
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


def test_daily_flow_is_asked_for_by_year_as_means(server, tmp_path):
    server.replies["/collections/daily/items"] = [page(["2019-01-01"])]
    fetch.flow("11532500", tmp_path, days=100, end=END, daily=True, connection=server.connection)
    asked = [(request.query["time"], request.query["statistic_id"]) for request in server.asked]
    assert asked == [("2018-01-01/2018-12-31", "00003"), ("2019-01-01/2019-12-31", "00003")]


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
    assert not list(tmp_path.iterdir())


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
