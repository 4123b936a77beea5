"""What a fit is asked to do."""

from collections.abc import Mapping
from typing import Literal, Self

from pydantic import Field, model_validator

from hydro.basin import Basin, Corrections
from hydro.calibration import space
from hydro.calibration.search import GENERATIONS
from hydro.calibration.years import Years, overlap
from hydro.core.stored import Settings
from hydro.errors import SnowlevelError, unknown

PULL = 0.1
#: The name of corrections for data that is no known data set.
OWN_DATA = "calibration"


class Plan(Settings):
    """The years, the objective and the parameters of a fit.

    Attributes
    ----------
    fit, check : (int, int)
        First and last water year. The checking years are scored once, after the search.
    objective : {"peak", "nse", "kge"}
    warm_up_years : int
        Run before the first day that counts; taken from the first years if the record starts no earlier.
    hold : dict
        Parameters to keep out of the search, each at a value, or at the basin's own for None.
    free : dict
        Parameters to search, each between two bounds, or between the usual ones for None.
    pull : float
        The cost of moving one parameter across its whole range, times the number of fitted years. It keeps
        what the record cannot tell near the starting value.
    generations : int
        Of differential evolution. With 0 there is only the descent from the starting values.
    corrections : str, optional
        The name under which the data's corrections are stored.
    """

    fit: Years
    check: Years | None = None
    objective: Literal["peak", "nse", "kge"] = "peak"
    warm_up_years: int = Field(1, ge=0, le=20)
    hold: dict[str, float | None] = {}
    free: dict[str, tuple[float, float] | None] = {}
    pull: float = Field(PULL, ge=0, le=1000)
    generations: int = Field(GENERATIONS, ge=0, le=100_000)
    seed: int = Field(1, ge=0)
    corrections: str | None = Field(None, pattern=r"^\w[\w-]*$")

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        for first, last in self.periods.values():
            if not 1822 <= first <= last <= 2199:
                raise ValueError(f"{first}:{last} is not a span of water years, the earlier first")
        if self.check and overlap(self.fit, self.check):
            raise ValueError("the checking years overlap the fitting years, so they would check nothing")
        if both := sorted(self.hold.keys() & self.free.keys()):
            raise ValueError(f"{both[0]} is both held and free")
        for name, ends in self.free.items():
            if ends and ends[0] >= ends[1]:
                raise ValueError(
                    f"the lower bound of {name}, {ends[0]:g}, is not below the upper, {ends[1]:g}"
                )
        if self.corrections == "none":
            raise ValueError("corrections cannot be named none, which turns them off")
        return self

    @property
    def periods(self) -> dict[str, Years]:
        """The years of ``fit``, and of ``check`` if there are any."""
        return {"fit": self.fit} | ({"check": self.check} if self.check else {})

    def parameters(
        self, basin: Basin, corrections: Corrections, others: Mapping[str, Corrections] | None = None
    ) -> tuple[dict[str, float], space.Space]:
        """Give every parameter's starting or held value, and the space of the free ones.

        The corrections of ``others``, the further records, are named like ``snow-lab.precip_factor``.
        """
        start = space.values_of(basin, corrections, others)
        for name in (*self.hold, *self.free):
            if name not in start:
                raise unknown("parameter", name, start)
        start |= {name: value for name, value in self.hold.items() if value is not None}
        bounds = {
            name: self.free.get(name) or space.BOUNDS[name.rpartition(".")[2]]
            for name in start
            if name not in self.hold and (name in self.free or name not in space.HELD)
        }
        if not bounds:
            raise SnowlevelError("every parameter is held, so there is nothing to fit")
        for end in (0, 1):  # the models refuse what they cannot take, before any time is spent
            values = start | {name: ends[end] for name, ends in bounds.items()}
            space.with_values(basin, values)
            space.others_of(values)
        return start, space.Space(bounds)
