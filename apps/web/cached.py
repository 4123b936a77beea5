"""The library's slower calls, remembered.

Every argument is plain data or a checked model, never an array or a frame, which Streamlit would only sample;
so the key is the whole content. Each visitor has a bounded cache, which ends with the session.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import pandas as pd
import streamlit as st

import bbh
import bbh.soundings
from apps.demo import synthetic
from apps.figures.radar import COLUMNS
from hydro import basin as basins
from hydro import ensemble as ensembles
from hydro import io, sensitivity
from hydro.basin import Basin
from hydro.core.files import Source
from hydro.engine.case import Case
from hydro.engine.simulation import Run
from hydro.ensemble import Ensemble, members
from hydro.forcing.prepare import prepare
from hydro.io import Dataset, ReadOptions, Upload, write
from hydro.scenario import Scenario
from hydro.sensitivity import Sweep

F = TypeVar("F", bound=Callable[..., Any])
Files = tuple[Upload, ...]


def remembered(entries: int, doing: str | bool = False) -> Callable[[F], F]:
    """Keep so many of a function's results for this visitor. They are shared, so must not be changed."""
    return cast(Any, st.cache_resource(max_entries=entries, scope="session", show_spinner=doing))


@remembered(8)
def basin(source: str | Upload) -> Basin:
    """Open a built-in or an uploaded basin."""
    return basins.load(source)


@remembered(24, "Reading…")
def read(source: Source, options: ReadOptions) -> Dataset:
    """Read an upload. A name is refused, since it would be taken for a file on the server."""
    if not isinstance(source, Upload):
        raise TypeError("the app reads only uploads")
    return io.read(source, options)


@remembered(24, "Running the models. The very first time, this takes up to a minute…")
def sweep(scenario: Scenario) -> Sweep:
    """Run a storm at every level."""
    return sensitivity.sweep(scenario)


@remembered(24)
def if_saturated(scenario: Scenario) -> Sweep | None:
    """Give the sweep on saturated soil, if that passes a threshold which the default soil does not."""
    return sensitivity.if_saturated(sweep(scenario))


@remembered(4)
def peak_map(scenario: Scenario) -> pd.DataFrame:
    """Run a storm at every level and size."""
    return sensitivity.peak_map(scenario)


@remembered(12)
def run(scenario: Scenario, *, mean_of_members: bool = False) -> tuple[Case, Run]:
    """Run a scenario, or the mean weather of the members in its files."""
    case = members.read(scenario, "run")[0] if mean_of_members else prepare(scenario, reader=read)
    return case, case.run()


@remembered(12)
def critical_levels(scenario: Scenario, *, mean_of_members: bool = False) -> dict[str, float]:
    """Find the steady melting level at which a scenario passes each threshold."""
    return sensitivity.sweep_case(run(scenario, mean_of_members=mean_of_members)[0]).critical_msl_m


@remembered(4, "Running the ensemble…")
def ensemble(
    scenario: Scenario, count: int | None, precip_error: float | None, model_error: float | None
) -> Ensemble:
    """Run an ensemble."""
    return ensembles.run(scenario, members=count, precip_error=precip_error, model_error=model_error)


def _radar_input(files: Files) -> Any:
    return files or synthetic.storm().simulation.profiles


@remembered(6, "Finding the bright band…")
def detect(files: Files, radar: dict[str, Any], method: str, options: ReadOptions) -> "bbh.Detection":
    """Find the levels in radar files, or with none in the synthetic storm."""
    return bbh.detect(_radar_input(files), radar=bbh.Radar(**radar), method=method, options=options)


@remembered(2, "Reading…")
def picture(files: Files, radar: dict[str, Any], options: ReadOptions) -> "bbh.Profiles":
    """Read as many profiles as a picture can show."""
    return bbh.read_profiles(_radar_input(files), radar=bbh.Radar(**radar), options=options, limit=COLUMNS)


@remembered(8, "Reading…")
def explain(
    files: Files, radar: dict[str, Any], method: str, options: ReadOptions, time: str
) -> "bbh.Explanation":
    """Put one profile through a detector's tests."""
    return bbh.explain(_radar_input(files), time, radar=bbh.Radar(**radar), method=method, options=options)


@remembered(2, "Reading…")
def soundings(files: Files, options: ReadOptions) -> "bbh.soundings.Soundings":
    """Find the melting levels in soundings."""
    return bbh.soundings.read(files, options)


def levels_file(found: "bbh.Detection") -> Upload:
    """Write a detection's hours as ``snowlevel detect`` does."""
    name = f"{'synthetic_' * found.synthetic}radar_levels.csv"
    return Upload(name, write.dumps(found.hourly, units="si").encode())
