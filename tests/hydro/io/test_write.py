"""What is written is read back, by this package and by others."""

import csv
import io
import json

import fewsxml
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from shef.shef_parser import ShefParser

from hydro.errors import SnowlevelError
from hydro.io import write
from tests.hydro.io.samples import CFS, SAMPLES, approx, opened

RESULT = pd.DataFrame(
    {
        "time": pd.date_range("2023-11-04 18:00Z", periods=8, freq="6h"),
        "flow_m3s": [0.001234, 10, np.nan, 4567.891, 5, 6, 7, 8],
        "precip_mm": [0, 25.4, 50.8, 0.1, 0, 0, np.nan, 0],
        "temp_c": np.linspace(-20, 15, 8),
        "melting_level_msl_m": np.linspace(900, 2500, 8),
        "origin": "synthetic",
    }
)


@pytest.mark.parametrize("units", ["us", "si"])
@pytest.mark.parametrize("format", ["csv", "json", "pi-xml", "shef"])
@pytest.mark.parametrize("rows", [slice(None), [0, 1, 2, 4, 5, 7]], ids=["even", "gappy"])
def test_a_result_reads_back(format, units, rows):
    result = RESULT.iloc[rows]
    dataset = opened(write.dumps(result, format, units=units, location="CREC1"))
    assert dataset.synthetic
    for quantity, name, period_h in [
        ("flow", "flow_m3s", 0),
        ("precip", "precip_mm", 6),
        ("temp", "temp_c", 6),
        ("melting_level", "melting_level_msl_m", 6),
    ]:
        series = dataset.series(quantity)
        assert list(series.values) == pytest.approx(list(result[name]), rel=1e-6, abs=1e-5, nan_ok=True)
        assert (list(series.values.index), series.period_h) == (list(result.time), period_h)


@pytest.mark.parametrize("format", ["csv", "json", "pi-xml"])
@pytest.mark.parametrize("sample", ["wide", "leads", "cnrfc", "datacard", "gridpoint", "mopex"])
def test_a_files_records_read_back(sample, format):
    before = opened(SAMPLES[sample])
    after = opened(write.dumps(before.table("us"), format))
    names = ["time", "quantity", "period_h", "issued", "member"]
    pd.testing.assert_frame_equal(after.records[names], before.records[names])
    assert list(after.records.value) == approx(list(before.records.value))


def test_shef_states_a_period_that_has_no_letter():
    before = opened(SAMPLES["gridpoint"])
    precip = opened(write.dumps(before.table(), "shef")).series("precip")
    assert list(precip.values) == approx([12, 30])
    assert precip.starts.equals(before.series("precip").starts)


def test_fewsxml_reads_the_pi_xml(tmp_path):
    (file := tmp_path / "a.xml").write_text(write.dumps(RESULT, "pi-xml", location="A<&>B"), encoding="utf-8")
    flow, precip, *_ = fewsxml.read(str(file)).series
    assert (flow.header.locationId, flow.header.parameterId, flow.header.units) == ("A<&>B", "QINE", "CFS")
    assert (precip.header.type, [event.value for event in precip.event][:3]) == ("accumulative", [0, 1, 2])
    assert (flow.event[1].date, flow.event[1].time, flow.event[1].value) == (
        "2023-11-05",
        "00:00:00",
        approx(10 / CFS),
    )


def test_shef_parser_reads_a_long_series_without_complaint(caplog):
    frame = pd.DataFrame(
        {"time": pd.date_range("2023-11-01", periods=700, freq="h", tz="UTC"), "flow_m3s": 1000 * CFS}
    )
    text = write.dumps(frame, "shef", location="crec1")
    parser, values = ShefParser(1), []
    parser.set_input(io.StringIO(text))
    while parser.get_next_message():
        values += parser.parse_message()
    assert {(value.location, value.physical_element_code, value.value) for value in values} == {
        ("CREC1", "QR", 1)
    }
    assert (len(values), values[-1].obstime.day, values[-1].obstime.hour) == (700, 30, 3)
    assert not caplog.records
    assert max(map(len, text.splitlines())) <= 80


def test_shef_never_passes_one_kind_of_level_for_another():
    band = pd.DataFrame({"time": RESULT.time[:1], "bright_band_msl_m": [2000.0], "rain_snow_msl_m": [1.0]})
    levels = opened(write.dumps(band, "shef")).levels()
    assert (levels.kind, list(levels.height_msl_m)) == ("melting", approx([2192]))
    assert [word in " ".join(write.notes(band, "shef")) for word in ("rain_snow", "plus 192 m")] == [
        True,
        True,
    ]


def test_a_run_does_not_pass_for_an_observation_in_shef():
    text = write.dumps(RESULT.assign(level_source="radar"), "shef")
    assert "/QRIFZZ/" in text
    assert opened(text).series("flow").values.max() == approx(RESULT.flow_m3s.max())


def test_percentiles_are_members_in_pi_xml_and_refused_in_shef():
    frame = pd.DataFrame({"time": RESULT.time, "flow_p05_m3s": 1.0, "flow_p95_m3s": 9.0})
    assert opened(write.dumps(frame, "pi-xml")).members == ("p05", "p95")
    with pytest.raises(SnowlevelError, match="Use PI-XML"):
        write.dumps(frame, "shef")


@pytest.mark.parametrize("format", ["pi-xml", "shef"])
def test_only_a_time_series_goes_to_chps(format):
    with pytest.raises(SnowlevelError, match="Use CSV or JSON"):
        write.dumps(pd.DataFrame({"basin": ["smith"], "peak_flow_m3s": [1.0]}), format)


@given(st.text('=+-@\t\r\n ,"a1', min_size=1, max_size=6))
def test_text_cannot_become_a_formula(name):
    rows = list(csv.reader(io.StringIO(write.dumps(pd.DataFrame({name: [name], "x": [-1.5]})), newline="")))
    assert [len(row) for row in rows] == [2, 2]
    assert not any(row[0].lstrip().startswith(tuple("=+-@")) for row in rows)
    assert rows[1][1] == "-1.5"


def test_json_is_strict():
    frame = pd.DataFrame({"time": [pd.NaT], "ratio": [np.inf], "n": [3], "ok": [True], "peak_m3s": [np.nan]})
    assert json.loads(write.dumps(frame, "json")) == [
        {"time": None, "ratio": None, "n": 3, "ok": True, "peak_cfs": None}
    ]
