"""``levels.csv``: a row for every closed hour, which outlives the radar's own files."""

from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

import pandas as pd

from bbh import Radar
from bbh.detectors.outcomes import Status
from hydro.core import stored
from hydro.errors import SnowlevelError
from hydro.io import ReadOptions, write
from hydro.tables.table import Column, read_table

NAME = "levels.csv"
_TYPES = {
    "bright_band_msl_m": "float64",
    "count": "int64",
    "status": "str",
    "uncertainty_m": "float64",
    "upper_bound_msl_m": "float64",
    "profiles": "int64",
    "method": "str",
    "settings": "str",
    "release": "str",
    "origin": "str",
}
_COLUMNS = [Column(name, kind="text") if kind == "str" else Column(name) for name, kind in _TYPES.items()]
_VERSION = Column("format_version", required=True)
#: The format version that last changed an archive. It is the one written, so old rows stay as they are.
_LAYOUT = 1
#: The reading options that bear on a table of profiles.
_READING = {"timezone", "columns", "date_order", "decimal", "sheet", "duplicates"}
_REMEDY = "Mend it, move it away, or choose another `out`. It has not been changed."


def describe(radar: Radar, options: ReadOptions) -> str:
    """Write all that was chosen, beyond the method, for the column ``settings``.

    >>> describe(Radar.load("mrr2").replace(site_elevation_m=230), ReadOptions())
    'preset=mrr2 site_elevation_m=230'
    """
    given = radar.model_dump(exclude_unset=True, exclude_none=True, exclude={"name"})
    if radar.preset:
        usual = Radar.load(radar.preset).model_dump(exclude={"preset"})
        given = {name: value for name, value in given.items() if value != usual.get(name)}
    given |= options.model_dump(include=_READING, exclude_defaults=True)
    given |= {f"column:{heading}": name for heading, name in given.pop("columns", {}).items()}
    words = (
        f"{name}={value:.7g}" if isinstance(value, float) else f"{name}={value}"
        for name, value in given.items()
    )
    return " ".join(" ".join(sorted(words)).split()) or "default"


def rows(hourly: pd.DataFrame, profiles: pd.Series, method: str, settings: str) -> pd.DataFrame:
    """Make rows, indexed by time, of those hours of a detection that hold ``profiles``."""
    frame = hourly.set_index("time").reindex(profiles.index)
    frame = frame.assign(profiles=profiles, method=method, settings=settings, release=version("snowlevel"))
    return _typed(frame)


def _typed(frame: pd.DataFrame) -> pd.DataFrame:
    frame = frame.assign(origin=frame.get("origin", ""))[list(_TYPES)].astype(_TYPES)
    return frame.set_axis(pd.DatetimeIndex(frame.index, name="time").as_unit("us")).sort_index()


def load(path: Path) -> pd.DataFrame:
    """Read the hours that hold records, indexed by time. An archive that does not exist has none."""
    if not path.exists():
        return _typed(pd.DataFrame(columns=list(_TYPES), index=pd.DatetimeIndex([], tz="UTC")))
    try:
        frame = _checked(path)
    except SnowlevelError as error:
        # A newer format may be beyond this reader in any way, and then that is the thing to say.
        for found in _versions(path):
            stored.check_version(found, path)
        error.remedy = _REMEDY
        raise
    return _typed(frame[frame["profiles"] > 0].set_index("time"))


def _versions(path: Path) -> list[int]:
    try:
        versions = read_table(path, [_VERSION], time="none").frame[_VERSION.name]
    except SnowlevelError:
        return []
    return [int(found) for found in versions.dropna().unique()]


def _checked(path: Path) -> pd.DataFrame:
    frame = read_table(path, [*_COLUMNS, replace(_VERSION, required=False)]).frame
    if lacking := [name for name in (_VERSION.name, *_TYPES) if name not in frame and name != "origin"]:
        raise SnowlevelError(f"not an archive of snowlevel watch: it has no column {lacking[0]}", file=path)
    time, counts = frame["time"], frame[["count", "profiles"]]
    for bad, problem in [
        (~frame[_VERSION.name].between(1, stored.FORMAT_VERSION), "has no known format_version"),
        (time.duplicated(), "repeats an hour"),
        (time != time.dt.floor("h"), "is not on the hour"),
        (~(counts >= 0).all(axis=1), "lacks a count"),
    ]:
        if bad.any():
            raise SnowlevelError(f"the row {problem}", file=path, line=int(frame["line"][bad].iloc[0]))
    return frame


def every_hour(archive: pd.DataFrame) -> pd.DataFrame:
    """Give a row for each hour from the first to the last, with a column ``time``."""
    hours = pd.date_range(archive.index[0], archive.index[-1], freq="h", name="time")
    frame = archive.reindex(hours).fillna({"count": 0, "profiles": 0, "status": Status.NO_DATA.value})
    frame = frame.assign(origin=frame["origin"].ffill()).astype({"count": int, "profiles": int})
    return (frame if (frame["origin"] != "").any() else frame.drop(columns="origin")).reset_index()


def dumps(archive: pd.DataFrame) -> str:
    """Give the text of the file, which is always in metres."""
    return write.dumps(every_hour(archive).assign(format_version=_LAYOUT), units="si")
