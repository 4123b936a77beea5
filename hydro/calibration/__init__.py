"""Fit a basin's snow, soil and routing to its river."""

from hydro.calibration.data import DataSet
from hydro.calibration.fitting import Fit, calibrate
from hydro.calibration.plan import Plan

__all__ = ["DataSet", "Fit", "Plan", "calibrate"]
