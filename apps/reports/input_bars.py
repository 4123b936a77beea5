"""A run's account as a timeline in HTML: a bar for each input, and a line at now."""

from dataclasses import dataclass
from html import escape

import numpy as np
import pandas as pd

from apps.figures.timeaxis import Clock, dated, format_moment
from hydro.core.hours import HOUR
from hydro.core.units import System, format_quantity
from hydro.engine.simulation import Run
from hydro.forcing.account import NOT_USED

_QUANTITIES = {
    "precip": "precipitation",
    "temp": "temperature",
    "pet": "evaporation",
    "state": "soil and snow",
}
_ROLES = {"stand-in": "standing in for an observation", "assumed": "assumed", "compared": "only compared"}
#: However long the past is beside the outlook, it gets between these shares of the width.
_PAST_SHARES = (0.25, 0.6)


def row(title: str, about: str, track: str = "") -> str:
    """Lay out one input. Only ``track`` is HTML."""
    return f'<div class="sl-input"><p><b>{escape(title)}</b>{escape(about)}</p>{track}</div>'


@dataclass(frozen=True, eq=False)
class Bars:
    """The rows of one run's timeline. The past and the outlook each have a scale of their own."""

    run: Run
    system: System
    clock: Clock

    @property
    def inputs(self) -> list[str]:
        """The names in the account."""
        return list(self.run.account["input"].unique())

    def _percent(self, time: pd.Timestamp) -> float:
        start, now = self.run.forcing.start, self.run.now
        end_h = (self.run.forcing.edges[-1] - start) / HOUR
        hours, shares = [0, end_h], [0.0, 1.0]
        if now and 0 < (now_h := (now - start) / HOUR) < end_h:
            hours, shares = [0, now_h, end_h], [0, float(np.clip(now_h / end_h, *_PAST_SHARES)), 1]
        return 100 * float(np.interp((time - start) / HOUR, hours, shares))

    def _moment(self, time: pd.Timestamp) -> str:
        return format_moment(self.run, time, self.clock, year=True)

    def scale(self) -> str:
        """Give the row that dates the bars."""
        ends = "".join(f"<span>{self._moment(time)}</span>" for time in self.run.forcing.edges[[0, -1]])
        now = ""
        if self.run.now and dated(self.run):
            left = f"{self._percent(self.run.now):.2f}%"
            now = f'<b style="left:{left};transform:translateX(-{left})">now</b>'
        return f'<div class="sl-input"><span></span><div class="sl-scale">{ends}{now}</div></div>'

    def _about(self, uses: pd.DataFrame) -> str:
        things = []
        for quantity, own in uses.groupby("quantity", sort=False):
            words = _QUANTITIES.get(str(quantity), str(quantity))
            if (own["role"] == NOT_USED).all():
                words += " (not used)"
            elif (own["role"] == "assumed").all():
                words = "assumed"
            elif quantity == "precip":
                words += f" {format_quantity(own['precip_mm'].sum(), 'depth', self.system)}"
            things.append(words)
        return ", ".join(things)

    def bar(self, name: str, title: str | None = None) -> str:
        """Give the row of an input, under its own name or a title."""
        uses = self.run.account[self.run.account["input"] == name]
        used = uses[uses["role"] != NOT_USED].drop_duplicates(["role", "start", "end"])
        marks = [] if len(used) else [f"<em>{NOT_USED}</em>"]
        for role, start, end in zip(used["role"], used["start"], used["end"], strict=True):
            left, right = self._percent(start), self._percent(end)
            said = f"{role}: {self._moment(start)} to {self._moment(end)}"
            marks.append(
                f'<i class="sl-{role.replace(" ", "-")}" role="img" title="{said}" aria-label="{said}" '
                f'style="left:min({left:.2f}%, 100% - 5px);width:{right - left:.2f}%"></i>'
            )
        if self.run.now:
            marks.append(f'<u style="left:min({self._percent(self.run.now):.2f}%, 100% - 2px)"></u>')
        return row(title or name, self._about(uses), f'<div class="sl-track">{"".join(marks)}</div>')

    def key(self) -> str:
        """Say what the colours mean."""
        present = [role for role in self.run.account["role"].unique() if role != NOT_USED]
        keys = (
            f'<span><i class="sl-{role.replace(" ", "-")}"></i>{_ROLES.get(role, role)}</span>'
            for role in present
        )
        return f'<p class="sl-key">{" ".join(keys)} Amounts are as given, before any factor.</p>'

    def whole(self) -> str:
        """Give the whole timeline."""
        return "".join([self.scale(), *map(self.bar, self.inputs), self.key()])
