import json
import sys

import numpy as np
import pytest
import rasterio
from hypothesis import given
from hypothesis import strategies as st
from rasterio.transform import Affine

from hydro import basin, catalogue, dem, land
from hydro.core import toml_text
from hydro.errors import SnowlevelError
from hydro.io import Upload


def table(text):
    return land.from_table(Upload("curve.csv", text.encode()))


def raster(heights, cell=0.01, west=-121, north=40, crs="EPSG:4326", **keys):
    size = {"height": heights.shape[0], "width": heights.shape[1], "count": 1, "dtype": "float32"}
    with rasterio.MemoryFile() as file:
        with file.open(
            driver="GTiff", crs=crs, transform=Affine(cell, 0, west, 0, -cell, north), **size, **keys
        ) as out:
            out.write(heights.astype("float32"), 1)
        return Upload("dem.tif", file.read())


def box(west=-121, south=39, east=-120, north=40):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def outline(*rings, **keys):
    return Upload(
        "outline.json", json.dumps({"type": "Polygon", "coordinates": rings or [box()], **keys}).encode()
    )


RAMP = np.tile(np.arange(100) * 10.0 + 505, (100, 1))


def test_every_catalogued_basin_is_a_curve():
    lands = [catalogue.land(name) for name in catalogue.basins()["id"]]
    assert len(lands) == 353
    assert all(one.name and one.area_km2 > 0 for one in lands)
    assert catalogue.land(" gyrc1 ").terrain.mean_m == pytest.approx(1730.7, abs=9)  # CNRFC's own mean


def test_an_unknown_id_gets_a_suggestion():
    for name in ("GYRC", "goodyears"):
        with pytest.raises(SnowlevelError, match=r"Did you mean .*GYRC1"):
            catalogue.land(name)


def test_the_radar_sites_include_colfax():
    colfax = catalogue.radar_sites().set_index("id").loc["cff"]
    assert (colfax["latitude_deg"], colfax["longitude_deg"]) == pytest.approx((39.08, -120.94), abs=0.01)


def test_a_new_basin_borrows_only_parameters():
    like = basin.load("trinity").replace(corrections={"mopex": {"precip_factor": 1.2}})
    new, notes = land.new_basin("yuba", catalogue.land("GYRC1"), like)
    assert (new.sacsma, new.snow17, new.soil) == (like.sacsma, like.snow17, like.soil)
    assert (new.gauge, new.corrections, new.nws_id) == (basin.Gauge(), {}, "GYRC1")
    assert new.upstream is new.whole_river is new.usgs_id is new.response_time_h is None
    assert new.provenance["sacsma"].startswith("transferred: from trinity")
    assert (new.latitude_deg, new.longitude_deg) == pytest.approx(
        (39.6, -120.75), abs=0.1
    )  # near Downieville
    assert {"headwater", "parameters-transferred"} <= {note.code for note in notes}


@pytest.mark.parametrize(
    ("name", "inflows", "sure"), [("HOOC1", ["burc1", "hymc1"], True), ("KLMC1", ["hooc1", "onsc1"], False)]
)
def test_a_new_basin_names_the_areas_that_flow_into_it(name, inflows, sure):
    new, notes = land.new_basin("new", catalogue.land(name), basin.load("smith"))
    assert list(new.upstream.inflows) == inflows
    assert ("perhaps" not in new.upstream.gauges) == sure
    assert ("link-unchecked" not in [note.code for note in notes]) == sure


def test_the_catalogues_travel_time_is_near_the_measured_one():
    """The assumed speed comes from another reach. A release takes 4 h from Junction City to Burnt Ranch."""
    assert catalogue.land("BURC1").upstream.lag_h == pytest.approx(4, abs=1)


def test_a_far_or_small_basin_is_told_so():
    curve = table("elevation_m,area_below_km2\n100,0\n900,20")
    new, notes = land.new_basin("x", curve, basin.load("smith"), latitude_deg=-43, longitude_deg=171)
    assert new.utc_offset_h == 11
    assert all(words in " ".join(notes) for words in ("south of the equator", "probably too slow"))


@pytest.mark.parametrize(
    "text",
    [
        "elevation_m,percent_below\n304.8,0\n609.6,25\n914.4,100",
        "Percent below;Elevation (ft)\n100;3000\n25,0;2000\n0;1000",
        "Elevation (ft),% below\n1000,0\n2000,25\n3000,100",
        "elevation_ft,area_mi2\n1000,0\n2000,10\n3000,40",
    ],
)
def test_a_table_is_read_in_any_unit_and_order(text):
    terrain = table(text).terrain
    assert (terrain.elevation_m, terrain.percent_below) == ((304.8, 609.6, 914.4), (0, 25, 100))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("elevation_m,percent_below\n100,0\n200,60\n300,40\n400,100", "line 4: less area"),
        ("elevation_m,percent_below\n100,100\n200,0", "line 3: less area"),
        ("elevation_m,area_km2\n100,5\n200,9", "line 2: the lowest"),
        ("elevation_m,percent_below\n100,0\n150,\n200,100", "line 3: a value is missing"),
        ("elevation_m,percent_below\n100,0\n200,1", "from 0 to 100"),
        ("elevation_m,percent_below\n4000,0\n12000,100", "Check the unit"),
        ("elevation,percent_below\n100,0\n200,100", "unit"),
        ("elevation_m,colour\n100,0\n200,100", "no column holds the area"),
        ("elevation_m,area_km2\n100,0\n200,0", "no area"),
        ("elevation_m,area_km2\n", "curve.csv"),
    ],
)
def test_a_table_that_is_no_curve_is_refused(text, message):
    with pytest.raises(SnowlevelError, match=message):
        table(text)


