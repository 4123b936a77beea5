"""The figures of flow, which the app and ``--plot`` share."""

import numpy as np
import pytest

from apps.figures import hydrograph, style
from apps.figures import sensitivity as figures
from hydro import sensitivity, whatif
from hydro.scenario import Scenario

CFS = 0.3048**3


def traces(figure):
    return {trace.name: trace for trace in figure.data}


def test_the_hydrograph_holds_the_runs_own_numbers_on_a_utc_axis():
    run = whatif.run(
        Scenario(basin="truckee", qpf_in=[5] * 4, level_msl_ft=7500, start="2024-02-04T04:00-08:00")
    )
    figure = hydrograph.hydrograph(run)
    drawn = traces(figure)
    np.testing.assert_allclose(drawn["Simulated"].y * CFS, run.flow_m3s)
    assert drawn["Rain"].y.sum() + drawn["Snow"].y.sum() == pytest.approx(20)
    assert str(drawn["Rain"].x[0]).replace("T", " ").startswith("2024-02-04 12:00")
    assert figure.layout.xaxis.title.text == "Time (UTC)"
    assert {8640, 10500} <= {round(shape.y0) for shape in figure.layout.shapes}


def test_a_storm_with_no_date_is_drawn_in_hours_and_a_longer_run_is_not_cut_off():
    short, long = (whatif.run(Scenario(basin="smith", level_msl_m=900, qpf_mm=[9] * n)) for n in (1, 12))
    axis = hydrograph.hydrograph(short, others={"Long": long}).layout.xaxis
    assert axis.title.text.startswith("Hours")
    assert axis.range == (0, 6 * len(long.table))


def test_a_threshold_far_above_the_curve_is_named_and_one_that_is_passed_is_marked():
    small, large = (sensitivity.sweep(Scenario(basin="truckee", precip_factor=x)) for x in (0.05, 8))
    figure = figures.curves([small])
    assert figure.layout.shapes == ()
    assert any("↑ flood 10,500" in words.text for words in figure.layout.annotations)
    marks = [trace for trace in figures.curves([large], "si").data if trace.name == "Critical level"]
    assert [mark.x[0] for mark in marks] == list(large.critical_msl_m.values())


def test_a_long_title_is_wrapped_and_stays_text():
    title = style.finish(figures.go.Figure(), title="<b>river</b> " * 5, synthetic=True).layout.title.text
    assert "<b>" not in title
    assert title.count("<br>") == 1
    assert title.endswith("(synthetic data)")
