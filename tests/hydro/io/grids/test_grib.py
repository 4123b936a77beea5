"""Grids in GRIB2."""

import gzip
import sys

import numpy as np
import pyproj
import pytest

from hydro.errors import LimitError, SnowlevelError
from hydro.io import Upload
from tests.hydro.io.grids.builders import LAT, NORTH, REGULAR, SLOPE, codes, grib, gribs, read

eccodes = pytest.importorskip("eccodes")
LAMBERT = {
    "gridDefinitionTemplateNumber": 30,
    "shapeOfTheEarth": 6,
    "Nx": 40,
    "Ny": 50,
    "jScansPositively": 1,
    "latitudeOfFirstGridPointInDegrees": 36.0,
    "longitudeOfFirstGridPointInDegrees": 236.0,
    "LoVInDegrees": 265.0,
    **dict.fromkeys(["LaDInDegrees", "Latin1InDegrees", "Latin2InDegrees"], 25.0),
    **dict.fromkeys(["DxInMetres", "DyInMetres"], 12_000),
}


def level_at(message, point):
    return read(gribs(message), point).levels().height_msl_m.iloc[0]


def snaking(values):
    return np.array([row[::-1] if number % 2 else row for number, row in enumerate(values)])


FROM_NORTH = {"latitudeOfFirstGridPointInDegrees": LAT[-1], "latitudeOfLastGridPointInDegrees": LAT[0]}


@pytest.mark.parametrize(
    ("keys", "stored"),
    [
        ({}, SLOPE),
        ({"jScansPositively": 0, **FROM_NORTH}, SLOPE[::-1]),
        ({"jPointsAreConsecutive": 1}, SLOPE.T),
        ({"alternativeRowScanning": 1}, snaking(SLOPE)),
    ],
)
def test_cells_are_found_in_any_order_of_scanning(keys, stored):
    message = grib("level", 100 * stored, grid=REGULAR | keys)
    found = [level_at(message, point) for point in ((39.08, -120.94), (39.2, -124))]
    assert found == pytest.approx([1510, 1300], abs=0.1)


@pytest.mark.parametrize("alternating", [0, 1])
def test_a_projected_grid_agrees_with_pyproj(alternating):
    """The National Blend stores every other row backwards."""
    project = pyproj.Proj(proj="lcc", lon_0=-95, lat_0=25, lat_1=25, lat_2=25, R=6_371_229)
    values = 1000 + np.arange(2000.0).reshape(50, 40)
    grid = LAMBERT | {"alternativeRowScanning": alternating}
    message = grib("snow_level", snaking(values) if alternating else values, grid=grid)
    x, y = project(-124, 36)
    for row, column in ((20, 7), (21, 7)):
        east, north = project(x + 12_000 * (column + 0.4), y + 12_000 * (row - 0.4), inverse=True)
        assert level_at(message, (north, east)) == pytest.approx(values[row, column], abs=0.1)


def test_a_folder_of_runs_leads_and_members_is_one_archive(tmp_path):
    """Like the GFS, each file has a bucket, a total from the start and a mean rate."""
    for issued_h in (0, 12):
        for member in (0, 1):
            own = {"issued_h": issued_h, "member": member}
            for lead_h in (3, 6, 9):
                rate, reset_h = 1 + member + issued_h, 6 * (lead_h > 6)
                messages = [
                    grib("precip", rate * (lead_h - reset_h), lead_h, reset_h, **own),
                    grib("precip", rate * lead_h, lead_h, 0, **own),
                    grib("rate", 1e-4, lead_h, reset_h, **own),
                    grib("level", 300 * lead_h, lead_h, **own),
                ]
                file = tmp_path / f"{issued_h}.{member}.f{lead_h}"
                file.write_bytes(gzip.compress(b"\x01\r\r\nYIAZ98 KWBN 080000\r\r\n".join([b"", *messages])))
    (tmp_path / "zz_ground").write_bytes(grib("ground", 1000))
    (tmp_path / "0.0.f3.idx").write_text("1:0:d=2026020800:APCP:surface:0-3 hour acc fcst:\n")
    found = read(tmp_path, issued="latest")
    series = found.series("precip", member="1")
    assert (series.values.tolist(), series.period_h) == (pytest.approx([42] * 3), 3)
    levels = found.levels(member="0")
    assert levels.height_msl_m.tolist() == pytest.approx([np.nan, 1800, 2700], nan_ok=True)
    assert levels.upper_bound_msl_m.iloc[0] == 1000
    assert len(read(tmp_path).level_forecasts().table) == 12


