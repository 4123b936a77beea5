"""The exhibit: why a warm storm floods when a cold one does not."""

from functools import partial
from typing import Any

import streamlit as st

from apps.figures.page import DISCLAIMER
from apps.web import exhibit, scripts, show
from apps.web import options as o
from apps.web.settings import system

#: With no snow line in the address, the slider starts where this share of the land is in the rain.
_FIRST_SHARE = 0.4
SCRIPTS = ("exhibit", "drawing", "landscape", "sky", "scenes")


def _moved(key: str) -> None:
    view = st.session_state[key].get("view")
    if not isinstance(view, dict):
        return
    line, (lowest, highest) = view.get("line"), o.SNOW_LINE.limits
    if isinstance(line, int | float) and lowest <= line <= highest:
        o.SNOW_LINE.put(line)
    if view.get("scene") in list(o.SCENE.options):
        o.SCENE.put(view["scene"])


def _opening(stills: list[dict[str, Any]]) -> dict[str, Any]:
    """Give the first scene and the slider's first place. A link with only a snow line shows the mountain."""
    line_m = o.SNOW_LINE.get()
    if line_m is None:
        distances = [abs(one["share"] - _FIRST_SHARE) for one in stills]
    else:
        distances = [abs(one["line"] - line_m) for one in stills]
    scene = o.SCENE.get() or ("radar" if line_m is None else "mountain")
    return {"scene": scene, "place": distances.index(min(distances)), "kiosk": o.KIOSK.get()}


def main() -> None:
    """Draw the page."""
    scenes, key = exhibit.scenes(o.BASIN.get(), system()), f"scenes-{o.BASIN.get()}-{system()}"
    data = scenes | _opening(scenes["stills"])
    with st.container(key="exhibit"):
        scripts.component(*SCRIPTS)(key=key, data=data, on_view_change=partial(_moved, key))
        if o.KIOSK.get():
            show.small(f"{scenes['about']} {DISCLAIMER}")
            return
        with st.container(horizontal=True, vertical_alignment="center"):
            o.BASIN.draw(width=200, label_visibility="collapsed")
            show.small(scenes["about"])


if __name__ == "__main__":
    main()
