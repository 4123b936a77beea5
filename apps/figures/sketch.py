"""Figures of flow that must redraw while a slider moves."""

from dataclasses import dataclass, field
from typing import Any

import plotly.graph_objects as go

from apps.figures import style
from hydro.basin import Basin
from hydro.core.units import System, format_quantity, from_si

#: Thresholds are drawn unless even the lowest would flatten the curve to less than this share of the axis.
MIN_AXIS_SHARE = 0.45
FLOW_FORMAT = ",.4~r"


@dataclass
class Sketch:
    """A figure as plain lists. Plotly checks them once, which is several times faster than adding each."""

    data: list[dict[str, Any]] = field(default_factory=list)
    shapes: list[dict[str, Any]] = field(default_factory=list)
    annotations: list[dict[str, Any]] = field(default_factory=list)

    def trace(self, **properties: Any) -> None:
        """Add a line, or some markers."""
        self.data.append(properties)

    def remark(self, words: str, **place: Any) -> None:
        """Write small words. By default they stand on their place, and start at it."""
        look = {"showarrow": False, "font": {"size": 11}, "xanchor": "left", "yanchor": "bottom"}
        self.annotations.append({"text": words, **look, **place})

    def thresholds(
        self,
        basin: Basin,
        highest_m3s: float,
        system: System,
        axes: str = "",
        side: str = "left",
        *,
        lower_bound: bool = False,
    ) -> float:
        """Draw monitor and flood flow, or name those far above ``highest_m3s``. Gives the axis's top.

        Beside a flow that is a ``lower_bound``, they are named as the whole river's.
        """
        whose = " (whole river)" if lower_bound else ""
        thresholds, across = basin.gauge.thresholds_m3s, f"x{axes} domain"
        in_reach = any(flow * MIN_AXIS_SHARE <= highest_m3s for flow in thresholds.values())
        near = thresholds if in_reach else {}
        edge = {"xref": across, "x": int(side == "right"), "xanchor": side}
        for name, flow in near.items():
            y = from_si(flow, "flow", system)
            ends = {"xref": across, "x0": 0, "x1": 1, "yref": f"y{axes}", "y0": y, "y1": y}
            self.shapes.append({"type": "line", "line": style.THRESHOLDS[name], **ends})
            anchor = "bottom" if name == "flood" else "top"
            self.remark(f"{name} {_bare(flow, system)}{whose}", yref=f"y{axes}", y=y, yanchor=anchor, **edge)
        far = [
            f"↑ {name} {_bare(flow, system)}{whose}" for name, flow in thresholds.items() if name not in near
        ]
        if far:
            place = {"yref": f"y{axes} domain", "y": 1, "yanchor": "top", "align": side}
            self.remark("<br>".join(far[::-1]), **place, **edge)
        return from_si(max([highest_m3s, *near.values()]) * (1.4 if far else 1.12), "flow", system) or 1

    def figure(self, **layout: Any) -> go.Figure:
        """Make the figure."""
        return go.Figure(self.data, {"shapes": self.shapes, "annotations": self.annotations, **layout})


def _bare(flow_m3s: float, system: System) -> str:
    return format_quantity(flow_m3s, "flow", system).split()[0]
