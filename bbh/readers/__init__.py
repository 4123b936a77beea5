"""Radar files, recognised by their content, into :class:`bbh.Profiles`."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TypeVar

import numpy as np

from bbh.profiles import Profiles, join, range_correction_db
from bbh.radar import POSSIBLE_SITE_M, Radar
from bbh.readers import dataset, mrr2, netcdf, psl_moments, psl_winds, table
from bbh.readers.records import Positive, unset_clock, unset_clock_notes
from hydro.core.files import Source, Upload, decode, expand, read_bytes
from hydro.core.notes import Note, remark
from hydro.errors import SnowlevelError
from hydro.tables.options import ReadOptions
from hydro.tables.workbook import is_workbook

T = TypeVar("T")
Input = Source | Profiles
_FILES_NAMED = 5
#: A file that lacks one of these options is not passed over, since the others may then be misplaced too.
TO_ASK = ("site_elevation", "heights")
#: So many leaps in velocity between gates show that a profile holds noise.
_NOISE_GATES = 6
_COARSE_GATE_M = 250.0


def read_profiles(
    sources: Input | Iterable[Input],
    *,
    radar: Radar | Source | None = None,
    site_elevation_m: float | None = None,
    options: ReadOptions | None = None,
    limit: int | None = None,
) -> Profiles:
    """Read radar files into one set of profiles, in order of time and with repeats left out.

    Parameters
    ----------
    sources : path, Upload or Profiles, or several
        Files or folders. Among several, one that cannot be read is passed over with a note.
    radar : Radar, preset name or TOML file, optional
    site_elevation_m : float, optional
        Overrides the files' own. Where neither gives one it stays NaN. [m]
    options : ReadOptions, optional
        For plain tables.
    limit : int, optional
        Keep only so many vertical profiles, spread through time: a picture of any archive in little memory.
    """
    settings, notes = settings_for(radar, site_elevation_m), list[Note]()
    parts: list[Profiles] = []
    for part in each_file(sources, settings, options, notes):
        parts.append(part.thin(limit) if limit else part)
        if limit and sum(map(len, parts)) > 4 * limit:
            parts = [join(parts).thin(limit)]
    whole = join(parts)
    if (unset := unset_clock(whole.time.asi8)).any():
        notes += unset_clock_notes(whole.time.asi8[unset])
        whole = whole[~unset]
    whole = whole.thin(limit) if limit else whole[distinct(record_keys(whole), -whole.filled_gates)]
    return replace(whole, notes=(*whole.notes, *notes))


def each_file(
    sources: Input | Iterable[Input], radar: Radar, options: ReadOptions | None, notes: list[Note]
) -> Iterator[Profiles]:
    """Read files one at a time, adding to ``notes`` those that are passed over."""

    def attempt(source: Input) -> Profiles | SnowlevelError:
        try:
            return read_one(source, radar, options)[0]
        except SnowlevelError as error:
            return error

    return usable((attempt(source) for source in listed(sources)), notes)


def settings_for(radar: Radar | Source | None, site_elevation_m: float | None) -> Radar:
    """Load a radar's settings, with a site elevation that overrides theirs."""
    settings = Radar.load(radar)
    return settings if site_elevation_m is None else settings.replace(site_elevation_m=site_elevation_m)


def listed(sources: Input | Iterable[Input]) -> list[Input]:
    """List what is to be read, with each folder replaced by its files."""
    found: list[Input] = []
    for source in [sources] if isinstance(sources, Input) else sources:
        found += [source] if isinstance(source, Profiles) else expand(source)
    if not found:
        raise SnowlevelError("no radar file was given")
    return found


def usable(results: Iterable[T | SnowlevelError], notes: list[Note]) -> Iterator[T]:
    """Pass on what was read and note what was not. Raise if nothing was, or the heights are in doubt."""
    failures: list[SnowlevelError] = []
    count = failed = 0
    for result in results:
        count += 1
        if not isinstance(result, SnowlevelError):
            yield result
        elif result.option in TO_ASK:
            raise result
        else:
            failed += 1
            failures = [*failures, result][:_FILES_NAMED]
    if failed == count:
        raise failures[0]
    for failure in failures:
        why = SnowlevelError(failure.problem, line=failure.line, remedy=failure.remedy)
        notes.append(remark("passed-over", f"passed over: {why}", file=failure.file, option=failure.option))
    if failed > len(failures):
        text = f"Passed over {failed - len(failures):,} more files that could not be read."
        notes.append(remark("passed-over", text))


def record_keys(profiles: Profiles) -> list[np.ndarray]:
    """Give what tells one record from another: time, beam elevation, beam azimuth and gate size."""
    vertical = profiles.vertical
    return [
        profiles.time.asi8,
        np.where(vertical, 90, np.round(profiles.beam_elevation_deg)),
        np.where(vertical, 0, np.round(np.nan_to_num(profiles.beam_azimuth_deg)) % 360),
        np.round(np.nan_to_num(profiles.gate_m) / 10),
    ]


