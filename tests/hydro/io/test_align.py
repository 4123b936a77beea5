import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hydro.errors import SnowlevelError
from hydro.io import TimeSeries, align
from tests.hydro.io.samples import approx

NAN = np.nan


def at(*hours):
    return pd.Timestamp("2024-02-04", tz="UTC") + pd.to_timedelta(hours, "h")


def series(hours, values, period_h):
    return TimeSeries.of(pd.Series(values, at(*hours), dtype=float), period_h)


@given(st.lists(st.tuples(st.integers(1, 24), st.floats(0, 100)), min_size=1), st.sets(st.integers(0, 500)))
def test_amounts_are_conserved(periods, cuts):
    lengths, values = map(np.array, zip(*periods, strict=True))
    edges = sorted({0, lengths.sum(), *(cut for cut in cuts if cut < lengths.sum())})
    totals = align.amounts(series(lengths.cumsum(), values, lengths), at(*edges))
    hourly = np.repeat(values / lengths, lengths)
    assert totals == pytest.approx(np.add.reduceat(hourly, edges[:-1]), abs=1e-9)


def test_amounts_on_their_own_step_are_untouched():
    assert align.amounts(series([1, 2, 3], [0.1, 0.0, 0.7], 1), at(0, 1, 2, 3)).tolist() == [0.1, 0.0, 0.7]


def test_an_interval_that_is_not_wholly_covered_is_missing():
    gappy = series([1, 2, 3, 4, 6, 7, 8], [1, 1, NAN, 1, 1, 1, 1], 1)
    assert list(align.amounts(gappy, at(-1, 0, 2, 4, 6, 8, 9))) == approx([NAN, 2, NAN, NAN, 2, NAN])
    assert list(align.amounts(series([1], [NAN], 1), at(0, 1))) == approx([NAN])


def test_amounts_that_overlap_or_have_no_period_are_refused():
    with pytest.raises(SnowlevelError, match="overlaps"):
        align.amounts(series([6, 7], [1, 1], 6), at(0, 6))
    with pytest.raises(SnowlevelError, match="instantaneous"):
        align.amounts(series([6, 7], [1, 1], 0), at(0, 6))


def test_means_weigh_by_time():
    assert list(align.means(series([1, 4], [8, 4], np.array([1, 3])), at(0, 4, 5))) == approx([5, NAN])


def test_instants_are_joined_by_lines_but_not_across_a_long_gap():
    flow = series([0, 1, 2, 3, 20, 21], [0, 10, NAN, 10, 0, 4], 0)
    assert list(align.means(flow, at(0, 0.5, 2, 3, 20, 21))) == approx([2.5, 13.75 / 1.5, 10, NAN, 2])
    assert list(align.means(series([0, 24], [0, 24], 0), at(0, 12))) == approx([6])
    assert list(align.means(series([0], [1], 0), at(0, 1))) == approx([NAN])
