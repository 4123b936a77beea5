"""Hourly runs of a scenario on weather that is held in memory."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from hydro import io
from hydro.core import stored
from hydro.core.files import Source
from hydro.core.hours import HOUR
from hydro.engine.case import Case, prepare
from hydro.forcing.inputs import LEVEL_QUANTITIES
from hydro.forcing.weather import Weather
from hydro.io import Dataset, ReadOptions, Upload, align
from hydro.io.quantities import LEVELS
from hydro.scenario import Scenario
from hydro.state import State


def only(dataset: Dataset, quantities: Iterable[str]) -> Dataset:
    """Keep some of a data set's quantities."""
    return replace(dataset, records=dataset.records[dataset.records["quantity"].isin(quantities)], notes=())


def scaled(dataset: Dataset, factor: float) -> Dataset:
    """Multiply a data set's precipitation."""
    rows = dataset.records
    return replace(
        dataset, records=rows.assign(value=rows["value"] * np.where(rows["quantity"] == "precip", factor, 1))
    )


def dry(start: pd.Timestamp, end: pd.Timestamp) -> Dataset:
    """Make hours with no precipitation."""
    ends = pd.date_range(start + HOUR, end, freq="h")
    labels = {"location": "", "quantity": "precip", "issued": pd.NaT, "member": ""}
    return Dataset(
        "no precipitation", "table", pd.DataFrame({"time": ends, "value": 0.0, "period_h": 1.0, **labels})
    )


def hourly_mm(datasets: Sequence[Dataset], edges: pd.DatetimeIndex) -> np.ndarray:
    """Give each hour's precipitation from the first data set that has it."""
    amounts = pd.Series(np.nan, range(len(edges) - 1))
    for series in Weather.of(datasets).precip:
        amounts = amounts.fillna(pd.Series(align.amounts(series, edges)))
    return amounts.to_numpy()


@dataclass(frozen=True, eq=False)
class Runs:
    """Prepares hourly runs of one scenario, on data sets that are held in memory."""

    scenario: Scenario
    levels: Dataset | None
    forecast: Dataset | None
    now: pd.Timestamp

    def case(
        self,
        forcing: Sequence[Dataset],
        start: pd.Timestamp,
        end: pd.Timestamp,
        state: State | None = None,
        **keys: Any,
    ) -> Case:
        """Prepare a run. It has no observed flow or upstream inflow unless ``keys`` name them."""
        named = {f"<forcing {place}>": one for place, one in enumerate(forcing)}
        held = named | {f"<{key}>": one for key in ("levels", "forecast") if (one := getattr(self, key))}
        keys = {"observed": None, "upstream": None, "upstream_m3s": None, **keys}
        keys |= {key: f"<{key}>" if getattr(self, key) else None for key in ("levels", "forecast")}
        scenario = self.scenario.replace(
            forcing=list(named), start=start, end=end, now=self.now, step_hours=1, precip_factor=1, **keys
        )
        if state:
            scenario = scenario.overridden(state="<state>").attach(
                Upload("<state>", stored.dumps(state).encode())
            )

        def reader(source: Source, options: ReadOptions) -> Dataset:
            return held.get(str(source)) or io.read(source, options)

        return prepare(scenario, reader=reader)

    def first_phase(self, forcing: Sequence[Dataset]) -> pd.Timestamp | None:
        """Give the first time from which rain can be told from snow."""
        starts = []
        instants = [LEVELS["melting"], LEVELS["rain-snow"]] if self.scenario.instant_levels else []
        for dataset in filter(None, (self.levels, self.forecast, *forcing)):
            rows = dataset.records.dropna(subset="value")
            rows = rows[rows["quantity"].isin({*LEVEL_QUANTITIES, "temp", "tmax"})]
            period_h = rows["period_h"].mask(rows["quantity"].isin(instants), 0)
            starts += [(rows["time"] - period_h * HOUR).min().ceil("h")] if len(rows) else []
        return min(starts, default=None)
