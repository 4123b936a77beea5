"""Grids in netCDF: layouts, periods, levels and places."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hydro import basin, io
from hydro.core import cells
from hydro.core.places import Outline
from hydro.errors import LimitError, SnowlevelError
from hydro.io import Upload, grids
from hydro.io.grids import amounts, footprint
from tests.hydro.io.grids.builders import (
    EAST,
    HOURS,
    LAT,
    LON,
    NORTH,
    SLOPE,
    T0,
    cf,
    codes,
    layers,
    netcdf,
    read,
)

MM, METRES = {"units": "kg m-2"}, {"units": "m"}
TIME = {"time": ("time", [6], {"units": HOURS, "bounds": "edges"}), "edges": ("time two", [[0, 6]], {})}


def precip(dataset, **chosen):
    series = dataset.series("precip", **chosen)
    hours = [(times - T0) / pd.Timedelta(hours=1) for times in (series.starts, series.values.index)]
    return np.transpose([*hours, series.values.round(3)]).tolist()


def slope_over(name):
    """The mean of `SLOPE`, with each of the basin's cells rounded to the grid by plain arithmetic."""
    land = cells.load(name)
    north, east = land.latitude_deg.round(1), land.longitude_deg.round(1)
    return np.average(10 * (north - 38) + east + 125, weights=land.area_km2)


@pytest.mark.parametrize(
    "variables",
    [
        {"lat": ("lat", LAT, {}), "lon": ("lon", LON, {}), "tp": ("time lat lon", [SLOPE], MM)},
        {
            "lat": ("lat", LAT[::-1], {}),
            "lon": ("lon", LON + 360, {}),
            "tp": ("time lat lon", [SLOPE[::-1]], MM),
        },
        {"lat": ("lat", LAT, {}), "lon": ("lon", LON, {}), "tp": ("lon lat time", SLOPE.T[..., None], MM)},
        {"XLAT": ("y x", NORTH, {}), "XLONG": ("y x", EAST, {}), "tp": ("time y x", [SLOPE / 1000], METRES)},
        {
            "a": ("x y", NORTH.T, {"standard_name": "latitude"}),
            "b": ("x y", EAST.T, {"standard_name": "longitude"}),
            "c": (
                "time y x",
                [SLOPE / 21_600],
                {"standard_name": "precipitation_flux", "units": "kg m-2 s-1"},
            ),
        },
    ],
    ids=["plain", "north to south, 0 to 360", "time last", "two dimensions, metres", "transposed, a rate"],
)
def test_every_layout_gives_the_same_mean(variables):
    file = netcdf(TIME | variables)
    assert precip(read(file)) == [[0, 6, pytest.approx(slope_over("smith"), abs=0.01)]]
    assert precip(read(file, (39.08, -120.94))) == [[0, 6, 15.1]]
    assert grids.is_grid(file)


def test_a_basin_on_the_seam_of_a_global_grid():
    lon = np.arange(0, 360, 1.0)
    file = cf([6], [0], lon=lon, tp=(np.broadcast_to(np.where(lon == 0, 4.0, 8.0), (1, LAT.size, 360)), MM))
    square = Outline(longitude_deg=[-1, 0, 0, -1, -1], latitude_deg=[40, 40, 41, 41, 40])
    found = io.read(file, io.ReadOptions(basin=basin.load("smith").replace(outline=square)))
    assert precip(found) == [[0, 6, 6]]


def test_gfe_packs_its_values_and_dates_them_in_an_attribute():
    seconds = (T0.timestamp() + 3600 * np.array([0, 6, 6, 12])).astype("i4")
    packed = {"validTimes": seconds, "dataMultiplier": 10.0, "dataOffset": 1000.0, "fillValue": -32767}
    levels = layers(700, -32767).astype("i2")
    variables = {"latitude": ("y x", NORTH, {}), "longitude": ("y x", EAST, {})}
    variables["SnowLevel_SFC"] = ("n y x", levels, packed | {"units": "ft"})
    table = read(netcdf(variables, creationTime=seconds[0])).level_forecasts().table
    assert table["height_msl_m"].tolist() == pytest.approx([8000 * 0.3048, np.nan], nan_ok=True)
    assert table["lead_h"].tolist() == [6, 12]


