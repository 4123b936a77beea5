"""What a forecaster is told first: a headline, and four cards in HTML for the app and for paper."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from apps.figures import relief
from apps.figures.timeaxis import DAY, Clock, dated, format_moment
from apps.reports import sentences
from hydro.core.hours import HOUR
from hydro.core.units import Dimension, System, format_quantity
from hydro.engine.grid import Source
from hydro.engine.simulation import Run
from hydro.ensemble import Ensemble

STYLE = Path(__file__).with_suffix(".css")
#: Each part of the day, by the hour at which it ends.
_DAY_PARTS = {6: "early on {}", 12: "on {} morning", 18: "on {} afternoon", 24: "on {} evening"}
#: An hour with less than this share of the heaviest precipitation does not count toward the level's range.
_LIGHT = 0.1
_BEFORE_CREST_H = 72
_NO_THRESHOLDS = "No flood flow is known here."


class StormLevel(NamedTuple):
    """The melting level while precipitation falls: its mean by amount, its range, and its main source. [m]"""

    mean_m: float
    low_m: float
    high_m: float
    source: Source


def storm_level(run: Run) -> StormLevel:
    """Sum up the level of the precipitation to come; in a record, of that which made the crest."""
    forcing = run.forcing
    ahead = forcing.to_come
    if run.now is None or not ahead.any():
        crest_h = (run.outlook_m3s.idxmax() - forcing.start) / HOUR
        starts_h = np.arange(ahead.size) * forcing.grid_hours
        ahead = (starts_h >= crest_h - _BEFORE_CREST_H) & (starts_h <= crest_h)
    levels_m, weights = forcing.rain_snow_msl_m[ahead] + forcing.offset_m, forcing.precip_mm[ahead]
    weights = weights if weights.any() else np.ones_like(weights)
    wet_m = levels_m[weights >= _LIGHT * weights.max()]
    source = Source(int(np.bincount(forcing.source[ahead], weights).argmax()))
    return StormLevel(float(np.average(levels_m, weights=weights)), wet_m.min(), wet_m.max(), source)


def _line(words: str, kind: str = "") -> str:
    return f'<p class="sl-{kind or "line"}">{escape(words)}</p>' if words else ""


def _figure(quantity: str, before: str = "", after: str = "") -> str:
    """Write a quantity large, and its unit small."""
    number, unit = quantity.rsplit(" ", 1)
    lead = f"<small>{before} </small>" if before else ""
    return f'<p class="sl-figure">{lead}{number}<small> {unit}{after}</small></p>'


def _pair(name: str, about: str, value: str) -> str:
    return f'<p class="sl-pair"><span>{name.title()} <small>{about}</small></span><b>{value}</b></p>'


def _card(title: str, *lines: str, kind: str = "") -> str:
    return f'<div class="sl-card {kind}">{_line(title, "label")}{"".join(lines)}</div>'


@dataclass(frozen=True, eq=False)
class Briefing:
    """One run, with what else is known of it.

    Attributes
    ----------
    ensemble, critical_msl_m
        Or in their place, a sentence that says why there is none.
    stage : bool
        Whether the crest is given by its stage first.
    change, as_given
        If the run is a what-if: what was changed, in words, and the run without that.
    """

    run: Run
    system: System
    clock: Clock
    ensemble: Ensemble | str
    critical_msl_m: Mapping[str, float] | str
    stage: bool = False
    change: str = ""
    as_given: Run | None = None

    @cached_property
    def _row(self) -> dict[str, Any]:
        return self.run.summary()

    @property
    def _is_outlook(self) -> bool:
        return self.run.now is not None and bool(self.run.forcing.to_come.any())

    @property
    def _at_least(self) -> str:
        return "at least" if self.run.lower_bound else ""

    def _say(self, value: float, dimension: Dimension = "flow", **more: Any) -> str:
        return format_quantity(value, dimension, self.system, **more)

    def dateline(self) -> str:
        """Name the river and the time from which the briefing looks ahead, and tag what is not real."""
        run, edges = self.run, self.run.forcing.edges
        if not dated(run):
            when = "A storm with no date"
        elif run.now and self._is_outlook:
            when = f"Outlook from {self.clock.format(run.now, year=True)}"
        else:
            first, last = self.clock.wall(edges[[0, -1]])
            when = f"Record of {first.day} {first:%b %Y} to {last.day} {last:%b %Y}"
        tags = '<span class="sl-tag sl-synthetic">Synthetic</span>' if run.synthetic else ""
        if self.change:
            tags += f' <span class="sl-tag sl-changed">What-if: {escape(self.change)}</span>'
        return f'<p class="sl-dateline"><b>{escape(run.basin.name)}</b> <span>{when}</span> {tags}</p>'

    def _when(self) -> str:
        """Say when the crest comes, as one would aloud. Mornings are those at the river."""
        run, time = self.run, self._row["peak_time"]
        if not dated(run):
            return f"at {format_moment(run, time, self.clock)}"
        wall = Clock.of(run.basin).wall(time)
        if not (run.now and self._is_outlook and time - run.now < 6 * DAY):
            return f"on {wall.day} {wall:%B %Y}"
        return next(words for hour, words in _DAY_PARTS.items() if wall.hour < hour).format(f"{wall:%A}")

    def headline(self) -> str:
        """Say in one sentence what the river does."""
        run, row = self.run, self._row
        flow, times = self._say(row["peak_flow_m3s"]), run.outlook_m3s.index
        subject = "The local share" if run.lower_bound else "The river"
        if not self._is_outlook:
            lead = f"{subject} was highest {self._when()}, at a simulated {flow}"
        elif row["peak_time"] == times[0]:
            lead = f"{subject} rises no higher than its present {flow}"
        elif row["peak_time"] == times[-1]:
            lead = f"{subject} reaches {flow} as the run ends"
        else:
            lead = f"{subject} crests at {flow} {self._when()}"
        category = row["category"]
        if category in ("monitor", "flood"):
            hours = row[f"above_{category}_h"]
            whole = math.floor(hours) if run.lower_bound else round(hours)
            lasting = " ".join(f"for {self._at_least} {whole:,} h".split()) if whole else "briefly"
            doubt = run.lower_bound and category == "monitor" and run.basin.gauge.flood_flow_m3s
            return f"{lead}, above {category} flow {lasting}.{' Flooding is unknown.' if doubt else ''}"
        if category == "none":
            return f"{lead}, below {next(iter(run.basin.gauge.thresholds_m3s))} flow."
        return (
            f"{lead}. Whether the river floods is unknown." if run.basin.gauge.thresholds_m3s else f"{lead}."
        )

    def _stage(self) -> str:
        """Give the crest's stage, or the end of the rating that it lies beyond."""
        gauge, stage_m = self.run.basin.gauge, self._row["peak_stage_estimated_m"]
        if not gauge.rating_flow_m3s:
            return ""
        if not math.isnan(stage_m):
            return f"Stage {self._at_least} {self._say(stage_m, 'height', decimals=1)}, estimated"
        if self._row["peak_flow_m3s"] > gauge.rating_flow_m3s[-1]:
            return f"Stage over {self._say(gauge.rating_stage_m[-1], 'height', decimals=1)}, the rating’s top"
        if self.run.lower_bound:
            return "Stage unknown"
        return f"Stage under {self._say(gauge.rating_stage_m[0], 'height', decimals=1)}, the rating’s foot"

    def _crest(self) -> str:
        run, row = self.run, self._row
        flow, stage_m = self._say(row["peak_flow_m3s"]), row["peak_stage_estimated_m"]
        size = [_figure(flow, self._at_least), _line(self._stage())]
        if self.stage and not math.isnan(stage_m):
            stage = self._say(stage_m, "height", decimals=1)
            size = [_figure(stage, self._at_least, ", estimated"), _line(f"Flow {self._at_least} {flow}")]
        others = []
        if self.as_given:
            others.append(f"As given: {self._say(self.as_given.summary()['peak_flow_m3s'])}")
        if run.peak_uncorrected_m3s is not None:
            others.append(f"Without the gauge: {self._say(run.peak_uncorrected_m3s)}")
        time = format_moment(run, row["peak_time"], self.clock, year=not self._is_outlook)
        lines = [*size, _line(time[0].upper() + time[1:]), *(_line(one, "aside") for one in others)]
        return _card("Crest", *lines, kind=f"sl-crest sl-{row['category']}")

    def _chances(self) -> str:
        result, lines = self.ensemble, []
        if isinstance(result, str):
            return _card("Chances", _line(result))
        for name, share in reversed(result.chance.items()):
            words = sentences.chance(share, lower_bound=result.lower_bound).partition(",")[0]
            bar = f'<i style="width:{100 * np.nan_to_num(share):.0f}%"></i>'
            flow = self._say(self.run.basin.gauge.thresholds_m3s[name])
            lines += [_pair(name, flow, words), f'<div class="sl-meter sl-{name}">{bar}</div>']
        low, high = (self._say(flow) for flow in result.peaks_m3s.quantile([0.1, 0.9]))
        likely = f"8 in 10 crests: {low.split()[0]} to {high}"
        if not lines:
            return _card("Chances", _line(likely, "pair"), _line(_NO_THRESHOLDS, "aside"))
        return _card("Chance of passing", *lines, _line(likely, "aside sl-pair"))

    def _level(self) -> str:
        level = storm_level(self.run)
        mean, low, high = (sentences.critical_level(height, self.system) for height in level[:3])
        lines = [_figure(high, "up to"), _line(f"Storm mean {mean}, lowest {low}")]
        if low == high:
            is_given = level.source in (Source.GIVEN, Source.FORECAST)
            steady = self._say(level.mean_m, "height") if is_given else mean
            lines = [_figure(steady), _line("Steady through the storm")]
        guesses = {Source.TEMPERATURE: "Estimated from temperature", Source.HELD: "Estimated: the last, held"}
        title = "Forecast melting level" if self._is_outlook else "Melting level to the crest"
        return _card(title, *lines, _line(guesses.get(level.source, ""), "aside"))

    def _against(self, critical_msl_m: Mapping[str, float]) -> str:
        """Set the level against the highest critical one that there is."""
        known_m = [level_m for level_m in critical_msl_m.values() if math.isfinite(level_m)]
        if not known_m:
            return "The steady melting level at which this storm passes each"
        forcing, name = self.run.forcing, {m: name for name, m in critical_msl_m.items()}[known_m[-1]]
        above = forcing.to_come & (forcing.rain_snow_msl_m + forcing.offset_m >= known_m[-1])
        wet_h = (above & (forcing.precip_mm > 0)).sum() * forcing.grid_hours
        where = f"{wet_h:,} h of the storm are" if wet_h else "None of the storm is"
        return f"If held steady. {where} above the level for {name}"

    def _critical(self) -> str:
        levels = self.critical_msl_m
        if isinstance(levels, str) or not levels:
            return _card("Critical level", _line(levels if isinstance(levels, str) else _NO_THRESHOLDS))
        pairs = []
        for name, level_m in reversed(list(levels.items())):
            words = {math.inf: "at no level", -math.inf: "at any level"}.get(level_m, "unknown")
            if math.isfinite(level_m):
                words = ("≤ " if self.run.lower_bound else "") + sentences.critical_level(
                    level_m, self.system
                )
            pairs.append(_pair(name, "", words))
        return _card("Critical level", *pairs, _line(self._against(levels), "aside"))

    def cards(self) -> str:
        """Give the crest, its chances, the level, and the critical level."""
        return (
            f'<div class="sl-cards">{self._crest()}{self._chances()}{self._level()}{self._critical()}</div>'
        )

    def map(self, width_px: int) -> str:
        """Draw the basin in rain and snow, at the storm's mean level."""
        line_m = storm_level(self.run).mean_m - self.run.forcing.offset_m
        return relief.picture(self.run.basin, line_m, self.system, when="Storm mean", width_px=width_px).html
