import pandas as pd
import pytest

from tests.apps.live.builders import deliver, files, page, weather
from tests.bbh.builders import netcdf, storm


def test_one_pass_gives_an_archive_that_run_reads(snowlevel, tmp_path):
    deliver(tmp_path / "radar", files())
    gauge, site = weather(tmp_path / "gauge.csv", 0, precip_mm=[5.0] * 6), tmp_path / "site"
    river = ("--forcing", gauge, "--soil", "saturated", "--precip-factor", "2")
    done = snowlevel(
        "watch",
        tmp_path / "radar",
        "--out",
        site,
        "--now",
        "2024-02-04T04:10Z",
        "--basin",
        "smith",
        *river[:4],
    )
    assert (done.status, done.out) == (0, "")
    assert "Hours added: 4." in done.err
    assert "Smith River at Jedediah Smith State Park: the highest flow ahead is" in page(site)

    assert (
        snowlevel("watch", tmp_path / "radar", "--out", site, "--once", "--basin", "smith", *river).status
        == 0
    )
    assert "this is no outlook for now" in page(site)
    run = snowlevel("run", "smith", "--levels", site / "levels.csv", *river).table
    assert set(run["level_source"]) == {"radar"}
    assert pd.read_csv(site / "outlook.csv")["flow_cfs"][:6].tolist() == run["flow_cfs"].tolist()
    assert (
        snowlevel("run", "smith", "--state", site / "state.toml", "--qpf", "1", "--level", "2km").status == 0
    )


def test_a_forecasts_levels_can_be_instants(snowlevel, tmp_path, monkeypatch):
    monkeypatch.setattr("apps.live.site.render", lambda title, view: "")
    (tmp_path / "radar").mkdir()
    rows = "time,precip_mm,rain_snow_msl_m\n2024-02-04 06:00,9,1000\n2024-02-04 12:00,9,1600\n"
    (forecast := tmp_path / "forecast.csv").write_text(rows)
    river = ("--basin", "smith", "--forecast", forecast, "--instant-levels", "--units", "si")
    snowlevel("watch", tmp_path / "radar", "--out", tmp_path / "site", "--now", "2024-02-04T06:00Z", *river)
    levels = pd.read_csv(tmp_path / "site" / "outlook.csv")["rain_snow_msl_m"]
    assert levels[:6].tolist() == pytest.approx([1050, 1150, 1250, 1350, 1450, 1550])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("absent", "--out", "site"), "no such folder"),
        (("radar", "--out", "radar"), "is the output folder"),
        (("radar", "--out", "radar/a.nc"), "cannot be written"),
        (("radar", "--out", "site"), "a.nc: the radar's elevation above sea level is not given"),
        (("radar", "--out", "site", "--forcing", "x.csv"), "--forcing needs --basin"),
        (("radar", "--out", "site", "--basin", "smith"), "needs precipitation"),
        (("radar", "--out", "site", "--basin", "smyth", "--forcing", "x.csv"), "Did you mean smith"),
        (("radar", "--out", "site", "--stale", "0"), "stale age"),
        (("radar", "--out", "site", "--interval", "0"), "interval"),
        (("radar", "--out", "site", "--now", "noon"), "not a time"),
    ],
)
def test_what_cannot_work_is_refused_at_the_start(snowlevel, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    content = netcdf(storm(beams=1).profiles, edit=lambda file: file.renameVariable("altitude", "other"))
    deliver(tmp_path / "radar", [("a.nc", content)])
    done = snowlevel("watch", *arguments)
    assert done.status == 2
    assert message in done.err
