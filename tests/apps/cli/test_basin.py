import pytest

from hydro import basin


def test_the_list_has_table_1(snowlevel):
    table = snowlevel("basin", "list").table.set_index("id")
    assert table.loc["smith", ["area_mi2", "flood_flow_cfs", "parameters"]].tolist() == [
        614,
        117_700,
        "fitted",
    ]
    assert table["flood_flow_cfs"].isna().tolist() == [True, False, False, False, True]


def test_words_search_the_catalogue(snowlevel):
    assert snowlevel("basin", "list", "goodyears", "YUBA").table["id"].tolist() == ["GYRC1"]
    assert len(snowlevel("basin", "list", "--catalogue").table) == 353
    assert len(snowlevel("basin", "list", "--radars").table) == 30
    assert "Nothing matches" in snowlevel("basin", "list", "(nile").err


def test_show_gives_thresholds_and_provenance(snowlevel):
    truckee, klamath = (snowlevel("basin", "show", name).out for name in ("truckee", "klamath"))
    assert all(words in truckee for words in ("10,500 cfs", "local area below", "transferred:", "assumed:"))
    assert "flow not known; stage 38.0 ft" in klamath
    assert "528 km²" in snowlevel("basin", "show", "truckee", "--units", "si").out


def test_a_shown_file_is_the_same_basin(snowlevel, tmp_path):
    (tmp_path / "copy.toml").write_text(snowlevel("basin", "show", "smith", "--toml").out)
    assert basin.load(tmp_path / "copy.toml") == basin.load("smith")


def test_a_new_basin_runs_and_is_not_overwritten(snowlevel, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    new = ("basin", "new", "GYRC1", "--like", "american")
    assert "No area of the catalogue flows into this one" in snowlevel(*new).err
    assert snowlevel("sensitivity", "gyrc1.toml", "--summary").table["largest_rise_factor"][0] > 1.5
    assert "already there" in snowlevel(*new, "--latitude", 39.5).err
    assert snowlevel(*new, "--latitude", 39.5, "--force").status == 0
    assert basin.load("gyrc1.toml").latitude_deg == 39.5


def test_a_new_basin_can_take_in_its_whole_river(snowlevel, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert snowlevel(*"basin new hooc1 --like trinity --whole-river --given lewc1".split()).status == 0
    storm = "--qpf 2,2 --level 7000ft --upstream lewc1=300cfs --whole-river --summary".split()
    done = snowlevel("run", "hooc1.toml", *storm)
    assert (done.status, "4 areas, 2,140 mi²" in done.err, "Warning" in done.err) == (0, True, False), (
        done.err
    )
    assert "trjc1" in snowlevel("basin", "show", "hooc1.toml").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("show smyth", "Did you mean smith"),
        ("new NOPE9 --like smith", "not in the catalogue"),
        ("new GYRC1 --like smith --dem a.tif", "both --dem and --outline"),
        ("new x --like smith --dem a.tif --table curve.csv", "given twice"),
        ("new x --like smith --dem a.tif --outline b.json", "a.tif"),
        ("new HOOC1 --like smith --whole-river", "--given LEWC1"),
        ("new HOOC1 --like smith --given LEWC1", "needs --whole-river"),
        ("new HOOC1 --like smith --whole-river --given LEWC1 --given GYRC1", "GYRC1 does not flow into"),
        ("new GYRC1 --like smith --whole-river", "no area with a checked link"),
        ("new x --like smith --table curve.csv --whole-river", "only the catalogue"),
        ("new x --like smith --table curve.csv", "Give --area"),
        ("new x --like smith --table curve.csv --area 5ft", "no area unit"),
        ("new x --like smith --table curve.csv --area 5mi2 --latitude 120", "latitude_deg = 120"),
        ("new ../x --like smith --table curve.csv --area 5mi2", "cannot be a basin's id"),
    ],
)
def test_bad_input_gets_one_message_and_no_file(snowlevel, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "curve.csv").write_text("elevation_ft,percent_below\n1000,0\n5000,100\n")
    result = snowlevel("basin", *arguments.split())
    assert (result.status, message in result.err) == (2, True), result.err
    assert not list(tmp_path.glob("*.toml"))
