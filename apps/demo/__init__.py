"""The whole chain on a synthetic storm: radar profiles to a level, and the level to four rivers."""

from pathlib import Path

import pandas as pd

import bbh
from apps.demo import synthetic
from apps.figures import hydrograph, page, radar, relief
from apps.figures import sensitivity as sensitivity_figures
from apps.figures.tables import format_height
from apps.figures.timeaxis import UTC
from apps.reports import sentences
from hydro import scenario as scenarios
from hydro import sensitivity, whatif
from hydro.basin import PAPER
from hydro.core import units
from hydro.core.files import write_whole
from hydro.scenario import Scenario
from hydro.whatif import Run

#: The melting level before the warm front comes.
COLD_LEVEL_M = 1000.0
#: The report opens with this river: the only one of the four that is modelled whole.
LEADING = "smith"
#: The part of each run that is drawn: the storm and its flood.
_SHOWN = pd.to_timedelta([0, synthetic.HOURS + 24], unit="h")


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

    runs = {
        name: (whatif.run(base.replace(basin=name)), whatif.run(colder.replace(basin=name))) for name in PAPER
    }
    page.write(folder / "report.html", "A synthetic storm, from radar to river", _report(found, runs, system))
    rows = []
    for name, (run, cold) in runs.items():
        peak = {key: run.summary()[key] for key in ("peak_flow_m3s", "peak_time", "category")}
        rows.append(
            {"basin": name, **peak, "peak_without_front_m3s": cold.flow_m3s.max(), "origin": "synthetic"}
        )
    return pd.DataFrame(rows).assign(lower_bound=[run.lower_bound for run, _ in runs.values()])


def _river(run: Run, cold: Run, system: units.System) -> list[page.Part]:
    """Draw a river with and without the front, beside its basin when the precipitation was heaviest."""
    others = {"If the warm front had not come": cold}
    figure = hydrograph.hydrograph(run, system, name="With the radar's level", others=others)
    figure.update_xaxes(range=list(UTC.wall(synthetic.START + _SHOWN)))
    heaviest = run.forcing.precip_mm.argmax()
    maps = [
        relief.picture(run.basin, one.forcing.rain_snow_msl_m[heaviest], system, when=when, width_px=270)
        for one, when in ((run, "At the storm’s height"), (cold, "With no warm front"))
    ]
    return [page.Beside([figure, *sentences.run(run, system)], maps)]


def _report(found: bbh.Detection, runs: dict[str, tuple[Run, Run]], system: units.System) -> list[page.Part]:
    simulation = synthetic.storm().simulation
    truth_m = simulation.truth.set_index("time")["bright_band_msl_m"]
    error_m = (found.levels.height_msl_m - truth_m).dropna().abs()
    (warm, cold), others = runs[LEADING], [pair for name, pair in runs.items() if name != LEADING]
    peaks = [units.format_quantity(run.flow_m3s.max(), "flow", system) for run in (cold, warm)]
    finding = f"{warm.basin.name}: a warm front takes the same storm’s peak from {peaks[0]} to {peaks[1]}."
    sweeps = [sensitivity.sweep(Scenario(basin=name)) for name in PAPER]
    notes = dict.fromkeys(note for run, _ in runs.values() for note in run.notes)
    return [
        page.Finding(finding),
        page.Alert("The storm and the radar profiles are synthetic. The basins and the models are real."),
        *_river(warm, cold, system),
        page.Heading("The radar finds the melting snow"),
        "Snow falls at about 1 m/s and rain at 5 m/s or more; the bright band lies between them. "
        f"It was found in {len(error_m)} of {len(found.hourly)} hours, on average "
        f"{format_height(error_m.mean(), system)} from the simulated truth. "
        "Where warm rain leaves no band, the forecast level stands in.",
        radar.time_height(simulation.profiles, [found], system=system),
        page.Heading("The same storm on three more rivers"),
        *(part for pair in others for part in _river(*pair, system)),
        page.Heading("What if the level were higher or lower?"),
        "The experiment of White et al. (2002): 4 in of precipitation in a day, at every melting level. "
        + sentences.largest_rise(sweeps, system),
        [sensitivity_figures.curves([one], system) for one in sweeps],
        *(sentences.sweep(one, system) for one in sweeps),
        *page.notes(notes),
    ]
