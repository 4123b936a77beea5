"""How much one file may hold. The limit on its bytes is :data:`hydro.core.files.MAX_BYTES`."""

from hydro.errors import LimitError

#: Lines of a table. A century of hourly data has 876,600.
MAX_ROWS = 20_000_000
#: Columns of a table.
MAX_COLUMNS = 5_000
#: Rows times columns of a table.
MAX_CELLS = 100_000_000
#: Rows times columns of a workbook's sheet, which is held whole.
MAX_SHEET_CELLS = 20_000_000
#: Characters on a line of a table or of SHEF.
MAX_LINE = 100_000
#: Bytes of SHEF, DATACARD or MOPEX, whose values are taken one at a time.
MAX_CODED_BYTES = 50_000_000
#: Bytes of JSON, which is held whole at many times its size.
MAX_JSON_BYTES = 200_000_000
#: Objects, arrays and items of JSON.
MAX_JSON_ITEMS = 10_000_000
#: Bytes of a basin, radar, scenario or state file.
MAX_TOML_BYTES = 10_000_000
#: Depth of XML elements. PI-XML needs five.
MAX_XML_DEPTH = 32


def within(count: float, limit: int, what: str, file: object, line: int | None = None) -> None:
    """Refuse a count that is past its limit."""
    if count > limit:
        remedy = "Split the file, or save only the part that is needed."
        raise LimitError(f"more than the limit of {limit:,} {what}", file=file, line=line, remedy=remedy)
