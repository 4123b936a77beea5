"""How wrong level forecasts were, in height and in flow."""

from contextlib import suppress
from functools import partial
from typing import Any

import streamlit as st

from apps.figures import page
from apps.figures import verification as figures
from apps.figures import verification_series as series
from apps.figures.tables import format_height
from apps.reports import verification_files as verification
from apps.reports import verification_report
from apps.reports import verification_tables as tables
from apps.reports.verification_words import findings
from apps.web import cached, radars, show, storm
from apps.web import options as o
from apps.web.cached import Files, remembered
from apps.web.reading import Reading, understood
from apps.web.settings import Setting, system
from apps.web.uploads import Slot
from hydro import catalogue, verify
from hydro.core.notes import remarks_in
from hydro.errors import SnowlevelError
from hydro.io import ReadOptions, Upload, grids, write
from hydro.verify import Cost, Pairs, Scores, misses
from hydro.verify.scoring import LARGE_M

READING = Reading("verification")
_PAIRING = {"tolerance_h": o.TOLERANCE, "lead_step_h": o.LEAD_STEP, "keep_below_sea_level": o.KEEP_BELOW}
POINT = Setting(
    "verification_point",
    "Read grids at",
    hint="39.08,-120.94, or a radar's code",
    shared=False,
    keyword="point",
)


def _removed() -> None:
    READING.tidy(SLOTS)


_slot = partial(Slot, many=True, removed=_removed)
SLOTS = FORECASTS, OBSERVED, PRECIP = (
    _slot("verify_forecasts", "Forecasts", "Tables are compared; grids are joined."),
    _slot("verify_observed", "Observations", "Radar levels or soundings."),
    _slot("verify_precip", "Precipitation", "Optional: marks wet hours, and drives the river."),
)


@remembered(2, "Reading…")
def _inputs(files: tuple[Files, ...], options: ReadOptions) -> verification.Inputs:
    forecasts, observed, precip = files
    if forecasts:
        archive = [file for file in forecasts if grids.container(file)]
        systems: list[verification.Files] = [
            *([archive] if archive else []),
            *(file for file in forecasts if file not in archive),
        ]
        return verification.read(systems, observed, precip, options)
    made = verify.example()
    return verification.Inputs({"The forecast": made.forecasts}, made.observed, made.precip, synthetic=True)


@remembered(4, "Scoring…")
def _scored(
    files: tuple[Files, ...],
    options: ReadOptions,
    pairing: dict[str, Any],
    subset: Any,
    river: str | Upload,
    running: dict[str, Any],
    elevation_m: float | None,
) -> tuple[Pairs, Cost | str, Scores]:
    """Give the pairs, their cost or why there is none, and the scores."""
    inputs = _inputs(files, options)
    pairs = inputs.pair(**pairing).subset(subset)
    try:
        cost = verify.cost(pairs, cached.basin(river), precip=inputs.precip, **running)
    except SnowlevelError as error:
        return pairs, str(error), verify.scores(pairs, elevation_msl_m=elevation_m)
    return pairs, cost, verify.scores(pairs, cost=cost, elevation_msl_m=elevation_m)


def _from_radar() -> None:
    try:
        OBSERVED.take([cached.levels_file(radars.detection())])
    except SnowlevelError as error:
        OBSERVED.refuse(error)


def _has_grids() -> bool:
    return any(grids.container(file) for file in FORECASTS.files())


def _controls() -> None:
    for slot in (FORECASTS, OBSERVED):
        slot.draw()
        slot.listing()
    if _has_grids():
        POINT.draw()
    if radars.FILES.files():
        st.button("Use the Radar page's levels", on_click=_from_radar)
    PRECIP.folded()
    o.SUBSET.buttons(width="stretch")
    storm.draw_river()
    with st.expander("More settings", icon=":material/tune:"):
        for setting in (o.ELEVATION, *_PAIRING.values(), o.SOIL, storm.upstream(storm.river())):
            setting.draw()
    if any(slot.files() for slot in SLOTS):
        READING.draw()


def _side_by_side(drawn: dict[str, Any]) -> None:
    with st.grid(2, min_column_width=420):
        for description, figure in drawn.items():
            show.chart(figure, description)


