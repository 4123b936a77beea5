"""Other people's files, against values seen in them and against pandas."""

import pandas as pd
import pytest

from hydro.errors import SnowlevelError
from hydro.io import ReadOptions, read
from tests.hydro.io.samples import CFS, approx, noted, stamps


@pytest.mark.parametrize(
    ("file", "options", "quantity", "count", "time", "value"),
    [
        (
            "forecasts/QPSPQR_20150609.shef",
            {"location": "SLE"},
            "melting_level",
            13,
            "2015-06-09 18:00",
            4419.6,
        ),
        (
            "forecasts/api_weather_gov_gridpoint_BOI_20240625.json",
            {},
            "rain_snow",
            31,
            "2024-06-25 18:00",
            3379.9272,
        ),
        ("formats/cdec_KWK_flow.shef", {}, "flow", 49, "2018-01-10 07:00", 4134 * CFS),
        (
            "formats/shef_ohrfc_forecast_E.txt",
            {"location": "CAEO1"},
            "flow",
            61,
            "2024-06-28 12:00",
            25 * CFS,
        ),
        ("formats/shef_mixed_AE.txt", {"location": "TCAW4"}, "stage", 4, "2021-09-19 23:15", 0.72 * 0.3048),
        ("formats/shef_RR2LAC.txt", {}, "temp", 1, "2021-09-19 23:51", 41 / 1.8),
        (
            "formats/cnrfc_2019040412_N_SanJoaquin_csv_export.csv",
            {"location": "CMPC1"},
            "flow",
            361,
            "2019-03-30 12:00",
            2459.72 * CFS,
        ),
        ("formats/datacard_BLKO2_MAP06.txt", {}, "precip", 21911, "1985-01-01 12:00", 0),
        ("formats/datacard_cnrfc_LAMC1F_QME.txt", {}, "flow", 16066, "1975-10-02 08:00", -0.48),
        (
            "formats/pixml_198601011200_JAKT2_hefsraw.xml.gz",
            {"member": "1960"},
            "flow",
            360,
            "1986-01-01 18:00",
            0,
        ),
        ("formats/usgs_dv.rdb", {}, "flow", 31, "2012-09-02 08:00", 191 * CFS),
        ("formats/usgs_iv_excerpt.rdb", {}, "stage", 3, "2012-05-02 16:00", 10.63 * 0.3048),
        ("formats/usgs_iv_waterml.json", {}, "flow", 96, "2023-01-13 07:00", 297 * CFS),
        ("formats/usgs_ogc_continuous.json", {}, "stage", 2, "2025-01-01 00:00", 1.76 * 0.3048),
        ("formats/usgs_ogc_daily.json", {}, "flow", 2, "2025-12-27 08:00", 20.2 * CFS),
        ("calibration/mopex_11427000.dly.gz", {}, "flow_depth", 8401, "1979-10-02 08:00", 0.0938),
        ("calibration/sagehen_daily.csv", {}, "flow", 19631, "1953-10-02 08:00", 2.9 * CFS),
        (
            "calibration/usgs_10343500_daily.csv",
            {"columns": {"Flow": "flow_cfs"}},
            "flow",
            24771,
            "1953-10-02 08:00",
            2.9 * CFS,
        ),
        ("event/11427000_apr_jun_2019_2020.csv", {}, "flow", 17469, "2019-04-01 00:00", 1760 * CFS),
    ],
    ids=lambda value: value if isinstance(value, str) and "/" in value else "",
)
def test_the_first_value(data, file, options, quantity, count, time, value):
    values = read(data / file, ReadOptions(**options)).series(quantity).values.dropna()
    assert (len(values), stamps(values.index[:1]), values.iloc[0]) == (count, [time], approx(value))


def test_one_set_of_options_serves_the_winter_of_2019(data):
    options = ReadOptions(columns={"BBH": "bright_band_msl_km"})
    height = read(data / "event/CFF_2019_2021.csv", options).levels().height_msl_m
    assert list(height) == approx(
        list(pd.read_csv(data / "event/CFF_2019_2021.csv", skipinitialspace=True).BBH * 1000)
    )
    assert read(data / "event/snow_lab_wy2019_hourly.csv", options).notes == ()
    flow = read(data / "event/nf_american_daily_flow.csv", options).series("flow")
    assert flow.values["2019-02-15 08:00Z"] == approx(13400 * CFS)


@pytest.mark.parametrize("year", [2012, 2017, 2019])
def test_a_real_gauge_gives_no_more_than_it_caught(data, year):
    file = data / f"calibration/cssl_428_WY{year}_L3.csv.gz"
    totals = pd.read_csv(file, usecols=["sh_precip_mm"]).sh_precip_mm.dropna()
    amounts = read(file, ReadOptions(cumulative=True, timezone="PST")).series("precip").values
    assert amounts.min() == 0
    assert amounts.sum() == pytest.approx(totals.iloc[-1] - totals.iloc[0], rel=0.01)


def test_marks_for_missing_in_a_flow_record(data):
    flow = read(data / "flow/11530500.txt.gz", ReadOptions(columns={"3": "flow_cfs"})).series("flow").values
    assert (flow.isna().sum(), flow.min() > 0) == (223, True)


def test_the_university_of_washington_table(data):
    file = data / "forecasts/uwwrf_vs_quillayute_freezing_level_2026.csv"
    dataset, plain = read(file), pd.read_csv(file)
    assert list(dataset.levels().height_msl_m) == approx(list(plain.obs_ft * 0.3048))
    table = dataset.level_forecasts().table.sort_values("time")
    assert list(table.height_msl_m[table.lead_h == 48]) == approx(list(plain.wrf_48h_ft * 0.3048))


def test_files_with_nothing_to_use_say_so(data):
    with pytest.raises(SnowlevelError, match="no usable value for PRA"):
        read(data / "formats/cdec_legacy_PRA.csv")
    tides = read(data / "formats/shef_E.txt")
    assert (tides.quantities, noted(tides, "HCIFX")) == (set(), True)
    water = read(data / "formats/cdec_LIS_sensor25.csv").table()
    assert (stamps(water.time)[0], water.value.isna().sum()) == ("2026-01-30 08:00", 3)
    with pytest.raises(SnowlevelError, match="no level"):
        read(data / "forecasts/api_weather_gov_gridpoint_TAE_empty_snowLevel.json").levels()
