"""Arithmetic on times, in hours."""

import numpy as np
import pandas as pd

HOUR = pd.Timedelta(hours=1)


def hours_since(times: pd.Index, origin: pd.Timestamp) -> np.ndarray:
    """Give times as hours after an origin."""
    return (pd.DatetimeIndex(times).as_unit("us").asi8 - origin.value // 1000) / 3.6e9
