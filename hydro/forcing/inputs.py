"""What a scenario's files and objects hold, each kept apart under its own name."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from hydro import state as states
from hydro.basin import Basin, Corrections
from hydro.core.files import Source
from hydro.core.hours import HOUR
from hydro.core.notes import Note, remark, warning
from hydro.engine import resume
from hydro.errors import SnowlevelError
from hydro.forcing import area_precip, snowline, spare
from hydro.io import Dataset, TimeSeries
from hydro.levels import LevelSeries
from hydro.scenario import Scenario
from hydro.state import State
from hydro.tables.options import ReadOptions

TEMPERATURES = ("temp", "tmax", "tmin")
QUANTITIES = ("precip", *TEMPERATURES, "pet")
LEVEL_QUANTITIES = frozenset({"melting_level", "bright_band", "rain_snow", "upper_bound"})
FLOW_QUANTITIES = frozenset({"flow", "flow_depth"})
#: From this step up it matters whether a level belongs to an instant or to a period. [h]
COARSE_LEVELS_H = 3
#: Formats whose temperature is that of one spot.
POINT_FORECASTS = ("gridpoint", "open-meteo", "nbm")
Reader = Callable[[Source, ReadOptions], Dataset]


@dataclass(frozen=True, eq=False)
class Input:
    """One file, object or typed value.

    Attributes
    ----------
    key : str
        The scenario's key that gave it; ``assumed`` for the dry weather after a storm.
    series : mapping
        By the names in `QUANTITIES`, or ``flow``.
    issued : pandas.Timestamp, optional
        When it was forecast, if it says.
    precip_factor, temp_bias_c : float
        The corrections that suit it, which are not yet applied.
    area_precip : tuple of TimeSeries
        The precipitation of each area of a whole river, if it has that. ``series`` holds their mean.
    lower_bound : bool
        Whether an inflow is only a local share of its river's flow.
    """

    name: str
    key: str
    series: Mapping[str, TimeSeries] = field(default_factory=dict)
    levels: LevelSeries | None = None
    format: str = ""
    issued: pd.Timestamp | None = None
    synthetic: bool = False
    precip_factor: float = 1
    temp_bias_c: float = 0
    area_precip: tuple[TimeSeries, ...] = ()
    lower_bound: bool = False

    def until(self, time: pd.Timestamp, quantities: Iterable[str] = (*QUANTITIES, "level")) -> "Input":
        """Forget the periods that end after a time."""
        series = dict(self.series)
        for name in series.keys() & set(quantities):
            past = series[name].values.index <= time
            series[name] = TimeSeries(series[name].values[past], series[name].starts[past])
        levels = self.levels.until(time) if self.levels and "level" in quantities else self.levels
        valued = {name: one for name, one in series.items() if one.values.notna().any()}
        return replace(self, series=valued, levels=levels)

    def corrected(self, corrections: Corrections, factor: float) -> "Input":
        """Give it a data set's corrections, and a further factor on its precipitation."""
        return replace(
            self, precip_factor=corrections.precip_factor * factor, temp_bias_c=corrections.temp_bias_c
        )


@dataclass(frozen=True, eq=False)
class Inputs:
    """All that a scenario names. Within each key, the first wins. ``spare`` is what no key takes."""

    forcing: tuple[Input, ...] = ()
    levels: tuple[Input, ...] = ()
    forecasts: tuple[Input, ...] = ()
    upstream: tuple[Input, ...] = ()
    observed: Input | None = None
    state: State | None = None
    notes: tuple[Note, ...] = ()
    spare: tuple[Input, ...] = ()

    @property
    def all(self) -> tuple[Input, ...]:
        """Every input that is a time series."""
        return (*self.forcing, *self.levels, *self.forecasts, *self.upstream, *filter(None, [self.observed]))


def series_of(inputs: Iterable[Input], quantity: str) -> list[TimeSeries]:
    """Pick one quantity from the inputs that have it."""
    return [one.series[quantity] for one in inputs if quantity in one.series]


def without_spot_temperature(dataset: Dataset) -> Dataset:
    """Drop a point forecast's temperature beside its level: it belongs to an elevation of its own."""
    if dataset.format not in POINT_FORECASTS or not dataset.quantities & LEVEL_QUANTITIES:
        return dataset
    said = remark("spot-temperature", "its temperature is that of one spot, so its level is used instead.")
    records = dataset.records[~dataset.records["quantity"].isin(TEMPERATURES)]
    return replace(dataset, records=_level_from_the_start(records), notes=(*dataset.notes, said))


