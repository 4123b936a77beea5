import gzip
import io
from dataclasses import replace
from functools import cache

import netCDF4
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bbh
from hydro.core.files import Upload
from hydro.errors import LimitError, SnowlevelError
from tests.bbh.builders import START, mrr2, netcdf, psl_raw, psl_winds, storm

BEAMS = storm([900, 900], top_m=1500, site_elevation_m=230).profiles[:12]
UPRIGHT = storm([900, 900], top_m=1500, site_elevation_m=230, beams=1, gate_m=100).profiles[:5]
FILES = {
    "mrr2": mrr2(UPRIGHT, spectra=2).encode(),
    "raw": psl_raw(UPRIGHT).encode(),
    "winds": psl_winds(BEAMS).encode(),
    "table": replace(UPRIGHT, synthetic=False).to_csv().encode(),
    "classic": netcdf(UPRIGHT, kind="NETCDF3_CLASSIC"),
    "hdf5": netcdf(UPRIGHT),
}


def read(data, **options):
    return bbh.read_profiles(Upload("file", data.encode() if isinstance(data, str) else data), **options)


@pytest.mark.parametrize("kind", ["mrr2", "raw", "table", "classic", "hdf5"])
def test_each_format_gives_back_what_was_written(kind):
    profiles = read(gzip.compress(FILES[kind]))
    speed = UPRIGHT.velocity_down_ms % 12.08 if kind == "mrr2" else UPRIGHT.velocity_down_ms
    assert profiles.time.floor("s").equals(UPRIGHT.time)
    assert np.allclose(profiles.height_agl_m, UPRIGHT.height_agl_m)
    assert np.allclose(profiles.velocity_down_ms, speed, atol=0.006)
    assert np.allclose(
        profiles.reflectivity_db + 57 * (profiles.scale == "dbz"), UPRIGHT.reflectivity_db, atol=0.01
    )
    assert (profiles.damaged, *set(profiles.site_elevation_m)) == (0, 230)


@pytest.mark.parametrize(("zone", "hour"), [("UTC+01", 11), ("UTC-08", 20), ("UTC+0100", 11), ("UTC", 12)])
def test_mrr_zones(zone, hour):
    noon = replace(UPRIGHT[0], time=[START + pd.Timedelta(hours=12)])
    assert read(mrr2(noon, zone=zone, kind="PRO")).time[0] == START + pd.Timedelta(hours=hour)


