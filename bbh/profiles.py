"""The one model that every radar file is read into."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from hydro.core.display import Shown, span
from hydro.core.notes import Note, remark, warning
from hydro.errors import SnowlevelError

#: A beam at least this steep is vertical. [degrees]
VERTICAL_DEG = 88.0
#: A lower beam sees more of the wind than of the fall. [degrees]
LOWEST_BEAM_DEG = 45.0
_BLOCK_GATES = 100_000
_BY_GATE = ("height_agl_m", "velocity_down_ms", "reflectivity_db", "noise_db")
_BY_PROFILE = ("site_elevation_m", "beam_elevation_deg", "beam_azimuth_deg", "nyquist_ms", "coherent_samples")


def range_correction_db(height_agl_m: Any, beam_elevation_deg: Any = 90.0) -> Any:
    """Give 20 log10 of the range in metres; NaN at the radar itself.

    >>> float(range_correction_db(1000.0))
    60.0
    """
    range_m = height_agl_m / np.sin(np.radians(beam_elevation_deg))
    return 20 * np.log10(np.where(range_m > 0, range_m, np.nan))


@dataclass(frozen=True, eq=False, repr=False)
class Profiles(Shown):
    """Doppler moments of a profiling radar: a row for each dwell and a column for each gate.

    Values that are the same in every row may be given once. Missing values are NaN.

    Attributes
    ----------
    time : pandas.DatetimeIndex
        UTC, to the millisecond. A profile counts in the hour ``(H - 1 h, H]`` that holds its time.
    height_agl_m : array (profiles, gates)
        Height above the radar, rising along each row; NaN pads a row with fewer gates. [m]
    velocity_down_ms : array (profiles, gates)
        Radial velocity, positive toward the radar. [m/s]
    reflectivity_db : array (profiles, gates)
        Range-corrected power, on the scale that ``scale`` names. [dB]
    scale : {"snr", "dbz"}
        Signal-to-noise ratio plus 20 log10 of the range in metres, or calibrated dBZ.
    noise_db : array (profiles, gates)
        The noise power from which each gate's signal-to-noise ratio was formed. [dB]
    site_elevation_m, beam_elevation_deg, beam_azimuth_deg : array (profiles,)
    nyquist_ms : array (profiles,)
        Half the width of the interval into which velocities are folded. [m/s]
    coherent_samples : array (profiles,)
        Coherent integrations times FFT points.
    preset : str, optional
        The radar preset that the file's format points to.
    damaged : int
        Records that could not be read.
    notes : tuple of Note
    synthetic : bool
    slanted : bool
        Whether these are of a beam fixed off the vertical, corrected to stand in for a vertical one.
    """

    time: pd.DatetimeIndex
    height_agl_m: Any
    velocity_down_ms: Any
    reflectivity_db: Any
    scale: Literal["snr", "dbz"] = "snr"
    noise_db: Any = np.nan
    site_elevation_m: Any = np.nan
    beam_elevation_deg: Any = 90.0
    beam_azimuth_deg: Any = 0.0
    nyquist_ms: Any = np.nan
    coherent_samples: Any = np.nan
    preset: str | None = None
    damaged: int = 0
    notes: tuple[Note, ...] = ()
    synthetic: bool = False
    slanted: bool = False

    def __post_init__(self) -> None:
        time = pd.DatetimeIndex(self.time)
        time = time.tz_convert("UTC") if time.tz else time.tz_localize("UTC")
        object.__setattr__(self, "time", time.as_unit("ms"))
        object.__setattr__(self, "notes", tuple(map(_as_note, self.notes)))
        shape = (len(time), *np.shape(self.velocity_down_ms)[-1:])
        if time.hasnans or len(shape) != 2 or not shape[1] or self.scale not in ("snr", "dbz"):
            raise SnowlevelError("profiles need times, at least one gate, and a scale of 'snr' or 'dbz'")
        for name in _BY_GATE + _BY_PROFILE:
            kind, wanted = (np.float32, shape) if name in _BY_GATE else (np.float64, shape[:1])
            values = np.asarray(getattr(self, name), dtype=kind)
            try:
                object.__setattr__(self, name, np.broadcast_to(values, wanted))
            except ValueError:
                raise SnowlevelError(f"{name} has the shape {values.shape}, not {wanted}") from None
        if (self.gate_m <= 0).any():
            raise SnowlevelError("the heights of a profile's gates do not rise")

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, rows: Any) -> "Profiles":
        """Select profiles by position, slice or mask."""
        rows = [rows] if isinstance(rows, int | np.integer) else rows
        time = self.time[rows]
        arrays = {name: getattr(self, name) for name in _BY_GATE + _BY_PROFILE}
        kept = {name: a[rows] if a.strides[0] or not len(time) else a[0] for name, a in arrays.items()}
        return replace(self, time=time, **kept)

    @cached_property
    def gate_m(self) -> np.ndarray:
        """Each profile's smallest spacing of gates; NaN if it has only one. [m]"""
        heights = self.height_agl_m if self.height_agl_m.strides[0] else self.height_agl_m[:1]
        return np.broadcast_to(np.fmin.reduce(np.diff(heights), axis=1, initial=np.nan), len(self))

    @property
    def vertical(self) -> np.ndarray:
        """Which profiles come from the vertical beam."""
        return self.beam_elevation_deg >= VERTICAL_DEG

    @property
    def filled_gates(self) -> np.ndarray:
        """How many gates of each profile have a velocity."""
        return np.isfinite(self.velocity_down_ms).sum(axis=1)

    def thin(self, limit: int) -> "Profiles":
        """Keep at most ``limit`` vertical profiles, spread evenly through time and in order."""
        rows = np.flatnonzero(self.vertical)
        rows = rows[np.lexsort((self.gate_m[rows], self.time.asi8[rows]))]
        slots = self.time.asi8[rows]
        while np.count_nonzero(first := np.diff(slots, prepend=slots[:1] - 1)) > max(limit, 2):
            slots = slots // 2
        return self[rows[first > 0]]

    def to_csv(self) -> str:
        """Write the plain profile table, which ``detect`` reads with no further option."""
        power = "snr_corrected_db" if self.scale == "snr" else "reflectivity_dbz"
        row, gate = np.nonzero(np.isfinite(self.height_agl_m))
        stamps = self.time.strftime("%Y-%m-%dT%H:%M:%S.%fZ").str.replace(".000000", "")
        columns = {
            "time": stamps.to_numpy()[row],
            "height_agl_m": self.height_agl_m[row, gate],
            "velocity_down_ms": self.velocity_down_ms[row, gate],
            power: self.reflectivity_db[row, gate],
        }
        optional = {"noise_db": self.noise_db[row, gate]}
        optional |= {name: getattr(self, name)[row] for name in _BY_PROFILE}
        table = pd.DataFrame(columns | {name: a for name, a in optional.items() if np.isfinite(a).any()})
        if self.synthetic:
            table["origin"] = "synthetic"
        return table.to_csv(index=False, float_format="%.6g", lineterminator="\n")

    def _facts(self) -> dict[str, object]:
        return {"profiles": len(self), "gates": self.height_agl_m.shape[1], "times": span(self.time)}


