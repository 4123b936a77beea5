"""What a radar saw, and why each hour has a level or has none."""

from functools import partial

import pandas as pd
import streamlit as st

from apps.figures import radar as figures
from apps.reports import radar_report
from apps.web import address, cached, radars, scenarios, show, words
from apps.web import options as o
from apps.web.radars import FILES, READING
from apps.web.settings import system
from bbh import Detection, Radar
from bbh.radar import METHODS
from hydro.core import stored
from hydro.core.notes import remarks_in
from hydro.io import write


def _thresholds(found: Detection | None) -> None:
    changed = [one for one in o.THRESHOLDS.values() if one.get() is not None]
    with st.expander("Thresholds", icon=":material/tune:"):
        show.small("In SI, as in a radar file. An empty box keeps the value in force, shown in grey.")
        for name in Radar.thresholds(o.METHOD.get()):
            usual = getattr(found.radar, name) if found else None
            o.THRESHOLDS[name].draw(hint=None if usual is None else f"{usual:g}")
    if changed:
        show.in_force(changed)
        st.button("Restore the preset", on_click=_restore, type="tertiary")


def _restore() -> None:
    for setting in o.THRESHOLDS.values():
        setting.reset()


def _hours(found: Detection) -> None:
    show.table(radar_report.hours_table(found.hourly, system()), as_it_is=True)


def _profile(found: Detection) -> None:
    vertical = found.profiles[found.profiles["beam_elevation_deg"] == 90]
    rows = vertical.drop_duplicates("time").set_index("time")
    if rows.empty:
        show.small("There is no vertical profile.")
        return
    typical, ends = figures.typical_time(found), rows.index.ceil("h")
    with st.container(horizontal=True):
        hours = list(ends.unique())
        usual = hours.index(typical.ceil("h"))
        hour = st.selectbox("Hour ending (UTC)", hours, usual, "{:%Y-%m-%d %H:%M}".format, width=200)
        times = list(rows.index[ends == hour])
        time = times[0]
        if len(times) > 1:
            first = typical if typical in times else time
            time = st.select_slider("Profile (UTC)", times, first, "{:%H:%M:%S}".format)
    one = cached.explain(FILES.files(), radars.settings(), found.method, READING.options(), time.isoformat())
    left, right = st.columns(2)
    with left:
        show.chart(figures.profile(one, system=system()), "One profile")
    with right:
        show.answer(f"{one.reason[0].upper()}{one.reason[1:]}.", f"In its hour: {rows.loc[time, 'reason']}.")
        show.table(one.tests, wrap=True)


def _both(detections: list[Detection]) -> None:
    table = pd.DataFrame({"hour_ending": detections[0].hourly["time"]})
    for found in detections:
        name = o.METHOD.options[found.method]
        table[f"{name}_msl_m"] = found.hourly["bright_band_msl_m"]
        table[f"{name}: outcome"] = found.hourly["status"]
    table["difference_m"] = table.iloc[:, 1] - table.iloc[:, 3]
    show.small(
        *(f"{o.METHOD.options[one.method]}. {radar_report.coverage(one, system())}" for one in detections)
    )
    show.table(table)


def _send(found: Detection) -> None:
    scenarios.SLOTS["levels"].take([cached.levels_file(found)])
    st.switch_page("views/forecast.py", query_params=address.current())


def _results(found: Detection) -> None:
    with st.container():
        if found.synthetic:
            example = "A simulated radar in a made-up storm. Upload your own."
            show.synthetic("profiles." if FILES.files() else example)
        show.answer(radar_report.latest(found, system()), radar_report.coverage(found, system()))
    show.warnings(found.notes)
    with st.container(horizontal=True):
        o.FIELD.buttons(label_visibility="collapsed")
        usable = found.hourly[["bright_band_msl_m", "upper_bound_msl_m"]].notna().any(axis=None)
        icon = ":material/arrow_forward:"
        if st.button("Send levels to Forecast", type="primary", icon=icon, disabled=not usable):
            _send(found)
    picture_place = st.container()
    view = o.RADAR_VIEW.buttons(label_visibility="collapsed")
    others = [method for method in METHODS if method != found.method and view == "both"]
    detections = [found, *map(radars.detection, others)]
    profiles = cached.picture(FILES.files(), radars.settings(), READING.options())
    with picture_place:
        figure = figures.time_height(profiles, detections, system=system(), field=o.FIELD.get())
        show.chart(figure, "The radar's echo by time and height")
        said = [note for note in remarks_in(found.notes) if note.code != "synthetic"]
        show.small(words.radar(found, profiles, system()), *said)
    if view == "both":
        _both(detections)
    else:
        (_hours if view == "hours" else _profile)(found)
    stem, dumps = "synthetic_" * found.synthetic, partial(write.dumps, units=system())
    with st.container(horizontal=True):
        show.download("Hours", f"{stem}radar_levels.csv", partial(dumps, found.hourly))
        show.download("Profiles", f"{stem}radar_profiles.csv", lambda: dumps(found.profiles))
        show.download("Radar settings", "radar.toml", partial(stored.dumps, found.radar))


def main() -> None:
    """Draw the page."""
    controls, results = show.desk("Bring radar files")
    found = None
    with results, READING.guard():
        found = radars.detection()
        _results(found)
    with controls:
        FILES.draw()
        FILES.listing()
        radars.SETTINGS.folded()
        o.METHOD.buttons(width="stretch")
        _thresholds(found)
        if FILES.files():
            READING.draw()


if __name__ == "__main__":
    main()