def test_mrr_numbers_may_touch_and_blanks_are_missing():
    power = np.full(15, 57 - 100.25)
    power[1] = np.nan
    np.testing.assert_array_equal(
        read(mrr2(replace(UPRIGHT, reflectivity_db=power))).reflectivity_db[0], power - 57
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (mrr2(UPRIGHT, kind="RAW").replace("\nz  ", "\nF63"), "raw spectra.*Bring the .ave"),
        (mrr2(UPRIGHT, zone="CET"), "time zone"),
        ("", "empty"),
        ("time,precip_mm\n2024-01-01 00:00,1\n", "no column holds height_agl_m"),
        ("time,height_agl_m,velocity,snr_db\n2024-01-01 00:00,1,1,1\n", "'HEADING': 'velocity_down_ms'"),
        ("time,height_msl_m,velocity_up_ms,snr_db\n2024-01-01 00:00,1,1,1\n", "`site_elevation_m"),
        (psl_raw(UPRIGHT).replace(" 230 ", " 23000 ", 1), "23,000 m cannot be right"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals_name_the_file_and_the_cause(text, message):
    with pytest.raises(SnowlevelError, match=f"^file.*{message}"):
        read(text)


@pytest.mark.parametrize("beam", ["1 {azimuth:.0f} {elevation:.0f}", "{azimuth:.0f} {elevation:.0f} 1"])
@pytest.mark.parametrize("site", ["cff", "123", "XYZ9"])
def test_psl_moments_under_either_description_and_any_site(beam, site):
    profiles = read(psl_raw(BEAMS, beam=beam, site=site))
    assert profiles.beam_elevation_deg.tolist() == BEAMS.beam_elevation_deg.tolist()
    assert np.allclose(profiles.height_agl_m, BEAMS.height_agl_m, atol=0.2)
    assert set(profiles.coherent_samples) == {160 * 64}


def test_a_psl_dwell_begun_on_the_hour_in_98_is_in_the_next_hour_of_1998():
    file = Upload("a", psl_raw(replace(UPRIGHT[0], time=["1998-02-03 06:00"])).encode())
    assert bbh.detect(file).hourly["time"].tolist() == [pd.Timestamp("1998-02-03 07:00Z")]


@pytest.mark.parametrize("method", ["tracked", "white2002"])
def test_the_sign_of_psl_velocities_is_taken_from_the_data(method):
    down, up = (
        bbh.detect(Upload("a", psl_raw(storm().profiles, sign=sign).encode()), method=method)
        for sign in (1, -1)
    )
    assert (
        up.hourly["bright_band_msl_m"][0]
        == down.hourly["bright_band_msl_m"][0]
        == pytest.approx(1508, abs=60)
    )
    assert ["Rain rises" in " ".join(found.notes) for found in (down, up)] == [False, True]


def test_psl_winds_take_their_beams_from_the_header():
    profiles = read(FILES["winds"])
    upright = profiles[profiles.vertical]
    assert len(profiles) == 12
    assert np.allclose(upright.height_agl_m, BEAMS.height_agl_m[0], atol=1)
    assert np.allclose(upright.velocity_down_ms, BEAMS.velocity_down_ms[::3], atol=0.051)
    assert np.isnan(read(FILES["winds"].replace(b" 4 4 4 ", b" 4 4 0 "))[2].velocity_down_ms).all()


def test_tables_in_other_units_datums_and_signs_agree():
    profiles = storm(beams=1).profiles
    rows = pd.read_csv(io.StringIO(profiles.to_csv()))
    other = {
        "Time": rows["time"],
        "Height (ft MSL)": (rows["height_agl_m"] + 12) / 0.3048,
        "velocity_up_ms": -rows["velocity_down_ms"],
        "SNR (dB)": rows["snr_corrected_db"] - 20 * np.log10(rows["height_agl_m"]),
    }
    back = read(pd.DataFrame(other).sample(frac=1, random_state=0).to_csv(index=False), site_elevation_m=12)
    for name in ("height_agl_m", "velocity_down_ms", "reflectivity_db"):
        assert np.allclose(getattr(back, name), getattr(profiles, name), atol=0.01)


def test_a_broken_hdf5_heap_is_refused_before_the_library_hangs_on_it():
    data = bytearray(FILES["hdf5"])
    data[data.index(b"GCOL") + 24] = 102
    with pytest.raises(SnowlevelError, match="damaged"):
        read(bytes(data))


def test_mrr_lines_may_end_in_blanks():
    assert len(read(FILES["mrr2"].replace(b"\r\n", b"  \n"))) == 5


def test_netcdf_variables_can_be_named():
    data = netcdf(UPRIGHT, names=("power", "doppler"))
    with pytest.raises(SnowlevelError, match="`reflectivity_variable`: power, doppler") as caught:
        read(data)
    assert (caught.value.option, caught.value.choices) == ("reflectivity_variable", ("power", "doppler"))
    radar = bbh.Radar(reflectivity_variable="power", velocity_variable="doppler", velocity_positive="down")
    assert np.array_equal(read(data, radar=radar).velocity_down_ms, -UPRIGHT.velocity_down_ms)


@pytest.mark.parametrize(
    "unit", ["hours since 2024-02-03 18:00:00 -6:00", "hours since 2024-02-04T01:00:00+01:00"]
)
def test_netcdf_zones(unit):
    assert read(netcdf(UPRIGHT, edit=lambda file: file["time"].setncattr("units", unit))).time.equals(
        UPRIGHT.time
    )


@pytest.mark.parametrize(("times", "gates"), [(10**9, 100), (10, 10**9), (10**6, 5000)])
def test_a_small_netcdf_that_declares_huge_arrays_is_refused(times, gates, tmp_path):
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as file:
        for name, size in (("time", times), ("range", gates)):
            file.createDimension(name, size)
            file.createVariable(name, "f8", (name,), chunksizes=(10,))
        for name in ("Zh", "v"):
            file.createVariable(name, "f4", ("time", "range"), chunksizes=(10, 10))
    with pytest.raises(LimitError, match="over the limit"):
        bbh.detect(tmp_path / "a.nc")


@pytest.mark.parametrize(
    ("kind", "marks", "records"),
    [
        ("mrr2", [(b"MRR ", 1), (b"MRR ", 9), (b"\nH  ", 1), (b"\nz  ", 30), (b"\nW  ", 8)], 5),
        ("raw", [(b"\n1 0 90", 9), (b"\n50 700", 2), (b"\n50 700", 60)], 5),
        ("winds", [(b"WINDS", 1), (b"WINDS", 45), (b" HT ", 100)], 4),
    ],
)
def test_a_bad_byte_costs_its_record_alone_and_is_counted(kind, marks, records):
    data, whole = FILES[kind], len(read(FILES[kind]))
    for mark, offset in marks:
        at = data.index(mark, data.index(mark) + 1) + offset
        profiles = read(data[:at] + b"\xff" + data[at + 1 :])
        assert (len(profiles), profiles.damaged) == (whole - whole // records, 1), (mark, offset)


@cache
def whole_gates(kind):
    return gates_of(read(FILES[kind]))


def gates_of(profiles):
    columns = (profiles.height_agl_m, profiles.velocity_down_ms, profiles.reflectivity_db)
    table = np.stack(np.broadcast_arrays(profiles.time.asi8[:, None], *columns), axis=-1).reshape(-1, 4)
    return {tuple(row) for row in table[~np.isnan(table).any(axis=1)]}


@pytest.mark.parametrize("kind", FILES)
@given(share=st.floats(0, 1), back=st.integers(0, 40))
def test_a_cut_file_never_gives_a_value_that_the_whole_one_does_not(kind, share, back):
    data = FILES[kind]
    try:
        cut = read(data[: max(int((1 - share) * len(data)) - back, 0)])
    except SnowlevelError:
        return
    assert gates_of(cut) <= whole_gates(kind)
    assert kind == "table" or set(cut.filled_gates) == {14 if kind == "winds" else 15}


@pytest.mark.parametrize("kind", ["mrr2", "raw", "winds", "table"])
def test_a_half_written_last_record_is_counted(kind):
    assert read(FILES[kind][:-12]).damaged == 1


JUNK = st.binary(max_size=3) | st.sampled_from(
    [b"9999999999", b"-", b"\n", b" ", b"0", b"1e308", b"nan", b"$"]
)


@pytest.mark.parametrize("kind", FILES)
@given(edits=st.lists(st.tuples(st.floats(0, 1), st.booleans(), JUNK), min_size=1, max_size=4))
def test_a_mutated_file_gives_hours_or_our_own_error(kind, edits):
    data = bytearray(FILES[kind])
    for share, keep_length, junk in edits:
        at = int(share * len(data))
        data[at : at + (len(junk) if keep_length else 1)] = junk
    for method in ("tracked", "white2002"):
        try:
            hourly = bbh.detect(Upload("file", bytes(data)), method=method).hourly
        except SnowlevelError:
            continue
        assert hourly["bright_band_msl_m"].notna().equals(hourly["status"] == "bright band")
