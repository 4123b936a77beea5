"""Tell from a file's content which role it plays in a forecast."""

import re
from contextlib import suppress

import pandas as pd

import bbh.soundings
from apps.web import roles, storm
from apps.web.roles import READING, SLOTS
from apps.web.uploads import Slot
from bbh import Radar
from bbh.readers import mrr2, psl_moments, psl_winds, read_one
from hydro.core import netcdf, stored
from hydro.core.files import decode, read_bytes
from hydro.core.hours import HOUR
from hydro.core.inflow import same_name
from hydro.errors import SnowlevelError
from hydro.forcing.inputs import FLOW_QUANTITIES, LEVEL_QUANTITIES, QUANTITIES
from hydro.io import Dataset, Upload, grids

_HEAD_BYTES = 200_000
_STORED = re.compile(r"^(format_version|basin|area_km2) *=", re.MULTILINE)
_FORECAST_NAME = re.compile(r"forecast|fcst|qpf|outlook", re.IGNORECASE)
_OBSERVED_NAME = re.compile(r"(?<![a-z])obs|radar|sounding|raob", re.IGNORECASE)
_UPSTREAM_NAME = re.compile(r"upstream|inflow|release", re.IGNORECASE)


def is_stored(file: Upload) -> bool:
    """Tell whether a file is TOML: a scenario, a basin, a state or a radar's settings."""
    return file.name.lower().endswith(".toml") or bool(_STORED.search(decode(file.data[:2000])))


def _of_stored(file: Upload) -> Slot:
    keys = stored.read_toml(file).keys()
    if not keys:
        raise SnowlevelError("the file holds no settings", file=file)
    if "channel_mm" in keys:
        return SLOTS["state"]
    if "basin" in keys:
        return roles.SCENARIO
    return roles.RADAR_SETTINGS if keys <= Radar.model_fields.keys() else storm.BASIN_FILE


def _of_flow(found: Dataset) -> list[Slot]:
    """Take a flow for the gauge's own only if it says so, or if nothing speaks for an inflow."""
    basin, inflows = roles.basin(), roles.inflow_slots()
    places = set(found.records["location"].unique()) - {""}
    for name, slot in inflows.items():
        if name and any(same_name(name, word) for word in (found.name.partition(".")[0], *places)):
            return [slot]
    if _UPSTREAM_NAME.search(found.name):
        return list(inflows.values())
    is_own = places & {basin.usgs_id, basin.nws_id} or not (places or basin.upstream)
    only_forecast = found.members or found.records["issued"].notna().all()
    return [SLOTS["observed"]] if is_own and not only_forecast else [SLOTS["observed"], *inflows.values()]


def _is_forecast(found: Dataset) -> bool:
    """Tell a forecast by its time of issue, its members, its name, or times that are yet to come."""
    rows = found.records[found.records["value"].notna()]
    # A day's total is stamped at the day's end, though it may be given sooner.
    ahead = rows["time"].max() > pd.Timestamp.now("UTC") + 24 * HOUR
    return bool(rows["issued"].notna().any() or found.members or ahead or _FORECAST_NAME.search(found.name))


def _of_series(found: Dataset) -> list[Slot]:
    weather, levels = found.quantities & set(QUANTITIES), found.quantities & LEVEL_QUANTITIES
    if not (weather or levels):
        if not found.quantities & FLOW_QUANTITIES:
            raise SnowlevelError("holds no precipitation, temperature, level or flow", file=found.name)
        return _of_flow(found)
    if _is_forecast(found):
        return [SLOTS["forecast"]]
    observed = SLOTS["forcing" if weather else "levels"]
    if not levels or "bright_band" in levels or _OBSERVED_NAME.search(found.name):
        return [observed]
    return [SLOTS["forecast"], observed]  # Only a radar measures a level hour by hour.


def _of_netcdf(file: Upload) -> list[Slot]:
    with suppress(SnowlevelError):
        bbh.soundings.read(file, READING.options())
        return [roles.SOUNDINGS]
    return _of_series(roles.dataset(file)) if grids.is_grid(file) else [roles.RADAR]


def _of_soundings(file: Upload) -> Slot:
    """Tell a model's soundings, which have a time of issue, from a balloon's."""
    with suppress(SnowlevelError):
        if roles.dataset(file).records["issued"].notna().any():
            return SLOTS["forecast"]
    return roles.SOUNDINGS


def _is_profile_table(file: Upload) -> bool:
    try:
        read_one(file, Radar(site_elevation_m=0), READING.options())
    except SnowlevelError:
        return False
    return True


def possible(file: Upload) -> list[Slot]:
    """Give the roles that a file can play: one, if that can be known. An error says why it cannot be read."""
    if is_stored(file):
        return [_of_stored(file)]
    data = read_bytes(file)
    if netcdf.recognises(data):
        return _of_netcdf(file)
    if grids.is_grid(file):
        return _of_series(roles.dataset(file))
    head = decode(data[:_HEAD_BYTES])
    if any(reader.recognises(head) for reader in (mrr2, psl_moments, psl_winds)):
        return [roles.RADAR]
    if bbh.soundings.recognises(file, READING.options()):
        return [_of_soundings(file)]
    try:
        return _of_series(roles.dataset(file))
    except SnowlevelError:
        if _is_profile_table(file):
            return [roles.RADAR]
        raise
