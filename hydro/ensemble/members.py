"""The ensemble members that a scenario's own files hold."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hydro import io
from hydro.core.files import Source
from hydro.core.notes import warnings_in
from hydro.engine.case import Case
from hydro.engine.grid import Forcing
from hydro.errors import SnowlevelError
from hydro.forcing.account import NOT_USED
from hydro.forcing.prepare import prepare
from hydro.forcing.present import Purpose
from hydro.io import Dataset, ReadOptions
from hydro.scenario import Scenario

VARYING = ("precip_mm", "temp_c", "rain_snow_msl_m", "area_shares")


def _by_member(dataset: Dataset) -> dict[str, Dataset]:
    """Split a file, giving each member also the series that belong to none."""
    groups = {str(name): rows for name, rows in dataset.records.groupby("member")}
    shared = [groups.pop("")] if "" in groups else []
    if len(groups) < 2 or dataset.options.member:
        return {}
    return {
        name: replace(
            dataset, records=pd.concat([rows, *shared]), options=dataset.options.replace(member=name)
        )
        for name, rows in groups.items()
    }


def _covered(case: Case) -> tuple[pd.Timestamp, pd.Timestamp, int]:
    forcing = case.forcing
    return forcing.start, min(case.precip_end, forcing.edges[-1]), forcing.step_hours


def read(scenario: Scenario, purpose: Purpose = "ensemble") -> tuple[Case, Forcing | None]:
    """Give the central case, and the members as one forcing if there are any. The centre is their mean."""
    files: dict[str, tuple[Dataset, dict[str, Dataset]]] = {}

    def case_of(member: str | None, **keys: Any) -> Case:
        def reader(source: Source, options: ReadOptions) -> Dataset:
            if str(source) not in files:
                dataset = io.read(source, options)
                files[str(source)] = dataset, _by_member(dataset)
            whole, parts = files[str(source)]
            if parts and member not in (None, *parts):
                raise SnowlevelError(f"member {member!r} of another file is not in this one", file=source)
            return parts[member or next(iter(parts))] if parts else whole

        return prepare(scenario.replace(**keys), reader=reader, purpose=purpose)

    first = case_of(None)
    used = set(first.account["input"][first.account["role"] != NOT_USED])
    names = dict.fromkeys(name for file, (_, parts) in files.items() if file in used for name in parts)
    if not names:
        return first, None
    cases = {name: case_of(name) for name in names}
    for name, case in cases.items():
        if _covered(case) != _covered(first):
            problem = f"member {name!r} does not cover the same times as the others"
            raise SnowlevelError(problem, remedy="Give `start` and `end`.")
    # All go on until the latest flood has passed.
    first = max(cases.values(), key=lambda case: case.forcing.edges[-1])
    end = first.forcing.edges[-1]
    forcings = [
        (case if case.forcing.edges[-1] == end else case_of(name, end=end)).forcing
        for name, case in cases.items()
    ]
    for one in forcings:
        if one.upstream_m3s is not None and not np.array_equal(
            one.upstream_m3s, np.asarray(first.forcing.upstream_m3s)
        ):
            given = ", ".join(scenario.names("upstream"))
            raise SnowlevelError("upstream inflow cannot differ between members", file=given)
    stacks: dict[str, Any] = {key: np.stack([getattr(one, key) for one in forcings]) for key in VARYING}
    levels = stacks["rain_snow_msl_m"]
    shared_temp = np.ptp(stacks["temp_c"], axis=0) == 0  # one temperature for all: it moves with each level
    stacks["temp_c"] = (
        stacks["temp_c"] + shared_temp * (levels - levels.mean(axis=0)) * first.forcing.lapse_c_per_m
    )
    notes = tuple(
        dict.fromkeys([*first.forcing.notes, *warnings_in(n for one in forcings for n in one.notes)])
    )
    centre = replace(first.forcing, notes=notes, **{key: stack.mean(axis=0) for key, stack in stacks.items()})
    return replace(first, forcing=centre), replace(centre, **stacks)
