"""Other people's records behind the built-in basins. ``docs/reference/records.md`` says whose they are."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from hydro import io
from hydro.basin import Basin
from hydro.calibration.data import DataSet
from hydro.calibration.years import Years
from hydro.core import toml_text
from hydro.core.files import Upload
from hydro.core.units import FOOT_M
from hydro.io import align
from hydro.scenario import Scenario
from hydro.tables.options import ReadOptions

SAGEHEN_STATION_M = 6340 * FOOT_M
SNOW_LAB = {"latitude_deg": 39.3, "elevation_m": 2100}
SNOW_LAB_YEARS = range(2006, 2020)
#: The Truckee's outlet, and the dams above it.
FARAD, TRUCKEE_DAMS = "10346000", ("10337500", "10340500", "10344500")
#: Farad's 15-minute record within water year 2016.
TRUCKEE_DATES = ("2016-01-06", "2016-10-01")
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


@cache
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
    text = folder / "flow" / f"{usgs_id}.txt.gz"
    file = io.read(
        text if text.exists() else text.with_name(f"{usgs_id}.dat.gz"), ReadOptions(columns={"3": "flow_cfs"})
    )
    flow = align.means(file.series("flow"), pd.date_range(first, last, freq="h", tz="UTC"))
    return pd.Series(flow).interpolate(limit_direction="both").to_numpy()


def annual_peaks(folder: Path) -> Path:
    """Give the file of the Smith's and the American's instantaneous peaks."""
    return folder / "crests" / "annual_peaks.csv"


def _under_snow_lab(folder: Path, basin: Basin, **keys: object) -> Scenario:
    weather = snow_lab(folder)[["precip_mm", "temp_c"]].rename_axis("time")
    file = Upload("the Snow Lab's hourly weather", weather.round(3).to_csv().encode())
    station = {"temperature_elevation_m": SNOW_LAB["elevation_m"], "corrections": "snow-lab"}
    return Scenario(basin=basin, forcing=file, **station, **keys)


def american_hours(folder: Path, basin: Basin, years: Years) -> DataSet:
    """Give the American's daily, 6 h and 15-minute flow to 2017, under the Snow Lab's weather."""
    daily, *finer = (
        folder / "crests" / f"american_{name}.csv.gz"
        for name in ("daily_2006_2017", "6h_2017", "15min_apr_jun_2006_2016")
    )
    scenario = _under_snow_lab(folder, basin, observed=daily)
    return DataSet(scenario, years, flows=finer, peaks=annual_peaks(folder), warm_up_years=0)


def truckee(folder: Path, basin: Basin) -> Scenario:
    """Give the Truckee's local flow in 2016, Farad's less its three dams', under the Snow Lab's weather."""
    assert basin.upstream
    outlet, *dams = (hourly_flow(folder, gauge, *TRUCKEE_DATES) for gauge in (FARAD, *TRUCKEE_DAMS))
    local = outlet - basin.upstream.route(np.sum(dams, axis=0), step_hours=1)[0]
    middles = pd.date_range(f"{TRUCKEE_DATES[0]} 00:30Z", periods=local.size, freq="h", name="time")
    flow = Upload("Farad less its dams", pd.Series(local.clip(0), middles, name="flow_m3s").to_csv().encode())
    return _under_snow_lab(folder, basin.replace(upstream=None), observed=flow)


def winter_2019(folder: Path, basin: Basin, *, radar: bool) -> Scenario:
    """Give the American's winter of 2019 as a user would run it, with or without the Colfax radar."""
    event = folder / "event"
    levels = {"levels": event / "CFF_2019_2021.csv", "reading": {"columns": {"BBH": "bright_band_msl_km"}}}
    return Scenario(
        basin=basin,
        forcing=event / "snow_lab_wy2019_hourly.csv",
        observed=event / "nf_american_daily_flow.csv",
        temperature_elevation_m=SNOW_LAB["elevation_m"],
        corrections="snow-lab",
        **(levels if radar else {}),
    )


def spring_2019(folder: Path) -> Path:
    """Give the file of the American's 15-minute flow from April to June 2019."""
    return folder / "event" / "11427000_apr_jun_2019_2020.csv"
