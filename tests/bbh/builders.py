"""Synthetic radar files in each format, for the tests and the benchmarks."""

import tempfile
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd

import bbh
from bbh.profiles import range_correction_db

START = pd.Timestamp("2024-02-04 00:00Z")


def storm(levels_msl_m=(1700, 1700), *, start=START, **settings):
    """Simulate a storm from its melting level at each whole hour."""
    times = pd.date_range(start, periods=len(levels_msl_m), freq="h")
    return bbh.simulate(pd.Series(levels_msl_m, times, dtype=float), **settings)


def psl_raw(profiles, *, site="syn", sign=1, beam="1 {azimuth:.0f} {elevation:.0f}"):
    """Write profiles as a PSL moments file. Each line A holds the profile's time, as the dwell's start."""
    lines = [f"{site} 3908 -12094 {profiles.site_elevation_m[0]:.0f} 283500"]
    for row, time in enumerate(profiles.time):
        elevation, azimuth = profiles.beam_elevation_deg[row], profiles.beam_azimuth_deg[row]
        height = profiles.height_agl_m[row]
        range_m = height / np.sin(np.radians(elevation))
        spacing_m = (range_m[-1] - range_m[0]) / (len(height) - 1)
        snr = profiles.reflectivity_db[row] - range_correction_db(height, elevation)
        lines.append(f"{beam.format(azimuth=azimuth, elevation=elevation)} {time:%y %j %H %M %S}")
        lines.append(f"50 700 {range_m[0]:.1f} {spacing_m:.1f} {len(height)} 160 50 64 0")
        gates = zip(sign * profiles.velocity_down_ms[row], snr, profiles.noise_db[row], strict=True)
        lines += [f"{v:7.2f} {s:7.2f} {s + n:7.2f}    1.00 {n:7.2f} 0" for v, s, n in gates]
    return "\n".join(lines) + "\n"


def mrr2(profiles, *, zone="UTC", kind="AVE", spectra=0):
    """Write profiles as an MRR-2 file, with so many lines of spectra to pass over."""

    def line(tag, values, form):
        return f"{tag:<3}" + "".join(" " * 7 if np.isnan(value) else format(value, form) for value in values)

    lines = []
    for row, time in enumerate(profiles.time):
        dbz, speed = profiles.reflectivity_db[row] - 57, profiles.velocity_down_ms[row] % 12.08
        lines.append(
            f"MRR {time:%y%m%d%H%M%S} {zone} AVE    60 STP   150 ASL {profiles.site_elevation_m[row]:5.0f} "
            f"SMP 125e3 SVS 6.0.0.10 DVS 6.10 DSN 0 CC 1 MDQ 100 TYP {kind}"
        )
        lines += [line("H", profiles.height_agl_m[row], "7.0f"), line("TF", 0 * dbz + 1, "7.4f")]
        lines += [line(f"{'FDN'[n // 64]}{n % 64:02d}", dbz - 130, "7.2f") for n in range(spectra)]
        lines += [line("PIA", 0 * dbz, "7.3f"), line("z", dbz, "7.2f"), line("Z", dbz + 9, "7.2f")]
        lines += [line("RR", 0 * dbz, "7.2f"), line("LWC", 0 * dbz, "7.2f"), line("W", speed, "7.2f")]
    return "\r\n".join(lines) + "\r\n"


def psl_winds(profiles):
    """Write three-beam profiles as a PSL winds file, a block for each cycle, with the vertical beam last."""
    lines = [""]
    for row in range(0, len(profiles) - 2, 3):
        cycle = profiles[[row + 1, row + 2, row]]
        snr = cycle.reflectivity_db - range_correction_db(
            cycle.height_agl_m, cycle.beam_elevation_deg[:, None]
        )
        gates = snr.shape[1]
        lines += [" SYN", " WINDS    rev 5.1", f"  38.32 -123.07 {cycle.site_elevation_m[0]:6.0f}"]
        lines += [f"  {cycle.time[2]:%y %m %d %H %M %S}   0", f"  24  3 {gates:3d}", " 00:04 (0.0)" * 3]
        lines += ["  160 160 50 50 700 700 50 50", f"  10.0  10.0  0  4000 4000 {gates} {gates} 700 700"]
        lines += [
            "  0 75.0  90 75.0  0 90.0",
            " HT SPD DIR MET_QC RAD RAD RAD CNT CNT CNT SNR SNR SNR QC QC QC",
        ]
        for gate in range(gates):
            moments = [*(f"{v:.1f}" for v in cycle.velocity_down_ms[:, gate]), "4 4 4"]
            moments += [f"{value:.0f}" for value in snr[:, gate]]
            lines.append(
                f" {cycle.height_agl_m[0, gate] / 1000:.3f} 5.0 270 0 {' '.join(moments)} 0.0 0.0 0.0"
            )
        lines.append("$")
    return "\r\n".join(lines) + "\r\n"


def netcdf(profiles, *, kind="NETCDF4", names=("Zh", "v"), edit=None):
    """Write vertical profiles as a Cloudnet-like file, positive up. ``edit`` may change the dataset."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "radar.nc")
        with netCDF4.Dataset(path, "w", format=kind) as file:
            file.createDimension("time", len(profiles))
            file.createDimension("range", profiles.height_agl_m.shape[1])
            for name, dimensions, unit, values in (
                ("altitude", (), "m", profiles.site_elevation_m[0]),
                (
                    "time",
                    ("time",),
                    "hours since 2024-02-04 00:00:00 +00:00",
                    (profiles.time - START) / pd.Timedelta("1h"),
                ),
                ("range", ("range",), "m", profiles.height_agl_m[0]),
                (names[0], ("time", "range"), "dBZ", profiles.reflectivity_db - 57),
                (names[1], ("time", "range"), "m s-1", -profiles.velocity_down_ms),
            ):
                variable = file.createVariable(name, "f4" if len(dimensions) == 2 else "f8", dimensions)
                variable.units, variable[...] = unit, np.asarray(values)
            if edit:
                edit(file)
        return path.read_bytes()
