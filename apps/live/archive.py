"""``levels.csv``: a row for every closed hour, which outlives the radar's own files."""

from importlib.metadata import version
from pathlib import Path

import pandas as pd

from bbh import Radar
from bbh.outcomes import Status
from hydro.errors import SnowlevelError
from hydro.io import ReadOptions, stored, write
from hydro.io.table import Column, read_table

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
#: The reading options that bear on a table of profiles.
_READING = {"timezone", "columns", "date_order", "decimal", "sheet", "duplicates"}
_REMEDY = "Mend it, move it away, or choose another --out. It has not been changed."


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
    return _typed(
        frame.assign(profiles=profiles, method=method, settings=settings, release=version("snowlevel"))
    )


def _typed(frame: pd.DataFrame) -> pd.DataFrame:
    frame = frame.assign(origin=frame.get("origin", ""))[list(_TYPES)].astype(_TYPES)
    return frame.set_axis(pd.DatetimeIndex(frame.index, name="time").as_unit("us")).sort_index()


def load(path: Path) -> pd.DataFrame:
    """Read the hours that hold records, indexed by time. An archive that does not exist has none."""
    if not path.exists():
        return _typed(pd.DataFrame(columns=list(_TYPES), index=pd.DatetimeIndex([], tz="UTC")))
    try:
        versions = read_table(path, [Column("format_version")], time="none").frame.get("format_version")
        if versions is None or not (versions >= 1).all():
            raise SnowlevelError("not an archive of snowlevel watch: a row has no format_version", file=path)
        if versions.max() > stored.FORMAT_VERSION:
            raise SnowlevelError(
                f"format_version {versions.max():g} is newer than this release reads "
                f"({stored.FORMAT_VERSION})",
                file=path,
                remedy="Upgrade snowlevel.",
            )
        frame = read_table(path, _COLUMNS).frame
        if lacking := [name for name in _TYPES if name not in frame and name != "origin"]:
            raise SnowlevelError(f"the archive has no column {lacking[0]}", file=path)
        time = frame["time"]
        bad = (
            time.duplicated()
            | (time != time.dt.floor("h"))
            | ~(frame[["count", "profiles"]] >= 0).all(axis=1)
        )
        if bad.any():
            line = int(frame["line"][bad].iloc[0])
            raise SnowlevelError(
                "the row repeats an hour, is not on the hour, or lacks a count", file=path, line=line
            )
    except SnowlevelError as error:
        if error.remedy != "Upgrade snowlevel.":
            error.remedy = _REMEDY
        raise
    return _typed(frame[frame["profiles"] > 0].set_index("time"))


def every_hour(archive: pd.DataFrame) -> pd.DataFrame:
    """Give a row for each hour from the first to the last, with a column ``time``."""
    hours = pd.date_range(archive.index[0], archive.index[-1], freq="h", name="time")
    frame = archive.reindex(hours).fillna({"count": 0, "profiles": 0, "status": Status.NO_DATA.value})
    frame = frame.assign(origin=frame["origin"].ffill()).astype({"count": int, "profiles": int})
    return (frame if (frame["origin"] != "").any() else frame.drop(columns="origin")).reset_index()


def dumps(archive: pd.DataFrame) -> str:
    """Give the text of the file, which is always in metres."""
    return write.dumps(every_hour(archive).assign(format_version=stored.FORMAT_VERSION), units="si")