def test_percentiles_spreads_and_upper_air_are_passed_over():
    others = [
        grib("level", 3000, 6, template=6, percentileValue=90),
        grib("level", 200, 6, template=2, derivedForecast=2),
        grib("temp", 260, 6, scaledValueOfFirstFixedSurface=80),
    ]
    found = read(gribs(*others, grib("level", 2000, 6)))
    assert (found.quantities, found.levels().height_msl_m.tolist()) == (
        {"melting_level"},
        pytest.approx([2000]),
    )


def test_a_mean_rate_alone_becomes_an_amount_and_an_analysis_is_no_forecast():
    found = read(gribs(grib("rate", 1 / 3600, 6, 0, typeOfProcessedData=0)))
    assert found.series("precip").values.tolist() == pytest.approx([6])
    assert found.records["issued"].isna().all()


def test_estimates_that_each_pass_for_a_run_are_one_record_whichever_issue_is_chosen():
    stage_iv = gribs(*(grib("precip", 12, 6, 0, issued_h=hour) for hour in (0, 6, 12)))
    assert read(stage_iv, issued="latest").series("precip").values.tolist() == pytest.approx([12] * 3)


def test_cells_with_no_value_are_not_taken_for_9999():
    message = grib("precip", np.where(NORTH > 41.8, 9999, 1), 6, 0, bitmapPresent=1)
    with pytest.raises(SnowlevelError, match=r"for only \d\d %"):
        read(gribs(message))


def test_a_warm_layer_is_one_whose_top_is_far_above_the_level():
    for top_m, warned in ((1600, None), (3000, "warning")):
        assert codes(read(gribs(grib("level", 1500), grib("highest", top_m)))).get("warm-layer") == warned


def test_each_field_of_one_message_is_read():
    first, second = grib("level", 1500, 6), grib("level", 2500, 12)
    at = 16
    while second[at + 4] != 4:
        at += int.from_bytes(second[at : at + 4])
    body = first[16:-4] + second[at:]
    joined = first[:8] + (16 + len(body)).to_bytes(8) + body
    assert read(gribs(joined)).levels().height_msl_m.tolist() == pytest.approx([1500, 2500])


def test_bad_files_are_refused_with_the_cause(monkeypatch):
    whole = grib("level", 100 * SLOPE)
    with pytest.raises(SnowlevelError, match=r"model.grib2: the GRIB file is damaged or cut short"):
        read(gribs(whole, whole[:-100]))
    with pytest.raises(SnowlevelError, match="edition 1"):
        read(Upload("old.grb", b"GRIB\x00\x10\x00\x01" + bytes(100)))
    with pytest.raises(LimitError, match="2,000,000,000 cells"):
        read(gribs(whole.replace(NORTH.size.to_bytes(4), (2 * 10**9).to_bytes(4), 1)))
    grouped = bytearray(grib("level", 100 * SLOPE, packingType="grid_complex"))
    assert level_at(bytes(grouped), (39.2, -124)) == pytest.approx(1300, abs=0.1)
    grouped[grouped.index(b"\x05" + NORTH.size.to_bytes(4)) + 28] = 99  # the count of groups
    with pytest.raises(SnowlevelError, match="packing cannot be right"):
        read(gribs(bytes(grouped)))
    monkeypatch.setitem(sys.modules, "eccodes", None)
    with pytest.raises(SnowlevelError, match="grib extra"):
        read(gribs(whole))
