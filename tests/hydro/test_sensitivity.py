"""Sweeps over the melting level, and the findings of White et al. (2002)."""

import math

import pytest

from hydro import basin, sensitivity, whatif
from hydro.scenario import Scenario

FOOT = 0.3048


@pytest.fixture(scope="module")
def paper():
    return {name: sensitivity.sweep(Scenario(basin=name)) for name in basin.PAPER}


def test_the_peak_triples_over_2000_ft_in_at_least_three_basins(paper):
    assert sum(sweep.rise_factor >= 3 for sweep in paper.values()) >= 3


def test_on_saturated_soil_only_the_truckee_passes_flood_flow():
    sweeps = {name: sensitivity.sweep(Scenario(basin=name, soil="saturated")) for name in basin.PAPER}
    statuses = {name: sweep.summary()["flood_status"] for name, sweep in sweeps.items()}
    assert statuses == {"klamath": "unknown", "smith": "never", "trinity": "unknown", "truckee": "passed"}


def test_on_midwinter_soil_only_the_truckee_passes_flood_flow_as_in_the_paper(paper):
    assert [name for name, sweep in paper.items() if sweep.summary()["flood_status"] == "passed"] == [
        "truckee"
    ]


def test_a_threshold_that_only_wetter_soil_passes_is_pointed_out(paper):
    assert not any(sensitivity.if_saturated(sweep) for sweep in paper.values())
    assert sensitivity.if_saturated(sensitivity.sweep(Scenario(basin="truckee", qpf_factor=0.9)))


@pytest.mark.parametrize(
    ("name", "feet", "percent"),  # counted from the DEM's cells, not from the curves
    [("klamath", 2000, 40.8), ("smith", 3000, 70.2), ("trinity", 4500, 84.8), ("truckee", 7000, 58.9)],
)
def test_share_of_the_basin_below_the_level(paper, name, feet, percent):
    rows = paper[name].table
    shares = rows.set_index((rows["melting_level_msl_m"] / FOOT).round())["area_below_pct"]
    assert shares[feet] == pytest.approx(percent, abs=0.6)
    assert set(shares.index.diff()[1:]) == {100}


def test_a_point_of_the_sweep_is_a_plain_run(paper):
    for _, row in paper["trinity"].table.iloc[[33, -1]].iterrows():
        single = whatif.run(Scenario(basin="trinity", level_msl_m=row["melting_level_msl_m"]))
        assert row["peak_flow_m3s"] == pytest.approx(single.flow_m3s.max())


@pytest.mark.parametrize(
    "keys",
    [
        {"basin": "truckee", "soil": "saturated"},
        {"basin": "smith", "qpf_in": [4, 6, 6, 4], "soil": "saturated", "bands": 1},
        {
            "basin": "truckee",
            "qpf_in": [2, 3, 3],
            "upstream_cfs": 2000,
            "snowpack": {"lower_edge_msl_ft": 6000, "swe_in": 20},
        },
    ],
)
def test_the_critical_level_run_forward_gives_the_threshold_flow(keys):
    sweep = sensitivity.sweep(Scenario(**keys))
    for name, flow in sweep.case.basin.gauge.thresholds_m3s.items():
        level = sweep.critical_msl_m[name]
        peak, just_below = (
            whatif.run(Scenario(**keys, level_msl_m=z)).flow_m3s.max() for z in (level, level - 1)
        )
        assert just_below < flow <= peak * (1 + 1e-9) < 1.005 * flow


def test_a_river_already_in_flood_has_no_critical_level():
    sweep = sensitivity.sweep(Scenario(basin="truckee", upstream_cfs=11_000))
    assert sweep.critical_msl_m["flood"] == -math.inf
    assert sweep.summary()["flood_status"] == "always"


def test_the_map_holds_the_sweep_at_the_storms_own_total(paper):
    table = sensitivity.peak_map(Scenario(basin="truckee"), totals_mm=[50, 101.6])
    light, own = (rows["peak_flow_m3s"].to_numpy() for _, rows in table.groupby("storm_total_mm"))
    assert own == pytest.approx(paper["truckee"].table["peak_flow_m3s"].to_numpy())
    assert light.max() < own.max() / 2
