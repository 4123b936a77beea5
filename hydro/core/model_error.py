"""How wrong a basin's flow is when its weather is right, and random errors of that size."""

import math

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from hydro.core.measured import Measured

#: Where (1 + x) exp(-x) falls to 1/e.
_E_FOLDING = 2.1462
#: A filter has forgotten its start after so many of its time scales.
_FORGOTTEN = 8
MAX_CORRELATION_H = 720


class ModelError(Measured):
    """A factor on the flow, with median 1, whose logarithm is normal and drifts smoothly in time.

    Smoothly (the Matérn correlation of order 3/2), because noise from hour to hour would raise every crest.
    """

    share: float = Field(ge=0, le=2, description="Standard deviation of the factor's logarithm")
    correlation_h: float = Field(
        24, ge=1, le=MAX_CORRELATION_H, description="Time over which the correlation falls to 1/e"
    )

    def correlation(self, apart_h: ArrayLike) -> np.ndarray:
        """Give the correlation of errors some hours apart.

        >>> ModelError(share=0.2, correlation_h=30).correlation([0, 30]).round(3)
        array([1.   , 0.368])
        """
        scaled = np.asarray(apart_h) * _E_FOLDING / self.correlation_h
        return (1 + scaled) * np.exp(-scaled)

    def factors(
        self, random: np.random.Generator, members: int, hours: np.ndarray, known_until_h: float | None = None
    ) -> np.ndarray:
        """Draw factors (members, times) at even times. They are 1 up to ``known_until_h``, and part after.

        Each second member has the inverse of the one before, so that a few hundred lean neither way.
        """
        from scipy.signal import lfilter

        step = (hours[1] - hours[0]) * _E_FOLDING / self.correlation_h
        kept, warm_up = math.exp(-step), math.ceil(_FORGOTTEN / step)
        noise = random.standard_normal((math.ceil(members / 2), warm_up + hours.size))
        unit_variance = math.sqrt((1 - kept**2) ** 3 / (1 + kept**2))
        errors = lfilter([self.share * unit_variance], [1, -2 * kept, kept**2], noise)[:, warm_up:]
        if known_until_h is not None:
            errors *= np.sqrt(1 - self.correlation(np.maximum(hours - known_until_h, 0)) ** 2)
        return np.exp(np.stack([errors, -errors], axis=1).reshape(-1, hours.size)[:members])
