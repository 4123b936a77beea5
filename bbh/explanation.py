"""Why one profile has a bright band, or has none."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bbh.detectors.outcomes import REASONS, Check, Reason
from bbh.detectors.scan import DETECTORS, searched
from bbh.profiles import Profiles
from bbh.radar import DEFAULT_METHOD, Method, Radar, checked
from bbh.readers import Input, each_file, settings_for
from bbh.readers.records import no_site_elevation
from hydro.core.display import Shown
from hydro.core.files import Source
from hydro.errors import SnowlevelError
from hydro.tables.options import ReadOptions


@dataclass(frozen=True, eq=False, repr=False)
class Explanation(Shown):
    """One profile with its tests, as in Figures 2 and 5 of White et al. (2002).

    Attributes
    ----------
    time : pandas.Timestamp
    method : {"white2002", "tracked"}
    gates : pandas.DataFrame
        ``height_msl_m``, ``velocity_down_ms`` and ``reflectivity_db``, as the method searched them.
    scale : {"snr", "dbz"}
    tests : pandas.DataFrame
        ``test``, ``found``, ``needed`` and ``passed``, for the layer that passed or came nearest.
    layer_msl_m : tuple of float
        That layer's bottom and top; NaN if there is none. [m]
    bright_band_msl_m : float
        NaN if there is none. The hour may still reject it. [m]
    reason : str
    synthetic : bool
    """

    time: pd.Timestamp
    method: Method
    gates: pd.DataFrame
    scale: str
    tests: pd.DataFrame
    layer_msl_m: tuple[float, float]
    bright_band_msl_m: float
    reason: str
    synthetic: bool

    def _facts(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in ("time", "method", "bright_band_msl_m", "reason")}

    def _shown_table(self) -> pd.DataFrame:
        return self.tests


def explain(
    sources: Input | Iterable[Input],
    time: pd.Timestamp | str,
    *,
    radar: Radar | Source | None = None,
    method: str = DEFAULT_METHOD,
    site_elevation_m: float | None = None,
    options: ReadOptions | None = None,
) -> Explanation:
    """Put the vertical profile nearest a time through a method's tests.

    A time with no zone is UTC. The other arguments are those of :func:`bbh.detect`.
    """
    method, settings = checked(method), settings_for(radar, site_elevation_m)
    wanted = pd.to_datetime(time, utc=True, format="ISO8601", errors="coerce")
    if pd.isna(wanted):
        raise SnowlevelError(f"{time!r} is not a time", remedy="Write it like 2024-02-04T12:30Z.")
    nearest: list[Profiles] = []
    for part in each_file(sources, settings, options, []):
        if part.vertical.any():
            vertical = np.flatnonzero(part.vertical)
            nearest.append(part[vertical[np.abs(part.time[vertical] - wanted).argmin()]])
            nearest = [min(nearest, key=lambda one: abs(one.time[0] - wanted))]
    if not nearest:
        raise SnowlevelError("there is no vertical profile")
    profile = nearest[0]
    settings = settings.completed(str(profile.preset))
    site_m = profile.site_elevation_m[0]
    if np.isnan(site_m):
        raise no_site_elevation()
    record = searched(profile, settings, method)[0]
    tests, (bottom_m, top_m), seen = DETECTORS[method].checks(profile, settings)
    gates = {
        "height_msl_m": seen.height_agl_m[0] + site_m,
        "velocity_down_ms": seen.velocity_down_ms[0],
        "reflectivity_db": seen.reflectivity_db[0],
    }
    return Explanation(
        time=profile.time[0],
        method=method,
        gates=pd.DataFrame(gates).dropna(subset="height_msl_m"),
        scale=profile.scale,
        tests=pd.DataFrame(tests, columns=Check._fields),
        layer_msl_m=(float(bottom_m + site_m), float(top_m + site_m)),
        bright_band_msl_m=float(record["height_msl_m"]) if record["wet"] else np.nan,
        reason=REASONS[Reason(record["reason"]) if record["wet"] else Reason.NO_RAIN],
        synthetic=profile.synthetic,
    )
