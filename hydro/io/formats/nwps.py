"""A gauge's stage and flow from the National Water Prediction Service, observed and forecast."""

from typing import Any

import pandas as pd

from hydro.io.draft import Draft
from hydro.io.formats import coded
from hydro.io.quantities import QUANTITIES
from hydro.tables import dates

_PRODUCTS = ("observed", "forecast")


def _products(document: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """A reply has both products by name, or is one, whose SHEF code has the type F if it is a forecast."""
    if "primaryUnits" in document:
        return {"forecast" if str(document.get("pedts"))[3:4] == "F" else "observed": document}
    return {name: document[name] for name in _PRODUCTS if "primaryUnits" in (document.get(name) or ())}


def holds_series(document: dict[str, Any]) -> bool:
    """Tell a reply of ``gauges/ID/stageflow``."""
    return bool(_products(document))


def read(document: dict[str, Any], draft: Draft) -> None:
    """Read each product's two variables. Either may be the flow; a pool or a tide is no river stage."""
    draft.format = "nwps"
    for name, product in _products(document).items():
        if not (points := product.get("data")):
            continue
        times = dates.instants([point["validTime"] for point in points], draft.name)
        issued = pd.NaT
        if name == "forecast":
            stamp = product.get("issuedTime") or points[0].get("generatedTime") or points[0]["validTime"]
            issued = dates.instants([stamp], draft.name)[0]
        for rank in ("primary", "secondary"):
            label, unit = product.get(f"{rank}Name") or "", product.get(f"{rank}Units") or ""
            is_flow = QUANTITIES["flow"].column.unit(unit)
            quantity = "flow" if is_flow else "stage" if "stage" in label.lower() else None
            if unit:
                values = [point.get(rank) for point in points]
                coded.add(draft, label, unit, times, values, quantity=quantity, period_h=0.0, issued=issued)
