"""The melting levels of many soundings, as one table."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydro.core.display import Shown, span
from hydro.core.notes import Note, remark
from hydro.errors import SnowlevelError, unknown
from hydro.levels import LevelSeries
from hydro.upper_air.profile import DEEP_COLD_C, MeltingLevel, Sounding, melting_level

#: A crossing between levels further apart than this is reported as coarse. [m]
_WIDE_GAP_M = 2000.0
_ANSWERED = ("ok", "multiple crossings", "at or below the ground")
_COUNTED = {
    "several-crossings": "Soundings that cross 0 °C more than once (the level is the highest crossing)",
    "frozen-to-ground": "Soundings that never rise above 0 °C (the level is at or below the ground)",
    "no-level": "Soundings with no level because they lack data, are cut short or end in warm air",
    "shallow-sounding": f"Soundings that end in air above {DEEP_COLD_C:g} °C and could miss a warm "
    f"layer higher up",
    "no-time": "Soundings with no time, which a series leaves out (`time` gives one its time)",
    "forecast-soundings": "Soundings that are a model's forecasts, and not observations",
    "coarse-level": "Levels interpolated across more than 2 km",
    "damaged-lines": "Damaged lines left out",
    "temperature-spikes": "Temperature spikes left out",
    "repeated-soundings": "Repeated soundings left out (the fullest copy is kept)",
}


@dataclass(frozen=True, eq=False, repr=False)
class Soundings(Shown):
    """Soundings in order of time, each with its melting level.

    Attributes
    ----------
    table : pandas.DataFrame
        A row each: ``time``, ``melting_level_msl_m``, ``crossings``, ``status``, ``upper_bound_msl_m``,
        ``lowest_crossing_msl_m``, ``lapse_c_per_km``, ``ground_msl_m``, ``launch_time`` and ``station``;
        and ``issued``, if any is a forecast.
    profiles : tuple of Sounding
        The ascents, in the table's order.
    notes : tuple of Note
    """

    table: pd.DataFrame
    profiles: tuple[Sounding, ...]
    notes: tuple[Note, ...] = ()

    @property
    def synthetic(self) -> bool:
        """Whether any of the soundings is simulated."""
        return any(profile.synthetic for profile in self.profiles)

    def timed(self) -> pd.DataFrame:
        """Give the rows that make a series: those with a time, which must be of one station."""
        table = self.table[self.table["time"].notna()]
        if table.empty:
            raise SnowlevelError(
                "the soundings have no times", remedy="Add a time column, or give one sounding its `time`."
            )
        if len(stations := sorted(set(table["station"]) - {""})) > 1:
            problem = f"the soundings are from {len(stations)} stations"
            remedy = f"Choose one with `location`: {', '.join(stations)}."
            raise SnowlevelError(problem, remedy=remedy, option="location", choices=stations)
        if "issued" in table:  # of two for one time, the observed, or else the latest forecast
            table = table.sort_values(["time", "issued"], ascending=[True, False], na_position="first")
        return table.drop_duplicates("time")

    def levels(self) -> LevelSeries:
        """Give the melting levels as a series, with upper bounds where it freezes down to the ground."""
        table = self.timed().set_index("time")
        height, bound = table["melting_level_msl_m"], table["upper_bound_msl_m"]
        return LevelSeries("melting", height, True, bound, self.synthetic)

    def _facts(self) -> dict[str, object]:
        return {"soundings": len(self.table), "times": span(self.table["time"].dropna())}


def _row(sounding: Sounding, level: MeltingLevel) -> dict[str, object]:
    return {
        "time": sounding.time,
        "melting_level_msl_m": level.height_msl_m,
        "crossings": None if level.status in ("no data", "cut short") else len(level.crossings_msl_m),
        "status": level.status,
        "upper_bound_msl_m": level.upper_bound_msl_m,
        "lowest_crossing_msl_m": level.crossings_msl_m[0] if len(level.crossings_msl_m) > 1 else np.nan,
        "lapse_c_per_km": level.lapse_c_per_km,
        "ground_msl_m": level.ground_msl_m,
        "launch_time": sounding.launch_time,
        "station": sounding.station,
    }


def _notes(soundings: list[Sounding], levels: list[MeltingLevel], repeats: int) -> list[Note]:
    statuses = Counter(level.status for level in levels)
    answered = [level for level in levels if level.status in _ANSWERED]
    counts = {
        "several-crossings": statuses["multiple crossings"],
        "frozen-to-ground": statuses["at or below the ground"],
        "no-level": len(levels) - len(answered),
        "shallow-sounding": sum(level.top_c > DEEP_COLD_C for level in answered),
        "no-time": sum(one.time is None and one.temp_c.size > 0 for one in soundings),
        "forecast-soundings": sum(one.issued is not None for one in soundings),
        "coarse-level": sum(level.gap_m > _WIDE_GAP_M for level in levels),
        "damaged-lines": sum(sounding.damaged for sounding in soundings),
        "temperature-spikes": sum(level.spikes for level in levels),
        "repeated-soundings": repeats,
    }
    return [
        remark(code, f"{_COUNTED[code]}: {count:,}.", option="time" if code == "no-time" else None)
        for code, count in counts.items()
        if count
    ]


def analyse(
    soundings: Iterable[Sounding], *, stations: Sequence[str] = (), notes: Iterable[Note] = ()
) -> Soundings:
    """Find each sounding's melting level, keeping one copy of any that is given twice."""
    given = list(soundings)
    known = sorted({sounding.station for sounding in given} - {""})
    if known and stations:
        # The same option may also name a place in a forecast file, so one match is enough.
        wanted = [name.lower() for name in stations]
        if chosen := [sounding for sounding in given if sounding.station.lower() in wanted]:
            given = chosen
        elif len(known) > 1:
            raise unknown("station", wanted[0], known)
        else:
            text = f"The soundings are all from {known[0]}, which `location` does not name."
            notes = [*notes, remark("other-station", text, option="location")]
    best: dict[object, Sounding] = {}
    for number, sounding in enumerate(given):
        key = (sounding.time, sounding.station, sounding.issued) if sounding.time else number
        copies = best.get(key, sounding), sounding
        best[key] = max(copies, key=lambda one: (not one.cut, np.isfinite(one.temp_c).sum()))
    kept = sorted(best.values(), key=lambda one: one.time.timestamp() if one.time else np.inf)
    levels = [melting_level(one.height_msl_m, one.temp_c, cut=one.cut) for one in kept]
    table = pd.DataFrame(map(_row, kept, levels)).astype({"crossings": "Int64"})
    for column in ("time", "launch_time"):
        table[column] = pd.to_datetime(table[column], utc=True).dt.as_unit("us")
    if any(one.synthetic for one in kept):
        table["origin"] = "synthetic"
    if any(one.issued for one in kept):
        table["issued"] = pd.to_datetime([one.issued for one in kept], utc=True).as_unit("us")
    return Soundings(table, tuple(kept), (*notes, *_notes(kept, levels, len(given) - len(kept))))