def _level_from_the_start(rows: pd.DataFrame) -> pd.DataFrame:
    """Hold a first level back through the first amount's period, which it ends: else that has no phase."""
    keys = ["location", "issued", "member"]
    instants = rows[rows["quantity"].isin(LEVEL_QUANTITIES) & (rows["period_h"] == 0)]
    firsts = instants.sort_values("time").drop_duplicates(keys)
    amounts = rows[rows["quantity"] == "precip"].sort_values("time").drop_duplicates(keys)
    held = firsts.merge(amounts[[*keys, "time", "period_h"]], on=[*keys, "time"], suffixes=("", "_amount"))
    if held.empty:
        return rows
    held["time"] -= pd.to_timedelta(held.pop("period_h_amount").fillna(0), "h")
    return (
        pd.concat([held, rows])
        .drop_duplicates([*keys, "quantity", "time"])
        .sort_values(["quantity", *keys, "time"], ignore_index=True)
    )


def read_forecast(reader: Reader, source: Source, options: ReadOptions) -> Dataset:
    """Read a file as a forecast: never as a running total, and not for the observations beside it."""
    remedy = "A forecast must hold each period's own amount, in a column such as precip_in."
    try:
        dataset = reader(source, options.replace(cumulative=False))
    except SnowlevelError as error:
        if error.option == "cumulative":
            error.remedy, error.option = remedy, None
        raise
    rows = dataset.records
    issued = rows["issued"].notna()
    if issued.any() and not options.issued:
        rows = rows[issued | ~issued.groupby(rows["quantity"]).transform("any")]
    doubt = f"this precipitation looks like a running total. {remedy}"
    notes = [
        note.replaced(text=doubt, option=None) if note.option == "cumulative" else note
        for note in dataset.notes
    ]
    return without_spot_temperature(replace(dataset, records=_level_from_the_start(rows), notes=tuple(notes)))


def notes_of(dataset: Dataset, name: str) -> list[Note]:
    """Give a data set's notes, each under the name of a file."""
    return [note if note.file else note.replaced(file=name) for note in dataset.notes]


class _Files:
    """Reads a scenario's files, and gathers what there is to say of them."""

    def __init__(self, scenario: Scenario, basin: Basin, reader: Reader) -> None:
        self.scenario, self.basin, self.reader = scenario, basin, reader
        self.options = scenario.reading_for(basin)
        self.notes: list[Note] = []
        self.spare: list[Input] = []

    def under(self, key: str) -> dict[str, Dataset]:
        """Read the files of a key."""
        found = {name: self._read(key, name) for name in self.scenario.names(key)}
        self.notes += [note for name, dataset in found.items() for note in notes_of(dataset, name)]
        return found

    def _read(self, key: str, name: str) -> Dataset:
        def whole(source: Source, options: ReadOptions) -> Dataset:
            dataset = self.reader(source, options)
            if found := spare.find(self.scenario, key, name, dataset):
                left, said = found
                self.notes.append(said)
                if series := spare.precipitation(left):
                    self.spare.append(Input(left.name, key, {"precip": series}))
            return dataset

        source = self.scenario.source(name)
        return (
            read_forecast(whole, source, self.options) if key == "forecast" else whole(source, self.options)
        )

    def weather(self, name: str, key: str, dataset: Dataset) -> Input:
        """Take the precipitation, temperature, evaporation and level of a file."""
        if not dataset.quantities & {*QUANTITIES, *LEVEL_QUANTITIES}:
            problem = "holds no precipitation, temperature or level to drive a run"
            remedy = "Give a gauge's flow as `observed`, or flow from above the basin as `upstream`."
            raise SnowlevelError(problem, file=name, remedy=remedy if "flow" in dataset.quantities else None)
        series: dict[str, TimeSeries] = {}
        by_area: tuple[TimeSeries, ...] = ()
        if "precip" in dataset.quantities:
            series["precip"], by_area = area_precip.read(dataset, self.options, name, self.notes)
        elif (
            key == "forecast" and not self.scenario.qpf_mm and (dataset.records["quantity"] == "precip").any()
        ):
            text = "every value of its precipitation is missing, so the run goes without it."
            self.notes.append(warning("no-forecast-precip", text, file=name, option=key))
        others = [quantity for quantity in QUANTITIES if quantity in dataset.quantities - {"precip"}]
        series |= {quantity: dataset.series(quantity) for quantity in others}
        levels = self._levels(name, dataset) if dataset.quantities & LEVEL_QUANTITIES else None
        issued = _issued(dataset)
        return Input(
            name, key, series, levels, dataset.format, issued, dataset.synthetic, area_precip=by_area
        )

    def level(self, name: str, dataset: Dataset) -> Input:
        """Take only the level of a file."""
        levels = self._levels(name, dataset)
        return Input(name, "levels", {}, levels, dataset.format, _issued(dataset), dataset.synthetic)

    def _levels(self, name: str, dataset: Dataset) -> LevelSeries:
        levels = dataset.levels()
        if levels.instantaneous or levels.kind == "bright-band":
            return levels
        step_h, instants = snowline.own_step_h(levels), self.scenario.instant_levels
        if not instants and step_h >= COARSE_LEVELS_H and levels.height_msl_m.nunique() > 1:
            text = (
                f"each level is taken to hold for the {step_h:g} h before its time. "
                "If the levels are valid at their times, give `instant_levels`."
            )
            self.notes.append(remark("period-levels", text, file=name, option="instant_levels"))
        return replace(levels, instantaneous=instants)

    def gauge(self, name: str, key: str, dataset: Dataset) -> Input:
        """Take a file's flow. A depth of runoff is over the basin, or all the gauge's land if that is run."""
        if "flow" in dataset.quantities or "flow_depth" not in dataset.quantities:
            flow = dataset.series("flow")
        else:
            depth = dataset.series("flow_depth")
            hours = ((depth.values.index - depth.starts) / HOUR).to_numpy()
            whole = self.scenario.whole_river or self.scenario.inflows
            area_km2 = (self.basin.gauge.drainage_area_km2 if whole else None) or self.basin.area_km2
            flow_m3s = self.basin.flow_m3s(depth.values, hours) * (area_km2 / self.basin.area_km2)
            flow = replace(depth, values=flow_m3s)
        return Input(name, key, {"flow": flow}, synthetic=dataset.synthetic)


