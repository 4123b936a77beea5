"""Other people's records behind the built-in basins. ``docs/basins.md`` says whose they are."""

from pathlib import Path

import numpy as np
import pandas as pd

from hydro import io
from hydro.basin import Basin
from hydro.core import toml_text
from hydro.core.files import Upload
from hydro.core.units import FOOT_M
from hydro.io import align
from hydro.scenario import Scenario
from hydro.tables.options import ReadOptions

SAGEHEN_STATION_M = 6340 * FOOT_M
SNOW_LAB = {"latitude_deg": 39.3, "elevation_m": 2100}
SNOW_LAB_YEARS = range(2012, 2020)
_SNOW_LAB_COLUMNS = {"sh_SWE_mm": "swe_mm", "sh_precip_mm": "precip_mm", "sh_temp_C": "temp_c"}


def _with(basin: Basin, **keys: object) -> Scenario:
    file = Upload("start.toml", toml_text.dumps(basin).encode())
    return Scenario(basin=file.name, **keys).attach(file)


def mopex(folder: Path, basin: Basin) -> Scenario:
    """Give the MOPEX record of a basin's gauge."""
    return _with(basin, forcing=folder / "calibration" / f"mopex_{basin.usgs_id}.dly.gz")


def sagehen(folder: Path, basin: Basin) -> Scenario:
    """Give the record of Sagehen Creek. The few missing days of the years in use count as dry."""
    file = folder / "calibration" / "sagehen_daily.csv"
    return _with(basin, forcing=file, temperature_elevation_m=SAGEHEN_STATION_M, fill_precip=True)


def snow_lab(folder: Path) -> pd.DataFrame:
    """Give the Snow Lab's hours. Missing precipitation counts as none, and temperature is interpolated."""
    options, years = ReadOptions(timezone="PST", cumulative=True, columns=_SNOW_LAB_COLUMNS), []
    for year in SNOW_LAB_YEARS:
        file = io.read(folder / "calibration" / f"cssl_428_WY{year}_L3.csv.gz", options)
        edges = pd.date_range(f"{year - 1}-10-01 08:00Z", f"{year}-10-01 08:00Z", freq="h")
        temp_c, swe_mm = (align.means(file.series(name), edges) for name in ("temp", "swe"))
        precip_mm = align.amounts(file.series("precip"), edges)
        years.append(pd.DataFrame({"temp_c": temp_c, "swe_mm": swe_mm, "precip_mm": precip_mm}, edges[1:]))
    hours = pd.concat(years)
    return hours.assign(
        precip_mm=hours["precip_mm"].fillna(0), temp_c=hours["temp_c"].interpolate(limit_direction="both")
    )


def hourly_flow(folder: Path, usgs_id: str, first: str, last: str) -> np.ndarray:
    """Give a gauge's 15-minute flow as hourly means from one UTC date to another, with gaps bridged."""
    file = io.read(folder / "flow" / f"{usgs_id}.txt.gz", ReadOptions(columns={"3": "flow_cfs"}))
    flow = align.means(file.series("flow"), pd.date_range(first, last, freq="h", tz="UTC"))
    return pd.Series(flow).interpolate(limit_direction="both").to_numpy()
