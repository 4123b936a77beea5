"""Plotly figures and HTML reports, shared by the command line and the web app."""

from typing import TYPE_CHECKING

from hydro.core.units import System

if TYPE_CHECKING:
    import plotly.graph_objects as go

__all__ = ["plot"]


def plot(result: object, *, units: System = "us") -> "go.Figure":
    """Draw a `Run`, `Sweep`, `Ensemble`, `Detection`, `Scores` or `Fit`, in ``us`` or ``si`` units."""
    from apps.figures import results  # Only now, so that one figure's module does not load every other's.

    return results.figure(result, units)
