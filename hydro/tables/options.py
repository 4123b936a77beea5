"""What a user can say about a file that the file does not say itself."""

from typing import Any, Literal

from pydantic import Field, field_validator

from hydro.core.places import Latitude, Longitude, Place
from hydro.core.stored import Settings
from hydro.core.zones import find_zone


class ReadOptions(Settings):
    """Settle what files leave open. One set serves many files: each takes what concerns it.

    Attributes
    ----------
    timezone : str, optional
        Zone of times that name none: ``America/Los_Angeles``, ``PST``, ``-08:00``. UTC if not given.
    columns : dict
        A file's heading (or, without headings, a column's number) and its plain-table name, such as
        ``{"BBH": "bright_band_msl_km"}``. The name ``ignore`` leaves a column out.
    location : str or sequence of str
        The locations to take from a file that has several, the preferred one first.
    issued : str, optional
        The forecast to take from a file that has several: its time, ``latest`` or ``observed``.
    member : str, optional
        The ensemble member to take.
    level_kind : {"melting", "bright-band", "rain-snow"}, optional
        The kind of level to take from a file that has several, or that names none.
    date_order : {"mdy", "dmy", "ymd"}, optional
        How to read 01/02/2024 or 01/02/03.
    decimal : {"point", "comma"}, optional
        How to read 1,234 and 1.234.
    sheet : str, optional
        The sheet of a workbook.
    duplicates : {"first", "last"}, optional
        Which of two rows to keep when they disagree about one time.
    cumulative : bool
        A plain table's precipitation is a running total.
    stamped_at_start : bool
        A plain table's precipitation and evaporation are stamped at the start of their period.
    keep_flat_levels : bool
        Take a level that rests on its lowest value for a day as real, and not as a model's ground.
    shef_flow_unit : {"kcfs", "cfs"}, optional
        The unit of flow in SHEF. The standard's is kcfs, but some agencies write cfs.
    utc_offset_h : float
        The local standard time in which bare dates are calendar days. [h]
    basin : Basin, optional
        The basin over which a grid is averaged. A run gives its own.
    point : tuple of float, optional
        The latitude and longitude at which a grid is read instead.
    """

    timezone: str | None = None
    columns: dict[str, str] = Field(default_factory=dict)
    location: tuple[str, ...] = ()
    issued: str | None = None
    member: str | None = None
    level_kind: Literal["melting", "bright-band", "rain-snow"] | None = None
    date_order: Literal["mdy", "dmy", "ymd"] | None = None
    decimal: Literal["point", "comma"] | None = None
    sheet: str | None = None
    duplicates: Literal["first", "last"] | None = None
    cumulative: bool = False
    stamped_at_start: bool = False
    keep_flat_levels: bool = False
    shef_flow_unit: Literal["kcfs", "cfs"] | None = None
    utc_offset_h: float = Field(default=-8, ge=-12, le=14)
    basin: Place | None = Field(default=None, repr=False)
    point: tuple[Latitude, Longitude] | None = None

    @field_validator("basin", mode="before")
    @classmethod
    def _its_place(cls, value: Any) -> Any:
        return getattr(value, "place", value)

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is not None and find_zone(name) is None:
            raise ValueError("not a time zone; write one like America/Los_Angeles, PST or -08:00")
        return name

    @field_validator("location", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return () if value is None else (value,) if isinstance(value, str) else value

    @field_validator("issued", "member", "sheet", mode="before")
    @classmethod
    def _as_text(cls, value: Any) -> str | None:
        return None if value is None else str(value)
