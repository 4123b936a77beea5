"""How the built-in basins get their parameters. Nothing here depends on the values that they have now."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hydro import basin as basins
from hydro import catalogue
from hydro.basin import Basin, Corrections, Soils
from hydro.calibration import account, pillow, record, scoring, shapes, soils, sources, space, whole_rivers
from hydro.calibration.fitting import Fit, calibrate
from hydro.calibration.plan import Plan
from hydro.calibration.search import GENERATIONS, Progress
from hydro.calibration.years import Years, say
from hydro.core.terrain import Terrain
from hydro.core.units import INCH_MM
from hydro.engine import observed
from hydro.parallel import Map
from hydro.routing import UnitHydrograph
from hydro.scenario import Scenario

#: Where a first fit starts, apart from the middle of each range, and the values that no fit moves.
NEUTRAL = {"zperc": 30, "si": 500, "pctim": 0.005, "riva": 0, "scf": 1, "nmf": 0.15, "tipm": 0.12}
NEUTRAL |= {"pxtemp": 1, "plwhc": 0.04, "daygm": 0.1, "precip_factor": 1}
#: Water years to fit and to check. After them the Trinity was dammed, and Sagehen's record has gaps.
YEARS: dict[str, Any] = {
    "smith": ((1981, 1995), (1996, 2002)),
    "american": ((1981, 1995), (1996, 2002)),
    "whole-trinity": ((1950, 1956), (1957, 1960)),
    "sagehen": ((1980, 1990), (1991, 1996)),
    "snow-lab": ((2012, 2016), (2017, 2019)),
    "truckee": ((2016, 2016), None),
    "trinity-below-dam": whole_rivers.YEARS,
}
#: The American's hourly record that is fitted too, and the winter that checks it.
AMERICAN_HOURS, WINTER_YEAR, WINTER_DAYS = (2006, 2017), 2019, "2019-02-02:2019-04-15"
#: From the mean precipitation and height of CNRFC's lower and upper zones. The Smith, which has one zone,
#: starts from the Klamath's, and the American from the mean of the three. [per km]
GRADIENTS = {"klamath": 0.17, "trinity": 0.22, "truckee": 0.48, "smith": 0.17, "american": 0.29}
_GRADIENT = "precip_gradient_per_km"
#: A summit station can be far wetter than its basin.
_STATION_FACTOR = (0.5, 1.25)
WHOLE_TRINITY = ("TCCC1", "CEGC1", "LEWC1", "TRJC1", "BURC1", "HYMC1", "HOOC1")
#: Mean annual precipitation, from Table 1 of White et al. (2002).
PRECIP_IN = {"klamath": 69.5, "trinity": 62.6, "truckee": 41.1}
UPSTREAM_GAUGES = {"klamath": ("11523000", "11530000"), "trinity": ("11527000",)}
#: In the 15-minute records: a winter of floods, and releases from Lewiston Dam in dry weather.
FLOODS, RELEASES = ("2015-12-07", "2016-04-01"), ("2016-05-01", "2016-06-01")
#: Where the fit of the Truckee's curve starts.
TRUCKEE_CURVE = UnitHydrograph(shape=1.1, scale_h=14)
_LAND_TABLES = ("sacsma", "snow17", "climate")
_LAND = [
    name
    for name in space.BOUNDS
    if name not in (*space.HELD, _GRADIENT) and space.group(name) in _LAND_TABLES
]
_SOIL_RUN = f"derived: {soils.METHOD}, with the weather of {{}} scaled to the published mean precipitation"


def _set(basin: Basin, values: dict[str, float]) -> Basin:
    return space.with_values(basin, values)[0]


def _credited(basin: Basin, **texts: str) -> Basin:
    return basin.replace(provenance=basin.provenance | texts)


def _neutral(name: str) -> Basin:
    """Give a built-in basin with all that a fit can change put back to neutral values."""
    middle = space.Space(space.BOUNDS).values(np.full(len(space.BOUNDS), 0.5))
    values = middle | NEUTRAL | {_GRADIENT: GRADIENTS[name]}
    basin = _set(basins.load(name), {key: space.rounded(value) for key, value in values.items()})
    p = basin.sacsma
    dry = {"uztwc": 0.05 * p.uztwm, "lztwc": 0.3 * p.lztwm, "lzfpc": 0.2 * p.lzfpm, "adimc": 0.3 * p.lztwm}
    unfitted = ("site", "terrain", "gauge", "upstream", "inflows", "pet")
    kept = {key: text for key, text in basin.provenance.items() if key in unfitted}
    states = dict.fromkeys(Soils.model_fields, dry)
    return basin.replace(soil=states, corrections={}, provenance=kept, whole_river=None, model_error=None)


def _on_land(basin: Basin, name: str, title: str, parts: Iterable[str]) -> Basin:
    """Move a basin's parameters onto some catalogued areas together, with no known response time."""
    lands = [catalogue.land(part) for part in parts]
    areas = [land.area_km2 or 0 for land in lands]
    heights = np.unique([land.terrain.elevation_m for land in lands])
    below = np.average([land.terrain.share_below(heights) for land in lands], axis=0, weights=areas)
    terrain = Terrain(percent_below=(100 * below).round(6).tolist(), elevation_m=heights.tolist())
    site = {"id": name, "name": title, "area_km2": sum(areas), "terrain": terrain}
    return basin.replace(**site, upstream=None, response_time_h=None, gauge={}, corrections={})


