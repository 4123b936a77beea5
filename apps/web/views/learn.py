"""The exhibit: why a warm storm floods when a cold one does not."""

from functools import partial
from pathlib import Path

import streamlit as st

from apps.figures.page import DISCLAIMER
from apps.web import exhibit, show
from apps.web import options as o
from apps.web.settings import system


def _moved(key: str) -> None:
    line = st.session_state[key].get("line")
    if isinstance(line, int | float) and o.SNOW_LINE.limits[0] <= line <= o.SNOW_LINE.limits[1]:
        o.SNOW_LINE.put(line)


def main() -> None:
    """Draw the page."""
    files = {kind: Path(exhibit.__file__).with_suffix(f".{kind}") for kind in ("html", "css", "js")}
    texts = {kind: path.read_text(encoding="utf-8") for kind, path in files.items()}
    mountain = st.components.v2.component("mountain", html=texts["html"], css=texts["css"], js=texts["js"])
    scenes, key = exhibit.scenes(o.BASIN.get(), system()), f"mountain-{o.BASIN.get()}-{system()}"
    data = {**scenes, "line": o.SNOW_LINE.get(), "kiosk": o.KIOSK.get()}
    with st.container(key="exhibit"):
        mountain(key=key, data=data, on_line_change=partial(_moved, key))
        if o.KIOSK.get():
            show.small(f"{scenes['about']} {DISCLAIMER}")
            return
        with st.container(horizontal=True, vertical_alignment="center"):
            o.BASIN.draw(width=200, label_visibility="collapsed")
            show.small(scenes["about"])


if __name__ == "__main__":
    main()
