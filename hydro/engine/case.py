"""A run made ready: a basin, its weather on one grid and its first state."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hydro.basin import Basin
from hydro.core.hours import hours_since
from hydro.core.notes import Note
from hydro.engine import cautions, observed, simulation
from hydro.engine.grid import Forcing
from hydro.engine.simulation import Run
from hydro.errors import SnowlevelError
from hydro.io import TimeSeries
from hydro.state import State


@dataclass(frozen=True, eq=False)
class Case:
    """What a scenario comes to, as `hydro.forcing.prepare` makes it.

    Attributes
    ----------
    now, account
        As in `Run`.
    precip_end : pandas.Timestamp
        Where the given precipitation ends.
    issued : pandas.Timestamp, optional
        When the levels were forecast.
    readings : TimeSeries, optional
        That part of the ``observed`` flow from which the run goes on.
    known : Forcing, optional
        The weather up to the state that is to be saved, if that is not the run's last.
    """

    basin: Basin
    forcing: Forcing
    state: State
    now: pd.Timestamp | None
    account: pd.DataFrame
    precip_end: pd.Timestamp
    issued: pd.Timestamp | None
    observed: TimeSeries | None
    readings: TimeSeries | None
    flow_fade_h: float
    known: Forcing | None

    @property
    def reading_m3s(self) -> pd.Series | None:
        """The gauge's last reading, if it is of the outlook's first step: a peak can be no lower."""
        if self.readings is None or self.readings.period_h != 0:
            return None
        last, forcing = self.readings.values.iloc[-1:], self.forcing
        fresh = hours_since(last.index, forcing.start)[0] > forcing.past_h - forcing.step_hours
        return last if fresh else None

    def flows(self, forcing: Forcing | None = None) -> np.ndarray:
        """Give the flow (members, times) under this forcing, or a variant of it."""
        flow = simulation.flows(self.basin, forcing or self.forcing, self.state)
        return flow + self._correction(flow, self.readings) if self.readings else flow

    def _correction(self, flow_m3s: np.ndarray, readings: TimeSeries) -> np.ndarray:
        return observed.correction(flow_m3s, self.forcing.edges, readings, self.flow_fade_h)

    def peaks(self, flow_m3s: np.ndarray) -> np.ndarray:
        """Give the highest flow of each of those members, leaving out the past."""
        least = 0 if self.reading_m3s is None else self.reading_m3s.iloc[0]
        return flow_m3s[:, self.forcing.first_ahead :].max(axis=1, initial=least)

    def notes(self, flow_m3s: np.ndarray) -> tuple[Note, ...]:
        """Give what was assumed, and what there is to say of these members' flow."""
        return (*self.forcing.notes, *cautions.of_flow(self.basin, self.forcing, flow_m3s))

    def state_after(self, forcing: Forcing) -> State:
        """Give the state at the end of a first part of the run, which may have no length."""
        if forcing.source.size:
            return simulation.run(self.basin, forcing, self.state).state
        return self.state.replace(time=forcing.start.to_pydatetime())

    def since(self, step: int) -> "Case":
        """Run the first steps, and give the case of the rest."""
        state = self.state_after(self.forcing.window(0, step))
        return replace(self, forcing=self.forcing.window(step, None), state=state, known=None)

    def run(self) -> Run:
        """Run it in full."""
        result = simulation.run(self.basin, self.forcing, self.state)
        if self.readings is not None:
            added = self._correction(result.flow_m3s.to_numpy()[None], self.readings)[0]
            table = result.steps.assign(
                flow_m3s=result.steps["flow_m3s"] + added[1:], correction_part_m3s=added[1:]
            )
            if "stage_estimated_m" in table:
                table["stage_estimated_m"] = self.basin.gauge.stage_m(table["flow_m3s"])
            result = replace(
                result.with_steps(table),
                initial_flow_m3s=result.initial_flow_m3s + float(added[0]),
                peak_uncorrected_m3s=float(result.outlook_m3s.max()),
            )
        if result.lower_bound:
            result = result.with_steps(result.steps.assign(lower_bound=True))
        return replace(
            result,
            state=self.state_after(self.known) if self.known else result.state,
            notes=(
                *self.notes(result.flow_m3s.to_numpy()[None]),
                *cautions.all_snow(self.basin, self.forcing),
            ),
            reading_m3s=self.reading_m3s,
            now=self.now,
            account=self.account,
            observed=self.observed,
        )

    def daily_pairs(self) -> pd.DataFrame:
        """Give observed and simulated daily flow. The simulation has seen no observed flow."""
        if self.observed is None:
            raise SnowlevelError("there is no observed flow to compare with", remedy="Give `observed`.")
        flow = simulation.flows(self.basin, self.forcing, self.state)[0]
        return observed.daily_pairs(pd.Series(flow, self.forcing.edges), self.observed, self.basin)