def _between(*fits: Fit) -> dict[str, float]:
    """Give the soil, snow and evaporation parameters in the middle of some fits, on the search's scales."""
    land = space.Space({name: space.BOUNDS[name] for name in _LAND})
    middle = np.mean([land.point(space.values_of(fit.basin, Corrections())) for fit in fits], axis=0)
    return {name: space.rounded(value) for name, value in land.values(middle).items()}


@dataclass
class Refit:
    """One refit of all the built-in basins from a folder of records, with the evidence that it leaves.

    Attributes
    ----------
    fits : dict
        Each fit to a river's flow, by the names of `YEARS`.
    scores, routing, radar : list of dict
        Rows of the skill of every fit, of the checks on routing, and of what the radar gains in 2019.
    """

    folder: Path
    generations: int = GENERATIONS
    map: Map | None = None
    progress: Progress | None = None
    fits: dict[str, Fit] = field(default_factory=dict)
    scores: list[dict[str, object]] = field(default_factory=list)
    routing: list[dict[str, object]] = field(default_factory=list)
    radar: list[dict[str, object]] = field(default_factory=list)
    _records: dict[str, Scenario] = field(default_factory=dict)

    def _calibrate(self, name: str, scenario: Scenario, more: dict[str, Any], **options: Any) -> Fit:
        plan = Plan(fit=YEARS[name][0], check=YEARS[name][1], **{"generations": self.generations, **options})
        fit = calibrate(scenario, plan, map=self.map, progress=self.progress, **more)
        if fit.interrupted:
            raise KeyboardInterrupt
        return fit

    def _fit(self, name: str, scenario: Scenario, more: dict[str, Any] | None = None, **options: Any) -> Fit:
        """Make a fit, and keep it with its scores. ``more`` are keywords of `calibrate`."""
        fit = self.fits[name] = self._calibrate(name, scenario, more or {}, **options)
        self._records[name] = scenario
        for row in fit.scores.drop(columns="nse_before").to_dict("records"):
            data = row.pop("record", fit.corrections)
            self.scores.append({"record": name if data == fit.corrections else f"{name}, {data}", **row})
        return fit

    def _score(self, name: str, period: str, years: Years, **skill: float) -> None:
        self.scores.append({"record": name, "period": period, "years": say(years), **skill})

    def _with_soils(self, basin: Basin, donor: str) -> Basin:
        """Derive the starting states of a basin that has no record, from a neighbour's weather."""
        fit, weather = self.fits[donor], record.load(self._records[donor], YEARS[donor][:1])
        yearly_mm = weather.forcing.precip_mm.mean() * 8766 / weather.forcing.grid_hours
        factor = PRECIP_IN[basin.id] * INCH_MM / yearly_mm
        scaled = fit.basin.corrections[fit.corrections].replace(precip_factor=factor)
        basin = basin.replace(soil=soils.derive(weather, basin, scaled))
        return _credited(basin, soil=_SOIL_RUN.format(fit.basin.name))

    def _flows(self, basin: Basin, dates: tuple[str, str]) -> tuple[np.ndarray, np.ndarray]:
        """Give hourly flow at the upstream gauges together, and at the outlet."""
        ids = (*UPSTREAM_GAUGES.get(basin.id, ()), str(basin.usgs_id))
        *upstream, outlet = (sources.hourly_flow(self.folder, gauge, *dates) for gauge in ids)
        return np.sum(upstream, axis=0), outlet

    def _compare(self, basin: Basin, flow_m3s: np.ndarray, **more: object) -> None:
        names = ("flood_width_h", "flood_fall_in_6h", "curve_width_h", "curve_fall_in_6h")
        measures = (*shapes.largest_flood(flow_m3s), *shapes.pulse(basin.unit_hydrograph))
        self.routing.append({"basin": basin.id, **dict(zip(names, measures, strict=True)), **more})

    def routed(self, basin: Basin) -> Basin:
        """Take a local area's reach from the dam's releases, and its curve's width from its largest flood."""
        assert basin.upstream
        assert basin.response_time_h
        releases, (inflow, outlet) = self._flows(basin, RELEASES), self._flows(basin, FLOODS)
        reach = shapes.best_reach(*releases)
        local = outlet - reach.route(inflow, step_hours=1)[0]
        curve = shapes.as_wide_as(shapes.largest_flood(local)[0], basin.response_time_h)
        upstream = basin.upstream.replace(lag_h=reach.lag_h, k_h=reach.k_h)
        basin = basin.replace(upstream=upstream, unit_hydrograph=curve)
        correlation = shapes.agreement(reach, *releases)
        self._compare(basin, local, lag_h=reach.lag_h, k_h=reach.k_h, correlation=correlation)
        return _credited(
            basin,
            upstream="fitted: to the passage of dam releases in USGS 15-minute flow, May 2016",
            unit_hydrograph="derived: peaks at the published response time, and is as wide as the largest "
            "flood of winter 2016 in USGS 15-minute flow, less the routed upstream gauges",
        )

    def _smith(self) -> Basin:
        peaks = {"peaks": sources.annual_peaks(self.folder)}
        basin = _assumed(self._fit("smith", sources.mopex(self.folder, _neutral("smith")), peaks).basin)
        self._compare(basin, self._flows(basin, FLOODS)[1])
        return basin

    def _american(self) -> Basin:
        """Evolve on the daily record, which is quick, and descend from there on both."""
        peaks = {"peaks": sources.annual_peaks(self.folder)}
        start = self._calibrate("american", sources.mopex(self.folder, _neutral("american")), peaks).basin
        more = peaks | {"others": [sources.american_hours(self.folder, start, AMERICAN_HOURS)]}
        free = {"snow-lab.precip_factor": _STATION_FACTOR}
        basin = self._fit("american", sources.mopex(self.folder, start), more, free=free, generations=0).basin
        self._winter(basin)
        first = f", after {self.generations} generations on the first record alone"
        return _credited(_assumed(basin), fit=basin.provenance["fit"] + first)

    def _winter(self, basin: Basin) -> None:
        """Score the American in a winter after all its fitting years, without and with the radar."""
        years, winters = (WINTER_YEAR, WINTER_YEAR), []
        for name, radar in (("american, snow-lab", False), ("american, snow-lab and radar", True)):
            scenario = sources.winter_2019(self.folder, basin, radar=radar)
            whole = record.load(scenario, [years], 0, flows=[sources.spring_2019(self.folder)])
            flow = whole.flow_m3s(basin, basin.corrections["snow-lab"])
            winters.append(observed.between(whole.days(flow), WINTER_DAYS))
            self._score(
                name, "check", years, **observed.skill(winters[-1]), **scoring.within_days(whole, flow)
            )
        self.radar.append({"days": WINTER_DAYS, **scoring.gain(winters[1], winters[0]["simulated_m3s"])})

    def _below_dam(self, local: Basin) -> Basin:
        """Add the Trinity's areas upstream, and descend from the local area's values on the whole river."""
        scenario = whole_rivers.record(whole_rivers.trinity(local, self.folder), self.folder)
        return self._fit("trinity-below-dam", scenario, hold=whole_rivers.held(scenario), generations=0).basin

    def _trinity(self) -> Basin:
        local = _neutral("trinity")
        like_smith = _set(local, _between(self.fits["smith"]))
        start = _on_land(like_smith, "whole-trinity", "the whole Trinity", WHOLE_TRINITY)
        fit = self._fit("whole-trinity", sources.mopex(self.folder, start))
        source = f"transferred: from a fit to the whole river before Trinity Dam (MOPEX), {_checked(fit)}"
        return self._with_soils(self.routed(_transferred(local, _between(fit), source)), "whole-trinity")

    def _klamath(self) -> Basin:
        values = _between(self.fits["smith"], self.fits["whole-trinity"])
        source = "transferred: midway between the fits to the Smith and the Trinity; no record can score it"
        return self._with_soils(self.routed(_transferred(_neutral("klamath"), values, source)), "smith")

    def _snow(self, start: Basin) -> tuple[dict[str, float], float]:
        hourly, periods = sources.snow_lab(self.folder), YEARS["snow-lab"]
        values, skill = pillow.fit_snow(
            start.snow17, hourly, periods, generations=self.generations, **sources.SNOW_LAB
        )
        for period, years, nse in zip(("fit", "check"), periods, skill, strict=True):
            self._score("snow-lab", period, years, nse=nse)
        del values["scf"]  # the catch of the Snow Lab's gauge
        return values, skill[1]

    def _truckee(self) -> Basin:
        local = _neutral("truckee").replace(unit_hydrograph=TRUCKEE_CURVE)
        snow, snow_nse = self._snow(local)
        like_american = _set(local, _between(self.fits["american"]) | snow)
        start = _on_land(like_american, "sagehen", "Sagehen Creek", ["SGNC1"])
        scenario = sources.sagehen(self.folder, start)
        fit = self._fit(
            "sagehen", scenario, hold=dict.fromkeys([*snow, _GRADIENT]), free={"precip_factor": (0.8, 1.6)}
        )
        values = _between(fit, self.fits["american"]) | snow

        years = YEARS["sagehen"]
        corrections = fit.basin.corrections[fit.corrections]
        creek = record.load(scenario, years).observed_in(years[1])
        checked = scoring.skill(creek.days(creek.flow_m3s(_set(fit.basin, values), corrections)))
        self._score("truckee-at-sagehen", "check", years[1], **checked)

        source = f"transferred: midway between the fits to the American and to Sagehen Creek, {_checked(fit)}"
        basin = _credited(
            _transferred(local, values, source),
            snow17=f"transferred: {', '.join(snow)} from a fit to the pillow of the Central Sierra Snow Lab "
            f"(Heggli et al. 2022), whose NSE is {snow_nse:.2f} in {say(YEARS['snow-lab'][1])}; "
            "si as sacsma; other values are assumed",
        )
        return self._with_curve(self._with_soils(basin, "sagehen"))

    def _with_curve(self, basin: Basin) -> Basin:
        """Fit what the Truckee's one year can tell: how fast it answers, and what the weather needs."""
        free = {"precip_factor": _STATION_FACTOR, "temp_bias_c": None, "shape": None, "scale_h": None}
        hold = {name: None for name in space.BOUNDS if name not in free}
        scenario = sources.truckee(self.folder, basin)
        fit = self._fit("truckee", scenario, hold=hold, free=free, corrections="snow-lab")
        source = (
            "to USGS 15-minute flow at Farad less its three dams, January to September 2016, under the Snow "
            f"Lab's weather; daily NSE is {fit.scores['nse'].iloc[0]:.2f}, in a year with no large flood"
        )
        return _credited(
            basin.replace(unit_hydrograph=fit.basin.unit_hydrograph, corrections=fit.basin.corrections),
            unit_hydrograph=f"fitted: {source}; the 6 h peak is held at the response time",
            corrections=f"fitted: {source}",
        )

    def basins(self) -> list[Basin]:
        """Make every fit, and give the five basins."""
        smith, american, trinity = self._smith(), self._american(), self._below_dam(self._trinity())
        return [smith, american, trinity, whole_rivers.klamath(self._klamath(), trinity), self._truckee()]

    def tables(self) -> tuple[pd.DataFrame, ...]:
        """Give the scores, the checks on routing, and the radar's gain."""
        return pd.DataFrame(self.scores), pd.DataFrame(self.routing), pd.DataFrame(self.radar)


def _assumed(basin: Basin) -> Basin:
    """Say that what a fit from neutral values did not move is assumed."""
    texts = {table: basin.provenance[table].replace(account.KEPT, "assumed") for table in space.GROUPS}
    return _credited(basin, **texts)


def _checked(fit: Fit) -> str:
    row = fit.scores.iloc[-1]
    return f"whose daily NSE is {row['nse']:.2f} in the checking years {row['years']}"


def _transferred(basin: Basin, values: dict[str, float], source: str) -> Basin:
    others = "transferred: as sacsma, for the parameters that a fit frees; the others are assumed"
    gradient = "derived: from the mean precipitation and height that CNRFC publishes for its elevation zones"
    texts = {"climate": others, "snow17": others, "sacsma": source, "gradient": gradient}
    return _credited(_set(basin, values), **texts, transition=account.TRANSITION)
