"""Keep the settings in the page's address, so that a view can be shared."""

import streamlit as st

from apps.web.settings import UNITS, Setting
from hydro.errors import SnowlevelError

_MAX_PROBLEMS = 8


def current() -> dict[str, str]:
    """Give every shared setting that is not at its default."""
    changed = [one for one in Setting.SHARED.values() if one.get() not in (None, one.default)]
    return {
        one.name: text
        for one in changed
        if (text := one.text(one.get())) != (one.default is not None and one.text(one.default))
    }


def _read(given: dict[str, str]) -> list[str]:
    """Take the settings from an address, and say what could not be taken."""
    shared = Setting.SHARED
    for one in shared.values():
        one.reset()
    problems = []
    for name in sorted(given, key=lambda name: name != UNITS.name):  # bare numbers are in those units
        said = f"{name[:40]}={given[name][:40]} in the address was not used"
        try:
            if name not in shared:
                raise SnowlevelError("there is no such setting")
            shared[name].put(shared[name].parse(given[name]))
        except SnowlevelError as error:
            problems.append(f"{said}: {error}")
    return problems


def write() -> None:
    """Put the settings into the address."""
    written = current()
    # Even if it looks unchanged: an overtaken run changes `query_params`, and the browser never hears.
    st.query_params.from_dict(written)
    st.session_state["address"] = written
    if st.session_state.pop("touched", False):
        st.session_state["address_problems"] = []


def synchronise(page: str) -> list[str]:
    """Read the address on arrival or after the browser's Back, write it, and give what was wrong with it."""
    state, given = st.session_state, st.query_params.to_dict()
    if state.get("page", page) == page and given != state.get("address") and not state.get("touched"):
        state["address_problems"], state["touched"] = _read(given)[:_MAX_PROBLEMS], False
    state["page"] = page
    write()
    return state["address_problems"]
