import gzip
import io
import zipfile

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bbh import soundings
from hydro.core.files import Upload
from hydro.errors import SnowlevelError
from hydro.tables.options import ReadOptions
from tests.bbh.soundings import samples
from tests.bbh.soundings.samples import FILES, TEXTS


def read(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return soundings.read(Upload("nameless", data), ReadOptions(**options))


def utc(text):
    return pd.Timestamp(text, tz="UTC")


@pytest.mark.parametrize("name", FILES)
def test_every_format_is_recognised_and_gives_the_same_level(name):
    found = read(FILES[name])
    (row,) = found.table.itertuples()
    assert (row.melting_level_msl_m, row.lowest_crossing_msl_m, row.crossings) == pytest.approx(
        (1600, 350, 2)
    )
    assert row.time == utc("2024-02-03 23:10" if name in ("arm", "wyoming_csv") else "2024-02-04")
    assert len(found.notes) == (2 if name == "bufkit" else 1)
    assert soundings.recognises(Upload("nameless", FILES[name]))


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_windows_text_and_gzip_change_nothing(name, encoding):
    data = gzip.compress(TEXTS[name].replace("\n", "\r\n").encode(encoding))
    pd.testing.assert_frame_equal(read(data).table, read(FILES[name]).table)


def test_igra_opens_in_its_zip():
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("data.txt", TEXTS["igra"])
    assert read(buffer.getvalue()).table["melting_level_msl_m"][0] == pytest.approx(1600)
    with pytest.raises(SnowlevelError, match="zip file is damaged"):
        read(buffer.getvalue()[:-30])


def test_igra_levels_with_only_a_pressure_get_a_height():
    row = read(samples.igra(blank=(100, 600, 1100, 2100))).table.iloc[0]
    assert (row["melting_level_msl_m"], row["ground_msl_m"]) == pytest.approx((1600, 100), abs=5)


@pytest.mark.parametrize(
    ("header", "time", "launch"),
    [
        ("2024 01 01 00 2310", "2024-01-01 00:00", "2023-12-31 23:10"),
        ("2024 01 01 23 0005", "2024-01-01 23:00", "2024-01-02 00:05"),
        ("2024 01 01 12 9999", "2024-01-01 12:00", None),
        ("2024 01 01 99 1599", "2024-01-01 15:00", "2024-01-01 15:00"),
    ],
)
def test_igra_times(header, time, launch):
    (sounding,) = read(samples.igra(header)).profiles
    assert (sounding.time, sounding.launch_time) == (utc(time), launch and utc(launch))


@pytest.mark.parametrize("damage", ["#USM0009?999", "USM00099999"])
def test_a_damaged_igra_header_costs_only_its_sounding(damage):
    middle = samples.igra("2024 02 05 00 9999").replace("#USM00099999", damage).replace("   30B", "   90B")
    found = read(samples.igra() + middle + samples.igra("2024 02 06 00 9999"))
    assert list(found.levels().height_msl_m) == pytest.approx([1600, 1600])
    assert "Damaged lines left out: 8." in found.notes


@pytest.mark.parametrize(
    ("stamp", "year"), [("980204/0000", 1998), ("570204/0000", 1957), ("040204/0000", 2004)]
)
def test_spc_two_digit_years(stamp, year):
    assert read(samples.spc(stamp)).table["time"][0].year == year


def test_a_wyoming_page_of_several_soundings_and_its_copied_text():
    page = samples.wyoming(5) + samples.wyoming(4)
    copied = pd.Series([page]).str.replace("<.*?>", "", regex=True)[0]
    for text in (page, copied):
        assert read(text).levels().height_msl_m.to_dict() == {
            utc("2024-02-04"): 1600,
            utc("2024-02-05"): 1600,
        }


def test_a_table_in_other_units_with_a_time_on_each_level():
    rows = [
        f"2024-02-04 {hour}:{minute:02},{feet},{degrees}"
        for hour, top in ((11, 23), (12, 5))
        for minute, (feet, degrees) in enumerate([(0, 41), (2000, 41), (6000, top), (3000, 50)])
    ]
    table = read("\n".join(["Time,Height (ft),Temperature (F)", *rows])).table
    assert list(table["melting_level_msl_m"] / 0.3048) == pytest.approx([4000, 3000])
    assert list(table["launch_time"].dt.hour) == [11, 12]


def test_profiles_minutes_apart_stay_apart():
    rows = [f"2024-02-04 12:0{n},{z},{n + 1 - z / 100}" for n in range(3) for z in (0, 500, 1000)]
    table = read("\n".join(["time,height_msl_m,temp_c", *rows])).table
    assert list(table["melting_level_msl_m"]) == pytest.approx([100, 200, 300])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("height_msl_m,temp_c\n0,275\n1000,269\n", "line 2.*impossible.*unit"),
        ("height_msl_m,temp_c\n0,5\n1000,-1\n0,15\n1000,8\n", "line 4.*its own time"),
        ("height_agl_m,temp_c\n0,5\n1000,-1\n", "datum"),
        ("height_msl_m,temp_c\n0,5\n1000,cold\n", "line 3"),
        ("time,precip_mm\n2024-02-04 12:00,1\n", "A sounding can be IGRA2"),
        ('{"profiles": []}', "no sounding"),
        ('{"profiles": [{"valid": 3}]}', "not Iowa Mesonet"),
        ("", "nameless"),
    ],
)
def test_refusals_name_the_cause(text, message):
    with pytest.raises(SnowlevelError, match=message):
        read(text)


