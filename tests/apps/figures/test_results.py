import numpy as np
import pytest

import apps.figures
import bbh
import hydro
from apps.demo import synthetic
from apps.figures import page
from hydro import ensemble, sensitivity, verify
from hydro.errors import SnowlevelError
from hydro.scenario import Scenario

STORM = Scenario(basin="smith", qpf_in=[1, 2], level_msl_ft=6000)


def heights(figure, name):
    return np.array(next(trace.y for trace in figure.data if trace.name.startswith(name)), float)


@pytest.mark.parametrize(("units", "factor"), [("si", 1), ("us", 35.3147)])
def test_a_run_is_drawn_in_the_units_asked_for(units, factor):
    run = hydro.whatif.run(STORM)
    drawn = heights(apps.figures.plot(run, units=units), "Simulated")
    assert drawn == pytest.approx(factor * run.flow_m3s.to_numpy(), rel=1e-5)


def test_an_ensemble_and_a_sweep_are_drawn():
    result, sweep = ensemble.run(STORM, members=10), sensitivity.sweep(STORM)
    drawn = heights(apps.figures.plot(result, units="si"), "Ensemble 5–95")
    assert drawn == pytest.approx(result.steps["flow_p95_m3s"].to_numpy())
    curves = apps.figures.plot(sweep, units="si").data
    assert any(max(trace.y) == pytest.approx(sweep.table["peak_flow_m3s"].max()) for trace in curves)


def test_a_detection_is_drawn_and_said_to_be_synthetic():
    found = bbh.detect(synthetic.storm().profiles)
    figure = apps.figures.plot(found, units="si")
    assert heights(figure, "Bright band").tolist() == found.levels.height_msl_m.dropna().tolist()
    assert "synthetic" in figure.to_json().lower()


def test_scores_are_drawn_and_said_to_be_synthetic():
    example = verify.example(days=30)
    scores = verify.scores(verify.pair(example.forecasts, example.observed))
    figure = apps.figures.plot(scores, units="si")
    assert heights(figure, "Average miss").tolist() == scores.table["mae_m"].tolist()
    assert "synthetic" in figure.to_json().lower()


def test_anything_else_is_refused():
    with pytest.raises(SnowlevelError, match="a Scenario cannot be plotted"):
        apps.figures.plot(STORM)
    with pytest.raises(SnowlevelError, match="unknown system of units"):
        apps.figures.plot(STORM, units="metric")


def test_a_page_names_options_by_their_flags():
    html = page.render("Flow", ["Give `step_hours=6`.", page.Alert("Give `fill_precip`.")])
    assert "Give --step 6." in html
    assert "Give --fill-precip." in html