@pytest.mark.parametrize(
    ("starts", "totals", "name"),
    [
        pytest.param([0, 3, 6, 9], [1, 4, 2, 0], "", id="amounts"),
        pytest.param([0, 0, 0, 0], [1, 5, 7, 7], "", id="from the start"),
        pytest.param([0, 0, 6, 6], [1, 5, 2, 2], "", id="buckets"),
        pytest.param(None, [1, 4, 2, 0], "", id="amounts with no bounds"),
        pytest.param(None, [1, 5, 7, 7], "Accumulated precipitation", id="from the start with no bounds"),
        pytest.param(None, [1, 5, 2, 2], "Accumulated precipitation", id="buckets with no bounds"),
        pytest.param(None, [1, 4, 2, 0], "Accumulated precipitation", id="falling, so amounts"),
    ],
)
def test_totals_and_buckets_become_amounts(starts, totals, name):
    found = read(cf([3, 6, 9, 12], starts, tp=(layers(*totals), MM | {"long_name": name})))
    assert precip(found) == [[0, 3, 1], [3, 6, 4], [6, 9, 2], [9, 12, 0]]
    assert bool({"totals-assumed", "periods-assumed"} & set(codes(found))) == (starts is None)


def test_rates_with_no_bounds_hold_for_their_step_and_unlabelled_totals_get_a_warning():
    rates = read(cf([3, 6], rainrate=(layers(1, 2), {"units": "mm/h"})))
    assert precip(rates) == [[0, 3, 3], [3, 6, 6]]
    totals = cf(list(range(1, 25)), tp=(layers(*np.cumsum(np.arange(24) % 3)), MM))
    assert [note.severity for note in read(totals).notes if note.option == "cumulative"] == ["warning"]
    assert read(totals, cumulative=True).series("precip").values.sum() == pytest.approx(24)


def test_wgrib2s_totals_are_known_by_their_name():
    found = read(
        cf([3, 6, 9, 12], APCP_surface=(layers(1, 5, 2, 2), MM | {"long_name": "Total Precipitation"}))
    )
    assert precip(found) == [[0, 3, 1], [3, 6, 4], [6, 9, 2], [9, 12, 0]]
    assert codes(found)["totals-assumed"] == "warning"


def test_an_unlabelled_total_that_outlasts_its_storm_gets_a_warning():
    totals = cf(list(range(6, 54, 6)), tp=(layers(0, 5, *[40] * 6), MM))
    assert codes(read(totals))["maybe-running-total"] == "warning"


@pytest.mark.parametrize("unit", ["mm", "mm/day"])
def test_days_with_no_bounds_get_a_warning_whose_advice_works(unit):
    fields = {"pr": (layers(1, 20, 3), {"units": unit}), "tmmx": (layers(4, 5, 6), {"units": "degC"})}
    file = cf([0, 24, 48], issued_h=None, **fields)
    assert codes(read(file))["periods-assumed"] == "warning"
    found = read(file, stamped_at_start=True)
    assert precip(found) == [[0, 24, 1], [24, 48, 20], [48, 72, 3]]
    assert found.series("tmax").values.index.equals(found.series("precip").values.index)
    assert codes(found)["periods-assumed"] == "info"


@pytest.mark.parametrize(("unit", "name"), [("kg m-2 s-1", "precip_mm"), ("", "precip_mm_per_s")])
def test_a_named_variable_keeps_the_unit_that_it_states(unit, name):
    file = cf([1, 2], PRECTOT=(layers(0.001, 0), {"units": unit}), T2M=(layers(280, 280), {"units": "K"}))
    assert ("columns-unused" in codes(read(file))) == bool(unit)
    assert precip(read(file, columns={"PRECTOT": name})) == [[0, 1, 3.6], [1, 2, 0]]


def test_the_surfaces_geopotential_is_the_ground_and_its_temperature_is_not_the_airs():
    file = cf(
        [6],
        deg0l=(layers(1000), {"units": "m"}),
        z=(layers(4903.325), {"units": "m**2 s**-2", "standard_name": "geopotential"}),
        t=(layers(290), {"units": "K", "GRIB_typeOfLevel": "surface"}),
        t2m=(layers(278.15), {"units": "K", "GRIB_typeOfLevel": "heightAboveGround"}),
    )
    found = read(file, (40, -122))
    assert found.levels().height_msl_m.tolist() == pytest.approx([1500])
    assert found.series("temp").values.tolist() == pytest.approx([5])


