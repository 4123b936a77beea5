"""A run made ready: a basin, its weather on one grid and its first state."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hydro.basin import Basin
from hydro.core.hours import hours_since
from hydro.core.notes import Note
from hydro.engine import cautions, observed, simulation, updating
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
        forcing = forcing or self.forcing
        return self._corrected(simulation.flows(self.basin, forcing, self.state), forcing)

    def _corrected(self, flow_m3s: np.ndarray, forcing: Forcing) -> np.ndarray:
        if self.readings is None:
            return flow_m3s
        held = updating.without_later_water(forcing, self.readings)
        held_m3s = simulation.flows(self.basin, held, self.state)
        inflow_m3s = simulation.inflow(self.basin, held, self.state)
        return updating.corrected(flow_m3s, held_m3s, inflow_m3s, forcing, self.readings, self.flow_fade_h)

    def peaks(self, flow_m3s: np.ndarray) -> np.ndarray:
        """Give the highest flow of each of those members, leaving out the past."""
        least = 0 if self.reading_m3s is None else self.reading_m3s.iloc[0]
        return flow_m3s[:, self.forcing.first_ahead :].max(axis=1, initial=least)

    def notes(self, flow_m3s: np.ndarray, forcing: Forcing | None = None) -> tuple[Note, ...]:
        """Give what was assumed, and what there is to say of these members' flow.

        What the gauge's correction changes is judged under this forcing, or one variant of it.
        """
        notes = [*self.forcing.notes, *cautions.of_flow(self.basin, self.forcing, flow_m3s)]
        if self.readings is not None:
            forcing = forcing or self.forcing
            alone = simulation.flows(self.basin, forcing, self.state)
            (peak_m3s,) = self.peaks(self._corrected(alone, forcing))
            notes += cautions.of_correction(self.basin, peak_m3s, alone[0, forcing.first_ahead :].max())
        return tuple(notes)

    def state_after(self, forcing: Forcing) -> State:
        """Give the state at the end of a first part of the run, which may have no length."""
        if forcing.source.size:
            return simulation.run(self.basin, forcing, self.state).state
        return self.state.replace(time=forcing.start.to_pydatetime())

    def since(self, step: int) -> "Case":
        """Run the first steps, and give the case of the rest.

        That keeps the reading from which the flow goes on, unless its correction has faded by now.
        """
        readings, forcing = self.readings, self.forcing
        if readings is not None:
            (read_h,) = hours_since(readings.starts[-1:], forcing.start)
            (ended_h,) = hours_since(readings.values.index[-1:], forcing.start)
            if forcing.past_h - ended_h <= self.flow_fade_h:
                step = min(step, max(int(read_h // forcing.step_hours), 0))
            elif read_h < step * forcing.step_hours:
                readings = None
        state = self.state_after(forcing.window(0, step))
        return replace(self, forcing=forcing.window(step, None), state=state, readings=readings, known=None)

    def _going_on(self, alone: Run) -> Run:
        """Correct a run of the model alone by the gauge."""
        modelled = alone.flow_m3s.to_numpy()
        (flow,) = self._corrected(modelled[None], self.forcing)
        steps = alone.steps.assign(flow_m3s=flow[1:], correction_part_m3s=(flow - modelled)[1:])
        if "stage_estimated_m" in steps:
            steps["stage_estimated_m"] = self.basin.gauge.stage_m(flow[1:])
        return replace(
            alone.with_steps(steps),
            initial_flow_m3s=float(flow[0]),
            peak_uncorrected_m3s=float(alone.outlook_m3s.max()),
        )

    def run(self) -> Run:
        """Run it in full."""
        result = simulation.run(self.basin, self.forcing, self.state)
        if self.readings is not None:
            result = self._going_on(result)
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
