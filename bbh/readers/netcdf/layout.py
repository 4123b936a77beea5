"""Which variables of a netCDF file hold a radar's moments, and how they are laid out."""

from typing import Any

import numpy as np

from bbh.radar import Radar
from bbh.readers.dataset import MAX_VALUES, attribute, metres, values
from hydro.errors import LimitError, SnowlevelError

MAX_PROFILES = 2_000_000
MAX_GATES = 10_000
# The names tried in order, then a word of the CF standard name.
_NAMES = {
    "reflectivity": (
        "Zea Ze Zh reflectivity_copol reflectivity DBZ DBZH Z Za Zg reflectivity_best_estimate ZE dBZ",
        "reflectivity_factor",
    ),
    "velocity": (
        "VEL W v mean_doppler_velocity_copol mean_doppler_velocity VRADH VELg velocity MeanVel",
        "radial_velocity",
    ),
    "range": ("range Range height Height heights altitude alt", "range_coordinate"),
    "time": ("time Time", "time"),
}
_RAGGED = ("ray_start_index", "ray_n_gates")


class Layout:
    """The variables ``power``, ``speed``, ``clock`` and ``gates`` of an open file."""

    def __init__(self, dataset: Any, radar: Radar) -> None:
        self._variables, self._radar = dataset.variables, radar
        self.power, self.speed, self.clock = map(self._find, ("reflectivity", "velocity", "time"))
        self._ragged = self.power.ndim == 1 and set(_RAGGED) <= set(self._variables)
        self.gates = self._find("range")
        self._check()

    def _find(self, what: str) -> Any:
        given, (names, standard) = getattr(self._radar, f"{what}_variable"), _NAMES[what]
        known = self._variables
        labelled = [name for name, one in known.items() if standard in attribute(one, "standard_name")]
        found = [known[name] for name in ([given] if given else [*names.split(), *labelled]) if name in known]
        if what == "range" and not given:
            found = sorted((one for one in found if one.ndim), key=_numbers_gates)
        if found:
            return found[0]
        ranks = {"time": (1,), "range": (1, 2)}.get(what, (1,) if _RAGGED[0] in known else (2,))
        choices = [name for name, variable in known.items() if variable.ndim in ranks]
        offered = ", ".join(choices[:30]) or "the file has none that fits"
        raise SnowlevelError(
            f"there is no variable {given!r}" if given else f"no variable is recognised as a radar's {what}",
            remedy=f"Name one with `{what}_variable`: {offered}.",
            option=f"{what}_variable",
            choices=choices,
        )

    def _time_axis(self, variable: Any) -> int | None:
        """Find time among two dimensions. RaProM gives it two names, of one length."""
        if variable.ndim != 2:
            return None
        if self.clock.dimensions[0] in variable.dimensions:
            return int(variable.dimensions.index(self.clock.dimensions[0]))
        named = (axis for axis, name in enumerate(variable.dimensions) if "time" in name.lower())
        return next((axis for axis in named if variable.shape[axis] == len(self.clock)), None)

    def _check(self) -> None:
        power, speed = self.power, self.speed
        axes = [self._time_axis(one) for one in (power, speed)] if self.clock.ndim == 1 else [None]
        if self._ragged and self.clock.ndim == 1 and power.shape == speed.shape and self.gates.ndim == 1:
            gates = len(self.gates)
        elif axes[0] is None or axes[1] is None:
            raise SnowlevelError(f"{power.name!r} and {speed.name!r} do not run over time and range")
        else:
            gates = power.shape[1 - axes[0]]
        count = len(self.clock)
        if count > MAX_PROFILES or gates > MAX_GATES or count * gates > MAX_VALUES:
            raise LimitError(
                f"{power.name!r} declares {count:,} profiles of {gates:,} gates, over the limit of "
                f"{MAX_PROFILES:,} profiles, {MAX_GATES:,} gates or {MAX_VALUES:,} values",
                remedy="Split the file by time; a folder of any length can be read.",
            )

    def by_time(self, variable: Any) -> np.ndarray:
        """Read a moment with a row for each profile. In CF/Radial's ragged layout, short rays are padded."""
        table = values(variable, np.float32)
        if not self._ragged:
            return table.T if self._time_axis(variable) == 1 else table
        start, count = (self._by_ray(name) for name in _RAGGED)
        gate = np.arange(len(self.gates))
        held = (gate < count) & (start >= 0) & (start + count <= len(table))
        return np.where(held, table[np.where(held, start + gate, 0).astype(int)], np.nan)

    def _by_ray(self, name: str) -> np.ndarray:
        return values(self._variables[name]).reshape(len(self.clock), 1)

    def gates_m(self) -> np.ndarray:
        """Read the vertical coordinate in metres: one row, or one for each profile."""
        gates = self.gates
        unit_m = metres(attribute(gates, "units"))
        if unit_m is None or _numbers_gates(gates):
            holds = (
                "numbers the gates"
                if unit_m
                else f"is in {attribute(gates, 'units')!r}, not a unit of length"
            )
            remedy = "Name another variable with `range_variable`."
            raise SnowlevelError(f"{gates.name!r} {holds}", remedy=remedy, option="range_variable")
        if gates.name == "range" and {"ray_start_range", "ray_gate_spacing"} <= set(self._variables):
            start, spacing = self._by_ray("ray_start_range"), self._by_ray("ray_gate_spacing")
            if (spacing > 0).all() and np.isfinite(start).all():
                return (start + spacing * np.arange(len(gates))).astype(np.float32)
        table = values(gates, np.float32) * np.float32(unit_m)
        return table.T if self._time_axis(gates) == 1 else table


def _numbers_gates(variable: Any) -> bool:
    """Tell a mere index of the gates, which IMProToo calls its range."""
    if (
        variable.ndim != 1
        or not 1 < len(variable) <= MAX_GATES
        or attribute(variable, "units") not in ("", "#", "1")
    ):
        return False
    return bool((np.diff(values(variable)) == 1).all())
