"""One record of weather and flow that a fit is given, and the years of it that count."""

from collections.abc import Sequence
from dataclasses import dataclass

from hydro.calibration.years import Years
from hydro.core.files import Source
from hydro.scenario import Scenario


@dataclass(frozen=True, eq=False)
class DataSet:
    """A further record for `calibrate`, with corrections of its own.

    Attributes
    ----------
    scenario : Scenario
        The weather and flow. The fit's basin takes the place of its own. Its corrections are stored under the
        scenario's ``corrections``, else the name of a known data set, else the scenario's ``name``.
    fit, check : (int, int)
        First and last water year.
    flows : sequence of paths
        More files of the same gauge, at any step.
    peaks : path, optional
        A table of annual instantaneous peaks.
    warm_up_years : int, optional
        By default the plan's.
    """

    scenario: Scenario
    fit: Years
    check: Years | None = None
    flows: Sequence[Source] = ()
    peaks: Source | None = None
    warm_up_years: int | None = None

    @property
    def periods(self) -> dict[str, Years]:
        """The years of ``fit``, and of ``check`` if there are any."""
        return {"fit": self.fit} | ({"check": self.check} if self.check else {})
