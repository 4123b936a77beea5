"""Both detectors on simulated storms of known level and, given their folder, on the real wind profilers.

Usage: python benchmarks/radar_skill.py [DATA]
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import bbh

METHODS = ("white2002", "tracked")
STORMS, FIRST_SEED = 12, 5000
#: Each radar's simulation, and the settings that suit the paper's method to it.
RADARS = {
    "30 m, 20 s": ({"gate_m": 30, "cycle_s": 20, "beams": 1, "top_m": 5000}, {"consensus_window_m": 210}),
    "60 m, 5 min, 3 beams": ({"gate_m": 60, "cycle_s": 300}, {"consensus_window_m": 210}),
    "150 m, 1 min": ({"gate_m": 150, "cycle_s": 60, "beams": 1}, {"jump_span_m": 300}),
    "200 m, 6 min, 3 beams": ({"gate_m": 200, "cycle_s": 360}, {}),
    "250 m, 10 min": ({"gate_m": 250, "cycle_s": 600, "beams": 1, "top_m": 8000}, {"preset": "windas"}),
}
NO_BAND = {
    "warm rain": {"weather": "warm rain"},
    "snow": {"site_elevation_m": 4200},
    "ice cloud": {"weather": "ice cloud"},
    "clear air": {"weather": "clear"},
}
SITES_M = {47406: 23, 47570: 212, 47640: 860, 47656: 14, 47663: 15, 47674: 12, 47755: 20, 47945: 16}
SITES_M |= {47746: 6, 47898: 31}


def storm(seed: int, **settings: object) -> bbh.Simulation:
    """Draw 12 hours of wandering level with one front, and of rain from 0.5 to 15 mm/h with any band."""
    rng = np.random.default_rng(seed)
    times = pd.date_range("2025-01-01", periods=13, freq="h", tz="UTC")
    changes = rng.normal(0, 120, 13)
    changes[rng.integers(2, 11)] = rng.choice([-1, 1]) * rng.uniform(500, 1500)
    level = changes.cumsum()
    level = np.minimum(level - level.min() + rng.uniform(900, 2200), 4000)
    return bbh.simulate(
        pd.Series(level, times),
        rain_mm_h=pd.Series(np.exp(rng.uniform(np.log(0.5), np.log(15), 13)), times),
        band_db=pd.Series(rng.uniform(1, 10, 13), times),
        turbulence_ms=rng.uniform(0.1, 0.6),
        seed=seed,
        **settings,
    )


def simulated() -> None:
    """Print each method's share of hours with a level, its error, and its false levels."""
    rows, false, coverage = [], [], []
    for number, (name, (radar, settings)) in enumerate(RADARS.items()):
        seeds = range(FIRST_SEED + 100 * number, FIRST_SEED + 100 * number + STORMS)
        errors = []
        for made in (storm(seed, **radar) for seed in seeds):
            hourly = {
                m: bbh.detect(made.profiles, method=m, radar=bbh.Radar(**settings)).hourly for m in METHODS
            }
            error = {
                m: (hourly[m]["bright_band_msl_m"] - made.truth["bright_band_msl_m"]).abs() for m in METHODS
            }
            errors.append(pd.DataFrame(error))
            coverage.append((error["tracked"] / hourly["tracked"]["uncertainty_m"]).dropna())
        every = pd.concat(errors)
        for method in METHODS:
            own, both = every[method], every.dropna()[method]
            rows.append((name, method, 100 * own.notna().mean(), own.mean(), both.mean(), own.max()))
        for weather, change in NO_BAND.items():
            for made in (storm(seed, **radar, **change) for seed in seeds):
                for method in METHODS:
                    status = bbh.detect(made.profiles, method=method, radar=bbh.Radar(**settings)).hourly[
                        "status"
                    ]
                    false.append(
                        (weather, method, len(status), *map(status.eq, ("bright band", "snow to the radar")))
                    )
    columns = ["radar", "method", "hours with a level, %", "MAE, m", "MAE where both, m", "worst, m"]
    print(pd.DataFrame(rows, columns=columns).round().to_string(index=False))
    ratio = pd.concat(coverage)
    print(
        f"tracked errors within 1 and 2 uncertainties: {(ratio <= 1).mean():.0%}, {(ratio <= 2).mean():.0%}"
    )
    counts = [(*row[:3], row[3].sum(), row[4].sum()) for row in false]
    table = pd.DataFrame(counts, columns=["weather", "method", "hours", "with a level", "snow to the radar"])
    print(table.groupby(["weather", "method"]).sum())


def profilers(folder: Path) -> None:
    """Print the hours with a level, and how the methods differ where both give one."""
    stations = []
    for station, site_m in SITES_M.items():
        file = folder / f"radar/profiler/windas_{station}.csv.gz"
        profiles = bbh.read_profiles(file, radar="windas", site_elevation_m=site_m)
        stations.append(
            pd.DataFrame({m: bbh.detect(profiles, method=m).levels.height_msl_m for m in METHODS})
        )
        print(station, stations[-1].count().to_dict())
    levels = pd.concat(stations)
    paper, tracked = levels.count()
    apart = (levels["tracked"] - levels["white2002"]).dropna().abs()
    print(f"white2002 {paper} h, tracked {tracked} h: {tracked / paper:.2f} times")
    print(f"both {len(apart)} h: median {apart.median():.0f} m apart, at most {apart.max():.0f} m")


if __name__ == "__main__":
    simulated()
    if len(sys.argv) > 1:
        profilers(Path(sys.argv[1]))
