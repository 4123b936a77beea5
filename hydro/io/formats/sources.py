"""Services and loggers whose files are plain tables: their headings, units, zone and meaning of a day.

Patterns ignore case. A column that a source does not describe is read as in any plain table.
"""

from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple


class Field(NamedTuple):
    """A column of a source. Of the fields of one quantity, the first that a file has is taken."""

    quantity: str
    #: Matches the whole heading. Its groups may give the ``unit``, ``place`` and ``member``.
    heading: str
    #: Without one, it is the heading's, or that in the row below.
    unit: str = ""
    #: The time that each value covers, 0 for an instant; None for the table's step. [h]
    period_h: float | None = None
    #: None leaves it to the user.
    running_total: bool | None = False


@dataclass(frozen=True)
class Source:
    """How one source writes its tables.

    Attributes
    ----------
    name : str
        The format, as `Dataset.format` gives it.
    sign : str
        Found in a text that has the headings on its first line, each between bars, and then the titles.
    names : dict
        Plain-table names for headings that hold no quantity.
    rows : tuple of str
        A heading, and what the cell under it must be for the row to count.
    clock : {"utc", "standard", "logger"}
        What times without a zone are in: UTC; local standard time; or whatever a logger was set to.
    zone, date_order : str
        What the source always uses.
    daily : bool
        Whether every row is a day, whatever time of day it bears.
    noon_is_a_day : bool
        Whether rows are days if all have the hour 12.
    day_ends_utc_h : float, optional
        When a day ends, if not at local midnight.
    hourly_reports : bool
        Whether the rows are airport reports, of which only each hour's routine one counts.
    report_text : str
        The heading of the reports' own text, in which ``PNO`` says that the gauge is not operating.
    missing : str
        The source's own marks for a missing value.
    suspect : str
        The letter after a value that is doubted, but which the source's own totals include.
    remark : str
        What its users should know.
    """

    name: str
    sign: str = "(?!)"
    fields: tuple[Field, ...] = ()
    names: dict[str, str] = field(default_factory=dict)
    rows: tuple[str, str] | None = None
    clock: Literal["utc", "standard", "logger"] = "utc"
    zone: str = ""
    date_order: Literal["mdy", "dmy"] | None = None
    daily: bool = False
    noon_is_a_day: bool = False
    day_ends_utc_h: float | None = None
    hourly_reports: bool = False
    report_text: str = "(?!)"
    missing: str = "(?!)"
    suspect: str = ""
    remark: str = ""


PLAIN = Source("table")

ASOS = Source(
    "asos",
    r"\A(?=.*\|valid( ?\(utc.*)?\|).*\|(p01[im]|tmp[fc])\|",
    (
        Field("precip", "p01i", "in", 1),
        Field("precip", "p01m", "mm", 1),
        Field("temp", "tmpf", "f"),
        Field("temp", "tmpc", "c"),
    ),
    hourly_reports=True,
    report_text="metar",
)

# Version 1 is in inches and °F and version 2 in mm and °C, under the same headings: see `known`.
LCD = Source(
    "lcd",
    r"\A.*\|hourly(precip(itation)?|drybulbtemp(erature|f))\|",
    (
        Field("precip", "hourlyprecip(itation)?", period_h=1),
        Field("temp", "hourlydrybulbtempf", "f"),
        Field("temp", "hourlydrybulbtemperature"),
    ),
    rows=(
        "report_?t(yp|py)e",
        "(?!SO[DM]|FM-12).*",
    ),  # Not summaries of the day or month, nor synoptic reports.
    clock="standard",
    hourly_reports=True,
    report_text="rem",
    missing=r"\*+",
    suspect="s",
)
LCD_DAILY = Source(
    "lcd",
    r"\A(?=.*\|report_type\|).*\|dailyprecipitation\|",
    (
        Field("precip", "dailyprecipitation"),
        Field("tmax", "dailymaximumdrybulbtemperature"),
        Field("tmin", "dailyminimumdrybulbtemperature"),
    ),
    rows=("report_type", "SOD"),
    daily=True,
    missing=r"\*+",
    suspect="s",
)

