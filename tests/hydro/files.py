"""Small made-up input files for tests of the basin run."""

import numpy as np
import pandas as pd

from hydro.io import Upload
from hydro.scenario import Scenario

START = pd.Timestamp("2024-02-01T00:00Z")


def hour(number):
    return START + pd.Timedelta(hours=number)


def table(step_h=1, first_h=None, **columns):
    """A plain table whose first period starts at START, unless its end is given."""
    frame = pd.DataFrame(columns)
    ends = [hour((step_h if first_h is None else first_h) + step_h * row) for row in range(len(frame))]
    return frame.assign(time=ends)[["time", *columns]]


def scenario(basin="smith", **keys):
    """A scenario in which every table stands for an attached file."""
    uploads = []

    def attached(value):
        if isinstance(value, list):
            return [attached(item) for item in value]
        if not isinstance(value, pd.DataFrame):
            return value
        uploads.append(Upload(f"table{len(uploads)}.csv", value.to_csv(index=False).encode()))
        return uploads[-1].name

    return Scenario(basin=basin, **{key: attached(value) for key, value in keys.items()}).attach(*uploads)


def winter(seed, hours=240):
    """Showers, a wandering temperature, and radar levels with gaps of all lengths."""
    random = np.random.default_rng(seed)
    temp = 2 + np.cumsum(random.normal(0, 0.4, hours))
    levels = np.where(np.repeat(random.random(hours // 2) < 0.5, 2), 800 + 150 * temp, np.nan)
    forcing = table(precip_mm=random.exponential(3, hours).round(2), temp_c=temp.round(2))
    return forcing, table(bright_band_msl_m=levels.round())
