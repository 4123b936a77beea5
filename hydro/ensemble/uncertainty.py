"""How wrong a level forecast may be, and random errors of that size."""

from itertools import pairwise
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from hydro.core import stored
from hydro.core.files import Source
from hydro.core.measured import Measured
from hydro.core.units import format_both
from hydro.errors import SnowlevelError
from hydro.tables.options import ReadOptions
from hydro.tables.table import Column, read_table

#: A lead's spread is not trusted from fewer pairs than this.
MIN_PAIRS = 10


class LevelErrors(Measured):
    """Errors (forecast less truth) by lead: linear between leads, constant beyond them.

    The defaults are assumed. Only their size follows the errors published for California (Henn et al. 2020).
    """

    lead_h: tuple[float, ...] = Field((24, 168), min_length=1)
    sd_m: tuple[Annotated[float, Field(ge=0, le=2000)], ...] = (350, 750)
    bias_m: tuple[Annotated[float, Field(ge=-2000, le=2000)], ...] | None = None
    correlation_h: float = Field(12, gt=0, description="Time over which the correlation falls to 1/e")
    source: str = "assumed"

    @model_validator(mode="after")
    def _one_per_lead(self) -> Self:
        if any(values is not None and len(values) != len(self.lead_h) for values in (self.sd_m, self.bias_m)):
            raise ValueError("sd_m and bias_m need one value for each of lead_h")
        if any(later <= earlier for earlier, later in pairwise(self.lead_h)):
            raise ValueError("each lead must come once, in rising order")
        return self

    def describe(self) -> str:
        """Say what these errors are."""
        ends = dict.fromkeys(
            f"{format_both(self.sd_m[i], 'height')} at {self.lead_h[i]:g} h" for i in (0, -1)
        )
        return (
            f"Level errors are {self.source}: a standard deviation of {' to '.join(ends)}, "
            f"{'the bias taken out, ' if self.bias_m else ''}"
            f"with an assumed correlation time of {self.correlation_h:g} h."
        )

    def shifts_m(self, lead_h: np.ndarray, noise: np.ndarray) -> np.ndarray:
        """Turn standard normal noise (members, times) into what to add to a forecast at even leads.

        The errors are a first-order autoregression, and nothing at leads that are not in the future.
        """
        from scipy.signal import lfilter

        kept = np.exp(-(lead_h[-1] - lead_h[0]) / max(lead_h.size - 1, 1) / self.correlation_h)
        kicks = noise * np.append(1, np.full(lead_h.size - 1, np.sqrt(1 - kept**2)))
        bias = np.interp(lead_h, self.lead_h, self.bias_m) if self.bias_m else 0
        return (lfilter([1], [1, -kept], kicks) * np.interp(lead_h, self.lead_h, self.sd_m) - bias) * (
            lead_h > 0
        )


def read_errors(source: Source, options: ReadOptions | None = None) -> LevelErrors:
    """Take bias and spread by lead from the scores that ``snowlevel verify`` wrote."""
    columns = [*(Column(name, required=True) for name in ("lead_h", "bias_m", "rmse_m")), Column("n")]
    table = read_table(source, columns, options, time="none")
    scores = table.frame.dropna(subset=["lead_h", "bias_m", "rmse_m"]).sort_values("lead_h")
    if "n" in scores:
        scores = scores[scores["n"] >= MIN_PAIRS]
    if scores.empty:
        raise SnowlevelError(f"no lead has scores from at least {MIN_PAIRS} pairs", file=source)
    values = {
        "lead_h": scores["lead_h"].tolist(),
        "bias_m": scores["bias_m"].tolist(),
        "sd_m": ((scores["rmse_m"] ** 2 - scores["bias_m"] ** 2).clip(lower=0) ** 0.5).tolist(),
        "source": f"from {'synthetic scores in ' if table.synthetic else ''}{source}",
    }
    return stored.validate(LevelErrors, values, source)