_SET = r"_set_\d+d?"
_SYNOPTIC_MINUTES = {
    "one_hour": 60,
    "30_minute": 30,
    "fifteen_minute": 15,
    "ten_minute": 10,
    "five_minute": 5,
}
_SYNOPTIC_HOURS = {"one_minute": 1 / 60, "three_hour": 3, "six_hour": 6, "12_hour": 12, "24_hour": 24}
SYNOPTIC = Source(
    "synoptic",
    rf"\A.*{_SET}\|",
    (
        Field("precip", "precip_intervals" + _SET),
        Field("precip", "precip_accum_one_hour" + _SET, period_h=1),
        Field("precip", "precip_accum" + _SET, running_total=True),
        Field("precip", "precip_accumulated" + _SET, running_total=True),
        *(
            Field("precip", f"precip_accum_{span}{_SET}", period_h=n / 60)
            for span, n in _SYNOPTIC_MINUTES.items()
        ),
        Field("precip", r"precip_accum_since_\w+" + _SET, running_total=True),
        *(Field("precip", f"precip_accum_{span}{_SET}", period_h=n) for span, n in _SYNOPTIC_HOURS.items()),
        Field("temp", "air_temp_set_1d?"),
        Field("swe", "snow_water_equiv" + _SET),
    ),
    date_order="mdy",
)

_SITE, _UNIT = r"(?:(?P<place>.+ \(\w+\)) )?", r" \((?P<unit>[^()]+)\)"
_EDGE = "( (start|end) of day values)?"
SNOTEL = Source(
    "snotel",
    r"\A.*( of day values\||\(\w+\) (precipitation|air temperature|snow water) )|reporting frequency:",
    (
        Field("precip", f"{_SITE}precipitation increment{_UNIT}"),
        Field("precip", f"{_SITE}precipitation accumulation{_UNIT}{_EDGE}", running_total=True),
        Field("precip", f"{_SITE}precipitation increment - snow-adj{_UNIT}"),
        Field("temp", f"{_SITE}air temperature average{_UNIT}"),
        Field("temp", f"{_SITE}air temperature observed{_UNIT}"),
        Field("tmax", f"{_SITE}air temperature maximum{_UNIT}"),
        Field("tmin", f"{_SITE}air temperature minimum{_UNIT}"),
        Field("swe", f"{_SITE}snow water equivalent{_UNIT}{_EDGE}"),
    ),
    zone="PST",
)
# An hour's increment holds the gauge's jitter, which only the running total lets cancel.
SNOTEL_HOURLY = replace(
    SNOTEL,
    sign="reporting frequency: hourly",
    fields=tuple(sorted(SNOTEL.fields, key=lambda one: not one.running_total)),
)

PRISM = Source(
    "prism",
    r"prism (time series|day definition)|\A.*\|date\|(ppt \(\w+\)\|)?t(min|mean|max) \(degrees [cf]\)\|",
    names={"name": "location"},
    day_ends_utc_h=12,
)

DAYMET = Source(
    "daymet",
    r"\A.*\|year\|yday\|(.*\|)?(prcp|tmax|tmin)\b",
    remark="Daymet's years have 365 days, so a leap year lacks 31 December",
)

CAMELS = Source("camels", r"\A\|year\|mnth\|day\|hr\|", noon_is_a_day=True)

OWP = Source("owp", r"\A\|year\|mo\|dy\|hr\|", noon_is_a_day=True)
NEXTGEN = Source(
    "owp",
    r"\A.*\|(apcp_surface|tmp_2maboveground|t2d)\|",
    (
        Field("precip", "apcp_surface", "mm"),
        Field("precip", "rainrate", "mm/s"),
        Field("temp", "tmp_2maboveground|t2d", "k"),
    ),
)

# A variable may end in the name of a model and the number of a member, but other endings make it another.
_OTHER_VARIABLE = "probability|hours|max|min|mean|sum|spread|previous|anomaly|type|water|height"
OPEN_METEO_ENDING = rf"(?:_member(?P<member>\d+))?(?:_(?!{_OTHER_VARIABLE})(?P<place>\w+))? \((?P<unit>.+)\)"
OPEN_METEO = Source(
    "open-meteo",
    r"utc_offset_seconds|\A.*\|(temperature_2m\w*|freezing_?level_height\w*|precipitation_sum) \(",
    (
        Field("precip", "precipitation(?:_sum)?" + OPEN_METEO_ENDING),
        Field("temp", "temperature_2m(?:_mean)?" + OPEN_METEO_ENDING),
        Field("tmax", "temperature_2m_max" + OPEN_METEO_ENDING),
        Field("tmin", "temperature_2m_min" + OPEN_METEO_ENDING),
        Field("pet", "et0_fao_evapotranspiration(?:_sum)?" + OPEN_METEO_ENDING),
        Field("melting_level", "freezing_?level_height" + OPEN_METEO_ENDING, period_h=0),
        Field("flow", "river_discharge" + OPEN_METEO_ENDING),
    ),
)

