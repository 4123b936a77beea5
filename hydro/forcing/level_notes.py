"""What a run says of its level: where it came from, and what speaks against it."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from hydro.core.notes import Note, remark, warning
from hydro.core.units import format_both
from hydro.engine.grid import SOURCE_NAMES, Source
from hydro.forcing import snowline

#: A level, or a bound, is contradicted by a forecast or a temperature that is this far off. [m]
DISAGREEMENT_M = 800.0
#: Two series of levels differ if they are this far apart for so many hours. [m], [h]
APART_M, APART_H = 500.0, 3
#: The codes of the notes on where the level came from. They do not hold once the level is replaced.
OF_THE_LEVEL = (
    "level-sources",
    "level-held",
    "level-bound",
    "bound-contradicted",
    "bound-lapsed",
    "levels-differ",
)


def about(
    line: snowline.Snowline,
    from_temperature_m: np.ndarray,
    precip: np.ndarray,
    hours: int,
    names: Sequence[str],
) -> list[Note]:
    """Give the notes on the level of entries that are ``hours`` long. ``names`` are the observed series'."""
    return [
        *_level_notes(line, precip, hours),
        *_bound_notes(line, precip),
        *_differences(line, names),
        *_disagreement(line, from_temperature_m, precip),
    ]


def _bound_notes(line: snowline.Snowline, precip: np.ndarray) -> list[Note]:
    """Warn of a bound that may be false, and so turn rain to snow; and of one that no longer holds."""
    notes = []
    doubted = (line.capped_m > DISAGREEMENT_M) & (precip > 0)
    if doubted.any():
        text = (
            f"in {doubted.sum():,} wet h a bound, such as snow to the radar, keeps the level up to "
            f"{format_both(line.capped_m[doubted].max(), 'height')} under that of the forecast or the "
            "temperature. If the bound is false, or the cold air is only local, flow is too low."
        )
        notes.append(warning("bound-contradicted", text, option="levels"))
    if (line.lapsed & (precip > 0)).any():
        text = (
            "the latest that is known of the level is a bound, such as snow to the radar. It does not last, "
            "so the level before it is used. If it still snows, flow is too high: give `level_msl_m`."
        )
        notes.append(warning("bound-lapsed", text, option="level_msl_m"))
    return notes


def _differences(line: snowline.Snowline, names: Sequence[str]) -> list[Note]:
    """Warn of each two observed series that lie far apart for hours."""
    notes = []
    for first, second in combinations(range(len(names)), 2):
        apart_m = np.fmax(line.above_m[first, second], line.above_m[second, first])
        apart_m = apart_m[apart_m > APART_M]
        if apart_m.size >= APART_H:
            text = (
                f"{names[first]} and {names[second]} differ by over {format_both(APART_M, 'height')} in "
                f"{apart_m.size:,} h, and by up to {format_both(apart_m.max(), 'height')}. The first with a "
                "level wins, also over another's bound. Put first the one that best stands for the basin."
            )
            notes.append(warning("levels-differ", text, option="levels"))
    return notes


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
    if wet_held_h > 1:  # an hour is the seam between inputs that are not on the same minute
        text = (
            "precipitation falls with no level or temperature known, so the latest level is held "
            f"until it is {wet_held_h:,} h old."
        )
        notes.append(warning("level-held", text, option="level_msl_m"))
    elif held_h > 1:
        notes.append(
            remark("level-held", f"In dry weather the latest level is held, for up to {held_h:,} h.")
        )
    return notes


def _disagreement(line: snowline.Snowline, from_temperature_m: np.ndarray, precip: np.ndarray) -> list[Note]:
    """Warn where levels and temperature cannot both be right, as after a wrong unit or elevation."""
    of_levels = (line.source < Source.TEMPERATURE) & (line.source != Source.BOUND)
    compared = of_levels & np.isfinite(from_temperature_m) & (precip > 0)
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
