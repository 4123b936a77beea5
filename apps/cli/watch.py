"""``snowlevel watch``: follow a radar's folder, and keep an archive and a page up to date."""

from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from apps.cli import what_if
from apps.cli.detect import RadarOptions
from apps.cli.groups import option
from apps.cli.output import Output, Units, note
from apps.cli.reading import Reading
from hydro.core.times import utc_time
from hydro.errors import SnowlevelError

if TYPE_CHECKING:
    from hydro.scenario import Scenario


@dataclass(frozen=True)
class River:
    """The options of the flow outlook."""

    basin: Annotated[str | None, option("Show this basin's flow outlook.", "NAME|FILE")] = None
    forcing: Annotated[
        list[Path] | None, option("Observed precipitation and temperature. Repeatable.", "FILE")
    ] = None
    forecast: Annotated[
        list[Path] | None, option("Forecast precipitation and level. Repeatable.", "FILE")
    ] = None
    instant_levels: Annotated[
        bool, option("A table's levels are valid at their times.", None, "--instant-levels")
    ] = False
    observed: Annotated[Path | None, option("Observed flow, from which the outlook goes on.", "FILE")] = None
    upstream: what_if.Upstream = None
    whole_river: what_if.WholeRiver = False
    state: Annotated[Path | None, option("The basin's first state.", "FILE")] = None
    soil: Annotated[Literal["dry", "midwinter", "saturated"] | None, option("Its first soil.")] = None
    precip_factor: Annotated[
        float | None, option("Multiply the precipitation of --forcing by this.", "X")
    ] = None
    temperature_elevation: Annotated[str | None, option("Elevation of the thermometer.", "HEIGHT")] = None
    fill_precip: Annotated[bool, option("Count missing precipitation as none.", None, "--fill-precip")] = (
        False
    )

    def scenario(self, output: Output, reading: Reading) -> "Scenario | None":
        """Give the scenario that these options make, if they make one."""
        given = {
            name: value for name, value in asdict(self).items() if value is not None and value is not False
        }
        if self.basin is None:
            if given:
                raise SnowlevelError(f"--{next(iter(given)).replace('_', '-')} needs --basin")
            return None
        keys: dict[str, Any] = {}
        for group in (what_if.Storm, what_if.Conditions):
            keys |= group(**{name: given[name] for name in given if name in group.__dataclass_fields__}).keys(
                output
            )
        return what_if.scenario(self.basin, None, reading, keys)


def _log(line: str) -> None:
    with suppress(OSError):  # the log may be on the disk that is full
        note(f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ} {line}")


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder that one radar writes to.")],
    out: Annotated[Path, option("The folder for levels.csv and index.html.", "SITE")],
    once: Annotated[bool, option("Make one pass and stop, as for cron.", None, "--once")] = False,
    interval: Annotated[float, typer.Option(metavar="SECONDS", help="Time between passes.")] = 60,
    stale: Annotated[str, typer.Option(metavar="HOURS", help="Warn of data older than this.")] = "2h",
    position: Annotated[
        str | None, option("The radar's site, to find nearby basins: hcp, or 41.79,-123.39.", "CODE|LAT,LON")
    ] = None,
    title: Annotated[str, option("The page's title.", "TEXT")] = "",
    rebuild: Annotated[
        bool,
        option("Read every file again; needed after a change of method or settings.", None, "--rebuild"),
    ] = False,
    now: Annotated[str | None, option("Replay the past: one pass as at this time.", "TIME")] = None,
    units: Units = "us",
    *,
    river: River,
    instrument: RadarOptions,
    reading: Reading,
) -> None:
    """Follow a radar's folder, keeping a level archive and a web page up to date."""
    import pandas as pd

    from apps.live import Watch

    output = Output(units)
    watch = Watch(
        folder,
        out,
        radar=instrument.settings(output),
        method=instrument.method,
        options=reading.options(),
        position=position,
        scenario=river.scenario(output, reading),
        title=title,
        stale_h=output.value(stale, "duration", "--stale"),
        units=units,
        log=_log,
    )
    if once or now:
        time = utc_time(now, "--now", zone=reading.timezone)
        watch.once(now=pd.Timestamp(time) if time else None, rebuild=rebuild)
    else:
        watch.follow(interval_s=interval, rebuild=rebuild)
