"""What makes the members differ: errors of the level, of precipitation and of the model."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hydro.core.hours import HOUR, hours_since
from hydro.core.model_error import ModelError
from hydro.core.notes import Note, remark, warning
from hydro.core.units import format_time
from hydro.engine.bands import members_at_once
from hydro.engine.case import Case
from hydro.engine.grid import Forcing, Source
from hydro.ensemble.members import VARYING
from hydro.ensemble.uncertainty import LevelErrors

#: Of a storm's total, where members are drawn. Assumed.
PRECIP_ERROR = 0.3
#: Fewer members than this cannot tell a chance to 5 %.
FEW_MEMBERS = 20
#: For a basin whose file has none: more than that of any basin that was fitted here. Assumed.
ASSUMED_MODEL_ERROR = ModelError(share=0.4)


@dataclass(frozen=True, eq=False)
class Draws:
    """The members of an ensemble. They come a few at a time, so that memory does not grow with their number.

    Attributes
    ----------
    given : Forcing, optional
        The members in the files, which take the place of errors in the level.
    model_share : float, optional
        In place of that of the basin's error.
    """

    case: Case
    given: Forcing | None
    count: int
    seed: int
    level_errors: LevelErrors
    precip_error: float
    model_share: float | None

    @property
    def model_error(self) -> ModelError:
        """The basin's error, or else an assumed one, in the size that was asked for."""
        error = self.case.basin.model_error or ASSUMED_MODEL_ERROR
        return error if self.model_share is None else error.replace(share=self.model_share)

    @property
    def level_varies(self) -> bool:
        """Whether the members differ in level or temperature."""
        if self.given is None:
            return any(self.level_errors.sd_m)
        return any(np.ptp(one, axis=0).any() for one in (self.given.rain_snow_msl_m, self.given.temp_c))

    @property
    def precip_varies(self) -> bool:
        """Whether the members differ in precipitation."""
        return bool(self.precip_error or (self.given and np.ptp(self.given.precip_mm, axis=0).any()))

    @property
    def _issued(self) -> pd.Timestamp:
        now = self.case.now or self.case.forcing.start
        return min(self.case.issued or now, now)

    def _random(self, source: str) -> np.random.Generator:
        """Give each source a stream of its own, so that changing one leaves the others' draws alone."""
        return np.random.default_rng(self.seed).spawn(3)[("level", "precip", "model").index(source)]

    def _batches(self) -> Iterator[slice]:
        size = members_at_once(self.case.forcing, self.case.state)
        size += size % 2  # the model's errors come in pairs
        return (slice(first, min(first + size, self.count)) for first in range(0, self.count, size))

    def _level_shifts_m(self, random: np.random.Generator, members: int) -> np.ndarray:
        """Draw what to add to the level. Bias that an observation has taken out is not taken twice."""
        centre, errors = self.case.forcing, self.level_errors
        lead_h = (np.arange(centre.source.size) + 0.5) * centre.grid_hours
        lead_h -= (self._issued - centre.start) / HOUR
        noise = random.standard_normal((members if self.level_varies else 1, lead_h.size))
        bias_m = np.interp(lead_h, errors.lead_h, errors.bias_m or np.zeros(len(errors.lead_h)))
        last_observed = np.maximum.accumulate(np.where(centre.anchored == 1, np.arange(lead_h.size), 0))
        taken_out_m = bias_m[last_observed] * centre.anchored * (lead_h > 0)
        return np.where(centre.source == Source.RADAR, 0, errors.shifts_m(lead_h, noise) + taken_out_m)

    def _precip_factors(self) -> np.ndarray:
        """Give even quantiles of a lognormal with mean 1, shuffled: a sample that leans neither way."""
        from scipy.special import ndtri

        sigma = math.sqrt(math.log1p(self.precip_error**2))
        deviations = ndtri((self._random("precip").permutation(self.count) + 0.5) / self.count)
        return np.exp(sigma * deviations - sigma**2 / 2)

    def weather(self) -> Iterator[tuple[slice, Forcing]]:
        """Give some members and their weather, in turn. Where they all have the same, it comes once."""
        centre, level_random, precip_factors = (
            self.case.forcing,
            self._random("level"),
            self._precip_factors(),
        )
        for these in self._batches():
            if self.given:
                batch = replace(centre, **{key: getattr(self.given, key)[these] for key in VARYING})
            else:
                batch = centre.shifted(self._level_shifts_m(level_random, these.stop - these.start))
            if self.precip_error:
                batch = batch.scaled(precip_factors[these, None])
            yield these, batch

    def model_factors(self) -> Iterator[tuple[slice, np.ndarray]]:
        """Give some members and the factors on their flow, in turn. The gauge's readings have none."""
        forcing, readings, random = self.case.forcing, self.case.readings, self._random("model")
        hours = hours_since(forcing.edges, forcing.start)
        read_h = None if readings is None else (readings.values.index[-1] - forcing.start) / HOUR
        for these in self._batches():
            yield these, self.model_error.factors(random, these.stop - these.start, hours, read_h)

    def notes(self) -> Iterator[Note]:
        """Say what was drawn, and what was left out."""
        if self.given:
            yield remark("ensemble", f"The {self.count} members are those in the files.")
        else:
            leads = f"Leads count from {format_time(self._issued)}."
            yield remark("ensemble", f"{self.level_errors.describe()} {leads}")
        if self.count < FEW_MEMBERS:
            text = (
                f"with only {self.count} members, each is {1 / self.count:.0%} of a chance, so a threshold "
                "that none passes may still be passed."
            )
            yield warning("few-members", text)
        if self.precip_error:
            text = f"Precipitation has an assumed error of {self.precip_error:.0%} in its total."
            yield remark("ensemble", text, option="precip_error")
        if self.model_error.share:
            yield self._of_the_model()
        left_out = [] if self.precip_varies else ["precipitation"]
        left_out += [] if self.model_error.share else ["the model"]
        left_out += ["the starting soil and snow"]
        text = f"Left out, so that the true spread is wider: errors in {', '.join(left_out)}."
        yield remark("ensemble", text)

    def _of_the_model(self) -> Note:
        basin, error = self.case.basin, self.model_error
        code, source = "model-error", basin.provenance.get("model_error", "from the basin's file")
        if self.model_share is not None:
            source = "as given"
        elif basin.model_error is None:
            code, source = "model-error-assumed", "assumed: none has been fitted for this basin"
        start = "" if self.case.readings is None else " It grows from nothing at the gauge's last reading."
        text = (
            f"The model's own error is {error.share:.0%} of the flow ({source}), "
            f"and lasts about {error.correlation_h:g} h.{start}"
        )
        return remark(code, text, option="model_error")
