"""How far the bright band lies below the melting level at one site: Figure 6 of White et al. (2002)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bbh.soundings.series import Soundings
from hydro.core.display import Shown
from hydro.core.notes import Note, remark, warning
from hydro.core.units import format_time
from hydro.errors import SnowlevelError
from hydro.levels import LevelSeries

#: A radiosonde's usual rate of climb. [m/s]
ASCENT_MS = 5.0
#: Fewest pairs for a correlation and a regression, and for an offset worth using.
MIN_PAIRS, FEW_PAIRS = 3, 10
#: A mean offset beyond this is more likely a fault in the data. [m]
DEEPEST_M = 1000.0


@dataclass(frozen=True, eq=False, repr=False)
class SiteOffset(Shown):
    """Bright-band heights against soundings. What too few pairs cannot give is NaN.

    Attributes
    ----------
    pairs : pandas.DataFrame
        ``time``, ``radar_time``, ``melting_level_msl_m``, ``bright_band_msl_m``, ``offset_m``,
        ``lapse_c_per_km`` and ``crossings``.
    offset_m, offset_low_m, offset_high_m : float
        Mean depth of the bright band below the melting level, and its 95 % Student's t interval. [m]
    correlation, slope, intercept_m : float
        Of the least-squares line ``bright band = slope × melting level + intercept``.
    synthetic : bool
    notes : tuple of Note
    """

    pairs: pd.DataFrame
    offset_m: float
    offset_low_m: float
    offset_high_m: float
    correlation: float
    slope: float
    intercept_m: float
    synthetic: bool = False
    notes: tuple[Note, ...] = ()

    @property
    def usable(self) -> bool:
        """Whether the offset is plausible and rests on enough pairs to replace the paper's."""
        return len(self.pairs) >= FEW_PAIRS and 0 <= self.offset_m <= DEEPEST_M

    @property
    def table(self) -> pd.DataFrame:
        """The statistics as one row."""
        offsets = self.pairs["offset_m"]
        row = {
            "n": len(offsets),
            **{name: getattr(self, name) for name in ("offset_m", "offset_low_m", "offset_high_m")},
            "offset_median_m": offsets.median(),
            "offset_sd_m": offsets.std(),
            **{name: getattr(self, name) for name in ("correlation", "slope", "intercept_m")},
        }
        return pd.DataFrame([row | ({"origin": "synthetic"} if self.synthetic else {})])

    def _facts(self) -> dict[str, object]:
        return {"pairs": len(self.pairs), "offset_m": self.offset_m, "usable": self.usable}


def _pair(soundings: Soundings, radar: LevelSeries) -> tuple[pd.DataFrame, int]:
    table = soundings.timed().dropna(subset="melting_level_msl_m")
    heights = radar.height_msl_m.dropna().tz_convert("UTC")
    if table.empty or heights.empty:
        raise SnowlevelError(f"the {'soundings' if table.empty else 'radar levels'} hold no level to compare")
    ground_m = table["ground_msl_m"]
    climb = pd.to_timedelta(((table["melting_level_msl_m"] - ground_m) / ASCENT_MS).round(), unit="s")
    crossed = pd.DatetimeIndex((table["launch_time"] + climb).fillna(table["time"]))
    if radar.instantaneous:
        found = heights.index.get_indexer(crossed, "nearest", tolerance=pd.Timedelta(minutes=30))
    else:
        found = heights.index.get_indexer(crossed, "backfill", tolerance=pd.Timedelta(seconds=3599))
    if (found < 0).all():
        launches = f"{format_time(crossed.min())} to {format_time(crossed.max())}"
        bands = f"{format_time(heights.index[0])} to {format_time(heights.index[-1])}"
        problem = f"no sounding ({launches}) falls in an hour with a bright band ({bands})"
        raise SnowlevelError(problem, remedy="Check the dates and the time zones.")
    pairs = table[found >= 0].assign(
        radar_time=heights.index[found[found >= 0]], bright_band_msl_m=heights.to_numpy()[found[found >= 0]]
    )
    pairs["offset_m"] = pairs["melting_level_msl_m"] - pairs["bright_band_msl_m"]
    columns = "time radar_time melting_level_msl_m bright_band_msl_m offset_m lapse_c_per_km crossings"
    return pairs[columns.split()].reset_index(drop=True), len(table)


def site_offset(soundings: Soundings, radar: LevelSeries) -> SiteOffset:
    """Compare each sounding with the bright band of the hour in which its balloon passed 0 °C.

    That moment is estimated from the launch at 5 m/s; without a launch time it is the sounding's time.

    Parameters
    ----------
    soundings : Soundings
        Launched at or near the radar.
    radar : LevelSeries
        Hourly bright-band heights, stamped at the end of their hour.

    References
    ----------
    White et al. (2002), J. Atmos. Oceanic Technol. 19, section 4: 192 m from 27 pairs at Bodega Bay.
    """
    from scipy import stats

    if radar.kind == "melting":
        problem = "the radar's levels are melting levels, which already have an offset in them"
        raise SnowlevelError(problem, remedy="Give bright-band heights, as detect writes them.")
    pairs, possible = _pair(soundings, radar)
    count, offset_m = len(pairs), float(pairs["offset_m"].mean())
    margin_m = float(stats.t.ppf(0.975, count - 1) * pairs["offset_m"].sem()) if count > 1 else np.nan
    melting, band = pairs["melting_level_msl_m"], pairs["bright_band_msl_m"]
    slope = intercept_m = correlation = np.nan
    if count >= MIN_PAIRS and min(np.ptp(melting), np.ptp(band)) > 1e-6:
        slope, intercept_m, correlation = map(float, stats.linregress(melting, band)[:3])
    text = f"Soundings with a melting level: {possible:,}; with a bright band in that hour: {count:,}."
    notes = [remark("pair-count", text)]
    if count < FEW_PAIRS:
        text = f"fewer than {FEW_PAIRS} pairs are too few to replace the paper's offset."
        notes.append(warning("few-pairs", text))
    if not 0 <= offset_m <= DEEPEST_M:
        text = (
            "a bright band lies a little below the melting level, and this one does not. "
            "Check that the heights are above sea level and that the sites are close."
        )
        notes.append(warning("offset-implausible", text))
    synthetic = soundings.synthetic or radar.synthetic
    if synthetic:
        pairs["origin"] = "synthetic"
    interval_m = offset_m - margin_m, offset_m + margin_m
    return SiteOffset(pairs, offset_m, *interval_m, correlation, slope, intercept_m, synthetic, tuple(notes))
