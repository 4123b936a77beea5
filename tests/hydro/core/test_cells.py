import numpy as np
import pytest

from hydro import basin, catalogue
from hydro.core import cells


@pytest.mark.parametrize("name", cells.OUTLETS)
def test_cells_have_the_area_and_mean_height_of_the_finer_curve(name):
    land = basin.load(name) if name in basin.BUILT_IN else catalogue.land(name)
    found = cells.load(name)
    assert found.area_km2.sum() == pytest.approx(
        land.area_km2, rel=0.03
    )  # The Truckee's boundary is inferred.
    assert np.average(found.height_msl_m, weights=found.area_km2) == pytest.approx(
        land.terrain.mean_m, abs=15
    )


@pytest.mark.parametrize("name", cells.OUTLETS)
def test_the_lowest_land_lies_near_the_gauge(name):
    found, one = cells.load(name), cells.OUTLETS[name]
    away_deg = np.hypot(found.latitude_deg - one.latitude_deg, found.longitude_deg - one.longitude_deg)
    assert away_deg.min() < 2 * found.size_deg
    assert found.height_msl_m[away_deg.argmin()] < np.percentile(found.height_msl_m, 15)


def test_a_basin_has_cells_only_if_it_is_the_same_land():
    smith, truckee = basin.load("smith"), basin.load("truckee")
    assert cells.of(smith.model_copy(update={"id": "refitted"})) is cells.load("smith")
    assert cells.of(smith.model_copy(update={"id": "mine", "nws_id": None})) is None
    assert cells.of(truckee.model_copy(update={"area_km2": catalogue.land("FARC1").area_km2})) is None
