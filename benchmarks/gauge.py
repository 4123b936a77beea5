"""What going on from the gauge gains on the Sauk above White Chuck: ``python benchmarks/gauge.py [BASIN]``.

The basin is fitted to the first years, unless a file of it is named. For each crest of the other years,
forecasts go on from one reading 6 to 24 h before it, with the weather that then fell. The record is the
Northwest River Forecast Center's, in ``crests/`` of the folder that ``SNOWLEVEL_DATA`` names.
"""

import os
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from hydro import basin, land, whatif
from hydro.basin import Basin
from hydro.calibration import Plan, calibrate
from hydro.scenario import Scenario

FOLDER = Path(os.environ.get("SNOWLEVEL_DATA", Path(__file__).parents[2] / "shared" / "data")) / "crests"
RECORD = FOLDER / "sauk_6h.csv.gz"
FIT, CHECK = (1989, 1998), (1999, 2008)
CREST_CFS, CFS_M3S = 4500, 0.3048**3
LEADS_H = (6, 12, 18, 24)
HOUR, DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)


def fitted() -> Basin:
    """Fit the Sauk to its daily flow, from the Smith's parameters."""
    terrain = land.from_table(FOLDER / "sauk_terrain.csv")
    start, _ = land.new_basin("sauk", terrain, basin.load("smith"), area_km2=395, latitude_deg=48.2)
    plan = Plan(fit=FIT, check=CHECK, generations=0)
    fit = calibrate(Scenario(basin=start, forcing=RECORD, step_hours=6), plan)
    print(fit.scores.round(2).to_string(index=False))
    return fit.basin


def crests(flow_cfs: pd.Series, years: tuple[int, int]) -> pd.Series:
    """Give the flows over `CREST_CFS` that are the highest for two days each way, with no gap near them."""
    highest = flow_cfs.rolling(17, center=True).max()
    found = flow_cfs[(flow_cfs == highest) & (flow_cfs > CREST_CFS)]
    found = found[~(found.index.diff() <= 2 * DAY)]  # of a flat top, the first
    return found[f"{years[0] - 1}-10-01" : f"{years[1]}-09-25"]


def forecasts(sauk: Basin, years: tuple[int, int]) -> Iterator[tuple[float, int, Scenario]]:
    """Give each crest's flow in m³/s with each lead, and the scenario that goes on from the gauge then."""
    record = pd.read_csv(RECORD, index_col="time", parse_dates=True)
    weather, state = record[["precip_mm", "temp_c"]], None
    base = Scenario(basin=sauk, corrections="calibration")
    for time, crest_cfs in crests(record["flow_cfs"], years).items():
        since = weather.index[0] if state is None else state.time + HOUR
        state = whatif.run(base.replace(forcing=weather[since : time - 2 * DAY], state=state)).state
        for lead_h in LEADS_H:
            now = time - lead_h * HOUR
            scenario = base.replace(
                state=state,
                forcing=weather[state.time + HOUR : time + DAY],
                observed=record.loc[now - 6 * HOUR : now, ["flow_cfs"]],
                from_observed=True,
                now=now,
                end=time + DAY,
            )
            yield crest_cfs * CFS_M3S, lead_h, scenario


def main() -> None:
    """Print the root mean square log error of the peak, with and without the gauge."""
    if not RECORD.is_file():
        print("Going on from the gauge: skipped, as SNOWLEVEL_DATA does not hold the Sauk's record")
        return
    sauk = basin.load(sys.argv[1]) if sys.argv[1:] else fitted()
    rows = []
    for crest_m3s, lead_h, scenario in forecasts(sauk, CHECK):
        row = whatif.run(scenario).summary()
        rows.append((crest_m3s, lead_h, row["peak_flow_m3s"], row["peak_uncorrected_m3s"]))
    table = pd.DataFrame(rows, columns=["crest", "lead_h", "corrected", "alone"])
    squares = np.log(table[["corrected", "alone"]].div(table["crest"], axis=0)) ** 2
    groups = {f"{lead_h} h ahead": table["lead_h"] == lead_h for lead_h in LEADS_H}
    groups["the largest tenth"] = table["crest"] >= table["crest"].quantile(0.9)
    groups[f"all {len(table) // len(LEADS_H)} crests (target 0.79)"] = table["crest"] > 0
    for name, chosen in groups.items():
        corrected, alone = np.sqrt(squares[chosen].mean())
        print(f"{name}: {corrected:.3f} with the gauge, {alone:.3f} without, ratio {corrected / alone:.3f}")


if __name__ == "__main__":
    main()
