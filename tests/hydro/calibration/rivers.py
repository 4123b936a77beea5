"""A synthetic river with known parameters, for a fit to find again."""

from functools import cache

import numpy as np
import pandas as pd

from hydro import basin
from hydro.calibration import space
from hydro.calibration.fitting import SEARCH_BANDS
from hydro.core import toml_text
from hydro.engine import observed
from hydro.forcing.prepare import prepare
from hydro.io import Upload
from hydro.scenario import Scenario

TRUTH = {"uzk": 0.45, "lzsk": 0.05, "precip_factor": 1.15, "temp_bias_c": -1.5}
HOLD = {name: None for name in space.BOUNDS if name not in TRUTH}


@cache
def _record():
    random, dates = np.random.default_rng(3), pd.date_range("2000-10-01", "2004-09-30", name="date")
    winter = np.cos(2 * np.pi * (dates.day_of_year.to_numpy() - 15) / 365)
    wet = random.random(len(dates)) < 0.2 + 0.18 * winter
    columns = {
        "precip_mm": wet * random.exponential(22, len(dates)),
        "temp_c": 10 - 7 * winter + random.normal(0, 3, len(dates)),
    }
    table = pd.DataFrame(columns, dates).round(1).assign(origin="synthetic")
    true, corrections = space.with_values(basin.load("american"), TRUTH)
    truth = prepare(scenario(table, true.replace(corrections={"true": corrections}), corrections="true"))
    hours, flow = 6 * np.arange(len(truth.forcing.edges)), truth.flows()[0]
    return table.assign(flow_m3s=observed.period_means(hours, flow, hours[:-1:4], hours[4::4]).round(3))


def record():
    """Water years 2001 to 2004 of daily weather, and the flow that the American with TRUTH makes of it."""
    return _record().copy()


def scenario(table=None, start=None, **keys):
    start = start or basin.load("american")
    files = [
        Upload("river.csv", (record() if table is None else table).to_csv().encode()),
        Upload("start.toml", toml_text.dumps(start.replace(bands=min(start.bands, SEARCH_BANDS))).encode()),
    ]
    return Scenario(basin="start.toml", forcing="river.csv", **keys).attach(*files)