def _as_note(given: str) -> Note:
    """Take in a plain sentence, as a caller or a copy saved before notes had codes may hold."""
    if isinstance(given, Note):
        return given
    text = given.removeprefix("Warning: ")
    return remark("given", text) if text == given else warning("given", text)


def with_true_noise(profiles: Profiles, gates: int) -> Profiles:
    """Form each signal-to-noise ratio again, with the mean noise power of the profile's top gates.

    Strong echoes raise the noise that a radar reports (White et al. 2002, section 4).
    """
    noise = profiles.noise_db
    if profiles.scale != "snr" or not np.isfinite(noise if noise.strides[0] else noise[:1]).any():
        return profiles
    known = np.isfinite(noise)
    top = known & (np.cumsum(known[:, ::-1], axis=1)[:, ::-1] <= gates)
    with np.errstate(invalid="ignore", divide="ignore"):
        power = np.where(top, 10 ** (noise.astype(float) / 10), 0).sum(axis=1) / top.sum(axis=1)
        excess_db = np.where(known, noise - 10 * np.log10(power)[:, None], 0)
    return replace(profiles, reflectivity_db=profiles.reflectivity_db + excess_db)


def blocks(profiles: Profiles) -> Iterator[tuple[slice, np.ndarray, np.ndarray, np.ndarray]]:
    """Hand compiled code rows with their heights, speeds and powers, in small arrays of one layout."""
    step = max(_BLOCK_GATES // profiles.height_agl_m.shape[1], 1)
    for start in range(0, len(profiles), step):
        rows = slice(start, start + step)
        height, speed, power = (np.array(getattr(profiles, name)[rows], order="C") for name in _BY_GATE[:3])
        yield rows, height, speed, power


def stack(rows: Sequence[np.ndarray]) -> np.ndarray:
    """Pile up profiles, or blocks of them, padding those with fewer gates."""
    parts = [np.atleast_2d(row) for row in rows]
    piled = np.full((sum(map(len, parts)), max(part.shape[1] for part in parts)), np.nan, np.float32)
    start = 0
    for block in parts:
        piled[start : start + len(block), : block.shape[1]] = block
        start += len(block)
    return piled


def join(parts: Sequence[Profiles]) -> Profiles:
    """Make one set of profiles from several, in the order given. Slanted ones count only if all are."""
    if len({part.scale for part in parts}) > 1:
        remedy = "Read one radar at a time."
        raise SnowlevelError("some files hold dBZ and others signal-to-noise ratios", remedy=remedy)
    if any(part.slanted for part in parts):
        parts = [part for part in parts if not part.slanted] or parts
    if len(parts) == 1:
        return parts[0]
    arrays: dict[str, Any] = {name: stack([getattr(part, name) for part in parts]) for name in _BY_GATE}
    arrays |= {name: np.concatenate([getattr(part, name) for part in parts]) for name in _BY_PROFILE}
    return replace(
        parts[0],
        time=parts[0].time.append([part.time for part in parts[1:]]),
        damaged=sum(part.damaged for part in parts),
        notes=tuple(dict.fromkeys(note for part in parts for note in part.notes)),
        synthetic=any(part.synthetic for part in parts),
        **arrays,
    )
