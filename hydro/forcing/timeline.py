"""The one timeline: each input in its place around ``now``, and how long a run lasts.

``docs/reference/timeline.md`` states these rules for users.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hydro.basin import Basin, Corrections
from hydro.core.hours import HOUR
from hydro.core.notes import Note, remark, warning
from hydro.core.units import format_both, format_time
from hydro.errors import SnowlevelError, unknown
from hydro.forcing import present, roles, snowline, storm, unattended
from hydro.forcing.inputs import Input, Inputs
from hydro.forcing.present import Purpose, Time
from hydro.forcing.roles import Roles
from hydro.forcing.splice import span, splice
from hydro.scenario import Scenario

#: Formats that are one known data set, so that a basin's corrections of that name belong to them.
DATA_SETS = ("mopex",)


@dataclass(frozen=True, eq=False)
class Timeline:
    """A run's inputs, each in its place.

    Attributes
    ----------
    given : Inputs
        All that was given, used or not.
    roles : Roles
        The weather that the run may use, typed and assumed weather included, best first.
    now : pandas.Timestamp or None
        None in a record. ``why_now`` says where it came from.
    precip_end : pandas.Timestamp
        Where all given precipitation ends. The run is dry from there to ``end``.
    keeps_known : bool
        Whether the state to save is that of the known precipitation's end, and not of the run's.
    """

    scenario: Scenario
    basin: Basin
    purpose: Purpose
    given: Inputs
    roles: Roles
    start: Time
    end: Time
    now: Time | None
    why_now: str
    precip_end: Time
    keeps_known: bool
    notes: tuple[Note, ...]

    @property
    def known_until(self) -> Time:
        """The end of the observed precipitation, or its first gap unless gaps count as none."""
        forcing = [one for one in self.roles.weather if one.key == "forcing"]
        pieces = splice(forcing, pd.DatetimeIndex([self.start, max(self.end, self.start + HOUR)]))
        seen = pieces.owners >= 0
        if self.scenario.fill_precip or seen.all():
            return pieces.cuts[np.flatnonzero(seen).max(initial=-1) + 1]
        return pieces.cuts[seen.argmin()]


def data_set(inputs: tuple[Input, ...]) -> str | None:
    """Name the known data set that all of some weather is from, if there is one."""
    formats = {one.format for one in inputs if one.series}
    return formats.pop() if len(formats) == 1 and formats <= set(DATA_SETS) else None


def lay_out(scenario: Scenario, basin: Basin, given: Inputs, purpose: Purpose = "run") -> Timeline:
    """Lay a scenario's inputs on one timeline."""
    return _Layout(scenario, basin, given, purpose).timeline()


def _whole_hours(origin: Time, time: Time | None) -> Time:
    """Go on from an origin to the last whole hour before a time: minutes are no gap."""
    return origin if time is None or time < origin else origin + (time - origin).floor("h")


