"""What a fit tries to make small. Each objective is a vector of errors, whose squares are summed."""

from collections.abc import Callable

import numpy as np

#: From simulated and observed daily flow, and the index at which each water year starts.
Objective = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]

#: Weights in the peak-weighted score, beside 1 for 1 - NSE.
PEAK_WEIGHT = 0.5
ROOT_WEIGHT = 0.5


def nse(simulated: np.ndarray, gauged: np.ndarray, years: np.ndarray) -> np.ndarray:
    """Give errors whose squares add up to 1 - NSE."""
    return (simulated - gauged) / (gauged.std() * np.sqrt(gauged.size))


def kge(simulated: np.ndarray, gauged: np.ndarray, years: np.ndarray) -> np.ndarray:
    """Give the errors of correlation, spread and mean, scaled so that their squares add up to 1 - KGE."""
    correlation = np.corrcoef(simulated, gauged)[0, 1] if simulated.std() > 0 else 0
    errors = np.array([correlation, simulated.std() / gauged.std(), simulated.mean() / gauged.mean()]) - 1
    return errors / np.sqrt(np.linalg.norm(errors) or 1)


def peak(simulated: np.ndarray, gauged: np.ndarray, years: np.ndarray) -> np.ndarray:
    """Give the errors of NSE, of the annual peaks, and of NSE on square roots, which minds the baseflow."""
    peaks = np.maximum.reduceat(gauged, years)
    of_peaks = np.sqrt(PEAK_WEIGHT) * (np.maximum.reduceat(simulated, years) - peaks) / np.linalg.norm(peaks)
    of_roots = np.sqrt(ROOT_WEIGHT) * nse(np.sqrt(simulated.clip(0)), np.sqrt(gauged.clip(0)), years)
    return np.concatenate([nse(simulated, gauged, years), of_peaks, of_roots])


OBJECTIVES: dict[str, Objective] = {"peak": peak, "nse": nse, "kge": kge}
