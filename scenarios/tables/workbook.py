"""Excel workbooks (.xlsx)."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Hashable, Iterator
from contextlib import closing, suppress
from functools import lru_cache
from typing import Any
from xml.etree.ElementTree import fromstring

from scenarios import names
from scenarios.errors import HauloutError
from scenarios.tables import limits
from scenarios.tables.grid import Cell, Grid, Unreadable, collect_rows
from scenarios.tables.sheet_layout import Marks, as_it_looks

_COMMENTS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/comments"
_BLACK, _WHITE = (1, 8, "FF000000", "00000000"), (0, 9, "FFFFFFFF", "00FFFFFF")  # by theme, index or value
_NOT_CALCULATED = Unreadable(
    "holds a formula without a saved result. Open the workbook in a spreadsheet program and save it again."
)


def read_workbook(data: bytes, label: str, sheet: str | None) -> Grid:
    from openpyxl import load_workbook

    try:
        _refuse_bombs(data, label)
        with (
            warnings.catch_warnings(action="ignore"),  # about styles and extensions, which are not read
            closing(load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)) as values,
            closing(load_workbook(io.BytesIO(data), read_only=True, keep_links=False)) as formulas,
        ):
            title = _chosen_sheet(values, label, sheet)
            label = f"{label}, sheet '{title}'" if len(values.worksheets) > 1 else label
            marks = Marks(comments=dict(_comments(values[title])))
            rows = collect_rows(_records(values[title], formulas[title], marks), label)
            with values[title]._get_source() as sheet_xml:  # a read-only sheet has no public way to its layout
                return as_it_looks(Grid(label, rows, sheet=title), sheet_xml, marks)
    except HauloutError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML readers raise
        raise HauloutError(
            f"{label}: this is not a readable .xlsx workbook ({type(error).__name__}); save it again as .xlsx or CSV"
        ) from None


def _refuse_bombs(data: bytes, label: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile unpacks no more of a part than its stated size, so that size can be trusted.
        if sum(part.file_size for part in archive.infolist()) > limits.UNPACKED_BYTES:
            raise HauloutError(
                f"{label}: unpacked, the workbook passes the limit of {limits.UNPACKED_BYTES:,} bytes; "
                "save the one sheet that is needed as CSV"
            )
        for part in archive.infolist():
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile
            with archive.open(part) as file:
                if b"<!ENTITY" in file.read(part.file_size).replace(b"\0", b""):
                    raise HauloutError(f"{label}: the workbook defines XML entities, which no spreadsheet writes")


def _chosen_sheet(book: Any, label: str, wanted: str | None) -> str:
    titles = [sheet.title for sheet in book.worksheets]
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs state a wrong extent, which would cut the table short
    if wanted is not None:
        by_name = {names.tidy(title): title for title in titles}
        if found := names.find(str(wanted), by_name):
            return by_name[found]
        raise HauloutError(f"{label}: there is no sheet '{wanted}'. {names.suggest(str(wanted), titles)}")
    filled = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible" and _holds_something(sheet)]
    if len(filled) > 1:
        raise HauloutError(f"{label}: several sheets hold data ({', '.join(filled[:25])}). Choose one with --sheet.")
    return (filled or titles)[0]


def _holds_something(sheet: Any) -> bool:
    rows = sheet.iter_rows(max_row=limits.ROWS, max_col=None, values_only=True)
    return any(row.count(None) < len(row) for row in rows)


def _comments(sheet: Any) -> Iterator[tuple[int, str]]:
    """Each with its row. A read-only sheet does not load them."""
    from openpyxl.packaging.relationship import get_dependents, get_rels_path
    from openpyxl.utils import coordinate_to_tuple

    archive, links = sheet.parent._archive, get_rels_path(sheet._worksheet_path)
    for link in get_dependents(archive, links).find(_COMMENTS) if links in archive.namelist() else ():
        parts = (
            fromstring(archive.read(link.target)).findall(".//{*}comment") if link.target in archive.namelist() else []
        )
        yield from ((coordinate_to_tuple(part.get("ref", "A1"))[0], " ".join(part.itertext())) for part in parts)


def _records(values: Any, formulas: Any, marks: Marks) -> Iterator[tuple[int, list[Cell]]]:
    """Adds how cells look to `marks`."""
    formulas.reset_dimensions()
    for line, (saved, written) in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True), 1):
        cells = [_cell(value, formula) for value, formula in zip(saved, written, strict=True)]
        while cells and cells[-1] == "":  # formatting may reach far beyond the data
            cells.pop()
        for column, cell in enumerate(saved):
            with suppress(IndexError):  # some programs write a style without its font
                if cell.value is not None and cell.font.strike:
                    marks.struck.add(line)
                if cell.value is not None:
                    marks.looks.setdefault(column, {})[line] = _look(cell)
                if type(cell.value) in (int, float) and (text := _text_in_format(cell.number_format)):
                    marks.texts.setdefault(text, set()).add(line)
        yield line, cells


@lru_cache(maxsize=64)
def _text_in_format(number_format: str) -> str:
    """What a cell shows beside its number, but does not hold. Accountants' dashes and brackets say nothing."""
    shown = re.sub(r"\[[^]]*\]|[_*].|General|[Ee][+-]", "", number_format)
    text = "".join(literal or sign for literal, sign in re.findall(r'"([^"]*)"|([^0#?@%;\\])', shown))
    return text.strip(" \xa0.,'’/()+-–—−")


def _look(cell: Any) -> Hashable:
    """What an author would use to mark a cell. Sizes and typefaces also differ by accident."""
    font, fill = cell.font, cell.fill
    ink = font.color.value if font.color else None
    paper = fill.fgColor.value if getattr(fill, "patternType", None) else None
    is_indented = bool(cell.alignment.indent) or str(cell.value).startswith("  ")
    return (
        bool(font.italic),
        bool(font.bold),
        None if ink in _BLACK else ink,
        None if paper in _WHITE else paper,
        is_indented,
    )


def _cell(saved: Any, written: Any) -> Cell:
    value = saved.value
    if value is None:
        # A formula whose result is empty text is saved with the type "str".
        return _NOT_CALCULATED if written.data_type == "f" and saved.data_type != "str" else ""
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return float(value) if type(value) in (int, float) else str(value)
