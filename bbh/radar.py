"""A radar's settings: how its files are read, and every threshold of both detectors."""

import tomllib
from functools import cache, lru_cache
from importlib.resources import files
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import Field, field_validator

from hydro.core import stored
from hydro.core.files import Source, Upload
from hydro.errors import unknown

Method = Literal["white2002", "tracked"]
METHODS: tuple[Method, ...] = ("white2002", "tracked")
DEFAULT_METHOD: Method = "tracked"
#: Lowest and highest ground on which a radar can stand. [m]
POSSIBLE_SITE_M = (-450.0, 6000.0)


def _setting(default: float | None, low: float, high: float, description: str) -> Any:
    return Field(default, ge=low, le=high, description=description)


class _White2002(stored.Settings):
    """Section 4 of White et al. (2002)."""

    rain_gates: int = _setting(3, 1, 100, "Gates that must look like rain")
    rain_layer_m: float = _setting(3000, 100, 20000, "Height above the radar under which they must lie")
    rain_speed_ms: float = _setting(2.5, 0, 10, "Least fall speed of such a gate")
    rain_floor_db: float = _setting(52, -100, 200, "Least range-corrected power of such a gate")
    jump_span_m: float = _setting(210, 10, 2000, "Depth over which the jumps are taken, to the nearest gate")
    jump_db: float = _setting(2.5, 0, 30, "Least rise in power upward over that depth")
    jump_speed_ms: float = _setting(1.5, 0, 10, "Least drop in fall speed upward over that depth")
    band_speed_ms: float = _setting(0.8, -5, 10, "Least fall speed at both ends of the jump")
    band_floor_db: float = _setting(62, -100, 200, "Least range-corrected power at both ends of the jump")
    peak_layer_m: float = _setting(525, 10, 3000, "Depth above the jump's base searched for the peak")
    tilted_layer_m: float = _setting(505, 10, 3000, "The same depth in an off-vertical beam")
    reference_samples: float = _setting(
        160 * 64, 1, 1e9, "Coherent integrations times FFT points for which the two floors hold"
    )
    consensus_count: int = _setting(6, 1, 10000, "Fewest agreeing heights in an hour")
    consensus_minutes: float = _setting(0, 0, 60, "Least time that the agreeing heights must stand for")
    consensus_gates: float = _setting(2, 0, 100, "Largest distance from the hour's median, in gates")
    consensus_window_m: float | None = _setting(None, 0, 3000, "That distance in metres, used if given")


class _Tracked(stored.Settings):
    """The tracked method. No level rests on an absolute power, so the radar needs no calibration."""

    noise_margin_db: float = _setting(3, 0, 20, "Least power above the noise, where a profile shows noise")
    rough_ms: float = _setting(1.5, 0.1, 10, "Zigzag in fall speed between gates that marks noise")
    max_height_m: float = _setting(6000, 500, 20000, "Highest melting layer sought, above the radar")
    melt_depth_m: float = _setting(500, 100, 1500, "Depth allowed for melting; at least two gates")
    layer_m: float = _setting(300, 50, 1500, "Depth of the rain and snow measured on either side of it")
    rain_min_ms: float = _setting(2.5, 1, 10, "Least fall speed of rain")
    snow_min_ms: float = _setting(0.3, -2, 2, "Least fall speed of snow; clear air and cloud are slower")
    snow_max_ms: float = _setting(2.5, 1, 5, "Greatest fall speed of the snow above a melting layer")
    step_ms: float = _setting(1.5, 0.5, 8, "Least step in fall speed from snow to rain")
    sharpness: float = _setting(1.5, 0, 20, "Its least ratio to the change in fall speed on either side")
    contrast_db: float = _setting(14, 0, 40, "Greatest difference in power between the rain and the snow")
    peak_db: float = _setting(2, 0, 20, "Least prominence of a reflectivity peak that confirms a step")
    clean_step_ms: float = _setting(2.5, 0.5, 8, "Least step that can stand with no peak")
    clean_sharpness: float = _setting(3, 1, 20, "Least sharpness of such a step")
    fade_db_per_km: float = _setting(10, 0, 100, "Fastest fading with height of the snow over such a step")
    track_window_m: float = _setting(120, 10, 2000, "Largest distance from the track; at least 3/4 of a gate")
    front_m_per_h: float = _setting(2000, 0, 10000, "Fastest change of level that is followed")
    track_count: int = _setting(3, 1, 1000, "Fewest agreeing profiles that make a track")
    hour_count: int = _setting(1, 1, 1000, "Fewest profiles on the track that give an hour a level")
    hour_minutes: float = _setting(3, 0, 60, "Least time that they must stand for")
    snow_depth_m: float = _setting(1500, 100, 6000, "Least depth of slow echo that is snow, not drizzle")
    snow_ground_ms: float = _setting(1.8, 0.5, 3, "Greatest fall speed of snow that reaches the radar")
    ground_m: float = _setting(600, 50, 2000, "Height under which echo counts as reaching the radar")
    heavy_rain_ms: float = _setting(4.5, 3, 20, "Least fall speed of rain whose step needs no slow snow")
    snow_dips_db_per_km: float = _setting(1.25, 0, 100, "Most that snow's power dips; clear air is layered")


