"""The parts of the app that are drawn in the browser, so that they can follow a hand.

Each is given every result that it can show, and only looks them up: nothing about a river is computed there.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import streamlit as st

_HERE = Path(__file__).parent


def sources(name: str, *helpers: str) -> dict[str, str]:
    """Give the ``html``, ``css`` and ``js`` of that name, each after those of the helpers that have any."""
    texts = {}
    for kind in ("html", "css", "js"):
        files = (_HERE / f"{stem}.{kind}" for stem in (*helpers, name))
        texts[kind] = "\n".join(file.read_text(encoding="utf-8") for file in files if file.exists())
    return texts


def component(name: str, *helpers: str) -> Callable[..., Any]:
    """Give the function that puts one on the page. It shares the page's style sheet."""
    texts = sources(name, *helpers)
    return st.components.v2.component(
        name, html=texts["html"], css=texts["css"], js=texts["js"], isolate_styles=False
    )
