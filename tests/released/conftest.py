import shutil

import pytest


@pytest.fixture(scope="session")
def demo_home(tmp_path_factory):
    return tmp_path_factory.mktemp("released")


@pytest.fixture
def demo(snowlevel, demo_home, tmp_path, monkeypatch):
    """Work in a new folder that holds ``demo``, as a reader of the manual does, and some soundings."""
    if not (demo_home / "demo.csv").exists():
        snowlevel("demo", "--out", demo_home / "demo").table.to_csv(demo_home / "demo.csv", index=False)
    shutil.copytree(demo_home, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    for folder in ("radar", "network/coast"):
        (tmp_path / folder).mkdir(parents=True)
        shutil.copy("demo/synthetic_profiles.csv", folder)
    days = range(1, 13)
    files = {
        "ascent.csv": "height_msl_m,temp_c\n0,-2\n500,2\n1000,1\n2000,-5\n",
        "curve.csv": "elevation_ft,percent_below\n2500,0\n4500,25\n6000,60\n7000,90\n8400,100\n",
        "sondes.csv": "time,height_msl_m,temp_c\n"
        + "".join(
            f"2024-02-{day:02}T11:26Z,{z},{(1000 + 100 * day - z) * 0.006:.2f}\n"
            for day in days
            for z in (0, 1000, 2000, 3000, 7000)
        ),
        "band.csv": "time,bright_band_msl_m\n"
        + "".join(
            f"2024-02-{day:02}T{hour}:00Z,{800 + 95 * day + 20 * (day % 3)}\n"
            for day in days
            for hour in (11, 12)
        ),
        "gauge.csv": "time,flow_m3s\n"
        + "".join(
            f"2026-02-{day:02}T{hour:02}:00Z,{20 * day + hour}\n"
            for day in range(9, 14)
            for hour in range(24)
        ),
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path
