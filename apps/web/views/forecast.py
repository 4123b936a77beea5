"""One river under one forecast, as a briefing."""

from contextlib import suppress
from functools import partial

import streamlit as st

from apps.figures.timeaxis import Clock, dated
from apps.reports import briefing as briefings
from apps.reports import briefing_sheet, sentences
from apps.reports.input_bars import Bars
from apps.web import inputs, lost, outlook, rail, roles, show, tray
from apps.web import options as o
from apps.web.outlook import Outlook
from apps.web.roles import READING
from apps.web.settings import system
from hydro import whatif
from hydro.core import units
from hydro.core.notes import warnings_in
from hydro.errors import SnowlevelError
from hydro.io import write

_ASKED = (*o.MORE.values(), o.ADD_STORM, o.TYPE_LEVELS, o.FROM_OBSERVED)
_FORMATS = {"csv": "CSV", "xml": "PI-XML", "shef": "SHEF", "json": "JSON"}
#: With the cards above it, this fills a screen 768 pixels high.
_CHART_PX = 470


def _stem(made: Outlook) -> str:
    run = made.briefing.run
    return f"synthetic_{run.basin.id}" if run.synthetic else run.basin.id


def _briefing(made: Outlook) -> None:
    briefing, figure = made.briefing, made.figure()
    basin, warned = briefing.run.basin, [show.in_page_terms(note) for note in warnings_in(made.notes)]
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="masthead"):
        st.html(briefing.dateline())
        if dated(briefing.run):
            names = {"local": Clock.of(basin).name, "utc": "UTC"}
            o.CLOCK.buttons(names=names, label_visibility="collapsed")
        if basin.gauge.rating_flow_m3s:
            o.AXIS.buttons(label_visibility="collapsed")
        compared = units.display(made.compared(), system())
        sheet = partial(
            briefing_sheet.render, briefing, figure, compared, warned, show.in_page_terms(made.ground())
        )
        show.download("Briefing", f"{_stem(made)}_briefing.html", sheet)
    show.answer(briefing.headline())
    st.html(briefing.cards())
    with st.container(horizontal=True, key="river"):
        with st.container(width=250, key="aside", gap="xsmall"):
            show.warnings(made.notes)
            st.html(briefing.map(250))
        with st.container(key="hydrograph"):
            top = 42 if briefing.run.synthetic else 22
            show.chart(figure.update_layout(height=_CHART_PX, margin_t=top), "Precipitation, level and flow")


def _remove(place: int) -> None:
    for earlier, later in zip(o.WHAT_IFS[place:], o.WHAT_IFS[place + 1 :], strict=False):
        for setting, next_one in zip(earlier, later, strict=True):
            setting.put(next_one.get())
    for setting in o.WHAT_IFS[-1]:
        setting.reset()
    o.WHAT_IF_COUNT.put(o.WHAT_IF_COUNT.get() - 1)


def _what_ifs(made: Outlook | None) -> None:
    st.html('<h2 class="sl-section">What-ifs side by side</h2>')
    if made:
        show.table(made.compared())
        show.small(*(sentences.spread(made.ensemble) if made.ensemble else ()))
    count = o.WHAT_IF_COUNT.get()
    with st.expander("Change the what-ifs"):
        for place, one in enumerate(o.WHAT_IFS[:count]):
            with st.container(horizontal=True, vertical_alignment="bottom"):
                for setting in one:
                    setting.draw(width=165)
                st.button("Delete", f"delete-{place}", on_click=_remove, args=(place,), type="tertiary")
        add = partial(o.WHAT_IF_COUNT.put, count + 1)
        st.button("Add a what-if", on_click=add, icon=":material/add:", disabled=count == len(o.WHAT_IFS))
        show.small(
            "Each changes what is still to come, or all of a record. Temperature moves with the level."
        )


def _downloads(made: Outlook) -> None:
    st.html('<h2 class="sl-section">Files, in UTC</h2>')
    shown, basin, runs, stem = system(), made.briefing.run.basin, made.runs, _stem(made)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.selectbox("Run", list(runs), width=165, filter_mode=None) or "Base"
        suffix = st.selectbox(
            "Format", _FORMATS, format_func=_FORMATS.__getitem__, width=110, filter_mode=None
        )
        kind = write.format_of(f"_.{suffix}")
        dumps = partial(
            write.dumps,
            format=kind,
            units=shown,
            location=basin.nws_id or basin.id,
            issued=runs[name].now,
            station=basin.name,
        )
        show.download("Scenario", f"{stem}_{name.lower()}.toml", made.scenarios[name].dumps)
        show.download("Hydrograph", f"{stem}_{name.lower()}.{suffix}", partial(dumps, runs[name].table))
        if made.ensemble:
            show.download(
                "Ensemble",
                f"{stem}_ensemble.{suffix}",
                partial(dumps, made.ensemble.table, issued=made.ensemble.case.now),
            )
        show.download(
            "Comparison", f"{stem}_comparison.csv", partial(write.dumps, whatif.compare(runs), units=shown)
        )
    with READING.guard():
        dumps(runs[name].table.head(2))  # A download can show no message, so find any now.
        show.small(*write.notes(runs[name].table, kind))


def _go_on_without() -> None:
    lost.give_up()
    READING.tidy(roles.every_slot())


def _top(questions: tray.Questions) -> Outlook | None:
    """Draw the briefing; or with no number, what stands in its way."""
    made = None
    if questions:
        tray.ask(questions)
    elif missing := lost.marks():
        lost.say(missing, "here again, and the forecast comes back as it was")
        st.button("Go on without them", on_click=_go_on_without)
    else:
        with READING.guard(_ASKED):
            made = outlook.make()
        if not made and roles.RADAR.files():
            with suppress(SnowlevelError):  # That is the message above.
                show.text(f"From the radar’s files: {outlook.radar_finding()}")
    if made:
        _briefing(made)
    return made


def main() -> None:
    """Draw the page."""
    st.html(briefings.STYLE)
    controls, results = show.desk("Bring files, or ask what if")
    with results:
        with st.container(key="briefing", gap="xsmall"):
            questions = tray.sort()
            with controls:
                rail.draw()
            made = _top(questions)
        if made:
            show.small(*filter(None, [made.ground(), *made.skill]))
        inputs.draw(Bars(made.briefing.run, system(), made.briefing.clock) if made else None)
        _what_ifs(made)
        if made:
            _downloads(made)
            show.notes(made.notes)


if __name__ == "__main__":
    main()
