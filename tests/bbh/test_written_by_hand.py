"""Small, ideal files of the kind that a person writes, made without the simulator."""

import numpy as np
import pandas as pd
import pytest

import bbh
from hydro.core.files import Upload
from hydro.errors import SnowlevelError

HEIGHT_M = 100.0 * np.arange(1, 41)
HEADINGS = "time,height_agl_m,velocity_down_ms,snr_corrected_db"
START = pd.Timestamp("2024-02-04 12:02")


def moments(band_m, height_m=HEIGHT_M):
    corners = [band_m - 200, band_m, band_m + 200]
    return np.interp(height_m, corners, [6, 3.6, 1.2]), np.interp(height_m, corners, [72, 80, 68])


def table(bands_m, row="{0},{1:g},{2:.2f},{3:.2f}", headings=HEADINGS):
    rows = [
        row.format(START + pd.Timedelta(minutes=5 * number), *gate)
        for number, band_m in enumerate(bands_m)
        for gate in zip(HEIGHT_M, *moments(band_m), strict=True)
    ]
    return "\n".join([headings, *rows, ""])


def detect(text, **options):
    return bbh.detect(Upload("file", text.encode()), **{"site_elevation_m": 0, **options})


@pytest.mark.parametrize("bands_m", [[800, 2400] * 6, [800] * 6 + [2400] * 6, [800] * 3 + [2400] * 3])
def test_two_layers_are_never_averaged_into_one_that_no_profile_saw(bands_m):
    assert detect(table(bands_m)).hourly["status"].tolist() == ["no consensus"]


@pytest.mark.parametrize("method", ["tracked", "white2002"])
@pytest.mark.parametrize("bands_m", [[800] * 6 + [2400], [800] * 9 + [2400] * 3])
def test_the_main_layer_gives_the_level(bands_m, method):
    (hour,) = detect(table(bands_m), method=method).hourly.itertuples()
    assert (hour.bright_band_msl_m, hour.count) == (pytest.approx(800, abs=15), bands_m.count(800))


@pytest.mark.parametrize("row", ["{0},{1:g},{2:.2f},{3:.2f}", "{0},{1:g},{2:g},{3:g}"])
@pytest.mark.parametrize("bands_m", [[1500] * 6, [3700, 3750, 3800, 3850, 3900, 3925]])
def test_a_saved_table_needs_no_final_line_ending(row, bands_m):
    text = table(bands_m, row).rstrip()
    found = detect(text)
    assert (found.damaged, found.notes) == (0, ())
    assert bbh.read_profiles(Upload("file", text.encode())).filled_gates.tolist() == [40] * 6


@pytest.mark.parametrize("lost", range(1, 25))
def test_a_cut_last_row_is_still_left_out(lost):
    profiles = bbh.read_profiles(Upload("file", table([1500] * 6).rstrip()[:-lost].encode()))
    assert (profiles.damaged, profiles.filled_gates.tolist()) == (1, [40] * 5 + [39])


@pytest.mark.parametrize(
    ("row", "message"),
    [("{0},{1:g}e-3,{2:.2f},{3:.2f}", "height_agl_km"), ("{0},{1:g},{2:.2f}e2,{3:.2f}", "120 m/s")],
)
def test_km_or_cm_per_s_under_the_wrong_heading_is_refused(row, message):
    with pytest.raises(SnowlevelError, match=message):
        detect(table([1500] * 6, row))


def test_two_off_vertical_beams_count_without_their_azimuths():
    rows = [
        f"{START + pd.Timedelta(seconds=420 * cycle + 40 * beam)},{height_m},{speed},{power},{elevation}\n"
        for cycle in range(2)
        for beam, elevation in enumerate([90, 75, 75])
        for height_m, speed, power in zip(HEIGHT_M, *moments(1500), strict=True)
    ]
    (hour,) = detect(
        f"{HEADINGS},beam_elevation_deg\n{''.join(rows)}", method="white2002"
    ).hourly.itertuples()
    assert (hour.bright_band_msl_m, hour.count) == (1500, 6)


def fmcw(band_m, sign=1, site="cff"):
    """An hour at 40 m and 35 s, with noise over the echo's top at 5 km."""
    rng, height_m = np.random.default_rng(1), 40.0 * np.arange(1, 251)
    lines = [f"{site} 3908 -12094 644 283500"]
    for second in range(0, 3600, 35):
        speed, power = moments(band_m, height_m)
        speed = np.where(height_m > 5000, rng.uniform(-10, 10, 250), sign * speed)
        snr = np.where(height_m > 5000, rng.normal(-20, 1, 250), power - 20 * np.log10(height_m))
        lines += [f"1 0 90 24 35 12 {second // 60} {second % 60}", "1000 700 40 40 250 1 8 256 0"]
        lines += [f"{v:.2f} {s:.2f} {s + 30:.2f} 0.5 30 0" for v, s in zip(speed, snr, strict=True)]
    return "\n".join(lines)


def test_noise_over_snow_is_not_taken_for_rising_rain():
    found = detect(fmcw(-1000), site_elevation_m=None)
    assert (found.hourly["status"].tolist(), found.notes) == (["snow to the radar"], ())


@pytest.mark.parametrize(("sign", "site"), [(1, "cff-2"), (-1, "B.Bay")])
def test_either_sign_under_any_site_code(sign, site):
    found = detect(fmcw(1520, sign, site), site_elevation_m=None)
    assert found.hourly["bright_band_msl_m"].tolist() == pytest.approx([1520 + 644], abs=10)


def test_an_empty_column_of_power_is_not_dry_weather():
    with pytest.raises(SnowlevelError, match="'snr_corrected_db' holds no value"):
        detect(table([1500] * 6, "{0},{1:g},{2:.2f},"))
