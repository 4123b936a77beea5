from contextlib import nullcontext
from pathlib import Path

import pytest

from hydro import basin
from tests.hydro.calibration import rivers

FIT = "calibrate american --forcing river.csv --fit 2002:2003 --check 2004 --workers 1 --generations 2".split(
    " "
)
FIT += ["--out", "fit.toml", "--hold", ",".join(rivers.HOLD)]


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rivers.record().to_csv("river.csv")


def test_a_fit_is_written_reported_and_can_be_run(snowlevel):
    Path("odd.toml").write_text(
        snowlevel("basin", "show", "american", "--toml").out.replace("North Fork", "<b>")
    )
    done = snowlevel(
        "calibrate",
        "odd.toml",
        *FIT[2:],
        "--hold",
        "PCTIM=0.01",
        "--free",
        "precip_factor=0.9:1.02",
        "--corrections",
        "mine",
    )
    assert done.table["period"].tolist() == ["fit", "check"]
    fitted, report = basin.load("fit.toml"), Path("fit.html").read_text().partition("<body>")[2]
    assert (fitted.sacsma.pctim, fitted.corrections["mine"].precip_factor) == pytest.approx(
        (0.01, 1.02), rel=0.01
    )
    assert all(words in report for words in ("Flow duration", "Annual peaks", "upper bound", "synthetic"))
    assert "<b>" not in report
    run = snowlevel(
        "run", "fit.toml", "--forcing", "river.csv", "--corrections", "mine", "--score", "2003-10-01:"
    )
    assert f"daily NSE {done.table['nse'][1]:.2f}" in run.err


def test_ctrl_c_writes_the_best_so_far(snowlevel, monkeypatch):
    def interrupt(done, total):
        raise KeyboardInterrupt

    monkeypatch.setattr("apps.cli.calibrate.progress", lambda title: nullcontext(interrupt))
    assert snowlevel(*FIT).status == 130
    assert "interrupted" in basin.load("fit.toml").provenance["fit"]
    assert "best fit so far" in Path("fit.html").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--fit 81:95", "like 1981:1995"),
        ("--hold uzk=fast", "neither NAME nor NAME=VALUE"),
        ("--hold uzk=nan", "finite"),
        ("--free uzk=0.3", "neither NAME nor NAME=LOW:HIGH"),
        ("--seed -1", "seed = -1"),
        ("--workers 0", "workers = 0"),
        ("--out river.csv", "would replace"),
        ("--report fit.toml", "would replace"),
        ("--out river.csv/fit.toml", "cannot be written"),
        ("--out .", "cannot be written"),
    ],
)
def test_bad_options_are_refused_before_the_search(snowlevel, arguments, message):
    result = snowlevel(*FIT, *arguments.split())
    assert (result.status, message in result.err) == (2, True), result.err
    assert [path.name for path in Path().iterdir()] == ["river.csv"]


def test_a_further_record_and_instantaneous_peaks_are_fitted_too(snowlevel):
    days = rivers.record()
    days.loc[:"2002-09-30"].assign(precip_mm=days["precip_mm"] * 1.25).to_csv("summit.csv")
    Path("summit.toml").write_text('basin = "smith"\nforcing = "summit.csv"\n')
    flood = days.loc["2001-10-01":"2002-09-30", "flow_m3s"]
    Path("peaks.csv").write_text(f"date,peak_m3s\n{flood.idxmax():%Y-%m-%d},{1.1 * flood.max():.0f}\n")
    fit = ["calibrate", "american", "--forcing", "river.csv", "--fit", "2002", "--generations", "0"]
    fit += ["--workers", "1", "--out", "fit.toml", "--hold", ",".join(rivers.HOLD)]
    done = snowlevel(*fit, "--peaks", "peaks.csv", "--also", "summit.toml=2002")
    assert done.table["record"].tolist() == ["calibration", "summit"]
    own, summit = (one.precip_factor for one in basin.load("fit.toml").corrections.values())
    assert own / summit == pytest.approx(1.25, rel=0.05)
    assert "Instantaneous crests" in Path("fit.html").read_text()


def test_a_whole_river_is_fitted_reported_and_labelled_as_itself(snowlevel):
    Path("more.toml").write_text('basin = "trinity"\nforcing = "river.csv"\ncorrections = "more"\n')
    options = ["--whole-river", "--generations", "0", "--also", "more.toml=2002"]
    done = snowlevel("calibrate", "trinity", *FIT[2:], *options)
    assert "add --corrections more --whole-river" in done.err
    fitted, report = basin.load("fit.toml"), Path("fit.html").read_text()
    assert fitted.sacsma == basin.load("trinity").sacsma
    assert "(fitted to synthetic data), with the areas upstream" in report
    assert f"NSE {done.table['nse'][0]:.3f} in 2002-2003" in report
    run = snowlevel("run", "fit.toml", "--whole-river", "--qpf", "1,1", "--level", "8000ft")
    assert "fitted to synthetic data" in run.err
