"""Conversions against the exact definitions in NIST Special Publication 811."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hydro.core import units
from hydro.errors import SnowlevelError


@pytest.mark.parametrize(
    ("text", "dimension", "si"),
    [
        ("6,500 ft", "height", 1981.2),
        ("6.5kft", "height", 1981.2),
        ("−1e2 metres", "height", -100),
        ('.5"', "depth", 12.7),
        ("1 ft³/s", "flow", 0.028316846592),
        ("2 KCFS", "flow", 56.633693184),
        ("-40 °F", "temperature", -40),
        ("212 degF", "temperature", 100),
        ("273.15 K", "temperature", 0),
        ("1 mi²", "area", 2.589988110336),
        ("1 acft", "volume", 1233.48183754752),
        ("90 min", "duration", 1.5),
    ],
)
def test_a_value_carries_its_unit(text, dimension, si):
    assert units.parse(text, dimension) == pytest.approx(si, rel=1e-12)


@pytest.mark.parametrize(
    "text", ["6500", "4in", "ft", "", "nan", "1e999 m", "1,5 km", "0,500 km", "6500 ft up"]
)
def test_a_height_that_is_unclear_is_refused(text):
    with pytest.raises(SnowlevelError, match="--level"):
        units.parse(text, "height", name="--level")


@given(st.floats(-1e6, 1e6), st.sampled_from(list(units.UNITS)), st.sampled_from(["us", "si"]))
def test_conversions_undo_each_other(value, dimension, system):
    shown = units.from_si(value, dimension, system)
    assert units.to_si(shown, dimension, units.shown(dimension, system)) == pytest.approx(value, abs=1e-9)


def test_display_converts_by_the_ending_of_a_name():
    frame = pd.DataFrame({"level_msl_m": [304.8], "temp_c": [0], "lead_h": [6], "m": [1], "flow_per_m": [2]})
    assert units.display(frame, "us").iloc[0].to_dict() == pytest.approx(
        {"level_msl_ft": 1000, "temp_f": 32, "lead_h": 6, "m": 1, "flow_per_m": 2}
    )
    assert units.display(frame, "si").equals(frame)


def test_a_sentence_has_no_false_precision_and_no_negative_zero():
    said = [
        units.format_quantity(1234.567, "flow", "si"),
        units.format_quantity(-0.01, "height", "si"),
        units.format_quantity(0, "flow", "us"),
    ]
    assert said == ["1,230 m³/s", "0 m", "0 cfs"]
