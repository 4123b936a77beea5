"""Precipitation that a file holds and its key does not take, so that the account can name it."""

from contextlib import suppress
from dataclasses import replace

from hydro.core.notes import Note, remark, warning
from hydro.errors import SnowlevelError
from hydro.io import Dataset, TimeSeries
from hydro.scenario import Scenario


def find(scenario: Scenario, key: str, name: str, dataset: Dataset) -> tuple[Dataset, Note] | None:
    """Give the rows that are left out, under a name of their own, and what to say of them."""
    rows = dataset.records[dataset.records["quantity"] == "precip"]
    keys = {other for other in ("forcing", "forecast") if name in scenario.names(other)}
    if key == "levels" and not keys and rows["value"].sum() > 0:
        text = "`levels` takes only its level. To use its precipitation, give it as `forcing` or `forecast`."
        return replace(dataset, name=name), warning("unused", text, file=name, option="levels")

    issued, asked = rows["issued"].notna(), (dataset.options.issued or "").lower()
    if key not in keys or issued.all() or not issued.any() or (len(keys) > 1 and not asked):
        return None
    takes_forecast = asked != "observed" if asked else key == "forecast"
    left = rows[issued != takes_forecast]
    if not left["value"].sum() > 0:
        return None
    if takes_forecast:
        sort, otherwise_given = "observed", bool(scenario.state or set(scenario.forcing) - {name})
    else:
        sort, otherwise_given = "forecast", bool(scenario.qpf_mm or set(scenario.forecasts) - {name})
    text = (
        f"its {sort} precipitation is not used. To run on its observations and then its forecast, give it as "
        f"both `forcing` and `forecast`{', without `issued`' if asked else ''}."
    )
    say = remark if otherwise_given else warning
    options = dataset.options.replace(issued="latest")
    part = replace(dataset, name=f"the {sort} rows of {name}", records=left, options=options)
    return part, say("rows-left-out", text, file=name)


def precipitation(dataset: Dataset) -> TimeSeries | None:
    """Give those rows as one series. Nobody should have to choose among series that are not used."""
    with suppress(SnowlevelError):
        return dataset.series("precip")
    return None
