"""``snowlevel sounding``: melting levels from radiosondes, and a radar site's offset."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from apps.cli.groups import option
from apps.cli.output import Output, Plot, note
from apps.cli.overwriting import spare_inputs
from apps.cli.reading import Reading
from hydro.core import units
from hydro.errors import SnowlevelError


def command(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Sounding files or folders.")],
    output: Output,
    reading: Reading,
    radar_levels: Annotated[
        Path | None, option("Bright-band heights, as detect writes them: print the site's offset.", "FILE")
    ] = None,
    pairs: Annotated[Path | None, option("With --radar-levels, save the pairs to this file.", "FILE")] = None,
    plot: Plot = None,
    time: Annotated[str | None, option("The time of a sounding whose file gives none.", "TIME")] = None,
) -> None:
    """The melting level of each sounding, or how far a radar's bright band lies below it.

    Reads IGRA2, Wyoming text and CSV, Iowa Mesonet JSON, SPC, GSD and Vaisala text, BUFKIT,
    netCDF and plain tables.
    """
    from bbh import soundings
    from hydro import io
    from hydro.levels import OFFSET_M

    if pairs and not radar_levels:
        raise SnowlevelError("--pairs needs --radar-levels")
    spare_inputs((*paths, radar_levels), (output.out, pairs, plot))
    options = reading.options()
    found = soundings.read(paths, options, time=time)
    note(*found.notes)
    compared = None
    if radar_levels:
        radar = io.read(radar_levels, options)
        compared = soundings.site_offset(found, radar.levels())
        ours = units.format_quantity(compared.offset_m, "height", output.units)
        papers = units.format_quantity(OFFSET_M, "height", output.units)
        text = (
            f"The bright band lies {ours} below the melting level here, and {papers} in White et al. (2002)."
        )
        note(*radar.notes, *compared.notes, text)
        if compared.usable:
            typed = ours.replace(" ", "").replace(",", "")
            note(f"To use this site's value: snowlevel run ... --offset {typed}")
        if pairs:
            replace(output, out=pairs).table(compared.pairs)
    output.table(compared.table if compared else found.table)
    if plot:
        from apps.figures import page, sounding

        if compared:
            figure = sounding.offset(compared, output.units)
            page.write(plot, "Bright band against soundings", page.report([text], [figure], compared.notes))
        else:
            figure = sounding.overview(found, output.units)
            finding = sounding.finding(found, output.units)
            page.write(plot, "Melting level from soundings", page.report([finding], [figure], found.notes))
