"""One way in for every time-series file: the format is recognised from the content.

A reader is a module here with ``read(data, draft)``, which adds what it finds to the draft. A new one needs a
line in ``_SIGNS``. A source whose files are plain tables needs only a description in `sources`.
"""

import importlib
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from itertools import chain, compress
from operator import not_

import pandas as pd

from hydro.core.files import Source, decode, expand, read_bytes
from hydro.io import grids, objects, records
from hydro.io.dataset import Dataset
from hydro.io.draft import Draft, listed
from hydro.io.formats import hpd, known, openmeteo, plain, sources, usgs
from hydro.io.quantities import LEVELS, QUANTITIES
from hydro.tables import workbook
from hydro.tables.grid import Grid
from hydro.tables.options import ReadOptions

# Each reader's module, and what the start of its files looks like. Any other file is a plain table.
_SIGNS = {
    "pixml": r"\A\s*<",
    "documents": r"\A\s*(\{|\[\s*[{\]])",
    "shef": r"(?i)^[ \t]*\.[ABE]R? +\w+ +\d{4}",
    "bufkit": r"^SNPARM *=",
    "nbm": r"(?i)^\s*\S+ +NBM\b.* NB[HSEXP] +GUIDANCE",
    "datacard": r"^DATACARD |\A\$.*IDENTIFIER|^ *\d\d? +\d{4} +\d\d? +\d{4} +\d\d? +\(?\d*[FEfe]\d+\.\d",
    "camels": r"(?i)\A((?!.*\b(year|yr|date)\b).*\n){0,9}?"
    r"\W{0,9}\d{7,15}\W+\d{4}\W+\d\d?\W+\d\d?\W+[\d.,]+\W+[AMP](:\S+)?\W*$",
    "rdb": r'^"?agency_cd"?\t.*\n(\d+[sdn]\t?)+',
    "cdec": r"(?i)^(?=.*\bSTATION.ID\b)(?=.*\bSENSOR.NUM(BER)?\b)|\A\s*Title: .*\n\d+,P[SD]T,",
    "cnrfc": r'(?i)^[ \t",;]*GMT[" ]*[,;\t].*\n[\s",;]*[,;\t][" ]*S?Q[A-Z]{2,3}\b',
    "mopex": r"\A\s*\d{4}[ \d]\d[ \d]\d([ \d-]{4}\d\.\d{4}){5}[ \t]*$",
}
_NOT_DATA = (".md", ".pdf", ".png", ".jpg", ".html", ".toml", ".ini", ".idx")


def read(source: Source | Iterable[Source], options: ReadOptions | None = None) -> Dataset:
    """Read precipitation, temperature, levels, forecasts or flow, in any known format.

    Parameters
    ----------
    source : path, Upload, or several
        A file, which may be gzipped, or a folder whose files are joined. A grid needs a place in the
        options.
    options : ReadOptions, optional

    Examples
    --------
    >>> from hydro.io import Upload
    >>> message = b".A SLE 20150609 Z DH18/HZ 8.0"
    >>> read(Upload("level.shef", message)).levels().height_msl_m.round().tolist()
    [2438.0]
    """
    options = options or ReadOptions()
    given = [source] if isinstance(source, Source) else list(source)
    files = expand(given)
    files = [file for file in files if not str(file).lower().endswith(_NOT_DATA)] or files
    draft = Draft(listed([str(one) for one in given], 3), options)
    formats = []
    gridded = [grids.container(file) is not None for file in files]
    if any(gridded):
        from hydro.io.grids import archive

        archive.read(list(compress(files, gridded)), draft)
        formats.append(draft.format)
    for file in compress(files, map(not_, gridded)):
        one = replace(draft, name=str(file), format="", parts={}, made_by="")
        _read_file(file, one)
        formats.append(one.format)
        for quantity, parts in one.parts.items():
            unnumbered = (part.assign(line=0) for part in parts)
            draft.parts.setdefault(quantity, []).extend(parts if len(files) == 1 else unnumbered)
        name = one.name if len(files) == 1 else draft.name
        draft = replace(one, name=name, options=options, parts=draft.parts)
    draft.format = ", ".join(dict.fromkeys(formats))
    return _finish(draft)


