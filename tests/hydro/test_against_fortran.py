"""The models against output of the NWS's own Fortran."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import gammaln

from hydro import sacsma, snow17
from hydro.core.terrain import Terrain
from hydro.routing import LagK, UnitHydrograph

CARRIED = Path(__file__).parent / "reference"
SAC_CASES = "arid_1h arid_6h flathead_24h lopsided_6h sauk_1h sauk_6h storm_1h storm_6h tiny_1h tiny_6h"
SNOW_CASES = (
    "flathead_1h flathead_24h flathead_6h north_6h patchy_1h patchy_6h sauk_1h sauk_6h smfv_6h snowline_6h"
)


def agree(actual, expected, tolerance=2e-6):
    assert_allclose(actual, expected, rtol=0, atol=tolerance)


def load(folder, name):
    return json.loads((folder / f"{name}.json").read_text()), pd.read_csv(folder / f"{name}.csv.gz")


def run_snow(values, state, rows, hours, **forcing):
    values = dict(values)
    site = {"latitude_deg": values.pop("alat"), "elevation_m": values.pop("elev")}
    ends = pd.to_datetime(rows.time) + pd.Timedelta(hours=hours)
    return snow17.run(snow17.Parameters(**values), state, times=ends, step_hours=hours, **site, **forcing)


def sampled_gamma(shape, scale_days, hours):
    """NWRFC's ordinates: the density sampled at each step's end, cut where its logarithm falls to -8."""
    scaled = np.arange(1, 1001) * hours / 24 / scale_days
    log = (shape - 1) * np.log(scaled) - scaled - np.log(scale_days) - gammaln(shape)
    density = np.where(log > -8, np.exp(log), 0)[: 1 + np.argmax(log[1:] <= -8)]
    return UnitHydrograph(ordinates=density / density.sum(), step_hours=hours)


@pytest.mark.parametrize("name", ["daily_24h", "deep_1h", "deep_6h", "thin_6h"])
def test_snow_and_soil_on_synthetic_weather(name):
    case, rows = load(CARRIED, name)
    snow = snow17.run(
        snow17.Parameters(**case["snow17"]),
        snow17.State(),
        times=rows.time,
        **rows[["precip_mm", "temp_c", "snow_fraction"]],
        **{key: case[key] for key in ("latitude_deg", "elevation_m", "step_hours")},
    )
    soil = sacsma.run(
        sacsma.Parameters(**case["sacsma"]),
        sacsma.State(**case["sacsma_state"]),
        **rows[["rain_melt_mm", "demand_mm"]],
        step_hours=case["step_hours"],
    )
    agree(snow.rain_melt_mm, rows.rain_melt_mm)
    agree(snow.swe_mm, rows.swe_mm)
    agree(soil.channel_inflow_mm, rows.channel_inflow_mm)
    agree(soil.evaporation_mm, rows.evaporation_mm)


@pytest.mark.parametrize("name", SAC_CASES.split())
def test_soil_on_real_forcing_in_ten_pieces(data, name):
    case, table = load(data / "reference", f"sac_{name}")
    parameters, state = sacsma.Parameters(**case["parameters"]), sacsma.State(**case["initial_states"])
    for _, rows in table.groupby(table.index * 10 // len(table)):
        soil = sacsma.run(
            parameters, state, rain_melt_mm=rows.raim, demand_mm=rows.pet, step_hours=case["dt_hours"]
        )
        state = soil.state
        agree(soil.channel_inflow_mm, rows.tci)
        agree(soil.evaporation_mm, rows.aet)
        agree(list(dict(state).values()), rows[list(dict(state))].iloc[-1])
        if "bfncc" in rows:
            agree(soil.deep_loss_mm, rows.bfncc.sum())


@pytest.mark.parametrize("name", SNOW_CASES.split())
def test_snow_on_real_forcing_in_ten_pieces(data, name):
    case, table = load(data / "reference", f"snow_{name}")
    if curve := case["parameters"].pop("area_elevation", None):
        terrain = Terrain(elevation_m=curve["elev_m"], percent_below=np.multiply(curve["frac_below"], 100))
        table["snow_frac"] = 1 - terrain.share_below(table.rain_snow_elev)
    state = snow17.State(**case["initial_states"])
    for _, rows in table.groupby(table.index * 10 // len(table)):
        forcing = {"precip_mm": rows.precip, "temp_c": rows.temp, "snow_fraction": rows.get("snow_frac")}
        snow = run_snow(case["parameters"], state, rows, case["dt_hours"], **forcing)
        state = snow.state
        agree(snow.rain_melt_mm, rows.raim)
        agree(snow.swe_mm, rows.swe)
        agree(snow.cover, rows.aesc)
        stores = [store for store in dict(state) if store in rows]
        agree([getattr(state, store) for store in stores], rows[stores].iloc[-1])


@pytest.mark.parametrize("name", ["uh_gamma_1h", "uh_gamma_6h"])
def test_unit_hydrograph(data, name):
    case, rows = load(data / "reference", name)
    for key, values in case["sets"].items():
        table = sampled_gamma(values["shape"], values["scale_days"], case["dt_hours"])
        agree(table.route(rows.tci, step_hours=case["dt_hours"])[0], rows[f"routed_{key}"])


@pytest.mark.parametrize("key", "abcd")
def test_lag_k_in_pieces(data, key):
    case, table = load(data / "reference", "lagk_6h")
    values, state = case["sets"][key], None
    reach = LagK(flow_m3s=values["flow"], lag_h=values["lag_hours"], k_h=values["k_hours"])
    for _, rows in table.groupby(table.index // 37):
        outflow, state = reach.route(rows.inflow, step_hours=6, state=state)
        agree(outflow, rows[f"outflow_{key}_f32"], 0.02)


@pytest.mark.parametrize("name", ["chain_nooksack_6h", "chain_sauk_6h"])
def test_whole_chain(data, name):
    case, rows = load(data / "reference", name)
    flow = rows.get("upstream", 0)
    for n, zone in enumerate(case["zones"], 1):
        forcing = {
            "precip_mm": rows[f"precip_{n}"],
            "temp_c": rows[f"temp_{n}"],
            "snow_fraction": rows[f"snow_frac_{n}"],
        }
        snow = run_snow(zone["snow17"], snow17.State(), rows, 6, **forcing)
        soil = sacsma.run(
            sacsma.Parameters(**zone["sacsma"]),
            sacsma.State(**zone["initial_sacsma"]),
            rain_melt_mm=snow.rain_melt_mm,
            demand_mm=rows[f"pet_{n}"] * (1 - (1 - zone["efc"]) * snow.cover),
            step_hours=6,
        )
        agree(soil.channel_inflow_mm, rows[f"tci_{n}"])
        table = sampled_gamma(zone["unit_hydrograph"]["shape"], zone["unit_hydrograph"]["scale_days"], 6)
        flow = flow + table.route(soil.channel_inflow_mm, step_hours=6)[0] * zone["area_km2"] / (3.6 * 6)
    agree(flow, rows.flow)
