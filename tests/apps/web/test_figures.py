"""The figures of flow, which the app and ``--plot`` share."""

import numpy as np
import pandas as pd
import pytest

from apps.figures import hydrograph, style
from apps.figures import sensitivity as figures
from apps.figures.timeaxis import Clock
from hydro import sensitivity, whatif
from hydro.core.hours import HOUR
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


def test_the_axis_spans_each_storm_and_its_crest_but_not_the_recession():
    short, long = (whatif.run(Scenario(basin="smith", level_msl_m=900, qpf_mm=[9] * n)) for n in (4, 12))
    alone, both = (
        hydrograph.hydrograph(short, others=others).layout.xaxis for others in ({}, {"Long": long})
    )
    crests_h = [(run.summary()["peak_time"] - run.now) / HOUR for run in (short, long)]
    assert alone.title.text.startswith("Hours")
    assert alone.range[0] == 0
    assert crests_h[0] + 12 <= alone.range[1] < 96 <= both.range[1]
    assert crests_h[1] + 12 <= both.range[1]


def test_local_time_moves_the_axis_and_is_named():
    run = whatif.run(Scenario(basin="smith", level_msl_m=900, start="2024-02-04T12:00Z"))
    figure = hydrograph.hydrograph(run, clock=Clock.of(run.basin))
    assert figure.layout.xaxis.title.text == "Time (PST)"
    assert pd.Timestamp(traces(figure)["Simulated"].x[0]) == pd.Timestamp("2024-02-04 04:00")
    for offset_h, latitude_deg, written in ((5.75, 28, "17:45 UTC+5:45"), (-5, -12, "07:00 UTC−5")):
        clock = Clock.of(run.basin.replace(utc_offset_h=offset_h, latitude_deg=latitude_deg))
        assert clock.format(run.now) == f"Sun 4 Feb, {written}"


def test_stage_is_marked_at_the_ratings_flows_and_never_beyond_them():
    run = whatif.run(Scenario(basin="smith", qpf_in=[2, 3, 3, 2], level_msl_ft=8000))
    figure = hydrograph.hydrograph(run, stage=True)
    axis = figure.layout.yaxis
    assert axis.title.text == "Stage (ft, estimated)"
    assert (axis.ticktext[0], axis.ticktext[-1]) == ("25", "29")
    assert (axis.tickvals[0], axis.tickvals[-1]) == pytest.approx((76_200, 117_700))
    assert traces(figure)["Simulated"].text[0] == "outside the rating"


@pytest.mark.parametrize(("kind", "field"), [("melting", "y"), ("rain-snow", "customdata")])
def test_the_hover_names_both_kinds_of_level_and_one_is_the_typed_one(kind, field):
    run = whatif.run(Scenario(basin="truckee", level_msl_ft=8000, level_kind=kind))
    level = traces(hydrograph.hydrograph(run))["Melting level"]
    np.testing.assert_allclose(level[field], 8000)
    assert "Melting level %{y" in level.hovertemplate
    assert "Snow line or bright band %{customdata" in level.hovertemplate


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
