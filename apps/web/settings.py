"""Settings: values in SI that outlive their widgets, each able to draw itself and to go into the address.

Streamlit forgets a widget's value when the page changes, and silently drops a bad one in the address. So the
values live here, and a widget is only a view of one.
"""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, ClassVar

import streamlit as st

from hydro.core import units
from hydro.core.units import Dimension, System
from hydro.errors import SnowlevelError, unknown


def held(name: str) -> dict[Any, Any]:
    """Give one of this visitor's own stores."""
    return st.session_state.setdefault(name, {})


def system() -> System:
    """Give the visitor's units."""
    return UNITS.get()


@dataclass(frozen=True, eq=False)
class Setting:
    """Free text, which the library checks when it is used; and the base of the other kinds.

    ``name`` is its key in the address, if it is ``shared``. ``keyword`` is its name in messages.
    """

    #: The shared settings by name, and every label by its keyword.
    SHARED: ClassVar[dict[str, "Setting"]] = {}
    LABELS: ClassVar[dict[str, str]] = {}

    name: str
    label: str
    default: Any = None
    _: KW_ONLY
    help: str | None = None
    keyword: str = ""
    shared: bool = True
    hint: str | None = None

    def __post_init__(self) -> None:
        if self.shared:
            self.SHARED[self.name] = self
        if self.keyword:
            self.LABELS[self.keyword] = self.label

    def get(self) -> Any:
        """Give the value."""
        return held("settings").get(self.name, self.default)

    def put(self, value: Any) -> None:
        """Change the value."""
        held("settings")[self.name] = value
        st.session_state["touched"] = True

    def reset(self) -> None:
        """Go back to the default."""
        self.put(self.default)

    def parse(self, text: str) -> Any:
        """Read the value from the address."""
        if len(text) > 200:
            raise SnowlevelError("it is too long")
        return text.strip() or None

    def text(self, value: Any) -> str:
        """Write the value for the address."""
        return str(value)

    def bound(
        self, place: str, take: Callable[[Any], None] | None = None, look: Callable[[], object] = tuple
    ) -> dict[str, Any]:
        """Give the arguments that tie a widget to this setting.

        The widget is made anew when something else has changed the value or its ``look``, and otherwise left
        alone, so that it keeps its focus and whatever is half typed.
        """
        drawn, slot = held("drawn"), f"{self.name}{place}"

        def showing() -> tuple[object, ...]:
            return self.get(), look(), st.session_state.get("page")

        seen, revision = drawn.get(slot, (None, 0))
        revision += seen != showing()
        drawn[slot], key = (showing(), revision), f"{slot}-{revision}"

        def changed() -> None:
            (take or self.put)(st.session_state[key])
            drawn[slot] = (showing(), revision)

        return {"key": key, "on_change": changed}

    def draw(self, place: str = "", **more: Any) -> Any:
        """Draw the widget, and give the value. ``place`` tells apart several widgets of one setting."""
        tie = self.bound(place, lambda text: self.put(text.strip() or None))
        st.text_input(self.label, self.get() or "", 200, help=self.help, placeholder=self.hint, **tie, **more)
        return self.get()


class Switch(Setting):
    """On or off."""

    def parse(self, text: str) -> bool:
        if text.lower() not in ("1", "true", "on", "yes", "0", "false", "off", "no"):
            raise SnowlevelError("it is neither 1 nor 0")
        return text.lower() in ("1", "true", "on", "yes")

    def text(self, value: bool) -> str:
        return str(int(value))

    def draw(self, place: str = "", **more: Any) -> bool:
        st.toggle(self.label, self.get(), help=self.help, **self.bound(place), **more)
        return self.get()


@dataclass(frozen=True, eq=False, kw_only=True)
class Choice(Setting):
    """One of some values, each with the words that show it. The default is None or among them."""

    options: Mapping[Any, str] = field(default_factory=dict)

    def parse(self, text: str) -> Any:
        named = {str(value): value for value in self.options}
        if text.strip().lower() not in named:
            raise unknown("value", text[:40], named)
        return named[text.strip().lower()]

    def draw(self, place: str = "", **more: Any) -> Any:
        shown = {**({"": self.hint or "Automatic"} if self.default is None else {}), **self.options}
        index = list(shown).index(self.get() or "")
        tie = self.bound(place, lambda value: self.put(value or None))
        st.selectbox(self.label, shown, index, shown.get, help=self.help, filter_mode=None, **tie, **more)  # type: ignore[arg-type]
        return self.get()

    def buttons(self, unset: Any = None, names: Mapping[Any, str] | None = None, **more: Any) -> Any:
        """Draw the values side by side, and give the one chosen. ``unset`` stands in for None."""
        value, choices = self.get() or unset, list(self.options)
        worded = names or self.options
        more |= {
            "format_func": worded.__getitem__,
            "help": self.help,
            **self.bound("-buttons", look=lambda: worded),
        }
        st.segmented_control(self.label, choices, default=value, required=True, **more)
        return value


