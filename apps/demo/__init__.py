"""The whole chain on a synthetic storm: radar profiles to a level, and the level to four rivers."""

from pathlib import Path

import pandas as pd

import bbh
from apps.demo import synthetic
from apps.figures import hydrograph, page, radar
from apps.figures import sensitivity as sensitivity_figures
from apps.reports import sentences
from hydro import scenario as scenarios
from hydro import sensitivity, whatif
from hydro.basin import PAPER
from hydro.core import units
from hydro.core.files import write_whole
from hydro.scenario import Scenario

#: The melting level before the warm front comes.
COLD_LEVEL_M = 1000.0


def make(folder: Path, system: units.System) -> pd.DataFrame:
    """Write the input files, two scenarios and ``report.html``, and give each river's peak."""
    storm = synthetic.storm()
    found = bbh.detect(storm.profiles)
    levels = synthetic.as_file("levels", found.hourly)
    for file in (storm.profiles, storm.forcing, storm.forecast, storm.forecasts, levels):
        write_whole(folder / file.name, file.data)

    files = {"forcing": storm.forcing, "levels": levels, "forecast": storm.forecast}
    base = Scenario(name="synthetic storm", basin="truckee", **{k: folder / f.name for k, f in files.items()})
    colder = base.overridden(name="no warm front", level_msl_m=COLD_LEVEL_M, levels=None, forecast=None)
    scenarios.save(base, folder / "synthetic_storm.toml")
    scenarios.save(colder, folder / "synthetic_colder.toml")

    truth_m = storm.simulation.truth.set_index("time")["bright_band_msl_m"]
    error_m = (found.levels.height_msl_m - truth_m).dropna().abs()
    parts: list[page.Part] = [
        page.Alert("The storm and the radar profiles are synthetic. The basins and the models are real."),
        page.Heading("1. The radar finds the melting snow"),
        "Snow falls at about 1 m/s and rain at 5 m/s or more; the bright band lies between them. "
        f"It was found in {len(error_m)} of {len(found.hourly)} hours, on average "
        f"{units.format_quantity(error_m.mean(), 'height', system)} from the simulated truth. "
        "Where warm rain leaves no band, the forecast level stands in.",
        radar.time_height(storm.simulation.profiles, [found], system=system),
        page.Heading("2. The level decides how much of each basin gets rain"),
    ]
    rows, notes = [], list[str]()
    for name in PAPER:
        run, cold = (whatif.run(one.replace(basin=name)) for one in (base, colder))
        figure = hydrograph.hydrograph(
            run, system, name="With the radar's level", others={"If the warm front had not come": cold}
        )
        parts += [" ".join(sentences.run(run, system)), figure]
        peak = {key: run.summary()[key] for key in ("peak_flow_m3s", "peak_time", "category")}
        rows.append(
            {"basin": name, **peak, "peak_without_front_m3s": cold.flow_m3s.max(), "origin": "synthetic"}
        )
        notes += run.notes

    sweeps = [sensitivity.sweep(Scenario(basin=name)) for name in PAPER]
    parts += [
        page.Heading("3. What if the level were higher or lower?"),
        "The experiment of White et al. (2002): 4 in of precipitation in a day, at every melting level.",
        [sensitivity_figures.curves([one], system) for one in sweeps],
        *(sentences.sweep(one, system) for one in sweeps),
        *page.notes(dict.fromkeys(notes)),
    ]
    page.write(folder / "report.html", "A synthetic storm, from radar to river", parts)
    return pd.DataFrame(rows)
