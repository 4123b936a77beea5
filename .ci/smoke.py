"""Run the demo and every page of the app from an installed package whose folder cannot be written."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import httpx
from streamlit.testing.v1 import AppTest

import apps
from apps.figures import relief
from hydro import basin
from hydro.core import cells

installed = Path(apps.__file__).parent
assert "site-packages" in installed.parts, installed
assert not os.access(installed, os.W_OK), "the install folder can be written"
snowlevel = Path(sys.executable).with_name("snowlevel")

with tempfile.TemporaryDirectory() as folder:
    subprocess.run([snowlevel, "demo", "--out", folder], check=True)
    assert "synthetic" in Path(folder, "report.html").read_text(encoding="utf-8")
subprocess.run([snowlevel, "basin", "list"], check=True, stdout=subprocess.DEVNULL)

for river in map(basin.load, basin.BUILT_IN):
    assert cells.of(river), f"the heights of {river.id} are not installed"
assert "<img" in relief.picture(river, 1500, "us").html

with socket.create_server(("127.0.0.1", 0)) as free:
    port = free.getsockname()[1]
with subprocess.Popen([snowlevel, "app", "--port", str(port)], stdout=subprocess.DEVNULL) as server:
    try:
        for _ in range(120):
            try:
                httpx.get(f"http://127.0.0.1:{port}/", trust_env=False).raise_for_status()
                break
            except httpx.TransportError:
                time.sleep(0.5)
        else:
            sys.exit("the app did not start")
    finally:
        server.terminate()

app = AppTest.from_file(installed / "web" / "main.py", default_timeout=120).run()
for page in sorted(installed.glob("web/views/[a-z]*.py")):
    app.switch_page(f"views/{page.name}").run()
    assert not app.exception, (page, app.exception)
    assert not app.error, (page, app.error)