class _Layout:
    """A method for each rule. They add to ``roles`` and ``notes``."""

    def __init__(self, scenario: Scenario, basin: Basin, given: Inputs, purpose: Purpose) -> None:
        self.scenario, self.basin, self.given, self.purpose = scenario, basin, given, purpose
        self.notes: list[Note] = []
        self.sides = sides = present.sides_of(scenario, basin, given, purpose, self._corrected(given.forcing))
        if given.forcing and not (sides.known or sides.forecast or scenario.qpf_mm):
            raise SnowlevelError(
                "the forcing holds no precipitation", remedy="Add a file that does, `forecast` or `qpf_mm`."
            )
        self.roles = sides.roles

    def timeline(self) -> Timeline:
        """Apply the rules in turn."""
        sides = self.sides
        now, why_now = present.now(sides)
        storm_start = self._storm_start(now) if sides.typed and now else None
        start = self._run_start(storm_start)
        if now and now < start and not sides.now:
            now, why_now = (
                start,
                "the time of the state" if start == sides.state_time else "where the run starts",
            )
        if storm_start:
            precip_end, end = self._add_storm(storm_start, start, now)
        else:
            precip_end, end = self._end_of_files(start, now)
        self._close_seams(start, end)
        if now is None and self.purpose == "ensemble":
            now, why_now = present.in_a_record(sides, self.roles, start, end)
        if self.scenario.level_msl_m or self.scenario.front:
            counted_from = storm_start or (max(now, start) if now and sides.forecast_leads else start)
            self._add_level(counted_from, start, now, end)
        self._check_what_ifs(start, now, end)
        keeps_known = bool(sides.known and sides.forecast and not sides.typed and not sides.end)
        return Timeline(
            scenario=self.scenario,
            basin=self.basin,
            purpose=self.purpose,
            given=self.given,
            roles=self.roles,
            start=start,
            end=end,
            now=now,
            why_now=why_now,
            precip_end=precip_end,
            keeps_known=keeps_known or self.purpose == "watch",
            notes=tuple(self.notes),
        )

    def _corrected(self, forcing: tuple[Input, ...]) -> tuple[Input, ...]:
        """Give the forcing, and nothing else, the options that suit a gauge."""
        name, chosen = self.scenario.corrections, Corrections()
        if name is None and data_set(forcing) in self.basin.corrections:
            name = data_set(forcing)
        if name is not None and name != "none":
            if name not in self.basin.corrections:
                raise unknown("corrections", name, [*self.basin.corrections, "none"])
            chosen = self.basin.corrections[name]
            text = (
                f"The basin's corrections for {name} data are applied to the forcing: precipitation × "
                f"{chosen.precip_factor:.3g}, temperature {chosen.temp_bias_c:+.2f} °C (see `corrections`)."
            )
            self.notes.append(remark("corrections", text, option="corrections"))
        return tuple(one.corrected(chosen, self.scenario.precip_factor) for one in forcing)

    def _storm_start(self, now: Time) -> Time:
        """Start a typed storm where it was asked to, else no earlier than now or the end of what is known."""
        sides = self.sides
        if sides.start and not sides.known:
            return sides.start
        known = max(filter(None, (sides.known_end, sides.state_time)), default=None)
        if known is None:
            return now.floor("h") if now == present.last_reading(sides) and not sides.now else now
        return _whole_hours(known, now)

    def _run_start(self, storm_start: Time | None) -> Time:
        """Start at the state, or where asked, or with the first precipitation."""
        sides = self.sides
        if sides.state_time and (not sides.start or sides.state_time < sides.start == storm_start):
            return sides.state_time
        if sides.start:
            return sides.start
        if storm_start and not sides.known:
            first, last = span(sides.forecast) if sides.forecast else (storm_start, storm_start)
            return first if first < storm_start <= last else storm_start
        series = sides.known or sides.forecast
        first = span(series)[0]
        if self.purpose == "watch" and sides.now:
            return unattended.start(self.roles, first, sides.now, self.notes)
        self._warn_cut_short("first", first - min(one.starts[0] for one in series), "starts", first)
        return first.ceil("h") if 0 < (series[0].period_h or 1) < 1 else first

    def _warn_cut_short(self, side: str, missing: pd.Timedelta, verb: str, time: Time) -> None:
        """Warn where the run starts or ends at a time only because the rows beyond it have no value."""
        if missing:
            lacking = f"the {side} {missing / HOUR:,g} h have no precipitation value"
            self.notes.append(warning("cut-short", f"{lacking}, so the run {verb} at {format_time(time)}."))

    def _add_storm(self, storm_start: Time, start: Time, now: Time | None) -> tuple[Time, Time]:
        """Put the typed storm before any forecast, and give its end and the run's."""
        sides = self.sides
        storm_end = storm_start + storm.length(self.scenario)
        end = sides.end or storm_end + storm.recession(self.basin)
        if not start <= storm_start < end:
            raise SnowlevelError(
                f"the storm starts at {format_time(storm_start)}, which is outside the run",
                remedy="Check `start`, `end` and the state's time.",
            )
        typed = storm.precipitation(self.scenario, storm_start)
        self.roles = self.roles.before_forecasts(typed, storm.dry(storm_end, max(end, storm_end + HOUR)))

        total_mm = (
            typed.series["precip"].values.sum() * self.scenario.precip_factor * self.scenario.qpf_factor
        )
        which = (
            "The storm"
            if self.scenario.qpf_mm
            else "No precipitation is given, so the paper's storm (`qpf_mm`)"
        )
        lasting = f"in {(storm_end - storm_start) / HOUR:g} h from {format_time(storm_start)}"
        self.notes.append(remark("storm", f"{which} brings {format_both(total_mm, 'depth')} {lasting}."))
        if end < storm_end:
            text = f"the run ends at {format_time(end)}, before the storm does."
            self.notes.append(warning("storm-cut-short", text, option="end"))
        if now and now - storm_start >= HOUR:
            past_h = (min(now, storm_end) - storm_start) / HOUR
            text = f"{past_h:g} h of the storm are before now, since `start` puts it there."
            self.notes.append(remark("storm-in-past", text, option="start"))
        if sides.now and sides.known_end and sides.known_end - sides.now >= HOUR:
            text = (
                f"the storm follows the forcing, {(storm_start - sides.now) / HOUR:,g} h after now, and the "
                "forcing's precipitation counts until then. For a replay, give the storm as `forecast`."
            )
            self.notes.append(warning("storm-after-forcing", text, option="forecast"))
        self._check_storm_meets_forecast(storm_start)
        return storm_end, end

    def _check_storm_meets_forecast(self, storm_start: Time) -> None:
        """Warn where an old level, state or gauge has dated the storm well before the forecast begins."""
        sides = self.sides
        first = snowline.first_known(roles.levels_of(self.given.forecasts))
        if sides.now or sides.start == storm_start or first is None:
            return
        early_h = (first - storm_start) / HOUR
        if early_h > snowline.FORECAST_REACH_H:
            text = (
                f"the storm starts at {format_time(storm_start)}, {early_h:,.0f} h before the forecast's "
                "level does. If it is the forecast's storm, give `now`."
            )
            self.notes.append(warning("storm-before-forecast", text, option="now"))

    def _close_seams(self, start: Time, end: Time) -> None:
        """Count as dry the minutes by which a forecast begins too late, as after a gauge read at :53."""
        weather = self.roles.weather
        if not self.sides.forecast or end <= start:
            return
        pieces = splice(weather, pd.DatetimeIndex([start.tz_convert("UTC"), end.tz_convert("UTC")]))
        owners, cuts = pieces.owners, pieces.cuts
        for place in np.flatnonzero(owners[:-1] < 0):
            first, last, following = cuts[place], cuts[place + 1], owners[place + 1]
            within_one = place > 0 and owners[place - 1] == following
            if last - first < HOUR and weather[following].key == "forecast" and not within_one:
                self.roles = replace(self.roles, weather=(*self.roles.weather, storm.dry(first, last)))
                minutes = (last - first).total_seconds() / 60
                text = f"The {minutes:.0f} minutes before the forecast of {format_time(last)} count as dry."
                self.notes.append(remark("dry-minutes", text))

    def _end_of_files(self, start: Time, now: Time | None) -> tuple[Time, Time]:
        """Give the end of the files' precipitation, and the run's: an outlook lets its flood pass."""
        sides = self.sides
        series = [*sides.known, *sides.forecast] if sides.looks_ahead else sides.known
        last = span(series)[1]
        if not sides.looks_ahead:
            if sides.end is None:
                self._warn_cut_short("last", max(one.values.index[-1] for one in series) - last, "ends", last)
            return last, sides.end or last
        if last <= start:
            raise SnowlevelError(
                f"the precipitation ends at {format_time(last)}, and the run starts at {format_time(start)}",
                remedy="Give a newer `forecast`.",
            )
        dry_from = last if self.purpose == "watch" else _whole_hours(last, now)
        stale = now is not None and last <= now + HOUR
        wet = (
            [dry_from]
            if stale
            else [time for one in series for time in one.values.index[one.values > 0][-1:]]
        )
        wet += [start] if self.given.state else []  # it may hold a flood that is on its way
        end = sides.end or max([last, *(time + storm.recession(self.basin) for time in wet)])
        if self.purpose == "watch" and now:
            end = min(end, now.ceil("h") + unattended.AHEAD_H * HOUR)
        if end > dry_from:
            self.roles = replace(self.roles, weather=(*self.roles.weather, storm.dry(dry_from, end)))
            text = (
                f"precipitation is known or forecast after {format_time(last)}. "
                "The flow from then on is what follows if none falls."
            )
            self.notes.append(
                warning("no-forecast", f"no {text}") if stale else remark("dry-after", f"No {text}")
            )
        return last, end

    def _add_level(self, counted_from: Time, start: Time, now: Time | None, end: Time) -> None:
        """Let the typed level take over at now. It serves a past too that has no level or temperature."""
        sides = self.sides
        has_past = now is not None and start < now
        phase_from = self.roles.first_phase()
        if now and start < now < end and phase_from and phase_from < now:
            typed = storm.level(self.scenario, counted_from, _whole_hours(start, now), end)
            self.roles = self.roles.taken_over(typed, now)
            if self._is_wet_without_phase(start, phase_from):
                early = storm.level(self.scenario, counted_from, start, max(phase_from - HOUR, start))
                self.roles = self.roles.backed_by(early)
                text = (
                    f"The record has no level or temperature before {format_time(phase_from)}, so the given "
                    "level serves until then too."
                )
                self.notes.append(remark("level-for-past", text))
            return
        self.roles = self.roles.only(storm.level(self.scenario, counted_from, start, end), start)
        if has_past and sides.known:
            text = "The record has no level or temperature of its own, so the given level serves for it too."
            self.notes.append(remark("level-for-past", text))

    def _is_wet_without_phase(self, start: Time, phase_from: Time) -> bool:
        """Tell whether precipitation falls before any level or temperature, a state's included."""
        state = self.given.state
        if phase_from <= start or (state and state.rain_snow_msl_m is not None):
            return False
        times = pd.DatetimeIndex([start.tz_convert("UTC"), phase_from.tz_convert("UTC")])
        return bool(np.nansum(splice(self.roles.weather, times).amounts_mm) > 0)

    def _check_what_ifs(self, start: Time, now: Time | None, end: Time) -> None:
        """Say where a shift or a factor reaches further, or less far, than one might think."""
        sides, scenario = self.sides, self.scenario
        changed = scenario.shift_m or scenario.qpf_factor != 1
        if changed and now and now >= end:
            text = "the whole run is in the past, so `shift_m` and `qpf_factor` change nothing."
            self.notes.append(warning("what-if-in-past", text, option="now"))
        elif changed and now is None and present.in_a_record(sides, self.roles, start, end)[0] > start:
            text = "`shift_m` and `qpf_factor` change the observed hours too; `now` keeps those as they were."
            self.notes.append(remark("what-if-on-record", text, option="now"))
        if scenario.precip_factor == 1:
            return
        if sides.known and sides.typed:
            text = "`precip_factor` multiplies the typed storm as well as the gauge. It spares a `forecast`."
            self.notes.append(warning("factor-on-storm", text, option="precip_factor"))
        elif not (sides.known or sides.typed or self.purpose == "watch"):
            text = "`precip_factor` suits a gauge, and leaves a forecast as it is. Use `qpf_factor`."
            self.notes.append(warning("factor-unused", text, option="qpf_factor"))
        elif not sides.typed:
            text = f"The precipitation of `forcing` is multiplied by {scenario.precip_factor:g}."
            self.notes.append(remark("factor", text, option="precip_factor"))