def test_a_folder_keeps_one_copy_of_each_sounding_and_names_what_it_left_out(tmp_path):
    for name in ("wyoming", "spc", "iowa", "igra"):
        (tmp_path / name).write_bytes(FILES[name])
    (tmp_path / "notes.txt").write_text("Launched in the rain.")
    found = soundings.read(tmp_path)
    assert sorted(found.table["station"]) == ["USM00099999", "XYZ"]
    assert "notes.txt" in found.notes[0]
    assert found.notes[-1].endswith("kept): 2.")
    with pytest.raises(SnowlevelError, match="2 stations"):
        found.levels()
    assert len(soundings.read(tmp_path, ReadOptions(location="xyz")).levels().height_msl_m) == 1


@pytest.mark.parametrize("name", ["igra", "wyoming", "spc", "iowa", "arm"])
def test_no_cut_of_a_file_gives_a_wrong_level_or_bound(name):
    answered = 0
    for end in range(1, len(FILES[name]) + 1, 5):
        try:
            row = read(FILES[name][:end]).table.iloc[0]
        except SnowlevelError:
            continue
        answered += 1
        assert row["status"] in ("cut short", "no data") or row["melting_level_msl_m"] == pytest.approx(1600)
    assert answered or name in ("iowa", "arm")


@pytest.mark.parametrize("name", ["plain", "wyoming_csv"])
def test_a_cut_table_is_refused_or_flagged(name):
    for end in range(80, len(FILES[name]), 11):
        try:
            found = read(FILES[name][:end])
        except SnowlevelError:
            continue
        level = found.table["melting_level_msl_m"][0]
        assert level == pytest.approx(1600) or any("warm" in note for note in found.notes)


@pytest.mark.parametrize("name", FILES)
@given(
    edits=st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 3), st.binary(max_size=3)), min_size=1, max_size=4
    )
)
def test_a_mutated_file_is_read_or_refused_cleanly(name, edits):
    data = FILES[name]
    for place, length, new in edits:
        start = int(place * len(data))
        data = data[:start] + new + data[start + length :]
    try:
        table = read(data).table
    except SnowlevelError as error:
        file = error.file
        assert file == "nameless"
    else:
        has_level = table["status"].isin(["ok", "multiple crossings"])
        assert (table["melting_level_msl_m"].notna() == has_level).all()


@pytest.mark.parametrize(
    ("pattern", "level_m", "crossings", "time"),
    [
        ("wyoming_BOI_*.html", 2020, 2, "2010-12-09 12:00"),
        ("wyoming_BOI_*.csv", 2020, 2, "2010-12-09 11:06"),
        ("iem_BOI_*", 2020, 2, "2010-12-09 12:00"),
        ("sgpsonde*", 2460, 2, "2019-01-01 05:32"),
        ("spc_*.OAK", 2264, 1, "2004-09-20 00:00"),
    ],
)
def test_real_soundings(data, pattern, level_m, crossings, time):
    (row,) = soundings.read((data / "soundings").glob(pattern)).table.itertuples()
    assert (row.melting_level_msl_m, row.crossings, row.time) == (
        pytest.approx(level_m, abs=6),
        crossings,
        utc(time),
    )


def test_real_igra_files(data):
    vienna = soundings.read(data / "soundings" / "igra2_AUM00011035-data.txt.gz").table
    assert (len(vienna), (vienna["crossings"] > 1).sum(), vienna["upper_bound_msl_m"].count()) == (
        321,
        34,
        13,
    )
    # The file gives the ground only as a pressure; the station stands at 200 m.
    assert vienna["ground_msl_m"].median() == pytest.approx(200, abs=6)
    barrow = soundings.read(data / "soundings" / "igra2_USM00070026-data.txt").table
    assert list(barrow["status"]) == ["at or below the ground"] * 2 + ["no data"]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("0.1,5 1.1,1 2.1,-5 5,-20", "in km"),
        ("0,5 1000,-1 2000,-7 10,12 1100,6 2100,-1", "line 5.*start again"),
    ],
)
def test_rows_that_cannot_be_one_ascent_are_refused(rows, message):
    with pytest.raises(SnowlevelError, match=message):
        read("\n".join(["height_msl_m,temp_c", *rows.split()]))


@pytest.mark.parametrize(
    "rows",
    [
        "0,5 2000,-5 4000,-15 500,2.5 1500,-2.5 3000,-10",  # mandatory levels, then significant ones
        "0,5 500,99.9 9999,3 2000,-5",  # marks for a missing temperature and a missing height
    ],
)
def test_odd_listings_of_one_ascent_give_its_level(rows):
    assert read("\n".join(["height_msl_m,temp_c", *rows.split()])).table["melting_level_msl_m"][0] == 1000


def test_a_dropsonde_is_read_on_its_way_down():
    rows = [f"2024-01-01 12:0{minute},{3000 - 1000 * minute},{5 * minute - 10}" for minute in range(4)]
    assert read("\n".join(["time,height_msl_m,temp_c", *rows])).table["melting_level_msl_m"].tolist() == [
        1000
    ]
