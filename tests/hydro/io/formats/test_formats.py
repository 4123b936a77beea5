"""The agencies' formats, on made-up files."""

import time

import numpy as np
import pytest

from hydro.errors import SnowlevelError
from tests.hydro.io.samples import (
    CFS,
    SAMPLES,
    approx,
    datacard,
    noted,
    opened,
    pi_series,
    pi_xml,
    refused,
    stamps,
    workbook,
)

NAN = np.nan


@pytest.mark.parametrize(
    ("sample", "quantity", "options", "first", "period_h", "values"),
    [
        ("mopex", "precip", {}, "1981-01-01 08:00", 24, [5, 105.5]),
        ("mopex", "tmin", {}, "1981-01-01 08:00", 24, [-2, -12]),
        ("datacard", "precip", {}, "2023-02-02 08:00", None, [12.7, NAN, 76.2] + [0] * 23),
        ("shef", "melting_level", {}, "2024-02-04 12:00", 0, [1981.2, 2133.6]),
        ("shef", "precip", {}, "2024-02-04 06:00", 6, [12.7, 6.35, NAN, 0.0254]),
        ("shef", "temp", {}, "2024-02-04 12:00", 0, [3 / 1.8]),
        ("shef", "flow", {}, "2024-02-04 12:00", 0, [1200 * CFS]),
        ("shef", "stage", {}, "2024-02-04 12:00", 0, [3.2004]),
        (
            "cnrfc",
            "flow",
            {"location": "ABCC1", "member": "2"},
            "2024-02-04 12:00",
            0,
            [2500 * CFS, 2600 * CFS],
        ),
        ("cdec", "flow", {"timezone": "UTC"}, "2024-07-04 12:00", 0, [100 * CFS, NAN]),
        ("cdec", "precip", {}, "2024-07-05 08:00", 24, [12.7]),
        ("old cdec", "flow", {}, "2024-02-04 12:00", 0, [100 * CFS, NAN]),
        ("rdb", "flow", {"location": "02222222"}, "2024-02-04 12:00", 0, [100 * CFS, NAN]),
        ("waterml", "flow", {}, "2024-02-04 12:00", 0, [100 * CFS, NAN]),
        ("ogc", "flow", {"location": "USGS-11111111"}, "2024-02-04 12:00", 0, [100 * CFS, NAN]),
        ("gridpoint", "precip", {}, "2024-02-04 06:00", None, [12, 30]),
        ("gridpoint", "temp", {}, "2024-02-04 01:00", 1, [NAN, 4.5]),
        ("json", "flow", {}, "2024-02-04 06:00", 0, [100 * CFS, NAN]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_format_gives_si_and_utc(sample, quantity, options, first, period_h, values):
    series = opened(SAMPLES[sample], **options).series(quantity)
    assert (stamps(series.values.index)[0], series.period_h) == (first, period_h)
    assert list(series.values) == approx(values)


@pytest.mark.parametrize("sample", SAMPLES)
def test_a_file_saved_by_notepad_is_the_same(sample):
    saved = SAMPLES[sample].replace("\n", "\r\n").encode("utf-16")
    assert opened(saved).records.equals(opened(SAMPLES[sample]).records)


@pytest.mark.parametrize("sample", ["cnrfc", "cdec"])
def test_an_agencys_table_survives_a_spreadsheet(sample):
    text, clean = SAMPLES[sample], opened(SAMPLES[sample]).records
    assert opened(text.replace(",", ";").replace(".", ",")).records.equals(clean)
    assert opened(workbook(Data=[line.split(",") for line in text.splitlines()])).records.equals(clean)


def test_mopex_without_flow_is_only_a_note():
    dataset = opened(SAMPLES["mopex"])
    assert dataset.quantities == {"precip", "pet", "tmax", "tmin"}
    assert noted(dataset, "every value of flow as a depth is missing")
    assert refused(SAMPLES["mopex"][:-4]).line == 2


def test_datacard_spreads_an_accumulated_amount_and_misses_no_line():
    assert list(opened(SAMPLES["datacard"]).records.period_h[:4]) == [24, 24, 72, 24]
    two_months = datacard([1.0] * 28) + "ABCC1        323   6    1.000\n"
    assert refused(two_months.replace(two_months.splitlines(keepends=True)[4], "")).line == 8
    assert noted(opened(datacard([1.0] * 12)), "the header says")


def test_water_temperature_is_listed_and_not_taken_for_the_airs():
    dataset = opened(SAMPLES["cdec"])
    assert "temp" not in dataset.quantities
    assert noted(dataset, "sensor 25")


def test_a_gridpoints_uneven_periods_become_hourly_levels():
    dataset = opened(SAMPLES["gridpoint"])
    assert (dataset.levels().kind, list(dataset.levels().height_msl_m)) == ("rain-snow", [900, 900, 1200])
    assert dataset.level_forecasts().table[["lead_h", "period_h"]].to_numpy().tolist() == [[2, 2], [3, 1]]


@pytest.fixture(params=["UTC", "Asia/Tokyo", "America/Los_Angeles"])
def _machine_zone(request):
    if not hasattr(time, "tzset"):
        pytest.skip("this system cannot change its zone")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", request.param)
        time.tzset()
        yield
    time.tzset()


@pytest.mark.usefixtures("_machine_zone")
def test_pi_xml_applies_its_zone_and_its_missing_value():
    levels = opened(SAMPLES["pi-xml"], timezone="EST").levels()
    assert (levels.kind, stamps(levels.height_msl_m.index)[0]) == ("melting", "2024-02-04 12:00")
    assert list(levels.height_msl_m) == approx([1500, NAN, 1800])


def test_pi_xml_has_ensembles_of_levels():
    header = '<ensembleMemberIndex>{}</ensembleMemberIndex><forecastDate date="2024-02-03" time="22:00:00"/>'
    text = pi_xml(*(pi_series("RSEL", "FT", [1000 * n], header=header.format(n)) for n in (1, 2)))
    table = opened(text).level_forecasts().table
    assert (list(table.member), list(table.lead_h)) == (["1", "2"], [6, 6])
    assert list(table.height_msl_m) == approx([304.8, 609.6])


def test_pi_xml_lists_an_unknown_parameter_until_it_is_named():
    text = pi_xml(pi_series("P.fc", "mm", [1, 2]))
    assert (opened(text).quantities, noted(opened(text), "P.fc")) == (set(), True)
    assert opened(text, columns={"P.fc": "precip_mm"}).series("precip").period_h == 6
    assert "no unit of flow" in str(refused(pi_xml(pi_series("QINE", "furlongs"))))
    assert refused(pi_xml(pi_series(values=[1500, "high"]))).line == 5


def test_each_shef_message_starts_at_its_own_time():
    text = ".E ABCC1 20240204 Z DH06/HG/DIH1/1.0/2.0\n.E DEFC1 20240205 Z DH12/HG/DIH1/3.0/4.0"
    assert stamps(opened(text).records.time)[::2] == ["2024-02-04 06:00", "2024-02-05 12:00"]


def test_a_shef_trace_at_the_end_of_a_pacific_day():
    records = opened(".A ABCC1 20240204 PS DH24/PPQ T").records
    assert (stamps(records.time), list(records.value)) == (["2024-02-05 08:00"], approx([0.0254]))


@pytest.mark.parametrize(("code", "period_h"), [("PPD", 24), ("PPH", 1), ("PP", 1)])
def test_a_shef_duration_is_the_one_stated_and_else_the_interval(code, period_h):
    assert opened(f".E ABCC1 20240204 Z DH06/{code}/DIH1/1.0/1.1").series("precip").period_h == period_h


def test_shef_hours_and_their_day_are_not_added_together():
    with pytest.raises(SnowlevelError, match="ABCC1/PPD"):
        opened(".A ABCC1 20240204 Z DH12/PPH 0.1/PPD 1.0").series("precip")


def test_shef_in_si_units():
    records = opened(".A ABCC1 20240204 Z DH12/DUS/PPQ 25.4/TA 10.0/QR 100.0/HG M/HZ 2.0").records
    assert list(records.value) == pytest.approx([25.4, 10, 100, NAN, 2000], rel=1e-4, nan_ok=True)


def test_shef_running_totals_and_revisions():
    text = ".E ABCC1 20240204 Z DH06/PC/DIH1/10.0/10.5/10.6\n.AR ABCC1 20240204 Z DH08/PC 11.0"
    assert list(opened(text).series("precip").values) == approx([12.7, 12.7])


def test_other_shef_codes_are_listed_and_not_misread():
    dataset = opened(".A ABCC1 20240204 Z DH12/HG 5.0/HGIRZX 9.0/TW 50/QT 1.0/HP 100.0/TX 60")
    assert dataset.quantities == {"stage", "tmax"}
    assert all(noted(dataset, code) for code in ("HGIRZXZ", "TWI", "QTI", "HPI"))


@pytest.mark.parametrize(
    "bad",
    [
        ".A ABCC1 20241304 Z DH12/HG 1.0",
        ".E ABCC1 20240205 Z DH12/HG/DIH1/1.0/oops/3.0",
        ".E ABCC1 20240205 Z DH12/HG/DIH1/1.0\n.E1 2.0\n.E3 4.0",
    ],
)
def test_a_bad_shef_message_is_surfaced_and_costs_only_itself(bad, capsys):
    dataset = opened(f".A ABCC1 20240204 Z DH12/HG 5.0\n\n{bad}")
    assert (len(dataset.records), dataset.skipped, noted(dataset, "line 3: SHEF error")) == (1, 1, True)
    assert "no SHEF message could be read" in str(refused(bad))
    assert capsys.readouterr() == ("", "")


def test_shef_flow_in_cfs_is_not_a_thousand_times_too_large():
    text = ".A ABC 20240204 PS DH0000 /QRH 412\n"
    assert refused(text).option == "shef_flow_unit"
    for dataset in (opened(text, shef_flow_unit="cfs"), opened(":CDEC data\n:FLOW cfs\n" + text)):
        assert list(dataset.records.value) == approx([412 * CFS])


def test_two_gauges_at_one_place_are_told_apart():
    text = ".A ABCC1 20240204 Z DH12/HGIRG 1.0/HGIR2 2.0/TA 32"
    with pytest.raises(SnowlevelError, match="ABCC1/HGIR2ZZ"):
        opened(text, location="ABCC1").series("stage")
    assert list(opened(text, location="ABCC1/HGIR2ZZ").records.value) == approx([0, 0.6096])
