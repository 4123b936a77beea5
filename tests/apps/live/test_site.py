"""What the page tells a reader, and what it never lets pass as current."""

import re
import shutil
from html import unescape

import pytest

from apps.live import nearby
from hydro import basin
from hydro.errors import SnowlevelError
from tests.apps.live.builders import archived, at, deliver, files, hourly_files, page
from tests.bbh.builders import storm


def words(out):
    return " ".join(unescape(re.sub(r"(?s)<script.*?</script>|<[^>]+>", " ", page(out))).split())


def test_the_page_shows_picture_levels_basins_and_age(station):
    deliver(station.radar, [(name.replace("syn", "hcp"), content) for name, content in files()])
    station.once(6.25, units="si", title="<b>Happy</b>")
    level_m, text = archived(station.out)["bright_band_msl_m"].iloc[-1], words(station.out)
    assert '"type":"heatmap"' in page(station.out)
    assert "<b>" not in page(station.out)
    assert f"rain at {round(level_m, -1):,.0f} m above sea level, in the hour ending 2024-02-04 06:00" in text
    assert f"Rain (green) on {basin.load('smith').share_below(level_m):.0%} of the basin" in text
    assert "Newest radar record 2024-02-04 05:55 UTC, then 20 min old" in text
    assert re.search(rf"Smith River\D+57 {round(100 * basin.load('smith').share_below(level_m))} ", text)
    assert "Truckee" not in text
    assert "Warning" not in text

    made = (station.out / "index.html").stat().st_mtime_ns
    station.once(6.5, units="si", title="<b>Happy</b>")
    assert (station.out / "index.html").stat().st_mtime_ns == made
    station.once(9.5, units="si")
    assert "stale. The radar has given nothing since 2024-02-04 05:55 UTC" in words(station.out)
    assert "that level is not current" in words(station.out)


def test_an_empty_folder_gives_a_page_that_says_so(station):
    station.once(0)
    assert "holds no record" in words(station.out)


def test_snow_at_the_radar_is_shown_as_a_bound(station):
    deliver(station.radar, hourly_files(storm((-300, -300), beams=1).profiles).items())
    station.once(1.5)
    assert "at or below" in words(station.out)
    assert "Area below at most (%)" in words(station.out)
    assert "position is not known" in words(station.out)


def test_an_archive_made_in_two_ways_says_so(station):
    deliver(station.radar, files()[:1])
    station.once(1.5)
    shutil.rmtree(station.radar)
    deliver(station.radar, files()[1:2])
    station.once(2.5, method="white2002", rebuild=True)
    assert "not all made in one way" in words(station.out)


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_the_browser_warns_when_the_watcher_has_died(station):
    from playwright.sync_api import sync_playwright

    deliver(station.radar, files()[:2])
    station.once(2.1)
    flags = "gpu quic background-networking component-update sync"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"),
            args=["--no-first-run", *(f"--disable-{flag}" for flag in flags.split())],
        )
        tab = browser.new_page()
        tab.clock.set_fixed_time(at(2.6).to_pydatetime())
        tab.goto((station.out / "index.html").as_uri(), timeout=120_000)
        assert tab.is_hidden("#stale")
        assert "this page is 30 min old" in tab.inner_text("#age")
        tab.clock.set_fixed_time(at(9).to_pydatetime())
        tab.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
        assert tab.is_visible("#stale")
        assert "the newest record is 7 h old. This page has not been updated for 7 h" in tab.inner_text(
            "#stale"
        )
        browser.close()


def test_distance_agrees_with_a_degree_of_latitude():
    smith = basin.load("smith")
    north = nearby.place(f"{smith.latitude_deg + 1},{smith.longitude_deg}", ())
    assert nearby.distance_km(north, smith) == pytest.approx(111.19, abs=0.01)


def test_a_far_basin_is_listed_only_if_it_is_the_watchs_own_and_then_with_a_warning():
    table, lines = nearby.shares(nearby.place("CFF", ()), basin.load("smith"), 2000)
    assert [name.split()[0] for name in table["basin"]] == ["Smith", "North", "Truckee"]
    assert lines[-1].startswith("Warning: Smith")
    assert nearby.shares(nearby.place("35,139", ()), None, 2000)[0].empty


@pytest.mark.parametrize("position", ["xyz", "-123.4,41.8", "41,8,-123,4", "nan,0"])
def test_a_position_that_is_none_is_refused(position):
    with pytest.raises(SnowlevelError, match=position):
        nearby.place(position, ())