@given(st.lists(st.integers(0, 9), min_size=1, max_size=12), st.data())
def test_any_totals_of_one_storm_give_its_own_amounts(hourly, data):
    so_far, hours = np.cumsum([0, *hourly]), st.integers(0, len(hourly))
    periods = data.draw(
        st.lists(st.lists(hours, min_size=2, max_size=2, unique=True).map(sorted), min_size=1)
    )
    starts, ends = np.transpose(periods)
    first, last, found = amounts.consecutive(starts, ends, so_far[ends] - so_far[starts]).T.astype(int)
    assert list(found) == list(so_far[last] - so_far[first])
    assert (first[0], (first[1:] >= last[:-1]).all()) == (starts.min(), True)


def test_a_missing_bucket_is_a_gap_and_a_falling_total_is_missing():
    assert precip(read(cf([3, 9], [0, 6], tp=(layers(1, 2), MM)))) == [[0, 3, 1], [6, 9, 2]]
    found = read(cf([3, 6, 9], [0, 0, 0], tp=(layers(5, 4.9, 2), MM)))
    assert found.series("precip").values.tolist() == pytest.approx([5, 0, np.nan], nan_ok=True)
    assert codes(found)["total-falls"] == "warning"


def test_runs_leads_and_members_as_cfgrib_writes_them():
    values = np.arange(8.0).reshape(2, 2, 2, 1, 1) + np.zeros(NORTH.shape)
    variables = {
        "latitude": ("latitude", LAT, {}),
        "longitude": ("longitude", LON, {}),
        "number": ("number", [0, 1], {"standard_name": "realization"}),
        "time": ("time", [0, 12], {"units": HOURS, "standard_name": "forecast_reference_time"}),
        "step": ("step", [6.0, 18.0], {"units": "hours", "standard_name": "forecast_period"}),
        "gh": (
            "number time step latitude longitude",
            2000 + values,
            {"units": "gpm", "GRIB_typeOfLevel": "isothermZero"},
        ),
        "isobaricInhPa": ("", 850, {"units": "hPa"}),
        "t": (
            "number time step latitude longitude",
            270 + values,
            {"units": "K", "coordinates": "isobaricInhPa"},
        ),
    }
    found = read(netcdf(variables))
    table = found.level_forecasts().table.sort_values("height_msl_m")
    assert found.quantities == {"melting_level"}
    assert table["lead_h"].tolist() == [6, 18] * 4
    assert table["member"].tolist() == ["0"] * 4 + ["1"] * 4
    assert table["time"].dt.hour.tolist() == [6, 18, 18, 6] * 2


def test_high_ground_does_not_lift_the_level_and_a_level_under_all_of_it_is_a_bound():
    ground = 500 + 3000 * (EAST > -123.85)
    ground_file = cf([0], name="z.nc", orog=(ground, METRES))
    levels = cf([6, 12], freezing_level=(layers(np.maximum(1500, ground), ground), METRES))
    found = read([levels, ground_file]).levels()
    assert found.height_msl_m.tolist() == pytest.approx([1500, np.nan], nan_ok=True)
    assert found.upper_bound_msl_m.tolist() == pytest.approx([np.nan, 500], nan_ok=True)
    assert "no-ground" in codes(read(levels))


def test_a_level_above_the_ground_needs_the_ground():
    level = {"deg0l": (layers(1000), METRES)}
    ground = {"orog": (layers(700)[0], METRES)}
    assert read(cf([6], **level, **ground)).levels().height_msl_m.tolist() == pytest.approx([1700])
    with pytest.raises(SnowlevelError, match="counts from the model's ground"):
        read(cf([6], **level))


def test_temperature_is_brought_from_the_models_ground_to_the_basins():
    smith = basin.load("smith")
    file = cf(
        [6], t2m=(layers(273.15), {"units": "K"}), orog=(layers(smith.terrain.mean_m + 1000)[0], METRES)
    )
    assert read(file).series("temp").values.tolist() == pytest.approx([smith.climate.lapse_c_per_km])
    assert read(file, (40, -122)).series("temp").values.tolist() == pytest.approx([0])


