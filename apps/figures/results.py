"""The one figure that best shows each kind of result."""

from typing import get_args

import plotly.graph_objects as go

from apps.figures import calibration, hydrograph, radar, sensitivity, verification
from bbh import Detection
from hydro.calibration import Fit
from hydro.core.units import System
from hydro.ensemble import Ensemble
from hydro.errors import SnowlevelError, unknown
from hydro.sensitivity import Sweep
from hydro.verify import Scores
from hydro.whatif import Run


def figure(result: object, system: System) -> go.Figure:
    """Draw a result on a white ground, as it has no page round it."""
    if system not in get_args(System):
        raise unknown("system of units", str(system), get_args(System))
    return _drawn(result, system).update_layout(template="plotly_white")


def _drawn(result: object, system: System) -> go.Figure:
    match result:
        case Run():
            return hydrograph.hydrograph(result, system)
        case Ensemble(case=case):
            return hydrograph.hydrograph(case.run(), system, name="Central run", ensemble=result)
        case Sweep():
            return sensitivity.curves([result], system)
        case Detection():
            return radar.levels(result, system)
        case Scores():
            return verification.by_lead(result.table, system)
        case Fit():
            return calibration.hydrograph(result, result.scores["period"].iloc[-1], system)
    raise SnowlevelError(
        f"a {type(result).__name__} cannot be plotted",
        remedy="Give a Run, Sweep, Ensemble, Detection, Scores or Fit.",
    )