@dataclass(frozen=True, eq=False, kw_only=True)
class Number(Setting):
    """A number between limits, in SI if it has a dimension. With a default of None it can be left empty."""

    limits: tuple[float, float]
    dimension: Dimension | None = None
    step: float = 1

    def shown(self, value: float) -> float:
        """Give a value in the visitor's units."""
        return round(units.from_si(value, self.dimension, system()) if self.dimension else value, 6)

    def stored(self, number: float) -> float:
        """Give in SI a number in the visitor's units, which rounding may have put just beyond a limit."""
        if self.dimension:
            number = units.to_si(number, self.dimension, units.shown(self.dimension, system()))
        return min(max(number, self.limits[0]), self.limits[1])

    @property
    def title(self) -> str:
        """The label, with the visitor's unit."""
        return f"{self.label} ({units.label(self.dimension, system())})" if self.dimension else self.label

    @property
    def span(self) -> str:
        """The limits, in words."""
        ends = (
            units.format_quantity(end, self.dimension, system()) if self.dimension else f"{end:g}"
            for end in self.limits
        )
        return f"between {' and '.join(ends)}"

    def parse(self, text: str) -> Any:
        if self.dimension:
            value = units.parse(text[:40], self.dimension, system(), name="the value")
        else:
            try:
                value = float(text)
            except ValueError:
                raise SnowlevelError("it is not a number") from None
        if not self.limits[0] <= value <= self.limits[1]:
            raise SnowlevelError(f"it is not {self.span}")
        return value

    def text(self, value: Any) -> str:
        """Use the unit in which the value is shortest, so that a change of units loses no digit."""
        if not (dimension := self.dimension):
            return f"{value:.10g}"
        systems: tuple[System, ...] = (system(), "us", "si")
        numbers = {one: f"{units.from_si(value, dimension, one):.10g}" for one in systems}
        best = min(systems, key=lambda one: len(numbers[one].replace(".", "").strip("-0")))
        return numbers[best] + units.shown(dimension, best)

    def draw(self, place: str = "", hint: str | None = None, **more: Any) -> Any:
        value, (low, high) = self.get(), (float(self.shown(end)) for end in self.limits)
        tie = self.bound(place, lambda n: self.put(self.default if n is None else self.stored(n)), system)
        # Only a box whose default is empty can be emptied, so its value goes in by the session.
        if self.default is None and value is not None and tie["key"] not in st.session_state:
            st.session_state[tie["key"]] = float(self.shown(value))
        first = None if self.default is None else float(self.shown(value))
        more |= {"help": self.help, "placeholder": hint or self.hint, **tie}
        st.number_input(self.title, low, high, first, float(self.step), "%g", **more)
        return value

    def slide(self, low: float, high: float, step: float, form: str) -> None:
        """Draw a slider between two numbers in the visitor's units, stretched to reach the value."""
        value = float(self.shown(self.get()))
        tie = self.bound("-slider", lambda number: self.put(self.stored(number)), system)
        ends = float(min(low, value)), float(max(high, value))
        st.slider(self.label, *ends, value, float(step), form, help=self.help, **tie)


class Count(Number):
    """A whole number."""

    def stored(self, number: float) -> int:
        return round(super().stored(number))

    def parse(self, text: str) -> int:
        if (value := super().parse(text)) % 1:
            raise SnowlevelError("it is not a whole number")
        return int(value)


class Height(Number):
    """A height on a slider, whose steps are the same in either system."""

    def parse(self, text: str) -> float:
        return round(super().parse(text) / self.step) * self.step


class Numbers(Number):
    """One number for each period of a storm."""

    def parse(self, text: str) -> tuple[float, ...]:
        items = text.split(",")
        if len(items) > MAX_PERIODS:
            raise SnowlevelError(f"it has more than {MAX_PERIODS:,} periods")
        unit = items[-1].lstrip("+-.0123456789 ")
        return tuple(Number.parse(self, item + unit * item[-1:].isdigit()) for item in items)

    def text(self, value: tuple[float, ...]) -> str:
        return ",".join(Number.text(self, item) for item in value)


class NamedNumbers(Number):
    """A number for each of some names that only a basin's file knows."""

    def parse(self, text: str) -> dict[str, float]:
        pairs = [item.partition(":") for item in text.split(",")]
        return {name: Number.parse(self, number) for name, _, number in pairs}

    def text(self, value: Mapping[str, float]) -> str:
        return ",".join(f"{name}:{Number.text(self, number)}" for name, number in value.items())

    def one(self, name: str, label: str) -> Number:
        """Give the setting of one name."""
        like = {key: getattr(self, key) for key in ("limits", "dimension", "step", "hint")}
        return _Named(f"{self.name}-{name}", label, shared=False, among=self, key=name, **like)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Named(Number):
    among: NamedNumbers
    key: str

    def get(self) -> float | None:
        return self.among.get().get(self.key)

    def put(self, value: float | None) -> None:
        numbers = {**self.among.get(), self.key: value}
        self.among.put({name: number for name, number in numbers.items() if number is not None})


#: Two months of 6 h periods. A longer storm belongs in a file.
MAX_PERIODS = 240
UNITS = Choice("units", "Units", "us", options={"us": "US", "si": "SI"})
