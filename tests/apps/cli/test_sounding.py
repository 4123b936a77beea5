import pandas as pd
import pytest

from hydro import io
from tests.bbh.soundings.test_offset import BAND_M, MELTING_M, TABLE, TIMES


@pytest.mark.parametrize("units", ["us", "si"])
def test_the_output_reads_back_as_levels_with_their_bounds(snowlevel, tmp_path, units):
    cold = "2024-03-01T00:00Z,300,-1\n2024-03-01T00:00Z,5000,-30\n"
    (tmp_path / "sondes.csv").write_text(TABLE + cold)
    out, plot = tmp_path / "levels.csv", tmp_path / "plot.html"
    assert (
        snowlevel("sounding", tmp_path / "sondes.csv", "--units", units, "--out", out, "--plot", plot).status
        == 0
    )
    levels = io.read(out).levels()
    assert levels.kind == "melting"
    assert list(levels.height_msl_m.dropna()) == pytest.approx(MELTING_M, abs=0.1)
    assert levels.upper_bound_msl_m.dropna().to_dict() == {
        pd.Timestamp("2024-03-01", tz="UTC"): pytest.approx(300, abs=0.1)
    }
    assert "At or below the ground" in plot.read_text()


def test_a_table_with_no_time(snowlevel, tmp_path):
    (tmp_path / "one.csv").write_text("height_msl_m,temp_c\n0,-2\n500,2\n1000,1\n2000,-5\n")
    table = snowlevel("sounding", tmp_path / "one.csv", "--units", "si", "--plot", tmp_path / "p.html").table
    assert list(table.columns[:4]) == ["time", "melting_level_msl_m", "crossings", "status"]
    assert (round(table["melting_level_msl_m"][0]), table["crossings"][0]) == (1167, 2)
    assert "1,167 m" in (tmp_path / "p.html").read_text()


def test_a_sites_offset_is_given_as_an_option_for_run(snowlevel, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sondes.csv").write_text(TABLE)
    radar = pd.DataFrame({"time": TIMES.ceil("h"), "bright_band_msl_m": BAND_M, "origin": "synthetic"})
    radar.to_csv("radar.csv", index=False)
    done = snowlevel(
        "sounding", "sondes.csv", "--radar-levels", "radar.csv", "--pairs", "pairs.csv", "--plot", "p.html"
    )
    offset_ft = (MELTING_M - BAND_M).mean() / 0.3048
    assert list(done.table.loc[0, ["n", "offset_ft", "origin"]]) == [
        30,
        pytest.approx(offset_ft, abs=0.1),
        "synthetic",
    ]
    assert f"--offset {offset_ft:.0f}ft" in done.err
    assert len(pd.read_csv("pairs.csv")) == 30
    assert "(synthetic data)" in (tmp_path / "p.html").read_text()


def test_an_input_is_never_overwritten(snowlevel, tmp_path):
    (sondes := tmp_path / "sondes.csv").write_text(TABLE)
    assert (snowlevel("sounding", sondes, "--out", sondes).status, sondes.read_text()) == (2, TABLE)