def test_a_basin_with_only_a_position_takes_one_cell_with_a_warning():
    own = basin.load("smith").replace(id="own", nws_id=None, latitude_deg=39.08, longitude_deg=-120.94)
    file = cf([6], [0], tp=(layers(SLOPE), MM))
    found = io.read(file, io.ReadOptions(basin=own))
    assert (precip(found), codes(found)) == ([[0, 6, 15.1]], {"nearest-cell": "warning"})
    with pytest.raises(SnowlevelError, match="no outline and no position"):
        io.read(file, io.ReadOptions(basin=own.replace(longitude_deg=None)))


def test_each_area_of_a_river_gets_its_own_precipitation():
    parts = [basin.load(name).place for name in ("trinity", "smith")]
    file = cf([6], [0], tp=(layers(SLOPE), MM), freezing_level=(layers(100 * SLOPE), METRES))
    found = io.read(file, io.ReadOptions(basin=parts[0].replace(parts=parts)))
    means = [slope_over("trinity"), slope_over("smith")]
    by_area = found.records.query("quantity == 'precip'").set_index("location")["value"]
    assert list(by_area[["trinity", "smith"]]) == pytest.approx(means, abs=0.01)
    whole = 100 * np.average(means, weights=[part.area_km2 for part in parts])
    assert found.levels().height_msl_m.tolist() == pytest.approx([whole], abs=1)


def test_a_hole_in_one_field_makes_it_missing_and_never_dry():
    holed = np.where(EAST > -123.85, -9999, 5)
    found = read(cf([6, 12, 18], [0, 6, 12], tp=(layers(5, holed, 5), MM)))
    assert (precip(found), "part-covered" in codes(found)) == ([[0, 6, 5], [12, 18, 5]], True)


def small(lat, **fields):
    return cf([6], [0], lat=lat, **(fields or {"tp": (np.ones((1, len(lat), LON.size)), MM)}))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: small(LAT[:10]),
            r"misses the basin smith: the grid spans 38.00 to 38.90° N.*41.5\d to 42.1\d° N",
        ),
        (
            lambda: small(LAT[:39]),
            r"covers only \d\d % of the basin smith.*38.00 to 41.80° N.*41.5\d to 42.1",
        ),
        (
            lambda: small(LAT, tp=(layers(np.where(NORTH > 41.8, np.nan, 1)), MM)),
            r"precipitation for only \d\d %",
        ),
        (lambda: small(LAT[:1]), "one cell wide"),
        (lambda: small(LAT * 1000), "not degrees"),
        (lambda: small(LAT, tp=(layers(1), {})), "tp has no unit"),
        (lambda: small(LAT, wind=(layers(1), {})), "holds no precipitation"),
        (lambda: small(LAT, tp=(layers(1), MM), apcp=(layers(2), MM)), "both tp and apcp"),
        (lambda: [small(LAT), small(LAT, tp=(layers(9), MM))], "two fields of one forecast"),
        (lambda: Upload("cut.nc", small(LAT).data[:9000]), "cut.nc: the netCDF file is damaged"),
        (lambda: netcdf(TIME), "no grid that can be placed"),
    ],
)
def test_a_grid_that_cannot_serve_is_refused_with_the_cause(make, message):
    with pytest.raises(SnowlevelError, match=message):
        read(make())


def test_the_remedies_work():
    file = small(LAT, tp=(layers(1), {}), apcp=(layers(2), MM))
    assert precip(read(file, columns={"tp": "precip_in", "apcp": "ignore"})) == [[0, 6, 25.4]]
    assert precip(read([small(LAT), small(LAT, tp=(layers(9), MM))], duplicates="last")) == [[0, 6, 9]]
    with pytest.raises(SnowlevelError, match="needs a place"):
        io.read(file)


def test_a_grid_past_the_limit_is_refused_from_its_heading(monkeypatch):
    monkeypatch.setattr(footprint, "MAX_CELLS", NORTH.size - 1)
    with pytest.raises(LimitError, match=f"{NORTH.size:,} cells"):
        read(small(LAT))


def test_an_outline_is_filled_but_for_its_holes():
    rings = {"longitude_deg": [0, 4, 4, 0, 0, 1, 3, 3, 1, 1], "latitude_deg": [0, 0, 4, 4, 0, 1, 1, 3, 3, 1]}
    points = Outline(**rings).inside()
    assert points.latitude_deg.size == 0.75 * 120**2
    assert np.abs(np.array(points) - 2).max(axis=0).min() > 1
    with pytest.raises(SnowlevelError, match="must end on its first point"):
        Outline(**{name: values[:-1] for name, values in rings.items()})
