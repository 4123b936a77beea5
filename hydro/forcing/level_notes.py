"""What a run says of its level: where it came from, and what speaks against it."""

import numpy as np

from hydro.core.notes import Note, remark, warning
from hydro.core.units import format_both
from hydro.engine.grid import SOURCE_NAMES, Source
from hydro.forcing import snowline

DISAGREEMENT_M = 800.0
#: The codes of the notes on where the level came from. They do not hold once the level is replaced.
OF_THE_LEVEL = ("level-sources", "level-held", "level-bound")


def about(
    line: snowline.Snowline, from_temperature_m: np.ndarray, precip: np.ndarray, hours: int
) -> list[Note]:
    """Give the notes on the level of entries that are ``hours`` long."""
    return _level_notes(line, precip, hours) + _disagreement(line, from_temperature_m, precip)


def _level_notes(line: snowline.Snowline, precip: np.ndarray, hours: int) -> list[Note]:
    notes = []
    shares = np.bincount(line.source, precip, len(Source)) / (precip.sum() or 1)
    if shares.any() and shares[Source.GIVEN] < 1 - 1e-9:
        parts = [
            f"{SOURCE_NAMES[s]} {shares[s]:.0%}" if shares[s] >= 0.005 else f"{SOURCE_NAMES[s]} under 1%"
            for s in Source
            if shares[s]
        ]
        text = f"Source of the level, by share of the precipitation: {', '.join(parts)}."
        notes.append(remark("level-sources", text))
    if shares[Source.BOUND]:
        text = "a 'bound' is the highest that the level can be, so flow may be too high."
        notes.append(warning("level-bound", text))
    held_h, wet_held_h = line.held_for.max() * hours, line.held_for[precip > 0].max(initial=0) * hours
    if wet_held_h:
        text = (
            "precipitation falls with no level or temperature known, so the latest level is held "
            f"until it is {wet_held_h:,} h old."
        )
        notes.append(warning("level-held", text, option="level_msl_m"))
    elif held_h:
        notes.append(
            remark("level-held", f"In dry weather the latest level is held, for up to {held_h:,} h.")
        )
    return notes


def _disagreement(line: snowline.Snowline, from_temperature_m: np.ndarray, precip: np.ndarray) -> list[Note]:
    """Warn where levels and temperature cannot both be right, as after a wrong unit or elevation."""
    compared = (line.source < Source.TEMPERATURE) & np.isfinite(from_temperature_m) & (precip > 0)
    if not compared.any():
        return []
    gap_m = np.average((line.height_msl_m - from_temperature_m)[compared], weights=precip[compared])
    if abs(gap_m) < DISAGREEMENT_M:
        return []
    text = (
        f"the levels are {format_both(abs(gap_m), 'height')} {'higher' if gap_m > 0 else 'lower'} than the "
        "temperature implies. Check their units and `temperature_elevation_m`; `shift_m` moves both together."
    )
    return [warning("level-against-temperature", text, option="temperature_elevation_m")]
