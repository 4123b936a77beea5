"""The model's own error at high flows: its fit, and how often its band holds the gauge's flow."""

import math
from dataclasses import replace
from statistics import NormalDist
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from hydro.core.model_error import ModelError
from hydro.core.notes import Note, remark, warning

if TYPE_CHECKING:
    from hydro.calibration.fitting import Fit

#: The high flows are this share of the days, by simulated flow, but at least so many.
HIGH_SHARE, MIN_HIGH_DAYS = 0.02, 20
#: What the band from the 10th to the 90th percentile should hold, and its half width in deviations.
BAND_HOLDS, BAND_DEVIATIONS = 0.8, NormalDist().inv_cdf(0.9)
#: A band that holds less of the checking years' high flows gets a warning. [%]
TOO_NARROW_PCT = 60
#: Daily flows cannot show a shorter correlation time, nor a few floods a longer one. [h]
CORRELATIONS_H = np.arange(12, 241)
#: Stands in for a flow of nothing. [m³/s]
_TRICKLE_M3S = 1e-6


def _log_errors(days: pd.DataFrame) -> pd.Series:
    flows = np.log(days[["observed_m3s", "simulated_m3s"]].clip(lower=_TRICKLE_M3S))
    return flows["observed_m3s"] - flows["simulated_m3s"]


def _high_days(days: pd.DataFrame) -> pd.DatetimeIndex:
    """Choose by simulated flow, which is all that a forecaster knows beforehand."""
    count = max(math.ceil(HIGH_SHARE * len(days)), MIN_HIGH_DAYS)
    return pd.DatetimeIndex(days["simulated_m3s"].nlargest(count).index)


def fitted(days: pd.DataFrame) -> ModelError:
    """Fit to ``observed_m3s`` and ``simulated_m3s`` by date. A bias counts as error, and is not taken out.

    The size makes the band hold its share of the high days. The correlation is theirs with the next day.
    """
    errors, high = _log_errors(days), _high_days(days)
    share = errors[high].abs().quantile(BAND_HOLDS) / BAND_DEVIATIONS
    error = ModelError(share=min(float(f"{share:.3g}"), 2))
    errors = errors.clip(-3 * share, 3 * share)  # so that no single day decides the correlation
    today, tomorrow = errors[high].to_numpy(), errors.reindex(high + pd.Timedelta(days=1)).to_numpy()
    today, tomorrow = today[~np.isnan(tomorrow)], tomorrow[~np.isnan(tomorrow)]
    sizes = np.linalg.norm(today) * np.linalg.norm(tomorrow)
    if not sizes:
        return error
    possible = error.correlation(24 * error.correlation_h / CORRELATIONS_H)  # of errors a day apart
    nearest = np.abs(possible - today @ tomorrow / sizes).argmin()
    return error.replace(correlation_h=CORRELATIONS_H[nearest])


def coverage_pct(error: ModelError, days: pd.DataFrame) -> float:
    """Give the share of the high days whose observed flow is within the 10-90 % band."""
    errors = _log_errors(days)[_high_days(days)]
    return float(100 * (errors.abs() <= BAND_DEVIATIONS * error.share).mean())


def _note(error: ModelError, scores: pd.DataFrame) -> Note:
    """Say what the error is, and how its band does in the last period of some scores."""
    row = scores.dropna(subset="band_coverage_pct").iloc[-1]
    text = (
        f"model's own error at high flows is {error.share:.0%}, and lasts about {error.correlation_h:g} h. "
        f"Its 10-90% band holds {row['band_coverage_pct']:.0f}% of the gauge's flows on the "
        f"{HIGH_SHARE:.0%} of days with the highest simulated flow in {row['years']} ({row['period']})."
    )
    if row["band_coverage_pct"] < TOO_NARROW_PCT:
        return warning("narrow-band", f"the {text} An ensemble's chances will be too confident.")
    return remark("model-error", f"The {text}")


def added(fit: "Fit") -> "Fit":
    """Give a fit's basin the error of its fitting years, and score that in each period."""
    days = dict(list(fit.days.groupby("period")))
    error = fitted(days["fit"])
    held = {period: coverage_pct(error, one) for period, one in days.items()}
    of_main_record = fit.scores["period"].iloc[: len(days)]
    scores = fit.scores.assign(band_coverage_pct=of_main_record.map(held))
    source = f"fitted: to the days of highest simulated flow in water years {scores['years'].iloc[0]}"
    basin = fit.modelled
    basin = basin.replace(model_error=error, provenance=basin.provenance | {"model_error": source})
    return replace(fit, basin=basin.stored(), scores=scores, notes=(_note(error, scores), *fit.notes))
