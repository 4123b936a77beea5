"""SHEF messages decoded by shef-parser, with the places where it departs from the SHEF manual mended."""

import io
import re
from collections.abc import Iterator
from datetime import datetime
from itertools import pairwise
from typing import Any

from shef.constants import DURATION_CODES
from shef.shef_parser import ShefParser

#: What is given of each value.
COLUMNS = ["location", "code", "duration", "time", "issued", "value", "qualifier", "revised", "line"]
# A message's first line has a location and a date; an unnumbered continuation has neither.
_START = re.compile(r"\.[ABE]R? +([A-Z]\w* +\d{4}|\w+ +\d{4}(\d\d){0,2} +[A-Z])")
_LOCAL_HEADER = re.compile(r"\.[AE]R? +\w+ +\d{4,8} +([NAECMPYLHB][DS]?|J)\b(?= |/|$) */?")


class _Parser(ShefParser):
    """Decodes one message, keeping the complaints that the library would log or exit on."""

    def __init__(self, text: str) -> None:
        super().__init__(1)
        self.complaints: list[str] = []
        self._is_series = text.startswith(".E")
        self._counts_hours = self._is_series and bool(re.search(r"\bDI[SNH]", text))
        self._stated: Any = None  # The last time that a series stated, in its own zone.
        # With no hour, a local date ends at its 24:00. The library starts it at 00:00.
        if header := _LOCAL_HEADER.match(text):
            text = f"{header[0].rstrip('/')} DH24/{text[header.end() :]}"
        self.set_input(io.StringIO(text))

    def get_observation_time(
        self, base_time: Any, token: str, century_specified: bool, dot_b: bool = False
    ) -> Any:
        """In a series, build each time on the last, and step in UTC: the library steps on the clock."""
        time, relative = base_time, None
        if self._is_series and self._stated and not token.startswith("DR"):
            time = self._stated
        for part in token.strip("@").split("@") if not dot_b else [token]:
            if re.fullmatch(r"DD\d{4}", part):  # The library would take the last hour for the minute.
                part += f"{time.minute:02}"
            time, relative, century_specified = super().get_observation_time(
                time, part, century_specified, dot_b
            )
        if self._is_series and not token.startswith("DR"):
            self._stated = time
        return time.astimezone(self.UTC) if self._counts_hours else time, relative, century_specified

    def get_creation_time(self, obstime: Any, token: str | None) -> Any:
        """Take it in the message's own zone."""
        return super().get_creation_time(self._stated or obstime, token)

    def error(self, message_text: str, count_error: bool = True) -> None:
        self.complaints.append(re.sub(r"^\w+Exception: ", "", " ".join(message_text.split()))[:150])

    critical = error

    def warning(self, message_text: str) -> None:
        if "does not have creation date" not in message_text:  # The manual only recommends one.
            self.error(message_text)

    def info(self, message_text: str) -> None:
        pass

    debug = info


def messages(lines: list[str]) -> Iterator[tuple[int, list[str]]]:
    """Group lines by the message they belong to, so that each is parsed alone and its line is known."""
    start, message = 0, list[str]()
    for number, line in enumerate(lines, 1):
        if _START.match(line):
            if message:
                yield start, message
            start, message = number, []
        if line and (start or line[0] == "."):
            start = start or number
            message.append(line)
    if message:
        yield start, message


def _clock(time: Any) -> datetime | None:
    return time._dt.replace(tzinfo=None) if time else None


def _code(record: Any) -> tuple[str, int]:
    """Give a value's code and the number of its duration.

    In ``.E`` the library puts the interval in place of the duration, even one that the message states: it
    would take 24-hour totals that are sent every hour for hourly amounts.
    """
    code, stated = record.parameter_code, record.orig_parameter_code[2:3]
    if stated in DURATION_CODES and stated not in "ZV":
        return code[:2] + stated + code[3:], DURATION_CODES[stated]
    return code, record.duration_code_number


def parse(message: list[str], line: int) -> tuple[list[tuple[Any, ...]], list[str]]:
    """Give a message's values, and what was wrong with it."""
    parser, rows = _Parser("\n".join(message) + "\n"), []
    try:
        while parser.get_next_message():
            for record in parser.parse_message():
                times = _clock(record.obstime), _clock(record.create_time)
                rows.append(
                    (
                        record.location,
                        *_code(record),
                        *times,
                        record.value,
                        record.qualifier,
                        record.revised,
                        line,
                    )
                )
    except Exception as error:  # On damaged text the library raises errors of every kind.
        parser.error(str(error))
    if message[0].startswith(".E"):
        numbers = [int(match[1]) for text in message if (match := re.match(r"\.ER?(\d{1,4})\b", text))]
        if any(after not in (before, before + 1, 0, 1) for before, after in pairwise([0, *numbers])):
            parser.error("a continuation line is missing")
        if parser.complaints:  # Each value's time follows from those before it.
            rows, parser.complaints[0] = [], f"{parser.complaints[0]}; the whole message is left out"
    return rows, parser.complaints
