"""The skill of daily flow and of each year's peak, and of the crests where a record has them."""

import numpy as np
import pandas as pd

from hydro.calibration.record import MIN_PEAK_DAYS, Record
from hydro.calibration.years import water_years
from hydro.engine import observed
from hydro.skill import nse

RESAMPLES = 4000


def annual_peaks(days: pd.DataFrame) -> pd.DataFrame:
    """Give each water year's largest observed and largest simulated daily flow, whatever their dates."""
    by_year = days[["observed_m3s", "simulated_m3s"]].groupby(water_years(days.index))
    return by_year.max()[by_year.size() >= MIN_PEAK_DAYS].rename_axis("water_year")


def _of_peaks(peaks: pd.DataFrame, name: str) -> dict[str, float]:
    errors = 100 * (peaks["simulated_m3s"] - peaks["observed_m3s"]) / peaks["observed_m3s"].mean()
    return {f"{name}_bias_pct": errors.mean(), f"{name}_error_pct": errors.abs().mean()}


def skill(days: pd.DataFrame) -> dict[str, float]:
    """Add to the daily skill the annual peaks' mean error and mean absolute error, over their mean."""
    return {**observed.skill(days), **_of_peaks(annual_peaks(days), "peak")}


def crests(record: Record, flow_m3s: np.ndarray) -> pd.DataFrame:
    """Give a record's instantaneous crests by time: ``kind, observed_m3s, simulated_m3s``."""
    return record.peaks[["kind", "observed_m3s"]].assign(simulated_m3s=record.peaks_m3s(flow_m3s))


def within_days(record: Record, flow_m3s: np.ndarray) -> dict[str, float]:
    """Score what a record has beyond daily means: its flow within days, its floods, its annual peaks."""
    scores = {"subdaily_nse": nse(*record.fine_m3s(flow_m3s))} if record.has_fine else {}
    for kind, rows in crests(record, flow_m3s).groupby("kind", sort=False):
        scores |= _of_peaks(rows, f"{kind}_crest")
    return scores


def gain(days: pd.DataFrame, other_m3s: pd.Series) -> dict[str, float]:
    """Give by how much daily NSE passes another simulation's, with a 95 % interval from resampling weeks."""
    gauged = days["observed_m3s"]
    saved = (other_m3s - gauged) ** 2 - (days["simulated_m3s"] - gauged) ** 2
    terms = pd.DataFrame({"saved": saved, "count": 1, "sum": gauged, "squares": gauged**2})
    weeks = terms.groupby(np.arange(len(days)) // 7).sum().to_numpy()
    draws = np.random.default_rng(0).integers(len(weeks), size=(RESAMPLES, len(weeks)))
    saved, count, total, squares = np.vstack([weeks.sum(axis=0), weeks[draws].sum(axis=1)]).T
    found, *resampled = saved / (squares - total**2 / count)
    low, high = np.percentile(resampled, [2.5, 97.5])
    return {"nse_gain": found, "gain_low": low, "gain_high": high}
