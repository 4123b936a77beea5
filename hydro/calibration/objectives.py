"""What a fit tries to make small. Each objective is a vector of errors, whose squares are summed."""

from collections.abc import Callable

import numpy as np

from hydro.calibration.record import Record

#: From simulated and observed daily flow, and the index at which each water year starts.
Objective = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]

#: Weights in the peak-weighted score, beside 1 for 1 - NSE.
PEAK_WEIGHT = 0.5
ROOT_WEIGHT = 0.5
#: Weights of what is added where a record has it: flow within days, and each kind of instantaneous crest.
FINE_WEIGHT = 0.5
CREST_WEIGHT = 0.5


def nse(simulated: np.ndarray, gauged: np.ndarray, years: np.ndarray) -> np.ndarray:
    """Give errors whose squares add up to 1 - NSE."""
    return (simulated - gauged) / (gauged.std() * np.sqrt(gauged.size))


def kge(simulated: np.ndarray, gauged: np.ndarray, years: np.ndarray) -> np.ndarray:
    """Give the errors of correlation, spread and mean, scaled so that their squares add up to 1 - KGE."""
    correlation = np.corrcoef(simulated, gauged)[0, 1] if simulated.std() > 0 else 0
    errors = np.array([correlation, simulated.std() / gauged.std(), simulated.mean() / gauged.mean()]) - 1
    return errors / np.sqrt(np.linalg.norm(errors) or 1)


def heights(simulated: np.ndarray, gauged: np.ndarray) -> np.ndarray:
    """Give the errors of some peaks, against the size of them all."""
    return (simulated - gauged) / np.linalg.norm(gauged)


def peak(simulated: np.ndarray, gauged: np.ndarray, years: np.ndarray) -> np.ndarray:
    """Give the errors of NSE, of the annual peaks, and of NSE on square roots, which minds the baseflow."""
    peaks = np.maximum.reduceat(gauged, years)
    of_peaks = np.sqrt(PEAK_WEIGHT) * heights(np.maximum.reduceat(simulated, years), peaks)
    of_roots = np.sqrt(ROOT_WEIGHT) * nse(np.sqrt(simulated.clip(0)), np.sqrt(gauged.clip(0)), years)
    return np.concatenate([nse(simulated, gauged, years), of_peaks, of_roots])


OBJECTIVES: dict[str, Objective] = {"peak": peak, "nse": nse, "kge": kge}


def of_record(name: str, record: Record, flow_m3s: np.ndarray) -> np.ndarray:
    """Give a run's errors against all that a record knows of the river."""
    errors = [
        OBJECTIVES[name](record.daily_m3s(flow_m3s), record.observed_m3s.to_numpy(), record.year_starts)
    ]
    if record.has_fine:
        errors.append(np.sqrt(FINE_WEIGHT) * nse(*record.fine_m3s(flow_m3s), record.year_starts))
    simulated, gauged = record.peaks_m3s(flow_m3s), record.peaks["observed_m3s"].to_numpy()
    kinds = record.peaks["kind"].to_numpy()
    for kind in dict.fromkeys(kinds):
        own, true = simulated[kinds == kind], gauged[kinds == kind]
        # Least squares alone leave crests too low on the whole, so their bias counts as well.
        errors.append(np.sqrt(CREST_WEIGHT) * np.append(heights(own, true), own.sum() / true.sum() - 1))
    return np.concatenate(errors)
