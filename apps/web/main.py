"""The app's frame: its pages, the units, and the address. Streamlit runs this file on every change."""

from pathlib import Path

import streamlit as st

from apps.figures.page import DISCLAIMER, TOUCH
from apps.web import address, lost, options, show
from apps.web import roles as roles  # Its reading options must be declared before the address is read.
from apps.web.settings import UNITS

PAGES = ("sensitivity", "forecast", "radar", "verification", "learn")
#: Without an uploaded basin these would show another river. Forecast has its own place to say so.
_NEED_THE_BASIN = ("Sensitivity", "Verification")
# An emoji or a named icon would be fetched from another site.
_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32">'
    '<path d="M16 3 31 29H1z" fill="#009E73"/><path d="M16 3 23.5 16h-15z" fill="#56B4E9"/></svg>'
)


def main() -> None:
    """Draw the frame, and the chosen page in it."""
    pages = [st.Page(f"views/{name}.py", title=name.title(), default=name == PAGES[0]) for name in PAGES]
    page = st.navigation(pages, position="hidden")
    about = "**snowlevel**: where is snow turning to rain, and what will that do to the river?"
    st.set_page_config(f"{page.title} · snowlevel", _ICON, "wide", menu_items={"About": about})
    st.html(Path(__file__).with_name("page.css"))
    problems = address.synchronise(page.title)
    if not (options.KIOSK.get() and page is pages[-1]):
        with st.container(horizontal=True, vertical_alignment="center", key="top", gap="xsmall"):
            brand = f'<span class="sl-brand">snowlevel</span>{TOUCH}'
            st.html(brand, width="content", unsafe_allow_javascript=True)
            with st.container(horizontal=True, gap=None, key="pages", width="content"):
                for one in pages:
                    with st.container(key="here" if one is page else f"to-{one.title}", width="content"):
                        st.page_link(one, query_params=address.current())
            st.html(f'<p class="sl-small sl-notice">{DISCLAIMER}</p>')
            UNITS.buttons(label_visibility="collapsed")
    with st.container(key="address"):
        show.error(*problems)
    if lost.marks(["basin"]) and page.title in _NEED_THE_BASIN:
        lost.say(lost.marks(), "on the Forecast page")
        st.button("Go on without them", on_click=lost.give_up)
        return
    page.run()
    address.write()


if __name__ == "__main__":
    main()