def _read_file(file: Source, draft: Draft) -> None:
    if isinstance(file, objects.Frame):
        sample = objects.head(file)
        if _reader_of(sample) is plain.read_grid and known.recognise(sample) is sources.PLAIN:
            plain.read_grid(sample, draft, partial(objects.take, file))
        else:
            _reader_of(sample)(objects.cells(file), draft)
        return
    data = read_bytes(file)
    grid = plain.cut(data, draft) if workbook.is_workbook(data) else None
    head = f"{','.join(grid.headings)}\n{','.join(grid.units)}" if grid else decode(data[:200_000])
    module = next((name for name, sign in _SIGNS.items() if re.search(sign, head, re.MULTILINE)), None)
    if module and (not grid or module in ("cdec", "cnrfc")):
        importlib.import_module(f"hydro.io.formats.{module}").read(data, draft)
        return
    grid = grid or plain.cut(data, draft)
    if known.recognise(grid) is sources.OPEN_METEO:
        openmeteo.read(data, grid, draft)
    else:
        _reader_of(grid)(grid, draft)


def _reader_of(grid: Grid) -> Callable[[Grid, Draft], None]:
    """Give the reader of a table, which is the plain one unless its rows need more than a description."""
    headings = {heading.lower() for heading in grid.headings}
    if "hpcp" in headings:
        return hpd.read_grid
    return usgs.read_grid if headings >= usgs.TABLE_HEADINGS else plain.read_grid


def _finish(draft: Draft) -> Dataset:
    draft.list_others()
    if draft.marked_bad:
        draft.note(
            "marked-bad", f"values that their source marks bad, taken as missing: {draft.marked_bad:,}"
        )
    places = [part["location"] for part in chain(*draft.parts.values(), draft.others)]
    parts = records.tidy(draft)
    frame = records.joined(parts)
    columns = ["time", "location", "quantity", "value", "unit"]
    others = pd.concat(draft.others or [pd.DataFrame(columns=columns)], ignore_index=True)[columns]
    parts = [part for part in parts if len(part)]
    counts = pd.Series(
        [part["value"].count() for part in parts], [part["quantity"].iloc[0] for part in parts], int
    )
    counts = counts.groupby(level=0, sort=False).sum()
    # A radar that saw no bright band has still given its answer.
    if not counts.any() and not draft.made_by and (len(frame) or others["value"].isna().all()):
        stations = set(frame["location"]) or {name for names in places for name in names.unique()}
        at = f" for {listed(sorted(stations - {''}))}" if stations - {""} else ""
        empty = frame.empty and others.empty
        why = "no values, or one reading of a running total" if empty else "every value is missing"
        raise draft.error(f"no usable value{at}: {why}", remedy="Check the station and the dates.")
    bounded = list(LEVELS.values()) if counts.get("upper_bound") else []
    for quantity in counts.index[counts == 0].drop(["upper_bound", *bounded], errors="ignore"):
        draft.note("all-missing", f"every value of {QUANTITIES[quantity].label} is missing")
    mixed = any(0 < part["issued"].count() < len(part) for part in parts)
    if mixed and not draft.options.issued and draft.format != "table":
        text = (
            "it has observations and forecasts; a single series is the observed one unless `issued` is given"
        )
        draft.note("observed-and-forecast", text, option="issued")
    return Dataset(
        draft.name,
        draft.format,
        frame,
        tuple(dict.fromkeys(draft.notes)),
        draft.synthetic,
        draft.zone,
        draft.units,
        draft.skipped,
        draft.impossible + draft.marked_bad,
        others,
        draft.options,
        frozenset(draft.stated_periods),
        draft.guessed_bounds,
        draft.lower_bound,
    )