def _through_time(pairs: Pairs, priced: Cost | None) -> None:
    """Draw the record or one storm of it, and list the worst misses."""
    worst, figure = misses.worst(pairs, priced), st.container()
    storms = {one.label: one for one in series.storms(pairs)}
    chosen = None
    if len(storms) > 1:
        chosen = storms.get(st.selectbox("Storm", ["The whole record", *storms], width=320))
    with figure:
        show.chart(
            series.through_time(pairs, worst, system(), chosen), "Forecast and observed levels in time"
        )
    if len(worst):
        st.subheader("The worst misses", anchor=False)
        show.table(tables.misses(worst, system()), as_it_is=True)
        show.small(verification_report.MISSES_KEY)


def _cost(pairs: Pairs, cost: Cost | str, scores: Scores) -> None:
    st.subheader("What the error cost", anchor=False)
    if isinstance(cost, str):
        show.error(cost)
        return
    show.small(*remarks_in(cost.notes))
    show.warnings(cost.notes)
    show.table(tables.readable(scores.table, tables.COST, system()), as_it_is=True)
    _side_by_side(figures.of_cost(pairs, cost, scores.table, system()))


def _downloads(pairs: Pairs, priced: Cost | None, scores: Scores) -> None:
    shown, elevation_m = system(), o.ELEVATION.get()

    def report() -> str:
        parts = verification_report.parts(pairs, shown, cost=priced, elevation_msl_m=elevation_m)
        return page.render("Verification of level forecasts", parts)

    stem, dumps = "synthetic_" * pairs.synthetic, partial(write.dumps, units=shown)
    with st.container(horizontal=True):
        show.download("Report", f"{stem}verification.html", report)
        show.download("Scores", f"{stem}scores.csv", partial(dumps, scores.table))
        show.download("Pairs", f"{stem}pairs.csv", lambda: dumps(pairs.export()))


def _results() -> None:
    files = tuple(slot.files() for slot in SLOTS)
    if any(files) and not all(files[:2]):
        wanted = "the forecasts" if not files[0] else "the observations"
        show.answer(f"Now add {wanted}.", "If one file holds forecasts and observations, add it as both.")
        return
    river, elevation_m, shown = storm.river(), o.ELEVATION.get(), system()
    options = READING.options() if any(files) else ReadOptions()
    point = catalogue.position(POINT.get()) if _has_grids() and POINT.get() else None
    options = options.replace(utc_offset_h=storm.basin().utc_offset_h, basin=storm.basin(), point=point)
    running = {"soil": o.SOIL.get() or "midwinter", "upstream_m3s": storm.upstream(river).get()}
    pairing = {name: setting.get() for name, setting in _PAIRING.items()}
    pairs, cost, scores = _scored(files, options, pairing, o.SUBSET.get(), river, running, elevation_m)
    priced = None if isinstance(cost, str) else cost
    notes = [note for note in (*pairs.notes, *scores.notes) if not (priced and note in priced.notes)]

    with st.container():
        if pairs.synthetic:
            show.synthetic("input." if any(files) else "A made-up winter of forecasts. Upload your own.")
        show.answer(*findings(pairs, priced, shown))
    show.warnings(notes)
    if _has_grids():
        where = "at the point" if options.point else f"as means over the {storm.basin().name}"
        show.small(f"The grids are read as one archive, {where}.")
    _through_time(pairs, priced)
    st.subheader("Error by lead", anchor=False)
    show.table(tables.errors(scores.table, shown), as_it_is=True)
    show.small(f"{tables.KEY} Too low or too high: by more than {format_height(LARGE_M, shown)}.")
    _side_by_side(figures.of_errors(pairs, scores.table, shown))
    _cost(pairs, cost, scores)
    _downloads(pairs, priced, scores)
    with st.expander("Every score", expanded=elevation_m is not None):
        for title, section in tables.sections(scores.table, shown).items():
            show.small(title)
            show.table(section, as_it_is=True)
    with st.expander("What was understood", expanded=any(files)):
        for file in dict.fromkeys(file for these in files for file in these[:3]):
            with suppress(SnowlevelError):  # Soundings are no time series; the notes speak of them.
                understood([cached.read(file, options)])
        show.small(*remarks_in(notes))


def main() -> None:
    """Draw the page."""
    controls, results = show.desk("Bring forecasts")
    with controls:
        _controls()
    with results, READING.guard(_PAIRING.values()):
        _results()


if __name__ == "__main__":
    main()
