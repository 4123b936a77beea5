"""How the Trinity and the Klamath get their whole rivers. Nothing depends on those that they have now."""

from pathlib import Path

from hydro import catalogue
from hydro.basin import Area, Basin, Models, Upstream, WholeRiver
from hydro.calibration import shapes, sources
from hydro.calibration.record import load
from hydro.river import parts
from hydro.routing import LagK
from hydro.scenario import Scenario

#: Water years to fit and to check. The dam's lake had filled by the first.
YEARS = ((1966, 1985), (1986, 2002))
#: Lewiston Dam's releases in dry weather, in the 15-minute records.
RELEASES = ("2016-05-01", "2016-06-01")
_USGS = {"lewiston": "11525500", "junction_city": "11526250", "burnt_ranch": "11527000"}
_NAMES = {"burc1": "burnt_ranch", "trjc1": "junction_city", "hymc1": "hyampom"}
_LEWISTON = "Lewiston Dam (USGS 11525500)"
_AREAS = (
    "derived: terrain from the 3 arc-second DEM (J. de Ferranti, Viewfinder Panoramas) inside CNRFC's "
    "boundaries; areas and mean annual precipitation from CNRFC"
)


def _delays(*reaches: LagK | Area) -> dict[str, float]:
    """Give the lag and K of some constant reaches, one after the other, as those of a single reach."""
    return {name: sum(getattr(reach, name) for reach in reaches) for name in ("lag_h", "k_h")}


def _reach(folder: Path, above: str, below: str) -> dict[str, float]:
    flows = (sources.hourly_flow(folder, _USGS[gauge], *RELEASES) for gauge in (above, below))
    return _delays(shapes.best_reach(*flows))


def trinity(local: Basin, folder: Path) -> Basin:
    """Give the Trinity's local area the three areas above it, as yet with its own parameters."""
    listed = catalogue.land("HOOC1", whole_river=True, given=["LEWC1"]).whole_river
    assert listed
    assert local.upstream
    reaches = {name: _delays(reach) for name, reach in local.upstream.inflows.items()}
    reaches["junction_city"] = _reach(folder, "junction_city", "burnt_ranch")
    areas = {
        _NAMES[key]: area.replace(flows_to=_NAMES.get(area.flows_to or ""), **reaches[_NAMES[key]])
        for key, area in listed.areas.items()
    }
    first_leg = LagK(**_reach(folder, "lewiston", "junction_city"))
    from_dam = _delays(first_leg, areas["junction_city"], areas["burnt_ranch"])
    provenance = {
        "areas": _AREAS,
        "reaches": "fitted: to the passage of dam releases in USGS 15-minute flow, May 2016; hyampom's is "
        "that of [upstream.inflows]",
    }
    upstream = Upstream(gauges=_LEWISTON, inflows={"lewiston": from_dam}, **from_dam)
    return local.replace(whole_river=listed.replace(provenance=provenance, upstream=upstream, areas=areas))


def record(basin: Basin, folder: Path) -> Scenario:
    """Give the record of the Trinity below its dam: MOPEX's weather and flow, and the dam's release."""
    release = {"lewiston": folder / "calibration" / "lewiston_daily.csv.gz"}
    return sources.mopex(folder, basin).replace(whole_river=True, upstream=release)


def held(scenario: Scenario) -> dict[str, float | None]:
    """Give what the fit holds: the factor that brings the fitting years to the areas' mean precipitation.

    Flow cannot tell less precipitation from more evaporation. A free factor ends at 0.8, and the model
    would then make too much of a forecast, which takes no factor.
    """
    weather = load(scenario, YEARS[:1], 0)
    layout, own, forcing = weather.basin.stored().whole_river, parts(weather.basin)[0], weather.forcing
    assert layout
    yearly_mm = forcing.precip_mm.mean() * 8766 / forcing.grid_hours
    return {"precip_factor": round(float(layout.mean_precip_mm / own.wetness / yearly_mm), 3)}


def klamath(local: Basin, trinity: Basin) -> Basin:
    """Give the Klamath's local area the whole Trinity, with the parameters that were fitted to that."""
    river = trinity.whole_river
    assert river
    assert river.upstream
    assert local.upstream
    orleans, below_hoopa = (local.upstream.inflows[name] for name in ("orleans", "hoopa"))
    site = catalogue.land("HOOC1")
    hoopa = Area(
        **{name: getattr(site, name) for name in ("name", "nws_id", "latitude_deg", "longitude_deg")},
        area_km2=trinity.area_km2,
        mean_precip_mm=river.mean_precip_mm,
        **_delays(below_hoopa),
        **{name: getattr(river, name) or getattr(trinity, name) for name in Models.model_fields},
        terrain=trinity.terrain,
    )
    above = {name: area.replace(flows_to=area.flows_to or "hoopa") for name, area in river.areas.items()}
    upstream = Upstream(
        gauges=f"Orleans (USGS 11523000) and {_LEWISTON}",
        inflows={"orleans": orleans, "lewiston": _delays(river.upstream, below_hoopa)},
        **_delays(orleans),
    )
    provenance = {
        "areas": _AREAS,
        "hoopa": "transferred: the areas, reaches and parameters of the Trinity's whole river",
    }
    whole = WholeRiver(
        mean_precip_mm=catalogue.mean_precip_mm("KLMC1"),
        provenance=provenance,
        upstream=upstream,
        areas={"hoopa": hoopa, **above},
    )
    return local.replace(whole_river=whole)
