import sys

import pandas as pd
import pytest

from hydro import verify
from hydro.ensemble.uncertainty import read_errors
from tests.bbh.soundings.samples import FILES


@pytest.fixture(scope="module")
def winter(tmp_path_factory):
    folder, example = tmp_path_factory.mktemp("winter"), verify.example(days=60)
    table = example.forecasts.table.drop(columns="issued").rename(
        columns={"height_msl_m": "melting_level_msl_m"}
    )
    table.assign(origin="synthetic").to_csv(folder / "members.csv", index=False)
    table[table["member"] == "1"].drop(columns="member").to_csv(folder / "<b>one.csv", index=False)
    example.observed.height_msl_m.rename("bright_band_msl_m").to_csv(folder / "radar.csv")
    example.precip.values.rename("precip_mm").to_csv(folder / "rain.csv")
    return folder


def test_the_published_weekly_scores_of_the_university_of_washington(snowlevel, data):
    pairs = data / "forecasts" / "uwwrf_vs_quillayute_freezing_level_2026.csv"
    published = pd.read_csv(data / "forecasts" / "uwwrf_vs_quillayute_published_weekly_scores.csv")
    ours = snowlevel("verify", "--forecast", pairs, "--observed", pairs, "--by", "week").table
    ours = published[["week_starting", "lead_h"]].merge(ours)[published.columns]
    assert len(ours) == 20
    pd.testing.assert_frame_equal(ours, published, check_dtype=False, check_exact=False, rtol=0, atol=0.01)


@pytest.mark.parametrize("units", ["us", "si"])
def test_the_scores_feed_the_ensemble(snowlevel, winter, monkeypatch, units):
    monkeypatch.chdir(winter)
    files = ["--forecast", "members.csv", "--observed", "radar.csv", "--basin", "smith", "--elevation", "2km"]
    assert snowlevel("verify", *files, "--units", units, "--out", "scores.csv").status == 0
    written = pd.read_csv("scores.csv")
    bias_m = written["bias_m"] if units == "si" else 0.3048 * written["bias_ft"]
    errors = read_errors("scores.csv")
    assert list(errors.lead_h) == [12, 24, 48, 72, 120]
    assert list(errors.bias_m) == pytest.approx(list(bias_m))
    assert "synthetic" in errors.source


def test_the_report_and_the_exports(snowlevel, winter, monkeypatch):
    monkeypatch.chdir(winter)
    files = ["--forecast", "members.csv", "--forecast", "<b>one.csv", "--observed", "radar.csv"]
    options = ["--basin", "truckee", "--forcing", "rain.csv", "--elevation", "7000ft", "--by", "month"]
    saved = ["--report", "r.html", "--pairs", "pairs.csv", "--ranks", "ranks.csv", "--peaks", "peaks.csv"]
    table = snowlevel("verify", *files, *options, *saved).table
    assert table["n"].sum() == len(pd.read_csv("pairs.csv"))
    assert table["peaks"].sum() == len(pd.read_csv("peaks.csv"))
    assert set(pd.read_csv("ranks.csv")["forecast"]) == {"members"}
    page = (winter / "r.html").read_text().rpartition("</head>")[2]
    for words in (
        "Synthetic data",
        "the average miss was",
        "The worst misses",
        "Storm by storm",
        "High levels",
        "Wet hours",
        "Snow down to 7,000 ft",
        "CRPS",
        "&lt;b&gt;one",
    ):
        assert words in page
    assert "<b>one" not in page


@pytest.mark.parametrize("name", FILES)
def test_soundings_are_observations_in_any_format(snowlevel, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "seen").write_bytes(FILES[name])
    (tmp_path / "said.csv").write_text(
        "time,issued,rain_snow_msl_m\n2024-02-04T00:00Z,2024-02-03T00:00Z,1500\n"
    )
    report = ["--plot", "one_pair.html"] * (name == "igra")
    table = snowlevel(
        "verify", "--forecast", "said.csv", "--observed", "seen", "--units", "si", *report
    ).table
    assert list(table.columns[:5]) == ["lead_h", "n", "bias_m", "mae_m", "rmse_m"]
    assert table.iloc[0, :3].tolist() == pytest.approx([24, 1, 92])


def test_two_models_in_one_wide_table(snowlevel, tmp_path):
    wide = tmp_path / "freezing_levels.csv"
    wide.write_text(
        "time,obs_m,gfs_24h_m,nam_24h_m\n2024-02-04T00:00Z,1000,1100,700\n2024-02-05T00:00Z,900,1200,\n"
    )
    chosen = ["--location", "gfs", "--location", "nam", "--units", "si"]
    table = snowlevel("verify", "--forecast", wide, "--observed", wide, *chosen).table
    assert table[["forecast", "n", "bias_m"]].to_numpy().tolist() == [["gfs", 1, 100], ["nam", 1, -300]]


def test_a_terminal_gets_narrow_tables(snowlevel, winter, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    out = snowlevel("verify", "--forecast", winter / "members.csv", "--observed", winter / "radar.csv").out
    assert ("Ensemble" in out, "What the error cost" in out) == (True, False)
    assert max(map(len, out.splitlines())) < 130


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--peaks", "p.csv"], "--peaks needs --basin"),
        (["--tolerance", "30"], "a tolerance of 30 h"),
        (["--lead-step", "0"], "a lead step of 0 h"),
        (["--elevation", "70000ft"], "no land lies at"),
        (["--start", "2030-01-01"], "--start and --end"),
        (["--start", "soon"], "not a time"),
        (["--seed", "-1"], "negative"),
        (["--ranks", "r.csv"], "needs an ensemble"),
    ],
)
def test_bad_options_get_a_message(snowlevel, winter, options, message):
    done = snowlevel(
        "verify", "--forecast", winter / "<b>one.csv", "--observed", winter / "radar.csv", *options
    )
    assert (done.status, done.out) == (2, "")
    assert message in done.err


@pytest.mark.parametrize("option", ["--out", "--pairs", "--report"])
def test_an_input_is_never_overwritten(snowlevel, winter, option):
    radar = winter / "radar.csv"
    before = radar.read_bytes()
    done = snowlevel("verify", "--forecast", winter / "members.csv", "--observed", radar, option, radar)
    assert (done.status, radar.read_bytes()) == (2, before)


@pytest.mark.parametrize(("ground_m", "warned"), [(1200, True), (0, False)])
def test_a_model_that_rests_on_its_ground_from_issue_to_issue_is_flagged(
    snowlevel, tmp_path, ground_m, warned
):
    times = pd.date_range("2024-01-01", periods=30, freq="6h", name="time")
    level = pd.Series([800 + 77 * abs(step - 12.3) for step in range(30)], times, name="melting_level_msl_m")
    level.to_csv(tmp_path / "seen.csv")
    level.clip(lower=ground_m).to_frame().assign(lead_h=24).to_csv(tmp_path / "model.csv")
    done = snowlevel("verify", "--forecast", tmp_path / "model.csv", "--observed", tmp_path / "seen.csv")
    assert done.table["n"].tolist() == [30]
    assert ("(1,200 m) for a day or more" in done.err) == warned
