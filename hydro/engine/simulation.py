"""The basin run: from a forcing and a state to flow at the gauge."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from hydro.basin import Basin
from hydro.core.display import Shown, span
from hydro.core.hours import hours_since
from hydro.core.notes import Note
from hydro.core.units import format_time
from hydro.engine import areas, bands, budget, resume, upstream
from hydro.engine.grid import SOURCE_NAMES, Forcing, Source
from hydro.errors import SnowlevelError
from hydro.io import TimeSeries
from hydro.state import State
from hydro.state import start as starting_state


@dataclass(frozen=True, eq=False, repr=False)
class Run(Shown):
    """A hydrograph with all that explains it.

    Attributes
    ----------
    table : pandas.DataFrame
        Rows on the precipitation's step, or the one asked for; ``docs/reference/output.md`` has the columns.
    initial_flow_m3s : float
        The flow at the start, which has no row.
    state : State
        From which a later run can go on. It holds no precipitation from a forecast that follows a gauge.
    notes : tuple of Note
        What was assumed. Those that can change a decision are warnings.
    reading_m3s : pandas.Series, optional
        The one reading of the gauge from which the flow goes on.
    now : pandas.Timestamp, optional
        From when what-ifs and peaks count. A record has none.
    account : pandas.DataFrame
        What each input was used for: ``input, quantity, role, start, end``, and ``precip_mm`` and
        ``unused_precip_mm`` as given, before any factor.
    observed : TimeSeries, optional
        The gauge's flow, if it was given.
    peak_uncorrected_m3s : float, optional
        The model's own peak, if the run goes on from the gauge.
    steps : pandas.DataFrame
        As ``table``, for every step of the model: each hour, as a rule. All findings come from these.
    """

    basin: Basin
    forcing: Forcing
    table: pd.DataFrame
    initial_flow_m3s: float
    state: State
    balance: budget.Balance
    origins: budget.Origins
    notes: tuple[Note, ...]
    reading_m3s: pd.Series | None = None
    now: pd.Timestamp | None = None
    account: pd.DataFrame = field(default_factory=pd.DataFrame)
    observed: TimeSeries | None = None
    peak_uncorrected_m3s: float | None = None
    steps: pd.DataFrame = field(default_factory=pd.DataFrame)

    def with_steps(self, steps: pd.DataFrame) -> "Run":
        """Copy with other values or columns for each step, and the rows that follow from them."""
        return replace(self, steps=steps, table=_in_rows(steps, self.forcing))

    @property
    def synthetic(self) -> bool:
        """Whether any input, or the first state, is synthetic."""
        return self.forcing.synthetic or self.state.synthetic

    @property
    def lower_bound(self) -> bool:
        """Whether the flow is only a local share, so that the river's is at least that."""
        return self.forcing.lower_bound

    @property
    def flow_m3s(self) -> pd.Series:
        """Instantaneous flow at the start and at the end of each step of the model."""
        steps, times = self.steps, self.forcing.edges
        if steps.empty:  # made by a caller, from rows alone
            steps, times = self.table, times[np.insert(self.forcing.rows, 0, 0)]
        return pd.Series(np.append(self.initial_flow_m3s, steps["flow_m3s"]), times, name="flow_m3s")

    @property
    def outlook_m3s(self) -> pd.Series:
        """The flow from the end of the past on, with the gauge's reading if the run goes on from one."""
        flow = self.flow_m3s.iloc[self.forcing.first_ahead :]
        return flow if self.reading_m3s is None else self.reading_m3s.combine_first(flow).rename(flow.name)

    def summary(self) -> dict[str, Any]:
        """Give the outlook's peak, stage, volume and hours above each threshold, and the run's origins."""
        flow = self.outlook_m3s
        hours = np.diff(hours_since(flow.index, self.forcing.start))
        peak, values = float(flow.max()), flow.to_numpy()
        high, low = np.maximum(values[1:], values[:-1]), np.minimum(values[1:], values[:-1])
        above = dict.fromkeys(("monitor", "flood"), np.nan)
        for name, threshold in self.basin.gauge.thresholds_m3s.items():
            share = np.clip((high - threshold) / np.maximum(high - low, 1e-12), 0, 1)
            above[name] = float(np.where(low >= threshold, 1, share) @ hours)
            if self.lower_bound and peak < threshold:
                above[name] = np.nan
        to_soil = self.origins.to_soil_mm or np.nan
        return {
            "peak_flow_m3s": peak,
            "peak_time": flow.idxmax(),
            "peak_stage_estimated_m": float(self.basin.gauge.stage_m(peak)),
            "category": self.basin.category(peak, lower_bound=self.lower_bound),
            "volume_m3": float((high + low) / 2 @ hours * 3600),
            **{f"above_{name}_h": value for name, value in above.items()},
            "from_rain_estimated_pct": 100 * self.origins.rain_mm / to_soil,
            "from_old_snow_estimated_pct": 100 * self.origins.old_snow_mm / to_soil,
            "left_as_snow_mm": self.origins.left_as_snow_mm,
            "now": self.now or pd.NaT,
            "peak_uncorrected_m3s": peak if self.peak_uncorrected_m3s is None else self.peak_uncorrected_m3s,
            "lower_bound": self.lower_bound,
        }

    def _facts(self) -> dict[str, object]:
        row = self.summary()
        found = {name: row[name] for name in ("peak_flow_m3s", "peak_time", "category")}
        found["lower_bound"] = self.lower_bound or None
        return {"basin": self.basin.name, "times": span(self.forcing.edges), "now": self.now, **found}


