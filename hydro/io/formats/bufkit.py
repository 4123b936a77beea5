"""A BUFKIT file as a forecast: the melting level of each sounding, and the precipitation under it."""

import numpy as np

from hydro.core.files import decode
from hydro.io.draft import Draft
from hydro.upper_air import bufkit
from hydro.upper_air.profile import melting_level


def read(data: bytes, draft: Draft) -> None:
    """Read one model run. Where it freezes down to the model's ground, that ground is only a bound."""
    draft.format, text = "BUFKIT", decode(data)
    every = list(bufkit.soundings(text))
    soundings = [one for one in every if one.time]
    if not soundings:
        raise draft.error("this BUFKIT file holds no whole sounding", remedy="Save it again from its source.")
    if damaged := len(every) - len(soundings):
        draft.skipped += damaged
        draft.note("damaged-rows", f"damaged soundings left out: {damaged:,}")

    levels = [melting_level(one.height_msl_m, one.temp_c, cut=one.cut) for one in soundings]
    times, issues = [one.time for one in soundings], [one.issued for one in soundings]
    stations = [one.station for one in soundings]
    for quantity, heights_m in (
        ("melting_level", [level.height_msl_m for level in levels]),
        ("upper_bound", [level.upper_bound_msl_m for level in levels]),
    ):
        draft.add(quantity, times, heights_m, unit="m", period_h=0.0, location=stations, issued=issues)
    if layered := sum(level.status == "multiple crossings" for level in levels):
        draft.note(
            "several-crossings", f"{layered:,} soundings cross 0 °C more than once: the highest counts"
        )

    # The first row is the model's start, before which nothing was forecast.
    amounts = [one for one in bufkit.amounts(text) if issues[0] and one.time > issues[0]]
    if any(np.isfinite(one.precip_mm) for one in amounts):
        ends, periods_h, precip_mm = map(list, zip(*amounts, strict=True))
        draft.add(
            "precip", ends, precip_mm, unit="mm", period_h=periods_h, location=stations[0], issued=issues[0]
        )
        draft.note("spot-precipitation", "its precipitation is that of one model point, not a basin's mean")
