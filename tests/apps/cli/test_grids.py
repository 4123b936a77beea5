"""Grids in the commands: made-up ones, and the real ones."""

import json

import numpy as np
import pandas as pd
import pytest

import hydro
from hydro import basin, scenario, whatif
from tests.hydro.io.grids.builders import SLOPE, cf, codes, layers, read

MM, METRES = {"units": "mm"}, {"units": "m"}


def saved(folder, upload):
    folder.mkdir(exist_ok=True)
    (folder / upload.name).write_bytes(upload.data)
    return folder / upload.name


@pytest.mark.parametrize(
    ("day", "totals_mm"), [("01", [23.4, 126.7, 22.2, 89.3]), ("08", [148.4, 114.4, 110.4, 68.3])]
)
def test_the_river_forecast_centres_grids(data, day, totals_mm):
    file = data / "grids" / f"cnrfc_qpf.202212{day}_1200.nc.gz"
    found = [read(file, name).series("precip") for name in ("smith", "american", "trinity", "truckee")]
    assert [one.values.sum() for one in found] == pytest.approx(totals_mm, abs=0.1)
    assert (found[0].starts[0], found[0].period_h) == (pd.Timestamp(f"2022-12-{day}T12:00Z"), 6)


def test_the_real_models(data, snowlevel):
    pytest.importorskip("eccodes")
    eta, warm, cold = (next((data / "grids").glob(name)) for name in ("eta*", "gfs_201110*", "gfs_201101*"))
    at_colfax = snowlevel("read", eta, "--point", "CFF", "--units", "si").table.set_index("quantity")
    assert at_colfax.loc["melting_level", "value"] == 2690
    american = read(eta, "american")
    assert american.levels().height_msl_m.iloc[0] == pytest.approx(2609, abs=1)
    assert american.series("precip").values.iloc[0] == pytest.approx(9.6, abs=0.05)
    found = read(warm, (39.08, -120.94))
    assert (round(found.levels().height_msl_m.iloc[0]), codes(found)) == (3882, {"coarse-grid": "warning"})
    found = read(cold, (39.08, -120.94))
    assert found.levels().height_msl_m.isna().all()
    assert (round(found.levels().upper_bound_msl_m.iloc[0]), codes(found)["warm-layer"]) == (1576, "warning")


def test_a_grid_runs_as_the_table_that_read_makes_of_it(snowlevel, tmp_path):
    storm = {"tp": (layers(SLOPE, 3 * SLOPE), MM), "snow_level": (layers(900, 1500, 2000)[1:], METRES)}
    file, table = saved(tmp_path, cf([1, 13], [0, 0], **storm)), tmp_path / "means.csv"
    assert snowlevel("read", file, "--basin", "smith", "--out", table).status == 0
    runs = [
        snowlevel("run", "smith", "--forecast", one, "--level", "2km", "--summary") for one in (file, table)
    ]
    assert runs[0].table["peak_flow_cfs"][0] == pytest.approx(runs[1].table["peak_flow_cfs"][0], rel=1e-5)
    assert runs[0].table["peak_flow_cfs"][0] > 20_000


def test_an_archive_of_grids_is_verified_at_a_radar(snowlevel, tmp_path):
    for issued_h in (0, 6):
        level = {"freezing_level": (layers(100 * SLOPE + issued_h), METRES)}
        saved(tmp_path / "model", cf([12], issued_h=issued_h, name=f"{issued_h}.nc", **level))
    (tmp_path / "seen.csv").write_text("time,melting_level_msl_m\n2026-02-08T12:00Z,1500\n")
    files = ["--forecast", tmp_path / "model", "--observed", tmp_path / "seen.csv", "--units", "si"]
    table = snowlevel("verify", *files, "--point", "cff").table
    np.testing.assert_allclose(table[["lead_h", "bias_m"]], [[6, 16], [12, 10]])
    for point, message in ((None, "--point"), ("-120.9,39.1", "latitude first"), ("cfx", "Did you mean cff")):
        done = snowlevel("verify", *files, *[f"--point={point}"] * bool(point))
        assert (done.status, message in done.err) == (2, True)


def test_a_new_basin_keeps_its_outline_for_grids(snowlevel, tmp_path, monkeypatch):
    pytest.importorskip("rasterio")
    monkeypatch.chdir(tmp_path)
    ring = [[-121.05, 39.45], [-120.75, 39.45], [-120.75, 39.75], [-121.05, 39.75], [-121.05, 39.45]]
    (tmp_path / "edge.json").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    assert snowlevel("basin", "new", "GYRC1", "--like", "american", "--outline", "edge.json").status == 0
    found = read(cf([6], [0], tp=(layers(SLOPE), MM)), "gyrc1.toml")
    assert found.series("precip").values.iloc[0] == pytest.approx(16 + 4.1, abs=0.01)
    assert "nearest-cell" not in codes(found)
    assert basin.load("gyrc1.toml").longitude_deg == -120.9


def test_a_real_outline_gives_the_mean_of_the_built_in_cells(data, snowlevel, tmp_path):
    pytest.importorskip("rasterio")
    terrain = [
        "--dem",
        next((data / "terrain").glob("smith*.tif")),
        "--outline",
        data / "terrain/smith_outline.geojson",
    ]
    assert (
        snowlevel("basin", "new", "own", "--like", "smith", *terrain, "--out", tmp_path / "b.toml").status
        == 0
    )
    found = read(data / "grids/cnrfc_qpf.20221208_1200.nc.gz", tmp_path / "b.toml")
    assert found.series("precip").values.sum() == pytest.approx(148.4, rel=0.005)


def test_bounds_serve_a_run_where_a_models_step_lengthens():
    hours = [1, 2, 3, 4, 5, 6, 12, 18, 24]
    fields = {
        "tp": (layers(*hours), MM),
        "fzl": (layers(*[0] * 8, 2000), METRES),
        "orog": (layers(800)[0], METRES),
    }
    run = hydro.run("smith", forecast=cf(hours, [0] * 9, **fields))
    assert run.steps["rain_snow_msl_m"].iloc[1:18].tolist() == pytest.approx([800 - 192] * 17)


def test_a_scenario_carries_a_real_grid_inside(data, tmp_path):
    given = scenario.Scenario(
        basin="smith", forecast=data / "grids/cnrfc_qpf.20221208_1200.nc.gz", level_msl_ft=8000
    )
    scenario.save(given, tmp_path / "saved.toml", attach=True)
    account = whatif.run(scenario.load(tmp_path / "saved.toml")).account
    assert account["precip_mm"].sum() == pytest.approx(148.4, abs=0.1)


def test_a_model_run_that_lacks_its_first_hour_is_enough_alone():
    fields = {"tp": (layers(20, 50), MM), "fzl": (layers(1500, 2100), METRES)}
    run = hydro.run("smith", forecast=cf([6, 12], [0, 0], **fields))
    assert run.steps["rain_snow_msl_m"].iloc[:6].tolist() == pytest.approx([1500 - 192] * 6)