def test_a_ramp_gives_a_straight_curve_and_the_area_of_a_degree():
    found = dem.land(raster(RAMP), outline())
    assert found.terrain.share_below([750, 1000, 1400]) == pytest.approx([0.25, 0.5, 0.9], abs=0.011)
    assert found.area_km2 == pytest.approx(111.025 * 86.013, rel=1e-3)  # WGS 84 degrees at 39.5° N
    assert (found.latitude_deg, found.longitude_deg) == (39.5, -120.5)


def test_cells_count_by_their_true_area():
    heights = np.repeat([2000.0, 1000.0], 30)[:, None] * np.ones(10)
    found = dem.land(raster(heights, 1, 0, 60), outline(box(0, 0, 10, 60)))
    assert found.terrain.share_below(1500) == pytest.approx(0.5 / np.sin(np.pi / 3), abs=0.01)


def test_a_hole_is_left_out_and_feet_are_converted():
    found = dem.land(raster(RAMP), outline(box(), box(-120.9, 39.1, -120.5, 39.9)), height_unit="ft")
    assert found.area_km2 == pytest.approx(0.68 * 111.025 * 86.013, rel=1e-3)
    assert found.terrain.share_below(1000 * 0.3048) == pytest.approx(0.18 / 0.68, abs=0.02)


def test_an_outline_may_name_a_projection():
    utm = {"crs": {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32610"}}}
    grid = raster(RAMP, 100, 500_000, 4_410_000, "EPSG:32610")
    found = dem.land(grid, outline(box(500_000, 4_400_000, 510_000, 4_410_000), **utm))
    assert found.area_km2 == pytest.approx(100 / 0.9996**2, rel=1e-4)


def test_a_few_voids_are_left_out_whether_declared_or_not():
    heights = RAMP.copy()
    heights[50, 50:53] = (-9999, np.nan, 30_000)
    found = dem.land(raster(heights, nodata=30_000), outline())
    assert (found.terrain.elevation_m[0], found.terrain.elevation_m[-1]) == (505, 1495)
    assert any("3 of 10,000 cells" in note for note in found.notes)


@pytest.mark.parametrize(
    ("grid", "shape", "message"),
    [
        (raster(RAMP), outline(box(10, 39, 11, 40)), "outside the DEM"),
        (raster(RAMP), outline(box(-121.5, 39, -120.5, 40)), "50% of the outline has no elevation"),
        (raster(RAMP), outline(box(39, -121, 40, -120)), "in that order"),
        (raster(RAMP), outline(box(-121, 39, -120.97, 39.03)), "only 9 cells"),
        (raster(RAMP), outline(type="LineString"), "no whole polygon"),
        (raster(RAMP), outline(crs={"properties": {"name": "system.prj"}}), "not a GeoJSON"),
        (raster(RAMP), Upload("a.shp", b"\0\0\x27\x0a"), "not a GeoJSON"),
        (raster(RAMP), Upload("a.json", b"[1]"), "not a GeoJSON"),
        (raster(RAMP * 10), outline(), "`height_unit='ft'`"),
        (Upload("dem.tif", raster(RAMP).data[:9000]), outline(), "cannot be read as a DEM"),
        (Upload("dem.tif", b""), outline(), "cannot be read as a DEM"),
        (
            Upload("dem.vrt", b'<VRTDataset rasterXSize="9" rasterYSize="9"/>'),
            outline(),
            "cannot be read as a DEM",
        ),
    ],
)
def test_terrain_that_cannot_be_right_is_refused(grid, shape, message):
    with pytest.raises(SnowlevelError, match=message):
        dem.land(grid, shape)


def test_without_rasterio_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "rasterio", None)
    with pytest.raises(SnowlevelError, match="gis extra"):
        dem.land("dem.tif", "outline.json")


@pytest.mark.parametrize("file", ["truckee_dem_3s.tif", "truckee_dem_3s.asc", "smith_dem_utm10_90m.tif"])
def test_real_terrain_comes_out_as_expected(data, file):
    name, folder = file.partition("_")[0], data / "terrain"
    expected = json.loads((folder / "expected.json").read_text())[name]
    found = dem.land(folder / file, folder / f"{name}_outline.geojson")
    assert found.terrain.elevation_m[::5] == pytest.approx(
        expected["elevation_m_at_0_5_to_100_percent"], abs=1
    )
    assert found.terrain.mean_m == pytest.approx(expected["mean_m"], abs=2)
    assert found.area_km2 / 1.609344**2 == pytest.approx(expected["polygon_mi2"], abs=0.1)


@given(st.sampled_from(basin.BUILT_IN), st.text("a=[],1\n\r\\\"'é\x1b"), st.floats(1e-3, 1e7))
def test_a_basin_file_reads_back_exactly(name, title, area_km2):
    one = basin.load(name).replace(name=f"x = [\n1,\n]{title}", area_km2=area_km2)
    assert basin.load(Upload("b.toml", toml_text.dumps(one).encode())) == one


def test_a_basin_file_keeps_published_numbers_as_published():
    text = toml_text.dumps(basin.load("smith"))
    assert "flood_flow_cfs = 117700\n" in text
    assert "area_mi2 = 614\n" in text
    assert text.count("\n") < 140
