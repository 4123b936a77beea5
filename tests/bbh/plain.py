"""The paper's search of one profile in plain NumPy: a second opinion, and the baseline for speed."""

import numpy as np


def bright_band_m(height_m, speed_ms, power_db, span=2):
    if np.count_nonzero((height_m <= 3000) & (speed_ms >= 2.5) & (power_db >= 52)) < 3:
        return np.nan
    falling = (speed_ms >= 0.8) & (power_db >= 62)
    jumps = (power_db[span:] - power_db[:-span] >= 2.5) & (speed_ms[:-span] - speed_ms[span:] >= 1.5)
    bases = np.flatnonzero(jumps & falling[span:] & falling[:-span])
    if not bases.size:
        return np.nan
    layer = (height_m >= height_m[bases[0]]) & (height_m <= height_m[bases[0]] + 525)
    return height_m[layer][np.nanargmax(power_db[layer])]