TOA5 = Source(
    "toa5",
    r"^toa5\b|\A\|timestamp\|record\|",
    (
        Field("precip", r"(?!.*(rate|intens)).*(rain|prec|pcp|prcp|ppt).*", running_total=None),
        Field("temp", r"(?!.*(dew|std|chill|heat|wet|_tm[xn]\b)|td).*"),
    ),
    rows=("timestamp", ".+"),  # Not the row that says how each column was sampled.
    clock="logger",
    missing="-?(inf|7999|6999)",
)

HOBO = Source(
    "hobo",
    r"\A(.*(lgr s/n|\|ch: ?\d+ - )|\|line#\|date|\|#\|date.time)",
    (
        Field(
            "precip", r".*\b(rain|precip)[^,(]*(?:\(.*\))?[, (]+(?P<unit>mm|in)\b(?!/).*", running_total=None
        ),
        Field("temp", r"(?!.*(dew|std dev)).*temp.*?[°º*(] ?(?P<unit>[cf])\b.*"),
    ),
    clock="logger",
    missing=r"-888\.\d+",
)


def _usgs(quantity: str, parameter: str, statistic: str, unit: str) -> Field:
    """As the dataretrieval packages name a column: ``00060_Mean``, or ``X_00060_00003``."""
    return Field(quantity, rf"(?!.*_cd$)(.*_)?{parameter}{statistic}", unit)


_MEAN, _ANY = "(_.*)?_(mean|00003)", "(_.*)?"
#: What the USGS writes in place of a value: ice, a broken instrument, a seasonal gauge and the like.
USGS_REASONS = (
    "Ice",
    "Eqp",
    "Ssn",
    "Dis",
    "Bkw",
    "Rat",
    "Mnt",
    "Fld",
    "Dry",
    "Zfl",
    "ZFl",
    "Pr",
    "Tst",
    "Pmp",
)
_USGS_PARAMETER = r"\A.*[|_]000(60|65|45|20|21)"
USGS_DAILY = Source(
    "usgs-table",
    _USGS_PARAMETER + r"(_[^|]*)?_(mean|sum|maximum|minimum|0000[1236])\|",
    (
        _usgs("flow", "00060", _MEAN, "cfs"),
        _usgs("stage", "00065", _MEAN, "ft"),
        _usgs("precip", "00045", "(_.*)?_(sum|00006)", "in"),
        *(
            _usgs(quantity, parameter, statistic, unit)
            for parameter, unit in (("00020", "c"), ("00021", "f"))
            for quantity, statistic in (
                ("temp", _MEAN),
                ("tmax", "_(maximum|00001)"),
                ("tmin", "_(minimum|00002)"),
            )
        ),
    ),
    daily=True,
    missing="|".join(USGS_REASONS),
)
USGS = Source(
    "usgs-table",
    _USGS_PARAMETER + "[|_]",
    (
        _usgs("flow", "00060", _ANY, "cfs"),
        _usgs("stage", "00065", _ANY, "ft"),
        _usgs("precip", "00045", _ANY, "in"),
        _usgs("temp", "00020", _ANY, "c"),
        _usgs("temp", "00021", _ANY, "f"),
    ),
    missing="|".join(USGS_REASONS),
)

CNRFC = Source("cnrfc", r"\A\|issuance date/time.*\|valid date/time", date_order="mdy")

#: The first that fits a file is its source.
SOURCES = (
    *(ASOS, LCD, LCD_DAILY, SYNOPTIC, SNOTEL_HOURLY, SNOTEL, PRISM, DAYMET, CAMELS, OWP, NEXTGEN),
    *(OPEN_METEO, TOA5, HOBO, USGS_DAILY, USGS, CNRFC),
)