def distinct(keys: list[np.ndarray], *preference: np.ndarray) -> np.ndarray:
    """Give one row for each record, in order of the keys: the one that sorts first by the preferences."""
    order = np.lexsort([*keys, *preference][::-1])
    first = np.arange(len(order)) == 0
    for key in keys:
        first[1:] |= np.diff(key[order]) != 0
    return order[first]


def _likely_preset(profiles: Profiles) -> str:
    """Choose a preset by the profiles themselves, where the format names no radar."""
    if profiles.scale == "dbz":
        return "generic-dbz"
    # The paper's windows are of two gates of 105 m, and would be narrower than one of these.
    coarse = profiles.gate_m > _COARSE_GATE_M
    return "windas" if coarse.size and coarse.mean() > 0.5 else "pacjet-915"


def read_one(source: Input, radar: Radar, options: ReadOptions | None) -> tuple[Profiles, Radar]:
    """Read one file under a radar's settings. Gives those too, completed from the file's preset."""
    try:
        profiles, positive = _parse(source, radar, options)
        radar = radar.completed(profiles.preset or _likely_preset(profiles))
        return _adjusted(profiles, radar, positive), radar
    except SnowlevelError as error:
        error.file = error.file or (None if isinstance(source, Profiles) else str(source))
        raise


def _parse(source: Input, radar: Radar, options: ReadOptions | None) -> tuple[Profiles, Positive | None]:
    if isinstance(source, Profiles):
        return source, None
    data = read_bytes(source)
    if dataset.recognises(data):
        return netcdf.read(data, radar)
    text = None if is_workbook(data) else decode(data)
    if text is not None:
        if not text or text.isspace():
            raise SnowlevelError("the file is empty")
        if mrr2.recognises(text):
            return mrr2.read(text, radar), "down"
        winds = psl_winds.recognises(text)
        if winds or psl_moments.recognises(text):
            if radar.heights == "msl":
                problem = "the gates of a PSL file always count from the radar"
                raise SnowlevelError(problem, remedy="Leave out `heights`.", option="heights")
            if winds:
                return psl_winds.read(text), "down"
            return psl_moments.read(text, site_known=radar.site_elevation_m is not None), "down"
    return table.read(Upload(str(source), data), text, radar, options)


def _adjusted(profiles: Profiles, radar: Radar, positive: Positive | None) -> Profiles:
    """Apply the sign of the velocity, and whatever the settings say in place of the file."""
    speed, notes = profiles.velocity_down_ms, list(profiles.notes)
    if positive and radar.velocity_positive in ("up", "down"):
        positive = radar.velocity_positive
    if positive == "up":
        speed = -speed
    if radar.velocity_positive == "auto" and (turned := _rain_rises(speed, profiles)).any():
        speed = np.where(turned[:, None], -speed, speed)
        text = (
            "Rain rises in some profiles, so their velocities were taken as positive upward. If that is how "
            "this radar writes them, give `velocity_positive='up'`, so that snow is recognised too."
        )
        notes.append(remark("velocity-turned", text, option="velocity_positive"))
    site = profiles.site_elevation_m[np.isfinite(profiles.site_elevation_m)]
    if radar.site_elevation_m is not None:
        if (other := site[np.abs(site - radar.site_elevation_m) > 1]).size:
            text = f"The site elevation given replaces the file's own, {other[0]:,.0f} m."
            notes.append(remark("site-elevation-replaced", text, option="site_elevation_m"))
    elif (odd := site[(site < POSSIBLE_SITE_M[0]) | (site > POSSIBLE_SITE_M[1])]).size:
        remedy = "Give `site_elevation_m`."
        raise SnowlevelError(f"the site elevation of {odd[0]:,.0f} m cannot be right", remedy=remedy)
    names = ("site_elevation_m", "nyquist_ms", "coherent_samples")
    given = {name: getattr(radar, name) for name in names if getattr(radar, name) is not None}
    return replace(profiles, velocity_down_ms=speed, preset=radar.preset, notes=tuple(notes), **given)


def _rain_rises(speed: np.ndarray, profiles: Profiles) -> np.ndarray:
    """Mark the profiles whose runs of four steady gates at the speed of rain mostly point upward."""
    if speed.shape[1] < 4:
        return np.zeros(len(speed), bool)
    change = np.abs(np.diff(speed))
    steady = change < 0.7
    steady = steady[:, :-2] & steady[:, 1:-1] & steady[:, 2:]
    rising, falling = (steady & (sign * speed[:, 1:-2] > 2.5) for sign in (-1, 1))
    turned = rising.any(axis=1)
    # Among hundreds of gates of noise, four agree by chance: a run must stand above the noise's power.
    power = (profiles.reflectivity_db[turned] - range_correction_db(profiles.height_agl_m[turned]))[:, 1:]
    noise = (change[turned] > 3) & np.isfinite(power)
    noisy = noise.sum(axis=1) >= _NOISE_GATES
    noise_db = np.where(noise, power, 0).sum(axis=1) / np.maximum(noise.sum(axis=1), 1)
    weak = noisy[:, None] & ((power[:, :-2] + power[:, 1:-1] + power[:, 2:]) / 3 < noise_db[:, None] + 6)
    up, down = ((runs[turned] & ~weak).sum(axis=1) for runs in (rising, falling))
    turned[turned] = up > 2 * down
    return turned
