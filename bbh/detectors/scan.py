"""The work on one file, which can be done anywhere, and the merging of its results."""

from collections.abc import Iterable
from dataclasses import dataclass
from types import ModuleType

import numpy as np

from bbh.detectors import tracked, white2002
from bbh.detectors.outcomes import KEYS, RECORD, Reason, hour_ending
from bbh.profiles import Profiles
from bbh.radar import Method, Radar
from bbh.readers import Input, distinct, read_one, record_keys, usable
from bbh.readers.records import no_site_elevation, unset_clock, unset_clock_notes
from hydro.core.notes import Note, remark, warning
from hydro.errors import SnowlevelError
from hydro.tables.options import ReadOptions

#: Each has ``search``, ``checks`` and ``hour``.
DETECTORS: dict[Method, ModuleType] = {"white2002": white2002, "tracked": tracked}
#: Net motion of an echo that says which way it goes. [m/s]
_MOVING_MS = 0.6


@dataclass(frozen=True, eq=False)
class Scan:
    """What is kept of searched profiles: a small record of each."""

    records: np.ndarray
    radars: tuple[Radar, ...]
    damaged: int
    notes: tuple[Note, ...]
    synthetic: bool
    falling: int
    rising: int


def scan_file(
    source: Input, radar: Radar, method: Method, options: ReadOptions | None
) -> Scan | SnowlevelError:
    """Read one file and search its profiles. An error is returned, so that the other files go on."""
    try:
        profiles, radar = read_one(source, radar, options)
    except SnowlevelError as error:
        return error
    placed = np.isfinite(profiles.site_elevation_m)
    if len(profiles) and not placed.any():
        return no_site_elevation(None if isinstance(source, Profiles) else source)
    damaged = profiles.damaged + int((~placed).sum())
    profiles = profiles if placed.all() else profiles[placed]
    notes = list(profiles.notes)
    if method == "white2002" and (profiles.scale == "dbz") != (radar.band_floor_db < 30):
        text = (
            f"floors of {radar.rain_floor_db:g} and {radar.band_floor_db:g} dB ({radar.preset}) are not "
            f"meant for {'dBZ' if profiles.scale == 'dbz' else 'range-corrected SNR'}; check `radar`."
        )
        notes.append(warning("floors-unsuited", text, option="radar"))
    sample = profiles[:: len(profiles) // 200 + 1]
    speed = sample.velocity_down_ms[sample.vertical]
    gates = np.maximum(np.isfinite(speed).sum(axis=1), 10)
    falling, rising = (int(((sign * speed > _MOVING_MS).sum(axis=1) > 0.7 * gates).sum()) for sign in (1, -1))
    records = searched(profiles, radar, method)
    return Scan(records, (radar,), damaged, tuple(notes), profiles.synthetic, falling, rising)


def searched(profiles: Profiles, radar: Radar, method: Method) -> np.ndarray:
    """Search each vertical profile by itself, and give every profile's record."""
    records = np.zeros(len(profiles), RECORD)
    for name, values in zip(KEYS, record_keys(profiles), strict=True):
        records[name] = values
    records["filled_gates"] = np.minimum(profiles.filled_gates, 30_000)
    records["gate_m"], records["site_m"] = profiles.gate_m, profiles.site_elevation_m
    records["slanted"] = profiles.slanted
    DETECTORS[method].search(profiles, radar, records)
    if (tilted := ~profiles.vertical).any():
        records["reason"][tilted], records["height_msl_m"][tilted] = Reason.TILTED, np.nan
    return records


def scan_tilted(job: tuple[Input, np.ndarray], radar: Radar, options: ReadOptions | None) -> np.ndarray:
    """Read a file again for the peaks of some off-vertical records, which hold the base to start from."""
    source, wanted = job
    try:
        profiles, radar = read_one(source, radar, options)
    except SnowlevelError:  # it has gone, or changed, since it was first read
        return np.full(len(wanted), np.nan)
    keys = list(zip(*(key.astype(int).tolist() for key in record_keys(profiles)), strict=True))
    row_of = {keys[row]: row for row in np.argsort(profiles.filled_gates, kind="stable")}
    rows = np.array([row_of.get(key, -1) for key in wanted[list(KEYS)].tolist()])
    base_msl_m = np.where(rows >= 0, wanted["base_msl_m"], np.nan)
    return white2002.tilted_peaks_msl_m(profiles[rows], base_msl_m, radar)


def merge(scans: Iterable[Scan | SnowlevelError]) -> tuple[Scan, np.ndarray]:
    """Join files' scans into one with each record once and in order, and say which file each came from."""
    radars: list[Radar] = []
    parts, origins, passed_over = [], [], list[Note]()
    notes: dict[Note, None] = {}
    damaged = falling = rising = 0
    synthetic = False
    numbered = (scan if isinstance(scan, SnowlevelError) else (n, scan) for n, scan in enumerate(scans))
    for number, scan in usable(numbered, passed_over):
        radars += [radar for radar in scan.radars if radar not in radars]
        parts.append(scan.records.copy())
        parts[-1]["radar"] = radars.index(scan.radars[0])
        origins.append(np.full(len(scan.records), number, np.int32))
        notes |= dict.fromkeys(scan.notes if len(notes) < 20 else ())
        damaged, synthetic = damaged + scan.damaged, synthetic or scan.synthetic
        falling, rising = falling + scan.falling, rising + scan.rising
    records = np.concatenate(parts, dtype=RECORD)
    parts.clear()
    if not len(records):
        raise SnowlevelError("there are no profiles")
    origin = np.concatenate(origins)
    if not (wanted := _wanted(records, passed_over)).all():
        records, origin = records[wanted], origin[wanted]
    # The files' order must not matter, so settings are numbered by name and repeats are chosen by content.
    by_name = sorted(radars, key=lambda radar: str(radar.preset))
    records["radar"] = np.array([by_name.index(radar) for radar in radars])[records["radar"]]
    keys = [records[name] for name in KEYS]
    rows = np.arange(len(records))
    if (np.diff(keys[0]) <= 0).any():
        rows = distinct(keys, -records["filled_gates"], *(records[name] for name in (RECORD.names or ())[5:]))
    passed_over += _repeats(records, rows)
    if damaged:
        passed_over.append(remark("damaged-records", f"Damaged records left out: {damaged:,}."))
    if rising > 2 * falling and rising >= 5:
        text = (
            "the echoes rise where precipitation would fall, so the velocity's sign is probably the "
            "opposite of what the file says. Give the true one with `velocity_positive`: down or up."
        )
        passed_over.append(warning("velocity-sign", text, option="velocity_positive"))
    said = (*notes, *passed_over)
    merged = Scan(records.take(rows), tuple(by_name), damaged, said, synthetic, falling, rising)
    _one_site(merged.records)
    return merged, origin[rows]


def _wanted(records: np.ndarray, notes: list[Note]) -> np.ndarray:
    """Mark all but the records from before a clock was set, and those of a slanted beam beside a better."""
    unset = unset_clock(records["time_ms"])
    notes += unset_clock_notes(records["time_ms"][unset])
    slanted = records["slanted"]
    if slanted.any() and (records["elevation_deg"][~slanted] == 90).any():
        text = f"Profiles of a slanted beam left out, since there is a vertical one: {slanted.sum():,}."
        notes.append(remark("slanted-left-out", text))
        return ~unset & ~slanted
    return ~unset


def _repeats(records: np.ndarray, kept: np.ndarray) -> list[Note]:
    """Count the repeated records, and refuse files whose repeats show them to be of different radars."""
    repeats = len(records) - len(kept)
    if not repeats:
        return []
    differing = len(distinct([records[name] for name in (*KEYS, "filled_gates", "reason")])) - len(kept)
    if differing > max(len(kept) / 2, 30):
        problem = f"{differing:,} profiles share a time with another but differ from it"
        remedy = "The files seem to come from more than one radar: give one radar's files at a time."
        raise SnowlevelError(problem, remedy=remedy)
    differ = f" Of these, {differing:,} differ from the fuller copy, which is kept." if differing else ""
    return [remark("repeated-profiles", f"Repeated profiles left out: {repeats:,}.{differ}")]


def _one_site(records: np.ndarray) -> None:
    """Refuse two radars at once. One that was moved is fine."""
    moves = np.flatnonzero(np.abs(np.diff(records["site_m"])) > 50)
    if len(moves) > 10 and np.unique(hour_ending(records["time_ms"][moves]), return_counts=True)[1].max() > 4:
        low, high = sorted(records["site_m"][moves[0] : moves[0] + 2])
        remedy = "Give one radar's files at a time."
        raise SnowlevelError(f"the files mix radars at {low:,.0f} m and {high:,.0f} m", remedy=remedy)