class Radar(_White2002, _Tracked):
    """How to read a radar's files and find its bright band.

    A setting that is not given comes from ``preset``, or else from the preset that each file's format
    points to. Each field of ``Radar.model_fields`` carries its description and range.

    Examples
    --------
    >>> Radar.load("mrr2").replace(jump_db=3).jump_span_m
    300.0
    """

    preset: str | None = Field(None, description="The preset that gives every other setting")
    name: str = Field("", description="What the radar is called")
    site_elevation_m: float | None = _setting(None, *POSSIBLE_SITE_M, "Overrides the files' own")
    min_height_m: float = _setting(0, 0, 5000, "Gates nearer the radar than this are ignored")
    noise_gates: int = _setting(5, 1, 100, "Top gates whose noise power is averaged")
    velocity_positive: Literal["down", "up", "auto"] | None = Field(
        None, description="Overrides the files' sign; auto turns over any profile whose rain rises"
    )
    nyquist_ms: float | None = _setting(None, 2, 100, "Half the interval into which velocities fold")
    coherent_samples: float | None = _setting(None, 1, 1e9, "Coherent integrations times FFT points")
    reflectivity_variable: str | None = Field(None, description="netCDF variable of dBZ or of SNR")
    velocity_variable: str | None = Field(None, description="netCDF variable of Doppler velocity")
    range_variable: str | None = Field(None, description="netCDF variable of distance from the radar")
    time_variable: str | None = Field(None, description="netCDF variable of time")
    heights: Literal["agl", "msl"] | None = Field(
        None, description="Overrides what the files' heights count from: the radar, or sea level"
    )

    @field_validator("preset")
    @classmethod
    def _known(cls, preset: str | None) -> str | None:
        if preset is not None and preset not in _presets():
            raise ValueError(f"choose from {', '.join(_presets())}")
        return preset

    @classmethod
    def load(cls, radar: "Source | Radar | None") -> "Radar":
        """Take settings from a preset's name or a TOML file. None leaves everything to the files."""
        if radar is None or isinstance(radar, Radar):
            return radar or cls()
        if isinstance(radar, str) and radar.lower() in _presets():
            return cls().completed(radar.lower())
        if not isinstance(radar, Upload) and not Path(radar).suffix and not Path(radar).is_file():
            raise unknown("radar", str(radar), _presets(), otherwise=", or give a TOML file")
        loaded = stored.load(cls, radar)
        return loaded.completed(loaded.preset) if loaded.preset else loaded

    @staticmethod
    def presets() -> dict[str, str]:
        """Name the presets, each with the radar that it is for."""
        return {name: values["name"] for name, values in _presets().items()}

    @staticmethod
    def thresholds(method: Method) -> tuple[str, ...]:
        """Name the settings that a method uses."""
        own = _Tracked if checked(method) == "tracked" else _White2002
        return ("min_height_m", "noise_gates", *own.model_fields)

    def completed(self, preset: str) -> "Radar":
        """Fill in what was not given, from this radar's own preset or else from the one named."""
        preset = self.preset or preset
        given = {name: getattr(self, name) for name in self.model_fields_set}
        return Radar(**{**_presets().get(preset, {}), **given, "preset": preset})


@cache
def _presets() -> dict[str, dict[str, Any]]:
    return tomllib.loads(files("bbh").joinpath("presets.toml").read_text(encoding="utf-8"))


def checked(method: str) -> Method:
    """Refuse an unknown method."""
    for known in METHODS:
        if method == known:
            return known
    raise unknown("method", method, METHODS)


@lru_cache(maxsize=64)
def as_record(radar: Radar, method: Method) -> Any:
    """Pack a method's thresholds for compiled code, which reads them by the same names."""
    names = Radar.thresholds(method)
    return np.array(tuple(getattr(radar, name) for name in names), [(name, float) for name in names])[()]