def _observed_then_forecast(dataset: Dataset) -> TimeSeries:
    """Give a gauge's flow, going on with its forecast where the file has both, as those of NWPS do."""
    flow, rows = dataset.series("flow"), dataset.records
    issued = rows["issued"][rows["quantity"] == "flow"].notna()
    if dataset.options.issued or issued.all() or not issued.any():
        return flow
    ahead = replace(dataset, options=dataset.options.replace(issued="latest")).series("flow")
    last = flow.values.last_valid_index()
    seen, later = flow.values.index <= last, (ahead.starts >= last) & (ahead.values.index > last)
    values = pd.concat([flow.values[seen], ahead.values[later]])
    return TimeSeries(values, flow.starts[seen].append(ahead.starts[later]))


def _one_gauge(gauges: list[Input]) -> Input | None:
    """Join the flow of a record that is cut into files. A later file adds to its ends, on the same period."""
    if not gauges:
        return None
    first, *later = gauges
    flow, names = first.series["flow"], [first.name]
    for one in sorted(later, key=lambda one: one.series["flow"].values.index[0]):
        other, ends = one.series["flow"], flow.values.dropna().index
        if flow.period_h is None or other.period_h != flow.period_h:
            continue
        new = other.values.dropna().drop(ends, errors="ignore")
        period = flow.period_h * HOUR
        new = new[(new.index - period >= ends[-1]) | (new.index <= ends[0] - period)]
        if len(new):
            flow = TimeSeries.of(pd.concat([flow.values.dropna(), new]).sort_index(), flow.period_h)
            names.append(one.name)
    return replace(first, name=" and ".join(names), series={"flow": flow})


def _inflow(name: str, dataset: Dataset) -> Input:
    flow = _observed_then_forecast(dataset)
    negative = flow.values < 0
    if negative.any():
        raise SnowlevelError(f"upstream inflow is below zero at {negative.idxmax()}", file=name)
    return Input(
        name, "upstream", {"flow": flow}, synthetic=dataset.synthetic, lower_bound=dataset.lower_bound
    )


def _issued(dataset: Dataset) -> pd.Timestamp | None:
    """Give the one time at which a file's levels, or else all its values, were forecast."""
    rows = dataset.chosen().records
    if dataset.quantities & LEVEL_QUANTITIES:
        rows = rows[rows["quantity"].isin(LEVEL_QUANTITIES)]
    issues = rows["issued"].unique()
    return issues[0] if len(issues) == 1 and pd.notna(issues[0]) else None


def _state(scenario: Scenario, basin: Basin, notes: list[Note]) -> State | None:
    state = states.load(scenario.source(scenario.state)) if scenario.state else None
    if state and resume.predates_refit(state, basin):
        state, note = resume.after_refit(state, basin, scenario.bands)
        notes.append(note)
    if state and scenario.bands not in (None, len(state.soil)):
        raise SnowlevelError(
            f"the state has {len(state.soil)} bands, not {scenario.bands}", file=scenario.state
        )
    return state


def load(scenario: Scenario, basin: Basin, reader: Reader) -> Inputs:
    """Read every file of a scenario but its basin."""
    files = _Files(scenario, basin, reader)
    forcing = files.under("forcing")
    gauges = [files.gauge(name, "observed", one) for name, one in files.under("observed").items()] or [
        files.gauge(name, "forcing", one) for name, one in forcing.items() if one.quantities & FLOW_QUANTITIES
    ]
    if scenario.from_observed and not gauges:
        raise SnowlevelError("there is no observed flow to start from", remedy="Give `observed`.")
    return Inputs(
        forcing=tuple(files.weather(name, "forcing", one) for name, one in forcing.items()),
        levels=tuple(files.level(*item) for item in files.under("levels").items()),
        forecasts=tuple(
            files.weather(name, "forecast", one) for name, one in files.under("forecast").items()
        ),
        upstream=tuple(_inflow(*item) for item in files.under("upstream").items()),
        observed=_one_gauge(gauges),
        state=_state(scenario, basin, files.notes),
        notes=tuple(files.notes),
        spare=tuple(files.spare),
    )
