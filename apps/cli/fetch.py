"""``snowlevel fetch``: save today's data for the other commands."""

import os
import re
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from apps.cli.groups import grouped, option
from apps.cli.output import note, progress
from hydro.core.times import utc_time
from hydro.errors import SnowlevelError

if TYPE_CHECKING:
    from apps import fetch

command = typer.Typer(
    help="Save today's radar moments, forecast, precipitation or flow, unchanged.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

End = Annotated[str | None, typer.Option(metavar="TIME", help="Such as 2026-02-14T12:00Z. [default: now]")]
Refresh = Annotated[bool, typer.Option("--refresh", help="Download again what is already there.")]


@dataclass(frozen=True)
class Line:
    """The options that say how to reach a service."""

    base_url: Annotated[str | None, option("An address in place of the service's own.")] = None
    timeout_s: Annotated[float, typer.Option("--timeout", help="Seconds to wait for an answer.")] = 30
    retries: Annotated[int, typer.Option(help="Further tries after a failure that may pass.")] = 3
    contact: Annotated[
        str | None, typer.Option(envvar="SNOWLEVEL_CONTACT", help="Your e-mail address, for the User-Agent.")
    ] = None

    def connection(self) -> "fetch.Connection":
        from apps import fetch

        return fetch.Connection(**asdict(self))


def _report(fetched: "fetch.Fetched", folder: Path) -> None:
    for path in sorted(fetched.saved + fetched.kept):
        typer.echo(path)
    note(*fetched.notes, f"Files in {folder}: {len(fetched.saved)} saved, {len(fetched.kept)} already there.")


def radar(
    site: Annotated[str, typer.Argument(help="NOAA PSL's site code, such as cff or hcp.")],
    line: Line,
    hours: Annotated[int, typer.Option(help="How many hours, back from --end.")] = 24,
    end: End = None,
    instrument: Annotated[
        Literal["psl-fmcw", "psl-sband"] | None, typer.Option("--radar", help="[default: whichever is there]")
    ] = None,
    out: Annotated[Path | None, option("The folder to fill. [default: SITE_radar]")] = None,
    refresh: Refresh = False,
) -> None:
    """Hourly moments of a NOAA PSL radar, for detect and watch."""
    from apps import fetch

    out = out or Path(f"{site.strip().lower()}_radar")
    with progress("Hours") as advance:
        fetched = fetch.radar(
            site,
            out,
            hours=hours,
            end=utc_time(end, "--end", "end"),
            instrument=instrument,
            refresh=refresh,
            connection=line.connection(),
            progress=advance,
        )
    _report(fetched, out)


def forecast(
    basin: Annotated[str, typer.Argument(help="A built-in basin or a basin file.")],
    line: Line,
    point: Annotated[str | None, option("The place. [default: the basin's position]", "LAT,LON")] = None,
    out: Annotated[Path | None, option("The folder to fill. [default: BASIN_forecast]")] = None,
    source: Annotated[Literal["nws", "open-meteo"], option("The NWS covers the United States only.")] = "nws",
) -> None:
    """The forecast at a place in a basin, for run and verify."""
    from apps import fetch
    from hydro.basin import load

    place = load(basin)
    latitude_deg, longitude_deg = place.latitude_deg, place.longitude_deg
    if point is not None:
        try:
            latitude_deg, longitude_deg = map(float, point.split(","))
        except ValueError:
            remedy = "Write it like 41.8,-123.9."
            raise SnowlevelError(f"--point {point!r} is not a place", remedy=remedy) from None
    if longitude_deg is None:
        raise SnowlevelError(f"the basin {basin} has no longitude", remedy="Give --point LAT,LON.")
    out = out or Path(f"{Path(basin).stem.lower()}_forecast")
    _report(
        fetch.forecast(latitude_deg, longitude_deg, out, source=source, connection=line.connection()), out
    )


def precip(
    station: Annotated[str, typer.Argument(help="A CDEC station, such as GAS, or an airport, such as KCEC.")],
    line: Line,
    source: Annotated[
        Literal["cdec", "airport"] | None, option("[default: cdec for three characters, airport for four]")
    ] = None,
    days: Annotated[int, typer.Option(help="How many days, back from --end.")] = 14,
    end: End = None,
    out: Annotated[Path | None, option("The folder to fill. [default: STATION_precip]")] = None,
) -> None:
    """A gauge's recent precipitation, for the --forcing of run and watch."""
    from apps import fetch

    out = out or Path(f"{station.strip().lower()}_precip")
    until = utc_time(end, "--end", "end")
    _report(
        fetch.precip(station, out, source=source, days=days, end=until, connection=line.connection()), out
    )


def flow(
    basin: Annotated[str, typer.Argument(help="A built-in basin, a basin file or a USGS gauge number.")],
    line: Line,
    days: Annotated[int, typer.Option(help="How many days, back from --end. Whole months are saved.")] = 7,
    end: End = None,
    daily: Annotated[bool, typer.Option("--daily", help="Daily means, in whole years.")] = False,
    out: Annotated[
        Path | None, option("The folder to fill. [default: BASIN_flow or BASIN_daily_flow]")
    ] = None,
    refresh: Refresh = False,
) -> None:
    """USGS flow at a basin's gauge, for run and calibrate. SNOWLEVEL_USGS_KEY may hold an API key."""
    from apps import fetch
    from hydro.basin import load

    number = re.fullmatch(r"(?:USGS-)?(\d+)", basin, re.IGNORECASE)
    usgs_id = number[1] if number else load(basin).usgs_id
    if not usgs_id:
        raise SnowlevelError(f"the basin {basin} has no usgs_id", remedy="Give the gauge's number instead.")
    out = out or Path(f"{Path(basin).stem.lower()}{'_daily' if daily else ''}_flow")
    with progress("Requests") as advance:
        fetched = fetch.flow(
            usgs_id,
            out,
            days=days,
            end=utc_time(end, "--end", "end"),
            daily=daily,
            api_key=os.environ.get("SNOWLEVEL_USGS_KEY"),
            refresh=refresh,
            connection=line.connection(),
            progress=advance,
        )
    _report(fetched, out)


command.command()(grouped(radar))
command.command()(grouped(forecast))
command.command()(grouped(precip))
command.command()(grouped(flow))
