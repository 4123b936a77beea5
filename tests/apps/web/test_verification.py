"""The Verification page."""

from apps.demo import synthetic
from tests.hydro.io.grids.builders import SLOPE, cf, layers

OBSERVED = "time,melting_level_msl_m\n" + "".join(
    f"2026-02-10 {h:02}:00,{900 + 10 * h}\n" for h in range(1, 24)
)


def test_the_example_is_labelled_in_the_page_and_its_downloads(visit):
    page = visit("verification", elevation="7000ft", subset="wet")
    assert "Synthetic" in page.said("small")
    assert "Hits" in page.html
    assert len(page.charts) == 5
    whole = page.charts[0]
    assert {"Observed", "12 h ahead", "Worst misses"} <= {trace["name"] for trace in whole["data"]}
    assert "too low" in page.html.partition("Valid (UTC)")[2]
    dates = page.controls("Storm")[0].options[2]
    assert dates in page.set("Storm", dates).charts[0]["layout"]["title"]["text"]
    assert set(page.table("Scores")["origin"]) == {"synthetic"}
    assert "Synthetic data" in page.download("Report")


def test_uploads_are_scored_as_on_the_command_line(visit, snowlevel, tmp_path):
    (forecasts := tmp_path / "model.csv").write_bytes(synthetic.storm().forecasts.data)
    (observed := tmp_path / "seen.csv").write_text(OBSERVED)
    page = visit("verification", basin="smith").upload("Observations", observed)
    assert page.said("answer") == "Now add the forecasts."
    page.upload("Forecasts", forecasts)
    theirs = snowlevel("verify", "--forecast", forecasts, "--observed", observed, "--basin", "smith")
    assert page.download("Scores") == theirs.out
    assert f"{round(theirs.table['mae_ft'][0], -1):,.0f} ft on average at a lead of 6 h" in page.said(
        "answer"
    )
    page.upload("Observations", ("later.csv", OBSERVED.replace("2026", "2027")))
    assert "2026" in page.said("error")
    assert "2027" in page.said("error")


def test_the_real_wide_table_serves_as_both_files(visit, data, snowlevel):
    path = data / "forecasts/uwwrf_vs_quillayute_freezing_level_2026.csv"
    page = visit("verification").upload("Forecasts", path).upload("Observations", path)
    assert page.said("error") == ""
    theirs = snowlevel("verify", "--forecast", path, "--observed", path, "--basin", "truckee")
    assert page.download("Scores") == theirs.out


def test_grids_are_one_archive_that_is_read_at_a_point(visit):
    level = {"freezing_level": (layers(100 * SLOPE), {"units": "m"})}
    files = [(f"f{hour}.nc", cf([hour], **level).data) for hour in (49, 50)]
    page = visit("verification", units="si").upload("Observations", ("seen.csv", OBSERVED))
    assert "as means over the Truckee" in page.upload("Forecasts", *files).said("small")
    assert page.set("Read grids at", "cff").table("Scores")["bias_m"].tolist() == [600, 590]
