"""A basin in words."""

import textwrap
from functools import partial

from hydro import river
from hydro.basin import Area, Basin, Upstream
from hydro.core.units import System, format_quantity

_WIDTH = 100
_INDENT = 19


def extent(basin: Basin | Area, system: System) -> str:
    """Give the area and the range of elevation."""
    low, *_, high = basin.terrain.elevation_m
    heights = (format_quantity(height, "height", system) for height in (low, high, basin.terrain.mean_m))
    return "{}, from {} to {}, mean {}".format(format_quantity(basin.area_km2, "area", system), *heights)


def _threshold(flow_m3s: float | None, stage_m: float | None, system: System) -> str:
    flow = format_quantity(flow_m3s, "flow", system) if flow_m3s else "flow not known"
    if stage_m is None:
        return flow
    return f"{flow}; stage {format_quantity(stage_m, 'height', system, decimals=1)}"


def _values(values: dict[str, object]) -> str:
    return ", ".join(f"{name}\0{value:g}" for name, value in values.items() if isinstance(value, int | float))


def _rows(rows: dict[str, str | None]) -> list[str]:
    fill = partial(textwrap.fill, width=_WIDTH, subsequent_indent=" " * _INDENT)
    return [fill(text, initial_indent=f"  {label} ".ljust(_INDENT)) for label, text in rows.items() if text]


def _inflows(reach: Upstream) -> str:
    named = [f"{name}: {_values(dict(one))}" for name, one in reach.inflows.items()]
    return "; ".join([reach.gauges, _values(dict(reach)), *named])


def _parameters(basin: Basin) -> dict[str, str | None]:
    curve = basin.unit_hydrograph
    return {
        "unit_hydrograph": f"{_values(dict(curve))}; the 6 h ordinates peak at {curve.response_time_h} h",
        **{table: _values(dict(getattr(basin, table))) for table in ("climate", "snow17", "sacsma")},
        "model_error": _values(dict(basin.model_error))
        if basin.model_error
        else "none fitted: an ensemble assumes one",
        **{f"soil.{name}": _values(dict(stores)) for name, stores in basin.soil},
        **{f"{name} data": _values(dict(factors)) for name, factors in basin.corrections.items()},
    }


def _whole_river(basin: Basin, system: System) -> list[str]:
    """Lay out the areas upstream, and the parameters that differ when they are run too."""
    if not (layout := basin.whole_river):
        return []
    whole, own = river.whole(basin), _parameters(basin)
    rows: dict[str, str | None] = {"Land": extent(whole, system)}
    for name, area in layout.areas.items():
        rows[name] = (
            f"{extent(area, system)}; {format_quantity(area.mean_precip_mm, 'depth', system, decimals=0)} a "
            f"year; to {area.flows_to or basin.id} with {_values({'lag_h': area.lag_h, 'k_h': area.k_h})}"
        )
    rows["Given"] = _inflows(layout.upstream) if layout.upstream else None
    changed = {name: text for name, text in _parameters(whole).items() if text != own.get(name)}
    return ["\nThe whole river", *_rows(rows), *_rows(changed), *_rows({**layout.provenance})]


def describe(basin: Basin, system: System) -> str:
    """Lay out the site, the parameters and their provenance."""
    gauge, reach = basin.gauge, basin.upstream
    ids = [f"{agency} {id}" for agency, id in (("NWS", basin.nws_id), ("USGS", basin.usgs_id)) if id]
    east = "" if basin.longitude_deg is None else f", longitude {basin.longitude_deg:.2f}"
    site = {
        "Gauge": ", ".join(ids),
        "Position": f"latitude {basin.latitude_deg:.2f}{east}; days in UTC{basin.utc_offset_h:+g}",
        "Land": extent(basin, system),
        "Upstream": f"a local area below {_inflows(reach)}" if reach else None,
        "Monitor": _threshold(gauge.monitor_flow_m3s, gauge.monitor_stage_m, system),
        "Flood": _threshold(gauge.flood_flow_m3s, gauge.flood_stage_m, system),
        "Record": format_quantity(gauge.record_flow_m3s, "flow", system) if gauge.record_flow_m3s else None,
    }
    lines = [
        f"{basin.name} ({basin.id})",
        *_rows(site),
        "\nParameters, in mm, °C and hours. They are not the river forecast centre's.",
        *_rows(_parameters(basin)),
        "\nWhere the values came from",
        *_rows({**basin.provenance} or {"": "The file does not say."}),
        *_whole_river(basin, system),
    ]
    return "\n".join(lines).replace("\0", " ")
