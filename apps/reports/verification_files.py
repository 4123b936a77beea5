"""Open the files of a verification, for the command line and the app alike."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any

from bbh import soundings
from hydro import io, verify
from hydro.core.files import Source, expand
from hydro.core.notes import Note, remark, warning
from hydro.errors import SnowlevelError
from hydro.forcing import area_precip
from hydro.io import Dataset, LevelForecasts, ReadOptions, TimeSeries, grids
from hydro.io.quantities import LEVELS
from hydro.io.records import is_at
from hydro.levels import LevelSeries

__all__ = ["Inputs", "read"]

Files = Source | Sequence[Source]


@dataclass(frozen=True, eq=False)
class Inputs:
    """Forecasts by name, the observed levels, any precipitation, and what reading them assumed."""

    forecasts: dict[str, LevelForecasts]
    observed: LevelSeries
    precip: TimeSeries | None = None
    notes: tuple[Note, ...] = ()
    synthetic: bool = False

    def pair(self, **options: Any) -> verify.Pairs:
        """Pair them, with the options of `hydro.verify.pair`."""
        observed = replace(self.observed, synthetic=self.observed.synthetic or self.synthetic)
        pairs = verify.pair(self.forecasts, observed, precip=self.precip, **options)
        return replace(pairs, notes=(*self.notes, *pairs.notes))


def _notes(dataset: Dataset) -> list[Note]:
    if not dataset.impossible:
        return list(dataset.notes)
    counted = f"impossible values, taken as missing: {dataset.impossible:,}."
    return [*dataset.notes, remark("impossible-count", counted, file=dataset.name)]


def _observed(sources: Files, options: ReadOptions, notes: list[Note]) -> LevelSeries:
    first = [file for file in expand(sources)[:3] if not grids.is_grid(file)]
    if any(soundings.recognises(file, options) for file in first):
        found = soundings.read(sources, options)
        notes += found.notes
        if "issued" in found.table:
            text = "these soundings are a model's forecasts, but are taken as the observations."
            notes.append(warning("forecasts-as-observed", text))
        return found.levels()
    dataset = io.read(sources, options.replace(issued=None, member=None, keep_flat_levels=True))
    notes += _notes(dataset)
    levels = dataset.records[dataset.records["quantity"].isin(list(LEVELS.values()))]
    if len(levels) and levels["issued"].notna().all():
        text = f"the levels in {dataset.name} are forecasts, but are taken as the observations."
        notes.append(warning("forecasts-as-observed", text))
    return dataset.levels()


def _models(dataset: Dataset, name: str) -> dict[str, LevelForecasts]:
    """Give a file's forecast; or several, where the options name several of its models or places."""
    held = dataset.records["location"][dataset.records["issued"].notna()].unique()
    chosen = [model for model in dataset.options.location if any(is_at(place, model) for place in held)]
    if len(chosen) < 2:
        return {name: dataset.level_forecasts()}
    return {
        model: replace(dataset, options=dataset.options.replace(location=model)).level_forecasts()
        for model in chosen
    }


def read(
    forecasts: Sequence[Files], observed: Files, forcing: Files = (), options: ReadOptions | None = None
) -> Inputs:
    """Read forecasts, observations and precipitation.

    Parameters
    ----------
    forecasts : paths or uploads
        Each is one forecast system, named after its file; a folder or a list holds one system's issues.
    observed : paths or uploads
        Levels in any time-series format, or soundings in any format.
    forcing : paths or uploads, optional
        Precipitation.
    options : ReadOptions, optional
        ``issued`` and ``member`` apply to the forecasts alone.
    """
    options = options or ReadOptions()
    notes: list[Note] = []
    named: dict[str, LevelForecasts] = {}
    firsts = [source if isinstance(source, Source) else source[0] for source in forecasts]
    stems = [PurePath(PurePath(str(first)).name.removesuffix(".gz")).stem for first in firsts]
    for source, first, stem in zip(forecasts, firsts, stems, strict=True):
        dataset = io.read(source, options)
        # Pairing scores a level that lies flat, and says so itself.
        notes += [note for note in _notes(dataset) if note.code != "level-on-ground"]
        for name, one in _models(dataset, stem if stem and stems.count(stem) == 1 else str(first)).items():
            if name in named:
                raise SnowlevelError(f"the forecast {name} is given twice")
            named[name] = one
    levels = _observed(observed, options, notes)
    precip, synthetic = None, False
    if forcing:
        dataset = io.read(
            forcing, options.replace(issued=None, member=None, point=None if options.basin else options.point)
        )
        notes += _notes(dataset)
        precip, synthetic = area_precip.read(dataset, options, dataset.name, [])[0], dataset.synthetic
    return Inputs(named, levels, precip, tuple(dict.fromkeys(notes)), synthetic)
