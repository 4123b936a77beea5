import numpy as np
import pandas as pd
import pytest

from bbh import soundings
from hydro.core.files import Upload
from hydro.errors import SnowlevelError
from hydro.levels import LevelSeries
from tests.bbh.soundings import samples

TIMES = pd.date_range("2024-02-01 11:26", periods=30, freq="12h", tz="UTC")
MELTING_M = np.random.default_rng(1).uniform(800, 3000, len(TIMES))
BAND_M = 0.95 * MELTING_M - 120 + np.random.default_rng(2).normal(0, 40, len(TIMES))
TABLE = "time,height_msl_m,temp_c\n" + "".join(
    f"{time.isoformat()},{z},{(level - z) * 0.006}\n"
    for time, level in zip(TIMES, MELTING_M, strict=True)
    for z in (0, 1000, 2000, 3000, 7000)
)


def radar(times, heights, kind="bright-band"):
    return LevelSeries(kind, pd.Series(heights, pd.DatetimeIndex(times, tz="UTC"), float))


@pytest.fixture(scope="module")
def sondes():
    return soundings.read(Upload("sondes.csv", TABLE.encode()))


def test_offset_correlation_and_regression(sondes):
    found = soundings.site_offset(sondes, radar(TIMES.ceil("h"), BAND_M))
    depths = MELTING_M - BAND_M
    assert found.offset_m == pytest.approx(depths.mean())
    assert found.offset_high_m - found.offset_m == pytest.approx(
        2.045 * depths.std(ddof=1) / 30**0.5, rel=1e-3
    )
    assert (found.slope, found.intercept_m) == pytest.approx(np.polyfit(MELTING_M, BAND_M, 1))
    assert found.correlation == pytest.approx(np.corrcoef(MELTING_M, BAND_M)[0, 1])
    assert found.usable


def test_the_hour_is_that_in_which_the_balloon_passed_the_level():
    launched_late = soundings.read(Upload("igra", samples.igra("2024 02 04 00 2358").encode()))
    found = soundings.site_offset(launched_late, radar(["2024-02-04 00:00", "2024-02-04 01:00"], [900, 1400]))
    assert found.offset_m == pytest.approx(200)
    assert (np.isnan(found.correlation), found.usable) == (True, False)


def test_the_hour_before_is_no_match_and_both_spans_are_named(sondes):
    with pytest.raises(SnowlevelError, match=r"2024-02-01 11:26.*2024-02-01 11:00"):
        soundings.site_offset(sondes, radar(TIMES.floor("h"), BAND_M))


def test_melting_levels_are_not_taken_for_a_bright_band(sondes):
    with pytest.raises(SnowlevelError, match="already have an offset"):
        soundings.site_offset(sondes, radar(TIMES.ceil("h"), BAND_M, "melting"))


def test_a_band_above_the_melting_level_is_not_offered_for_use(sondes):
    found = soundings.site_offset(sondes, radar(TIMES.ceil("h"), BAND_M + 600))
    assert not found.usable
    assert "above sea level" in found.notes[-1]