def _fitted(state: State | None, basin: Basin, forcing: Forcing) -> State:
    if state is None:
        return starting_state(basin, step_hours=forcing.step_hours)
    if state.basin != basin.id:
        raise SnowlevelError(f"the state is of basin {state.basin!r}, not {basin.id!r}")
    if state.time and state.time != forcing.start:
        raise SnowlevelError(
            f"the state is of {format_time(pd.Timestamp(state.time))}, but the run starts at "
            f"{format_time(forcing.start)}",
            remedy="Give precipitation from the state's time on.",
        )
    return resume.at_step(state, basin, forcing.step_hours)


def _local_flow(basin: Basin, result: bands.Zones, state: State) -> np.ndarray:
    return np.insert(basin.flow_m3s(result.outflow_mm, state.step_hours), 0, state.flow_m3s, axis=1)


def inflow(basin: Basin, forcing: Forcing, state: State) -> np.ndarray:
    """Give the part of the flow that is given from upstream, at ``forcing.edges``."""
    routed_m3s = upstream.routed(basin, forcing, _fitted(state, basin, forcing))[0]
    return np.broadcast_to(routed_m3s, len(forcing.edges))


def flows(basin: Basin, forcing: Forcing, state: State | None = None) -> np.ndarray:
    """Give only the flow, as (members, times) at ``forcing.edges``: for sweeps, ensembles and fitting."""
    state = _fitted(state, basin, forcing)
    flow = upstream.routed(basin, forcing, state)[0]
    for area in areas.split(basin, forcing, state):
        flow = flow + _local_flow(
            area.basin, bands.simulate(area.basin, area.forcing, area.state), area.state
        )
    return flow


def _levels(forcing: Forcing, ends: np.ndarray) -> dict[str, np.ndarray]:
    """Give the level up to each of some edges, weighted by precipitation, and the source of most of it."""
    firsts = np.insert(ends[:-1], 0, 0) * (forcing.step_hours // forcing.grid_hours)
    heights, source = forcing.rain_snow_msl_m, forcing.source
    if firsts.size < source.size:
        wet = np.add.reduceat(forcing.precip_mm, firsts) > 0
        weights = np.where(wet.repeat(np.diff(firsts, append=source.size)), forcing.precip_mm, 1.0)
        heights = np.add.reduceat(heights * weights, firsts) / np.add.reduceat(weights, firsts)
        used = np.flatnonzero(np.bincount(source))
        source = used[np.argmax([np.add.reduceat(weights * (source == one), firsts) for one in used], axis=0)]
    return {"rain_snow_msl_m": heights, "level_source": pd.array(SOURCE_NAMES, dtype="str").take(source)}


def _in_rows(steps: pd.DataFrame, forcing: Forcing) -> pd.DataFrame:
    """Gather steps into rows: amounts (``*_part_mm``) add up, and all but the level is of the row's end."""
    if forcing.row_hours == forcing.step_hours:
        return steps.copy()
    ends = forcing.rows
    amounts = {
        name: np.add.reduceat(steps[name].to_numpy(), np.insert(ends[:-1], 0, 0))
        for name in steps
        if name.endswith("_part_mm")
    }
    return steps.iloc[ends - 1].reset_index(drop=True).assign(**amounts, **_levels(forcing, ends))


def run(basin: Basin, forcing: Forcing, state: State | None = None) -> Run:
    """Run a basin once.

    Parameters
    ----------
    basin : Basin
    forcing : Forcing
    state : State, optional
        From `hydro.state.start`, or an earlier run's end. By default midwinter soil and no snow.
    """
    parts = areas.split(basin, forcing, _fitted(state, basin, forcing))
    return areas.joined(
        basin, forcing, parts, [_run_area(one.basin, one.forcing, one.state) for one in parts]
    )


def _run_area(basin: Basin, forcing: Forcing, first: State) -> Run:
    result = bands.simulate(basin, forcing, first)
    if len(result.outflow_mm) != 1:
        raise SnowlevelError("this forcing has several members", remedy="Use flows() for it.")
    local = _local_flow(basin, result, first)[0]
    inflow, reaches = upstream.routed(basin, forcing, first)
    flow, times = local + inflow, forcing.edges[1:]
    last = State(
        basin=basin.id,
        time=times[-1].to_pydatetime(),
        step_hours=forcing.step_hours,
        flow_m3s=local[-1],
        rain_snow_msl_m=None if forcing.source[-1] == Source.BOUND else forcing.unshifted_msl_m[-1],
        synthetic=forcing.synthetic or first.synthetic,
        channel_mm=np.maximum(result.channel_mm[0], 0).tolist(),
        snow=result.snow,
        soil=result.soil,
    ).with_reaches(reaches)

    precip = result.precip_mm[0]
    snowfall = np.minimum(result.snowfall_mm[0], precip)
    table = pd.DataFrame(
        {
            "time": times,
            "flow_m3s": flow[1:],
            **_levels(forcing, np.arange(1, len(times) + 1)),
            "rainfall_part_mm": precip - snowfall,
            "snowfall_part_mm": snowfall,
            "swe_mm": result.swe_mm[0],
        }
    )
    if basin.gauge.rating_flow_m3s:
        table["stage_estimated_m"] = basin.gauge.stage_m(flow[1:])
    if reaches:
        table["upstream_part_m3s"] = inflow[1:]
    if last.synthetic:
        table["origin"] = "synthetic"
    return Run(
        basin=basin,
        forcing=forcing,
        table=_in_rows(table, forcing),
        steps=table,
        initial_flow_m3s=float(flow[0]),
        state=last,
        balance=budget.balance(basin, result, first, last),
        origins=budget.origins(result, first, last),
        notes=forcing.notes,
    )
