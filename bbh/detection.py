"""From radar files to an hourly bright-band height."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from bbh.detectors import gauge as gauges
from bbh.detectors import white2002
from bbh.detectors.outcomes import HOUR_MS, MARGIN_MS, REASONS, Hour, Reason, Status, hour_ending
from bbh.detectors.scan import DETECTORS, merge, scan_file, scan_tilted
from bbh.detectors.tracked import bounds
from bbh.radar import DEFAULT_METHOD, Method, Radar, checked
from bbh.readers import Input, listed, settings_for
from hydro.core.display import Shown, span
from hydro.core.files import Source
from hydro.core.notes import Note, remark
from hydro.levels import LevelSeries
from hydro.tables.options import ReadOptions

Map = Callable[[Callable[[Any], Any], list[Any]], Iterable[Any]]
_COLUMNS = ["bright_band_msl_m", "count", "status", "uncertainty_m", "upper_bound_msl_m"]


@dataclass(frozen=True, eq=False, repr=False)
class Detection(Shown):
    """What a radar saw, hour by hour.

    Attributes
    ----------
    hourly : pandas.DataFrame
        A row for every hour from the first record's to the last's: ``time`` (the hour's end),
        ``bright_band_msl_m``, ``count`` (agreeing heights), ``status``, ``uncertainty_m`` (one standard
        deviation), ``upper_bound_msl_m`` (where snow reaches the radar), and ``origin`` if synthetic.
    method : {"white2002", "tracked"}
    radar : Radar
        The settings used, complete. With files of several formats, those of one of them.
    damaged : int
        Records that could not be read.
    notes : tuple of Note
    synthetic : bool
    gauge_counts : pandas.DataFrame or None
        Given a gauge, Table 2 of White et al. (2002): as there, for the radar's own rain test.
    MARGIN : pandas.Timedelta
        An hour's row depends only on the records from this long before its start to this long after its end.
    MEMORY : pandas.Timedelta
        But an hour of snow loses its bound if a band within this time before it was too high.
    """

    MARGIN: ClassVar[pd.Timedelta] = pd.Timedelta(milliseconds=MARGIN_MS)
    MEMORY: ClassVar[pd.Timedelta] = bounds.MEMORY

    hourly: pd.DataFrame
    method: Method
    radar: Radar
    damaged: int
    notes: tuple[Note, ...]
    synthetic: bool
    gauge_counts: pd.DataFrame | None
    _records: np.ndarray

    @cached_property
    def profiles(self) -> pd.DataFrame:
        """A row for every profile: ``time``, its beam, the height found, whether it was ``used``, and why."""
        records = self._records
        columns = {
            "time": _times(records["time_ms"]),
            "beam_elevation_deg": records["elevation_deg"].astype(int),
            "beam_azimuth_deg": records["azimuth_deg"].astype(int),
            "bright_band_msl_m": records["height_msl_m"].astype(float).round(1),
            "used": records["reason"] == Reason.ACCEPTED,
            "reason": pd.Categorical.from_codes(records["reason"], [REASONS[reason] for reason in Reason]),
        }
        return pd.DataFrame(columns | ({"origin": "synthetic"} if self.synthetic else {}))

    @property
    def levels(self) -> LevelSeries:
        """The hourly heights as a basin run takes them, with the bound where snow reaches the radar."""
        hourly = self.hourly.set_index("time")
        height, bound = hourly["bright_band_msl_m"], hourly["upper_bound_msl_m"]
        return LevelSeries("bright-band", height, upper_bound_msl_m=bound, synthetic=self.synthetic)

    def _facts(self) -> dict[str, object]:
        with_band = f"{self.hourly['bright_band_msl_m'].count():,} of {len(self.hourly):,}"
        return {"method": self.method, "times": span(self.hourly["time"]), "hours with a band": with_band}

    def _shown_table(self) -> pd.DataFrame:
        return self.hourly


def detect(
    sources: Input | Iterable[Input],
    *,
    radar: Radar | Source | None = None,
    method: str = DEFAULT_METHOD,
    site_elevation_m: float | None = None,
    gauge: pd.Series | None = None,
    options: ReadOptions | None = None,
    progress: Callable[[int, int], None] | None = None,
    map: Map = map,
) -> Detection:
    """Find the bright band's height in every hour of a radar's files.

    Files are read one at a time. The result depends only on the set of records, not on their order, their
    repeats or how they are split among files.

    Parameters
    ----------
    sources : path, Upload or Profiles, or several
        Files or folders of one radar. Among several, one that cannot be read is passed over with a note.
    radar : Radar, preset name or TOML file, optional
        By default each file's format picks a preset.
    method : {"tracked", "white2002"}
        ``white2002`` is section 4 of [1]_.
    site_elevation_m : float, optional
        The radar's height above sea level. Needed if the files lack it; overrides theirs. [m]
    gauge : pandas.Series, optional
        Precipitation beside the radar, hourly or finer, stamped at the end of its period. It replaces the
        radar's rain test in the hours that it covers. [mm]
    options : ReadOptions, optional
        For plain tables.
    progress : callable, optional
        Called with the files done and their number.
    map : callable
        Applies a picklable function to a list and gives the results in order, like an executor's ``map``.

    References
    ----------
    .. [1] White et al. (2002), J. Atmos. Oceanic Technol. 19.

    Examples
    --------
    >>> from bbh import simulate
    >>> times = pd.to_datetime(["2024-02-04 00:00Z", "2024-02-04 02:00Z"])
    >>> detect(simulate(pd.Series(1700.0, times)).profiles).hourly["bright_band_msl_m"].round(-2).tolist()
    [1500.0, 1500.0]
    """
    method, settings, files = checked(method), settings_for(radar, site_elevation_m), listed(sources)

    def scans() -> Iterator[Any]:
        work = partial(scan_file, radar=settings, method=method, options=options)
        for done, result in enumerate(map(work, files), 1):
            yield result
            if progress:
                progress(done, len(files))

    scan, origin = merge(scans())
    first, last = hour_ending(scan.records["time_ms"][[0, -1]])
    ends = np.arange(first, last + 1, HOUR_MS)

    def decide(rain_mm: np.ndarray | None) -> tuple[pd.DataFrame, np.ndarray]:
        records = _rain_tested(scan.records, ends, rain_mm)
        if method == "white2002":
            _search_tilted(records, files, origin, partial(scan_tilted, radar=settings, options=options), map)
        return _hourly(records, ends, scan.radars, method), records

    hourly, records = decide(None)
    notes, counts = list(scan.notes), None
    if gauge is not None:
        rain_mm = gauges.hourly_mm(gauge, _times(ends))
        any_height = np.isin(ends, hour_ending(records["time_ms"][np.isfinite(records["height_msl_m"])]))
        status = hourly["status"].to_numpy()
        counts = gauges.counts(rain_mm, status != Status.NO_DATA, any_height, status == Status.BAND)
        hourly, records = decide(rain_mm)
        if missing := int(np.isnan(rain_mm).sum()):
            text = f"Hours with no gauge value, in which the radar's own rain test stands: {missing:,}."
            notes.append(remark("gauge-gaps", text))
    if method == "white2002":
        notes += _too_sparse(records, scan.radars[0])
    if scan.synthetic:
        hourly["origin"] = "synthetic"
        notes.append(remark("synthetic", "The profiles are synthetic."))
    return Detection(
        hourly, method, scan.radars[0], scan.damaged, tuple(notes), scan.synthetic, counts, records
    )


def _times(time_ms: np.ndarray) -> pd.DatetimeIndex:
    return pd.DatetimeIndex((time_ms * 1000).astype("datetime64[us]"), tz="UTC", name="time")


def _rain_tested(records: np.ndarray, ends: np.ndarray, rain_mm: np.ndarray | None) -> np.ndarray:
    """Copy the records, taking the height from those that fail the rain test: the gauge's, or the radar's."""
    records = records.copy()
    failed = ~records["wet"] & (records["elevation_deg"] == 90)
    reason = np.full(len(records), Reason.NO_RAIN, np.int8)
    if rain_mm is not None:
        fallen = rain_mm[np.searchsorted(ends, records["time_ms"])]
        # A gauge catches snow badly, so it does not overrule the radar's.
        dry = (fallen < gauges.MEASURABLE_MM) & (records["reason"] != Reason.SNOW)
        failed, reason[dry] = dry | (np.isnan(fallen) & failed), Reason.GAUGE_DRY
    records["reason"][failed], records["height_msl_m"][failed] = reason[failed], np.nan
    return records


def _search_tilted(
    records: np.ndarray, files: list[Input], origin: np.ndarray, work: Callable[[Any], Any], map: Map
) -> None:
    """Add the off-vertical beams' heights. A beam's partner may lie in another file, so this comes second."""
    if (records["elevation_deg"] == 90).all():
        return
    partner = white2002.pair_tilted(records, records["reason"] == Reason.FOUND)
    rows = np.flatnonzero((partner >= 0) & (records["reason"] == Reason.TILTED))
    records["base_msl_m"][rows] = records["base_msl_m"][partner[rows]]
    rows = rows[np.argsort(origin[rows], kind="stable")]
    groups = [group for group in np.split(rows, np.flatnonzero(np.diff(origin[rows])) + 1) if len(group)]
    jobs = [(files[origin[group[0]]], records[group]) for group in groups]
    for group, peaks in zip(groups, map(work, jobs), strict=True):
        records["height_msl_m"][group] = peaks
        records["reason"][group] = np.where(np.isfinite(peaks), Reason.FOUND, Reason.NO_ECHO)


def _hourly(records: np.ndarray, ends: np.ndarray, radars: tuple[Radar, ...], method: Method) -> pd.DataFrame:
    """Decide each hour from the records within the margin of it, and leave each record's fate in it."""
    reasons, time_ms = records["reason"].copy(), np.ascontiguousarray(records["time_ms"])
    edges = ends[:, None] + [-HOUR_MS - MARGIN_MS, -HOUR_MS, 0, MARGIN_MS]
    places = np.searchsorted(time_ms, edges, side="right")
    rows = [Hour(Status.NO_DATA)] * len(ends)
    for number in np.flatnonzero(places[:, 2] > places[:, 1]):
        before, start, stop, after = places[number]
        if (records["elevation_deg"][start:stop] == 90).any():
            own, radar = slice(start - before, stop - before), radars[records["radar"][start]]
            rows[number] = DETECTORS[method].hour(records[before:after], own, reasons[start:stop], radar)
    records["reason"] = reasons
    columns = dict(zip(Hour._fields, zip(*rows, strict=True), strict=True))
    values = {name: np.round(columns[name], 1) for name in _COLUMNS if name != "status"}
    values["status"] = np.array([status.value for status in columns["status"]])
    hourly = pd.DataFrame({name: values[name] for name in _COLUMNS}, _times(ends))
    return bounds.without_unreachable(hourly).reset_index()


def _too_sparse(records: np.ndarray, radar: Radar) -> list[Note]:
    """Say so if the paper's count can be reached only by a perfect hour, or not at all."""
    most = np.bincount((hour_ending(records["time_ms"]) - records["time_ms"][0]) // HOUR_MS).max()
    if most > radar.consensus_count or not (records["reason"] == Reason.TOO_FEW).any():
        return []
    text = (
        f"No hour has more than {most} profiles, and the consensus needs {radar.consensus_count}. "
        "Another `radar` preset, or a lower consensus_count, may suit this radar better."
    )
    return [remark("too-few-profiles", text, option="radar")]
