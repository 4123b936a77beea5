"""The plain profile table: a row for each gate of each profile."""

import re

import numpy as np
import pandas as pd

from bbh.profiles import LOWEST_BEAM_DEG, Profiles, range_correction_db
from bbh.radar import Radar
from bbh.readers import heights
from bbh.readers.dataset import MAX_VALUES
from bbh.readers.records import FARTHEST_M, RADAR_YEARS, Positive, check_speeds, no_site_elevation, unmarked
from hydro.core.files import Upload
from hydro.core.notes import remark
from hydro.errors import LimitError, SnowlevelError
from hydro.tables.options import ReadOptions
from hydro.tables.table import Column, read_table

_HEIGHTS = ("height_agl_m", "height_msl_m")
_SPEEDS = ("velocity_down_ms", "velocity_up_ms")
_POWERS = ("snr_corrected_db", "snr_db", "reflectivity_dbz")
_BEAM = {"beam_elevation_deg": 90.0, "beam_azimuth_deg": 0.0}
_CONSTANTS = ("site_elevation_m", "nyquist_ms", "coherent_samples")
_ALIASES = {
    "height_agl_m": ("altitude",),
    "height_msl_m": ("altitude",),
    "velocity_down_ms": ("fall speed", "fall velocity", "dvv"),
    "velocity_up_ms": ("upward velocity",),
    "snr_corrected_db": ("range corrected snr", "corrected snr"),
    "reflectivity_dbz": ("ze", "zea"),
}
#: A last row is compared with the rows in so many characters before it.
_COMPARED = 200_000
_COLUMNS = [
    Column(name, _ALIASES.get(name, ()), key=name in (*_HEIGHTS, *_BEAM))
    for name in (*_HEIGHTS, *_SPEEDS, *_POWERS, "noise_db", *_BEAM, *_CONSTANTS)
]


def read(
    file: Upload, text: str | None, radar: Radar, options: ReadOptions | None
) -> tuple[Profiles, Positive]:
    """Read a table, given also as ``text`` unless it is a workbook. One time and beam is a profile."""
    notes = []
    if cut := _cut_row(text or ""):
        notes.append(
            remark(
                "last-row-cut",
                "the last row has no line ending and may be cut short; it is left out.",
                file=file,
            )
        )
        file = Upload(file.name, (text or "").removesuffix(cut).encode())
    table = read_table(file, _COLUMNS, options, drop_damaged=True)
    rows = table.frame
    height, speed, power = (_one_of(rows, names, table.ignored) for names in (_HEIGHTS, _SPEEDS, _POWERS))
    rows, unusable = _gates_in_order(rows, height)
    speeds_ms = unmarked(rows[speed].to_numpy())
    check_speeds(speeds_ms[np.isfinite(speeds_ms)])
    # Dry air can leave both empty, or a power with no velocity; a velocity always comes with a power.
    if rows[power].isna().all() and rows[speed].notna().any():
        remedy = "Each velocity needs its power."
        raise SnowlevelError(f"column {table.headings[power]!r} holds no value", remedy=remedy)

    groups = rows.groupby(["time", *_BEAM], sort=False)
    profile, gate = groups.ngroup().to_numpy(), groups.cumcount().to_numpy()
    heads = groups.first().reset_index()
    if len(heads) * (gate.max() + 1) > MAX_VALUES:
        remedy = "Split the file by time."
        raise LimitError(f"the profiles hold more than {MAX_VALUES:,} gates", remedy=remedy)

    def by_gate(name: str) -> np.ndarray:
        spread = np.full((len(heads), gate.max() + 1), np.nan)
        spread[profile, gate] = rows[name]
        return spread

    constants = {name: heads[name].to_numpy() for name in (*_BEAM, *_CONSTANTS) if name in heads}
    site_m = constants.get("site_elevation_m", np.nan)
    if height == "height_agl_m" and "height_msl_m" in heads and "site_elevation_m" not in heads:
        site_m = (heads["height_msl_m"] - heads[height]).round(1).to_numpy()
    placed = heights.place(heights.Coordinate(by_gate(height), height), site_m, radar)
    if placed.site_estimated and power == "snr_db":  # whose range correction needs it
        raise no_site_elevation()
    height_m, constants["site_elevation_m"] = placed.height_agl_m, placed.site_m
    reflectivity = unmarked(by_gate(power))
    if power == "snr_db":
        reflectivity += range_correction_db(height_m, constants["beam_elevation_deg"][:, None])
    return Profiles(
        time=pd.DatetimeIndex(heads["time"]),
        height_agl_m=height_m,
        velocity_down_ms=unmarked(by_gate(speed)),
        reflectivity_db=reflectivity,
        scale="dbz" if power == "reflectivity_dbz" else "snr",
        noise_db=unmarked(by_gate("noise_db")) if "noise_db" in rows else np.nan,
        damaged=table.skipped + unusable + bool(cut),
        notes=(*table.notes, *notes, *placed.notes),
        synthetic=table.synthetic,
        **constants,
    ), "up" if speed == "velocity_up_ms" else "down"


def _gates_in_order(rows: pd.DataFrame, height: str) -> tuple[pd.DataFrame, int]:
    """Give each usable gate once, by time, beam and height, and count the unusable rows."""
    beam = {name: rows[name].fillna(value) if name in rows else value for name, value in _BEAM.items()}
    rows = rows.assign(**beam)
    whole = (rows[height].abs() < FARTHEST_M) & rows["beam_elevation_deg"].between(LOWEST_BEAM_DEG, 90)
    whole &= rows["time"].dt.year.between(RADAR_YEARS[0], RADAR_YEARS[-1])
    if not whole.any():
        raise SnowlevelError("no row has a usable time and height, and a beam elevation of 45 to 90 degrees")
    rows = rows[whole].assign(time=rows["time"].dt.as_unit("ms"), **{height: rows[height].round(2)})
    keys = ["time", *_BEAM, height]
    return rows.sort_values(keys).drop_duplicates(keys), int((~whole).sum())


def _cut_row(text: str) -> str:
    """Give the last row if it has no line ending and, judged by the rows above, may have lost its end."""
    *above, last = text[-_COMPARED:].split("\n")
    if not above or not last.strip(" \t,;\x1a"):
        return ""
    separator = next((mark for mark in "\t;|," if mark in last), None)
    row, *rows = (line.rstrip("\x1a").split(separator) for line in (last, *above[1:]))
    rows = [other for other in rows if len(other) == len(row)]
    if len(rows) < len(above) / 2 - 1:  # most rows have more fields
        return last
    if any(other[1:] == row[1:] for other in rows):
        return ""
    # 68.25 is whole among the likes of 71.50, but 68.2 is not, and nor is 6 among the likes of 71.
    form, *forms = (re.sub(r"\d", "0", fields[-1]) for fields in (row, *rows))
    longer = any(other != form and other.startswith(form) for other in forms)
    usual = form in forms or (form.endswith("0") and any(other and form.startswith(other) for other in forms))
    return last if longer or not usual else ""


def _one_of(rows: pd.DataFrame, names: tuple[str, ...], ignored: tuple[str, ...]) -> str:
    for name in names:
        if name in rows:
            return name
    remedy = "A table of radar profiles needs a time, a height, a velocity and a power."
    if ignored:
        naming = {"HEADING": names[0]}
        remedy = f"If one of {', '.join(map(repr, ignored[:12]))} does, name it: `columns={naming}`."
    raise SnowlevelError(
        f"no column holds {' or '.join(names)}",
        remedy=remedy,
        option="columns" if ignored else None,
        choices=[f"{heading}={name}" for heading in ignored[:12] for name in names],
    )
