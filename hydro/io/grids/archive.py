"""Grid files as one archive of forecasts."""

from collections.abc import Generator, Sequence
from contextlib import closing

import numpy as np

from hydro.core.files import Source
from hydro.errors import SnowlevelError
from hydro.io.draft import Draft
from hydro.io.grids import FORMAT, container, grib, netcdf, series
from hydro.io.grids.fields import GROUND, KINDS, Field
from hydro.io.grids.footprint import Footprint, Target
from hydro.io.grids.means import Means


def _fields(
    source: Source, target: Target, draft: Draft, kinds: frozenset[str]
) -> Generator[Field, None, None]:
    try:
        if container(source) == "grib":
            yield from grib.fields(source, target, kinds)
        else:
            yield from netcdf.fields(source, target, kinds, draft)
    except SnowlevelError as error:
        error.file = error.file or str(source)
        raise


def read(files: Sequence[Source], draft: Draft) -> None:
    """Read grid files as one archive of forecasts, at the place that the draft's options name."""
    target = Target.of(draft)
    grounds: dict[Footprint, np.ndarray | None] = {}

    def ground_m(footprint: Footprint, near: Source) -> np.ndarray | None:
        """Find a grid's ground, which is often in only one file of an archive."""
        if footprint not in grounds:
            grounds[footprint] = None
            for file in [near, *(other for other in files if other is not near)]:
                with closing(_fields(file, target, draft, frozenset({GROUND}))) as found:
                    ground = next((one for one in found if one.footprint is footprint), None)
                if ground:
                    grounds[footprint] = ground.values[0]
                    break
        return grounds[footprint]

    means = Means(target, draft)
    for file in files:
        with closing(_fields(file, target, draft, KINDS - {GROUND})) as found:
            for field in found:
                means.add(field, ground_m(field.footprint, file) if field.needs_ground else None)
    draft.format, draft.zone = f"{FORMAT} ({', '.join(means.formats)})", "UTC"
    series.add_all(means.table(), means.units, draft)
