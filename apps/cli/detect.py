"""``snowlevel detect``: the bright band's height in each hour of a radar's files."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from apps.cli.groups import option
from apps.cli.output import Output, Plot, aligned, note, progress
from apps.cli.overwriting import spare_inputs
from apps.cli.reading import Reading
from apps.cli.workers import Workers

if TYPE_CHECKING:
    import pandas as pd

    from bbh import Radar
    from hydro.io import ReadOptions


def _variable(what: str) -> Any:
    return typer.Option(help=f"The netCDF variable of {what}.", metavar="NAME")


@dataclass(frozen=True)
class RadarOptions:
    """The options that describe a radar and choose the method."""

    radar: Annotated[
        str | None,
        option(
            "pacjet-915, psl-fmcw, psl-sband, psl-profiler, mrr2, mrr-pro, windas, generic-dbz, or a "
            "TOML file. By default the file's format picks one.",
            "NAME|FILE",
        ),
    ] = None
    method: Annotated[
        Literal["tracked", "white2002"], typer.Option(case_sensitive=False, help="white2002 is the paper's.")
    ] = "tracked"
    site_elevation: Annotated[
        str | None, option("The radar's height above sea level, such as 640m.", "H")
    ] = None
    velocity_positive: Annotated[
        Literal["down", "up", "auto"] | None, option("The velocity's true sign, where the file has it wrong.")
    ] = None
    reflectivity_variable: Annotated[str | None, _variable("dBZ or SNR")] = None
    velocity_variable: Annotated[str | None, _variable("Doppler velocity")] = None
    range_variable: Annotated[str | None, _variable("distance from the radar")] = None
    time_variable: Annotated[str | None, _variable("time")] = None
    heights: Annotated[
        Literal["agl", "msl"] | None,
        option("Whether the file's heights are above the radar or sea level, where that is in doubt."),
    ] = None

    def settings(self, output: Output) -> "Radar":
        """Load the radar's settings, with these options laid over them."""
        from bbh import Radar

        given = {name: value for name, value in asdict(self).items() if value and name in Radar.model_fields}
        if self.site_elevation is not None:
            given["site_elevation_m"] = output.value(self.site_elevation, "height", "--site-elevation")
        return Radar.load(self.radar).replace(**given)


def command(
    paths: Annotated[list[Path], typer.Argument(help="Files or folders of one radar.", metavar="PATH...")],
    instrument: RadarOptions,
    output: Output,
    reading: Reading,
    pool: Workers,
    gauge: Annotated[
        Path | None,
        option("A rain gauge beside the radar: replaces the rain test, and gives the paper's Table 2."),
    ] = None,
    profiles: Annotated[Path | None, option("Write each profile's result to this file.")] = None,
    plot: Plot = None,
    profile_at: Annotated[
        str | None, option("Show the tests of the profile nearest this UTC time.", "TIME")
    ] = None,
) -> None:
    """Find the bright band's height in each hour of a radar's files."""
    import bbh
    from hydro.core.files import expand
    from hydro.core.units import display

    radar, options, files = instrument.settings(output), reading.options(), expand(paths)
    spare_inputs((*paths, gauge), (output.out, profiles, plot))
    rain_mm = _gauge(gauge, options) if gauge else None
    with pool.executor() as run, progress("Reading radar files") as advance:
        found = bbh.detect(
            files,
            radar=radar,
            method=instrument.method,
            gauge=rain_mm,
            options=options,
            progress=advance,
            map=run,
        )
    one = None
    if plot or profile_at:
        from apps.figures import radar as figures

        when = profile_at or figures.typical_time(found)
        one = bbh.explain(files, when, radar=radar, method=found.method, options=options)
    statuses = found.hourly["status"].value_counts()
    hours = ", ".join(f"{status} {count:,}" for status, count in statuses.items())
    note(*found.notes, f"Hours by {found.method}, with the {found.radar.preset} preset: {hours}.")
    if found.gauge_counts is not None:
        note("With the radar's own rain test:", aligned(display(found.gauge_counts, output.units)))
    if one and profile_at:
        note(f"{one.time:%Y-%m-%d %H:%M:%S} UTC: {one.reason}.", aligned(one.tests))
    output.table(found.hourly)
    if profiles:
        replace(output, out=profiles, format=None).table(found.profiles)
    if one and plot:
        from apps.figures import page
        from apps.reports import radar_report

        picture = bbh.read_profiles(files, radar=radar, options=options, limit=figures.COLUMNS)
        page.write(plot, "Bright-band height", radar_report.parts(picture, found, one, output.units))


def _gauge(path: Path, options: "ReadOptions") -> "pd.Series":
    from hydro.io import read

    dataset = read(path, options)
    note(*dataset.notes)
    return dataset.series("precip").values
